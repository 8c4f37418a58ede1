//! Finds the files that declare what a model needs. A module's name says nothing about its file.
//!
//! Nothing is read unless something is missing. Then the model's folder is searched, the folders
//! below it, and those around it, the nearest first. A file joins only if it declares something that
//! is missing and no module that the model already has, so independent models never collide.

use super::load::Search;
use crate::language::Language;
use crate::session::{File, Session};
use crate::settings::SETTINGS_FILE;
use crate::source_file::SourceFile;
use crate::workspace::{Workspace, normalize};
use servlens_core::Source;
use servlens_core::abs;
use std::collections::{BTreeSet, VecDeque};
use std::path::{Path, PathBuf};
use std::sync::Arc;

const MOST_FOLDERS: usize = 200;
const MOST_FILES: usize = 1000;
const MOST_BYTES: usize = 16 << 20;
const MOST_LEVELS_UP: usize = 4;

#[derive(Clone, PartialEq, Eq, PartialOrd, Ord)]
enum Name {
    Module(String),
    Delta(String),
    Product(String),
    ProductLine,
}

impl Name {
    /// A word that stands in every file which declares it.
    fn word(&self) -> &str {
        match self {
            Name::Module(name) | Name::Delta(name) | Name::Product(name) => name,
            Name::ProductLine => "productline",
        }
    }
}

#[derive(Clone, Default)]
struct Summary {
    declared: BTreeSet<Name>,
    needed: BTreeSet<Name>,
    has_main_block: bool,
}

impl Summary {
    fn add(&mut self, tree: &abs::File<'_>) {
        self.declared.extend(tree.module_names().map(|name| Name::Module(name.to_owned())));
        self.declared.extend(tree.delta_names().map(|name| Name::Delta(name.to_owned())));
        self.declared.extend(tree.products().map(|name| Name::Product(name.text.to_owned())));
        self.declared.extend(tree.has_product_line().then_some(Name::ProductLine));
        let modules = tree.needed_modules().into_iter().filter(|name| !abs::is_library_module(name));
        self.needed.extend(modules.map(|name| Name::Module(name.to_owned())));
        self.needed.extend(tree.needed_deltas().map(|name| Name::Delta(name.to_owned())));
        self.needed.extend(tree.products().next().map(|_| Name::ProductLine));
        self.has_main_block |= tree.has_main_block();
    }

    fn modules(&self) -> impl Iterator<Item = &Name> {
        self.declared.iter().filter(|name| matches!(name, Name::Module(_)))
    }

    fn collides_with(&self, other: &Summary) -> bool {
        self.modules().any(|module| other.declared.contains(module))
    }
}

struct Candidate {
    path: PathBuf,
    text: Option<Arc<SourceFile>>,
    summary: Option<Summary>,
    is_taken: bool,
}

/// The ABS files around a model. Folders are listed, and files read and parsed, as they are needed.
struct Surroundings<'w> {
    workspace: &'w Workspace,
    /// The files of each folder that has been listed.
    listed: Vec<Vec<Candidate>>,
    unlisted: VecDeque<PathBuf>,
    /// The folders above the model's that may be searched, the highest first.
    above: Vec<PathBuf>,
    visited: BTreeSet<PathBuf>,
    n_files_read: usize,
    n_bytes_read: usize,
}

pub(super) fn find(
    session: &mut Session<'_>,
    named: &[File],
    trees: &[abs::File<'_>],
    search: Search,
) -> Vec<File> {
    let mut model = Summary::default();
    trees.iter().for_each(|tree| model.add(tree));
    model.needed.extend(session.settings.abs.product.clone().map(Name::Product));
    let lacks_main = search == Search::ImportsAndMain
        && !model.has_main_block
        && named.iter().any(|file| file.text.contains("Cost"));
    if !lacks_main && model.needed.is_subset(&model.declared) {
        return Vec::new();
    }
    let mut around = Surroundings::of(session.workspace, named);
    let (mut found, mut sought) = (Vec::new(), BTreeSet::new());
    let mut next = if lacks_main { around.user_with_main(&model) } else { None };
    loop {
        if let Some((path, summary)) = next.take() {
            found.extend(session.open(&path).ok());
            model.declared.extend(summary.declared);
            model.needed.extend(summary.needed);
        }
        let Some(missing) =
            model.needed.difference(&model.declared).find(|name| !sought.contains(*name)).cloned()
        else {
            return found;
        };
        let suits = |other: &Summary| {
            // A product belongs to this model only if its file builds on this model's.
            let is_related = || {
                model.declared.contains(&Name::ProductLine) && !other.declared.contains(&Name::ProductLine)
                    || other
                        .needed
                        .iter()
                        .any(|name| *name != Name::ProductLine && model.declared.contains(name))
                    || other.modules().next().is_none() && !model.declared.contains(&Name::ProductLine)
            };
            other.declared.contains(&missing)
                && !other.collides_with(&model)
                && (!matches!(missing, Name::Product(_)) || is_related())
        };
        next = (0..).map_while(|folder| around.take(folder, missing.word(), &suits)).flatten().next();
        sought.insert(missing);
    }
}

impl<'w> Surroundings<'w> {
    fn of(workspace: &'w Workspace, named: &[File]) -> Self {
        let own = normalize(named[0].path.parent().unwrap_or(Path::new("")));
        let is_root = |folder: &PathBuf| {
            workspace.read(&folder.join(SETTINGS_FILE)).is_ok() || workspace.is_folder(&folder.join(".git"))
        };
        let chain: Vec<PathBuf> =
            std::iter::successors(Some(own.clone()), |folder| Some(normalize(&folder.join(".."))))
                .take(1 + MOST_LEVELS_UP)
                .collect();
        // Without a mark of where the project starts, only the folders next to the model's count.
        let n_levels = chain.iter().position(is_root).unwrap_or(1);
        let above = chain[1..=n_levels]
            .iter()
            .rev()
            .filter(|folder| !folder.has_root() || folder.file_name().is_some())
            .cloned()
            .collect();
        let visited = named.iter().map(|file| normalize(&file.path)).collect();
        Surroundings {
            workspace,
            listed: Vec::new(),
            unlisted: [own].into(),
            above,
            visited,
            n_files_read: 0,
            n_bytes_read: 0,
        }
    }

    /// Lists one more folder, if there is one within the limits.
    fn widen(&mut self) -> Option<()> {
        let folder = self
            .unlisted
            .pop_front()
            .or_else(|| self.above.pop())
            .filter(|_| self.listed.len() < MOST_FOLDERS)?;
        let mut files = Vec::new();
        let identity = |path: &Path| {
            normalize(&std::path::absolute(Path::new(".").join(path)).unwrap_or(path.to_owned()))
        };
        let entries = if self.visited.insert(identity(&folder)) {
            self.workspace.list(&folder).unwrap_or_default()
        } else {
            Vec::new()
        };
        for entry in entries {
            let name = entry.path.file_name().unwrap_or_default().to_string_lossy();
            if name.starts_with('.') || matches!(&*name, "node_modules" | "target") {
                continue;
            } else if entry.is_folder {
                self.unlisted.extend((self.unlisted.len() < MOST_FOLDERS).then_some(entry.path));
            } else if Language::of(&entry.path) == Some(Language::Abs)
                && !self.visited.contains(&normalize(&entry.path))
            {
                files.push(Candidate { path: entry.path, text: None, summary: None, is_taken: false });
            }
        }
        self.listed.push(files);
        Some(())
    }

    /// Takes a file of one folder that holds `word` and that suits. `None` if there is no such folder.
    /// Files that are named like the word are tried first.
    fn take(
        &mut self,
        folder: usize,
        word: &str,
        suits: &dyn Fn(&Summary) -> bool,
    ) -> Option<Option<(PathBuf, Summary)>> {
        if folder == self.listed.len() {
            self.widen()?;
        }
        let is_namesake = |file: &Candidate| {
            let stem = file.path.file_stem().unwrap_or_default();
            stem.eq_ignore_ascii_case(word)
                || word.rsplit('.').next().is_some_and(|last| stem.eq_ignore_ascii_case(last))
        };
        let (namesakes, others): (Vec<_>, Vec<_>) =
            self.listed[folder].iter_mut().filter(|file| !file.is_taken).partition(|file| is_namesake(file));
        let n_namesakes = namesakes.len();
        for (index, file) in namesakes.into_iter().chain(others).enumerate() {
            if file.text.is_none()
                && (index < n_namesakes || self.n_files_read < MOST_FILES && self.n_bytes_read < MOST_BYTES)
            {
                file.text = self.workspace.read(&file.path).ok();
                self.n_files_read += 1;
                self.n_bytes_read += file.text.as_ref().map_or(0, |read| read.text.len());
            }
            let Some(read) = file.text.as_ref().filter(|read| read.text.contains(word)) else { continue };
            let summary = file.summary.get_or_insert_with(|| {
                let mut summary = Summary::default();
                summary.add(&abs::parse(Source::alone(&read.text)));
                summary
            });
            if suits(summary) {
                file.is_taken = true;
                return Some(Some((file.path.clone(), summary.clone())));
            }
        }
        Some(None)
    }

    /// A file in the model's folder that has a main block and imports the model, directly or not.
    fn user_with_main(&mut self, model: &Summary) -> Option<(PathBuf, Summary)> {
        let mut used: VecDeque<Name> = model.modules().cloned().collect();
        let mut found = None;
        while let Some(module) = used.pop_front().filter(|_| found.is_none()) {
            let uses_it = |other: &Summary| {
                other.needed.contains(&module)
                    && !other.declared.contains(&module)
                    && !other.collides_with(model)
            };
            while let Some((path, summary)) =
                self.take(0, module.word(), &uses_it).flatten().filter(|_| found.is_none())
            {
                used.extend(summary.modules().cloned());
                found = summary.has_main_block.then_some((path, summary));
            }
        }
        let is_found = |path: &PathBuf| found.as_ref().is_some_and(|found| found.0 == *path);
        self.listed.iter_mut().flatten().for_each(|file| file.is_taken = is_found(&file.path));
        found
    }
}
