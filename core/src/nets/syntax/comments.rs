//! Comments that speak to Servlens: `require ..` and `partner ".."`.

use crate::nets::rules::IGNORED_REQUIREMENT;
use crate::syntax::{is_blank, is_line_end};
use crate::wording::nearest;
use crate::{Diagnostic, Source, Span};

const COMPARISONS: [char; 8] = ['=', '<', '>', '≤', '≥', '⩽', '⩾', '≠'];

/// What follows the comment's first word, and any colon, if that is `keyword`.
fn after<'a>(source: Source<'a>, comment: Span, keyword: &str) -> Option<(&'a str, Span)> {
    let (first, rest) = source.slice(comment).trim_start_matches(is_blank).split_at_checked(keyword.len())?;
    let is_keyword = first.eq_ignore_ascii_case(keyword)
        && !rest.starts_with(|next: char| next.is_alphanumeric() || next == '_');
    let rest = rest.strip_prefix(':').unwrap_or(rest);
    is_keyword.then_some((rest, Span { start: comment.end - rest.len() as u32, ..comment }))
}

fn unchecked(source: Source<'_>, comment: Span, fault: &str, help: &str) -> Box<Diagnostic> {
    let text = source.slice(comment).trim_start_matches(is_blank);
    let start = comment.end - text.len() as u32;
    let span = Span { start, end: start + text.trim_end().len() as u32, ..comment };
    let message = format!("this comment {fault}, so it is not checked");
    Box::new(Diagnostic::new(&IGNORED_REQUIREMENT, span, message).help(help))
}

/// The comparison after `require`. The error is a warning about a comment that only looks like one.
pub(super) fn requirement(source: Source<'_>, comment: Span) -> Result<Option<Span>, Box<Diagnostic>> {
    let looks_like_one = |line: &str| {
        let first = line.split(|c: char| !c.is_alphabetic()).find(|word| !word.is_empty());
        let is_near = |word: String| word.starts_with("requir") || nearest(&word, ["require"]).is_some();
        line.contains(COMPARISONS) && first.map(str::to_lowercase).is_some_and(is_near)
    };
    let (fault, help) = match after(source, comment, "require") {
        Some((rest, span)) if rest.contains(COMPARISONS) => return Ok(Some(span)),
        Some(_) => {
            ("starts with `require` but compares nothing", "write a comparison, as in `require coin = 1`")
        }
        None if source.slice(comment).split(is_line_end).any(looks_like_one) => (
            "does not start with the word `require`",
            "give a requirement its own comment, as in `require coin = 1`",
        ),
        None => return Ok(None),
    };
    Err(unchecked(source, comment, fault, help))
}

/// The path after `partner`, likewise.
pub(in crate::nets) fn partner(source: Source<'_>, comment: Span) -> Result<Option<Span>, Box<Diagnostic>> {
    let Some((rest, _)) = after(source, comment, "partner") else { return Ok(None) };
    let rest = rest.trim_start_matches(is_blank);
    let written = rest.trim_end_matches(|c| is_blank(c) || c == ';');
    let quoted = written.strip_prefix('"').and_then(|inner| inner.strip_suffix('"'));
    if let Some(path) = quoted.filter(|path| !path.contains('"')) {
        let start = comment.end - rest.len() as u32 + 1;
        return Ok(Some(Span { start, end: start + path.len() as u32, ..comment }));
    }
    let is_path = written.starts_with(['"', '\'', '“', '‘', '„'])
        || written.contains('.') && !written.contains(is_blank);
    if !is_path {
        return Ok(None);
    }
    let help = "give each partner its own comment, as in `partner \"shop.owfn\"`";
    Err(unchecked(source, comment, "does not name one file in straight quotes", help))
}
