//! Draws a net for Graphviz. Interface places are dashed, and those that a final marking fills are doubled.

use crate::dot::Graph;
use crate::nets::model::{EventKind, Net};

pub fn to_dot(net: &Net, title: &str) -> String {
    let is_final = net.final_places();
    let mut graph = Graph::new(title);
    graph.attributes(&[("rankdir", "LR")]);
    for (index, place) in net.places.iter().enumerate() {
        let label = match place.initial {
            0 => place.name.clone(),
            1 => format!("{}\n●", place.name),
            tokens => format!("{}\n{tokens} ●", place.name),
        };
        graph.node(
            &format!("p{index}"),
            &[("label", &label), ("peripheries", if is_final[index] { "2" } else { "1" })],
        );
    }
    for (index, event) in net.events.iter().enumerate() {
        let (mark, colour) = match event.kind {
            EventKind::Input => ('?', "darkorange3"),
            EventKind::Output => ('!', "dodgerblue3"),
            EventKind::Synchronous => ('#', "gray40"),
        };
        graph.node(
            &format!("e{index}"),
            &[("label", &format!("{mark}{}", event.name)), ("style", "dashed"), ("color", colour)],
        );
    }
    for (index, transition) in net.transitions.iter().enumerate() {
        let own = format!("t{index}");
        graph.node(&own, &[("label", &transition.name), ("shape", "box")]);
        let mut arc = |other: String, is_inward: bool, weight: i64, look: &[(&'static str, &str)]| {
            let (from, to, label) = if is_inward {
                (&other, &own, weight.to_string())
            } else {
                (&own, &other, weight.to_string())
            };
            let label = [("label", label.as_str())];
            graph.edge(from, to, &[look, &label[..usize::from(weight != 1)]].concat());
        };
        transition.consume.iter().for_each(|&(place, weight)| arc(format!("p{place}"), true, weight, &[]));
        transition.produce.iter().for_each(|&(place, weight)| arc(format!("p{place}"), false, weight, &[]));
        for &(event, count) in &transition.events {
            let kind = net.events[event].kind;
            let direction = if kind == EventKind::Synchronous { "none" } else { "forward" };
            arc(
                format!("e{event}"),
                kind == EventKind::Input,
                count,
                &[("style", "dashed"), ("dir", direction)],
            );
        }
    }
    graph.finish()
}
