//! Tells final markings from the rest, in time that seldom grows with the net.

use super::model::{Counts, Ending, Net};
use crate::budget::{Budget, Limit};
use crate::hash::Set;
use crate::ilp::{Formula, Range};
use crate::num::Int;

pub(super) enum Finals<'n> {
    Listed(Set<&'n Counts>),
    /// The range of each place rules out most markings before the formula is read.
    Described {
        formula: &'n Formula,
        size: u64,
        ranges: Vec<Range>,
    },
}

impl<'n> Finals<'n> {
    pub(super) fn of(net: &'n Net) -> Self {
        match &net.ending {
            Ending::Markings(markings) => Finals::Listed(markings.iter().collect()),
            Ending::Condition(formula) => {
                let mut ranges = vec![Range::default(); net.places.len()];
                formula.envelope().into_iter().flatten().for_each(|(place, range)| ranges[place] = range);
                Finals::Described { formula, size: formula.n_comparisons() as u64, ranges }
            }
        }
    }

    pub(super) fn accept(&self, marking: &Counts, budget: &mut Budget<'_>) -> Result<bool, Limit> {
        match self {
            Finals::Listed(markings) => Ok(markings.contains(marking)),
            Finals::Described { formula, size, ranges } => {
                if !marking.iter().all(|&(place, tokens)| ranges[place].contains(&Int::new(tokens))) {
                    return Ok(false);
                }
                budget.spend(size / 8)?;
                let tokens = |place: usize| {
                    marking.binary_search_by_key(&place, |entry| entry.0).map_or(0, |found| marking[found].1)
                };
                Ok(formula.holds(&|place, range| range.contains(&Int::new(tokens(place)))))
            }
        }
    }
}
