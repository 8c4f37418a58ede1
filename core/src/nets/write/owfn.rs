//! Writes oWFN that the Petri Net API and Fiona read alike, wherever the two can agree.

use crate::ilp::{Formula, Range};
use crate::nets::model::{Counts, Ending, EventKind, MOST_TOKENS, Net, Transition, spell_constraint};
use crate::nets::syntax::{is_name, is_name_character};
use crate::num::Int;

/// The nearest name that oWFN can hold.
pub fn owfn_name(name: &str) -> String {
    let plain = name.replace(|character: char| !is_name_character(character), "_");
    if is_name(&plain) { plain } else { plain + "_" }
}

/// The net's names must be those that [`owfn_name`] leaves alone.
pub fn to_owfn(net: &Net) -> String {
    let mut text = String::new();
    for requirement in &net.requirements {
        if let Some(demanded) = &requirement.demanded {
            text +=
                &format!("{{ require {} }}\n", spell_constraint(&requirement.term, demanded, &net.events));
        }
    }
    text += "PLACE\n";
    text += &line("  INTERNAL", net.places.iter().map(|place| place.name.clone()));
    for (kind, keyword) in EventKind::ALL.into_iter().zip(["  INPUT", "  OUTPUT", "  SYNCHRONOUS"]) {
        let mut events = net.events.iter().filter(|event| event.kind == kind).peekable();
        if events.peek().is_some() || kind != EventKind::Synchronous {
            text += &line(keyword, events.map(|event| event.name.clone()));
        }
    }
    let ports = net.ports().into_iter().filter_map(|(port, events)| Some((port?, events)));
    for (n_before, (port, events)) in ports.enumerate() {
        text += if n_before == 0 { "PORTS\n" } else { "" };
        text += &line(&format!("  {port}:"), events.into_iter().map(|event| net.events[event].name.clone()));
    }
    let marked = net.places.iter().filter(|place| place.initial > 0);
    text += &line("\nINITIALMARKING", marked.map(|place| weighted(&place.name, place.initial)));
    match &net.ending {
        Ending::Markings(markings) if !markings.is_empty() => {
            for (n_before, marking) in markings.iter().enumerate() {
                text += &line(if n_before == 0 { "FINALMARKING" } else { " " }, arcs(net, marking));
            }
        }
        Ending::Markings(_) => text += "FINALCONDITION FALSE;\n",
        Ending::Condition(formula) => text += &format!("FINALCONDITION {};\n", condition(net, formula)),
    }
    net.transitions.iter().for_each(|own| text += &transition(net, own));
    text
}

fn transition(net: &Net, transition: &Transition) -> String {
    let events = |kind| {
        let events = transition.events.iter().map(|&(event, count)| (&net.events[event], count));
        events.filter(move |(event, _)| event.kind == kind).map(|(event, count)| weighted(&event.name, count))
    };
    let mut text = format!("\nTRANSITION {}\n", transition.name);
    text += &line("  CONSUME", arcs(net, &transition.consume).chain(events(EventKind::Input)));
    text += &line("  PRODUCE", arcs(net, &transition.produce).chain(events(EventKind::Output)));
    if events(EventKind::Synchronous).next().is_some() {
        text += &line("  SYNCHRONIZE", events(EventKind::Synchronous));
    }
    text
}

fn line(start: &str, items: impl Iterator<Item = String>) -> String {
    format!("{start} {};\n", items.collect::<Vec<_>>().join(", "))
}

fn weighted(name: &str, weight: i64) -> String {
    if weight == 1 { name.to_owned() } else { format!("{name}: {weight}") }
}

fn arcs(net: &Net, arcs: &Counts) -> impl Iterator<Item = String> {
    arcs.iter().map(|&(place, weight)| weighted(&net.places[place].name, weight))
}

/// Every compound is bracketed, since the tools disagree on how `AND` and `OR` bind.
fn condition(net: &Net, formula: &Formula) -> String {
    let each = |parts: &[Formula]| parts.iter().map(|part| condition(net, part)).collect();
    let (parts, operator, neutral): (Vec<String>, _, _) = match formula {
        Formula::All(parts) => (each(parts), " AND ", "TRUE"),
        Formula::Any(parts) => (each(parts), " OR ", "FALSE"),
        Formula::Within(place, range) => (comparisons(&net.places[*place].name, range), " AND ", "TRUE"),
    };
    match &parts[..] {
        [] => neutral.to_owned(),
        [only] => only.clone(),
        _ => format!("({})", parts.join(operator)),
    }
}

fn comparisons(place: &str, range: &Range) -> Vec<String> {
    let range = range.meet(&Range::at_least(0));
    if range.is_empty() {
        return vec!["FALSE".to_owned()];
    } else if let Some(tokens) = range.only() {
        return vec![format!("{place} = {tokens}")];
    }
    let is_writable = |low: &Int| *low <= Int::new(MOST_TOKENS);
    let low = range.low.map(|low| {
        if is_writable(&low) { format!("{place} >= {low}") } else { format!("{place} > {}", low - Int::ONE) }
    });
    low.into_iter().chain(range.high.map(|high| format!("{place} <= {high}"))).collect()
}
