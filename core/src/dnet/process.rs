//! A part of an unfolding in the author's names, ready to be shown.

use crate::diagnostic::Step;
use crate::dot::Graph;
use crate::source::Span;
use crate::wording::list;

/// Conditions and events, each after those that it depends on.
#[derive(Clone, Debug, Default)]
pub struct Process {
    pub conditions: Vec<Condition>,
    pub events: Vec<Event>,
}

/// One token, from when it is made until it is consumed.
#[derive(Clone, Debug)]
pub struct Condition {
    pub token: String,
    pub is_transition: bool,
    /// Where its name is declared.
    pub span: Span,
    /// `None` for an initial token.
    pub producer: Option<u32>,
}

#[derive(Clone, Debug)]
pub struct Event {
    pub occurrence: Occurrence,
    pub consumed: Vec<u32>,
    pub read: Vec<u32>,
    pub produced: Vec<u32>,
    /// Nothing was unfolded after it, as every history of it repeats a marking.
    pub is_cutoff: bool,
}

/// A transition that fires.
#[derive(Clone, Debug)]
pub struct Occurrence {
    /// The declared name: `min`.
    pub transition: String,
    /// With its arguments and choices: `min with i = 2`.
    pub label: String,
    pub consumed: Vec<String>,
    pub sensor: Option<String>,
    pub alarm: Option<String>,
    pub span: Span,
}

impl Occurrence {
    /// `A: rho`.
    pub fn signal(&self) -> Option<String> {
        Some(format!("{}: {}", self.sensor.as_ref()?, self.alarm.as_ref()?))
    }

    pub fn step(&self) -> Step {
        let raised = self.signal().map(|signal| format!(", and raises `{signal}`")).unwrap_or_default();
        let text = format!("`{}` takes {}{raised}", self.label, list(&self.consumed, "and"));
        Step { span: Some(self.span), text }
    }
}

impl Process {
    /// Draws it as Chatain and Jard do: events are black bars below one initial event, tokens are
    /// ellipses, tokens that are transitions are white boxes, and a read arc has no arrowhead.
    pub fn dot(&self, name: &str) -> String {
        let mut graph = Graph::new(name);
        graph.attributes(&[("forcelabels", "true"), ("nodesep", "0.5")]);
        graph.node_defaults(&[
            ("fontname", "Helvetica"),
            ("fontsize", "11"),
            ("height", "0.3"),
            ("width", "0.4"),
        ]);
        graph.edge_defaults(&[("arrowsize", "0.7")]);
        let bar = |graph: &mut Graph, id: &str, label: &str, colour: &str| {
            let look = [("shape", "box"), ("style", "filled"), ("fillcolor", colour), ("fontcolor", "white")];
            graph.node(id, &[&look[..], &[("height", "0.2"), ("label", label)]].concat());
        };
        bar(&mut graph, "start", "⊥", "black");
        for (index, condition) in self.conditions.iter().enumerate() {
            let shape = if condition.is_transition { "box" } else { "ellipse" };
            graph.node(&format!("c{index}"), &[("shape", shape), ("label", &condition.token)]);
            if condition.producer.is_none() {
                graph.edge("start", &format!("c{index}"), &[]);
            }
        }
        for (index, event) in self.events.iter().enumerate() {
            let id = format!("e{index}");
            let label = &event.occurrence.label;
            let label =
                event.occurrence.signal().map_or(label.clone(), |signal| format!("{label}\n{signal}"));
            bar(&mut graph, &id, &label, if event.is_cutoff { "gray55" } else { "black" });
            for condition in &event.consumed {
                graph.edge(&format!("c{condition}"), &id, &[]);
            }
            for condition in &event.read {
                graph.edge(&format!("c{condition}"), &id, &[("dir", "none")]);
            }
            for condition in &event.produced {
                graph.edge(&id, &format!("c{condition}"), &[]);
            }
        }
        graph.finish()
    }

    /// For each event of a run, the places in the run of those that must come directly before it:
    /// its causes, and the events that read what it consumes.
    pub fn order(&self, run: &[u32]) -> Vec<Predecessors> {
        let mut producers = crate::hash::Map::default();
        let mut readers: crate::hash::Map<u32, Vec<usize>> = Default::default();
        let mut order = Vec::with_capacity(run.len());
        for (place, &event) in run.iter().enumerate() {
            let Event { consumed, read, produced, .. } = &self.events[event as usize];
            let mut causes: Vec<usize> = consumed
                .iter()
                .chain(read)
                .filter_map(|condition| producers.get(condition).copied())
                .collect();
            causes.sort_unstable();
            causes.dedup();
            let mut after: Vec<usize> =
                consumed.iter().filter_map(|condition| readers.remove(condition)).flatten().collect();
            after.sort_unstable();
            after.dedup();
            after.retain(|reader| causes.binary_search(reader).is_err());
            producers.extend(produced.iter().map(|&condition| (condition, place)));
            for &condition in read {
                readers.entry(condition).or_default().push(place);
            }
            order.push(Predecessors { causes, after });
        }
        order
    }
}

#[derive(Clone, Debug)]
pub struct Predecessors {
    /// They made a token that the event reads or consumes.
    pub causes: Vec<usize>,
    /// They read a token that the event consumes, and are not among its causes.
    pub after: Vec<usize>,
}
