//! The names that can stand at a place.

use super::{Index, OWN_FILE};
use crate::language::Language;
use servlens_core::Span;
use servlens_core::symbols::{Symbol, SymbolId, SymbolKind};
use std::collections::HashSet;
use std::ops::Range;

/// An editor asks again as the name grows, so a long list need not be whole.
const MOST_OFFERED: usize = 500;

pub struct Completion<'a> {
    pub text: &'a str,
    pub kind: CompletionKind,
    pub detail: &'a str,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum CompletionKind {
    Symbol(SymbolKind),
    Keyword,
}

fn offer(symbol: &Symbol) -> Completion<'_> {
    Completion { text: &symbol.name, kind: CompletionKind::Symbol(symbol.kind), detail: &symbol.detail }
}

/// Whether the letters of `typed` occur in `name` in order, in any case.
pub(super) fn matches(typed: &str, name: &str) -> bool {
    let mut letters = name.chars();
    typed.chars().all(|wanted| letters.any(|letter| letter.eq_ignore_ascii_case(&wanted)))
}

impl Index {
    /// The bytes that a completion replaces, the offers with the nearest first, and whether they are all.
    pub fn completions(&self, offset: usize) -> (Range<usize>, Vec<Completion<'_>>, bool) {
        let start = self.word_start(offset);
        if self.is_in_line_comment(start) {
            return (start..offset, Vec::new(), true);
        }
        let mut offers = self.offers(start);
        let (typed, mut seen) = (&self.file().text[start..offset], HashSet::new());
        offers.retain(|offer| matches(typed, offer.text) && seen.insert(offer.text));
        let is_whole = offers.len() <= MOST_OFFERED;
        offers.sort_by_key(|offer| !offer.text.starts_with(typed));
        offers.truncate(MOST_OFFERED);
        (start..offset, offers, is_whole)
    }

    /// Every name that can start at `offset`.
    pub(super) fn offers(&self, offset: usize) -> Vec<Completion<'_>> {
        self.members(offset).unwrap_or_else(|| self.in_scope(offset))
    }

    fn is_in_line_comment(&self, offset: usize) -> bool {
        let file = self.file();
        let line = &file.text[file.line_bytes(file.line_of(offset)).start..offset];
        let mut outside_strings = line.split('"').step_by(2);
        matches!(file.language, Some(Language::Abs | Language::Coord | Language::Dnet))
            && outside_strings.any(|code| code.contains("//"))
    }

    fn in_scope(&self, offset: usize) -> Vec<Completion<'_>> {
        let encloses = |id: SymbolId| self.symbols.get(id).extent.touches(OWN_FILE, offset as u32);
        let is_visible = |symbol: &&Symbol| {
            let is_being_typed = symbol.span.file == OWN_FILE && symbol.span.start as usize == offset;
            let in_parent = symbol.parent.is_none_or(encloses);
            !is_being_typed
                && match symbol.kind {
                    SymbolKind::Variable => {
                        in_parent && symbol.span.file == OWN_FILE && (symbol.span.start as usize) < offset
                    }
                    SymbolKind::Method => false,
                    SymbolKind::Field => in_parent,
                    SymbolKind::State | SymbolKind::Message => {
                        in_parent || self.file().language != Some(Language::Coord)
                    }
                    _ => true,
                }
        };
        let mut visible: Vec<&Symbol> = self.symbols.declared.iter().filter(is_visible).collect();
        visible.sort_by_key(|symbol| (symbol.span.file, !symbol.parent.is_some_and(encloses)));
        let in_manager = self.declared().any(|(id, symbol)| symbol.kind == SymbolKind::Class && encloses(id));
        let compounds = self.symbols.compounds.iter().filter(|_| !in_manager).map(|compound| Completion {
            text: &compound.name,
            kind: CompletionKind::Symbol(SymbolKind::Message),
            detail: &compound.detail,
        });
        let words = self.file().language.map_or(&[][..], Language::keywords).iter().map(|text| Completion {
            text,
            kind: CompletionKind::Keyword,
            detail: "",
        });
        let (own, imported) =
            visible.split_at(visible.partition_point(|symbol| symbol.span.file == OWN_FILE));
        compounds
            .chain(own.iter().copied().map(offer))
            .chain(words)
            .chain(imported.iter().copied().map(offer))
            .collect()
    }

    /// Whether ABS's `receiver.` or `receiver!` stands just before `offset`.
    pub fn follows_receiver(&self, offset: usize) -> bool {
        let before = self.file().text[..offset].strip_suffix(['.', '!']);
        let ends_operand =
            |before: &str| before.ends_with(')') || self.word_start(before.len()) < before.len();
        self.file().language == Some(Language::Abs) && before.is_some_and(ends_operand)
    }

    /// What may follow the receiver, if there is one.
    fn members(&self, offset: usize) -> Option<Vec<Completion<'_>>> {
        let before = self.follows_receiver(offset).then(|| &self.file().text[..offset - 1])?;
        let receiver = &before[self.word_start(before.len())..];
        let is_member = |symbol: &Symbol| {
            symbol.kind == SymbolKind::Method || (receiver == "this" && symbol.kind == SymbolKind::Field)
        };
        let owners = if receiver == "this" {
            let classes = self.declared().filter(|(_, symbol)| symbol.kind == SymbolKind::Class);
            classes
                .filter(|(_, class)| class.extent.touches(OWN_FILE, offset as u32))
                .map(|(id, _)| id)
                .collect()
        } else {
            let variable =
                self.in_scope(before.len() - receiver.len()).into_iter().find(|offer| offer.text == receiver);
            match variable.and_then(|variable| variable.detail.split([' ', '<']).next()) {
                Some("Fut") => {
                    return Some(vec![Completion { text: "get", kind: CompletionKind::Keyword, detail: "" }]);
                }
                Some(type_name) => self.with_supertypes(type_name),
                None => Vec::new(),
            }
        };
        // With no known type, any method may be meant.
        let is_owned = |symbol: &Symbol| {
            owners.is_empty() || symbol.parent.is_some_and(|parent| owners.contains(&parent))
        };
        Some(
            self.symbols
                .declared
                .iter()
                .filter(|symbol| is_member(symbol) && is_owned(symbol))
                .map(offer)
                .collect(),
        )
    }

    /// The type of this name, and the types that its header mentions, again and again.
    fn with_supertypes(&self, name: &str) -> Vec<SymbolId> {
        let is_type = |symbol: &Symbol| matches!(symbol.kind, SymbolKind::Interface | SymbolKind::Type);
        let name = name.rsplit('.').next().unwrap_or(name);
        let named = || self.declared().filter(|(_, symbol)| symbol.name == name);
        // The paper's dialect uses a class as a type.
        let found = named()
            .find(|(_, symbol)| is_type(symbol))
            .or_else(|| named().find(|(_, symbol)| symbol.kind == SymbolKind::Class));
        let mut types: Vec<SymbolId> = found.map(|(id, _)| id).into_iter().collect();
        let mut n_done = 0;
        while let Some(symbol) =
            types.get(n_done).map(|&id| self.symbols.get(id)).filter(|symbol| is_type(symbol))
        {
            let rest =
                Span { start: symbol.span.end, end: symbol.extent.end.max(symbol.span.end), ..symbol.span };
            let header = self
                .locate(rest)
                .text()
                .find('{')
                .map_or(rest, |length| Span { end: rest.start + length as u32, ..rest });
            for &(span, used) in &self.symbols.uses {
                if header.touches(span.file, span.start)
                    && is_type(self.symbols.get(used))
                    && !types.contains(&used)
                {
                    types.push(used);
                }
            }
            n_done += 1;
        }
        types
    }
}
