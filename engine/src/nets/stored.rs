//! Profiles as JSON files, which outlive their nets.

use super::report::Interval;
use crate::report::Exact;
use crate::session::File;
use serde::{Deserialize, Serialize};
use serde_json::value::RawValue;
use servlens_core::ilp::Range;
use servlens_core::nets::model::{Event, EventKind};
use servlens_core::nets::summary::{Constraint, Summary};
use servlens_core::num::Int;
use servlens_core::rules::{DUPLICATE_NAME, UNKNOWN_NAME};
use servlens_core::syntax::syntax_error;
use servlens_core::wording::quote;
use servlens_core::{Diagnostic, Span};
use std::collections::{BTreeMap, HashMap};

const FORMAT: &str = "servlens-profile";
const VERSION: u32 = 1;
/// Reading a number takes the square of its length.
const MOST_DIGITS: usize = 100_000;

/// One constraint to a line, so that a change reads well in a diff.
pub(super) fn write(summary: &Summary) -> String {
    #[derive(Serialize)]
    struct Entry {
        #[serde(serialize_with = "crate::report::as_object")]
        term: Vec<(String, Exact)>,
        bounds: Interval,
    }
    fn json(value: &impl Serialize) -> String {
        serde_json::to_string(value).expect("a profile has only strings as keys")
    }
    let lines = |lines: Vec<String>| {
        format!("[{}\n  ]", lines.iter().map(|line| format!("\n    {line}")).collect::<Vec<_>>().join(","))
    };
    let event = |event: &Event| format!(r#"{{"name":{},"kind":"{}"}}"#, json(&event.name), event.kind.name());
    let entry = |Constraint { term, range }: &Constraint| {
        let term = term
            .entries()
            .iter()
            .map(|(event, factor)| (summary.events[*event].name.clone(), Exact::of(factor)));
        json(&Entry { term: term.collect(), bounds: Interval(range.clone()) })
    };
    let constraints =
        summary.constraints.as_ref().map_or("null".to_owned(), |all| lines(all.iter().map(entry).collect()));
    let (service, events) = (json(&summary.service), lines(summary.events.iter().map(event).collect()));
    format!(
        "{{\n  \"format\": \"{FORMAT}\",\n  \"version\": {VERSION},\n  \"service\": {service},\n  \"events\": {events},\n  \"constraints\": {constraints}\n}}\n"
    )
}

/// Whether a file claims to be a stored profile, though it may be damaged.
pub(super) fn is_profile(text: &str) -> bool {
    text.contains(&format!("\"{FORMAT}\""))
}

#[derive(Deserialize)]
struct Header<'a> {
    #[serde(borrow)]
    version: &'a RawValue,
}

#[derive(Deserialize)]
struct Stored<'a> {
    service: String,
    #[serde(borrow)]
    events: Vec<StoredEvent<'a>>,
    /// The key must be there, since `null` says that the service cannot terminate.
    #[serde(borrow, deserialize_with = "Option::deserialize")]
    constraints: Option<Vec<StoredConstraint<'a>>>,
}

#[derive(Deserialize)]
struct StoredEvent<'a> {
    #[serde(borrow)]
    name: &'a RawValue,
    kind: String,
}

#[derive(Deserialize)]
struct StoredConstraint<'a> {
    #[serde(borrow)]
    term: BTreeMap<String, &'a RawValue>,
    #[serde(borrow)]
    bounds: [Option<&'a RawValue>; 2],
}

pub(super) fn read(file: &File) -> Result<Summary, Box<Diagnostic>> {
    let place = |value: &RawValue| super::pnml::span_of(file.source(), value.get());
    let fail = |span: Span, message: &str| Box::new(syntax_error(span, message));
    let malformed = |error: serde_json::Error| {
        let line = file.line_bytes(error.line().saturating_sub(1) as u32);
        let offset =
            file.text.floor_char_boundary((line.start + error.column().saturating_sub(1)).min(line.end));
        let cause = error.to_string();
        fail(
            file.source().span(offset..offset),
            cause.rsplit_once(" at line ").map_or(&cause, |(cause, _)| cause),
        )
    };
    if !is_profile(&file.text) {
        let error = syntax_error(file.source().span(0..0), "this is not a stored profile");
        return Err(Box::new(error.help("write one with `servlens profile NET --save FILE`")));
    }
    let Header { version } = serde_json::from_str(&file.text).map_err(malformed)?;
    if version.get() != VERSION.to_string() {
        return Err(fail(
            place(version),
            &format!("this release reads only version {VERSION} of stored profiles"),
        ));
    }
    let stored: Stored<'_> = serde_json::from_str(&file.text).map_err(malformed)?;

    let (mut events, mut index_of) = (Vec::new(), HashMap::new());
    for StoredEvent { name, kind } in stored.events {
        let span = place(name);
        let name: String =
            serde_json::from_str(name.get()).map_err(|_| fail(span, "a name must be a string"))?;
        let kind = EventKind::ALL.into_iter().find(|known| known.name() == kind);
        let kind = kind.ok_or_else(|| fail(span, "its kind must be `input`, `output` or `synchronous`"))?;
        if index_of.insert(name.clone(), events.len()).is_some() {
            return Err(Box::new(Diagnostic::new(
                &DUPLICATE_NAME,
                span,
                format!("{} is listed twice", quote(&name)),
            )));
        }
        events.push(Event { name, span, kind, port: None });
    }
    let integer = |value: &RawValue| {
        let number = Some(value.get())
            .filter(|digits| digits.len() <= MOST_DIGITS)
            .and_then(|digits| digits.parse::<Int>().ok());
        number.ok_or_else(|| fail(place(value), "expected an integer of at most 100,000 digits"))
    };
    let constraint = |StoredConstraint { term, bounds: [low, high] }: StoredConstraint<'_>| {
        let term = term.into_iter().map(|(name, factor)| match index_of.get(&name) {
            Some(&event) => Ok((event, integer(factor)?)),
            None => Err(Box::new(Diagnostic::new(
                &UNKNOWN_NAME,
                place(factor),
                format!("there is no event {}", quote(&name)),
            ))),
        });
        let range = Range { low: low.map(integer).transpose()?, high: high.map(integer).transpose()? };
        Ok(Constraint { term: term.collect::<Result<_, _>>()?, range })
    };
    let constraints =
        stored.constraints.map(|all| all.into_iter().map(constraint).collect::<Result<_, Box<Diagnostic>>>());
    Ok(Summary { service: stored.service, events, constraints: constraints.transpose()? })
}
