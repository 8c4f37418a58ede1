//! Puts the firing counts of a solution into an order in which they can really fire.
//!
//! The search is depth first. A transition that takes nothing from the others fires without a choice,
//! as often as it can at once, and so does a cycle of them. So concurrency and counts in the millions
//! cost little. At a real choice, the search turns back if the rest has been seen before or can no
//! longer be marked. It is exhaustive: if it fails, no run has these counts.

use super::game::{Game, apply};
use super::model::Net;
use super::run::{Run, Stretch};
use super::siphons::Flow;
use crate::budget::{Budget, Limit};
use crate::explore::Store;
use crate::num::Int;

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
            return Ok(Order::Found(game.run()));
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
