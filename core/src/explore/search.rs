//! The sequential search, and the graph that it leaves.

use std::ops::ControlFlow;

use super::store::hash;
use super::{Edge, Edges, Ending, StateId, Step, Store, Successors, TransitionSystem};
use crate::budget::{Budget, Limit};

/// What a search stores. Either is enough for witnesses.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Keep {
    States,
    StatesAndEdges,
}

/// A state that has just been expanded.
#[derive(Clone, Copy, Debug)]
pub struct Visit<'a> {
    pub id: StateId,
    pub state: &'a [u8],
    /// In the order in which the system gave them, repeats included.
    pub edges: &'a [Edge],
    /// All states found so far, the targets of `edges` among them.
    pub states: &'a Store,
}

/// What a search found. Only if it [is complete](Graph::is_complete) does an absence prove anything.
#[derive(Debug)]
pub struct Graph {
    keep: Keep,
    pub(super) states: Store,
    /// For each state but the first: the label that led to it, and the state that it came from.
    found_by: Vec<(u32, StateId)>,
    edges: Edges,
    n_expanded: usize,
    n_transitions: u64,
    pub(super) ending: Ending,
}

/// Searches until every state is expanded or a limit is met.
pub fn explore(system: &mut impl TransitionSystem, keep: Keep, budget: &mut Budget<'_>) -> Graph {
    explore_with(system, keep, budget, |_, _| ControlFlow::Continue(()))
}

/// As [`explore`], but shows each expanded state to `visit`, which may end the search.
pub fn explore_with<S: TransitionSystem>(
    system: &mut S,
    keep: Keep,
    budget: &mut Budget<'_>,
    visit: impl FnMut(&mut S, Visit<'_>) -> ControlFlow<()>,
) -> Graph {
    let mut graph = Graph::empty(system.width(), keep);
    graph.ending = graph.search(system, budget, visit).unwrap_or_else(Ending::Stopped);
    graph
}

impl Graph {
    pub(super) fn empty(width: Option<usize>, keep: Keep) -> Graph {
        Graph {
            keep,
            states: Store::new(width),
            found_by: Vec::new(),
            edges: Edges::default(),
            n_expanded: 0,
            n_transitions: 0,
            ending: Ending::Satisfied,
        }
    }

    fn search<S: TransitionSystem>(
        &mut self,
        system: &mut S,
        budget: &mut Budget<'_>,
        mut visit: impl FnMut(&mut S, Visit<'_>) -> ControlFlow<()>,
    ) -> Result<Ending, Limit> {
        self.states.insert(&system.initial(budget)?)?;
        let (mut successors, mut edges) = (Successors::default(), Vec::new());
        while self.n_expanded < self.states.len() {
            let id = self.n_expanded as StateId;
            successors.clear();
            system.successors(self.states.get(id), &mut successors, budget)?;
            budget.spend(1 + successors.len() as u64 + successors.bytes.len() as u64 / 128)?;
            let own = self.held_bytes_with(successors.len()).saturating_add(successors.bytes.len());
            budget.hold(own.saturating_add(system.held_bytes()))?;

            edges.clear();
            for (label, state) in successors.iter() {
                edges.push(Edge { label, target: self.reach(label, state, hash(state))? });
            }
            if visit(system, self.finish_state(&edges, budget)?).is_break() {
                return Ok(Ending::Satisfied);
            }
        }
        Ok(Ending::Finished)
    }

    /// Numbers a successor of the state that is being expanded.
    pub(super) fn reach(&mut self, label: u32, state: &[u8], hash: u32) -> Result<StateId, Limit> {
        let (target, is_new) = self.states.insert_hashed(state, hash)?;
        if is_new {
            self.found_by.push((label, self.n_expanded as StateId));
        }
        Ok(target)
    }

    /// Counts the next state as expanded.
    pub(super) fn finish_state<'a>(
        &'a mut self,
        edges: &'a [Edge],
        budget: &Budget<'_>,
    ) -> Result<Visit<'a>, Limit> {
        const PROGRESS_INTERVAL: usize = 1024;
        let id = self.n_expanded as StateId;
        if self.keep == Keep::StatesAndEdges {
            self.edges.push(edges)?;
        }
        self.n_expanded += 1;
        self.n_transitions += edges.len() as u64;
        if self.n_expanded.is_multiple_of(PROGRESS_INTERVAL) {
            budget.host().progress(self.states.len() as u64, "states");
        }
        Ok(Visit { id, state: self.states.get(id), edges, states: &self.states })
    }

    pub fn ending(&self) -> Ending {
        self.ending
    }

    pub fn is_complete(&self) -> bool {
        self.ending == Ending::Finished
    }

    /// The states found, expanded or not. There are none if the system could not give the first.
    pub fn n_states(&self) -> usize {
        self.states.len()
    }

    /// The states below this number are the expanded ones.
    pub fn n_expanded(&self) -> usize {
        self.n_expanded
    }

    pub fn is_expanded(&self, id: StateId) -> bool {
        (id as usize) < self.n_expanded
    }

    /// The edges seen, stored or not.
    pub fn n_transitions(&self) -> u64 {
        self.n_transitions
    }

    pub fn state(&self, id: StateId) -> &[u8] {
        self.states.get(id)
    }

    pub fn find(&self, state: &[u8]) -> Option<StateId> {
        self.states.find(state)
    }

    /// The edges of the expanded states. It is empty after [`Keep::States`].
    pub fn edges(&self) -> &Edges {
        &self.edges
    }

    pub fn into_edges(self) -> Edges {
        self.edges
    }

    /// A shortest path from the initial state.
    pub fn path_to(&self, id: StateId) -> Vec<Step> {
        let mut path = Vec::new();
        let mut target = id;
        while target != 0 {
            let (label, source) = self.found_by[target as usize - 1];
            path.push(Step { source, label, target });
            target = source;
        }
        path.reverse();
        path
    }

    pub fn held_bytes(&self) -> usize {
        self.held_bytes_with(0)
    }

    pub(super) fn held_bytes_with(&self, n_more: usize) -> usize {
        let paths = size_of_val(&self.found_by[..]);
        self.states.held_bytes(n_more).saturating_add(paths).saturating_add(self.edges.held_bytes())
    }
}
