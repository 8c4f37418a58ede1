//! The machine that runs a program, one step at a time.
//!
//! A step lets one process run until it ends, releases its cog, blocks, or comes to an operation
//! that another cog could race with: a draw on a component, the paper's transfer, or a message to a
//! cog that has its own scheduler. Everything else that a process does to other cogs, sending and
//! resolving, only lets them do more, so cutting steps finer would add no behaviour. The clock moves
//! only when no step is possible.
//!
//! All that a schedule can change is in [`State`]. The machine holds the choices to make, and what
//! has been seen.

mod builtin;
mod choose;
mod clock;
mod collect;
mod component;
mod interpret;
mod objects;
mod operator;
mod show;
pub(crate) mod state;
mod step;
pub(crate) mod stuck;
pub(crate) mod value;

pub(crate) use clock::Tick;
pub(crate) use component::{Component, Meter, Period, SPEED, name_bit};
pub(crate) use show::Who;

use super::program::{Constant, Pc, Program};
use crate::budget::{Budget, Limit};
use crate::num::Rat;
use crate::random::Random;
use state::CogId;
use value::Value;

/// The order in which a component serves the costs that wait for it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Service {
    FirstComeFirstServed,
    AnyOrder,
}

#[derive(Clone, Debug)]
pub(crate) struct Config {
    pub service: Service,
    /// Keeps every component, with its unpaid work in its history.
    pub keeps_history: bool,
    /// Marks the components that the main block names, and stops the clock at every whole time.
    pub is_planning: bool,
    /// Gives the components of this name another speed, or with `None` lets them pay any cost.
    pub speed: Option<(String, Option<Rat>)>,
}

impl Config {
    pub(crate) fn new(program: &Program, service: Option<Service>) -> Self {
        let is_paper = program.main.as_ref().is_some_and(|main| main.is_paper);
        let usual = if is_paper { Service::AnyOrder } else { Service::FirstComeFirstServed };
        Config { service: service.unwrap_or(usual), keeps_history: false, is_planning: false, speed: None }
    }
}

/// What the program has been seen to depend on. A search leaves the rest out of its states, and
/// starts again if this grows.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct Observed {
    pub clock: bool,
    /// How many past intervals `load` has read.
    pub history: u64,
    /// References have been compared with `<`.
    pub order: bool,
    /// References have been turned into text.
    pub names: bool,
    /// One bit, by [`Component::bit`], for the components on which a cost did not fit.
    pub contended: u64,
    /// Likewise for those on which `load` was called.
    pub loaded: u64,
    pub component_died: bool,
}

#[derive(Clone)]
pub(crate) enum Chooser {
    Random(Random),
    /// Takes these values for `random`, and then 0. `bounds` collects the range of each choice.
    Scripted {
        script: Vec<u64>,
        bounds: Vec<u64>,
    },
}

impl Chooser {
    pub(crate) fn scripted(script: Vec<u64>) -> Self {
        Chooser::Scripted { script, bounds: Vec::new() }
    }
}

/// Why a schedule cannot be followed further.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) enum Halt {
    Limit(Limit),
    /// Something that the machine does not run, at this address.
    Unsupported(Pc, String),
    /// One process has met a fixed limit, such as the depth of calls.
    Overflow(Pc, &'static str),
}

impl From<Limit> for Halt {
    fn from(limit: Limit) -> Self {
        Halt::Limit(limit)
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) enum FaultKind {
    Deadlock,
    Blocked,
    FailedAssertion,
    UncaughtException,
    FrozenClock,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct Fault {
    pub kind: FaultKind,
    pub pc: Pc,
}

/// What has been seen of one `Cost` annotation.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct SiteSeen {
    pub is_reached: bool,
    /// It was positive on the initial component, or on one with a finite speed.
    pub was_free: bool,
    pub was_metered: bool,
    pub longest_wait: u64,
}

/// What happened in a step, for those who tell or check it.
#[derive(Clone, Debug)]
pub(crate) enum Event {
    Runs {
        who: Who,
        pc: Pc,
        is_start: bool,
    },
    Waits {
        who: Who,
        pc: Pc,
        what: &'static str,
    },
    Chooses {
        pc: Pc,
        value: Rat,
    },
    Creates {
        component: CogId,
    },
    /// A cost is reached on a component with a finite speed.
    Asks {
        who: Who,
        cog: CogId,
        component: CogId,
        amount: Rat,
    },
    Draws {
        who: Who,
        site: Option<u32>,
        component: CogId,
        needed: Rat,
        got: Rat,
    },
    /// The next interval's speed changes.
    Resizes {
        pc: Pc,
        component: CogId,
        amount: Rat,
    },
    /// An interval ends before this cost is paid.
    Starves {
        who: Who,
        waited: u64,
    },
    Ticks {
        clock: Rat,
        n_intervals: u64,
    },
    Raises {
        who: Who,
        pc: Pc,
        exception: String,
    },
}

#[derive(Clone)]
pub(crate) struct Machine<'p> {
    pub program: &'p Program,
    pub config: Config,
    pub chooser: Chooser,
    pub observed: Observed,
    /// `None` if nobody reads it.
    pub output: Option<String>,
    pub events: Option<Vec<Event>>,
    /// The outermost variables of the main block, once it has ended. Kept only with the output.
    pub variables: Option<Vec<(String, String)>>,
    pub sites: Vec<SiteSeen>,
    /// Whoever drives the machine empties this.
    pub faults: Vec<Fault>,
    /// For each address, whether a condition that starts there has ever held.
    pub passed: Vec<bool>,
    /// The most that a component which pays any cost has spent in one interval.
    pub peak: Rat,
    /// Where the model's own code was when the last step stopped at a limit.
    pub stopped_at: Option<Pc>,
    /// The program has read or changed a capacity.
    pub adapts: bool,
    /// A cost did not fit on the component whose speed the configuration sets.
    pub fell_short: bool,
    guards_read_time: bool,
    /// A process has waited for a time between two different bounds.
    has_waited_loosely: bool,
    constants: Vec<Value>,
    /// The size of all values before this machine made any.
    bytes_before: usize,
}

impl<'p> Machine<'p> {
    pub(crate) fn new(program: &'p Program, config: Config, chooser: Chooser) -> Self {
        let value = |constant: &Constant| match constant {
            Constant::Number(number) => Value::number(number.clone()),
            Constant::Float(number) => Value::Float(*number),
            Constant::Text(text) => Value::text(text.to_string()),
        };
        Machine {
            program,
            config,
            chooser,
            observed: Observed::default(),
            output: None,
            events: None,
            variables: None,
            sites: vec![SiteSeen::default(); program.costs.len()],
            faults: Vec::new(),
            passed: vec![false; program.code.len()],
            peak: Rat::ZERO,
            stopped_at: None,
            adapts: false,
            fell_short: false,
            guards_read_time: false,
            has_waited_loosely: false,
            bytes_before: value::live_bytes(),
            constants: program.constants.iter().map(value).collect(),
        }
    }

    fn record(&mut self, event: impl FnOnce() -> Event) {
        if let Some(events) = &mut self.events {
            events.push(event());
        }
    }

    /// The bytes of the values and the output that this machine has made and that are still held.
    pub(crate) fn held_bytes(&self) -> usize {
        value::live_bytes().saturating_sub(self.bytes_before) + self.output.as_ref().map_or(0, String::len)
    }
}

/// Counts work in operations of the machine, several of which make one unit of the budget.
pub(crate) struct Fuel<'b, 'h> {
    pub budget: &'b mut Budget<'h>,
    burnt: u64,
}

impl<'b, 'h> Fuel<'b, 'h> {
    const OPERATIONS_PER_UNIT: u64 = 8;

    pub(crate) fn new(budget: &'b mut Budget<'h>) -> Self {
        Fuel { budget, burnt: 0 }
    }

    #[inline]
    pub(crate) fn burn(&mut self, n_operations: usize) -> Result<(), Limit> {
        self.burnt = self.burnt.saturating_add(n_operations as u64);
        if self.burnt < 64 * Self::OPERATIONS_PER_UNIT { Ok(()) } else { self.settle() }
    }

    pub(crate) fn settle(&mut self) -> Result<(), Limit> {
        let units = self.burnt / Self::OPERATIONS_PER_UNIT;
        self.burnt %= Self::OPERATIONS_PER_UNIT;
        self.budget.spend(units)
    }
}
