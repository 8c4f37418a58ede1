//! `simulate`: how many reconfigurations failures cause, with and without the controller.

use super::Loaded;
use crate::report::{Failure, Outcome};
use crate::session::Request;
use serde::{Deserialize, Serialize};
use servlens_core::coord::Model;
use servlens_core::coord::model::{Direction, Message, MessageId};
use servlens_core::coord::simulation::{self, Experiment, LONGEST_DELAY, Tally};
use servlens_core::wording::list;
use std::collections::BTreeMap;
use std::path::Path;

#[derive(Clone, Debug, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct SimulateOptions {
    pub failures: u32,
    pub seed: u64,
    /// As a multiple of the longest time that a manager takes to send.
    pub period: f64,
    /// Parts of the names of the messages that are injected.
    pub inject: Vec<String>,
    /// Parts of the names of the messages that reconfigure a manager that can fail.
    pub count: Vec<String>,
}

impl Default for SimulateOptions {
    fn default() -> Self {
        let count = ["repair", "add", "remove"].map(String::from).into();
        SimulateOptions { failures: 14, seed: 1, period: 4.0, inject: vec!["failure".to_owned()], count }
    }
}

#[derive(Debug, Serialize)]
pub struct Simulated {
    pub with_controller: SimulatedRun,
    pub without_controller: SimulatedRun,
}

#[derive(Debug, Serialize)]
pub struct SimulatedRun {
    /// Fewer than were asked for, if no manager could fail any more.
    pub failures: u64,
    pub reconfigurations: u64,
    /// The reconfigurations, by the names of their messages.
    pub messages: BTreeMap<String, u64>,
    /// The messages that were left in buffers.
    pub stranded: usize,
}

pub fn simulate(request: Request<'_>, path: &Path, options: SimulateOptions) -> Outcome<Simulated> {
    if !(0.001..=1000.0).contains(&options.period) {
        return Err(Failure::Call("the period must be from 0.001 to 1000".to_owned()));
    }
    let (mut session, mut loaded) = Loaded::open(request, path)?;
    let controller = loaded.controller(&mut session)?;
    let model = &loaded.model;
    let injected =
        select(model, &options.inject, |message| message.direction == Direction::Send).map_err(|parts| {
            Failure::Call(format!(
                "no manager sends a message with {parts} in its name; name the failures with `--inject`"
            ))
        })?;
    let can_fail = |manager| injected.iter().any(|&failure| model.messages[failure].manager == manager);
    let counted = select(model, &options.count, |message| message.direction == Direction::Receive && can_fail(message.manager))
        .map_err(|parts| Failure::Call(format!("no manager that fails receives a message with {parts} in its name; name the reconfigurations with `--count`")))?;

    let period = (options.period * LONGEST_DELAY as f64).round() as u64;
    let experiment = Experiment { n_failures: options.failures.into(), seed: options.seed, period, injected };
    let mut run = |controller| {
        let Tally { n_failures, received, n_stranded } =
            simulation::simulate(model, controller, &experiment, &mut session.budget)?;
        let messages: BTreeMap<_, _> = counted
            .iter()
            .map(|&message| (model.messages[message].name.clone(), received[message]))
            .collect();
        Ok(SimulatedRun {
            failures: n_failures,
            reconfigurations: messages.values().sum(),
            messages,
            stranded: n_stranded,
        })
    };
    match run(Some(&controller))
        .and_then(|with_controller| Ok(Simulated { with_controller, without_controller: run(None)? }))
    {
        Ok(simulated) => session.report(simulated, loaded.findings.diagnostics),
        Err(limit) => Err(loaded.give_up(&session, limit, "the simulation did not end")),
    }
}

/// The messages that have one of `parts` between underscores or at an end, in any case. The manager's name
/// counts only in a full name. An error lists the parts.
fn select(
    model: &Model,
    parts: &[String],
    is_eligible: impl Fn(&Message) -> bool,
) -> Result<Vec<MessageId>, String> {
    let padded = |text: &str| format!("_{}_", text.to_lowercase());
    let is_named = |message: &Message| {
        parts.iter().any(|part| message.name == *part || padded(&message.word).contains(&padded(part)))
    };
    let messages =
        model.messages.iter().zip(0..).filter(|(message, _)| is_eligible(message) && is_named(message));
    let selected: Vec<MessageId> = messages.map(|(_, number)| number).collect();
    if selected.is_empty() { Err(list(parts, "or")) } else { Ok(selected) }
}
