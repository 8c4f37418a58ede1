//! Quick hash tables with no random seed, so that every run gives the same result.
#![expect(clippy::disallowed_types, reason = "these aliases are the replacement")]

use std::hash::{BuildHasherDefault, Hasher};

pub type Map<K, V> = std::collections::HashMap<K, V, BuildHasherDefault<WordHasher>>;
pub type Set<K> = std::collections::HashSet<K, BuildHasherDefault<WordHasher>>;

/// Mixes in one word at a time. It needs no 128-bit product, which WebAssembly lacks.
#[derive(Clone, Copy, Default)]
pub struct WordHasher(u64);

impl Hasher for WordHasher {
    #[inline]
    fn write_u64(&mut self, word: u64) {
        self.0 = mix(self.0 ^ word ^ 0x243f_6a88_85a3_08d3);
    }

    #[inline]
    fn write(&mut self, bytes: &[u8]) {
        let (words, rest) = bytes.as_chunks::<8>();
        for word in words {
            self.write_u64(u64::from_le_bytes(*word));
        }
        if !rest.is_empty() {
            self.write_u64(rest.iter().fold(1, |word, &byte| word << 8 | u64::from(byte)));
        }
    }

    #[inline]
    fn write_u8(&mut self, number: u8) {
        self.write_u64(number.into());
    }

    #[inline]
    fn write_u32(&mut self, number: u32) {
        self.write_u64(number.into());
    }

    #[inline]
    fn write_usize(&mut self, number: usize) {
        self.write_u64(number as u64);
    }

    #[inline]
    fn finish(&self) -> u64 {
        // Only a second round takes the last word's top bits to the low ones, which choose the slot.
        mix(self.0)
    }
}

#[inline]
fn mix(word: u64) -> u64 {
    let product = word.wrapping_mul(0x9e37_79b9_7f4a_7c15);
    product ^ product >> 32
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_part_of_a_word_reaches_both_halves_of_the_hash() {
        for (shift, half) in (0..=52).step_by(4).flat_map(|shift| [(shift, 0), (shift, 32)]) {
            let slots = (0..4096_u64).map(|key| {
                let mut hasher = WordHasher::default();
                hasher.write_u64(key << shift);
                hasher.finish() >> half & 4095
            });
            // Random numbers would fill about 2,590.
            let n_filled = slots.collect::<Set<_>>().len();
            assert!(n_filled > 2400, "keys shifted by {shift} fill {n_filled} slots");
        }
    }
}
