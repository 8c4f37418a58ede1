//! Turns what the search has found into diagnostics and hints.

mod faults;
pub(crate) mod history;
mod narrate;
mod starvation;

use super::machine::{Config, Halt};
use super::program::Program;
use super::search::Behaviour;
use crate::budget::{Budget, Limit};
use crate::findings::Findings;
use crate::source::Span;
use crate::wording::count;

pub(crate) struct Checker<'c, 'h> {
    pub program: &'c Program,
    pub config: &'c Config,
    pub behaviour: &'c Behaviour,
    pub budget: &'c mut Budget<'h>,
    pub findings: &'c mut Findings,
}

impl Checker<'_, '_> {
    /// `sources` serve the fix that writes a comment.
    pub(crate) fn check(&mut self, sources: &[crate::Source<'_>]) {
        self.check_costs(sources);
        // Leaving a statement out can cause any fault, so none is trusted then.
        if !self.findings.provisional {
            self.check_faults();
        }
        let (behaviour, opener) = (self.behaviour, opener(self.program));
        match (&behaviour.cut, behaviour.runaway) {
            (None, _) => {}
            (Some(Halt::Limit(limit)), Some(pc)) => {
                self.findings.give_up(
                    self.program.places[pc as usize],
                    *limit,
                    "a process keeps running here without releasing its cog, perhaps for ever",
                );
            }
            (Some(Halt::Limit(limit)), None) => self.findings.give_up(
                opener,
                *limit,
                &format!("not all schedules were searched ({})", extent(behaviour)),
            ),
            (Some(_), _) if self.findings.provisional => {}
            (Some(halt), _) => report_halt(self.program, halt, "a schedule stops here", self.findings),
        }
    }
}

/// The opening brace of the main block.
pub(crate) fn opener(program: &Program) -> Span {
    program.main.as_ref().map_or(Span::default(), |main| program.routine(main.routine).place)
}

/// How far an analysis got.
fn extent(behaviour: &Behaviour) -> String {
    let searched = count(behaviour.n_states, "state");
    match behaviour.n_samples {
        0 => searched,
        n => {
            format!("{searched}, and {} up to time {}", count(n, "sampled schedule"), behaviour.sampled_until)
        }
    }
}

pub(crate) fn report_halt(program: &Program, halt: &Halt, what: &str, findings: &mut Findings) {
    // A search does not keep which call led into the library.
    let place = |pc: u32| {
        Some(program.places[pc as usize])
            .filter(|span| span.file != super::library::LIBRARY)
            .unwrap_or(opener(program))
    };
    match halt {
        Halt::Limit(limit) => findings.give_up(opener(program), *limit, what),
        Halt::Overflow(pc, cause) => findings.give_up(place(*pc), Limit::Fixed(cause), what),
        Halt::Unsupported(pc, subject) => findings.give_up(
            place(*pc),
            Limit::Fixed("Servlens cannot run that"),
            &format!("{what}, at {subject}"),
        ),
    }
}
