//! Cuts text into tokens. A language supplies the function that reads one.

use super::{Parser, Token, TokenKind, record, syntax_error};
use crate::diagnostic::Diagnostic;
use crate::source::{Source, Span};
use crate::wording::quote;

/// White space, with the invisible characters that pasted text brings along.
pub fn is_blank(character: char) -> bool {
    character.is_whitespace() || matches!(character, '\u{feff}' | '\u{200b}')
}

/// Lines end in LF, CRLF or a bare CR.
pub fn is_line_end(character: char) -> bool {
    matches!(character, '\n' | '\r')
}

pub struct Lexer<'a> {
    source: Source<'a>,
    token_start: usize,
    position: usize,
    end: usize,
    comments: Vec<Span>,
    diagnostics: Vec<Diagnostic>,
    spellings: &'static [(char, &'static str)],
}

impl<'a> Lexer<'a> {
    pub fn new(source: Source<'a>) -> Self {
        Lexer::within(source, source.span(0..source.text.len()))
    }

    /// Reads only a part of the file, such as the inside of a comment.
    pub fn within(source: Source<'a>, part: Span) -> Self {
        let (start, end) = (part.start as usize, part.end as usize);
        Lexer {
            source,
            token_start: start,
            position: start,
            end,
            comments: Vec::new(),
            diagnostics: Vec::new(),
            spellings: &[],
        }
    }

    /// How this language writes signs that are pasted from a paper, where that is not the usual way.
    pub fn spelling(self, spellings: &'static [(char, &'static str)]) -> Self {
        Lexer { spellings, ..self }
    }

    /// Calls `read` with the first character of each token, not yet consumed. It returns `None` for
    /// a comment. If it consumes nothing, the character is reported as stray and passed over.
    pub fn tokenize<K: TokenKind>(
        mut self,
        mut read: impl FnMut(&mut Self, char) -> Option<K>,
    ) -> Parser<'a, K> {
        let mut tokens = Vec::new();
        let mut starts_line = true;
        let mut stray_before = Vec::new();
        loop {
            starts_line |= self.eat_while(is_blank).contains(is_line_end);
            self.token_start = self.position;
            let Some(first) = self.peek() else { break };
            let kind = read(&mut self, first);
            if self.position == self.token_start {
                self.stray(first);
                stray_before.push(tokens.len());
            } else if let Some(kind) = kind {
                tokens.push(self.token(kind, std::mem::take(&mut starts_line)));
            } else {
                starts_line |= self.text().contains(is_line_end);
            }
        }
        tokens.push(self.token(K::END, true));
        Parser::new(self.source, tokens, self.comments, self.diagnostics, stray_before)
    }

    fn token<K>(&self, kind: K, starts_line: bool) -> Token<K> {
        Token { kind, starts_line, start: self.token_start as u32, end: self.position as u32 }
    }

    /// What has not been consumed.
    #[inline]
    pub fn rest(&self) -> &'a str {
        &self.source.text[self.position..self.end]
    }

    #[inline]
    pub fn peek(&self) -> Option<char> {
        self.rest().chars().next()
    }

    pub fn bump(&mut self) -> Option<char> {
        let character = self.peek()?;
        self.position += character.len_utf8();
        Some(character)
    }

    #[inline]
    pub fn eat(&mut self, expected: &str) -> bool {
        let found = self.rest().starts_with(expected);
        if found {
            self.position += expected.len();
        }
        found
    }

    /// Consumes the first spelling that matches, so list longer ones before their prefixes.
    pub fn eat_one_of<K: Copy>(&mut self, spellings: &[(&str, K)]) -> Option<K> {
        spellings.iter().find(|(spelling, _)| self.eat(spelling)).map(|&(_, kind)| kind)
    }

    #[inline]
    pub fn eat_while(&mut self, wanted: impl Fn(char) -> bool) -> &'a str {
        let rest = self.rest();
        // Most text is ASCII, which needs no decoding.
        let mut length = rest.bytes().take_while(|&byte| byte.is_ascii() && wanted(byte.into())).count();
        if rest.as_bytes().get(length).is_some_and(|byte| !byte.is_ascii()) {
            length += rest[length..].find(|character| !wanted(character)).unwrap_or(rest.len() - length);
        }
        self.position += length;
        &rest[..length]
    }

    /// The token so far.
    pub fn text(&self) -> &'a str {
        &self.source.text[self.token_start..self.position]
    }

    /// The place of the token so far.
    pub fn span(&self) -> Span {
        self.source.span(self.token_start..self.position)
    }

    pub fn report(&mut self, diagnostic: Diagnostic) {
        record(&mut self.diagnostics, diagnostic);
    }

    /// Consumes a comment that runs to the end of the line, if one starts here.
    pub fn line_comment(&mut self, opener: &str) -> bool {
        let found = self.eat(opener);
        if found {
            self.eat_while(|character| !is_line_end(character));
            self.comments.push(self.span());
        }
        found
    }

    /// Consumes a comment that does not nest, if one starts here. One that is never closed ends
    /// with its line, so that the rest of the file is still read while it is being typed.
    pub fn block_comment(&mut self, opener: &str, closer: &str) -> bool {
        if !self.eat(opener) {
            return false;
        }
        // Past the cap on errors the file is hopeless, and searching again would be quadratic.
        let hopeless = self.diagnostics.len() > super::MAX_ERRORS;
        let searched = if hopeless { "" } else { self.rest() };
        if let Some(length) = searched.find(closer) {
            self.position += length + closer.len();
            self.comments.push(self.span());
        } else {
            let error = syntax_error(self.span(), "this comment is never closed");
            self.report(error.help(format!("end it with `{closer}`")));
            self.eat_while(|character| !is_line_end(character));
        }
        true
    }

    /// Consumes a string on one line, if one starts here. A backslash shields the next character.
    pub fn string(&mut self, delimiter: char) -> bool {
        if self.peek() != Some(delimiter) {
            return false;
        }
        self.bump();
        let mut shielded = false;
        while let Some(character) = self.peek().filter(|&character| !is_line_end(character)) {
            self.bump();
            if character == delimiter && !shielded {
                return true;
            }
            shielded = character == '\\' && !shielded;
        }
        let error = syntax_error(self.span(), "this string is not closed on its line");
        self.report(error.help(format!("end it with `{delimiter}`")));
        true
    }

    fn stray(&mut self, character: char) {
        self.bump();
        let span = self.span();
        let error = syntax_error(span, format!("unexpected character {}", quote(self.text())));
        let own = self.spellings.iter().find(|(sign, _)| *sign == character).map(|(_, plain)| *plain);
        self.report(match own.or(plain_spelling(character)) {
            Some(plain) => {
                // A word must not run into its neighbours.
                let is_word = plain.starts_with(char::is_alphabetic) && !character.is_alphabetic();
                let gap = |next: Option<char>| {
                    if is_word && next.is_some_and(|next| !is_blank(next)) { " " } else { "" }
                };
                let before = self.source.text[..self.token_start].chars().next_back();
                let text = [gap(before), plain, gap(self.peek())].concat();
                error.help(format!("write `{plain}`")).fix(format!("Change to `{plain}`"), span, text)
            }
            None => error,
        });
    }
}

/// What a character that was pasted from a paper stands for.
fn plain_spelling(character: char) -> Option<&'static str> {
    Some(match character {
        '−' | '–' | '—' | '‐' | '‑' => "-",
        '→' | '⟶' => "->",
        '⇒' => "=>",
        '≤' | '⩽' => "<=",
        '≥' | '⩾' => ">=",
        '≠' => "!=",
        '∗' | '×' => "*",
        '·' => ".",
        '…' => "..",
        'ﬁ' => "fi",
        'ﬂ' => "fl",
        'ﬀ' => "ff",
        '“' | '”' | '„' => "\"",
        '‘' | '’' => "'",
        _ => return None,
    })
}
