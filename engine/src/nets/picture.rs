//! `picture`: what a page needs to draw a net, show its bounds and play the token game.

use super::load::{self, Loaded};
use super::relaxation::Minilp;
use super::report::Interval;
use crate::Outcome;
use crate::report::Location;
use crate::session::{Request, Session};
use serde::Serialize;
use servlens_core::Findings;
use servlens_core::nets::analysis::{Refinement, Termination, Verdict, analyse};
use servlens_core::nets::model::{Counts, EventKind, Net};
use servlens_core::nets::run::Run;
use servlens_core::nets::{Usage, checks};
use std::path::Path;

/// Of places, of events and of transitions, each.
const MOST_NODES: usize = 300;
const MOST_STEPS: usize = 2_000;

#[derive(Debug, Serialize)]
pub struct Picture {
    /// The internal places, then the input and output places. Arcs give indices into this list.
    pub places: Vec<Place>,
    pub events: Vec<Event>,
    pub transitions: Vec<Transition>,
    pub relations: Vec<String>,
    pub requirements: Vec<Requirement>,
    /// `None` if that is open.
    pub can_terminate: Option<bool>,
    /// A terminating run or, if there is none, a run into a dead end.
    pub run: Option<Vec<usize>>,
    /// No limit cut the analysis short.
    pub complete: bool,
    /// The net or a run was too large to give in full.
    pub truncated: bool,
}

#[derive(Debug, Serialize)]
pub struct Place {
    pub name: String,
    /// `internal`, `input` or `output`. An input place never holds a transition back.
    pub kind: &'static str,
    pub tokens: i64,
    /// Some final marking needs a token here.
    pub is_final: bool,
    pub location: Location,
}

#[derive(Debug, Serialize)]
pub struct Event {
    pub name: String,
    pub kind: &'static str,
    /// `None` if the net cannot terminate.
    pub bounds: Option<Interval>,
    /// Whether a run attains the low end, and the high end.
    pub attained: [bool; 2],
    pub location: Location,
}

#[derive(Debug, Serialize)]
pub struct Transition {
    pub name: String,
    pub consume: Vec<Arc>,
    pub produce: Vec<Arc>,
    pub synchronize: Vec<String>,
    /// It is in no terminating run.
    pub is_dead: bool,
    pub location: Location,
}

#[derive(Debug, Serialize)]
pub struct Arc {
    pub place: usize,
    pub weight: i64,
}

#[derive(Debug, Serialize)]
pub struct Requirement {
    pub text: String,
    pub verdict: Option<&'static str>,
    pub bounds: Option<Interval>,
    pub demanded: Option<Interval>,
    /// Indices of transitions, one for each firing.
    pub counterexample: Option<Vec<usize>>,
    pub location: Location,
}

pub fn picture(request: Request<'_>, path: &Path) -> Outcome<Picture> {
    let mut session = Session::new(request, path)?;
    let Loaded { net, warnings, .. } = load::open(&mut session, path)?;
    let analysis = analyse(&net, &net.requirements, Refinement::Brief, &Minilp, &mut session.budget);
    let mut findings = Findings { diagnostics: warnings, ..Findings::default() };
    checks::report_net(&net, &analysis, &mut findings);
    checks::report_requirements(&net, &net.requirements, &analysis, &mut findings);

    let mut truncated = net.places.len().max(net.events.len()).max(net.transitions.len()) > MOST_NODES;
    let mut steps = |run: &Run| {
        let steps: Vec<usize> =
            run.firings().take(MOST_STEPS).take_while(|&index| index < MOST_NODES).collect();
        truncated |= run.firings().nth(steps.len()).is_some();
        steps
    };
    let bounds = |index: usize| analysis.bounds.as_ref().map(|bounds| &bounds[index]);
    let interval = |index: usize| bounds(index).map(|bounds| Interval(bounds.range.clone()));
    let events = net.events.iter().take(MOST_NODES).enumerate().map(|(index, event)| Event {
        name: event.name.clone(),
        kind: event.kind.name(),
        bounds: interval(index),
        attained: [0, 1].map(|end| bounds(index).is_some_and(|bounds| bounds.runs[end].is_some())),
        location: session.locate(event.span),
    });
    let judged = net.requirements.iter().zip(&analysis.verdicts).zip(net.events.len()..);
    let requirements = judged.map(|((requirement, verdict), index)| Requirement {
        text: requirement.text.clone(),
        verdict: verdict.as_ref().map(Verdict::name),
        bounds: interval(index),
        demanded: requirement.demanded.clone().map(Interval),
        counterexample: verdict.as_ref().and_then(Verdict::counterexample).map(&mut steps),
        location: session.locate(requirement.span),
    });
    let requirements = requirements.collect();
    let (can_terminate, run) = match &analysis.termination {
        Termination::Possible(run) => (Some(true), Some(steps(run))),
        Termination::Impossible(dead_end) => (Some(false), dead_end.as_ref().map(steps)),
        Termination::Unknown(_) | Termination::Unasked => (None, None),
    };
    let (places, transitions) = structure(&session, &net, &analysis.usage);
    let relations =
        analysis.relations.iter().map(|relation| checks::spell_relation(relation, &net)).collect();
    let (events, complete) = (events.collect(), findings.is_complete());
    let picture = Picture {
        places,
        events,
        transitions,
        relations,
        requirements,
        can_terminate,
        run,
        complete,
        truncated,
    };
    session.report(picture, findings.diagnostics)
}

fn structure(session: &Session<'_>, net: &Net, usage: &[Usage]) -> (Vec<Place>, Vec<Transition>) {
    let internal =
        net.places.iter().zip(net.final_places()).take(MOST_NODES).map(|(place, is_final)| Place {
            name: place.name.clone(),
            kind: "internal",
            tokens: place.initial,
            is_final,
            location: session.locate(place.span),
        });
    let mut places: Vec<Place> = internal.collect();
    let mut place_of = vec![None; net.events.len()];
    for (event, place) in net.events.iter().zip(&mut place_of).take(MOST_NODES) {
        if event.kind != EventKind::Synchronous {
            *place = Some(places.len());
            let location = session.locate(event.span);
            places.push(Place {
                name: event.name.clone(),
                kind: event.kind.name(),
                tokens: 0,
                is_final: false,
                location,
            });
        }
    }
    let transitions = net.transitions.iter().take(MOST_NODES).enumerate().map(|(index, transition)| {
        let events =
            |kind| transition.events.iter().filter(move |&&(event, _)| net.events[event].kind == kind);
        let arcs = |internal: &Counts, kind| {
            let external = events(kind).filter_map(|&(event, weight)| Some((place_of[event]?, weight)));
            let shown = internal.iter().copied().filter(|&(place, _)| place < MOST_NODES);
            shown.chain(external).map(|(place, weight)| Arc { place, weight }).collect()
        };
        Transition {
            name: transition.name.clone(),
            consume: arcs(&transition.consume, EventKind::Input),
            produce: arcs(&transition.produce, EventKind::Output),
            synchronize: events(EventKind::Synchronous)
                .map(|&(event, _)| net.events[event].name.clone())
                .collect(),
            is_dead: usage.get(index).is_some_and(Usage::is_dead),
            location: session.locate(transition.span),
        }
    });
    (places, transitions.collect())
}
