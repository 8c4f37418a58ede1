//! Brings families back to their smallest form after a step, without changing what they count.

use super::family::{Event, Family, Held, Member, Slot};
use super::trail::Trails;
use crate::budget::{Budget, Limit};
use crate::dnet::table::{NONE, Table};
use crate::hash::{Map, Set};

/// Parts each family into those that can never meet, and joins the families of one shape.
pub(super) fn reduce(
    families: Vec<Family>,
    trails: &mut Trails,
    budget: &mut Budget<'_>,
) -> Result<Vec<Family>, Limit> {
    let mut parts = Vec::new();
    for mut family in families {
        budget.spend(family.bytes() as u64 / 64)?;
        let mut members = std::mem::take(&mut family.members);
        members.sort_by(|one, other| one.events.cmp(&other.events));
        members.dedup_by(|one, other| one.events == other.events);
        // An unobservable event whose tokens are all gone can never become a cause.
        members.retain(|member| family.idle_events(&member.events, &member.cut).is_empty());
        for members in split(&family.events, members, budget)? {
            budget.spend(4 + family.weight.bytes() as u64 / 256)?;
            parts.push(forget_shared_past(&family, members));
        }
    }
    if parts.len() > 1 { merge(parts, trails, budget) } else { Ok(parts) }
}

/// Groups the members that can be linked by pairs which may still grow into one run.
fn split(events: &[Event], members: Vec<Member>, budget: &mut Budget<'_>) -> Result<Vec<Vec<Member>>, Limit> {
    let consumed = |event: u32| {
        let event = &events[event as usize];
        event.inputs[..event.n_consumed].iter().copied().filter(|&slot| slot != NONE)
    };
    let (mut pending, mut groups) = (vec![members], Vec::new());
    while let Some(members) = pending.pop() {
        if members.len() < 2 {
            groups.extend((!members.is_empty()).then_some(members));
            continue;
        }
        budget.spend(members.iter().map(|member| 2 + member.events.len() as u64).sum())?;
        // The usual case needs no pairs: if all consume a token, they must agree on who takes it.
        let mut n_consumers: Map<Slot, usize> = Map::default();
        for slot in members.iter().flat_map(|member| &member.events).flat_map(|&event| consumed(event)) {
            *n_consumers.entry(slot).or_default() += 1;
        }
        let (n_members, mut signatures) = (members.len(), Table::default());
        let mut classes: Vec<Vec<Member>> = Vec::new();
        for member in members {
            let is_decisive = |&event: &u32| {
                events[event as usize].inputs.iter().any(|slot| n_consumers.get(slot) == Some(&n_members))
            };
            let signature: Vec<u32> = member.events.iter().copied().filter(is_decisive).collect();
            let class = signatures.insert(&signature).0 as usize;
            classes.resize_with(signatures.len(), Vec::new);
            classes[class].push(member);
        }
        if classes.len() > 1 {
            pending.extend(classes.into_iter().rev());
            continue;
        }
        let with_slots = |member: Member| {
            let slots: Set<Slot> = member.events.iter().flat_map(|&event| consumed(event)).collect();
            (member, slots)
        };
        let blocks = |(member, slots): &(Member, Set<Slot>), other: &Member| {
            let mut missing = other.events.iter().filter(|event| member.events.binary_search(event).is_err());
            missing.any(|&event| events[event as usize].inputs.iter().any(|slot| slots.contains(slot)))
        };
        let mut apart: Vec<_> = classes.into_iter().flatten().map(with_slots).collect();
        while !apart.is_empty() {
            let mut group = vec![apart.remove(0)];
            let mut next = 0;
            while let Some(one) = group.get(next).filter(|_| !apart.is_empty()) {
                budget.spend(apart.len() as u64 * (2 + one.0.events.len() as u64) / 3)?;
                let linked: Vec<_> =
                    apart.extract_if(.., |other| !blocks(one, &other.0) && !blocks(other, &one.0)).collect();
                group.extend(linked);
                next += 1;
            }
            groups.push(group.into_iter().map(|(member, _)| member).collect());
        }
    }
    Ok(groups)
}

/// A family of these members, with only the events that tell them apart or are not yet a cause.
fn forget_shared_past(family: &Family, mut members: Vec<Member>) -> Family {
    let mut used: Vec<u32> = members.iter().flat_map(|member| &member.events).copied().collect();
    used.sort_unstable();
    let runs = || used.chunk_by(PartialEq::eq);
    let shared: Vec<u32> = runs().filter(|run| run.len() == members.len()).map(|run| run[0]).collect();
    let idle = family.idle_events(&shared, &[]);
    let mut weight = family.weight.clone();
    let (mut kept, mut events) = (Vec::new(), Vec::<Event>::new());
    let mut outputs = Set::default();
    for run in runs() {
        let event = &family.events[run[0] as usize];
        let is_shared = run.len() == members.len();
        if is_shared && idle.binary_search_by(|other| run[0].cmp(other)).is_err() {
            event.hidden.inspect(|&transition| weight.mark(transition));
            continue;
        }
        let mut event = event.clone();
        if is_shared {
            // No member can fire it again, so only its links to other kept events matter.
            event.inputs.iter_mut().filter(|slot| !outputs.contains(*slot)).for_each(|slot| *slot = NONE);
        }
        outputs.extend(event.outputs.clone());
        kept.push(run[0]);
        events.push(event);
    }
    for member in &mut members {
        member
            .events
            .retain_mut(|event| kept.binary_search(event).map(|index| *event = index as u32).is_ok());
    }
    members.sort_by(|one, other| one.events.cmp(&other.events));
    Family { events, members, weight }
}

fn merge(families: Vec<Family>, trails: &mut Trails, budget: &mut Budget<'_>) -> Result<Vec<Family>, Limit> {
    let (mut shapes, mut shape) = (Table::default(), Shape::default());
    let mut merged: Vec<(Family, Vec<Slot>)> = Vec::new();
    for family in families {
        shape.describe(&family);
        budget.spend(2 + shape.words.len() as u64 / 4 + family.weight.bytes() as u64 / 256)?;
        let Some((first, slots)) = merged.get_mut(shapes.insert(&shape.words).0 as usize) else {
            merged.push((family, shape.slots.clone()));
            continue;
        };
        first.weight = first.weight.plus(&family.weight);
        for (kept, member) in first.members.iter_mut().zip(&family.members) {
            let renamed =
                |held: &Held| Some([held.slot, *slots.get(*shape.numbers.get(&held.slot)? as usize)?]);
            let trail = trails.rename(member.trail, member.cut.iter().filter_map(renamed));
            kept.trail = trails.either(kept.trail, trail);
        }
    }
    Ok(merged.into_iter().map(|(family, _)| family).collect())
}

/// A family with its own slots numbered in order of appearance. Equal words mean equal futures.
#[derive(Default)]
struct Shape {
    words: Vec<u32>,
    slots: Vec<Slot>,
    /// `NONE` for one that has not appeared yet.
    numbers: Map<Slot, u32>,
}

impl Shape {
    fn describe(&mut self, family: &Family) {
        self.words.clear();
        self.slots.clear();
        self.numbers.clear();
        let held = family.members.iter().flat_map(|member| &member.cut).map(|held| held.slot);
        let made = family.events.iter().flat_map(|event| event.outputs.clone());
        self.numbers.extend(held.chain(made).filter(|&slot| slot != NONE).map(|slot| (slot, NONE)));
        self.words.push(family.events.len() as u32);
        for event in &family.events {
            self.words.extend([event.firing, event.is_promised.into()]);
            for slot in event.inputs.iter().copied().chain(event.outputs.clone()) {
                // A slot that the family does not own stands for itself.
                let words = self.number(slot).map_or([0, slot], |number| [1, number]);
                self.words.extend(words);
            }
        }
        for member in &family.members {
            self.words.extend([member.events.len() as u32, member.cut.len() as u32]);
            self.words.extend_from_slice(&member.events);
            let start = self.words.len();
            for held in &member.cut {
                let number = self.number(held.slot).unwrap_or(NONE);
                self.words.extend([held.token, number]);
            }
            self.words[start..].as_chunks_mut::<2>().0.sort_unstable();
        }
    }

    fn number(&mut self, slot: Slot) -> Option<u32> {
        let number = self.numbers.get_mut(&slot)?;
        if *number == NONE {
            *number = self.slots.len() as u32;
            self.slots.push(slot);
        }
        Some(*number)
    }
}

/// Takes out the tokens that every member of every family holds, and that no kept event refers to.
pub(super) fn take_certain(families: &mut [Family], trails: &mut Trails, next_slot: &mut Slot) -> Vec<Held> {
    let free = |family: &Family| -> Vec<Held> {
        let referred =
            family.events.iter().flat_map(|event| event.inputs.iter().copied().chain(event.outputs.clone()));
        let referred: Set<Slot> = referred.filter(|&slot| slot != NONE).collect();
        let is_everywhere =
            |held: &Held| family.members[1..].iter().all(|member| member.cut.binary_search(held).is_ok());
        let cut = family.members[0].cut.iter().copied();
        cut.filter(|held| !referred.contains(&held.slot) && is_everywhere(held)).collect()
    };
    let lists: Vec<Vec<Held>> = families.iter().map(free).collect();
    // The copies of a token are matched up by their rank in each family.
    let counterpart = |list: &[Held], token, rank: usize| {
        list.get(list.partition_point(|held| held.token < token) + rank)
            .copied()
            .filter(|held| held.token == token)
    };
    let mut certain: Vec<(Held, usize)> = Vec::new();
    for (rank, &held) in
        lists[0].chunk_by(|one, other| one.token == other.token).flat_map(|run| run.iter().enumerate())
    {
        let counterparts = || lists[1..].iter().map(|list| counterpart(list, held.token, rank));
        if counterparts().all(|other| other == Some(held)) {
            certain.push((held, rank));
        } else if counterparts().all(|other| other.is_some()) {
            certain.push((Held { slot: *next_slot, ..held }, rank));
            *next_slot += 1;
        }
    }
    for (family, list) in families.iter_mut().zip(&lists) {
        let taken: Vec<Held> =
            certain.iter().filter_map(|&(held, rank)| counterpart(list, held.token, rank)).collect();
        for member in &mut family.members {
            member.cut.retain(|held| taken.binary_search(held).is_err());
            member.trail = trails
                .rename(member.trail, taken.iter().zip(&certain).map(|(old, (new, _))| [old.slot, new.slot]));
        }
    }
    certain.into_iter().map(|(held, _)| held).collect()
}
