//! The engine's side of ABS models: finding their files, and the reports of their commands.

mod balance;
mod history;
mod imports;
mod load;
mod net;
mod run;
mod starvation;

pub use balance::{BalanceOptions, Balanced, Capacity, Transfer, balance};
pub use history::{Component, History, Interval};
pub use net::{Marking, Net, NetTransfer, Token};
pub use run::{Ran, RunOptions, RunStatus, run, run_into};
pub use starvation::{Cost, Picture, Starvation, StarvationOptions, picture, starvation};

use crate::session::{File, Session};
use load::Search;
use servlens_core::abs::{self, Service};
use servlens_core::{Depth, Findings};

pub(crate) fn check(session: &mut Session<'_>, file: &File, depth: Depth) -> Findings {
    let search = if depth == Depth::Static { Search::Imports } else { Search::ImportsAndMain };
    check_model(session, std::slice::from_ref(file), search, depth)
}

/// Checks exactly these files as one model, and looks for no others.
pub(crate) fn check_together(session: &mut Session<'_>, files: &[File], depth: Depth) -> Findings {
    check_model(session, files, Search::Nothing, depth)
}

fn check_model(session: &mut Session<'_>, files: &[File], search: Search, depth: Depth) -> Findings {
    load::with_model(session, files, search, |session, model, mut findings| {
        if depth == Depth::Behaviour {
            findings.analyse_behaviour(|findings| drop(model.loaded.analyse(&mut session.budget, findings)));
        }
        abs::relocate(&mut findings, model.library);
        findings
    })
}

/// The `[abs]` table of `servlens.toml`.
#[derive(Clone, Debug, Default, serde::Deserialize)]
#[serde(default, deny_unknown_fields, rename_all = "kebab-case")]
pub struct Settings {
    pub product: Option<String>,
    /// How many intervals a cost may wait without a warning.
    #[serde(alias = "tolerated_wait")]
    pub tolerated_wait: Option<u64>,
    /// By default, the dialect of the main block decides.
    pub waiters: Option<Waiters>,
}

/// The order in which a component serves the costs that wait for it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, serde::Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum Waiters {
    FirstCome,
    AnyOrder,
}

impl Settings {
    pub(crate) fn override_with(&mut self, options: &Settings) {
        self.product = options.product.clone().or(self.product.take());
        self.tolerated_wait = options.tolerated_wait.or(self.tolerated_wait);
        self.waiters = options.waiters.or(self.waiters);
    }

    fn options(&self) -> abs::Options {
        let service = self.waiters.map(|waiters| match waiters {
            Waiters::FirstCome => Service::FirstComeFirstServed,
            Waiters::AnyOrder => Service::AnyOrder,
        });
        abs::Options {
            product: self.product.clone(),
            tolerated_wait: self.tolerated_wait.unwrap_or(0),
            service,
        }
    }
}
