//! Runs the code of one process.

use super::state::{Frame, Outcome, ProcessId, State, Thread, Wait};
use super::value::{NIL, Value};
use super::{Chooser, Fuel, Halt, Machine};
use crate::abs::library::LIBRARY;
use crate::abs::program::{Builtin, Op, Operator, Pc, Program, constructor};
use crate::budget::Limit;

const DEEPEST_CALL: usize = 1_000_000;
const TOO_DEEP: &str = "calls nest more than 1,000,000 deep, so the recursion may be endless";

/// Why a process has stopped running.
pub(super) enum Stop {
    Returned(Value),
    /// It keeps its cog.
    Blocks(Wait),
    Releases(Wait),
    /// Nothing has caught this exception.
    Raised(Value),
    Died(Value),
    /// The exception that `recover` was given, and whether it matched.
    Recovered(Value, bool),
}

pub(super) enum Trap {
    Throw(Value),
    /// An exception that stems from another process, and whether it has been reported there.
    Relay(Value, bool),
    Unsupported(String),
    Overflow(&'static str),
    Limit(Limit),
}

impl From<Limit> for Trap {
    fn from(limit: Limit) -> Self {
        Trap::Limit(limit)
    }
}

impl Trap {
    pub(super) fn throw(exception: u32) -> Trap {
        Trap::Throw(Value::Atom(exception))
    }

    /// The types allow this only through a partial function, or where errors were left out.
    pub(super) fn ill_typed() -> Trap {
        Trap::Unsupported("an operation on a value of the wrong type".to_owned())
    }
}

/// Code that is not run as a step goes to its end without stopping, and catches nothing.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Role {
    Step,
    Guard,
    Scheduler,
}

/// A process while it runs. Its thread is held here, and not in the state.
pub(super) struct Running<'r, 'b, 'h, 'p> {
    pub machine: &'r mut Machine<'p>,
    pub state: &'r mut State,
    pub fuel: &'r mut Fuel<'b, 'h>,
    pub process: ProcessId,
    pub thread: Thread,
    pub role: Role,
    /// It has waited for its turn at the next operation.
    pub has_turn: bool,
    /// Where the last exception was thrown, and whether it has already been reported.
    pub thrown: Option<(Pc, bool)>,
}

impl Thread {
    /// The innermost address that is in the model's own code, and not in the library's.
    pub(crate) fn own_pc(&self, program: &Program, is_past: bool) -> Option<Pc> {
        let pcs = self.callers.iter().map(|frame| frame.pc - 1).chain([self.frame.pc - u32::from(is_past)]);
        pcs.rev().find(|&pc| program.places[pc as usize].file != LIBRARY)
    }

    #[inline]
    pub(super) fn pop(&mut self) -> Value {
        self.stack.pop().unwrap_or_default()
    }

    #[inline]
    fn slot(&mut self, slot: u32) -> &mut Value {
        &mut self.stack[(self.frame.base + slot) as usize]
    }

    /// Where the last `n` operands start.
    pub(super) fn below(&self, n: u32) -> usize {
        self.stack.len() - n as usize
    }
}

impl<'r, 'b, 'h, 'p> Running<'r, 'b, 'h, 'p> {
    pub(super) fn new(
        machine: &'r mut Machine<'p>,
        state: &'r mut State,
        fuel: &'r mut Fuel<'b, 'h>,
        process: ProcessId,
        thread: Thread,
        role: Role,
    ) -> Self {
        Running { machine, state, fuel, process, thread, role, has_turn: false, thrown: None }
    }

    /// The operation that is being run, or else the call that led into the library.
    pub(super) fn place(&self) -> Pc {
        self.thread.own_pc(self.machine.program, true).unwrap_or(self.state.processes[self.process].origin)
    }

    pub(super) fn run(&mut self) -> Result<Stop, Halt> {
        loop {
            let (exception, is_reported) = match self.run_to_trap() {
                Ok(stop) => return Ok(stop),
                Err(Trap::Throw(exception)) => (exception, false),
                Err(Trap::Relay(exception, is_reported)) => (exception, is_reported),
                Err(Trap::Unsupported(what)) => return Err(Halt::Unsupported(self.place(), what)),
                Err(Trap::Overflow(cause)) => return Err(Halt::Overflow(self.place(), cause)),
                Err(Trap::Limit(limit)) => {
                    self.machine.stopped_at = Some(self.place());
                    return Err(Halt::Limit(limit));
                }
            };
            let op = self.machine.program.code[self.thread.frame.pc as usize - 1];
            let first_throw = self.thrown.filter(|_| op == Op::Rethrow);
            // The library's own address is the same on every schedule, which `origin` is not.
            let place = self.thread.own_pc(self.machine.program, true).unwrap_or(self.thread.frame.pc - 1);
            self.thrown = first_throw.or(Some((place, is_reported)));
            if self.role != Role::Step || !self.unwind() {
                return Ok(Stop::Raised(exception));
            }
            self.thread.stack.push(exception);
        }
    }

    /// In a plain call on another object of the cog, that one dies, and its caller gets the exception.
    fn die(&mut self) -> Result<Stop, Trap> {
        let (exception, own) = (self.thread.pop(), self.state.processes[self.process].object);
        match self.thread.stack.get(self.thread.frame.base as usize) {
            Some(&Value::Object(callee)) if !self.thread.callers.is_empty() && Some(callee) != own => {
                self.state.kill(callee, false);
                self.thread.frame = self.thread.callers.pop().unwrap_or_default();
                Err(Trap::Throw(exception))
            }
            _ => Ok(Stop::Died(exception)),
        }
    }

    /// Goes to the innermost handler. With none, the outermost frame is left as it is.
    fn unwind(&mut self) -> bool {
        let thread = &mut self.thread;
        loop {
            let routine = self.machine.program.routine(thread.frame.routine);
            if let Some(handler) =
                routine.handlers.iter().find(|handler| handler.covers.contains(&(thread.frame.pc - 1)))
            {
                thread.stack.truncate((thread.frame.base + routine.n_slots) as usize);
                thread.frame.pc = handler.target;
                return true;
            }
            let Some(caller) = thread.callers.pop() else { return false };
            thread.frame = caller;
        }
    }

    /// Calls a routine whose arguments are the last operands.
    #[inline]
    pub(super) fn enter(&mut self, routine: u32) -> Result<(), Trap> {
        let (called, thread) = (self.machine.program.routine(routine), &mut self.thread);
        if thread.callers.len() >= DEEPEST_CALL {
            return Err(Trap::Overflow(TOO_DEEP));
        }
        let base = thread.below(called.n_parameters);
        thread.stack.resize_with(base + called.n_slots as usize, Value::default);
        thread.callers.push(std::mem::replace(
            &mut thread.frame,
            Frame { routine, pc: called.entry, base: base as u32 },
        ));
        Ok(self.fuel.burn(2 + called.n_slots as usize / 2)?)
    }

    /// Stops before the operation that is being run, so that it is run again.
    pub(super) fn repeat_after(&mut self, wait: Wait) -> Stop {
        self.thread.frame.pc -= 1;
        Stop::Blocks(wait)
    }

    fn fields(&mut self) -> Result<&mut [Value], Trap> {
        let Value::Object(object) = *self.thread.slot(0) else { return Err(Trap::ill_typed()) };
        Ok(&mut self.state.objects[object].fields)
    }

    fn run_to_trap(&mut self) -> Result<Stop, Trap> {
        let mut n_unpaid = 0;
        let stop = self.run_operations(&mut n_unpaid);
        self.fuel.burn(n_unpaid)?;
        stop
    }

    /// Operations are paid for in batches. `n_unpaid` counts those of the last.
    #[inline]
    fn run_operations(&mut self, n_unpaid: &mut usize) -> Result<Stop, Trap> {
        const BATCH: usize = 256;
        let code = &self.machine.program.code[..];
        loop {
            let op = code[self.thread.frame.pc as usize];
            self.thread.frame.pc += 1;
            *n_unpaid += 1;
            if *n_unpaid == BATCH {
                self.fuel.burn(std::mem::take(n_unpaid))?;
                self.hold(0)?;
            }
            let thread = &mut self.thread;
            let value = match op {
                Op::Int(small) => Value::Int(small.into()),
                Op::Constant(index) => self.machine.constants[index as usize].clone(),
                Op::Null => Value::Null,
                Op::Load(slot) => thread.slot(slot).clone(),
                Op::Field(field) => self.fields()?[field as usize].clone(),
                Op::Argument { slot, index } => {
                    thread.slot(slot).parts().get(index as usize).ok_or_else(Trap::ill_typed)?.clone()
                }
                Op::Construct { constructor, n: 0 } => Value::Atom(constructor),
                Op::Construct { constructor, n } => {
                    self.fuel.burn(6)?;
                    Value::data(constructor, thread.stack.drain(thread.below(n)..))
                }
                Op::List(n) => {
                    self.fuel.burn(6 * n as usize)?;
                    Value::list(thread.stack.drain(thread.below(n)..), NIL)
                }
                Op::Binary(operator) => {
                    let (right, left) = (thread.pop(), thread.pop());
                    self.binary(operator, &left, &right)?
                }
                Op::Not => Value::bool(!thread.pop().is_true()),
                Op::Store(slot) => {
                    *self.thread.slot(slot) = thread.pop();
                    continue;
                }
                Op::SetField(field) => {
                    self.fields()?[field as usize] = thread.pop();
                    continue;
                }
                Op::Pop => {
                    thread.pop();
                    continue;
                }
                Op::Jump(target) => {
                    thread.frame.pc = target;
                    continue;
                }
                Op::JumpUnless(target) => {
                    if !thread.pop().is_true() {
                        thread.frame.pc = target;
                    }
                    continue;
                }
                Op::Test { slot, constructor, otherwise } => {
                    if thread.slot(slot).constructor() != Some(constructor) {
                        thread.frame.pc = otherwise;
                    }
                    continue;
                }
                Op::Call(routine) => {
                    self.enter(routine)?;
                    continue;
                }
                Op::Return => {
                    let value = thread.pop();
                    let Some(caller) = thread.callers.pop() else { return Ok(Stop::Returned(value)) };
                    thread.stack.truncate(std::mem::replace(&mut thread.frame, caller).base as usize);
                    value
                }
                _ => match self.rare_operation(op)? {
                    Some(stop) => return Ok(stop),
                    None => continue,
                },
            };
            self.thread.stack.push(value);
        }
    }

    /// Asks for the memory that is held now, and for `more`.
    pub(super) fn hold(&self, more: usize) -> Result<(), Limit> {
        let own = 32 * self.thread.stack.len() + 256 * self.state.size();
        self.fuel.budget.hold(self.machine.held_bytes().saturating_add(own).saturating_add(more))
    }

    fn rare_operation(&mut self, op: Op) -> Result<Option<Stop>, Trap> {
        let (program, thread) = (self.machine.program, &mut self.thread);
        let value = match op {
            Op::Join(n) => self.join(n)?,
            Op::Access(accessor) => {
                let data = thread.pop();
                let found = program.accessors[accessor as usize]
                    .iter()
                    .find(|entry| Some(entry.0) == data.constructor());
                found
                    .and_then(|entry| data.parts().get(entry.1 as usize))
                    .ok_or(Trap::throw(constructor::MATCH_FAIL))?
                    .clone()
            }
            Op::Negate => match thread.pop() {
                Value::Float(number) => Value::Float(-number),
                number => self.binary(Operator::Subtract, &Value::Int(0), &number)?,
            },
            Op::Implements(interface) | Op::As(interface) => {
                let value = thread.pop();
                let has_it = matches!(value, Value::Object(object)
                    if program.classes[self.state.objects[object].class as usize].interfaces.contains(&interface));
                match op {
                    Op::As(_) if has_it => value,
                    Op::As(_) => Value::Null,
                    _ => Value::bool(has_it),
                }
            }
            // One choice in each step lets a search merge the states between choices.
            Op::Builtin(Builtin::Random)
                if self.role == Role::Step
                    && matches!(&self.machine.chooser, Chooser::Scripted { bounds, .. } if !bounds.is_empty()) =>
            {
                return Ok(Some(self.repeat_after(Wait::Nothing)));
            }
            Op::Builtin(builtin) => self.builtin(builtin)?,
            Op::JumpIfQuiet(target) => {
                thread.frame.pc = if self.machine.output.is_none() { target } else { thread.frame.pc };
                return Ok(None);
            }
            Op::Closure { routine, n_kept } => {
                let kept = &thread.stack[thread.frame.base as usize..][..n_kept as usize];
                self.fuel.burn(6 + kept.len())?;
                Value::data(constructor::CLOSURE, [kept, &[Value::Int(routine.into())]].concat().into_iter())
            }
            Op::Apply(n) => {
                let closure = thread.pop();
                let [kept @ .., Value::Int(routine)] = closure.parts() else { return Err(Trap::ill_typed()) };
                if program.routine(*routine as u32).n_parameters != kept.len() as u32 + n {
                    return Err(Trap::Unsupported(
                        "a function that is handed the wrong number of arguments".to_owned(),
                    ));
                }
                let first = thread.below(n);
                thread.stack.splice(first..first, kept.iter().cloned());
                return self.enter(*routine as u32).map(|()| None);
            }
            Op::Throw | Op::Rethrow => return Err(Trap::Throw(thread.pop())),
            Op::Die => return self.die().map(Some),
            Op::Recovered(matched) => return Ok(Some(Stop::Recovered(thread.pop(), matched))),
            Op::Destiny => Value::Future(self.state.future_of(self.process)),
            Op::Resolved => Value::Future(self.state.new_future(Outcome::Value(thread.pop()))),
            Op::Unsupported(what) => {
                return Err(Trap::Unsupported(
                    self.machine.constants[what as usize].as_text().unwrap_or_default().to_owned(),
                ));
            }
            _ => return self.concurrent_operation(op),
        };
        self.thread.stack.push(value);
        Ok(None)
    }
}
