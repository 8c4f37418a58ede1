//! A set of slices, numbered in the order of insertion.
//!
//! Unlike the explorer's store it holds typed items and can forget its newest entries, which on-line
//! diagnosis needs to take steps back. Each bucket is a chain with its newest entry first.

use crate::hash::WordHasher;
use std::hash::{Hash, Hasher};

/// Stands for "no index" in packed records.
pub(super) const NONE: u32 = u32::MAX;

#[derive(Clone, Debug)]
pub(super) struct Table<T> {
    items: Vec<T>,
    entries: Vec<Entry>,
    buckets: Vec<u32>,
}

#[derive(Clone, Copy, Debug)]
struct Entry {
    end: usize,
    hash: u32,
    older: u32,
}

impl<T> Default for Table<T> {
    fn default() -> Self {
        Table { items: Vec::new(), entries: Vec::new(), buckets: vec![NONE; 16] }
    }
}

impl<T: Copy + Eq + Hash> Table<T> {
    pub(super) fn len(&self) -> usize {
        self.entries.len()
    }

    pub(super) fn get(&self, id: u32) -> &[T] {
        let start = (id as usize).checked_sub(1).map_or(0, |before| self.entries[before].end);
        &self.items[start..self.entries[id as usize].end]
    }

    /// The slice's number, and whether it is new.
    pub(super) fn insert(&mut self, slice: &[T]) -> (u32, bool) {
        let mut hasher = WordHasher::default();
        T::hash_slice(slice, &mut hasher);
        let hash = hasher.finish() as u32;
        let mut id = self.buckets[self.bucket(hash)];
        while id != NONE {
            if self.entries[id as usize].hash == hash && self.get(id) == slice {
                return (id, false);
            }
            id = self.entries[id as usize].older;
        }
        self.items.extend_from_slice(slice);
        self.entries.push(Entry { end: self.items.len(), hash, older: NONE });
        let mut first_unlinked = self.len() - 1;
        if self.len() > self.buckets.len() {
            self.buckets = vec![NONE; self.buckets.len() * 4];
            first_unlinked = 0;
        }
        for id in first_unlinked..self.len() {
            let bucket = self.bucket(self.entries[id].hash);
            self.entries[id].older = std::mem::replace(&mut self.buckets[bucket], id as u32);
        }
        (self.len() as u32 - 1, true)
    }

    /// Keeps the first `len` slices.
    pub(super) fn truncate(&mut self, len: usize) {
        while let Some(&Entry { hash, older, .. }) = self.entries[len..].last() {
            let bucket = self.bucket(hash);
            self.buckets[bucket] = older;
            self.entries.pop();
        }
        self.items.truncate(self.entries.last().map_or(0, |entry| entry.end));
    }

    pub(super) fn bytes(&self) -> usize {
        size_of_val(&self.items[..]) + size_of_val(&self.entries[..]) + size_of_val(&self.buckets[..])
    }

    fn bucket(&self, hash: u32) -> usize {
        hash as usize & (self.buckets.len() - 1)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn forgets_only_its_newest_slices() {
        let mut table = Table::default();
        for n in 0..200 {
            assert_eq!(table.insert(&[n, n + 1]), (n, true));
        }
        table.truncate(50);
        assert_eq!([table.insert(&[49, 50]), table.insert(&[120, 121])], [(49, false), (50, true)]);
        assert_eq!(table.get(50), [120, 121]);
    }
}
