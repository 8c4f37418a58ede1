//! The reachable markings of a net.
//!
//! If the graph is complete it settles every question. If not, its runs are still real. A place that
//! never loses a token is counted only as far as any arc or the ending can tell, which keeps the
//! graph finite for nets with logs and counters.

use super::finals::Finals;
use super::model::{Counts, Net, gather};
use super::paths::{Lightest, Paths};
use super::run::Run;
use super::usage::Usage;
use crate::budget::{Budget, Limit};
use crate::explore::{Graph, Keep, StateId, Successors, TransitionSystem, explore};
use crate::num::Int;

const OVERFLOW: Limit = Limit::Fixed("a place came to hold more than 9 * 10^18 tokens");

pub(super) struct Space {
    pub(super) graph: Graph,
    /// No transition that can fire was left out.
    pub(super) has_all_firings: bool,
    pub(super) paths: Paths,
}

impl Space {
    /// Explores without the transitions that are known to be dead, for at most `work`.
    pub(super) fn explore(
        net: &Net,
        usage: &[Usage],
        work: u64,
        budget: &mut Budget<'_>,
    ) -> Result<Space, Limit> {
        budget.spend(3 * (net.transitions.len() + net.places.len()) as u64)?;
        let mut system = Markings::new(net, |index| !usage[index].is_dead());
        let graph = budget.share(work, |budget| explore(&mut system, Keep::StatesAndEdges, budget));
        let beside = graph.edges().held_bytes().saturating_add(graph.n_states().saturating_mul(96));
        budget.hold(graph.held_bytes().saturating_add(beside))?;
        let finals = (0..graph.n_expanded() as StateId).filter(|&state| system.is_final[state as usize]);
        let paths = Paths::to(finals, graph.edges(), graph.n_states(), budget)?;
        let has_all_firings = !usage.iter().any(|usage| matches!(usage, Usage::Useless(_)));
        Ok(Space { graph, has_all_firings, paths })
    }

    /// The transitions of a shortest path from the initial marking.
    pub(super) fn path_to(&self, state: StateId) -> Vec<usize> {
        self.graph.path_to(state).iter().map(|step| step.label as usize).collect()
    }

    /// A shortest run to a marking that is not final and in which nothing can fire.
    pub(super) fn dead_end(&self) -> Option<Run> {
        let is_stuck =
            |&state: &StateId| !self.paths.can_finish(state) && self.graph.edges().of(state).is_empty();
        (0..self.graph.n_expanded() as StateId).find(is_stuck).map(|state| Run::of(&self.path_to(state)))
    }

    /// The shortest of the terminating runs with the least sum of weights, or one with a loop that
    /// lowers the sum. Some run in the graph must terminate.
    pub(super) fn lightest_run(&self, weights: &[Int], budget: &mut Budget<'_>) -> Result<Run, Limit> {
        Ok(match self.paths.lightest(0, self.graph.edges(), weights, budget)? {
            Lightest::Path(transitions) => Run::of(&transitions),
            Lightest::Cycle(start, transitions) => {
                let mut run = Run::of(&self.path_to(start));
                run.push(&transitions, None);
                run.extend(&self.paths.shortest(start));
                run
            }
        })
    }
}

/// A state lists its marked places, so its size does not grow with the net.
struct Markings<'n> {
    net: &'n Net,
    effects: Vec<Counts>,
    /// Each transition is listed under one place that it needs, or last if it needs none.
    watchers: Vec<Vec<usize>>,
    /// More tokens than this make no difference to a place.
    caps: Vec<i64>,
    finals: Finals<'n>,
    is_final: Vec<bool>,
    /// All zero between calls.
    tokens: Vec<i64>,
}

impl<'n> Markings<'n> {
    fn new(net: &'n Net, is_allowed: impl Fn(usize) -> bool) -> Self {
        let n_places = net.places.len();
        let effects: Vec<Counts> = net.transitions.iter().map(|transition| transition.effect()).collect();
        let allowed = net.transitions.iter().enumerate().filter(|&(index, _)| is_allowed(index));
        let (mut caps, mut n_takers) = (vec![0; n_places], vec![0usize; n_places]);
        for (index, transition) in allowed.clone() {
            for &(place, weight) in &transition.consume {
                caps[place] = caps[place].max(weight);
                n_takers[place] += 1;
            }
            effects[index]
                .iter()
                .filter(|&&(_, change)| change < 0)
                .for_each(|&(place, _)| caps[place] = i64::MAX);
        }
        net.ending.with_total(n_places).each_comparison(&mut |place, range| {
            let ends = range.low.iter().chain(&range.high).filter_map(Int::to_i64);
            caps.get_mut(place)
                .into_iter()
                .for_each(|cap| *cap = ends.clone().fold(*cap, |cap, end| cap.max(end + 1)));
        });
        let mut watchers = vec![Vec::new(); n_places + 1];
        for (index, transition) in allowed {
            let rarest =
                transition.consume.iter().map(|&(place, _)| place).min_by_key(|&place| n_takers[place]);
            watchers[rarest.unwrap_or(n_places)].push(index);
        }
        let finals = Finals::of(net);
        Markings { net, effects, watchers, caps, finals, is_final: Vec::new(), tokens: vec![0; n_places] }
    }

    fn encode(&self, marking: impl Iterator<Item = (usize, i64)>, bytes: &mut Vec<u8>) {
        let mut previous = 0;
        for (place, tokens) in marking.map(|(place, tokens)| (place, tokens.min(self.caps[place]))) {
            if tokens > 0 {
                Int::from(place - std::mem::replace(&mut previous, place)).encode(bytes);
                Int::new(tokens).encode(bytes);
            }
        }
    }

    fn expand(
        &mut self,
        marking: &Counts,
        successors: &mut Successors,
        budget: &mut Budget<'_>,
    ) -> Result<(), Limit> {
        self.is_final.push(self.finals.accept(marking, budget)?);
        for place in marking.iter().map(|&(place, _)| place).chain([self.tokens.len()]) {
            budget.spend(1 + self.watchers[place].len() as u64 / 16)?;
            for &index in &self.watchers[place] {
                if self.net.transitions[index]
                    .consume
                    .iter()
                    .any(|&(place, weight)| self.tokens[place] < weight)
                {
                    continue;
                }
                let effect = &self.effects[index];
                budget.spend(1 + (marking.len() + effect.len()) as u64 / 4)?;
                if effect.iter().any(|&(place, change)| self.tokens[place].checked_add(change).is_none()) {
                    return Err(OVERFLOW);
                }
                let next = gather([&marking[..], effect].concat());
                successors.push_with(index as u32, |bytes| self.encode(next.into_iter(), bytes));
            }
        }
        Ok(())
    }
}

impl TransitionSystem for Markings<'_> {
    fn initial(&mut self, _: &mut Budget<'_>) -> Result<Vec<u8>, Limit> {
        let mut bytes = Vec::new();
        self.encode(self.net.places.iter().map(|place| place.initial).enumerate(), &mut bytes);
        Ok(bytes)
    }

    fn successors(
        &mut self,
        mut state: &[u8],
        successors: &mut Successors,
        budget: &mut Budget<'_>,
    ) -> Result<(), Limit> {
        let mut number = || Int::decode(&mut state)?.to_i64();
        let (mut marking, mut place) = (Counts::new(), 0);
        while let Some((gap, tokens)) = number().zip(number()) {
            place += gap as usize;
            marking.push((place, tokens));
            self.tokens[place] = tokens;
        }
        let result = self.expand(&marking, successors, budget);
        marking.iter().for_each(|&(place, _)| self.tokens[place] = 0);
        result
    }
}
