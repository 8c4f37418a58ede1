//! Diagnostics for people, in the style of rustc. The text carries colour codes.

use annotate_snippets::{Annotation, AnnotationKind, Group, Level, Renderer, Snippet};
use servlens_core::Severity;
use servlens_engine::report::{Diagnostic, Location, Step};
use std::sync::Arc;

/// A long witness is shown by its two ends. JSON has all of it.
pub(crate) const STEPS_AT_EACH_END: usize = 12;
/// Marks that lie further apart than this many lines get separate excerpts.
const NEARBY_LINES: u32 = 40;

pub(crate) fn error(message: &str) -> String {
    Renderer::styled().render(&[Group::with_title(Level::ERROR.primary_title(printable(message)))]) + "\n"
}

pub(crate) fn diagnostics(diagnostics: &[Diagnostic]) -> String {
    diagnostics.iter().map(|found| diagnostic(found) + "\n\n").collect()
}

fn diagnostic(diagnostic: &Diagnostic) -> String {
    let level = match diagnostic.severity {
        Severity::Error => Level::ERROR,
        Severity::Warning => Level::WARNING,
        Severity::Note => Level::NOTE,
    };
    let mut group =
        Group::with_title(level.primary_title(printable(&diagnostic.message)).id(diagnostic.code));
    group = group.elements(excerpts(diagnostic));
    if !diagnostic.witness.is_empty() {
        let trace = trace(&diagnostic.witness, &diagnostic.location);
        group = group.element(Level::NOTE.with_name("trace").message(printable(&trace)));
    }
    group = group.elements(diagnostic.notes.iter().map(|note| Level::NOTE.message(printable(note))));
    group = group.elements(diagnostic.help.iter().map(|help| Level::HELP.message(printable(help))));
    Renderer::styled().render(&[group])
}

/// The renderer passes some escape codes through, and messages repeat the author's names.
pub(crate) fn printable(text: &str) -> String {
    text.replace(|character: char| character.is_control() && character != '\n', "\u{fffd}")
}

struct Mark<'a> {
    kind: AnnotationKind,
    location: &'a Location,
    label: Option<&'a str>,
}

fn excerpts(diagnostic: &Diagnostic) -> Vec<Snippet<'_, Annotation<'_>>> {
    let place = &diagnostic.location;
    let mut excerpts = vec![vec![Mark { kind: AnnotationKind::Primary, location: place, label: None }]];
    for label in &diagnostic.labels {
        let (location, text) = (&label.location, Some(label.message.as_str()));
        if Arc::ptr_eq(&location.file, &place.file)
            && location.bytes == place.bytes
            && excerpts[0][0].label.is_none()
        {
            excerpts[0][0].label = text;
            continue;
        }
        let is_near = |other: &Location| {
            Arc::ptr_eq(&other.file, &location.file) && other.line().abs_diff(location.line()) <= NEARBY_LINES
        };
        let mark = Mark { kind: AnnotationKind::Context, location, label: text };
        match excerpts.iter_mut().find(|marks| is_near(marks[0].location)) {
            Some(marks) => marks.push(mark),
            None => excerpts.push(vec![mark]),
        }
    }
    excerpts.into_iter().map(excerpt).collect()
}

/// Hands over only the marked lines, since the renderer reads all the text that it is given.
fn excerpt(marks: Vec<Mark<'_>>) -> Snippet<'_, Annotation<'_>> {
    let file = &marks[0].location.file;
    let (start, end) = marks.iter().fold((usize::MAX, 0), |(start, end), mark| {
        (start.min(mark.location.bytes.start), end.max(mark.location.bytes.end))
    });
    let first_line = file.line_of(start);
    let base = file.line_bytes(first_line).start;
    let lines = &file.text[base..file.line_bytes(file.line_of(end)).end.max(end)];
    // The renderer knows no bare CR. Each replacement keeps the length, and so the offsets.
    let lines =
        lines.replace("\r\n", " \n").replace('\r', "\n").replace(|c| matches!(c, '\u{80}'..='\u{9f}'), "¿");
    let annotations = marks.iter().map(|mark| {
        mark.kind
            .span(mark.location.bytes.start - base..mark.location.bytes.end - base)
            .label(mark.label.map(printable))
    });
    Snippet::source(lines)
        .path(file.path.to_string_lossy())
        .line_start(first_line as usize + 1)
        .annotations(annotations)
}

fn trace(steps: &[Step], home: &Location) -> String {
    let width = steps.len().to_string().len();
    let line = |(index, step): (usize, &Step)| {
        let place = match &step.location {
            Some(place) if Arc::ptr_eq(&place.file, &home.file) => format!(" (line {})", place.line()),
            Some(place) => format!(" ({}:{})", place.file.path.display(), place.line()),
            None => String::new(),
        };
        format!("{:>width$}. {}{place}", index + 1, step.message)
    };
    let numbered = steps.iter().enumerate();
    let n_hidden = steps.len().saturating_sub(2 * STEPS_AT_EACH_END);
    let lines: Vec<String> = if n_hidden < 2 {
        numbered.map(line).collect()
    } else {
        let gap = format!("… {n_hidden} more steps, which `--format json` lists");
        let (head, tail) =
            (numbered.clone().take(STEPS_AT_EACH_END), numbered.skip(STEPS_AT_EACH_END + n_hidden));
        head.map(line).chain([gap]).chain(tail.map(line)).collect()
    };
    lines.join("\n")
}
