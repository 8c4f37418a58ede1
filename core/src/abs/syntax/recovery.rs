//! Where reading resumes after a syntax error.
//!
//! The rest of the broken item is passed over with its nested blocks, so that their closing braces
//! do not end the blocks around it. Indentation tells a continuation line from the next item.

use super::Parser;
use super::token::Kind;
use crate::syntax::{Parsed, is_line_end};

/// Reads items until `is_end`, and passes over those that are broken.
pub(super) fn items<'a, T>(
    parser: &mut Parser<'a>,
    is_end: impl Fn(&Parser<'a>) -> bool,
    mut item: impl FnMut(&mut Parser<'a>) -> Parsed<T>,
) -> Vec<T> {
    parser.items(is_end, |_| true, |parser| recovering(parser, &mut item))
}

/// Reads items between braces. A missing closing brace is reported, and the items are kept.
pub(super) fn braced<'a, T>(
    parser: &mut Parser<'a>,
    also_ends: impl Fn(&Parser<'a>) -> bool,
    item: impl FnMut(&mut Parser<'a>) -> Parsed<T>,
) -> Parsed<Vec<T>> {
    let opener = parser.expect(Kind::OpenBrace)?.span;
    let is_end =
        |parser: &Parser<'a>| parser.at(Kind::CloseBrace) || at_declaration(parser) || also_ends(parser);
    let items = items(parser, is_end, item);
    let _reported = parser.expect_closer(Kind::CloseBrace, opener);
    Ok(items)
}

/// Runs a production, and passes over the rest of its text if it fails.
pub(super) fn recovering<'a, T>(
    parser: &mut Parser<'a>,
    production: impl FnOnce(&mut Parser<'a>) -> Parsed<T>,
) -> Parsed<T> {
    let start = parser.span().start;
    let result = production(parser);
    if result.is_err() {
        let read = parser.source().span(start as usize..parser.span().start as usize);
        skip_rest(parser, start, open_braces(super::token::tokenize_part(parser.source(), read)));
    }
    result
}

fn open_braces(mut read: Parser<'_>) -> usize {
    let mut depth = 0_usize;
    while !read.at_end() {
        depth =
            (depth + usize::from(read.at(Kind::OpenBrace))).saturating_sub(read.at(Kind::CloseBrace).into());
        read.bump();
    }
    depth
}

fn skip_rest(parser: &mut Parser<'_>, start: u32, mut depth: usize) {
    let margin = indentation(parser, start);
    while !parser.at_end() {
        let has_moved = parser.span().start > start;
        let is_outdented = parser.at_line_start() && indentation(parser, parser.span().start) <= margin;
        let continues = matches!(parser.peek(), Kind::Else | Kind::Catch | Kind::Finally | Kind::CloseParen)
            || parser.at(if depth == 0 { Kind::OpenBrace } else { Kind::CloseBrace })
                && indentation(parser, parser.span().start) == margin
                && (depth > 0 || margin > 0);
        if has_moved && (is_outdented && !continues || parser.at_line_start() && at_declaration(parser)) {
            return;
        }
        let kind = parser.peek();
        match kind {
            Kind::CloseBrace if depth == 0 && has_moved => return,
            Kind::CloseBrace => depth = depth.saturating_sub(1),
            Kind::OpenBrace => depth += 1,
            _ => {}
        }
        parser.bump();
        if depth == 0 && matches!(kind, Kind::Semicolon | Kind::CloseBrace) {
            if kind == Kind::CloseBrace {
                parser.eat(Kind::Semicolon);
            }
            if !matches!(parser.peek(), Kind::Else | Kind::Catch | Kind::Finally) {
                return;
            }
        }
    }
}

/// The indentation of the line that holds this offset.
fn indentation(parser: &Parser<'_>, offset: u32) -> usize {
    const LONGEST_LOOK_BACK: usize = 1000;
    let text = parser.source().text;
    let before =
        &text[text.floor_char_boundary((offset as usize).saturating_sub(LONGEST_LOOK_BACK))..offset as usize];
    let line = &before[before.rfind(is_line_end).map_or(0, |end| end + 1)..];
    line.bytes()
        .map_while(|byte| [(b' ', 1), (b'\t', 8)].iter().find(|blank| blank.0 == byte))
        .map(|blank| blank.1)
        .sum()
}

/// At a word that starts a declaration and nothing else.
pub(super) fn at_declaration(parser: &Parser<'_>) -> bool {
    use Kind::{Class, Data, Def, Exception, Interface, Module};
    matches!(parser.peek(), Class | Data | Def | Exception | Interface | Module)
        && parser.nth(1).kind == Kind::Upper
}
