//! The words of a term.
//!
//! An event's name may hold `-`, `+` or `<`, so words are cut by the longest name that is declared.
//! A name that would still be misread, such as `12`, is written in double quotes.

use crate::hash::Map;
use crate::syntax::{Lexer, TokenKind, is_blank};

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Kind {
    Name,
    Number,
    Plus,
    Minus,
    Times,
    Open,
    Close,
    Semicolon,
    Equal,
    Unequal,
    Less,
    AtMost,
    Greater,
    AtLeast,
    Quit,
    End,
}

impl TokenKind for Kind {
    const END: Kind = Kind::End;

    fn describe(self) -> &'static str {
        match self {
            Kind::Number => "a number",
            Kind::Close => "`)`",
            Kind::Semicolon => "`;`",
            _ => "a term",
        }
    }
}

const SIGNS: [(&str, Kind); 25] = [
    ("==", Kind::Equal),
    ("=", Kind::Equal),
    ("!=", Kind::Unequal),
    ("<>", Kind::Unequal),
    ("<=", Kind::AtMost),
    (">=", Kind::AtLeast),
    ("≤", Kind::AtMost),
    ("≥", Kind::AtLeast),
    ("⩽", Kind::AtMost),
    ("⩾", Kind::AtLeast),
    ("≠", Kind::Unequal),
    ("<", Kind::Less),
    (">", Kind::Greater),
    ("+", Kind::Plus),
    ("-", Kind::Minus),
    ("−", Kind::Minus),
    ("–", Kind::Minus),
    ("*", Kind::Times),
    ("×", Kind::Times),
    ("·", Kind::Times),
    ("∗", Kind::Times),
    ("(", Kind::Open),
    (")", Kind::Close),
    (";", Kind::Semicolon),
    (":q", Kind::Quit),
];

fn ends_word(character: char) -> bool {
    is_blank(character) || "()=;,:".contains(character)
}

fn may_end_name(character: char) -> bool {
    ends_word(character) || "+-−–*×·∗<>≤≥⩽⩾≠!“”∧∨∞".contains(character)
}

/// An event's name as a term must write it.
pub(crate) fn spell_name(name: &str) -> String {
    let starts_well = name.starts_with(|first: char| !first.is_ascii_digit() && !"+-*<>\"".contains(first));
    if starts_well && !name.contains(ends_word) {
        return name.to_owned();
    }
    format!("\"{}\"", name.replace('\\', "\\\\").replace('"', "\\\""))
}

/// `longest` is the length of the longest event.
pub(super) fn token(events: &Map<&str, usize>, longest: usize, lexer: &mut Lexer<'_>) -> Kind {
    let rest = lexer.rest();
    let ends = rest.char_indices().chain([(rest.len(), ' ')]).take_while(|&(end, _)| end <= longest);
    let mut declared = "";
    for (end, next) in ends {
        if may_end_name(next) && events.contains_key(&rest[..end]) {
            declared = &rest[..end];
        }
        if ends_word(next) {
            break;
        }
    }
    if !declared.bytes().all(|byte| byte.is_ascii_digit()) {
        lexer.eat(declared);
    } else if let Some(sign) = lexer.eat_one_of(&SIGNS) {
        return sign;
    } else if !lexer.eat_while(|character| character.is_ascii_digit()).is_empty() {
        if lexer.eat(".") {
            lexer.eat_while(|character| character.is_ascii_digit());
        }
        return Kind::Number;
    } else if !lexer.string('"') {
        lexer.eat_while(|character| !may_end_name(character));
    }
    Kind::Name
}
