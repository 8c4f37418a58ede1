//! Looks a name up among what a module declares and imports.

use super::Model;
use crate::abs::library::LIBRARY;
use crate::abs::syntax::{split, split_text};
use crate::diagnostic::Diagnostic;
use crate::hash::Map;
use crate::rules::UNKNOWN_NAME;
use crate::source::Span;
use crate::symbols::SymbolId;
use crate::syntax::Name;

/// Names of different spaces never clash.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) enum Space {
    Type,
    Constructor,
    Function,
    PartialFunction,
    Class,
    Trait,
}

pub(super) const SPACES: [Space; 6] =
    [Space::Type, Space::Constructor, Space::Function, Space::PartialFunction, Space::Class, Space::Trait];

impl Space {
    pub(crate) fn noun(self) -> &'static str {
        ["type", "constructor", "function", "partial function", "class", "trait"][self as usize]
    }
}

#[derive(Clone, Default)]
pub(crate) struct Scope<'a> {
    pub name: &'a str,
    pub place: Span,
    pub symbol: Option<SymbolId>,
    pub is_paper: bool,
    pub(super) own: Map<(Space, &'a str), u32>,
    pub(super) exported: Map<(Space, &'a str), u32>,
    /// The modules imported with `*`.
    pub(super) whole: Vec<usize>,
    /// For a name, each module that it is imported from, and whether it must be qualified.
    pub(super) named: Map<&'a str, Vec<(usize, bool)>>,
    /// An import failed, so a name that is missing may have come from there.
    pub(super) has_lost_import: bool,
}

impl<'a> Model<'a> {
    /// The module, and the number, of a name that comes by an import.
    pub(super) fn imported(
        &self,
        module: usize,
        space: Space,
        from: Option<usize>,
        name: &str,
    ) -> Option<(usize, u32)> {
        let scope = &self.modules[module];
        let named = scope.named.get(name).into_iter().flatten().filter(|source| from.is_some() || !source.1);
        let sources = named.map(|source| source.0).chain(scope.whole.iter().copied());
        sources
            .filter(|&source| from.is_none_or(|from| from == source))
            .find_map(|source| Some((source, *self.modules[source].exported.get(&(space, name))?)))
    }

    pub(crate) fn own(&self, module: usize, space: Space, name: &str) -> Option<u32> {
        self.modules[module].own.get(&(space, name)).copied()
    }

    /// Looks a name up, and records nothing.
    pub(crate) fn peek(&self, module: usize, space: Space, name: &str) -> Option<u32> {
        let Some((qualifier, last)) = split_text(name) else {
            return self
                .own(module, space, name)
                .or_else(|| Some(self.imported(module, space, None, name)?.1));
        };
        match self.module_named(qualifier)? {
            from if from == module => self.own(module, space, last),
            from => Some(self.imported(module, space, Some(from), last)?.1),
        }
    }

    /// Looks a name up, and records its use or reports that it is missing.
    pub(crate) fn find(&mut self, module: usize, space: Space, name: Name<'a>) -> Option<u32> {
        let found = self.peek(module, space, name.text);
        match found {
            Some(number) => self.refer(name, self.entity(space, number).1),
            None if self.modules[module].has_lost_import => self.n_failures += 1,
            None => self.report_missing(split(name).1.text, |model| model.unknown(module, space, name)),
        }
        found
    }

    pub(crate) fn refer(&mut self, name: Name<'a>, symbol: SymbolId) {
        let (qualifier, last) = split(name);
        self.index.refer(last.span, symbol);
        if let Some(module) =
            qualifier.and_then(|qualifier| self.modules[self.module_named(qualifier)?].symbol)
        {
            self.index.refer(Span { end: last.span.start - 1, ..name.span }, module);
        }
    }

    pub(super) fn entity(&self, space: Space, number: u32) -> (Name<'a>, SymbolId) {
        let number = number as usize;
        match space {
            Space::Type => (self.types[number].name, self.types[number].symbol),
            Space::Constructor => (self.constructors[number].name, self.constructors[number].symbol),
            Space::Class => (self.classes[number].name, self.classes[number].symbol),
            Space::Trait => (self.traits[number].name, self.traits[number].symbol),
            _ => (self.functions[number].signature.name, self.functions[number].signature.symbol),
        }
    }

    fn unknown(&self, module: usize, space: Space, name: Name<'a>) -> Diagnostic {
        let (scope, last) = (&self.modules[module], split(name).1.text);
        let error = Diagnostic::new(
            &UNKNOWN_NAME,
            name.span,
            format!("there is no {} `{}` here", space.noun(), name.text),
        );
        let is_visible = |other| self.peek(module, other, name.text).is_some();
        if let Some(home) = self
            .modules
            .iter()
            .find(|other| other.name != scope.name && other.exported.contains_key(&(space, last)))
        {
            let import = format!("import * from {};", home.name);
            let error = error.help(format!("it is in `{}`: add `{import}`", home.name));
            let (title, text) =
                (format!("Import `{}`", home.name), format!("; {}", import.trim_end_matches(';')));
            return if scope.is_paper {
                error
            } else {
                error.fix(title, scope.place.after(), text.replacen(' ', "\n", 1))
            };
        }
        if let Some(home) = self
            .modules
            .iter()
            .find(|other| other.place.file != LIBRARY && other.own.contains_key(&(space, last)))
        {
            return error.help(format!(
                "`{}` declares it, but does not export it: add `export {last};` there",
                home.name
            ));
        }
        match space {
            Space::Type if is_visible(Space::Class) => {
                return error
                    .help(format!("a class is not a type: use an interface that `{last}` implements"));
            }
            Space::Class if last == "DC" => {
                return error.help("write `new DeploymentComponent(\"name\", map[Pair(Speed, 1)])`");
            }
            Space::Class if is_visible(Space::Type) => {
                return error.help(format!("`{last}` is a type, and `new` needs a class"));
            }
            Space::Constructor if is_visible(Space::Class) => {
                return error.help(format!("to make an object, write `new {last}(..)`"));
            }
            Space::Function if is_visible(Space::PartialFunction) => {
                return error.help(format!("it is a partial function: write `{last}(function)(arguments)`"));
            }
            _ => {}
        }
        let imported = scope.whole.iter().flat_map(|&source| self.modules[source].exported.keys());
        let is_like =
            |other: Space| other == space || scope.is_paper && (space, other) == (Space::Type, Space::Class);
        let visible = scope.own.keys().chain(imported).filter(|key| is_like(key.0)).map(|key| key.1);
        error.suggest(name.text, visible.chain(scope.named.keys().copied()))
    }
}
