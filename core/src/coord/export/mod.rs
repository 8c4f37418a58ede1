//! A model in the languages of other tools, and its controller as a program.

mod lnt;
mod mcl;
mod programs;
mod promela;

pub use lnt::lnt;
pub use programs::{java, typescript};
pub use promela::promela;

use crate::dot::Graph;
use crate::explore::Edges;
use crate::hash::Set;
use crate::lts::INTERNAL;

/// Names of files, each with its text. The main one comes first.
pub type Files = Vec<(String, String)>;

/// `name` gives the name of each state.
pub fn dot(lts: &Edges, labels: &[String], name: impl Fn(u32) -> u32) -> String {
    let mut graph = Graph::new("lts");
    graph.node_defaults(&[("shape", "circle")]);
    graph.node(&name(0).to_string(), &[("style", "bold,filled")]);
    for step in lts.steps() {
        let attributes = [("label", labels[step.label as usize].as_str()), ("style", "dashed")];
        let n_attributes = if step.label == INTERNAL { 2 } else { 1 };
        graph.edge(
            &name(step.source).to_string(),
            &name(step.target).to_string(),
            &attributes[..n_attributes],
        );
    }
    graph.finish()
}

/// Identifiers that suit every target: ASCII, with a letter first, with no `_` at the end or beside
/// another, and distinct whatever their case.
fn identifiers<'a>(names: impl IntoIterator<Item = &'a str>) -> Vec<String> {
    let mut taken = Set::default();
    let identifier = |name: &str| {
        let parts: Vec<&str> =
            name.split(|c: char| !c.is_ascii_alphanumeric()).filter(|part| !part.is_empty()).collect();
        let start =
            if parts.first().is_some_and(|first| first.starts_with(char::is_alphabetic)) { "" } else { "x" };
        let mut identifier = format!("{start}{}", parts.join("_"));
        while !taken.insert(identifier.to_ascii_uppercase()) {
            identifier = format!("{identifier}_{}", taken.len());
        }
        identifier
    };
    names.into_iter().map(identifier).collect()
}

/// Replaces each `@KEY@` of a template. No value holds an `@`.
fn fill(template: &str, values: &[(&str, &str)]) -> String {
    values.iter().fold(template.to_owned(), |text, (key, value)| text.replace(&format!("@{key}@"), value))
}
