//! Dynamic nets, their unfoldings and the diagnosis of alarms, after Chatain and Jard.
//!
//! `syntax` and `resolve` read a `.dnet` file into a [`Model`], and `pep` reads a [`PepNet`]. `ground`
//! finds a model's firings, `unfold` builds prefixes of either kind of net, and `diagnose` explains
//! alarms. `checks` turns their results into findings.

pub mod rules;

mod checks;
mod diagnose;
mod evaluate;
mod ground;
mod log;
mod model;
mod pep;
mod probe;
mod process;
mod resolve;
mod syntax;
mod table;
#[cfg(test)]
mod tests;
mod unfold;

pub use checks::{Subject, check, check_pep, report, report_silent_loop, short_count};
pub use diagnose::{Argument, Diagnoser, Diagnosis, Explanations, Hidden, Listing, Loop, Unexplained};
pub use log::{Alarm, BadAlarm};
pub use model::{Model, Observation};
pub use pep::{PepNet, load_pep};
pub use process::{Condition, Event, Occurrence, Predecessors, Process};
pub use resolve::load;
pub use syntax::KEYWORDS;
pub use unfold::{Goal, Unfolding};

use crate::budget::Budget;

impl Model {
    pub fn unfold(&self, goal: Goal, budget: &mut Budget<'_>) -> Unfolding<'_> {
        Unfolding::build(Box::new(unfold::DynamicNet::new(self, false)), goal, budget)
    }
}

impl PepNet {
    pub fn unfold(&self, goal: Goal, budget: &mut Budget<'_>) -> Unfolding<'_> {
        Unfolding::build(Box::new(self), goal, budget)
    }
}
