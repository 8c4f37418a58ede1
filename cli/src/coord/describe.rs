//! The results of the coordination commands, for people.

use crate::table::number_table;
use servlens_core::wording::count;
use servlens_engine::coord::{Buffers, Reduced, Simulated, Size, Synthesized, Verdicts};

const MOST_SETS: usize = 10;

fn size(size: Option<Size>) -> String {
    size.map_or("unknown".to_owned(), |size| {
        format!("{}, {}", count(size.states, "state"), count(size.transitions, "transition"))
    })
}

pub(super) fn verdicts(verdicts: &Verdicts) -> String {
    let word = |holds: Option<bool>| holds.map_or("unknown", |holds| if holds { "holds" } else { "fails" });
    verdicts.0.iter().map(|(name, holds)| format!("property {name}: {}\n", word(*holds))).collect()
}

pub(super) fn synthesized(result: &Synthesized) -> String {
    let mut text = format!("controller: {}\nunmatched: ", size(result.controller));
    match result.unmatched.as_deref() {
        None => text += "unknown\n",
        Some([]) => text += "none\n",
        Some(sets) => {
            text += &format!(
                "{}{}\n",
                count(sets.len(), "set"),
                if result.split { ", left to `otherwise split`" } else { "" }
            );
            text.extend(sets.iter().take(MOST_SETS).map(|set| format!("  {}\n", set.join(", "))));
            if sets.len() > MOST_SETS {
                text += &format!("  … {} more, which `--format json` lists\n", sets.len() - MOST_SETS);
            }
        }
    }
    text + &verdicts(&result.properties)
}

pub(super) fn reduced(result: &Reduced) -> String {
    let reduced =
        result.states.zip(result.transitions).map(|(states, transitions)| Size { states, transitions });
    let deadlock = if result.deadlock { "a state with no transition can be reached" } else { "none" };
    format!("input:    {}\nreduced:  {}\ndeadlock: {deadlock}\n", size(Some(result.input)), size(reduced))
}

pub(super) fn buffers(result: &Buffers) -> String {
    let Some(last) = result.bounds.last().map(|tried| tried.bound) else {
        return "no bound was tried to its end\n".to_owned();
    };
    let mut rows = vec![["bound", "controller states", "transitions", "buffer-deadlock"].map(String::from)];
    rows.extend(result.bounds.iter().map(|tried| {
        let deadlock = if tried.buffer_deadlock { "yes" } else { "no" };
        [
            tried.bound.to_string(),
            tried.controller.states.to_string(),
            tried.controller.transitions.to_string(),
            deadlock.to_owned(),
        ]
    }));
    let stability = match result.stable_from {
        Some(bound) if result.proved => format!("the behaviour is the same for every bound from {bound} on"),
        Some(bound) => {
            format!("the behaviour is the same from bound {bound} to {last}; larger bounds were not tried")
        }
        None => format!("no bound up to {last} was found from which the behaviour stays the same"),
    };
    let deadlock = match result.deadlock_free_at {
        Some(bound) => format!("the least bound with no buffer-deadlock is {bound}"),
        None => format!("every bound up to {last} has a buffer-deadlock"),
    };
    format!("{}\n{stability}\n{deadlock}\n", number_table(&rows))
}

pub(super) fn simulated(result: &Simulated, n_failures: u32) -> String {
    let runs = [&result.with_controller, &result.without_controller];
    let row =
        |title: &str, [with, without]: [u64; 2]| [title.to_owned(), with.to_string(), without.to_string()];
    let mut rows = vec![
        ["", "with controller", "without"].map(String::from),
        row("failures", runs.map(|run| run.failures)),
        row("reconfigurations", runs.map(|run| run.reconfigurations)),
    ];
    rows.extend(
        runs[0].messages.keys().map(|name| row(&format!("  {name}"), runs.map(|run| run.messages[name]))),
    );
    if runs.iter().any(|run| run.stranded > 0) {
        rows.push(row("messages left in buffers", runs.map(|run| run.stranded as u64)));
    }
    let is_cut_short = runs.iter().any(|run| run.failures < u64::from(n_failures));
    number_table(&rows)
        + if is_cut_short { "\na run ended early, since no manager could fail any more\n" } else { "" }
}
