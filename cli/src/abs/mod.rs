//! The commands for ABS models.

mod describe;

use crate::context::{Context, Format, Status};
use crate::output::{eprint, print, write_file};
use servlens_engine::abs::{self, BalanceOptions, RunOptions, RunStatus, StarvationOptions, Waiters};
use std::path::PathBuf;

#[derive(clap::Subcommand)]
#[command(defer = true)]
pub(crate) enum Command {
    /// Run an ABS model on one schedule, and print what it prints
    Run {
        #[command(flatten)]
        model: ModelArguments,
        /// Stop before the clock passes this time
        #[arg(long, value_name = "TIME")]
        clock_limit: Option<u64>,
        /// Decides the schedule and the random numbers; with 0, each cog serves its oldest process first
        #[arg(long, default_value_t = 0, value_name = "N")]
        seed: u64,
    },
    /// Tell which costs of an ABS model starve, over all schedules
    Starvation {
        #[command(flatten)]
        model: ModelArguments,
        /// Also show the model as the coloured net of the paper, and analyse that
        #[arg(long)]
        net: bool,
    },
    /// Find transfers of speed that end the starvation of an ABS model soonest
    Balance {
        #[command(flatten)]
        model: ModelArguments,
        /// Write the file of the main block here, with a balancer that makes the transfers
        #[arg(long, short, value_name = "FILE")]
        output: Option<PathBuf>,
        /// Replace the output file if it exists
        #[arg(long, requires = "output")]
        force: bool,
    },
}

#[derive(clap::Args)]
pub(crate) struct ModelArguments {
    /// The files of one model; the modules that they import are looked for nearby
    #[arg(required = true, value_name = "FILE")]
    paths: Vec<PathBuf>,
    #[command(flatten)]
    settings: SettingArguments,
}

impl ModelArguments {
    fn apply(self, context: &mut Context) -> Vec<PathBuf> {
        self.settings.apply(context);
        self.paths
    }
}

pub(crate) fn run(context: &mut Context, command: Command) -> Status {
    match command {
        Command::Run { model, clock_limit, seed } => {
            let paths = model.apply(context);
            let show = |output: &str| {
                context.terminal.clear_progress();
                print(output);
            };
            let sink = (context.format == Format::Human).then_some(&show as &dyn Fn(&str));
            let outcome = abs::run_into(context.request(), &paths, RunOptions { clock_limit, seed }, sink);
            let is_limited =
                outcome.as_ref().is_ok_and(|report| report.result.status == RunStatus::ClockLimit);
            let status = context.finish(outcome, |_| String::new());
            if let Some(limit) = clock_limit.filter(|_| is_limited && context.format == Format::Human) {
                eprint(&format!("stopped at the clock limit of {limit}\n"));
            }
            status
        }
        Command::Starvation { model, net } => {
            let paths = model.apply(context);
            context.finish(
                abs::starvation(context.request(), &paths, StarvationOptions { net }),
                describe::starvation,
            )
        }
        Command::Balance { model, output, force } => {
            let paths = model.apply(context);
            let outcome = abs::balance(context.request(), &paths, BalanceOptions {}).and_then(|report| {
                let is_wanted = |_: &&PathBuf| !context.terminal.was_interrupted();
                output
                    .as_ref()
                    .filter(is_wanted)
                    .map(|path| {
                        write_file(
                            path,
                            &report.result.main_file.encoding.encode(&report.result.text()),
                            force,
                        )
                    })
                    .transpose()?;
                Ok(report)
            });
            let written = output.filter(|_| !context.terminal.was_interrupted());
            context.finish(outcome, |balanced| describe::balance(balanced, written.as_deref()))
        }
    }
}

// The flags that override `[abs]` in the settings file. `check` takes them too.
#[derive(Clone, clap::Args)]
pub(crate) struct SettingArguments {
    /// Apply the deltas of this ABS product
    #[arg(long, value_name = "NAME")]
    product: Option<String>,
    /// How many intervals an ABS cost may wait without a warning [default: 0]
    #[arg(long, value_name = "N")]
    tolerated_wait: Option<u64>,
    /// The order in which an ABS component serves waiting costs [default: by the dialect]
    #[arg(long, value_enum, value_name = "ORDER")]
    waiters: Option<WaitersArgument>,
}

#[derive(Clone, Copy, clap::ValueEnum)]
enum WaitersArgument {
    /// As in ABS
    FirstCome,
    /// As in the paper's dialect
    AnyOrder,
}

impl SettingArguments {
    pub(crate) fn apply(self, context: &mut Context) {
        let waiters = self.waiters.map(|waiters| match waiters {
            WaitersArgument::FirstCome => Waiters::FirstCome,
            WaitersArgument::AnyOrder => Waiters::AnyOrder,
        });
        context.options.abs =
            abs::Settings { product: self.product, tolerated_wait: self.tolerated_wait, waiters };
    }
}
