//! Multiplies an ending out, for the formats that can only list final markings. No analysis needs this.

use std::collections::BTreeMap;

use super::model::{Counts, Ending, Net};
use crate::budget::{Budget, Limit};
use crate::ilp::{Formula, Range};
use crate::num::Int;

const MOST_DISJUNCTS: usize = 10_000;
const TOO_MANY: Limit = Limit::Fixed("the final condition has more than 10,000 disjuncts");

/// For each place, an exact count or a least one.
pub type Disjunct = Vec<Range>;

type Partial = BTreeMap<usize, Range>;

pub fn disjuncts(net: &Net, budget: &mut Budget<'_>) -> Result<Vec<Disjunct>, Limit> {
    let (partials, unlisted) = match &net.ending {
        Ending::Condition(formula) => (multiply_out(formula, budget)?, Range::at_least(0)),
        Ending::Markings(markings) => {
            let exact = |marking: &Counts| {
                marking.iter().map(|&(place, tokens)| (place, Range::exactly(tokens))).collect()
            };
            (markings.iter().map(exact).collect(), Range::exactly(0))
        }
    };
    let mut all: Vec<Disjunct> = Vec::new();
    let mut seen = crate::hash::Set::default();
    for partial in partials.into_iter().filter(|partial| seen.insert(partial.clone())) {
        budget.spend(1 + net.places.len() as u64 / 2)?;
        budget.hold(all.len().saturating_mul(net.places.len() * size_of::<Range>()))?;
        let mut disjunct = vec![unlisted.clone(); net.places.len()];
        partial.into_iter().for_each(|(place, range)| disjunct[place] = range);
        all.push(disjunct);
    }
    Ok(all)
}

/// The final markings, if they are few enough to list.
pub fn final_markings(net: &Net, budget: &mut Budget<'_>) -> Option<Vec<Counts>> {
    if let Ending::Markings(markings) = &net.ending {
        return Some(markings.clone());
    }
    let marking = |disjunct: Disjunct| {
        let counts = disjunct.iter().enumerate().map(|(place, range)| Some((place, range.only()?.to_i64()?)));
        counts.filter(|count| count.is_none_or(|(_, tokens)| tokens > 0)).collect()
    };
    disjuncts(net, budget).ok()?.into_iter().map(marking).collect()
}

fn multiply_out(formula: &Formula, budget: &mut Budget<'_>) -> Result<Vec<Partial>, Limit> {
    let (mut comparisons, mut choices) = (Vec::new(), Vec::new());
    formula.split(&mut comparisons, &mut choices);
    let fixed = comparisons.into_iter().map(|(place, range)| Formula::Within(place, range.clone()));
    let Some(fixed) = Formula::All(fixed.collect()).envelope() else { return Ok(Vec::new()) };
    let mut product = vec![Partial::new()];
    for (place, range) in fixed {
        let range = range.meet(&Range::at_least(0));
        let values = match (&range.low, &range.high) {
            (Some(low), Some(high)) => {
                let n_values = (high - low + Int::ONE)
                    .to_i64()
                    .filter(|&n| n <= MOST_DISJUNCTS as i64)
                    .ok_or(TOO_MANY)?;
                (0..n_values).map(|offset| Range::exactly(low + Int::new(offset))).collect()
            }
            _ => vec![range],
        };
        product = cross(
            product,
            &values.into_iter().map(|value| [(place, value)].into()).collect::<Vec<_>>(),
            budget,
        )?;
    }
    for choice in choices {
        let mut alternatives = Vec::new();
        for part in choice {
            alternatives.extend(multiply_out(part, budget)?);
            if alternatives.len() > MOST_DISJUNCTS {
                return Err(TOO_MANY);
            }
        }
        product = cross(product, &alternatives, budget)?;
    }
    Ok(product)
}

fn cross(left: Vec<Partial>, right: &[Partial], budget: &mut Budget<'_>) -> Result<Vec<Partial>, Limit> {
    let mut product = Vec::new();
    for own in left {
        let (size, n_copies) = (own.len(), right.len());
        budget.hold((product.len() + n_copies).saturating_mul(size * 96))?;
        for (mut both, other) in std::iter::repeat_n(own, n_copies).zip(right) {
            budget.spend(1 + (other.len() + if n_copies > 1 { size } else { 0 }) as u64)?;
            let is_possible = other.iter().all(|(&place, range)| {
                let known = both.entry(place).or_default();
                *known = known.meet(range);
                !known.is_empty()
            });
            product.extend(is_possible.then_some(both));
            if product.len() > MOST_DISJUNCTS {
                return Err(TOO_MANY);
            }
        }
    }
    Ok(product)
}
