//! The unfolder: events and histories of a net with read arcs, to which transitions may be added.
//!
//! With read arcs an event can have several *histories*: sets of events that must come before it when
//! it fires, which are its causes and any readers of what it consumes. The unfolder works on these.
//!
//! A *view* is a condition with a history that either made it or read it. Two views are concurrent if
//! their histories fit into one run that leaves both conditions marked. A set of views fits into one run
//! as soon as its pairs do, so this one binary relation rules out cycles of asymmetric conflict of any
//! length. The method is that of "enriched conditions", from the literature on contextual unfoldings.
//!
//! A new history is a transition with a maker's view of each input, and readers' views of the consumed
//! ones, all concurrent. Only readers that are not already in another chosen history are listed, so
//! each history has one such form, which is found once: when the last of its views appears.
//!
//! The caller takes extensions in order of size, and accepts each as a cut-off or not.

mod deadlock;
mod extend;
mod history;
mod markings;
mod net;
mod prefix;
mod row;
mod sat;

pub(super) use net::{DynamicNet, Net};
pub use prefix::{Goal, Unfolding};

use super::table::{NONE, Table};
use crate::budget::{Budget, Limit};
use row::{Row, WORD_BYTES};
use std::cmp::Reverse;
use std::collections::BinaryHeap;
use std::ops::Range;

pub(super) type PlaceId = u32;
pub(super) type TransitionId = u32;
pub(super) type ConditionId = u32;
pub(super) type EventId = u32;
pub(super) type HistoryId = u32;
type ViewId = u32;

#[derive(Default)]
struct Place {
    /// If not, its readers can delay nobody, and need no views.
    may_be_consumed: bool,
    /// Each with whether it consumes.
    users: Vec<(TransitionId, bool)>,
    makers: Vec<ViewId>,
}

/// A transition's places, or an event's conditions. Equal places stand next to each other.
#[derive(Clone, Copy)]
pub(super) struct Arcs<'a> {
    pub(super) consumed: &'a [u32],
    pub(super) read: &'a [u32],
    pub(super) produced: &'a [u32],
}

#[derive(Clone, Copy)]
pub(super) struct Condition {
    pub(super) place: PlaceId,
    /// `NONE` for an initial condition.
    pub(super) producer: EventId,
}

struct View {
    condition: ConditionId,
    /// `NONE` for an initial condition.
    history: HistoryId,
    /// For a maker's view, the readers' views that build on it.
    readers: Vec<ViewId>,
}

struct History {
    event: EventId,
    measures: Measures,
    /// In `lists`: the histories of its views.
    parents: Range<usize>,
    /// In `lists`, sorted: the readers' views within it whose conditions it leaves marked.
    readings: Range<usize>,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Measures {
    /// The number of events.
    pub(super) size: u32,
    /// Equal for equal markings. The initial marking has 0.
    pub(super) marking: u32,
    /// The longest chain of causes.
    pub(super) depth: u32,
    /// The longest chain of events that must come before one another.
    level: u32,
    /// The largest parent, or `NONE`.
    pub(super) base: HistoryId,
}

/// A history that may be added.
#[derive(Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Extension {
    pub(super) measures: Measures,
    pub(super) transition: TransitionId,
    /// A maker's view of each input, in the order of the arcs, and then the readers' views.
    views: Vec<ViewId>,
}

#[derive(Default)]
pub(super) struct Unfolder {
    places: Vec<Place>,
    /// Where each transition's consumed, read and produced places start in `arcs`, and where they end.
    transitions: Vec<[usize; 4]>,
    arcs: Vec<PlaceId>,
    pub(super) conditions: Vec<Condition>,
    /// Each event's transition, and then its inputs.
    events: Table<u32>,
    first_outputs: Vec<ConditionId>,
    histories: Vec<History>,
    lists: Vec<u32>,
    views: Vec<View>,
    /// The place of each maker's view, and `NONE` for a reader's.
    view_places: Vec<PlaceId>,
    /// The views that each is concurrent with, itself included.
    rows: Vec<Row>,
    /// Each as its difference from the initial marking.
    markings: Table<(PlaceId, i32)>,
    queue: BinaryHeap<Reverse<Extension>>,
    /// Some place can hold two tokens.
    pub(super) is_unsafe: bool,
    heap_bytes: usize,
    search: extend::Scratch,
    walk: history::Scratch,
}

impl Unfolder {
    /// Forgets the net, and keeps the memory.
    pub(super) fn clear(&mut self) {
        self.places.clear();
        self.transitions.clear();
        self.arcs.clear();
        self.conditions.clear();
        self.events.truncate(0);
        self.first_outputs.clear();
        self.histories.clear();
        self.lists.clear();
        self.views.clear();
        self.view_places.clear();
        self.rows.clear();
        self.markings.truncate(0);
        self.queue.clear();
        (self.is_unsafe, self.heap_bytes) = (false, 0);
    }

    pub(super) fn n_places(&self) -> usize {
        self.places.len()
    }

    pub(super) fn add_place(&mut self, may_be_consumed: bool) -> PlaceId {
        self.places.push(Place { may_be_consumed, ..Place::default() });
        self.places.len() as PlaceId - 1
    }

    /// Adds initial tokens, with equal places next to each other. No transition may use these places yet.
    pub(super) fn add_initial(&mut self, places: &[PlaceId], budget: &mut Budget<'_>) -> Result<(), Limit> {
        let first = self.views.len() as ViewId;
        let n_views = first as u64 + places.len() as u64;
        budget.spend(n_views / 16 + places.len() as u64 * (1 + n_views / 1024))?;
        let new_bytes = places.len() as u64 * (n_views / 32 + 1) * WORD_BYTES as u64;
        budget.hold(self.bytes().saturating_add(usize::try_from(new_bytes).unwrap_or(usize::MAX)))?;
        for &place in places {
            self.conditions.push(Condition { place, producer: NONE });
            self.add_view(self.conditions.len() as ConditionId - 1, NONE, place);
        }
        self.is_unsafe |= places.windows(2).any(|pair| pair[0] == pair[1]);
        let (all, new) = (Row::of(0..n_views as ViewId), Row::of(first..n_views as ViewId));
        let n_words: usize = self.rows.iter_mut().map(|row| row.append(&new)).sum();
        self.heap_bytes += (n_words + places.len() * all.n_words()) * WORD_BYTES;
        self.rows.resize(n_views as usize, all);
        Ok(())
    }

    /// Adds a transition, and queues its extensions.
    pub(super) fn add_transition(&mut self, arcs: Arcs<'_>, budget: &mut Budget<'_>) -> Result<(), Limit> {
        let transition = self.transitions.len() as TransitionId;
        let mut bounds = [self.arcs.len(); 4];
        for (index, places) in [arcs.consumed, arcs.read, arcs.produced].into_iter().enumerate() {
            self.arcs.extend_from_slice(places);
            bounds[index + 1] = self.arcs.len();
        }
        self.transitions.push(bounds);
        for (places, consumes) in [(arcs.consumed, true), (arcs.read, false)] {
            for run in places.chunk_by(PartialEq::eq) {
                self.places[run[0] as usize].users.push((transition, consumes));
            }
        }
        self.extend_by_transition(transition, budget)
    }

    pub(super) fn arcs(&self, transition: TransitionId) -> Arcs<'_> {
        let [consumed, read, produced, end] = self.transitions[transition as usize];
        Arcs {
            consumed: &self.arcs[consumed..read],
            read: &self.arcs[read..produced],
            produced: &self.arcs[produced..end],
        }
    }

    pub(super) fn n_events(&self) -> usize {
        self.events.len()
    }

    pub(super) fn transition_of(&self, event: EventId) -> TransitionId {
        self.events.get(event)[0]
    }

    /// The consumed conditions and the read ones.
    pub(super) fn inputs(&self, event: EventId) -> (&[ConditionId], &[ConditionId]) {
        let key = self.events.get(event);
        key[1..].split_at(self.arcs(key[0]).consumed.len())
    }

    pub(super) fn outputs(&self, event: EventId) -> Range<ConditionId> {
        let first = self.first_outputs[event as usize];
        first..first + self.arcs(self.transition_of(event)).produced.len() as ConditionId
    }

    pub(super) fn event_of(&self, history: HistoryId) -> EventId {
        self.histories[history as usize].event
    }

    /// The smallest extension that is left.
    pub(super) fn pop(&mut self) -> Option<Extension> {
        let Reverse(extension) = self.queue.pop()?;
        self.heap_bytes -= extension.bytes();
        Some(extension)
    }

    fn next_size(&self) -> Option<u32> {
        self.queue.peek().map(|Reverse(extension)| extension.measures.size)
    }

    /// Adds a history. Unless it is a cut-off, the extensions that build on it are queued.
    pub(super) fn accept(
        &mut self,
        extension: &Extension,
        is_cutoff: bool,
        budget: &mut Budget<'_>,
    ) -> Result<HistoryId, Limit> {
        let [consumed, _, produced, end] = self.transitions[extension.transition as usize];
        budget.spend(3 + (end - consumed) as u64 / 4)?;
        budget.hold(self.bytes())?;
        // The key is built at the end of `lists`, to spare an allocation.
        let start = self.lists.len();
        self.lists.push(extension.transition);
        let makers = &extension.views[..produced - consumed];
        self.lists.extend(makers.iter().map(|&view| self.views[view as usize].condition));
        for (run, mut offset) in runs(&self.arcs, self.transitions[extension.transition as usize]) {
            offset += start + 1;
            self.lists[offset..offset + run].sort_unstable();
        }
        let (event, is_new) = self.events.insert(&self.lists[start..]);
        self.lists.truncate(start);
        if is_new {
            self.first_outputs.push(self.conditions.len() as ConditionId);
            let outputs = self.arcs[produced..end].iter().map(|&place| Condition { place, producer: event });
            self.conditions.extend(outputs);
        }
        let mut parents = std::mem::take(&mut self.search.parents);
        self.parents_of(&extension.views, &mut parents);
        self.lists.extend_from_slice(&parents);
        self.search.parents = parents;
        let parents = start..self.lists.len();
        self.histories.push(History { event, measures: extension.measures, parents, readings: 0..0 });
        if !is_cutoff {
            self.open_newest_history(extension, budget)?;
        }
        Ok(self.histories.len() as HistoryId - 1)
    }

    fn add_view(&mut self, condition: ConditionId, history: HistoryId, place: PlaceId) -> ViewId {
        let view = self.views.len() as ViewId;
        self.views.push(View { condition, history, readers: Vec::new() });
        self.view_places.push(place);
        if place != NONE {
            self.places[place as usize].makers.push(view);
        }
        view
    }

    fn readings(&self, view: ViewId) -> &[ViewId] {
        let history = self.histories.get(self.views[view as usize].history as usize);
        history.map_or(&[], |history| &self.lists[history.readings.clone()])
    }

    pub(super) fn bytes(&self) -> usize {
        let per_view = size_of::<View>() + size_of::<Row>() + 12;
        let tables = self.events.bytes() + self.markings.bytes() + size_of_val(&self.histories[..]);
        let lists = 4 * (self.lists.len() + 3 * self.arcs.len()) + size_of_val(&self.conditions[..]);
        // A growing vector holds up to twice what it uses.
        let used = tables + lists + per_view * self.views.len() + size_of_val(&self.places[..]);
        used.saturating_add(self.heap_bytes).saturating_mul(3) / 2
    }
}

/// The length and offset of each run of equal places among a transition's consumed and its read ones.
fn runs(arcs: &[PlaceId], [consumed, read, produced, _]: [usize; 4]) -> impl Iterator<Item = (usize, usize)> {
    let runs =
        arcs[consumed..read].chunk_by(PartialEq::eq).chain(arcs[read..produced].chunk_by(PartialEq::eq));
    runs.scan(0, |offset, run| Some((run.len(), std::mem::replace(offset, *offset + run.len()))))
}

impl Extension {
    fn bytes(&self) -> usize {
        size_of::<Extension>() + size_of_val(&self.views[..])
    }
}
