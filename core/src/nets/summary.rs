//! A profile on its own, without the net: what is stored, and what it implies.

use super::analysis::{Analysis, Refinement, Termination, Verdict, analyse};
use super::bounds::{Bounds, solve_all};
use super::model::{Event, Net, Requirement};
use crate::budget::{Budget, Limit};
use crate::ilp::{Formula, Linear, Program, Range, Relaxation, Solver};

const TOO_COARSE: Limit = Limit::Fixed("the profile does not say enough");

#[derive(Clone, Debug)]
pub struct Summary {
    pub service: String,
    pub events: Vec<Event>,
    /// Every terminating run obeys them all. `None` if no run terminates.
    pub constraints: Option<Vec<Constraint>>,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Constraint {
    pub term: Linear,
    pub range: Range,
}

impl Summary {
    /// `requirements` are those of the analysis. Their bounds are kept, not their demands.
    pub fn of(service: &str, net: &Net, requirements: &[Requirement], analysis: &Analysis) -> Summary {
        let can_terminate = !matches!(analysis.termination, Termination::Impossible(_));
        let constraints = analysis.bounds.as_ref().filter(|_| can_terminate).map(|bounds| {
            let terms = (0..net.events.len())
                .map(Linear::unit)
                .chain(requirements.iter().map(|asked| asked.term.clone()));
            let mut all: Vec<_> = terms
                .zip(bounds)
                .map(|(term, bounds)| Constraint { term, range: bounds.range.clone() })
                .collect();
            for ((own, asked), verdict) in
                all[net.events.len()..].iter_mut().zip(requirements).zip(&analysis.verdicts)
            {
                // Refinement may have proved more than the bounds show.
                if let (Some(Verdict::Holds), Some(demanded)) = (verdict, &asked.demanded) {
                    own.range = own.range.meet(demanded);
                }
            }
            let relations = analysis.relations.iter();
            all.extend(relations.map(|relation| Constraint {
                term: relation.terms.clone(),
                range: Range::exactly(relation.value.clone()),
            }));
            for own in all
                .iter_mut()
                .filter(|own| own.term.entries().first().is_some_and(|(_, factor)| factor.is_negative()))
            {
                *own = Constraint { term: own.term.negated(), range: own.range.negated() };
            }
            let mut seen = crate::hash::Set::default();
            all.retain(|own| {
                !own.range.is_everything() && seen.insert((own.term.clone(), own.range.clone()))
            });
            all
        });
        Summary { service: service.to_owned(), events: net.events.clone(), constraints }
    }

    /// The profile that a check of the net would show.
    pub fn compute(
        service: &str,
        net: &Net,
        relaxation: &dyn Relaxation,
        budget: &mut Budget<'_>,
    ) -> Summary {
        Summary::of(service, net, &[], &analyse(net, &[], Refinement::Brief, relaxation, budget))
    }

    /// For each event, what the constraints on it alone allow.
    pub fn ranges(&self) -> Vec<Range> {
        let mut ranges = vec![Range::at_least(0); self.events.len()];
        for Constraint { term, range } in self.constraints.iter().flatten() {
            if let [(event, factor)] = term.entries()
                && factor.is_one()
            {
                ranges[*event] = ranges[*event].meet(range);
            }
        }
        ranges
    }

    /// The bounds that the constraints imply for each requirement's term, and the verdict from them.
    pub fn judge(
        &self,
        requirements: &[Requirement],
        relaxation: &dyn Relaxation,
        budget: &mut Budget<'_>,
    ) -> Vec<(Option<Bounds>, Option<Verdict>)> {
        let terms: Vec<Linear> = requirements.iter().map(|requirement| requirement.term.clone()).collect();
        let solver = self
            .constraints
            .as_ref()
            .map(|constraints| solver(self.events.len(), constraints, relaxation, budget));
        let bounds = match solver.unwrap_or(Ok(None)) {
            Ok(Some(mut solver)) => solve_all(&mut solver, &terms, budget),
            Ok(None) => {
                return requirements
                    .iter()
                    .map(|asked| (None, asked.demanded.as_ref().map(|_| Verdict::Vacuous)))
                    .collect();
            }
            Err(limit) => terms.iter().map(|term| Bounds::trivial(term, limit)).collect(),
        };
        let judged = requirements.iter().zip(bounds).map(|(requirement, bounds)| {
            let limit = bounds.limit.unwrap_or(TOO_COARSE);
            let verdict = requirement
                .demanded
                .as_ref()
                .map(|demanded| Verdict::from_bounds(&bounds.range, demanded, limit));
            (Some(bounds), verdict)
        });
        judged.collect()
    }
}

/// Its variables, and its objectives, are the counts of events. `None` if no counts obey the constraints.
pub(super) fn solver<'c>(
    n_events: usize,
    constraints: impl IntoIterator<Item = &'c Constraint>,
    relaxation: &dyn Relaxation,
    budget: &mut Budget<'_>,
) -> Result<Option<Solver>, Limit> {
    let mut quantities: Vec<_> = (0..n_events).map(|event| Linear::unit(event).into()).collect();
    let condition = constraints.into_iter().map(|Constraint { term, range }| {
        quantities.push(term.clone().into());
        Formula::Within(quantities.len() - 1, range.clone())
    });
    let condition = Formula::All(condition.collect());
    Solver::new(
        Program { n_variables: n_events, quantities, condition, n_observed: n_events },
        relaxation,
        budget,
    )
}
