//! One step of a diagnosis: how it is worked out, and how it is then taken.

use super::State;
use super::family::{Factor, Family, Held};
use super::grow::Extended;
use super::local::{Local, inputs};
use super::reduce::take_certain;
use super::relevance::{Relevance, Relevant, Target};
use super::stages;
use super::store::FactorId;
use super::trail::TrailId;
use super::weight::Weight;
use crate::budget::{Budget, Limit};
use crate::dnet::evaluate::Fault;
use crate::dnet::ground::TermId;
use crate::dnet::table::NONE;
use crate::num::Int;

pub(super) struct Stepper {
    pub(super) relevance: Relevance,
    pub(super) local: Local,
    /// A step that takes more than this is tried in stages.
    pub(super) work_before_stages: u64,
}

impl Default for Stepper {
    fn default() -> Self {
        Stepper { relevance: Relevance::default(), local: Local::default(), work_before_stages: 10_000 }
    }
}

pub(super) enum Attempt {
    /// The one firing that raises the alarm, with certain tokens alone.
    Plain(Relevant),
    Extended(Extended),
    /// Every run shows the alarm already.
    Passed,
    /// That sensor's alarm should go first.
    Sensor(usize),
    /// A history holds more alarms than the target's reach.
    TooFar,
    Impossible,
    /// With the run that meets it, of these factors.
    Fault(Fault, TrailId, Vec<FactorId>),
}

impl Stepper {
    /// Works out a step, and changes nothing that counts. If another sensor's alarm could be in the
    /// history, that sensor is named instead, unless it is `waiting` or there is no such list.
    pub(super) fn attempt(
        &mut self,
        state: &mut State<'_>,
        target: Target,
        waiting: Option<&[usize]>,
        budget: &mut Budget<'_>,
    ) -> Result<Attempt, Limit> {
        budget.spend(4)?;
        let counter = state.counter(target.sensor, target.position);
        if !state.store.possible.contains(counter) {
            return Ok(Attempt::Passed);
        }
        self.relevance.start(state, target);
        let attempt = self.search(state, target, waiting, budget);
        self.relevance.finish(state);
        attempt
    }

    fn search(
        &mut self,
        state: &mut State<'_>,
        target: Target,
        waiting: Option<&[usize]>,
        budget: &mut Budget<'_>,
    ) -> Result<Attempt, Limit> {
        if let Some(sensor) = self.relevance.run(state, target, waiting, budget)? {
            return Ok(Attempt::Sensor(sensor));
        }
        if let [only] = self.relevance.firings[..]
            && !target.is_any
            && is_plain(state, &only)
        {
            return Ok(Attempt::Plain(only));
        }
        if self.relevance.firings.iter().all(|relevant| relevant.signal.is_some()) {
            return self.extend(state, target, waiting, &[], budget);
        }
        match budget.share(self.work_before_stages, |budget| self.extend(state, target, waiting, &[], budget))
        {
            Err(Limit::Work) => {}
            result => return result,
        }
        // A search that has run out is in no state to go on.
        self.relevance.start(state, target);
        let stages = stages::plan(state, &mut self.relevance, target, budget)?;
        if stages.is_empty() {
            self.relevance.start(state, target);
            if let Some(sensor) = self.relevance.run(state, target, waiting, budget)? {
                return Ok(Attempt::Sensor(sensor));
            }
        }
        self.extend(state, target, waiting, &stages, budget)
    }
}

/// Whether a firing is enabled by certain tokens alone, and any two ways to fire it are in conflict.
/// They then differ only in which of some equal tokens they take, and lead to one marking.
fn is_plain(state: &State<'_>, relevant: &Relevant) -> bool {
    let firing = state.ground.firing(relevant.firing);
    let n_certain = |token: TermId| state.store.certain(token).len();
    let runs = || firing.consumed.chunk_by(PartialEq::eq);
    relevant.is_target
        && firing.fault.is_none()
        && inputs(state, relevant)
            .all(|token| n_certain(token) > 0 && state.store.factors_with(token).is_empty())
        && runs().all(|run| run.len() == 1 || run.len() == n_certain(run[0]))
        && runs().any(|run| run.len() == n_certain(run[0]))
        && firing
            .read
            .iter()
            .all(|token| n_certain(*token) == 1 && firing.consumed.binary_search(token).is_err())
}

impl State<'_> {
    /// Takes a plain step, and gives the work done.
    pub(super) fn fire(&mut self, relevant: Relevant) -> u64 {
        let firing = self.ground.firing(relevant.firing);
        let progress = &mut self.progress;
        let (mut slots, mut work) = (Vec::with_capacity(firing.consumed.len() + firing.read.len()), 4);
        for run in firing.consumed.chunk_by(PartialEq::eq) {
            let copies = self.store.certain(run[0]);
            if let (&[.., last], true) = (copies, copies.len() > run.len()) {
                progress.trail = self.trails.pick(progress.trail, last, copies.len() as u32);
                work += progress.weight.include(Weight::of(Int::from(copies.len() as u64)));
            }
            slots.extend(run.iter().filter_map(|&token| self.store.take(&self.ground, token)));
        }
        slots.extend(firing.read.iter().flat_map(|&token| self.store.certain(token)));
        progress.trail = self.trails.fire(progress.trail, relevant.firing, &slots, progress.next_slot);
        for &token in firing.produced.iter().filter(|&&token| self.ground.is_live(self.model, token)) {
            self.store.add(&self.ground, token, progress.next_slot);
            progress.next_slot += 1;
        }
        if let Some(signal) = relevant.signal {
            self.store.take(&self.ground, signal.counters[0]);
            self.store.add(&self.ground, signal.counters[1], NONE);
        }
        work + 2 * (slots.len() + firing.produced.len()) as u64
    }

    /// Takes any other step, and gives the work done.
    pub(super) fn replace(&mut self, Extended { factors, mut families, borrowed, .. }: Extended) -> u64 {
        for factor in factors {
            self.store.take_factor(&self.ground, factor);
        }
        for token in borrowed {
            while self.store.take(&self.ground, token).is_some() {}
        }
        let certain = take_certain(&mut families, &mut self.trails, &mut self.progress.next_slot);
        let work = 8 + 4 * certain.len() as u64;
        for Held { token, slot } in certain {
            self.store.add(&self.ground, token, slot);
        }
        if let [Family { events, members, weight }] = &families[..]
            && events.is_empty()
        {
            self.progress.trail = self.trails.both(self.progress.trail, members[0].trail);
            return work + self.progress.weight.include(weight.clone());
        }
        let (id, factor) = (self.new_slots(1).start, Factor::new(families));
        let work = work + factor.bytes as u64 / 64 + 4 * factor.tokens.len() as u64;
        self.store.add_factor(&self.ground, id, factor);
        work
    }
}
