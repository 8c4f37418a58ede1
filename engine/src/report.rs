//! The parts that all reports share. Their JSON is public: keys are added, never changed.

use crate::source_file::{ColumnUnit, SourceFile};
use serde::ser::{Error, SerializeMap};
use serde::{Serialize, Serializer};
use servlens_core::{Severity, Span, rules, wording};
use std::fmt::{self, Display};
use std::ops::Range;
use std::path::Path;
use std::sync::Arc;

pub type Outcome<T> = Result<Report<T>, Failure>;

/// A result, and the diagnostics that came up on the way to it.
#[derive(Debug, Serialize)]
pub struct Report<T> {
    #[serde(flatten)]
    pub result: T,
    pub diagnostics: Vec<Diagnostic>,
}

/// What stands for a report in JSON after [`Failure::Model`].
#[derive(Serialize)]
pub struct Refusal {
    pub diagnostics: Vec<Diagnostic>,
}

/// Writes pairs as one JSON object, in their order.
pub(crate) fn as_object<S: Serializer, V: Serialize>(
    pairs: &[(String, V)],
    serializer: S,
) -> Result<S::Ok, S::Error> {
    serializer.collect_map(pairs.iter().map(|(key, value)| (key, value)))
}

#[derive(Debug)]
pub enum Failure {
    /// The model has errors that leave nothing to analyse.
    Model(Vec<Diagnostic>),
    /// A wrong call, or a file that cannot be read.
    Call(String),
}

impl Failure {
    pub fn unreadable(path: &Path, error: &std::io::Error) -> Self {
        Failure::Call(format!("cannot read `{}`: {}", path.display(), crate::workspace::cause(error)))
    }
}

/// The message for a diagnostic code that does not exist.
pub fn no_such_code(code: &str) -> String {
    let message = format!("there is no diagnostic code {}", wording::quote(code));
    match wording::nearest(code, rules::all().map(|rule| rule.code)) {
        Some(near) => format!("{message}; did you mean `{near}`?"),
        None => format!("{message}; `servlens explain` lists them"),
    }
}

/// In JSON: `file`, `line`, `column`, `end_line` and `end_column`, in characters from 1.
#[derive(Clone)]
pub struct Location {
    pub file: Arc<SourceFile>,
    pub bytes: Range<usize>,
}

impl Location {
    pub(crate) fn of(files: &[Arc<SourceFile>], span: Span) -> Self {
        Location { file: files[span.file.0 as usize].clone(), bytes: span.bytes() }
    }

    /// From 1.
    pub fn line(&self) -> u32 {
        self.file.line_of(self.bytes.start) + 1
    }

    /// From 1, in characters.
    pub fn column(&self) -> u32 {
        self.file.position(self.bytes.start, ColumnUnit::Character).column + 1
    }

    pub fn text(&self) -> &str {
        &self.file.text[self.bytes.clone()]
    }
}

impl Serialize for Location {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let end = self.file.position(self.bytes.end, ColumnUnit::Character);
        let mut map = serializer.serialize_map(Some(5))?;
        map.serialize_entry("file", &self.file.path.to_string_lossy())?;
        map.serialize_entry("line", &self.line())?;
        map.serialize_entry("column", &self.column())?;
        map.serialize_entry("end_line", &(end.line + 1))?;
        map.serialize_entry("end_column", &(end.column + 1))?;
        map.end()
    }
}

impl Display for Location {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}:{}:{}", self.file.path.display(), self.line(), self.column())
    }
}

impl fmt::Debug for Location {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        Display::fmt(self, f)
    }
}

#[derive(Clone, Debug, Serialize)]
pub struct Diagnostic {
    #[serde(flatten)]
    pub location: Location,
    #[serde(serialize_with = "severity_name")]
    pub severity: Severity,
    pub code: &'static str,
    pub message: String,
    pub labels: Vec<Label>,
    pub notes: Vec<String>,
    pub help: Option<String>,
    pub witness: Vec<Step>,
    pub fixes: Vec<Fix>,
}

fn severity_name<S: Serializer>(severity: &Severity, serializer: S) -> Result<S::Ok, S::Error> {
    serializer.serialize_str(severity.name())
}

#[derive(Clone, Debug, Serialize)]
pub struct Label {
    #[serde(flatten)]
    pub location: Location,
    pub message: String,
}

#[derive(Clone, Debug, Serialize)]
pub struct Step {
    #[serde(flatten)]
    pub location: Option<Location>,
    pub message: String,
}

#[derive(Clone, Debug, Serialize)]
pub struct Fix {
    pub title: String,
    pub edits: Vec<Edit>,
}

#[derive(Clone, Debug, Serialize)]
pub struct Edit {
    #[serde(flatten)]
    pub location: Location,
    pub text: String,
}

impl Diagnostic {
    /// The message, then the notes and the cure on lines of their own, for a front end with plain text.
    pub fn full_message(&self) -> String {
        let notes = self.notes.iter().map(|note| format!("\nnote: {note}"));
        let help = self.help.iter().map(|help| format!("\nhelp: {help}"));
        std::iter::once(self.message.clone()).chain(notes).chain(help).collect()
    }

    pub(crate) fn of(files: &[Arc<SourceFile>], diagnostic: servlens_core::Diagnostic) -> Self {
        let locate = |span| Location::of(files, span);
        let labels = diagnostic
            .labels
            .into_iter()
            .map(|label| Label { location: locate(label.span), message: label.text });
        let steps = diagnostic
            .witness
            .into_iter()
            .map(|step| Step { location: step.span.map(locate), message: step.text });
        Diagnostic {
            location: locate(diagnostic.span),
            severity: diagnostic.severity,
            code: diagnostic.rule.code,
            message: diagnostic.message,
            labels: labels.collect(),
            notes: diagnostic.notes,
            help: diagnostic.help,
            witness: steps.collect(),
            fixes: diagnostic.fixes.into_iter().map(|fix| Fix::of(files, fix)).collect(),
        }
    }
}

impl Fix {
    pub(crate) fn of(files: &[Arc<SourceFile>], fix: servlens_core::diagnostic::Fix) -> Self {
        let edits = fix.edits.into_iter().map(|edit| {
            let location = Location::of(files, edit.span);
            Edit { text: location.file.with_own_line_ends(&edit.text), location }
        });
        Fix { title: fix.title, edits: edits.collect() }
    }

    /// The text of `file` with the edits that lie in it.
    pub fn apply(&self, file: &SourceFile) -> String {
        let mut edits: Vec<&Edit> =
            self.edits.iter().filter(|edit| edit.location.file.path == file.path).collect();
        edits.sort_by_key(|edit| (edit.location.bytes.start, edit.location.bytes.end));
        let mut text = file.text.clone();
        for edit in edits.into_iter().rev() {
            text.replace_range(edit.location.bytes.clone(), &edit.text);
        }
        text
    }
}

/// An exact number. In JSON an integer of any size is a number, and a fraction is a string: `"7/2"`.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Exact(String);

impl Exact {
    pub fn of(number: impl Display) -> Self {
        Exact(number.to_string())
    }
}

impl Display for Exact {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(&self.0)
    }
}

impl Serialize for Exact {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        if let Ok(small) = self.0.parse::<i64>() {
            serializer.serialize_i64(small)
        } else if self.0.contains('/') {
            serializer.serialize_str(&self.0)
        } else {
            serde_json::value::RawValue::from_string(self.0.clone())
                .map_err(S::Error::custom)?
                .serialize(serializer)
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn exact_numbers_lose_no_digit() {
        let numbers = [Exact::of(-3), Exact::of("7/2"), Exact::of(u128::MAX)];
        assert_eq!(serde_json::to_string(&numbers).unwrap(), format!("[-3,\"7/2\",{}]", u128::MAX));
    }
}
