//! `servlens diagnose --follow`.

use super::diagnose::total;
use crate::context::{Context, Format, print_json};
use crate::output::{eprint, print};
use crate::render;
use servlens_core::budget::Unattended;
use servlens_core::dnet::short_count;
use servlens_engine::dnet::{DiagnoseOptions, Diagnosed, Occurs, Supervised, Update};
use servlens_engine::{Failure, Outcome, Request};
use std::io::{ErrorKind, Read};
use std::path::Path;

/// Prints an update for each line of standard input, and gives the report on the whole of it.
pub(super) fn run(context: &Context, model: &Path, options: &DiagnoseOptions) -> Outcome<Diagnosed> {
    // A progress line would catch Ctrl-C, which must end the wait for input at once.
    let mut supervised = Supervised::open(Request { host: &Unattended, ..context.request() }, model)?;
    let mut follower = supervised.follow(options);
    let report =
        &mut |update: Update| if context.format == Format::Json { print_json(&update) } else { show(update) };
    let mut buffer = vec![0; 1 << 16];
    while !follower.is_unreadable() {
        match std::io::stdin().read(&mut buffer) {
            Ok(0) => break,
            Ok(length) => follower.feed(&buffer[..length], report)?,
            Err(error) if error.kind() == ErrorKind::Interrupted => {}
            Err(error) => return Err(Failure::Call(format!("cannot read standard input: {error}"))),
        }
    }
    follower.finish(report)
}

fn show(update: Update) {
    match update {
        Update::BadLine { line, message, help, .. } => {
            let help = help.map(|help| format!("; {help}")).unwrap_or_default();
            eprint(&render::error(&format!("line {line} is left out: {message}{help}")));
        }
        Update::Alarm { line, alarm, summary, message } => {
            let mut text = format!("{line:>4}  {alarm:<20}  {}", total(&summary));
            for (index, hidden) in
                summary.hidden.iter().filter(|hidden| hidden.occurs != Occurs::None).enumerate()
            {
                let share = if hidden.occurs == Occurs::All && !summary.is_lower_bound {
                    "all".to_owned()
                } else {
                    short_count(&hidden.count)
                };
                text += &format!("{} `{}` in {share}", if index == 0 { ";" } else { "," }, hidden.transition);
            }
            text.extend(message.map(|message| format!("; {message}")));
            print(&(text + "\n"));
        }
    }
}
