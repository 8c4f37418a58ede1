//! Each component's load and queue over time, on one schedule.

use crate::abs::machine::state::State;
use crate::abs::machine::{Chooser, Config, Fuel, Halt, Period, SPEED, Tick};
use crate::abs::program::Program;
use crate::abs::search::run::{Run, Schedule, Watcher};
use crate::abs::search::sample::SAMPLED_CLOCK;
use crate::budget::Budget;
use crate::num::Rat;
use crate::random::Random;
use crate::source::Span;

/// The speed of the components that have a finite one.
#[derive(Clone, Debug, Default)]
pub struct History {
    pub components: Vec<ComponentHistory>,
    /// The run went on after the last interval, or had more components.
    pub is_cut_short: bool,
}

#[derive(Clone, Debug)]
pub struct ComponentHistory {
    pub name: String,
    /// Its `new`.
    pub span: Span,
    pub intervals: Vec<Interval>,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Interval {
    pub time: u64,
    pub capacity: Rat,
    pub used: Rat,
    /// What the waiting costs still needed at its end, and how many they were.
    pub unpaid: Rat,
    pub queue: u32,
}

impl History {
    /// The history of a state, up to and with its present interval, in at most this many entries.
    pub(crate) fn of(program: &Program, state: &mut State, most_entries: usize) -> History {
        let cogs = crate::abs::net::metered(state);
        let mut history = History { components: Vec::new(), is_cut_short: cogs.len() > most_entries };
        let each = (most_entries / cogs.len().max(1)).max(1);
        for &cog in cogs.iter().take(most_entries) {
            let origin = state.cogs[cog].component.as_ref().map_or(0, |component| component.origin);
            let (name, present) = (state.component_name(cog).to_owned(), state.interval);
            let Some(meter) = state.meter(cog, SPEED) else { continue };
            let first = present - meter.history.iter().map(|entry| entry.1).sum::<u64>();
            let periods = meter
                .history
                .iter()
                .flat_map(|(period, n)| (0..*n).map(move |_| period))
                .chain([&meter.present]);
            let interval = |(period, time): (&Period, u64)| Interval {
                time,
                capacity: period.total.clone(),
                used: period.used.clone(),
                unpaid: period.unpaid.clone(),
                queue: period.queue,
            };
            history.is_cut_short |= present - first >= each as u64;
            history.components.push(ComponentHistory {
                name,
                span: program.places[origin as usize],
                intervals: periods.zip(first..).take(each).map(interval).collect(),
            });
        }
        history
    }

    /// The history of a schedule and of a while after it.
    pub(crate) fn along(
        program: &Program,
        config: &Config,
        schedule: Option<&Schedule>,
        budget: &mut Budget<'_>,
    ) -> History {
        const MOST_ENTRIES: usize = 20_000;
        let seed = schedule.and_then(Schedule::seed).unwrap_or_default();
        let mut run = Run::new(program, Config { keeps_history: true, ..config.clone() }, seed);
        let ending = follow_on(&mut run, schedule, &mut Fuel::new(budget), &mut |_, _| Ok(()));
        if ending.is_ok() {
            run.machine.end_interval(&mut run.state);
        }
        let mut history = History::of(program, &mut run.state, MOST_ENTRIES);
        history.is_cut_short |= ending != Ok(Tick::Finished);
        history
    }
}

/// Follows a schedule, and then goes on at random for a while. `watch` is called after each move.
pub(crate) fn follow_on(
    run: &mut Run<'_>,
    schedule: Option<&Schedule>,
    fuel: &mut Fuel<'_, '_>,
    watch: &mut Watcher<'_>,
) -> Result<Tick, Halt> {
    const SHOWN_AFTER: u64 = 50;
    const LEAST_SHOWN: u64 = 100;
    // A sample may go on long after its first starvation, and is shown only until a while after that.
    let mut awaits_starvation = schedule.is_some_and(|schedule| schedule.seed().is_some());
    if let Some(moves @ Schedule::Moves(_)) = schedule {
        while run.follow(moves, fuel)? {
            watch(run, fuel)?;
        }
        run.machine.chooser = Chooser::Random(Random::new(0));
    }
    let mut limit = LEAST_SHOWN.max(run.state.interval + SHOWN_AFTER);
    loop {
        run.finish_instant(fuel, watch)?;
        if awaits_starvation && (run.state.has_unpaid_cost() || !run.machine.faults.is_empty()) {
            (awaits_starvation, limit) = (false, limit.max(run.state.interval + SHOWN_AFTER));
        }
        match run.tick(Some(&Rat::from(if awaits_starvation { SAMPLED_CLOCK } else { limit })), fuel)? {
            Tick::Moved(_) => watch(run, fuel)?,
            ending => return Ok(ending),
        }
    }
}
