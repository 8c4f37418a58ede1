//! Values. A list may be millions long, so nothing here recurses, not even a drop.

use super::state::{FutureId, ObjectId};
use crate::abs::program::constructor;
use crate::hash::Set;
use crate::num::Rat;
use std::cell::Cell;
use std::rc::Rc;

#[derive(Clone, Debug, Default)]
pub(crate) enum Value {
    #[default]
    Null,
    Int(i64),
    Float(f64),
    /// A constructor with no arguments.
    Atom(u32),
    Object(ObjectId),
    Future(FutureId),
    /// A number that is not an `Int`.
    Big(Rc<Counted<Rat>>),
    Text(Rc<Counted<String>>),
    Data(Rc<Data>),
}

pub(crate) const UNIT: Value = Value::Atom(constructor::UNIT);
pub(crate) const NIL: Value = Value::Atom(constructor::NIL);

thread_local! {
    static LIVE_BYTES: Cell<usize> = const { Cell::new(0) };
}

/// About how much memory the values of this thread hold. Values never leave their thread.
pub(crate) fn live_bytes() -> usize {
    LIVE_BYTES.get()
}

/// What the allocator and the reference counts add to each value.
const OVERHEAD: usize = 64;

#[derive(Debug)]
pub(crate) struct Counted<T> {
    pub value: T,
    bytes: usize,
    /// A search's number for this value, or 0.
    pub interned: Cell<u32>,
}

impl<T> Counted<T> {
    fn new(value: T, size: usize) -> Rc<Self> {
        LIVE_BYTES.set(live_bytes() + size + OVERHEAD);
        Rc::new(Counted { value, bytes: size + OVERHEAD, interned: Cell::new(0) })
    }
}

impl<T> Drop for Counted<T> {
    fn drop(&mut self) {
        LIVE_BYTES.set(live_bytes() - self.bytes);
    }
}

#[derive(Debug)]
pub(crate) struct Data {
    pub constructor: u32,
    /// An object or a future lies somewhere inside.
    pub has_references: bool,
    /// A search's number for this value, or 0.
    pub interned: Cell<u32>,
    parts: Parts,
}

#[derive(Debug)]
enum Parts {
    Two([Value; 2]),
    Other(Box<[Value]>),
}

impl Data {
    #[inline]
    pub(crate) fn parts(&self) -> &[Value] {
        match &self.parts {
            Parts::Two(parts) => parts,
            Parts::Other(parts) => parts,
        }
    }

    fn bytes(&self) -> usize {
        OVERHEAD + 16 * self.parts().len()
    }

    /// Takes out the parts that nothing else holds: one as the result, and the others into `rest`.
    fn detach(&mut self, rest: &mut Vec<Data>) -> Option<Data> {
        let parts = match &mut self.parts {
            Parts::Two(parts) => &mut parts[..],
            Parts::Other(parts) => &mut parts[..],
        };
        let mut last = None;
        for part in parts.iter_mut().filter(|part| matches!(part, Value::Data(_))) {
            if let Value::Data(data) = std::mem::take(part)
                && let Some(data) = Rc::into_inner(data)
            {
                rest.extend(last.replace(data));
            }
        }
        last
    }
}

impl Drop for Data {
    fn drop(&mut self) {
        LIVE_BYTES.set(live_bytes() - self.bytes());
        let mut rest = Vec::new();
        let mut next = self.detach(&mut rest);
        while let Some(mut data) = next {
            next = data.detach(&mut rest).or_else(|| rest.pop());
        }
    }
}

impl Value {
    pub(crate) fn bool(value: bool) -> Value {
        Value::Atom(constructor::FALSE + u32::from(value))
    }

    pub(crate) fn number(number: Rat) -> Value {
        let size = 8 * number.words();
        number.to_i64().map_or_else(|| Value::Big(Counted::new(number, size)), Value::Int)
    }

    pub(crate) fn text(text: String) -> Value {
        let size = text.len();
        Value::Text(Counted::new(text, size))
    }

    fn with_parts(constructor: u32, parts: Parts) -> Value {
        let mut data = Data { constructor, has_references: false, interned: Cell::new(0), parts };
        data.has_references = data.parts().iter().any(Value::has_references);
        LIVE_BYTES.set(live_bytes() + data.bytes());
        Value::Data(Rc::new(data))
    }

    pub(crate) fn pair(constructor: u32, first: Value, second: Value) -> Value {
        Value::with_parts(constructor, Parts::Two([first, second]))
    }

    pub(crate) fn data(constructor: u32, mut parts: impl ExactSizeIterator<Item = Value>) -> Value {
        match parts.len() {
            0 => Value::Atom(constructor),
            2 => Value::pair(constructor, parts.next().unwrap_or_default(), parts.next().unwrap_or_default()),
            _ => Value::with_parts(constructor, Parts::Other(parts.collect())),
        }
    }

    /// These items in front of a list.
    pub(crate) fn list(items: impl DoubleEndedIterator<Item = Value>, tail: Value) -> Value {
        items.rfold(tail, |tail, item| Value::pair(constructor::CONS, item, tail))
    }

    #[inline]
    pub(crate) fn has_references(&self) -> bool {
        match self {
            Value::Object(_) | Value::Future(_) => true,
            Value::Data(data) => data.has_references,
            _ => false,
        }
    }

    #[inline]
    pub(crate) fn constructor(&self) -> Option<u32> {
        match self {
            Value::Atom(constructor) => Some(*constructor),
            Value::Data(data) => Some(data.constructor),
            _ => None,
        }
    }

    #[inline]
    pub(crate) fn parts(&self) -> &[Value] {
        if let Value::Data(data) = self { data.parts() } else { &[] }
    }

    pub(crate) fn is_true(&self) -> bool {
        matches!(self, Value::Atom(constructor::TRUE))
    }

    pub(crate) fn to_number(&self) -> Option<Rat> {
        match self {
            Value::Int(small) => Some(Rat::from(*small)),
            Value::Big(big) => Some(big.value.clone()),
            _ => None,
        }
    }

    pub(crate) fn as_text(&self) -> Option<&str> {
        if let Value::Text(text) = self { Some(&text.value) } else { None }
    }

    /// The elements of a list or a set, or the pairs of a map.
    pub(crate) fn items(&self) -> impl Iterator<Item = &Value> {
        std::iter::successors(Some(self), |link| link.parts().get(1)).map_while(|link| link.parts().first())
    }

    /// Whether two values are surely the same, without looking inside them.
    pub(crate) fn is_identical(&self, other: &Value) -> bool {
        match (self, other) {
            (Value::Null, Value::Null) => true,
            (Value::Int(a), Value::Int(b)) => a == b,
            (Value::Atom(a), Value::Atom(b))
            | (Value::Object(a), Value::Object(b))
            | (Value::Future(a), Value::Future(b)) => a == b,
            (Value::Float(a), Value::Float(b)) => a.to_bits() == b.to_bits(),
            (Value::Big(a), Value::Big(b)) => Rc::ptr_eq(a, b),
            (Value::Text(a), Value::Text(b)) => Rc::ptr_eq(a, b),
            (Value::Data(a), Value::Data(b)) => Rc::ptr_eq(a, b),
            _ => false,
        }
    }
}

/// Finds the objects and futures inside values. A part that is shared is read once.
#[derive(Default)]
pub(crate) struct Tracer<'v> {
    pending: Vec<&'v Value>,
    seen: Set<usize>,
    pub n_read: usize,
}

impl<'v> Tracer<'v> {
    #[inline]
    pub(crate) fn add(&mut self, values: impl IntoIterator<Item = &'v Value>) {
        for value in values {
            self.n_read += 1;
            if value.has_references() {
                self.pending.push(value);
            }
        }
    }

    pub(crate) fn forget(&mut self) {
        if !self.seen.is_empty() {
            self.seen = Set::default();
        }
    }

    pub(crate) fn next_reference(&mut self) -> Option<&'v Value> {
        loop {
            match self.pending.pop()? {
                Value::Data(data)
                    if Rc::strong_count(data) > 1 && !self.seen.insert(Rc::as_ptr(data).addr()) => {}
                Value::Data(data) => self.add(data.parts()),
                reference => return Some(reference),
            }
        }
    }
}
