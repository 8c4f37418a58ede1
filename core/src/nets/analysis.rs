//! The profile of a net: bounds, verdicts and relations, in the order in which they help an author.
//!
//! Each phase takes at most half of the budget that is left, so that the later ones have their turn.

use super::bounds::Bounds;
use super::equation::Equation;
use super::model::{Net, Requirement};
use super::questions::{judge, terminate, tighten};
use super::refine::Refiner;
use super::run::Run;
use super::solved::{Solved, work_on_graph};
use super::usage::Usage;
use crate::budget::{Budget, Limit};
use crate::ilp::{Equality, Linear, Probe, Range, Relaxation, equalities};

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
    match refinement {
        Refinement::Verdicts => by_equation(&equation, &terms, requirements, budget),
        Refinement::Brief => refined(&equation, &terms, requirements, BRIEF_TIGHTENING, budget),
        Refinement::Full => refined(&equation, &terms, requirements, u64::MAX, budget),
    }
}

fn by_equation(
    equation: &Equation<'_>,
    terms: &[Linear],
    requirements: &[Requirement],
    budget: &mut Budget<'_>,
) -> Analysis {
    let has_demands = requirements.iter().any(|requirement| requirement.demanded.is_some());
    let n_events = equation.net.events.len();
    let share = budget.left() / 10 * if has_demands { 6 } else { 9 };
    let Some(mut solved) = budget.share(share, |budget| Solved::of(equation, terms, budget)) else {
        return Analysis::hopeless(None, requirements);
    };
    let (bounds, share) =
        (std::mem::take(&mut solved.bounds), budget.left() / if has_demands { 3 } else { 1 });
    let probe = &mut |term: &Linear, budget: &mut Budget<'_>| solved.probe(term, budget);
    let (relations, limit) = budget.share(share, |budget| relate(&bounds[..n_events], probe, budget));
    let limits = Limits { equation: solved.doubt, relations: limit, ..Limits::default() };
    let (termination, verdicts) = (Termination::Unasked, vec![None; requirements.len()]);
    let mut analysis = Analysis { termination, bounds: None, verdicts, relations, usage: Vec::new(), limits };
    if has_demands {
        let mut refiner = Refiner::new(equation, budget);
        refiner.solver = solved.solver;
        half(budget, |budget| analysis.decide_termination(&mut refiner, budget));
        analysis.verdicts = judge(&mut refiner, requirements, &bounds[n_events..], budget);
        if refiner.is_hopeless {
            let Analysis { termination, verdicts, .. } = Analysis::hopeless(Some(&refiner), requirements);
            analysis = Analysis { termination, verdicts, ..analysis };
        }
    }
    Analysis { bounds: Some(bounds), ..analysis }
}

/// `cap` is the most work for the bounds, and again for the relations.
fn refined(
    equation: &Equation<'_>,
    terms: &[Linear],
    requirements: &[Requirement],
    cap: u64,
    budget: &mut Budget<'_>,
) -> Analysis {
    let n_events = equation.net.events.len();
    let mut refiner = Refiner::new(equation, budget);
    // A complete graph can do without the equation, which then gets only as much time as the graph would take.
    let graph =
        refiner.space.as_ref().filter(|_| refiner.is_explored()).map(|space| space.graph.edges().n_edges());
    let work = graph.map(|n_edges| work_on_graph(n_edges, terms)).filter(|&work| work < cap);
    let share = work.unwrap_or(u64::MAX).min(budget.left() / 2);
    let solved = (!refiner.is_hopeless)
        .then(|| budget.share(share, |budget| Solved::by_program(equation, terms, budget)));
    let Some(Solved { solver, mut bounds, doubt, .. }) = solved.flatten() else {
        return Analysis::hopeless(Some(&refiner), requirements);
    };
    refiner.solver = solver;
    let (termination, limits) = (Termination::Unasked, Limits { equation: doubt, ..Limits::default() });
    let mut analysis = Analysis {
        termination,
        bounds: None,
        verdicts: Vec::new(),
        relations: Vec::new(),
        usage: Vec::new(),
        limits,
    };
    half(budget, |budget| analysis.decide_termination(&mut refiner, budget));
    analysis.verdicts = half(budget, |budget| judge(&mut refiner, requirements, &bounds[n_events..], budget));
    analysis.limits.usage = half(budget, |budget| refiner.decide_usage(budget));

    // Reaching the cap is no gap in a check, but a budget that falls short of the cap is.
    let is_short = budget.left() / 2 < cap;
    let share = (budget.left() / 2).min(cap);
    analysis.limits.tightening =
        budget.share(share, |budget| tighten(&mut refiner, terms, &mut bounds, budget)).filter(|_| is_short);
    let probe = &mut |term: &Linear, budget: &mut Budget<'_>| refiner.probe(term, budget);
    let (relations, limit) = budget.share(cap, |budget| relate(&bounds[..n_events], probe, budget));
    analysis.limits.relations = limit.filter(|_| is_short);

    // What the later phases learnt may settle what the earlier ones could not.
    if matches!(analysis.termination, Termination::Unknown(_)) {
        half(budget, |budget| analysis.decide_termination(&mut refiner, budget));
    }
    let is_open = |verdict: &Option<Verdict>| matches!(verdict, Some(Verdict::Unknown(_)));
    if analysis.verdicts.iter().any(is_open) {
        let again = judge(&mut refiner, requirements, &bounds[n_events..], budget);
        analysis
            .verdicts
            .iter_mut()
            .zip(again)
            .filter(|(old, _)| is_open(old))
            .for_each(|(old, new)| *old = new);
    }
    if refiner.is_hopeless {
        return Analysis::hopeless(Some(&refiner), requirements);
    }
    Analysis { bounds: Some(bounds), relations, usage: refiner.usage, ..analysis }
}

impl Analysis {
    fn decide_termination(&mut self, refiner: &mut Refiner<'_>, budget: &mut Budget<'_>) {
        self.termination = terminate(refiner, budget);
        if matches!(self.termination, Termination::Possible(_)) {
            self.limits.equation = None;
        }
    }

    fn hopeless(refiner: Option<&Refiner<'_>>, requirements: &[Requirement]) -> Analysis {
        // A graph that leaves out transitions which can fire has dead ends that the net has not.
        let whole = refiner.and_then(|refiner| refiner.space.as_ref()).filter(|space| space.has_all_firings);
        Analysis {
            termination: Termination::Impossible(whole.and_then(|space| space.dead_end())),
            bounds: None,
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
    let mut refiner = Refiner::new(&equation, budget);
    let termination = terminate(&mut refiner, budget);
    if refiner.is_hopeless { Analysis::hopeless(Some(&refiner), &[]).termination } else { termination }
}

fn half<T>(budget: &mut Budget<'_>, phase: impl FnOnce(&mut Budget<'_>) -> T) -> T {
    budget.share(budget.left() / 2, phase)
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
