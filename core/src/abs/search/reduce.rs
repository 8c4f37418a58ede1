//! Partial-order reduction: of the possible steps, a set that the others cannot disturb.
//!
//! The clock moves only when no step is left, so it is enough to reach every state in which it
//! moves, and a persistent set does that. Two steps disturb each other only if they are in one cog,
//! or draw on a component that may run short, or transfer from or to the same component.
//!
//! A set of cogs is grown until nothing outside can lead to such a step. To send to a cog or to use
//! a component, a cog must hold a reference to it or get one from a cog that does. So all the holders
//! are taken in, and with a waiting cog all those that could wake it.

use super::codec::Codec;
use crate::abs::machine::state::{CogId, ProcessId, State, Wait};
use crate::abs::machine::value::{Tracer, Value};
use crate::abs::machine::{Fuel, Service};
use crate::budget::Limit;

#[derive(Default)]
pub(super) struct Reducer {
    /// Each cog with one that holds a reference to it, in order.
    holders: Vec<(CogId, CogId)>,
    /// Each cog with one that could resolve a future that it waits for, in order.
    wakers: Vec<(CogId, CogId)>,
    n_steps: Vec<usize>,
    /// The round in which a cog was last taken in, and in which its holders were.
    marks: Vec<(usize, usize)>,
    pending: Vec<CogId>,
}

/// Keeps one of each set of processes that differ in nothing.
pub(super) fn drop_twins(state: &State, steps: &mut Vec<ProcessId>) {
    const LOOK_BACK: usize = 8;
    let are_twins = |a: ProcessId, b: ProcessId| {
        let (a, b) = (&state.processes[a], &state.processes[b]);
        (a.thread.frame, a.object, &a.thread.callers) == (b.thread.frame, b.object, &b.thread.callers)
            && [a, b].iter().all(|process| process.future.is_none() && process.timing.is_none())
            && a.thread.stack.iter().zip(&b.thread.stack).all(|(a, b)| a.is_identical(b))
    };
    let mut n_kept = 0;
    for index in 0..steps.len() {
        if !steps[..n_kept].iter().rev().take(LOOK_BACK).any(|&kept| are_twins(kept, steps[index])) {
            steps[n_kept] = steps[index];
            n_kept += 1;
        }
    }
    steps.truncate(n_kept);
}

impl Reducer {
    /// `steps` holds those of one cog next to each other.
    pub(super) fn reduce(
        &mut self,
        codec: &Codec<'_>,
        state: &mut State,
        steps: &mut Vec<ProcessId>,
        fuel: &mut Fuel<'_, '_>,
    ) -> Result<(), Limit> {
        const MOST_SEEDS: usize = 16;
        if let Some(&alone) = steps.iter().find(|&&process| stands_alone(codec, state, process)) {
            steps.clear();
            steps.push(alone);
            return Ok(());
        }
        let cog_of = |process: &ProcessId| state.processes[*process].cog;
        let creditor = state.creditor(steps[0]).map(|creditor| creditor.0);
        let shares_creditor = |process: &ProcessId| {
            creditor.is_some() && state.creditor(*process).map(|other| other.0) == creditor
        };
        if steps.first().map(cog_of) == steps.last().map(cog_of) || steps.iter().all(shares_creditor) {
            return Ok(());
        }
        self.read_references(codec, state, fuel)?;
        self.n_steps.clear();
        self.n_steps.resize(state.cogs.len(), 0);
        steps.iter().for_each(|process| self.n_steps[cog_of(process) as usize] += 1);
        self.marks.clear();
        self.marks.resize(state.cogs.len(), (0, 0));
        let mut best = (steps.len(), None);
        let seeds = steps.chunk_by(|a, b| cog_of(a) == cog_of(b)).map(|same| same[0]);
        // All who draw on one component grow into the same set.
        let seeds =
            seeds.filter(|seed| *seed == steps[0] || !shares_creditor(seed)).map(|seed| cog_of(&seed));
        for (seed, round) in seeds.zip(1..=MOST_SEEDS) {
            let n_steps = self.grow(state, seed, round, best.0, fuel)?;
            best = best.min((n_steps, Some(seed)));
            if n_steps == 1 {
                break;
            }
        }
        if let Some(seed) = best.1 {
            self.grow(state, seed, usize::MAX, usize::MAX, fuel)?;
            steps.retain(|process| self.marks[cog_of(process) as usize].0 == usize::MAX);
        }
        Ok(())
    }

    fn read_references(
        &mut self,
        codec: &Codec<'_>,
        state: &State,
        fuel: &mut Fuel<'_, '_>,
    ) -> Result<(), Limit> {
        self.holders.clear();
        self.wakers.clear();
        self.holders.extend(state.cogs.iter().filter_map(|(number, cog)| Some((cog.host?, number))));
        let mut tracer = Tracer::default();
        for (_, process) in state.living() {
            for (frame, values) in process.thread.frames() {
                tracer.add(codec.live_values(frame.routine, frame.pc, values));
            }
            if let Wait::Future(future) = process.wait {
                self.wakers
                    .extend(state.owner(future).map(|owner| (process.cog, state.processes[owner].cog)));
            }
            self.trace(state, process.cog, &mut tracer);
        }
        for (_, object) in state.objects.iter() {
            tracer.add(&object.fields);
            self.trace(state, object.cog, &mut tracer);
        }
        for edges in [&mut self.holders, &mut self.wakers] {
            edges.sort_unstable();
            edges.dedup();
        }
        fuel.burn(20 + 2 * tracer.n_read + 4 * self.holders.len())
    }

    fn trace<'s>(&mut self, state: &'s State, holder: CogId, tracer: &mut Tracer<'s>) {
        use crate::abs::machine::state::Outcome;
        let mut opened = Vec::new();
        while let Some(reference) = tracer.next_reference() {
            match *reference {
                Value::Object(object) if state.objects[object].cog != holder => {
                    self.holders.push((state.objects[object].cog, holder))
                }
                Value::Future(future) => match &state.futures[future].outcome {
                    &Outcome::Pending { owner, .. } if !state.cogs[holder].guarded.is_empty() => {
                        self.wakers.push((holder, state.processes[owner].cog))
                    }
                    Outcome::Value(value) | Outcome::Exception(value, _)
                        if value.has_references() && !opened.contains(&future) =>
                    {
                        opened.push(future);
                        tracer.add([value]);
                    }
                    _ => {}
                },
                _ => {}
            }
        }
        tracer.forget();
    }

    /// Marks the cogs that go with `seed`, and counts their steps. It gives up at `enough`.
    fn grow(
        &mut self,
        state: &State,
        seed: CogId,
        round: usize,
        enough: usize,
        fuel: &mut Fuel<'_, '_>,
    ) -> Result<usize, Limit> {
        let mut n_steps = 0;
        self.pending.clear();
        self.pending.push(seed);
        while let Some(cog) = self.pending.pop().filter(|_| n_steps < enough) {
            fuel.burn(2)?;
            if std::mem::replace(&mut self.marks[cog as usize].0, round) == round {
                continue;
            }
            n_steps += self.n_steps[cog as usize];
            let Some(active) = state.cogs[cog].active else {
                self.take_holders(cog, round);
                self.pending.extend(sources(&self.wakers, cog));
                continue;
            };
            let process = &state.processes[active];
            match process.wait {
                Wait::Future(future) => {
                    self.pending.extend(state.owner(future).map(|owner| state.processes[owner].cog))
                }
                Wait::Payment(_) if self.n_steps[cog as usize] > 0 => {
                    state.cogs[cog].host.into_iter().for_each(|host| self.take_holders(host, round))
                }
                Wait::Turn => {
                    for operand in &process.thread.stack[process.thread.stack.len() - 3..] {
                        if let &Value::Object(component) = operand {
                            self.take_holders(state.objects[component].cog, round);
                        }
                    }
                }
                _ => {}
            }
        }
        Ok(n_steps)
    }

    fn take_holders(&mut self, cog: CogId, round: usize) {
        if std::mem::replace(&mut self.marks[cog as usize].1, round) != round {
            self.pending.extend(sources(&self.holders, cog));
        }
    }
}

fn sources(edges: &[(CogId, CogId)], cog: CogId) -> impl Iterator<Item = CogId> {
    edges[edges.partition_point(|edge| edge.0 < cog)..]
        .iter()
        .take_while(move |edge| edge.0 == cog)
        .map(|edge| edge.1)
}

/// Whether no step, now or later in this instant, can disturb this one.
fn stands_alone(codec: &Codec<'_>, state: &mut State, process: ProcessId) -> bool {
    let (stepping, assumed) = (&state.processes[process], codec.assumed);
    let cog = &state.cogs[stepping.cog];
    match stepping.wait {
        Wait::Nothing if cog.active.is_some() => true,
        Wait::Nothing => {
            !assumed.component_died && codec.program.routine(stepping.thread.first_routine()).is_query
        }
        // Draws commute while they all fit. If one does not, the search starts again without this.
        Wait::Payment(_) => {
            let component = cog.host.and_then(|host| state.cogs[host].component.as_ref());
            component.is_some_and(|component| assumed.contended & component.bit == 0)
                || codec.config.service == Service::AnyOrder && !state.can_draw(process)
        }
        _ => false,
    }
}
