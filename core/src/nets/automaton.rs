//! The state equation of a net in which one token moves, solved as a graph.
//!
//! Its integer solutions are a path from the token's place to a final one, plus any cycles, connected
//! or not. Service automata are such nets, and on large ones the simplex method makes little headway.

use super::finals::Finals;
use super::model::Net;
use super::paths::{Lightest, Paths};
use super::run::Run;
use crate::budget::{Budget, Limit};
use crate::explore::{Edges, StateId, Step};
use crate::ilp::{Linear, Solution};

/// A state is the place of the token. The last state is that of no token.
pub(super) struct Automaton<'n> {
    net: &'n Net,
    start: StateId,
    edges: Edges,
    to_final: Paths,
    /// Every state is final here, so it sees every cycle.
    anywhere: Paths,
}

impl<'n> Automaton<'n> {
    /// `None` if the net has another shape, or if its equation has no solution.
    pub(super) fn of(net: &'n Net, budget: &mut Budget<'_>) -> Result<Option<Self>, Limit> {
        let nowhere = net.places.len();
        let marked: Vec<_> = net
            .places
            .iter()
            .map(|place| place.initial)
            .enumerate()
            .filter(|&(_, tokens)| tokens > 0)
            .collect();
        let [(start, 1)] = marked[..] else { return Ok(None) };
        budget.spend((net.transitions.len() + nowhere) as u64)?;
        let steps = net.transitions.iter().zip(0..).map(|(transition, label)| {
            let (source, target) = match transition.effect()[..] {
                [(source, -1), (target, 1)] | [(target, 1), (source, -1)] => (source, target),
                [(source, -1)] => (source, nowhere),
                [] => (nowhere, nowhere),
                _ => return None,
            };
            Some(Step { source: source as StateId, label, target: target as StateId })
        });
        let Some(steps) = steps.collect::<Option<Vec<Step>>>() else { return Ok(None) };
        let edges = Edges::from_steps(nowhere + 1, steps.into_iter());
        let (finals, mut final_states) = (Finals::of(net), Vec::new());
        for state in 0..=nowhere {
            let marking = if state == nowhere { Vec::new() } else { vec![(state, 1)] };
            final_states.extend(finals.accept(&marking, budget)?.then_some(state as StateId));
        }
        let to_final = Paths::to(final_states.into_iter(), &edges, nowhere + 1, budget)?;
        let anywhere = Paths::to(0..=nowhere as StateId, &edges, nowhere + 1, budget)?;
        let start = start as StateId;
        Ok(to_final.can_finish(start).then_some(Automaton { net, start, edges, to_final, anywhere }))
    }

    /// The counts of events at the least value of a term. It is a [`Probe`](crate::ilp::Probe).
    pub(super) fn probe(&self, term: &Linear, budget: &mut Budget<'_>) -> Result<Solution, Limit> {
        let weights = self.net.weights(term, budget)?;
        let counts = |transitions: &[usize]| Run::of(transitions).events(self.net).once;
        let mut lightest = self.anywhere.lightest(self.start, &self.edges, &weights, budget)?;
        if let Lightest::Path(_) = lightest {
            lightest = self.to_final.lightest(self.start, &self.edges, &weights, budget)?;
        }
        Ok(match lightest {
            Lightest::Path(path) => Solution { point: counts(&path), ray: None },
            Lightest::Cycle(_, cycle) => {
                Solution { point: counts(&self.to_final.shortest(self.start)), ray: Some(counts(&cycle)) }
            }
        })
    }
}
