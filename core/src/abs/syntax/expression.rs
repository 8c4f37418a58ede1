//! Expressions, patterns, types and annotations.

use super::token::Kind;
use super::tree::{Annotation, Calling, Expression, ExpressionKind, Pattern, TypeUse, Variable};
use super::{ANGLES, BRACKETS, PARENS, Parser, legacy, lower_name};
use crate::source::Span;
use crate::syntax::{Parsed, syntax_error};

pub(super) fn annotations<'a>(parser: &mut Parser<'a>) -> Parsed<Vec<Annotation<'a>>> {
    let mut all = Vec::new();
    while parser.at(Kind::OpenBracket) {
        let start = parser.span();
        let mut group = parser.bracketed(BRACKETS, |parser| {
            let start = parser.span();
            let tag = (parser.at(Kind::Upper) && parser.nth(1).kind == Kind::Colon).then(|| parser.bump());
            if tag.is_some() {
                parser.bump();
            }
            Ok(Annotation { tag, value: expression(parser)?, span: parser.span_from(start) })
        })?;
        if let [only] = &mut group[..] {
            only.span = parser.span_from(start);
        }
        all.append(&mut group);
    }
    Ok(all)
}

pub(super) fn type_use<'a>(parser: &mut Parser<'a>) -> Parsed<TypeUse<'a>> {
    let annotations = annotations(parser)?;
    if !parser.at(Kind::Upper) {
        return Err(parser.expected("a type"));
    }
    let name = parser.bump();
    let arguments = if parser.at(Kind::Less) {
        parser.nested(|parser| parser.bracketed(ANGLES, type_argument))?
    } else {
        Vec::new()
    };
    Ok(TypeUse { annotations, name, arguments })
}

fn type_argument<'a>(parser: &mut Parser<'a>) -> Parsed<TypeUse<'a>> {
    if parser.at_line_start() && at_variable_declaration(parser) {
        Err(parser.expected("a type"))
    } else {
        type_use(parser)
    }
}

pub(super) fn parameter<'a>(parser: &mut Parser<'a>) -> Parsed<Variable<'a>> {
    Ok(Variable { declared: type_use(parser)?, name: lower_name(parser)?, value: None })
}

pub(super) fn arguments<'a>(parser: &mut Parser<'a>) -> Parsed<Vec<Expression<'a>>> {
    parser.bracketed(PARENS, expression)
}

pub(super) fn expression<'a>(parser: &mut Parser<'a>) -> Parsed<Expression<'a>> {
    parser.nested(|parser| {
        let start = parser.span();
        let mut left = binary(parser, 0)?;
        while parser.at(Kind::Implements) || parser.at_word("as") && parser.nth(1).kind == Kind::Upper {
            parser.deepen()?;
            let make =
                if parser.bump().text == "as" { ExpressionKind::As } else { ExpressionKind::Implements };
            let kind = make(Box::new(left), parser.expect(Kind::Upper)?);
            left = chain(parser, start, Expression { kind, span: parser.span_from(start) }, 0)?;
        }
        Ok(left)
    })
}

/// How tightly a binary operator binds, from 1. Any other token has 0.
pub(super) fn precedence(kind: Kind) -> u8 {
    match kind {
        Kind::Or => 1,
        Kind::And => 2,
        Kind::Equal | Kind::Unequal => 3,
        Kind::Less | Kind::AtMost | Kind::Greater | Kind::AtLeast => 4,
        Kind::Plus | Kind::Minus => 5,
        Kind::Star | Kind::Slash | Kind::Percent => 6,
        _ => 0,
    }
}

fn binary<'a>(parser: &mut Parser<'a>, looser: u8) -> Parsed<Expression<'a>> {
    let start = parser.span();
    let first = unary(parser)?;
    chain(parser, start, first, looser)
}

/// The operators and operands that follow `first`.
fn chain<'a>(
    parser: &mut Parser<'a>,
    start: Span,
    first: Expression<'a>,
    looser: u8,
) -> Parsed<Expression<'a>> {
    let mut rest = Vec::new();
    while precedence(parser.peek()) > looser {
        let operator = parser.peek();
        parser.bump();
        rest.push((operator, parser.nested(|parser| binary(parser, precedence(operator)))?));
    }
    if rest.is_empty() {
        return Ok(first);
    }
    Ok(Expression { kind: ExpressionKind::Chain(Box::new(first), rest), span: parser.span_from(start) })
}

fn unary<'a>(parser: &mut Parser<'a>) -> Parsed<Expression<'a>> {
    let start = parser.span();
    let make = match parser.peek() {
        Kind::Bang => ExpressionKind::Not,
        Kind::Minus => ExpressionKind::Negate,
        Kind::Tilde => {
            parser.report(legacy(start, "negation is now written `!`").fix("Change to `!`", start, "!"));
            ExpressionKind::Not
        }
        _ => return postfix(parser),
    };
    parser.bump();
    let kind = make(Box::new(parser.nested(unary)?));
    Ok(Expression { kind, span: parser.span_from(start) })
}

fn postfix<'a>(parser: &mut Parser<'a>) -> Parsed<Expression<'a>> {
    let start = parser.span();
    let kind = primary(parser)?;
    let mut left = Expression { kind, span: parser.span_from(start) };
    while matches!(parser.peek(), Kind::Dot | Kind::Bang) {
        parser.deepen()?;
        let how = if parser.bump().text == "." { Calling::Synchronous } else { Calling::Asynchronous };
        let is_call = parser.nth(1).kind == Kind::OpenParen;
        if !parser.at(Kind::Lower) || parser.at_line_start() && !is_call && !parser.at_word("get") {
            return Err(parser.expected("the name of a method"));
        }
        let name = parser.bump();
        let kind = if is_call || how == Calling::Asynchronous {
            ExpressionKind::Call {
                how,
                receiver: Box::new(left),
                method: name,
                arguments: arguments(parser)?,
            }
        } else if name.text == "get" {
            ExpressionKind::Get(Box::new(left))
        } else if matches!(left.kind, ExpressionKind::This) {
            ExpressionKind::Field(name)
        } else {
            let error = parser.expectation("`(`");
            return Err(parser.fail(error.help("the fields of another object are private; call a method")));
        };
        left = Expression { kind, span: parser.span_from(start) };
    }
    Ok(left)
}

fn primary<'a>(parser: &mut Parser<'a>) -> Parsed<ExpressionKind<'a>> {
    let word = |parser: &mut Parser<'a>, kind| {
        parser.bump();
        Ok(kind)
    };
    match parser.peek() {
        Kind::Integer => Ok(ExpressionKind::Integer(parser.bump().text)),
        Kind::Float => Ok(ExpressionKind::Float(parser.bump().text)),
        Kind::String => Ok(ExpressionKind::String(parser.bump().text)),
        Kind::Template | Kind::TemplateStart => template(parser),
        Kind::This => word(parser, ExpressionKind::This),
        Kind::Null => word(parser, ExpressionKind::Null),
        Kind::Destiny => word(parser, ExpressionKind::Destiny),
        Kind::Lower | Kind::QualifiedLower => named(parser),
        Kind::Upper if !(parser.at_line_start() && at_variable_declaration(parser)) => {
            let name = parser.bump();
            let arguments = if parser.at(Kind::OpenParen) { arguments(parser)? } else { Vec::new() };
            Ok(ExpressionKind::Construct(name, arguments))
        }
        Kind::OpenParen => parenthesised(parser),
        Kind::Let => let_in(parser),
        Kind::When | Kind::If => when(parser),
        Kind::Case => case(parser),
        Kind::New => {
            parser.bump();
            let is_local = parser.eat_word("local");
            if parser.at_word("cog") {
                let old = parser.bump().span.to(parser.span().before());
                let warning = legacy(old, "`new cog` is now written `new`");
                let note = "and what used to be written `new` is now `new local`";
                parser.report(warning.note(note).fix("Remove `cog`", old, ""));
            }
            let class = parser.expect(Kind::Upper)?;
            Ok(ExpressionKind::New { is_local, class, arguments: arguments(parser)? })
        }
        Kind::Await if !parser.at_line_start() || parser.nth(1).kind != Kind::Duration => {
            let start = parser.bump().span;
            let call = parser.nested(postfix)?;
            awaited(call).map_err(|_| parser.fail(only_calls_are_awaited(parser.span_from(start))))
        }
        _ => Err(parser.expected("an expression")),
    }
}

fn only_calls_are_awaited(span: Span) -> crate::Diagnostic {
    syntax_error(span, "only a call such as `o!m()` can be awaited for its value")
        .help("for a future, write `await f?;` and then `f.get`")
}

/// Makes `o!m()` into `await o!m()`, and hands anything else back.
pub(super) fn awaited(call: Expression<'_>) -> Result<ExpressionKind<'_>, Box<Expression<'_>>> {
    match call.kind {
        ExpressionKind::Call { how: Calling::Asynchronous, receiver, method, arguments } => {
            Ok(ExpressionKind::Call { how: Calling::Awaited, receiver, method, arguments })
        }
        kind => Err(Box::new(Expression { kind, span: call.span })),
    }
}

/// How many tokens a type that starts `at` tokens ahead has, if it is followed by a name.
pub(super) fn type_before_name(parser: &Parser<'_>, at: usize) -> Option<usize> {
    const LONGEST_TYPE: usize = 200;
    let mut depth = 0_usize;
    for length in 1..LONGEST_TYPE {
        match parser.nth(at + length).kind {
            Kind::Less => depth += 1,
            Kind::Greater if depth > 0 => depth -= 1,
            Kind::Upper | Kind::Comma | Kind::OpenBracket | Kind::CloseBracket if depth > 0 => {}
            Kind::Lower if depth == 0 => return (parser.nth(at).kind == Kind::Upper).then_some(length),
            _ => return None,
        }
    }
    None
}

/// The line before is then unfinished, and this one must not be taken for its rest.
fn at_variable_declaration(parser: &Parser<'_>) -> bool {
    type_before_name(parser, 0).is_some_and(|length| {
        matches!(parser.nth(length + 1).kind, Kind::Assign | Kind::Semicolon | Kind::OpenParen)
    })
}

fn named<'a>(parser: &mut Parser<'a>) -> Parsed<ExpressionKind<'a>> {
    let name = parser.bump();
    let (mut layer, mut last) = (super::split(name).0, super::split(name).1.text);
    if name.text == "core" && parser.at(Kind::Dot) && parser.name_of(parser.nth(1)).text == "original" {
        parser.bump();
        (layer, last) = (Some("core"), parser.bump().text);
    }
    if parser.at(Kind::OpenParen) {
        let first = arguments(parser)?;
        return Ok(if last == "original" {
            ExpressionKind::Original { layer, arguments: first }
        } else if parser.at(Kind::OpenParen) {
            ExpressionKind::Apply { name, functions: Some(first), arguments: arguments(parser)? }
        } else {
            ExpressionKind::Apply { name, functions: None, arguments: first }
        });
    }
    if parser.at(Kind::OpenBracket) && parser.nth(2).kind != Kind::Colon {
        let start = parser.span();
        let kind = ExpressionKind::List(parser.bracketed(BRACKETS, expression)?);
        let arguments = vec![Expression { kind, span: parser.span_from(start) }];
        return Ok(ExpressionKind::Apply { name, functions: None, arguments });
    }
    Ok(ExpressionKind::Variable(name))
}

fn parenthesised<'a>(parser: &mut Parser<'a>) -> Parsed<ExpressionKind<'a>> {
    let has_parameter = type_before_name(parser, 1)
        .is_some_and(|length| matches!(parser.nth(length + 2).kind, Kind::Comma | Kind::CloseParen));
    let second = parser.nth(1).kind;
    if has_parameter
        || second == Kind::OpenBracket
        || second == Kind::CloseParen && parser.nth(2).kind == Kind::Arrow
    {
        let parameters = parser.bracketed(PARENS, parameter)?;
        parser.expect(Kind::Arrow)?;
        return Ok(ExpressionKind::Lambda(parameters, Box::new(expression(parser)?)));
    }
    let opener = parser.bump().span;
    let inside = expression(parser)?;
    parser.expect_closer(Kind::CloseParen, opener)?;
    Ok(inside.kind)
}

fn template<'a>(parser: &mut Parser<'a>) -> Parsed<ExpressionKind<'a>> {
    let mut is_open = parser.at(Kind::TemplateStart);
    let (mut texts, mut values) = (vec![parser.bump().text], Vec::new());
    while is_open {
        values.push(expression(parser)?);
        is_open = parser.at(Kind::TemplateMiddle);
        texts.push(parser.expect(if is_open { Kind::TemplateMiddle } else { Kind::TemplateEnd })?.text);
    }
    Ok(ExpressionKind::Template(texts, values))
}

fn let_in<'a>(parser: &mut Parser<'a>) -> Parsed<ExpressionKind<'a>> {
    let mut bindings = Vec::new();
    while parser.eat(Kind::Let) {
        bindings.append(&mut parser.separated(Kind::Comma, |parser| {
            let has_parens = parser.eat(Kind::OpenParen);
            let variable = parameter(parser)?;
            if has_parens {
                parser.expect(Kind::CloseParen)?;
            }
            parser.expect(Kind::Assign)?;
            Ok(Variable { value: Some(expression(parser)?), ..variable })
        })?);
        parser.expect(Kind::In)?;
    }
    Ok(ExpressionKind::Let(bindings, Box::new(expression(parser)?)))
}

fn when<'a>(parser: &mut Parser<'a>) -> Parsed<ExpressionKind<'a>> {
    let mut arms = Vec::new();
    while matches!(parser.peek(), Kind::When | Kind::If) {
        let word = parser.bump();
        let condition = expression(parser)?;
        parser.expect(Kind::Then)?;
        if word.text == "if" {
            let warning = legacy(word.span, "a conditional expression now starts with `when`");
            parser.report(warning.fix("Change to `when`", word.span, "when"));
        }
        arms.push([condition, expression(parser)?]);
        parser.expect(Kind::Else)?;
    }
    Ok(ExpressionKind::When(arms, Box::new(expression(parser)?)))
}

fn case<'a>(parser: &mut Parser<'a>) -> Parsed<ExpressionKind<'a>> {
    parser.bump();
    let subject = Box::new(expression(parser)?);
    let opener = parser.expect(Kind::OpenBrace)?.span;
    let mut branches = Vec::new();
    parser.eat(Kind::Bar);
    loop {
        let pattern = pattern(parser)?;
        parser.expect(Kind::Arrow)?;
        branches.push((pattern, expression(parser)?));
        let is_separated = parser.eat(Kind::Semicolon) | parser.eat(Kind::Bar);
        if !is_separated || parser.at(Kind::CloseBrace) {
            parser.expect_closer(Kind::CloseBrace, opener)?;
            return Ok(ExpressionKind::Case(subject, branches));
        }
    }
}

pub(super) fn pattern<'a>(parser: &mut Parser<'a>) -> Parsed<Pattern<'a>> {
    let span = parser.span();
    match parser.peek() {
        Kind::Underscore => {
            parser.bump();
            Ok(Pattern::Any)
        }
        Kind::Integer | Kind::String => Ok(Pattern::Literal(Expression { kind: primary(parser)?, span })),
        Kind::Lower => Ok(Pattern::Variable(lower_name(parser)?)),
        Kind::Upper => {
            let name = parser.bump();
            let has_parts = parser.at(Kind::OpenParen);
            let parts = if has_parts {
                parser.nested(|parser| parser.bracketed(PARENS, pattern))?
            } else {
                Vec::new()
            };
            Ok(Pattern::Construct(name, parts))
        }
        _ => Err(parser.expected("a pattern")),
    }
}
