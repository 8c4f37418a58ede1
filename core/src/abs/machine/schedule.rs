//! Which processes can take a step, and taking it.

use super::interpret::{Role, Running, Stop};
use super::state::{CogId, ObjectId, Outcome, ProcessId, State, Thread, Wait};
use super::value::{NIL, Value};
use super::{Chooser, Event, Fault, FaultKind, Fuel, Halt, Machine, Service};
use crate::abs::program::{Pc, constructor};
use crate::num::Rat;

impl Machine<'_> {
    /// Adds every process that can take a step. For a cog with its own scheduler, one stands for all.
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
                found.truncate(n_before + 1);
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
        let mut running = Running {
            machine: self,
            state,
            fuel,
            process,
            thread,
            role: Role::Guard,
            has_turn: false,
            thrown: None,
        };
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
        let mut running = Running {
            machine: self,
            state,
            fuel,
            process,
            thread,
            role: Role::Scheduler,
            has_turn: false,
            thrown: None,
        };
        Ok(if let Stop::Returned(value) = running.run()? { Some(value) } else { None })
    }

    fn ask_scheduler(
        &mut self,
        state: &mut State,
        cog: CogId,
        (routine, object): (u32, ObjectId),
        fuel: &mut Fuel<'_, '_>,
    ) -> Result<Option<ProcessId>, Halt> {
        let mut queue = Vec::new();
        self.enabled_in(state, cog, &mut queue, fuel)?;
        queue.sort_by_key(|&process| state.processes[process].serial);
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

    /// Lets an enabled process take a step, or the one that its cog's scheduler prefers.
    pub(crate) fn step(
        &mut self,
        state: &mut State,
        mut process: ProcessId,
        fuel: &mut Fuel<'_, '_>,
    ) -> Result<(), Halt> {
        fuel.burn(20)?;
        let cog = state.processes[process].cog;
        if state.cogs[cog].active.is_none() {
            if let Some(scheduler) = state.cogs[cog].scheduler {
                process = self.ask_scheduler(state, cog, scheduler, fuel)?.unwrap_or(process);
            }
            let pools = &mut state.cogs[cog];
            let pool = if matches!(state.processes[process].wait, Wait::Condition) {
                &mut pools.guarded
            } else {
                &mut pools.ready
            };
            if pool.pop_front_if(|first| *first == process).is_none() {
                pool.iter()
                    .position(|&other| other == process)
                    .map(|position| pool.swap_remove_front(position));
            }
            let taken = &mut state.processes[process];
            if taken.object.is_some_and(|object| state.objects[object].is_dead) {
                state.end(process, Outcome::Exception(Value::Atom(constructor::OBJECT_DEAD), true));
                return Ok(());
            }
            if let Some(timing) = &mut taken.timing {
                timing.start.get_or_insert_with(|| state.clock.clone());
            }
            pools.active = Some(process);
            if self.events.is_some() {
                let thread = &state.processes[process].thread;
                let is_start = thread.callers.is_empty()
                    && thread.frame.pc == self.program.routine(thread.frame.routine).entry;
                let pc = if is_start {
                    state.processes[process].origin
                } else {
                    state.place_of(self.program, process)
                };
                self.record(|| Event::Runs { who: state.name_process(process), pc, is_start });
            }
        } else if let Some(was_queued) = state.payment(process).map(|payment| payment.is_queued) {
            fuel.burn(20)?;
            if !self.draw(state, process) {
                return Ok(());
            }
            if was_queued {
                state.payers.retain(|&other| other != process);
            }
        }
        let has_turn =
            matches!(std::mem::replace(&mut state.processes[process].wait, Wait::Nothing), Wait::Turn);
        let thread = std::mem::take(&mut state.processes[process].thread);
        let mut running =
            Running { machine: self, state, fuel, process, thread, role: Role::Step, has_turn, thrown: None };
        let stop = running.run_with_recovery();
        let (thread, thrown) = (running.thread, running.thrown);
        state.processes[process].thread = thread;
        self.conclude(state, process, stop?, thrown);
        Ok(())
    }

    fn conclude(&mut self, state: &mut State, process: ProcessId, stop: Stop, thrown: Option<(Pc, bool)>) {
        let (cog, object) = (state.processes[process].cog, state.processes[process].object);
        let (outcome, dies) = match stop {
            Stop::Blocks(wait) => return self.suspend(state, process, wait),
            Stop::Releases(wait) => {
                state.cogs[cog].active = None;
                return self.suspend(state, process, wait);
            }
            Stop::Returned(value) => (Outcome::Value(value), false),
            Stop::Recovered(exception, true) => (Outcome::Exception(exception, false), false),
            Stop::Died(exception) => (Outcome::Exception(exception, false), true),
            Stop::Raised(exception) | Stop::Recovered(exception, false) => {
                let (pc, is_reported) = thrown.unwrap_or((state.processes[process].origin, false));
                if !is_reported {
                    let is_assertion = exception.constructor() == Some(constructor::ASSERTION_FAIL);
                    self.faults.push(Fault {
                        kind: if is_assertion {
                            FaultKind::FailedAssertion
                        } else {
                            FaultKind::UncaughtException
                        },
                        pc,
                    });
                    let program = self.program;
                    let pc = if program.places[pc as usize].file == crate::abs::library::LIBRARY {
                        state.processes[process].origin
                    } else {
                        pc
                    };
                    self.record(|| Event::Raises {
                        who: state.name_process(process),
                        pc,
                        exception: state.abridge(program, &exception, 80),
                    });
                }
                (Outcome::Exception(exception, true), true)
            }
        };
        if object.is_none() && self.output.is_some() {
            self.variables = Some(state.variables(self.program, &state.processes[process].thread));
        }
        state.cogs[cog].active = None;
        state.end(process, outcome);
        if let Some(object) = object.filter(|_| dies) {
            self.observed.component_died |= state.cogs[cog].component.is_some();
            state.kill(object);
        }
    }

    fn suspend(&mut self, state: &mut State, process: ProcessId, wait: Wait) {
        let cog = state.processes[process].cog;
        let holds_cog = state.cogs[cog].active.is_some();
        let what = match (&wait, holds_cog) {
            (Wait::Future(_), true) => "blocks its cog until a future is resolved",
            (Wait::Future(_), false) => "awaits a future",
            (Wait::Time(_), true) => "holds its cog while time passes",
            (Wait::Time(_), false) => "awaits the clock",
            (Wait::Condition, _) => "awaits a condition",
            _ => "",
        };
        state.processes[process].wait = wait;
        state.enlist(process);
        if !what.is_empty() {
            let program = self.program;
            self.record(|| Event::Waits {
                who: state.name_process(process),
                pc: state.place_of(program, process),
                what,
            });
        }
    }
}

impl Running<'_, '_, '_, '_> {
    /// Hands an uncaught exception to the `recover` block of the process's object.
    fn run_with_recovery(&mut self) -> Result<Stop, Halt> {
        let program = self.machine.program;
        let stop = self.run()?;
        let (Stop::Raised(exception), Some(object)) = (&stop, self.state.processes[self.process].object)
        else {
            return Ok(stop);
        };
        let class = &program.classes[self.state.objects[object].class as usize];
        let Some(recover) = class.recover.filter(|&recover| recover != self.thread.first_routine()) else {
            return Ok(stop);
        };
        let failed = std::mem::replace(
            &mut self.thread,
            Thread::new(program, recover, [Value::Object(object), exception.clone()]),
        );
        let stop = self.run()?;
        if matches!(stop, Stop::Recovered(..)) {
            self.thread = failed;
        }
        Ok(stop)
    }
}

impl State {
    /// Enters a process that is not running in the list that its wait calls for.
    pub(crate) fn enlist(&mut self, process: ProcessId) {
        self.n_pooled += 1;
        self.processes[process].since = self.n_pooled;
        let cog = &mut self.cogs[self.processes[process].cog];
        match self.processes[process].wait {
            Wait::Nothing if cog.active != Some(process) => cog.ready.push_back(process),
            Wait::Condition => cog.guarded.push_back(process),
            Wait::Future(future) => {
                if let Outcome::Pending { waiters, .. } = &mut self.futures[future].outcome {
                    waiters.push(process);
                }
            }
            Wait::Time(_) => {
                let least = self.bounds(process).0;
                let position = self.timers.partition_point(|&other| self.bounds(other).0 >= least);
                self.timers.insert(position, process);
            }
            _ => {}
        }
    }

    fn kill(&mut self, object: ObjectId) {
        self.objects[object].is_dead = true;
        let is_doomed = |process: &super::state::Process| process.object == Some(object);
        let doomed: Vec<ProcessId> =
            self.living().filter(|(_, process)| is_doomed(process)).map(|found| found.0).collect();
        let cog = &mut self.cogs[self.objects[object].cog];
        let survives = |&process: &ProcessId| !is_doomed(&self.processes[process]);
        cog.ready.retain(survives);
        cog.guarded.retain(survives);
        self.timers.retain(survives);
        doomed.iter().for_each(|&process| self.processes[process].wait = Wait::Turn);
        for process in doomed {
            self.end(process, Outcome::Exception(Value::Atom(constructor::OBJECT_DEAD), true));
        }
    }

    /// Where in the model's own code a process stands.
    pub(crate) fn place_of(&self, program: &crate::abs::program::Program, process: ProcessId) -> Pc {
        let standing = &self.processes[process];
        let frame = standing.thread.frame;
        let is_past = !self.is_at_get(process)
            && !matches!(standing.wait, Wait::Turn)
            && frame.pc != program.routine(frame.routine).entry;
        standing.thread.own_pc(program, is_past).unwrap_or(standing.origin)
    }

    pub(super) fn time_left(&self, process: ProcessId) -> Option<Rat> {
        Some((self.processes[process].timing.as_ref()?.deadline.as_ref()? - &self.clock).max(Rat::ZERO))
    }
}
