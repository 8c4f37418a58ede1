//! Sets of runs, grouped so that no explanation can be counted twice.
//!
//! Two runs that differ may still grow into one explanation: `audit(1)` and then `audit(2)`, or the other
//! way round. Such runs are *members* of one *family*, which names the events on which they differ, so
//! that they are seen to be equal once they are. Runs of different families are in conflict for good.
//! Their pasts then no longer matter, and families of one shape become one, with their weights added.
//!
//! A family also keeps an unobservable event for as long as it is not yet a cause of an alarm.

use super::trail::{EMPTY, TrailId, Trails};
use super::weight::Weight;
use crate::budget::{Budget, Limit};
use crate::dnet::ground::{FiringId, TermId};
use crate::dnet::table::NONE;
use crate::hash::Set;
use crate::num::Int;
use std::cell::OnceCell;
use std::ops::Range;

/// Tells equal tokens apart. A sensor's counter needs none, and has `NONE`.
pub(super) type Slot = u32;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Held {
    pub(super) token: TermId,
    pub(super) slot: Slot,
}

#[derive(Clone, Debug)]
pub(super) struct Event {
    pub(super) firing: FiringId,
    /// The consumed slots and then the read ones. One that no longer matters is `NONE`.
    pub(super) inputs: Vec<Slot>,
    pub(super) n_consumed: usize,
    pub(super) outputs: Range<Slot>,
    /// Its transition, if that is unobservable.
    pub(super) hidden: Option<usize>,
    /// It ends a stage, so the alarm in hand will have it as a cause.
    pub(super) is_promised: bool,
}

#[derive(Clone, Debug)]
pub(super) struct Member {
    /// Sorted.
    pub(super) cut: Vec<Held>,
    /// Sorted indices into the family's events.
    pub(super) events: Vec<u32>,
    /// It has as many runs as the family's weight counts.
    pub(super) trail: TrailId,
}

#[derive(Clone, Debug)]
pub(super) struct Family {
    /// Each after its causes.
    pub(super) events: Vec<Event>,
    pub(super) members: Vec<Member>,
    /// The pasts that the members share.
    pub(super) weight: Weight,
}

/// The alternatives for one part of the marking. Factors vary independently of one another.
pub(super) struct Factor {
    pub(super) families: Vec<Family>,
    /// Those that any member holds.
    pub(super) tokens: Vec<TermId>,
    pub(super) bytes: usize,
    explained: OnceCell<Weight>,
}

impl Factor {
    pub(super) fn new(families: Vec<Family>) -> Self {
        let members = families.iter().flat_map(|family| &family.members);
        let mut tokens: Vec<TermId> = members.flat_map(|member| &member.cut).map(|held| held.token).collect();
        tokens.sort_unstable();
        tokens.dedup();
        tokens.shrink_to_fit();
        let bytes = size_of::<Factor>() + families.iter().map(Family::bytes).sum::<usize>();
        Factor { families, tokens, bytes, explained: OnceCell::new() }
    }

    /// The members in which every unobservable event is a cause of an alarm.
    pub(super) fn explanations(&self) -> impl Iterator<Item = (&Family, &Member)> {
        let members =
            self.families.iter().flat_map(|family| family.members.iter().map(move |member| (family, member)));
        members.filter(|(family, member)| family.idle_events(&member.events, &[]).is_empty())
    }

    /// The weight of those members.
    pub(super) fn weight(&self) -> &Weight {
        self.explained.get_or_init(|| {
            self.explanations().fold(Weight::of(Int::ZERO), |sum, (family, member)| {
                let mut weight = family.weight.clone();
                let hidden = member.events.iter().filter_map(|&event| family.events[event as usize].hidden);
                hidden.for_each(|transition| weight.mark(transition));
                sum.plus(&weight)
            })
        })
    }
}

impl Family {
    /// The one run with no events and no tokens.
    pub(super) fn unit() -> Self {
        let member = Member { cut: Vec::new(), events: Vec::new(), trail: EMPTY };
        Family { events: Vec::new(), members: vec![member], weight: Weight::of(Int::ONE) }
    }

    /// Every run of this family with every run of one from another factor.
    pub(super) fn times(
        &self,
        other: &Family,
        trails: &mut Trails,
        budget: &mut Budget<'_>,
    ) -> Result<Family, Limit> {
        let bytes = self
            .bytes()
            .saturating_mul(other.members.len())
            .saturating_add(other.bytes().saturating_mul(self.members.len()));
        budget.hold(bytes)?;
        budget.spend(bytes as u64 / 64 + self.weight.cost(&other.weight))?;
        let mut members = Vec::new();
        for (one, another) in
            self.members.iter().flat_map(|one| other.members.iter().map(move |another| (one, another)))
        {
            let mut cut = [&one.cut[..], &another.cut].concat();
            cut.sort_unstable();
            let shifted = another.events.iter().map(|event| event + self.events.len() as u32);
            let events = one.events.iter().copied().chain(shifted).collect();
            members.push(Member { cut, events, trail: trails.both(one.trail, another.trail) });
        }
        Ok(Family {
            events: [&self.events[..], &other.events].concat(),
            members,
            weight: self.weight.times(&other.weight),
        })
    }

    /// Those of these events that are unobservable, and a cause of neither an observable one among
    /// them nor any of these tokens. The last comes first.
    pub(super) fn idle_events(&self, events: &[u32], tokens: &[Held]) -> Vec<u32> {
        if events.iter().all(|&event| self.events[event as usize].hidden.is_none()) {
            return Vec::new();
        }
        let mut needed: Set<Slot> = tokens.iter().map(|held| held.slot).collect();
        let is_idle = |&index: &u32| {
            let event = &self.events[index as usize];
            let is_needed = event.hidden.is_none()
                || event.is_promised
                || event.outputs.clone().any(|slot| needed.contains(&slot));
            if is_needed {
                needed.extend(event.inputs.iter().filter(|&&slot| slot != NONE));
            }
            !is_needed
        };
        events.iter().rev().copied().filter(is_idle).collect()
    }

    pub(super) fn bytes(&self) -> usize {
        let events = self.events.iter().map(|event| size_of::<Event>() + size_of_val(&event.inputs[..]) + 16);
        size_of::<Family>()
            + self.weight.bytes()
            + events.chain(self.members.iter().map(Member::bytes)).sum::<usize>()
    }
}

impl Member {
    pub(super) fn bytes(&self) -> usize {
        size_of::<Member>() + size_of_val(&self.cut[..]) + size_of_val(&self.events[..]) + 32
    }

    pub(super) fn copies(&self, token: TermId) -> &[Held] {
        let rest = &self.cut[self.cut.partition_point(|held| held.token < token)..];
        &rest[..rest.partition_point(|held| held.token == token)]
    }
}
