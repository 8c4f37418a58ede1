//! The reports of ABS commands, for people.

use crate::table::headed_table;
use servlens_core::wording::{count, quote};
use servlens_engine::abs::{Balanced, Capacity, Cost, Marking, Net, Starvation};
use std::path::Path;

pub(super) fn starvation(report: &Starvation) -> String {
    let row = |cost: &Cost| {
        let wait = match (cost.max_wait, cost.verdict) {
            (None, _) => "for ever".to_owned(),
            (_, "unknown" | "unreached") => "-".to_owned(),
            (Some(wait), _) if report.complete => wait.to_string(),
            (Some(wait), _) => format!("{wait} or more"),
        };
        [
            format!("{}:{}", cost.location.file.path.display(), cost.location.line()),
            cost.verdict.to_owned(),
            wait,
        ]
    };
    let costs = if report.costs.is_empty() {
        "the model has no `Cost` annotation\n".to_owned()
    } else {
        headed_table(["cost", "starves", "longest wait"], report.costs.iter().map(row))
    };
    let clearing = match (report.clear_from_at_least, report.complete) {
        (None, _) => "on some schedule, the starving never ends".to_owned(),
        (Some(0), true) => "no schedule leaves a cost unpaid".to_owned(),
        (Some(interval), true) => format!("from interval {interval} on, no schedule leaves a cost unpaid"),
        (Some(0), false) => "no cost was seen to starve".to_owned(),
        (Some(interval), false) => format!("costs were seen to starve until time {interval}"),
    };
    let extent = if report.complete {
        "all schedules searched"
    } else {
        "the search is incomplete, so there may be more"
    };
    let net = report.net.as_ref().map(net).unwrap_or_default();
    format!("{costs}\n{clearing}\n{extent} ({})\n{net}", count(report.states, "state"))
}

fn net(net: &Net) -> String {
    let row = |marking: &Marking| {
        let tokens: Vec<String> = marking
            .starving_objects
            .iter()
            .map(|token| format!("({}, {}, {})", token.object, token.component, token.cost))
            .collect();
        let pairs = |amounts: &[_]| {
            net.components
                .iter()
                .zip(amounts)
                .map(|(name, amount)| format!("({name}, {amount})"))
                .collect::<Vec<_>>()
                .join(" ")
        };
        [
            marking.time.to_string(),
            tokens.join(" "),
            pairs(&marking.current_state),
            pairs(&marking.current_configuration),
        ]
    };
    let markings = headed_table(
        ["interval", "Starving Objects", "Current State", "Current Configuration"],
        net.markings.iter().map(row),
    );
    let extent = if net.complete { "has" } else { "was cut short at" };
    let strategy = match &net.transfers {
        Some(transfers) => {
            let rows = transfers.iter().map(|step| {
                [step.time.to_string(), step.from.clone(), step.to.clone(), step.amount.to_string()]
            });
            let listed = if transfers.is_empty() {
                String::new()
            } else {
                headed_table(["time", "from", "to", "amount"], rows)
            };
            format!(
                "a terminal component with no starving is reached with {}\n{listed}",
                count(transfers.len(), "transfer")
            )
        }
        None => "no terminal component without starving was found\n".to_owned(),
    };
    format!(
        "\n{markings}\nthe net's state space {extent} {} and {}\n{strategy}",
        count(net.states, "state"),
        count(net.arcs, "arc")
    )
}

pub(super) fn balance(report: &Balanced, written: Option<&Path>) -> String {
    let clearing = |clear_from: Option<u64>| match clear_from {
        Some(0) => "nothing starves".to_owned(),
        Some(interval) => format!("nothing is left unpaid from interval {interval} on"),
        None => "the starving never ends".to_owned(),
    };
    let rows = report
        .transfers
        .iter()
        .map(|step| [step.time.to_string(), step.from.clone(), step.to.clone(), step.amount.to_string()]);
    let mut text = if !report.transfers.is_empty() {
        let rank = if report.optimal {
            "no plan is better"
        } else {
            "this is the best plan that was found, and there may be a better one"
        };
        let effect = match report.complete {
            true => format!(
                "without transfers, {}\nwith them, {}",
                clearing(report.clear_from_before),
                clearing(report.clear_from)
            ),
            false => {
                "the transfers leave less work unpaid on sampled schedules; not all schedules were searched"
                    .to_owned()
            }
        };
        format!("{}\n{effect}\n{rank}\n", headed_table(["time", "from", "to", "amount"], rows))
    } else if report.clear_from == Some(0) {
        "nothing starves, so no transfer is needed\n".to_owned()
    } else {
        let verdict = match (report.n_components, report.optimal) {
            (0 | 1, _) => {
                "no plan is possible: a balancer needs two components with a finite speed, in variables that the main block sets once, at time 0"
            }
            (_, true) => "no plan of transfers helps",
            (_, false) => "no plan that helps was found, but there may be one",
        };
        format!(
            "{verdict}\n{}",
            if report.complete {
                format!("as it is, {}\n", clearing(report.clear_from))
            } else {
                String::new()
            }
        )
    };
    if !report.capacities.is_empty() {
        text += &format!("\n{}", report.capacities.iter().map(capacity).collect::<String>());
    }
    match written {
        Some(path) if report.transfers.is_empty() => {
            text + &format!("\nwrote {}, with no balancer\n", path.display())
        }
        Some(path) => text + &format!("\nwrote {}\n", path.display()),
        None if report.transfers.is_empty() => text,
        None => text + "\npass `--output FILE` to write the model with a balancer\n",
    }
}

fn capacity(capacity: &Capacity) -> String {
    let (name, speed) = (quote(&capacity.name), &capacity.speed);
    match &capacity.needed {
        Some(needed) if capacity.least => {
            format!("{name} has a speed of {speed}, and the least at which it would not starve is {needed}\n")
        }
        Some(needed) => format!("{name} has a speed of {speed}, and was not seen to starve with {needed}\n"),
        None => {
            format!("{name} has a speed of {speed}, and no speed was found at which it would not starve\n")
        }
    }
}
