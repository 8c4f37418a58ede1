//! Checks a product line, and finds the deltas that the chosen product applies.

use super::features::Selection;
use super::{Model, duplicate, miscount};
use crate::abs::rules::{INVALID_VARIANT, TYPE_MISMATCH};
use crate::abs::syntax::token::Kind;
use crate::abs::syntax::tree::{Delta, DeltaClause, File, Formula, Product};
use crate::diagnostic::Diagnostic;
use crate::hash::Map;
use crate::num::Int;
use crate::rules::UNKNOWN_NAME;
use crate::source::Span;
use crate::symbols::{SymbolId, SymbolKind};
use crate::syntax::Name;
use crate::wording::list;

/// The value of a feature's attribute, or of a delta's parameter.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Setting {
    Bool(bool),
    Int(Int),
    Text(String),
}

impl Setting {
    pub(super) fn type_name(&self) -> &'static str {
        match self {
            Setting::Bool(_) => "Bool",
            Setting::Int(_) => "Int",
            Setting::Text(_) => "String",
        }
    }

    /// A synonym may stand for anything, so only the basic types can be wrong.
    pub(super) fn suits(&self, declared: &str) -> bool {
        self.type_name() == declared.replace("Rat", "Int")
            || !["Bool", "Int", "Rat", "String"].contains(&declared)
    }
}

#[derive(Clone)]
pub(crate) struct Applied<'a> {
    pub delta: &'a Delta<'a>,
    pub symbol: SymbolId,
    /// One for each parameter.
    pub arguments: Vec<Setting>,
}

/// The declarations of one kind, by name.
pub(super) type Table<'a, T> = Map<&'a str, (T, Span, SymbolId)>;

impl<'a> Model<'a> {
    pub(super) fn choose_product(&mut self, files: &[&'a File<'a>], chosen: Option<&str>) {
        let lines = || files.iter().flat_map(|file| &file.product_lines);
        let all_products = || files.iter().flat_map(|file| &file.products);
        let deltas = self.table(
            "delta",
            files.iter().flat_map(|file| &file.deltas).map(|delta| (delta.name, delta.extent, delta)),
        );
        let products =
            self.table("product", all_products().map(|product| (product.name, product.name.span, product)));
        self.table("productline", lines().map(|line| (line.name, line.name.span, ())));
        let features =
            self.table("feature", lines().flat_map(|line| &line.features).map(|&name| (name, name.span, ())));
        let clauses: Vec<&DeltaClause<'a>> = lines().flat_map(|line| &line.clauses).collect();
        for clause in &clauses {
            for &name in [clause.delta].iter().chain(&clause.after) {
                self.look_up("delta", &deltas, name);
            }
            clause.when.iter().for_each(|condition| self.refer_to_features(condition, &features, true));
        }
        let mut selections = Map::default();
        for product in all_products().filter(|_| !clauses.is_empty() || !features.is_empty()) {
            self.refer_to_features(&product.features, &features, false);
            let selection = self.selection(product, &products, &mut selections, 0);
            let is_chosen = chosen == Some(product.name.text) && self.applied.is_empty();
            let active = clauses
                .iter()
                .copied()
                .filter(|clause| clause.when.as_ref().is_none_or(|when| selection.holds(when)));
            for clause in self.order(product, active.collect()) {
                let Some(&(delta, _, symbol)) = deltas.get(clause.delta.text) else { continue };
                let arguments = self.arguments(clause, delta, &selection, is_chosen);
                self.applied.extend(is_chosen.then_some(Applied { delta, symbol, arguments }));
            }
            if is_chosen {
                self.check_feature_model(product, &selection, files);
            }
        }
    }

    fn table<T>(&mut self, word: &str, all: impl Iterator<Item = (Name<'a>, Span, T)>) -> Table<'a, T> {
        let mut table = Table::default();
        for (name, extent, value) in all {
            let symbol =
                self.index.declare(name, SymbolKind::Group, extent, None, || format!("{word} {}", name.text));
            if let Some((_, first, _)) = table.insert(name.text, (value, name.span, symbol)) {
                self.report(duplicate(&format!("the {word}"), name, first));
            }
        }
        table
    }

    fn look_up<T: Copy>(&mut self, word: &str, table: &Table<'a, T>, name: Name<'a>) -> Option<T> {
        let found = table.get(name.text);
        match found {
            Some(&(_, _, symbol)) => self.index.refer(name.span, symbol),
            None => self.report_missing(name.text, |_| {
                Diagnostic::new(&UNKNOWN_NAME, name.span, format!("there is no {word} `{}`", name.text))
                    .suggest(name.text, table.keys().copied())
            }),
        }
        found.map(|found| found.0)
    }

    /// An atom of a condition is a feature. Outside braces, one of a product is a product.
    fn refer_to_features(&mut self, formula: &'a Formula<'a>, features: &Table<'a, ()>, is_condition: bool) {
        match formula {
            Formula::Atom(Kind::Upper, name) if is_condition && !matches!(name.text, "True" | "False") => {
                self.look_up("feature", features, *name);
            }
            Formula::Atom(..) => {}
            Formula::Features(chosen) => {
                chosen.iter().for_each(|feature| _ = self.look_up("feature", features, feature.name))
            }
            Formula::Unary(operand) => self.refer_to_features(operand, features, is_condition),
            Formula::Binary(_, operands) => {
                operands.iter().for_each(|operand| self.refer_to_features(operand, features, is_condition))
            }
        }
    }

    fn selection(
        &mut self,
        product: &'a Product<'a>,
        products: &Table<'a, &'a Product<'a>>,
        known: &mut Map<Span, Option<Selection<'a>>>,
        depth: usize,
    ) -> Selection<'a> {
        const DEEPEST: usize = 500;
        match known.get(&product.name.span) {
            Some(Some(selection)) => return selection.clone(),
            None if depth < DEEPEST => known.insert(product.name.span, None),
            _ => {
                let message = format!(
                    "the product `{}` is defined by itself, or through too many others",
                    product.name.text
                );
                self.report(Diagnostic::new(&INVALID_VARIANT, product.name.span, message));
                return Selection::default();
            }
        };
        let selection = Selection::of(&product.features, depth, &mut |name, depth| {
            let other = self.look_up("product", products, name);
            other.map(|other| self.selection(other, products, known, depth + 1)).unwrap_or_default()
        });
        known.insert(product.name.span, Some(selection.clone()));
        selection
    }

    /// The clauses as they are written, but for what `after` demands.
    fn order(
        &mut self,
        product: &Product<'a>,
        mut waiting: Vec<&'a DeltaClause<'a>>,
    ) -> Vec<&'a DeltaClause<'a>> {
        let mut ordered = Vec::new();
        let mut n_waiting: Map<&str, usize> = Map::default();
        waiting.iter().for_each(|clause| *n_waiting.entry(clause.delta.text).or_default() += 1);
        while let Some(next) = waiting.iter().position(|clause| {
            clause.after.iter().all(|name| n_waiting.get(name.text).is_none_or(|&n| n == 0))
        }) {
            n_waiting.entry(waiting[next].delta.text).and_modify(|n| *n -= 1);
            ordered.push(waiting.remove(next));
        }
        if !waiting.is_empty() {
            let names = list(waiting.iter().map(|clause| clause.delta.text), "and");
            let message =
                format!("in `{}`, the `after` clauses of {names} allow no order", product.name.text);
            self.report(Diagnostic::new(&INVALID_VARIANT, product.name.span, message));
        }
        ordered
    }

    fn arguments(
        &mut self,
        clause: &DeltaClause<'a>,
        delta: &Delta<'a>,
        selection: &Selection<'a>,
        is_chosen: bool,
    ) -> Vec<Setting> {
        if is_chosen && clause.arguments.len() != delta.parameters.len() {
            self.report(miscount(clause.delta, "argument", delta.parameters.len(), clause.arguments.len()));
        }
        let mut values = Vec::new();
        for (argument, parameter) in clause.arguments.iter().zip(&delta.parameters) {
            let (value, declared) = (selection.value(argument), parameter.declared.name.text);
            let place = match argument {
                Formula::Atom(Kind::QualifiedLower, name) => {
                    selection.place_of(name.text).unwrap_or(name.span)
                }
                _ => clause.delta.span,
            };
            let taker = format!("the parameter `{}` of `{}`", parameter.name.text, delta.name.text);
            match &value {
                Some(value) if !value.suits(declared) => {
                    let message =
                        format!("{taker} is `{declared}`, and this gives it `{}`", value.type_name());
                    self.report(
                        Diagnostic::new(&TYPE_MISMATCH, place, message)
                            .label(parameter.name.span, "it is declared here"),
                    );
                }
                None if is_chosen => {
                    let error = Diagnostic::new(
                        &INVALID_VARIANT,
                        place,
                        format!("the product has no value for {taker}"),
                    );
                    self.report(error.help("set the attribute in the product, as in `Feature{name=1}`"));
                }
                _ => {}
            }
            values.push(value.unwrap_or(Setting::Bool(false)));
        }
        values
    }
}
