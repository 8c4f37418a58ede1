//! `buffers`: how large the buffers need to be.

use super::{Loaded, Size};
use crate::report::{Failure, Outcome};
use crate::session::Request;
use serde::{Deserialize, Serialize};
use servlens_core::coord::buffers::Study;
use servlens_core::coord::model::MAX_BOUND;
use std::path::Path;

#[derive(Clone, Copy, Debug, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct BuffersOptions {
    /// The largest bound to try.
    pub limit: usize,
}

impl Default for BuffersOptions {
    fn default() -> Self {
        BuffersOptions { limit: 6 }
    }
}

#[derive(Debug, Serialize)]
pub struct Buffers {
    pub complete: bool,
    /// The least bound from which the controller LTS stays the same, among those tried.
    pub stable_from: Option<usize>,
    /// Every larger bound behaves as the last one tried.
    pub proved: bool,
    /// The least bound with no `buffer-deadlock`.
    pub deadlock_free_at: Option<usize>,
    pub bounds: Vec<BoundTried>,
}

#[derive(Debug, Serialize)]
pub struct BoundTried {
    pub bound: usize,
    pub controller: Size,
    pub buffer_deadlock: bool,
}

pub fn buffers(request: Request<'_>, path: &Path, options: BuffersOptions) -> Outcome<Buffers> {
    if !(1..=MAX_BOUND).contains(&options.limit) {
        return Err(Failure::Call(format!("the limit must be from 1 to {MAX_BOUND}")));
    }
    let (mut session, mut loaded) = Loaded::open(request, path)?;
    let controller = loaded.controller(&mut session)?;
    let Loaded { model, mut findings, .. } = loaded;
    let study = Study::new(&model, &controller, options.limit, &mut session.budget);
    if let Some(limit) = study.limit {
        findings.give_up(
            model.span,
            limit,
            &format!("bounds from {} on were not tried", study.trials.len() + 1),
        );
    }
    let bounds = study.trials.iter().map(|trial| BoundTried {
        bound: trial.bound,
        controller: Size { states: trial.n_states, transitions: trial.n_transitions },
        buffer_deadlock: trial.has_deadlock,
    });
    let buffers = Buffers {
        complete: findings.is_complete(),
        stable_from: study.stable_from(),
        proved: study.is_conclusive,
        deadlock_free_at: study.least_without_deadlock(),
        bounds: bounds.collect(),
    };
    session.report(buffers, findings.diagnostics)
}
