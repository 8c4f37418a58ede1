//! `servlens diagnose`.

use super::{Drawing, follow, steps};
use crate::context::{Context, Status};
use servlens_core::dnet::short_count;
use servlens_core::wording::count;
use servlens_engine::dnet::{
    Columns, DiagnoseOptions, Diagnosed, Explanation, Observed, Occurs, Summary, diagnose,
};
use std::path::PathBuf;

/// For people, unless they ask for a number.
const EXPLANATIONS_SHOWN: usize = 3;

#[derive(clap::Args)]
#[command(group = clap::ArgGroup::new("alarms").args(["log", "follow"]))]
pub(crate) struct Arguments {
    /// A `.dnet` file
    model: PathBuf,
    /// Only this `observe` block of the model
    #[arg(long, value_name = "NAME", conflicts_with = "alarms")]
    observation: Option<String>,
    /// Explain the alarms of a CSV or JSON Lines file
    #[arg(long, value_name = "FILE")]
    log: Option<PathBuf>,
    /// Read such a log from standard input, and print the diagnosis after each alarm
    #[arg(long)]
    follow: bool,
    /// The log's column of sensors [default: sensor]
    #[arg(long, value_name = "NAME", requires = "alarms")]
    sensor_column: Option<String>,
    /// The log's column of alarms [default: alarm]
    #[arg(long, value_name = "NAME", requires = "alarms")]
    alarm_column: Option<String>,
    /// A column that holds one argument of the alarm; repeat it for each
    #[arg(long, value_name = "NAME", requires = "alarms")]
    argument_column: Vec<String>,
    /// How many explanations to list [default: 3, and up to 1000 in JSON or a drawing]
    #[arg(long, value_name = "N")]
    explanations: Option<usize>,
    #[command(flatten)]
    drawing: Drawing,
}

pub(super) fn run(context: &Context, arguments: Arguments) -> Status {
    let Arguments { model, observation, log, explanations, drawing, .. } = arguments;
    let usual = Columns::default();
    let columns = Columns {
        sensor: arguments.sensor_column.unwrap_or(usual.sensor),
        alarm: arguments.alarm_column.unwrap_or(usual.alarm),
        arguments: arguments.argument_column,
    };
    let options = DiagnoseOptions { observation, log, columns, explanations, dot: drawing.dot.is_some() };
    let outcome = if arguments.follow {
        follow::run(context, &model, &options)
    } else {
        diagnose(context.request(), &model, &options)
    };
    let outcome = drawing.write(outcome, |diagnosed| diagnosed.dot.take());
    context.finish(outcome, |Diagnosed { observations, .. }| {
        let n_shown = explanations.unwrap_or(EXPLANATIONS_SHOWN);
        let parts: Vec<String> =
            observations.iter().map(|(name, observed)| describe(name, observed, n_shown)).collect();
        let gap = if arguments.follow { "\n" } else { "" };
        format!("{gap}{}{}", parts.join("\n"), drawing.receipt())
    })
}

/// "3 explanations".
pub(super) fn total(summary: &Summary) -> String {
    match summary.count.as_ref().map(short_count).as_deref() {
        None => "no complete diagnosis".to_owned(),
        Some("0") => "no explanation".to_owned(),
        Some(number) => format!(
            "{}{}",
            if summary.is_lower_bound { "at least " } else { "" },
            count(number, "explanation")
        ),
    }
}

fn describe(name: &str, Observed { summary, bad_lines, explanations }: &Observed, n_shown: usize) -> String {
    let mut text = format!("{name}: {} of {}\n", total(summary), count(summary.alarms, "alarm"));
    if !bad_lines.is_empty() {
        text += &format!("  left out: {} of the log\n", count(bad_lines.len(), "bad line"));
    }
    if let Some(unexplained) = &summary.unexplained {
        text += &format!(
            "  stuck at `{}: {}` on line {}\n",
            unexplained.sensor, unexplained.alarm, unexplained.line
        );
    }
    for (occurs, word) in [(Occurs::All, "all"), (Occurs::Some, "some"), (Occurs::None, "none")] {
        let hidden = summary.hidden.iter().filter(|hidden| hidden.occurs == occurs);
        let names: Vec<String> = match occurs {
            Occurs::Some => hidden
                .map(|hidden| format!("{} ({})", hidden.transition, short_count(&hidden.count)))
                .collect(),
            _ => hidden.map(|hidden| hidden.transition.clone()).collect(),
        };
        if !names.is_empty() {
            let scope = if summary.is_lower_bound { " of these" } else { "" };
            text += &format!("  unobservable, in {word}{scope}: {}\n", names.join(", "));
        }
    }
    let shown = &explanations[..explanations.len().min(n_shown)];
    for (index, explanation) in
        shown.iter().enumerate().filter(|(_, explanation)| !explanation.events.is_empty())
    {
        text += &format!("  explanation {}:\n{}", index + 1, events(explanation));
    }
    if !shown.is_empty()
        && summary.count.as_ref().is_some_and(|count| count.to_string() != shown.len().to_string())
    {
        text += "  `--explanations N` lists more\n";
    }
    text
}

fn events(Explanation { events }: &Explanation) -> String {
    const MOST_NAMED: usize = 8;
    steps("    ", events.len(), |index| {
        let event = &events[index];
        let numbers = |word: &str, indices: &[usize]| {
            let mut numbers: Vec<String> =
                indices.iter().take(MOST_NAMED).map(|index| (index + 1).to_string()).collect();
            numbers.extend((indices.len() > MOST_NAMED).then(|| "…".to_owned()));
            (!indices.is_empty()).then(|| format!("{word} {}", numbers.join(", ")))
        };
        let order: Vec<String> = [numbers("caused by", &event.causes), numbers("after", &event.after)]
            .into_iter()
            .flatten()
            .collect();
        (&event.firing, order.join("; "))
    })
}
