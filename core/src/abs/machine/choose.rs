//! Which processes can take a step, and which of them a schedule or a cog's scheduler picks.

use super::interpret::{Role, Running, Stop};
use super::state::{CogId, ObjectId, ProcessId, State, Thread, Wait};
use super::value::{NIL, Value};
use super::{Chooser, Fuel, Halt, Machine, Service};
use crate::abs::program::constructor;
use crate::num::Rat;

impl Machine<'_> {
    /// Adds every process that can take a step. For a cog with its own scheduler, the oldest stands for all.
    pub(crate) fn enabled(
        &mut self,
        state: &mut State,
        found: &mut Vec<ProcessId>,
        fuel: &mut Fuel<'_, '_>,
    ) -> Result<(), Halt> {
        let mut index = 0;
        while let Some(&cog) = state.awake.get(index) {
            let n_before = found.len();
            self.enabled_in(state, cog, found, fuel)?;
            if found.len() == n_before {
                state.cogs[cog].is_awake = false;
                state.awake.swap_remove(index);
                continue;
            }
            if state.cogs[cog].scheduler.is_some() {
                let oldest = found.drain(n_before..).min_by_key(|&process| state.processes[process].serial);
                found.extend(oldest);
            }
            index += 1;
        }
        Ok(fuel.burn(4 + found.len())?)
    }

    fn enabled_in(
        &mut self,
        state: &mut State,
        cog: CogId,
        found: &mut Vec<ProcessId>,
        fuel: &mut Fuel<'_, '_>,
    ) -> Result<(), Halt> {
        if let Some(active) = state.cogs[cog].active {
            found.extend(self.can_continue(state, active).then_some(active));
            return Ok(());
        }
        found.extend(&state.cogs[cog].ready);
        for index in 0..state.cogs[cog].guarded.len() {
            let process = state.cogs[cog].guarded[index];
            found.extend(self.guard_holds(state, process, fuel)?.then_some(process));
        }
        Ok(())
    }

    fn can_continue(&self, state: &mut State, active: ProcessId) -> bool {
        match &state.processes[active].wait {
            Wait::Nothing | Wait::Turn => true,
            Wait::Payment(payment) => {
                !payment.is_queued || self.config.service == Service::AnyOrder && state.can_draw(active)
            }
            _ => false,
        }
    }

    /// One process that can take a step, of a random cog, found without listing them all.
    pub(crate) fn pick(
        &mut self,
        state: &mut State,
        is_oldest_first: bool,
        fuel: &mut Fuel<'_, '_>,
    ) -> Result<Option<ProcessId>, Halt> {
        while !state.awake.is_empty() {
            let index = self.draw_below(state.awake.len());
            let cog = state.awake[index];
            let picked = match state.cogs[cog].active {
                Some(active) => self.can_continue(state, active).then_some(active),
                None => self.pick_in(state, cog, is_oldest_first, fuel)?,
            };
            if picked.is_some() {
                return Ok(picked);
            }
            state.cogs[cog].is_awake = false;
            state.awake.swap_remove(index);
        }
        Ok(None)
    }

    /// Leaves the process that it picks at the front of its pool.
    fn pick_in(
        &mut self,
        state: &mut State,
        cog: CogId,
        is_oldest_first: bool,
        fuel: &mut Fuel<'_, '_>,
    ) -> Result<Option<ProcessId>, Halt> {
        /// While a process is ready, many false guards must not make each step slow.
        const MOST_GUARDS_TRIED: usize = 8;
        let pools = &mut state.cogs[cog];
        let (n_ready, n_guarded) = (pools.ready.len(), pools.guarded.len());
        let mut n_tried = if n_ready == 0 { n_guarded } else { n_guarded.min(MOST_GUARDS_TRIED) };
        if !is_oldest_first && n_ready + n_guarded > 1 {
            let drawn = self.draw_below(n_ready + n_guarded);
            match drawn.checked_sub(n_ready) {
                Some(position) => pools.guarded.swap(0, position),
                None => {
                    pools.ready.swap(0, drawn);
                    n_tried = 0;
                }
            }
        }
        let ready = pools.ready.front().copied();
        for _ in 0..n_tried {
            let process = state.cogs[cog].guarded[0];
            let is_due = !is_oldest_first
                || ready.is_none_or(|ready| state.processes[process].since < state.processes[ready].since);
            if is_due && self.guard_holds(state, process, fuel)? {
                return Ok(Some(process));
            }
            state.cogs[cog].guarded.rotate_left(1);
        }
        Ok(ready)
    }

    fn draw_below(&mut self, bound: usize) -> usize {
        match &mut self.chooser {
            Chooser::Random(random) if bound > 1 => random.below(bound),
            _ => 0,
        }
    }

    /// A guard that throws counts as true: the process then meets the exception itself.
    fn guard_holds(
        &mut self,
        state: &mut State,
        process: ProcessId,
        fuel: &mut Fuel<'_, '_>,
    ) -> Result<bool, Halt> {
        let thread = std::mem::take(&mut state.processes[process].thread);
        let (frame, n_callers, n_values) = (thread.frame, thread.callers.len(), thread.stack.len());
        fuel.burn(4)?;
        let mut running = Running::new(self, state, fuel, process, thread, Role::Guard);
        let (stop, mut thread) = (running.run(), running.thread);
        thread.frame = frame;
        thread.callers.truncate(n_callers);
        thread.stack.truncate(n_values);
        state.processes[process].thread = thread;
        let holds = !matches!(stop?, Stop::Returned(value) if !value.is_true());
        self.passed[frame.pc as usize] |= holds;
        Ok(holds)
    }

    /// Runs a routine to its end on behalf of a process. `None` if it throws.
    fn ask(
        &mut self,
        state: &mut State,
        process: ProcessId,
        thread: Thread,
        fuel: &mut Fuel<'_, '_>,
    ) -> Result<Option<Value>, Halt> {
        let mut running = Running::new(self, state, fuel, process, thread, Role::Scheduler);
        Ok(if let Stop::Returned(value) = running.run()? { Some(value) } else { None })
    }

    pub(super) fn ask_scheduler(
        &mut self,
        state: &mut State,
        cog: CogId,
        (routine, object): (u32, ObjectId),
        fuel: &mut Fuel<'_, '_>,
    ) -> Result<Option<ProcessId>, Halt> {
        let mut queue = Vec::new();
        self.enabled_in(state, cog, &mut queue, fuel)?;
        queue.sort_unstable_by_key(|&process| state.processes[process].serial);
        let described: Result<Vec<Value>, Halt> = queue
            .iter()
            .zip(0..)
            .map(|(&process, index)| self.describe(state, process, index, fuel))
            .collect();
        let thread = Thread::new(
            self.program,
            routine,
            [Value::Object(object), Value::list(described?.into_iter(), NIL)],
        );
        let Some(&first) = queue.first() else { return Ok(None) };
        match self.ask(state, first, thread, fuel)?.as_ref().and_then(|chosen| chosen.parts().first()) {
            Some(&Value::Int(index)) => Ok(queue.get(index as usize).copied()),
            _ => Err(Halt::Unsupported(
                self.program.routine(routine).entry,
                "a scheduler that throws an exception".to_owned(),
            )),
        }
    }

    /// A process as the library's `Process`.
    fn describe(
        &mut self,
        state: &mut State,
        process: ProcessId,
        index: i64,
        fuel: &mut Fuel<'_, '_>,
    ) -> Result<Value, Halt> {
        fuel.burn(60)?;
        let (program, future) = (self.program, state.future_of(process));
        let thread = &state.processes[process].thread;
        let routine = program.routine(thread.first_routine());
        let announced = routine.announced_cost.map(|cost| {
            Thread::new(program, cost, thread.stack[..routine.n_parameters as usize].iter().cloned())
        });
        let cost = announced.map(|thread| self.ask(state, process, thread, fuel)).transpose()?.flatten();
        let wrap = |constructor, number: Rat| Value::data(constructor, [Value::number(number)].into_iter());
        let timing = state.processes[process].timing.clone().unwrap_or_default();
        let parts = [
            Value::Int(index),
            Value::Future(future),
            Value::text(routine.name.to_string()),
            wrap(constructor::TIME, timing.arrival),
            cost.unwrap_or(Value::Atom(constructor::INF_DURATION)),
            state
                .time_left(process)
                .map_or(Value::Atom(constructor::INF_DURATION), |left| wrap(constructor::DURATION, left)),
            wrap(constructor::TIME, timing.start.unwrap_or(-Rat::ONE)),
            Value::bool(timing.is_critical),
        ];
        Ok(Value::data(program.known.process, parts.into_iter()))
    }
}
