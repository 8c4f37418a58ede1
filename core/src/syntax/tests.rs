//! The kit, tried on a language of statements such as `a = (b, (c));`.

use super::*;
use crate::source::Source;

#[derive(Clone, Copy, PartialEq, Eq)]
enum Kind {
    Word,
    Text,
    Sign(&'static str),
    End,
}

impl TokenKind for Kind {
    const END: Self = Kind::End;

    fn describe(self) -> &'static str {
        match self {
            Kind::Word => "a name",
            Kind::Text => "a string",
            Kind::Sign(sign) => sign,
            Kind::End => "the end",
        }
    }
}

const EQUALS: Kind = Kind::Sign("`=`");
const SEMICOLON: Kind = Kind::Sign("`;`");
const TUPLE: [Kind; 3] = [Kind::Sign("`(`"), Kind::Sign("`,`"), Kind::Sign("`)`")];

fn value(parser: &mut Parser<'_, Kind>) -> Parsed<()> {
    if parser.at(TUPLE[0]) {
        parser.nested(|parser| parser.bracketed(TUPLE, value)).map(drop)
    } else if parser.eat(Kind::Text) || parser.eat(Kind::Word) {
        Ok(())
    } else {
        Err(parser.expected("a value"))
    }
}

/// The names that are assigned, and the errors.
fn parse(text: &str) -> (Vec<&str>, Vec<Diagnostic>) {
    let mut parser = Lexer::new(Source::alone(text)).tokenize(|lexer, first| {
        if lexer.line_comment("//") || lexer.block_comment("/*", "*/") {
            None
        } else if first.is_ascii_alphabetic() {
            lexer.eat_while(|character| character.is_ascii_alphabetic());
            Some(Kind::Word)
        } else if lexer.string('"') {
            Some(Kind::Text)
        } else {
            lexer.eat_one_of(&[
                ("=", EQUALS),
                (";", SEMICOLON),
                ("(", TUPLE[0]),
                (",", TUPLE[1]),
                (")", TUPLE[2]),
            ])
        }
    });
    let names = parser.items(Parser::at_end, Parser::at_line_start, |parser| {
        let name = parser.expect(Kind::Word)?;
        parser.expect(EQUALS)?;
        value(parser)?;
        parser.expect_terminator(SEMICOLON)?;
        Ok(name.text)
    });
    (names, parser.finish())
}

fn messages(errors: &[Diagnostic]) -> Vec<&str> {
    errors.iter().map(|error| error.message.as_str()).collect()
}

#[test]
fn a_broken_line_costs_one_error_and_no_other_line() {
    for line_end in ["\n", "\r\n", "\r"] {
        let text = ["a = b; // one", "c = (d, ;", "e = \"f\\\"\";"].join(line_end);
        let (names, errors) = parse(&text);
        assert_eq!((names, messages(&errors)), (vec!["a", "e"], vec!["expected a value, found `;`"]));
    }
}

#[test]
fn a_missing_terminator_is_placed_on_its_own_line_and_fixed() {
    let text = "a = b\nc = d;";
    let (names, errors) = parse(text);
    assert_eq!((names, errors.len(), errors[0].span.bytes()), (vec!["a", "c"], 1, 5..5));
    assert_eq!(errors[0].fixes[0].apply(text), "a = b;\nc = d;");
}

#[test]
fn an_open_comment_or_string_ends_with_its_line() {
    let (names, errors) = parse("/* half\na = \"b;\nc = d;");
    assert_eq!(names, ["a", "c"]);
    assert_eq!(
        messages(&errors)[..2],
        ["this comment is never closed", "this string is not closed on its line"]
    );
}

#[test]
fn a_pasted_character_gets_one_error_with_a_fix() {
    let text = "a\u{a0}= −;";
    let (_, errors) = parse(text);
    assert_eq!(messages(&errors), ["unexpected character `−`"]);
    assert_eq!(errors[0].fixes[0].apply(text), "a\u{a0}= -;");
}

#[test]
fn deep_nesting_is_refused() {
    let text = format!("a = {};\nb = c;", "(".repeat(100_000));
    let (names, errors) = parse(&text);
    assert_eq!((names, messages(&errors)), (vec!["b"], vec!["this is nested more than 256 levels deep"]));
}

#[test]
fn errors_are_capped() {
    assert_eq!(parse(&"= /*\n".repeat(50_000)).1.len(), MAX_ERRORS + 1);
}
