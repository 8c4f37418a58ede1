//! Finds transfers of speed that end starvation soonest, and writes the class that makes them.
//!
//! A plan moves whole amounts, at whole times, between the components that the main block names at
//! time 0. A few plans are first guessed from one schedule. If the model's schedules can all be
//! searched, so can all plans, which gives the least `clear_from` and then the fewest transfers. A
//! plan is judged only by writing it into the source and analysing that like any other model.

mod capacity;
mod exact;
mod guess;
mod write;

pub use capacity::Capacity;

use super::checks::history::History;
use super::commands::{Loaded, load};
use super::machine::{Config, FaultKind, Fuel, Halt, SPEED};
use super::program::{Main, Program};
use super::search::run::Run;
use super::search::{self, Behaviour};
use crate::budget::{Budget, Limit};
use crate::diagnostic::Fix;
use crate::findings::Findings;
use crate::num::Rat;
use crate::source::{Source, Span};
use std::collections::BTreeSet;

/// A transfer that is issued at `time`, and counts from the next interval on.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Transfer {
    pub time: u64,
    /// The variables that hold the two components.
    pub from: String,
    pub to: String,
    pub amount: i64,
}

pub struct Balanced {
    pub transfers: Vec<Transfer>,
    /// All schedules of the balanced model were searched, so `clear_from` is proved.
    pub is_complete: bool,
    /// No plan is better.
    pub is_optimal: bool,
    /// `None` is never, or not known.
    pub clear_from: Option<u64>,
    pub clear_from_before: Option<u64>,
    /// How many components a plan can name.
    pub n_components: usize,
    /// The edits that add the balancer. They lie in the file of the main block.
    pub fix: Option<Fix>,
    pub main_block: Span,
    pub capacities: Vec<Capacity>,
    pub before: History,
    pub after: History,
}

/// A transfer between two of the [`Balancer::components`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
struct Move {
    time: u64,
    from: usize,
    to: usize,
    amount: i64,
}

/// A component that a plan can name.
struct Named {
    handle: u32,
    /// The model calls `load` on it, which fails on an interval with no speed.
    is_loaded: bool,
}

/// Lower is better: `clear_from`, or the unpaid work on samples if that is not known; then the transfers.
type Score = (Rat, usize);

struct Trial {
    plan: Vec<Move>,
    score: Score,
}

struct Balancer<'b> {
    model: &'b Loaded<'b>,
    main: &'b Main,
    baseline: &'b Behaviour,
    config: Config,
    components: Vec<Named>,
}

const NEVER: u64 = u64::MAX;

impl Loaded<'_> {
    /// `None` if the model has no main block.
    pub fn balance(&self, budget: &mut Budget<'_>, findings: &mut Findings) -> Option<Balanced> {
        let (program, main, config) = (&self.program, self.program.main.as_ref()?, self.config());
        let part = budget.left() / 20;
        let baseline = budget.share(6 * part, |budget| search::analyse(program, &config, 0, budget));
        let before =
            budget.share(part, |budget| History::along(program, &config, baseline.worst_schedule(), budget));
        let capacities =
            budget.share(3 * part, |budget| capacity::least(program, &config, &baseline, &before, budget));
        let mut balancer = Balancer {
            model: self,
            main,
            baseline: &baseline,
            config: Config { is_planning: true, ..config },
            components: Vec::new(),
        };
        balancer.components =
            budget.share(part, |budget| balancer.find_components(budget)).unwrap_or_default();
        let clear_from = baseline.clear_from.filter(|_| baseline.is_complete());
        let mut balanced = Balanced {
            transfers: Vec::new(),
            is_complete: baseline.is_complete(),
            is_optimal: baseline.is_complete(),
            clear_from,
            clear_from_before: clear_from,
            n_components: balancer.components.len(),
            fix: None,
            main_block: main.span,
            capacities,
            after: before.clone(),
            before,
        };
        let mut cut = baseline.cut.clone();
        if baseline.clear_from != Some(0) && balancer.components.len() > 1 {
            // What is kept back checks the plan that is offered.
            let kept = (2 * budget.spent()).max(part).min(4 * part);
            let (plan, ending) =
                budget.share(budget.left().saturating_sub(kept), |budget| balancer.best_plan(budget));
            cut = cut.or(ending.err());
            if !plan.is_empty() && !balancer.offer(&plan, &mut balanced, budget) {
                cut = cut.or(Some(Limit::Fixed("the best plan did not pass its check").into()));
            }
        }
        balanced.is_optimal = cut.is_none();
        if let Some(halt) = cut {
            super::checks::report_halt(program, &halt, "there may be a better plan", findings);
        }
        Some(balanced)
    }
}

impl Balancer<'_> {
    fn find_components(&self, budget: &mut Budget<'_>) -> Result<Vec<Named>, Halt> {
        let (mut run, fuel) = (Run::new(&self.model.program, self.config.clone(), 0), &mut Fuel::new(budget));
        run.finish_instant(fuel, &mut |_, _| Ok(()))?;
        let metered =
            run.state.components().map(|found| found.1).filter(|component| component.meters[SPEED].is_some());
        let named = |component: &super::machine::Component| {
            Some(Named {
                handle: component.handle?,
                is_loaded: self.baseline.observed.loaded & component.bit != 0,
            })
        };
        let mut components: Vec<Named> = metered.filter_map(named).collect();
        components.sort_unstable_by_key(|component| component.handle);
        Ok(components)
    }

    /// The best plan that was found, and why there may be a better one.
    fn best_plan(&self, budget: &mut Budget<'_>) -> (Vec<Move>, Result<(), Halt>) {
        let share = budget.left() / if self.baseline.is_complete() { 3 } else { 1 };
        let Some(mut best) = budget.share(share, |budget| self.best_guess(budget)) else {
            return (Vec::new(), Err(Limit::Work.into()));
        };
        if !self.baseline.is_complete() {
            return (best.plan, Ok(()));
        }
        let bound = best.score.0.to_i64().map_or(NEVER, i64::unsigned_abs);
        let share = budget.left() / 5 * 4;
        let ending = match budget.share(share, |budget| self.search_plans(bound, budget)) {
            Ok(exact::Found { plan: Some((clear_from, plan)), is_exact }) => {
                let promised = (Rat::from(clear_from), plan.len());
                if let Some(trial) = self.judge(plan, budget).filter(|trial| trial.score <= best.score) {
                    best = trial;
                }
                if is_exact && best.score == promised { Ok(()) } else { Err(exact::INEXACT.into()) }
            }
            Ok(exact::Found { plan: None, is_exact }) if is_exact && bound == NEVER => Ok(()),
            Ok(_) => Err(exact::INEXACT.into()),
            Err(halt) => Err(halt),
        };
        // Nothing can change the first interval, and a plan that helps has a transfer.
        let least = u64::from(self.starves_at_once(budget));
        let is_unbeatable = best.score.0 <= Rat::from(least) && best.plan.len() <= 1;
        (best.plan, if is_unbeatable { Ok(()) } else { ending })
    }

    fn starves_at_once(&self, budget: &mut Budget<'_>) -> bool {
        let (mut run, fuel) = (Run::new(&self.model.program, self.config.clone(), 0), &mut Fuel::new(budget));
        run.finish_interval(fuel).is_ok() && run.state.has_unpaid_cost()
    }

    /// Hands `then` the program with this plan written into it, if that has no errors.
    fn with_plan<T>(
        &self,
        plan: &[Move],
        budget: &mut Budget<'_>,
        then: impl FnOnce(&Program, &[Source<'_>], Fix, &mut Budget<'_>) -> Option<T>,
    ) -> Option<T> {
        let home = self.model.sources.iter().find(|source| source.id == self.main.span.file)?;
        let fix = self.write(plan, *home);
        let text = fix.apply(home.text);
        let sources: Vec<Source<'_>> = self
            .model
            .sources
            .iter()
            .map(|&source| if source.id == home.id { Source { text: &text, ..source } } else { source })
            .collect();
        budget.spend(1000 + sources.iter().map(|source| source.text.len() as u64 / 2).sum::<u64>()).ok()?;
        let trees: Vec<_> = sources.iter().map(|&source| super::parse(source)).collect();
        let (loaded, findings) = load(&trees.iter().collect::<Vec<_>>(), &self.model.options);
        if findings.has_errors() { None } else { then(&loaded.program, &sources, fix, budget) }
    }

    /// Analyses a balanced program. `None` if it has a fault that the model does not have.
    fn check(&self, program: &Program, sources: &[Source<'_>], budget: &mut Budget<'_>) -> Option<Behaviour> {
        let behaviour = search::analyse(program, &self.model.config(), 0, budget);
        let known = faults(&self.model.program, &self.model.sources, self.baseline);
        (faults(program, sources, &behaviour).is_subset(&known)
            && (behaviour.is_complete() || !self.baseline.is_complete()))
        .then_some(behaviour)
    }

    fn judge(&self, plan: Vec<Move>, budget: &mut Budget<'_>) -> Option<Trial> {
        let measure =
            self.with_plan(&plan, budget, |program, sources, _, budget| match self.baseline.is_complete() {
                true => Some(Rat::from(self.check(program, sources, budget)?.clear_from.unwrap_or(NEVER))),
                false => self.unpaid_on_samples(program, budget),
            })?;
        Some(Trial { score: (measure, plan.len()), plan })
    }

    /// Checks the program that would be written, and puts the plan into the result if it passes.
    fn offer(&self, plan: &[Move], balanced: &mut Balanced, budget: &mut Budget<'_>) -> bool {
        let checked = self.with_plan(plan, budget, |program, sources, fix, budget| {
            let behaviour =
                budget.share(budget.left() / 4 * 3, |budget| self.check(program, sources, budget))?;
            let mut after = History::along(program, &self.model.config(), behaviour.worst_schedule(), budget);
            after
                .components
                .iter_mut()
                .for_each(|component| component.span = write::before_edits(&fix, component.span));
            Some((fix, behaviour, after))
        });
        let Some((fix, behaviour, after)) = checked else { return false };
        let name = |component: usize| self.handle(component).name.clone();
        balanced.transfers = plan
            .iter()
            .map(|step| Transfer {
                time: step.time,
                from: name(step.from),
                to: name(step.to),
                amount: step.amount,
            })
            .collect();
        (balanced.is_complete, balanced.clear_from) =
            (behaviour.is_complete(), behaviour.clear_from.filter(|_| behaviour.is_complete()));
        (balanced.fix, balanced.after) = (Some(fix), after);
        true
    }

    fn handle(&self, component: usize) -> &super::program::Handle {
        &self.main.handles[self.components[component].handle as usize]
    }

    /// The cogs of the named components in a state. `None` if one has not been made.
    fn cogs_in(&self, state: &super::machine::state::State) -> Option<Vec<u32>> {
        let cog = |named: &Named| {
            state
                .components()
                .find(|(_, component)| component.handle == Some(named.handle))
                .map(|found| found.0)
        };
        self.components.iter().map(cog).collect()
    }
}

/// Each fault by its kind and its text, which stay the same when the balancer is written in.
fn faults(program: &Program, sources: &[Source<'_>], behaviour: &Behaviour) -> BTreeSet<(FaultKind, String)> {
    let text = |span: Span| {
        sources
            .iter()
            .find(|source| source.id == span.file)
            .map_or("", |source| source.slice(span))
            .to_owned()
    };
    behaviour.faults.keys().map(|fault| (fault.kind, text(program.places[fault.pc as usize]))).collect()
}

/// The fewest transfers that change the components' speeds by these amounts, whose sum is zero.
/// Each goes from one that loses to one that gains, so their order does not matter.
fn transfers_for(changes: &[i64], time: u64) -> Vec<Move> {
    const MOST_GROUPED: usize = 12;
    let mut changed: Vec<(usize, i64)> =
        changes.iter().copied().enumerate().filter(|change| change.1 != 0).collect();
    // A group whose changes cancel needs one transfer fewer than it has members, so more groups are better.
    if (4..=MOST_GROUPED).contains(&changed.len()) {
        let members = |set: usize| (0..changed.len()).filter(move |member| set >> member & 1 == 1);
        let mut best = vec![(0, 0); 1 << changed.len()];
        for set in 1..best.len() {
            let (n_groups, last) =
                members(set).map(|member| (best[set ^ 1 << member].0, member)).max().unwrap_or_default();
            best[set] = (
                n_groups + usize::from(members(set).map(|member| changed[member].1).sum::<i64>() == 0),
                last,
            );
        }
        let sets = std::iter::successors(Some(best.len() - 1), |&set| {
            Some(set ^ 1 << best[set].1).filter(|&rest| rest > 0)
        });
        changed = sets.map(|set| changed[best[set].1]).collect();
    }
    let (mut gaining, mut losing): (Vec<_>, Vec<_>) = changed.into_iter().partition(|change| change.1 > 0);
    let mut moves = Vec::new();
    while let (Some(to), Some(from)) = (gaining.last_mut(), losing.last_mut()) {
        let amount = to.1.min(-from.1);
        moves.push(Move { time, from: from.0, to: to.0, amount });
        (to.1, from.1) = (to.1 - amount, from.1 + amount);
        gaining.pop_if(|change| change.1 == 0);
        losing.pop_if(|change| change.1 == 0);
    }
    moves.sort_unstable_by_key(|step| (step.from, step.to));
    moves
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn changes_that_cancel_in_groups_take_fewer_transfers() {
        for (changes, n_transfers) in [
            (&[3, -3, 0][..], 1),
            (&[5, 3, -5, -3], 2),
            (&[5, 3, -3, -5], 2),
            (&[4, 1, -2, -3], 3),
            (&[1, 7, 2, -3, -4, -3], 4),
        ] {
            let moves = transfers_for(changes, 0);
            let mut made = vec![0; changes.len()];
            for step in &moves {
                made[step.from] -= step.amount;
                made[step.to] += step.amount;
            }
            assert_eq!((&made[..], moves.len()), (changes, n_transfers));
        }
    }
}
