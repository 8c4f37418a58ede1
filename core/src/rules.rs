//! The one table of diagnostic codes. `servlens explain` and the manual's list come from it.

use crate::diagnostic::Severity;

#[derive(Debug, PartialEq, Eq)]
pub struct Rule {
    /// Names the fault, not the cure.
    pub code: &'static str,
    pub severity: Severity,
    /// It leaves a part of the model out of the analysis, so no setting may hide it.
    pub is_fatal: bool,
    /// Markdown: a one-line summary, the reasons, and then two fenced models that tests run. The
    /// first has the fault and the second is mended. A fence names its model's file extension.
    pub explanation: &'static str,
}

impl Rule {
    pub fn summary(&self) -> &'static str {
        self.explanation.lines().next().unwrap_or_default()
    }
}

/// Declares a module's rules and lists them in `RULES`. Each is explained in `rules/CODE.md`, beside
/// the declaring file.
macro_rules! declare_rules {
    ($($name:ident = $code:literal, $severity:ident $(, $fatal:ident)?;)*) => {
        $(pub static $name: $crate::rules::Rule = $crate::rules::Rule {
            code: $code,
            severity: $crate::diagnostic::Severity::$severity,
            is_fatal: matches!(stringify!($($fatal)?).as_bytes(), b"fatal"),
            explanation: include_str!(concat!("rules/", $code, ".md")),
        };)*
        pub static RULES: &[&$crate::rules::Rule] = &[$(&$name),*];
    };
}
pub(crate) use declare_rules;

declare_rules! {
    SYNTAX_ERROR = "syntax-error", Error, fatal;
    UNKNOWN_NAME = "unknown-name", Error, fatal;
    DUPLICATE_NAME = "duplicate-name", Error, fatal;
    UNREADABLE_IMPORT = "unreadable-import", Error, fatal;
    INCOMPLETE_ANALYSIS = "incomplete-analysis", Note;
}

/// Every rule, under the heading of its language.
pub fn groups() -> [(&'static str, &'static [&'static Rule]); 5] {
    [
        ("Every language", RULES),
        ("Open nets", crate::nets::rules::RULES),
        ("ABS", crate::abs::rules::RULES),
        ("Coordination", crate::coord::rules::RULES),
        ("Dynamic nets", crate::dnet::rules::RULES),
    ]
}

pub fn all() -> impl Iterator<Item = &'static Rule> {
    groups().into_iter().flat_map(|(_, rules)| rules.iter().copied())
}

pub fn find(code: &str) -> Option<&'static Rule> {
    all().find(|rule| rule.code == code)
}
