//! `run`: one schedule of a model.

use super::{History, load};
use crate::report::{Exact, Outcome};
use crate::session::Request;
use serde::{Deserialize, Serialize};
use servlens_core::abs::{self, Ending};
use std::path::PathBuf;

#[derive(Clone, Copy, Debug, Default, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct RunOptions {
    /// The run stops before the clock passes this.
    pub clock_limit: Option<u64>,
    /// Decides the schedule, and the values of `random`.
    pub seed: u64,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "kebab-case")]
pub enum RunStatus {
    /// Nothing more can happen.
    Finished,
    ClockLimit,
    /// The work budget, the memory cap or a fixed limit was reached.
    Budget,
    /// The run came to something that Servlens cannot run.
    Unsupported,
}

#[derive(Debug, Serialize)]
pub struct Ran {
    pub status: RunStatus,
    pub clock: Exact,
    pub output: String,
    /// Those of the main block, in the order of their declaration.
    #[serde(serialize_with = "crate::report::as_object")]
    pub variables: Vec<(String, String)>,
    pub history: History,
}

pub fn run(request: Request<'_>, paths: &[PathBuf], options: RunOptions) -> Outcome<Ran> {
    run_into(request, paths, options, None)
}

/// With a `sink`, that gets the output as it comes, and the report has neither output nor history.
pub fn run_into(
    request: Request<'_>,
    paths: &[PathBuf],
    options: RunOptions,
    sink: Option<&dyn Fn(&str)>,
) -> Outcome<Ran> {
    load::command(request, paths, |session, model, findings| {
        if !model.loaded.has_main_block() {
            return Err(load::no_main_block());
        }
        let options =
            abs::RunOptions { sink, seed: options.seed, clock_limit: options.clock_limit.map(Into::into) };
        let ran = model.loaded.run(&options, &mut session.budget, findings);
        let status = match ran.ending {
            Ending::Finished => RunStatus::Finished,
            Ending::ClockLimit => RunStatus::ClockLimit,
            Ending::Budget => RunStatus::Budget,
            Ending::Unsupported => RunStatus::Unsupported,
        };
        Ok(Ran {
            status,
            clock: Exact::of(ran.clock),
            output: ran.output,
            variables: ran.variables,
            history: History::of(session, ran.history),
        })
    })
}
