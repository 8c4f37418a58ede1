//! Turns definitions into macros and properties.

use super::macros::Macros;
use super::parser::Reader;
use super::{Alphabet, Fairness, Program, Property};
use crate::coord::resolve::{Import, symbol};
use crate::coord::rules::UNSUPPORTED_FORMULA;
use crate::coord::syntax::logic::{Definition, Macro, PropertySyntax, parse_mcl};
use crate::coord::syntax::tokens::{Kind, Word};
use crate::diagnostic::Diagnostic;
use crate::findings::Findings;
use crate::hash::{Map, Set};
use crate::rules::DUPLICATE_NAME;
use crate::source::{FileId, Source, Span};
use crate::symbols::{Symbol, SymbolId, SymbolKind};
use crate::syntax::{Name, syntax_error};

/// The macros that are known so far.
#[derive(Default)]
pub struct Logic {
    macros: Macros,
    libraries: Set<FileId>,
    /// Where formulas name labels by a bare word.
    pub(crate) label_uses: Vec<(Span, u32)>,
}

#[derive(Clone, Copy, Debug, Default)]
pub struct PropertyOptions {
    pub is_fair: bool,
    pub on_controller: bool,
}

impl Logic {
    /// Reads a property that is a text of its own, as an `.mcl` file is. Its macros are its own too.
    pub fn read_property(
        &self,
        (name, source): (&str, Source<'_>),
        PropertyOptions { is_fair, on_controller }: PropertyOptions,
        alphabet: &Alphabet<'_>,
        import: &mut Import<'_>,
        findings: &mut Findings,
    ) -> Option<Property> {
        let (definitions, formula, mut errors) = parse_mcl(source);
        if formula.is_empty() && errors.is_empty() {
            errors.push(syntax_error(source.span(0..0), "there is no formula here"));
        }
        if !errors.is_empty() {
            findings.diagnostics.extend(errors);
            return None;
        }
        let mut own =
            Logic { macros: self.macros.clone(), libraries: self.libraries.clone(), label_uses: Vec::new() };
        own.define(definitions, &[], alphabet, import, findings);
        let extent = formula[0].span.to(formula[formula.len() - 1].span);
        let name = Word { kind: Kind::Name, text: name.to_owned(), span: extent };
        let property = own.compile(
            PropertySyntax { name, is_fair, on_controller, formula, extent },
            alphabet,
            findings,
        )?;
        Some(Property { is_declared: false, ..property })
    }

    /// A definition that holds one of the syntax errors in `damage` is declared, but not read.
    pub(crate) fn define(
        &mut self,
        mut pending: Vec<Definition>,
        damage: &[Span],
        alphabet: &Alphabet<'_>,
        import: &mut Import<'_>,
        findings: &mut Findings,
    ) -> Vec<Property> {
        let (mut properties, mut names, mut damage) = (Vec::new(), Map::default(), damage.to_vec());
        pending.reverse();
        while let Some(definition) = pending.pop() {
            let is_whole = !damage.iter().any(|&error| definition.covers(error));
            match definition {
                Definition::Macro(new) => {
                    self.define_macro(Macro { is_whole: new.is_whole && is_whole, ..new }, findings)
                }
                Definition::Library(path, span) => match import(span, &path) {
                    Ok((id, _)) if !self.libraries.insert(id) => {}
                    Ok((id, text)) => {
                        let (definitions, formula, mut errors) = parse_mcl(Source { id, text: &text });
                        errors.extend(
                            formula
                                .first()
                                .map(|word| syntax_error(word.span, "a library holds only macros")),
                        );
                        self.macros.are_incomplete |= !errors.is_empty();
                        damage.extend(errors.iter().map(|error| error.span));
                        findings.diagnostics.extend(
                            errors.into_iter().map(|error| error.label(span, "the file is imported here")),
                        );
                        pending.extend(definitions.into_iter().rev());
                    }
                    Err(error) => {
                        self.macros.are_incomplete = true;
                        findings.report(*error);
                    }
                },
                Definition::Property(property) => {
                    let name = &property.name;
                    declare(
                        name,
                        SymbolKind::Property,
                        property.extent,
                        format!("property {}", name.text),
                        findings,
                    );
                    if let Some(first) = names.insert(name.text.clone(), name.span) {
                        findings.report(duplicate("property", name, first));
                    } else if is_whole && !property.formula.is_empty() {
                        properties.extend(self.compile(property, alphabet, findings));
                    }
                }
            }
        }
        findings.symbols.uses.append(&mut self.macros.uses);
        properties
    }

    fn define_macro(&mut self, mut new: Macro, findings: &mut Findings) {
        let parameters: Vec<&str> = new.parameters.iter().map(|parameter| parameter.text.as_str()).collect();
        let detail = format!("macro {}({})", new.name.text, parameters.join(", "));
        let parent = declare(&new.name, SymbolKind::Function, new.extent, detail, findings);
        for parameter in &new.parameters {
            let name = Name { text: &parameter.text, span: parameter.span };
            let id = findings.symbols.declare(symbol(
                name,
                SymbolKind::Variable,
                Some(parent),
                "a parameter".to_owned(),
            ));
            new.body
                .iter()
                .filter(|word| word.text == name.text)
                .for_each(|word| findings.symbols.refer(word.span, id));
        }
        if new.is_whole {
            let body = self.expand(&new.body, findings);
            (new.is_whole, new.body) = (body.is_some(), body.unwrap_or_default());
        }
        let name = new.name.clone();
        if let Some(first) = self.macros.add(new, parent) {
            findings.report(duplicate("macro", &name, first));
        }
    }

    fn expand(&mut self, words: &[Word], findings: &mut Findings) -> Option<Vec<Word>> {
        self.macros.expand(words).map_err(|error| findings.diagnostics.extend(error.map(|error| *error))).ok()
    }

    fn compile(
        &mut self,
        syntax: PropertySyntax,
        alphabet: &Alphabet<'_>,
        findings: &mut Findings,
    ) -> Option<Property> {
        let PropertySyntax { name: Word { text: name, span, .. }, is_fair, on_controller, formula, .. } =
            syntax;
        let words = self.expand(&formula, findings)?;
        if words.is_empty() {
            findings.report(syntax_error(formula[0].span, "this expands to no formula"));
            return None;
        }
        let mut reader = Reader::new(&words, alphabet);
        let (formula, diagnostics) = reader.read();
        // A macro that uses a parameter twice would repeat what is wrong with its argument.
        let mut places = Set::default();
        findings
            .diagnostics
            .extend(diagnostics.into_iter().filter(|diagnostic| places.insert(diagnostic.span)));
        self.label_uses.append(&mut reader.label_uses);
        let formula = formula?;
        let program =
            Program::compile(&formula, reader.actions, span).map_err(|error| findings.report(*error)).ok()?;
        let mut hidden_labels = reader.hidden_labels;
        hidden_labels.retain(|warning| places.insert(warning.span));
        let property = Property {
            name,
            span,
            is_declared: true,
            is_fair: false,
            on_controller,
            hidden_labels,
            formula,
            program,
        };
        property.with(PropertyOptions { is_fair, on_controller }, findings)
    }
}

impl Property {
    /// Adds these options to its own.
    pub fn with(mut self, options: PropertyOptions, findings: &mut Findings) -> Option<Property> {
        self.is_fair |= options.is_fair;
        self.on_controller |= options.on_controller;
        if self.on_controller {
            findings.diagnostics.append(&mut self.hidden_labels);
        }
        if self.is_fair && self.program.fairness() == Fairness::Undefined {
            let error = Diagnostic::new(
                &UNSUPPORTED_FORMULA,
                self.span,
                "fairness has no meaning for a fixed point of this shape",
            );
            findings.report(
                error.help("let each fixed point recur through one modality, as in `mu X . [a or b] X`"),
            );
            return None;
        }
        Some(self)
    }
}

fn declare(name: &Word, kind: SymbolKind, extent: Span, detail: String, findings: &mut Findings) -> SymbolId {
    findings
        .symbols
        .declare(Symbol { extent, ..symbol(Name { text: &name.text, span: name.span }, kind, None, detail) })
}

fn duplicate(what: &str, name: &Word, first: Span) -> Diagnostic {
    Diagnostic::new(&DUPLICATE_NAME, name.span, format!("there is already a {what} `{}`", name.text))
        .label(first, "it is defined here")
}
