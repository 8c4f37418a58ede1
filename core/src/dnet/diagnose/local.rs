//! Unfolds the relevant firings from one member's marking, to find the histories of the next alarm.

use super::family::{Held, Member};
use super::relevance::{Relevance, Relevant, Target};
use super::stages::{Role, Stage};
use super::store::FactorId;
use super::{Loop, State};
use crate::budget::{Budget, Limit};
use crate::dnet::evaluate::Fault;
use crate::dnet::ground::TermId;
use crate::dnet::table::NONE;
use crate::dnet::unfold::{Arcs, ConditionId, EventId, Extension, HistoryId, PlaceId, Unfolder};
use crate::hash::Map;

/// Unobservable events in a row past this many count as a loop, even if no marking repeats.
const LONGEST_SILENCE: u32 = 10_000;
/// Once a diagnosis has met such a loop it is incomplete anyway, and follows the next ones less far.
const SILENCE_IN_A_LOOP: u32 = 200;
/// A loop that adds tokens is followed for this many rounds.
const GROWING_ROUNDS: usize = 4;
/// Of the endless histories that a loop gives an alarm, this many are kept.
const HISTORIES_IN_A_LOOP: usize = 8;
/// With this many histories, a transition that has fired this often in a row counts as a loop.
const CROWDED: (usize, usize) = (20_000, 6);

/// The scope of a search: what it looks for, and from where.
#[derive(Clone, Copy)]
pub(super) struct Scope<'a> {
    pub(super) target: Target,
    /// The token that says that the target's turn has come.
    pub(super) counter: TermId,
    pub(super) waiting: Option<&'a [usize]>,
    pub(super) factors: &'a [FactorId],
    /// In a stage, the members hold every token that can be consumed.
    pub(super) stage: Option<&'a Stage>,
}

pub(super) enum Found {
    /// The histories of the alarm, the smallest first.
    Histories(Vec<Vec<EventId>>),
    /// A run whose last event fails.
    Fault(Fault, Vec<EventId>),
    /// That sensor's alarm should go first.
    Sensor(usize),
    /// A relevant firing takes a token of a factor that is out of scope.
    Factor,
    /// A history holds more alarms than the target's reach.
    TooFar,
}

#[derive(Default)]
pub(super) struct Local {
    pub(super) unfolder: Unfolder,
    /// Each with whether its initial tokens have been added.
    places: Map<TermId, (PlaceId, bool)>,
    /// For each place.
    tokens: Vec<TermId>,
    /// For each initial condition.
    slots: Vec<u32>,
    /// For each transition, its index among the relevant firings.
    firings: Vec<usize>,
    /// For each history.
    pasts: Vec<Past>,
    /// The lists of relevant firings that have come within reach, by their counters, and how many of
    /// each have been added.
    lists: Vec<(Option<TermId>, usize)>,
    arcs: Vec<PlaceId>,
}

/// Counts along the chain of a history's largest ancestors.
#[derive(Clone, Copy, Default)]
struct Past {
    /// The unobservable events that it ends in.
    silence: u32,
    n_alarms: u32,
}

impl Scope<'_> {
    /// Whether it has every factor whose tokens these firings take.
    pub(super) fn covers(&self, state: &State<'_>, firings: &[Relevant]) -> bool {
        let tokens = firings.iter().flat_map(|relevant| inputs(state, relevant));
        tokens
            .flat_map(|token| state.store.factors_with(token))
            .all(|factor| self.factors.binary_search(factor).is_ok())
    }
}

/// The tokens that a firing takes, its sensor's counter included.
pub(super) fn inputs<'a>(
    state: &'a State<'_>,
    relevant: &Relevant,
) -> impl Iterator<Item = TermId> + use<'a> {
    let firing = state.ground.firing(relevant.firing);
    let counter = relevant.signal.map(|signal| signal.counters[0]);
    firing.consumed.iter().chain(firing.read).copied().chain(counter)
}

impl Local {
    pub(super) fn search(
        &mut self,
        state: &mut State<'_>,
        relevance: &mut Relevance,
        scope: Scope<'_>,
        member: &Member,
        budget: &mut Budget<'_>,
    ) -> Result<Found, Limit> {
        self.clear();
        let counters = member.cut.iter().filter(|held| held.slot == NONE);
        self.lists.extend(
            [None].into_iter().chain(counters.map(|held| Some(held.token))).map(|counter| (counter, 0)),
        );
        self.add_firings(state, relevance, scope, member, budget)?;
        let (mut targets, mut is_runaway) = (Vec::new(), false);
        while let Some(extension) = self.unfolder.pop() {
            let index = self.firings[extension.transition as usize];
            let relevant = relevance.firings[index];
            let fault = state.ground.firing(relevant.firing).fault;
            if fault.is_some() || scope.stage.map_or(relevant.is_target, |stage| stage[index] == Role::Last) {
                let history = self.accept(&extension, true, Past::default(), budget)?;
                if let Some(fault) = fault.filter(|_| !scope.target.is_any) {
                    return Ok(Found::Fault(fault, self.unfolder.run(history)));
                }
                targets.extend(fault.is_none().then_some(history));
                continue;
            }
            let mut past = self.pasts.get(extension.measures.base as usize).copied().unwrap_or_default();
            if let Some(signal) = relevant.signal {
                past = Past { silence: 0, n_alarms: past.n_alarms + 1 };
                if scope.waiting.is_some_and(|waiting| !waiting.contains(&signal.sensor)) {
                    return Ok(Found::Sensor(signal.sensor));
                } else if past.n_alarms > scope.target.reach {
                    return Ok(Found::TooFar);
                } else if self.lists.iter().all(|&(counter, _)| counter != Some(signal.counters[1])) {
                    self.lists.push((Some(signal.counters[1]), 0));
                }
            } else {
                past.silence += 1;
                if self.cuts_a_loop(state, relevance, &extension, past.silence, &mut is_runaway, budget)? {
                    continue;
                }
            }
            self.accept(&extension, false, past, budget)?;
            let n_known = relevance.firings.len();
            relevance.notice(state, relevant, budget)?;
            if let Some(sensor) = relevance.run(state, scope.target, scope.waiting, budget)? {
                return Ok(Found::Sensor(sensor));
            }
            if !scope.covers(state, &relevance.firings[n_known..]) {
                return Ok(Found::Factor);
            }
            self.add_firings(state, relevance, scope, member, budget)?;
        }
        if is_runaway {
            targets.truncate(HISTORIES_IN_A_LOOP);
        }
        let (mut histories, mut n_events) = (Vec::new(), 0);
        for history in targets {
            let run = self.unfolder.run(history);
            n_events += run.len();
            budget.spend(1 + run.len() as u64 / 4)?;
            budget.hold(n_events.saturating_mul(4))?;
            histories.push(run);
        }
        Ok(Found::Histories(histories))
    }

    fn clear(&mut self) {
        self.unfolder.clear();
        self.places.clear();
        self.places.shrink_to(64);
        self.tokens.clear();
        self.slots.clear();
        self.firings.clear();
        self.pasts.clear();
        self.lists.clear();
    }

    fn accept(
        &mut self,
        extension: &Extension,
        is_last: bool,
        past: Past,
        budget: &mut Budget<'_>,
    ) -> Result<HistoryId, Limit> {
        self.pasts.push(past);
        self.unfolder.accept(extension, is_last, budget)
    }

    /// Whether an unobservable extension goes round a loop. If so, the loop is recorded.
    fn cuts_a_loop(
        &mut self,
        state: &mut State<'_>,
        relevance: &Relevance,
        extension: &Extension,
        silence: u32,
        is_runaway: &mut bool,
        budget: &mut Budget<'_>,
    ) -> Result<bool, Limit> {
        let transition_of = |local: &Local, transition: u32| {
            state.ground.firing(relevance.firings[local.firings[transition as usize]].firing).transition
        };
        let has_run_away = state.progress.found_loop.as_ref().is_some_and(|found| !found.is_certain);
        let repeat = self.unfolder.repeat(extension, silence as usize, budget)?;
        let repeat = repeat.filter(|repeat| repeat.is_exact || repeat.n_rounds >= GROWING_ROUNDS);
        let is_crowded = || {
            let own = transition_of(self, extension.transition);
            let chain = self.unfolder.chain(extension).take(silence.min(64) as usize);
            chain.filter(|&transition| transition_of(self, transition) == own).count() >= CROWDED.1
        };
        let crowd = if has_run_away { CROWDED.0 / 50 } else { CROWDED.0 };
        let is_too_long = silence > if has_run_away { SILENCE_IN_A_LOOP } else { LONGEST_SILENCE }
            || (self.pasts.len() > crowd.max(2 * LONGEST_SILENCE.min(silence) as usize + 64) && is_crowded());
        if repeat.is_none() && !is_too_long {
            return Ok(false);
        }
        *is_runaway |= repeat.is_none();
        state.progress.has_lost_markings |= repeat.as_ref().is_none_or(|repeat| !repeat.is_exact);
        if state.progress.found_loop.is_none() || (repeat.is_none() && !has_run_away) {
            let history = self.accept(extension, true, Past::default(), budget)?;
            let since = repeat
                .as_ref()
                .map_or(extension.measures.size.saturating_sub(silence.min(16)), |repeat| repeat.since);
            let transitions = self.unfolder.transitions_since(history, since);
            let transitions = transitions.into_iter().map(|transition| transition_of(self, transition));
            state.progress.found_loop = Some(Loop::new(state.model, transitions, repeat.is_some()).into());
        }
        Ok(true)
    }

    /// Gives the unfolder the firings that it lacks.
    fn add_firings(
        &mut self,
        state: &State<'_>,
        relevance: &Relevance,
        scope: Scope<'_>,
        member: &Member,
        budget: &mut Budget<'_>,
    ) -> Result<(), Limit> {
        budget.spend(self.lists.len() as u64 / 4)?;
        for list in 0..self.lists.len() {
            let (counter, n_added) = self.lists[list];
            let Some(indices) =
                counter.map_or(Some(&relevance.common), |counter| relevance.by_counter.get(&counter))
            else {
                continue;
            };
            self.lists[list].1 = indices.len();
            for &index in indices[n_added..]
                .iter()
                .filter(|&&index| scope.stage.is_none_or(|stage| stage[index] != Role::Idle))
            {
                self.firings.push(index);
                self.add_transition(state, &relevance.firings[index], member, scope.stage.is_some(), budget)?;
            }
        }
        Ok(())
    }

    fn add_transition(
        &mut self,
        state: &State<'_>,
        relevant: &Relevant,
        member: &Member,
        is_staged: bool,
        budget: &mut Budget<'_>,
    ) -> Result<(), Limit> {
        let firing = state.ground.firing(relevant.firing);
        let counter = |index: usize| relevant.signal.map(|signal| signal.counters[index]);
        let live = firing.produced.iter().copied().filter(|&token| state.ground.is_live(state.model, token));
        let mut arcs = std::mem::take(&mut self.arcs);
        arcs.clear();
        let mut initial = Vec::new();
        for token in firing.consumed.iter().copied().chain(counter(0)).chain(firing.read.iter().copied()) {
            let (place, was_loaded) = self.place(state, token, true);
            arcs.push(place);
            if !was_loaded {
                let held = member.copies(token).iter().map(|held| held.slot);
                self.slots.resize(self.unfolder.conditions.len() + initial.len(), NONE);
                let is_lent = is_staged && state.ground.name(state.model, token).is_consumed;
                self.slots
                    .extend(held.chain(state.store.certain(token).iter().copied().filter(|_| !is_lent)));
                initial.resize(self.slots.len() - self.unfolder.conditions.len(), place);
            }
        }
        let n_inputs = arcs.len();
        arcs.extend(live.chain(counter(1)).map(|token| self.place(state, token, false).0));
        if !initial.is_empty() {
            self.unfolder.add_initial(&initial, budget)?;
        }
        let (consumed, read) = arcs[..n_inputs].split_at(n_inputs - firing.read.len());
        budget.spend(arcs.len() as u64)?;
        self.unfolder.add_transition(Arcs { consumed, read, produced: &arcs[n_inputs..] }, budget)?;
        self.arcs = arcs;
        Ok(())
    }

    /// A token's place, and whether it was an input before.
    fn place(&mut self, state: &State<'_>, token: TermId, is_input: bool) -> (PlaceId, bool) {
        let (place, was_input) = self.places.entry(token).or_insert_with(|| {
            self.tokens.push(token);
            (self.unfolder.add_place(state.ground.name(state.model, token).is_consumed), false)
        });
        (*place, std::mem::replace(was_input, *was_input || is_input))
    }

    /// Whether some history holds an alarm of another sensor.
    pub(super) fn has_looked_ahead(&self) -> bool {
        self.pasts.iter().any(|past| past.n_alarms > 0)
    }

    pub(super) fn relevant(&self, relevance: &Relevance, event: EventId) -> Relevant {
        relevance.firings[self.firings[self.unfolder.transition_of(event) as usize]]
    }

    pub(super) fn token(&self, condition: ConditionId) -> TermId {
        self.tokens[self.unfolder.conditions[condition as usize].place as usize]
    }

    /// The token of a condition. `first_slot` gives where an event's outputs start.
    pub(super) fn held(&self, condition: ConditionId, first_slot: impl Fn(EventId) -> u32) -> Held {
        let slot = match self.unfolder.conditions[condition as usize].producer {
            NONE => self.slots[condition as usize],
            producer => first_slot(producer) + (condition - self.unfolder.outputs(producer).start),
        };
        Held { token: self.token(condition), slot }
    }
}
