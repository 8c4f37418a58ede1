//! Deadlocks, processes that are blocked for ever, failed assertions and uncaught exceptions.

use super::Checker;
use super::narrate::Replay;
use crate::abs::library::LIBRARY;
use crate::abs::machine::state::Wait;
use crate::abs::machine::stuck::Stuck;
use crate::abs::machine::{Event, Fault, FaultKind};
use crate::abs::rules::{BLOCKED_FOREVER, FAILED_ASSERTION, FROZEN_CLOCK, GET_DEADLOCK, UNCAUGHT_EXCEPTION};
use crate::budget::Limit;
use crate::diagnostic::Diagnostic;
use crate::wording::{count, quote};

impl Checker<'_, '_> {
    pub(crate) fn check_faults(&mut self) {
        let mut reported = Vec::new();
        for (&fault, schedule) in &self.behaviour.faults {
            let replay = Replay::of(self.program, self.config, schedule, self.budget, |_, _| false);
            match replay.ok().and_then(|replay| describe(fault, &replay, schedule.seed())) {
                // A trait's statement has one address in each class that uses it.
                Some(found) if reported.contains(&(found.rule.code, found.span)) => {}
                Some(found) => {
                    reported.push((found.rule.code, found.span));
                    self.findings.report(found);
                }
                None => {
                    let cause = Limit::Fixed("its schedule was not replayed to the end");
                    self.findings.give_up(
                        super::opener(self.program),
                        cause,
                        "a fault was seen, but cannot be shown",
                    );
                }
            }
        }
    }
}

/// The replay must have ended where the fault shows.
fn describe(fault: Fault, replay: &Replay<'_>, seed: Option<u64>) -> Option<Diagnostic> {
    let (program, state) = (replay.run.machine.program, &replay.run.state);
    let when = if state.clock.is_zero() { String::new() } else { format!(" at time {}", state.clock) };
    let diagnostic = match (fault.kind, replay.latest()) {
        (FaultKind::FailedAssertion, Some(Event::Raises { who, pc, .. })) => Diagnostic::new(
            &FAILED_ASSERTION,
            program.places[*pc as usize],
            format!("this assertion can fail, in {}{when}", who.name(program)),
        ),
        (FaultKind::UncaughtException, Some(Event::Raises { who, pc, exception })) => {
            let message = format!(
                "{} can be thrown here, and {} does not catch it",
                quote(exception),
                who.name(program)
            );
            Diagnostic::new(&UNCAUGHT_EXCEPTION, program.places[*pc as usize], message)
                .note(format!("the process ends{when}, and its object dies with it"))
                .help("prevent it, catch it with `try`, or give the class a `recover` block")
        }
        (FaultKind::FrozenClock, _) => {
            let place = Some(program.places[fault.pc as usize])
                .filter(|span| span.file != LIBRARY)
                .unwrap_or(super::opener(program));
            Diagnostic::new(
                &FROZEN_CLOCK,
                place,
                format!("this can repeat for ever at time {}, so the clock never moves", state.clock),
            )
            .note("another process waits for time or resources, which come only when no process can run")
            .help("wait in the loop, with `await duration(1, 1)` or with `await` on a condition")
        }
        (FaultKind::Deadlock | FaultKind::Blocked, _) => {
            let mut all = state.stuck(program, false);
            all.extend(state.waiting_for_others(program));
            let in_library = program.places[fault.pc as usize].file == LIBRARY;
            stuck(
                replay,
                all.iter()
                    .find(|stuck| stuck.fault == fault || in_library && stuck.fault.kind == fault.kind)?,
                &when,
            )
        }
        _ => return None,
    };
    Some(diagnostic.witness(replay.steps(seed)))
}

fn stuck(replay: &Replay<'_>, stuck: &Stuck, when: &str) -> Diagnostic {
    const MOST_LABELS: usize = 8;
    let (program, state) = (replay.run.machine.program, &replay.run.state);
    let name = |process| state.name_process(process).name(program);
    let (first, span) = (stuck.processes[0], program.places[stuck.fault.pc as usize]);
    let mut diagnostic = match state.processes[first].wait {
        Wait::Condition => {
            let message = format!("{} can wait here for ever: its condition never comes true", name(first));
            return Diagnostic::new(&BLOCKED_FOREVER, span, message)
                .help("only a process of the same object can change the fields that it reads");
        }
        Wait::Payment(_) => {
            let message = format!("{} can wait here for ever: its component has no bandwidth", name(first));
            return Diagnostic::new(&BLOCKED_FOREVER, span, message);
        }
        _ if stuck.fault.kind == FaultKind::Deadlock => {
            let message = format!(
                "{} can deadlock{when}: it holds its cog while it waits for a reply that never comes",
                name(first)
            );
            Diagnostic::new(&GET_DEADLOCK, span, message)
                .help("release the cog while waiting: write `await o!m()`, or `await f?;` before `f.get`")
        }
        _ => Diagnostic::new(
            &BLOCKED_FOREVER,
            span,
            format!(
                "{} can wait here for ever, in a circle of {}",
                name(first),
                count(stuck.processes.len(), "future")
            ),
        ),
    };
    let next = stuck.processes.iter().cycle().skip(1);
    for (&process, &next) in stuck.processes.iter().zip(next).take(MOST_LABELS) {
        let needs_cog = state.cogs[state.processes[process].cog].active == Some(next) && next != process;
        let text = if needs_cog {
            format!("{} cannot run while {} holds the cog", name(process), name(next))
        } else {
            format!("{} waits for {}", name(process), name(next))
        };
        diagnostic = diagnostic.label(program.places[state.place_of(program, process) as usize], text);
    }
    diagnostic
}
