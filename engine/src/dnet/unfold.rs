//! `unfold`: a prefix of a net's unfolding, and whether the net can get stuck.

use super::{Firing, LANGUAGES, Net, stem};
use crate::session::{Request, Session};
use crate::{Failure, Outcome};
use serde::{Deserialize, Serialize};
use servlens_core::Limit;
use servlens_core::dnet::Goal;
use servlens_core::wording::count;
use std::path::Path;

#[derive(Clone, Debug, Default, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct UnfoldOptions {
    /// Build all events with at most this many in a chain of causes, and no cut-offs.
    pub depth: Option<u32>,
    /// Count the markings that the prefix represents.
    pub markings: bool,
    /// Draw the prefix.
    pub dot: bool,
}

#[derive(Debug, Serialize)]
pub struct Unfolded {
    /// The prefix represents every reachable marking.
    pub complete: bool,
    pub events: usize,
    pub conditions: usize,
    pub histories: usize,
    /// Counts histories.
    pub cutoffs: usize,
    /// `None` if it is unknown.
    pub deadlock: Option<bool>,
    /// The run that leads to the deadlock.
    pub trace: Option<Vec<Firing>>,
    /// `None` if they were not asked for, or could not be counted.
    pub markings: Option<usize>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub dot: Option<String>,
}

pub fn unfold(request: Request<'_>, path: &Path, options: &UnfoldOptions) -> Outcome<Unfolded> {
    let mut session = Session::new(request, path)?;
    let (file, _) = session.open_model(path, LANGUAGES)?;
    if options.depth.is_some() && options.markings {
        return Err(Failure::Call(
            "markings are counted in a complete prefix, which has no depth".to_owned(),
        ));
    }
    let (net, mut findings) = Net::load(&session, &file)?;
    let (span, budget) = (net.span(&file), &mut session.budget);
    let goal = options.depth.map_or(Goal::Complete, Goal::Depth);
    // Some work is kept back, since even a part of the prefix can show a deadlock.
    let unfolding = budget.share(budget.left() / 8 * 7, |budget| net.unfold(goal, budget));
    findings.diagnostics.extend(unfolding.fault.clone());
    let complete = unfolding.is_complete();
    if let Some(limit) = unfolding.limit {
        findings.give_up(
            span,
            limit,
            &format!("the prefix was cut short at {}", count(unfolding.n_events(), "event")),
        );
        if let (Some(note), Limit::Work | Limit::Memory, None) =
            (findings.diagnostics.last_mut(), limit, options.depth)
        {
            note.notes.push(
                "a net with endless markings has no complete prefix; unfold it with `--depth`".to_owned(),
            );
        }
    }
    let (deadlock, trace) = match unfolding.deadlock(budget) {
        Ok(Some(run)) => (Some(true), Some(run)),
        Ok(None) => (complete.then_some(false), None),
        Err(limit) => {
            if unfolding.limit.is_none() {
                findings.give_up(span, limit, "deadlock is undecided");
            }
            (None, None)
        }
    };
    let markings = (options.markings && complete).then(|| unfolding.count_markings(budget));
    if let Some(Err(limit)) = markings {
        findings.give_up(span, limit, "the markings were not counted");
    }
    let result = Unfolded {
        complete,
        events: unfolding.n_events(),
        conditions: unfolding.n_conditions(),
        histories: unfolding.n_histories,
        cutoffs: unfolding.n_cutoffs,
        deadlock,
        trace: trace.map(|run| run.into_iter().map(|occurrence| Firing::of(&session, occurrence)).collect()),
        markings: markings.and_then(Result::ok),
        dot: options.dot.then(|| unfolding.process().dot(&stem(&file))),
    };
    session.report(result, findings.diagnostics)
}
