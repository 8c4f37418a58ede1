//! The bounds that the state equation gives, by the quicker of two exact methods.

use super::automaton::Automaton;
use super::bounds::{Bounds, bound_all, solve_all};
use super::equation::Equation;
use crate::budget::{Budget, Limit};
use crate::ilp::{Least, Linear, Solution, Solver};

pub(super) struct Solved<'n> {
    pub(super) bounds: Vec<Bounds>,
    /// The limit that left it open whether the equation has a solution.
    pub(super) doubt: Option<Limit>,
    pub(super) solver: Option<Solver>,
    automaton: Option<Automaton<'n>>,
}

/// About what it takes to bound these terms by paths in a graph.
pub(super) fn work_on_graph(n_edges: usize, terms: &[Linear]) -> u64 {
    (n_edges as u64).saturating_mul(2 * terms.len() as u64 + 10)
}

impl<'n> Solved<'n> {
    /// `None` if the equation has no solution.
    pub(super) fn of(equation: &Equation<'n>, terms: &[Linear], budget: &mut Budget<'_>) -> Option<Self> {
        let Ok(Some(automaton)) = Automaton::of(equation.net, budget) else {
            return Solved::by_program(equation, terms, budget);
        };
        // Presolve often leaves nothing, so it goes first, for as long as the paths would take.
        let share = work_on_graph(equation.net.transitions.len(), terms).min(budget.left() / 2);
        let solved = budget.share(share, |budget| Solved::by_program(equation, terms, budget))?;
        if solved.doubt.is_none() && solved.bounds.iter().all(|bounds| bounds.limit.is_none()) {
            return Some(solved);
        }
        let bounds = bound_all(terms, budget, |objective, budget| match automaton.probe(objective, budget) {
            Ok(Solution { point, ray }) => {
                Least { value: ray.is_none().then(|| objective.dot(&point)), limit: None }
            }
            Err(limit) => Least { value: None, limit: Some(limit) },
        });
        Some(Solved { bounds, doubt: None, solver: None, automaton: Some(automaton) })
    }

    /// `None` if the equation has no solution.
    pub(super) fn by_program(
        equation: &Equation<'n>,
        terms: &[Linear],
        budget: &mut Budget<'_>,
    ) -> Option<Self> {
        Some(match equation.solver(budget).transpose()? {
            Ok(mut solver) => {
                let bounds = solve_all(&mut solver, terms, budget);
                Solved { bounds, doubt: solver.doubt(), solver: Some(solver), automaton: None }
            }
            Err(limit) => {
                let bounds = terms.iter().map(|term| Bounds::trivial(term, limit)).collect();
                Solved { bounds, doubt: Some(limit), solver: None, automaton: None }
            }
        })
    }

    /// The counts of events at the least value of a term.
    pub(super) fn probe(&mut self, term: &Linear, budget: &mut Budget<'_>) -> Result<Solution, Limit> {
        match (&self.automaton, &mut self.solver) {
            (Some(automaton), _) => automaton.probe(term, budget),
            (None, Some(solver)) => solver.probe(term, budget),
            (None, None) => Err(self.doubt.unwrap_or(Limit::Work)),
        }
    }
}
