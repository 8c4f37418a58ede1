//! Splits a step whose alarm waits for many unobservable choices, so that they add up and do not multiply.
//!
//! Say that an alarm needs `done(1)` to `done(30)`, and each can be made in two ways. It has 2^30
//! histories. But every one of them makes `done(1)` exactly once, so that can be a step of its own, after
//! which the two ways are merged; and so on for the others.
//!
//! The tokens for which this is sure lie in a tree below the alarm. None is there yet, only firings of
//! the tree consume them, and their makers are unobservable, make nothing else, and read nothing that
//! can be consumed. Such a maker is in a history only because its token is used.

use super::State;
use super::relevance::{Relevance, Target};
use crate::budget::{Budget, Limit};
use crate::dnet::ground::TermId;
use crate::hash::Map;

/// The firings are found here without asking which can occur, which need not end.
const WORK_TO_PLAN: u64 = 50_000;

/// What each relevant firing is to one stage.
pub(super) type Stage = Vec<Role>;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Role {
    Idle,
    Step,
    /// It ends the stage's history.
    Last,
}

/// The stages of a step, of which the last raises the alarm, or none if it cannot be split.
pub(super) fn plan(
    state: &mut State<'_>,
    relevance: &mut Relevance,
    target: Target,
    budget: &mut Budget<'_>,
) -> Result<Vec<Stage>, Limit> {
    match budget.share(WORK_TO_PLAN, |budget| find_all(state, relevance, target, budget)) {
        Ok(true) => {}
        Ok(false) | Err(Limit::Work) => return Ok(Vec::new()),
        Err(limit) => return Err(limit),
    }
    let tree = Tree::new(state, relevance);
    let mut sure = Vec::new();
    for (place, (_, makers)) in
        tree.tokens.iter().enumerate().rev().filter(|(_, (_, makers))| makers.len() > 1)
    {
        budget.spend(relevance.firings.len() as u64)?;
        if tree.uses(state, relevance, place) == (1, 1) {
            sure.push(makers);
        }
    }
    if sure.is_empty() {
        return Ok(Vec::new());
    }
    let role = |is_target| if is_target { Role::Idle } else { Role::Step };
    let mut base: Stage = relevance.firings.iter().map(|relevant| role(relevant.is_target)).collect();
    sure.iter().copied().flatten().for_each(|&maker| base[maker] = Role::Idle);
    let stage = |last: &Vec<usize>| {
        let mut stage = base.clone();
        last.iter().for_each(|&firing| stage[firing] = Role::Last);
        stage
    };
    Ok(sure.into_iter().chain([&tree.targets]).map(stage).collect())
}

/// Finds every firing that could be relevant, or gives false if one fails or another sensor sees one.
fn find_all(
    state: &mut State<'_>,
    relevance: &mut Relevance,
    target: Target,
    budget: &mut Budget<'_>,
) -> Result<bool, Limit> {
    let mut next = 0;
    while relevance.run(state, target, Some(&[target.sensor]), budget)?.is_none() {
        match relevance.firings.get(next).copied() {
            None => return Ok(true),
            Some(relevant) if state.ground.firing(relevant.firing).fault.is_some() => break,
            Some(relevant) if relevant.is_target => {}
            Some(relevant) if relevant.signal.is_some() => break,
            Some(relevant) => relevance.notice(state, relevant, budget)?,
        }
        next += 1;
    }
    Ok(false)
}

/// Firings are named by their index among the relevant ones.
struct Tree {
    targets: Vec<usize>,
    /// Each with its makers, and before the tokens that those consume.
    tokens: Vec<(TermId, Vec<usize>)>,
}

impl Tree {
    fn new(state: &State<'_>, relevance: &Relevance) -> Self {
        let State { model, ground, store, .. } = state;
        let firing = |index: usize| ground.firing(relevance.firings[index].firing);
        let live =
            |index| firing(index).produced.iter().copied().filter(|&token| ground.is_live(model, token));
        let is_simple = |&index: &usize| {
            live(index).count() == 1
                && firing(index).read.iter().all(|&token| !ground.name(model, token).is_consumed)
        };
        let (mut makers, mut n_uses): (Map<TermId, Vec<usize>>, Map<TermId, usize>) = Default::default();
        let mut targets = Vec::new();
        for (index, relevant) in relevance.firings.iter().enumerate() {
            // A read is a use that is never met below, so that it keeps the token out of the tree.
            for &token in firing(index).consumed.iter().chain(firing(index).read) {
                *n_uses.entry(token).or_default() += 1;
            }
            if relevant.is_target {
                targets.push(index);
            } else {
                live(index).for_each(|token| makers.entry(token).or_default().push(index));
            }
        }
        let (mut pending, mut tokens) = (targets.clone(), Vec::new());
        while let Some(index) = pending.pop() {
            for &token in firing(index).consumed {
                if *n_uses.entry(token).and_modify(|n_left| *n_left -= 1).or_default() == 0
                    && !store.possible.contains(token)
                    && let Some(makers) = makers.remove(&token).filter(|makers| makers.iter().all(is_simple))
                {
                    pending.extend_from_slice(&makers);
                    tokens.push((token, makers));
                }
            }
        }
        Tree { targets, tokens }
    }

    /// The least and the most copies of the token at this place that a history of the alarm can use.
    fn uses(&self, state: &State<'_>, relevance: &Relevance, place: usize) -> (u32, u32) {
        let mut uses = Map::from_iter([(self.tokens[place].0, (1, 1))]);
        let either = |firings: &[usize], uses: &Map<TermId, (u32, u32)>| {
            let each = firings.iter().map(|&index| {
                let inputs = state.ground.firing(relevance.firings[index].firing).consumed.iter();
                let inputs = inputs.filter_map(|token| uses.get(token));
                inputs.fold((0, 0), |sum, (least, most)| ((sum.0 + least).min(2), (sum.1 + most).min(2)))
            });
            each.reduce(|one, other| (one.0.min(other.0), one.1.max(other.1))).unwrap_or_default()
        };
        for (token, makers) in self.tokens[..place].iter().rev() {
            uses.insert(*token, either(makers, &uses));
        }
        either(&self.targets, &uses)
    }
}
