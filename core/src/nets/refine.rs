//! Settles what the state equation leaves open, by real runs and by cuts.
//!
//! A small state space answers outright. Otherwise the best solution of the equation is put into a
//! firing order. If that works, its bound is attained. If not, a cut that every run obeys takes the
//! solution away, and the equation is solved again. While questions stay open, ever larger parts of the
//! state space are searched. Cuts, runs and dead transitions are kept for all later questions.

use super::bounds::fairly;
use super::equation::{Cut, Equation};
use super::realise::{Order, order, with_loops};
use super::run::{Run, Tally};
use super::siphons::Flow;
use super::space::Space;
use super::usage::Usage;
use crate::budget::{Budget, Limit};
use crate::ilp::{Linear, Range, Solution, Solver};
use crate::num::Int;

/// Taking solutions away one by one may never end, and each makes the next search harder.
const MOST_EXCLUSIONS: usize = 24;
const STUBBORN: Limit = Limit::Fixed("the state equation has too many solutions that no run realises");
const NO_LOOP: Limit = Limit::Fixed("no loop was found that a run can repeat at will");
const FIRST_SEARCH: u64 = 10_000;
const SEARCH_GROWTH: u64 = 12;

/// Asks how low a term can be in a terminating run.
pub(super) struct Question {
    term: Linear,
    /// Any run at or below this value will do. Without a goal, the lowest is wanted.
    goal: Option<Int>,
    /// Another question, whose run makes this one needless.
    pub(super) rival: Option<usize>,
    /// No run is lower. `None` is minus infinity.
    pub(super) floor: Option<Int>,
    /// It meets the goal, or else the floor.
    pub(super) run: Option<Run>,
    /// Why it is still open.
    pub(super) limit: Option<Limit>,
}

impl Question {
    pub(super) fn new(term: Linear, floor: Option<Int>, goal: Option<Int>) -> Self {
        let mut question = Question { term, goal, rival: None, floor, run: None, limit: None };
        question.limit = (!question.is_refuted()).then_some(Limit::Work);
        question
    }

    fn is_refuted(&self) -> bool {
        self.goal.is_some() && self.floor > self.goal
    }

    fn is_met_by(&self, value: &Option<Int>) -> bool {
        value <= if self.goal.is_some() { &self.goal } else { &self.floor }
    }
}

pub(super) struct Refiner<'e> {
    pub(super) equation: &'e Equation<'e>,
    /// Forwards and backwards.
    pub(super) flows: [Flow<'e>; 2],
    pub(super) usage: Vec<Usage>,
    /// No run terminates.
    pub(super) is_hopeless: bool,
    pub(super) space: Option<Space>,
    /// The work that the last search of the state space was allowed.
    searched: u64,
    cuts: Vec<Cut>,
    /// Cuts that take away one solution each. They last for one question.
    pub(super) exclusions: Vec<Cut>,
    /// Of the equation with the cuts, while they do not change.
    pub(super) solver: Option<Solver>,
    runs: Vec<(Run, Tally)>,
    was_tested: Vec<bool>,
}

impl<'e> Refiner<'e> {
    pub(super) fn new(equation: &'e Equation<'e>, budget: &mut Budget<'_>) -> Self {
        let net = equation.net;
        let mut refiner = Refiner {
            equation,
            flows: [Flow::new(net, true), Flow::new(net, false)],
            usage: vec![Usage::Unknown; net.transitions.len()],
            is_hopeless: false,
            space: None,
            searched: 0,
            cuts: Vec::new(),
            exclusions: Vec::new(),
            solver: None,
            runs: Vec::new(),
            was_tested: vec![false; net.transitions.len()],
        };
        refiner.note_unmarkable(budget);
        refiner.search_further(budget);
        refiner
    }

    /// Explores more of the state space than before. Returns whether that was possible.
    pub(super) fn search_further(&mut self, budget: &mut Budget<'_>) -> bool {
        let net = self.equation.net;
        let least = FIRST_SEARCH + 8 * net.transitions.len() as u64;
        let work = self.searched.saturating_mul(SEARCH_GROWTH).max(least).min(budget.left() / 3);
        let can_grow = |space: &Space| space.graph.ending().limit() == Some(Limit::Work);
        if work / 2 <= self.searched || !self.space.as_ref().is_none_or(can_grow) {
            return false;
        }
        self.searched = work;
        let Ok(space) = Space::explore(net, &self.usage, work, budget) else { return false };
        self.is_hopeless |= space.graph.is_complete() && !space.paths.can_finish(0);
        self.note_space(&space);
        self.space = Some(space);
        true
    }

    pub(super) fn answer(&mut self, questions: &mut [Question], budget: &mut Budget<'_>) {
        let is_open = |questions: &[Question], index: usize| {
            let Question { limit, rival, .. } = &questions[index];
            limit.is_some() && rival.is_none_or(|rival| questions[rival].run.is_none())
        };
        let mut is_last_round = false;
        loop {
            let open: Vec<usize> = (0..questions.len()).filter(|&index| is_open(questions, index)).collect();
            let share = if is_last_round { budget.left() } else { self.patience(open.len(), budget) };
            budget.share(share, |budget| {
                fairly(&open, budget, |index, budget| {
                    if is_open(questions, index) {
                        questions[index].limit = self.settle(&mut questions[index], budget).err();
                        self.drop_exclusions();
                    }
                });
            });
            if is_last_round || !open.iter().any(|&index| is_open(questions, index)) {
                return;
            }
            is_last_round = !self.search_further(budget);
        }
    }

    /// What the solver may spend before the state space has its next turn. Neither starves the other.
    pub(super) fn patience(&self, n_questions: usize, budget: &Budget<'_>) -> u64 {
        self.searched.saturating_mul(SEARCH_GROWTH.max(n_questions as u64)).min(budget.left() / 2)
    }

    pub(super) fn drop_exclusions(&mut self) {
        if !std::mem::take(&mut self.exclusions).is_empty() {
            self.solver = None;
        }
    }

    fn settle(&mut self, question: &mut Question, budget: &mut Budget<'_>) -> Result<(), Limit> {
        // A counterexample is shown to the author, and the graph has the shortest.
        if self.is_hopeless || (question.goal.is_none() && self.recall(question, budget)?) {
            return Ok(());
        }
        if let Some(run) = self.lightest_run(&question.term, budget)? {
            let least = run.events(self.equation.net).least(&question.term);
            if self.is_explored() {
                question.floor = least.clone();
            }
            if question.is_met_by(&least) {
                self.remember(run);
                return self.accept(question, self.runs.len() - 1, budget);
            }
        }
        while !question.is_refuted() && !self.recall(question, budget)? {
            let Some(solver) = self.solver(budget)? else { break };
            let least = budget.share(budget.left() / 2, |budget| solver.minimise(&question.term, budget));
            question.floor = question.floor.take().max(least.value);
            if question.is_refuted() {
                break;
            }
            let (solution, Solution { point, ray }) = (solver.solution(budget)?, solver.observation(budget)?);
            let value = question.term.dot(&point);
            match ray.filter(|_| !question.is_met_by(&Some(value.clone()))) {
                Some(ray) => self.follow_ray(question, solution, (value, question.term.dot(&ray)), budget)?,
                None if question.is_met_by(&Some(value)) => drop(self.realise(&solution.point, budget)?),
                None => return Err(least.limit.unwrap_or(Limit::Work)),
            }
        }
        Ok(())
    }

    /// Looks for a run with loops along the ray, or for a cut. The term is `value` at the point, and
    /// changes by `slope` with each step along the ray.
    fn follow_ray(
        &mut self,
        question: &Question,
        solution: Solution,
        (value, slope): (Int, Int),
        budget: &mut Budget<'_>,
    ) -> Result<(), Limit> {
        let Some(run) = self.realise(&solution.along(&Int::ONE), budget)? else { return Ok(()) };
        let Equation { net, ending, .. } = self.equation;
        if let Some(looped) = with_loops(net, &run, solution.ray.as_deref().unwrap_or_default(), budget)?
            && looped.terminates(net, ending, budget)?
        {
            self.remember(looped);
            return Ok(());
        }
        let goal = question.goal.as_ref().ok_or(NO_LOOP)?;
        self.realise(&solution.along(&(goal - value).div_ceil(&slope)), budget).map(drop)
    }

    /// Answers from the runs that are known, if one will do.
    fn recall(&self, question: &mut Question, budget: &mut Budget<'_>) -> Result<bool, Limit> {
        budget.spend(1 + (self.runs.len() * (1 + question.term.len())) as u64 / 8)?;
        match self.runs.iter().position(|(_, tally)| question.is_met_by(&tally.least(&question.term))) {
            Some(index) => self.accept(question, index, budget).map(|()| true),
            None => Ok(false),
        }
    }

    /// Answers with a known run, whose loops are taken no more often than the question needs.
    fn accept(&self, question: &mut Question, index: usize, budget: &mut Budget<'_>) -> Result<(), Limit> {
        let (run, tally) = &self.runs[index];
        budget.spend(1 + run.transitions().count() as u64 / 8)?;
        let (once, slope) = (question.term.dot(&tally.once), question.term.dot(&tally.growth));
        let rounds = match &question.goal {
            _ if !slope.is_negative() => Some(Int::ONE),
            Some(goal) => Some((Int::ONE + (goal - once).div_ceil(&slope)).max(Int::ZERO)),
            None => None,
        };
        question.run = Some(match rounds {
            None => run.clone(),
            Some(rounds)
                if rounds.is_zero()
                    && run.with_rounds(&rounds).terminates(
                        self.equation.net,
                        &self.equation.ending,
                        budget,
                    )? =>
            {
                run.with_rounds(&rounds)
            }
            Some(rounds) => run.with_rounds(&rounds.max(Int::ONE)),
        });
        Ok(())
    }

    pub(super) fn is_explored(&self) -> bool {
        self.space.as_ref().is_some_and(|space| space.graph.is_complete())
    }

    fn lightest_run(&self, term: &Linear, budget: &mut Budget<'_>) -> Result<Option<Run>, Limit> {
        let Some(space) = self.space.as_ref().filter(|space| space.paths.can_finish(0)) else {
            return Ok(None);
        };
        let run = space.lightest_run(&self.equation.net.weights(term, budget)?, budget)?;
        budget.spend(2 * run.transitions().count() as u64 + self.equation.net.events.len() as u64 / 8)?;
        Ok(Some(run))
    }

    /// The counts of events at which a term is least, over a set that holds all terminating runs.
    pub(super) fn probe(&mut self, term: &Linear, budget: &mut Budget<'_>) -> Result<Solution, Limit> {
        if self.is_explored()
            && let Some(run) = self.lightest_run(term, budget)?
        {
            let tally = run.events(self.equation.net);
            return Ok(Solution {
                ray: tally.least(term).is_none().then_some(tally.growth),
                point: tally.once,
            });
        }
        self.solver(budget)?.ok_or(Limit::Fixed("no run terminates"))?.probe(term, budget)
    }

    fn solver(&mut self, budget: &mut Budget<'_>) -> Result<Option<&mut Solver>, Limit> {
        if self.solver.as_ref().is_none_or(|solver| solver.doubt().is_some()) {
            self.equation.can_afford(budget)?;
            self.solver = self.solver_for(&[], budget)?;
        }
        Ok(self.solver.as_mut())
    }

    /// A new solver with all that is known. `watched` is as in [`Equation::solver_with`].
    pub(super) fn solver_for(
        &mut self,
        watched: &[usize],
        budget: &mut Budget<'_>,
    ) -> Result<Option<Solver>, Limit> {
        let cuts = self.cuts.iter().chain(&self.exclusions).flatten();
        budget.spend(
            self.usage.len() as u64 / 16
                + cuts.map(|(quantity, _)| 4 + quantity.terms.len() as u64 / 4).sum::<u64>(),
        )?;
        let dead = Linear::sum_of((0..self.usage.len()).filter(|&index| self.usage[index].is_dead()));
        let cuts = [&self.cuts[..], &self.exclusions, &[vec![(dead.into(), Range::at_most(0))]]].concat();
        let solver = self.equation.solver_with(&self.equation.ending, &cuts, watched, budget)?;
        self.is_hopeless |= solver.is_none();
        Ok(solver)
    }

    /// Finds a run with these firing counts, which solve the equation. `None` if they were cut away.
    pub(super) fn realise(&mut self, counts: &[Int], budget: &mut Budget<'_>) -> Result<Option<Run>, Limit> {
        let n_cuts = self.cuts.len();
        for flow in &self.flows {
            if self.cuts.len() == n_cuts {
                self.cuts.extend(flow.cuts(self.equation, counts, budget)?);
            }
        }
        if self.cuts.len() > n_cuts {
            self.solver = None;
            return Ok(None);
        }
        let Equation { net, ending, .. } = self.equation;
        match order(net, &self.flows[0], counts, budget)? {
            Order::Found(run) if run.terminates(net, ending, budget)? => {
                self.remember(run.clone());
                Ok(Some(run))
            }
            Order::Found(_) => Err(Limit::Fixed("a run failed its replay, which is a fault in Servlens")),
            Order::Impossible(unfired) => self.exclude(counts, &unfired, budget).map(|()| None),
        }
    }

    /// Takes away counts that have no firing order: all with a transition that is never enabled, or just these.
    fn exclude(&mut self, counts: &[Int], unfired: &[usize], budget: &mut Budget<'_>) -> Result<(), Limit> {
        self.solver = None;
        for &index in unfired {
            if self.usage[index] == Usage::Unknown && !self.was_tested[index] {
                let may_fire = self.equation.may_enable(index, budget)?;
                self.was_tested[index] = true;
                self.usage[index] = if may_fire { Usage::Unknown } else { Usage::NeverEnabled };
            }
            if self.usage[index].is_dead() {
                return Ok(());
            }
        }
        if self.exclusions.len() == MOST_EXCLUSIONS {
            return Err(STUBBORN);
        }
        let used = counts.iter().enumerate().filter(|(_, count)| count.is_positive());
        let fewer = used.map(|(index, count)| (Linear::unit(index).into(), Range::at_most(count - Int::ONE)));
        let more = Range::at_least(counts.iter().cloned().sum::<Int>() + Int::ONE);
        self.exclusions.push(fewer.chain([(Linear::sum_of(0..counts.len()).into(), more)]).collect());
        Ok(())
    }

    pub(super) fn remember(&mut self, run: Run) {
        run.transitions().for_each(|index| self.usage[index] = Usage::Used);
        let tally = run.events(self.equation.net);
        self.runs.push((run, tally));
    }
}
