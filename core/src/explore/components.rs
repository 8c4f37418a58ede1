//! Strongly connected components, by Tarjan's algorithm with an explicit stack.
//!
//! Components are numbered as they are completed, so a kept edge never leads to a higher number.

use super::{Edge, Edges, StateId, Step};
use crate::budget::{Budget, Limit};

const NONE: u32 = u32::MAX;

#[derive(Debug)]
pub struct Components {
    of_state: Vec<u32>,
    members: Vec<StateId>,
    starts: Vec<u32>,
    kinds: Vec<Kind>,
}

#[derive(Clone, Copy, Debug)]
struct Kind {
    cyclic: bool,
    terminal: bool,
    closed: bool,
}

impl Components {
    /// Those of the whole graph. `n_states` counts the states that were not expanded too.
    pub fn new(edges: &Edges, n_states: usize, budget: &mut Budget<'_>) -> Result<Self, Limit> {
        Components::filtered(edges, n_states, |_| true, |_| true, budget)
    }

    /// Those of the kept states and the kept edges between them.
    pub fn filtered(
        edges: &Edges,
        n_states: usize,
        keep_state: impl Fn(StateId) -> bool,
        keep_edge: impl Fn(Step) -> bool,
        budget: &mut Budget<'_>,
    ) -> Result<Self, Limit> {
        budget.hold(edges.held_bytes().saturating_add(n_states.saturating_mul(32)))?;
        let keep = |step: Step| keep_state(step.target) && keep_edge(step);
        let mut found = Components {
            of_state: vec![NONE; n_states],
            members: Vec::new(),
            starts: vec![0],
            kinds: Vec::new(),
        };
        // The least position in `open` that each open state is known to reach.
        let mut low = vec![NONE; n_states];
        let mut open: Vec<StateId> = Vec::new();
        // Each frame is a state's position in `open`, and the index of its next edge.
        let mut frames: Vec<(u32, u32)> = Vec::new();
        for root in 0..n_states as StateId {
            if low[root as usize] != NONE || !keep_state(root) {
                continue;
            }
            low[root as usize] = 0;
            open.push(root);
            frames.push((0, 0));
            while let Some((position, next)) = frames.last_mut() {
                let source = open[*position as usize];
                let Some(&Edge { label, target }) = edges.of(source).get(*next as usize) else {
                    budget.spend(1 + u64::from(*next) / 4)?;
                    if low[source as usize] == *position {
                        found.complete(open.drain(*position as usize..), edges, keep);
                    }
                    frames.pop();
                    continue;
                };
                if found.of_state[target as usize] != NONE || !keep(Step { source, label, target }) {
                    *next += 1;
                } else if low[target as usize] == NONE {
                    // The same edge is read again once the target is done.
                    low[target as usize] = open.len() as u32;
                    frames.push((open.len() as u32, 0));
                    open.push(target);
                } else {
                    low[source as usize] = low[source as usize].min(low[target as usize]);
                    *next += 1;
                }
            }
        }
        Ok(found)
    }

    fn complete(
        &mut self,
        members: impl Iterator<Item = StateId>,
        edges: &Edges,
        keep: impl Fn(Step) -> bool,
    ) {
        let (component, start) = (self.kinds.len() as u32, self.members.len());
        self.members.extend(members);
        self.starts.push(self.members.len() as u32);
        let members = &mut self.members[start..];
        members.sort_unstable();
        members.iter().for_each(|&state| self.of_state[state as usize] = component);
        let known = members.iter().all(|&state| (state as usize) < edges.n_sources());
        let mut kind = Kind { cyclic: members.len() > 1, terminal: known, closed: known };
        for &source in &*members {
            for &Edge { label, target } in edges.of(source) {
                let step = Step { source, label, target };
                if self.of_state[target as usize] == component {
                    kind.cyclic = kind.cyclic || keep(step);
                } else {
                    kind.closed = false;
                    kind.terminal = kind.terminal && !keep(step);
                }
            }
        }
        self.kinds.push(kind);
    }

    pub fn len(&self) -> usize {
        self.kinds.len()
    }

    pub fn is_empty(&self) -> bool {
        self.kinds.is_empty()
    }

    /// A state that was filtered out has none.
    pub fn of(&self, state: StateId) -> Option<usize> {
        Some(self.of_state[state as usize])
            .filter(|&component| component != NONE)
            .map(|component| component as usize)
    }

    /// In rising order, so the first is nearest to the initial state.
    pub fn members(&self, component: usize) -> &[StateId] {
        &self.members[self.starts[component] as usize..self.starts[component + 1] as usize]
    }

    /// Whether it has a cycle of kept edges.
    pub fn is_cyclic(&self, component: usize) -> bool {
        self.kinds[component].cyclic
    }

    /// Whether all its states were expanded, and no kept edge leaves it.
    pub fn is_terminal(&self, component: usize) -> bool {
        self.kinds[component].terminal
    }

    /// Whether all its states were expanded, and no edge leaves it, kept or not.
    pub fn is_closed(&self, component: usize) -> bool {
        self.kinds[component].closed
    }
}
