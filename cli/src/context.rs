//! What every command shares: the global flags, the call into the engine, and the way to end.

use crate::output::{eprint, print};
use crate::render;
use crate::terminal::Terminal;
use clap::ValueEnum;
use serde::Serialize;
use servlens_core::Severity;
use servlens_engine::report::{Diagnostic, Refusal};
use servlens_engine::{Disk, Failure, Options, Outcome, Request, Workspace};
use std::process::{ExitCode, Termination};

#[derive(clap::Args)]
#[command(next_help_heading = "Options of every command")]
pub(crate) struct GlobalArguments {
    /// How to print the result
    #[arg(long, global = true, value_enum, default_value_t = Format::Human)]
    pub(crate) format: Format,
    /// Lift the work budget, but not the memory cap
    #[arg(long, global = true, conflicts_with = "work")]
    exhaustive: bool,
    /// The work budget for one model; ten million units take about a second
    #[arg(long, global = true, value_name = "UNITS")]
    work: Option<u64>,
    /// The memory cap of an analysis
    #[arg(long, global = true, value_name = "MB")]
    memory: Option<u64>,
    /// Exit with 1 on a warning too
    #[arg(long, global = true)]
    deny_warnings: bool,
}

#[derive(Clone, Copy, PartialEq, Eq, ValueEnum)]
pub(crate) enum Format {
    /// Text for people, in colour on a terminal
    Human,
    /// One JSON object
    Json,
    /// Annotations for GitHub Actions (`check` only)
    Github,
    /// SARIF 2.1.0, for code scanning (`check` only)
    Sarif,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Status {
    Fine = 0,
    ModelError = 1,
    WrongCall = 2,
    Interrupted = 130,
}

impl Termination for Status {
    fn report(self) -> ExitCode {
        ExitCode::from(self as u8)
    }
}

pub(crate) struct Context {
    pub(crate) workspace: Workspace,
    pub(crate) options: Options,
    pub(crate) format: Format,
    pub(crate) terminal: Terminal,
    deny_warnings: bool,
}

impl Context {
    pub(crate) fn new(global: GlobalArguments) -> Self {
        let work = if global.exhaustive { Some(u64::MAX) } else { global.work };
        Context {
            workspace: Workspace::on(Disk),
            options: Options { work, memory_megabytes: global.memory, ..Options::default() },
            format: global.format,
            terminal: Terminal::new(),
            deny_warnings: global.deny_warnings,
        }
    }

    pub(crate) fn request(&self) -> Request<'_> {
        Request { workspace: &self.workspace, options: &self.options, host: &self.terminal }
    }

    /// Prints an outcome. For people, diagnostics go to standard error and what `describe` makes of
    /// the result to standard output, so that the result can be piped.
    pub(crate) fn finish<T: Serialize>(
        &self,
        outcome: Outcome<T>,
        describe: impl FnOnce(&T) -> String,
    ) -> Status {
        self.terminal.clear_progress();
        let report = match outcome {
            Ok(report) => report,
            Err(failure) => return self.fail(failure),
        };
        if self.format == Format::Json {
            print_json(&report);
        } else {
            eprint(&render::diagnostics(&report.diagnostics));
            print(&describe(&report.result));
        }
        self.status(&report.diagnostics)
    }

    pub(crate) fn fail(&self, failure: Failure) -> Status {
        self.terminal.clear_progress();
        match failure {
            Failure::Model(diagnostics) if self.format == Format::Json => {
                print_json(&Refusal { diagnostics })
            }
            Failure::Model(diagnostics) => eprint(&render::diagnostics(&diagnostics)),
            Failure::Call(message) => {
                eprint(&render::error(&message));
                return Status::WrongCall;
            }
        }
        Status::ModelError
    }

    pub(crate) fn status(&self, diagnostics: &[Diagnostic]) -> Status {
        let mildest_failure = if self.deny_warnings { Severity::Warning } else { Severity::Error };
        if self.terminal.was_interrupted() {
            Status::Interrupted
        } else if diagnostics.iter().any(|diagnostic| diagnostic.severity <= mildest_failure) {
            Status::ModelError
        } else {
            Status::Fine
        }
    }
}

/// Prints one object on one line.
pub(crate) fn print_json(value: &impl Serialize) {
    let json = serde_json::to_string(value).expect("reports have only strings as keys");
    print(&(json + "\n"));
}
