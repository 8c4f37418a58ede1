//! The formula after `FINALCONDITION`. As in the Petri Net API, `AND` and `OR` bind equally, from the left.

use super::tokens::Kind;
use super::{Condition, count};
use crate::Diagnostic;
use crate::ilp::{Formula, Range};
use crate::nets::rules::AMBIGUOUS_CONDITION;
use crate::syntax::{Name, Parsed, Parser, syntax_error};

/// After a failure the condition still lists the names that were read.
pub(super) fn condition<'a>(parser: &mut Parser<'a, Kind>) -> (Condition<'a>, Parsed<()>) {
    let mut condition = Condition::default();
    let formula = if parser.at(Kind::Semicolon) { Ok(Formula::FALSE) } else { chain(parser, &mut condition) };
    let result = formula.and_then(|formula| {
        condition.formula = formula;
        parser.expect_terminator(Kind::Semicolon)
    });
    (condition, result)
}

/// Brackets that open at the start change no grouping, so they are counted and not recursed into.
/// Some tools write one for every operand.
fn chain<'a>(parser: &mut Parser<'a, Kind>, condition: &mut Condition<'a>) -> Parsed<Formula> {
    parser.nested(|parser| {
        let mut openers = Vec::new();
        while parser.at(Kind::Open) {
            openers.push(parser.bump().span);
        }
        let mut formula = operand(parser, condition)?;
        let (mut last, mut follows_or) = (None, false);
        loop {
            while !openers.is_empty() && parser.eat(Kind::Close) {
                openers.pop();
                follows_or = false;
            }
            refuse_foreign_sign(parser)?;
            let operator = parser.peek();
            if !matches!(operator, Kind::And | Kind::Or) {
                return openers
                    .pop()
                    .map_or(Ok(()), |opener| parser.expect_closer(Kind::Close, opener).map(drop))
                    .map(|()| formula);
            }
            let span = parser.bump().span;
            if last.replace(operator).is_some_and(|last| last != operator) {
                parser.deepen()?;
            }
            if std::mem::replace(&mut follows_or, operator == Kind::Or) && operator == Kind::And {
                let message = "this `AND` takes all that stands to its left, the `OR` included";
                let warning = Diagnostic::new(&AMBIGUOUS_CONDITION, span, message)
                    .note("the Petri Net API reads it so too, but Fiona lets `AND` bind more tightly");
                parser.report(warning.help("write brackets to say which is meant"));
            }
            let right = operand(parser, condition)?;
            formula = if operator == Kind::And { formula.and(right) } else { formula.or(right) };
        }
    })
}

fn operand<'a>(parser: &mut Parser<'a, Kind>, condition: &mut Condition<'a>) -> Parsed<Formula> {
    match parser.peek() {
        Kind::Name => return comparison(parser, condition),
        Kind::Not => {
            parser.bump();
            return Ok(parser.nested(|parser| operand(parser, condition))?.negated());
        }
        Kind::Open => {
            let opener = parser.bump().span;
            let formula = chain(parser, condition)?;
            return parser.expect_closer(Kind::Close, opener).map(|_| formula);
        }
        Kind::AllEmpty | Kind::OthersEmpty => condition.empties_others = true,
        Kind::OtherInternalEmpty => {
            let warning = Diagnostic::new(&AMBIGUOUS_CONDITION, parser.span(), "this empties no place")
                .note("the Petri Net API reads it so too, but Fiona empties the other places");
            parser.report(warning.fix("Empty the other places", parser.span(), "ALL_OTHER_PLACES_EMPTY"));
        }
        Kind::True | Kind::False | Kind::OtherExternalEmpty => {}
        _ => return Err(parser.expected("a condition such as `done = 1`")),
    }
    Ok(if parser.bump().text == "FALSE" { Formula::FALSE } else { Formula::TRUE })
}

fn comparison<'a>(parser: &mut Parser<'a, Kind>, condition: &mut Condition<'a>) -> Parsed<Formula> {
    if parser.nth(1).kind == Kind::Open || parser.current().text == "¬" {
        refuse_foreign_sign(parser)?;
    }
    let place = parser.bump();
    refuse_foreign_sign(parser)?;
    let operator = parser.peek();
    let to_range: fn(i64) -> Range = match operator {
        Kind::Equal | Kind::Unequal | Kind::Hash => Range::exactly,
        Kind::Less => |number| Range::at_most(number - 1),
        Kind::AtMost => Range::at_most,
        Kind::Greater => |number| Range::at_least(number + 1),
        Kind::AtLeast => Range::at_least,
        _ => {
            let mut error = parser.expectation("a comparison such as `= 1`");
            error.help = place.text.contains(['<', '>', '#']).then(|| BLANKS_NEEDED.to_owned());
            return Err(parser.fail(error));
        }
    };
    condition.compared.push(place);
    parser.bump();
    if !parser.at(Kind::Name) {
        return Err(parser.expected("a number"));
    }
    let written = parser.current();
    let (sign, digits) = written.text.strip_prefix('-').map_or((1, written.text), |digits| (-1, digits));
    let size = count(Name { text: digits, ..written }).map_err(|error| parser.fail(*error))?;
    parser.bump();
    let formula = Formula::Within(condition.compared.len() - 1, to_range(sign * size));
    Ok(if matches!(operator, Kind::Unequal | Kind::Hash) { formula.negated() } else { formula })
}

/// Almost any word is a name in oWFN, so a sign from a paper or another language shows only here.
fn refuse_foreign_sign(parser: &mut Parser<'_, Kind>) -> Parsed<()> {
    let Name { text, mut span } = parser.current();
    let plain = match text {
        "≥" | "⩾" => ">=",
        "≤" | "⩽" => "<=",
        "≠" => "<>",
        "!" if parser.source().text[span.end as usize..].starts_with('=') => {
            span.end += 1;
            "<>"
        }
        "∧" | "&&" | "and" => "AND",
        "∨" | "||" | "or" => "OR",
        "¬" | "!" | "not" => "NOT",
        _ => return Ok(()),
    };
    let error = syntax_error(span, format!("oWFN writes this as `{plain}`"));
    Err(parser.fail(error.fix(format!("Change to `{plain}`"), span, plain)))
}

pub(crate) const BLANKS_NEEDED: &str = "`<`, `>` and `#` can be part of a name, so write blanks round them";
