//! What a program does on all its schedules.
//!
//! A short search settles small models. A larger one is first run on sampled schedules, which reach
//! far in time, then searched at length, and if that does not end, sampled further. Whatever is seen
//! on any schedule is a fact; only a search that ends proves that something never happens.

pub(crate) mod codec;
mod decode;
mod encode;
mod order;
mod reduce;
pub(crate) mod run;
pub(crate) mod sample;
pub(crate) mod system;
mod verdicts;

use super::machine::{Config, Fault, Halt, Observed, SiteSeen};
use super::program::Program;
use crate::budget::{Budget, Limit};
use crate::num::Rat;
use run::Schedule;
use std::collections::BTreeMap;

/// Each witness is replayed from the start, so only this many starving costs get one.
pub(crate) const MOST_WITNESSES: usize = 100;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Verdict {
    Never,
    Sometimes,
    Always,
    Forever,
    Unreached,
    Unknown,
}

impl Verdict {
    pub fn name(self) -> &'static str {
        ["never", "sometimes", "always", "forever", "unreached", "unknown"][self as usize]
    }
}

/// How a search may cut its work.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Reduction {
    /// Every step of every process, for tests to compare with.
    None,
    Symmetry,
    Full,
}

#[derive(Clone, Default)]
pub(crate) struct Site {
    pub seen: SiteSeen,
    pub tolerated: u64,
    pub is_forever: bool,
    pub is_always: bool,
    /// A schedule on which it waits too long, and a wait that it reaches there.
    pub witness: Option<(Schedule, u64)>,
}

#[derive(Clone, Default)]
pub(crate) struct Behaviour {
    pub sites: Vec<Site>,
    pub faults: BTreeMap<Fault, Schedule>,
    /// Why some schedule was not followed to its end.
    pub cut: Option<Halt>,
    /// The end of the last interval that was seen to leave a cost unpaid. `None` if there is no last.
    pub clear_from: Option<u64>,
    pub n_states: usize,
    pub n_samples: u64,
    /// The latest time that a sample reached.
    pub sampled_until: u64,
    /// Where one process was still running when it had used up a whole sample's work.
    pub runaway: Option<super::program::Pc>,
    pub observed: Observed,
    pub peak: Rat,
    pub adapts: bool,
    pub fell_short: bool,
    /// The end of the first interval that a sample left a cost unpaid in, or 0.
    pub first_starved: u64,
}

impl Behaviour {
    /// Nothing has been seen yet. `tolerated` is the wait of the costs that state none of their own.
    pub(crate) fn new(program: &Program, tolerated: u64) -> Self {
        let site = |cost: &super::program::CostSite| Site {
            tolerated: cost.tolerance.map_or(tolerated, |own| own.wait),
            ..Site::default()
        };
        Behaviour {
            sites: program.costs.iter().map(site).collect(),
            clear_from: Some(0),
            cut: Some(Limit::Work.into()),
            ..Behaviour::default()
        }
    }

    pub(crate) fn is_complete(&self) -> bool {
        self.cut.is_none()
    }

    pub(crate) fn verdict(&self, site: &Site) -> Verdict {
        match site.seen.longest_wait {
            _ if site.is_forever => Verdict::Forever,
            1.. if site.is_always => Verdict::Always,
            1.. => Verdict::Sometimes,
            0 if !self.is_complete() => Verdict::Unknown,
            0 if site.seen.is_reached => Verdict::Never,
            0 => Verdict::Unreached,
        }
    }

    /// Takes in what a machine has seen, which holds whether or not the search ends.
    fn absorb(&mut self, machine: &super::machine::Machine<'_>) {
        for (site, seen) in self.sites.iter_mut().zip(&machine.sites) {
            site.seen.is_reached |= seen.is_reached;
            site.seen.was_free |= seen.was_free;
            site.seen.was_metered |= seen.was_metered;
            site.seen.longest_wait = site.seen.longest_wait.max(seen.longest_wait);
        }
        self.peak = self.peak.clone().max(machine.peak.clone());
        self.adapts |= machine.adapts;
        self.fell_short |= machine.fell_short;
    }
}

/// The program must have a main block.
pub(crate) fn analyse(
    program: &Program,
    config: &Config,
    tolerated: u64,
    budget: &mut Budget<'_>,
) -> Behaviour {
    const SHORT_SEARCH: u64 = 100_000;
    const SHORT_SAMPLING: u64 = 400_000;
    const LONG_SAMPLING: u64 = 8_000_000;
    let mut behaviour = Behaviour::new(program, tolerated);
    // A quarter is kept back for reading the graph and for replaying witnesses.
    budget.share(budget.left() / 4 * 3, |budget| {
        let search = |behaviour: &mut Behaviour, work: u64, budget: &mut Budget<'_>| {
            budget.share(work, |budget| behaviour.search(program, config, Reduction::Full, budget));
            matches!(behaviour.cut, Some(Halt::Limit(Limit::Work | Limit::Memory)))
        };
        let short = SHORT_SEARCH.min(budget.left() / 6);
        if !search(&mut behaviour, short, budget) {
            return;
        }
        budget.share(SHORT_SAMPLING.min(budget.left() / 3 * 2), |budget| {
            behaviour.sample(program, config, budget)
        });
        let kept =
            Some(LONG_SAMPLING.min(budget.left() / 2)).filter(|&kept| kept > SHORT_SAMPLING).unwrap_or(0);
        if budget.left() - kept > short && search(&mut behaviour, budget.left() - kept, budget) && kept > 0 {
            budget.share(kept, |budget| behaviour.sample(program, config, budget));
        }
    });
    behaviour
}
