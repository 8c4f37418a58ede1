//! The syntax of `.coord` files. Formulas stay lists of words here, since their macros are textual.

mod expression;
pub(crate) mod logic;
mod manager;
pub(crate) mod tokens;

use self::logic::Definition;
use self::tokens::*;
use super::model::{Direction, Expression, MAX_BOUND};
use crate::diagnostic::Diagnostic;
use crate::source::{Source, Span};
use crate::syntax::{Name, Parsed, syntax_error};

#[derive(Default)]
pub(crate) struct Document<'a> {
    pub(crate) managers: Vec<ManagerSyntax<'a>>,
    pub(crate) bound: Option<(usize, Span)>,
    pub(crate) coordinate: Option<Coordinate>,
    pub(crate) rules: Vec<RuleSyntax<'a>>,
    pub(crate) split: bool,
    pub(crate) definitions: Vec<Definition>,
    /// The names in text that had to be passed over.
    pub(crate) skipped: Vec<&'a str>,
    /// A part of the expression is missing, and it may have been a `*`.
    pub(crate) is_cut_short: bool,
}

pub(crate) struct Coordinate {
    pub(crate) keyword: Span,
    pub(crate) span: Span,
    pub(crate) expression: Expression,
}

pub(crate) struct ManagerSyntax<'a> {
    pub(crate) name: Name<'a>,
    pub(crate) suffixes: Vec<Name<'a>>,
    pub(crate) body: Option<Body<'a>>,
    pub(crate) extent: Span,
    pub(crate) is_whole: bool,
}

pub(crate) enum Body<'a> {
    Inline { initial: Option<Name<'a>>, transitions: Vec<TransitionSyntax<'a>> },
    Import(Name<'a>),
}

pub(crate) struct TransitionSyntax<'a> {
    pub(crate) source: Name<'a>,
    pub(crate) target: Name<'a>,
    pub(crate) labels: Vec<Marked<'a>>,
    pub(crate) span: Span,
}

/// A message with its `?` or `!`.
#[derive(Clone, Copy)]
pub(crate) struct Marked<'a> {
    pub(crate) name: Name<'a>,
    pub(crate) direction: Direction,
    pub(crate) mark: Span,
}

pub(crate) struct RuleSyntax<'a> {
    pub(crate) left: Vec<Marked<'a>>,
    pub(crate) right: Vec<Marked<'a>>,
    pub(crate) span: Span,
    /// A `+` and another rule may follow it, with no brackets added.
    pub(crate) is_alternative: bool,
}

pub(crate) const DECLARATIONS: [&str; 7] =
    ["manager", "buffer", "coordinate", "otherwise", "property", "macro", "library"];

pub(crate) fn parse(source: Source<'_>) -> (Document<'_>, Vec<Diagnostic>) {
    let (mut tokens, mut document) = (tokenize(source), Document::default());
    tokens.items(
        |_| false,
        at_declaration,
        |tokens| declaration(tokens, &mut document).inspect_err(|_| document.skip(tokens, |_| false)),
    );
    let mut diagnostics = tokens.finish();
    if document.coordinate.is_none() && diagnostics.is_empty() {
        let end = source.text.trim_end().len();
        let error = syntax_error(source.span(end..end), "the model has no `coordinate` expression");
        diagnostics.push(error.help("give the rules, as in `coordinate (app_failure? -> repair_failure!)*`"));
    }
    (document, diagnostics)
}

impl<'a> Document<'a> {
    /// Passes over tokens up to the next declaration, or until `stop` holds.
    fn skip(&mut self, tokens: &mut Tokens<'a>, mut stop: impl FnMut(&Tokens<'a>) -> bool) {
        while !tokens.at_end() && !at_declaration(tokens) && !stop(tokens) {
            let (kind, name) = (tokens.peek(), tokens.bump());
            self.skipped.extend((kind == Kind::Name).then_some(name.text));
        }
    }
}

/// No keyword is reserved, so what follows must not make it a state or a message.
fn at_declaration(tokens: &Tokens<'_>) -> bool {
    let next = tokens.nth(1);
    let is_followed_well = match next.kind {
        Kind::Name | Kind::Text | OPEN | Kind::End => true,
        ARROW | QUESTION | BANG => false,
        _ => tokens.at_line_start(),
    };
    DECLARATIONS.contains(&tokens.current().text) && is_followed_well
}

fn declaration<'a>(tokens: &mut Tokens<'a>, document: &mut Document<'a>) -> Parsed<()> {
    let keyword = tokens.current();
    let is_repeated = match keyword.text {
        "buffer" => document.bound.is_some(),
        "coordinate" => document.coordinate.is_some(),
        _ => false,
    };
    if is_repeated {
        tokens.bump();
        return Err(
            tokens.fail(syntax_error(keyword.span, format!("a model has only one `{}`", keyword.text)))
        );
    }
    match keyword.text {
        "manager" => return manager::manager(tokens, document),
        "buffer" => document.bound = Some(bound(tokens)?),
        "coordinate" => expression::coordinate(tokens, document),
        "otherwise" => {
            // No other word can follow, so a slip in it changes no finding.
            document.split = true;
            tokens.bump();
            tokens.expect_word("split")?;
        }
        "property" | "macro" | "library" => logic::definition(tokens, &mut document.definitions)?,
        word => {
            document.is_cut_short |= tokens.peek() != Kind::Name;
            let error =
                tokens.expectation("`manager`, `buffer`, `coordinate`, `otherwise split` or `property`");
            return Err(tokens.fail(Diagnostic { span: keyword.span, ..error }.suggest(word, DECLARATIONS)));
        }
    }
    Ok(())
}

fn bound(tokens: &mut Tokens<'_>) -> Parsed<(usize, Span)> {
    tokens.bump();
    match tokens.current().text.parse() {
        Ok(bound @ 1..=MAX_BOUND) => Ok((bound, tokens.bump().span)),
        _ => Err(tokens.expected(&format!("a number from 1 to {MAX_BOUND}"))),
    }
}

/// A name that is not the start of the next declaration, transition or `initial`.
fn name<'a>(tokens: &mut Tokens<'a>, what: &str) -> Parsed<Name<'a>> {
    const LONGEST: usize = 200;
    let starts_next = tokens.at_line_start() && (at_declaration(tokens) || manager::at_member(tokens));
    if !tokens.at(Kind::Name) || starts_next {
        return Err(tokens.expected(what));
    }
    let name = tokens.bump();
    if name.text.len() > LONGEST {
        return Err(tokens.fail(syntax_error(name.span, format!("this name is longer than {LONGEST} bytes"))));
    }
    Ok(name)
}

/// Reads the `?` or `!` behind a message, if there is one.
fn mark<'a>(tokens: &mut Tokens<'a>, name: Name<'a>) -> Option<Marked<'a>> {
    let direction = match tokens.peek() {
        QUESTION => Direction::Receive,
        BANG => Direction::Send,
        _ => return None,
    };
    Some(Marked { name, direction, mark: tokens.bump().span })
}
