//! Spares a diagnosis the orders of independent events that raise one alarm again and again.
//!
//! When n workers each answer `done` and the sensor sees n of these in a row, every worker answers, and
//! the order makes no difference to the explanation. So the first alarm is given to the first worker.
//!
//! In general, the histories of the alarm fall into groups: those of one group are in conflict, and those
//! of different groups are not. Say that the row has an alarm for every group, and that no new history
//! can arise until a certain group has fired. That group must then fire within the row, and if nobody
//! reads what it consumes, it may as well go first.

use super::State;
use super::family::{Held, Member};
use super::local::{Found, Local, Scope};
use super::relevance::{Relevance, Target};
use super::step::Stepper;
use crate::budget::{Budget, Limit};
use crate::dnet::ground::TermId;
use crate::dnet::unfold::{ConditionId, EventId};

/// The conditions that a history consumes, in order, each with the event that does.
type Takings = Vec<(ConditionId, EventId)>;

impl Stepper {
    /// Drops those of a member's histories that only lead to other orders of the same explanations.
    pub(super) fn keep_one_order(
        &self,
        state: &mut State<'_>,
        scope: Scope<'_>,
        member: &Member,
        histories: &mut Vec<Vec<EventId>>,
        budget: &mut Budget<'_>,
    ) -> Result<(), Limit> {
        let Target { sensor, position, is_any, .. } = scope.target;
        if histories.len() < 2 || is_any || self.local.has_looked_ahead() {
            return Ok(());
        }
        let takings: Vec<Takings> = histories.iter().map(|history| self.takings(history)).collect();
        let groups = groups(&takings, budget)?;
        let is_read = |&(condition, _): &(ConditionId, _)| {
            state.ground.name(state.model, self.local.token(condition)).is_read
        };
        let first =
            groups.iter().position(|group| !group.iter().flat_map(|&history| &takings[history]).any(is_read));
        let Some(first) =
            first.filter(|_| groups.len() > 1 && state.alarms.repeats(sensor, position, groups.len()))
        else {
            return Ok(());
        };
        let others = groups.iter().filter(|&group| *group != groups[first]);
        let made: Vec<TermId> = others
            .flat_map(|group| self.most_made(state, group.iter().map(|&history| &histories[history])))
            .collect();
        // More tokens can only add histories, so an equal number means that none is new.
        if count_histories(state, scope, member, &made, budget)? == Some(histories.len()) {
            *histories =
                groups[first].iter().map(|&history| std::mem::take(&mut histories[history])).collect();
        }
        Ok(())
    }

    fn takings(&self, history: &[EventId]) -> Takings {
        let consumed = |&event: &EventId| {
            let consumed = self.local.unfolder.inputs(event).0;
            let n_counters = usize::from(self.local.relevant(&self.relevance, event).signal.is_some());
            consumed[..consumed.len() - n_counters].iter().map(move |&condition| (condition, event))
        };
        let mut takings: Takings = history.iter().flat_map(consumed).collect();
        takings.sort_unstable();
        takings
    }

    /// As many copies of each token as the last event of any of these histories makes.
    fn most_made<'h>(
        &self,
        state: &State<'_>,
        histories: impl Iterator<Item = &'h Vec<EventId>>,
    ) -> Vec<TermId> {
        let made = |history: &Vec<EventId>| {
            state
                .ground
                .firing(self.local.relevant(&self.relevance, history[history.len() - 1]).firing)
                .produced
        };
        let mut copies: Vec<(TermId, usize)> = histories
            .flat_map(|history| made(history).chunk_by(PartialEq::eq))
            .flat_map(|run| run.iter().copied().zip(0..))
            .collect();
        copies.sort_unstable();
        copies.dedup();
        copies.into_iter().map(|(token, _)| token).collect()
    }
}

/// The histories of each group, or none if they do not fall into groups.
fn groups(takings: &[Takings], budget: &mut Budget<'_>) -> Result<Vec<Vec<usize>>, Limit> {
    // Most often the alarm needs one token that all of them want, and there is nothing to compare.
    let taker = |taken: &Takings, condition| {
        taken.binary_search_by_key(&condition, |entry| entry.0).ok().map(|found| taken[found].1)
    };
    let is_contested = |&(condition, _): &(ConditionId, EventId)| {
        let mut takers: Vec<EventId> = takings.iter().map_while(|taken| taker(taken, condition)).collect();
        takers.sort_unstable();
        takers.dedup();
        takers.len() == takings.len()
    };
    let mut groups: Vec<Vec<usize>> = Vec::new();
    if takings[0].iter().any(is_contested) {
        return Ok(groups);
    }
    for (index, taken) in takings.iter().enumerate() {
        budget.spend(1 + (index * taken.len()) as u64 / 8)?;
        let clashes = |&other: &usize| {
            takings[other]
                .iter()
                .any(|&(condition, event)| taker(taken, condition).is_some_and(|own| own != event))
        };
        let mut touched = groups.iter_mut().filter(|group| group.iter().any(clashes));
        match (touched.next(), touched.next()) {
            (None, _) => groups.push(vec![index]),
            (Some(group), None) if group.iter().all(clashes) => group.push(index),
            _ => return Ok(Vec::new()),
        }
    }
    Ok(groups)
}

/// How many histories the alarm would have if the member also held these tokens, if that is easy to tell.
fn count_histories(
    state: &mut State<'_>,
    scope: Scope<'_>,
    member: &Member,
    tokens: &[TermId],
    budget: &mut Budget<'_>,
) -> Result<Option<usize>, Limit> {
    let (mut relevance, mut member) = (Relevance::default(), member.clone());
    member.cut.extend(tokens.iter().map(|&token| Held { token, slot: 0 }));
    member.cut.sort_unstable();
    // What this finds need not be able to happen, so its loops are forgotten.
    let progress = state.progress.clone();
    (state.progress.found_loop, state.progress.has_lost_markings) = (None, false);
    let scope = Scope { waiting: None, target: Target { reach: 16, ..scope.target }, ..scope };
    let found = budget.share(50_000 + 500 * tokens.len() as u64, |budget| {
        relevance.start(state, scope.target);
        relevance.supply(state, tokens, budget)?;
        relevance.run(state, scope.target, None, budget)?;
        if !scope.covers(state, &relevance.firings) {
            return Ok(Found::Factor);
        }
        Local::default().search(state, &mut relevance, scope, &member, budget)
    });
    relevance.finish(state);
    let has_looped = std::mem::replace(&mut state.progress, progress).found_loop.is_some();
    match found {
        Ok(Found::Histories(histories)) if !has_looped => Ok(Some(histories.len())),
        Ok(_) | Err(Limit::Work) => Ok(None),
        Err(limit) => Err(limit),
    }
}
