//! Plans that are guessed by looking one interval ahead on a single schedule.

use super::{Balancer, Move, NEVER, Trial, transfers_for};
use crate::abs::machine::{Config, Fuel, Halt, SPEED, Tick};
use crate::abs::program::Program;
use crate::abs::search::run::Run;
use crate::budget::Budget;
use crate::num::Rat;

const LONGEST_PLAN: usize = 64;
const LONGEST_HORIZON: u64 = 1000;
/// Speeds are planned as whole numbers up to this.
pub(super) const MOST_SPEED: i64 = 1 << 48;

pub(super) fn whole(speed: crate::num::Int) -> i64 {
    speed.to_i64().unwrap_or(MOST_SPEED).min(MOST_SPEED)
}

impl Balancer<'_> {
    /// How many intervals a guess looks at.
    fn horizon(&self) -> u64 {
        const USUAL: u64 = 100;
        self.baseline
            .clear_from
            .filter(|_| self.baseline.is_complete())
            .unwrap_or(USUAL.max(self.baseline.first_starved.saturating_mul(2)))
            .min(LONGEST_HORIZON)
    }

    /// It is the empty plan if no guess helps.
    pub(super) fn best_guess(&self, budget: &mut Budget<'_>) -> Option<Trial> {
        let mut best = match self.baseline.is_complete() {
            true => {
                Trial { plan: Vec::new(), score: (Rat::from(self.baseline.clear_from.unwrap_or(NEVER)), 0) }
            }
            false => self.judge(Vec::new(), budget)?,
        };
        let mut demands = Vec::new();
        let share = budget.left() / 6;
        let sparing = budget.share(share, |budget| self.follow_demand(None, &mut demands, budget));
        let peaks: Vec<i64> = (0..self.components.len())
            .map(|index| demands.iter().map(|demand| demand[index]).max().unwrap_or(0))
            .collect();
        let generous =
            budget.share(share, |budget| self.follow_demand(Some(&peaks), &mut Vec::new(), budget));
        let mut tried = vec![Vec::new()];
        let mut try_plan = |plan: Vec<Move>, best: &mut Trial| {
            if !tried.contains(&plan) {
                tried.push(plan.clone());
                let trial = budget.share(budget.left() / 2, |budget| self.judge(plan, budget));
                trial
                    .into_iter()
                    .filter(|trial| trial.score < best.score)
                    .collect::<Vec<_>>()
                    .into_iter()
                    .for_each(|trial| *best = trial);
            }
        };
        for plan in [generous, sparing] {
            try_plan(plan.iter().copied().take_while(|step| step.time == plan[0].time).collect(), &mut best);
            try_plan(plan, &mut best);
        }
        for index in (0..best.plan.len()).rev() {
            let mut shorter = best.plan.clone();
            shorter.remove(index);
            try_plan(shorter, &mut best);
        }
        Some(best)
    }

    /// Before each interval, moves spare speed to the components that would lack it: what they will
    /// need in that interval, or with `peaks` the most that they ever need.
    fn follow_demand(
        &self,
        peaks: Option<&[i64]>,
        demands: &mut Vec<Vec<i64>>,
        budget: &mut Budget<'_>,
    ) -> Vec<Move> {
        let (mut run, fuel) = (Run::new(&self.model.program, self.config.clone(), 0), &mut Fuel::new(budget));
        let mut plan = Vec::new();
        let mut next_interval = || {
            run.finish_interval(fuel).ok()?;
            let cogs = self
                .cogs_in(&run.state)
                .filter(|_| run.state.interval < self.horizon() && plan.len() < LONGEST_PLAN)?;
            let demand = demand(run.clone(), &cogs, fuel).ok()?;
            let speeds: Vec<Rat> =
                cogs.iter().filter_map(|&cog| Some(run.state.meter(cog, SPEED)?.next.clone())).collect();
            let kept = |index: usize| Rat::from(demand[index].max(self.components[index].is_loaded.into()));
            let mut spare: Vec<i64> =
                (0..cogs.len()).map(|index| whole((&speeds[index] - kept(index)).floor()).max(0)).collect();
            let mut changes = vec![0; cogs.len()];
            for wanted in [Some(&demand[..]), peaks].into_iter().flatten() {
                for to in (0..cogs.len()).filter(|&to| speeds[to] < Rat::from(demand[to])) {
                    let mut lacking = whole((Rat::from(wanted[to] - changes[to]) - &speeds[to]).ceil());
                    while let Some(from) = (0..cogs.len())
                        .max_by_key(|&from| spare[from])
                        .filter(|&from| spare[from] > 0 && lacking > 0)
                    {
                        let amount = lacking.min(spare[from]);
                        (lacking, spare[from], changes[from], changes[to]) = (
                            lacking - amount,
                            spare[from] - amount,
                            changes[from] - amount,
                            changes[to] + amount,
                        );
                    }
                }
            }
            for (&cog, &change) in cogs.iter().zip(&changes) {
                run.state.meter(cog, SPEED)?.next += Rat::from(change);
            }
            plan.extend(transfers_for(&changes, run.state.interval));
            demands.push(demand);
            matches!(run.tick(None, fuel), Ok(Tick::Moved(_))).then_some(())
        };
        while next_interval().is_some() {}
        plan
    }

    /// The work that is left unpaid at the ends of intervals, summed over a few schedules.
    pub(super) fn unpaid_on_samples(&self, program: &Program, budget: &mut Budget<'_>) -> Option<Rat> {
        const N_SAMPLES: u64 = 3;
        let (mut unpaid, fuel) = (Rat::ZERO, &mut Fuel::new(budget));
        for seed in 0..N_SAMPLES {
            let mut run = Run::new(program, Config { is_planning: true, ..self.model.config() }, seed);
            while run.state.interval <= self.horizon() {
                run.finish_interval(fuel).ok()?;
                let payments = run.state.payers.iter().filter_map(|&process| run.state.payment(process));
                // A cog that starves keeps its other processes waiting too.
                let n_held_up = run
                    .state
                    .payers
                    .iter()
                    .map(|&process| run.state.cogs[run.state.processes[process].cog].ready.len())
                    .sum::<usize>();
                unpaid +=
                    payments.map(|payment| payment.remaining.clone()).sum::<Rat>() + Rat::from(n_held_up);
                if !matches!(run.tick(None, fuel).ok()?, Tick::Moved(_)) {
                    break;
                }
            }
        }
        Some(unpaid)
    }
}

/// What each component would spend in the next interval, if it had all the speed that it could use.
fn demand(mut run: Run<'_>, cogs: &[u32], fuel: &mut Fuel<'_, '_>) -> Result<Vec<i64>, Halt> {
    fuel.burn(20 * run.state.size() + run.machine.program.constants.len() + run.state.interval as usize)?;
    cogs.iter().for_each(|&cog| {
        run.state.meter(cog, SPEED).into_iter().for_each(|meter| meter.next = Rat::from(MOST_SPEED))
    });
    if !matches!(run.tick(None, fuel)?, Tick::Moved(_)) {
        return Ok(vec![0; cogs.len()]);
    }
    run.finish_interval(fuel)?;
    Ok(cogs
        .iter()
        .map(|&cog| run.state.meter(cog, SPEED).map_or(0, |meter| whole(meter.present.used.ceil())))
        .collect())
}

impl Run<'_> {
    /// Runs until the next move of the clock would end the interval.
    pub(super) fn finish_interval(&mut self, fuel: &mut Fuel<'_, '_>) -> Result<(), Halt> {
        loop {
            self.finish_instant(fuel, &mut |_, _| Ok(()))?;
            if self.state.is_at_interval_end() {
                return Ok(());
            }
            self.tick(None, fuel)?;
        }
    }
}
