//! Values and processes as text.

use super::interpret::{Running, Trap};
use super::state::{ProcessId, State, Thread};
use super::value::Value;
use crate::abs::program::{Program, constructor};
use std::fmt::Write;

const LONGEST_TEXT: usize = 64 << 20;
const TOO_LONG: &str = "a string is longer than 64 MB";

/// Names a process, also after it has ended.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Who {
    pub serial: u64,
    routine: u32,
    /// The creation and the serial of its object.
    object: Option<(u32, u64)>,
}

impl Who {
    /// The variable that the object was first given to, or else its class and number.
    pub(crate) fn object_name(self, program: &Program) -> String {
        let Some((creation, serial)) = self.object else { return "main".to_owned() };
        let creation = &program.creations[creation as usize];
        match &creation.label {
            Some(label) if creation.is_unique => label.to_string(),
            _ => format!("{}#{serial}", program.classes[creation.class as usize].name),
        }
    }

    pub(crate) fn name(self, program: &Program) -> String {
        match self.object {
            Some((creation, _))
                if program.classes[program.creations[creation as usize].class as usize].constructor
                    == self.routine =>
            {
                format!("the init block of `{}`", self.object_name(program))
            }
            Some(_) => format!("`{}.{}`", self.object_name(program), program.routine(self.routine).name),
            None => "the main block".to_owned(),
        }
    }
}

enum Piece<'v> {
    Value(&'v Value),
    Text(&'static str),
}

impl State {
    pub(super) fn who(&self, process: ProcessId, thread: &Thread) -> Who {
        let process = &self.processes[process];
        let object =
            process.object.map(|object| (self.objects[object].creation, self.objects[object].serial));
        Who { serial: process.serial, routine: thread.first_routine(), object }
    }

    pub(crate) fn name_process(&self, process: ProcessId) -> Who {
        self.who(process, &self.processes[process].thread)
    }

    /// Appends a value as `toString` gives it. Says whether it did so within `longest` bytes in all.
    pub(super) fn show(&self, program: &Program, shown: &Value, text: &mut String, longest: usize) -> bool {
        if let Some(plain) = shown.as_text() {
            text.push_str(plain);
            return text.len() <= longest;
        }
        let mut pending = vec![Piece::Value(shown)];
        while let Some(piece) = pending.pop() {
            let _infallible = match piece {
                _ if text.len() > longest => return false,
                Piece::Text(piece) => write!(text, "{piece}"),
                Piece::Value(Value::Null) => write!(text, "null"),
                Piece::Value(Value::Int(number)) => write!(text, "{number}"),
                Piece::Value(Value::Big(number)) => write!(text, "{}", number.value),
                Piece::Value(Value::Float(number)) => write!(text, "{number:?}"),
                Piece::Value(Value::Text(inner)) => write!(text, "\"{}\"", inner.value),
                Piece::Value(&Value::Future(future)) => write!(text, "Fut#{}", self.futures[future].serial),
                Piece::Value(&Value::Object(object)) => {
                    let object = &self.objects[object];
                    write!(text, "{}#{}", program.classes[object.class as usize].name, object.serial)
                }
                Piece::Value(data) => {
                    let number = data.constructor().unwrap_or_default();
                    let name = &*program.constructors[number as usize];
                    let (name, opener, closer, parts): (_, _, _, Vec<&Value>) = match number {
                        constructor::NIL | constructor::CONS => ("list", "[", "]", data.items().collect()),
                        constructor::EMPTY_SET | constructor::INSERT => {
                            ("set", "[", "]", data.items().collect())
                        }
                        constructor::EMPTY_MAP | constructor::INSERT_ASSOC => {
                            ("map", "[", "]", data.items().collect())
                        }
                        _ if data.parts().is_empty() => (name, "", "", Vec::new()),
                        _ => (name, "(", ")", data.parts().iter().collect()),
                    };
                    pending.push(Piece::Text(closer));
                    pending.extend(
                        parts
                            .into_iter()
                            .rev()
                            .flat_map(|part| [Piece::Text(", "), Piece::Value(part)])
                            .skip(1),
                    );
                    write!(text, "{name}{opener}")
                }
            };
        }
        true
    }

    /// A value for a report, which ends in `…` if it is longer than `longest`.
    pub(crate) fn abridge(&self, program: &Program, value: &Value, longest: usize) -> String {
        let mut text = String::new();
        if !self.show(program, value, &mut text, longest) {
            text.truncate(text.floor_char_boundary(longest));
            text.push('…');
        }
        text
    }

    /// The outermost variables that the main block has declared so far.
    pub(crate) fn variables(&self, program: &Program, main: &Thread) -> Vec<(String, String)> {
        const LONGEST_VALUE: usize = 1 << 20;
        let pc = main.callers.first().unwrap_or(&main.frame).pc;
        let declared =
            program.main.iter().flat_map(|main| &main.variables).filter(|variable| variable.2 <= pc);
        declared
            .filter_map(|(name, slot, _)| {
                Some((name.clone(), self.abridge(program, main.stack.get(*slot as usize)?, LONGEST_VALUE)))
            })
            .collect()
    }
}

impl Running<'_, '_, '_, '_> {
    pub(super) fn make_room_for_text(&mut self, length: usize) -> Result<(), Trap> {
        if length > LONGEST_TEXT {
            return Err(Trap::Overflow(TOO_LONG));
        }
        self.hold(length)?;
        Ok(self.fuel.burn(10 + length / 16)?)
    }

    /// The last `n` operands as one string.
    pub(super) fn join(&mut self, n: u32) -> Result<Value, Trap> {
        let mut text = String::new();
        for value in self.thread.stack.split_off(self.thread.below(n)) {
            self.machine.observed.names |= value.has_references();
            // Each byte is work, so a huge value is not written out on a small budget.
            let (before, affordable) = (
                text.len(),
                usize::try_from(self.fuel.budget.left()).unwrap_or(usize::MAX).saturating_mul(2),
            );
            let longest = if value.as_text().is_some() {
                LONGEST_TEXT
            } else {
                LONGEST_TEXT.min(before.saturating_add(affordable).saturating_add(1024))
            };
            let words = if let Value::Big(number) = &value { number.value.words() } else { 0 };
            self.fuel.burn(words * words)?;
            self.state.show(self.machine.program, &value, &mut text, longest);
            self.fuel.burn(if value.as_text().is_some() { 2 } else { 4 + 4 * (text.len() - before) })?;
            self.make_room_for_text(text.len())?;
        }
        Ok(Value::text(text))
    }
}
