//! Packs a state into bytes, so that states which can only behave alike get the same bytes.
//!
//! Objects, cogs and futures are numbered in the order in which they are met, which drops garbage
//! and forgets identities. Variables that will not be read are left out, and so is all that
//! [`Observed`] says the program never looks at. Values with no references in them are interned, so a
//! long list costs one number.

use super::Reduction;
use crate::abs::machine::state::State;
use crate::abs::machine::value::Value;
use crate::abs::machine::{Config, Fuel, Observed};
use crate::abs::program::{Pc, Program};
use crate::budget::Limit;
use crate::explore::Store;

pub(crate) struct Codec<'p> {
    pub(super) program: &'p Program,
    pub(super) config: Config,
    pub(super) assumed: Observed,
    pub(super) uses_symmetry: bool,
    /// Keeps the serials of processes, by which a witness names them. They change no order.
    pub(super) keeps_serials: bool,
    /// Empty if every slot is kept.
    live: Vec<u64>,
    table: Store,
    pub(super) interned: Vec<Value>,
    key: Vec<u8>,
    pub(super) scratch: super::encode::Scratch,
    /// States that are done with. Allocating new ones would take a fifth of a search's time.
    pub(super) spares: Vec<State>,
}

/// The first byte of a packed value. Those from `SMALL` on are integers from 0.
pub(super) mod tag {
    pub(crate) const NULL: u8 = 0;
    pub(crate) const INT: u8 = 1;
    pub(crate) const FLOAT: u8 = 2;
    pub(crate) const ATOM: u8 = 3;
    pub(crate) const OBJECT: u8 = 4;
    pub(crate) const FUTURE: u8 = 5;
    pub(crate) const INTERNED: u8 = 6;
    pub(crate) const DATA: u8 = 7;
    pub(crate) const SMALL: u8 = 8;
}

#[derive(Clone, Copy)]
pub(super) enum Entry {
    Cog(u32),
    Object(u32),
    Future(u32),
}

#[inline]
pub(super) fn write(bytes: &mut Vec<u8>, number: impl Into<u64>) {
    let mut number = number.into();
    while number >= 0x80 {
        bytes.push(number as u8 | 0x80);
        number >>= 7;
    }
    bytes.push(number as u8);
}

/// The value's number plus one, or 0 if it has none yet. `None` if it is not of a kind that gets one.
fn interned_cell(value: &Value) -> Option<&std::cell::Cell<u32>> {
    match value {
        Value::Big(number) => Some(&number.interned),
        Value::Text(text) => Some(&text.interned),
        Value::Data(data) if !data.has_references => Some(&data.interned),
        _ => None,
    }
}

/// Writes a value that has no references, and is interned if it has parts.
#[inline]
pub(super) fn write_plain(bytes: &mut Vec<u8>, value: &Value) {
    let (tag, number) = match *value {
        Value::Null => return bytes.push(tag::NULL),
        Value::Int(small @ 0..=200) => return bytes.push(tag::SMALL + small as u8),
        Value::Int(number) => (tag::INT, (number << 1 ^ number >> 63) as u64),
        Value::Float(number) => (tag::FLOAT, number.to_bits()),
        Value::Atom(constructor) => (tag::ATOM, constructor.into()),
        _ => (tag::INTERNED, interned_cell(value).map_or(0, |cell| cell.get() - 1).into()),
    };
    bytes.push(tag);
    write(bytes, number);
}

impl<'p> Codec<'p> {
    pub(crate) fn new(program: &'p Program, config: Config, assumed: Observed, reduction: Reduction) -> Self {
        let uses_symmetry = reduction != Reduction::None;
        // A scheduler may read a process's parameters at any time.
        let live = if uses_symmetry && !program.has_schedulers { program.live_slots() } else { Vec::new() };
        let (table, scratch) = (Store::new(None), Default::default());
        Codec {
            program,
            config,
            assumed,
            uses_symmetry,
            keeps_serials: false,
            live,
            table,
            interned: Vec::new(),
            key: Vec::new(),
            scratch,
            spares: Vec::new(),
        }
    }

    pub(super) fn held_bytes(&self) -> usize {
        self.table.held_bytes(1) + 32 * self.interned.len()
    }

    /// A frame's values, with `null` for each that will not be read.
    #[inline]
    pub(super) fn live_values<'v>(
        &self,
        routine: u32,
        pc: Pc,
        values: &'v [Value],
    ) -> impl Iterator<Item = &'v Value> + use<'v> {
        let operands = u64::MAX.checked_shl(self.program.routine(routine).n_slots).unwrap_or(0);
        let live = self.live.get(pc as usize).map_or(u64::MAX, |live| live | operands);
        values
            .iter()
            .enumerate()
            .map(move |(slot, value)| if slot >= 64 || live >> slot & 1 == 1 { value } else { &Value::Null })
    }

    /// Gives a number to a value that has no references, and to its parts first.
    #[inline]
    pub(super) fn intern(&mut self, value: &Value, fuel: &mut Fuel<'_, '_>) -> Result<(), Limit> {
        if interned_cell(value).is_some_and(|cell| cell.get() == 0) {
            self.intern_new(value, fuel)
        } else {
            Ok(())
        }
    }

    /// Most values have their number already, and the test for that must stay small enough to inline.
    #[inline(never)]
    fn intern_new(&mut self, value: &Value, fuel: &mut Fuel<'_, '_>) -> Result<(), Limit> {
        let is_new = |value: &&Value| interned_cell(value).is_some_and(|cell| cell.get() == 0);
        let mut pending = vec![value];
        while let Some(&value) = pending.last() {
            let n_pending = pending.len();
            pending.extend(value.parts().iter().filter(is_new));
            if pending.len() > n_pending {
                continue;
            }
            pending.pop();
            self.key.clear();
            write(
                &mut self.key,
                value
                    .constructor()
                    .map_or(u32::from(value.as_text().is_some()), |constructor| constructor + 2),
            );
            match value {
                Value::Big(number) => number.value.encode(&mut self.key),
                Value::Text(text) => self.key.extend(text.value.as_bytes()),
                _ => {}
            }
            value.parts().iter().for_each(|part| write_plain(&mut self.key, part));
            fuel.burn(15 + self.key.len() / 16)?;
            let (number, is_first) = self.table.insert(&self.key)?;
            self.interned.extend(is_first.then(|| value.clone()));
            interned_cell(value).inspect(|cell| cell.set(number + 1));
        }
        Ok(())
    }
}

impl Observed {
    pub(crate) fn with(self, other: Observed) -> Observed {
        Observed {
            clock: self.clock | other.clock,
            history: self.history.max(other.history),
            order: self.order | other.order,
            names: self.names | other.names,
            contended: self.contended | other.contended,
            loaded: self.loaded | other.loaded,
            component_died: self.component_died | other.component_died,
        }
    }
}
