//! What a history holds: its events, its size and marking, and its rank among histories.

use super::{EventId, Extension, HistoryId, Measures, PlaceId, TransitionId, Unfolder, ViewId};
use crate::budget::{Budget, Limit};
use crate::dnet::table::NONE;
use std::collections::BinaryHeap;

/// A loop is looked for among this many of an event's ancestors.
const LONGEST_LOOP: usize = 128;

#[derive(Default)]
pub(super) struct Scratch {
    round: u64,
    /// For each history, the last round that met it, and whether it then lay in the base.
    met: Vec<(u64, bool)>,
    frontier: BinaryHeap<HistoryId>,
    changes: Vec<(PlaceId, i32)>,
}

/// A history has led back to the marking of one of its ancestors, or above it.
pub(in crate::dnet) struct Repeat {
    /// The size of the nearest such ancestor.
    pub(in crate::dnet) since: u32,
    pub(in crate::dnet) is_exact: bool,
    pub(in crate::dnet) n_rounds: usize,
}

impl Unfolder {
    pub(super) fn parents_of(&self, views: &[ViewId], parents: &mut Vec<HistoryId>) {
        parents.clear();
        parents.extend(
            views.iter().map(|&view| self.views[view as usize].history).filter(|&history| history != NONE),
        );
        parents.sort_unstable();
        parents.dedup();
    }

    fn measures(&self, history: HistoryId) -> Measures {
        let empty = Measures { base: NONE, ..Measures::default() };
        self.histories.get(history as usize).map_or(empty, |history| history.measures)
    }

    /// Starts from the largest parent, and adds only what the others have beyond it. They are walked
    /// from the newest down until all that is left lies in that parent, so a long past costs nothing.
    pub(super) fn measure(
        &mut self,
        transition: TransitionId,
        views: &[ViewId],
        parents: &[HistoryId],
        budget: &mut Budget<'_>,
    ) -> Result<Measures, Limit> {
        if self.markings.len() == 0 {
            self.markings.insert(&[]);
        }
        let base = parents.iter().copied().max_by_key(|&parent| self.measures(parent).size).unwrap_or(NONE);
        let mut walk = std::mem::take(&mut self.walk);
        walk.start_round(self.histories.len());
        walk.changes.clear();
        self.add_changes(transition, &mut walk.changes);
        let (mut size, mut n_beyond, mut n_walked) = (self.measures(base).size + 1, 0, 0);
        for &parent in parents {
            walk.meet(parent, parent == base, &mut n_beyond);
        }
        while n_beyond > 0
            && let Some(id) = walk.frontier.pop()
        {
            let (history, is_in_base) = (&self.histories[id as usize], walk.met[id as usize].1);
            if !is_in_base {
                (n_beyond, size) = (n_beyond - 1, size + 1);
                self.add_changes(self.transition_of(history.event), &mut walk.changes);
            }
            for &parent in &self.lists[history.parents.clone()] {
                walk.meet(parent, is_in_base, &mut n_beyond);
            }
            n_walked += 1;
        }
        walk.changes.extend_from_slice(self.markings.get(self.measures(base).marking));
        let work = 4 + n_walked / 2 + walk.changes.len() as u64 / 8;
        // A stable sort is quick on the long sorted run at the end.
        walk.changes.sort_by_key(|&(place, _)| place);
        walk.changes.dedup_by(|next, kept| {
            kept.1 += if next.0 == kept.0 { next.1 } else { 0 };
            next.0 == kept.0
        });
        walk.changes.retain(|&(_, change)| change != 0);
        let marking = self.markings.insert(&walk.changes).0;
        self.walk = walk;

        let arcs = self.arcs(transition);
        let causes = views[..arcs.consumed.len() + arcs.read.len()].iter();
        let depth = causes.map(|&view| self.measures(self.views[view as usize].history).depth).max();
        let level = parents.iter().map(|&parent| self.measures(parent).level).max();
        budget.spend(work)?;
        Ok(Measures { size, marking, depth: depth.unwrap_or(0) + 1, level: level.unwrap_or(0) + 1, base })
    }

    fn add_changes(&self, transition: TransitionId, changes: &mut Vec<(PlaceId, i32)>) {
        let arcs = self.arcs(transition);
        changes.extend(arcs.consumed.iter().map(|&place| (place, -1)));
        changes.extend(arcs.produced.iter().map(|&place| (place, 1)));
    }

    /// These histories and all their ancestors, in no order.
    fn with_ancestors(&mut self, mut histories: Vec<HistoryId>) -> Vec<HistoryId> {
        self.walk.start_round(self.histories.len());
        let Scratch { round, met, .. } = &mut self.walk;
        histories.iter().for_each(|&history| met[history as usize].0 = *round);
        let mut next = 0;
        while let Some(&history) = histories.get(next) {
            let parents = self.lists[self.histories[history as usize].parents.clone()].iter();
            histories.extend(
                parents.filter(|&&parent| std::mem::replace(&mut met[parent as usize].0, *round) != *round),
            );
            next += 1;
        }
        histories
    }

    /// The events of a history, in an order in which they can fire.
    pub(in crate::dnet) fn run(&mut self, history: HistoryId) -> Vec<EventId> {
        let mut histories = self.with_ancestors(vec![history]);
        histories.sort_unstable();
        histories.into_iter().map(|history| self.event_of(history)).collect()
    }

    /// Ranks histories of one size in the order of Esparza, Römer and Vogler: by their transitions
    /// as a sorted word, and then, if `by_levels`, level by level. That second part makes the order
    /// total, but it is only adequate if no place holds two tokens.
    pub(super) fn rank(&mut self, extension: &Extension, by_levels: bool) -> Vec<(u32, TransitionId)> {
        let mut parents = Vec::new();
        self.parents_of(&extension.views, &mut parents);
        let ancestors = self
            .with_ancestors(parents)
            .into_iter()
            .map(|history| (self.measures(history).level, self.transition_of(self.event_of(history))));
        let events = ancestors.chain([(extension.measures.level, extension.transition)]);
        let mut word: Vec<_> =
            events.map(|(level, transition)| (if by_levels { level } else { 0 }, transition)).collect();
        word.sort_unstable();
        word
    }

    /// Whether the events since one of its last `reach` ancestors could fire again, and so for ever.
    pub(in crate::dnet) fn repeat(
        &self,
        extension: &Extension,
        reach: usize,
        budget: &mut Budget<'_>,
    ) -> Result<Option<Repeat>, Limit> {
        let marking = self.markings.get(extension.measures.marking);
        let mut repeat: Option<Repeat> = None;
        let mut ancestor = extension.measures.base;
        for _ in 0..reach.min(LONGEST_LOOP) {
            let earlier = self.measures(ancestor);
            budget.spend(u64::from(earlier.size.is_multiple_of(4)) + marking.len() as u64 / 32)?;
            if covers(marking, self.markings.get(earlier.marking)) {
                let found =
                    repeat.get_or_insert(Repeat { since: earlier.size, is_exact: false, n_rounds: 0 });
                found.is_exact |= earlier.marking == extension.measures.marking;
                found.n_rounds += 1;
            }
            if ancestor == NONE {
                break;
            }
            ancestor = earlier.base;
        }
        Ok(repeat)
    }

    /// The transitions of an extension's largest parent, of that one's, and so on.
    pub(in crate::dnet) fn chain(&self, extension: &Extension) -> impl Iterator<Item = TransitionId> {
        let base = |measures: Measures| self.histories.get(measures.base as usize);
        let chain = std::iter::successors(base(extension.measures), move |history| base(history.measures));
        chain.map(|history| self.transition_of(history.event))
    }

    /// The transitions of a history's events, but for those of its ancestor of this size.
    pub(in crate::dnet) fn transitions_since(&mut self, history: HistoryId, size: u32) -> Vec<TransitionId> {
        let mut ancestor = history;
        while self.measures(ancestor).size > size {
            ancestor = self.measures(ancestor).base;
        }
        let mut before = if ancestor == NONE { Vec::new() } else { self.run(ancestor) };
        before.sort_unstable();
        let since = self.run(history).into_iter().filter(|event| before.binary_search(event).is_err());
        since.map(|event| self.transition_of(event)).collect()
    }
}

fn covers(larger: &[(PlaceId, i32)], smaller: &[(PlaceId, i32)]) -> bool {
    let change = |marking: &[(PlaceId, i32)], place| {
        marking.binary_search_by_key(&place, |&(place, _)| place).map_or(0, |index| marking[index].1)
    };
    smaller.iter().chain(larger).all(|&(place, _)| change(larger, place) >= change(smaller, place))
}

impl Scratch {
    fn start_round(&mut self, n_histories: usize) {
        self.round += 1;
        self.frontier.clear();
        if self.met.len() < n_histories {
            self.met.resize(n_histories, (0, false));
        }
    }

    /// `n_beyond` counts the frontier's histories that are not known to lie in the base.
    fn meet(&mut self, history: HistoryId, is_in_base: bool, n_beyond: &mut usize) {
        let met = &mut self.met[history as usize];
        if met.0 != self.round {
            *met = (self.round, is_in_base);
            self.frontier.push(history);
            *n_beyond += usize::from(!is_in_base);
        } else if is_in_base && !met.1 {
            met.1 = true;
            *n_beyond -= 1;
        }
    }
}
