//! Takes one step, and files the process by how it has stopped.

use super::interpret::{Role, Running, Stop};
use super::state::{ObjectId, Outcome, Process, ProcessId, State, Thread, Wait};
use super::value::Value;
use super::{Event, Fault, FaultKind, Fuel, Halt, Machine};
use crate::abs::library::LIBRARY;
use crate::abs::program::{Pc, Program, constructor};
use crate::num::Rat;

impl Machine<'_> {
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
            if let Some(is_reported) = taken.object.and_then(|object| state.objects[object].death) {
                state.end(process, Outcome::Exception(Value::Atom(constructor::OBJECT_DEAD), is_reported));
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
            fuel.burn(state.draw_weight(process))?;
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
            Running { has_turn, ..Running::new(self, state, fuel, process, thread, Role::Step) };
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
                    let pc = if program.places[pc as usize].file == LIBRARY {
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
        let is_reported = matches!(outcome, Outcome::Exception(_, true));
        state.end(process, outcome);
        if let Some(object) = object.filter(|_| dies) {
            self.observed.component_died |= state.cogs[cog].component.is_some();
            state.kill(object, is_reported);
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

    pub(super) fn kill(&mut self, object: ObjectId, is_reported: bool) {
        self.objects[object].death = Some(is_reported);
        let is_doomed = |process: &Process| process.object == Some(object);
        let doomed: Vec<ProcessId> =
            self.living().filter(|(_, process)| is_doomed(process)).map(|found| found.0).collect();
        let cog = &mut self.cogs[self.objects[object].cog];
        let survives = |&process: &ProcessId| !is_doomed(&self.processes[process]);
        cog.ready.retain(survives);
        cog.guarded.retain(survives);
        self.timers.retain(survives);
        doomed.iter().for_each(|&process| self.processes[process].wait = Wait::Turn);
        for process in doomed {
            self.end(process, Outcome::Exception(Value::Atom(constructor::OBJECT_DEAD), is_reported));
        }
    }

    /// Where in the model's own code a process stands.
    pub(crate) fn place_of(&self, program: &Program, process: ProcessId) -> Pc {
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
