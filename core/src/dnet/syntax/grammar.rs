//! Declarations and clauses, and where reading resumes after an error.

use super::expression::{ARGUMENTS, at_name, expression, item, label, name, range, term};
use super::lexer::{Kind, Parser, tokenize};
use super::{Clause, File, Item, Observation, Transition};
use crate::diagnostic::Diagnostic;
use crate::source::{Source, Span};
use crate::syntax::{Name, Parsed};

const DECLARATIONS: [&str; 4] = ["initial", "transition", "observe", "symbol"];
const CLAUSES: [&str; 6] = ["read", "consume", "choose", "when", "produce", "alarm"];

pub(in crate::dnet) fn parse(source: Source<'_>) -> (File<'_>, Vec<Diagnostic>) {
    let mut parser = tokenize(source);
    let mut file = File::default();
    parser.items(
        |_| false,
        at_declaration,
        |parser| declaration(parser, &mut file).inspect_err(|_| file.is_broken = true),
    );
    let errors = parser.finish();
    let has_error = |extent: Span| {
        let first = errors.partition_point(|error| error.span.start < extent.start);
        errors.get(first).is_some_and(|error| error.span.start <= extent.end)
    };
    // The lexer's errors fail no production.
    for transition in &mut file.transitions {
        transition.is_broken |= has_error(transition.extent);
    }
    for observation in &mut file.observations {
        observation.is_broken |= has_error(observation.extent);
    }
    (file, errors)
}

fn at_declaration(parser: &Parser<'_>) -> bool {
    // Before a sensor and its colon, the word is the last alarm of a line.
    parser.nth(1).kind == Kind::Word
        && parser.nth(2).kind != Kind::Colon
        && DECLARATIONS.contains(&parser.current().text)
}

fn at_clause(parser: &Parser<'_>) -> bool {
    CLAUSES.contains(&parser.current().text)
}

fn at_sensor(parser: &Parser<'_>) -> bool {
    parser.nth(1).kind == Kind::Colon && matches!(parser.peek(), Kind::Word | Kind::Text)
}

fn at_block_end(parser: &Parser<'_>) -> bool {
    parser.at(Kind::CloseBrace) || at_declaration(parser)
}

fn declaration<'a>(parser: &mut Parser<'a>, file: &mut File<'a>) -> Parsed<()> {
    let start = parser.span();
    if parser.eat_word("initial") {
        parser.separated(Kind::Comma, |parser| token(parser).map(|token| file.initial.push(token)))?;
    } else if parser.eat_word("symbol") {
        parser.separated(Kind::Comma, |parser| name(parser, "a name").map(|name| file.symbols.push(name)))?;
    } else if parser.eat_word("transition") {
        file.transitions.push(transition(parser, start)?);
    } else if parser.eat_word("observe") {
        file.observations.push(observation(parser, start)?);
    } else if !parser.eat(Kind::Semicolon) {
        return Err(parser.expected_item("`initial`, `transition`, `observe` or `symbol`"));
    }
    Ok(())
}

fn token<'a>(parser: &mut Parser<'a>) -> Parsed<Item<'a>> {
    let name = name(parser, "a token")?;
    item(parser, name)
}

fn transition<'a>(parser: &mut Parser<'a>, start: Span) -> Parsed<Transition<'a>> {
    let own_name = name(parser, "the transition's name")?;
    let parameters = if parser.at(Kind::OpenParenthesis) {
        parser.bracketed(ARGUMENTS, |parser| name(parser, "a parameter")).ok()
    } else {
        Some(Vec::new())
    };
    let (clauses, is_whole) = block(parser, at_clause, clause);
    let is_broken = !is_whole || parameters.is_none();
    Ok(Transition { name: own_name, parameters, clauses, extent: parser.span_from(start), is_broken })
}

fn observation<'a>(parser: &mut Parser<'a>, start: Span) -> Parsed<Observation<'a>> {
    let name = name(parser, "the observation's name")?;
    let (lines, is_whole) = block(parser, at_sensor, sensor_line);
    Ok(Observation { name, lines, extent: parser.span_from(start), is_broken: !is_whole })
}

/// The parts between braces, and whether all could be read.
fn block<'a, T>(
    parser: &mut Parser<'a>,
    at_part: fn(&Parser<'a>) -> bool,
    part: fn(&mut Parser<'a>) -> Parsed<T>,
) -> (Vec<T>, bool) {
    let opener = parser.expect(Kind::OpenBrace).ok();
    if opener.is_none() {
        parser.skip_until(|parser| at_part(parser) || at_block_end(parser));
    }
    let mut is_whole = opener.is_some();
    let parts = parser.items(at_block_end, at_part, |parser| {
        let part = part(parser).inspect_err(|_| is_whole = false)?;
        parser.eat(Kind::Semicolon);
        Ok(part)
    });
    match opener {
        // A failed last part may have been cut short together with its brace.
        Some(opener) if is_whole => is_whole = parser.expect_closer(Kind::CloseBrace, opener.span).is_ok(),
        _ => drop(parser.eat(Kind::CloseBrace)),
    }
    (parts, is_whole)
}

fn clause<'a>(parser: &mut Parser<'a>) -> Parsed<Clause<'a>> {
    if !at_clause(parser) {
        let what = "`read`, `consume`, `choose`, `when`, `produce`, `alarm` or `}`";
        let written = parser.current();
        let mut error = parser.expectation(what);
        error.span = written.span;
        return Err(parser.fail(error.suggest(written.text, CLAUSES)));
    }
    Ok(match parser.bump().text {
        "read" => Clause::Read(parser.separated(Kind::Comma, token)?),
        "consume" => Clause::Consume(parser.separated(Kind::Comma, token)?),
        "produce" => Clause::Produce(parser.separated(Kind::Comma, token)?),
        "choose" => Clause::Choose(parser.separated(Kind::Comma, range)?),
        "when" => Clause::When(parser.separated(Kind::Comma, expression)?),
        _ => {
            let sensor = label(parser, "a sensor")?;
            parser.expect(Kind::Colon)?;
            let name = label(parser, "an alarm")?;
            Clause::Alarm { sensor, alarm: term(parser, name)? }
        }
    })
}

fn sensor_line<'a>(parser: &mut Parser<'a>) -> Parsed<(Name<'a>, Vec<Item<'a>>)> {
    if !at_name(parser) && !parser.at(Kind::Text) {
        return Err(parser.expected_item("a sensor or `}`"));
    }
    if parser.nth(1).kind != Kind::Colon && !parser.at_line_start() && parser.nth(1).kind != Kind::Word {
        return Err(parser.expected_item("`,`, `}` or a sensor with its `:`"));
    }
    let sensor = label(parser, "a sensor")?;
    parser.expect(Kind::Colon)?;
    let mut alarms = Vec::new();
    while !(at_sensor(parser) || at_block_end(parser) || parser.at(Kind::Semicolon)) {
        let name = label(parser, "an alarm")?;
        alarms.push(item(parser, name)?);
        if !parser.eat(Kind::Comma) {
            break;
        }
    }
    Ok((sensor, alarms))
}
