//! The `servlens` command. It reads arguments, calls the engine and prints; it never analyses.

mod abs;
mod coord;
mod dnet;
mod nets;

mod check;
mod ci_formats;
mod context;
mod explain;
mod export;
mod output;
mod render;
mod table;
mod terminal;
mod watch;

use clap::{CommandFactory, Parser, Subcommand};
use context::{Context, Format, GlobalArguments, Status};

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
#[command(defer = true)]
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
    /// Print the completion script for a shell
    Completions { shell: clap_complete::Shell },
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
    if matches!(context.format, Format::Github | Format::Sarif) && !matches!(command, Command::Check(_)) {
        return context.fail(servlens_engine::Failure::Call("only `check` has this `--format`".to_owned()));
    }
    match command {
        Command::Check(arguments) => check::run(&mut context, arguments),
        Command::Nets(command) => nets::run(&mut context, command),
        Command::Abs(command) => abs::run(&mut context, command),
        Command::Coord(command) => coord::run(&mut context, command),
        Command::Dnet(command) => dnet::run(&mut context, command),
        Command::Export(arguments) => export::run(&context, arguments),
        Command::Explain(arguments) => explain::run(&context, arguments),
        Command::Completions { shell } => {
            let mut script = Vec::new();
            clap_complete::generate(shell, &mut Arguments::command(), "servlens", &mut script);
            output::print(&String::from_utf8_lossy(&script));
            Status::Fine
        }
        Command::Lsp { stdio: _ } => std::process::exit(servlens_lsp::serve_stdio().into()),
    }
}
