//! The alarms of a log, as a model knows them.

use super::diagnose::Argument;
use super::model::{Model, NameId};
use super::rules::TOKEN_ARITY;
use super::syntax::unescape;
use crate::rules::{Rule, SYNTAX_ERROR, UNKNOWN_NAME};
use crate::wording::{count, list, nearest, quote};

/// An alarm of one of the model's sensors, with the right number of arguments.
#[derive(Clone, Debug)]
pub struct Alarm {
    pub(super) name: NameId,
    pub(super) arguments: Vec<Argument>,
}

/// Why a line of a log is no alarm.
#[derive(Clone, Debug)]
pub struct BadAlarm {
    pub rule: &'static Rule,
    pub message: String,
    pub help: Option<String>,
}

impl BadAlarm {
    pub fn syntax(message: impl Into<String>) -> Self {
        BadAlarm { rule: &SYNTAX_ERROR, message: message.into(), help: None }
    }

    fn unknown<'k>(
        message: String,
        written: &str,
        introduction: &str,
        known: impl Iterator<Item = &'k str>,
    ) -> Self {
        let mut known: Vec<&str> = known.collect();
        known.sort_unstable();
        let help = match nearest(written, known.iter().copied()) {
            Some(name) => format!("did you mean `{name}`?"),
            None if known.is_empty() => "no transition of the model has an `alarm`".to_owned(),
            None => format!("{introduction} {}", list(known, "and")),
        };
        BadAlarm { rule: &UNKNOWN_NAME, message, help: Some(help) }
    }
}

impl Argument {
    /// A whole number is an integer, and any other text stands for itself.
    pub fn of(text: &str) -> Self {
        text.parse().map_or_else(|_| Argument::Text(text.to_owned()), Argument::Integer)
    }

    /// Reads `1, up, "a, b"`.
    pub fn list(text: &str) -> Result<Vec<Self>, BadAlarm> {
        let bare = text.trim().strip_prefix('[').and_then(|inner| inner.strip_suffix(']')).unwrap_or(text);
        let (mut arguments, mut rest) = (Vec::new(), bare.trim());
        while !rest.is_empty() {
            let (argument, after) = if rest.starts_with('"') {
                let (text, after) = unescape(rest);
                (
                    Argument::Text(text),
                    after.ok_or_else(|| BadAlarm::syntax("a string among the arguments is not closed"))?,
                )
            } else {
                let (written, after) = rest.split_at(rest.find(',').unwrap_or(rest.len()));
                (Argument::of(written.trim_end()), after)
            };
            let next = after.trim_start().strip_prefix(',').map(str::trim_start);
            if rest.starts_with(',') || next.map_or(!after.trim_start().is_empty(), str::is_empty) {
                return Err(BadAlarm::syntax(format!(
                    "expected arguments with commas between them, found {}",
                    quote(text)
                )));
            }
            arguments.push(argument);
            rest = next.unwrap_or_default();
        }
        Ok(arguments)
    }
}

impl Model {
    pub fn has_sensor(&self, name: &str) -> bool {
        self.sensor_numbers.contains_key(name)
    }

    /// Undoes what spreadsheets and word processors do to an argument, unless the model has that very text.
    fn as_meant(&self, argument: Argument) -> Argument {
        let Argument::Text(text) = &argument else { return argument };
        if self.texts.contains(text) {
            return argument;
        }
        if let Some(inner) = text.strip_prefix('“').and_then(|inner| inner.strip_suffix('”')) {
            return Argument::Text(inner.to_owned());
        }
        let whole = match text.split_once('.') {
            Some((whole, fraction)) if fraction.bytes().all(|digit| digit == b'0') => whole,
            None if text.starts_with('−') => text,
            _ => return argument,
        };
        whole.replace('−', "-").parse().map_or(argument, Argument::Integer)
    }

    /// Finds an alarm that is written `sent(1)`, or `sent` with its arguments apart.
    pub fn alarm(
        &self,
        sensor: &str,
        written: &str,
        mut arguments: Vec<Argument>,
    ) -> Result<Alarm, BadAlarm> {
        let Some(&index) = self.sensor_numbers.get(sensor) else {
            let message = format!("the model has no sensor {}", quote(sensor));
            return Err(BadAlarm::unknown(
                message,
                sensor,
                "its sensors are",
                self.sensor_numbers.keys().map(String::as_str),
            ));
        };
        let alarms = &self.sensors[index].alarms;
        let mut text = written;
        if let Some((name, rest)) = written.split_once('(').filter(|_| !alarms.contains_key(written)) {
            let missing = || BadAlarm::syntax(format!("expected `)` at the end of {}", quote(written)));
            arguments.splice(0..0, Argument::list(rest.strip_suffix(')').ok_or_else(missing)?)?);
            text = name.trim_end();
        }
        let Some(&name) = alarms.get(text) else {
            let message = format!("no transition raises {} on the sensor {}", quote(text), quote(sensor));
            return Err(BadAlarm::unknown(
                message,
                text,
                "its alarms are",
                alarms.keys().map(String::as_str),
            ));
        };
        let arity = self.name(name).arity;
        if arguments.len() != arity {
            let message = format!(
                "{} takes {}, but has {} here",
                quote(text),
                count(arity, "argument"),
                arguments.len()
            );
            return Err(BadAlarm { rule: &TOKEN_ARITY, message, help: None });
        }
        Ok(Alarm { name, arguments: arguments.into_iter().map(|argument| self.as_meant(argument)).collect() })
    }
}
