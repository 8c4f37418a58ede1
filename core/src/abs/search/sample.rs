//! Runs a model on a few seeded schedules.

use super::Behaviour;
use super::run::{Run, Schedule};
use crate::abs::machine::{Config, Fuel, Halt, Tick};
use crate::abs::program::Program;
use crate::budget::{Budget, Limit};
use crate::num::Rat;

pub(crate) const SAMPLED_CLOCK: u64 = 10_000;
const MOST_SAMPLES: u64 = 100;

impl Behaviour {
    pub(super) fn sample(&mut self, program: &Program, config: &Config, budget: &mut Budget<'_>) {
        const LEAST_WORK: u64 = 50_000;
        for seed in 0..MOST_SAMPLES {
            // The first goes furthest. A small budget is better spent on one schedule than on two short ones.
            let work = (budget.left() / if seed == 0 { 2 } else { 4 })
                .max(LEAST_WORK * if seed == 0 { 4 } else { 1 });
            if budget.left() == 0
                || budget.share(work, |budget| self.sample_one(program, config, seed, budget))
                    == Err(Limit::Stopped.into())
            {
                break;
            }
        }
    }

    fn sample_one(
        &mut self,
        program: &Program,
        config: &Config,
        seed: u64,
        budget: &mut Budget<'_>,
    ) -> Result<(), Halt> {
        let mut run = Run::new(program, config.clone(), seed);
        let mut spent_before_step = 0;
        let mut fuel = Fuel::new(budget);
        let ending = loop {
            match self.advance(&mut run, seed, &mut fuel) {
                Ok(true) => spent_before_step = fuel.budget.spent(),
                Ok(false) => break fuel.settle().map_err(Halt::from),
                Err(halt) => break Err(halt),
            }
        };
        if seed == 0 {
            self.runaway = run.machine.stopped_at.filter(|_| spent_before_step < budget.spent() / 8);
        }
        for (site, seen) in self.sites.iter_mut().zip(&run.machine.sites) {
            if seen.longest_wait > site.tolerated && site.witness.is_none() {
                site.witness = Some((Schedule::Seeded { seed, n_moves: run.n_moves }, site.tolerated + 1));
            }
        }
        self.absorb(&run.machine);
        self.observed = self.observed.with(run.machine.observed);
        self.n_samples = self.n_samples.max(seed + 1);
        self.sampled_until = self.sampled_until.max(run.state.interval);
        ending
    }

    /// Makes one move, and notes what it shows. Says whether the run goes on.
    fn advance(&mut self, run: &mut Run<'_>, seed: u64, fuel: &mut Fuel<'_, '_>) -> Result<bool, Halt> {
        let (has_stepped, schedule) = (run.step(fuel)?, Schedule::Seeded { seed, n_moves: run.n_moves });
        let mut goes_on = true;
        if !has_stepped {
            let (program, is_starving) = (run.machine.program, run.state.has_unpaid_cost());
            fuel.burn(4 * run.state.processes.len())?;
            run.machine.faults.extend(run.state.stuck(program, false).iter().map(|stuck| stuck.fault));
            let tick = run.tick(Some(&Rat::from(SAMPLED_CLOCK)), fuel)?;
            goes_on = matches!(tick, Tick::Moved(_));
            match tick {
                Tick::Moved(1..) if is_starving => {
                    self.clear_from = self.clear_from.map(|until| until.max(run.state.interval));
                    self.first_starved =
                        if self.first_starved == 0 { run.state.interval } else { self.first_starved };
                }
                Tick::Finished | Tick::Stalled => {
                    run.machine.faults.extend(run.state.stuck(program, true).iter().map(|stuck| stuck.fault))
                }
                _ => {}
            }
            let unpaid = run.state.payers.iter().filter_map(|&process| run.state.payment(process)?.site);
            for site in unpaid.filter(|_| tick == Tick::Stalled) {
                self.clear_from = None;
                let site = &mut self.sites[site as usize];
                if !std::mem::replace(&mut site.is_forever, true) {
                    site.witness = Some((schedule.clone(), u64::MAX));
                }
            }
        }
        for fault in run.machine.faults.drain(..) {
            self.faults.entry(fault).or_insert_with(|| schedule.clone());
        }
        Ok(goes_on)
    }
}
