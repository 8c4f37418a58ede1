//! The subset construction, which also removes internal steps.

use super::INTERNAL;
use crate::budget::{Budget, Limit};
use crate::explore::{Edge, Edges, Graph, Keep, StateId, Successors, TransitionSystem, explore};

pub struct Determinised(Graph);

impl Determinised {
    pub fn lts(&self) -> &Edges {
        self.0.edges()
    }

    pub fn into_lts(self) -> Edges {
        self.0.into_edges()
    }

    /// The states of the input that a state stands for, in rising order.
    pub fn members(&self, state: StateId) -> impl Iterator<Item = StateId> + Clone {
        members(self.0.state(state))
    }
}

pub fn determinise(lts: &Edges, budget: &mut Budget<'_>) -> Result<Determinised, Limit> {
    let mut subsets =
        Subsets { lts, is_member: vec![false; lts.n_sources()], set: Vec::new(), moves: Vec::new() };
    let graph = explore(&mut subsets, Keep::StatesAndEdges, budget);
    graph.ending().limit().map_or(Ok(Determinised(graph)), Err)
}

fn members(set: &[u8]) -> impl Iterator<Item = StateId> + Clone {
    set.as_chunks().0.iter().map(|&bytes| StateId::from_le_bytes(bytes))
}

struct Subsets<'a> {
    lts: &'a Edges,
    is_member: Vec<bool>,
    set: Vec<StateId>,
    moves: Vec<Edge>,
}

impl Subsets<'_> {
    /// Appends the set of the states that internal steps reach from `seeds`, and returns the work.
    fn close(&mut self, seeds: impl Iterator<Item = StateId>, bytes: &mut Vec<u8>) -> u64 {
        let Subsets { lts, is_member, set, .. } = self;
        let mut is_new = |state: &StateId| !std::mem::replace(&mut is_member[*state as usize], true);
        set.extend(seeds.filter(&mut is_new));
        let (mut n_closed, mut n_edges) = (0, 0);
        while let Some(&state) = set.get(n_closed) {
            let internal = lts.of(state).iter().filter(|edge| edge.label == INTERNAL);
            set.extend(internal.map(|edge| edge.target).filter(&mut is_new));
            n_closed += 1;
            n_edges += lts.of(state).len();
        }
        set.sort_unstable();
        for state in set.drain(..) {
            is_member[state as usize] = false;
            bytes.extend(state.to_le_bytes());
        }
        (n_closed / 3 + n_edges / 16) as u64
    }
}

impl TransitionSystem for Subsets<'_> {
    fn initial(&mut self, _: &mut Budget<'_>) -> Result<Vec<u8>, Limit> {
        let mut bytes = Vec::new();
        self.close([0].into_iter(), &mut bytes);
        Ok(bytes)
    }

    fn successors(&mut self, set: &[u8], out: &mut Successors, budget: &mut Budget<'_>) -> Result<(), Limit> {
        let mut moves = std::mem::take(&mut self.moves);
        moves.clear();
        moves.extend(members(set).flat_map(|state| self.lts.of(state)).filter(|edge| edge.label != INTERNAL));
        moves.sort_unstable();
        let mut n_bytes = 0;
        for alike in moves.chunk_by(|a, b| a.label == b.label) {
            let mut work = alike.len() as u64 / 4;
            out.push_with(alike[0].label, |bytes| {
                work += self.close(alike.iter().map(|edge| edge.target), bytes);
                n_bytes = bytes.len();
            });
            budget.spend(work)?;
            budget.hold(n_bytes)?;
        }
        self.moves = moves;
        Ok(())
    }

    fn held_bytes(&self) -> usize {
        self.lts.held_bytes()
    }
}
