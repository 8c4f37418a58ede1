//! The tokens of a `.dnet` file.

use super::Operator;
use crate::source::Source;
use crate::syntax::{Lexer, TokenKind};

pub(super) type Parser<'a> = crate::syntax::Parser<'a, Kind>;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Kind {
    Word,
    Integer,
    Text,
    Operator(Operator),
    Not,
    Dots,
    Comma,
    Colon,
    Semicolon,
    OpenParenthesis,
    CloseParenthesis,
    OpenBrace,
    CloseBrace,
    End,
}

impl TokenKind for Kind {
    const END: Self = Kind::End;

    fn describe(self) -> &'static str {
        match self {
            Kind::Word => "a name",
            Kind::Integer => "an integer",
            Kind::Text => "a string",
            Kind::Operator(_) | Kind::Not => "an operator",
            Kind::Dots => "`..`",
            Kind::Comma => "`,`",
            Kind::Colon => "`:`",
            Kind::Semicolon => "`;`",
            Kind::OpenParenthesis => "`(`",
            Kind::CloseParenthesis => "`)`",
            Kind::OpenBrace => "`{`",
            Kind::CloseBrace => "`}`",
            Kind::End => "the end of the text",
        }
    }
}

const PUNCTUATION: &[(&str, Kind)] = &[
    (",", Kind::Comma),
    ("(", Kind::OpenParenthesis),
    (")", Kind::CloseParenthesis),
    ("{", Kind::OpenBrace),
    ("}", Kind::CloseBrace),
    (":", Kind::Colon),
    (";", Kind::Semicolon),
    ("..", Kind::Dots),
    ("||", Kind::Operator(Operator::Or)),
    ("&&", Kind::Operator(Operator::And)),
    ("==", Kind::Operator(Operator::Equal)),
    ("=", Kind::Operator(Operator::Equal)),
    ("!=", Kind::Operator(Operator::Unequal)),
    ("!", Kind::Not),
    ("<=", Kind::Operator(Operator::AtMost)),
    ("<", Kind::Operator(Operator::Less)),
    (">=", Kind::Operator(Operator::AtLeast)),
    (">", Kind::Operator(Operator::Greater)),
    ("+", Kind::Operator(Operator::Add)),
    ("-", Kind::Operator(Operator::Subtract)),
    ("*", Kind::Operator(Operator::Multiply)),
    ("/", Kind::Operator(Operator::Divide)),
    ("%", Kind::Operator(Operator::Remainder)),
];

const PASTED: &[(char, &str)] =
    &[('∧', "and"), ('∨', "or"), ('¬', "not"), ('∈', "in"), ('·', "*"), ('‘', "\""), ('’', "\"")];

fn starts_word(character: char) -> bool {
    character.is_alphabetic() || character == '_'
}

fn continues_word(character: char) -> bool {
    character.is_alphanumeric() || character == '_'
}

/// Whether this text can be written without quotes.
pub(in crate::dnet) fn is_word(text: &str) -> bool {
    text.starts_with(starts_word) && text.chars().all(continues_word)
}

pub(super) fn tokenize(source: Source<'_>) -> Parser<'_> {
    Lexer::new(source).spelling(PASTED).tokenize(|lexer, first| {
        if starts_word(first) {
            lexer.eat_while(continues_word);
            Some(Kind::Word)
        } else if first.is_ascii_digit() {
            lexer.eat_while(|character| character.is_ascii_digit());
            Some(Kind::Integer)
        } else if lexer.line_comment("//") || lexer.block_comment("/*", "*/") {
            None
        } else if lexer.string('"') {
            Some(Kind::Text)
        } else {
            lexer.eat_one_of(PUNCTUATION)
        }
    })
}

/// The text of the string that starts `written`, and what follows its closing quote, if it has one.
pub(in crate::dnet) fn unescape(written: &str) -> (String, Option<&str>) {
    let mut text = String::new();
    let mut characters = written[1..].chars();
    while let Some(character) = characters.next() {
        match character {
            '"' => return (text, Some(characters.as_str())),
            '\\' => match characters.next() {
                Some('n') => text.push('\n'),
                Some('t') => text.push('\t'),
                Some(shielded @ ('"' | '\\')) => text.push(shielded),
                other => text.extend(std::iter::once('\\').chain(other)),
            },
            _ => text.push(character),
        }
    }
    (text, None)
}
