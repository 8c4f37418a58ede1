//! Joins open nets at the interface names that they share.
//!
//! An output and an input of one name become an internal place, which must be empty at the end. Two
//! transitions with the same shared synchronous labels become one. All other names stay open.

use super::model::{Counts, Ending, Event, EventKind, Net, Place, Requirement, Transition, gather};
use super::rules::INTERFACE_CLASH;
use super::write::Namer;
use crate::Diagnostic;
use crate::budget::{Budget, Limit};
use crate::hash::Map;
use crate::ilp::{Formula, Linear, Range};
use crate::wording::quote;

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
    let mut transitions = Vec::new();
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
            Transition {
                name: format!("{service}.{}", transition.name),
                span: transition.span,
                consume,
                produce,
                events,
            }
        });
        let is_due = |channel: usize| wiring.channels[channel].ends.get(1).is_some_and(|end| end.0 == index);
        transitions = fuse(transitions, own.collect(), is_due, budget)?;
    }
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

/// Pairs the transitions of two sides that have the same labels among those that the sides share.
fn fuse(
    old: Vec<Transition>,
    new: Vec<Transition>,
    is_shared: impl Fn(usize) -> bool,
    budget: &mut Budget<'_>,
) -> Result<Vec<Transition>, Limit> {
    let mut fused = Vec::new();
    let mut waiting: Map<Counts, Vec<Transition>> = Map::default();
    for (is_new, mut transition) in
        old.into_iter().map(|old| (false, old)).chain(new.into_iter().map(|new| (true, new)))
    {
        budget.spend(4)?;
        let labels: Counts =
            transition.events.extract_if(.., |&mut (channel, _)| is_shared(channel)).collect();
        if labels.is_empty() {
            fused.push(transition);
        } else if !is_new {
            waiting.entry(labels).or_default().push(transition);
        } else {
            for other in waiting.get(&labels).into_iter().flatten() {
                let both =
                    |arcs: fn(&Transition) -> &Counts| gather([&arcs(other)[..], arcs(&transition)].concat());
                let (consume, produce, events) =
                    (both(|t| &t.consume), both(|t| &t.produce), both(|t| &t.events));
                budget.spend(16 + (consume.len() + produce.len()) as u64)?;
                budget.hold(fused.len().saturating_mul(512))?;
                fused.push(Transition {
                    name: format!("{}+{}", other.name, transition.name),
                    span: other.span,
                    consume,
                    produce,
                    events,
                });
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
