//! Writes open-net PNML. What the format cannot say goes in elements that other tools pass over.

use super::TOOL;
use quick_xml::escape::escape;
use servlens_core::ilp::{Formula, Range};
use servlens_core::nets::disjuncts::final_markings;
use servlens_core::nets::model::{Ending, EventKind, Net, spell_constraint};
use servlens_core::nets::rules::LOSSY_EXPORT;
use servlens_core::nets::write::Namer;
use servlens_core::{Budget, Diagnostic};

/// The nearest name that both an attribute and a comment can hold.
pub(in crate::nets) fn name(name: &str) -> String {
    let plain = name.replace(
        |character: char| character.is_control() || matches!(character, '\u{fffe}' | '\u{ffff}'),
        "_",
    );
    plain.replace("--", "-_")
}

/// The net's names must be those that [`name`] leaves alone.
pub(in crate::nets) fn write(net: &Net, warnings: &mut Vec<Diagnostic>, budget: &mut Budget<'_>) -> String {
    let mut writer = Writer {
        net,
        text: String::from("<?xml version=\"1.0\" encoding=\"utf-8\"?>\n"),
        depth: 0,
        ids: Namer::reserving(net.names()),
    };
    for requirement in &net.requirements {
        if let Some(demanded) = &requirement.demanded {
            writer.line(&format!(
                "<!-- require {} -->",
                spell_constraint(&requirement.term, demanded, &net.events)
            ));
        }
    }
    writer.within("pnml", "", |writer| {
        writer.within("module", "", |writer| {
            writer.within("ports", "", Writer::ports);
            let id = writer.id("net");
            writer.within("net", &format!("{id} type=\"PTNet\""), Writer::nodes);
            warnings.extend(writer.ending(budget));
        });
    });
    if let Some(heavy) =
        net.transitions.iter().find(|transition| transition.events.iter().any(|&(_, count)| count > 1))
    {
        let warning =
            Diagnostic::new(&LOSSY_EXPORT, heavy.span, "other tools read no weights on channels in PNML");
        warnings.push(warning.note("to them, this transition exchanges one message of each kind"));
    }
    writer.text
}

fn attribute(key: &str, value: &str) -> String {
    format!(" {key}=\"{}\"", escape(value))
}

struct Writer<'n> {
    net: &'n Net,
    text: String,
    depth: usize,
    ids: Namer,
}

impl Writer<'_> {
    fn line(&mut self, line: &str) {
        self.text.extend(std::iter::repeat_n("  ", self.depth).chain([line, "\n"]));
    }

    fn within(&mut self, tag: &str, attributes: &str, body: impl FnOnce(&mut Self)) {
        self.line(&format!("<{tag}{attributes}>"));
        let length = self.text.len();
        self.depth += 1;
        body(self);
        self.depth -= 1;
        if self.text.len() == length {
            self.text.insert(length - ">\n".len(), '/');
        } else {
            self.line(&format!("</{tag}>"));
        }
    }

    /// An element whose child `holder` has a number, unless that is the default.
    fn counted(&mut self, tag: &str, attributes: &str, holder: &str, count: Option<i64>) {
        self.within(tag, attributes, |writer| {
            count
                .into_iter()
                .for_each(|count| writer.line(&format!("<{holder}><text>{count}</text></{holder}>")));
        });
    }

    fn id(&mut self, wish: &str) -> String {
        attribute("id", &self.ids.fresh(wish))
    }

    fn ports(&mut self) {
        for (port, events) in self.net.ports() {
            let id = self.id(port.unwrap_or("interface"));
            self.within("port", &id, |writer| {
                for event in events.into_iter().map(|event| &writer.net.events[event]) {
                    writer.line(&format!("<{}{}/>", event.kind.name(), attribute("id", &event.name)));
                }
            });
        }
    }

    fn nodes(&mut self) {
        let net = self.net;
        for place in &net.places {
            self.counted(
                "place",
                &attribute("id", &place.name),
                "initialMarking",
                Some(place.initial).filter(|&tokens| tokens > 0),
            );
        }
        let heavy = |weight: i64| Some(weight).filter(|&weight| weight > 1);
        for transition in &net.transitions {
            self.within("transition", &attribute("id", &transition.name), |writer| {
                for &(event, count) in &transition.events {
                    let tag = match net.events[event].kind {
                        EventKind::Input => "receive",
                        EventKind::Output => "send",
                        EventKind::Synchronous => "synchronize",
                    };
                    writer.counted(
                        tag,
                        &attribute("idref", &net.events[event].name),
                        "inscription",
                        heavy(count),
                    );
                }
            });
        }
        for transition in &net.transitions {
            let inward = transition
                .consume
                .iter()
                .map(|&(place, weight)| (&net.places[place].name, &transition.name, weight));
            let outward = transition
                .produce
                .iter()
                .map(|&(place, weight)| (&transition.name, &net.places[place].name, weight));
            for (source, target, weight) in inward.chain(outward) {
                let attributes = self.id("arc") + &attribute("source", source) + &attribute("target", target);
                self.counted("arc", &attributes, "inscription", heavy(weight));
            }
        }
    }

    /// Returns a warning if other tools will misread it.
    fn ending(&mut self, budget: &mut Budget<'_>) -> Option<Diagnostic> {
        let (net, never) = (self.net, Formula::FALSE);
        let formula = if let Ending::Condition(formula) = &net.ending { formula } else { &never };
        if formula.holds(&|_, range| range.includes(&Range::at_least(0))) {
            return None;
        }
        let Some(markings) = final_markings(net, budget).filter(|markings| !markings.is_empty()) else {
            self.within("toolspecific", &format!(" tool=\"{TOOL}\" version=\"1\""), |writer| {
                writer.within("finalcondition", "", |writer| writer.formula(formula));
            });
            let warning = Diagnostic::new(
                &LOSSY_EXPORT,
                net.ending_span,
                "PNML can only list final markings, and this condition is no short list",
            );
            return Some(
                warning.note("Servlens reads it back, but other tools will take every marking as final"),
            );
        };
        self.within("finalmarkings", "", |writer| {
            for marking in markings {
                writer.within("marking", "", |writer| {
                    for (place, tokens) in marking {
                        writer.line(&format!(
                            "<place{}><text>{tokens}</text></place>",
                            attribute("idref", &net.places[place].name)
                        ));
                    }
                });
            }
        });
        None
    }

    fn formula(&mut self, formula: &Formula) {
        let (tag, parts) = match formula {
            Formula::All(parts) => ("all", parts),
            Formula::Any(parts) => ("any", parts),
            Formula::Within(place, Range { low, high }) => {
                let ends = [("min", low), ("max", high)].map(|(key, end)| {
                    end.as_ref().map_or(String::new(), |end| attribute(key, &end.to_string()))
                });
                return self.line(&format!(
                    "<tokens{}{}/>",
                    attribute("idref", &self.net.places[*place].name),
                    ends.concat()
                ));
            }
        };
        self.within(tag, "", |writer| parts.iter().for_each(|part| writer.formula(part)));
    }
}
