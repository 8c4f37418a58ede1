//! Statements.

use super::expression::{annotations, arguments, awaited, expression, parameter, pattern, type_before_name};
use super::recovery::{braced, recovering};
use super::token::Kind;
use super::tree::{Block, Branch, Expression, ExpressionKind, Guard, Statement, StatementKind, Variable};
use super::{Parser, legacy, lower_name, paper_only};
use crate::diagnostic::{Edit, Fix};
use crate::syntax::{Parsed, syntax_error};

pub(super) fn block<'a>(parser: &mut Parser<'a>) -> Parsed<Block<'a>> {
    let start = parser.span();
    let statements = braced(parser, at_method, |parser| {
        let start = parser.span();
        let mut declared = None;
        let read = recovering(parser, |parser| statement_declaring(parser, &mut declared));
        Ok(read.unwrap_or_else(|_| Statement {
            annotations: Vec::new(),
            kind: StatementKind::Broken(declared),
            span: parser.span_from(start),
        }))
    })?;
    Ok(Block { statements, span: parser.span_from(start) })
}

/// At the header of a method, which means that a block has lost its closing brace.
fn at_method(parser: &Parser<'_>) -> bool {
    parser.at(Kind::Upper)
        && parser.at_line_start()
        && type_before_name(parser, 0).is_some_and(|length| {
            !parser.nth(length).starts_line && parser.nth(length + 1).kind == Kind::OpenParen
        })
}

fn statement<'a>(parser: &mut Parser<'a>) -> Parsed<Statement<'a>> {
    statement_declaring(parser, &mut None)
}

/// If a declaration fails after its name, the variable is left in `declared`.
fn statement_declaring<'a>(
    parser: &mut Parser<'a>,
    declared: &mut Option<Box<Variable<'a>>>,
) -> Parsed<Statement<'a>> {
    parser.nested(|parser| {
        let annotations = annotations(parser)?;
        let start = parser.span();
        let kind = match compound(parser)? {
            Some(kind) => kind,
            None if parser.at(Kind::Upper)
                && parser.nth(1).kind != Kind::OpenParen
                && parser.nth(1).kind != Kind::Semicolon =>
            {
                declaration(parser, declared)?
            }
            None => {
                let kind = simple(parser)?;
                terminator(parser)?;
                kind
            }
        };
        Ok(Statement { annotations, kind, span: parser.span_from(start) })
    })
}

fn declaration<'a>(
    parser: &mut Parser<'a>,
    declared: &mut Option<Box<Variable<'a>>>,
) -> Parsed<StatementKind<'a>> {
    let mut variable = Box::new(parameter(parser)?);
    let value = if parser.eat(Kind::Assign) { expression(parser).map(Some) } else { Ok(None) };
    let is_whole = value.as_ref().is_ok_and(Option::is_some)
        || matches!(parser.peek(), Kind::Semicolon | Kind::CloseBrace);
    match value.and_then(|value| terminator(parser).map(|()| value)) {
        Ok(value) if is_whole => {
            variable.value = value;
            Ok(StatementKind::Declare(variable))
        }
        Ok(_) => Ok(StatementKind::Broken(Some(variable))),
        Err(reported) => {
            *declared = Some(variable);
            Err(reported)
        }
    }
}

fn terminator(parser: &mut Parser<'_>) -> Parsed<()> {
    if parser.at(Kind::CloseBrace) {
        let place = parser.previous_span().after();
        parser.report(paper_only(place, "expected `;`, found `}`").fix("Insert `;`", place, ";"));
        return Ok(());
    }
    parser.expect_terminator(Kind::Semicolon)
}

fn simple<'a>(parser: &mut Parser<'a>) -> Parsed<StatementKind<'a>> {
    let make = match parser.peek() {
        Kind::Skip | Kind::Suspend => {
            return Ok(if parser.bump().text == "skip" {
                StatementKind::Skip
            } else {
                StatementKind::Suspend
            });
        }
        Kind::Await => return guards(parser),
        Kind::Duration => return Ok(StatementKind::Duration(bounds(parser)?)),
        Kind::Return => StatementKind::Return,
        Kind::Assert => StatementKind::Assert,
        Kind::Throw => StatementKind::Throw,
        Kind::Die => StatementKind::Die,
        Kind::MoveCogTo => StatementKind::MoveCog,
        // In the paper's dialect `;` separates statements, so one may follow a block.
        Kind::Semicolon if parser.source().slice(parser.previous_span()) == "}" => {
            let span = parser.span();
            parser.report(paper_only(span, "a block is not followed by `;`").fix("Remove `;`", span, ""));
            return Ok(StatementKind::Skip);
        }
        Kind::Semicolon
        | Kind::Else
        | Kind::Catch
        | Kind::Finally
        | Kind::CloseParen
        | Kind::CloseBracket => {
            return Err(parser.expected_item("a statement"));
        }
        _ => return assignment_or_expression(parser),
    };
    parser.bump();
    Ok(make(expression(parser)?))
}

fn assignment_or_expression<'a>(parser: &mut Parser<'a>) -> Parsed<StatementKind<'a>> {
    if parser.at_word("rebind") && matches!(parser.nth(1).kind, Kind::Lower | Kind::This) {
        return Err(super::declaration::dropped_extension(parser));
    }
    let left = expression(parser)?;
    let is_place = matches!(left.kind, ExpressionKind::Variable(_) | ExpressionKind::Field(_));
    if is_place && parser.eat(Kind::Assign) {
        return Ok(StatementKind::Assign(Box::new([left, expression(parser)?])));
    }
    if is_place && !parser.at(Kind::Semicolon) {
        // A lone word is the start of a statement, and is not yet a name to look up.
        return Err(parser.expected("`=`, `!` or `.`"));
    }
    Ok(StatementKind::Evaluate(left))
}

fn bounds<'a>(parser: &mut Parser<'a>) -> Parsed<Vec<Expression<'a>>> {
    let start = parser.bump().span;
    let bounds = arguments(parser)?;
    if !(1..=2).contains(&bounds.len()) {
        let error =
            syntax_error(parser.span_from(start), "`duration` takes a time, or a least and a greatest time");
        return Err(parser.fail(error));
    }
    Ok(bounds)
}

fn guards<'a>(parser: &mut Parser<'a>) -> Parsed<StatementKind<'a>> {
    let start = parser.bump().span;
    let mut guards = parser.separated(Kind::Ampersand, |parser| {
        if parser.at(Kind::Duration) {
            return Ok(Guard::Duration(bounds(parser)?));
        }
        let value = expression(parser)?;
        Ok(if parser.eat(Kind::Question) { Guard::Future(value) } else { Guard::Condition(value) })
    })?;
    if parser.at(Kind::And) {
        let span = parser.span();
        return Err(parser.fail(syntax_error(span, "guards are joined by one `&`").fix(
            "Change to `&`",
            span,
            "&",
        )));
    }
    match guards.pop() {
        Some(Guard::Condition(value)) if guards.is_empty() => match awaited(value) {
            Ok(kind) => {
                return Ok(StatementKind::Evaluate(Expression { kind, span: parser.span_from(start) }));
            }
            Err(value) => guards.push(Guard::Condition(*value)),
        },
        last => guards.extend(last),
    }
    Ok(StatementKind::Await(guards))
}

fn compound<'a>(parser: &mut Parser<'a>) -> Parsed<Option<StatementKind<'a>>> {
    Ok(Some(match parser.peek() {
        Kind::OpenBrace => StatementKind::Block(block(parser)?.statements),
        Kind::If | Kind::Case if is_expression_statement(parser) => return Ok(None),
        Kind::If => conditional(parser)?,
        Kind::While => {
            parser.bump();
            StatementKind::While(condition(parser)?, Box::new(statement(parser)?))
        }
        Kind::Foreach => {
            parser.bump();
            let opener = parser.expect(Kind::OpenParen)?.span;
            let mut names = vec![lower_name(parser)?];
            if parser.eat(Kind::Comma) {
                names.push(lower_name(parser)?);
            }
            parser.expect(Kind::In)?;
            let list = expression(parser)?;
            parser.expect_closer(Kind::CloseParen, opener)?;
            StatementKind::Foreach { names, list, body: Box::new(statement(parser)?) }
        }
        Kind::Case => {
            let word = parser.bump().span;
            let subject = expression(parser)?;
            let modern = format!("switch ({})", parser.source().slice(subject.span));
            let warning = legacy(word, "the `case` statement is now written `switch (..)`");
            parser.report(warning.fix("Change to `switch`", word.to(subject.span), modern));
            StatementKind::Switch(subject, branches(parser)?)
        }
        Kind::Lower if parser.at_word("switch") && parser.nth(1).kind == Kind::OpenParen => {
            parser.bump();
            StatementKind::Switch(expression(parser)?, branches(parser)?)
        }
        Kind::Try => {
            parser.bump();
            let body = Box::new(statement(parser)?);
            parser.expect(Kind::Catch)?;
            let branches = if parser.at(Kind::OpenBrace) { branches(parser)? } else { vec![branch(parser)?] };
            let finally = if parser.eat(Kind::Finally) { Some(Box::new(statement(parser)?)) } else { None };
            StatementKind::Try { body, branches, finally }
        }
        _ => return Ok(None),
    }))
}

/// `if` and `case` also start expressions. These hold no statements, so trying one is cheap.
fn is_expression_statement(parser: &mut Parser<'_>) -> bool {
    let checkpoint = parser.checkpoint();
    let found = expression(parser).is_ok() && parser.at(Kind::Semicolon);
    parser.rewind(checkpoint);
    found
}

fn conditional<'a>(parser: &mut Parser<'a>) -> Parsed<StatementKind<'a>> {
    let mut arms = Vec::new();
    while parser.eat(Kind::If) {
        arms.push((condition(parser)?, statement(parser)?));
        if !parser.eat(Kind::Else) {
            return Ok(StatementKind::If { arms, otherwise: None });
        }
    }
    Ok(StatementKind::If { arms, otherwise: Some(Box::new(statement(parser)?)) })
}

fn condition<'a>(parser: &mut Parser<'a>) -> Parsed<Expression<'a>> {
    let has_parens = parser.at(Kind::OpenParen);
    let condition = expression(parser)?;
    if !has_parens {
        let mut error = paper_only(condition.span, "a condition stands in parentheses");
        let edit = |span, text: &str| Edit { span, text: text.to_owned() };
        let edits = vec![edit(condition.span.before(), "("), edit(condition.span.after(), ")")];
        error.fixes.push(Fix { title: "Add the parentheses".to_owned(), edits });
        parser.report(error);
    }
    Ok(condition)
}

pub(super) fn branches<'a>(parser: &mut Parser<'a>) -> Parsed<Vec<Branch<'a>>> {
    braced(parser, at_method, branch)
}

fn branch<'a>(parser: &mut Parser<'a>) -> Parsed<Branch<'a>> {
    let pattern = pattern(parser)?;
    parser.expect(Kind::Arrow)?;
    Ok((pattern, statement(parser)?))
}
