//! Sparse vectors of integers: the rows, columns and objectives of programs.

use crate::num::Int;

/// Entries rise by index, and none is zero.
#[derive(Clone, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Linear(Vec<(usize, Int)>);

impl Linear {
    pub fn unit(index: usize) -> Linear {
        Linear(vec![(index, Int::ONE)])
    }

    pub fn sum_of(indices: impl IntoIterator<Item = usize>) -> Linear {
        indices.into_iter().map(|index| (index, Int::ONE)).collect()
    }

    pub fn entries(&self) -> &[(usize, Int)] {
        &self.0
    }

    pub fn indices(&self) -> impl Iterator<Item = usize> + Clone {
        self.0.iter().map(|&(index, _)| index)
    }

    pub fn len(&self) -> usize {
        self.0.len()
    }

    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    #[inline]
    pub fn get(&self, index: usize) -> Option<&Int> {
        self.0.binary_search_by_key(&index, |entry| entry.0).ok().map(|position| &self.0[position].1)
    }

    pub fn dot(&self, values: &[Int]) -> Int {
        self.0.iter().map(|(index, factor)| factor * &values[*index]).sum()
    }

    pub fn negated(&self) -> Linear {
        self.times(&Int::new(-1))
    }

    pub fn times(&self, factor: &Int) -> Linear {
        Linear::default().plus(factor, self)
    }

    /// `self + factor * other`.
    pub fn plus(&self, factor: &Int, other: &Linear) -> Linear {
        self.combined(&Int::ONE, factor, other)
    }

    /// `own_factor * self + factor * other`. `own_factor` must not be zero.
    pub(super) fn combined(&self, own_factor: &Int, factor: &Int, other: &Linear) -> Linear {
        let mut sum = Vec::with_capacity(self.len() + other.len());
        let mut rest = &self.0[..];
        for (index, value) in &other.0 {
            let mut total = value * factor;
            while let [(own_index, own), later @ ..] = rest
                && own_index <= index
            {
                if own_index == index {
                    total += own * own_factor;
                } else {
                    sum.push((*own_index, own * own_factor));
                }
                rest = later;
            }
            if !total.is_zero() {
                sum.push((*index, total));
            }
        }
        sum.extend(rest.iter().map(|(index, own)| (*index, own * own_factor)));
        Linear(sum)
    }

    /// Divides the entries by what they and `companion` have in common, and returns what is left of that.
    pub(super) fn reduce_with(&mut self, companion: &Int) -> Int {
        let mut common = companion.abs();
        for (_, value) in &self.0 {
            if common.is_one() {
                break;
            }
            common = common.gcd(value);
        }
        if common <= Int::ONE {
            return companion.clone();
        }
        self.0.iter_mut().for_each(|(_, value)| *value /= &common);
        companion / common
    }

    /// Each index must be higher than all before.
    pub(super) fn push(&mut self, index: usize, value: Int) {
        self.0.push((index, value));
    }

    pub(super) fn remove(&mut self, index: usize) {
        if let Ok(position) = self.0.binary_search_by_key(&index, |entry| entry.0) {
            self.0.remove(position);
        }
    }

    /// The work of one pass of arithmetic over the entries, judged by the two at the ends.
    pub(super) fn work(&self) -> u64 {
        let words = self.0.first().into_iter().chain(self.0.last()).map(|(_, value)| value.words()).max();
        match words.unwrap_or(1) as u64 {
            1 => 1 + self.len() as u64 / 8,
            words => self.len() as u64 * words * (words + 4),
        }
    }
}

/// Entries with the same index are added up.
impl FromIterator<(usize, Int)> for Linear {
    fn from_iter<I: IntoIterator<Item = (usize, Int)>>(entries: I) -> Linear {
        let mut entries: Vec<_> = entries.into_iter().collect();
        entries.sort_unstable_by_key(|entry| entry.0);
        entries.dedup_by(|later, earlier| {
            let is_repeat = later.0 == earlier.0;
            if is_repeat {
                earlier.1 += &later.1;
            }
            is_repeat
        });
        entries.retain(|(_, value)| !value.is_zero());
        Linear(entries)
    }
}

/// Both must be positive.
pub(super) fn least_common_multiple(left: &Int, right: &Int) -> Int {
    if right.is_one() { left.clone() } else { left / left.gcd(right) * right }
}
