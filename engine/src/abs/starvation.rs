//! `starvation`, and the playground's picture: the verdict on each cost, over all schedules.

use super::{History, Net, load};
use crate::report::{Location, Outcome};
use crate::session::Request;
use serde::{Deserialize, Serialize};
use std::path::{Path, PathBuf};

#[derive(Clone, Copy, Debug, Default, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct StarvationOptions {
    /// Also show the model as the paper's coloured net.
    pub net: bool,
}

#[derive(Debug, Serialize)]
pub struct Starvation {
    /// Every schedule was followed.
    pub complete: bool,
    /// The first interval from which no schedule leaves a cost unpaid. `None` is never, or not known.
    pub clear_from: Option<u64>,
    /// What `clear_from` is at least, also when the search was cut short. `None` is never.
    pub clear_from_at_least: Option<u64>,
    pub costs: Vec<Cost>,
    /// How many states the search stored.
    pub states: usize,
    /// On the schedule that shows the worst finding.
    pub history: History,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub net: Option<Net>,
}

#[derive(Debug, Serialize)]
pub struct Cost {
    #[serde(flatten)]
    pub location: Location,
    pub verdict: &'static str,
    /// The longest wait that was seen. `None` is for ever.
    pub max_wait: Option<u64>,
}

pub type Picture = Starvation;

pub fn starvation(
    request: Request<'_>,
    paths: &[PathBuf],
    options: StarvationOptions,
) -> Outcome<Starvation> {
    load::command(request, paths, |session, model, findings| {
        let work = session.budget.left() / 8 * if options.net { 4 } else { 7 };
        let analysis = session.budget.share(work, |budget| model.loaded.analyse(budget, findings));
        let history = model.loaded.history(&analysis, &mut session.budget);
        let net = options.net.then(|| Net::of(model.loaded.net(&analysis, &mut session.budget)));
        let cost = |cost: &servlens_core::abs::CostVerdict| Cost {
            location: session.locate(cost.span),
            verdict: cost.verdict.name(),
            max_wait: cost.max_wait,
        };
        Ok(Starvation {
            complete: analysis.is_complete,
            clear_from: analysis.clear_from.filter(|_| analysis.is_complete),
            clear_from_at_least: analysis.clear_from,
            costs: analysis.costs.iter().map(cost).collect(),
            states: analysis.n_states,
            history: History::of(session, history),
            net,
        })
    })
}

pub fn picture(request: Request<'_>, path: &Path) -> Outcome<Picture> {
    starvation(request, &[path.to_owned()], StarvationOptions::default())
}
