//! Gathers each module's declarations from the files, and applies the deltas to them.

use super::{Model, Scope, duplicate};
use crate::abs::rules::INVALID_VARIANT;
use crate::abs::syntax::split;
use crate::abs::syntax::tree::{
    Block, Change, Changes, Declaration, DeclarationKind, File, Modifier, Selection,
};
use crate::diagnostic::Diagnostic;
use crate::symbols::SymbolKind;
use crate::syntax::Name;

/// A module's text, after the deltas.
#[derive(Default)]
pub(crate) struct Draft<'a> {
    pub module: usize,
    pub imports: Vec<&'a Selection<'a>>,
    pub exports: Vec<&'a Selection<'a>>,
    pub items: Vec<Item<'a>>,
    /// Each with whether it is the one that runs.
    pub main_blocks: Vec<(&'a Block<'a>, bool)>,
}

pub(crate) struct Item<'a> {
    pub declaration: &'a Declaration<'a>,
    /// The delta that added it, as an index into [`Model::applied`].
    pub delta: Option<usize>,
    pub changes: Vec<(usize, &'a Changes<'a>)>,
    /// Its index among the types, functions, classes or traits.
    pub number: u32,
    /// The number of its first constructor.
    pub first_constructor: u32,
}

impl<'a> Item<'a> {
    fn new(declaration: &'a Declaration<'a>, delta: Option<usize>) -> Self {
        Item { declaration, delta, changes: Vec::new(), number: 0, first_constructor: 0 }
    }
}

impl<'a> Model<'a> {
    pub(super) fn assemble(&mut self, files: &[&'a File<'a>]) -> Vec<Draft<'a>> {
        let first_module = self.modules.len();
        let mut drafts: Vec<Draft<'a>> = Vec::new();
        let running =
            files.iter().find_map(|file| file.modules.iter().rev().find_map(|module| module.main.as_ref()));
        for module in files.iter().flat_map(|file| &file.modules) {
            // All the files with no header make one module.
            let key = module.name.map_or("<paper>", |name| name.text);
            let earlier = self.module_named(key);
            if let (Some(name), Some(earlier)) = (module.name, earlier) {
                self.report(duplicate("the module", name, self.modules[earlier].place));
            }
            let number = earlier.filter(|_| module.name.is_none()).unwrap_or_else(|| {
                let declare = |name: Name<'a>| {
                    self.index.declare(name, SymbolKind::Group, module.extent, None, || {
                        format!("module {}", name.text)
                    })
                };
                let symbol = module.name.map(declare);
                let place = module.name.map_or(module.extent, |name| name.span);
                self.modules.push(Scope {
                    name: key,
                    place,
                    symbol,
                    is_paper: module.name.is_none(),
                    ..Scope::default()
                });
                self.module_numbers.entry(key).or_insert(self.modules.len() - 1);
                drafts.push(Draft { module: self.modules.len() - 1, ..Draft::default() });
                self.modules.len() - 1
            });
            let draft = &mut drafts[number - first_module];
            draft.imports.extend(&module.imports);
            draft.exports.extend(&module.exports);
            draft.items.extend(module.declarations.iter().map(|declaration| Item::new(declaration, None)));
            let runs =
                |block: &'a Block<'a>| (block, running.is_some_and(|running| running.span == block.span));
            draft.main_blocks.extend(module.main.as_ref().map(runs));
        }
        for delta in files.iter().flat_map(|file| &file.deltas) {
            delta.uses.map(|name| self.find_module(name));
            for name in delta.modifiers.iter().filter_map(Modifier::target) {
                if split(name).0.is_none()
                    && delta.uses.is_none()
                    && drafts.iter().all(|draft| !self.modules[draft.module].is_paper)
                {
                    let message = format!(
                        "the delta `{}` does not say in which module `{}` is",
                        delta.name.text, name.text
                    );
                    let help =
                        format!("start the delta with `uses Module;`, or write `Module.{}`", name.text);
                    self.report(Diagnostic::new(&INVALID_VARIANT, name.span, message).help(help));
                }
            }
        }
        for number in 0..self.applied.len() {
            let delta = self.applied[number].delta;
            for modifier in &delta.modifiers {
                let written =
                    modifier.target().and_then(|name| split(name).0).or(delta.uses.map(|name| name.text));
                let draft = self
                    .module_named(written.unwrap_or("<paper>"))
                    .and_then(|module| module.checked_sub(first_module));
                match (draft, modifier.target()) {
                    (Some(draft), _) => self.modify(&mut drafts[draft], number, modifier),
                    (None, target) => {
                        let message = "this delta changes a module that the model does not declare";
                        self.report(Diagnostic::new(
                            &INVALID_VARIANT,
                            target.unwrap_or(delta.name).span,
                            message,
                        ));
                    }
                }
            }
        }
        drafts
    }

    fn modify(&mut self, draft: &mut Draft<'a>, delta: usize, modifier: &'a Modifier<'a>) {
        let is_target = |kind: &DeclarationKind<'_>| match (modifier, kind) {
            (Modifier::Declare(_, new), _) => {
                std::mem::discriminant(&new.kind) == std::mem::discriminant(kind)
            }
            (
                Modifier::RemoveClass(_) | Modifier::Modify { is_class: true, .. },
                DeclarationKind::Class(_),
            ) => true,
            (
                Modifier::RemoveInterface(_) | Modifier::Modify { is_class: false, .. },
                DeclarationKind::Interface { .. },
            ) => true,
            _ => false,
        };
        let name = match modifier {
            Modifier::Import(selection) => return draft.imports.push(selection),
            Modifier::Export(selection) => return draft.exports.push(selection),
            Modifier::Declare(Change::Adds, declaration) => {
                return draft.items.push(Item::new(declaration, Some(delta)));
            }
            Modifier::Declare(_, Declaration { name, .. })
            | Modifier::RemoveClass(name)
            | Modifier::RemoveInterface(name)
            | Modifier::Modify { name, .. } => split(*name).1,
        };
        let found = draft.items.iter().position(|item| {
            split(item.declaration.name).1.text == name.text && is_target(&item.declaration.kind)
        });
        match (found, modifier) {
            (Some(index), Modifier::Modify { changes, .. }) => {
                draft.items[index].changes.push((delta, changes))
            }
            (Some(index), Modifier::Declare(_, declaration)) => {
                draft.items[index] = Item::new(declaration, Some(delta))
            }
            (Some(index), _) => drop(draft.items.remove(index)),
            (None, _) => self.report_missing(name.text, |model| {
                let message = format!(
                    "`{}` does not exist when the delta `{}` is applied",
                    name.text, model.applied[delta].delta.name.text
                );
                Diagnostic::new(&INVALID_VARIANT, name.span, message)
                    .help("if another delta adds it, order the two with `after`")
            }),
        }
    }
}
