//! A dynamic net with its names resolved.

use super::process::Condition;
use super::syntax::{Operator, is_word};
use crate::hash::Map;
use crate::source::Span;
use std::fmt::Write;

/// A symbol is a string that needs no quotes, so both are `Text`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(super) enum Value {
    Integer(i64),
    Text(u32),
}

/// Indexes [`Model::names`].
pub(super) type NameId = u32;

/// A ground token or alarm is a slice: its name as this value, then its arguments.
pub(super) fn head(name: NameId) -> Value {
    Value::Integer(name.into())
}

pub(super) fn name_of(term: &[Value]) -> NameId {
    match term[0] {
        Value::Integer(name) => name as NameId,
        Value::Text(name) => name,
    }
}

#[derive(Debug, Default)]
pub struct Model {
    pub(super) names: Vec<NameInfo>,
    pub(super) sensors: Vec<Sensor>,
    pub(super) sensor_numbers: Map<String, usize>,
    /// Those without errors.
    pub(super) transitions: Vec<Transition>,
    pub(super) initial: Vec<Vec<Value>>,
    pub(super) initial_span: Option<Span>,
    pub(super) observations: Vec<Observation>,
    pub(super) texts: Texts,
}

/// A name of tokens, or of one sensor's alarms.
#[derive(Debug, Default)]
pub(super) struct NameInfo {
    pub(super) text: String,
    /// Where it is declared, or first used.
    pub(super) span: Span,
    pub(super) arity: usize,
    /// Set for an alarm.
    pub(super) sensor: Option<usize>,
    pub(super) is_transition: bool,
    pub(super) is_consumed: bool,
    /// Firing a transition reads it, which counts here.
    pub(super) is_read: bool,
}

#[derive(Debug)]
pub(super) struct Sensor {
    pub(super) text: String,
    pub(super) alarms: Map<String, NameId>,
    /// Names the token that counts how many alarms this sensor has seen.
    pub(super) counter: NameId,
}

#[derive(Debug)]
pub(super) struct Transition {
    pub(super) name: NameId,
    pub(super) span: Span,
    pub(super) n_variables: usize,
    /// In the order of the text. The first reads the transition's own token.
    pub(super) steps: Vec<Step>,
    pub(super) produced: Vec<Item>,
    pub(super) alarm: Option<Term>,
    /// The variables of `choose`, with their names.
    pub(super) choices: Vec<(usize, String)>,
}

#[derive(Debug)]
pub(super) enum Step {
    Take { item: Item, consumes: bool },
    Choose(Range),
    When(Expression),
}

#[derive(Debug)]
pub(super) struct Item {
    pub(super) term: Term,
    /// Outermost first.
    pub(super) ranges: Vec<Range>,
}

#[derive(Debug)]
pub(super) struct Term {
    pub(super) name: NameId,
    pub(super) arguments: Vec<Expression>,
}

#[derive(Debug)]
pub(super) struct Range {
    pub(super) variable: usize,
    pub(super) low: Expression,
    pub(super) high: Expression,
    pub(super) span: Span,
}

/// A condition's value is the integer 0 or 1.
#[derive(Debug)]
pub(super) enum Expression {
    Constant(Value),
    /// `_` is a variable that nothing else uses.
    Variable(usize),
    Binary(Operator, Box<[Expression; 2]>, Span),
}

#[derive(Debug)]
pub struct Observation {
    pub name: String,
    pub span: Span,
    /// In the order of the text.
    pub(super) alarms: Vec<(Vec<Value>, Span)>,
}

#[derive(Clone, Debug, Default)]
pub(super) struct Texts {
    texts: Vec<String>,
    numbers: Map<String, u32>,
}

impl Texts {
    pub(super) fn value(&mut self, text: &str) -> Value {
        if let Some(&number) = self.numbers.get(text) {
            return Value::Text(number);
        }
        self.numbers.insert(text.to_owned(), self.texts.len() as u32);
        self.texts.push(text.to_owned());
        Value::Text(self.texts.len() as u32 - 1)
    }

    pub(super) fn contains(&self, text: &str) -> bool {
        self.numbers.contains_key(text)
    }

    /// As the author would write it.
    pub(super) fn write(&self, out: &mut String, value: Value) {
        // Writing to a string cannot fail.
        let _ = match value {
            Value::Integer(integer) => write!(out, "{integer}"),
            Value::Text(number) => match &self.texts[number as usize] {
                word if is_word(word) => write!(out, "{word}"),
                text => write!(out, "{text:?}"),
            },
        };
    }

    pub(super) fn show(&self, value: Value) -> String {
        let mut text = String::new();
        self.write(&mut text, value);
        text
    }
}

impl Model {
    /// Those without errors, in the order of the text.
    pub fn observations(&self) -> &[Observation] {
        &self.observations
    }

    /// The name of the first initial token.
    pub fn initial_span(&self) -> Option<Span> {
        self.initial_span
    }

    pub(super) fn name(&self, name: NameId) -> &NameInfo {
        &self.names[name as usize]
    }

    pub(super) fn sensor_of(&self, transition: &Transition) -> Option<usize> {
        self.name(transition.alarm.as_ref()?.name).sensor
    }

    pub(super) fn condition(&self, texts: &Texts, token: &[Value], producer: Option<u32>) -> Condition {
        let NameInfo { is_transition, span, .. } = *self.name(name_of(token));
        Condition { token: self.show(texts, token), is_transition, span, producer }
    }

    /// `both(1, 2)`.
    pub(super) fn show(&self, texts: &Texts, term: &[Value]) -> String {
        let mut text = self.name(name_of(term)).text.clone();
        for (index, &argument) in term[1..].iter().enumerate() {
            text.push_str(if index == 0 { "(" } else { ", " });
            texts.write(&mut text, argument);
        }
        if term.len() > 1 {
            text.push(')');
        }
        text
    }
}

impl Observation {
    /// Where the alarm with this index is written.
    pub fn alarm_span(&self, index: usize) -> Span {
        self.alarms[index].1
    }
}

impl Transition {
    /// The patterns, each with whether it consumes.
    pub(super) fn taken(&self) -> impl Iterator<Item = (&Item, bool)> {
        self.steps.iter().filter_map(|step| match step {
            Step::Take { item, consumes } => Some((item, *consumes)),
            _ => None,
        })
    }
}
