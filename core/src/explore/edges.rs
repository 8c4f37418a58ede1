//! The edges of a graph, grouped by their source.

use std::collections::VecDeque;

use super::{StateId, TOO_LARGE};
use crate::budget::{Budget, Limit};
use crate::hash::Map;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Edge {
    pub label: u32,
    pub target: StateId,
}

/// One step of a path.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Step {
    pub source: StateId,
    pub label: u32,
    pub target: StateId,
}

/// The edges that leave the first [`Edges::n_sources`] states. A target may be a later state, whose own
/// edges are not known.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Edges {
    starts: Vec<u32>,
    edges: Vec<Edge>,
}

impl Default for Edges {
    fn default() -> Self {
        Edges { starts: vec![0], edges: Vec::new() }
    }
}

impl Edges {
    /// Groups fewer than 2^32 steps, whose sources are below `n_sources`. Each source keeps their order.
    pub fn from_steps(n_sources: usize, steps: impl Iterator<Item = Step> + Clone) -> Self {
        let mut starts = vec![0u32; n_sources + 2];
        steps.clone().for_each(|step| starts[step.source as usize + 2] += 1);
        for index in 2..starts.len() {
            starts[index] += starts[index - 1];
        }
        let mut edges = vec![Edge::default(); starts[n_sources + 1] as usize];
        steps.for_each(|Step { source, label, target }| {
            let next = &mut starts[source as usize + 1];
            edges[*next as usize] = Edge { label, target };
            *next += 1;
        });
        starts.pop();
        Edges { starts, edges }
    }

    /// Adds the edges of the next source.
    pub fn push(&mut self, edges: &[Edge]) -> Result<(), Limit> {
        self.starts.push(u32::try_from(self.edges.len() + edges.len()).map_err(|_| TOO_LARGE)?);
        self.edges.extend_from_slice(edges);
        Ok(())
    }

    pub fn n_sources(&self) -> usize {
        self.starts.len() - 1
    }

    pub fn n_edges(&self) -> usize {
        self.edges.len()
    }

    /// There are none for a state whose edges are not known.
    #[inline]
    pub fn of(&self, source: StateId) -> &[Edge] {
        match self.starts.get(source as usize..) {
            Some(&[start, end, ..]) => &self.edges[start as usize..end as usize],
            _ => &[],
        }
    }

    pub fn steps(&self) -> impl Iterator<Item = Step> + Clone {
        (0..self.n_sources() as StateId).flat_map(|source| {
            self.of(source).iter().map(move |&Edge { label, target }| Step { source, label, target })
        })
    }

    /// Every edge turned round. All targets must be below `n_states`.
    pub fn reversed(&self, n_states: usize) -> Edges {
        Edges::from_steps(
            n_states,
            self.steps().map(|step| Step { source: step.target, target: step.source, ..step }),
        )
    }

    pub fn relabel(&mut self, rename: impl Fn(u32) -> u32) {
        self.edges.iter_mut().for_each(|edge| edge.label = rename(edge.label));
    }

    pub fn held_bytes(&self) -> usize {
        size_of_val(&self.starts[..]) + size_of_val(&self.edges[..])
    }

    /// A shortest path of allowed steps from `start` whose last step is a goal. It has at least one
    /// step, so asking for a step into `start` gives a cycle.
    pub fn shortest_path(
        &self,
        start: StateId,
        mut allowed: impl FnMut(Step) -> bool,
        mut is_goal: impl FnMut(Step) -> bool,
        budget: &mut Budget<'_>,
    ) -> Result<Option<Vec<Step>>, Limit> {
        let mut found_by: Map<StateId, Step> = Map::default();
        let mut queue = VecDeque::from([start]);
        while let Some(source) = queue.pop_front() {
            budget.spend(1 + self.of(source).len() as u64 / 2)?;
            for &Edge { label, target } in self.of(source) {
                let step = Step { source, label, target };
                if !allowed(step) {
                    continue;
                }
                if is_goal(step) {
                    let back = |later: &Step| found_by.get(&later.source).copied();
                    let mut path: Vec<Step> = std::iter::successors(Some(step), back).collect();
                    path.reverse();
                    return Ok(Some(path));
                }
                if target != start && !found_by.contains_key(&target) {
                    found_by.insert(target, step);
                    queue.push_back(target);
                }
            }
        }
        Ok(None)
    }
}
