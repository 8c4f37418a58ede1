//! The grammar of ABS and of the paper's dialect, which is any file with no module header.

mod declaration;
mod expression;
mod product_line;
mod recovery;
mod statement;
pub(crate) mod token;
pub(crate) mod tree;

use super::rules::LEGACY_SYNTAX;
use crate::diagnostic::{Diagnostic, Severity};
use crate::rules::SYNTAX_ERROR;
use crate::source::{Source, Span};
use crate::syntax::{Name, Parsed, is_line_end, syntax_error};
use token::{KEYWORDS, Kind};
use tree::{File, Module, Tolerance};

type Parser<'a> = crate::syntax::Parser<'a, Kind>;

const PARENS: [Kind; 3] = [Kind::OpenParen, Kind::Comma, Kind::CloseParen];
const BRACKETS: [Kind; 3] = [Kind::OpenBracket, Kind::Comma, Kind::CloseBracket];
const BRACES: [Kind; 3] = [Kind::OpenBrace, Kind::Comma, Kind::CloseBrace];
const ANGLES: [Kind; 3] = [Kind::Less, Kind::Comma, Kind::Greater];

/// The words that open a comment which states a tolerated wait.
pub(crate) const TOLERATE: &str = "servlens: tolerate";

pub fn parse(source: Source<'_>) -> File<'_> {
    let mut parser = token::tokenize_part(source, source.span(0..source.text.len()));
    let mut file = File {
        source,
        modules: Vec::new(),
        deltas: Vec::new(),
        product_lines: Vec::new(),
        products: Vec::new(),
        feature_trees: Vec::new(),
        tolerances: Vec::new(),
        damaged: Vec::new(),
        diagnostics: Vec::new(),
    };
    recovery::items(&mut parser, |_| false, |parser| top_level_item(parser, &mut file));
    for comment in parser.comments().to_vec() {
        match tolerance(source, comment) {
            Some(Ok(tolerance)) => file.tolerances.push(tolerance),
            Some(Err(error)) => parser.report(*error),
            None => {}
        }
    }
    let is_paper = file.modules.first().is_some_and(|module| module.name.is_none());
    for mut diagnostic in parser.finish() {
        if diagnostic.rule == &SYNTAX_ERROR && !diagnostic.is_error() {
            if is_paper {
                continue;
            }
            diagnostic.severity = Severity::Error;
        }
        if diagnostic.is_error() {
            // A string that is not closed swallows the rest of its line, which is then found missing.
            if file.diagnostics.last().is_some_and(|last| {
                last.is_error()
                    && source.slice(last.span).starts_with(['"', '`'])
                    && last.span.end == diagnostic.span.start
            }) {
                continue;
            }
            let line = line_around(source, diagnostic.span.start as usize);
            let previous = line_around(source, source.text[..line.start as usize].trim_end().len());
            file.damaged.push(source.slice(previous.to(line)));
        }
        file.diagnostics.push(diagnostic);
    }
    file
}

impl<'a> File<'a> {
    pub fn module_names(&self) -> impl Iterator<Item = &'a str> {
        self.modules.iter().filter_map(|module| Some(module.name?.text))
    }

    pub fn has_main_block(&self) -> bool {
        self.modules.iter().any(|module| module.main.is_some())
    }

    /// The modules that the file imports from or modifies, its own and the library's among them.
    pub fn needed_modules(&self) -> Vec<&'a str> {
        let mut needed = Vec::new();
        let mut selections: Vec<_> = self.modules.iter().flat_map(|module| &module.imports).collect();
        for delta in &self.deltas {
            needed.extend(delta.uses.map(|name| name.text));
            for modifier in &delta.modifiers {
                match modifier {
                    tree::Modifier::Import(selection) => selections.push(selection),
                    _ => needed.extend(modifier.target().and_then(|name| split(name).0)),
                }
            }
        }
        for selection in selections {
            needed.extend(selection.from.map(|name| name.text));
            needed.extend(selection.names.iter().flatten().filter_map(|&name| split(name).0));
        }
        needed
    }

    pub fn delta_names(&self) -> impl Iterator<Item = &'a str> {
        self.deltas.iter().map(|delta| delta.name.text)
    }

    pub fn products(&self) -> impl Iterator<Item = Name<'a>> {
        self.products.iter().map(|product| product.name)
    }

    pub fn has_product_line(&self) -> bool {
        !self.product_lines.is_empty()
    }

    /// The deltas that the file's product line applies.
    pub fn needed_deltas(&self) -> impl Iterator<Item = &'a str> {
        self.product_lines.iter().flat_map(|line| &line.clauses).map(|clause| clause.delta.text)
    }
}

impl<'a> tree::Modifier<'a> {
    pub(crate) fn target(&self) -> Option<Name<'a>> {
        match self {
            Self::Declare(_, declaration) => Some(declaration.name),
            Self::RemoveClass(name) | Self::RemoveInterface(name) | Self::Modify { name, .. } => Some(*name),
            Self::Import(_) | Self::Export(_) => None,
        }
    }
}

/// A name's module, if it is qualified, and its last part.
pub(crate) fn split(name: Name<'_>) -> (Option<&str>, Name<'_>) {
    match split_text(name.text) {
        Some((module, text)) => {
            let span = Span { start: name.span.end - text.len() as u32, ..name.span };
            (Some(module), Name { text, span })
        }
        None => (None, name),
    }
}

/// Names are short, so a plain scan is quicker than the library's search.
pub(crate) fn split_text(name: &str) -> Option<(&str, &str)> {
    name.bytes().rposition(|byte| byte == b'.').map(|dot| (&name[..dot], &name[dot + 1..]))
}

/// The line that holds this offset, without its end.
pub(crate) fn line_around(source: Source<'_>, offset: usize) -> Span {
    let start = source.text[..offset].rfind(is_line_end).map_or(0, |end| end + 1);
    let end = source.text[offset..].find(is_line_end).map_or(source.text.len(), |length| offset + length);
    source.span(start..end)
}

fn top_level_item<'a>(parser: &mut Parser<'a>, file: &mut File<'a>) -> Parsed<()> {
    let start = parser.span();
    if product_line::at_item(parser) {
        return product_line::item(parser, file);
    }
    if parser.eat(Kind::Module) {
        // A header that is being typed still means that the file is not in the paper's dialect.
        let name = parser.expect(Kind::Upper);
        let written = name.unwrap_or(Name { text: "", span: start.after() });
        file.modules.push(Module {
            name: Some(written),
            extent: start.to(written.span),
            ..Module::default()
        });
        return name.and_then(|_| parser.expect_terminator(Kind::Semicolon));
    }
    if file.modules.is_empty() {
        file.modules.push(Module { extent: start, ..Module::default() });
    }
    let last = file.modules.len() - 1;
    let module = &mut file.modules[last];
    let result = module_item(parser, module);
    module.extent = parser.span_from(module.extent);
    result
}

fn module_item<'a>(parser: &mut Parser<'a>, module: &mut Module<'a>) -> Parsed<()> {
    if parser.eat(Kind::Import) {
        module.imports.push(declaration::selection(parser)?);
    } else if parser.eat(Kind::Export) {
        module.exports.push(declaration::selection(parser)?);
    } else {
        let annotations = expression::annotations(parser)?;
        if !parser.at(Kind::OpenBrace) {
            module.declarations.push(declaration::declaration(parser, annotations)?);
            return Ok(());
        }
        let opener = parser.span();
        let block = statement::block(parser)?;
        if let Some(first) = module.main.replace(block) {
            let error = syntax_error(opener, "a module has only one main block");
            parser.report(error.label(Span { end: first.span.start + 1, ..first.span }, "the first is here"));
        }
    }
    Ok(())
}

fn tolerance(source: Source<'_>, comment: Span) -> Option<Result<Tolerance, Box<Diagnostic>>> {
    let text = source.slice(comment);
    let rest = text.get(2..)?.trim_start().strip_prefix(TOLERATE)?.trim_start();
    let start = comment.end as usize - rest.len();
    let number = source.span(start..start + rest.bytes().take_while(u8::is_ascii_digit).count());
    let Ok(wait) = source.slice(number).parse() else {
        let error = syntax_error(comment, "expected the number of intervals that a cost may wait");
        return Some(Err(Box::new(error.help(format!("write, for example, `// {TOLERATE} 2`")))));
    };
    let mut line = line_around(source, comment.start as usize);
    if source.slice(line).trim() == text.trim() {
        let following = source.text[comment.end as usize..].trim_start();
        line = line_around(source, source.text.len() - following.len());
    }
    Some(Ok(Tolerance { line, number, wait }))
}

/// A form that only the paper's dialect has. [`parse`] drops it there, and makes it an error elsewhere.
fn paper_only(span: Span, message: impl Into<String>) -> Diagnostic {
    Diagnostic { severity: Severity::Note, ..syntax_error(span, message) }
}

fn legacy(span: Span, message: impl Into<String>) -> Diagnostic {
    Diagnostic::new(&LEGACY_SYNTAX, span, message)
}

/// The name in the declaration of a variable, a method or a function.
fn lower_name<'a>(parser: &mut Parser<'a>) -> Parsed<Name<'a>> {
    let name = parser.current();
    if parser.at(Kind::Lower) {
        if KEYWORDS.binary_search(&name.text).is_ok() {
            let warning = legacy(name.span, format!("`{}` is now a reserved word", name.text));
            parser.report(warning.help("rename it, or the ABS compiler will refuse the model"));
        }
        return Ok(parser.bump());
    }
    if token::keyword(name.text).is_some() && !parser.at_line_start() {
        let error = syntax_error(name.span, format!("`{}` is a reserved word", name.text));
        return Err(parser.fail(error.help("choose another name")));
    }
    parser.expect(Kind::Lower)
}
