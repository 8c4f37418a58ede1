//! Properties, macros and libraries, in `.coord` and `.mcl` files.

use super::tokens::*;
use super::{at_declaration, name};
use crate::diagnostic::Diagnostic;
use crate::source::{Source, Span};
use crate::syntax::{Name, Parsed, syntax_error};

pub(crate) enum Definition {
    Macro(Macro),
    /// A path, and where it is written.
    Library(String, Span),
    Property(PropertySyntax),
}

impl Definition {
    pub(crate) fn covers(&self, error: Span) -> bool {
        let (Definition::Macro(Macro { extent, .. })
        | Definition::Library(_, extent)
        | Definition::Property(PropertySyntax { extent, .. })) = self;
        extent.touches(error.file, error.start)
    }
}

#[derive(Clone)]
pub(crate) struct Macro {
    pub(crate) name: Word,
    pub(crate) parameters: Vec<Word>,
    pub(crate) body: Vec<Word>,
    pub(crate) extent: Span,
    pub(crate) is_whole: bool,
}

pub(crate) struct PropertySyntax {
    pub(crate) name: Word,
    pub(crate) is_fair: bool,
    pub(crate) on_controller: bool,
    /// It is empty if its error has been reported.
    pub(crate) formula: Vec<Word>,
    pub(crate) extent: Span,
}

/// An `.mcl` file: macros and libraries, and then perhaps one formula.
pub(crate) fn parse_mcl(source: Source<'_>) -> (Vec<Definition>, Vec<Word>, Vec<Diagnostic>) {
    let (mut tokens, mut definitions) = (tokenize(source), Vec::new());
    let at_definition = |tokens: &Tokens<'_>| tokens.at_word("macro") || tokens.at_word("library");
    tokens.items(
        |tokens| !at_definition(tokens),
        at_definition,
        |tokens| definition(tokens, &mut definitions).inspect_err(|_| tokens.skip_until(at_definition)),
    );
    let formula = words_until(&mut tokens, |_| false);
    (definitions, formula, tokens.finish())
}

pub(super) fn definition(tokens: &mut Tokens<'_>, definitions: &mut Vec<Definition>) -> Parsed<()> {
    let keyword = tokens.bump();
    if keyword.text == "library" {
        definitions.extend(tokens.separated(COMMA, library)?);
        return if eat_end(tokens, "library") { Ok(()) } else { Err(tokens.expected("`end_library`")) };
    }
    let name = word(name(tokens, &format!("the {}'s name", keyword.text))?);
    let extent = keyword.span;
    if keyword.text == "macro" {
        let mut read = Macro { name, parameters: Vec::new(), body: Vec::new(), extent, is_whole: true };
        let result = macro_text(tokens, &mut read);
        definitions.push(Definition::Macro(Macro {
            extent: tokens.span_from(extent),
            is_whole: result.is_ok(),
            ..read
        }));
        result
    } else {
        let mut read =
            PropertySyntax { name, is_fair: false, on_controller: false, formula: Vec::new(), extent };
        let result = property_text(tokens, &mut read);
        definitions.push(Definition::Property(PropertySyntax { extent: tokens.span_from(extent), ..read }));
        result
    }
}

fn word(name: Name<'_>) -> Word {
    Word { kind: Kind::Name, text: name.text.to_owned(), span: name.span }
}

fn words_until(tokens: &mut Tokens<'_>, stop: impl Fn(&Tokens<'_>) -> bool) -> Vec<Word> {
    std::iter::from_fn(|| (!tokens.at_end() && !stop(tokens)).then(|| Word::take(tokens))).collect()
}

/// CADP writes `end_macro`, and the paper `end macro`. The result is the number of tokens.
fn at_end_of(tokens: &Tokens<'_>, what: &str) -> Option<usize> {
    let text = tokens.current().text;
    let in_two_words = text == "end" && tokens.name_of(tokens.nth(1)).text == what;
    if in_two_words { Some(2) } else { (text.strip_prefix("end_") == Some(what)).then_some(1) }
}

fn eat_end(tokens: &mut Tokens<'_>, what: &str) -> bool {
    let n_tokens = at_end_of(tokens, what);
    for _ in 0..n_tokens.unwrap_or(0) {
        tokens.bump();
    }
    n_tokens.is_some()
}

fn library(tokens: &mut Tokens<'_>) -> Parsed<Definition> {
    if tokens.at(Kind::Text) {
        let path = tokens.bump();
        return Ok(Definition::Library(unquote(path.text), path.span));
    }
    let start = name(tokens, "the name of a file")?.span;
    while tokens.eat(DOT) {
        name(tokens, "the rest of the file's name")?;
    }
    let span = tokens.span_from(start);
    Ok(Definition::Library(tokens.source().slice(span).to_owned(), span))
}

fn macro_text(tokens: &mut Tokens<'_>, read: &mut Macro) -> Parsed<()> {
    read.parameters =
        tokens.bracketed([OPEN, COMMA, CLOSE], |tokens| name(tokens, "a parameter").map(word))?;
    tokens.expect(EQUALS)?;
    read.body = words_until(tokens, |tokens| at_end_of(tokens, "macro").is_some() || at_declaration(tokens));
    if eat_end(tokens, "macro") { Ok(()) } else { Err(tokens.expected("`end_macro`")) }
}

fn property_text(tokens: &mut Tokens<'_>, read: &mut PropertySyntax) -> Parsed<()> {
    while !tokens.eat(COLON) {
        if tokens.eat_word("fair") {
            read.is_fair = true;
        } else if tokens.eat_word("on") {
            tokens.expect_word("controller")?;
            read.on_controller = true;
        } else {
            return Err(tokens.expected("`:`, `fair` or `on controller`"));
        }
    }
    read.formula = words_until(tokens, at_declaration);
    if read.formula.is_empty() {
        return Err(tokens.fail(syntax_error(tokens.previous_span().after(), "expected a formula")));
    }
    Ok(())
}
