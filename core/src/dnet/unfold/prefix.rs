//! A prefix of a net's unfolding: complete and finite, or down to a given depth.
//!
//! A history is a cut-off if one that ranks strictly before it reaches the same marking. Histories of
//! one size never build on each other, so they are taken together, and ranked only if their markings
//! are equal. Every reachable marking is then that of a run of the prefix with no cut-off.

use super::{EventId, Extension, HistoryId, Net, Unfolder, deadlock, markings};
use crate::budget::{Budget, Limit};
use crate::diagnostic::Diagnostic;
use crate::dnet::process::{Event, Occurrence, Process};
use crate::dnet::table::NONE;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Goal {
    /// Every marking is represented. This ends only if the net has finitely many.
    Complete,
    /// Every event whose longest chain of causes has at most this many events, itself included.
    Depth(u32),
    /// The smallest events, at most this many, with no cut-offs.
    Events(usize),
}

pub struct Unfolding<'n> {
    net: Box<dyn Net + 'n>,
    pub(super) unfolder: Unfolder,
    /// For each event: it has a history that is no cut-off, and the net has heard of its tokens.
    pub(super) is_open: Vec<bool>,
    pub n_histories: usize,
    /// Counts histories.
    pub n_cutoffs: usize,
    /// The goal left something out.
    is_cut_short: bool,
    /// The net has found every transition that the initial marking enables.
    has_started: bool,
    pub limit: Option<Limit>,
    /// An error that a run of the net meets. The unfolding stops there.
    pub fault: Option<Diagnostic>,
}

impl<'n> Unfolding<'n> {
    pub(in crate::dnet) fn build(net: Box<dyn Net + 'n>, goal: Goal, budget: &mut Budget<'_>) -> Self {
        let mut unfolding = Unfolding {
            net,
            unfolder: Unfolder::default(),
            is_open: Vec::new(),
            n_histories: 0,
            n_cutoffs: 0,
            is_cut_short: false,
            has_started: false,
            limit: None,
            fault: None,
        };
        let mut result = unfolding.grow(goal, goal == Goal::Complete, budget);
        if result.is_ok()
            && unfolding.unfolder.is_unsafe
            && goal == Goal::Complete
            && unfolding.fault.is_none()
        {
            result = unfolding.grow(goal, false, budget);
        }
        if let Some(limit) = unfolding.net.needs_safety().filter(|_| unfolding.unfolder.is_unsafe) {
            (result, unfolding.has_started) = (Err(limit), false);
        }
        unfolding.limit = result.err();
        unfolding.is_open.resize(unfolding.unfolder.n_events(), false);
        unfolding
    }

    /// Builds the prefix anew. If it `assumes_safety`, it stops as soon as that proves wrong.
    fn grow(&mut self, goal: Goal, assumes_safety: bool, budget: &mut Budget<'_>) -> Result<(), Limit> {
        self.unfolder.clear();
        (self.is_open, self.n_histories, self.n_cutoffs, self.has_started) = (Vec::new(), 0, 0, false);
        self.net.start(&mut self.unfolder, budget)?;
        self.has_started = true;
        let stops_if_unsafe = assumes_safety || self.net.needs_safety().is_some();
        let mut is_reached = vec![true];
        let mut batch = Vec::new();
        while let Some(size) = self.unfolder.next_size() {
            batch.clear();
            while self.unfolder.next_size() == Some(size) {
                batch.extend(self.unfolder.pop());
            }
            for rivals in batch.chunk_by(|one, other| one.measures.marking == other.measures.marking) {
                let marking = rivals[0].measures.marking as usize;
                is_reached.resize(is_reached.len().max(marking + 1), false);
                let is_cutoff = match goal {
                    Goal::Complete if std::mem::replace(&mut is_reached[marking], true) => {
                        vec![true; rivals.len()]
                    }
                    Goal::Complete if rivals.len() > 1 => self.outranked(rivals, assumes_safety, budget)?,
                    _ => vec![false; rivals.len()],
                };
                for (extension, is_cutoff) in rivals.iter().zip(is_cutoff) {
                    if matches!(goal, Goal::Depth(depth) if extension.measures.depth > depth) {
                        self.is_cut_short = true;
                    } else if goal == Goal::Events(self.unfolder.n_events()) {
                        self.is_cut_short = true;
                        return Ok(());
                    } else {
                        self.add(extension, is_cutoff, budget)?;
                    }
                    if self.fault.is_some() || (stops_if_unsafe && self.unfolder.is_unsafe) {
                        return Ok(());
                    }
                }
            }
            budget.host().progress(self.unfolder.n_events() as u64, "events");
        }
        Ok(())
    }

    /// For each of these histories of one size and marking, whether another ranks before it.
    fn outranked(
        &mut self,
        rivals: &[Extension],
        is_safe: bool,
        budget: &mut Budget<'_>,
    ) -> Result<Vec<bool>, Limit> {
        let mut best: Vec<usize> = (0..rivals.len()).collect();
        for by_levels in [false, true] {
            if best.len() == 1 || (by_levels && !is_safe) {
                break;
            }
            let mut least = Vec::new();
            for rival in std::mem::take(&mut best) {
                budget.spend(2 + u64::from(rivals[rival].measures.size) / 3)?;
                let rank = self.unfolder.rank(&rivals[rival], by_levels);
                // Either direction is adequate. These gave the smallest prefixes of the published nets.
                if best.is_empty() || if by_levels { rank > least } else { rank < least } {
                    (least, best) = (rank, vec![rival]);
                } else if rank == least {
                    best.push(rival);
                }
            }
        }
        Ok((0..rivals.len()).map(|rival| best.binary_search(&rival).is_err()).collect())
    }

    fn add(&mut self, extension: &Extension, is_cutoff: bool, budget: &mut Budget<'_>) -> Result<(), Limit> {
        let fault = self.net.fault(extension.transition);
        // An event that only reads leaves the marking as it was.
        let is_cutoff = is_cutoff || self.unfolder.arcs(extension.transition).consumed.is_empty();
        let history = self.unfolder.accept(extension, is_cutoff || fault.is_some(), budget)?;
        self.n_histories += 1;
        self.n_cutoffs += usize::from(is_cutoff);
        self.is_open.resize(self.unfolder.n_events(), false);
        let event = self.unfolder.event_of(history) as usize;
        if let Some(fault) = fault {
            self.fault = Some(fault.witness(self.run(history).iter().map(Occurrence::step).collect()));
        } else if !is_cutoff && !self.is_open[event] {
            self.net.notice(extension.transition, &mut self.unfolder, budget)?;
            self.is_open[event] = true;
        }
        Ok(())
    }

    fn run(&mut self, history: HistoryId) -> Vec<Occurrence> {
        self.unfolder.run(history).into_iter().map(|event| self.describe(event)).collect()
    }

    fn describe(&self, event: EventId) -> Occurrence {
        self.net.describe(self.unfolder.transition_of(event))
    }

    /// Whether every reachable marking is represented.
    pub fn is_complete(&self) -> bool {
        !self.is_cut_short && self.limit.is_none() && self.fault.is_none()
    }

    pub fn n_events(&self) -> usize {
        self.unfolder.n_events()
    }

    pub fn n_conditions(&self) -> usize {
        self.unfolder.conditions.len()
    }

    /// A run of the prefix after which nothing can fire. `None` clears the net only if the prefix is complete.
    pub fn deadlock(&self, budget: &mut Budget<'_>) -> Result<Option<Vec<Occurrence>>, Limit> {
        let run = if self.has_started { deadlock::find(self, budget)? } else { None };
        Ok(run.map(|run| run.into_iter().map(|event| self.describe(event)).collect()))
    }

    /// How many markings the runs of the prefix reach.
    pub fn count_markings(&self, budget: &mut Budget<'_>) -> Result<usize, Limit> {
        markings::count(self, budget)
    }

    pub fn process(&self) -> Process {
        let conditions = self.unfolder.conditions.iter().map(|condition| {
            self.net.condition(condition.place, Some(condition.producer).filter(|&event| event != NONE))
        });
        let events = (0..self.n_events() as EventId).map(|event| {
            let (consumed, read) = self.unfolder.inputs(event);
            Event {
                occurrence: self.describe(event),
                consumed: consumed.to_vec(),
                read: read.to_vec(),
                produced: self.unfolder.outputs(event).collect(),
                is_cutoff: !self.is_open[event as usize],
            }
        });
        Process { conditions: conditions.collect(), events: events.collect() }
    }

    /// The events that are no cut-offs.
    pub(super) fn open_events(&self) -> impl DoubleEndedIterator<Item = EventId> {
        (0..self.n_events() as EventId).filter(|&event| self.is_open[event as usize])
    }
}
