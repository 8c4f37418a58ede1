//! Shortest and lightest paths to the final states of a graph whose edges are labelled with transitions.
//!
//! Weights flow back from the final states, one strongly connected component at a time, by Bellman
//! and Ford's method. A cycle among the chosen steps can only be a negative one.

use std::collections::VecDeque;

use crate::budget::{Budget, Limit};
use crate::explore::{Components, Edge, Edges, StateId};
use crate::num::Int;

const NEVER: u32 = u32::MAX;

pub(super) struct Paths {
    backward: Edges,
    /// For each state, its distance from a final state and the first step there.
    exits: Vec<(u32, Edge)>,
    /// Of the states that can reach a final one.
    components: Components,
}

pub(super) enum Lightest {
    /// The shortest of the paths with the least weight.
    Path(Vec<usize>),
    /// A cycle of negative weight from this state, which can reach a final one.
    Cycle(StateId, Vec<usize>),
}

impl Paths {
    pub(super) fn to(
        finals: impl Iterator<Item = StateId>,
        edges: &Edges,
        n_states: usize,
        budget: &mut Budget<'_>,
    ) -> Result<Paths, Limit> {
        budget.spend((n_states / 4 + edges.n_edges() / 2) as u64)?;
        let backward = edges.reversed(n_states);
        let mut queue: VecDeque<StateId> = finals.collect();
        let mut exits = vec![(NEVER, Edge::default()); n_states];
        queue.iter().for_each(|&state| exits[state as usize].0 = 0);
        while let Some(target) = queue.pop_front() {
            for &Edge { label, target: source } in backward.of(target) {
                if exits[source as usize].0 == NEVER {
                    exits[source as usize] = (exits[target as usize].0 + 1, Edge { label, target });
                    queue.push_back(source);
                }
            }
        }
        let can_finish = |state: StateId| exits[state as usize].0 != NEVER;
        let components = Components::filtered(edges, n_states, can_finish, |_| true, budget)?;
        Ok(Paths { backward, exits, components })
    }

    pub(super) fn can_finish(&self, state: StateId) -> bool {
        self.exits.get(state as usize).is_some_and(|exit| exit.0 != NEVER)
    }

    /// `start` must be able to finish.
    pub(super) fn shortest(&self, start: StateId) -> Vec<usize> {
        let exit =
            |state: StateId| Some(self.exits[state as usize]).filter(|exit| exit.0 > 0).map(|exit| exit.1);
        labels(std::iter::successors(exit(start), |edge| exit(edge.target)))
    }

    /// `start` must be able to finish. A negative cycle counts whether or not `start` leads to it.
    pub(super) fn lightest(
        &self,
        start: StateId,
        edges: &Edges,
        weights: &[Int],
        budget: &mut Budget<'_>,
    ) -> Result<Lightest, Limit> {
        budget.spend(2 + self.exits.len() as u64 / 4)?;
        let mut plans: Vec<Option<Plan>> = vec![None; self.exits.len()];
        let mut is_queued = vec![false; self.exits.len()];
        for component in 0..self.components.len() {
            let members = self.components.members(component);
            for &state in members {
                budget.spend(1 + edges.of(state).len() as u64 / 3)?;
                let stop =
                    (self.exits[state as usize].0 == 0).then_some(Plan { cost: (Int::ZERO, 0), step: None });
                let onward = edges.of(state).iter().filter_map(|&edge| Plan::through(edge, &plans, weights));
                plans[state as usize] =
                    stop.into_iter().chain(onward).min_by(|left, right| left.cost.cmp(&right.cost));
            }
            if !self.components.is_cyclic(component) {
                continue;
            }
            let mut queue: VecDeque<StateId> = members.iter().copied().collect();
            members.iter().for_each(|&state| is_queued[state as usize] = true);
            let mut n_visits = 0usize;
            while let Some(target) = queue.pop_front() {
                is_queued[target as usize] = false;
                let inward = self.backward.of(target);
                budget.spend(2 + inward.len() as u64 / 3)?;
                for &Edge { label, target: source } in
                    inward.iter().filter(|edge| self.components.of(edge.target) == Some(component))
                {
                    let Some(plan) = Plan::through(Edge { label, target }, &plans, weights) else { continue };
                    if plans[source as usize].as_ref().is_none_or(|old| plan.cost < old.cost) {
                        plans[source as usize] = Some(plan);
                        queue.extend(
                            (!std::mem::replace(&mut is_queued[source as usize], true)).then_some(source),
                        );
                    }
                }
                n_visits += 1;
                if n_visits.is_multiple_of(members.len())
                    && let Some(member) = on_cycle(members, &plans)
                {
                    let cycle = |first: StateId| {
                        let length =
                            1 + planned(first, &plans).take_while(|edge| edge.target != first).count();
                        planned(first, &plans).take(length)
                    };
                    let first = cycle(member).map(|edge| edge.target).min().unwrap_or(member);
                    return Ok(Lightest::Cycle(first, labels(cycle(first))));
                }
            }
        }
        Ok(Lightest::Path(labels(planned(start, &plans))))
    }
}

fn labels(edges: impl Iterator<Item = Edge>) -> Vec<usize> {
    edges.map(|edge| edge.label as usize).collect()
}

/// The best known way from a state to a final one.
#[derive(Clone)]
struct Plan {
    /// Its weight, then its length.
    cost: (Int, u64),
    step: Option<Edge>,
}

impl Plan {
    fn through(edge: Edge, plans: &[Option<Plan>], weights: &[Int]) -> Option<Plan> {
        let (weight, length) = &plans[edge.target as usize].as_ref()?.cost;
        Some(Plan { cost: (weight + &weights[edge.label as usize], length + 1), step: Some(edge) })
    }
}

fn planned(start: StateId, plans: &[Option<Plan>]) -> impl Iterator<Item = Edge> {
    let step = |state: StateId| plans[state as usize].as_ref()?.step;
    std::iter::successors(step(start), move |edge| step(edge.target))
}

/// A state on a cycle of planned steps among these states, which are in rising order.
fn on_cycle(members: &[StateId], plans: &[Option<Plan>]) -> Option<StateId> {
    let mut reached_from = vec![None; members.len()];
    for &start in members {
        for Edge { target, .. } in planned(start, plans) {
            let Ok(position) = members.binary_search(&target) else { break };
            match reached_from[position] {
                Some(origin) if origin == start => return Some(target),
                Some(_) => break,
                None => reached_from[position] = Some(start),
            }
        }
    }
    None
}
