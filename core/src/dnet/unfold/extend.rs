//! The concurrency relation of a new history, and the search for the extensions that it allows.

use super::row::{Row, WORD_BYTES};
use super::{Extension, HistoryId, TransitionId, Unfolder, ViewId, runs};
use crate::budget::{Budget, Limit};
use crate::dnet::table::NONE;
use std::cmp::Reverse;

#[derive(Default)]
pub(super) struct Scratch {
    pub(super) parents: Vec<HistoryId>,
    concurrent: Row,
    own_views: Row,
    round: u64,
    /// For each place, the last round that needed its candidates, and the last that made a token there.
    needed_in: Vec<u64>,
    made_in: Vec<u64>,
    candidates: Vec<Vec<ViewId>>,
    affected: Vec<TransitionId>,
    readings: Vec<ViewId>,
    chosen: Vec<ViewId>,
    /// For each input: the next candidate to try, and how many later inputs have the same place.
    cursors: Vec<(usize, usize)>,
}

impl Unfolder {
    /// Gives the newest history its views, and queues the extensions that use one.
    pub(super) fn open_newest_history(
        &mut self,
        extension: &Extension,
        budget: &mut Budget<'_>,
    ) -> Result<(), Limit> {
        let mut scratch = std::mem::take(&mut self.search);
        let result = self.open(&mut scratch, extension, budget);
        self.search = scratch;
        result
    }

    fn open(
        &mut self,
        scratch: &mut Scratch,
        extension: &Extension,
        budget: &mut Budget<'_>,
    ) -> Result<(), Limit> {
        let history = self.histories.len() as HistoryId - 1;
        let event = self.event_of(history);
        let [first_arc, read, produced, _] = self.transitions[extension.transition as usize];
        self.find_concurrent(scratch, &extension.views, read - first_arc, budget)?;

        let first = self.views.len() as ViewId;
        for &maker in &extension.views[read - first_arc..produced - first_arc] {
            if self.places[self.view_places[maker as usize] as usize].may_be_consumed {
                let view = self.add_view(self.views[maker as usize].condition, history, NONE);
                self.views[maker as usize].readers.push(view);
                scratch.readings.push(view);
            }
        }
        let start = self.lists.len();
        self.lists.extend_from_slice(&scratch.readings);
        self.histories[history as usize].readings = start..self.lists.len();
        for condition in self.outputs(event) {
            self.add_view(condition, history, self.conditions[condition as usize].place);
        }
        let own = first..self.views.len() as ViewId;
        if own.is_empty() {
            return Ok(());
        }
        let own_words = (own.len() + 1).saturating_mul(scratch.concurrent.n_words() + own.len() / 64 + 1);
        budget.spend(own_words as u64 / 16)?;
        budget.hold(self.bytes().saturating_add(own_words.saturating_mul(WORD_BYTES)))?;
        self.find_affected(scratch, own.clone());

        scratch.own_views.assign(own.clone());
        let (mut n_words, mut n_concurrent) = (own_words, 0);
        scratch.concurrent.for_each(|view| {
            n_words += self.rows[view as usize].append(&scratch.own_views);
            n_concurrent += 1;
            let place = self.view_places[view as usize] as usize;
            if scratch.needed_in.get(place) == Some(&scratch.round) {
                scratch.candidates[place].push(view);
                self.is_unsafe |= scratch.made_in[place] == scratch.round;
            }
        });
        for view in own.clone().filter(|&view| self.view_places[view as usize] != NONE) {
            scratch.candidates[self.view_places[view as usize] as usize].push(view);
        }
        scratch.concurrent.append(&scratch.own_views);
        self.rows.extend(own.map(|_| scratch.concurrent.clone()));
        self.heap_bytes += n_words * WORD_BYTES;
        budget.spend(4 + n_concurrent / 12 + scratch.affected.len() as u64 / 4)?;

        for index in 0..scratch.affected.len() {
            self.combine(scratch, scratch.affected[index], Some(first), budget)?;
        }
        Ok(())
    }

    /// The older views that are concurrent with the history of these views, and its older readings.
    fn find_concurrent(
        &self,
        scratch: &mut Scratch,
        views: &[ViewId],
        n_consumed: usize,
        budget: &mut Budget<'_>,
    ) -> Result<(), Limit> {
        let Scratch { concurrent, readings, .. } = scratch;
        let row = |&view: &ViewId| &self.rows[view as usize];
        match views.iter().map(row).min_by_key(|row| row.n_words()) {
            Some(shortest) => concurrent.copy(shortest),
            None => concurrent.assign(0..self.views.len() as ViewId),
        }
        budget.spend((views.len() as u64 * concurrent.n_words() as u64) / 16)?;
        readings.clear();
        for view in views {
            concurrent.intersect(row(view));
            readings.extend_from_slice(self.readings(*view));
        }
        budget.spend(readings.len() as u64 / 4)?;
        readings.sort_unstable();
        readings.dedup();

        // A reader of a consumed condition that is not in this history can no longer fire after it.
        let mut too_late = Vec::new();
        for &maker in &views[..n_consumed] {
            concurrent.remove(maker);
            let readers = &self.views[maker as usize].readers;
            budget.spend(readers.len() as u64 / 4)?;
            for &reader in readers {
                if concurrent.contains(reader) && readings.binary_search(&reader).is_err() {
                    too_late.push(reader);
                }
                concurrent.remove(reader);
            }
        }
        if !too_late.is_empty() {
            too_late.sort_unstable();
            let mut work = 0;
            concurrent.retain(|view| {
                work += 1 + self.readings(view).len() as u64;
                !self.readings(view).iter().any(|reader| too_late.binary_search(reader).is_ok())
            });
            budget.spend(work / 8)?;
        }
        readings.retain(|&reader| concurrent.contains(reader));
        Ok(())
    }

    /// The transitions that could use one of these new views, and the places that they need.
    fn find_affected(&mut self, scratch: &mut Scratch, views: std::ops::Range<ViewId>) {
        scratch.start_round(self.places.len());
        for view in views {
            let is_maker = self.view_places[view as usize] != NONE;
            let place = self.conditions[self.views[view as usize].condition as usize].place as usize;
            if is_maker && std::mem::replace(&mut scratch.made_in[place], scratch.round) == scratch.round {
                self.is_unsafe = true;
                continue;
            }
            scratch.need(place);
            let users = self.places[place].users.iter().filter(|&&(_, consumes)| consumes || is_maker);
            scratch.affected.extend(users.map(|&(transition, _)| transition));
        }
        scratch.affected.sort_unstable();
        scratch.affected.dedup();
        for index in 0..scratch.affected.len() {
            let [consumed, _, produced, _] = self.transitions[scratch.affected[index] as usize];
            self.arcs[consumed..produced].iter().for_each(|&place| scratch.need(place as usize));
        }
    }

    /// Queues every extension by a transition that has just been added.
    pub(super) fn extend_by_transition(
        &mut self,
        transition: TransitionId,
        budget: &mut Budget<'_>,
    ) -> Result<(), Limit> {
        let [consumed, _, produced, end] = self.transitions[transition as usize];
        budget.spend(2 + (end - consumed) as u64 / 4)?;
        let inputs = &self.arcs[consumed..produced];
        if inputs.iter().any(|&place| self.places[place as usize].makers.is_empty()) {
            return Ok(());
        }
        let mut scratch = std::mem::take(&mut self.search);
        scratch.start_round(self.places.len());
        for run in inputs.chunk_by(PartialEq::eq) {
            scratch.candidates[run[0] as usize].clone_from(&self.places[run[0] as usize].makers);
        }
        let result = self.combine(&mut scratch, transition, None, budget);
        self.search = scratch;
        result
    }

    /// Chooses a maker's view of each input in every way. With `newest`, the candidates are concurrent
    /// with the views from that one on, and only extensions that use one of those are wanted.
    fn combine(
        &mut self,
        scratch: &mut Scratch,
        transition: TransitionId,
        newest: Option<ViewId>,
        budget: &mut Budget<'_>,
    ) -> Result<(), Limit> {
        let bounds @ [first_arc, _, produced, _] = self.transitions[transition as usize];
        if self.arcs[first_arc..produced].iter().any(|&place| scratch.candidates[place as usize].is_empty()) {
            return Ok(());
        }
        scratch.cursors.clear();
        scratch
            .cursors
            .extend(runs(&self.arcs, bounds).flat_map(|(run, _)| (0..run).rev().map(|left| (0, left))));
        scratch.chosen.clear();
        loop {
            let input = scratch.chosen.len();
            if input == scratch.cursors.len() {
                self.add_readers(scratch, transition, newest, budget)?;
            } else {
                let (cursor, n_later) = scratch.cursors[input];
                let candidates = &scratch.candidates[self.arcs[first_arc + input] as usize];
                if cursor + n_later < candidates.len() {
                    let view = candidates[cursor];
                    scratch.cursors[input].0 += 1;
                    budget.spend(1 + input as u64 / 8)?;
                    if self.fits(view, &scratch.chosen) {
                        scratch.chosen.push(view);
                        if let Some(next) = scratch.cursors.get_mut(input + 1) {
                            // Equal places take their conditions in one order only.
                            next.0 = if n_later > 0 { cursor + 1 } else { 0 };
                        }
                    }
                    continue;
                }
            }
            if scratch.chosen.pop().is_none() {
                return Ok(());
            }
        }
    }

    fn fits(&self, view: ViewId, chosen: &[ViewId]) -> bool {
        // The newer view has the shorter row.
        let is_concurrent = |other: ViewId| self.rows[view.max(other) as usize].contains(view.min(other));
        chosen.iter().all(|&other| other != view && is_concurrent(other))
    }

    /// Queues the chosen makers' views with every set of readers that may come before the event.
    fn add_readers(
        &mut self,
        scratch: &mut Scratch,
        transition: TransitionId,
        newest: Option<ViewId>,
        budget: &mut Budget<'_>,
    ) -> Result<(), Limit> {
        let consumed = &scratch.chosen[..self.arcs(transition).consumed.len()];
        let readers = || consumed.iter().flat_map(|&maker| &self.views[maker as usize].readers).copied();
        let mut views = scratch.chosen.clone();
        if let Some(newest) = newest.filter(|&newest| views.iter().all(|&view| view < newest)) {
            let mut latest = consumed.iter().filter_map(|&maker| self.views[maker as usize].readers.last());
            match latest.find(|&&reader| reader >= newest) {
                Some(&reader) => views.push(reader),
                None => return Ok(()),
            }
        }
        budget.spend(readers().count() as u64 * (1 + views.len() as u64) / 8)?;
        let mut optional: Vec<ViewId> = readers().filter(|&reader| self.may_add(reader, &views)).collect();
        if optional.is_empty() {
            return self.enqueue(transition, views, &mut scratch.parents, budget);
        }
        // Later readers first, since each brings along the earlier ones in its history.
        optional.sort_unstable_by_key(|&reader| Reverse(reader));
        optional.dedup_by_key(|reader| self.views[*reader as usize].history);
        let n_fixed = views.len();
        let mut next = 0;
        let mut added: Vec<usize> = Vec::new();
        self.enqueue(transition, views.clone(), &mut scratch.parents, budget)?;
        loop {
            if let Some(&reader) = optional.get(next) {
                budget.spend(1)?;
                if self.may_add(reader, &views[n_fixed..]) {
                    views.push(reader);
                    added.push(next);
                    self.enqueue(transition, views.clone(), &mut scratch.parents, budget)?;
                }
            } else if let Some(last) = added.pop() {
                views.pop();
                next = last;
            } else {
                return Ok(());
            }
            next += 1;
        }
    }

    /// Whether a reader can join these views, and is not in their histories already.
    fn may_add(&self, reader: ViewId, views: &[ViewId]) -> bool {
        self.fits(reader, views)
            && views.iter().all(|&view| self.readings(view).binary_search(&reader).is_err())
    }

    fn enqueue(
        &mut self,
        transition: TransitionId,
        views: Vec<ViewId>,
        parents: &mut Vec<HistoryId>,
        budget: &mut Budget<'_>,
    ) -> Result<(), Limit> {
        self.parents_of(&views, parents);
        let measures = self.measure(transition, &views, parents, budget)?;
        let extension = Extension { measures, transition, views };
        self.heap_bytes += extension.bytes();
        self.queue.push(Reverse(extension));
        budget.hold(self.bytes())
    }
}

impl Scratch {
    fn start_round(&mut self, n_places: usize) {
        self.round += 1;
        self.affected.clear();
        if self.candidates.len() < n_places {
            self.candidates.resize(n_places, Vec::new());
            self.needed_in.resize(n_places, 0);
            self.made_in.resize(n_places, 0);
        }
    }

    fn need(&mut self, place: usize) {
        self.needed_in[place] = self.round;
        self.candidates[place].clear();
    }
}
