//! Facts that cut away solutions of the state equation which no run realises.
//!
//! Take the transitions that a solution uses. If they cannot mark some set of places that starts empty
//! (a siphon), those that need it never fire, however often the equation lets them. Every run either
//! leaves the set alone or fires a transition that feeds it from outside: that is the cut. Read
//! backwards from the last marking, the same argument says that a trap, once marked, stays marked.
//! An unmarked cycle is both.

use super::equation::{Cut, Equation};
use super::model::{Counts, Net, Transition};
use crate::budget::{Budget, Limit};
use crate::ilp::{Linear, Quantity, Range};
use crate::num::Int;

/// The arcs of a net, seen from its places, with time running one way.
pub(super) struct Flow<'n> {
    net: &'n Net,
    is_forward: bool,
    /// For each place, the transitions that need it.
    pub(super) takers: Vec<Vec<usize>>,
    givers: Vec<Vec<usize>>,
}

impl<'n> Flow<'n> {
    pub(super) fn new(net: &'n Net, is_forward: bool) -> Self {
        let lists = vec![Vec::new(); net.places.len()];
        let mut flow = Flow { net, is_forward, takers: lists.clone(), givers: lists };
        for index in 0..net.transitions.len() {
            flow.needs(index).iter().for_each(|&(place, _)| flow.takers[place].push(index));
            flow.gives(index).iter().for_each(|&(place, _)| flow.givers[place].push(index));
        }
        flow
    }

    fn needs(&self, index: usize) -> &'n Counts {
        let Transition { consume, produce, .. } = &self.net.transitions[index];
        if self.is_forward { consume } else { produce }
    }

    fn gives(&self, index: usize) -> &'n Counts {
        let Transition { consume, produce, .. } = &self.net.transitions[index];
        if self.is_forward { produce } else { consume }
    }

    /// Marks every place that the used transitions could mark, whatever the weights. Returns those of
    /// them that still lack a place.
    pub(super) fn spread(
        &self,
        used: &[usize],
        is_marked: &mut [bool],
        budget: &mut Budget<'_>,
    ) -> Result<Vec<usize>, Limit> {
        let mut work = self.net.transitions.len() / 64 + used.len() / 2;
        let mut n_lacking = vec![u32::MAX; self.net.transitions.len()];
        for &index in used {
            n_lacking[index] =
                self.needs(index).iter().filter(|&&(place, _)| !is_marked[place]).count() as u32;
        }
        let mut ready: Vec<usize> = used.iter().copied().filter(|&index| n_lacking[index] == 0).collect();
        while let Some(index) = ready.pop() {
            for &(place, _) in self.gives(index) {
                if !std::mem::replace(&mut is_marked[place], true) {
                    work += self.takers[place].len() / 16;
                    for &taker in &self.takers[place] {
                        n_lacking[taker] -= 1;
                        ready.extend((n_lacking[taker] == 0).then_some(taker));
                    }
                }
            }
        }
        budget.spend(1 + work as u64)?;
        Ok(used.iter().copied().filter(|&index| n_lacking[index] > 0).collect())
    }

    /// Cuts that all runs obey and these firing counts do not. They find no fault with a real run.
    pub(super) fn cuts(
        &self,
        equation: &Equation<'_>,
        counts: &[Int],
        budget: &mut Budget<'_>,
    ) -> Result<Vec<Cut>, Limit> {
        let used: Vec<usize> = (0..counts.len()).filter(|&index| counts[index].is_positive()).collect();
        let tokens = |place: &Quantity| {
            &place.constant + if self.is_forward { Int::ZERO } else { place.terms.dot(counts) }
        };
        budget.spend(equation.places.iter().map(|place| 1 + place.terms.len() as u64).sum::<u64>() / 8)?;
        let mut is_marked: Vec<bool> =
            equation.places.iter().map(|place| tokens(place).is_positive()).collect();
        let mut is_covered = vec![false; counts.len()];
        let mut cuts = Vec::new();
        for blocked in self.spread(&used, &mut is_marked, budget)? {
            if is_covered[blocked] {
                continue;
            }
            let siphon = self.siphon(blocked, counts, &is_marked, budget)?;
            let around = |lists: &[Vec<usize>]| {
                let mut transitions: Vec<usize> =
                    siphon.iter().flat_map(|&place| &lists[place]).copied().collect();
                transitions.sort_unstable();
                transitions.dedup();
                transitions
            };
            let (takers, mut feeders) = (around(&self.takers), around(&self.givers));
            budget.spend((takers.len() + feeders.len()) as u64)?;
            feeders.retain(|feeder| takers.binary_search(feeder).is_err());
            takers.iter().for_each(|&taker| is_covered[taker] = true);
            let mut supply = Quantity::from(Linear::sum_of(feeders));
            if !self.is_forward {
                // A trap that was marked need not be emptied, if its tokens may stay.
                let left = siphon.iter().map(|&place| &equation.places[place]);
                supply.constant = left.clone().map(|place| place.constant.clone()).sum();
                supply.terms = left.chain([&supply]).flat_map(|part| part.terms.entries()).cloned().collect();
            }
            cuts.push(vec![(Linear::sum_of(takers).into(), Range::at_most(0)), (supply, Range::at_least(1))]);
        }
        Ok(cuts)
    }

    /// A small set of unmarked places, which `blocked` needs and so does every used transition that feeds it.
    fn siphon(
        &self,
        blocked: usize,
        counts: &[Int],
        is_marked: &[bool],
        budget: &mut Budget<'_>,
    ) -> Result<Vec<usize>, Limit> {
        let mut siphon = std::collections::BTreeSet::new();
        let mut waiting = vec![blocked];
        while let Some(index) = waiting.pop() {
            budget.spend(2)?;
            let needs = self.needs(index).iter().map(|&(place, _)| place);
            if !needs.clone().any(|place| siphon.contains(&place))
                && let Some(place) =
                    needs.filter(|&place| !is_marked[place]).min_by_key(|&place| self.givers[place].len())
            {
                siphon.insert(place);
                waiting.extend(self.givers[place].iter().filter(|&&giver| counts[giver].is_positive()));
            }
        }
        Ok(siphon.into_iter().collect())
    }
}
