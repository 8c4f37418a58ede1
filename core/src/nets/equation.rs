//! The state equation as an integer program: its variables count the firings of each transition.
//!
//! Every terminating run gives a solution, so what all solutions obey, all terminating runs obey.

use super::model::Net;
use crate::budget::{Budget, Limit};
use crate::ilp::{Formula, Linear, Program, Quantity, Range, Relaxation, Solver};
use crate::num::Int;

/// A fact about the firing counts of all terminating runs: one of these quantities is in its range.
pub(super) type Cut = Vec<(Quantity, Range)>;

#[derive(Clone)]
pub(super) struct Equation<'n> {
    pub(super) net: &'n Net,
    /// For each event its count, over the transitions.
    events: Vec<Quantity>,
    /// For each place its tokens at the end, and last their sum.
    pub(super) places: Vec<Quantity>,
    /// Over `places`.
    pub(super) ending: Formula,
    relaxation: &'n dyn Relaxation,
    /// That of copying it into a program.
    work: u64,
}

impl<'n> Equation<'n> {
    pub(super) fn of(net: &'n Net, relaxation: &'n dyn Relaxation) -> Self {
        let mut events = vec![Vec::new(); net.events.len()];
        let mut places = vec![Vec::new(); net.places.len() + 1];
        for (index, transition) in net.transitions.iter().enumerate() {
            transition.events.iter().for_each(|&(event, count)| events[event].push((index, Int::new(count))));
            let mut total = Int::ZERO;
            for (place, change) in transition.effect() {
                places[place].push((index, Int::new(change)));
                total += Int::new(change);
            }
            places[net.places.len()].push((index, total));
        }
        let initial = net.places.iter().map(|place| Int::new(place.initial));
        let places = places.into_iter().zip(initial.clone().chain([initial.sum()]));
        Equation {
            net,
            events: events.into_iter().map(|entries| Linear::from_iter(entries).into()).collect(),
            places: places
                .map(|(entries, constant)| Quantity { constant, terms: entries.into_iter().collect() })
                .collect(),
            ending: net.ending.with_total(net.places.len()),
            relaxation,
            work: (net.transitions.len() + 4 * net.places.len() + net.events.len()) as u64,
        }
    }

    /// Fails at once on a budget that could not even presolve.
    pub(super) fn can_afford(&self, budget: &Budget<'_>) -> Result<(), Limit> {
        if budget.left() < 3 * self.work { Err(Limit::Work) } else { Ok(()) }
    }

    /// Its objectives are over the events. `None` if there is no solution.
    pub(super) fn solver(&self, budget: &mut Budget<'_>) -> Result<Option<Solver>, Limit> {
        self.solver_with(&self.ending, &[], &[], budget)
    }

    /// Objectives may also count the firings of the `watched` transitions, which come after the events.
    pub(super) fn solver_with(
        &self,
        ending: &Formula,
        cuts: &[Cut],
        watched: &[usize],
        budget: &mut Budget<'_>,
    ) -> Result<Option<Solver>, Limit> {
        budget.spend(self.work)?;
        let mut quantities = self.events.clone();
        quantities.extend(watched.iter().map(|&transition| Linear::unit(transition).into()));
        let n_observed = quantities.len();
        quantities.extend(self.places.iter().cloned());
        let natural =
            (0..self.net.places.len()).map(|place| Formula::Within(n_observed + place, Range::at_least(0)));
        let mut condition: Vec<Formula> = natural.collect();
        condition.push(ending.map(&|place, range| Formula::Within(n_observed + place, range.clone())));
        for cut in cuts {
            let alternatives = cut.iter().map(|(quantity, range)| {
                quantities.push(quantity.clone());
                Formula::Within(quantities.len() - 1, range.clone())
            });
            condition.push(Formula::Any(alternatives.collect()));
        }
        let (n_variables, condition) = (self.net.transitions.len(), Formula::All(condition));
        Solver::new(Program { n_variables, quantities, condition, n_observed }, self.relaxation, budget)
    }

    /// Whether the equation allows any marking, final or not, in which the transition can fire.
    pub(super) fn may_enable(&self, transition: usize, budget: &mut Budget<'_>) -> Result<bool, Limit> {
        let needs = self.net.transitions[transition].consume.iter();
        let enabled = needs.map(|&(place, weight)| Formula::Within(place, Range::at_least(weight)));
        Ok(self.solver_with(&Formula::All(enabled.collect()), &[], &[], budget)?.is_some())
    }
}
