//! Names, terms and expressions.

use super::lexer::{Kind, Parser, unescape};
use super::{Expression, ExpressionKind, Item, KEYWORDS, Operator, Range, Term};
use crate::source::Span;
use crate::syntax::{Name, Parsed};

pub(super) const ARGUMENTS: [Kind; 3] = [Kind::OpenParenthesis, Kind::Comma, Kind::CloseParenthesis];
const NOT_PRECEDENCE: u8 = 3;
const SIGN_PRECEDENCE: u8 = 7;

/// A keyword serves as a name, unless an operand follows it on its line.
pub(super) fn at_name(parser: &Parser<'_>) -> bool {
    let next = parser.nth(1);
    let is_keyword = |name: Name<'_>| KEYWORDS.contains(&name.text);
    let has_operand = || match next.kind {
        Kind::Word => !is_keyword(parser.name_of(next)),
        kind => matches!(kind, Kind::Integer | Kind::Text),
    };
    parser.at(Kind::Word) && (next.starts_line || !has_operand() || !is_keyword(parser.current()))
}

pub(super) fn name<'a>(parser: &mut Parser<'a>, what: &str) -> Parsed<Name<'a>> {
    if at_name(parser) { Ok(parser.bump()) } else { Err(parser.expected(what)) }
}

/// Logs name their sensors and alarms freely, so these names may stand in quotes.
pub(super) fn label<'a>(parser: &mut Parser<'a>, what: &str) -> Parsed<Name<'a>> {
    let Name { text, span } = parser.current();
    match text.strip_prefix('"').and_then(|text| text.strip_suffix('"')) {
        Some(text) if !text.is_empty() => {
            parser.bump();
            Ok(Name { text, span: Span { start: span.start + 1, end: span.end - 1, ..span } })
        }
        _ => name(parser, what),
    }
}

/// The rest of a term whose name has been read.
pub(super) fn term<'a>(parser: &mut Parser<'a>, name: Name<'a>) -> Parsed<Term<'a>> {
    let start = parser.previous_span();
    let has_arguments = parser.at(Kind::OpenParenthesis);
    let arguments = if has_arguments { parser.bracketed(ARGUMENTS, expression)? } else { Vec::new() };
    Ok(Term { name, arguments, span: parser.span_from(start) })
}

/// The rest of an item whose name has been read.
pub(super) fn item<'a>(parser: &mut Parser<'a>, name: Name<'a>) -> Parsed<Item<'a>> {
    let term = term(parser, name)?;
    parser.nested(|parser| {
        let mut ranges = Vec::new();
        while parser.eat_word("for") {
            parser.deepen()?;
            ranges.push(range(parser)?);
        }
        Ok(Item { term, ranges })
    })
}

pub(super) fn range<'a>(parser: &mut Parser<'a>) -> Parsed<Range<'a>> {
    let variable = name(parser, "a name")?;
    parser.expect_word("in")?;
    let low = expression(parser)?;
    parser.expect(Kind::Dots)?;
    Ok(Range { variable, low, high: expression(parser)? })
}

pub(super) fn expression<'a>(parser: &mut Parser<'a>) -> Parsed<Expression<'a>> {
    tighter_than(parser, 0)
}

fn tighter_than<'a>(parser: &mut Parser<'a>, precedence: u8) -> Parsed<Expression<'a>> {
    parser.nested(|parser| {
        let mut left = operand(parser)?;
        while let Some(operator) = operator(parser).filter(|operator| operator.precedence() > precedence) {
            parser.bump();
            parser.deepen()?;
            left = binary(operator, left, tighter_than(parser, operator.precedence())?);
        }
        Ok(left)
    })
}

fn binary<'a>(operator: Operator, left: Expression<'a>, right: Expression<'a>) -> Expression<'a> {
    let span = left.span.to(right.span);
    Expression { kind: ExpressionKind::Binary(operator, Box::new([left, right])), span }
}

fn operator(parser: &Parser<'_>) -> Option<Operator> {
    match (parser.peek(), parser.current().text) {
        (Kind::Operator(operator), _) => Some(operator),
        (Kind::Word, "and") => Some(Operator::And),
        (Kind::Word, "or") => Some(Operator::Or),
        _ => None,
    }
}

fn operand<'a>(parser: &mut Parser<'a>) -> Parsed<Expression<'a>> {
    let start = parser.span();
    let kind = if parser.eat(Kind::Not) || parser.eat_word("not") {
        ExpressionKind::Not(Box::new(tighter_than(parser, NOT_PRECEDENCE)?))
    } else if parser.eat(Kind::Operator(Operator::Subtract)) {
        if parser.at(Kind::Integer) {
            ExpressionKind::Integer(format!("-{}", parser.bump().text).parse().ok())
        } else {
            let zero = Expression { kind: ExpressionKind::Integer(Some(0)), span: start };
            return Ok(binary(Operator::Subtract, zero, tighter_than(parser, SIGN_PRECEDENCE)?));
        }
    } else if parser.eat(Kind::OpenParenthesis) {
        let inner = expression(parser)?;
        parser.expect_closer(Kind::CloseParenthesis, start)?;
        inner.kind
    } else if parser.at(Kind::Integer) {
        ExpressionKind::Integer(parser.bump().text.parse().ok())
    } else if parser.at(Kind::Text) {
        ExpressionKind::Text(unescape(parser.bump().text).0)
    } else {
        ExpressionKind::Name(name(parser, "a value")?)
    };
    Ok(Expression { kind, span: parser.span_from(start) })
}
