//! The features of a product, and whether the feature model allows them.

use super::{Model, Setting};
use crate::abs::rules::INVALID_VARIANT;
use crate::abs::syntax::token::{Kind, string_value};
use crate::abs::syntax::tree::{Feature, File, Formula, Product};
use crate::diagnostic::Diagnostic;
use crate::num::Int;
use crate::source::Span;
use crate::syntax::Name;
use std::collections::BTreeMap;

/// Features by name, each with its attributes.
#[derive(Clone, Default)]
pub(super) struct Selection<'a>(BTreeMap<&'a str, &'a [(Name<'a>, Formula<'a>)]>);

impl<'a> Selection<'a> {
    /// `product` gives the features of a product that the formula names.
    pub(super) fn of(
        formula: &'a Formula<'a>,
        depth: usize,
        product: &mut dyn FnMut(Name<'a>, usize) -> Self,
    ) -> Self {
        match formula {
            Formula::Atom(_, name) => product(*name, depth),
            Formula::Features(chosen) => {
                Selection(chosen.iter().map(|one| (one.name.text, &one.attributes[..])).collect())
            }
            Formula::Unary(operand) => Selection::of(operand, depth + 1, product),
            Formula::Binary(operator, operands) => {
                let [mut left, mut right] =
                    operands.each_ref().map(|operand| Selection::of(operand, depth + 1, product));
                match operator {
                    Kind::Or => left.0.append(&mut right.0),
                    _ => left.0.retain(|name, _| right.0.contains_key(name) == (*operator == Kind::And)),
                }
                left
            }
        }
    }

    fn has(&self, feature: &str) -> bool {
        self.0.contains_key(feature)
    }

    /// By `Feature.attribute`, or by the attribute's name alone.
    fn attribute(&self, path: &str) -> Option<&'a (Name<'a>, Formula<'a>)> {
        let named = |attributes: &'a [(Name<'a>, Formula<'a>)], name: &str| {
            attributes.iter().find(|one| one.0.text == name)
        };
        match path.rsplit_once('.') {
            Some((feature, name)) => named(self.0.get(feature)?, name),
            None => self.0.values().find_map(|attributes| named(attributes, path)),
        }
    }

    pub(super) fn place_of(&self, attribute: &str) -> Option<Span> {
        self.attribute(attribute).map(|found| found.0.span)
    }

    pub(super) fn holds(&self, condition: &Formula<'_>) -> bool {
        self.value(condition) == Some(Setting::Bool(true))
    }

    pub(super) fn value(&self, formula: &Formula<'_>) -> Option<Setting> {
        use Setting::{Bool, Int};
        Some(match formula {
            Formula::Atom(Kind::Integer, digits) => Int(digits.text.parse().ok()?),
            Formula::Atom(Kind::String, token) => Setting::Text(string_value(token.text)),
            Formula::Atom(Kind::Upper, name) => Bool(name.text == "True" || self.has(name.text)),
            Formula::Atom(_, path) => Selection::default().value(&self.attribute(path.text)?.1)?,
            Formula::Features(_) => return None,
            Formula::Unary(operand) => match self.value(operand)? {
                Bool(value) => Bool(!value),
                Int(value) => Int(-value),
                Setting::Text(_) => return None,
            },
            Formula::Binary(operator, operands) => {
                match (operator, self.value(&operands[0])?, self.value(&operands[1])?) {
                    (Kind::And, Bool(a), Bool(b)) => Bool(a && b),
                    (Kind::Or, Bool(a), Bool(b)) => Bool(a || b),
                    (Kind::Implies, Bool(a), Bool(b)) => Bool(!a || b),
                    (Kind::Equal | Kind::Equivalent, a, b) => Bool(a == b),
                    (Kind::Unequal, a, b) => Bool(a != b),
                    (Kind::Less, a, b) | (Kind::Greater, b, a) => Bool(a < b),
                    (Kind::AtMost, a, b) | (Kind::AtLeast, b, a) => Bool(a <= b),
                    (Kind::Plus, Int(a), Int(b)) => Int(a + b),
                    (Kind::Minus, Int(a), Int(b)) => Int(a - b),
                    (Kind::Star, Int(a), Int(b)) => Int(a * b),
                    (Kind::Slash, Int(a), Int(b)) if !b.is_zero() => Int(a / b),
                    (Kind::Percent, Int(a), Int(b)) if !b.is_zero() => Int(a % b),
                    _ => return None,
                }
            }
        })
    }

    /// Adds the features that have a chosen descendant. Says whether `node` is then chosen.
    fn add_ancestors(&mut self, node: &'a Feature<'a>) -> bool {
        if node.children.iter().fold(false, |any, child| self.add_ancestors(child) | any) {
            self.0.entry(node.name.text).or_default();
        }
        self.has(node.name.text)
    }

    fn breaches(&self, node: &Feature<'a>, found: &mut Vec<(Span, String)>) {
        let (name, is_chosen) = (node.name, self.has(node.name.text));
        for (when_chosen, condition, span) in &node.constraints {
            if *when_chosen == is_chosen && self.value(condition) == Some(Setting::Bool(false)) {
                found.push((*span, "this constraint does not hold".to_owned()));
            }
        }
        let counted = || node.children.iter().filter(|child| !child.is_optional);
        let (least, most) = node.cardinality.unwrap_or((counted().count(), usize::MAX));
        let n_chosen = counted().filter(|child| self.has(child.name.text)).count();
        if is_chosen && counted().next().is_some() && !(least..=most).contains(&n_chosen) {
            let bound =
                if n_chosen < least { format!("at least {least}") } else { format!("at most {most}") };
            found.push((name.span, format!("this group needs {bound} of its features, and has {n_chosen}")));
        }
        for attribute in &node.attributes {
            let path = Name { text: &format!("{}.{}", name.text, attribute.name.text), span: name.span };
            let Some(value) = self.value(&Formula::Atom(Kind::QualifiedLower, path)) else { continue };
            let contains = |&(least, most): &(i64, i64)| {
                (Setting::Int(Int::from(least))..=Setting::Int(Int::from(most))).contains(&value)
            };
            if !value.suits(attribute.declared.text)
                || !attribute.domain.is_empty() && !attribute.domain.iter().any(contains)
            {
                found.push((
                    attribute.name.span,
                    "the product's value for this attribute is not allowed".to_owned(),
                ));
            }
        }
        node.children.iter().for_each(|child| self.breaches(child, found));
    }
}

impl<'a> Model<'a> {
    pub(super) fn check_feature_model(
        &mut self,
        product: &Product<'a>,
        selection: &Selection<'a>,
        files: &[&'a File<'a>],
    ) {
        let trees = || files.iter().flat_map(|file| &file.feature_trees);
        let (mut selection, mut breaches) = (selection.clone(), Vec::new());
        trees().rev().for_each(|tree| _ = selection.add_ancestors(tree));
        trees().for_each(|tree| selection.breaches(tree, &mut breaches));
        if !breaches.is_empty() {
            let message = format!("the feature model does not allow the product `{}`", product.name.text);
            let mut warning = Diagnostic::new(&INVALID_VARIANT, product.name.span, message);
            warning.severity = crate::Severity::Warning;
            self.report(
                breaches.into_iter().fold(warning, |warning, (span, text)| warning.label(span, text)),
            );
        }
    }
}
