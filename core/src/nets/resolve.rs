//! Turns a tree into a net: looks up every name, and records the symbols for editors.

use super::model::{Counts, Ending, Event, EventKind, MOST_TOKENS, Net, Place, Transition, gather};
use super::rules::MISPLACED_NAME;
use super::syntax::terms::TermReader;
use super::syntax::{self, BLANKS_NEEDED, Sort, Tree, Weighted};
use crate::hash::Map;
use crate::ilp::{Formula, Range};
use crate::num::Int;
use crate::rules::{DUPLICATE_NAME, UNKNOWN_NAME};
use crate::symbols::{Symbol, SymbolId, SymbolKind};
use crate::syntax::Name;
use crate::wording::quote;
use crate::{Diagnostic, Findings, Source, Span};

/// Looking for a near name reads all names, which a flood of errors would make quadratic.
const MOST_SUGGESTIONS: usize = 50;

pub struct Resolved {
    /// Without the transitions that have errors.
    pub net: Net,
    /// The places and both markings were read in full, so the net's behaviour means something.
    pub is_usable: bool,
    /// The path in each `partner "PATH"` comment.
    pub partners: Vec<Span>,
    /// The first thing in the file that the net has no room for.
    pub decoration: Option<Span>,
}

#[derive(Clone, Copy, PartialEq)]
enum Node {
    Place(usize),
    Event(usize, EventKind),
    Transition,
}

impl Node {
    fn describe(self) -> &'static str {
        match self {
            Node::Place(_) => "an internal place",
            Node::Event(_, EventKind::Input) => "an input",
            Node::Event(_, EventKind::Output) => "an output",
            Node::Event(_, EventKind::Synchronous) => "a synchronous label",
            Node::Transition => "a transition",
        }
    }
}

pub fn resolve(source: Source<'_>, tree: &Tree<'_>, findings: &mut Findings) -> Resolved {
    let mut resolver = Resolver {
        source,
        tree,
        findings,
        nodes: Map::default(),
        roles: Map::default(),
        places: Vec::new(),
        events: Vec::new(),
        n_faults: 0,
    };
    resolver.declare_all();
    let before = resolver.n_faults;
    for (place, tokens) in resolver.marking(&tree.initial) {
        resolver.places[place].initial = tokens;
    }
    let ending = tree.ending.as_ref().map(|ending| resolver.ending(ending));
    let is_usable = ending.is_some() && resolver.n_faults == before && !tree.has_broken_marking;
    tree.loose_arcs.iter().for_each(|&ends| resolver.loose_arc(ends));
    let transitions =
        tree.transitions.iter().filter_map(|transition| resolver.transition(transition)).collect();

    let Resolver { nodes, places, events, .. } = resolver;
    for mention in &tree.mentions {
        nodes
            .get(mention.text)
            .into_iter()
            .for_each(|&(_, symbol)| refer(source, findings, mention.span, symbol));
    }
    let mut reader = TermReader::new(events.iter().map(|event| event.name.as_str()));
    let requirements = tree.comments.iter().filter_map(|&comment| reader.comment(source, comment)).collect();
    reader.diagnostics.retain(|found| !tree.has_gaps || found.rule != &UNKNOWN_NAME);
    reader.finish(source, findings);
    let ending = ending.unwrap_or(Ending::Condition(Formula::FALSE));
    let net = Net { places, events, transitions, ending, ending_span: tree.ending_span, requirements };
    let partner = |&comment: &Span| {
        syntax::comments::partner(source, comment).map_err(|warning| findings.report(*warning)).ok()?
    };
    Resolved {
        net,
        is_usable,
        decoration: tree.decoration,
        partners: tree.comments.iter().filter_map(partner).collect(),
    }
}

/// A use that is spelt with other escapes than its declaration is left out, so that renaming stays safe.
pub(super) fn refer(source: Source<'_>, findings: &mut Findings, span: Span, symbol: SymbolId) {
    if source.slice(span) == findings.symbols.get(symbol).name {
        findings.symbols.refer(span, symbol);
    }
}

struct Resolver<'a, 'f> {
    source: Source<'a>,
    tree: &'a Tree<'a>,
    findings: &'f mut Findings,
    nodes: Map<&'a str, (Node, SymbolId)>,
    roles: Map<&'a str, SymbolId>,
    places: Vec<Place>,
    events: Vec<Event>,
    n_faults: usize,
}

impl<'a> Resolver<'a, '_> {
    fn declare_all(&mut self) {
        let tree = self.tree;
        self.nodes.reserve(tree.declarations.len() + tree.transitions.len());
        let port = |port: &syntax::Port<'_>| {
            self.symbol(port.name, SymbolKind::Group, port.extent, "port".to_owned())
        };
        let ports: Vec<SymbolId> = tree.ports.iter().map(port).collect();
        for declaration in &tree.declarations {
            let Name { text, span } = declaration.name;
            let node = match declaration.sort {
                Sort::Place => Node::Place(self.places.len()),
                Sort::Event(kind) => Node::Event(self.events.len(), kind),
                Sort::Role => {
                    let symbol = self.symbol(declaration.name, SymbolKind::Property, span, "role".to_owned());
                    self.roles.insert(text, symbol);
                    continue;
                }
            };
            let Some(symbol) = self.declare(declaration.name, node, declaration.extent, declaration.caption)
            else {
                continue;
            };
            if let Node::Event(_, kind) = node {
                self.findings.symbols.declared[symbol.0 as usize].parent =
                    declaration.port.map(|port| ports[port]);
                let port = declaration.port.map(|port| tree.ports[port].name.text.to_owned());
                self.events.push(Event { name: text.to_owned(), span, kind, port });
            } else {
                self.places.push(Place { name: text.to_owned(), span, initial: 0 });
            }
        }
        for transition in &tree.transitions {
            self.declare(transition.name, Node::Transition, transition.extent, transition.caption);
        }
        for port in &tree.ports {
            for &member in &port.members {
                let rule = "a port holds only inputs, outputs and synchronous labels";
                if let Some(Node::Event(event, _)) =
                    self.look_up(member, rule, |node| matches!(node, Node::Event(..)))
                    && let Some(first) = self.events[event].port.replace(port.name.text.to_owned())
                {
                    let message = format!("{} is already in the port {}", quote(member.text), quote(&first));
                    self.fault(Diagnostic::new(&DUPLICATE_NAME, member.span, message));
                }
            }
        }
    }

    fn symbol(&mut self, name: Name<'_>, kind: SymbolKind, extent: Span, detail: String) -> SymbolId {
        let (name, span) = (self.source.slice(name.span).to_owned(), name.span);
        self.findings.symbols.declare(Symbol { name, kind, span, extent, parent: None, detail })
    }

    fn declare(
        &mut self,
        name: Name<'a>,
        node: Node,
        extent: Span,
        caption: Option<&str>,
    ) -> Option<SymbolId> {
        if let Some(&(first, symbol)) = self.nodes.get(name.text) {
            let error = Diagnostic::new(
                &DUPLICATE_NAME,
                name.span,
                format!("{} is declared twice", quote(name.text)),
            );
            self.fault(
                error.label(self.findings.symbols.get(symbol).span, format!("first as {}", first.describe())),
            );
            return None;
        }
        let (kind, role) = match node {
            Node::Place(_) => (SymbolKind::State, "place"),
            Node::Event(_, kind) => (SymbolKind::Message, kind.name()),
            Node::Transition => (SymbolKind::Transition, "transition"),
        };
        let detail = caption.map_or_else(|| role.to_owned(), |caption| format!("{role} {}", quote(caption)));
        let symbol = self.symbol(name, kind, extent, detail);
        self.nodes.insert(name.text, (node, symbol));
        Some(symbol)
    }

    fn fault(&mut self, error: Diagnostic) {
        self.n_faults += 1;
        self.findings.report(error);
    }

    /// `rule` says in words what `fits`.
    fn look_up(&mut self, name: Name<'_>, rule: &str, fits: impl Fn(Node) -> bool) -> Option<Node> {
        let Some(&(node, symbol)) = self.nodes.get(name.text) else {
            let n_candidates = if self.n_faults < MOST_SUGGESTIONS { usize::MAX } else { 0 };
            let candidates = self.nodes.iter().take(n_candidates).filter(|(_, (node, _))| fits(*node));
            let candidates = candidates.map(|(name, _)| *name).collect();
            self.unknown(name, candidates);
            return None;
        };
        refer(self.source, self.findings, name.span, symbol);
        if fits(node) {
            return Some(node);
        }
        let message = format!("{} is {}, but {rule}", quote(name.text), node.describe());
        let declared = self.findings.symbols.get(symbol).span;
        self.fault(Diagnostic::new(&MISPLACED_NAME, name.span, message).label(declared, "declared here"));
        None
    }

    fn unknown(&mut self, name: Name<'_>, candidates: Vec<&str>) {
        if self.tree.has_gaps {
            // Its declaration may lie in the text that was passed over, which has had its error.
            self.n_faults += 1;
            return;
        }
        let error =
            Diagnostic::new(&UNKNOWN_NAME, name.span, format!("{} is not declared", quote(name.text)));
        let is_glued = name.text.ends_with(['<', '>']);
        self.fault(if is_glued { error.help(BLANKS_NEEDED) } else { error.suggest(name.text, candidates) });
    }

    /// The places and the events of a list, in which no name may stand twice.
    fn list(&mut self, list: &[Weighted<'_>], rule: &str, fits: impl Fn(Node, i64) -> bool) -> [Counts; 2] {
        let mut found = Vec::with_capacity(list.len());
        for entry in list {
            match self.look_up(entry.name, rule, |node| fits(node, entry.weight)) {
                Some(Node::Place(place)) => found.push(((0, place), entry)),
                Some(Node::Event(event, _)) => found.push(((1, event), entry)),
                Some(Node::Transition) | None => {}
            }
        }
        found.sort_by_key(|&(key, _)| key);
        let mut counts = [Counts::new(), Counts::new()];
        for group in found.chunk_by(|left, right| left.0 == right.0) {
            let ((sort, index), first) = group[0];
            let mut weight = first.weight;
            for (_, repeat) in &group[1..] {
                let is_label = sort == 1 && self.events[index].kind == EventKind::Synchronous;
                if self.tree.adds_parallel_arcs && !is_label && weight + repeat.weight <= MOST_TOKENS {
                    weight += repeat.weight;
                    continue;
                }
                let message = format!("{} is listed twice", quote(first.name.text));
                let error = Diagnostic::new(&DUPLICATE_NAME, repeat.name.span, message);
                self.fault(error.label(first.name.span, "first here").help("list it once, with a weight"));
            }
            counts[sort].extend((weight > 0).then_some((index, weight)));
        }
        counts
    }

    fn loose_arc(&mut self, [source, target]: [Name<'_>; 2]) {
        if [source, target].map(|end| self.look_up(end, "", |_| true)).iter().all(Option::is_some) {
            let message = format!(
                "this arc joins {} and {}, but one end must be a transition",
                quote(source.text),
                quote(target.text)
            );
            self.fault(Diagnostic::new(&MISPLACED_NAME, target.span, message));
        }
    }

    /// Fiona's files may say that an interface place is empty, which changes nothing.
    fn marking(&mut self, marking: &[Weighted<'_>]) -> Counts {
        let [places, _] = self.list(marking, "only internal places hold tokens", |node, tokens| match node {
            Node::Place(_) => true,
            Node::Event(..) => tokens == 0,
            Node::Transition => false,
        });
        places
    }

    fn ending(&mut self, ending: &syntax::Ending<'_>) -> Ending {
        let condition = match ending {
            syntax::Ending::Markings(markings) => {
                return Ending::Markings(markings.iter().map(|marking| self.marking(marking)).collect());
            }
            syntax::Ending::Condition(condition) => condition,
        };
        let mut allows_empty = vec![true; condition.compared.len()];
        condition
            .formula
            .each_comparison(&mut |index, range| allows_empty[index] &= range.contains(&Int::ZERO));
        let mut is_mentioned = vec![false; self.places.len()];
        let places = condition.compared.iter().zip(allows_empty).map(|(&name, allows_empty)| {
            let fits = |node| matches!(node, Node::Place(_)) || (allows_empty && node != Node::Transition);
            let Node::Place(place) = self.look_up(name, "only internal places hold tokens", fits)? else {
                return None;
            };
            is_mentioned[place] = true;
            Some(place)
        });
        let places: Vec<Option<usize>> = places.collect();
        let mut formula = condition.formula.map(&|index, range| match places[index] {
            Some(place) => Formula::Within(place, range.clone()),
            None => Formula::TRUE,
        });
        if condition.empties_others {
            let others = (0..is_mentioned.len()).filter(|&place| !is_mentioned[place]);
            formula = formula
                .and(Formula::All(others.map(|place| Formula::Within(place, Range::exactly(0))).collect()));
        }
        Ending::Condition(formula)
    }

    fn transition(&mut self, written: &syntax::Transition<'_>) -> Option<Transition> {
        let before = self.n_faults;
        let place_or = |wanted| {
            move |node, _| {
                matches!(node, Node::Place(_)) || matches!(node, Node::Event(_, kind) if kind == wanted)
            }
        };
        let rule = "a transition takes only from internal places and inputs";
        let [consume, mut events] = self.list(&written.consume, rule, place_or(EventKind::Input));
        let rule = "a transition gives only to internal places and outputs";
        let [produce, outputs] = self.list(&written.produce, rule, place_or(EventKind::Output));
        let is_label = |node, _| matches!(node, Node::Event(_, EventKind::Synchronous));
        let [_, labels] =
            self.list(&written.synchronize, "a transition synchronises only on synchronous labels", is_label);
        events.extend(outputs.into_iter().chain(labels));
        let is_sound = self.n_faults == before && !written.is_broken;
        for &role in &written.roles {
            match self.roles.get(role.text) {
                Some(&symbol) => refer(self.source, self.findings, role.span, symbol),
                None => self.unknown(role, self.roles.keys().copied().take(MOST_SUGGESTIONS).collect()),
            }
        }
        let Name { text, span } = written.name;
        is_sound.then(|| Transition { name: text.to_owned(), span, consume, produce, events: gather(events) })
    }
}
