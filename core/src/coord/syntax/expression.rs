//! The syntax of rules, and of the regular expression over them.

use super::tokens::*;
use super::{Coordinate, Document, Marked, RuleSyntax, at_declaration, mark};
use crate::coord::model::{Direction, Expression};
use crate::coord::rules::WRONG_DIRECTION;
use crate::diagnostic::Diagnostic;
use crate::syntax::{Parsed, syntax_error};

pub(super) fn coordinate<'a>(tokens: &mut Tokens<'a>, document: &mut Document<'a>) {
    let keyword = tokens.bump().span;
    let start = tokens.span();
    let expression = choice(tokens, document);
    document.coordinate = Some(Coordinate { keyword, span: tokens.span_from(start), expression });
}

fn choice<'a>(tokens: &mut Tokens<'a>, document: &mut Document<'a>) -> Expression {
    let mut alternatives = Vec::new();
    loop {
        let starts_with_rule = !tokens.at(OPEN);
        let alternative = sequence(tokens, document);
        if let Expression::Rule(rule) = alternative {
            document.rules[rule].is_alternative |= starts_with_rule;
        }
        alternatives.push(alternative);
        if at_rule(tokens) {
            let error = syntax_error(tokens.span(), "expected `+` or `.` before this rule");
            tokens.fail(error.fix("Insert `+`", tokens.span().before(), "+ "));
        } else if !tokens.eat(PLUS) {
            return Expression::of(alternatives, Expression::Choice);
        }
    }
}

fn at_rule(tokens: &Tokens<'_>) -> bool {
    tokens.at(Kind::Name) && tokens.nth(1).kind == QUESTION
}

fn sequence<'a>(tokens: &mut Tokens<'a>, document: &mut Document<'a>) -> Expression {
    let mut parts = vec![repetition(tokens, document)];
    while tokens.eat(DOT) {
        parts.push(repetition(tokens, document));
    }
    Expression::of(parts, Expression::Sequence)
}

fn repetition<'a>(tokens: &mut Tokens<'a>, document: &mut Document<'a>) -> Expression {
    let read = if tokens.at(OPEN) {
        tokens.nested(|tokens| group(tokens, document))
    } else {
        rule(tokens, document)
    };
    let mut expression = read.unwrap_or(Expression::Missing);
    let at_operator = |tokens: &Tokens<'_>| matches!(tokens.peek(), PLUS | DOT | STAR | CLOSE);
    if read_on_is_wrong(tokens, &expression, at_operator(tokens)) {
        let mut depth = 0;
        document.skip(tokens, |tokens| {
            let stop = depth == 0 && at_operator(tokens);
            depth += i32::from(tokens.at(OPEN)) - i32::from(tokens.at(CLOSE));
            stop
        });
        document.is_cut_short |= depth > 0 && !tokens.at(CLOSE);
    }
    if tokens.at(STAR) {
        while tokens.eat(STAR) {}
        expression = Expression::Star(Box::new(expression));
    }
    expression
}

/// Whether text must be passed over before the expression can go on. Its error is then reported.
fn read_on_is_wrong(tokens: &mut Tokens<'_>, read: &Expression, at_operator: bool) -> bool {
    if matches!(read, Expression::Missing) {
        return true;
    }
    // A new line may start a misspelt declaration, which has a better error of its own.
    let is_fine = at_operator || tokens.at_line_start() || at_declaration(tokens) || at_rule(tokens);
    if !is_fine {
        tokens.expected("`,`, `+`, `.`, `*` or `)`");
    }
    !is_fine
}

fn group<'a>(tokens: &mut Tokens<'a>, document: &mut Document<'a>) -> Parsed<Expression> {
    let opener = tokens.bump().span;
    let mut alternatives = vec![choice(tokens, document)];
    while !tokens.at(CLOSE) && !tokens.at_end() && !at_declaration(tokens) {
        tokens.expected_item("`+`, `.` or `)`");
        document.skip(tokens, |tokens| matches!(tokens.peek(), PLUS | CLOSE));
        if tokens.eat(PLUS) {
            alternatives.push(choice(tokens, document));
        }
    }
    let expression = Expression::of(alternatives, Expression::Choice);
    if tokens.eat(CLOSE) || (!document.is_cut_short && tokens.expect_closer(CLOSE, opener).is_ok()) {
        return Ok(expression);
    }
    document.is_cut_short = true;
    Ok(Expression::Star(Box::new(expression)))
}

fn rule<'a>(tokens: &mut Tokens<'a>, document: &mut Document<'a>) -> Parsed<Expression> {
    let start = tokens.span();
    if tokens.at(ARROW) {
        return Err(tokens.fail(syntax_error(start, "a rule must receive at least one message")));
    }
    let mut names = Vec::new();
    let mut side = |tokens: &mut Tokens<'a>, direction| {
        tokens.separated(COMMA, |tokens| {
            names.push(tokens.current().text);
            message(tokens, direction)
        })
    };
    let sides = side(tokens, Direction::Receive).and_then(|left| {
        tokens.expect(ARROW)?;
        let next_rule_starts = at_rule(tokens) && tokens.at_line_start();
        let sends = tokens.at(Kind::Name) && !at_declaration(tokens) && !next_rule_starts;
        Ok((left, if sends { side(tokens, Direction::Send)? } else { Vec::new() }))
    });
    let (left, right) =
        sides.inspect_err(|_| document.skipped.extend(names.iter().filter(|name| !name.is_empty())))?;
    document.rules.push(RuleSyntax { left, right, span: tokens.span_from(start), is_alternative: false });
    Ok(Expression::Rule(document.rules.len() - 1))
}

/// A wrong mark is reported, and read as the right one.
fn message<'a>(tokens: &mut Tokens<'a>, direction: Direction) -> Parsed<Marked<'a>> {
    let due = direction.mark();
    if !tokens.at(Kind::Name) || at_declaration(tokens) {
        return Err(tokens.expected(&format!("a message, such as `app_failure{due}`")));
    }
    let name = tokens.bump();
    let Some(marked) = mark(tokens, name) else {
        let error = tokens.expectation(&format!("`{due}`"));
        let is_all_that_lacks = matches!(tokens.peek(), ARROW | COMMA) || direction == Direction::Send;
        let fixed = error.clone().fix(format!("Insert `{due}`"), name.span.after(), due);
        return Err(tokens.fail(if is_all_that_lacks { fixed } else { error }));
    };
    if marked.direction != direction {
        let side =
            if direction == Direction::Receive { "receives on its left" } else { "sends on its right" };
        let message = format!("a rule {side} side, so `{}` needs `{due}`", name.text);
        let error = Diagnostic::new(&WRONG_DIRECTION, name.span.to(marked.mark), message);
        let error =
            error.help("rules are written as the controller sees them, with the managers' marks reversed");
        tokens.report(error.fix(format!("Change to `{due}`"), marked.mark, due));
    }
    Ok(Marked { direction, ..marked })
}
