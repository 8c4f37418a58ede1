//! Which transitions fire in some terminating run.

use super::refine::Refiner;
use super::run::Run;
use super::space::Space;
use super::walk::Walker;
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
            if space.paths.can_finish(step.target) {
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
            // Games are cheap and prove no transition dead, so a limit on them is no failure.
            budget.share(budget.left() / 2, |budget| self.play(budget)).ok();
            let share = if is_last_round { budget.left() } else { self.patience(0, budget) };
            let limit = budget.share(share, |budget| self.cover(budget)).err();
            self.drop_exclusions();
            if limit.is_none() || is_last_round {
                return limit;
            }
            is_last_round = !self.search_further(budget);
        }
    }

    /// Plays games for as long as they find uses for unknown transitions.
    fn play(&mut self, budget: &mut Budget<'_>) -> Result<(), Limit> {
        let mut n_unknown = self.usage.iter().filter(|usage| **usage == Usage::Unknown).count();
        if n_unknown == 0 || self.is_hopeless {
            return Ok(());
        }
        let net = self.equation.net;
        budget.spend((net.places.len() + net.transitions.len()) as u64)?;
        let mut walker = Walker::new(net, &self.flows[0].takers, n_unknown as u64);
        // Each find buys as much time again as all before it took.
        let mut deadline = self.patience(0, budget) / 16;
        while n_unknown > 0 && budget.spent() < deadline {
            for index in walker.play(budget)? {
                if std::mem::replace(&mut self.usage[index], Usage::Used) == Usage::Unknown {
                    n_unknown -= 1;
                    deadline = deadline.max(budget.spent().saturating_mul(2));
                }
            }
        }
        Ok(())
    }

    /// Asks again and again for a run with as many firings of unknown transitions as can be.
    fn cover(&mut self, budget: &mut Budget<'_>) -> Result<(), Limit> {
        let n_events = self.equation.net.events.len();
        loop {
            let watched: Vec<usize> =
                (0..self.usage.len()).filter(|&index| self.usage[index] == Usage::Unknown).collect();
            if watched.is_empty() || self.is_hopeless {
                return Ok(());
            }
            let Some(mut solver) = self.solver_for(&watched, budget)? else { return Ok(()) };
            // The solver stays warm until a cut makes it stale.
            loop {
                let unknown =
                    (0..watched.len()).filter(|&position| self.usage[watched[position]] == Usage::Unknown);
                let unknown: Vec<usize> = unknown.collect();
                let objective = Linear::sum_of(unknown.iter().map(|position| n_events + position)).negated();
                let least = budget.share(budget.left() / 2, |budget| solver.minimise(&objective, budget));
                if least.value == Some(Int::ZERO) {
                    unknown.iter().for_each(|&position| self.usage[watched[position]] = Usage::Useless(None));
                    return Ok(());
                }
                let counts = solver.solution(budget)?.along(&Int::ONE);
                if unknown.iter().all(|&position| counts[watched[position]].is_zero()) {
                    return Err(least.limit.unwrap_or(Limit::Work));
                }
                if self.realise(&counts, budget)?.is_none() {
                    break;
                }
            }
        }
    }
}
