//! Replays a schedule, and tells it in the author's names.

use crate::abs::machine::state::State;
use crate::abs::machine::{Config, Event, Fuel, Halt};
use crate::abs::program::{Pc, Program};
use crate::abs::search::run::{Run, Schedule};
use crate::budget::Budget;
use crate::diagnostic::Step;
use crate::wording::{count, quote};
use std::collections::VecDeque;

/// A longer witness is told from this many steps before its end.
const LONGEST_TOLD: usize = 200;

pub(crate) struct Replay<'p> {
    pub run: Run<'p>,
    latest: VecDeque<Event>,
    n_dropped: usize,
}

impl<'p> Replay<'p> {
    fn new(program: &'p Program, config: &Config, seed: u64) -> Self {
        let mut run = Run::new(program, config.clone(), seed);
        run.machine.events = Some(Vec::new());
        Replay { run, latest: VecDeque::new(), n_dropped: 0 }
    }

    /// Follows a schedule to its end, or until `watch` has seen enough. The schedule has been run
    /// before, so its work is bounded, and is counted without being limited.
    pub(crate) fn of(
        program: &'p Program,
        config: &Config,
        schedule: &Schedule,
        budget: &mut Budget<'_>,
        mut watch: impl FnMut(&Event, &State) -> bool,
    ) -> Result<Self, Halt> {
        let mut replay = Replay::new(program, config, schedule.seed().unwrap_or_default());
        let mut own = Budget::new(u64::MAX, usize::MAX, budget.host());
        let fuel = &mut Fuel::new(&mut own);
        while replay.run.follow(schedule, fuel)? && !replay.listen(&mut watch) {}
        let _spent_at_the_next_step = budget.spend(own.spent());
        Ok(replay)
    }

    /// Takes in the events of the last move, up to the one that is enough for `watch`.
    fn listen(&mut self, mut watch: impl FnMut(&Event, &State) -> bool) -> bool {
        for event in self.run.machine.events.iter_mut().flat_map(|events| events.drain(..)) {
            let is_enough = watch(&event, &self.run.state);
            if is_told(&event) {
                self.latest.push_back(event);
            }
            if self.latest.len() > LONGEST_TOLD {
                self.latest.pop_front();
                self.n_dropped += 1;
            }
            if is_enough {
                return true;
            }
        }
        false
    }

    pub(crate) fn latest(&self) -> Option<&Event> {
        self.latest.back()
    }

    pub(crate) fn steps(&self, seed: Option<u64>) -> Vec<Step> {
        let gap = (self.n_dropped > 0).then(|| {
            let remedy = seed
                .map(|seed| format!("; `servlens run --seed {seed}` follows this schedule"))
                .unwrap_or_default();
            Step {
                span: None,
                text: format!("{} are left out{remedy}", count(self.n_dropped, "earlier step")),
            }
        });
        gap.into_iter().chain(self.latest.iter().map(|event| self.tell(event))).collect()
    }

    fn tell(&self, event: &Event) -> Step {
        let (program, state) = (self.run.machine.program, &self.run.state);
        let at = |pc: &Pc| Some(program.places[*pc as usize]);
        let cost = |site: u32| program.costs[site as usize].span;
        let (span, text) = match event {
            Event::Runs { who, pc, is_start } => {
                (at(pc), format!("{} {}", who.name(program), if *is_start { "starts" } else { "resumes" }))
            }
            Event::Waits { who, pc, what } => (at(pc), format!("{} {what}", who.name(program))),
            Event::Chooses { pc, value } => (at(pc), format!("`random` gives {value}")),
            Event::Draws { who, site, component, needed, got, .. } => {
                let (who, component) = (who.name(program), state.mention(*component));
                let unit = if site.is_some() { "" } else { " of bandwidth" };
                let text = if got == needed {
                    format!("{who} pays {got}{unit} on {component}")
                } else {
                    format!("{who} needs {needed}{unit} on {component} and gets {got}")
                };
                (site.map(cost), text)
            }
            Event::Resizes { pc, component, amount } => {
                let change = if amount.is_negative() { "loses" } else { "gains" };
                (
                    at(pc),
                    format!(
                        "{} {change} {} from the next interval on",
                        state.mention(*component),
                        amount.abs()
                    ),
                )
            }
            Event::Ticks { clock, .. } => (None, format!("the clock moves to {clock}")),
            Event::Raises { who, pc, exception } => {
                (at(pc), format!("{} ends with {}", who.name(program), quote(exception)))
            }
            Event::Creates { .. } | Event::Asks { .. } | Event::Starves { .. } => (None, String::new()),
        };
        Step { span, text }
    }
}

fn is_told(event: &Event) -> bool {
    !matches!(event, Event::Creates { .. } | Event::Asks { .. } | Event::Starves { .. })
}
