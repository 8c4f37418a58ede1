//! The firings that can be in the history of one alarm, found backwards from that alarm.
//!
//! A firing is relevant if it raises the alarm, if it makes a token that a relevant firing asks for, or
//! if it reads one that a relevant firing consumes. A firing that another sensor sees must also be that
//! sensor's next alarm, so that sensor's alarms are opened one by one, as far as one of them could help.

use super::State;
use crate::budget::{Budget, Limit};
use crate::dnet::ground::{FiringId, Key, Matcher, Pattern, Surroundings, TermId};
use crate::dnet::model::{Value, name_of};
use crate::dnet::table::{NONE, Table};
use std::collections::BTreeMap;

#[derive(Clone, Copy)]
pub(super) struct Target {
    pub(super) sensor: usize,
    pub(super) position: u32,
    /// Any alarm will do, to see what could have come instead.
    pub(super) is_any: bool,
    /// How many alarms of other sensors one history may hold, before another target is tried.
    pub(super) reach: u32,
}

#[derive(Clone, Copy)]
pub(super) struct Relevant {
    pub(super) firing: FiringId,
    pub(super) signal: Option<Signal>,
    pub(super) is_target: bool,
}

/// A firing's place among its sensor's alarms.
#[derive(Clone, Copy)]
pub(super) struct Signal {
    pub(super) sensor: usize,
    pub(super) position: u32,
    /// The sensor's counter before and after.
    pub(super) counters: [TermId; 2],
}

/// How far the search has looked among another sensor's alarms.
struct Lookahead {
    horizon: u32,
    /// The positions that some run reaches, each with whether its alarm has been opened.
    reached: Vec<(u32, bool)>,
    /// The horizons that were asked for, each with the key that set it.
    asked: Vec<(u32, Key)>,
}

#[derive(Default)]
pub(super) struct Relevance {
    matcher: Matcher,
    pub(super) firings: Vec<Relevant>,
    /// The indices of those that every member has to try: they need no counter, or a certain one.
    pub(super) common: Vec<usize>,
    /// The indices of the others, by the counter that they need.
    pub(super) by_counter: BTreeMap<TermId, Vec<usize>>,
    found: Table<u32>,
    /// The demands that have been met, and the matches that have been started.
    done: Table<Option<Value>>,
    key: Vec<Option<Value>>,
    lookaheads: BTreeMap<usize, Lookahead>,
}

#[derive(Clone, Copy)]
enum Task {
    FindMakers,
    FindReaders,
    Match,
}

impl Relevance {
    pub(super) fn start(&mut self, state: &State<'_>, target: Target) {
        self.matcher.clear();
        self.firings.clear();
        self.common.clear();
        self.by_counter.clear();
        self.found.truncate(0);
        self.done.truncate(0);
        self.lookaheads.clear();
        if !target.is_any {
            return self.open(state, target.sensor, target.position);
        }
        for (index, transition) in state.model.transitions.iter().enumerate().rev() {
            if state.model.sensor_of(transition) == Some(target.sensor) {
                self.matcher.start(index, vec![None; transition.n_variables], target.position);
            }
        }
    }

    /// Finds all the firings that the tokens so far allow. It stops at one that another sensor sees and
    /// that looks enabled, and gives that sensor, unless it is among those `waiting`.
    pub(super) fn run(
        &mut self,
        state: &mut State<'_>,
        target: Target,
        waiting: Option<&[usize]>,
        budget: &mut Budget<'_>,
    ) -> Result<Option<usize>, Limit> {
        loop {
            let supply = &|name, transition| state.flow.supply(name, transition, target.sensor);
            let present = &state.store.possible;
            let around = &mut Surroundings { model: state.model, ground: &mut state.ground, present, supply };
            let next = self.matcher.next(around, budget)?;
            if next.is_none() && self.matcher.demands.is_empty() {
                return Ok(None);
            }
            if let Some((firing, position)) = next
                && let Some(signal) = self.add(state, target, firing, position, budget)?
                && waiting.is_some_and(|waiting| !waiting.contains(&signal.sensor))
                && state
                    .ground
                    .firing(firing)
                    .consumed
                    .chunk_by(PartialEq::eq)
                    .all(|run| run.len() <= state.store.certain(run[0]).len().max(1))
            {
                return Ok(Some(signal.sensor));
            }
            while let Some(pattern) = self.matcher.demands.pop() {
                self.demand(state, target, Task::FindMakers, &pattern, budget)?;
            }
        }
    }

    /// Records a firing, and gives its signal if it is new and has one.
    fn add(
        &mut self,
        state: &mut State<'_>,
        target: Target,
        id: FiringId,
        position: u32,
        budget: &mut Budget<'_>,
    ) -> Result<Option<Signal>, Limit> {
        let firing = state.ground.firing(id);
        let sensor = state.model.sensor_of(&state.model.transitions[firing.transition]);
        let is_target = sensor == Some(target.sensor);
        let is_other_alarm = sensor.zip(firing.alarm).is_some_and(|(sensor, alarm)| {
            state.alarms.get(sensor, position) != Some(state.ground.terms.get(alarm))
                && !(is_target && target.is_any)
        });
        if is_other_alarm || !self.found.insert(&[id, position]).1 {
            return Ok(None);
        }
        let is_read = |&&token: &&TermId| state.ground.name(state.model, token).is_read;
        let read = firing
            .consumed
            .iter()
            .filter(is_read)
            .map(|&token| Pattern::exact(state.ground.terms.get(token)));
        for pattern in read.collect::<Vec<_>>() {
            self.demand(state, target, Task::FindReaders, &pattern, budget)?;
        }
        let signal = sensor.map(|sensor| {
            let counters = [position, position + 1].map(|position| state.counter(sensor, position));
            Signal { sensor, position, counters }
        });
        match signal
            .map(|signal| signal.counters[0])
            .filter(|&counter| state.store.certain(counter).is_empty())
        {
            Some(counter) => self.by_counter.entry(counter).or_default().push(self.firings.len()),
            None => self.common.push(self.firings.len()),
        }
        self.firings.push(Relevant { firing: id, signal, is_target });
        Ok(signal)
    }

    pub(super) fn supply(
        &mut self,
        state: &State<'_>,
        tokens: &[TermId],
        budget: &mut Budget<'_>,
    ) -> Result<(), Limit> {
        for &token in tokens.iter().filter(|&&token| !state.store.possible.contains(token)) {
            self.matcher.add_token(state.model, token, state.ground.terms.get(token), budget)?;
        }
        Ok(())
    }

    /// Hears that a firing can occur, so that its tokens can be used.
    pub(super) fn notice(
        &mut self,
        state: &mut State<'_>,
        relevant: Relevant,
        budget: &mut Budget<'_>,
    ) -> Result<(), Limit> {
        self.supply(state, state.ground.firing(relevant.firing).produced, budget)?;
        if let Some(Signal { sensor, position, .. }) = relevant.signal
            && let Some(lookahead) = self.lookaheads.get_mut(&sensor)
            && lookahead.reached.iter().all(|&(reached, _)| reached != position + 1)
        {
            budget.spend(lookahead.reached.len() as u64 / 16)?;
            lookahead.reached.push((position + 1, false));
            self.open_reached(state, sensor);
        }
        Ok(())
    }

    fn is_first(&mut self, task: Task, subject: [u32; 2], values: &[Option<Value>]) -> bool {
        let [one, other] = subject.map(i64::from);
        self.key.clear();
        self.key.extend([task as i64, one, other].map(|number| Some(Value::Integer(number))));
        self.key.extend_from_slice(values);
        self.done.insert(&self.key).1
    }

    fn demand(
        &mut self,
        state: &mut State<'_>,
        target: Target,
        task: Task,
        pattern: &Pattern,
        budget: &mut Budget<'_>,
    ) -> Result<(), Limit> {
        if !self.is_first(task, [pattern.name, 0], &pattern.arguments) {
            return Ok(());
        }
        let model = state.model;
        let lists =
            if matches!(task, Task::FindMakers) { &state.flow.producers } else { &state.flow.readers };
        let users = || lists[pattern.name as usize].with(pattern.arguments.first().copied().flatten());
        budget.spend(3 + users().count() as u64 / 8)?;
        budget.hold(self.bytes())?;
        let (mut hidden, mut observed, mut bindings) = (Vec::new(), Vec::new(), Vec::new());
        for (index, item) in users() {
            let transition = &model.transitions[index];
            let sensor = model.sensor_of(transition);
            if sensor == Some(target.sensor) {
                continue;
            }
            bindings.clear();
            bindings.resize(transition.n_variables, None);
            // Solving for an unobservable counter would ask for one earlier value after another for ever.
            if pattern.constrain(&item.term, &item.ranges, sensor.is_some(), &mut bindings) {
                match sensor.zip(transition.alarm.as_ref()) {
                    Some((sensor, alarm)) => observed.push((sensor, Pattern::known(alarm, &bindings))),
                    None => hidden.push((index, bindings.clone())),
                }
            }
        }
        budget.spend(3 * (hidden.len() + observed.len()) as u64)?;
        for (index, bindings) in hidden.into_iter().rev() {
            let is_useful = matches!(task, Task::FindMakers) || may_cause_an_alarm(state, index);
            if is_useful && self.is_first(Task::Match, [index as u32, 0], &bindings) {
                self.matcher.start(index, bindings, NONE);
            }
        }
        for (sensor, alarm) in observed {
            self.look_ahead(state, sensor, &alarm);
        }
        Ok(())
    }

    fn look_ahead(&mut self, state: &mut State<'_>, sensor: usize, alarm: &Pattern) {
        let Some((horizon, key)) = state.alarms.horizon(sensor, alarm) else { return };
        let lookahead = self.lookaheads.entry(sensor).or_insert_with(|| {
            let counters = state.store.possible.find(Key::name(state.model.sensors[sensor].counter));
            let reached = counters.filter_map(|counter| match state.ground.terms.get(counter) {
                &[_, Value::Integer(position)] => Some((position as u32, false)),
                _ => None,
            });
            Lookahead { horizon, reached: reached.collect(), asked: Vec::new() }
        });
        lookahead.horizon = lookahead.horizon.max(horizon);
        lookahead.asked.push((horizon, key));
        self.open_reached(state, sensor);
    }

    fn open_reached(&mut self, state: &State<'_>, sensor: usize) {
        while let Some(Lookahead { horizon, reached, .. }) = self.lookaheads.get_mut(&sensor)
            && let Some((position, is_open)) =
                reached.iter_mut().rfind(|(position, is_open)| !is_open && position <= horizon)
        {
            *is_open = true;
            let position = *position;
            self.open(state, sensor, position);
        }
    }

    /// Looks for the firings that raise one observed alarm.
    fn open(&mut self, state: &State<'_>, sensor: usize, position: u32) {
        let Some(alarm) = state.alarms.get(sensor, position) else { return };
        let pattern = Pattern::exact(alarm);
        for &index in state.flow.raisers[name_of(alarm) as usize].iter().rev() {
            let transition = &state.model.transitions[index];
            let mut bindings = vec![None; transition.n_variables];
            if transition
                .alarm
                .as_ref()
                .is_some_and(|raised| pattern.constrain(raised, &[], true, &mut bindings))
            {
                self.matcher.start(index, bindings, position);
            }
        }
    }

    /// Notes where the search went past the last alarm that could help, as a later one might.
    pub(super) fn finish(&self, state: &mut State<'_>) {
        for lookahead in self.lookaheads.values() {
            let furthest = lookahead.reached.iter().map(|&(position, _)| position).max().unwrap_or(0);
            for &(_, key) in lookahead.asked.iter().filter(|&&(horizon, _)| furthest > horizon) {
                state.alarms.assume_absent(key);
            }
        }
    }

    /// The other sensors whose alarms the search would have liked to use.
    pub(super) fn awaited(&self) -> Vec<usize> {
        self.lookaheads.keys().copied().collect()
    }

    pub(super) fn bytes(&self) -> usize {
        self.matcher.bytes() + self.found.bytes() + self.done.bytes() + size_of_val(&self.firings[..])
    }
}

/// An unobservable reader is in an explanation only as the cause of some alarm that is still open.
fn may_cause_an_alarm(state: &mut State<'_>, hidden: usize) -> bool {
    state.flow.alarms_after(hidden).iter().any(|&name| {
        let any = Pattern { name, arguments: Vec::new() };
        state.model.name(name).sensor.is_some_and(|sensor| state.alarms.horizon(sensor, &any).is_some())
    })
}
