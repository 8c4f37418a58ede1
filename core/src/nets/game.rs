//! The token game within given firing counts, which can be taken back.

use super::model::{Counts, Net, Transition};
use super::run::Run;
use super::siphons::Flow;
use crate::budget::{Budget, Limit};
use crate::ilp::Linear;
use crate::num::Int;

/// Up to this many firings at once are written out, where they may fold with their neighbours.
const SMALL_BATCH: i64 = 4;
/// A longer cycle is fired step by step.
const LONGEST_BODY: usize = 128;

fn small(times: &Int) -> Option<usize> {
    times.to_i64().filter(|&times| times <= SMALL_BATCH).map(|times| times as usize)
}

pub(super) fn apply(net: &Net, marking: &mut [Int], index: usize, times: &Int) {
    let transition = &net.transitions[index];
    transition.consume.iter().for_each(|&(place, weight)| marking[place] -= Int::new(weight) * times);
    transition.produce.iter().for_each(|&(place, weight)| marking[place] += Int::new(weight) * times);
}

/// The token game, with a number of firings left for each transition.
pub(super) struct Game<'n> {
    net: &'n Net,
    pub(super) marking: Vec<Int>,
    pub(super) rest: Vec<Int>,
    /// For each place, the tokens that the firings left will take.
    demand: Vec<Int>,
    pub(super) trail: Vec<(usize, Int)>,
    folds: Vec<Fold>,
}

/// These entries of the trail hold only the totals of `repeat` passes through `body`.
struct Fold {
    entries: std::ops::Range<usize>,
    body: Vec<usize>,
    repeat: Int,
}

impl<'n> Game<'n> {
    pub(super) fn new(net: &'n Net, counts: &[Int]) -> Self {
        let marking = net.places.iter().map(|place| Int::new(place.initial)).collect();
        let mut demand = vec![Int::ZERO; net.places.len()];
        for (transition, count) in net.transitions.iter().zip(counts).filter(|(_, count)| count.is_positive())
        {
            transition.consume.iter().for_each(|&(place, weight)| demand[place] += Int::new(weight) * count);
        }
        Game { net, marking, rest: counts.to_vec(), demand, trail: Vec::new(), folds: Vec::new() }
    }

    /// How often a transition can fire in a row, within what is left for it.
    pub(super) fn most_firings(&self, index: usize) -> Int {
        let transition = &self.net.transitions[index];
        let mut most = self.rest[index].clone();
        for &(place, weight) in &transition.consume {
            let spare = &self.marking[place] - Int::new(weight);
            if spare.is_negative() || most.is_zero() {
                return Int::ZERO;
            }
            let returned = transition.produce.binary_search_by_key(&place, |arc| arc.0);
            let loss = weight - returned.map_or(0, |position| transition.produce[position].1);
            if loss > 0 {
                most = most.min(spare / Int::new(loss) + Int::ONE);
            }
        }
        most
    }

    /// Whether firing it now can keep no other transition from firing later.
    fn is_unopposed(&self, index: usize) -> bool {
        let transition = &self.net.transitions[index];
        let keeps = |place, weight| {
            transition.produce.iter().any(|&(other, given)| other == place && given >= weight)
        };
        transition.consume.iter().all(|&(place, weight)| {
            let demand = &self.demand[place];
            self.marking[place] >= *demand
                || Int::new(weight) * &self.rest[index] == *demand
                || keeps(place, weight)
        })
    }

    pub(super) fn fire_unopposed(
        &mut self,
        flow: &Flow<'_>,
        waiting: Vec<usize>,
        budget: &mut Budget<'_>,
    ) -> Result<(), Limit> {
        let mut waiting = std::collections::VecDeque::from(waiting);
        // Only what this call fires is unopposed, so only that may be repeated without a choice.
        let mut start = self.trail.len();
        while let Some(index) = waiting.pop_front() {
            budget.spend(1)?;
            let times = self.most_firings(index);
            if times.is_zero() || !self.is_unopposed(index) {
                continue;
            }
            if self.rest[index] > Int::new(SMALL_BATCH * 4) && self.repeat_since(index, start, budget)? {
                waiting.extend(
                    self.trail[start..]
                        .iter()
                        .flat_map(|&(fired, _)| &self.net.transitions[fired].produce)
                        .flat_map(|&(place, _)| &flow.takers[place]),
                );
                waiting.push_back(index);
                start = self.trail.len();
                continue;
            }
            self.fire(index, times);
            let transition = &self.net.transitions[index];
            for &(place, _) in &transition.produce {
                budget.spend(2 + flow.takers[place].len() as u64 / 32)?;
                waiting.extend(flow.takers[place].iter().filter(|&&taker| self.rest[taker].is_positive()));
            }
            budget.hold(self.trail.len().saturating_add(waiting.len()).saturating_mul(64))?;
        }
        Ok(())
    }

    /// Fires the steps since the last firing of this transition again, many times at once, if it can.
    fn repeat_since(&mut self, index: usize, start: usize, budget: &mut Budget<'_>) -> Result<bool, Limit> {
        let recent = &self.trail[start.max(self.trail.len().saturating_sub(LONGEST_BODY))..];
        budget.spend(recent.len() as u64 / 32)?;
        let Some(position) = recent.iter().rposition(|&(fired, _)| fired == index) else { return Ok(false) };
        let batches =
            recent[position..].iter().map(|(fired, times)| Some(std::iter::repeat_n(*fired, small(times)?)));
        let Some(batches) = batches.collect::<Option<Vec<_>>>() else { return Ok(false) };
        let body: Vec<usize> = batches.into_iter().flatten().collect();
        budget.spend(8 * body.len() as u64)?;
        let total = |arcs: fn(&Transition) -> Counts| -> Linear {
            body.iter()
                .flat_map(|&fired| arcs(&self.net.transitions[fired]))
                .map(|(place, weight)| (place, Int::new(weight)))
                .collect()
        };
        let (counts, needs, effect) = (
            Linear::sum_of(body.iter().copied()),
            total(|own| own.consume.clone()),
            total(Transition::effect),
        );
        // The body has just fired, so only the places that it drains can stop it.
        let drained = effect.entries().iter().filter(|(_, change)| change.is_negative());
        let by_tokens = drained
            .filter_map(|(place, change)| Some((&self.marking[*place] - needs.get(*place)?) / -change));
        let by_counts = counts.entries().iter().map(|(fired, count)| &self.rest[*fired] / count);
        let Some(repeat) = by_tokens.chain(by_counts).min().filter(|repeat| *repeat > Int::new(SMALL_BATCH))
        else {
            return Ok(false);
        };
        let first = self.trail.len();
        counts.entries().iter().for_each(|(fired, count)| self.fire(*fired, count * &repeat));
        self.folds.push(Fold { entries: first..self.trail.len(), body, repeat });
        Ok(true)
    }

    pub(super) fn run(&self) -> Run {
        let (mut run, mut steps) = (Run::default(), Vec::new());
        let (mut folds, mut position) = (self.folds.iter().peekable(), 0);
        while let Some((index, times)) = self.trail.get(position) {
            let fold = folds.next_if(|fold| fold.entries.start == position);
            position = fold.map_or(position + 1, |fold| fold.entries.end);
            if let (None, Some(times)) = (fold, small(times)) {
                steps.extend(std::iter::repeat_n(*index, times));
                continue;
            }
            run.extend(&std::mem::take(&mut steps));
            let (body, repeat) =
                fold.map_or((std::slice::from_ref(index), times), |fold| (&fold.body, &fold.repeat));
            run.push(body, Some(repeat.clone()));
        }
        run.extend(&steps);
        run
    }

    pub(super) fn fire(&mut self, index: usize, times: Int) {
        self.account(index, &times);
        self.trail.push((index, times));
    }

    pub(super) fn go_back(&mut self, length: usize) {
        self.folds.truncate(self.folds.partition_point(|fold| fold.entries.start < length));
        for (index, times) in self.trail.split_off(length) {
            self.account(index, &-times);
        }
    }

    fn account(&mut self, index: usize, times: &Int) {
        apply(self.net, &mut self.marking, index, times);
        self.rest[index] -= times;
        for &(place, weight) in &self.net.transitions[index].consume {
            self.demand[place] -= Int::new(weight) * times;
        }
    }
}
