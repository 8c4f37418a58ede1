//! A cursor over tokens, with the error reporting and recovery that recursive descent needs.

use super::{Name, Token, TokenKind, record, syntax_error};
use crate::diagnostic::Diagnostic;
use crate::source::{Source, Span};
use crate::wording::quote;

/// Trees are walked by recursion, so this cap protects the stack, which is small in WebAssembly.
pub const MAX_DEPTH: usize = 256;

/// A production failed, and its error has been recorded.
#[derive(Clone, Copy, Debug)]
pub struct Reported(());

pub type Parsed<T> = Result<T, Reported>;

#[derive(Clone, Copy)]
pub struct Checkpoint {
    position: usize,
    n_diagnostics: usize,
    failed_at: Option<usize>,
}

pub struct Parser<'a, K> {
    source: Source<'a>,
    tokens: Vec<Token<K>>,
    position: usize,
    depth: usize,
    comments: Vec<Span>,
    diagnostics: Vec<Diagnostic>,
    /// The last token that was blamed. A second error there would only echo the first.
    failed_at: Option<usize>,
    /// The tokens that follow a stray character, which has had its error.
    stray_before: Vec<usize>,
}

impl<'a, K: TokenKind> Parser<'a, K> {
    pub(super) fn new(
        source: Source<'a>,
        tokens: Vec<Token<K>>,
        comments: Vec<Span>,
        diagnostics: Vec<Diagnostic>,
        stray_before: Vec<usize>,
    ) -> Self {
        Parser { source, tokens, position: 0, depth: 0, comments, diagnostics, failed_at: None, stray_before }
    }

    pub fn source(&self) -> Source<'a> {
        self.source
    }

    /// The closed comments, with their delimiters, in file order.
    pub fn comments(&self) -> &[Span] {
        &self.comments
    }

    /// The syntax errors, in file order.
    pub fn finish(mut self) -> Vec<Diagnostic> {
        self.diagnostics.sort_by_key(|diagnostic| diagnostic.span);
        self.diagnostics
    }

    /// The token that lies `n` ahead.
    #[inline]
    pub fn nth(&self, n: usize) -> Token<K> {
        self.tokens[(self.position + n).min(self.tokens.len() - 1)]
    }

    #[inline]
    pub fn name_of(&self, token: Token<K>) -> Name<'a> {
        let span = Span { file: self.source.id, start: token.start, end: token.end };
        Name { text: self.source.slice(span), span }
    }

    #[inline]
    pub fn peek(&self) -> K {
        self.nth(0).kind
    }

    /// The text and place of the next token.
    #[inline]
    pub fn current(&self) -> Name<'a> {
        self.name_of(self.nth(0))
    }

    pub fn span(&self) -> Span {
        self.current().span
    }

    /// The place of the token that was consumed last.
    pub fn previous_span(&self) -> Span {
        self.name_of(self.tokens[self.position.saturating_sub(1)]).span
    }

    /// From `start` to the end of the token that was consumed last.
    pub fn span_from(&self, start: Span) -> Span {
        Span { end: self.previous_span().end.max(start.start), ..start }
    }

    #[inline]
    pub fn at(&self, kind: K) -> bool {
        self.peek() == kind
    }

    /// For a keyword that is not reserved.
    pub fn at_word(&self, word: &str) -> bool {
        self.current().text == word
    }

    pub fn at_end(&self) -> bool {
        self.at(K::END)
    }

    pub fn at_line_start(&self) -> bool {
        self.nth(0).starts_line
    }

    #[inline]
    pub fn bump(&mut self) -> Name<'a> {
        let name = self.current();
        self.position += usize::from(!self.at_end());
        name
    }

    #[inline]
    pub fn eat(&mut self, kind: K) -> bool {
        self.at(kind).then(|| self.bump()).is_some()
    }

    pub fn eat_word(&mut self, word: &str) -> bool {
        self.at_word(word).then(|| self.bump()).is_some()
    }

    #[inline]
    pub fn expect(&mut self, kind: K) -> Parsed<Name<'a>> {
        if self.at(kind) { Ok(self.bump()) } else { Err(self.expected(kind.describe())) }
    }

    pub fn expect_word(&mut self, word: &str) -> Parsed<Name<'a>> {
        if self.at_word(word) { Ok(self.bump()) } else { Err(self.expected(&format!("`{word}`"))) }
    }

    /// Expects the token that ends a statement. If it is missing at the end of a line, that is
    /// reported with a fix, and parsing goes on as if it were there.
    pub fn expect_terminator(&mut self, kind: K) -> Parsed<()> {
        if self.eat(kind) {
            return Ok(());
        }
        let error = self.expectation(kind.describe());
        if !self.at_line_start() {
            return Err(self.fail(error));
        }
        let (place, spelling) = (self.previous_span().after(), kind.describe().trim_matches('`'));
        self.fail(error.fix(format!("Insert `{spelling}`"), place, spelling));
        Ok(())
    }

    /// Expects a closing bracket, and points at its opener if it is missing.
    pub fn expect_closer(&mut self, kind: K, opener: Span) -> Parsed<Name<'a>> {
        if self.at(kind) {
            return Ok(self.bump());
        }
        let error = self.expectation(kind.describe()).label(opener, "this is still open");
        Err(self.fail(error))
    }

    /// Reports "expected `what`, found ...".
    pub fn expected(&mut self, what: &str) -> Reported {
        self.fail(self.expectation(what))
    }

    /// The error of [`Parser::expected`], to add help to. What is missing at the end of a line is
    /// placed there, not on the next line.
    pub fn expectation(&self, what: &str) -> Diagnostic {
        let found = if self.at_end() { "the end of the text".to_owned() } else { quote(self.current().text) };
        let cut_short = self.at_line_start() && self.position > 0;
        let span = if cut_short { self.previous_span().after() } else { self.span() };
        syntax_error(span, format!("expected {what}, found {found}"))
    }

    /// Reports that the next token cannot start an item, at that token.
    pub fn expected_item(&mut self, what: &str) -> Reported {
        let error = self.expectation(what);
        let span = if self.at_end() { error.span } else { self.span() };
        self.fail(Diagnostic { span, ..error })
    }

    /// Records an error, unless the next token has already been blamed for one.
    pub fn fail(&mut self, error: Diagnostic) -> Reported {
        if self.failed_at != Some(self.position) && self.stray_before.binary_search(&self.position).is_err() {
            self.report(error);
        }
        self.failed_at = Some(self.position);
        Reported(())
    }

    /// Records a diagnostic about text that has been understood all the same.
    pub fn report(&mut self, diagnostic: Diagnostic) {
        if diagnostic.is_error() {
            record(&mut self.diagnostics, diagnostic);
        } else {
            self.diagnostics.push(diagnostic);
        }
    }

    /// Runs a production one level deeper. Every cycle of productions must pass through here.
    pub fn nested<T>(&mut self, production: impl FnOnce(&mut Self) -> Parsed<T>) -> Parsed<T> {
        let depth = self.depth;
        let result = self.deepen().and_then(|()| production(self));
        self.depth = depth;
        result
    }

    /// Counts one more level until the enclosing [`Parser::nested`] returns. A loop that wraps its
    /// result again and again, as for `a + b + c`, must call this or build a flat list.
    pub fn deepen(&mut self) -> Parsed<()> {
        self.depth += 1;
        if self.depth <= MAX_DEPTH {
            return Ok(());
        }
        let error = syntax_error(self.span(), format!("this is nested more than {MAX_DEPTH} levels deep"));
        Err(self.fail(error.help("split it into smaller parts")))
    }

    /// Reads items until `is_end` or the end of the text. After a failed item it skips to the next
    /// token at which `may_resume` holds. Every round consumes a token.
    pub fn items<T>(
        &mut self,
        is_end: impl Fn(&Self) -> bool,
        may_resume: impl Fn(&Self) -> bool,
        mut item: impl FnMut(&mut Self) -> Parsed<T>,
    ) -> Vec<T> {
        let mut items = Vec::new();
        while !self.at_end() && !is_end(self) {
            let start = self.position;
            let result = item(self);
            if self.position == start {
                self.expected_item("something else");
                self.bump();
            }
            match result {
                Ok(item) => items.push(item),
                Err(Reported(())) => self.skip_until(|parser| is_end(parser) || may_resume(parser)),
            }
        }
        items
    }

    /// Reads one or more items with `separator` between them.
    pub fn separated<T>(
        &mut self,
        separator: K,
        mut item: impl FnMut(&mut Self) -> Parsed<T>,
    ) -> Parsed<Vec<T>> {
        let mut items = vec![item(self)?];
        while self.eat(separator) {
            items.push(item(self)?);
        }
        Ok(items)
    }

    /// Reads `(a, b)` or `()`, with the given brackets and separator.
    pub fn bracketed<T>(
        &mut self,
        [opener, separator, closer]: [K; 3],
        item: impl FnMut(&mut Self) -> Parsed<T>,
    ) -> Parsed<Vec<T>> {
        let opened = self.expect(opener)?.span;
        let items = if self.at(closer) { Vec::new() } else { self.separated(separator, item)? };
        self.expect_closer(closer, opened)?;
        Ok(items)
    }

    pub fn skip_until(&mut self, wanted: impl Fn(&Self) -> bool) {
        while !self.at_end() && !wanted(self) {
            self.bump();
        }
    }

    pub fn checkpoint(&self) -> Checkpoint {
        Checkpoint {
            position: self.position,
            n_diagnostics: self.diagnostics.len(),
            failed_at: self.failed_at,
        }
    }

    /// Goes back, and forgets the errors since. Nested use takes exponential time.
    pub fn rewind(&mut self, checkpoint: Checkpoint) {
        self.position = checkpoint.position;
        self.diagnostics.truncate(checkpoint.n_diagnostics);
        self.failed_at = checkpoint.failed_at;
    }
}
