//! The state-space explorer: breadth-first search over packed states.
//!
//! States are numbered in the order in which they are found, and expanded in that order. So the
//! expanded states are a prefix of the numbers, a lower number is never further from the initial state,
//! and following each state's first finder back gives a shortest witness.

mod components;
mod edges;
mod parallel;
mod search;
mod store;
#[cfg(test)]
mod tests;

pub use components::Components;
pub use edges::{Edge, Edges, Step};
pub use parallel::SharedSystem;
pub use search::{Graph, Keep, Visit, explore, explore_with};
pub use store::Store;

use crate::budget::{Budget, Limit};

/// The initial state is 0.
pub type StateId = u32;

/// A model as the explorer sees it. Two states are the same exactly when their bytes are.
pub trait TransitionSystem {
    /// The length of every state, if they all have the same. It saves memory.
    fn width(&self) -> Option<usize> {
        None
    }

    fn initial(&mut self, budget: &mut Budget<'_>) -> Result<Vec<u8>, Limit>;

    /// Pushes each successor, in a fixed order, and spends for computing them. The explorer spends
    /// for storing them. After a failure the search ends, and `state` counts as not expanded.
    fn successors(
        &mut self,
        state: &[u8],
        successors: &mut Successors,
        budget: &mut Budget<'_>,
    ) -> Result<(), Limit>;

    /// The bytes that the system itself holds, such as interned values. They count towards the cap.
    fn held_bytes(&self) -> usize {
        0
    }
}

/// The labelled successors of one state.
#[derive(Debug, Default)]
pub struct Successors {
    bytes: Vec<u8>,
    /// Each label, and where its state ends in `bytes`.
    ends: Vec<(u32, usize)>,
}

impl Successors {
    pub fn push(&mut self, label: u32, state: &[u8]) {
        self.push_with(label, |bytes| bytes.extend_from_slice(state));
    }

    /// `append` adds the state to the end of its argument, and leaves the rest alone.
    pub fn push_with(&mut self, label: u32, append: impl FnOnce(&mut Vec<u8>)) {
        append(&mut self.bytes);
        self.ends.push((label, self.bytes.len()));
    }

    pub fn len(&self) -> usize {
        self.ends.len()
    }

    pub fn is_empty(&self) -> bool {
        self.ends.is_empty()
    }

    pub fn clear(&mut self) {
        self.bytes.clear();
        self.ends.clear();
    }

    pub fn iter(&self) -> impl Iterator<Item = (u32, &[u8])> {
        let mut start = 0;
        self.ends
            .iter()
            .map(move |&(label, end)| (label, &self.bytes[std::mem::replace(&mut start, end)..end]))
    }
}

/// Why a search ended.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Ending {
    /// Every reachable state was expanded.
    Finished,
    /// The visitor had seen enough.
    Satisfied,
    Stopped(Limit),
}

impl Ending {
    pub fn limit(self) -> Option<Limit> {
        match self {
            Ending::Stopped(limit) => Some(limit),
            Ending::Finished | Ending::Satisfied => None,
        }
    }
}

const TOO_LARGE: Limit = Limit::Fixed("the search passed 4 billion states or transitions");
