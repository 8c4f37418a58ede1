//! Firings by value: a transition with the tokens that it takes and makes, but not which copies.
//!
//! A dynamic net has no fixed list of firings. The [`Matcher`] finds them as tokens turn up, and the
//! unfolder then sees an ordinary net with read arcs, whose places are the tokens.

mod index;
mod matcher;
mod pattern;

pub(super) use index::{Key, TokenIndex};
pub(super) use matcher::{Matcher, Supply, Surroundings};
pub(super) use pattern::Pattern;

use super::evaluate::Fault;
use super::model::{Model, NameInfo, Texts, Value, name_of};
use super::process::Occurrence;
use super::table::{NONE, Table};

/// Indexes [`Ground::terms`]: a token, an alarm, or the values that a firing chose.
pub(super) type TermId = u32;
pub(super) type FiringId = u32;

pub(super) struct Ground {
    pub(super) texts: Texts,
    pub(super) terms: Table<Value>,
    firings: Table<u32>,
    faults: Table<Fault>,
}

/// Two matches that agree on all of this are one firing.
#[derive(Clone, Copy)]
pub(super) struct Firing<'a> {
    pub(super) transition: usize,
    /// The transition's own token, which is also among `read`.
    own: TermId,
    choices: Option<TermId>,
    pub(super) alarm: Option<TermId>,
    /// Computing the firing failed once these tokens were matched. It is an error if they can meet.
    pub(super) fault: Option<Fault>,
    /// Each list is sorted. `read` is a set.
    pub(super) consumed: &'a [TermId],
    pub(super) read: &'a [TermId],
    pub(super) produced: &'a [TermId],
}

const HEADER: usize = 7;

impl Ground {
    pub(super) fn new(model: &Model) -> Self {
        let texts = model.texts.clone();
        Ground { texts, terms: Table::default(), firings: Table::default(), faults: Table::default() }
    }

    pub(super) fn term(&mut self, term: &[Value]) -> TermId {
        self.terms.insert(term).0
    }

    pub(super) fn name<'m>(&self, model: &'m Model, term: TermId) -> &'m NameInfo {
        model.name(name_of(self.terms.get(term)))
    }

    /// Whether any transition could ever take this token.
    pub(super) fn is_live(&self, model: &Model, token: TermId) -> bool {
        let name = self.name(model, token);
        name.is_consumed || name.is_read
    }

    pub(super) fn show(&self, model: &Model, term: TermId) -> String {
        model.show(&self.texts, self.terms.get(term))
    }

    fn add(&mut self, firing: Firing<'_>, words: &mut Vec<u32>) -> FiringId {
        let fault = firing.fault.map_or(NONE, |fault| self.faults.insert(&[fault]).0);
        let header: [u32; HEADER] = [
            firing.transition as u32,
            firing.own,
            firing.choices.unwrap_or(NONE),
            firing.alarm.unwrap_or(NONE),
            fault,
            firing.consumed.len() as u32,
            firing.read.len() as u32,
        ];
        words.clear();
        for part in [&header, firing.consumed, firing.read, firing.produced] {
            words.extend_from_slice(part);
        }
        self.firings.insert(words).0
    }

    pub(super) fn firing(&self, id: FiringId) -> Firing<'_> {
        let (header, tokens) = self.firings.get(id).split_at(HEADER);
        let optional = |index: usize| Some(header[index]).filter(|&word| word != NONE);
        let (consumed, rest) = tokens.split_at(header[5] as usize);
        let (read, produced) = rest.split_at(header[6] as usize);
        Firing {
            transition: header[0] as usize,
            own: header[1],
            choices: optional(2),
            alarm: optional(3),
            fault: optional(4).map(|fault| self.faults.get(fault)[0]),
            consumed,
            read,
            produced,
        }
    }

    pub(super) fn describe(&self, model: &Model, id: FiringId) -> Occurrence {
        let firing = self.firing(id);
        let transition = &model.transitions[firing.transition];
        let mut label = self.show(model, firing.own);
        let values = firing.choices.map_or(&[][..], |choices| self.terms.get(choices));
        for (index, ((_, name), &value)) in transition.choices.iter().zip(values).enumerate() {
            label +=
                &format!("{} {name} = {}", if index == 0 { " with" } else { "," }, self.texts.show(value));
        }
        let sensor = firing.alarm.and(model.sensor_of(transition));
        Occurrence {
            transition: model.name(transition.name).text.clone(),
            label,
            consumed: firing.consumed.iter().map(|&token| self.show(model, token)).collect(),
            sensor: sensor.map(|sensor| model.sensors[sensor].text.clone()),
            alarm: firing.alarm.map(|alarm| self.show(model, alarm)),
            span: transition.span,
        }
    }

    /// A point to come back to with [`Ground::truncate`].
    pub(super) fn lengths(&self) -> [usize; 2] {
        [self.terms.len(), self.firings.len()]
    }

    pub(super) fn truncate(&mut self, [n_terms, n_firings]: [usize; 2]) {
        self.terms.truncate(n_terms);
        self.firings.truncate(n_firings);
    }

    pub(super) fn bytes(&self) -> usize {
        self.terms.bytes() + self.firings.bytes() + self.faults.bytes()
    }
}
