//! A set of indices as its non-empty 64-bit words, in order. It is small whether it is sparse or dense.

use std::ops::Range;

#[derive(Clone, Debug, Default)]
pub(super) struct Row(Vec<(u32, u64)>);

pub(super) const WORD_BYTES: usize = size_of::<(u32, u64)>();

impl Row {
    pub(super) fn n_words(&self) -> usize {
        self.0.len()
    }

    pub(super) fn contains(&self, index: u32) -> bool {
        let found = self.0.binary_search_by_key(&(index / 64), |&(word, _)| word);
        found.is_ok_and(|place| self.0[place].1 >> (index % 64) & 1 == 1)
    }

    pub(super) fn of(indices: Range<u32>) -> Self {
        let mut row = Row::default();
        row.assign(indices);
        row
    }

    pub(super) fn assign(&mut self, indices: Range<u32>) {
        self.0.clear();
        let mut start = indices.start;
        while start < indices.end {
            let end = indices.end.min(start - start % 64 + 64);
            self.0.push((start / 64, u64::MAX >> (64 - (end - start)) << (start % 64)));
            start = end;
        }
    }

    pub(super) fn copy(&mut self, other: &Row) {
        self.0.clone_from(&other.0);
    }

    /// Adds indices that are larger than all its own, and gives the number of new words.
    #[inline]
    pub(super) fn append(&mut self, larger: &Row) -> usize {
        let mut words = &larger.0[..];
        if let (Some(last), [first, rest @ ..]) = (self.0.last_mut(), words)
            && last.0 == first.0
        {
            last.1 |= first.1;
            words = rest;
        }
        if !words.is_empty() {
            self.0.extend_from_slice(words);
        }
        words.len()
    }

    pub(super) fn intersect(&mut self, other: &Row) {
        let mut rest = &other.0[..];
        self.0.retain_mut(|(word, bits)| {
            // Galloping, so that a short row costs little against a long one.
            let mut reach = 1;
            while reach < rest.len() && rest[reach - 1].0 < *word {
                reach *= 2;
            }
            rest = &rest[rest[..reach.min(rest.len())].partition_point(|other| other.0 < *word)..];
            *bits &= rest.first().filter(|other| other.0 == *word).map_or(0, |other| other.1);
            *bits != 0
        });
    }

    pub(super) fn retain(&mut self, mut is_kept: impl FnMut(u32) -> bool) {
        self.0.retain_mut(|(word, bits)| {
            for bit in ones(*bits) {
                *bits &= !(u64::from(!is_kept(*word * 64 + bit)) << bit);
            }
            *bits != 0
        });
    }

    pub(super) fn remove(&mut self, index: u32) {
        if let Ok(place) = self.0.binary_search_by_key(&(index / 64), |&(word, _)| word) {
            self.0[place].1 &= !(1 << (index % 64));
            if self.0[place].1 == 0 {
                self.0.remove(place);
            }
        }
    }

    #[inline]
    pub(super) fn for_each(&self, mut visit: impl FnMut(u32)) {
        for &(word, bits) in &self.0 {
            ones(bits).for_each(|bit| visit(word * 64 + bit));
        }
    }
}

fn ones(mut bits: u64) -> impl Iterator<Item = u32> {
    std::iter::from_fn(move || {
        let bit = (bits != 0).then(|| bits.trailing_zeros());
        bits &= bits.wrapping_sub(1);
        bit
    })
}
