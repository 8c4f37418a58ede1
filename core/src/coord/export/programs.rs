//! The controller as a Java or TypeScript program: fixed code around one generated table.

use super::{Files, fill};
use crate::coord::controller::Controller;
use crate::coord::model::{Direction, Model};
use crate::coord::reactor::Reactor;

/// A Java constant holds 65,535 bytes, and a method about 8,000 array elements.
const JAVA_CONSTANT_BYTES: usize = 30_000;

macro_rules! fixed_files {
    ($($name:literal),*) => { [$(($name.to_owned(), include_str!(concat!("templates/", $name)).to_owned())),*] };
}

pub fn java(model: &Model, controller: &Controller) -> Files {
    let array = |rows: Vec<String>| {
        let mut text = String::from("        \"\"");
        let mut n_bytes = 0;
        for row in rows {
            n_bytes += row.len() + 1;
            text += if n_bytes > JAVA_CONSTANT_BYTES { ",\n        " } else { "\n        + " };
            n_bytes = if n_bytes > JAVA_CONSTANT_BYTES { row.len() } else { n_bytes };
            text += &format!("\"{row};\"");
        }
        text
    };
    let rows = transitions(model, controller)
        .into_iter()
        .map(|(source, label, target)| format!("{source} {label} {target}"));
    let messages = model.messages.iter().map(|message| {
        format!(
            "{}{} {}",
            escape(&message.name),
            message.direction.reversed().mark(),
            escape(&model.managers[message.manager].name)
        )
    });
    let (transitions, messages, splits) =
        (array(rows.collect()), array(messages.collect()), model.split.to_string());
    let values = [("TRANSITIONS", &*transitions), ("MESSAGES", &messages), ("SPLITS", &splits)];
    let main = ("Controller.java".to_owned(), fill(include_str!("templates/Controller.java"), &values));
    let fixed = fixed_files![
        "LTS.java",
        "State.java",
        "Transition.java",
        "Reaction.java",
        "Environment.java",
        "RabbitController.java"
    ];
    [main].into_iter().chain(fixed).collect()
}

pub fn typescript(model: &Model, controller: &Controller) -> String {
    let names = |direction| {
        let messages = model.messages.iter().filter(|message| message.direction == direction);
        messages.map(|message| format!("\n  \"{}\",", escape(&message.name))).collect::<String>()
    };
    let rows = transitions(model, controller).into_iter();
    let rows: String =
        rows.map(|(source, label, target)| format!("\n  [{source}, \"{label}\", {target}],")).collect();
    let (inputs, outputs, splits) =
        (names(Direction::Send), names(Direction::Receive), model.split.to_string());
    let values = [("TRANSITIONS", &*rows), ("INPUTS", &inputs), ("OUTPUTS", &outputs), ("SPLITS", &splits)];
    fill(include_str!("templates/controller.ts.template"), &values)
}

fn transitions(model: &Model, controller: &Controller) -> Vec<(usize, String, usize)> {
    let label = |action| escape(&model.spell(action));
    let states = Reactor::new(model, controller).transitions.into_iter().enumerate();
    states
        .flat_map(|(source, own)| {
            own.into_iter().map(move |(action, target)| (source, label(action), target))
        })
        .collect()
}

/// A name holds only letters, digits and `_`. Both languages read these escapes in any source encoding.
fn escape(name: &str) -> String {
    let unit = |unit: u16| {
        u8::try_from(unit)
            .ok()
            .filter(u8::is_ascii)
            .map_or_else(|| format!("\\u{unit:04x}"), |byte| char::from(byte).to_string())
    };
    name.encode_utf16().map(unit).collect()
}
