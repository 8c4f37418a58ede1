//! Termination, verdicts and tight bounds, each put to the refiner as questions of how low a term can be.

use super::analysis::{Termination, Verdict};
use super::bounds::Bounds;
use super::model::Requirement;
use super::refine::{Question, Refiner};
use crate::budget::{Budget, Limit};
use crate::ilp::{Linear, Range};
use crate::num::Int;

pub(super) fn terminate(refiner: &mut Refiner<'_>, budget: &mut Budget<'_>) -> Termination {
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

pub(super) fn judge(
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

pub(super) fn tighten(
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

    if refiner.is_hopeless {
        return None;
    }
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
