//! The commands for dynamic nets and PEP nets.

mod diagnose;
mod follow;
mod unfold;

use crate::context::{Context, Status};
use crate::output::write_file;
use crate::render::STEPS_AT_EACH_END;
use servlens_engine::Outcome;
use servlens_engine::dnet::Firing;
use std::path::PathBuf;

#[derive(clap::Subcommand)]
#[command(defer = true)]
pub(crate) enum Command {
    /// Find the runs of a dynamic net that explain observed alarms
    Diagnose(diagnose::Arguments),
    /// Build a prefix of a net's unfolding, and decide whether the net can get stuck
    Unfold(unfold::Arguments),
}

pub(crate) fn run(context: &mut Context, command: Command) -> Status {
    match command {
        Command::Diagnose(arguments) => diagnose::run(context, arguments),
        Command::Unfold(arguments) => unfold::run(context, arguments),
    }
}

#[derive(clap::Args)]
struct Drawing {
    /// Draw the unfolding into this Graphviz file
    #[arg(long, value_name = "FILE")]
    dot: Option<PathBuf>,
    /// Replace that file if it exists
    #[arg(long, requires = "dot")]
    force: bool,
}

impl Drawing {
    /// Moves the drawing out of a report and into its file.
    fn write<T>(&self, outcome: Outcome<T>, drawing: fn(&mut T) -> Option<String>) -> Outcome<T> {
        let mut report = outcome?;
        if let Some((path, text)) = self.dot.as_ref().zip(drawing(&mut report.result)) {
            write_file(path, text.as_bytes(), self.force)?;
        }
        Ok(report)
    }

    fn receipt(&self) -> String {
        self.dot.iter().map(|path| format!("wrote {}\n", path.display())).collect()
    }
}

const TOKENS_SHOWN: usize = 4;

/// A numbered run in aligned columns. `step` gives a firing and a remark on it.
fn steps<'a>(indent: &str, n_steps: usize, step: impl Fn(usize) -> (&'a Firing, String)) -> String {
    let n_hidden = Some(n_steps.saturating_sub(2 * STEPS_AT_EACH_END)).filter(|&n| n > 1).unwrap_or(0);
    let hidden = STEPS_AT_EACH_END..STEPS_AT_EACH_END + n_hidden;
    let shown = (0..n_steps).filter(|index| !hidden.contains(index));
    let rows: Vec<(usize, [String; 4])> = shown.map(|index| (index, cells(step(index)))).collect();
    let width =
        |column: usize| rows.iter().map(|(_, cells)| cells[column].chars().count()).max().unwrap_or(0);
    let (digits, widths) = (n_steps.to_string().len(), [0, 1, 2, 3].map(width));
    let mut text = String::new();
    for (index, cells) in &rows {
        if n_hidden > 0 && *index == hidden.end {
            text += &format!("{indent}… {n_hidden} more events, which `--format json` lists\n");
        }
        let columns = cells.iter().zip(widths).filter(|&(_, width)| width > 0);
        let padded: Vec<String> =
            columns.map(|(cell, width)| cell.clone() + &" ".repeat(width - cell.chars().count())).collect();
        text += &format!("{indent}{:>digits$}. {}\n", index + 1, padded.join("  ").trim_end());
    }
    text
}

fn cells((firing, remark): (&Firing, String)) -> [String; 4] {
    let mut tokens: Vec<&str> = firing.consumed.iter().take(TOKENS_SHOWN).map(String::as_str).collect();
    tokens.extend((firing.consumed.len() > TOKENS_SHOWN).then_some("…"));
    let signal = firing.sensor.iter().zip(&firing.alarm).map(|(sensor, alarm)| format!("{sensor}: {alarm}"));
    [firing.label.clone(), signal.collect(), format!("takes {}", tokens.join(", ")), remark]
}
