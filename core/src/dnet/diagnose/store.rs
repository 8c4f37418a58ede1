//! The tokens after the alarms so far: those that every run has, and the factors that hold the rest.

use super::family::{Factor, Slot};
use crate::dnet::ground::{Ground, TermId, TokenIndex};
use crate::hash::Map;
use std::collections::BTreeMap;

pub(super) type FactorId = u32;

#[derive(Default)]
struct Holders {
    certain: Vec<Slot>,
    factors: Vec<FactorId>,
}

enum Change {
    Added(TermId),
    Took(TermId, Slot),
    AddedFactor(FactorId),
    TookFactor(FactorId, Box<Factor>),
}

#[derive(Default)]
pub(super) struct Store {
    holders: Map<TermId, Holders>,
    /// Every token that some run has.
    pub(super) possible: TokenIndex,
    pub(super) factors: BTreeMap<FactorId, Factor>,
    /// What has been done, if it may have to be undone.
    journal: Option<Vec<Change>>,
    factor_bytes: usize,
}

impl Store {
    pub(super) fn certain(&self, token: TermId) -> &[Slot] {
        self.holders.get(&token).map_or(&[], |holders| &holders.certain)
    }

    pub(super) fn factors_with(&self, token: TermId) -> &[FactorId] {
        self.holders.get(&token).map_or(&[], |holders| &holders.factors)
    }

    fn change<T>(&mut self, ground: &Ground, token: TermId, change: impl FnOnce(&mut Holders) -> T) -> T {
        let holders = self.holders.entry(token).or_default();
        let result = change(holders);
        if holders.certain.is_empty() && holders.factors.is_empty() {
            self.holders.remove(&token);
            self.possible.remove(token, ground.terms.get(token));
        } else {
            self.possible.insert(token, ground.terms.get(token));
        }
        result
    }

    fn record(&mut self, change: Change) {
        match (&mut self.journal, change) {
            (Some(journal), change) => journal.push(change),
            (None, Change::TookFactor(_, factor)) => self.factor_bytes -= factor.bytes,
            (None, _) => {}
        }
    }

    pub(super) fn add(&mut self, ground: &Ground, token: TermId, slot: Slot) {
        self.change(ground, token, |holders| holders.certain.push(slot));
        self.record(Change::Added(token));
    }

    /// Takes away the last certain copy of a token.
    pub(super) fn take(&mut self, ground: &Ground, token: TermId) -> Option<Slot> {
        let slot = self.change(ground, token, |holders| holders.certain.pop())?;
        self.record(Change::Took(token, slot));
        Some(slot)
    }

    pub(super) fn add_factor(&mut self, ground: &Ground, id: FactorId, factor: Factor) {
        self.factor_bytes += factor.bytes;
        self.link(ground, id, factor);
        self.record(Change::AddedFactor(id));
    }

    pub(super) fn take_factor(&mut self, ground: &Ground, id: FactorId) {
        if let Some(factor) = self.unlink(ground, id) {
            self.record(Change::TookFactor(id, Box::new(factor)));
        }
    }

    fn link(&mut self, ground: &Ground, id: FactorId, factor: Factor) {
        for &token in &factor.tokens {
            self.change(ground, token, |holders| holders.factors.push(id));
        }
        self.factors.insert(id, factor);
    }

    fn unlink(&mut self, ground: &Ground, id: FactorId) -> Option<Factor> {
        let factor = self.factors.remove(&id)?;
        for &token in &factor.tokens {
            self.change(ground, token, |holders| holders.factors.retain(|&other| other != id));
        }
        Some(factor)
    }

    /// From now on changes can be undone.
    pub(super) fn keep_journal(&mut self) {
        self.journal.get_or_insert_default();
    }

    pub(super) fn n_changes(&self) -> usize {
        self.journal.as_ref().map_or(0, Vec::len)
    }

    /// Goes back to when there had been this many changes.
    pub(super) fn undo(&mut self, ground: &Ground, n_changes: usize) {
        let undone = self.journal.as_mut().map(|journal| journal.split_off(n_changes));
        for change in undone.into_iter().flatten().rev() {
            match change {
                Change::Added(token) => drop(self.change(ground, token, |holders| holders.certain.pop())),
                Change::Took(token, slot) => self.change(ground, token, |holders| holders.certain.push(slot)),
                Change::AddedFactor(id) => {
                    self.factor_bytes -= self.unlink(ground, id).map_or(0, |factor| factor.bytes)
                }
                Change::TookFactor(id, factor) => self.link(ground, id, *factor),
            }
        }
    }

    pub(super) fn bytes(&self) -> usize {
        let journal = size_of::<Change>() * self.n_changes();
        128 * self.holders.len() + self.possible.bytes() + self.factor_bytes + journal
    }
}
