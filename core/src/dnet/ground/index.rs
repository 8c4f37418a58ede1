//! A set of tokens that can be searched by name and by any one argument.

use super::TermId;
use crate::dnet::model::{NameId, Value, name_of};
use crate::hash::Set;
use std::collections::BTreeSet;

/// All the terms of one name, or those that also have one given argument.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(in crate::dnet) struct Key {
    name: NameId,
    /// From 1, or 0 for the name alone.
    position: u32,
    value: Value,
}

impl Key {
    pub(in crate::dnet) fn name(name: NameId) -> Self {
        Key { name, position: 0, value: Value::Integer(0) }
    }

    pub(super) fn argument(name: NameId, index: usize, value: Value) -> Self {
        Key { name, position: index as u32 + 1, value }
    }

    /// Every key that covers this term, the name first.
    pub(in crate::dnet) fn all(term: &[Value]) -> impl Iterator<Item = Key> {
        let name = name_of(term);
        let arguments = term[1..].iter().enumerate();
        std::iter::once(Key::name(name))
            .chain(arguments.map(move |(index, &value)| Key::argument(name, index, value)))
    }

    /// A search fixes fewer arguments than there are: one that fixes all needs no key.
    pub(super) fn searchable(term: &[Value]) -> impl Iterator<Item = Key> {
        Key::all(term).take(if term.len() > 2 { term.len() } else { term.len() - 1 })
    }
}

#[derive(Default)]
pub(in crate::dnet) struct TokenIndex {
    tokens: Set<TermId>,
    keyed: BTreeSet<(Key, TermId)>,
}

impl TokenIndex {
    pub(in crate::dnet) fn contains(&self, token: TermId) -> bool {
        self.tokens.contains(&token)
    }

    /// Whether the token is new.
    pub(in crate::dnet) fn insert(&mut self, token: TermId, term: &[Value]) -> bool {
        let is_new = self.tokens.insert(token);
        if is_new {
            self.keyed.extend(Key::searchable(term).map(|key| (key, token)));
        }
        is_new
    }

    pub(in crate::dnet) fn remove(&mut self, token: TermId, term: &[Value]) {
        self.tokens.remove(&token);
        for key in Key::searchable(term) {
            self.keyed.remove(&(key, token));
        }
    }

    pub(in crate::dnet) fn find(&self, key: Key) -> impl Iterator<Item = TermId> {
        self.keyed.range((key, 0)..).take_while(move |entry| entry.0 == key).map(|entry| entry.1)
    }

    pub(in crate::dnet) fn bytes(&self) -> usize {
        8 * self.tokens.len() + 2 * size_of::<(Key, TermId)>() * self.keyed.len()
    }
}
