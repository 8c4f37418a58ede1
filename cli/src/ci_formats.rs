//! Diagnostics for machines that annotate a change: GitHub's workflow commands, and SARIF 2.1.0.

use percent_encoding::{AsciiSet, NON_ALPHANUMERIC, utf8_percent_encode};
use serde_json::{Value, json};
use servlens_core::{Severity, rules};
use servlens_engine::report::{Diagnostic, Fix, Location};
use servlens_engine::{Checked, ColumnUnit, Report, normalize};

/// From the working folder where it can be, since both formats want paths inside the repository.
fn relative_path(location: &Location) -> String {
    let (path, here) = (normalize(&location.file.path), std::env::current_dir().unwrap_or_default());
    path.strip_prefix(here).unwrap_or(&path).to_string_lossy().replace(std::path::MAIN_SEPARATOR, "/")
}

pub(crate) fn github(diagnostics: &[Diagnostic]) -> String {
    let data = |text: &str| text.replace('%', "%25").replace('\r', "%0D").replace('\n', "%0A");
    let property = |text: &str| data(text).replace(':', "%3A").replace(',', "%2C");
    let annotation = |diagnostic: &Diagnostic| {
        let place = &diagnostic.location;
        let end = place.file.position(place.bytes.end, ColumnUnit::Character);
        let level = if diagnostic.severity == Severity::Note { "notice" } else { diagnostic.severity.name() };
        // GitHub takes columns only within one line, and counts the last one in.
        let columns = match end.line + 1 == place.line() {
            true => format!(",col={},endColumn={}", place.column(), end.column.max(place.column())),
            false => String::new(),
        };
        let steps =
            diagnostic.witness.iter().zip(1..).map(|(step, number)| format!("\n{number}. {}", step.message));
        let (file, message) = (
            property(&relative_path(place)),
            data(&crate::render::printable(&(diagnostic.full_message() + &steps.collect::<String>()))),
        );
        format!(
            "::{level} file={file},line={},endLine={}{columns},title={}::{message}\n",
            place.line(),
            end.line + 1,
            diagnostic.code
        )
    };
    diagnostics.iter().map(annotation).collect()
}

pub(crate) fn sarif(report: &Report<Checked>) -> Value {
    let rules = rules::all().map(|rule| {
        json!({
            "id": rule.code,
            "shortDescription": text(rule.summary()),
            "help": { "text": rule.explanation, "markdown": rule.explanation },
            "defaultConfiguration": { "level": rule.severity.name() },
        })
    });
    json!({
        "version": "2.1.0",
        "runs": [{
            "tool": { "driver": { "name": "Servlens", "version": env!("CARGO_PKG_VERSION"), "rules": rules.collect::<Vec<_>>() } },
            "columnKind": "unicodeCodePoints",
            "newlineSequences": ["\r\n", "\n", "\r"],
            "results": report.diagnostics.iter().map(result).collect::<Vec<_>>(),
            "properties": { "complete": report.result.complete },
        }],
    })
}

/// In a SARIF message, braces mark placeholders and square brackets mark links.
fn text(plain: &str) -> Value {
    let unlinked = plain.replace("](", "\\](");
    json!({ "text": unlinked.replace('{', "{{").replace('}', "}}") })
}

fn result(diagnostic: &Diagnostic) -> Value {
    let related = diagnostic.labels.iter().enumerate().map(|(id, label)| {
        json!({ "id": id, "physicalLocation": physical(&label.location), "message": text(&label.message) })
    });
    let mut result = json!({
        "ruleId": diagnostic.code,
        "level": diagnostic.severity.name(),
        "message": text(&diagnostic.full_message()),
        "locations": [{ "physicalLocation": physical(&diagnostic.location) }],
        "relatedLocations": related.collect::<Vec<_>>(),
        "fixes": diagnostic.fixes.iter().map(fix).collect::<Vec<_>>(),
    });
    if !diagnostic.witness.is_empty() {
        let steps = diagnostic.witness.iter().map(|step| {
            let place = physical(step.location.as_ref().unwrap_or(&diagnostic.location));
            json!({ "location": { "physicalLocation": place, "message": text(&step.message) } })
        });
        result["codeFlows"] = json!([{ "threadFlows": [{ "locations": steps.collect::<Vec<_>>() }] }]);
    }
    result
}

fn fix(fix: &Fix) -> Value {
    let changes = fix.edits.chunk_by(|one, other| one.location.file.path == other.location.file.path).map(|edits| {
        let replacements = edits.iter().map(|edit| json!({ "deletedRegion": region(&edit.location), "insertedContent": { "text": edit.text } }));
        json!({ "artifactLocation": artifact(&edits[0].location), "replacements": replacements.collect::<Vec<_>>() })
    });
    json!({ "description": text(&fix.title), "artifactChanges": changes.collect::<Vec<_>>() })
}

fn physical(location: &Location) -> Value {
    json!({ "artifactLocation": artifact(location), "region": region(location) })
}

fn artifact(location: &Location) -> Value {
    const ESCAPED: &AsciiSet = &NON_ALPHANUMERIC.remove(b'/').remove(b'.').remove(b'-').remove(b'_');
    let path = relative_path(location);
    let scheme = if path.starts_with('/') { "file://" } else { "" };
    json!({ "uri": format!("{scheme}{}", utf8_percent_encode(&path, ESCAPED)) })
}

fn region(location: &Location) -> Value {
    let end = location.file.position(location.bytes.end, ColumnUnit::Character);
    json!({ "startLine": location.line(), "startColumn": location.column(), "endLine": end.line + 1, "endColumn": end.column + 1 })
}
