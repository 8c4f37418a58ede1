//! What an editor asks about a file. Every language is served from its `Symbols`, so no query here
//! parses anything. Places are byte offsets; the protocol's positions are the front end's business.

mod completion;
mod folding;
mod project;
mod signature;

pub use completion::{Completion, CompletionKind};
pub use folding::Fold;
pub use project::{Occurrence, occurrences, rename, search_symbols};
pub use signature::Signature;

use crate::report::{Diagnostic, Failure, Location};
use crate::session::{Request, Session};
use crate::source_file::SourceFile;
use servlens_core::symbols::{Symbol, SymbolId, SymbolKind, Symbols};
use servlens_core::{Depth, FileId, Limit, Span};
use std::path::Path;
use std::sync::Arc;

/// The work of the pass that follows each keystroke: about 20 ms.
pub const KEYSTROKE_WORK: u64 = 200_000;

/// The file that was asked for is opened first.
const OWN_FILE: FileId = FileId(0);

pub struct Analysis {
    pub index: Index,
    pub diagnostics: Vec<Diagnostic>,
    pub hints: Vec<Hint>,
    pub limit: Option<Limit>,
    /// The model has errors, so its behaviour was analysed in part or not at all.
    pub provisional: bool,
}

pub struct Hint {
    pub location: Location,
    pub label: String,
    pub detail: String,
}

/// The names of one version of a file, and of the files that it imports.
pub struct Index {
    files: Vec<Arc<SourceFile>>,
    symbols: Symbols,
}

/// A declaration, with those inside it.
pub struct Outline<'a> {
    pub symbol: &'a Symbol,
    pub children: Vec<Outline<'a>>,
}

pub fn analyse(request: Request<'_>, path: &Path, depth: Depth) -> Result<Analysis, Failure> {
    let mut session = Session::new(request, path)?;
    let findings = crate::check::findings(&mut session, &[path.to_owned()], depth, false)?;
    let hints = findings.hints.into_iter();
    Ok(Analysis {
        hints: hints
            .map(|hint| Hint { location: session.locate(hint.span), label: hint.label, detail: hint.detail })
            .collect(),
        diagnostics: session.publish(findings.diagnostics),
        limit: findings.limit,
        provisional: findings.provisional,
        index: Index { files: session.files, symbols: findings.symbols },
    })
}

impl Index {
    pub fn file(&self) -> &Arc<SourceFile> {
        &self.files[OWN_FILE.0 as usize]
    }

    pub fn locate(&self, span: Span) -> Location {
        Location::of(&self.files, span)
    }

    /// The name at an offset, and what it stands for.
    pub fn symbol_at(&self, offset: usize) -> Option<(Span, &Symbol)> {
        let (span, symbol) = self.symbols.at(OWN_FILE, offset as u32)?;
        Some((span, self.symbols.get(symbol)))
    }

    fn declared(&self) -> impl Iterator<Item = (SymbolId, &Symbol)> {
        (0..).map(SymbolId).zip(&self.symbols.declared)
    }

    /// Each declaration (marked `true`) and use of a name, in any file.
    fn mentions(&self) -> impl Iterator<Item = (Span, SymbolId, bool)> {
        let declarations = self.declared().map(|(id, symbol)| (symbol.span, id, true));
        declarations.chain(self.symbols.uses.iter().map(|&(span, id)| (span, id, false)))
    }

    /// The names in the file, in order and with no overlap. Declarations are marked `true`.
    pub fn names(&self) -> Vec<(Span, SymbolKind, bool)> {
        let own = self.mentions().filter(|(span, ..)| span.file == OWN_FILE && span.start < span.end);
        let mut names: Vec<_> =
            own.map(|(span, id, declares)| (span, self.symbols.get(id).kind, declares)).collect();
        names.sort_by_key(|&(span, _, declares)| (span, !declares));
        names.dedup_by(|later, earlier| later.0.start < earlier.0.end);
        names
    }

    /// The declarations of the file, without local variables.
    pub fn outline(&self) -> Vec<Outline<'_>> {
        let is_listed = |symbol: &Symbol| symbol.span.file == OWN_FILE && symbol.kind != SymbolKind::Variable;
        let mut members = vec![Vec::new(); self.symbols.declared.len()];
        let mut roots = Vec::new();
        for (id, symbol) in self.declared().filter(|(_, symbol)| is_listed(symbol)) {
            match symbol.parent.filter(|&parent| is_listed(self.symbols.get(parent))) {
                Some(parent) => members[parent.0 as usize].push(id),
                None => roots.push(id),
            }
        }
        self.outlines(&roots, &members)
    }

    fn outlines(&self, ids: &[SymbolId], members: &[Vec<SymbolId>]) -> Vec<Outline<'_>> {
        let outline = |&id: &SymbolId| Outline {
            symbol: self.symbols.get(id),
            children: self.outlines(&members[id.0 as usize], members),
        };
        let mut outlines: Vec<Outline> = ids.iter().map(outline).collect();
        outlines.sort_by_key(|outline| outline.symbol.span);
        outlines
    }

    /// Where the name that ends at `offset` starts.
    fn word_start(&self, offset: usize) -> usize {
        let is_part: fn(char) -> bool = match self.file().language {
            Some(crate::Language::Owfn) => {
                |character| !character.is_whitespace() && !",;:(){}=".contains(character)
            }
            _ => |character| character.is_alphanumeric() || character == '_',
        };
        self.file().text[..offset].trim_end_matches(is_part).len()
    }
}
