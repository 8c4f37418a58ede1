//! Joins open nets at the interface names that they share.
//!
//! An output and an input of one name become an internal place, which must be empty at the end.
//! Transitions that agree on the synchronous labels that their nets share become one. All other names stay open.

use super::model::{Counts, Ending, Event, EventKind, Net, Place, Requirement, Transition, gather};
use super::rules::INTERFACE_CLASH;
use super::write::Namer;
use crate::Diagnostic;
use crate::budget::{Budget, Limit};
use crate::hash::Map;
use crate::ilp::{Formula, Linear, Range};
use crate::wording::quote;
use std::collections::VecDeque;

/// A longer product of final markings is written as a condition.
const MOST_MARKINGS: usize = 1_000;

/// All interface names of some services, in the order in which they first appear.
pub struct Wiring {
    pub channels: Vec<Channel>,
    /// For each service, the channel of each of its events.
    pub channel_of: Vec<Vec<usize>>,
}

/// One or two ends, each a service and one of its events. With one end it is open.
pub struct Channel {
    pub ends: Vec<(usize, usize)>,
}

impl Wiring {
    /// Each service is its name and its events.
    pub fn of(services: &[(&str, &[Event])]) -> Result<Wiring, Vec<Diagnostic>> {
        let mut wiring = Wiring { channels: Vec::new(), channel_of: vec![Vec::new(); services.len()] };
        let mut by_name: Map<&str, usize> = Map::default();
        let mut errors = Vec::new();
        for (service, (_, events)) in services.iter().enumerate() {
            for (index, event) in events.iter().enumerate() {
                let channel = *by_name.entry(&event.name).or_insert(wiring.channels.len());
                if channel == wiring.channels.len() {
                    wiring.channels.push(Channel { ends: Vec::new() });
                }
                let ends = &mut wiring.channels[channel].ends;
                match clash(services, ends, (service, index)) {
                    Some(error) => errors.push(error),
                    None => ends.push((service, index)),
                }
                wiring.channel_of[service].push(channel);
            }
        }
        if errors.is_empty() { Ok(wiring) } else { Err(errors) }
    }

    /// A term over one service's events, as a term over the channels.
    pub(super) fn translate(&self, service: usize, term: &Linear) -> Linear {
        term.entries()
            .iter()
            .map(|(event, factor)| (self.channel_of[service][*event], factor.clone()))
            .collect()
    }
}

fn clash(services: &[(&str, &[Event])], ends: &[(usize, usize)], new: (usize, usize)) -> Option<Diagnostic> {
    let end = |(service, event): (usize, usize)| (quote(services[service].0), &services[service].1[event]);
    let ((own_service, own), (first_service, first)) = (end(new), end(*ends.first()?));
    let name = quote(&own.name);
    let (message, help) = match (first.kind, own.kind) {
        _ if ends.len() > 1 => (
            format!(
                "{name} already links {first_service} and {}, so {own_service} cannot use it too",
                end(ends[1]).0
            ),
            "a channel has two ends, so give this one another name",
        ),
        (EventKind::Input, EventKind::Input) | (EventKind::Output, EventKind::Output) => (
            format!("{name} is an {} of both {first_service} and {own_service}", own.kind.name()),
            "one must send it and the other take it; if they mean different things, rename one",
        ),
        (first_kind, kind) if (first_kind == EventKind::Synchronous) != (kind == EventKind::Synchronous) => (
            format!("{name} is synchronous in only one of {first_service} and {own_service}"),
            "make it a synchronous label in both, or an output in one and an input in the other",
        ),
        _ => return None,
    };
    let error = Diagnostic::new(&INTERFACE_CLASH, own.span, message).help(help);
    Some(error.label(first.span, format!("{first_service} {} it", first.kind.verb())))
}

/// Each part is a service's name and its net. Its places and transitions get that name in front.
pub fn compose(parts: &[(&str, &Net)], wiring: &Wiring, budget: &mut Budget<'_>) -> Result<Net, Limit> {
    let mut namer =
        Namer::reserving(parts.iter().flat_map(|(_, net)| &net.events).map(|event| event.name.as_str()));
    let (mut places, mut offsets) = (Vec::new(), Vec::new());
    for (service, net) in parts {
        offsets.push(places.len());
        let name =
            |place: &Place| Place { name: namer.fresh(&format!("{service}.{}", place.name)), ..*place };
        places.extend(net.places.iter().map(name));
    }
    let n_own_places = places.len();
    let mut events = Vec::new();
    // Each channel becomes an event or a place, unless it is a shared label.
    let mut new_index = vec![0; wiring.channels.len()];
    for (Channel { ends }, new_index) in wiring.channels.iter().zip(&mut new_index) {
        let event = &parts[ends[0].0].1.events[ends[0].1];
        if ends.len() == 1 {
            *new_index = events.len();
            events.push(event.clone());
        } else if event.kind != EventKind::Synchronous {
            *new_index = places.len();
            places.push(Place { name: event.name.clone(), span: event.span, initial: 0 });
        }
    }

    // Until the end, the events of these transitions are channels.
    let mut joints = Vec::new();
    for (index, (service, net)) in parts.iter().enumerate() {
        let own = net.transitions.iter().map(|transition| {
            let [mut consume, mut produce] =
                [&transition.consume, &transition.produce].map(|arcs| shifted(arcs, offsets[index]));
            let mut events = Vec::new();
            for &(event, count) in &transition.events {
                let channel = wiring.channel_of[index][event];
                match (net.events[event].kind, wiring.channels[channel].ends.len()) {
                    (EventKind::Input, 2) => consume.push((new_index[channel], count)),
                    (EventKind::Output, 2) => produce.push((new_index[channel], count)),
                    _ => events.push((channel, count)),
                }
            }
            let [consume, produce, events] = [consume, produce, events].map(gather);
            let name = format!("{service}.{}", transition.name);
            let transition = Transition { name, span: transition.span, consume, produce, events };
            Joint { transition, services: vec![index] }
        });
        let is_due = |channel: usize| wiring.channels[channel].ends.get(1).is_some_and(|end| end.0 == index);
        joints = fuse(joints, own.collect(), is_due, budget)?;
    }
    let mut transitions: Vec<Transition> = joints.into_iter().map(|joint| joint.transition).collect();
    for transition in &mut transitions {
        transition.name = namer.fresh(&transition.name);
        transition.events.iter_mut().for_each(|(channel, _)| *channel = new_index[*channel]);
    }

    let mut requirements = Vec::new();
    for (index, (_, net)) in parts.iter().enumerate() {
        for requirement in &net.requirements {
            let term = wiring.translate(index, &requirement.term);
            if term.indices().all(|channel| wiring.channels[channel].ends.len() == 1) {
                let term = term
                    .entries()
                    .iter()
                    .map(|(channel, factor)| (new_index[*channel], factor.clone()))
                    .collect();
                requirements.push(Requirement { term, ..requirement.clone() });
            }
        }
    }
    let ending = ending(parts, &offsets, n_own_places..places.len(), budget)?;
    let ending_span = parts.first().map(|(_, net)| net.ending_span).unwrap_or_default();
    Ok(Net { places, events, transitions, ending, ending_span, requirements })
}

fn shifted(counts: &Counts, offset: usize) -> Counts {
    counts.iter().map(|&(place, count)| (place + offset, count)).collect()
}

/// A transition of the composition so far, and the services that take part in it.
struct Joint {
    transition: Transition,
    services: Vec<usize>,
}

impl Joint {
    fn and(&self, later: &Joint) -> Joint {
        let (first, second) = (&self.transition, &later.transition);
        let both = |arcs: fn(&Transition) -> &Counts| gather([&arcs(first)[..], arcs(second)].concat());
        let transition = Transition {
            name: format!("{}+{}", first.name, second.name),
            span: first.span,
            consume: both(|t| &t.consume),
            produce: both(|t| &t.produce),
            events: both(|t| &t.events),
        };
        Joint { transition, services: [&self.services[..], &later.services].concat() }
    }
}

/// Joins each new transition with old ones, of different services, that together have just its shared labels.
fn fuse(
    old: Vec<Joint>,
    new: Vec<Joint>,
    is_shared: impl Fn(usize) -> bool,
    budget: &mut Budget<'_>,
) -> Result<Vec<Joint>, Limit> {
    let split = |mut joint: Joint| {
        let labels = joint.transition.events.extract_if(.., |&mut (channel, _)| is_shared(channel));
        (labels.collect::<Counts>(), joint)
    };
    budget.spend(4 * (old.len() + new.len()) as u64)?;
    let mut fused = Vec::new();
    let mut by_first_label: Map<(usize, i64), Vec<(Counts, Joint)>> = Map::default();
    for (labels, joint) in old.into_iter().map(split) {
        match labels.first() {
            Some(&first) => by_first_label.entry(first).or_default().push((labels, joint)),
            None => fused.push(joint),
        }
    }
    for start in new.into_iter().map(split) {
        let mut unfinished = VecDeque::from([start]);
        while let Some((lacking, joint)) = unfinished.pop_front() {
            let Some(first) = lacking.first() else {
                fused.push(joint);
                continue;
            };
            for (labels, other) in by_first_label.get(first).into_iter().flatten() {
                budget
                    .spend(16 + (other.transition.consume.len() + other.transition.produce.len()) as u64)?;
                budget.hold((fused.len() + unfinished.len()).saturating_mul(512))?;
                if labels.iter().all(|label| lacking.binary_search(label).is_ok())
                    && other.services.iter().all(|service| !joint.services.contains(service))
                {
                    let rest = lacking.iter().copied().filter(|label| labels.binary_search(label).is_err());
                    unfinished.push_back((rest.collect(), other.and(&joint)));
                }
            }
        }
    }
    Ok(fused)
}

fn ending(
    parts: &[(&str, &Net)],
    offsets: &[usize],
    channels: std::ops::Range<usize>,
    budget: &mut Budget<'_>,
) -> Result<Ending, Limit> {
    let product = parts.iter().zip(offsets).try_fold(vec![Counts::new()], |product, ((_, net), &offset)| {
        match &net.ending {
            Ending::Markings(markings) if product.len().saturating_mul(markings.len()) <= MOST_MARKINGS => {
                let pairs =
                    product.iter().flat_map(|first| markings.iter().map(move |second| (first, second)));
                Some(pairs.map(|(first, second)| [first.clone(), shifted(second, offset)].concat()).collect())
            }
            _ => None,
        }
    });
    if let Some(markings) = product {
        return Ok(Ending::Markings(markings));
    }
    let mut formula = Formula::All(channels.map(|place| Formula::Within(place, Range::exactly(0))).collect());
    for ((_, net), offset) in parts.iter().zip(offsets) {
        if let Ending::Markings(markings) = &net.ending {
            let size = markings
                .len()
                .saturating_mul(markings.iter().map(Vec::len).sum::<usize>().min(net.places.len()));
            budget.spend(4 * size as u64)?;
            budget.hold(size.saturating_mul(256))?;
        }
        let own = net.ending.spelt_out(net.places.len());
        formula = formula.and(own.map(&|place, range| Formula::Within(place + offset, range.clone())));
    }
    Ok(Ending::Condition(formula))
}
