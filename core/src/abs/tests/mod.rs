//! Each reduction and each clever search against a plain one, and the language against its manual.

mod balance;
mod diagnostics;
mod generate;
mod semantics;
mod theorem;
mod verdicts;

use super::{Loaded, Options, load, parse};
use crate::findings::Findings;
use crate::source::Source;

fn with_findings<T>(text: &str, options: &Options, then: impl FnOnce(&Loaded<'_>, Findings) -> T) -> T {
    let tree = parse(Source::alone(text));
    let (loaded, findings) = load(&[&tree], options);
    then(&loaded, findings)
}

/// The model must have no errors.
fn with_model<T>(text: &str, then: impl FnOnce(&Loaded<'_>) -> T) -> T {
    with_findings(text, &Options::default(), |loaded, findings| {
        assert!(
            !findings.has_errors(),
            "{text}\n{:#?}",
            findings.diagnostics.iter().map(|found| &found.message).collect::<Vec<_>>()
        );
        then(loaded)
    })
}
