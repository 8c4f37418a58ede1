//! Resolves the imports and exports of modules.

use super::scope::SPACES;
use super::{Draft, Model};
use crate::abs::library::{LIBRARY, is_internal};
use crate::abs::rules::ALREADY_DEFINED;
use crate::abs::syntax::split;
use crate::diagnostic::Diagnostic;
use crate::hash::Map;
use crate::rules::UNKNOWN_NAME;
use crate::source::Span;
use crate::syntax::Name;

impl<'a> Model<'a> {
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
        let ordered = self.imported_first(drafts);
        while ordered.iter().fold(false, |has_grown, draft| self.extend_exports(draft) | has_grown) {}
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

    /// Each module after those that it imports, as far as cycles allow, so that exports settle in few rounds.
    fn imported_first<'d>(&self, drafts: &'d [Draft<'a>]) -> Vec<&'d Draft<'a>> {
        let mut unmet: Map<usize, _> = drafts.iter().map(|draft| (draft.module, draft)).collect();
        let mut pending: Vec<_> = drafts.iter().rev().map(|draft| (draft.module, None)).collect();
        let mut ordered = Vec::new();
        while let Some((module, finished)) = pending.pop() {
            ordered.extend(finished);
            if let Some(draft) = unmet.remove(&module) {
                pending.push((module, Some(draft)));
                pending.extend(self.modules[module].whole.iter().map(|&source| (source, None)));
            }
        }
        ordered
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
