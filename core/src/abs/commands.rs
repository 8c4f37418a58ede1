//! What a host can ask of a model. Spans in the library need [`relocate`](super::relocate).

use super::checks::history::History;
use super::checks::{Checker, opener, report_halt};
use super::machine::{Config, Fuel, Halt, Service, Tick};
use super::program::Program;
use super::search::run::{Run, Schedule};
use super::search::{self, Behaviour, Verdict};
use super::syntax::tree::File;
use crate::budget::{Budget, Limit};
use crate::findings::Findings;
use crate::hash::Set;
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
    let applied: Set<Span> = model.applied.iter().map(|applied| applied.delta.name.span).collect();
    let mut findings = Findings { diagnostics, symbols: model.index.finish(), ..Findings::default() };
    let deltas = files.iter().flat_map(|file| &file.deltas).map(|delta| delta.name.span);
    for unapplied in deltas.filter(|name| !applied.contains(name)) {
        let detail = "its names and types are checked only in a product that applies it; \
            choose one with `product` under `[abs]` in `servlens.toml`";
        findings.hint(unapplied, "not applied", detail);
    }
    (Loaded { sources, options: options.clone(), program: model.program }, findings)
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

#[derive(Clone, Default)]
pub struct RunOptions<'a> {
    /// Is handed the output as it comes. The result then has neither output nor history.
    pub sink: Option<&'a dyn Fn(&str)>,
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
        costs.sort_unstable_by_key(|cost| cost.span);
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
    pub fn run(&self, options: &RunOptions<'_>, budget: &mut Budget<'_>, findings: &mut Findings) -> Ran {
        const MOST_HISTORY: usize = 1_000_000;
        const OUTPUT_CHUNK: usize = 4096;
        let (program, config, seed) = (&self.program, &self.config(), options.seed);
        let mut run = Run::new(program, Config { keeps_history: true, ..config.clone() }, seed);
        run.machine.output = Some(String::new());
        let (mut behaviour, fuel) = (Behaviour::new(program, 0), &mut Fuel::new(budget));
        let mut follow = || loop {
            let tick =
                if run.step(fuel)? { Tick::Moved(0) } else { run.tick(options.clock_limit.as_ref(), fuel)? };
            if let Some((sink, output)) = options
                .sink
                .zip(run.machine.output.as_mut())
                .filter(|(_, output)| output.len() >= OUTPUT_CHUNK)
            {
                sink(output);
                output.clear();
            }
            if !matches!(tick, Tick::Moved(_)) {
                run.machine
                    .faults
                    .extend(run.state.stuck(program, tick != Tick::Limited).iter().map(|stuck| stuck.fault));
            }
            while let Some(fault) = run.machine.faults.pop() {
                behaviour.faults.entry(fault).or_insert(Schedule::Seeded { seed, n_moves: run.n_moves });
            }
            if !matches!(tick, Tick::Moved(_)) {
                return Ok(tick);
            }
        };
        let (ended, clock) = (follow(), run.state.clock.clone());
        let mut checker = Checker { program, config, behaviour: &behaviour, budget, findings };
        checker.check_faults();
        let ending = match ended {
            Ok(Tick::Limited) => Ending::ClockLimit,
            Ok(Tick::Stalled) => {
                checker.report_stalled(&Schedule::Seeded { seed, n_moves: run.n_moves });
                options.clock_limit.as_ref().map_or(Ending::Finished, |_| Ending::ClockLimit)
            }
            Ok(_) => Ending::Finished,
            Err(Halt::Limit(limit)) => {
                let running =
                    run.state.living().map(|(process, _)| run.state.place_of(program, process)).max();
                let place = run
                    .machine
                    .stopped_at
                    .or(running)
                    .map_or(opener(program), |pc| program.places[pc as usize]);
                let advice = match (clock.is_zero(), &options.clock_limit) {
                    (true, _) => "with the clock still at 0, so the model may loop for ever".to_owned(),
                    (false, None) => format!("at time {clock}, so the model may need `--clock-limit`"),
                    (false, Some(_)) => format!("at time {clock}"),
                };
                findings.give_up(place, limit, &format!("the run was still going here, {advice}"));
                Ending::Budget
            }
            Err(halt) => {
                report_halt(program, &halt, "the run stops here", findings);
                if matches!(halt, Halt::Unsupported(..)) { Ending::Unsupported } else { Ending::Budget }
            }
        };
        let Run { mut machine, mut state, .. } = run;
        if ending == Ending::ClockLimit {
            machine.end_interval(&mut state);
        }
        let main = state.living().find(|(_, process)| process.object.is_none());
        let variables = machine
            .variables
            .or(main.map(|(_, main)| state.variables(program, &main.thread)))
            .unwrap_or_default();
        let output = machine.output.unwrap_or_default();
        let Some(sink) = options.sink else {
            return Ran {
                ending,
                clock,
                output,
                variables,
                history: History::of(program, &mut state, MOST_HISTORY),
            };
        };
        sink(&output);
        Ran { ending, clock, output: String::new(), variables, history: History::default() }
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
