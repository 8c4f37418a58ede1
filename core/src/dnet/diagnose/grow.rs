//! Extends every member of some factors by each history of the next alarm.

use super::State;
use super::family::{Event, Family, Held, Member, Slot};
use super::local::{Found, Scope, inputs};
use super::reduce::reduce;
use super::relevance::{Relevant, Target};
use super::stages::Stage;
use super::step::{Attempt, Stepper};
use super::store::FactorId;
use super::trail::TrailId;
use crate::budget::{Budget, Limit};
use crate::dnet::ground::TermId;
use crate::dnet::table::{NONE, Table};
use crate::dnet::unfold::EventId;

/// The families that replace some factors.
pub(super) struct Extended {
    pub(super) factors: Vec<FactorId>,
    pub(super) families: Vec<Family>,
    /// The certain tokens that have moved into the members' cuts.
    pub(super) borrowed: Vec<TermId>,
    /// The alarms that the histories end in.
    pub(super) alarms: Vec<TermId>,
}

/// A family that is being extended.
struct Growing {
    family: Family,
    /// The firing and inputs of each of its events.
    keys: Table<u32>,
    /// For each member, what is to leave its cut.
    consumed: Vec<Vec<Held>>,
}

/// Why the members were not all extended.
enum Halt {
    Limit(Limit),
    Instead(Attempt),
    /// The scope lacks a factor.
    Factor,
}

impl From<Limit> for Halt {
    fn from(limit: Limit) -> Self {
        Halt::Limit(limit)
    }
}

impl Stepper {
    /// Works out a step at one go, or in these stages if there are any.
    pub(super) fn extend(
        &mut self,
        state: &mut State<'_>,
        target: Target,
        waiting: Option<&[usize]>,
        stages: &[Stage],
        budget: &mut Budget<'_>,
    ) -> Result<Attempt, Limit> {
        let counter = state.counter(target.sensor, target.position);
        loop {
            let tokens =
                self.relevance.firings.iter().flat_map(|relevant| inputs(state, relevant)).chain([counter]);
            let mut factors: Vec<FactorId> =
                tokens.flat_map(|token| state.store.factors_with(token)).copied().collect();
            factors.sort_unstable();
            factors.dedup();
            let scope = Scope { target, counter, waiting, factors: &factors, stage: None };
            return match self.extend_within(state, scope, stages, budget) {
                Ok(extended) if extended.families.is_empty() => Ok(Attempt::Impossible),
                Ok(extended) => Ok(Attempt::Extended(extended)),
                Err(Halt::Instead(attempt)) => Ok(attempt),
                Err(Halt::Limit(limit)) => Err(limit),
                Err(Halt::Factor) => continue,
            };
        }
    }

    fn extend_within(
        &mut self,
        state: &mut State<'_>,
        scope: Scope<'_>,
        stages: &[Stage],
        budget: &mut Budget<'_>,
    ) -> Result<Extended, Halt> {
        let mut alarms = Vec::new();
        let families = join(state, scope.factors, budget)?;
        let grown = match stages {
            [] => self.grow(state, scope, families, &mut alarms, budget)?,
            _ => families.into_iter().map(Growing::unchanged).collect(),
        };
        // A token that nothing consumes is the same for ever, and can stay where it is.
        let tokens = self.relevance.firings.iter().flat_map(|relevant| inputs(state, relevant));
        let mut borrowed: Vec<TermId> =
            tokens.filter(|&token| state.ground.name(state.model, token).is_consumed).collect();
        borrowed.sort_unstable();
        borrowed.dedup();
        let copies =
            |&token: &TermId| state.store.certain(token).iter().map(move |&slot| Held { token, slot });
        let lent: Vec<Held> = borrowed.iter().flat_map(copies).collect();
        let n_lent = lent.len().saturating_mul(grown.iter().map(|growing| growing.consumed.len()).sum());
        budget.spend(n_lent as u64 / 4)?;
        budget.hold(n_lent.saturating_mul(size_of::<Held>()))?;
        let mut families: Vec<Family> = grown.into_iter().map(|growing| growing.finish(&lent)).collect();
        for stage in stages {
            families = reduce(families, &mut state.trails, budget)?;
            let grown =
                self.grow(state, Scope { stage: Some(stage), ..scope }, families, &mut alarms, budget)?;
            families = grown.into_iter().map(|growing| growing.finish(&[])).collect();
        }
        // The alarm's event now shows which events are its causes.
        families.iter_mut().flat_map(|family| &mut family.events).for_each(|event| event.is_promised = false);
        let families = reduce(families, &mut state.trails, budget)?;
        Ok(Extended { factors: scope.factors.to_vec(), families, borrowed, alarms })
    }

    fn grow(
        &mut self,
        state: &mut State<'_>,
        scope: Scope<'_>,
        families: Vec<Family>,
        alarms: &mut Vec<TermId>,
        budget: &mut Budget<'_>,
    ) -> Result<Vec<Growing>, Halt> {
        let (mut grown, mut bytes) = (Vec::new(), 0);
        let is_counter_certain = !state.store.certain(scope.counter).is_empty();
        for mut family in families {
            let members = std::mem::take(&mut family.members);
            let mut growing = Growing::new(family);
            for member in members {
                // This member has shown the alarm already, in the history of another.
                if !is_counter_certain && member.copies(scope.counter).is_empty() {
                    growing.family.members.push(member);
                    growing.consumed.push(Vec::new());
                    continue;
                }
                let found = self.local.search(state, &mut self.relevance, scope, &member, budget)?;
                let mut indices = vec![NONE; self.local.unfolder.n_events()];
                let mut histories = match found {
                    Found::Histories(histories) => histories,
                    Found::Sensor(sensor) => return Err(Halt::Instead(Attempt::Sensor(sensor))),
                    Found::Factor => return Err(Halt::Factor),
                    Found::TooFar => return Err(Halt::Instead(Attempt::TooFar)),
                    Found::Fault(fault, run) => {
                        let trail = self.follow(state, &mut growing, &member, &run, &mut indices);
                        return Err(Halt::Instead(Attempt::Fault(fault, trail, scope.factors.to_vec())));
                    }
                };
                if scope.stage.is_none() {
                    self.keep_one_order(state, scope, &member, &mut histories, budget)?;
                }
                for run in histories {
                    budget.spend(4 + 5 * run.len() as u64 + member.bytes() as u64 / 128)?;
                    bytes += member.bytes() + 32 * run.len();
                    budget.hold(state.bytes().saturating_add(bytes))?;
                    self.follow(state, &mut growing, &member, &run, &mut indices);
                    let last = &mut growing.family.events[indices[run[run.len() - 1] as usize] as usize];
                    last.is_promised = last.hidden.is_some();
                    alarms.extend(state.ground.firing(last.firing).alarm);
                }
            }
            grown.push(growing);
        }
        Ok(grown)
    }

    /// Adds the member that a run of the local unfolding leads to, and gives its trail. `indices` maps
    /// that unfolding's events to the family's.
    fn follow(
        &self,
        state: &mut State<'_>,
        growing: &mut Growing,
        from: &Member,
        run: &[EventId],
        indices: &mut [u32],
    ) -> TrailId {
        let (mut member, mut taken) = (from.clone(), Vec::new());
        for &event in run {
            let relevant = self.local.relevant(&self.relevance, event);
            let (consumed, read) = self.local.unfolder.inputs(event);
            let first_slot =
                |event: EventId| growing.family.events[indices[event as usize] as usize].outputs.start;
            // A counter comes last among the consumed conditions, and among the outputs.
            let n_counters = usize::from(relevant.signal.is_some());
            let n_consumed = consumed.len() - n_counters;
            let start = taken.len();
            taken.extend(
                consumed[..n_consumed].iter().map(|&condition| self.local.held(condition, first_slot)),
            );
            if indices[event as usize] == NONE {
                taken[start..].sort_unstable();
                let read = read.iter().map(|&condition| self.local.held(condition, first_slot));
                let inputs = taken[start..].iter().copied().chain(read).map(|held| held.slot).collect();
                let n_outputs = self.local.unfolder.outputs(event).len() - n_counters;
                indices[event as usize] =
                    growing.event(state, relevant, inputs, n_consumed, n_outputs as Slot);
            }
            let Event { firing, inputs, outputs, .. } =
                &growing.family.events[indices[event as usize] as usize];
            let tokens = self.local.unfolder.outputs(event).map(|condition| self.local.token(condition));
            member
                .cut
                .extend(tokens.zip(outputs.clone().chain([NONE])).map(|(token, slot)| Held { token, slot }));
            taken.extend(relevant.signal.map(|signal| Held { token: signal.counters[0], slot: NONE }));
            member.events.push(indices[event as usize]);
            member.trail = state.trails.fire(member.trail, *firing, inputs, outputs.start);
        }
        let trail = member.trail;
        growing.family.members.push(member);
        growing.consumed.push(taken);
        trail
    }
}

impl Growing {
    fn new(family: Family) -> Self {
        let mut keys = Table::default();
        for (index, event) in family.events.iter().enumerate() {
            // Events that have lost their inputs can look alike, and are never looked up.
            if !keys.insert(&[&[event.firing][..], &event.inputs].concat()).1 {
                keys.insert(&[NONE, index as u32]);
            }
        }
        Growing { family, keys, consumed: Vec::new() }
    }

    fn unchanged(family: Family) -> Self {
        Growing { consumed: vec![Vec::new(); family.members.len()], keys: Table::default(), family }
    }

    /// The index of an event, which another member may have fired before.
    fn event(
        &mut self,
        state: &mut State<'_>,
        relevant: Relevant,
        inputs: Vec<Slot>,
        n_consumed: usize,
        n_outputs: Slot,
    ) -> u32 {
        let (index, is_new) = self.keys.insert(&[&[relevant.firing][..], &inputs].concat());
        if is_new {
            let hidden = relevant.signal.is_none().then(|| state.ground.firing(relevant.firing).transition);
            let outputs = state.new_slots(n_outputs);
            self.family.events.push(Event {
                firing: relevant.firing,
                inputs,
                n_consumed,
                outputs,
                hidden,
                is_promised: false,
            });
        }
        index
    }

    fn finish(mut self, lent: &[Held]) -> Family {
        for (member, mut consumed) in self.family.members.iter_mut().zip(self.consumed) {
            consumed.sort_unstable();
            member.cut.extend_from_slice(lent);
            member.cut.retain(|held| consumed.binary_search(held).is_err());
            member.cut.sort_unstable();
            member.events.sort_unstable();
        }
        self.family
    }
}

/// The families of the product of some factors.
fn join(state: &mut State<'_>, factors: &[FactorId], budget: &mut Budget<'_>) -> Result<Vec<Family>, Limit> {
    let mut joined = vec![Family::unit()];
    for factor in factors {
        let (mut product, mut bytes) = (Vec::new(), state.bytes());
        for one in &joined {
            for other in &state.store.factors[factor].families {
                product.push(one.times(other, &mut state.trails, budget)?);
                bytes = bytes.saturating_add(product[product.len() - 1].bytes());
                budget.hold(bytes)?;
            }
        }
        joined = product;
    }
    Ok(joined)
}
