//! Labelled transition systems and their reductions.
//!
//! An LTS is an [`Edges`] in which every state is a source. State 0 is initial, and label 0 is internal.

mod determinise;
mod refine;
#[cfg(test)]
mod tests;

pub use determinise::{Determinised, determinise};

use crate::budget::{Budget, Limit};
use crate::explore::{Components, Edge, Edges, StateId, Step};

pub const INTERNAL: u32 = 0;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Equivalence {
    Strong,
    /// Blind to divergence: a loop of internal steps is dropped.
    Branching,
    /// The result is the minimal deterministic automaton, which can be larger than the input.
    WeakTrace,
}

/// The smallest equivalent of the reachable part, numbered breadth first in the order of the labels.
/// Two systems have the same weak traces exactly when their weak-trace reductions are equal.
pub fn reduce(lts: &Edges, equivalence: Equivalence, budget: &mut Budget<'_>) -> Result<Edges, Limit> {
    match equivalence {
        Equivalence::Strong => quotient(lts, 0, &refine::classes(lts, false, budget)?, budget),
        Equivalence::Branching if lts.steps().all(|step| step.label != INTERNAL) => {
            reduce(lts, Equivalence::Strong, budget)
        }
        Equivalence::Branching => {
            let (acyclic, initial) = collapse_internal_cycles(lts, budget)?;
            quotient(&acyclic, initial, &refine::classes(&acyclic, true, budget)?, budget)
        }
        Equivalence::WeakTrace => {
            // This keeps the traces, and spares the subset construction most internal steps.
            let smaller = reduce(lts, Equivalence::Branching, budget)?;
            if is_deterministic(&smaller) {
                return Ok(smaller);
            }
            reduce(&determinise(&smaller, budget)?.into_lts(), Equivalence::Strong, budget)
        }
    }
}

/// Whether a state with no transition can be reached.
pub fn has_deadlock(lts: &Edges) -> bool {
    let mut is_reached = vec![false; lts.n_sources()];
    let mut pending = vec![0];
    while let Some(state) = pending.pop() {
        if lts.of(state).is_empty() {
            return true;
        }
        let targets = lts.of(state).iter().map(|edge| edge.target);
        pending.extend(targets.filter(|&target| !std::mem::replace(&mut is_reached[target as usize], true)));
    }
    false
}

/// The edges of each state must be sorted and distinct.
pub(crate) fn is_deterministic(lts: &Edges) -> bool {
    (0..lts.n_sources() as StateId).map(|state| lts.of(state)).all(|edges| {
        edges.first().is_none_or(|edge| edge.label != INTERNAL)
            && edges.windows(2).all(|pair| pair[0].label != pair[1].label)
    })
}

/// Merges the states of each internal cycle. Every internal step then leads to a lower number, so the
/// initial state, which is returned, need not be 0.
fn collapse_internal_cycles(lts: &Edges, budget: &mut Budget<'_>) -> Result<(Edges, StateId), Limit> {
    let cycles = Components::filtered(lts, lts.n_sources(), |_| true, |step| step.label == INTERNAL, budget)?;
    budget.hold(lts.held_bytes().saturating_mul(2))?;
    budget.spend(lts.n_edges() as u64 / 4)?;
    let merged = |state| cycles.of(state).unwrap_or_default() as StateId;
    let steps =
        lts.steps().map(|step| Step { source: merged(step.source), target: merged(step.target), ..step });
    let kept = steps.filter(|step| step.label != INTERNAL || step.source != step.target);
    Ok((Edges::from_steps(cycles.len(), kept), merged(0)))
}

/// The lowest state of a class stands for it. It has no internal step within a branching class, and
/// therefore has every transition of that class.
fn quotient(
    lts: &Edges,
    initial: StateId,
    class_of: &[u32],
    budget: &mut Budget<'_>,
) -> Result<Edges, Limit> {
    const UNSEEN: u32 = u32::MAX;
    let mut lowest = vec![0; class_of.len()];
    for (state, &class) in class_of.iter().enumerate().rev() {
        lowest[class as usize] = state as StateId;
    }
    let mut numbers = vec![UNSEEN; class_of.len()];
    let mut order = vec![class_of[initial as usize]];
    numbers[order[0] as usize] = 0;
    let (mut reduced, mut edges) = (Edges::default(), Vec::new());
    while let Some(&class) = order.get(reduced.n_sources()) {
        let own = lts.of(lowest[class as usize]);
        budget.spend(1 + own.len() as u64 / 4)?;
        edges.clear();
        edges.extend(own.iter().map(|edge| Edge { target: class_of[edge.target as usize], ..*edge }));
        edges.sort_unstable();
        edges.dedup();
        for edge in &mut edges {
            let number = &mut numbers[edge.target as usize];
            if *number == UNSEEN {
                *number = order.len() as u32;
                order.push(edge.target);
            }
            edge.target = *number;
        }
        reduced.push(&edges)?;
    }
    Ok(reduced)
}
