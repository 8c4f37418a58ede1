//! How many runs there are, and how many of them hold each unobservable transition.

use crate::num::Int;
use std::rc::Rc;

#[derive(Clone, Debug)]
pub(super) struct Weight {
    pub(super) total: Int,
    /// By transition, the runs without it. One that is not listed is in no run.
    without: Vec<(usize, Int)>,
}

impl Weight {
    pub(super) fn of(total: Int) -> Self {
        Weight { total, without: Vec::new() }
    }

    /// Adds a transition to every run.
    pub(super) fn mark(&mut self, transition: usize) {
        match self.without.binary_search_by_key(&transition, |entry| entry.0) {
            Ok(index) => self.without[index].1 = Int::ZERO,
            Err(index) => self.without.insert(index, (transition, Int::ZERO)),
        }
    }

    fn runs_without(&self, transition: usize) -> &Int {
        let found = self.without.binary_search_by_key(&transition, |entry| entry.0);
        found.map_or(&self.total, |index| &self.without[index].1)
    }

    pub(super) fn runs_with(&self, transition: usize) -> Int {
        &self.total - self.runs_without(transition)
    }

    fn combine(&self, other: &Weight, operation: impl Fn(&Int, &Int) -> Int) -> Weight {
        let mut listed: Vec<usize> = self.without.iter().chain(&other.without).map(|entry| entry.0).collect();
        listed.sort_unstable();
        listed.dedup();
        let entry = |transition| {
            (transition, operation(self.runs_without(transition), other.runs_without(transition)))
        };
        Weight {
            total: operation(&self.total, &other.total),
            without: listed.into_iter().map(entry).collect(),
        }
    }

    pub(super) fn plus(&self, other: &Weight) -> Weight {
        self.combine(other, |one, other| one + other)
    }

    pub(super) fn times(&self, other: &Weight) -> Weight {
        self.combine(other, |one, other| one * other)
    }

    pub(super) fn bytes(&self) -> usize {
        (1 + self.without.len()) * (24 + 8 * self.total.words())
    }

    /// The work of a product. A sum takes no more.
    pub(super) fn cost(&self, other: &Weight) -> u64 {
        let n_numbers = (1 + self.without.len() + other.without.len()) as u64;
        1 + n_numbers * (16 + self.total.words() as u64 * other.total.words() as u64) / 64
    }
}

/// A product of many weights, kept as parts of doubling size so that a small factor costs little.
/// A clone shares the parts.
#[derive(Clone, Default)]
pub(super) struct Product(Option<Rc<(Weight, Product)>>);

impl Product {
    /// Multiplies by a weight, and gives the work done.
    pub(super) fn include(&mut self, mut weight: Weight) -> u64 {
        if weight.total.is_one() && weight.without.is_empty() {
            return 0;
        }
        let mut work = 1;
        while let Some(part) = self.0.clone().filter(|part| part.0.bytes() <= 2 * weight.bytes()) {
            work += weight.cost(&part.0);
            (weight, *self) = (weight.times(&part.0), part.1.clone());
        }
        self.0 = Some(Rc::new((weight, self.clone())));
        work
    }

    pub(super) fn value(&self) -> Weight {
        let parts = std::iter::successors(self.0.as_deref(), |part| part.1.0.as_deref());
        parts.fold(Weight::of(Int::ONE), |product, part| product.times(&part.0))
    }
}
