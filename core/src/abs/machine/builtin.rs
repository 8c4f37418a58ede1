//! The library functions that are not written in ABS.

use super::interpret::{Role, Running, Trap};
use super::value::{NIL, UNIT, Value};
use super::{Chooser, Event};
use crate::abs::program::{Builtin, constructor};
use crate::num::{Int, Rat};

impl Running<'_, '_, '_, '_> {
    pub(super) fn builtin(&mut self, builtin: Builtin) -> Result<Value, Trap> {
        self.fuel.burn(3)?;
        let no_match = || Trap::throw(constructor::MATCH_FAIL);
        Ok(match builtin {
            Builtin::Print | Builtin::PrintLine => {
                let text = self.thread.pop();
                let text = text.as_text().ok_or_else(Trap::ill_typed)?;
                self.make_room_for_text(text.len())?;
                if let Some(output) = self.machine.output.as_mut().filter(|_| self.role != Role::Guard) {
                    output.push_str(text);
                    output.extend((builtin == Builtin::PrintLine).then_some('\n'));
                }
                UNIT
            }
            Builtin::ToString => self.join(1)?,
            Builtin::Substring => {
                let (length, start, text) = (self.pop_index()?, self.pop_index()?, self.thread.pop());
                let text = text.as_text().ok_or_else(Trap::ill_typed)?;
                let (start, length) = start.zip(length).ok_or_else(no_match)?;
                self.fuel.burn(10 + start.saturating_add(length).min(text.len()) / 4)?;
                Value::text(text.chars().skip(start).take(length).collect())
            }
            Builtin::StringLength => {
                let length = self.thread.pop().as_text().ok_or_else(Trap::ill_typed)?.chars().count();
                self.fuel.burn(length / 64)?;
                Value::Int(length as i64)
            }
            Builtin::Abs => match self.thread.pop() {
                Value::Float(number) => Value::Float(number.abs()),
                number => Value::number(number.to_number().ok_or_else(Trap::ill_typed)?.abs()),
            },
            Builtin::Truncate | Builtin::Numerator | Builtin::Denominator | Builtin::ToFloat => {
                let number = self.pop_number()?;
                self.fuel.burn(number.words().pow(2))?;
                match builtin {
                    Builtin::Truncate => Value::number(number.truncate().into()),
                    Builtin::Numerator => Value::number(number.numerator().into()),
                    Builtin::Denominator => Value::number(number.denominator().into()),
                    _ => Value::Float(number.to_f64()),
                }
            }
            Builtin::ToRat | Builtin::Floor | Builtin::Ceil | Builtin::Sqrt | Builtin::Log | Builtin::Exp => {
                let Value::Float(number) = self.thread.pop() else { return Err(Trap::ill_typed()) };
                let exact = |number| {
                    Rat::from_f64(number).map(Value::number).ok_or(Trap::throw(constructor::DIVISION_BY_ZERO))
                };
                match builtin {
                    Builtin::ToRat => exact(number)?,
                    Builtin::Floor => exact(number.floor())?,
                    Builtin::Ceil => exact(number.ceil())?,
                    Builtin::Sqrt => Value::Float(number.sqrt()),
                    Builtin::Log => Value::Float(number.ln()),
                    _ => Value::Float(number.exp()),
                }
            }
            Builtin::Random => self.random()?,
            Builtin::Clock => {
                self.machine.observed.clock = true;
                self.machine.guards_read_time |= self.role == Role::Guard;
                Value::number(self.state.clock.clone())
            }
            Builtin::Deadline => {
                self.machine.guards_read_time |= self.role == Role::Guard;
                self.state.time_left(self.process).map_or(Value::Int(-1), Value::number)
            }
            Builtin::Length => {
                let length = self.thread.pop().items().count();
                self.fuel.burn(length / 2)?;
                Value::Int(length as i64)
            }
            Builtin::Nth => {
                let (index, list) = (self.pop_index()?.ok_or_else(no_match)?, self.thread.pop());
                let mut n_read = 0;
                let found = list.items().inspect(|_| n_read += 1).nth(index).cloned();
                self.fuel.burn(n_read / 2)?;
                found.ok_or_else(no_match)?
            }
            Builtin::Concatenate | Builtin::Reverse => {
                let back = if builtin == Builtin::Reverse { NIL } else { self.thread.pop() };
                let items: Vec<Value> = self.thread.pop().items().cloned().collect();
                self.fuel.burn(8 * items.len())?;
                self.hold(items.len().saturating_mul(100))?;
                if builtin == Builtin::Reverse {
                    Value::list(items.into_iter().rev(), back)
                } else {
                    Value::list(items.into_iter(), back)
                }
            }
            Builtin::ThisDc => {
                let component = self.cog().host.and_then(|host| self.state.cogs[host].component.as_ref());
                component.map_or(Value::Null, |component| Value::Object(component.object))
            }
            Builtin::Capacity | Builtin::MeanLoad | Builtin::Grow | Builtin::Shrink | Builtin::Created => {
                Value::number(self.component_builtin(builtin)?)
            }
        })
    }

    /// `None` for a negative number. One that is too large is past every end.
    fn pop_index(&mut self) -> Result<Option<usize>, Trap> {
        let number = self.pop_number()?;
        Ok((!number.is_negative())
            .then(|| number.to_i64().and_then(|small| small.try_into().ok()).unwrap_or(usize::MAX)))
    }

    fn random(&mut self) -> Result<Value, Trap> {
        let bound = self.pop_number()?.truncate();
        if !bound.is_positive() {
            return Err(Trap::throw(constructor::MATCH_FAIL));
        }
        let is_guard = self.role == Role::Guard;
        let value = match (&mut self.machine.chooser, bound.to_i64()) {
            (Chooser::Random(random), Some(bound)) => Int::from(random.between(0, bound - 1)),
            (Chooser::Random(random), None) => {
                let word = Int::from(u64::MAX) + Int::ONE;
                (0..=bound.words()).fold(Int::ZERO, |sum, _| sum * &word + Int::from(random.word())) % bound
            }
            (Chooser::Scripted { .. }, _) if is_guard => {
                return Err(Trap::Unsupported(
                    "`random` in a guard, in a search of all schedules".to_owned(),
                ));
            }
            (Chooser::Scripted { script, bounds }, bound) => {
                bounds.push(bound.map_or(u64::MAX, i64::unsigned_abs));
                Int::from(script.get(bounds.len() - 1).copied().unwrap_or(0))
            }
        };
        let pc = self.place();
        self.machine.record(|| Event::Chooses { pc, value: Rat::from(&value) });
        Ok(Value::number(value.into()))
    }
}
