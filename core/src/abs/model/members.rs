//! The fields and methods of a class, after its traits and deltas.

use super::index::spell_variable;
use super::signatures::absent;
use super::types::{OBJECT, Type};
use super::{FieldInfo, Item, Model, Signature, Space, duplicate, is_marked};
use crate::abs::rules::{INVALID_VARIANT, MISSING_METHOD, TYPE_MISMATCH};
use crate::abs::syntax::tree::{Change, Class, Declaration, Method, TraitStep, Variable};
use crate::diagnostic::Diagnostic;
use crate::hash::Map;
use crate::symbols::SymbolKind;

/// One version of a method. `original` calls the version before it.
#[derive(Clone, Copy)]
pub(crate) struct Layer<'a> {
    pub method: &'a Method<'a>,
    pub delta: Option<usize>,
    /// A trait modifies it, and leaves the version before it to the class.
    pub is_modification: bool,
}

/// The versions of one method, the oldest first. There is at least one.
pub(crate) type Layers<'a> = Vec<Layer<'a>>;

pub(crate) struct Members<'a> {
    pub module: usize,
    pub number: u32,
    pub declaration: &'a Declaration<'a>,
    pub class: &'a Class<'a>,
    pub delta: Option<usize>,
    /// The parameters come first. Each has the delta that added it.
    pub fields: Vec<(&'a Variable<'a>, Option<usize>)>,
    pub methods: Vec<Vec<(Layer<'a>, Signature<'a>)>>,
}

/// Traits that use traits can double a method's versions at each level.
const DEEPEST: usize = 100;

impl<'a> Model<'a> {
    pub(super) fn gather_members(
        &mut self,
        module: usize,
        item: &Item<'a>,
        class: &'a Class<'a>,
    ) -> Members<'a> {
        let (number, delta) = (item.number as usize, item.delta);
        let mut fields: Vec<_> =
            class.parameters.iter().chain(&class.fields).map(|field| (field, delta)).collect();
        let mut direct: Vec<u32> =
            class.implements.iter().filter_map(|&name| self.interface(module, name)).collect();
        let mut methods = Vec::new();
        self.merge(&mut methods, Change::Adds, layers(&class.methods, delta), false);
        for steps in &class.uses {
            let used = self.evaluate(module, steps, 0);
            self.merge(&mut methods, Change::Adds, used, false);
        }
        for &(delta, changes) in &item.changes {
            for &(change, name) in &changes.interfaces {
                let interface = self.interface(module, name);
                direct.retain(|&other| Some(other) != interface);
                direct.extend(interface.filter(|_| change == Change::Adds));
            }
            for (change, field) in &changes.fields {
                let position = fields
                    .iter()
                    .skip(class.parameters.len())
                    .position(|other| other.0.name.text == field.name.text);
                match (change, position.map(|position| position + class.parameters.len())) {
                    (Change::Adds, _) => fields.push((field, Some(delta))),
                    (Change::Modifies, Some(position)) => fields[position] = (field, Some(delta)),
                    (Change::Removes, Some(position)) => drop(fields.remove(position)),
                    (_, None) => self.report(absent(*change, field.name)),
                }
            }
            for step in &changes.methods {
                let mut operand = self.operand(module, step, 0);
                operand.iter_mut().flatten().for_each(|layer| layer.delta = Some(delta));
                self.merge(&mut methods, step.change, operand, step.named.is_some());
            }
        }
        let symbol = self.classes[number].symbol;
        for &(field, _) in &fields {
            let declared = self.resolve(module, &[], &field.declared);
            let extent =
                field.declared.name.span.to(field.value.as_ref().map_or(field.name.span, |value| value.span));
            let symbol = self
                .index
                .declare(field.name, SymbolKind::Field, extent, Some(symbol), || spell_variable(field));
            let info = &mut self.classes[number];
            info.fields.push(FieldInfo {
                name: field.name,
                symbol,
                declared,
                is_final: is_marked(&field.declared.annotations, "Final"),
            });
            if let Some(first) = info.field_numbers.insert(field.name.text, info.fields.len() as u32 - 1) {
                let first = info.fields[first as usize].name.span;
                self.report(duplicate("the field", field.name, first));
            }
        }
        let mut typed = |layer: Layer<'a>| (layer, self.signature(module, symbol, layer.method));
        let methods: Vec<Vec<_>> =
            methods.into_iter().map(|layers| layers.into_iter().map(&mut typed).collect()).collect();
        let info = &mut self.classes[number];
        info.methods = methods.iter().filter_map(|layers| Some(layers.last()?.1.clone())).collect();
        info.method_numbers =
            info.methods.iter().enumerate().map(|(index, method)| (method.name.text, index)).collect();
        let inherited = direct
            .iter()
            .flat_map(|&interface| self.interfaces_of(&Type::Named(interface)).unwrap_or_default());
        let mut interfaces: Vec<u32> = inherited.copied().chain([OBJECT]).collect();
        interfaces.sort_unstable();
        interfaces.dedup();
        self.check_implementation(number, &interfaces);
        let lowered = &mut self.program.classes[number];
        (lowered.interfaces, lowered.n_fields) = (interfaces, fields.len() as u32);
        Members { module, number: item.number, declaration: item.declaration, class, delta, fields, methods }
    }

    fn check_implementation(&mut self, class: usize, interfaces: &[u32]) {
        let name = self.classes[class].name;
        for &interface in interfaces {
            for due in self.declared_methods(interface).to_vec() {
                let (info, owner) = (&self.classes[class], self.types[interface as usize].name.text);
                let signature = self.index.detail(due.symbol).unwrap_or(due.name.text).to_owned();
                let Some(found) = info.method_numbers.get(due.name.text).map(|&index| &info.methods[index])
                else {
                    self.report_missing(due.name.text, |_| {
                        Diagnostic::new(
                            &MISSING_METHOD,
                            name.span,
                            format!("`{}` lacks the method `{}` of `{owner}`", name.text, due.name.text),
                        )
                        .label(due.name.span, "it is declared here")
                        .help(format!("add `{signature} {{ .. }}` to the class"))
                    });
                    continue;
                };
                let agrees = found.parameters.len() == due.parameters.len()
                    && due
                        .parameters
                        .iter()
                        .zip(&found.parameters)
                        .all(|(given, taken)| self.fits(given, taken))
                    && self.fits(&found.result, &due.result);
                let span = found.name.span;
                self.index.refer(span, due.symbol);
                if !agrees {
                    let error = Diagnostic::new(
                        &TYPE_MISMATCH,
                        span,
                        format!("`{}` does not match its signature in `{owner}`", due.name.text),
                    );
                    self.report(
                        error
                            .label(due.name.span, "it is declared here")
                            .help(format!("write `{signature}`")),
                    );
                }
            }
        }
    }

    pub(super) fn trait_methods(&mut self, number: u32, depth: usize) -> Vec<Layers<'a>> {
        let info = &mut self.traits[number as usize];
        if let Some(methods) = &info.methods {
            return methods.clone();
        }
        if std::mem::replace(&mut info.is_being_read, true) || depth > DEEPEST {
            let message = format!(
                "the trait `{}` is defined by itself, or through more than {DEEPEST} others",
                info.name.text
            );
            let error = Diagnostic::new(&INVALID_VARIANT, info.name.span, message);
            self.report(error);
            return Vec::new();
        }
        let (module, steps) = (info.module, info.steps);
        let methods = self.evaluate(module, steps, depth + 1);
        self.traits[number as usize].methods = Some(methods.clone());
        methods
    }

    fn evaluate(&mut self, module: usize, steps: &'a [TraitStep<'a>], depth: usize) -> Vec<Layers<'a>> {
        let mut methods = Vec::new();
        for step in steps {
            let operand = self.operand(module, step, depth);
            self.merge(&mut methods, step.change, operand, true);
        }
        methods
    }

    fn operand(&mut self, module: usize, step: &'a TraitStep<'a>, depth: usize) -> Vec<Layers<'a>> {
        match step.named {
            Some(name) => self
                .find(module, Space::Trait, name)
                .map(|number| self.trait_methods(number, depth))
                .unwrap_or_default(),
            None => layers(&step.methods, None),
        }
    }

    /// With `is_open`, a method may be modified before it is there.
    fn merge(
        &mut self,
        methods: &mut Vec<Layers<'a>>,
        change: Change,
        operand: Vec<Layers<'a>>,
        is_open: bool,
    ) {
        let mut positions: Map<&str, usize> =
            methods.iter().enumerate().map(|(index, layers)| (layers[0].method.name.text, index)).collect();
        for mut layers in operand {
            let name = layers[0].method.name;
            let is_modification = change == Change::Modifies || layers[0].is_modification;
            match (change, positions.get(name.text).copied()) {
                (Change::Removes, Some(index)) => methods[index].clear(),
                (_, Some(index)) if is_modification && methods[index].len() + layers.len() > DEEPEST => {
                    let message = format!("`{}` is modified more than {DEEPEST} times", name.text);
                    self.report(Diagnostic::new(&INVALID_VARIANT, name.span, message));
                }
                (_, Some(index)) if is_modification => methods[index].append(&mut layers),
                (_, Some(index)) => {
                    self.report(duplicate("the method", name, methods[index][0].method.name.span))
                }
                (Change::Removes, None) => self.report(absent(change, name)),
                (Change::Modifies, None) if !is_open => self.report(absent(change, name)),
                (_, None) => {
                    layers[0].is_modification = is_modification;
                    positions.insert(name.text, methods.len());
                    methods.push(layers);
                }
            }
        }
        methods.retain(|layers| !layers.is_empty());
    }
}

fn layers<'a>(methods: &'a [Method<'a>], delta: Option<usize>) -> Vec<Layers<'a>> {
    methods.iter().map(|method| vec![Layer { method, delta, is_modification: false }]).collect()
}
