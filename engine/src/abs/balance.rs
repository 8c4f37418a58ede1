//! `balance`: transfers that end starvation soonest, as edits that add a balancer.

use super::{History, load};
use crate::report::{Exact, Fix, Location, Outcome};
use crate::session::Request;
use crate::source_file::SourceFile;
use serde::{Deserialize, Serialize};
use servlens_core::abs;
use std::path::PathBuf;
use std::sync::Arc;

#[derive(Clone, Copy, Debug, Default, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct BalanceOptions {}

#[derive(Debug, Serialize)]
pub struct Balanced {
    /// With the transfers. `None` is never, or not known if the report is not `complete`.
    pub clear_from: Option<u64>,
    pub clear_from_before: Option<u64>,
    /// All schedules of the model with these transfers were searched.
    pub complete: bool,
    /// No plan has an earlier `clear_from`, or the same with fewer transfers.
    pub optimal: bool,
    pub transfers: Vec<Transfer>,
    /// Adds the balancer. There is none without transfers.
    pub fix: Option<Fix>,
    /// For each component that starves in the model as it is.
    pub capacities: Vec<Capacity>,
    pub before: History,
    pub after: History,
    /// How many components a balancer could name.
    #[serde(skip)]
    pub n_components: usize,
    /// The file of the main block, in which the fix lies.
    #[serde(skip)]
    pub main_file: Arc<SourceFile>,
}

#[derive(Debug, Serialize)]
pub struct Transfer {
    /// When it is issued. It counts from the next interval on.
    pub time: u64,
    /// Variables of the main block.
    pub from: String,
    pub to: String,
    pub amount: i64,
}

#[derive(Debug, Serialize)]
pub struct Capacity {
    pub name: String,
    #[serde(flatten)]
    pub location: Location,
    pub speed: Exact,
    /// A speed at which it would not starve, with no transfers. `None` if none was found.
    pub needed: Option<Exact>,
    /// `needed` is proved to be enough, and to be the least that is.
    pub least: bool,
}

impl Balanced {
    /// The text of `main_file` with the balancer.
    pub fn text(&self) -> String {
        self.fix.as_ref().map_or_else(|| self.main_file.text.clone(), |fix| fix.apply(&self.main_file))
    }
}

pub fn balance(request: Request<'_>, paths: &[PathBuf], _options: BalanceOptions) -> Outcome<Balanced> {
    load::command(request, paths, |session, model, findings| {
        let balanced = model.loaded.balance(&mut session.budget, findings).ok_or_else(load::no_main_block)?;
        let transfer = |abs::Transfer { time, from, to, amount }| Transfer { time, from, to, amount };
        let capacity = |capacity: abs::Capacity| Capacity {
            name: capacity.name,
            location: session.locate(capacity.span),
            speed: Exact::of(capacity.speed),
            needed: capacity.needed.map(Exact::of),
            least: capacity.is_least,
        };
        Ok(Balanced {
            clear_from: balanced.clear_from,
            clear_from_before: balanced.clear_from_before,
            complete: balanced.is_complete,
            optimal: balanced.is_optimal,
            transfers: balanced.transfers.into_iter().map(transfer).collect(),
            fix: balanced.fix.map(|fix| Fix::of(&session.files, fix)),
            capacities: balanced.capacities.into_iter().map(capacity).collect(),
            before: History::of(session, balanced.before),
            after: History::of(session, balanced.after),
            n_components: balanced.n_components,
            main_file: session.locate(balanced.main_block).file,
        })
    })
}
