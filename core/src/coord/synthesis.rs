//! The controller LTS: the whole system with the managers' receives hidden, as the minimal
//! deterministic automaton of its weak traces.

use std::ops::ControlFlow;

use super::controller::Controller;
use super::faults::{Fault, Scope, Survey};
use super::model::{MessageId, Model};
use super::system::System;
use crate::budget::{Budget, Limit};
use crate::explore::{Edges, Graph, Keep, Visit};
use crate::lts::{self, Equivalence, INTERNAL};

pub fn controller_lts(
    model: &Model,
    controller: &Controller,
    budget: &mut Budget<'_>,
) -> Result<Edges, Limit> {
    synthesize(model, &hiding_system(model, controller, model.bound), budget, |_| {})
}

/// Only hidden steps are eager, so the weak traces stay.
pub(crate) fn hiding_system(model: &Model, controller: &Controller, bound: usize) -> System {
    System::new(model, controller, bound, |label| model.is_hidden(label))
}

pub(crate) fn synthesize(
    model: &Model,
    system: &System,
    budget: &mut Budget<'_>,
    visit: impl FnMut(Visit<'_>),
) -> Result<Edges, Limit> {
    let mut edges = all_edges(system, budget, visit)?;
    edges.relabel(|label| if model.is_hidden(label) { INTERNAL } else { label });
    lts::reduce(&edges, Equivalence::WeakTrace, budget)
}

/// The whole system, with nothing hidden and nothing reduced.
pub fn system_lts(model: &Model, controller: &Controller, budget: &mut Budget<'_>) -> Result<Edges, Limit> {
    all_edges(&System::new(model, controller, model.bound, |_| false), budget, |_| {})
}

fn all_edges(
    system: &System,
    budget: &mut Budget<'_>,
    mut visit: impl FnMut(Visit<'_>),
) -> Result<Edges, Limit> {
    let mut graph = Graph::start(system, Keep::StatesAndEdges);
    let ending = graph.grow(system, budget, |seen| {
        visit(seen);
        ControlFlow::Continue(())
    });
    ending.limit().map_or(Ok(graph.into_edges()), Err)
}

/// Every set of messages that can wait for a period which has no rule for it.
pub fn unmatched_sets(
    model: &Model,
    controller: &Controller,
    budget: &mut Budget<'_>,
) -> Result<Vec<Vec<MessageId>>, Limit> {
    let survey = Survey::new(model, controller, Scope::Everything, budget);
    survey.limit().map_or(Ok(()), Err)?;
    let sets = survey.faults.into_iter().filter_map(|(fault, _)| match fault {
        Fault::Unmatched { messages, .. } => Some(messages),
        _ => None,
    });
    let mut sets: Vec<_> = sets.collect();
    sets.sort_unstable();
    sets.dedup();
    Ok(sets)
}
