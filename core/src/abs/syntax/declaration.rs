//! Imports, exports and declarations.

use super::expression::{annotations, arguments, expression, parameter, type_use};
use super::recovery::{braced, recovering};
use super::statement::{block, branches};
use super::token::Kind;
use super::tree::{
    Annotation, Change, Class, Constructor, Declaration, DeclarationKind, Expression, ExpressionKind,
    Function, Method, Selection, TraitStep, Variable,
};
use super::{ANGLES, PARENS, Parser, lower_name};
use crate::source::Span;
use crate::syntax::{Name, Parsed, Reported, syntax_error};

/// What follows `import` or `export`.
pub(super) fn selection<'a>(parser: &mut Parser<'a>) -> Parsed<Selection<'a>> {
    let any_name = |parser: &mut Parser<'a>| match parser.peek() {
        Kind::Lower | Kind::Upper | Kind::QualifiedLower => Ok(parser.bump()),
        _ => Err(parser.expected("`*` or a name")),
    };
    let names = if parser.eat(Kind::Star) { None } else { Some(parser.separated(Kind::Comma, any_name)?) };
    let from = if parser.eat_word("from") { Some(upper_name(parser)?) } else { None };
    parser.expect_terminator(Kind::Semicolon)?;
    Ok(Selection { names, from })
}

pub(super) fn upper_name<'a>(parser: &mut Parser<'a>) -> Parsed<Name<'a>> {
    parser.expect(Kind::Upper)
}

pub(super) fn upper_names<'a>(parser: &mut Parser<'a>) -> Parsed<Vec<Name<'a>>> {
    parser.separated(Kind::Comma, upper_name)
}

pub(super) fn declaration<'a>(
    parser: &mut Parser<'a>,
    annotations: Vec<Annotation<'a>>,
) -> Parsed<Declaration<'a>> {
    let start = parser.span();
    let (name, kind) = if parser.eat(Kind::Def) {
        function(parser, start)?
    } else {
        let word = parser.current().text;
        if !["data", "type", "exception", "interface", "class", "trait"].contains(&word) {
            return Err(parser.expected_item("a declaration or the main block"));
        }
        parser.bump();
        let name = upper_name(parser)?;
        let kind = match word {
            "data" => data(parser)?,
            "type" => {
                parser.expect(Kind::Assign)?;
                DeclarationKind::Synonym(type_use(parser)?)
            }
            "exception" => DeclarationKind::Exception(constructor(parser, name)?),
            "interface" => {
                let extends = if parser.eat(Kind::Extends) { upper_names(parser)? } else { Vec::new() };
                DeclarationKind::Interface { extends, methods: braced(parser, |_| false, signature)? }
            }
            "class" => DeclarationKind::Class(Box::new(class(parser)?)),
            _ => {
                parser.expect(Kind::Assign)?;
                DeclarationKind::Trait(trait_expression(parser)?)
            }
        };
        if matches!(word, "data" | "type" | "exception") {
            parser.expect_terminator(Kind::Semicolon)?;
        }
        (name, kind)
    };
    Ok(Declaration { annotations, name, extent: parser.span_from(start), kind })
}

fn type_parameters<'a>(parser: &mut Parser<'a>) -> Parsed<Vec<Name<'a>>> {
    if parser.at(Kind::Less) { parser.bracketed(ANGLES, upper_name) } else { Ok(Vec::new()) }
}

fn data<'a>(parser: &mut Parser<'a>) -> Parsed<DeclarationKind<'a>> {
    let parameters = type_parameters(parser)?;
    let named = |parser: &mut Parser<'a>| upper_name(parser).and_then(|name| constructor(parser, name));
    let constructors =
        if parser.eat(Kind::Assign) { parser.separated(Kind::Bar, named)? } else { Vec::new() };
    Ok(DeclarationKind::Data { parameters, constructors })
}

fn constructor<'a>(parser: &mut Parser<'a>, name: Name<'a>) -> Parsed<Constructor<'a>> {
    let argument = |parser: &mut Parser<'a>| {
        let declared = type_use(parser)?;
        let is_named = !matches!(parser.peek(), Kind::Comma | Kind::CloseParen);
        Ok((declared, if is_named { Some(lower_name(parser)?) } else { None }))
    };
    let arguments = if parser.at(Kind::OpenParen) { parser.bracketed(PARENS, argument)? } else { Vec::new() };
    Ok(Constructor { name, arguments })
}

fn function<'a>(parser: &mut Parser<'a>, start: Span) -> Parsed<(Name<'a>, DeclarationKind<'a>)> {
    let result = type_use(parser)?;
    let name = if parser.at(Kind::QualifiedLower) { parser.bump() } else { lower_name(parser)? };
    let type_parameters = type_parameters(parser)?;
    let is_partial = parser.nth(1).kind == Kind::Lower
        && matches!(parser.nth(2).kind, Kind::Comma | Kind::CloseParen)
        || parser.nth(1).kind == Kind::CloseParen && parser.nth(2).kind == Kind::OpenParen;
    let functions = if is_partial { parser.bracketed(PARENS, lower_name)? } else { Vec::new() };
    let parameters = parser.bracketed(PARENS, parameter)?;
    let body = recovering(parser, |parser| {
        parser.expect(Kind::Assign)?;
        let body = if parser.eat_word("builtin") { None } else { Some(expression(parser)?) };
        if body.is_none() && parser.at(Kind::OpenParen) {
            arguments(parser)?;
        }
        parser.expect_terminator(Kind::Semicolon).map(|()| body)
    });
    let body = body.unwrap_or(Some(Expression { kind: ExpressionKind::Broken, span: start }));
    Ok((
        name,
        DeclarationKind::Function(Box::new(Function {
            result,
            type_parameters,
            functions,
            parameters,
            body,
        })),
    ))
}

pub(super) fn dropped_extension(parser: &mut Parser<'_>) -> Reported {
    let word = parser.current();
    let error = syntax_error(
        word.span,
        format!("`{}` belongs to the component extension, which ABS has dropped", word.text),
    );
    parser.fail(error.help("use an ordinary field, and a method that sets it"))
}

pub(super) enum Member<'a> {
    Field(Variable<'a>),
    Method(Method<'a>),
}

/// A field, a method or a method's signature.
pub(super) fn member<'a>(parser: &mut Parser<'a>, has_body: bool) -> Parsed<Member<'a>> {
    let start = parser.span();
    if parser.at_word("port") || parser.at_word("critical") {
        dropped_extension(parser);
        parser.bump();
    }
    if !matches!(parser.peek(), Kind::Upper | Kind::OpenBracket) {
        return Err(parser.expected_item("a field or a method"));
    }
    let mut variable = parameter(parser)?;
    if !parser.at(Kind::OpenParen) {
        let broken = Expression { kind: ExpressionKind::Broken, span: variable.name.span };
        if parser.at(Kind::Semicolon) {
            parser.bump();
            return Ok(Member::Field(variable));
        }
        parser.expect(Kind::Assign)?;
        let value = recovering(parser, |parser| {
            let value = expression(parser)?;
            parser.expect_terminator(Kind::Semicolon).map(|()| value)
        });
        variable.value = Some(value.unwrap_or(broken));
        return Ok(Member::Field(variable));
    }
    let parameters = parser.bracketed(PARENS, parameter)?;
    let body = if has_body {
        Some(block(parser)?)
    } else {
        parser.expect_terminator(Kind::Semicolon).map(|()| None)?
    };
    let (result, name) = (variable.declared, variable.name);
    Ok(Member::Method(Method { result, name, parameters, body, extent: parser.span_from(start) }))
}

fn method<'a>(parser: &mut Parser<'a>, has_body: bool) -> Parsed<Method<'a>> {
    match member(parser, has_body)? {
        Member::Method(method) => Ok(method),
        Member::Field(field) => {
            Err(parser.fail(syntax_error(field.name.span, "expected a method, found a field")))
        }
    }
}

pub(super) fn signature<'a>(parser: &mut Parser<'a>) -> Parsed<Method<'a>> {
    method(parser, false)
}

fn class<'a>(parser: &mut Parser<'a>) -> Parsed<Class<'a>> {
    let mut class = Class::default();
    if parser.at(Kind::OpenParen) {
        class.parameters = parser.bracketed(PARENS, parameter)?;
    }
    if parser.eat(Kind::Implements) {
        class.implements = upper_names(parser)?;
    }
    let has_methods = std::cell::Cell::new(false);
    // A block after the methods is the main block, and the class has lost its closing brace.
    let at_main_block = |parser: &Parser<'a>| parser.at(Kind::OpenBrace) && has_methods.get();
    braced(parser, at_main_block, |parser| {
        if parser.at(Kind::OpenBrace) && class.init.is_none() {
            class.init = Some(block(parser)?);
        } else if parser.eat_word("recover") {
            class.recover.append(&mut branches(parser)?);
        } else if parser.eat_word("uses") {
            class.uses.push(trait_expression(parser)?);
            parser.expect_terminator(Kind::Semicolon)?;
        } else {
            match member(parser, true)? {
                Member::Field(field) => class.fields.push(field),
                Member::Method(method) => class.methods.push(method),
            }
            has_methods.set(!class.methods.is_empty());
        }
        Ok(())
    })?;
    Ok(class)
}

pub(super) fn change(parser: &mut Parser<'_>) -> Option<Change> {
    [("adds", Change::Adds), ("modifies", Change::Modifies), ("removes", Change::Removes)]
        .into_iter()
        .find(|(word, _)| parser.eat_word(word))
        .map(|(_, change)| change)
}

fn trait_expression<'a>(parser: &mut Parser<'a>) -> Parsed<Vec<TraitStep<'a>>> {
    let mut steps = vec![trait_step(parser, Change::Adds)?];
    while let Some(change) = change(parser) {
        steps.push(trait_step(parser, change)?);
    }
    Ok(steps)
}

/// Whether a trait's operand is one member, and not a name or a set in braces.
pub(super) fn at_member(parser: &mut Parser<'_>) -> bool {
    let checkpoint = parser.checkpoint();
    let found = annotations(parser).is_ok()
        && parser.at(Kind::Upper)
        && match parser.nth(1).kind {
            Kind::Lower => matches!(parser.nth(2).kind, Kind::OpenParen | Kind::Assign | Kind::Semicolon),
            next => next == Kind::Less,
        };
    parser.rewind(checkpoint);
    found
}

pub(super) fn trait_step<'a>(parser: &mut Parser<'a>, change: Change) -> Parsed<TraitStep<'a>> {
    let has_body = change != Change::Removes;
    let mut step = TraitStep { change, named: None, methods: Vec::new() };
    if parser.at(Kind::OpenBrace) {
        step.methods = braced(parser, |_| false, |parser| method(parser, has_body))?;
    } else if at_member(parser) {
        step.methods.push(method(parser, has_body)?);
    } else {
        step.named = Some(upper_name(parser)?);
    }
    Ok(step)
}
