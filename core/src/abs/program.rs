//! The compact program that both dialects lower to: code for a stack machine, and its tables.
//!
//! A routine has numbered slots for its variables, with its operands above them. In a method, slot 0
//! holds `this`. Between statements there are no operands.

use super::syntax::tree::Tolerance;
use crate::num::Rat;
use crate::source::Span;
use std::sync::Arc;

/// An index into [`Program::code`].
pub(crate) type Pc = u32;

#[derive(Clone, Debug, Default)]
pub(crate) struct Program {
    pub(crate) code: Vec<Op>,
    /// The source of each operation.
    pub(crate) places: Vec<Span>,
    pub(crate) routines: Vec<Routine>,
    pub(crate) constants: Vec<Constant>,
    pub(crate) constructors: Vec<Arc<str>>,
    /// For each accessor, the constructors that have it and its position in each.
    pub(crate) accessors: Vec<Vec<(u32, u32)>>,
    pub(crate) classes: Vec<Class>,
    pub(crate) creations: Vec<Creation>,
    pub(crate) costs: Vec<CostSite>,
    pub(crate) main: Option<Main>,
    pub(crate) known: Known,
    pub(crate) has_schedulers: bool,
    pub(crate) calls_this_dc: bool,
    /// The model's own code may draw a random number.
    pub(crate) calls_random: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Op {
    Int(i32),
    Constant(u32),
    Null,
    Load(u32),
    Store(u32),
    Field(u32),
    SetField(u32),
    Pop,
    Construct {
        constructor: u32,
        n: u32,
    },
    List(u32),
    /// Joins values as a template string does.
    Join(u32),
    Access(u32),
    Argument {
        slot: u32,
        index: u32,
    },
    Binary(Operator),
    Not,
    Negate,
    Implements(u32),
    As(u32),
    Builtin(Builtin),
    Jump(Pc),
    JumpUnless(Pc),
    /// Jumps unless the slot holds this constructor.
    Test {
        slot: u32,
        constructor: u32,
        otherwise: Pc,
    },
    /// Jumps if nobody reads the output.
    JumpIfQuiet(Pc),
    Call(u32),
    /// A function value, which keeps the first `n_kept` slots.
    Closure {
        routine: u32,
        n_kept: u32,
    },
    /// Calls the function value that lies above its arguments.
    Apply(u32),
    Return,
    Throw,
    /// Throws again what no branch has caught.
    Rethrow,
    Die,
    /// Ends a `recover` block. It takes the exception, and whether a branch matched.
    Recovered(bool),
    /// Like [`Op::Invoke`], it is followed by a `Get` that it may pass over.
    New(u32),
    /// A synchronous call.
    Invoke {
        selector: u32,
        n: u32,
    },
    /// `is_timed` means that a deadline and a critical flag lie above the arguments.
    Send {
        selector: u32,
        n: u16,
        has_future: bool,
        is_timed: bool,
    },
    Get,
    Destiny,
    Suspend,
    AwaitFuture,
    /// `releases` tells `await duration` from `duration`.
    Duration {
        releases: bool,
    },
    /// Releases the cog until the code behind it, up to its `Guard`, gives `True`.
    AwaitCondition,
    IsResolved,
    /// Ends a condition that starts at this address.
    Guard(Pc),
    Cost(u32),
    /// Spends bandwidth, unless the receiver that lies this deep shares the component.
    Transmit(Option<u32>),
    /// The paper's transfer, which changes both components in one step.
    Transfer,
    /// Wraps a value in a resolved future.
    Resolved,
    /// Puts the main block on the initial component.
    Settle,
    /// Shows the machine the component that this entry of [`Main::handles`] names.
    Offer(u32),
    /// Stops at something that cannot be run. The constant says what.
    Unsupported(u32),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Operator {
    Add,
    Subtract,
    Multiply,
    Divide,
    Remainder,
    Equal,
    Unequal,
    Less,
    AtMost,
    Greater,
    AtLeast,
}

macro_rules! builtins {
    ($($variant:ident = $name:literal,)*) => {
        #[derive(Clone, Copy, Debug, PartialEq, Eq)]
        pub(crate) enum Builtin { $($variant,)* }

        impl Builtin {
            pub(crate) fn named(name: &str) -> Option<Builtin> {
                match name { $($name => Some(Builtin::$variant),)* _ => None }
            }
        }
    };
}

builtins! {
    Print = "print", PrintLine = "println", ToString = "toString", Substring = "substr",
    StringLength = "strlen", Abs = "abs", Truncate = "truncate", Numerator = "numerator",
    Denominator = "denominator", ToFloat = "float", ToRat = "rat", Floor = "floor", Ceil = "ceil",
    Sqrt = "sqrt", Log = "log", Exp = "exp", Random = "random", Clock = "currentms",
    Deadline = "lowlevelDeadline", Length = "length", Nth = "nth", Concatenate = "concatenate",
    Reverse = "reverse", ThisDc = "thisDC", Capacity = "capacityOf", MeanLoad = "meanLoadOf",
    Grow = "grow", Shrink = "shrink", Created = "creationTimeOf",
}

#[derive(Clone, Debug)]
pub(crate) enum Constant {
    Number(Rat),
    Float(f64),
    Text(Arc<str>),
}

#[derive(Clone, Debug, Default)]
pub(crate) struct Routine {
    pub name: Arc<str>,
    pub place: Span,
    pub entry: Pc,
    pub n_parameters: u32,
    pub n_slots: u32,
    /// The inner ones come first.
    pub handlers: Vec<Handler>,
    /// Computes the `Cost` on a method's header, which only a scheduler reads.
    pub announced_cost: Option<u32>,
    /// A method that reads only what cannot change within an interval, in a cog that never blocks.
    pub is_query: bool,
}

#[derive(Clone, Debug)]
pub(crate) struct Handler {
    pub covers: std::ops::Range<Pc>,
    pub target: Pc,
}

#[derive(Clone, Debug, Default)]
pub(crate) struct Class {
    pub name: Arc<str>,
    pub n_parameters: u32,
    pub n_fields: u32,
    /// Selectors with their routines, in order.
    pub methods: Vec<(u32, u32)>,
    pub interfaces: Vec<u32>,
    /// Sets the fields, runs the init block, sends `run` and returns the object.
    pub constructor: u32,
    /// The constructor cannot tell in which cog it runs.
    pub is_simple: bool,
    pub recover: Option<u32>,
    pub scheduler: Option<u32>,
}

/// One `new` in the source.
#[derive(Clone, Debug, Default)]
pub(crate) struct Creation {
    pub class: u32,
    pub is_local: bool,
    /// A component lies above the arguments.
    pub is_placed: bool,
    pub scheduler: Option<u32>,
    /// The variable that gets the object.
    pub label: Option<Arc<str>>,
    /// It stands in the main block and in no loop, so the label names one object.
    pub is_unique: bool,
    /// It makes the component that the main block runs on.
    pub is_initial: bool,
}

#[derive(Clone, Debug)]
pub(crate) struct CostSite {
    pub span: Span,
    pub tolerance: Option<Tolerance>,
}

#[derive(Clone, Debug, Default)]
pub(crate) struct Main {
    pub routine: u32,
    pub span: Span,
    pub is_paper: bool,
    /// The name and slot of each outermost variable, and where it has its first value.
    pub variables: Vec<(String, u32, Pc)>,
    pub handles: Vec<Handle>,
    /// The name of its module, if that cannot see what a balancer needs of `ABS.DC`.
    pub missing_import: Option<Span>,
}

/// A variable of the main block that holds a component, by which a balancer can name it.
#[derive(Clone, Debug)]
pub(crate) struct Handle {
    pub name: String,
    /// The statement that sets it.
    pub statement: Span,
    /// No other statement sets it.
    pub is_steady: bool,
}

/// The parts of the library that the machine builds or reads, beyond those in [`constructor`].
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Known {
    pub component_class: u32,
    pub component_type: u32,
    /// `Bandwidth` and `Memory` follow it.
    pub speed: u32,
    pub process: u32,
}

/// The library declares these constructors first, in this order.
pub(crate) mod constructor {
    macro_rules! numbered {
        ($($name:ident = $text:literal,)*) => {
            #[expect(non_camel_case_types, clippy::upper_case_acronyms)]
            enum Order { $($name,)* }
            $(pub(crate) const $name: u32 = Order::$name as u32;)*
            #[cfg(test)]
            pub(crate) const NAMES: &[&str] = &[$($text),*];
        };
    }

    numbered! {
        UNIT = "Unit", FALSE = "False", TRUE = "True", NIL = "Nil", CONS = "Cons", EMPTY_SET = "EmptySet",
        INSERT = "Insert", EMPTY_MAP = "EmptyMap", INSERT_ASSOC = "InsertAssoc", PAIR = "Pair",
        TIME = "Time", DURATION = "Duration", INF_DURATION = "InfDuration", CLOSURE = "Closure",
        DIVISION_BY_ZERO = "DivisionByZeroException", ASSERTION_FAIL = "AssertionFailException",
        MATCH_FAIL = "PatternMatchFailException", NULL_POINTER = "NullPointerException",
        OBJECT_DEAD = "ObjectDeadException",
    }
}

impl Program {
    pub(crate) fn routine(&self, routine: u32) -> &Routine {
        &self.routines[routine as usize]
    }

    pub(crate) fn method(&self, class: u32, selector: u32) -> Option<u32> {
        let methods = &self.classes[class as usize].methods;
        methods.binary_search_by_key(&selector, |method| method.0).ok().map(|index| methods[index].1)
    }

    /// For each address, the slots below 64 whose values may still be read.
    pub(crate) fn live_slots(&self) -> Vec<u64> {
        let bit = |slot: u32| 1_u64.checked_shl(slot).unwrap_or(0);
        let mut live = vec![0_u64; self.code.len() + 1];
        let mut caught = live.clone();
        let mut has_changed = true;
        while std::mem::take(&mut has_changed) {
            for handler in self.routines.iter().flat_map(|routine| &routine.handlers) {
                handler.covers.clone().for_each(|pc| caught[pc as usize] |= live[handler.target as usize]);
            }
            for (pc, op) in self.code.iter().enumerate().rev() {
                let (next, at) = (live[pc + 1], |target: Pc| live[target as usize]);
                let now = caught[pc]
                    | match *op {
                        Op::Load(slot) | Op::Argument { slot, .. } => next | bit(slot),
                        Op::Store(slot) => next & !bit(slot),
                        Op::Field(_) | Op::SetField(_) => next | 1,
                        Op::Closure { n_kept, .. } => next | bit(n_kept).wrapping_sub(1),
                        Op::Jump(target) => at(target),
                        Op::JumpUnless(target) | Op::JumpIfQuiet(target) | Op::Guard(target) => {
                            next | at(target)
                        }
                        Op::Test { slot, otherwise, .. } => next | at(otherwise) | bit(slot),
                        Op::Return | Op::Throw | Op::Rethrow | Op::Die | Op::Recovered(_) => 0,
                        _ => next,
                    };
                has_changed |= std::mem::replace(&mut live[pc], now) != now;
            }
        }
        live
    }
}
