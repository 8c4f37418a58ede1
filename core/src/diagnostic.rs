//! What is wrong with a model, where, and the evidence.

use crate::rules::Rule;
use crate::source::Span;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Severity {
    Error,
    Warning,
    Note,
}

impl Severity {
    pub fn name(self) -> &'static str {
        match self {
            Severity::Error => "error",
            Severity::Warning => "warning",
            Severity::Note => "note",
        }
    }
}

/// All text is plain: lower case, no full stop, and the author's names in backticks.
#[derive(Clone, Debug)]
pub struct Diagnostic {
    pub rule: &'static Rule,
    pub severity: Severity,
    pub span: Span,
    /// One line, which makes sense alone in an editor's list of problems.
    pub message: String,
    pub labels: Vec<Label>,
    pub notes: Vec<String>,
    /// The cure.
    pub help: Option<String>,
    pub witness: Vec<Step>,
    pub fixes: Vec<Fix>,
}

/// Text at a place: under the diagnostic's own span, or at a second one.
#[derive(Clone, Debug)]
pub struct Label {
    pub span: Span,
    pub text: String,
}

/// One step of a run that shows a fault. Steps such as a clock tick have no place.
#[derive(Clone, Debug)]
pub struct Step {
    pub span: Option<Span>,
    pub text: String,
}

#[derive(Clone, Debug)]
pub struct Fix {
    pub title: String,
    /// They do not overlap. Lines end in `\n`; the host converts them to the file's own ends.
    pub edits: Vec<Edit>,
}

#[derive(Clone, Debug)]
pub struct Edit {
    pub span: Span,
    pub text: String,
}

impl Diagnostic {
    pub fn new(rule: &'static Rule, span: Span, message: impl Into<String>) -> Self {
        Diagnostic {
            rule,
            severity: rule.severity,
            span,
            message: message.into(),
            labels: Vec::new(),
            notes: Vec::new(),
            help: None,
            witness: Vec::new(),
            fixes: Vec::new(),
        }
    }

    pub fn is_error(&self) -> bool {
        self.severity == Severity::Error
    }

    pub fn label(mut self, span: Span, text: impl Into<String>) -> Self {
        self.labels.push(Label { span, text: text.into() });
        self
    }

    pub fn note(mut self, text: impl Into<String>) -> Self {
        self.notes.push(text.into());
        self
    }

    pub fn help(mut self, text: impl Into<String>) -> Self {
        self.help = Some(text.into());
        self
    }

    pub fn witness(mut self, steps: Vec<Step>) -> Self {
        self.witness = steps;
        self
    }

    /// Offers a fix of one edit.
    pub fn fix(mut self, title: impl Into<String>, span: Span, text: impl Into<String>) -> Self {
        self.fixes.push(Fix { title: title.into(), edits: vec![Edit { span, text: text.into() }] });
        self
    }

    /// Suggests, as help and as a fix, the candidate that the name at this span is a slip for.
    pub fn suggest<'a>(self, written: &str, candidates: impl IntoIterator<Item = &'a str>) -> Self {
        let span = self.span;
        match crate::wording::nearest(written, candidates) {
            Some(name) => {
                self.help(format!("did you mean `{name}`?")).fix(format!("Change to `{name}`"), span, name)
            }
            None => self,
        }
    }
}

impl Fix {
    /// The text of one file with this fix made. All edits must lie in that file.
    pub fn apply(&self, text: &str) -> String {
        let mut edits: Vec<&Edit> = self.edits.iter().collect();
        edits.sort_by_key(|edit| edit.span);
        let mut fixed = text.to_owned();
        for edit in edits.into_iter().rev() {
            fixed.replace_range(edit.span.bytes(), &edit.text);
        }
        fixed
    }
}
