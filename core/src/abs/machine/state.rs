//! A configuration: the clock, cogs, objects, processes and futures.

use super::Component;
use super::value::Value;
use crate::abs::program::{Pc, Program};
use crate::num::Rat;
use std::collections::VecDeque;
use std::ops::{Index, IndexMut};

pub(crate) type CogId = u32;
pub(crate) type ObjectId = u32;
pub(crate) type ProcessId = u32;
pub(crate) type FutureId = u32;

#[derive(Clone, Default)]
pub(crate) struct State {
    pub clock: Rat,
    /// The clock, rounded down.
    pub interval: u64,
    pub cogs: Arena<Cog>,
    pub objects: Arena<Object>,
    pub processes: Arena<Process>,
    pub futures: Arena<Future>,
    /// Holds every cog that can take a step, and perhaps others.
    pub awake: Vec<CogId>,
    /// The processes that wait for time. The last has the least lower bound.
    pub timers: Vec<ProcessId>,
    /// The processes whose draw on a component fell short, in the order in which it did.
    pub payers: Vec<ProcessId>,
    pub n_objects_made: u64,
    pub n_futures_made: u64,
    pub n_processes_made: u64,
    /// Counts the entries into the pools of cogs.
    pub n_pooled: u64,
}

/// Entries by number. A number is used again after its entry has been freed.
#[derive(Clone, Default)]
pub(crate) struct Arena<T> {
    entries: Vec<T>,
    free: Vec<u32>,
}

#[derive(Clone, Default)]
pub(crate) struct Cog {
    /// The process that holds the cog, whether it runs or is blocked.
    pub active: Option<ProcessId>,
    pub ready: VecDeque<ProcessId>,
    /// The processes that await a condition.
    pub guarded: VecDeque<ProcessId>,
    /// The cog of the component that this one runs on. With none, all resources are infinite.
    pub host: Option<CogId>,
    /// Set in the cog of a component's own object.
    pub component: Option<Box<Component>>,
    /// The routine, and the object whose fields it reads.
    pub scheduler: Option<(u32, ObjectId)>,
    pub is_awake: bool,
}

#[derive(Clone, Default)]
pub(crate) struct Object {
    pub class: u32,
    pub cog: CogId,
    /// Set once it has died. The flag says that the cause has been reported as a fault.
    pub death: Option<bool>,
    pub fields: Vec<Value>,
    /// References are ordered by this.
    pub serial: u64,
    /// The `new` that made it, for messages.
    pub creation: u32,
}

#[derive(Clone, Default)]
pub(crate) struct Future {
    pub serial: u64,
    pub outcome: Outcome,
}

#[derive(Clone, Default)]
pub(crate) enum Outcome {
    #[default]
    Unused,
    /// `waiters` may hold processes that have stopped waiting.
    Pending {
        owner: ProcessId,
        waiters: Vec<ProcessId>,
    },
    Value(Value),
    /// The flag says that the exception has already been reported as a fault.
    Exception(Value, bool),
}

#[derive(Clone, Default)]
pub(crate) struct Process {
    pub cog: CogId,
    /// The main block has none.
    pub object: Option<ObjectId>,
    /// There is none if nobody can read it.
    pub future: Option<FutureId>,
    pub thread: Thread,
    pub wait: Wait,
    pub timing: Option<Box<Timing>>,
    /// Names the process in a schedule, and orders a scheduler's queue.
    pub serial: u64,
    /// The model's own code that led to this process, for messages.
    pub origin: Pc,
    /// When it entered its cog's pool, by [`State::n_pooled`].
    pub since: u64,
}

#[derive(Clone, Default)]
pub(crate) struct Thread {
    pub frame: Frame,
    pub callers: Vec<Frame>,
    pub stack: Vec<Value>,
}

#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub(crate) struct Frame {
    pub routine: u32,
    pub pc: Pc,
    /// Where its slots start in the stack.
    pub base: u32,
}

#[derive(Clone, Default)]
pub(crate) enum Wait {
    /// The entry is free.
    #[default]
    Ended,
    Nothing,
    /// It is about to do what another cog may race with.
    Turn,
    Future(FutureId),
    Condition,
    /// The least and the greatest time at which to wake.
    Time(Box<[Rat; 2]>),
    Payment(Box<Payment>),
}

#[derive(Clone, Default)]
pub(crate) struct Payment {
    /// `None` for bandwidth.
    pub site: Option<u32>,
    pub remaining: Rat,
    /// It is among [`State::payers`].
    pub is_queued: bool,
    /// The interval ends so far. A search does not keep this in its states.
    pub waited: u64,
    /// Lets a search follow this payment from one state to the next. It is 0 for a new one.
    pub ticket: u32,
}

#[derive(Clone, Default)]
pub(crate) struct Timing {
    pub deadline: Option<Rat>,
    pub is_critical: bool,
    pub arrival: Rat,
    pub start: Option<Rat>,
}

impl<T: Default> Arena<T> {
    pub(crate) fn add(&mut self, entry: T) -> u32 {
        let Some(number) = self.free.pop() else {
            self.entries.push(entry);
            return self.entries.len() as u32 - 1;
        };
        self[number] = entry;
        number
    }

    pub(crate) fn remove(&mut self, number: u32) -> T {
        self.free.push(number);
        std::mem::take(&mut self[number])
    }

    /// An arena with no entries, in this one's memory.
    fn emptied(self) -> Self {
        Arena { entries: emptied(self.entries), free: emptied(self.free) }
    }

    /// Frees every entry that is not marked.
    pub(crate) fn sweep(&mut self, marks: &[bool]) {
        self.free.clear();
        (0..self.entries.len() as u32)
            .rev()
            .filter(|&number| !marks[number as usize])
            .for_each(|number| _ = self.remove(number));
    }

    /// Free entries count too.
    pub(crate) fn len(&self) -> usize {
        self.entries.len()
    }

    pub(crate) fn n_used(&self) -> usize {
        self.entries.len() - self.free.len()
    }

    /// A free entry has its default value.
    pub(crate) fn iter(&self) -> impl Iterator<Item = (u32, &T)> {
        (0..).zip(&self.entries)
    }
}

impl<T: Clone> Arena<T> {
    fn copied_into(&self, mut spare: Self) -> Self {
        spare.entries.clone_from(&self.entries);
        spare.free.clone_from(&self.free);
        spare
    }
}

fn emptied<T>(mut list: Vec<T>) -> Vec<T> {
    list.clear();
    list
}

impl<T> Index<u32> for Arena<T> {
    type Output = T;

    fn index(&self, number: u32) -> &T {
        &self.entries[number as usize]
    }
}

impl<T> IndexMut<u32> for Arena<T> {
    fn index_mut(&mut self, number: u32) -> &mut T {
        &mut self.entries[number as usize]
    }
}

impl Thread {
    pub(crate) fn new(program: &Program, routine: u32, arguments: impl IntoIterator<Item = Value>) -> Self {
        const ROOM_FOR_OPERANDS: usize = 4;
        let called = program.routine(routine);
        let mut stack = Vec::with_capacity(called.n_slots as usize + ROOM_FOR_OPERANDS);
        stack.extend(arguments);
        stack.resize(called.n_slots as usize, Value::Null);
        Thread { frame: Frame { routine, pc: called.entry, base: 0 }, callers: Vec::new(), stack }
    }

    /// The routine that the process started with.
    pub(crate) fn first_routine(&self) -> u32 {
        self.callers.first().unwrap_or(&self.frame).routine
    }

    /// Each frame, outermost first, with its slots and operands.
    pub(crate) fn frames(&self) -> impl Iterator<Item = (Frame, &[Value])> {
        let at = |depth: usize| *self.callers.get(depth).unwrap_or(&self.frame);
        (0..self.callers.len() + 1).map(move |depth| {
            let end = if depth < self.callers.len() { at(depth + 1).base as usize } else { self.stack.len() };
            (at(depth), &self.stack[at(depth).base as usize..end])
        })
    }
}

impl State {
    /// The main block, about to start. The program must have one.
    pub(crate) fn initial(program: &Program) -> Self {
        let mut state = State::default();
        let cog = state.cogs.add(Cog::default());
        let thread = Thread::new(program, program.main.as_ref().map_or(0, |main| main.routine), []);
        state.spawn(Process { cog, origin: thread.frame.pc, thread, ..Process::default() });
        state
    }

    /// A state with nothing in it, in this one's memory.
    pub(crate) fn emptied(self) -> Self {
        State {
            cogs: self.cogs.emptied(),
            objects: self.objects.emptied(),
            processes: self.processes.emptied(),
            futures: self.futures.emptied(),
            awake: emptied(self.awake),
            timers: emptied(self.timers),
            payers: emptied(self.payers),
            ..State::default()
        }
    }

    /// A copy in the memory of `spare`.
    pub(crate) fn copied_into(&self, mut spare: State) -> Self {
        spare.awake.clone_from(&self.awake);
        spare.timers.clone_from(&self.timers);
        spare.payers.clone_from(&self.payers);
        State {
            clock: self.clock.clone(),
            cogs: self.cogs.copied_into(spare.cogs),
            objects: self.objects.copied_into(spare.objects),
            processes: self.processes.copied_into(spare.processes),
            futures: self.futures.copied_into(spare.futures),
            awake: spare.awake,
            timers: spare.timers,
            payers: spare.payers,
            ..*self
        }
    }

    pub(crate) fn spawn(&mut self, process: Process) -> ProcessId {
        let cog = process.cog;
        let number =
            self.processes.add(Process { wait: Wait::Nothing, serial: self.n_processes_made, ..process });
        self.n_processes_made += 1;
        self.enlist(number);
        self.wake(cog);
        number
    }

    pub(crate) fn wake(&mut self, cog: CogId) {
        if !std::mem::replace(&mut self.cogs[cog].is_awake, true) {
            self.awake.push(cog);
        }
    }

    /// Ends a process's wait for time, a future or a payment.
    pub(crate) fn release(&mut self, process: ProcessId) {
        let cog = self.processes[process].cog;
        self.processes[process].wait = Wait::Nothing;
        self.enlist(process);
        self.wake(cog);
    }

    pub(crate) fn new_future(&mut self, outcome: Outcome) -> FutureId {
        self.n_futures_made += 1;
        self.futures.add(Future { serial: self.n_futures_made, outcome })
    }

    pub(crate) fn future_of(&mut self, owner: ProcessId) -> FutureId {
        let future = self.processes[owner]
            .future
            .unwrap_or_else(|| self.new_future(Outcome::Pending { owner, waiters: Vec::new() }));
        *self.processes[owner].future.insert(future)
    }

    /// Ends a process, which is in no cog's list.
    pub(crate) fn end(&mut self, process: ProcessId, outcome: Outcome) {
        let Some(future) = self.processes.remove(process).future else { return };
        let Outcome::Pending { waiters, .. } = std::mem::replace(&mut self.futures[future].outcome, outcome)
        else {
            return;
        };
        for waiter in waiters {
            match self.processes[waiter].wait {
                Wait::Future(awaited) if awaited == future => self.release(waiter),
                Wait::Condition => self.wake(self.processes[waiter].cog),
                _ => {}
            }
        }
    }

    /// The process that is still to resolve this future.
    pub(crate) fn owner(&self, future: FutureId) -> Option<ProcessId> {
        match self.futures[future].outcome {
            Outcome::Pending { owner, .. } => Some(owner),
            _ => None,
        }
    }

    pub(crate) fn living(&self) -> impl Iterator<Item = (ProcessId, &Process)> {
        self.processes.iter().filter(|(_, process)| !matches!(process.wait, Wait::Ended))
    }

    pub(crate) fn payment(&self, process: ProcessId) -> Option<&Payment> {
        if let Wait::Payment(payment) = &self.processes[process].wait { Some(payment) } else { None }
    }

    pub(crate) fn components(&self) -> impl Iterator<Item = (CogId, &Component)> {
        self.cogs.iter().filter_map(|(number, cog)| Some((number, cog.component.as_deref()?)))
    }

    /// About how much memory it holds, apart from values.
    pub(crate) fn held_bytes(&self) -> usize {
        let meters = self.components().flat_map(|(_, component)| component.meters.iter().flatten());
        256 * self.size() + meters.map(|meter| 2 * size_of_val(&meter.history[..])).sum::<usize>()
    }

    /// A measure of the work of copying this state.
    pub(crate) fn size(&self) -> usize {
        self.cogs.len() + self.objects.len() + self.processes.len() + self.futures.len()
    }
}
