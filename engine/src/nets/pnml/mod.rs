//! PNML: open nets as the Petri Net API writes them, and plain place/transition nets.

mod read;
mod write;
mod xml;

pub(super) use read::read;
pub(super) use write::{name, write};
pub(super) use xml::{Document, span_of};

/// Marks the `toolspecific` element that holds a final condition, which PNML has no words for.
const TOOL: &str = "servlens";
/// Tools spell it in both ways.
const FINAL_MARKINGS: [&str; 2] = ["finalmarkings", "finalMarkings"];
