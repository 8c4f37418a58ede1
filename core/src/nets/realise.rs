//! Puts the firing counts of a solution into an order in which they can really fire.
//!
//! The search is depth first. A transition that takes nothing from the others fires without a choice,
//! as often as it can at once, so concurrency and counts in the millions cost little. At a real choice,
//! the search turns back if the rest has been seen before or can no longer be marked. It is exhaustive:
//! if it fails, no run has these counts.

use super::model::Net;
use super::run::{Run, Stretch};
use super::siphons::Flow;
use crate::budget::{Budget, Limit};
use crate::explore::Store;
use crate::num::Int;

/// Up to this many firings at once are written out, where they may fold with their neighbours.
const SMALL_BATCH: i64 = 4;

pub(super) enum Order {
    Found(Run),
    /// There is none. The search never got to fire these transitions.
    Impossible(Vec<usize>),
}

pub(super) fn order(
    net: &Net,
    flow: &Flow<'_>,
    counts: &[Int],
    budget: &mut Budget<'_>,
) -> Result<Order, Limit> {
    budget.spend(4 + (net.places.len() + counts.len()) as u64 / 4)?;
    let used: Vec<usize> = (0..counts.len()).filter(|&index| counts[index].is_positive()).collect();
    let mut game = Game::new(net, counts);
    let mut has_fired = vec![false; counts.len()];
    let mut seen = Store::new(None);
    // For each choice, the length of the trail before it and the transitions not yet tried.
    let mut choices: Vec<(usize, Vec<usize>)> = Vec::new();
    let mut n_untried = 0;
    loop {
        let start = choices.last().map_or(0, |&(length, _)| length);
        game.fire_unopposed(flow, used.clone(), budget)?;
        game.trail[start..].iter().for_each(|&(index, _)| has_fired[index] = true);
        let rest: Vec<usize> = used.iter().copied().filter(|&index| game.rest[index].is_positive()).collect();
        if rest.is_empty() {
            return Ok(Order::Found(to_run(&game.trail)));
        }
        budget.spend(4 + used.len() as u64 / 2 + game.marking.len() as u64 / 32)?;
        budget.hold(seen.held_bytes(1).saturating_add(8 * n_untried + 40 * choices.len()))?;
        let mut key = Vec::new();
        used.iter().for_each(|&index| game.rest[index].encode(&mut key));
        let mut is_marked: Vec<bool> = game.marking.iter().map(Int::is_positive).collect();
        if seen.insert(&key)?.1 && flow.spread(&rest, &mut is_marked, budget)?.is_empty() {
            let enabled: Vec<usize> =
                rest.into_iter().rev().filter(|&index| game.most_firings(index).is_positive()).collect();
            n_untried += enabled.len();
            choices.push((game.trail.len(), enabled));
        }
        loop {
            let Some((length, untried)) = choices.last_mut() else {
                return Ok(Order::Impossible(used.into_iter().filter(|&index| !has_fired[index]).collect()));
            };
            if let Some(index) = untried.pop() {
                n_untried -= 1;
                game.go_back(*length);
                game.fire(index, Int::ONE);
                break;
            }
            choices.pop();
        }
    }
}

/// Fits the firings of `ray` into a run as loops. The caller must replay the result, which is a guess.
///
/// At each step it fires as much of the ray as it can, and keeps that as a loop if the loops so far
/// leave no place poorer. So one loop may fill a place that a later one drains.
pub(super) fn with_loops(
    net: &Net,
    run: &Run,
    ray: &[Int],
    budget: &mut Budget<'_>,
) -> Result<Option<Run>, Limit> {
    let mut game = Game::new(net, ray);
    let mut surplus = vec![Int::ZERO; net.places.len()];
    let mut left: Vec<usize> = (0..ray.len()).filter(|&index| ray[index].is_positive()).collect();
    let mut looped = Run::default();
    let steps = run.stretches.iter().flat_map(|Stretch { transitions, repeat }| {
        // The first pass of a repeat is open to loops. The others go as one.
        let later = repeat.iter().map(move |repeat| (&transitions[..], repeat - Int::ONE));
        transitions.chunks(1).map(|step| (step, Int::ONE)).chain(later)
    });
    for (transitions, repeat) in
        [(&[][..], Int::ONE)].into_iter().chain(steps).filter(|(_, repeat)| repeat.is_positive())
    {
        transitions.iter().for_each(|&index| apply(net, &mut game.marking, index, &repeat));
        if !transitions.is_empty() {
            looped.push(transitions, Some(repeat));
        }
        game.trail.clear();
        while let Some(&index) = left.iter().find(|&&index| game.most_firings(index).is_positive()) {
            budget.spend(4 + left.len() as u64 / 2)?;
            budget.hold(game.trail.len().saturating_mul(64))?;
            game.fire(index, Int::ONE);
        }
        budget.spend(2 + left.len() as u64 / 2)?;
        let body: Vec<usize> = game.trail.iter().map(|&(index, _)| index).collect();
        body.iter().for_each(|&index| apply(net, &mut surplus, index, &Int::ONE));
        let mut drained = body.iter().flat_map(|&index| &net.transitions[index].consume);
        if drained.any(|&(place, _)| surplus[place].is_negative()) {
            body.iter().for_each(|&index| apply(net, &mut surplus, index, &Int::new(-1)));
            game.go_back(0);
        } else if !body.is_empty() {
            looped.push(&body, None);
            left.retain(|&index| game.rest[index].is_positive());
        }
    }
    Ok(left.is_empty().then_some(looped))
}

fn apply(net: &Net, marking: &mut [Int], index: usize, times: &Int) {
    let transition = &net.transitions[index];
    transition.consume.iter().for_each(|&(place, weight)| marking[place] -= Int::new(weight) * times);
    transition.produce.iter().for_each(|&(place, weight)| marking[place] += Int::new(weight) * times);
}

fn to_run(trail: &[(usize, Int)]) -> Run {
    let mut run = Run::default();
    let mut steps = Vec::new();
    for (index, times) in trail {
        if let Some(times @ ..=SMALL_BATCH) = times.to_i64() {
            steps.extend(std::iter::repeat_n(*index, times as usize));
        } else {
            run.extend(&std::mem::take(&mut steps));
            run.push(&[*index], Some(times.clone()));
        }
    }
    run.extend(&steps);
    run
}

/// The token game, with a number of firings left for each transition.
struct Game<'n> {
    net: &'n Net,
    marking: Vec<Int>,
    rest: Vec<Int>,
    /// For each place, the tokens that the firings left will take.
    demand: Vec<Int>,
    trail: Vec<(usize, Int)>,
}

impl<'n> Game<'n> {
    fn new(net: &'n Net, counts: &[Int]) -> Self {
        let marking = net.places.iter().map(|place| Int::new(place.initial)).collect();
        let mut demand = vec![Int::ZERO; net.places.len()];
        for (transition, count) in net.transitions.iter().zip(counts).filter(|(_, count)| count.is_positive())
        {
            transition.consume.iter().for_each(|&(place, weight)| demand[place] += Int::new(weight) * count);
        }
        Game { net, marking, rest: counts.to_vec(), demand, trail: Vec::new() }
    }

    /// How often a transition can fire in a row, within what is left for it.
    fn most_firings(&self, index: usize) -> Int {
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

    fn fire_unopposed(
        &mut self,
        flow: &Flow<'_>,
        waiting: Vec<usize>,
        budget: &mut Budget<'_>,
    ) -> Result<(), Limit> {
        let mut waiting = std::collections::VecDeque::from(waiting);
        while let Some(index) = waiting.pop_front() {
            budget.spend(1)?;
            let times = self.most_firings(index);
            if times.is_zero() || !self.is_unopposed(index) {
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

    fn fire(&mut self, index: usize, times: Int) {
        self.account(index, &times);
        self.trail.push((index, times));
    }

    fn go_back(&mut self, length: usize) {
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
