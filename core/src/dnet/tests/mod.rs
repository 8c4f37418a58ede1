//! The unfolder and the diagnosis against plain searches of interleavings, on seeded random nets.

mod diagnosis;
mod generate;
mod plain;
mod unfolding;

use super::{Model, load};
use crate::findings::Findings;
use crate::source::Source;

fn model(text: &str) -> Model {
    let mut findings = Findings::default();
    let model = load(Source::alone(text), &mut findings);
    assert!(!findings.has_errors(), "{text}\n{:#?}", findings.diagnostics);
    model
}

/// A build with `SERVLENS_SOAK` set tries forty times as many nets.
fn n_seeds(usual: u64) -> u64 {
    if option_env!("SERVLENS_SOAK").is_some() { 40 * usual } else { usual }
}
