//! Diagnosis: the runs of a dynamic net that explain what its sensors saw.
//!
//! The alarms are taken one at a time. A step extends every run so far by each *history* of the next
//! alarm: its event, with all that must come before it and has not fired yet, be that unobservable or
//! seen by another sensor. These come from a small unfolding of just the firings that bear on the alarm.
//! An explanation splits into such histories in one way only, so interleavings are never enumerated.
//!
//! The whole constrained unfolding is a tree that doubles with every ambiguity, so it is not kept:
//!
//! - Runs that can no longer grow into one explanation, and have the same future, are merged and
//!   counted (`family`, `reduce`). A shared record lets any of them be read back (`trail`).
//! - Tokens that every run holds lie in one indexed store, and the others in independent factors
//!   (`store`). A step touches only the factors whose tokens it needs.
//! - If another sensor's alarm can be in the history, that one is taken first. Histories then stay short,
//!   in whatever order the log lists its sensors.
//!
//! On-line, a step notes which alarms it took to be absent. If one arrives after all, the steps from
//! there on are taken again, so the result is always that of the whole log at once.

mod alarms;
mod family;
mod flow;
mod grow;
mod local;
mod reduce;
mod relevance;
mod repeats;
mod report;
mod stages;
mod step;
mod store;
mod trail;
mod weight;

pub use report::{Diagnosis, Explanations, Hidden, Listing, Loop, Unexplained};

use super::ground::{Ground, TermId};
use super::model::{Model, Observation, Value, head, name_of};
use super::table::NONE;
use crate::budget::{Budget, Limit};
use crate::diagnostic::Diagnostic;
use alarms::Alarms;
use family::Slot;
use flow::Flow;
use relevance::Target;
use std::ops::Range;
use std::rc::Rc;
use step::{Attempt, Stepper};
use store::Store;
use trail::Trails;

/// The search for what could have come instead of an alarm is a courtesy, and gets this much work.
const WORK_FOR_ALTERNATIVES: u64 = 2_000_000;
/// How many alarms of other sensors a history may hold at the first try.
const FIRST_REACH: u32 = 3;
/// Slots and trail nodes are numbered in 32 bits.
const MAX_NUMBER: usize = 1 << 31;

pub struct Diagnoser<'m> {
    state: State<'m>,
    stepper: Stepper,
    /// On-line: for each step, its sensor, and what there was before it.
    steps: Option<Vec<(usize, Checkpoint)>>,
    /// Why the next step cannot be taken.
    obstacle: Option<Obstacle>,
}

struct State<'m> {
    model: &'m Model,
    flow: Flow<'m>,
    ground: Ground,
    alarms: Alarms,
    store: Store,
    trails: Trails,
    progress: Progress,
}

/// The small part of the state, which is saved whole.
#[derive(Clone)]
struct Progress {
    /// Every alarm that arrived before this one is explained.
    arrival: usize,
    next_slot: Slot,
    /// The runs of the factors that have been settled.
    weight: weight::Product,
    trail: trail::TrailId,
    found_loop: Option<Rc<Loop>>,
    /// A loop was cut where it led to a new marking, so an alarm may have an explanation that was missed.
    has_lost_markings: bool,
}

struct Checkpoint {
    progress: Progress,
    ground: [usize; 2],
    n_trails: usize,
    n_changes: usize,
}

enum Obstacle {
    Unexplained(Unexplained),
    Fault(Box<Diagnostic>),
}

/// An argument of an alarm in a log.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Argument {
    Integer(i64),
    Text(String),
}

impl<'m> Diagnoser<'m> {
    /// Only if it `is_online` may alarms be added once [`Diagnoser::diagnose`] has been called.
    pub fn new(model: &'m Model, is_online: bool) -> Self {
        let progress = Progress {
            arrival: 0,
            next_slot: model.initial.len() as Slot,
            weight: Default::default(),
            trail: trail::EMPTY,
            found_loop: None,
            has_lost_markings: false,
        };
        let (flow, ground, alarms) =
            (Flow::new(model), Ground::new(model), Alarms::new(model.sensors.len(), is_online));
        let mut state = State {
            model,
            flow,
            ground,
            alarms,
            store: Store::default(),
            trails: Trails::default(),
            progress,
        };
        for (term, slot) in model.initial.iter().zip(0..) {
            let token = state.ground.term(term);
            state.store.add(&state.ground, token, slot);
        }
        for sensor in 0..model.sensors.len() {
            let counter = state.counter(sensor, 0);
            state.store.add(&state.ground, counter, NONE);
        }
        if is_online {
            state.store.keep_journal();
        }
        Diagnoser { state, stepper: Stepper::default(), steps: is_online.then(Vec::new), obstacle: None }
    }

    pub fn of(model: &'m Model, observation: &Observation) -> Self {
        let mut diagnoser = Diagnoser::new(model, false);
        observation.alarms.iter().for_each(|(alarm, _)| diagnoser.push_term(alarm));
        diagnoser
    }

    /// Tries every step in stages, however small.
    #[cfg(test)]
    pub(super) fn prefer_stages(&mut self) {
        self.stepper.work_before_stages = 0;
    }

    /// Adds an alarm that [`Model::alarm`] has found.
    pub fn push(&mut self, alarm: &super::Alarm) {
        let arguments = alarm.arguments.iter().map(|argument| match argument {
            Argument::Integer(integer) => Value::Integer(*integer),
            Argument::Text(text) => self.state.ground.texts.value(text),
        });
        let term: Vec<Value> = std::iter::once(head(alarm.name)).chain(arguments).collect();
        self.push_term(&term);
    }

    /// The alarm that was added last, as `A: rho`.
    pub fn last_alarm(&self) -> Option<String> {
        let (model, alarm) = (self.state.model, self.state.alarms.newest()?);
        let sensor = &model.sensors[model.name(name_of(alarm)).sensor?];
        Some(format!("{}: {}", sensor.text, model.show(&self.state.ground.texts, alarm)))
    }

    pub(super) fn push_term(&mut self, alarm: &[Value]) {
        let Some(sensor) = self.state.model.name(name_of(alarm)).sensor else { return };
        let (Some(first_stale), Some(steps)) = (self.state.alarms.push(sensor, alarm), &mut self.steps)
        else {
            return;
        };
        self.obstacle = None;
        let mut earliest = None;
        for (sensor, checkpoint) in steps.drain(first_stale.min(steps.len())..).rev() {
            self.state.alarms.n_explained[sensor] -= 1;
            self.state.alarms.step -= 1;
            earliest = Some(checkpoint);
        }
        earliest.inspect(|checkpoint| self.state.restore(checkpoint));
    }

    /// Explains the alarms that have been added. After a limit, another call goes on from there.
    pub fn diagnose(&mut self, budget: &mut Budget<'_>) -> Diagnosis {
        let mut limit = None;
        while self.obstacle.is_none()
            && limit.is_none()
            && let Some((arrival, sensor)) = self.state.alarms.first_open(self.state.progress.arrival)
        {
            self.state.progress.arrival = arrival;
            limit = self.step(sensor, budget).err();
            if self.state.alarms.step.is_multiple_of(256) {
                budget.host().progress(self.state.alarms.step as u64, "alarms");
            }
        }
        self.summary(limit)
    }

    /// Explains the next alarm of this sensor, or of one that should go before it.
    fn step(&mut self, first: usize, budget: &mut Budget<'_>) -> Result<(), Limit> {
        budget.hold(self.state.bytes())?;
        if self.state.trails.len().max(self.state.progress.next_slot as usize) > MAX_NUMBER {
            return Err(Limit::Fixed("the explanations have more than two billion parts"));
        }
        let checkpoint = self.state.checkpoint();
        let outcome = self.choose(first, budget).and_then(|(sensor, attempt)| {
            let work = match attempt {
                Attempt::Plain(relevant) => self.state.fire(relevant),
                Attempt::Extended(extended) => self.state.replace(extended),
                Attempt::Passed => 0,
                Attempt::Fault(fault, trail, factors) => {
                    return Ok(Err(Obstacle::Fault(Box::new(self.witness(fault, trail, &factors, budget)?))));
                }
                Attempt::Impossible | Attempt::Sensor(_) | Attempt::TooFar => {
                    return Ok(Err(Obstacle::Unexplained(self.blame(sensor, budget)?)));
                }
            };
            // The step has been taken, so running out only stops the next one.
            let _ = budget.spend(work);
            Ok(Ok(sensor))
        });
        if let Ok(Ok(sensor)) = outcome {
            self.state.alarms.n_explained[sensor] += 1;
            self.state.alarms.step += 1;
            if let Some(steps) = &mut self.steps {
                steps.push((sensor, checkpoint));
            }
            return Ok(());
        }
        self.state.restore(&checkpoint);
        outcome.map(|outcome| self.obstacle = outcome.err())
    }

    /// Goes from a sensor to one that it may have to wait for, until one can go on. If some wait for each
    /// other, it takes the one that needs the fewest of the others' alarms. It gives no other sensor back.
    fn choose(&mut self, first: usize, budget: &mut Budget<'_>) -> Result<(usize, Attempt), Limit> {
        let (mut waiting, mut reach) = (vec![first], FIRST_REACH);
        loop {
            let target = Target { reach, ..self.state.target(waiting[waiting.len() - 1]) };
            match self.stepper.attempt(&mut self.state, target, Some(&waiting), budget)? {
                Attempt::Sensor(other) => waiting.push(other),
                Attempt::TooFar => break,
                attempt => return Ok((target.sensor, attempt)),
            }
        }
        loop {
            for &sensor in waiting.iter().rev() {
                let target = Target { reach, ..self.state.target(sensor) };
                match self.stepper.attempt(&mut self.state, target, None, budget)? {
                    Attempt::TooFar => {}
                    attempt => return Ok((sensor, attempt)),
                }
            }
            reach = reach.saturating_mul(4);
        }
    }

    /// An alarm that only waits for another sensor's impossible alarm is not the one to point at.
    fn blame(&mut self, stuck: usize, budget: &mut Budget<'_>) -> Result<Unexplained, Limit> {
        let found_loop = self.state.progress.found_loop.clone();
        let is_proved = !self.state.progress.has_lost_markings;
        let mut impossible = vec![(stuck, self.stepper.relevance.awaited())];
        let (mut tried, mut next) = (vec![stuck], 0);
        while let Some(awaited) = impossible.get(next).map(|(_, awaited)| awaited.clone()) {
            for sensor in awaited.into_iter().filter(|sensor| !tried.contains(sensor)).collect::<Vec<_>>() {
                tried.push(sensor);
                let (target, work) =
                    (self.state.target(sensor), WORK_FOR_ALTERNATIVES.min(budget.left() / 4));
                let attempt =
                    budget.share(work, |budget| self.stepper.attempt(&mut self.state, target, None, budget));
                if matches!(attempt, Ok(Attempt::Impossible))
                    && is_proved != self.state.progress.has_lost_markings
                {
                    impossible.push((sensor, self.stepper.relevance.awaited()));
                }
            }
            next += 1;
        }
        let is_impossible = |sensor: &usize| impossible.iter().any(|(other, _)| other == sensor);
        let culprits = impossible.iter().filter(|(_, awaited)| !awaited.iter().any(is_impossible));
        let arrival =
            |sensor: usize| self.state.alarms.arrival(sensor, self.state.alarms.n_explained[sensor]);
        let sensor =
            culprits.map(|&(sensor, _)| sensor).min_by_key(|&sensor| arrival(sensor)).unwrap_or(stuck);
        let (arrival, target) = (arrival(sensor), Target { is_any: true, ..self.state.target(sensor) });
        let work = WORK_FOR_ALTERNATIVES.min(budget.left() / 2);
        let alternatives =
            match budget.share(work, |budget| self.stepper.attempt(&mut self.state, target, None, budget)) {
                Ok(Attempt::Extended(extended)) => Some(extended.alarms),
                Ok(_) => Some(Vec::new()),
                Err(Limit::Stopped) => return Err(Limit::Stopped),
                Err(_) => None,
            };
        let mut unexplained = Unexplained::new(&self.state, target, arrival, alternatives);
        (unexplained.is_proved, unexplained.found_loop) = (is_proved, found_loop);
        Ok(unexplained)
    }
}

impl State<'_> {
    fn target(&self, sensor: usize) -> Target {
        Target { sensor, position: self.alarms.n_explained[sensor], is_any: false, reach: u32::MAX }
    }

    /// The token that a run holds when a sensor has seen this many alarms.
    fn counter(&mut self, sensor: usize, n_seen: u32) -> TermId {
        self.ground.term(&[head(self.model.sensors[sensor].counter), Value::Integer(n_seen.into())])
    }

    fn new_slots(&mut self, n: Slot) -> Range<Slot> {
        self.progress.next_slot += n;
        self.progress.next_slot - n..self.progress.next_slot
    }

    fn checkpoint(&self) -> Checkpoint {
        Checkpoint {
            progress: self.progress.clone(),
            ground: self.ground.lengths(),
            n_trails: self.trails.len(),
            n_changes: self.store.n_changes(),
        }
    }

    fn restore(&mut self, checkpoint: &Checkpoint) {
        self.store.undo(&self.ground, checkpoint.n_changes);
        self.ground.truncate(checkpoint.ground);
        self.trails.truncate(checkpoint.n_trails);
        self.progress = checkpoint.progress.clone();
    }

    fn bytes(&self) -> usize {
        (self.ground.bytes() + self.alarms.bytes() + self.trails.bytes()).saturating_mul(3) / 2
            + self.store.bytes()
    }
}
