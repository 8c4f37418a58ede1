//! The operations that create objects, call them and wait.

use super::interpret::{Role, Running, Stop, Trap};
use super::state::{
    Cog, FutureId, Object, ObjectId, Outcome, Payment, Process, ProcessId, Thread, Timing, Wait,
};
use super::value::Value;
use super::{Event, SPEED, component::BANDWIDTH};
use crate::abs::program::{Op, constructor};
use crate::num::Rat;

fn object_of(value: &Value) -> Result<ObjectId, Trap> {
    match *value {
        Value::Object(object) => Ok(object),
        Value::Null => Err(Trap::throw(constructor::NULL_POINTER)),
        _ => Err(Trap::ill_typed()),
    }
}

fn future_of(value: &Value) -> Result<FutureId, Trap> {
    match *value {
        Value::Future(future) => Ok(future),
        Value::Null => Err(Trap::throw(constructor::NULL_POINTER)),
        _ => Err(Trap::ill_typed()),
    }
}

impl Running<'_, '_, '_, '_> {
    pub(super) fn cog(&mut self) -> &mut Cog {
        &mut self.state.cogs[self.state.processes[self.process].cog]
    }

    pub(super) fn pop_number(&mut self) -> Result<Rat, Trap> {
        self.thread.pop().to_number().ok_or_else(Trap::ill_typed)
    }

    /// The cog of the component that the last operand is.
    pub(super) fn pop_component(&mut self) -> Result<u32, Trap> {
        let object = object_of(&self.thread.pop())?;
        let cog = self.state.objects[object].cog;
        let is_component =
            self.state.cogs[cog].component.as_ref().is_some_and(|component| component.object == object);
        is_component
            .then_some(cog)
            .ok_or_else(|| Trap::Unsupported("a deployment component of the model's own class".to_owned()))
    }

    pub(super) fn concurrent_operation(&mut self, op: Op) -> Result<Option<Stop>, Trap> {
        self.fuel.burn(4)?;
        match op {
            Op::New(creation) => self.create(creation)?,
            Op::Invoke { selector, n } => return self.call(selector, n, None),
            Op::Send { selector, n, has_future, is_timed } => {
                return self.call(selector, n.into(), Some((has_future, is_timed)));
            }
            Op::Get => {
                let future = future_of(&self.thread.stack[self.thread.below(1)])?;
                match self.state.futures[future].outcome.clone_if_resolved() {
                    Some(Ok(value)) => *self.thread.stack.last_mut().ok_or_else(Trap::ill_typed)? = value,
                    Some(Err((exception, is_reported))) => return Err(Trap::Relay(exception, is_reported)),
                    None => return Ok(Some(self.repeat_after(Wait::Future(future)))),
                }
            }
            Op::Suspend => return Ok(Some(Stop::Releases(Wait::Nothing))),
            Op::AwaitFuture => {
                let future = future_of(&self.thread.pop())?;
                return Ok(Some(Stop::Releases(
                    self.state.owner(future).map_or(Wait::Nothing, |_| Wait::Future(future)),
                )));
            }
            Op::Duration { releases } => {
                let (most, least) = (self.pop_number()?, self.pop_number()?);
                let clock = &self.state.clock;
                self.machine.has_waited_loosely |= least < most;
                self.fuel.burn(20 + (clock.words() + most.words() + least.words()).pow(2))?;
                let wait = if most.is_positive() {
                    Wait::Time(Box::new([clock + least.min(most.clone()), clock + most]))
                } else {
                    Wait::Nothing
                };
                return Ok(Some(if releases { Stop::Releases(wait) } else { Stop::Blocks(wait) }));
            }
            Op::AwaitCondition => return Ok(Some(Stop::Releases(Wait::Condition))),
            Op::IsResolved => {
                let future = future_of(&self.thread.pop())?;
                if let Outcome::Pending { waiters, .. } = &mut self.state.futures[future].outcome
                    && !waiters.contains(&self.process)
                {
                    waiters.push(self.process);
                }
                self.thread.stack.push(Value::bool(self.state.owner(future).is_none()));
            }
            Op::Guard(_) if self.role == Role::Guard => return Ok(Some(Stop::Returned(self.thread.pop()))),
            Op::Guard(start) if !self.thread.pop().is_true() => {
                self.thread.frame.pc = start;
                return Ok(Some(Stop::Releases(Wait::Condition)));
            }
            Op::Cost(site) => return self.cost(site),
            Op::Transmit(n_arguments) => {
                let remaining = self.pop_number()?;
                let receiver = n_arguments
                    .map(|n| object_of(&self.thread.stack[self.thread.below(n + 1)]))
                    .transpose()?;
                let host = self.cog().host;
                let is_near = receiver
                    .is_some_and(|object| self.state.cogs[self.state.objects[object].cog].host == host);
                if remaining.is_positive()
                    && !is_near
                    && host.is_some_and(|host| self.state.meter(host, BANDWIDTH).is_some())
                {
                    return Ok(Some(Stop::Blocks(Wait::Payment(Box::new(Payment {
                        remaining,
                        ..Payment::default()
                    })))));
                }
            }
            Op::Transfer if !std::mem::take(&mut self.has_turn) => {
                return Ok(Some(self.repeat_after(Wait::Turn)));
            }
            Op::Transfer => {
                let (amount, target, source) =
                    (self.pop_number()?, self.pop_component()?, self.pop_component()?);
                let taken = self.resize(source, SPEED, -amount);
                self.resize(target, SPEED, -&taken);
                self.thread.stack.push(Value::number(-taken));
            }
            Op::Settle => self.cog().host = Some(self.pop_component()?),
            Op::Offer(handle) => {
                let is_steady = self
                    .machine
                    .program
                    .main
                    .as_ref()
                    .is_some_and(|main| main.handles[handle as usize].is_steady);
                if let Ok(cog) = self.pop_component()
                    && let Some(component) = &mut self.state.cogs[cog].component
                    && self.machine.config.is_planning
                    && self.state.clock.is_zero()
                    && is_steady
                {
                    component.handle = component.handle.or(Some(handle));
                }
            }
            _ => {}
        }
        Ok(None)
    }

    fn cost(&mut self, site: u32) -> Result<Option<Stop>, Trap> {
        let (remaining, host) = (self.pop_number()?, self.cog().host);
        let metered = host.filter(|&host| self.state.meter(host, SPEED).is_some());
        let is_initial = host.is_none_or(|host| {
            self.state.cogs[host].component.as_ref().is_some_and(|component| component.is_initial)
        });
        let seen = &mut self.machine.sites[site as usize];
        seen.is_reached = true;
        seen.was_metered |= !is_initial;
        seen.was_free |= is_initial && remaining.is_positive();
        let Some(component) = metered.filter(|_| remaining.is_positive()) else { return Ok(None) };
        let (who, cog) = (self.state.who(self.process, &self.thread), self.state.processes[self.process].cog);
        self.machine.record(|| Event::Asks { who, cog, component, amount: remaining.clone() });
        Ok(Some(Stop::Blocks(Wait::Payment(Box::new(Payment {
            site: Some(site),
            remaining,
            ..Payment::default()
        })))))
    }

    fn create(&mut self, number: u32) -> Result<(), Trap> {
        let program = self.machine.program;
        let creation = &program.creations[number as usize];
        let class = &program.classes[creation.class as usize];
        self.fuel.burn(30 + class.n_fields as usize)?;
        let host = if creation.is_placed { Some(self.pop_component()?) } else { self.cog().host };
        let own_cog = self.state.processes[self.process].cog;
        let cog =
            if creation.is_local { own_cog } else { self.state.cogs.add(Cog { host, ..Cog::default() }) };
        let mut fields = self.thread.stack.split_off(self.thread.below(class.n_parameters));
        fields.resize(class.n_fields as usize, Value::Null);
        self.state.n_objects_made += 1;
        let serial = self.state.n_objects_made;
        let object = self.state.objects.add(Object {
            class: creation.class,
            cog,
            death: None,
            fields,
            serial,
            creation: number,
        });
        if !creation.is_local {
            self.state.cogs[cog].scheduler =
                creation.scheduler.or(class.scheduler).map(|routine| (routine, object));
        }
        if creation.class == program.known.component_class {
            self.install_component(object);
        }
        if creation.is_local || class.is_simple {
            self.thread.stack.push(Value::Object(object));
            self.thread.frame.pc += 1;
            return self.enter(class.constructor);
        }
        let thread = Thread::new(program, class.constructor, [Value::Object(object)]);
        let process = self.state.spawn(Process {
            cog,
            object: Some(object),
            thread,
            origin: self.place(),
            ..Process::default()
        });
        self.state.cogs[cog].active = self.state.cogs[cog].ready.pop_back();
        self.thread.stack.push(Value::Future(self.state.future_of(process)));
        Ok(())
    }

    /// `message` is `None` for a synchronous call, or else whether it has a future and a deadline.
    fn call(&mut self, selector: u32, n: u32, message: Option<(bool, bool)>) -> Result<Option<Stop>, Trap> {
        let program = self.machine.program;
        let (has_future, is_timed) = message.unwrap_or((true, false));
        let first = self.thread.below(n + 1 + 2 * u32::from(is_timed));
        let object = object_of(&self.thread.stack[first])?;
        let &Object { class, cog, death, .. } = &self.state.objects[object];
        let routine =
            program.method(class, selector).filter(|&routine| program.routine(routine).n_parameters == n + 1);
        let routine =
            routine.ok_or_else(|| Trap::Unsupported("a method that the object's class lacks".to_owned()))?;
        if message.is_none() && cog == self.state.processes[self.process].cog {
            if let Some(is_reported) = death {
                return Err(Trap::Relay(Value::Atom(constructor::OBJECT_DEAD), is_reported));
            }
            self.thread.frame.pc += 1;
            return self.enter(routine).map(|()| None);
        }
        let is_scheduled = self.state.cogs[cog].scheduler.is_some();
        if is_scheduled && !std::mem::take(&mut self.has_turn) {
            return Ok(Some(self.repeat_after(Wait::Turn)));
        }
        self.fuel.burn(20)?;
        let mut timing = (is_timed || is_scheduled)
            .then(|| Box::new(Timing { arrival: self.state.clock.clone(), ..Timing::default() }));
        if let Some(timing) = timing.as_mut().filter(|_| is_timed) {
            timing.is_critical = self.thread.pop().is_true();
            timing.deadline = self
                .thread
                .pop()
                .parts()
                .first()
                .and_then(Value::to_number)
                .map(|left| left + &self.state.clock);
        }
        let (origin, thread) =
            (self.place(), Thread::new(program, routine, self.thread.stack.drain(first..)));
        let process: ProcessId = self.state.spawn(Process {
            cog,
            object: Some(object),
            thread,
            timing,
            origin,
            ..Process::default()
        });
        if has_future {
            self.thread.stack.push(Value::Future(self.state.future_of(process)));
        }
        // The scheduler may choose before this process does anything more.
        Ok(is_scheduled.then_some(Stop::Blocks(Wait::Nothing)))
    }
}

impl Outcome {
    fn clone_if_resolved(&self) -> Option<Result<Value, (Value, bool)>> {
        match self {
            Outcome::Value(value) => Some(Ok(value.clone())),
            Outcome::Exception(exception, is_reported) => Some(Err((exception.clone(), *is_reported))),
            Outcome::Pending { .. } | Outcome::Unused => None,
        }
    }
}
