//! The paper's encoding in LNT, and the SVL script that makes the controller of it.
//!
//! As in the paper the expression is not determinised, so this system has the traces of ours, and may
//! have deadlocks that ours has not.

use std::fmt::Write;

use super::{Files, fill, identifiers, mcl};
use crate::coord::model::{Direction, Expression, MessageId, Model};

/// `choice` is `alt`, or `select` for releases of CADP before 2024-d.
pub fn lnt(model: &Model, name: &str, choice: &'static str) -> Files {
    let module = identifiers([&*format!("coord_{name}")]).remove(0);
    let messages = identifiers(model.messages.iter().map(|message| message.name.as_str()));
    let mut writer = Writer { model, messages, choice, text: String::new(), n_loops: 0 };
    let system = writer.system();
    let constructors: Vec<String> = writer.messages.iter().map(|name| format!("m_{name}")).collect();
    let values = [
        ("MODULE", &*module),
        ("MESSAGES", &constructors.join(",\n   ")),
        ("PROCESSES", &writer.text),
        ("MAIN", &system),
    ];
    let mut files = vec![(format!("{module}.lnt"), fill(include_str!("templates/system.lnt"), &values))];

    let of_messages =
        writer.messages.iter().flat_map(|name| ["_EM", "_REC"].map(|end| name.to_uppercase() + end));
    let labels: Vec<String> =
        ["i", "TBEGIN", "TEND"].map(String::from).into_iter().chain(of_messages).collect();
    let mut checks = String::new();
    for (property, name) in
        model.properties.iter().zip(identifiers(model.properties.iter().map(|property| &*property.name)))
    {
        let Some(formula) = mcl::write(property, &labels) else {
            let _ = writeln!(checks, "-- {name} is left out: MCL cannot state its fairness.");
            continue;
        };
        let subject = if property.on_controller { "controller" } else { "system" };
        let _ = writeln!(
            checks,
            "\"{module}_why_{name}.bcg\" = verify \"{module}_{name}.mcl\" in \"{module}_{subject}.bcg\";"
        );
        files.push((format!("{module}_{name}.mcl"), formula + "\n"));
    }
    let hidden: Vec<&str> = (1..labels.len())
        .filter(|&label| model.is_hidden(label as u32))
        .map(|label| &*labels[label])
        .collect();
    let hiding = if hidden.is_empty() { String::new() } else { format!("hide {} in ", hidden.join(", ")) };
    let script = fill(
        include_str!("templates/synthesis.svl"),
        &[("MODULE", &module), ("HIDING", &hiding), ("CHECKS", checks.trim_end())],
    );
    files.insert(1, (format!("{module}.svl"), script));
    files
}

struct Writer<'m> {
    model: &'m Model,
    messages: Vec<String>,
    choice: &'static str,
    text: String,
    n_loops: usize,
}

/// A process that has been written.
struct Process {
    name: String,
    gates: Vec<String>,
}

impl Process {
    fn call(&self) -> String {
        if self.gates.is_empty() {
            self.name.clone()
        } else {
            format!("{} [{}]", self.name, self.gates.join(", "))
        }
    }

    fn define(&self, parameters: &str, body: &str) -> String {
        let gates =
            if self.gates.is_empty() { String::new() } else { format!(" [{}: any]", self.gates.join(", ")) };
        format!("process {}{gates}{parameters} is\n{}\nend process\n\n", self.name, indent(body))
    }
}

fn indent(text: &str) -> String {
    format!("   {}", text.replace('\n', "\n   "))
}

fn parallel(gates: &[String], parts: &[String]) -> String {
    let header = if gates.is_empty() { String::new() } else { format!(" {} in", gates.join(", ")) };
    match parts {
        [only] => only.clone(),
        _ => format!(
            "par{header}\n{}\nend par",
            parts.iter().map(|part| indent(part)).collect::<Vec<_>>().join("\n||\n")
        ),
    }
}

impl Writer<'_> {
    fn gates(&self, messages: &[MessageId], ending: &str) -> Vec<String> {
        messages.iter().map(|&message| format!("{}{ending}", self.messages[message])).collect()
    }

    fn alternatives(&self, parts: &[String]) -> String {
        match parts {
            [] => "stop".to_owned(),
            [only] => only.clone(),
            _ => format!(
                "{0}\n{1}\nend {0}",
                self.choice,
                parts.iter().map(|part| indent(part)).collect::<Vec<_>>().join("\n[]\n")
            ),
        }
    }

    /// Writes every process but `MAIN`, and returns that.
    fn system(&mut self) -> String {
        let model = self.model;
        let split = |messages: std::ops::Range<MessageId>| -> (Vec<_>, Vec<_>) {
            messages.partition(|&message| model.messages[message].direction == Direction::Send)
        };
        let mut couples = Vec::new();
        for (manager, name) in
            identifiers(model.managers.iter().map(|manager| &*manager.name)).iter().enumerate()
        {
            let (sent, received) = split(model.managers[manager].messages.clone());
            let gates = [self.gates(&sent, "_EM"), self.gates(&received, "_REC")].concat();
            let process = |state: usize| Process { name: format!("S{state}_{name}"), gates: gates.clone() };
            for (state, described) in model.automaton(manager).states.iter().enumerate() {
                let steps = described.transitions.iter().map(|transition| {
                    let message = model.managers[manager].messages.start + transition.word;
                    let ending =
                        if model.messages[message].direction == Direction::Send { "_EM" } else { "_REC" };
                    format!("{}{ending};\n{}", self.messages[message], process(transition.target).call())
                });
                let body = self.alternatives(&steps.collect::<Vec<_>>());
                self.text +=
                    &format!("-- {}\n{}", described.name.escape_default(), process(state).define("", &body));
            }
            couples.push(self.couple(&format!("manager_{name}"), process(0), &received).call());
        }

        let (received, sent) = split(0..model.messages.len());
        let marks = vec!["TBEGIN".to_owned(), "TEND".to_owned()];
        let gates = [marks, self.gates(&received, "_REC"), self.gates(&sent, "_EM")].concat();
        let coordination = Process { name: "coordination".to_owned(), gates };
        let body = self.expression(&model.expression) + ";\nstop";
        self.text += &coordination.define("", &body);
        let controller = self.couple("coordination", coordination, &received);

        let main = Process {
            name: "MAIN".to_owned(),
            gates: [controller.gates.clone(), self.gates(&sent, "_REC")].concat(),
        };
        let shared = self.gates(&[received, sent].concat(), "_EM");
        main.define("", &parallel(&shared, &[controller.call(), parallel(&[], &couples)]))
    }

    /// A participant with its buffer.
    fn couple(&mut self, name: &str, participant: Process, inbox: &[MessageId]) -> Process {
        if inbox.is_empty() {
            return participant;
        }
        let (arrivals, departures) = (self.gates(inbox, "_EM"), self.gates(inbox, "_REC"));
        let buffer = Process { name: format!("buffer_{name}"), gates: [&arrivals[..], &departures].concat() };
        let (again, bound) = (buffer.call(), self.model.bound);
        let steps = inbox.iter().map(|&message| &self.messages[message]).flat_map(|name| {
            [
                format!("only if size (q) < {bound} then\n   {name}_EM;\n   {again} (add_last (q, m_{name}))\nend if"),
                format!("only if starts_with (q, m_{name}) then\n   {name}_REC;\n   {again} (remove_first (q))\nend if"),
            ]
        });
        self.text += &buffer.define(" (q: Fifo)", &self.alternatives(&steps.collect::<Vec<_>>()));
        let couple =
            Process { name: format!("couple_{name}"), gates: [participant.gates.clone(), arrivals].concat() };
        self.text +=
            &couple.define("", &parallel(&departures, &[participant.call(), format!("{again} (nil)")]));
        couple
    }

    fn expression(&mut self, expression: &Expression) -> String {
        let mut each =
            |parts: &[Expression]| parts.iter().map(|part| self.expression(part)).collect::<Vec<_>>();
        match expression {
            Expression::Missing => "null".to_owned(),
            Expression::Sequence(parts) => each(parts).join(";\n"),
            Expression::Choice(parts) => {
                let parts = each(parts);
                self.alternatives(&parts)
            }
            Expression::Star(body) => {
                self.n_loops += 1;
                let (label, body) = (format!("L{}", self.n_loops), self.expression(body));
                format!(
                    "loop {label} in\n{}\nend loop",
                    indent(&self.alternatives(&[format!("break {label}"), body]))
                )
            }
            Expression::Rule(rule) => {
                let rule = &self.model.rules[*rule];
                let period = format!("TBEGIN;\n{};\nTEND", parallel(&[], &self.gates(&rule.left, "_REC")));
                [vec![period], self.gates(&rule.right, "_EM")].concat().join(";\n")
            }
        }
    }
}
