//! `servlens check`.

use crate::context::{Context, Format, Status, print_json};
use crate::output::{self, print_styled};
use crate::{ci_formats, render};
use servlens_core::Severity;
use servlens_core::wording::count;
use servlens_engine::{CheckOptions, Checked, Outcome, Report, Request};
use std::path::PathBuf;

#[derive(clap::Args)]
pub(crate) struct Arguments {
    /// Model files, and folders to search for them
    #[arg(required = true, value_name = "PATH")]
    paths: Vec<PathBuf>,
    /// Stop after syntax, names and types
    #[arg(long = "static")]
    only_static: bool,
    /// Take all the ABS files as one model
    #[arg(long)]
    together: bool,
    /// Check again whenever a file changes, until Ctrl-C
    #[arg(long)]
    watch: bool,
    #[command(flatten)]
    abs: crate::abs::SettingArguments,
}

pub(crate) fn run(context: &mut Context, arguments: Arguments) -> Status {
    arguments.abs.apply(context);
    let options = CheckOptions { only_static: arguments.only_static, together: arguments.together };
    let check = |request: Request<'_>| {
        print(context, servlens_engine::check(request, &arguments.paths, options), options)
    };
    if arguments.watch { crate::watch::repeat(context, check) } else { check(context.request()) }
}

fn print(context: &Context, outcome: Outcome<Checked>, options: CheckOptions) -> Status {
    let report = match outcome {
        Ok(report) => report,
        Err(failure) => return context.fail(failure),
    };
    context.terminal.clear_progress();
    match context.format {
        // Here the diagnostics are the result, so they go to standard output.
        Format::Human => {
            print_styled(&(render::diagnostics(&report.diagnostics) + &summary(&report, options)))
        }
        Format::Json => print_json(&report),
        Format::Github => {
            output::print(&(ci_formats::github(&report.diagnostics) + &summary(&report, options)))
        }
        Format::Sarif => print_json(&ci_formats::sarif(&report)),
    }
    context.status(&report.diagnostics)
}

fn summary(report: &Report<Checked>, options: CheckOptions) -> String {
    let tally = [Severity::Error, Severity::Warning, Severity::Note].into_iter().filter_map(|severity| {
        let n = report.diagnostics.iter().filter(|diagnostic| diagnostic.severity == severity).count();
        (n > 0).then(|| count(n, severity.name()))
    });
    let tally = tally.collect::<Vec<_>>().join(", ");
    let found = if tally.is_empty() { "nothing found" } else { &tally };
    let extent = if options.only_static {
        "; behaviour was not analysed"
    } else if report.result.complete {
        ""
    } else {
        "; the analysis is incomplete, so there may be more"
    };
    let mut summary = format!("checked {}: {found}{extent}\n", count(report.result.files, "file"));
    if let Some(worst) = report.diagnostics.iter().min_by_key(|diagnostic| diagnostic.severity) {
        summary += &format!("for more about a finding, try `servlens explain {}`\n", worst.code);
    }
    summary
}
