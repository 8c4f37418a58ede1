//! The reachable markings of a net, and the runs through them on which a term is least.
//!
//! If the graph is complete it settles every question. If not, its runs are still real. A place that
//! never loses a token is counted only as far as any arc or the ending can tell, which keeps the
//! graph finite for nets with logs and counters.

use std::collections::VecDeque;

use super::model::{Counts, Ending, Net, gather};
use super::run::Run;
use super::usage::Usage;
use crate::budget::{Budget, Limit};
use crate::explore::{Components, Edge, Edges, Graph, Keep, StateId, Successors, TransitionSystem, explore};
use crate::hash::Set;
use crate::ilp::{Formula, Range};
use crate::num::Int;

const OVERFLOW: Limit = Limit::Fixed("a place came to hold more than 9 * 10^18 tokens");

pub(super) struct Space {
    pub(super) graph: Graph,
    /// No transition that can fire was left out.
    pub(super) has_all_firings: bool,
    /// For each expanded state.
    is_final: Vec<bool>,
    backward: Edges,
    /// For each state, its distance from a final state and the first step there. `NEVER` if none is known.
    exits: Vec<(u32, Edge)>,
    /// Of the states that can reach a final one.
    components: Components,
}

const NEVER: u32 = u32::MAX;

impl Space {
    /// Explores without the transitions that are known to be dead, for at most `work`.
    pub(super) fn explore(
        net: &Net,
        usage: &[Usage],
        work: u64,
        budget: &mut Budget<'_>,
    ) -> Result<Space, Limit> {
        budget.spend(2 * net.transitions.len() as u64 + net.places.len() as u64)?;
        let mut system = Markings::new(net, |index| !usage[index].is_dead());
        let has_all_firings = !usage.iter().any(|usage| matches!(usage, Usage::Useless(_)));
        let graph = budget.share(work, |budget| explore(&mut system, Keep::StatesAndEdges, budget));
        let n_states = graph.n_states();
        budget.spend(n_states as u64 / 4 + graph.n_transitions() / 2)?;
        budget.hold(
            graph
                .held_bytes()
                .saturating_add(graph.edges().held_bytes())
                .saturating_add(n_states.saturating_mul(96)),
        )?;
        let backward = graph.edges().reversed(n_states);
        let mut is_final = system.is_final;
        is_final.truncate(graph.n_expanded());
        let mut queue: VecDeque<StateId> =
            (0..).zip(&is_final).filter_map(|(state, is_final)| is_final.then_some(state)).collect();
        let mut exits = vec![(NEVER, Edge::default()); n_states];
        queue.iter().for_each(|&state| exits[state as usize].0 = 0);
        while let Some(target) = queue.pop_front() {
            for &Edge { label, target: source } in backward.of(target) {
                if exits[source as usize].0 == NEVER {
                    exits[source as usize] = (exits[target as usize].0 + 1, Edge { label, target });
                    queue.push_back(source);
                }
            }
        }
        let can_finish = |state: StateId| exits[state as usize].0 != NEVER;
        let components = Components::filtered(graph.edges(), n_states, can_finish, |_| true, budget)?;
        Ok(Space { graph, has_all_firings, is_final, backward, exits, components })
    }

    pub(super) fn can_finish(&self, state: StateId) -> bool {
        self.exits.get(state as usize).is_some_and(|exit| exit.0 != NEVER)
    }

    /// The transitions of a shortest path from the initial marking.
    pub(super) fn path_to(&self, state: StateId) -> Vec<usize> {
        self.graph.path_to(state).iter().map(|step| step.label as usize).collect()
    }

    /// A shortest run to a marking that is not final and in which nothing can fire.
    pub(super) fn dead_end(&self) -> Option<Run> {
        let is_stuck =
            |&state: &StateId| !self.is_final[state as usize] && self.graph.edges().of(state).is_empty();
        (0..self.is_final.len() as StateId).find(is_stuck).map(|state| Run::of(&self.path_to(state)))
    }

    /// The shortest of the terminating runs with the least sum of weights, or one with a loop that
    /// lowers the sum. `None` if no run in the graph terminates.
    ///
    /// Costs flow back from the final states, one component at a time, by Bellman and Ford's method.
    /// A cycle among the chosen steps can only be a negative one.
    pub(super) fn lightest_run(
        &self,
        weights: &[Int],
        budget: &mut Budget<'_>,
    ) -> Result<Option<Run>, Limit> {
        if !self.can_finish(0) {
            return Ok(None);
        }
        let n_states = self.graph.n_states();
        budget.spend(2 + n_states as u64 / 8)?;
        let mut plans: Vec<Option<Plan>> = vec![None; n_states];
        let mut is_queued = vec![false; n_states];
        for component in 0..self.components.len() {
            let members = self.components.members(component);
            for &state in members {
                let edges = self.graph.edges().of(state);
                budget.spend(1 + edges.len() as u64 / 4)?;
                let stop = self.is_final[state as usize].then_some(Plan { cost: (Int::ZERO, 0), step: None });
                let onward = edges.iter().filter_map(|&edge| Plan::through(edge, &plans, weights));
                plans[state as usize] =
                    stop.into_iter().chain(onward).min_by(|left, right| left.cost.cmp(&right.cost));
            }
            if !self.components.is_cyclic(component) {
                continue;
            }
            let mut queue: VecDeque<StateId> = members.iter().copied().collect();
            members.iter().for_each(|&state| is_queued[state as usize] = true);
            let mut n_visits = 0usize;
            while let Some(target) = queue.pop_front() {
                is_queued[target as usize] = false;
                let edges = self.backward.of(target);
                budget.spend(2 + edges.len() as u64 / 3)?;
                for &Edge { label, target: source } in
                    edges.iter().filter(|edge| self.components.of(edge.target) == Some(component))
                {
                    let Some(plan) = Plan::through(Edge { label, target }, &plans, weights) else { continue };
                    if plans[source as usize].as_ref().is_none_or(|old| plan.cost < old.cost) {
                        plans[source as usize] = Some(plan);
                        queue.extend(
                            (!std::mem::replace(&mut is_queued[source as usize], true)).then_some(source),
                        );
                    }
                }
                n_visits += 1;
                if n_visits.is_multiple_of(members.len())
                    && let Some(start) = on_cycle(members, &plans)
                {
                    return Ok(Some(self.lasso(start, &plans)));
                }
            }
        }
        Ok(Some(Run::of(&planned(0, &plans).map(|edge| edge.label as usize).collect::<Vec<_>>())))
    }

    fn lasso(&self, on_cycle: StateId, plans: &[Option<Plan>]) -> Run {
        let cycle = |start: StateId| {
            let length = 1 + planned(start, plans).take_while(|edge| edge.target != start).count();
            planned(start, plans).take(length)
        };
        let start = cycle(on_cycle).map(|edge| edge.target).min().unwrap_or(on_cycle);
        let mut run = Run::of(&self.path_to(start));
        run.push(&cycle(start).map(|edge| edge.label as usize).collect::<Vec<_>>(), None);
        let exit =
            |state: StateId| Some(self.exits[state as usize]).filter(|exit| exit.0 > 0).map(|exit| exit.1);
        let way_out = std::iter::successors(exit(start), |edge| exit(edge.target));
        run.extend(&way_out.map(|edge| edge.label as usize).collect::<Vec<_>>());
        run
    }
}

/// The best known way from a state to a final one.
#[derive(Clone)]
struct Plan {
    /// Its weight, then its length.
    cost: (Int, u64),
    step: Option<Edge>,
}

impl Plan {
    fn through(edge: Edge, plans: &[Option<Plan>], weights: &[Int]) -> Option<Plan> {
        let (weight, length) = &plans[edge.target as usize].as_ref()?.cost;
        Some(Plan { cost: (weight + &weights[edge.label as usize], length + 1), step: Some(edge) })
    }
}

fn planned(start: StateId, plans: &[Option<Plan>]) -> impl Iterator<Item = Edge> {
    let step = |state: StateId| plans[state as usize].as_ref()?.step;
    std::iter::successors(step(start), move |edge| step(edge.target))
}

/// A state on a cycle of planned steps among these states, which are in rising order.
fn on_cycle(members: &[StateId], plans: &[Option<Plan>]) -> Option<StateId> {
    let mut reached_from = vec![None; members.len()];
    for &start in members {
        for Edge { target, .. } in planned(start, plans) {
            let Ok(position) = members.binary_search(&target) else { break };
            match reached_from[position] {
                Some(origin) if origin == start => return Some(target),
                Some(_) => break,
                None => reached_from[position] = Some(start),
            }
        }
    }
    None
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

enum Finals<'n> {
    Listed(Set<&'n Counts>),
    /// The ranges rule out most markings before the formula is read.
    Described {
        formula: &'n Formula,
        size: u64,
        ranges: Vec<Range>,
    },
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
        let finals = match &net.ending {
            Ending::Markings(markings) => Finals::Listed(markings.iter().collect()),
            Ending::Condition(formula) => {
                let mut ranges = vec![Range::default(); n_places];
                formula.envelope().into_iter().flatten().for_each(|(place, range)| ranges[place] = range);
                Finals::Described { formula, size: formula.n_comparisons() as u64, ranges }
            }
        };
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
        let is_final = match &self.finals {
            Finals::Listed(markings) => markings.contains(marking),
            Finals::Described { formula, size, ranges } => {
                marking.iter().all(|&(place, tokens)| ranges[place].contains(&Int::new(tokens))) && {
                    budget.spend(size / 16)?;
                    formula.holds(&|place, range| range.contains(&Int::new(self.tokens[place])))
                }
            }
        };
        self.is_final.push(is_final);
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
