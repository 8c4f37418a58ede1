//! What a host can ask of a model. Spans in the library need [`relocate`](super::relocate).

use super::checks::history::History;
use super::checks::narrate::Replay;
use super::checks::{Checker, describe_run_faults, opener, report_halt};
use super::machine::{Config, Fuel, Halt, Service, Tick};
use super::program::Program;
use super::search::run::Schedule;
use super::search::{self, Behaviour, Verdict};
use super::syntax::tree::File;
use crate::budget::{Budget, Limit};
use crate::findings::Findings;
use crate::num::Rat;
use crate::source::{Source, Span};

#[derive(Clone, Debug, Default)]
pub struct Options {
    /// A product that the model does not declare applies no deltas.
    pub product: Option<String>,
    pub tolerated_wait: u64,
    /// `None` leaves it to the dialect.
    pub service: Option<Service>,
}

/// A model that has been checked and lowered.
pub struct Loaded<'a> {
    pub(super) sources: Vec<Source<'a>>,
    pub(super) options: Options,
    pub(super) program: Program,
}

/// Checks the names and types of these files as one model. The first with a main block supplies it.
pub fn load<'a>(files: &[&'a File<'a>], options: &Options) -> (Loaded<'a>, Findings) {
    let mut model = super::library::model();
    model.add(files, options.product.as_deref());
    let mut diagnostics: Vec<_> =
        files.iter().flat_map(|file| file.diagnostics.iter().cloned()).chain(model.diagnostics).collect();
    // A trait is read once for each class, and a product line once for each product.
    diagnostics.sort_by(|a, b| (a.span, &a.message).cmp(&(b.span, &b.message)));
    diagnostics.dedup_by(|a, b| (a.span, &a.message) == (b.span, &b.message));
    let sources = files.iter().map(|file| file.source).collect();
    (
        Loaded { sources, options: options.clone(), program: model.program },
        Findings { diagnostics, symbols: model.index.finish(), ..Findings::default() },
    )
}

#[derive(Clone, Debug)]
pub struct CostVerdict {
    pub span: Span,
    pub verdict: Verdict,
    /// `None` if it is never paid.
    pub max_wait: Option<u64>,
}

pub struct Analysis {
    /// In the order of the source.
    pub costs: Vec<CostVerdict>,
    pub is_complete: bool,
    /// `None` is never. If the analysis is not complete, the true value may be later.
    pub clear_from: Option<u64>,
    pub n_states: usize,
    pub(super) behaviour: Behaviour,
}

#[derive(Clone, Debug, Default)]
pub struct RunOptions {
    pub seed: u64,
    pub clock_limit: Option<Rat>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Ending {
    Finished,
    ClockLimit,
    Budget,
    Unsupported,
}

pub struct Ran {
    pub ending: Ending,
    pub clock: Rat,
    pub output: String,
    pub variables: Vec<(String, String)>,
    pub history: History,
}

impl Loaded<'_> {
    pub fn has_main_block(&self) -> bool {
        self.program.main.is_some()
    }

    pub(super) fn config(&self) -> Config {
        Config::new(&self.program, self.options.service)
    }

    /// Follows all schedules, as far as the budget allows, and reports what goes wrong on them.
    pub fn analyse(&self, budget: &mut Budget<'_>, findings: &mut Findings) -> Analysis {
        let (program, config) = (&self.program, &self.config());
        let mut behaviour = Behaviour::new(program, self.options.tolerated_wait);
        if self.has_main_block() {
            behaviour = search::analyse(program, config, self.options.tolerated_wait, budget);
            Checker { program, config, behaviour: &behaviour, budget, findings }.check(&self.sources);
        } else if let Some(first) = program.costs.iter().map(|cost| cost.span).min() {
            program
                .costs
                .iter()
                .for_each(|cost| findings.hint(cost.span, "unknown", "the model has no main block to run"));
            findings.give_up(
                first,
                Limit::Fixed("the model has no main block"),
                "the costs were not analysed",
            );
        } else {
            behaviour.cut = None;
        }
        let cost = |(cost, site): (&super::program::CostSite, _)| CostVerdict {
            span: cost.span,
            verdict: behaviour.verdict(site),
            max_wait: (!site.is_forever).then_some(site.seen.longest_wait),
        };
        let mut costs: Vec<_> = program.costs.iter().zip(&behaviour.sites).map(cost).collect();
        costs.sort_by_key(|cost| cost.span);
        Analysis {
            costs,
            is_complete: behaviour.is_complete(),
            clear_from: behaviour.clear_from,
            n_states: behaviour.n_states,
            behaviour,
        }
    }

    /// The load of the components on the schedule that shows the worst finding.
    pub fn history(&self, analysis: &Analysis, budget: &mut Budget<'_>) -> History {
        if !self.has_main_block() {
            return History::default();
        }
        History::along(&self.program, &self.config(), analysis.behaviour.worst_schedule(), budget)
    }

    /// Follows one seeded schedule. The model must have a main block.
    pub fn run(&self, options: &RunOptions, budget: &mut Budget<'_>, findings: &mut Findings) -> Ran {
        const MOST_HISTORY: usize = 1_000_000;
        let program = &self.program;
        let mut replay = Replay::new(program, &self.config(), options.seed);
        replay.run.machine.output = Some(String::new());
        let (mut seen, fuel) = (Vec::new(), &mut Fuel::new(budget));
        let mut follow = || loop {
            let tick = if replay.run.step(fuel)? {
                Tick::Moved(0)
            } else {
                replay.run.tick(options.clock_limit.as_ref(), fuel)?
            };
            replay.listen(|_, _| false);
            if !matches!(tick, Tick::Moved(_)) {
                let stuck = replay.run.state.stuck(program, tick != Tick::Limited);
                replay.run.machine.faults.extend(stuck.iter().map(|stuck| stuck.fault));
            }
            describe_run_faults(&mut replay, options.seed, &mut seen, &mut findings.diagnostics);
            if !matches!(tick, Tick::Moved(_)) {
                return Ok(tick);
            }
        };
        let ended = follow();
        let clock = replay.run.state.clock.clone();
        let ending = match &ended {
            Ok(Tick::Limited) => Ending::ClockLimit,
            Ok(Tick::Stalled) => {
                super::checks::report_stalled(&replay, options.seed, findings);
                options.clock_limit.as_ref().map_or(Ending::Finished, |_| Ending::ClockLimit)
            }
            Ok(_) => Ending::Finished,
            Err(Halt::Unsupported(..)) => Ending::Unsupported,
            Err(_) => Ending::Budget,
        };
        match ended {
            Ok(_) => {}
            Err(Halt::Limit(limit)) => {
                let place =
                    replay.run.machine.stopped_at.map_or(opener(program), |pc| program.places[pc as usize]);
                let advice = if clock.is_zero() {
                    "with the clock still at 0, so the model may loop for ever".to_owned()
                } else {
                    format!("at time {clock}, so the model may need `--clock-limit`")
                };
                findings.give_up(place, limit, &format!("the run was still going here, {advice}"));
            }
            Err(halt) => report_halt(program, &halt, "the run stops here", findings),
        }
        let (machine, state) = (replay.run.machine, &mut replay.run.state);
        let main = state.living().find(|(_, process)| process.object.is_none());
        let variables = machine
            .variables
            .or(main.map(|(_, main)| state.variables(program, &main.thread)))
            .unwrap_or_default();
        Ran {
            ending,
            clock,
            output: machine.output.unwrap_or_default(),
            variables,
            history: History::of(program, state, MOST_HISTORY),
        }
    }
}

impl Behaviour {
    pub(super) fn worst_schedule(&self) -> Option<&Schedule> {
        let starving = self
            .sites
            .iter()
            .filter_map(|site| Some(((site.is_forever, site.seen.longest_wait), &site.witness.as_ref()?.0)));
        starving.rev().max_by_key(|found| found.0).map(|found| found.1).or(self.faults.values().next())
    }
}
