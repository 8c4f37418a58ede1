//! What each module can see: its own names, its imports, and what it exports.

use super::{Draft, Model};
use crate::abs::library::{LIBRARY, is_internal};
use crate::abs::rules::ALREADY_DEFINED;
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

const SPACES: [Space; 6] =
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
    fn imported(&self, module: usize, space: Space, from: Option<usize>, name: &str) -> Option<(usize, u32)> {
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

    pub(super) fn find_module(&mut self, name: Name<'a>) -> Option<usize> {
        let found = self.module_named(name.text);
        match found {
            Some(module) => self.modules[module].symbol.into_iter().for_each(|symbol| self.index.refer(name.span, symbol)),
            None => self.report_missing(name.text, |model| {
                Diagnostic::new(&UNKNOWN_NAME, name.span, format!("there is no module `{}` in this model", name.text))
                    .help("put its file in this folder or a folder next to it, or name all the files with `--together`")
                    .suggest(name.text, model.modules.iter().map(|scope| scope.name))
            }),
        }
        found
    }

    /// Resolves the imports and exports of these modules.
    pub(super) fn connect(&mut self, drafts: &[Draft<'a>]) {
        let wanted: Vec<_> = drafts.iter().flat_map(|draft| self.read_imports(draft)).collect();
        // A module may export what it imports, and imports may form cycles.
        while drafts.iter().fold(false, |has_grown, draft| self.extend_exports(draft) | has_grown) {}
        for (source, name) in wanted {
            let (scope, last) = (&self.modules[source], split(name).1.text);
            let found: Vec<_> = SPACES
                .iter()
                .filter_map(|&space| Some((space, *scope.exported.get(&(space, last))?)))
                .collect();
            found.iter().for_each(|&(space, number)| self.refer(name, self.entity(space, number).1));
            if found.is_empty() {
                self.report_missing(last, |model| {
                    let scope = &model.modules[source];
                    Diagnostic::new(
                        &UNKNOWN_NAME,
                        name.span,
                        format!("`{}` does not export `{last}`", scope.name),
                    )
                    .suggest(name.text, scope.exported.keys().map(|key| key.1))
                });
            }
        }
        for draft in drafts {
            self.check_exports(draft);
            self.check_clashes(draft.module);
        }
    }

    /// Gives the names that are imported one by one, each with its module.
    fn read_imports(&mut self, draft: &Draft<'a>) -> Vec<(usize, Name<'a>)> {
        let (mut wanted, mut whole, mut has_lost_import) = (Vec::new(), Vec::new(), false);
        let mut has_chosen_from_library = false;
        for import in &draft.imports {
            let from = import.from.map(|name| self.find_module(name));
            has_lost_import |= from == Some(None);
            has_chosen_from_library |= from == Some(Some(0));
            let Some(names) = &import.names else {
                whole.extend(from.flatten());
                continue;
            };
            for &name in names {
                let (qualifier, last) = split(name);
                let source = from.unwrap_or_else(|| {
                    let Some(text) = qualifier else {
                        let error =
                            Diagnostic::new(&UNKNOWN_NAME, name.span, "this import does not name a module");
                        self.report(error.help(format!("write `import {} from Module;`", name.text)));
                        return None;
                    };
                    self.find_module(Name { text, span: Span { end: last.span.start - 1, ..name.span } })
                });
                has_lost_import |= source.is_none();
                if let Some(source) = source {
                    self.modules[draft.module]
                        .named
                        .entry(last.text)
                        .or_default()
                        .push((source, from.is_none()));
                    wanted.push((source, name));
                }
            }
        }
        // The library comes last, so that the model's own names win.
        let (library, mut whole): (Vec<usize>, Vec<usize>) =
            whole.iter().partition(|&&source: &&usize| self.modules[source].place.file == LIBRARY);
        whole.extend(library);
        whole.extend((!has_chosen_from_library && draft.module != 0).then_some(0));
        whole.extend(self.module_named("ABS.DC").filter(|_| self.modules[draft.module].is_paper));
        let scope = &mut self.modules[draft.module];
        (scope.whole, scope.has_lost_import) = (whole, has_lost_import);
        wanted
    }

    fn extend_exports(&mut self, draft: &Draft<'a>) -> bool {
        let module = draft.module;
        let mut found = Vec::new();
        for export in &draft.exports {
            let from = export.from.and_then(|name| self.module_named(name.text));
            match (&export.names, from) {
                (None, None) if export.from.is_none() => {
                    let is_public = |name| self.modules[module].place.file != LIBRARY || !is_internal(name);
                    found.extend(
                        self.modules[module]
                            .own
                            .iter()
                            .map(|(&key, &number)| (key, number))
                            .filter(|entry| is_public(entry.0.1)),
                    );
                }
                (None, None) => {}
                (None, Some(from)) => {
                    let offered = self.modules[from].exported.keys();
                    found.extend(
                        offered.filter_map(|&key| {
                            Some((key, self.imported(module, key.0, Some(from), key.1)?.1))
                        }),
                    );
                }
                (Some(names), _) => {
                    for (&name, space) in names.iter().flat_map(|name| SPACES.map(|space| (name, space))) {
                        let last = split(name).1.text;
                        let number = match from {
                            Some(_) => self.imported(module, space, from, last).map(|found| found.1),
                            None => self.peek(module, space, name.text),
                        };
                        found.extend(number.map(|number| ((space, last), number)));
                    }
                }
            }
        }
        let exported = &mut self.modules[module].exported;
        let n_before = exported.len();
        for (key, number) in found {
            exported.entry(key).or_insert(number);
        }
        exported.len() > n_before
    }

    fn check_exports(&mut self, draft: &Draft<'a>) {
        for export in &draft.exports {
            export.from.map(|name| self.find_module(name));
            for &name in export.names.iter().flatten() {
                let (scope, last) = (&self.modules[draft.module], split(name).1.text);
                let found: Vec<_> = SPACES
                    .iter()
                    .filter_map(|&space| Some((space, *scope.exported.get(&(space, last))?)))
                    .collect();
                if found.is_empty() && !scope.has_lost_import {
                    self.report_missing(last, |model| {
                        Diagnostic::new(&UNKNOWN_NAME, name.span, format!("there is no `{last}` to export"))
                            .suggest(name.text, model.modules[draft.module].own.keys().map(|key| key.1))
                    });
                }
                found.iter().for_each(|&(space, number)| self.refer(name, self.entity(space, number).1));
            }
        }
    }

    fn check_clashes(&mut self, module: usize) {
        let scope = &self.modules[module];
        let mut warnings = Vec::new();
        for (&(space, text), &number) in
            scope.own.iter().filter(|_| scope.place.file != LIBRARY && !scope.is_paper)
        {
            let Some((source, other)) =
                self.imported(module, space, None, text).filter(|found| found.1 != number)
            else {
                continue;
            };
            let message = format!(
                "the {} `{text}` is already defined in `{}`",
                space.noun(),
                self.modules[source].name
            );
            let warning =
                Diagnostic::new(&ALREADY_DEFINED, split(self.entity(space, number).0).1.span, message)
                    .label(self.entity(space, other).0.span, "the imported one is here");
            warnings.push(
                warning
                    .note("this module's own is used here, but the ABS compiler may refuse it")
                    .help("rename it"),
            );
        }

        self.diagnostics.append(&mut warnings);
    }
}
