//! The queries that reach past one model: a name may be used by files that import this one.

use super::completion::matches;
use super::{Analysis, Index, OWN_FILE, analyse};
use crate::language::Language;
use crate::report::{Edit, Failure, Fix, Location};
use crate::session::Request;
use crate::workspace::normalize;
use servlens_core::symbols::{Symbol, SymbolId, SymbolKind};
use servlens_core::{Depth, Severity, Span, wording};
use std::collections::{BTreeMap, BTreeSet, HashSet};
use std::path::PathBuf;

const MOST_SYMBOLS_FOUND: usize = 500;

pub struct Occurrence {
    pub location: Location,
    pub is_declaration: bool,
}

/// A place, in a form that is the same in every analysis.
type Key = (PathBuf, u32);

impl Index {
    fn key(&self, span: Span) -> Key {
        (normalize(&self.files[span.file.0 as usize].path), span.start)
    }

    /// The symbols mentioned at these places, and those that share a mention with one of them, as a
    /// method does with the interface's method that it implements.
    fn group(&self, places: &BTreeSet<Key>) -> HashSet<SymbolId> {
        let starts: HashSet<u32> = places.iter().map(|(_, start)| *start).collect();
        let is_asked_for = |span: Span| starts.contains(&span.start) && places.contains(&self.key(span));
        let mut spans: HashSet<Span> =
            self.mentions().map(|(span, ..)| span).filter(|&span| is_asked_for(span)).collect();
        loop {
            let group: HashSet<SymbolId> =
                self.mentions().filter(|(span, ..)| spans.contains(span)).map(|(_, id, _)| id).collect();
            let n_spans = spans.len();
            spans.extend(self.mentions().filter(|(_, id, _)| group.contains(id)).map(|(span, ..)| span));
            if spans.len() == n_spans {
                return group;
            }
        }
    }

    /// Adds every mention of the names that are mentioned at the known places.
    fn gather(&self, found: &mut BTreeMap<Key, Occurrence>) {
        let group = self.group(&found.keys().cloned().collect());
        for (span, _, is_declaration) in self.mentions().filter(|(_, id, _)| group.contains(id)) {
            let new = Occurrence { location: self.locate(span), is_declaration };
            found.entry(self.key(span)).or_insert(new).is_declaration |= is_declaration;
        }
    }

    fn occurrences_by_key(&self, offset: usize) -> BTreeMap<Key, Occurrence> {
        let mut found = BTreeMap::new();
        if let Some((span, _)) = self.symbol_at(offset) {
            found.insert(self.key(span), Occurrence { location: self.locate(span), is_declaration: false });
            self.gather(&mut found);
        }
        found
    }

    /// The mentions, in this file alone, of the name at `offset`.
    pub fn highlights(&self, offset: usize) -> Vec<Occurrence> {
        let found = self.occurrences_by_key(offset).into_values();
        found.filter(|occurrence| occurrence.location.file.path == self.file().path).collect()
    }
}

/// The static analyses of the wanted models below some folders. Unreadable ones are passed over.
fn models<'a>(
    request: Request<'a>,
    roots: &[PathBuf],
    wanted: &dyn Fn(Language) -> bool,
) -> impl Iterator<Item = Analysis> + use<'a> {
    let walk = |root: &PathBuf| request.workspace.walk(root, &|path| Language::of(path).is_some_and(wanted));
    let paths: BTreeSet<PathBuf> = roots.iter().flat_map(walk).flatten().collect();
    let unstopped = paths.into_iter().take_while(move |_| !request.host.should_stop());
    unstopped.filter_map(move |path| analyse(request, &path, Depth::Static).ok())
}

/// Every mention of the name at `offset`, and the models that hold them.
fn search(
    request: Request<'_>,
    roots: &[PathBuf],
    index: &Index,
    offset: usize,
) -> (Vec<Occurrence>, Vec<PathBuf>) {
    let mut found = index.occurrences_by_key(offset);
    let mut holders = vec![index.file().path.clone()];
    let is_shared = index
        .symbol_at(offset)
        .is_some_and(|(_, symbol)| !matches!(symbol.kind, SymbolKind::Variable | SymbolKind::Field));
    let importer = match index.file().language {
        Some(Language::Abs) => Some(Language::Abs),
        Some(Language::Coord | Language::Aut) if index.files.len() > 1 => Some(Language::Coord),
        _ => None,
    };
    if is_shared && let Some(importer) = importer {
        for other in models(request, roots, &|language| language == importer) {
            let holds = |file: &PathBuf| {
                other.index.files.iter().any(|own| !own.is_built_in() && normalize(&own.path) == *file)
            };
            if found.iter().any(|((file, _), occurrence)| occurrence.is_declaration && holds(file)) {
                other.index.gather(&mut found);
                holders.push(other.index.file().path.clone());
            }
        }
    }
    (found.into_values().collect(), holders)
}

/// The declarations and uses of the name at `offset`, in this model and those below `roots`.
pub fn occurrences(request: Request<'_>, roots: &[PathBuf], index: &Index, offset: usize) -> Vec<Occurrence> {
    search(request, roots, index, offset).0
}

/// The edits that rename what is at `offset`. They are tried first, and refused if they would break
/// a model or change what a name stands for.
pub fn rename(
    request: Request<'_>,
    roots: &[PathBuf],
    index: &Index,
    offset: usize,
    name: &str,
) -> Result<Fix, Failure> {
    let refuse =
        |reason: &str| Err(Failure::Call(format!("cannot rename to {}: {reason}", wording::quote(name))));
    let (found, holders) = search(request, roots, index, offset);
    if found.is_empty() {
        return refuse("there is no name here");
    }
    if found.iter().any(|occurrence| occurrence.location.file.is_built_in()) {
        return refuse("this name belongs to the standard library");
    }
    let edits =
        found.into_iter().map(|occurrence| Edit { location: occurrence.location, text: name.to_owned() });
    let fix = Fix { title: format!("Rename to `{name}`"), edits: edits.collect() };
    let mut workspace = request.workspace.clone();
    for edits in fix.edits.chunk_by(|one, other| one.location.file.path == other.location.file.path) {
        workspace.set(edits[0].location.file.with_text(fix.apply(&edits[0].location.file)));
    }
    for path in holders {
        let before = analyse(request, &path, Depth::Static)?;
        let after = analyse(Request { workspace: &workspace, ..request }, &path, Depth::Static)?;
        if let Some(error) = before.diagnostics.iter().find(|found| found.code == "syntax-error") {
            return refuse(&format!(
                "mend the syntax error at {} first, since it may hide a use",
                error.location
            ));
        }
        let errors = |analysis: &Analysis| -> Vec<String> {
            let errors = analysis.diagnostics.iter().filter(|found| found.severity == Severity::Error);
            errors.map(|error| error.message.clone()).collect()
        };
        let (old, new) = (errors(&before), errors(&after));
        if new.len() > old.len() {
            return refuse(new.iter().find(|message| !old.contains(message)).unwrap_or(&new[0]));
        }
        if bindings(&before.index) != bindings(&after.index) {
            return refuse("it is not one name, or another name would then stand for something else");
        }
    }
    Ok(fix)
}

/// For each use in file order, the rank of its declaration. Renaming must keep this.
fn bindings(index: &Index) -> Vec<usize> {
    let mut declarations: Vec<Span> = index.symbols.declared.iter().map(|symbol| symbol.span).collect();
    declarations.sort();
    let rank = |id| declarations.partition_point(|&span| span < index.symbols.get(id).span);
    let mut uses: Vec<(Span, usize)> =
        index.symbols.uses.iter().map(|&(span, id)| (span, rank(id))).collect();
    uses.sort();
    uses.into_iter().map(|(_, rank)| rank).chain([declarations.len()]).collect()
}

/// The declarations below `roots` whose names hold the letters of `query`, with their parents' names.
pub fn search_symbols(
    request: Request<'_>,
    roots: &[PathBuf],
    query: &str,
) -> Vec<(Symbol, Location, Option<String>)> {
    let found_in = |Analysis { index, .. }| {
        let own = index.symbols.declared.iter().filter(|symbol| symbol.span.file == OWN_FILE);
        let found = own.filter(|symbol| symbol.kind != SymbolKind::Variable && matches(query, &symbol.name));
        let parent_name =
            |symbol: &Symbol| symbol.parent.map(|parent| index.symbols.get(parent).name.clone());
        found
            .map(|symbol| (symbol.clone(), index.locate(symbol.span), parent_name(symbol)))
            .collect::<Vec<_>>()
    };
    models(request, roots, &|_| true).flat_map(found_in).take(MOST_SYMBOLS_FOUND).collect()
}
