//! The tokens of `.coord` files and of MCL.

use crate::source::{Source, Span};
use crate::syntax::{Lexer, Parser, TokenKind, is_blank};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Kind {
    /// Keywords and numbers too.
    Name,
    Text,
    Pattern,
    Symbol(&'static str),
    End,
}

impl TokenKind for Kind {
    const END: Kind = Kind::End;

    fn describe(self) -> &'static str {
        match self {
            Kind::Name => "a name",
            Kind::Text => "a text in double quotes",
            Kind::Pattern => "a pattern in single quotes",
            Kind::Symbol(quoted) => quoted,
            Kind::End => "the end of the text",
        }
    }
}

/// Longer spellings stand before their prefixes.
macro_rules! symbols {
    ($($name:ident $spelling:literal)*) => {
        $(pub(crate) const $name: Kind = Kind::Symbol(concat!("`", $spelling, "`"));)*
        const SYMBOLS: &[(&str, Kind)] = &[$(($spelling, $name)),*];
    };
}

symbols! {
    ARROW "->" NEVER "-|" ELLIPSIS "..." QUESTION "?" BANG "!" COMMA "," COLON ":" DOT "." PLUS "+" STAR "*"
    BAR "|" HASH "#" AT "@" EQUALS "=" LESS "<" GREATER ">" OPEN "(" CLOSE ")" OPEN_BRACE "{" CLOSE_BRACE "}"
    OPEN_SQUARE "[" CLOSE_SQUARE "]"
}

pub(crate) type Tokens<'a> = Parser<'a, Kind>;

pub(crate) fn is_name_part(character: char) -> bool {
    character.is_alphanumeric() || character == '_'
}

#[rustfmt::skip]
const PASTED: &[(char, &str)] = &[
    ('∧', "and"), ('∨', "or"), ('¬', "not"), ('⇒', "implies"), ('⇔', "equ"), ('μ', "mu"), ('µ', "mu"), ('ν', "nu"),
    ('⟨', "<"), ('⟩', ">"), ('〈', "<"), ('〉', ">"), ('⋆', "*"), ('…', "..."),
];

/// `μ X .`, where the letter is no name.
fn at_greek_binder(text: &str) -> bool {
    let Some(rest) = text.strip_prefix(['μ', 'µ', 'ν']).and_then(|rest| rest.strip_prefix(is_blank))
    else {
        return false;
    };
    rest.starts_with(is_name_part) && rest.trim_start_matches(is_name_part).trim_start().starts_with('.')
}

pub(crate) fn tokenize(source: Source<'_>) -> Tokens<'_> {
    Lexer::new(source).spelling(PASTED).tokenize(|lexer, first| {
        if at_greek_binder(lexer.rest()) {
            None
        } else if is_name_part(first) {
            lexer.eat_while(is_name_part);
            Some(Kind::Name)
        } else if lexer.line_comment("//")
            || lexer.block_comment("/*", "*/")
            || lexer.block_comment("(*", "*)")
        {
            None
        } else if lexer.string('"') {
            Some(Kind::Text)
        } else if lexer.string('\'') {
            Some(Kind::Pattern)
        } else {
            lexer.eat_one_of(SYMBOLS)
        }
    })
}

/// A token that outlives its file, as the tokens of a library's macros must.
#[derive(Clone, Debug)]
pub(crate) struct Word {
    pub(crate) kind: Kind,
    pub(crate) text: String,
    pub(crate) span: Span,
}

impl Word {
    pub(crate) fn take(tokens: &mut Tokens<'_>) -> Word {
        let (kind, name) = (tokens.peek(), tokens.bump());
        Word { kind, text: name.text.to_owned(), span: name.span }
    }
}

/// What lies between the quotes of a text or a pattern.
pub(crate) fn unquote(quoted: &str) -> String {
    let (quote, rest) = quoted.split_at(1);
    rest.strip_suffix(quote).unwrap_or(rest).replace(&format!("\\{quote}"), quote)
}
