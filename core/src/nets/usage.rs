//! Which transitions fire in some terminating run.

use super::refine::Refiner;
use super::run::Run;
use super::space::Space;
use crate::budget::{Budget, Limit};
use crate::ilp::Linear;
use crate::num::Int;

/// So many dead transitions are reported one by one, each with its evidence.
pub(super) const MOST_EXPLAINED: usize = 100;

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Usage {
    Unknown,
    Used,
    /// It needs this place, which can never get a token.
    Unmarkable(usize),
    /// No reachable marking enables it.
    NeverEnabled,
    /// It is in no terminating run. If there is a run here, that ends with it.
    Useless(Option<Run>),
}

impl Usage {
    pub fn is_dead(&self) -> bool {
        !matches!(self, Usage::Unknown | Usage::Used)
    }
}

impl Refiner<'_> {
    pub(super) fn note_unmarkable(&mut self, budget: &mut Budget<'_>) {
        let net = self.equation.net;
        let mut is_marked: Vec<bool> = net.places.iter().map(|place| place.initial > 0).collect();
        let all: Vec<usize> = (0..net.transitions.len()).collect();
        for index in self.flows[0].spread(&all, &mut is_marked, budget).unwrap_or_default() {
            let lacking = net.transitions[index].consume.iter().find(|&&(place, _)| !is_marked[place]);
            self.usage[index] = lacking.map_or(Usage::Unknown, |&(place, _)| Usage::Unmarkable(place));
        }
    }

    pub(super) fn note_space(&mut self, space: &Space) {
        let mut first_source = vec![None; self.usage.len()];
        for step in space.graph.edges().steps() {
            first_source[step.label as usize].get_or_insert(step.source);
            if space.can_finish(step.target) {
                self.usage[step.label as usize] = Usage::Used;
            }
        }
        if !space.graph.is_complete() {
            return;
        }
        let unseen = self.usage.iter_mut().enumerate().filter(|(_, usage)| **usage == Usage::Unknown);
        for (n_before, (index, usage)) in unseen.enumerate() {
            let run_from = |source| Run::of(&[space.path_to(source), vec![index]].concat());
            *usage = match first_source[index] {
                None if space.has_all_firings => Usage::NeverEnabled,
                source => Usage::Useless(source.filter(|_| n_before < MOST_EXPLAINED).map(run_from)),
            };
        }
    }

    /// Decides every transition, or returns the limit that left some unknown.
    pub(super) fn decide_usage(&mut self, budget: &mut Budget<'_>) -> Option<Limit> {
        let mut is_last_round = false;
        loop {
            let share = if is_last_round { budget.left() } else { self.patience(0, budget) };
            let limit = budget.share(share, |budget| self.cover(budget)).err();
            self.drop_exclusions();
            if limit.is_none() || is_last_round {
                return limit;
            }
            is_last_round = !self.search_further(budget);
        }
    }

    /// Asks again and again for a run with as many firings of unknown transitions as can be.
    fn cover(&mut self, budget: &mut Budget<'_>) -> Result<(), Limit> {
        let objective = Linear::unit(self.equation.net.events.len()).negated();
        loop {
            let unknown =
                Linear::sum_of((0..self.usage.len()).filter(|&index| self.usage[index] == Usage::Unknown));
            if unknown.is_empty() || self.is_hopeless {
                return Ok(());
            }
            let Some(mut solver) = self.solver_for(unknown.clone(), budget)? else { return Ok(()) };
            let least = budget.share(budget.left() / 2, |budget| solver.minimise(&objective, budget));
            if least.value == Some(Int::ZERO) {
                unknown.indices().for_each(|index| self.usage[index] = Usage::Useless(None));
                return Ok(());
            }
            let counts = solver.solution(budget)?.along(&Int::ONE);
            if unknown.dot(&counts).is_zero() {
                return Err(least.limit.unwrap_or(Limit::Work));
            }
            self.realise(&counts, budget)?;
        }
    }
}
