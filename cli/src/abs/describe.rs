//! The reports of ABS commands, for people.

use servlens_core::wording::count;
use servlens_engine::abs::Starvation;

/// Rows under a header, with each column as wide as its widest cell.
fn table<const N: usize>(header: [&str; N], rows: impl Iterator<Item = [String; N]>) -> String {
    let rows: Vec<[String; N]> = std::iter::once(header.map(str::to_owned)).chain(rows).collect();
    let widths: [usize; N] =
        std::array::from_fn(|column| rows.iter().map(|row| row[column].chars().count()).max().unwrap_or(0));
    let line = |row: &[String; N]| {
        let cells: Vec<String> =
            row.iter().zip(widths).map(|(cell, width)| format!("{cell:width$}")).collect();
        cells.join("  ").trim_end().to_owned() + "\n"
    };
    rows.iter().map(line).collect()
}

pub(super) fn starvation(report: &Starvation) -> String {
    let row = |cost: &servlens_engine::abs::Cost| {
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
        table(["cost", "starves", "longest wait"], report.costs.iter().map(row))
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
    format!("{costs}\n{clearing}\n{extent} ({})\n", count(report.states, "state"))
}
