//! `servlens unfold`.

use super::{Drawing, steps};
use crate::context::{Context, Status};
use servlens_core::wording::count;
use servlens_engine::dnet::{UnfoldOptions, Unfolded, unfold};
use std::path::PathBuf;

#[derive(clap::Args)]
pub(crate) struct Arguments {
    /// A `.dnet` or `.ll_net` file
    net: PathBuf,
    /// Build every event with at most N in a chain of causes [default: a complete finite prefix]
    #[arg(long, value_name = "N", conflicts_with = "markings")]
    depth: Option<u32>,
    /// Count the markings that the complete prefix represents
    #[arg(long)]
    markings: bool,
    #[command(flatten)]
    drawing: Drawing,
}

pub(super) fn run(context: &Context, Arguments { net, depth, markings, drawing }: Arguments) -> Status {
    let options = UnfoldOptions { depth, markings, dot: drawing.dot.is_some() };
    let outcome = drawing.write(unfold(context.request(), &net, &options), |unfolded| unfolded.dot.take());
    context.finish(outcome, |unfolded| describe(unfolded, &options) + &drawing.receipt())
}

fn describe(unfolded: &Unfolded, options: &UnfoldOptions) -> String {
    let kind = match (unfolded.complete, options.depth) {
        (true, None) => "complete prefix".to_owned(),
        (true, Some(_)) => "whole unfolding".to_owned(),
        (false, None) => "incomplete prefix".to_owned(),
        (false, Some(depth)) => format!("prefix to depth {depth}"),
    };
    let Unfolded { events, conditions, histories, cutoffs, .. } = *unfolded;
    let histories = if histories == 1 { "1 history".to_owned() } else { format!("{histories} histories") };
    let mut text =
        format!("{kind}: {}, {}, {histories}", count(events, "event"), count(conditions, "condition"));
    text +=
        &if options.depth.is_none() { format!(", {}\n", count(cutoffs, "cut-off")) } else { "\n".to_owned() };
    if options.markings {
        text +=
            &format!("markings: {}\n", unfolded.markings.map_or("not known".to_owned(), |n| n.to_string()));
    }
    match (&unfolded.trace, unfolded.deadlock) {
        (Some(trace), _) if trace.is_empty() => text + "deadlock: yes, in the initial marking\n",
        (Some(trace), _) => {
            let step = |index: usize| (&trace[index], format!("line {}", trace[index].line));
            text + &format!("deadlock: yes, after {}\n", count(trace.len(), "step"))
                + &steps("  ", trace.len(), step)
        }
        (None, Some(_)) => text + "deadlock: no\n",
        (None, None) => text + "deadlock: not known\n",
    }
}
