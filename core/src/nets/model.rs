//! An open net with its names resolved.
//!
//! Interface places are not places here. A partner may send anything at any time, so an input never
//! holds a transition back, and all that matters of the interface is how often each event occurs.

use std::collections::BTreeMap;

use super::syntax::spell_name;
use crate::Span;
use crate::budget::{Budget, Limit};
use crate::ilp::{Formula, Linear, Range};
use crate::num::Int;

/// The largest weight or count in a file. The difference of two fits an `i64`.
pub const MOST_TOKENS: i64 = 1_000_000_000_000_000_000;

/// Indices in rising order, each with a count that is not zero.
pub type Counts = Vec<(usize, i64)>;

#[derive(Clone, Debug)]
pub struct Net {
    pub places: Vec<Place>,
    pub events: Vec<Event>,
    pub transitions: Vec<Transition>,
    pub ending: Ending,
    /// Where findings about the net as a whole are shown.
    pub ending_span: Span,
    pub requirements: Vec<Requirement>,
}

impl Net {
    /// For each transition, what one firing adds to a term.
    pub(super) fn weights(&self, term: &Linear, budget: &mut Budget<'_>) -> Result<Vec<Int>, Limit> {
        budget.spend(1 + self.transitions.len() as u64 / 4)?;
        let weight = |&(event, count): &(usize, i64)| Some(term.get(event)? * Int::new(count));
        Ok(self
            .transitions
            .iter()
            .map(|transition| transition.events.iter().filter_map(weight).sum())
            .collect())
    }

    /// For each place, whether some final marking needs a token there.
    pub fn final_places(&self) -> Vec<bool> {
        let mut is_final = vec![false; self.places.len()];
        match &self.ending {
            Ending::Markings(markings) => {
                markings.iter().flatten().for_each(|&(place, _)| is_final[place] = true)
            }
            Ending::Condition(formula) => {
                formula.each_comparison(&mut |place, range| is_final[place] |= !range.contains(&Int::ZERO))
            }
        }
        is_final
    }
}

#[derive(Clone, Debug)]
pub struct Place {
    pub name: String,
    pub span: Span,
    pub initial: i64,
}

#[derive(Clone, Debug)]
pub struct Event {
    pub name: String,
    pub span: Span,
    pub kind: EventKind,
    pub port: Option<String>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum EventKind {
    Input,
    Output,
    Synchronous,
}

impl EventKind {
    pub const ALL: [EventKind; 3] = [EventKind::Input, EventKind::Output, EventKind::Synchronous];

    pub fn name(self) -> &'static str {
        match self {
            EventKind::Input => "input",
            EventKind::Output => "output",
            EventKind::Synchronous => "synchronous",
        }
    }

    /// What a service does with such an event.
    pub fn verb(self) -> &'static str {
        match self {
            EventKind::Input => "takes",
            EventKind::Output => "sends",
            EventKind::Synchronous => "synchronises on",
        }
    }
}

#[derive(Clone, Debug)]
pub struct Transition {
    pub name: String,
    pub span: Span,
    pub consume: Counts,
    pub produce: Counts,
    pub events: Counts,
}

impl Transition {
    /// How one firing changes each place.
    pub fn effect(&self) -> Counts {
        let losses = self.consume.iter().map(|&(place, weight)| (place, -weight));
        gather(losses.chain(self.produce.iter().copied()).collect())
    }
}

/// Sorts entries, and adds up those with one index.
pub(super) fn gather(mut entries: Vec<(usize, i64)>) -> Counts {
    entries.sort_unstable();
    entries.dedup_by(|later, earlier| {
        earlier.1 += if later.0 == earlier.0 { later.1 } else { 0 };
        later.0 == earlier.0
    });
    entries.retain(|&(_, count)| count != 0);
    entries
}

/// The markings in which a run terminates.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Ending {
    /// A place that a marking does not list is empty.
    Markings(Vec<Counts>),
    /// Over the places. One that it does not mention may hold anything.
    Condition(Formula),
}

impl Ending {
    /// Index `n_places` stands for the sum of all places. With it a marking need not list the empty ones.
    pub(super) fn with_total(&self, n_places: usize) -> Formula {
        let markings = match self {
            Ending::Condition(formula) => return formula.clone(),
            Ending::Markings(markings) => markings,
        };
        let exactly = |&(place, tokens): &(usize, i64)| Formula::Within(place, Range::exactly(tokens));
        let mut most = vec![0; n_places];
        markings.iter().flatten().for_each(|&(place, tokens)| most[place] = most[place].max(tokens));
        let marking = |marking: &Counts| {
            let total = Range::exactly(marking.iter().map(|&(_, tokens)| Int::new(tokens)).sum::<Int>());
            let total = (markings.len() > 1).then_some(Formula::Within(n_places, total));
            Formula::All(marking.iter().map(exactly).chain(total).collect())
        };
        let caps =
            most.into_iter().enumerate().map(|(place, most)| Formula::Within(place, Range::at_most(most)));
        Formula::All(caps.chain([Formula::Any(markings.iter().map(marking).collect())]).collect())
    }

    /// A formula over the places alone. Its size is that of the markings times the places that they list.
    pub(super) fn spelt_out(&self, n_places: usize) -> Formula {
        let markings = match self {
            Ending::Condition(formula) => return formula.clone(),
            Ending::Markings(markings) => markings,
        };
        let exactly = |(place, tokens): (usize, i64)| Formula::Within(place, Range::exactly(tokens));
        let listed: BTreeMap<usize, i64> = markings.iter().flatten().map(|&(place, _)| (place, 0)).collect();
        let marking = |marking: &Counts| {
            let mut tokens = listed.clone();
            tokens.extend(marking.iter().copied());
            Formula::All(tokens.into_iter().map(exactly).collect())
        };
        let empty =
            (0..n_places).filter(|place| !listed.contains_key(place)).map(|place| exactly((place, 0)));
        Formula::All(empty.chain([Formula::Any(markings.iter().map(marking).collect())]).collect())
    }
}

/// A sum of multiples of events, with the range that it must keep to in every terminating run.
#[derive(Clone, Debug)]
pub struct Requirement {
    pub text: String,
    pub span: Span,
    pub term: Linear,
    /// `None` only asks for the bounds, as the entries of a term file do.
    pub demanded: Option<Range>,
}

/// `2*a - b`.
pub fn spell_term(term: &Linear, events: &[Event]) -> String {
    let mut text = String::new();
    for (event, factor) in term.entries() {
        text += match (text.is_empty(), factor.is_negative()) {
            (true, false) => "",
            (true, true) => "- ",
            (false, false) => " + ",
            (false, true) => " - ",
        };
        if !factor.abs().is_one() {
            text += &format!("{}*", factor.abs());
        }
        text += &spell_name(&events[*event].name);
    }
    if text.is_empty() { "0".to_owned() } else { text }
}

/// `a = b + 1`, `a + b >= 1` or `0 <= a - b <= 1`, which reads back as a requirement.
pub fn spell_constraint(term: &Linear, range: &Range, events: &[Event]) -> String {
    let side = |sign: i32| -> Linear {
        let entries = term.entries().iter().filter(|(_, factor)| factor.signum() == sign);
        entries.map(|(event, factor)| (*event, factor.abs())).collect()
    };
    let (operator, end) = match (&range.low, &range.high) {
        (Some(low), Some(high)) if low != high => {
            return format!("{low} <= {} <= {high}", spell_term(term, events));
        }
        (Some(value), Some(_)) => ("=", value),
        (Some(low), None) => (">=", low),
        (None, Some(high)) => ("<=", high),
        (None, None) => return "0 = 0".to_owned(),
    };
    let right = match (spell_term(&side(-1), events), end.signum()) {
        _ if side(-1).is_empty() => end.to_string(),
        (right, 0) => right,
        (right, 1) => format!("{right} + {end}"),
        (right, _) => format!("{right} - {}", end.abs()),
    };
    format!("{} {operator} {right}", spell_term(&side(1), events))
}

/// "exactly once", "at least twice" or "2 to 5 times", for a range of natural numbers.
pub fn spell_frequency(range: &Range) -> String {
    let times = |count: &Int| match count.to_i64() {
        Some(1) => "once".to_owned(),
        Some(2) => "twice".to_owned(),
        _ => format!("{count} times"),
    };
    match (range.low.as_ref().filter(|low| low.is_positive()), &range.high) {
        (None, None) => "any number of times".to_owned(),
        (None, Some(high)) if high.is_zero() => "not once".to_owned(),
        (None, Some(high)) => format!("at most {}", times(high)),
        (Some(low), None) => format!("at least {}", times(low)),
        (Some(low), Some(high)) if low == high => format!("exactly {}", times(low)),
        (Some(low), Some(high)) => format!("{low} to {high} times"),
    }
}
