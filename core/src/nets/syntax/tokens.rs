//! The words of oWFN.

use crate::Source;
use crate::syntax::{Lexer, Parser, TokenKind, is_blank};

macro_rules! tokens {
    (keywords { $($keyword:ident = $word:literal,)* } signs { $($sign:ident = $spelling:literal,)* }) => {
        #[derive(Clone, Copy, Debug, PartialEq, Eq)]
        pub(super) enum Kind {
            $($keyword,)*
            $($sign,)*
            /// Numbers are names too.
            Name,
            End,
        }

        pub const KEYWORDS: &[&str] = &[$($word),*];

        impl Kind {
            fn of(text: &str) -> Kind {
                match text {
                    $($word => Kind::$keyword,)*
                    $($spelling => Kind::$sign,)*
                    _ => Kind::Name,
                }
            }
        }

        impl TokenKind for Kind {
            const END: Kind = Kind::End;

            fn describe(self) -> &'static str {
                match self {
                    $(Kind::$keyword => concat!("`", $word, "`"),)*
                    $(Kind::$sign => concat!("`", $spelling, "`"),)*
                    Kind::Name => "a name",
                    Kind::End => "the end of the text",
                }
            }
        }
    };
}

tokens! {
    keywords {
        Place = "PLACE", Interface = "INTERFACE", Internal = "INTERNAL", Input = "INPUT", Output = "OUTPUT",
        Synchronous = "SYNCHRONOUS", Roles = "ROLES", Port = "PORT", Ports = "PORTS", Safe = "SAFE",
        InitialMarking = "INITIALMARKING", FinalMarking = "FINALMARKING", FinalCondition = "FINALCONDITION",
        NoFinalMarking = "NOFINALMARKING",
        Transition = "TRANSITION", Cost = "COST", Consume = "CONSUME", Produce = "PRODUCE",
        Synchronize = "SYNCHRONIZE", Constrain = "CONSTRAIN",
        True = "TRUE", False = "FALSE", Not = "NOT", And = "AND", Or = "OR",
        AllEmpty = "ALL_PLACES_EMPTY", OthersEmpty = "ALL_OTHER_PLACES_EMPTY",
        OtherInternalEmpty = "ALL_OTHER_INTERNAL_PLACES_EMPTY",
        OtherExternalEmpty = "ALL_OTHER_EXTERNAL_PLACES_EMPTY",
    }
    signs {
        Comma = ",", Semicolon = ";", Colon = ":", Open = "(", Close = ")",
        Equal = "=", Unequal = "<>", Hash = "#", Less = "<", AtMost = "<=", Greater = ">", AtLeast = ">=",
    }
}

#[inline]
pub fn is_name_character(character: char) -> bool {
    match character {
        ',' | ';' | ':' | '(' | ')' | '{' | '}' | '=' => false,
        '!'..='~' => true,
        _ => !is_blank(character),
    }
}

/// Whether oWFN reads this text as one name.
pub fn is_name(text: &str) -> bool {
    !text.is_empty() && text.chars().all(is_name_character) && Kind::of(text) == Kind::Name
}

pub(super) fn tokenize(source: Source<'_>) -> Parser<'_, Kind> {
    let mut previous = Kind::End;
    Lexer::new(source).tokenize(|lexer, first| {
        match first {
            '{' | '}' => {
                lexer.block_comment("{", "}");
                return None;
            }
            ',' | ';' | ':' | '(' | ')' => drop(lexer.bump()),
            _ if previous == Kind::Transition => drop(lexer.eat_while(|c| c == '=' || is_name_character(c))),
            _ => {
                if matches!(lexer.eat_while(is_name_character), "" | "<" | ">") {
                    lexer.eat("=");
                }
            }
        }
        previous = Kind::of(lexer.text());
        Some(previous)
    })
}
