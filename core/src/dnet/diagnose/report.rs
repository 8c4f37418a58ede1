//! What a diagnosis tells, in the author's names.

use super::relevance::Target;
use super::store::FactorId;
use super::trail::{Replay, TrailId};
use super::{Diagnoser, Obstacle, State};
use crate::budget::{Budget, Limit};
use crate::diagnostic::Diagnostic;
use crate::dnet::evaluate::Fault;
use crate::dnet::ground::TermId;
use crate::dnet::model::Model;
use crate::dnet::process::Process;
use crate::num::Int;
use crate::source::Span;
use std::rc::Rc;

#[derive(Clone, Debug)]
pub struct Diagnosis {
    pub n_alarms: usize,
    /// How many of them have been explained.
    pub n_explained: usize,
    /// `None` if it is unknown, and a lower bound if there is a loop.
    pub count: Option<Int>,
    /// Every unobservable transition, if there is an explanation.
    pub hidden: Vec<Hidden>,
    pub unexplained: Option<Unexplained>,
    pub found_loop: Option<Rc<Loop>>,
    /// An error that a run meets on its way to an alarm.
    pub fault: Option<Diagnostic>,
    pub limit: Option<Limit>,
}

impl Diagnosis {
    /// Whether the count is exact.
    pub fn is_complete(&self) -> bool {
        self.count.is_some() && (self.found_loop.is_none() || self.unexplained.is_some())
    }
}

#[derive(Clone, Debug)]
pub struct Hidden {
    pub transition: String,
    pub span: Span,
    /// The explanations in which it fires.
    pub count: Int,
}

#[derive(Clone, Debug)]
pub struct Unexplained {
    /// Its index among all the alarms.
    pub arrival: usize,
    pub sensor: String,
    /// Among that sensor's alarms, from 1.
    pub position: usize,
    pub alarm: String,
    /// What the sensor could have seen there, unless the search for that gave up.
    pub expected: Option<Vec<String>>,
    pub(super) is_proved: bool,
    pub(super) found_loop: Option<Rc<Loop>>,
}

impl Unexplained {
    pub(super) fn new(
        state: &State<'_>,
        target: Target,
        arrival: usize,
        alternatives: Option<Vec<TermId>>,
    ) -> Self {
        let expected = alternatives.map(|mut alarms| {
            alarms.sort_unstable_by_key(|&alarm| state.ground.terms.get(alarm));
            alarms.dedup();
            alarms.into_iter().map(|alarm| state.ground.show(state.model, alarm)).collect()
        });
        let alarm = state.alarms.get(target.sensor, target.position);
        Unexplained {
            arrival,
            sensor: state.model.sensors[target.sensor].text.clone(),
            position: target.position as usize + 1,
            alarm: alarm.map(|alarm| state.model.show(&state.ground.texts, alarm)).unwrap_or_default(),
            expected,
            is_proved: true,
            found_loop: None,
        }
    }
}

/// Unobservable transitions that keep firing.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Loop {
    /// In the order of the text.
    pub transitions: Vec<(String, Span)>,
    /// It comes back to its marking, or above. If not, it was only seen to go on for very long.
    pub is_certain: bool,
}

impl Loop {
    pub(in crate::dnet) fn new(
        model: &Model,
        transitions: impl Iterator<Item = usize>,
        is_certain: bool,
    ) -> Self {
        let mut transitions: Vec<usize> = transitions.collect();
        transitions.sort_unstable();
        transitions.dedup();
        let hidden = transitions
            .into_iter()
            .map(|index| &model.transitions[index])
            .filter(|found| found.alarm.is_none());
        Loop {
            transitions: hidden.map(|found| (model.name(found.name).text.clone(), found.span)).collect(),
            is_certain,
        }
    }
}

/// How many explanations to read out.
#[derive(Clone, Copy, Debug)]
pub struct Listing {
    pub explanations: usize,
    /// No further one is begun once they have this many events together.
    pub events: usize,
}

#[derive(Clone, Debug, Default)]
pub struct Explanations {
    /// The part of the unfolding that they cover.
    pub process: Process,
    /// The events of each, in an order in which they fire and show the alarms.
    pub runs: Vec<Vec<u32>>,
    /// What ended the list early.
    pub limit: Option<Limit>,
}

impl Diagnoser<'_> {
    pub(super) fn summary(&self, limit: Option<Limit>) -> Diagnosis {
        let State { model, alarms, store, progress, .. } = &self.state;
        let mut diagnosis = Diagnosis {
            n_alarms: alarms.len(),
            n_explained: alarms.step,
            count: None,
            hidden: Vec::new(),
            unexplained: None,
            found_loop: progress.found_loop.clone(),
            fault: None,
            limit,
        };
        match &self.obstacle {
            Some(Obstacle::Fault(fault)) => diagnosis.fault = Some((**fault).clone()),
            Some(Obstacle::Unexplained(unexplained)) => {
                diagnosis.found_loop = unexplained.found_loop.clone();
                if unexplained.is_proved {
                    (diagnosis.count, diagnosis.unexplained) = (Some(Int::ZERO), Some(unexplained.clone()));
                }
            }
            None if limit.is_none() => {
                let mut product = progress.weight.clone();
                for factor in store.factors.values() {
                    product.include(factor.weight().clone());
                }
                let weight = product.value();
                let hidden =
                    model.transitions.iter().enumerate().filter(|(_, transition)| transition.alarm.is_none());
                diagnosis.hidden.extend(hidden.map(|(index, transition)| Hidden {
                    transition: model.name(transition.name).text.clone(),
                    span: transition.span,
                    count: weight.runs_with(index),
                }));
                diagnosis.count = Some(weight.total).filter(Int::is_positive);
            }
            None => {}
        }
        diagnosis
    }

    /// The first explanations of the alarms that have been explained.
    pub fn explanations(&mut self, listing: Listing, budget: &mut Budget<'_>) -> Explanations {
        let n_trails = self.state.trails.len();
        let whole = self.state.whole_trail(super::trail::EMPTY, &[]);
        let State { model, ground, trails, .. } = &mut self.state;
        let mut replay = Replay::new(model, ground);
        let (mut runs, mut n_events, mut limit) = (Vec::new(), 0, None);
        while let Some(whole) =
            whole.filter(|&whole| runs.len() < listing.explanations.min(trails.n_runs(whole) as usize))
            && n_events < listing.events
            && limit.is_none()
        {
            let run = budget
                .hold(n_events.saturating_mul(400))
                .and_then(|()| replay.run(trails, whole, runs.len() as u32, budget));
            limit = run.as_ref().err().copied();
            n_events += run.as_ref().map_or(0, Vec::len);
            runs.extend(run);
        }
        trails.truncate(n_trails);
        Explanations { process: replay.process, runs, limit }
    }

    /// A fault with the run that meets it, whose part in `factors` is `trail`.
    pub(super) fn witness(
        &mut self,
        fault: Fault,
        trail: TrailId,
        factors: &[FactorId],
        budget: &mut Budget<'_>,
    ) -> Result<Diagnostic, Limit> {
        let diagnostic = fault.diagnostic(&self.state.ground.texts);
        let Some(whole) = self.state.whole_trail(trail, factors) else { return Ok(diagnostic) };
        let mut replay = Replay::new(self.state.model, &self.state.ground);
        let run = replay.run(&self.state.trails, whole, 0, budget)?;
        let steps = run.into_iter().map(|event| replay.process.events[event as usize].occurrence.step());
        Ok(diagnostic.witness(steps.collect()))
    }
}

impl State<'_> {
    /// The explanations so far, with `trail` in the place of some factors.
    fn whole_trail(&mut self, trail: TrailId, replaced: &[FactorId]) -> Option<TrailId> {
        let mut whole = self.trails.both(self.progress.trail, trail);
        for (_, factor) in self.store.factors.iter().filter(|(id, _)| !replaced.contains(id)) {
            let members = factor.explanations().map(|(_, member)| member.trail);
            let any = members.reduce(|one, other| self.trails.either(one, other))?;
            whole = self.trails.both(whole, any);
        }
        Some(whole)
    }
}
