//! The profile of a net: bounds, verdicts and relations, in the order in which they help an author.
//!
//! Each phase takes at most half of the budget that is left, so that the later ones have their turn.

use super::bounds::{Bounds, solve_all};
use super::equation::Equation;
use super::model::{Net, Requirement};
use super::refine::{Question, Refiner};
use super::run::Run;
use super::usage::Usage;
use crate::budget::{Budget, Limit};
use crate::ilp::{Equality, Linear, Probe, Range, Relaxation, Solver, equalities};
use crate::num::Int;

/// What a check spends at most on tightening bounds, which only its hints show.
const BRIEF_TIGHTENING: u64 = 2_000_000;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Refinement {
    /// Bounds and relations are those of the state equation. Only verdicts go further.
    Verdicts,
    /// Every transition is judged too, and bounds are tightened for a while.
    Brief,
    Full,
}

#[derive(Clone, Debug)]
pub enum Termination {
    /// Nothing needed to know.
    Unasked,
    Possible(Run),
    /// With a run into a dead end, if one is known.
    Impossible(Option<Run>),
    Unknown(Limit),
}

#[derive(Clone, Debug)]
pub enum Verdict {
    Holds,
    /// With a terminating run that breaks it. Without one, the bounds lie wholly outside the demand.
    Violated(Option<Run>),
    /// No run terminates, so none breaks it.
    Vacuous,
    Unknown(Limit),
}

impl Verdict {
    pub fn name(&self) -> &'static str {
        match self {
            Verdict::Holds => "holds",
            Verdict::Violated(_) => "violated",
            Verdict::Vacuous => "vacuous",
            Verdict::Unknown(_) => "unknown",
        }
    }

    pub fn counterexample(&self) -> Option<&Run> {
        if let Verdict::Violated(run) = self { run.as_ref() } else { None }
    }

    /// The verdict that bounds alone allow, as in the paper. `limit` is the reason if they allow none.
    pub(super) fn from_bounds(bounds: &Range, demanded: &Range, limit: Limit) -> Verdict {
        if demanded.includes(bounds) {
            Verdict::Holds
        } else if demanded.meet(bounds).is_empty() {
            Verdict::Violated(None)
        } else {
            Verdict::Unknown(limit)
        }
    }
}

#[derive(Debug)]
pub struct Analysis {
    pub termination: Termination,
    /// Of each event, and then of each requirement's term. `None` if there is nothing to bound: the
    /// equation has no solution or, unless only verdicts were refined, no run terminates.
    pub bounds: Option<Vec<Bounds>>,
    /// For each requirement that demands a range.
    pub verdicts: Vec<Option<Verdict>>,
    /// A basis of the equations between the events whose count varies.
    pub relations: Vec<Equality>,
    /// For each transition. It is empty if only verdicts were refined.
    pub usage: Vec<Usage>,
    pub limits: Limits,
}

/// What stopped each part early.
#[derive(Clone, Copy, Debug, Default)]
pub struct Limits {
    /// It is open whether the state equation has a solution.
    pub equation: Option<Limit>,
    pub usage: Option<Limit>,
    pub tightening: Option<Limit>,
    pub relations: Option<Limit>,
}

pub fn analyse(
    net: &Net,
    requirements: &[Requirement],
    refinement: Refinement,
    relaxation: &dyn Relaxation,
    budget: &mut Budget<'_>,
) -> Analysis {
    let equation = Equation::of(net, relaxation);
    let events = (0..net.events.len()).map(Linear::unit);
    let terms: Vec<Linear> =
        events.chain(requirements.iter().map(|requirement| requirement.term.clone())).collect();
    let has_demands = requirements.iter().any(|requirement| requirement.demanded.is_some());
    let goes_further = has_demands || refinement != Refinement::Verdicts;
    let mut limits = Limits::default();

    let share = if goes_further { budget.left() / 3 * 2 } else { budget.left() / 10 * 9 };
    let (mut solver, mut bounds) = match budget.share(share, |budget| solve(&equation, &terms, budget)) {
        Ok(Some((solver, bounds))) => (Some(solver), bounds),
        Ok(None) => {
            let refiner = (refinement != Refinement::Verdicts).then(|| Refiner::new(&equation, None, budget));
            return Analysis::hopeless(refiner.as_ref(), requirements, None);
        }
        Err(limit) => {
            limits.equation = Some(limit);
            (None, terms.iter().map(|term| Bounds::trivial(term, limit)).collect())
        }
    };
    limits.equation = limits.equation.or(solver.as_ref().and_then(Solver::doubt));
    let mut relations = Vec::new();
    if let (Refinement::Verdicts, Some(solver)) = (refinement, &mut solver) {
        let (share, probe) = (
            budget.left() / (1 + 3 * u64::from(has_demands)),
            &mut |term: &Linear, budget: &mut Budget<'_>| solver.probe(term, budget),
        );
        (relations, limits.relations) =
            budget.share(share, |budget| relate(&bounds[..net.events.len()], probe, budget));
    }
    if !goes_further {
        let (termination, verdicts) = (Termination::Unasked, vec![None; requirements.len()]);
        return Analysis {
            termination,
            bounds: Some(bounds),
            verdicts,
            relations,
            usage: Vec::new(),
            limits,
        };
    }

    let mut refiner = Refiner::new(&equation, solver, budget);
    let mut termination = half(budget, |budget| terminate(&mut refiner, budget));
    let share = if refinement == Refinement::Verdicts { budget.left() } else { budget.left() / 2 };
    let mut verdicts =
        budget.share(share, |budget| judge(&mut refiner, requirements, &bounds[net.events.len()..], budget));
    let mut usage = Vec::new();
    if refinement != Refinement::Verdicts && !refiner.is_hopeless {
        limits.usage = half(budget, |budget| refiner.decide_usage(budget));
        let cap = if refinement == Refinement::Brief { BRIEF_TIGHTENING } else { u64::MAX };
        let is_short = refinement == Refinement::Full || budget.left() / 2 < cap;
        let share = (budget.left() / 2).min(cap);
        limits.tightening = budget
            .share(share, |budget| tighten(&mut refiner, &terms, &mut bounds, budget))
            .filter(|_| is_short);
        let probe = &mut |term: &Linear, budget: &mut Budget<'_>| refiner.probe(term, budget);
        (relations, limits.relations) =
            budget.share(cap, |budget| relate(&bounds[..net.events.len()], probe, budget));
        limits.relations = limits.relations.filter(|_| is_short);
        // What the later phases learnt may settle what the earlier ones could not.
        if matches!(termination, Termination::Unknown(_)) {
            termination = half(budget, |budget| terminate(&mut refiner, budget));
        }
        if verdicts.iter().any(|verdict| matches!(verdict, Some(Verdict::Unknown(_)))) {
            let again = judge(&mut refiner, requirements, &bounds[net.events.len()..], budget);
            let open =
                verdicts.iter_mut().zip(again).filter(|(old, _)| matches!(old, Some(Verdict::Unknown(_))));
            open.for_each(|(old, new)| *old = new);
        }
        usage = std::mem::take(&mut refiner.usage);
    }
    if refiner.is_hopeless {
        let hopeless = Analysis::hopeless(
            Some(&refiner),
            requirements,
            Some(bounds).filter(|_| refinement == Refinement::Verdicts),
        );
        return if hopeless.bounds.is_some() { Analysis { relations, limits, ..hopeless } } else { hopeless };
    }
    limits.equation = limits.equation.filter(|_| !matches!(termination, Termination::Possible(_)));
    Analysis { termination, bounds: Some(bounds), verdicts, relations, usage, limits }
}

impl Analysis {
    fn hopeless(
        refiner: Option<&Refiner<'_>>,
        requirements: &[Requirement],
        bounds: Option<Vec<Bounds>>,
    ) -> Analysis {
        // A graph that leaves out transitions which can fire has dead ends that the net has not.
        let whole = refiner.and_then(|refiner| refiner.space.as_ref()).filter(|space| space.has_all_firings);
        Analysis {
            termination: Termination::Impossible(whole.and_then(|space| space.dead_end())),
            bounds,
            verdicts: requirements
                .iter()
                .map(|asked| asked.demanded.as_ref().map(|_| Verdict::Vacuous))
                .collect(),
            relations: Vec::new(),
            usage: Vec::new(),
            limits: Limits::default(),
        }
    }
}

/// Only whether some run terminates.
pub fn termination(net: &Net, relaxation: &dyn Relaxation, budget: &mut Budget<'_>) -> Termination {
    let equation = Equation::of(net, relaxation);
    let mut refiner = Refiner::new(&equation, None, budget);
    let termination = terminate(&mut refiner, budget);
    if refiner.is_hopeless { Analysis::hopeless(Some(&refiner), &[], None).termination } else { termination }
}

fn half<T>(budget: &mut Budget<'_>, phase: impl FnOnce(&mut Budget<'_>) -> T) -> T {
    budget.share(budget.left() / 2, phase)
}

fn solve(
    equation: &Equation<'_>,
    terms: &[Linear],
    budget: &mut Budget<'_>,
) -> Result<Option<(Solver, Vec<Bounds>)>, Limit> {
    let Some(mut solver) = equation.solver(budget)? else { return Ok(None) };
    let bounds = solve_all(&mut solver, terms, budget);
    Ok(Some((solver, bounds)))
}

fn relate(
    events: &[Bounds],
    probe: &mut Probe<'_>,
    budget: &mut Budget<'_>,
) -> (Vec<Equality>, Option<Limit>) {
    let varying: Vec<usize> =
        (0..events.len()).filter(|&event| events[event].range.only().is_none()).collect();
    equalities(&varying, probe, budget)
}

fn terminate(refiner: &mut Refiner<'_>, budget: &mut Budget<'_>) -> Termination {
    let mut questions = [Question::new(Linear::default(), Some(Int::ZERO), None)];
    refiner.answer(&mut questions, budget);
    let [Question { run, limit, .. }] = questions;
    run.map(Termination::Possible)
        .or(limit.map(Termination::Unknown))
        .unwrap_or(Termination::Impossible(None))
}

/// The question for each end of a term's range, the low one first.
fn both_ends(term: &Linear, bounds: &Range, goals: [Option<Int>; 2]) -> [Question; 2] {
    let [low, high] = goals;
    [
        Question::new(term.clone(), bounds.low.clone(), low),
        Question::new(term.negated(), bounds.negated().low, high),
    ]
}

fn floors(low: &Question, high: &Question) -> Range {
    Range { low: low.floor.clone(), high: high.floor.as_ref().map(|floor| -floor) }
}

fn judge(
    refiner: &mut Refiner<'_>,
    requirements: &[Requirement],
    bounds: &[Bounds],
    budget: &mut Budget<'_>,
) -> Vec<Option<Verdict>> {
    let mut questions = Vec::new();
    for (requirement, bounds) in requirements.iter().zip(bounds) {
        let demanded = requirement.demanded.clone().unwrap_or_default();
        let goals = [demanded.low.clone(), demanded.negated().low].map(|end| Some(end? - Int::ONE));
        for (mut question, goal) in
            both_ends(&requirement.term, &bounds.range, goals.clone()).into_iter().zip(goals)
        {
            question.limit = question.limit.filter(|_| goal.is_some());
            question.rival = Some(questions.len() ^ 1);
            questions.push(question);
        }
    }
    refiner.answer(&mut questions, budget);
    let verdicts = requirements.iter().zip(questions.as_chunks().0).map(|(requirement, [low, high])| {
        let (demanded, limit) =
            (requirement.demanded.as_ref()?, low.limit.or(high.limit).unwrap_or(Limit::Work));
        Some(match low.run.as_ref().or(high.run.as_ref()) {
            Some(run) => Verdict::Violated(Some(run.clone())),
            None => Verdict::from_bounds(&floors(low, high), demanded, limit),
        })
    });
    verdicts.collect()
}

fn tighten(
    refiner: &mut Refiner<'_>,
    terms: &[Linear],
    bounds: &mut [Bounds],
    budget: &mut Budget<'_>,
) -> Option<Limit> {
    let net = refiner.equation.net;
    let mut may_occur = vec![false; net.events.len()];
    let alive = net.transitions.iter().zip(&refiner.usage).filter(|(_, usage)| !usage.is_dead());
    alive.flat_map(|(transition, _)| &transition.events).for_each(|&(event, _)| may_occur[event] = true);
    let never = bounds.iter_mut().zip(may_occur).filter(|(_, may_occur)| !may_occur);
    never.for_each(|(bounds, _)| bounds.range = Range::exactly(0));

    let ends =
        terms.iter().zip(&*bounds).flat_map(|(term, bounds)| both_ends(term, &bounds.range, [None, None]));
    let mut questions: Vec<Question> = ends.collect();
    refiner.answer(&mut questions, budget);
    for (bounds, [low, high]) in bounds.iter_mut().zip(questions.as_chunks_mut().0) {
        bounds.range = floors(low, high);
        bounds.runs = [low.run.take(), high.run.take()];
        bounds.limit = bounds.limit.filter(|_| !bounds.is_attained());
    }
    questions.iter().find_map(|question| question.limit)
}
