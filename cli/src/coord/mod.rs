//! The commands for `.coord` and `.aut` files.

mod describe;

use crate::context::{Context, Status};
use crate::output::write_file;
use clap::ValueEnum;
use serde::Serialize;
use servlens_engine::coord::{
    self, BuffersOptions, LtsFormat, ReduceOptions, SimulateOptions, SynthesizeOptions, VerifyOptions,
};
use servlens_engine::{Failure, Outcome};
use std::path::PathBuf;

#[derive(clap::Subcommand)]
#[command(defer = true)]
pub(crate) enum Command {
    /// Make the controller LTS of a `.coord` model, and judge its properties
    Synthesize {
        model: PathBuf,
        #[command(flatten)]
        output: Output,
    },
    /// Minimise the LTS of an `.aut` file
    Reduce {
        aut: PathBuf,
        /// What the result must keep
        #[arg(long, value_enum, default_value_t = Modulo::Strong)]
        modulo: Modulo,
        #[command(flatten)]
        output: Output,
    },
    /// Judge MCL properties on a `.coord` model or an `.aut` file
    Verify {
        model: PathBuf,
        /// Files of one formula each [default: the model's own properties]
        #[arg(value_name = "MCL")]
        files: Vec<PathBuf>,
        /// A formula, such as '[true*] <true> true'
        #[arg(long = "formula", value_name = "FORMULA")]
        formulas: Vec<String>,
        /// Assume that no possible step is passed over for ever
        #[arg(long)]
        fair: bool,
        /// Judge the controller LTS, not the whole system
        #[arg(long)]
        on_controller: bool,
    },
    /// Find how large the buffers of a `.coord` model need to be
    Buffers {
        model: PathBuf,
        /// The largest bound to try
        #[arg(long, value_name = "BOUND", default_value_t = BuffersOptions::default().limit)]
        limit: usize,
    },
    /// Inject failures into a `.coord` model, and count reconfigurations with and without its controller
    Simulate {
        model: PathBuf,
        /// How many failures to inject
        #[arg(long, value_name = "N", default_value_t = SimulateOptions::default().failures)]
        failures: u32,
        /// Decides the failures and the delays
        #[arg(long, value_name = "N", default_value_t = SimulateOptions::default().seed)]
        seed: u64,
        /// The controller's period, where a manager takes up to 1 to send
        #[arg(long, value_name = "TIME", default_value_t = SimulateOptions::default().period)]
        period: f64,
        /// The messages that are failures, by a part of their names
        #[arg(long, value_name = "WORDS", value_delimiter = ',', default_values_t = SimulateOptions::default().inject)]
        inject: Vec<String>,
        /// The messages that reconfigure a manager that can fail, likewise
        #[arg(long, value_name = "WORDS", value_delimiter = ',', default_values_t = SimulateOptions::default().count)]
        count: Vec<String>,
    },
}

#[derive(Clone, Copy, ValueEnum)]
pub(crate) enum Modulo {
    Strong,
    Branching,
    WeakTrace,
}

#[derive(clap::Args)]
pub(crate) struct Output {
    /// Write the LTS: as DOT to a `.dot` or `.gv` file, and as Aldebaran to any other
    #[arg(long, short, value_name = "FILE")]
    output: Option<PathBuf>,
    /// Replace the file if it exists
    #[arg(long, requires = "output")]
    force: bool,
}

pub(crate) fn run(context: &mut Context, command: Command) -> Status {
    let request = context.request();
    match command {
        Command::Synthesize { model, output } => {
            let make = |to| coord::synthesize(request, &model, SynthesizeOptions { to });
            output.finish(context, make, |result| result.text.take(), describe::synthesized)
        }
        Command::Reduce { aut, modulo, output } => {
            let modulo = match modulo {
                Modulo::Strong => coord::Modulo::Strong,
                Modulo::Branching => coord::Modulo::Branching,
                Modulo::WeakTrace => coord::Modulo::WeakTrace,
            };
            let make = |to| coord::reduce(request, &aut, ReduceOptions { modulo, to });
            output.finish(context, make, |result| result.text.take(), describe::reduced)
        }
        Command::Verify { model, files, formulas, fair, on_controller } => {
            let outcome =
                coord::verify(request, &model, VerifyOptions { formulas, files, fair, on_controller });
            context.finish(outcome, |verified| describe::verdicts(&verified.properties))
        }
        Command::Buffers { model, limit } => {
            context.finish(coord::buffers(request, &model, BuffersOptions { limit }), describe::buffers)
        }
        Command::Simulate { model, failures, seed, period, inject, count } => {
            let outcome =
                coord::simulate(request, &model, SimulateOptions { failures, seed, period, inject, count });
            context.finish(outcome, |simulated| describe::simulated(simulated, failures))
        }
    }
}

impl Output {
    /// Makes a result, and writes the text that it holds. A file that was asked for and not written is a failure.
    fn finish<T: Serialize>(
        &self,
        context: &Context,
        make: impl FnOnce(Option<LtsFormat>) -> Outcome<T>,
        take_text: impl FnOnce(&mut T) -> Option<String>,
        describe: fn(&T) -> String,
    ) -> Status {
        let Some(path) = &self.output else { return context.finish(make(None), describe) };
        let is_drawing = path.extension().is_some_and(|extension| {
            extension.eq_ignore_ascii_case("dot") || extension.eq_ignore_ascii_case("gv")
        });
        let mut report = match make(Some(if is_drawing { LtsFormat::Dot } else { LtsFormat::Aut })) {
            Ok(report) => report,
            Err(failure) => return context.fail(failure),
        };
        let written = match take_text(&mut report.result) {
            Some(text) => write_file(path, text.as_bytes(), self.force),
            None => Err(Failure::Call(format!(
                "`{}` was not written, since the analysis stopped early",
                path.display()
            ))),
        };
        let note = if written.is_ok() { format!("wrote {}\n", path.display()) } else { String::new() };
        let status = context.finish(Ok(report), |result| describe(result) + &note);
        written.map_or_else(|failure| status.max(context.fail(failure)), |()| status)
    }
}
