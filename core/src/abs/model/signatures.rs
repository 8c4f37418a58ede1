//! Resolves the types that declarations mention.

use super::index::{spell_parameters, spell_type};
use super::members::Members;
use super::types::{EXCEPTION, OBJECT, Type};
use super::{Draft, Item, Model, Signature, Space, TypeKind, duplicate};
use crate::abs::rules::{ALREADY_DEFINED, INVALID_VARIANT, TYPE_MISMATCH};
use crate::abs::syntax::tree::{
    Annotation, Change, Constructor, DeclarationKind, ExpressionKind, Method, TypeUse,
};
use crate::diagnostic::Diagnostic;
use crate::hash::{Map, Set};
use crate::symbols::{SymbolId, SymbolKind};
use crate::syntax::Name;

/// Tags that are understood in every module, whatever it imports.
const COMMON_TAGS: [&str; 2] = ["Cost", "Deadline"];

impl<'a> Model<'a> {
    pub(super) fn resolve_signatures(&mut self, drafts: &[Draft<'a>]) -> Vec<Members<'a>> {
        let items = || drafts.iter().flat_map(|draft| draft.items.iter().map(|item| (draft.module, item)));
        let mut extended = Map::default();
        for (module, item) in items() {
            self.check_annotations(module, &item.declaration.annotations);
            match &item.declaration.kind {
                DeclarationKind::Synonym(_) => drop(self.meaning(item.number, 0)),
                DeclarationKind::Data { parameters, constructors } => {
                    let result = Type::apply(item.number, (0..parameters.len()).map(Type::Parameter));
                    self.type_constructors(module, item, parameters, constructors, &result);
                }
                DeclarationKind::Exception(constructor) => {
                    self.type_constructors(module, item, &[], std::slice::from_ref(constructor), &EXCEPTION);
                }
                DeclarationKind::Function(function) => {
                    let generics = &function.type_parameters;
                    self.check_type_parameters(module, generics);
                    let parameters = function
                        .parameters
                        .iter()
                        .map(|one| self.resolve(module, generics, &one.declared))
                        .collect();
                    let result = self.resolve(module, generics, &function.result);
                    let signature = &mut self.functions[item.number as usize].signature;
                    (signature.n_type_parameters, signature.parameters, signature.result) =
                        (generics.len(), parameters, result);
                }
                DeclarationKind::Interface { extends, methods } => {
                    let direct: Vec<u32> =
                        extends.iter().filter_map(|&name| self.interface(module, name)).collect();
                    extended.insert(item.number, direct);
                    self.type_interface(module, item, methods);
                }
                DeclarationKind::Class(_) | DeclarationKind::Trait(_) => {}
            }
        }
        for (_, item) in
            items().filter(|(_, item)| matches!(item.declaration.kind, DeclarationKind::Interface { .. }))
        {
            self.close_supertypes(item.number, &extended);
        }
        let class = |(module, item): (usize, &Item<'a>)| match &item.declaration.kind {
            DeclarationKind::Class(class) => Some(self.gather_members(module, item, class)),
            DeclarationKind::Trait(_) => self.trait_methods(item.number, 0).into_iter().next().and(None),
            _ => None,
        };
        items().filter_map(class).collect()
    }

    pub(crate) fn resolve(&mut self, module: usize, generics: &[Name<'a>], written: &'a TypeUse<'a>) -> Type {
        self.resolve_at(module, generics, written, 0)
    }

    fn resolve_at(
        &mut self,
        module: usize,
        generics: &[Name<'a>],
        written: &'a TypeUse<'a>,
        depth: usize,
    ) -> Type {
        self.check_annotations(module, &written.annotations);
        let name = written.name;
        let arguments: Vec<Type> = written
            .arguments
            .iter()
            .map(|argument| self.resolve_at(module, generics, argument, depth + 1))
            .collect();
        let (head, n_parameters) =
            if let Some(index) = generics.iter().position(|generic| generic.text == name.text) {
                (Type::Parameter(index), 0)
            } else if self.names_class(module, name.text) {
                (self.find(module, Space::Class, name).map_or(Type::Unknown, Type::Class), 0)
            } else {
                let Some(number) = self.find(module, Space::Type, name) else { return Type::Unknown };
                (self.meaning(number, depth), self.types[number as usize].parameters.len())
            };
        match head {
            _ if arguments.len() != n_parameters => {
                self.report(super::miscount(name, "type argument", n_parameters, arguments.len()));
                Type::Unknown
            }
            Type::Named(number) => Type::apply(number, arguments),
            other => other,
        }
    }

    /// In the paper's dialect a class is a type, unless the model has a type of that name.
    fn names_class(&self, module: usize, name: &str) -> bool {
        self.modules[module].is_paper
            && self.own(module, Space::Type, name).is_none()
            && self.own(module, Space::Class, name).is_some()
    }

    /// What a named type stands for. `depth` counts the types that are being resolved around it.
    fn meaning(&mut self, number: u32, depth: usize) -> Type {
        const DEEPEST: usize = 500;
        let info = &mut self.types[number as usize];
        match info.kind {
            TypeKind::Synonym(ref meaning) => meaning.clone(),
            TypeKind::Unresolved(module, written) if depth < DEEPEST => {
                info.kind = TypeKind::Resolving;
                let meaning = self.resolve_at(module, &[], written, depth + 1);
                self.types[number as usize].kind = TypeKind::Synonym(meaning.clone());
                meaning
            }
            TypeKind::Unresolved(..) | TypeKind::Resolving => {
                let message = format!(
                    "the synonym `{}` is defined by itself, or through too many others",
                    info.name.text
                );
                let error = Diagnostic::new(&TYPE_MISMATCH, info.name.span, message);
                self.report(error.help("a recursive type needs `data`"));
                Type::Unknown
            }
            _ => Type::Named(number),
        }
    }

    pub(crate) fn interface(&mut self, module: usize, name: Name<'a>) -> Option<u32> {
        let number = self.find(module, Space::Type, name)?;
        match self.meaning(number, 0) {
            Type::Named(number) if matches!(self.types[number as usize].kind, TypeKind::Interface { .. }) => {
                Some(number)
            }
            Type::Unknown => None,
            _ => {
                self.report(Diagnostic::new(
                    &TYPE_MISMATCH,
                    name.span,
                    format!("`{}` is not an interface", name.text),
                ));
                None
            }
        }
    }

    /// Checks that each tag, and each mark such as `[Final]`, names something.
    pub(crate) fn check_annotations(&mut self, module: usize, annotations: &'a [Annotation<'a>]) {
        let n_failures = self.n_failures;
        for annotation in
            annotations.iter().filter(|annotation| annotation.span.file != crate::abs::library::LIBRARY)
        {
            match (annotation.tag, &annotation.value.kind) {
                (Some(tag), _)
                    if COMMON_TAGS.contains(&tag.text)
                        && self.peek(module, Space::Type, tag.text).is_none() => {}
                (Some(tag), _) => _ = self.find(module, Space::Type, tag),
                (None, &ExpressionKind::Construct(name, _)) => {
                    _ = self.find(module, Space::Constructor, name)
                }
                (None, _) => {}
            }
        }
        // What is annotated can still be run.
        self.n_failures = n_failures;
    }

    fn check_type_parameters(&mut self, module: usize, generics: &[Name<'a>]) {
        for (index, &generic) in generics.iter().enumerate() {
            if let Some(first) = generics[..index].iter().find(|other| other.text == generic.text) {
                self.report(duplicate("the type parameter", generic, first.span));
            } else if let Some(number) = self.peek(module, Space::Type, generic.text) {
                let message = format!("the type parameter `{}` hides a type of that name", generic.text);
                let warning = Diagnostic::new(&ALREADY_DEFINED, generic.span, message)
                    .label(self.types[number as usize].name.span, "the type is here");
                self.report(warning.help("rename the parameter, or the ABS compiler will refuse the model"));
            }
        }
    }

    fn type_constructors(
        &mut self,
        module: usize,
        item: &Item<'a>,
        generics: &[Name<'a>],
        all: &'a [Constructor<'a>],
        result: &Type,
    ) {
        self.check_type_parameters(module, generics);
        for (constructor, number) in all.iter().zip(item.first_constructor as usize..) {
            let parameters: Vec<Type> = constructor
                .arguments
                .iter()
                .map(|argument| self.resolve(module, generics, &argument.0))
                .collect();
            for ((_, accessor), declared) in constructor.arguments.iter().zip(&parameters) {
                let Some(function) = accessor.and_then(|name| self.own(module, Space::Function, name.text))
                else {
                    continue;
                };
                let signature = &mut self.functions[function as usize].signature;
                if Some(signature.name) == *accessor {
                    (signature.n_type_parameters, signature.parameters, signature.result) =
                        (generics.len(), vec![result.clone()], declared.clone());
                }
            }
            let signature = &mut self.constructors[number];
            (signature.n_type_parameters, signature.parameters, signature.result) =
                (generics.len(), parameters, result.clone());
        }
    }

    pub(super) fn signature(
        &mut self,
        module: usize,
        parent: SymbolId,
        method: &'a Method<'a>,
    ) -> Signature<'a> {
        let detail = || {
            format!(
                "{} {}{}",
                spell_type(&method.result),
                method.name.text,
                spell_parameters(&method.parameters)
            )
        };
        let symbol = self.index.declare(method.name, SymbolKind::Method, method.extent, Some(parent), detail);
        let parameters = method
            .parameters
            .iter()
            .map(|parameter| self.resolve(module, &[], &parameter.declared))
            .collect();
        Signature {
            parameters,
            result: self.resolve(module, &[], &method.result),
            ..Signature::untyped(method.name, symbol)
        }
    }

    fn type_interface(&mut self, module: usize, item: &Item<'a>, declared: &'a [Method<'a>]) {
        let changes = item.changes.iter().flat_map(|(_, changes)| &changes.methods);
        let changes = changes.flat_map(|step| step.methods.iter().map(|method| (step.change, method)));
        let mut signatures: Vec<Signature<'a>> = Vec::new();
        for (change, method) in declared.iter().map(|method| (Change::Adds, method)).chain(changes) {
            match (change, signatures.iter().position(|other| other.name.text == method.name.text)) {
                (Change::Adds, Some(first)) => {
                    self.report(duplicate("the method", method.name, signatures[first].name.span))
                }
                (Change::Adds, None) => {
                    signatures.push(self.signature(module, self.types[item.number as usize].symbol, method))
                }
                (_, Some(index)) => drop(signatures.remove(index)),
                (_, None) => self.report(absent(change, method.name)),
            }
        }
        self.types[item.number as usize].kind =
            TypeKind::Interface { supertypes: vec![item.number], methods: signatures };
    }

    fn close_supertypes(&mut self, interface: u32, extended: &Map<u32, Vec<u32>>) {
        // Each interface lists all of its own, so a long chain would cost the square of its length.
        const MOST_SUPERTYPES: usize = 1000;
        let (mut all, mut seen) = (vec![interface], Set::from_iter([interface]));
        let (mut next, mut is_cyclic) = (0, false);
        while let Some(&current) = all.get(next).filter(|_| all.len() <= MOST_SUPERTYPES) {
            let direct =
                extended.get(&current).map(Vec::as_slice).or(self.interfaces_of(&Type::Named(current)));
            is_cyclic |= extended.get(&current).is_some_and(|direct| direct.contains(&interface));
            all.extend(
                direct.unwrap_or_default().iter().chain(&[OBJECT]).filter(|&&other| seen.insert(other)),
            );
            next += 1;
        }
        let fault = match (is_cyclic, all.len() > MOST_SUPERTYPES) {
            (true, _) => Some("extends itself".to_owned()),
            (_, true) => Some(format!("has more supertypes than the limit of {MOST_SUPERTYPES}")),
            _ => None,
        };
        let info = &mut self.types[interface as usize];
        if let TypeKind::Interface { supertypes, .. } = &mut info.kind {
            *supertypes = all;
        }
        if let Some(fault) = fault {
            let error = Diagnostic::new(
                &TYPE_MISMATCH,
                info.name.span,
                format!("the interface `{}` {fault}", info.name.text),
            );
            self.report(error);
        }
    }
}

/// A trait or a delta changes a member that is not there.
pub(super) fn absent(change: Change, name: Name<'_>) -> Diagnostic {
    let verb = if change == Change::Removes { "remove" } else { "modify" };
    Diagnostic::new(
        &INVALID_VARIANT,
        name.span,
        format!("there is no `{}` to {verb} at this point", name.text),
    )
}
