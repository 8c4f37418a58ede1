//! Judges properties on the whole system, on the controller LTS, or on a plain LTS.
//!
//! The system's graph grows in rounds and is judged after each, so a verdict often needs only a part of
//! it. If the formula cannot tell how many unobserved steps are taken, those steps are eager.

use std::ops::ControlFlow;

use super::controller::Controller;
use super::mcl::{Fairness, Judgement, Program, Property, Refutation, judge};
use super::model::Model;
use super::synthesis::controller_lts;
use super::system::System;
use crate::budget::{Budget, Limit};
use crate::explore::{Edges, Graph, Keep, Step};
use crate::lts::INTERNAL;

const FIRST_ROUND: usize = 4096;
const GROWTH: usize = 16;
/// For asking whether fairness would cure a failure, which nobody asked for.
const FAIRNESS_WORK: u64 = 10_000_000;

#[derive(Clone, Debug)]
pub enum Verdict {
    Holds,
    Fails(Counterexample),
    Unknown(Limit),
}

#[derive(Clone, Debug)]
pub struct Counterexample {
    pub labels: Vec<u32>,
    /// The same steps with their states, if a stored LTS was judged.
    pub(crate) steps: Vec<Step>,
    /// From this position on, the steps repeat for ever.
    pub cycle_start: Option<usize>,
    pub(crate) lacks_run: bool,
    /// Nothing can move at its end.
    pub(crate) is_stuck: bool,
    /// Whether the property holds with fairness, if that is known and the counterexample has a cycle.
    pub(crate) holds_if_fair: Option<bool>,
}

impl Verdict {
    pub fn holds(&self) -> Option<bool> {
        match self {
            Verdict::Holds => Some(true),
            Verdict::Fails(_) => Some(false),
            Verdict::Unknown(_) => None,
        }
    }
}

pub fn verify_lts(property: &Property, lts: &Edges, budget: &mut Budget<'_>) -> Verdict {
    Arena::Stored(lts).verify(property, budget)
}

/// Keeps what one property has built for the next.
pub struct Verifier<'a> {
    model: &'a Model,
    controller: &'a Controller,
    controller_lts: Option<Edges>,
    /// The eager labels of the latest system, that system, and its graph so far.
    latest: Option<(Vec<bool>, System, Graph)>,
}

impl<'a> Verifier<'a> {
    pub fn new(model: &'a Model, controller: &'a Controller) -> Self {
        Verifier { model, controller, controller_lts: None, latest: None }
    }

    fn controller_lts(&mut self, budget: &mut Budget<'_>) -> Result<&Edges, Limit> {
        let known = self.controller_lts.take();
        let lts = known.map_or_else(|| controller_lts(self.model, self.controller, budget), Ok)?;
        Ok(self.controller_lts.insert(lts))
    }

    /// Each gets an equal share of the work that is left. Those that it was too small for then have
    /// what the others left over.
    pub fn verify_all(&mut self, properties: &[Property], budget: &mut Budget<'_>) -> Vec<Verdict> {
        let mut verdicts = vec![Verdict::Unknown(Limit::Work); properties.len()];
        let mut shares = vec![0; properties.len()];
        for is_second_turn in [false, true] {
            for (index, property) in properties.iter().enumerate() {
                let share =
                    budget.left() / if is_second_turn { 1 } else { (properties.len() - index) as u64 };
                if matches!(verdicts[index], Verdict::Unknown(Limit::Work)) && share > shares[index] {
                    verdicts[index] = budget.share(share, |budget| self.verify(property, budget));
                    shares[index] = share;
                }
            }
        }
        verdicts
    }

    fn verify(&mut self, property: &Property, budget: &mut Budget<'_>) -> Verdict {
        if property.on_controller {
            return self
                .controller_lts(budget)
                .map_or_else(Verdict::Unknown, |lts| verify_lts(property, lts, budget));
        }
        let actions = &property.program.actions;
        let may_reduce = property.formula.ignores_stuttering(actions);
        let is_unobserved =
            |label: usize| actions.iter().all(|action| action[label] == action[INTERNAL as usize]);
        let eager: Vec<bool> =
            (0..self.model.n_labels()).map(|label| may_reduce && is_unobserved(label)).collect();
        let reusable = self.latest.take().filter(|(known, ..)| *known == eager);
        let (_, system, graph) = self.latest.insert(reusable.unwrap_or_else(|| {
            let system =
                System::new(self.model, self.controller, self.model.bound, |label| eager[label as usize]);
            let graph = Graph::start(&system, Keep::StatesAndEdges);
            (eager, system, graph)
        }));
        Arena::Growing(system, graph).verify(property, budget)
    }
}

enum Arena<'a> {
    Stored(&'a Edges),
    Growing(&'a System, &'a mut Graph),
}

impl Arena<'_> {
    fn verify(&mut self, property: &Property, budget: &mut Budget<'_>) -> Verdict {
        let program = &property.program;
        let mut refutation = match self.refute(program, property.is_fair, budget) {
            Ok(Some(refutation)) => refutation,
            Ok(None) => return Verdict::Holds,
            Err(limit) => return Verdict::Unknown(limit),
        };
        let mut holds_if_fair = (property.is_fair && !refutation.cycle.is_empty()).then_some(false);
        if !property.is_fair && !refutation.cycle.is_empty() && program.fairness() == Fairness::Weakens {
            let fair = budget
                .share(FAIRNESS_WORK.min(budget.left() / 2), |budget| self.refute(program, true, budget));
            holds_if_fair = fair.as_ref().ok().map(Option::is_none);
            // One that fairness does not excuse says more.
            refutation = fair.ok().flatten().unwrap_or(refutation);
        }
        let Refutation { path, cycle, lacks_run } = refutation;
        let steps = [&path[..], &cycle].concat();
        let end = steps.last().map_or(0, |step| step.target);
        let (labels, cycle_start, edges) = match self {
            Arena::Stored(lts) => (steps.iter().map(|step| step.label).collect(), path.len(), &**lts),
            Arena::Growing(system, graph) => {
                (system.expand(&steps), system.expand(&path).len(), graph.edges())
            }
        };
        let is_stuck = (end as usize) < edges.n_sources() && edges.of(end).is_empty();
        let cycle_start = (!cycle.is_empty()).then_some(cycle_start);
        Verdict::Fails(Counterexample { labels, steps, cycle_start, lacks_run, is_stuck, holds_if_fair })
    }

    /// `None` if the formula holds.
    fn refute(
        &mut self,
        program: &Program,
        is_fair: bool,
        budget: &mut Budget<'_>,
    ) -> Result<Option<Refutation>, Limit> {
        let mut stopped_by = None;
        loop {
            let (edges, n_states) = match self {
                Arena::Stored(lts) => (&**lts, lts.n_sources()),
                Arena::Growing(_, graph) => (graph.edges(), graph.n_states()),
            };
            match (judge(program, edges, n_states, is_fair, budget)?, stopped_by, &mut *self) {
                (Judgement::Fails(refutation), ..) => return Ok(Some(refutation)),
                (Judgement::Holds, ..) => return Ok(None),
                (Judgement::Open, None, Arena::Growing(system, graph)) => {
                    let goal = graph.n_expanded().saturating_mul(GROWTH).max(FIRST_ROUND);
                    let pause = |id| {
                        if id as usize + 1 < goal {
                            ControlFlow::Continue(())
                        } else {
                            ControlFlow::Break(())
                        }
                    };
                    // The rest is for judging what was found.
                    stopped_by = budget
                        .share(budget.left() / 2, |budget| {
                            graph.grow(*system, budget, |visit| pause(visit.id))
                        })
                        .limit();
                }
                (Judgement::Open, limit, _) => return Err(limit.unwrap_or(Limit::Work)),
            }
        }
    }
}
