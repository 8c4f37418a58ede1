//! Strong and branching bisimilarity, by refining a partition with signatures.
//!
//! A state is *dirty* if one of its successors has changed block since the state's own block was last
//! split. Only dirty states get a new signature, the set of their (label, block) pairs; the clean ones
//! stay together. The largest part of a split keeps the block's number, so a state changes block at
//! most log n times, and nothing depends on the number of labels.
//!
//! For branching bisimilarity every internal step must lead to a lower number. Dirt also spreads backwards
//! over internal steps within a block. Signatures are then inductive: such a step names its target's new
//! part, and a state joins that part if the rest of its signature is found there.

use std::collections::VecDeque;
use std::hash::Hasher;

use super::INTERNAL;
use crate::budget::{Budget, Limit};
use crate::explore::{Edges, StateId};
use crate::hash::WordHasher;

/// For each state the number of its class, which is below the number of states.
pub(super) fn classes(lts: &Edges, branching: bool, budget: &mut Budget<'_>) -> Result<Vec<u32>, Limit> {
    let n_states = lts.n_sources();
    budget.hold(lts.held_bytes().saturating_mul(3).saturating_add(n_states.saturating_mul(48)))?;
    budget.spend((n_states + lts.n_edges()) as u64 / 8)?;
    let mut refiner = Refiner {
        lts,
        sources: &lts.reversed(n_states),
        branching,
        states: (0..n_states as u32).map(|position| Place { block: 0, position }).collect(),
        order: (0..n_states as StateId).collect(),
        blocks: vec![Block { start: 0, first_dirty: 0, end: n_states as u32 }],
        pending: [VecDeque::from([0]), VecDeque::new(), VecDeque::new(), VecDeque::new()],
        signatures: Signatures::default(),
        part_of: vec![0; n_states],
        moved: Vec::new(),
    };
    let mut next_report = 0;
    while let Some(block) = refiner.pending.iter_mut().find_map(VecDeque::pop_front) {
        refiner.sign(block, budget)?;
        refiner.split(block, budget)?;
        if budget.spent() >= next_report {
            next_report = budget.spent() + 100_000;
            budget.host().progress(refiner.blocks.len() as u64, "classes");
        }
    }
    Ok(refiner.states.iter().map(|place| place.block).collect())
}

#[derive(Clone, Copy)]
struct Place {
    block: u32,
    position: u32,
}

/// A range of `order`, whose dirty states come last.
#[derive(Clone, Copy)]
struct Block {
    start: u32,
    first_dirty: u32,
    end: u32,
}

struct Refiner<'a> {
    lts: &'a Edges,
    sources: &'a Edges,
    branching: bool,
    states: Vec<Place>,
    order: Vec<StateId>,
    blocks: Vec<Block>,
    /// Blocks with dirty states. Those of states with many edges wait, and so are signed less often.
    pending: [VecDeque<u32>; 4],
    signatures: Signatures,
    /// For each dirty state of the block in hand, the number of its signature.
    part_of: Vec<u32>,
    moved: Vec<StateId>,
}

/// Stands for the label of an internal step to another dirty state. It sorts last.
const INERT: u64 = (u32::MAX as u64) << 32;

impl Refiner<'_> {
    #[inline]
    fn soil(&mut self, state: StateId) {
        let Place { block: number, position } = self.states[state as usize];
        let block = &mut self.blocks[number as usize];
        if position >= block.first_dirty || block.end - block.start == 1 {
            return;
        }
        if block.first_dirty == block.end {
            let weight = (self.lts.of(state).len() | 1).ilog2() as usize / 5;
            self.pending[weight.min(3)].push_back(number);
        }
        block.first_dirty -= 1;
        let other = std::mem::replace(&mut self.order[block.first_dirty as usize], state);
        self.order[position as usize] = other;
        self.states[other as usize].position = position;
        self.states[state as usize].position = block.first_dirty;
    }

    /// Makes dirty what reaches a dirty state by internal steps, and puts such steps' targets first.
    fn spread_dirt(&mut self, block: u32, budget: &mut Budget<'_>) -> Result<(), Limit> {
        let end = self.blocks[block as usize].end;
        let mut position = end;
        while position > self.blocks[block as usize].first_dirty {
            position -= 1;
            let edges = self.sources.of(self.order[position as usize]);
            budget.spend(1 + edges.len() as u64 / 16)?;
            for edge in edges {
                if edge.label == INTERNAL && self.states[edge.target as usize].block == block {
                    self.soil(edge.target);
                }
            }
        }
        self.order[position as usize..end as usize].sort_unstable();
        Ok(())
    }

    fn sign(&mut self, block: u32, budget: &mut Budget<'_>) -> Result<(), Limit> {
        if self.branching {
            self.spread_dirt(block, budget)?;
        }
        let Block { first_dirty, end, .. } = self.blocks[block as usize];
        self.signatures.reset((end - first_dirty) as usize);
        for &state in &self.order[first_dirty as usize..end as usize] {
            let edges = self.lts.of(state);
            budget.spend(1 + edges.len() as u64 / 8)?;
            let pairs = edges.iter().map(|edge| {
                let target = self.states[edge.target as usize];
                // Sorting left positions stale, but only among the dirty states.
                let is_inert = self.branching && edge.label == INTERNAL && target.block == block;
                if is_inert && target.position >= first_dirty {
                    INERT | u64::from(self.part_of[edge.target as usize])
                } else {
                    u64::from(edge.label) << 32 | u64::from(target.block)
                }
            });
            self.part_of[state as usize] = self.signatures.part_for(pairs);
        }
        Ok(())
    }

    fn split(&mut self, number: u32, budget: &mut Budget<'_>) -> Result<(), Limit> {
        let Block { start, first_dirty, end } = self.blocks[number as usize];
        let clean = |start, end| Block { start, first_dirty: end, end };

        // Sort the dirty states by part. Each size turns into the end of its part.
        let ends = &mut self.signatures.sizes;
        ends.iter_mut().fold(first_dirty, |start, size| start + std::mem::replace(size, start));
        self.moved.extend(&self.order[first_dirty as usize..end as usize]);
        for state in self.moved.drain(..) {
            let position = &mut ends[self.part_of[state as usize] as usize];
            self.order[*position as usize] = state;
            self.states[state as usize].position = *position;
            *position += 1;
        }

        let starts = [start, first_dirty].into_iter().chain(ends.iter().copied());
        let parts = starts.clone().zip(starts.skip(1)).filter(|(start, end)| start < end);
        let largest = parts.clone().max_by_key(|(start, end)| end - start).unwrap_or((start, end));
        self.blocks[number as usize] = clean(largest.0, largest.1);
        for (start, end) in parts.filter(|&part| part != largest) {
            for &state in &self.order[start as usize..end as usize] {
                self.states[state as usize].block = self.blocks.len() as u32;
                self.moved.push(state);
            }
            self.blocks.push(clean(start, end));
        }
        self.soil_sources_of_moved(budget)
    }

    fn soil_sources_of_moved(&mut self, budget: &mut Budget<'_>) -> Result<(), Limit> {
        while let Some(state) = self.moved.pop() {
            let (edges, block) = (self.sources.of(state), self.states[state as usize].block);
            budget.spend(1 + edges.len() as u64 / 8)?;
            for edge in edges {
                if !(self.branching
                    && edge.label == INTERNAL
                    && self.states[edge.target as usize].block == block)
                {
                    self.soil(edge.target);
                }
            }
        }
        Ok(())
    }
}

/// The distinct signatures in one block, numbered as they are met.
#[derive(Default)]
struct Signatures {
    pairs: Vec<u64>,
    /// Signature `n` lies between bounds `n` and `n + 1`.
    bounds: Vec<usize>,
    /// How many states have each.
    sizes: Vec<u32>,
    /// A hash table of their numbers plus one.
    slots: Vec<u32>,
    candidate: Vec<u64>,
}

impl Signatures {
    fn reset(&mut self, n_states: usize) {
        self.pairs.clear();
        self.sizes.clear();
        self.bounds.clear();
        self.bounds.push(0);
        self.slots.clear();
        self.slots.resize((2 * n_states).next_power_of_two(), 0);
    }

    fn get(&self, part: u32) -> &[u64] {
        &self.pairs[self.bounds[part as usize]..self.bounds[part as usize + 1]]
    }

    fn part_for(&mut self, pairs: impl Iterator<Item = u64>) -> u32 {
        self.candidate.clear();
        self.candidate.extend(pairs);
        self.candidate.sort_unstable();
        self.candidate.dedup();
        let part = self.inherited().unwrap_or_else(|| self.intern());
        self.sizes[part as usize] += 1;
        part
    }

    /// Only the latest part that an internal step reaches can name all the others.
    fn inherited(&self) -> Option<u32> {
        let (&last, others) = self.candidate.split_last().filter(|&(&last, _)| last >= INERT)?;
        let offered = self.get(last as u32);
        others.iter().all(|pair| offered.binary_search(pair).is_ok()).then_some(last as u32)
    }

    fn intern(&mut self) -> u32 {
        let mut hasher = WordHasher::default();
        self.candidate.iter().for_each(|&pair| hasher.write_u64(pair));
        let mask = self.slots.len() - 1;
        let mut index = hasher.finish() as usize & mask;
        while let Some(part) = self.slots[index].checked_sub(1) {
            if self.get(part) == self.candidate {
                return part;
            }
            index = (index + 1) & mask;
        }
        self.pairs.extend(&self.candidate);
        self.bounds.push(self.pairs.len());
        self.sizes.push(0);
        self.slots[index] = self.sizes.len() as u32;
        self.slots[index] - 1
    }
}
