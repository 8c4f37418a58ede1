//! The search over all plans.
//!
//! A plan cannot see the schedule, so a node holds every state that the model can be in at the end of
//! an interval, and the speeds that the components are to have next. An edge chooses other speeds.
//! Layer `t` holds the nodes at the end of interval `t`, each with its cheapest plan. For rising `t`,
//! Dijkstra's algorithm looks for a way on from that layer which never starves, and which ends in a
//! node that needs no more transfers. The first `t` with such a way is the least `clear_from`.

use super::guess::whole;
use super::{Balancer, Move, transfers_for};
use crate::abs::machine::state::State;
use crate::abs::machine::{Fuel, Halt, Observed, Period, SPEED};
use crate::abs::search::Reduction;
use crate::abs::search::system::{RESTART, System};
use crate::budget::{Budget, Limit};
use crate::explore::Store;
use crate::hash::{Map, Set};
use crate::num::Rat;
use std::cmp::Reverse;
use std::collections::{BTreeMap, BinaryHeap};
use std::rc::Rc;

pub(super) const INEXACT: Limit = Limit::Fixed("a balancer can change more in this model than its speeds");

pub(super) struct Found {
    /// With its `clear_from`.
    pub plan: Option<(u64, Vec<Move>)>,
    /// The balancer's own waking could not have changed the model's behaviour.
    pub is_exact: bool,
}

/// The states of a node, with the planned speeds taken out, so that nodes can share them.
struct Situation {
    states: Vec<u32>,
    is_starving: bool,
    /// The least speed that may be planned for each component.
    floors: Vec<i64>,
}

/// The number of a situation, and the speeds.
type Node = (u32, Rc<[i64]>);

/// The transfers so far, the speed that they move, and the entry of [`Planner::trail`].
type Way = (usize, i64, usize);

struct Planner<'b, 'f, 'g, 'h> {
    balancer: &'b Balancer<'b>,
    system: System<'b>,
    fuel: &'f mut Fuel<'g, 'h>,
    states: Store,
    situations: Vec<Situation>,
    situation_numbers: Map<Vec<u32>, u32>,
    /// The node that follows one in which no more is transferred. `None` if a new fault arises.
    successors: Map<Node, Option<Node>>,
    is_safe: Map<Node, bool>,
    /// Each way's last choice: the entry before it, the interval that then ends, and the changes.
    trail: Vec<(usize, u64, Box<[i64]>)>,
}

impl Balancer<'_> {
    /// Looks no further than a `clear_from` of `bound`.
    pub(super) fn search_plans(&self, bound: u64, budget: &mut Budget<'_>) -> Result<Found, Halt> {
        let mut assumed = Observed { contended: u64::MAX, ..self.baseline.observed };
        let fuel = &mut Fuel::new(budget);
        loop {
            let mut planner = Planner {
                balancer: self,
                system: System::new(&self.model.program, &self.config, assumed, Reduction::Full),
                fuel,
                states: Store::new(None),
                situations: Vec::new(),
                situation_numbers: Map::default(),
                successors: Map::default(),
                is_safe: Map::default(),
                trail: vec![(0, 0, Box::default())],
            };
            let (plan, machine) = (planner.search(bound), &planner.system.machine);
            match (plan, planner.system.cut.clone()) {
                (Err(RESTART), _) => assumed = machine.observed,
                (Err(limit), _) => return Err(limit.into()),
                (_, Some(halt)) => return Err(halt),
                (Ok(plan), None) => return Ok(Found { plan, is_exact: !machine.feels_every_tick() }),
            }
        }
    }
}

impl Planner<'_, '_, '_, '_> {
    fn search(&mut self, bound: u64) -> Result<Option<(u64, Vec<Move>)>, Limit> {
        let first = self.settle(vec![State::initial(self.system.machine.program)], false)?;
        let mut layer: BTreeMap<Node, Way> = first.into_iter().map(|node| (node, (0, 0, 0))).collect();
        let (mut seen, mut hopeless) = (Set::default(), Set::default());
        for time in 0..=bound {
            // If a layer has nothing new, no later one has.
            if layer.keys().filter(|&node| seen.insert(node.clone())).count() == 0 {
                break;
            }
            if let Some(entry) = self.finish(&layer, &mut hopeless)? {
                let choices: Vec<_> = std::iter::successors(Some(entry), |&entry| Some(self.trail[entry].0))
                    .take_while(|&entry| entry > 0)
                    .collect();
                return Ok(Some((
                    time,
                    choices
                        .iter()
                        .rev()
                        .flat_map(|&entry| transfers_for(&self.trail[entry].2, self.trail[entry].1 - 1))
                        .collect(),
                )));
            }
            let mut next: BTreeMap<Node, Way> = BTreeMap::new();
            for (node, way) in layer {
                self.for_each_choice(&node, way, |target, cost| {
                    next.get(target).is_none_or(|known| cost < (known.0, known.1))
                })?
                .into_iter()
                .for_each(|(target, way)| {
                    next.entry(target).and_modify(|known| *known = way.min(*known)).or_insert(way);
                });
            }
            layer = next;
        }
        Ok(None)
    }

    /// The cheapest way on from a layer that never starves. If there is none, all its nodes are hopeless.
    fn finish(
        &mut self,
        layer: &BTreeMap<Node, Way>,
        hopeless: &mut Set<Node>,
    ) -> Result<Option<usize>, Limit> {
        let mut queue: BinaryHeap<_> =
            layer.iter().map(|(node, &way)| Reverse((way, node.clone()))).collect();
        let mut cheapest: Map<Node, (usize, i64)> = Map::default();
        while let Some(Reverse((way, node))) = queue.pop() {
            if self.situations[node.0 as usize].is_starving || !hopeless.insert(node.clone()) {
                continue;
            }
            if self.needs_nothing_more(&node)? {
                return Ok(Some(way.2));
            }
            let is_better = |target: &Node, cost| {
                !hopeless.contains(target) && cheapest.get(target).is_none_or(|&known| cost < known)
            };
            for (target, way) in self.for_each_choice(&node, way, is_better)? {
                cheapest.insert(target.clone(), (way.0, way.1));
                queue.push(Reverse((way, target)));
            }
        }
        Ok(None)
    }

    fn needs_nothing_more(&mut self, start: &Node) -> Result<bool, Limit> {
        let (mut path, mut next) = (Vec::new(), Some(start.clone()));
        let is_safe = loop {
            let Some(node) = next.filter(|node| !self.situations[node.0 as usize].is_starving) else {
                break false;
            };
            // A node of this very path is entered as safe, which is right if the path comes back to it.
            if let Some(&known) = self.is_safe.get(&node) {
                break known;
            }
            self.is_safe.insert(node.clone(), true);
            next = self.successor(&node)?;
            path.push(node);
        };
        self.is_safe.extend(path.into_iter().map(|node| (node, is_safe)));
        Ok(is_safe)
    }

    /// Every way to share out the node's speeds anew whose target and cost are wanted.
    fn for_each_choice(
        &mut self,
        node: &Node,
        way: Way,
        is_wanted: impl Fn(&Node, (usize, i64)) -> bool,
    ) -> Result<Vec<(Node, Way)>, Limit> {
        let floors: Vec<i64> = self.situations[node.0 as usize]
            .floors
            .iter()
            .zip(&*node.1)
            .map(|(&floor, &speed)| floor.min(speed))
            .collect();
        let mut extra = vec![0; floors.len()];
        let mut found = Vec::new();
        let Some(last) = extra.len().checked_sub(1) else { return Ok(found) };
        extra[last] = node.1.iter().sum::<i64>() - floors.iter().sum::<i64>();
        loop {
            let speeds: Rc<[i64]> = floors.iter().zip(&extra).map(|(floor, extra)| floor + extra).collect();
            let changes: Box<[i64]> = speeds.iter().zip(&*node.1).map(|(new, old)| new - old).collect();
            self.fuel.burn(30 + (4 << changes.iter().filter(|&&change| change != 0).count().min(12)))?;
            let cost = (
                way.0 + transfers_for(&changes, 0).len(),
                way.1.saturating_add(changes.iter().filter(|&&change| change > 0).sum()),
            );
            if let Some(target) = self.successor(&(node.0, speeds))?.filter(|target| is_wanted(target, cost))
            {
                self.trail.push((way.2, self.trail[way.2].1 + 1, changes));
                found.push((target, (cost.0, cost.1, self.trail.len() - 1)));
            }
            // The next composition: the rightmost heap gives one to its left, and the rest to the end.
            let Some(giver) = (1..=last).rfind(|&index| extra[index] > 0) else { return Ok(found) };
            extra[giver - 1] += 1;
            extra[last] = std::mem::take(&mut extra[giver]) - 1;
        }
    }

    fn successor(&mut self, node: &Node) -> Result<Option<Node>, Limit> {
        if let Some(known) = self.successors.get(node) {
            return Ok(known.clone());
        }
        let mut states = Vec::new();
        for &number in &self.situations[node.0 as usize].states {
            self.fuel.burn(40 + 2 * self.states.get(number).len())?;
            let mut state = self.system.codec.decode(self.states.get(number));
            self.shift(&mut state, node.1.iter().copied())?;
            states.push(state);
        }
        let target = self.settle(states, true)?;
        self.successors.insert(node.clone(), target.clone());
        self.fuel.budget.hold(
            self.states.held_bytes(1)
                + self.system.machine.held_bytes()
                + 200 * (self.successors.len() + self.trail.len()),
        )?;
        self.fuel.budget.host().progress(self.successors.len() as u64, "plans");
        Ok(target)
    }

    fn shift(&self, state: &mut State, amounts: impl Iterator<Item = i64>) -> Result<(), Limit> {
        for (cog, amount) in self.balancer.cogs_in(state).ok_or(INEXACT)?.into_iter().zip(amounts) {
            state.meter(cog, SPEED).ok_or(INEXACT)?.next += Rat::from(amount);
        }
        Ok(())
    }

    /// Follows all schedules from these states to the end of their interval, or of the next one.
    fn settle(&mut self, starts: Vec<State>, must_move: bool) -> Result<Option<Node>, Limit> {
        let (mut found, mut n_expanded, mut packed) = (Store::new(None), 0, Vec::new());
        let (mut starts, mut ends) = (starts.into_iter(), Vec::new());
        self.system.machine.faults.clear();
        loop {
            let (mut state, must_move) = match starts.next() {
                Some(state) => (state, must_move),
                None if n_expanded < found.len() => {
                    n_expanded += 1;
                    self.fuel.burn(40 + 2 * found.get(n_expanded as u32 - 1).len())?;
                    self.fuel.budget.hold(found.held_bytes(1))?;
                    (self.system.codec.decode(found.get(n_expanded as u32 - 1)), false)
                }
                None => break,
            };
            if !must_move && state.is_at_interval_end() && self.system.is_quiet(&mut state, self.fuel)? {
                let is_over = state.timers.is_empty() && state.payers.is_empty();
                let stuck = state.stuck(self.system.machine.program, is_over);
                self.system.machine.faults.extend(stuck.iter().map(|stuck| stuck.fault));
                ends.extend((!is_over).then_some(state));
                continue;
            }
            self.system.expand(state, self.fuel, &mut |system, next, _, fuel| {
                packed.clear();
                system.codec.encode(next, &mut packed, fuel)?;
                found.insert(&packed).map(|_| true)
            })?;
        }
        let has_new_fault =
            self.system.machine.faults.iter().any(|fault| !self.balancer.baseline.faults.contains_key(fault));
        if has_new_fault { Ok(None) } else { self.node_of(ends).map(Some) }
    }

    fn node_of(&mut self, mut ends: Vec<State>) -> Result<Node, Limit> {
        let components = &self.balancer.components;
        let mut speeds = vec![if ends.is_empty() { 0 } else { i64::MAX }; components.len()];
        for state in &mut ends {
            for (cog, least) in self.balancer.cogs_in(state).ok_or(INEXACT)?.into_iter().zip(&mut speeds) {
                let meter = state.meter(cog, SPEED).ok_or(INEXACT)?;
                *least = whole(meter.next.floor()).min(*least);
                // Only `load` can still see the interval that is ending.
                if self.system.machine.observed.history == 0 {
                    meter.present = Period::default();
                }
            }
        }
        let mut situation = Situation {
            states: Vec::new(),
            is_starving: ends.iter().any(State::has_unpaid_cost),
            floors: vec![0; components.len()],
        };
        let mut packed = Vec::new();
        for state in &mut ends {
            self.shift(state, speeds.iter().map(|speed| -speed))?;
            for ((cog, named), floor) in self
                .balancer
                .cogs_in(state)
                .ok_or(INEXACT)?
                .into_iter()
                .zip(components)
                .zip(&mut situation.floors)
            {
                *floor |= i64::from(
                    named.is_loaded && state.meter(cog, SPEED).is_some_and(|meter| meter.next.is_zero()),
                );
            }
            packed.clear();
            self.system.codec.encode(state, &mut packed, self.fuel)?;
            situation.states.push(self.states.insert(&packed)?.0);
        }
        situation.states.sort_unstable();
        situation.states.dedup();
        let number = *self.situation_numbers.entry(situation.states.clone()).or_insert_with(|| {
            self.situations.push(situation);
            self.situations.len() as u32 - 1
        });
        Ok((number, speeds.into()))
    }
}
