//! Arithmetic and comparison.

use super::interpret::{Running, Trap};
use super::value::Value;
use crate::abs::program::{Operator, constructor};
use crate::num::Rat;
use std::cmp::Ordering;

const MOST_WORDS: usize = 1 << 14;
const TOO_LARGE: &str = "a number has more than a million bits";

impl Running<'_, '_, '_, '_> {
    #[inline]
    pub(super) fn binary(&mut self, operator: Operator, left: &Value, right: &Value) -> Result<Value, Trap> {
        let holds = match operator {
            Operator::Equal => Ordering::is_eq,
            Operator::Unequal => Ordering::is_ne,
            Operator::Less => Ordering::is_lt,
            Operator::AtMost => Ordering::is_le,
            Operator::Greater => Ordering::is_gt,
            Operator::AtLeast => Ordering::is_ge,
            _ => return self.arithmetic(operator, left, right),
        };
        Ok(Value::bool(holds(match (left, right) {
            (Value::Int(left), Value::Int(right)) => left.cmp(right),
            _ => self.compare(left, right, !matches!(operator, Operator::Equal | Operator::Unequal))?,
        })))
    }

    #[inline]
    fn arithmetic(&mut self, operator: Operator, left: &Value, right: &Value) -> Result<Value, Trap> {
        if let (&Value::Int(left), &Value::Int(right)) = (left, right) {
            let small = match operator {
                Operator::Add => left.checked_add(right),
                Operator::Subtract => left.checked_sub(right),
                Operator::Multiply => left.checked_mul(right),
                Operator::Divide => left.checked_div(right).filter(|_| left % right == 0),
                _ => left.checked_rem(right),
            };
            if let Some(small) = small {
                return Ok(Value::Int(small));
            }
        }
        self.wide_arithmetic(operator, left, right)
    }

    fn wide_arithmetic(&mut self, operator: Operator, left: &Value, right: &Value) -> Result<Value, Trap> {
        macro_rules! apply {
            ($left:expr, $right:expr, $is_zero:expr) => {
                match operator {
                    Operator::Add => $left + $right,
                    Operator::Subtract => $left - $right,
                    Operator::Multiply => $left * $right,
                    _ if $is_zero => return Err(Trap::throw(constructor::DIVISION_BY_ZERO)),
                    Operator::Divide => $left / $right,
                    _ => $left % $right,
                }
            };
        }
        match (left, right) {
            (Value::Float(left), Value::Float(right)) => Ok(Value::Float(apply!(left, right, *right == 0.0))),
            (Value::Text(left), Value::Text(right)) if operator == Operator::Add => {
                self.make_room_for_text(left.value.len() + right.value.len())?;
                Ok(Value::text([&*left.value, &*right.value].concat()))
            }
            _ => {
                let (left, right) = left.to_number().zip(right.to_number()).ok_or_else(Trap::ill_typed)?;
                let is_sum = matches!(operator, Operator::Add | Operator::Subtract);
                self.pay_for_numbers(&left, &right, is_sum)?;
                Ok(Value::number(apply!(&left, &right, right.is_zero())))
            }
        }
    }

    /// Fractions cost the most, for their greatest common divisor.
    fn pay_for_numbers(&mut self, left: &Rat, right: &Rat, is_sum: bool) -> Result<(), Trap> {
        let are_integers = left.is_integer() && right.is_integer();
        let product = if is_sum { 0 } else { left.words() * right.words() };
        let words = left.words() + right.words();
        if words > MOST_WORDS {
            return Err(Trap::Overflow(TOO_LARGE));
        }
        Ok(self.fuel.burn(if are_integers { 12 + words + product } else { 20 + 4 * words * words })?)
    }

    /// Constructors are ordered by name, and references by age. Without `needs_order`, only
    /// equality is right.
    fn compare(&mut self, left: &Value, right: &Value, needs_order: bool) -> Result<Ordering, Trap> {
        let (mut next, mut pending) = (Some((left, right)), Vec::new());
        while let Some((left, right)) = next.take().or_else(|| pending.pop()) {
            self.fuel.burn(2)?;
            let order = match (left, right) {
                _ if left.is_identical(right) => Ordering::Equal,
                (Value::Int(left), Value::Int(right)) => left.cmp(right),
                (Value::Float(left), Value::Float(right)) => {
                    left.partial_cmp(right).unwrap_or_else(|| left.total_cmp(right))
                }
                (Value::Text(left), Value::Text(right)) => {
                    self.fuel.burn(left.value.len().min(right.value.len()) / 64)?;
                    left.value.cmp(&right.value)
                }
                (Value::Null, _) => Ordering::Less,
                (_, Value::Null) => Ordering::Greater,
                (&Value::Object(left), &Value::Object(right)) => {
                    self.machine.observed.order |= needs_order;
                    (self.state.objects[left].serial, left).cmp(&(self.state.objects[right].serial, right))
                }
                (&Value::Future(left), &Value::Future(right)) => {
                    self.machine.observed.order |= needs_order;
                    (self.state.futures[left].serial, left).cmp(&(self.state.futures[right].serial, right))
                }
                (Value::Object(_), Value::Future(_)) => Ordering::Less,
                (Value::Future(_), Value::Object(_)) => Ordering::Greater,
                _ => match left.constructor().zip(right.constructor()) {
                    Some((this, that)) if this == that => {
                        let mut pairs = left.parts().iter().zip(right.parts());
                        next = pairs.next();
                        pending.extend(pairs.rev());
                        Ordering::Equal
                    }
                    Some(_) if !needs_order => Ordering::Less,
                    Some((this, that)) => {
                        let names = &self.machine.program.constructors;
                        (&names[this as usize], this).cmp(&(&names[that as usize], that))
                    }
                    None => {
                        let (left, right) =
                            left.to_number().zip(right.to_number()).ok_or_else(Trap::ill_typed)?;
                        self.pay_for_numbers(&left, &right, true)?;
                        left.cmp(&right)
                    }
                },
            };
            if order.is_ne() {
                return Ok(order);
            }
        }
        Ok(Ordering::Equal)
    }
}
