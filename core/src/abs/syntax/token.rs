//! The tokens of ABS.
//!
//! Words that only product lines and traits need are read as names, so that an older model which
//! uses one for a variable gets a warning and not a syntax error.

use crate::source::{Source, Span};
use crate::syntax::{Lexer, Parser, TokenKind, is_line_end, syntax_error};

/// Every word that the language reserves, in alphabetical order.
#[rustfmt::skip]
pub const KEYWORDS: &[&str] = &[
    "adds", "after", "allof", "as", "assert", "await", "builtin", "case", "catch", "class", "core", "data",
    "def", "delta", "destiny", "die", "duration", "else", "exception", "exclude", "export", "extends",
    "extension", "features", "finally", "foreach", "from", "get", "group", "hasField", "hasInterface",
    "hasMethod", "if", "ifin", "ifout", "implements", "import", "in", "interface", "let", "local",
    "modifies", "module", "movecogto", "new", "null", "oneof", "opt", "original", "product", "productline",
    "recover", "removes", "require", "return", "root", "skip", "suspend", "switch", "then", "this", "throw",
    "to", "trait", "try", "type", "uses", "when", "while",
];

macro_rules! kinds {
    (
        open { $($open:ident = $description:literal,)* }
        words { $($word:ident = $letters:literal,)* }
        marks { $($mark:ident = $spelling:literal,)* }
    ) => {
        #[derive(Clone, Copy, Debug, PartialEq, Eq)]
        pub(crate) enum Kind { $($open,)* $($word,)* $($mark,)* }

        impl TokenKind for Kind {
            const END: Self = Kind::End;

            fn describe(self) -> &'static str {
                match self {
                    $(Kind::$open => $description,)*
                    $(Kind::$word => concat!("`", $letters, "`"),)*
                    $(Kind::$mark => concat!("`", $spelling, "`"),)*
                }
            }
        }

        pub(super) fn keyword(word: &str) -> Option<Kind> {
            match word { $($letters => Some(Kind::$word),)* _ => None }
        }

        fn mark(lexer: &mut Lexer<'_>, first: char) -> Option<Kind> {
            $(if $spelling.starts_with(first) && lexer.eat($spelling) { return Some(Kind::$mark); })*
            None
        }
    };
}

kinds! {
    open {
        End = "the end of the text",
        Lower = "a name that starts in lower case",
        Upper = "a name that starts in upper case",
        QualifiedLower = "a qualified name",
        Integer = "an integer",
        Float = "a float",
        String = "a string",
        Template = "a template string",
        TemplateStart = "a template string",
        TemplateMiddle = "`$`",
        TemplateEnd = "`$`",
    }
    words {
        Assert = "assert", Await = "await", Case = "case", Catch = "catch", Class = "class", Data = "data",
        Def = "def", Destiny = "destiny", Die = "die", Duration = "duration", Else = "else",
        Exception = "exception", Export = "export", Extends = "extends", Finally = "finally",
        Foreach = "foreach", If = "if", Implements = "implements", Import = "import", In = "in",
        Interface = "interface", Let = "let", Module = "module", MoveCogTo = "movecogto", New = "new",
        Null = "null", Return = "return", Skip = "skip", Suspend = "suspend", Then = "then", This = "this",
        Throw = "throw", Try = "try", When = "when", While = "while", Underscore = "_",
    }
    marks {
        OpenParen = "(", CloseParen = ")", Comma = ",", Semicolon = ";", OpenBrace = "{", CloseBrace = "}",
        Equal = "==", Arrow = "=>", Assign = "=", Range = "..", Dot = ".", OpenBracket = "[",
        CloseBracket = "]", Equivalent = "<->", AtMost = "<=", Less = "<", AtLeast = ">=", Greater = ">",
        Unequal = "!=", Bang = "!", And = "&&", Ampersand = "&", Or = "||", Bar = "|", Implies = "->",
        Minus = "-", Plus = "+", Star = "*", Slash = "/", Percent = "%", Colon = ":", Question = "?",
        Tilde = "~", Prime = "'",
    }
}

pub(super) fn tokenize_part(source: Source<'_>, part: Span) -> Parser<'_, Kind> {
    let (mut open_templates, mut is_in_guard) = (0_usize, false);
    Lexer::within(source, part).tokenize(|lexer, first| match first {
        'a'..='z' | '_' => {
            let kind = keyword(lexer.eat_while(is_word_part)).unwrap_or(Kind::Lower);
            is_in_guard |= kind == Kind::Await;
            Some(kind)
        }
        ';' | '{' | '}' => {
            is_in_guard = false;
            mark(lexer, first)
        }
        'A'..='Z' => Some(qualified_name(lexer)),
        '0'..='9' => Some(number(lexer)),
        '.' if starts_fraction(lexer.rest()) => Some(number(lexer)),
        '/' if lexer.line_comment("//") || lexer.block_comment("/*", "*/") => None,
        '"' => lexer.string('"').then_some(Kind::String),
        '`' => Some(if template_text(lexer) {
            open_templates += 1;
            Kind::TemplateStart
        } else {
            Kind::Template
        }),
        '$' if open_templates > 0 => Some(if template_text(lexer) {
            Kind::TemplateMiddle
        } else {
            open_templates -= 1;
            Kind::TemplateEnd
        }),
        '−' | '∧' | '∨' | '¬' | '→' | '≤' | '≥' | '≠' => {
            lexer.bump();
            let (plain, kind) = match first {
                '−' => ("-", Kind::Minus),
                '∧' if is_in_guard => ("&", Kind::Ampersand),
                '∧' => ("&&", Kind::And),
                '∨' => ("||", Kind::Or),
                '¬' => ("!", Kind::Bang),
                '≤' => ("<=", Kind::AtMost),
                '≥' => (">=", Kind::AtLeast),
                '≠' => ("!=", Kind::Unequal),
                _ => ("=>", Kind::Arrow),
            };
            let complain =
                if matches!(kind, Kind::Minus | Kind::Ampersand) { super::paper_only } else { syntax_error };
            let found = complain(lexer.span(), format!("ABS writes `{first}` as `{plain}`"));
            lexer.report(found.fix(format!("Change to `{plain}`"), lexer.span(), plain));
            Some(kind)
        }
        _ => mark(lexer, first),
    })
}

pub(crate) fn is_word_part(character: char) -> bool {
    character.is_ascii_alphanumeric() || character == '_'
}

fn starts_fraction(text: &str) -> bool {
    matches!(text.as_bytes(), [b'.', b'0'..=b'9', ..])
}

fn qualified_name(lexer: &mut Lexer<'_>) -> Kind {
    loop {
        lexer.eat_while(is_word_part);
        let &[b'.', next, ..] = lexer.rest().as_bytes() else { return Kind::Upper };
        if !next.is_ascii_alphabetic() {
            return Kind::Upper;
        }
        lexer.bump();
        if next.is_ascii_lowercase() {
            lexer.eat_while(is_word_part);
            return Kind::QualifiedLower;
        }
    }
}

fn number(lexer: &mut Lexer<'_>) -> Kind {
    let is_digit = |character: char| character.is_ascii_digit();
    lexer.eat_while(is_digit);
    if !starts_fraction(lexer.rest()) {
        return Kind::Integer;
    }
    lexer.bump();
    lexer.eat_while(is_digit);
    if let [b'e' | b'E', b'0'..=b'9', ..] | [b'e' | b'E', b'+' | b'-', b'0'..=b'9', ..] =
        lexer.rest().as_bytes()
    {
        lexer.bump();
        lexer.bump();
        lexer.eat_while(is_digit);
    }
    Kind::Float
}

/// Consumes a delimiter and the text up to the next one. Says whether an expression follows.
fn template_text(lexer: &mut Lexer<'_>) -> bool {
    lexer.bump();
    if !lexer.rest().contains('`') {
        let error = syntax_error(lexer.span(), "this template string is never closed");
        lexer.report(error.help("end it with a backtick"));
        lexer.eat_while(|character| !is_line_end(character));
        return false;
    }
    loop {
        match lexer.bump() {
            Some('\\') => drop(lexer.eat("`") || lexer.eat("$")),
            Some('$') => return true,
            Some('`') | None => return false,
            Some(_) => {}
        }
    }
}

/// The value of a string token.
pub(crate) fn string_value(token: &str) -> String {
    let mut value = String::with_capacity(token.len());
    let mut characters = token.chars().skip(1);
    while let Some(character) = characters.next() {
        value.push(match character {
            '"' => break,
            '\\' => match characters.next() {
                Some('t') => '\t',
                Some('n') => '\n',
                Some('r') => '\r',
                other => other.unwrap_or('\\'),
            },
            plain => plain,
        });
    }
    value
}

/// The text of one token of a template string. Line ends read the same in every file.
pub(crate) fn template_value(token: &str) -> String {
    let inside = &token[1..];
    let inside = inside.strip_suffix(['`', '$']).unwrap_or(inside);
    inside.replace("\\`", "`").replace("\\$", "$").replace("\r\n", "\n").replace('\r', "\n")
}
