//! A set of byte strings, numbered in the order of insertion.
//!
//! The strings lie end to end in one array. An open-addressing table holds their numbers, each with
//! 32 bits of its hash, so that a probe or a growth of the table seldom reads a string.

use std::hash::Hasher;

use super::{StateId, TOO_LARGE};
use crate::budget::Limit;
use crate::hash::WordHasher;

#[derive(Debug)]
pub struct Store {
    width: Option<usize>,
    bytes: Vec<u8>,
    /// Where each string ends. It is empty if the width is fixed.
    ends: Vec<usize>,
    /// The hash above the number plus one, or 0 if free. The length is a power of two.
    slots: Vec<u64>,
    len: u32,
}

impl Store {
    /// With a `width`, every string must have that length.
    pub fn new(width: Option<usize>) -> Self {
        Store { width, bytes: Vec::new(), ends: Vec::new(), slots: vec![0; 16], len: 0 }
    }

    pub fn len(&self) -> usize {
        self.len as usize
    }

    pub fn is_empty(&self) -> bool {
        self.len == 0
    }

    pub fn get(&self, id: StateId) -> &[u8] {
        let index = id as usize;
        match self.width {
            Some(width) => &self.bytes[index * width..][..width],
            None => &self.bytes[index.checked_sub(1).map_or(0, |before| self.ends[before])..self.ends[index]],
        }
    }

    pub fn find(&self, state: &[u8]) -> Option<StateId> {
        self.find_hashed(state, hash(state))
    }

    #[inline]
    pub(super) fn find_hashed(&self, state: &[u8], hash: u32) -> Option<StateId> {
        self.probe(state, hash).ok()
    }

    /// The string's number, and whether it is new.
    pub fn insert(&mut self, state: &[u8]) -> Result<(StateId, bool), Limit> {
        self.insert_hashed(state, hash(state))
    }

    pub(super) fn insert_hashed(&mut self, state: &[u8], hash: u32) -> Result<(StateId, bool), Limit> {
        let free = match self.probe(state, hash) {
            Ok(id) => return Ok((id, false)),
            Err(free) => free,
        };
        debug_assert!(self.width.is_none_or(|width| width == state.len()));
        self.len = self.len.checked_add(1).ok_or(TOO_LARGE)?;
        self.bytes.extend_from_slice(state);
        if self.width.is_none() {
            self.ends.push(self.bytes.len());
        }
        self.slots[free] = u64::from(hash) << 32 | u64::from(self.len);
        if self.len() > self.slots.len() / 4 * 3 {
            self.grow();
        }
        Ok((self.len - 1, true))
    }

    /// The most bytes held while `n_more` strings are added, apart from those strings.
    pub fn held_bytes(&self, n_more: usize) -> usize {
        let will_grow = self.len() + n_more > self.slots.len() / 4 * 3;
        let table = size_of_val(&self.slots[..]).saturating_mul(if will_grow { 3 } else { 1 });
        table.saturating_add(self.bytes.len()).saturating_add(size_of_val(&self.ends[..]))
    }

    /// The string's number, or the free slot where it belongs.
    #[inline]
    fn probe(&self, state: &[u8], hash: u32) -> Result<StateId, usize> {
        let mask = self.slots.len() - 1;
        let mut index = hash as usize & mask;
        loop {
            let slot = self.slots[index];
            if slot == 0 {
                return Err(index);
            }
            if (slot >> 32) as u32 == hash && self.get(slot as u32 - 1) == state {
                return Ok(slot as u32 - 1);
            }
            index = (index + 1) & mask;
        }
    }

    fn grow(&mut self) {
        let mut slots = vec![0; self.slots.len() * 2];
        let mask = slots.len() - 1;
        for &slot in self.slots.iter().filter(|&&slot| slot != 0) {
            let mut index = (slot >> 32) as usize & mask;
            while slots[index] != 0 {
                index = (index + 1) & mask;
            }
            slots[index] = slot;
        }
        self.slots = slots;
    }
}

#[inline]
pub(super) fn hash(state: &[u8]) -> u32 {
    let mut hasher = WordHasher::default();
    hasher.write(state);
    hasher.write_usize(state.len());
    (hasher.finish() >> 32) as u32
}
