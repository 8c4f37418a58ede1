//! From PNML's elements to the tree that oWFN also gives. Unknown elements are passed over.

use super::xml::{Document, Element};
use super::{FINAL_MARKINGS, TOOL};
use servlens_core::ilp::{Formula, Range};
use servlens_core::nets::model::{EventKind, MOST_TOKENS};
use servlens_core::nets::rules::UNSUPPORTED_NET;
use servlens_core::nets::syntax::{
    Condition, Declaration, Ending, Port, Sort, Transition, Tree, Weighted, count,
};
use servlens_core::syntax::{MAX_DEPTH, Name, syntax_error};
use servlens_core::wording::quote;
use servlens_core::{Diagnostic, Findings, Severity, Span};
use std::collections::HashMap;

/// The loss of one of these may change a marking.
const MARKING_TAGS: [&str; 4] = ["place", "initialMarking", "text", "marking"];
/// References may lead to other references, but not for ever.
const LONGEST_REFERENCE: usize = 64;

pub(in crate::nets) fn read<'d>(document: &'d Document<'d>, findings: &mut Findings) -> Tree<'d> {
    let tree = Tree {
        comments: document.comments.clone(),
        ending_span: document.top().tag_span,
        has_gaps: !document.lost.is_empty() || document.is_cut_short,
        has_broken_marking: document.is_cut_short
            || document.lost.iter().any(|(tag, is_final)| *is_final || MARKING_TAGS.contains(tag)),
        adds_parallel_arcs: true,
        ..Tree::default()
    };
    let mut reader = Reader {
        document,
        findings,
        tree,
        net: None,
        arcs: Vec::new(),
        references: HashMap::new(),
        markings: Vec::new(),
    };
    let mut waiting: Vec<_> =
        document.children(document.top()).rev().map(|element| (element, None)).collect();
    while let Some((element, port)) = waiting.pop() {
        let n_ports = reader.tree.ports.len();
        if reader.element(element, port) || element.is_unclosed {
            let port = if reader.tree.ports.len() > n_ports { Some(n_ports) } else { port };
            waiting.extend(document.children(element).rev().map(|child| (child, port)));
        }
    }
    reader.finish()
}

struct Reader<'d, 'f> {
    document: &'d Document<'d>,
    findings: &'f mut Findings,
    tree: Tree<'d>,
    net: Option<Span>,
    arcs: Vec<&'d Element<'d>>,
    references: HashMap<&'d str, &'d str>,
    markings: Vec<Vec<Weighted<'d>>>,
}

impl<'d> Reader<'d, '_> {
    /// Returns whether its children are to be read in turn.
    fn element(&mut self, element: &'d Element<'d>, port: Option<usize>) -> bool {
        match element.tag {
            "pnml" | "module" | "ports" | "page" => return true,
            "net" => {
                if let Some(first) = self.net.replace(element.tag_span) {
                    let error = Diagnostic::new(
                        &UNSUPPORTED_NET,
                        element.tag_span,
                        "this file holds more than one net",
                    );
                    self.findings
                        .report(error.label(first, "the one before").help("give each net its own file"));
                    return false;
                }
                return true;
            }
            "port" => {
                self.tree.ports.extend(element.attribute("id").map(|name| Port {
                    name,
                    extent: element.extent,
                    members: Vec::new(),
                }));
                return true;
            }
            tag if FINAL_MARKINGS.contains(&tag) => {
                self.tree.ending_span = element.tag_span;
                if self.document.child(element, "place").is_some() {
                    self.marking(element);
                }
                return true;
            }
            "marking" => self.marking(element),
            "input" => self.declare(element, Sort::Event(EventKind::Input), port),
            "output" => self.declare(element, Sort::Event(EventKind::Output), port),
            "synchronous" => self.declare(element, Sort::Event(EventKind::Synchronous), port),
            "place" if element.attribute("idref").is_none() => self.place(element),
            "transition" => self.transition(element),
            "arc" => self.arcs.push(element),
            "inhibitorArc" | "resetArc" | "readArc" | "transportArc" | "inputArc" | "outputArc" => {
                let message = format!("{} is not supported", quote(element.tag));
                let error = Diagnostic::new(&UNSUPPORTED_NET, element.tag_span, message);
                self.findings.report(error.help("an ordinary arc is written `arc`"));
            }
            "referencePlace" | "referenceTransition" => {
                let ends = self.required(element, "id").zip(self.required(element, "ref"));
                self.tree.mentions.extend(ends.map(|(_, target)| target));
                self.references.extend(ends.map(|(own, target)| (own.text, target.text)));
            }
            "toolspecific" if element.attribute("tool").is_some_and(|tool| tool.text == TOOL) => {
                if let Some(written) = self.document.child(element, "finalcondition") {
                    let mut condition = Condition::default();
                    let formula = self.formula(written, &mut condition.compared, 0);
                    self.tree.has_broken_marking |= formula.is_none();
                    self.tree.ending = Some(Ending::Condition(Condition {
                        formula: formula.unwrap_or(Formula::TRUE),
                        ..condition
                    }));
                    self.tree.ending_span = written.tag_span;
                }
            }
            _ => {}
        }
        false
    }

    fn required(&mut self, element: &'d Element<'d>, key: &str) -> Option<Name<'d>> {
        let value = element.attribute(key).filter(|value| !value.text.is_empty());
        if value.is_none() && !self.tree.has_gaps {
            self.findings.report(syntax_error(
                element.tag_span,
                format!("this {} has no `{key}`", quote(element.tag)),
            ));
        }
        value
    }

    fn caption(&self, element: &'d Element<'d>) -> Option<&'d str> {
        let name = self.document.child(element, "name")?;
        let text = self.document.child(name, "text").or_else(|| self.document.child(name, "value"))?;
        Some(text.text().text).filter(|caption| !caption.is_empty())
    }

    fn declare(&mut self, element: &'d Element<'d>, sort: Sort, port: Option<usize>) {
        if let Some(name) = self.required(element, "id") {
            self.tree.declarations.push(Declaration {
                name,
                extent: element.extent,
                sort,
                port,
                caption: self.caption(element),
            });
        }
    }

    /// The number in the `text` of `holder`. `None` after an error.
    fn number(&mut self, holder: Option<&'d Element<'d>>, default: i64) -> Option<i64> {
        let child = |tag| self.document.child(holder?, tag);
        if let Some(text) = child("text") {
            return count(text.text()).map_err(|error| self.findings.report(*error)).ok();
        }
        let value = child("value").or_else(|| self.document.child(child("token")?, "value"));
        self.pass_over(value.or(holder).map(Element::text), default);
        Some(default)
    }

    /// Warns of a number in a place where standard PNML has none. PIPE writes a colour and a comma before it.
    fn pass_over(&mut self, written: Option<Name<'_>>, default: i64) {
        let Some(Name { text, span }) = written.filter(|written| !written.text.is_empty()) else { return };
        if text.split_once(',').map_or(text, |(_, number)| number) != default.to_string() {
            let message = format!("this is not standard PNML, so it counts as {default}");
            self.warn(span, &message, "write the number in a `text` element");
        }
    }

    /// What is left unread here still leaves a net to analyse.
    fn warn(&mut self, span: Span, message: &str, help: &str) {
        let warning = Diagnostic::new(&UNSUPPORTED_NET, span, message).help(help);
        self.findings.report(Diagnostic { severity: Severity::Warning, ..warning });
    }

    fn is_plain(&mut self, element: &'d Element<'d>) -> bool {
        let coloured = self
            .document
            .children(element)
            .find(|child| matches!(child.tag, "hlinitialMarking" | "hlinscription"));
        let written = self.document.children(element).find_map(|child| match child.tag {
            "arctype" | "type" => {
                child.attribute("value").or_else(|| Some(self.document.child(child, "text")?.text()))
            }
            _ => None,
        });
        let special = written
            .or(element.attribute("type"))
            .filter(|kind| element.tag == "arc" && !kind.text.eq_ignore_ascii_case("normal"));
        let (span, message) = match (coloured, special) {
            (Some(coloured), _) => (coloured.tag_span, "coloured tokens are not supported".to_owned()),
            (None, Some(kind)) => {
                (kind.span, format!("arcs of the type {} are not supported", quote(kind.text)))
            }
            (None, None) => return true,
        };
        self.findings.report(Diagnostic::new(&UNSUPPORTED_NET, span, message));
        false
    }

    fn place(&mut self, element: &'d Element<'d>) {
        let n_before = self.tree.declarations.len();
        self.declare(element, Sort::Place, None);
        let tokens =
            self.number(self.document.child(element, "initialMarking"), 0).filter(|_| self.is_plain(element));
        self.tree.has_broken_marking |= tokens.is_none();
        self.pass_over(element.attribute("initialMarking"), 0);
        if let Some(own) = self.document.child(element, "finalMarking") {
            let help = "list the place in a `marking` under `finalmarkings`";
            self.warn(own.tag_span, "a place's own final marking is not read", help);
        }
        if let (Some(Declaration { name, .. }), Some(weight @ 1..)) =
            (self.tree.declarations.get(n_before), tokens)
        {
            self.tree.initial.push(Weighted { name: *name, weight });
        }
    }

    fn transition(&mut self, element: &'d Element<'d>) {
        let Some(name) = self.required(element, "id") else { return };
        let mut transition =
            Transition { extent: element.extent, caption: self.caption(element), ..Transition::named(name) };
        for child in self.document.children(element) {
            let (list, inscription) = match child.tag {
                "receive" => (&mut transition.consume, self.document.child(child, "inscription")),
                "send" => (&mut transition.produce, self.document.child(child, "inscription")),
                "synchronize" => (&mut transition.synchronize, None),
                _ => continue,
            };
            match self.required(child, "idref").zip(self.number(inscription, 1)) {
                Some((name, weight)) => list.push(Weighted { name, weight }),
                None => transition.is_broken = true,
            }
        }
        self.tree.transitions.push(transition);
    }

    fn marking(&mut self, element: &'d Element<'d>) {
        let mut marking = Vec::new();
        for place in self.document.children(element).filter(|child| child.tag == "place") {
            match self.required(place, "idref").zip(self.number(Some(place), 1)) {
                Some((name, weight)) => marking.push(Weighted { name, weight }),
                None => self.tree.has_broken_marking = true,
            }
        }
        self.markings.push(marking);
    }

    /// The children of `any` are alternatives. Those of `all` and `finalcondition` must all hold.
    fn formula(
        &mut self,
        element: &'d Element<'d>,
        compared: &mut Vec<Name<'d>>,
        depth: usize,
    ) -> Option<Formula> {
        if element.tag == "tokens" {
            let mut end = |key| {
                let Some(written) = element.attribute(key) else { return Some(None) };
                // `>` in oWFN can ask for one more than the largest number.
                let number = written
                    .text
                    .parse::<i64>()
                    .ok()
                    .filter(|number| number.unsigned_abs() <= MOST_TOKENS as u64 + 1);
                self.findings.diagnostics.extend(
                    number.is_none().then(|| syntax_error(written.span, "expected an integer up to 10^18")),
                );
                number.map(|number| Some(number.into()))
            };
            let range = Range { low: end("min")?, high: end("max")? };
            compared.push(self.required(element, "idref")?);
            return Some(Formula::Within(compared.len() - 1, range));
        }
        let fault = match element.tag {
            _ if depth > 4 * MAX_DEPTH => format!("this is nested more than {} levels deep", 4 * MAX_DEPTH),
            "any" | "all" | "finalcondition" => {
                let parts =
                    self.document.children(element).map(|child| self.formula(child, compared, depth + 1));
                let mut parts: Vec<Formula> = parts.collect::<Option<_>>()?;
                return match element.tag {
                    "any" => Some(Formula::Any(parts)),
                    "finalcondition" if parts.len() == 1 => parts.pop(),
                    _ => Some(Formula::All(parts)),
                };
            }
            other => format!("expected `all`, `any` or `tokens`, found {}", quote(other)),
        };
        self.findings.report(syntax_error(element.tag_span, fault));
        None
    }

    fn followed(&self, name: Name<'d>) -> Name<'d> {
        let chain = std::iter::successors(Some(name.text), |text| self.references.get(text).copied());
        Name { text: chain.take(LONGEST_REFERENCE).last().unwrap_or(name.text), ..name }
    }

    fn finish(mut self) -> Tree<'d> {
        let transitions: HashMap<&str, usize> =
            self.tree.transitions.iter().map(|transition| transition.name.text).zip(0..).collect();
        for arc in std::mem::take(&mut self.arcs) {
            let ends = self.required(arc, "source").zip(self.required(arc, "target"));
            let weight =
                self.number(self.document.child(arc, "inscription"), 1).filter(|_| self.is_plain(arc));
            self.pass_over(arc.attribute("weight").or(arc.attribute("inscription")), 1);
            let Some([source, target]) =
                ends.map(|(source, target)| [source, target].map(|end| self.followed(end)))
            else {
                continue;
            };
            let (index, own, name) = match (transitions.get(source.text), transitions.get(target.text)) {
                (Some(&index), _) => (index, source, target),
                (None, Some(&index)) => (index, target, source),
                (None, None) => {
                    self.tree.loose_arcs.push([source, target]);
                    continue;
                }
            };
            let transition = &mut self.tree.transitions[index];
            let list = if own == source { &mut transition.produce } else { &mut transition.consume };
            list.push(Weighted { name, weight: weight.unwrap_or(1) });
            transition.is_broken |= weight.is_none();
            self.tree.mentions.push(own);
        }
        let Some(net) = self.net else {
            if !self.tree.has_gaps {
                let span = self
                    .document
                    .children(self.document.top())
                    .next()
                    .unwrap_or(self.document.top())
                    .tag_span;
                self.findings.report(syntax_error(span, "expected a `pnml` element with a `net` in it"));
            }
            return self.tree;
        };
        if self.tree.ending_span == self.document.top().tag_span {
            self.tree.ending_span = net;
        }
        let markings = std::mem::take(&mut self.markings);
        let markings = markings.into_iter().map(|marking| {
            marking.into_iter().map(|entry| Weighted { name: self.followed(entry.name), ..entry }).collect()
        });
        let markings: Vec<_> = markings.collect();
        let listed = if markings.is_empty() {
            Ending::Condition(Condition::default())
        } else {
            Ending::Markings(markings)
        };
        self.tree.ending.get_or_insert(listed);
        self.tree
    }
}
