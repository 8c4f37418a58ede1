//! The `servlens` command. It reads arguments, calls the engine and prints; it never analyses.

mod abs;
mod coord;
mod dnet;
mod nets;

mod check;
mod context;
mod explain;
mod export;
mod output;
mod render;
mod terminal;

use clap::{Parser, Subcommand};
use context::{Context, GlobalArguments, Status};

/// Tells you what is wrong with a service model: open nets, ABS, reaction rules and dynamic nets.
#[derive(Parser)]
#[command(name = "servlens", version, after_help = EXIT_STATUSES)]
struct Arguments {
    #[command(subcommand)]
    command: Command,
    #[command(flatten)]
    global: GlobalArguments,
}

const EXIT_STATUSES: &str =
    "Exit status: 0 fine, 1 an error was found in a model, 2 a wrong call or an unreadable file.";

#[derive(Subcommand)]
enum Command {
    /// Report what is wrong with models, in files or folders
    Check(check::Arguments),
    #[command(flatten)]
    Nets(nets::Command),
    #[command(flatten)]
    Abs(abs::Command),
    #[command(flatten)]
    Coord(coord::Command),
    #[command(flatten)]
    Dnet(dnet::Command),
    /// Write a model in the format of another tool
    Export(export::Arguments),
    /// Explain a diagnostic code, or list them all
    Explain(explain::Arguments),
    /// Serve the language server protocol on standard input and output
    Lsp {
        /// Changes nothing; some editors always pass it
        #[arg(long, hide = true)]
        stdio: bool,
    },
}

fn main() -> Status {
    let Arguments { command, global } = Arguments::parse();
    let mut context = Context::new(global);
    match command {
        Command::Check(arguments) => check::run(&mut context, arguments),
        Command::Nets(command) => nets::run(&mut context, command),
        Command::Abs(command) => abs::run(&mut context, command),
        Command::Coord(command) => coord::run(&mut context, command),
        Command::Dnet(command) => dnet::run(&mut context, command),
        Command::Export(arguments) => export::run(&context, arguments),
        Command::Explain(arguments) => explain::run(&context, arguments),
        Command::Lsp { stdio: _ } => std::process::exit(servlens_lsp::serve_stdio().into()),
    }
}
