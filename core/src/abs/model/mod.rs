//! A model with resolved names: its modules, types, functions and classes.
//!
//! Files are added in stages: the chosen product's deltas are applied, names are declared, imports
//! are resolved, signatures are typed, and then `lower` checks each body and writes its code.

mod assemble;
mod declare;
mod features;
mod imports;
pub(crate) mod index;
pub(crate) mod members;
mod products;
mod scope;
mod signatures;
pub(crate) mod types;

pub(crate) use assemble::{Draft, Item};
pub(crate) use declare::is_marked;
pub(crate) use products::{Applied, Setting};
pub(crate) use scope::{Scope, Space};

use super::program::Program;
use super::syntax::tree::{File, Tolerance, TraitStep, TypeUse};
use crate::diagnostic::Diagnostic;
use crate::hash::Map;
use crate::source::Span;
use crate::symbols::SymbolId;
use crate::syntax::Name;
use crate::wording::count;
use types::Type;

#[derive(Clone, Default)]
pub(crate) struct Model<'a> {
    pub modules: Vec<Scope<'a>>,
    module_numbers: Map<&'a str, usize>,
    pub types: Vec<TypeInfo<'a>>,
    pub constructors: Vec<ConstructorInfo<'a>>,
    pub functions: Vec<FunctionInfo<'a>>,
    pub classes: Vec<ClassInfo<'a>>,
    traits: Vec<TraitInfo<'a>>,
    selectors: Map<&'a str, u32>,
    /// The deltas of the chosen product, in order.
    pub applied: Vec<Applied<'a>>,
    /// In the order of their lines.
    pub tolerances: Vec<Tolerance>,
    pub cost_numbers: Map<Span, u32>,
    damaged: Vec<&'a str>,
    pub program: Program,
    pub index: index::Index,
    pub diagnostics: Vec<Diagnostic>,
    /// Counts the errors, with those that only echo another and are not reported.
    pub n_failures: usize,
}

#[derive(Clone)]
pub(crate) struct TypeInfo<'a> {
    pub name: Name<'a>,
    pub symbol: SymbolId,
    pub parameters: &'a [Name<'a>],
    pub kind: TypeKind<'a>,
}

#[derive(Clone)]
pub(crate) enum TypeKind<'a> {
    Data,
    /// A synonym that has not been looked at, with its module.
    Unresolved(usize, &'a TypeUse<'a>),
    Resolving,
    Synonym(Type),
    /// `supertypes` holds the interface itself and all that it extends, directly or not.
    Interface {
        supertypes: Vec<u32>,
        methods: Vec<Signature<'a>>,
    },
}

#[derive(Clone)]
pub(crate) struct Signature<'a> {
    pub name: Name<'a>,
    pub symbol: SymbolId,
    pub n_type_parameters: usize,
    pub parameters: Vec<Type>,
    pub result: Type,
}

/// A constructor is typed like a function.
pub(crate) type ConstructorInfo<'a> = Signature<'a>;

#[derive(Clone)]
pub(crate) struct FunctionInfo<'a> {
    pub signature: Signature<'a>,
    /// How many functions a partial function takes.
    pub n_functions: usize,
    pub routine: u32,
    /// The one operation that does its work, if there is one.
    pub inline: Option<super::program::Op>,
}

#[derive(Clone)]
pub(crate) struct ClassInfo<'a> {
    pub name: Name<'a>,
    pub symbol: SymbolId,
    pub is_foreign: bool,
    /// The parameters come first.
    pub fields: Vec<FieldInfo<'a>>,
    pub field_numbers: Map<&'a str, u32>,
    pub methods: Vec<Signature<'a>>,
    pub method_numbers: Map<&'a str, usize>,
}

#[derive(Clone)]
pub(crate) struct FieldInfo<'a> {
    pub name: Name<'a>,
    pub symbol: SymbolId,
    pub declared: Type,
    pub is_final: bool,
}

#[derive(Clone)]
struct TraitInfo<'a> {
    name: Name<'a>,
    symbol: SymbolId,
    module: usize,
    steps: &'a [TraitStep<'a>],
    is_being_read: bool,
    methods: Option<Vec<members::Layers<'a>>>,
}

impl<'a> Model<'a> {
    /// Checks and lowers these files. The main block is that of the first file that has one.
    pub(crate) fn add(&mut self, files: &[&'a File<'a>], product: Option<&str>) {
        for file in files {
            self.damaged.extend(&file.damaged);
            self.tolerances.extend(&file.tolerances);
        }
        self.tolerances.sort_unstable_by_key(|tolerance| (tolerance.line, tolerance.number));
        self.choose_product(files, product);
        let mut drafts = self.assemble(files);
        self.declare(&mut drafts);
        self.connect(&drafts);
        let classes = self.resolve_signatures(&drafts);
        super::lower::lower(self, &drafts, &classes);
    }

    pub(crate) fn report(&mut self, diagnostic: Diagnostic) {
        self.n_failures += usize::from(diagnostic.is_error());
        self.diagnostics.push(diagnostic);
    }

    /// Reports that a name is missing, unless a syntax error may have taken its declaration.
    pub(crate) fn report_missing(&mut self, name: &str, error: impl FnOnce(&Self) -> Diagnostic) {
        /// Looking for a near name reads every name, so a hopeless file stops here.
        const MOST_REPORTED: usize = 1000;
        let is_damaged =
            |line: &&str| line.split(|c| !super::syntax::token::is_word_part(c)).any(|word| word == name);
        self.n_failures += 1;
        let is_full =
            self.diagnostics.len() >= MOST_REPORTED && self.diagnostics.iter().any(Diagnostic::is_error);
        if !is_full && !self.damaged.iter().any(is_damaged) {
            let error = error(self);
            self.diagnostics.push(error);
        }
    }

    pub(crate) fn has_syntax_errors(&self) -> bool {
        !self.damaged.is_empty()
    }

    pub(crate) fn selector(&mut self, method: &'a str) -> u32 {
        let next = self.selectors.len() as u32;
        *self.selectors.entry(method).or_insert(next)
    }

    pub(crate) fn module_named(&self, name: &str) -> Option<usize> {
        self.module_numbers.get(name).copied()
    }
}

pub(crate) fn duplicate(what: &str, name: Name<'_>, first: Span) -> Diagnostic {
    Diagnostic::new(
        &crate::rules::DUPLICATE_NAME,
        name.span,
        format!("{what} `{}` is declared twice", name.text),
    )
    .label(first, "it is first declared here")
    .help("rename one of them")
}

/// Something is given the wrong number of arguments, type arguments or functions.
pub(crate) fn miscount(name: Name<'_>, noun: &str, n_due: usize, n_given: usize) -> Diagnostic {
    let message = format!("`{}` takes {}, and is given {n_given}", name.text, count(n_due, noun));
    Diagnostic::new(&super::rules::TYPE_MISMATCH, name.span, message)
}
