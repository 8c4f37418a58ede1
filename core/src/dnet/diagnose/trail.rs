//! A shared record of all the runs that the diagnosis has counted, from which any one can be read.
//!
//! A node stands for a set of runs. Nodes are numbered in the order of time, so the nodes of one run,
//! sorted, are an order in which it fires and shows the observed alarms. They speak of tokens by their
//! slots, which a replay binds to real conditions.

use super::family::Slot;
use crate::budget::{Budget, Limit};
use crate::dnet::ground::{FiringId, Ground};
use crate::dnet::model::Model;
use crate::dnet::process::{Event, Process};
use crate::dnet::table::{NONE, Table};
use crate::hash::Map;

pub(super) type TrailId = u32;

/// The one run with no events.
pub(super) const EMPTY: TrailId = NONE;

#[derive(Clone, Copy)]
enum Node {
    /// Its words are a firing, its first output's slot, and its inputs' slots.
    Fire(TrailId),
    /// Its words are pairs of an old slot and a new one, to be changed all at once.
    Rename(TrailId),
    /// Its words are a slot, and how many equal tokens there are. Any of them may move to that slot.
    Pick(TrailId),
    Either(TrailId, TrailId),
    Both(TrailId, TrailId),
}

#[derive(Default)]
pub(super) struct Trails {
    /// Each with the end of its words, and its number of runs, which saturates.
    nodes: Vec<(Node, usize, u32)>,
    words: Vec<u32>,
}

impl Trails {
    fn add(&mut self, node: Node, n_runs: u32) -> TrailId {
        self.nodes.push((node, self.words.len(), n_runs));
        self.nodes.len() as TrailId - 1
    }

    pub(super) fn n_runs(&self, trail: TrailId) -> u32 {
        self.nodes.get(trail as usize).map_or(1, |node| node.2)
    }

    fn words(&self, trail: TrailId) -> &[u32] {
        let start = (trail as usize).checked_sub(1).map_or(0, |before| self.nodes[before].1);
        &self.words[start..self.nodes[trail as usize].1]
    }

    pub(super) fn fire(
        &mut self,
        before: TrailId,
        firing: FiringId,
        inputs: &[Slot],
        first_output: Slot,
    ) -> TrailId {
        self.words.extend([firing, first_output]);
        self.words.extend_from_slice(inputs);
        self.add(Node::Fire(before), self.n_runs(before))
    }

    pub(super) fn rename(&mut self, before: TrailId, pairs: impl Iterator<Item = [Slot; 2]>) -> TrailId {
        let start = self.words.len();
        self.words.extend(pairs.filter(|[old, new]| old != new).flatten());
        if self.words.len() == start { before } else { self.add(Node::Rename(before), self.n_runs(before)) }
    }

    pub(super) fn pick(&mut self, before: TrailId, slot: Slot, n_equal: u32) -> TrailId {
        self.words.extend([slot, n_equal]);
        self.add(Node::Pick(before), self.n_runs(before).saturating_mul(n_equal))
    }

    pub(super) fn either(&mut self, one: TrailId, other: TrailId) -> TrailId {
        self.add(Node::Either(one, other), self.n_runs(one).saturating_add(self.n_runs(other)))
    }

    pub(super) fn both(&mut self, one: TrailId, other: TrailId) -> TrailId {
        match (one, other) {
            (EMPTY, only) | (only, EMPTY) => only,
            _ => self.add(Node::Both(one, other), self.n_runs(one).saturating_mul(self.n_runs(other))),
        }
    }

    pub(super) fn len(&self) -> usize {
        self.nodes.len()
    }

    pub(super) fn truncate(&mut self, len: usize) {
        self.nodes.truncate(len);
        self.words.truncate(self.nodes.last().map_or(0, |node| node.1));
    }

    pub(super) fn bytes(&self) -> usize {
        size_of_val(&self.nodes[..]) + size_of_val(&self.words[..])
    }

    /// The nodes of one run in order, each with the index of its choice.
    fn nodes_of(&self, trail: TrailId, index: u32) -> Vec<(TrailId, u32)> {
        let (mut pending, mut chosen) = (vec![(trail, index)], Vec::new());
        while let Some((trail, index)) = pending.pop() {
            let Some(&(node, ..)) = self.nodes.get(trail as usize) else { continue };
            match node {
                Node::Fire(before) | Node::Rename(before) | Node::Pick(before) => {
                    let n_before = self.n_runs(before);
                    chosen.push((trail, index / n_before));
                    pending.push((before, index % n_before));
                }
                Node::Either(one, _) if index < self.n_runs(one) => pending.push((one, index)),
                Node::Either(one, other) => pending.push((other, index - self.n_runs(one))),
                Node::Both(one, other) => {
                    pending.extend([(one, index / self.n_runs(other)), (other, index % self.n_runs(other))]);
                }
            }
        }
        chosen.sort_unstable();
        chosen
    }
}

/// Plays runs into one process, in which they share the events that they have in common.
pub(super) struct Replay<'a> {
    model: &'a Model,
    ground: &'a Ground,
    pub(super) process: Process,
    events: Table<u32>,
}

impl<'a> Replay<'a> {
    pub(super) fn new(model: &'a Model, ground: &'a Ground) -> Self {
        let condition = |term: &Vec<_>| model.condition(&ground.texts, term, None);
        let process =
            Process { conditions: model.initial.iter().map(condition).collect(), events: Vec::new() };
        Replay { model, ground, process, events: Table::default() }
    }

    /// The events of a trail's run, in an order in which they fire.
    pub(super) fn run(
        &mut self,
        trails: &Trails,
        trail: TrailId,
        index: u32,
        budget: &mut Budget<'_>,
    ) -> Result<Vec<u32>, Limit> {
        budget.spend(self.model.initial.len() as u64 / 2)?;
        let mut bound: Map<Slot, u32> =
            (0..self.model.initial.len() as u32).map(|slot| (slot, slot)).collect();
        let mut run = Vec::new();
        for (node, choice) in trails.nodes_of(trail, index) {
            let words = trails.words(node);
            budget.spend(3 + words.len() as u64)?;
            match trails.nodes[node as usize].0 {
                Node::Fire(_) => run.push(self.fire(words, &mut bound, budget)?),
                Node::Rename(_) => {
                    let moved = words.chunks(2).filter_map(|pair| Some((pair[1], bound.remove(&pair[0])?)));
                    let moved: Vec<_> = moved.collect();
                    bound.extend(moved);
                }
                Node::Pick(_) if choice > 0 => {
                    budget.spend(bound.len() as u64)?;
                    let own = bound[&words[0]];
                    let token = |condition: u32| &self.process.conditions[condition as usize].token;
                    let equal =
                        bound.iter().filter(|&(_, &other)| other != own && token(other) == token(own));
                    let mut equal: Vec<(Slot, u32)> = equal.map(|(&slot, &other)| (slot, other)).collect();
                    equal.sort_unstable();
                    let (slot, other) = equal[choice as usize - 1];
                    bound.extend([(slot, own), (words[0], other)]);
                }
                _ => {}
            }
        }
        Ok(run)
    }

    fn fire(
        &mut self,
        words: &[u32],
        bound: &mut Map<Slot, u32>,
        budget: &mut Budget<'_>,
    ) -> Result<u32, Limit> {
        let (id, first_output, slots) = (words[0], words[1], &words[2..]);
        let firing = self.ground.firing(id);
        let (consumed, read) = slots.split_at(firing.consumed.len());
        let read: Vec<u32> = read.iter().map(|slot| bound[slot]).collect();
        let mut consumed: Vec<u32> = consumed.iter().filter_map(|slot| bound.remove(slot)).collect();
        consumed.sort_unstable();
        let (event, is_new) = self.events.insert(&[&[id][..], &consumed, &read].concat());
        let Process { conditions, events } = &mut self.process;
        if is_new {
            budget.spend(8 + 2 * firing.produced.len() as u64)?;
            budget.hold(events.len().saturating_mul(600).saturating_add(conditions.len() * 100))?;
            let first = conditions.len() as u32;
            let tokens = firing.produced.iter().map(|&token| self.ground.terms.get(token));
            conditions
                .extend(tokens.map(|token| self.model.condition(&self.ground.texts, token, Some(event))));
            let (occurrence, produced) =
                (self.ground.describe(self.model, id), (first..conditions.len() as u32).collect());
            events.push(Event { occurrence, consumed, read, produced, is_cutoff: false });
        }
        let outputs = firing.produced.iter().zip(&events[event as usize].produced);
        let live = outputs.filter(|&(&token, _)| self.ground.is_live(self.model, token));
        bound.extend((first_output..).zip(live.map(|(_, &condition)| condition)));
        Ok(event)
    }
}
