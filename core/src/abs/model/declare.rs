//! Gives every declaration its number, its symbol and its entry in its module's scope.

use super::index::{spell_names, spell_parameters, spell_type};
use super::types::Type;
use super::{
    ClassInfo, Draft, FunctionInfo, Item, Model, Signature, Space, TraitInfo, TypeInfo, TypeKind, duplicate,
};
use crate::abs::library::LIBRARY;
use crate::abs::program::{Builtin, Class, Op, Routine};
use crate::abs::syntax::split;
use crate::abs::syntax::tree::{Annotation, Constructor, DeclarationKind, ExpressionKind};
use crate::hash::Map;
use crate::symbols::{SymbolId, SymbolKind};
use crate::syntax::Name;

/// Whether an annotation such as `[Final]` is among these.
pub(crate) fn is_marked(annotations: &[Annotation<'_>], mark: &str) -> bool {
    annotations.iter().any(|annotation| match annotation.value.kind {
        ExpressionKind::Construct(name, _) => annotation.tag.is_none() && split(name).1.text == mark,
        _ => false,
    })
}

impl<'a> Signature<'a> {
    /// Its types are filled in once all names are known.
    pub(super) fn untyped(name: Name<'a>, symbol: SymbolId) -> Self {
        Signature { name, symbol, n_type_parameters: 0, parameters: Vec::new(), result: Type::Unknown }
    }
}

impl<'a> Model<'a> {
    pub(super) fn declare(&mut self, drafts: &mut [Draft<'a>]) {
        for draft in drafts {
            for item in &mut draft.items {
                item.first_constructor = self.constructors.len() as u32;
                item.number = self.declare_item(draft.module, item);
            }
        }
    }

    fn enter(&mut self, module: usize, space: Space, name: Name<'a>, number: usize) -> u32 {
        let first = *self.modules[module].own.entry((space, name.text)).or_insert(number as u32);
        if first != number as u32 {
            self.report(duplicate(&format!("the {}", space.noun()), name, self.entity(space, first).0.span));
        }
        number as u32
    }

    pub(crate) fn new_routine(&mut self, name: Name<'_>) -> u32 {
        self.program.routines.push(Routine {
            name: name.text.into(),
            place: name.span,
            ..Routine::default()
        });
        self.program.routines.len() as u32 - 1
    }

    fn declare_item(&mut self, module: usize, item: &Item<'a>) -> u32 {
        let (declaration, name) = (item.declaration, split(item.declaration.name).1);
        let parent = item.delta.map(|delta| self.applied[delta].symbol).or(self.modules[module].symbol);
        let mut symbol =
            |kind, detail: String| self.index.declare(name, kind, declaration.extent, parent, || detail);
        let (symbol, parameters, kind) = match &declaration.kind {
            DeclarationKind::Data { parameters, .. } => {
                let detail = format!("data {}{}", name.text, spell_names('<', parameters, '>'));
                (symbol(SymbolKind::Type, detail), &parameters[..], TypeKind::Data)
            }
            DeclarationKind::Synonym(meaning) => {
                let detail = format!("type {} = {}", name.text, spell_type(meaning));
                (symbol(SymbolKind::Type, detail), &[][..], TypeKind::Unresolved(module, meaning))
            }
            DeclarationKind::Interface { extends, .. } => {
                let detail = format!("interface {}{}", name.text, clause("extends", extends));
                (
                    symbol(SymbolKind::Interface, detail),
                    &[][..],
                    TypeKind::Interface { supertypes: Vec::new(), methods: Vec::new() },
                )
            }
            DeclarationKind::Exception(constructor) => {
                self.declare_constructors(module, "Exception", parent, std::slice::from_ref(constructor));
                return 0;
            }
            DeclarationKind::Function(function) => {
                let lists = spell_names('<', &function.type_parameters, '>')
                    + &spell_names('(', &function.functions, ')');
                let detail = format!(
                    "{} {}{lists}{}",
                    spell_type(&function.result),
                    name.text,
                    spell_parameters(&function.parameters)
                );
                let signature = Signature::untyped(name, symbol(SymbolKind::Function, detail));
                let is_native = function.body.is_none() && name.span.file == LIBRARY;
                let inline = Builtin::named(name.text.trim_start_matches("internal_"))
                    .filter(|_| is_native)
                    .map(Op::Builtin);
                return self.declare_function(module, signature, function.functions.len(), inline);
            }
            DeclarationKind::Class(class) => {
                let detail = format!(
                    "class {}{}{}",
                    name.text,
                    spell_parameters(&class.parameters),
                    clause("implements", &class.implements)
                );
                let (symbol, is_foreign) =
                    (symbol(SymbolKind::Class, detail), is_marked(&declaration.annotations, "Foreign"));
                let (field_numbers, method_numbers) = (Map::default(), Map::default());
                self.classes.push(ClassInfo {
                    name,
                    symbol,
                    is_foreign,
                    fields: Vec::new(),
                    field_numbers,
                    methods: Vec::new(),
                    method_numbers,
                });
                let (constructor, n_parameters) = (self.new_routine(name), class.parameters.len() as u32);
                self.program.classes.push(Class {
                    name: name.text.into(),
                    n_parameters,
                    constructor,
                    ..Class::default()
                });
                return self.enter(module, Space::Class, name, self.classes.len() - 1);
            }
            DeclarationKind::Trait(steps) => {
                let symbol = symbol(SymbolKind::Class, format!("trait {}", name.text));
                self.traits.push(TraitInfo {
                    name,
                    symbol,
                    module,
                    steps,
                    is_being_read: false,
                    methods: None,
                });
                return self.enter(module, Space::Trait, name, self.traits.len() - 1);
            }
        };
        self.types.push(TypeInfo { name, symbol, parameters, kind });
        if let DeclarationKind::Data { constructors, .. } = &declaration.kind {
            let result = name.text.to_owned() + &spell_names('<', parameters, '>');
            self.declare_constructors(module, &result, Some(symbol), constructors);
        }
        self.enter(module, Space::Type, name, self.types.len() - 1)
    }

    fn declare_function(
        &mut self,
        module: usize,
        signature: Signature<'a>,
        n_functions: usize,
        inline: Option<Op>,
    ) -> u32 {
        let (name, space) =
            (signature.name, if n_functions == 0 { Space::Function } else { Space::PartialFunction });
        let routine = self.new_routine(name);
        self.functions.push(FunctionInfo { signature, n_functions, routine, inline });
        self.enter(module, space, name, self.functions.len() - 1)
    }

    fn declare_constructors(
        &mut self,
        module: usize,
        result: &str,
        parent: Option<SymbolId>,
        all: &'a [Constructor<'a>],
    ) {
        // The constructors of one type may share an accessor.
        let mut accessors: Map<&str, (usize, SymbolId)> = Map::default();
        for constructor in all {
            let (name, number) = (split(constructor.name).1, self.constructors.len());
            let symbol = self.index.declare(name, SymbolKind::Constructor, name.span, parent, || {
                let spelt: Vec<String> =
                    constructor.arguments.iter().map(|argument| spell_type(&argument.0)).collect();
                let arguments =
                    if spelt.is_empty() { String::new() } else { format!("({})", spelt.join(", ")) };
                format!("{result} {}{arguments}", name.text)
            });
            self.constructors.push(Signature::untyped(name, symbol));
            self.program.constructors.push(name.text.into());
            self.enter(module, Space::Constructor, name, number);
            for (position, (declared, accessor)) in constructor.arguments.iter().enumerate() {
                let Some(accessor) = *accessor else { continue };
                if let Some(&(_, symbol)) = accessors.get(accessor.text) {
                    self.index.refer(accessor.span, symbol);
                }
                let (table, _) = *accessors.entry(accessor.text).or_insert_with(|| {
                    let detail = || format!("{} {}({result})", spell_type(declared), accessor.text);
                    let symbol = self.index.declare(
                        accessor,
                        SymbolKind::Function,
                        accessor.span,
                        self.modules[module].symbol,
                        detail,
                    );
                    let table = self.program.accessors.len();
                    self.program.accessors.push(Vec::new());
                    self.declare_function(
                        module,
                        Signature::untyped(accessor, symbol),
                        0,
                        Some(Op::Access(table as u32)),
                    );
                    (table, symbol)
                });
                self.program.accessors[table].push((number as u32, position as u32));
            }
        }
    }
}

fn clause(word: &str, names: &[Name<'_>]) -> String {
    let texts: Vec<&str> = names.iter().map(|name| name.text).collect();
    if texts.is_empty() { String::new() } else { format!(" {word} {}", texts.join(", ")) }
}
