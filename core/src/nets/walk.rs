//! Plays the token game to find terminating runs cheaply, where a net is too concurrent to explore.
//!
//! Each step fires an enabled transition that has fired least often over all games, so successive games
//! take different branches and leave their loops. In a sound workflow every game terminates.

use std::collections::BTreeSet;

use super::finals::Finals;
use super::model::{Counts, Net};
use crate::budget::{Budget, Limit};
use crate::random::Random;

pub(super) struct Walker<'n> {
    net: &'n Net,
    /// For each place, the transitions that need it.
    takers: &'n [Vec<usize>],
    finals: Finals<'n>,
    /// For each transition, how often it has fired, with noise in the low bits to break ties.
    ranks: Vec<u64>,
    random: Random,
    tokens: Vec<i64>,
    marked: BTreeSet<usize>,
    /// By rank.
    enabled: BTreeSet<(u64, usize)>,
}

impl<'n> Walker<'n> {
    pub(super) fn new(net: &'n Net, takers: &'n [Vec<usize>], seed: u64) -> Self {
        let mut random = Random::new(seed);
        let ranks = net.transitions.iter().map(|_| random.word() >> 48).collect();
        let (tokens, finals) = (vec![0; net.places.len()], Finals::of(net));
        Walker {
            net,
            takers,
            finals,
            ranks,
            random,
            tokens,
            marked: BTreeSet::new(),
            enabled: BTreeSet::new(),
        }
    }

    /// Plays one game. Returns its steps up to the last final marking, which may be none.
    pub(super) fn play(&mut self, budget: &mut Budget<'_>) -> Result<Vec<usize>, Limit> {
        let net = self.net;
        budget.spend(4 + (net.places.len() + net.transitions.len()) as u64 / 16)?;
        self.tokens = net.places.iter().map(|place| place.initial).collect();
        self.marked = (0..net.places.len()).filter(|&place| self.tokens[place] > 0).collect();
        let enabled = (0..net.transitions.len()).filter(|&index| self.is_enabled(index));
        self.enabled = enabled.map(|index| (self.ranks[index], index)).collect();
        let (mut steps, mut n_useful) = (Vec::new(), 0);
        while let Some((rank, index)) =
            self.enabled.pop_first().filter(|_| steps.len() < 4 * net.transitions.len() + 256)
        {
            self.ranks[index] = ((rank >> 16) + 1) << 16 | self.random.word() >> 48;
            if !self.fire(index, budget)? {
                break;
            }
            steps.push(index);
            if self.enabled.is_empty()
                || self.marked.len() <= 32
                || self.random.one_in(self.marked.len() / 16)
            {
                let marking: Counts = self.marked.iter().map(|&place| (place, self.tokens[place])).collect();
                budget.spend(1 + marking.len() as u64 / 8)?;
                n_useful = if self.finals.accept(&marking, budget)? { steps.len() } else { n_useful };
            }
        }
        steps.truncate(n_useful);
        Ok(steps)
    }

    fn is_enabled(&self, index: usize) -> bool {
        self.net.transitions[index].consume.iter().all(|&(place, weight)| self.tokens[place] >= weight)
    }

    /// Returns false if a place overflows.
    fn fire(&mut self, index: usize, budget: &mut Budget<'_>) -> Result<bool, Limit> {
        let effect = self.net.transitions[index].effect();
        for &(place, change) in &effect {
            budget.spend(3 + self.takers[place].len() as u64 / 2)?;
            let Some(tokens) = self.tokens[place].checked_add(change) else { return Ok(false) };
            self.tokens[place] = tokens;
            let _ = if tokens > 0 { self.marked.insert(place) } else { self.marked.remove(&place) };
        }
        for &taker in effect.iter().flat_map(|&(place, _)| &self.takers[place]).chain([&index]) {
            let entry = (self.ranks[taker], taker);
            let _ =
                if self.is_enabled(taker) { self.enabled.insert(entry) } else { self.enabled.remove(&entry) };
        }
        Ok(true)
    }
}
