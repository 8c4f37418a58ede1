//! A small basis of all the linear equations that a set of integer points obeys.
//!
//! The candidates always span the equations of the points seen so far. Minimising and maximising one
//! either proves it, or yields a point that takes a dimension away. So `n` coordinates need at most
//! `4n` optimisations. The basis is then thinned, by adding one equation to another while that helps.

use super::{Linear, Solution};
use crate::budget::{Budget, Limit};
use crate::num::Int;

/// `terms = value`. The terms have no common factor, and the first is positive.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Equality {
    pub terms: Linear,
    pub value: Int,
}

/// Gives a point of the set at which the objective is least, or one with a ray on which it falls.
pub type Probe<'p> = dyn FnMut(&Linear, &mut Budget<'_>) -> Result<Solution, Limit> + 'p;

/// The equations among these coordinates. After a limit those returned hold, but there may be more.
pub fn equalities(
    coordinates: &[usize],
    probe: &mut Probe<'_>,
    budget: &mut Budget<'_>,
) -> (Vec<Equality>, Option<Limit>) {
    let mut proved = Vec::new();
    let limit = prove(coordinates, probe, &mut proved, budget).and_then(|()| thin(&mut proved, budget)).err();
    for equality in &mut proved {
        if equality.terms.entries()[0].1.is_negative() {
            *equality = Equality { terms: equality.terms.negated(), value: -&equality.value };
        }
    }
    proved.sort_by_key(|equality| (equality.terms.len(), equality.terms.indices().collect::<Vec<_>>()));
    (proved, limit)
}

fn prove(
    coordinates: &[usize],
    probe: &mut Probe<'_>,
    proved: &mut Vec<Equality>,
    budget: &mut Budget<'_>,
) -> Result<(), Limit> {
    if coordinates.len() < 2 {
        return Ok(());
    }
    let origin = probe(&Linear::default(), budget)?.point;
    let mut candidates: Vec<Linear> = coordinates.iter().rev().map(|&index| Linear::unit(index)).collect();
    let mut was_tried = vec![false; origin.len()];
    'candidates: while let Some(candidate) = candidates.pop() {
        // Large factors make a hard objective, and the extremes of single coordinates often refute it too.
        let is_heavy = candidate.entries().iter().any(|(_, factor)| factor.bits() > 2);
        let singles =
            candidate.indices().filter(|&index| is_heavy && !std::mem::replace(&mut was_tried[index], true));
        let objectives =
            singles.map(Linear::unit).chain([candidate.clone()]).flat_map(|form| [form.negated(), form]);
        for objective in objectives {
            let Solution { point, ray } = probe(&objective, budget)?;
            let step = ray.unwrap_or_else(|| point.iter().zip(&origin).map(|(to, from)| to - from).collect());
            let change = candidate.dot(&step);
            if change.is_zero() {
                continue;
            }
            budget.spend(1 + candidates.iter().map(Linear::len).sum::<usize>() as u64 / 8)?;
            for other in &mut candidates {
                let own = other.dot(&step);
                if !own.is_zero() {
                    budget.spend(2 * (other.work() + candidate.work()))?;
                    *other = cancel(other, &own, &candidate, &change);
                }
            }
            continue 'candidates;
        }
        proved.push(Equality { value: candidate.dot(&origin), terms: candidate });
    }
    Ok(())
}

/// The combination of two forms, in lowest terms, in which these two of their values cancel.
fn cancel(own: &Linear, own_value: &Int, other: &Linear, other_value: &Int) -> Linear {
    let mut terms = own.combined(other_value, &-own_value, other);
    terms.reduce_with(&Int::ZERO);
    terms
}

fn thin(basis: &mut [Equality], budget: &mut Budget<'_>) -> Result<(), Limit> {
    let clutter = |equality: &Equality| {
        let size: Int = equality.terms.entries().iter().map(|(_, factor)| factor.abs()).sum();
        (equality.terms.len(), size, equality.value.abs(), equality.terms.indices().sum::<usize>())
    };
    let mut has_improved = true;
    while std::mem::take(&mut has_improved) {
        for own in 0..basis.len() {
            budget.spend(basis.len() as u64 * basis[own].terms.work() / 2)?;
            for other in (0..basis.len()).filter(|&other| other != own) {
                let (old, helper) = (&basis[own], &basis[other]);
                let shared = old.terms.entries().iter();
                let mut ratios: Vec<_> =
                    shared.filter_map(|(index, factor)| Some((factor, helper.terms.get(*index)?))).collect();
                ratios.dedup();
                budget.spend(4 * ratios.len() as u64 * (old.terms.work() + helper.terms.work()))?;
                let combinations = ratios.into_iter().map(|(factor, divisor)| {
                    let mut terms = old.terms.combined(divisor, &-factor, &helper.terms);
                    let value = terms.reduce_with(&(&old.value * divisor - factor * &helper.value));
                    Equality { terms, value }
                });
                if let Some(new) = combinations.min_by_key(clutter).filter(|new| clutter(new) < clutter(old))
                {
                    basis[own] = new;
                    has_improved = true;
                }
            }
        }
    }
    Ok(())
}
