//! The commands for open nets.

mod describe;
mod profile;

use crate::context::{Context, Status};
use crate::output::write_file;
use servlens_engine::nets::{self, ComposeOptions, QueryOptions};
use std::path::PathBuf;

#[derive(clap::Subcommand)]
#[command(defer = true)]
pub(crate) enum Command {
    /// Bound the messages of an open net, and judge its requirements
    Profile(profile::Arguments),
    /// Ask stored profiles which services meet some requirements
    Query(QueryArguments),
    /// Join open nets at the interface names that they share
    Compose(ComposeArguments),
    /// Tell whether open nets, or their stored profiles, can terminate together
    Compatible(CompatibleArguments),
}

#[derive(clap::Args)]
pub(crate) struct QueryArguments {
    /// Profiles that `profile --save` wrote, and folders to search for them
    #[arg(required = true, value_name = "PATH")]
    paths: Vec<PathBuf>,
    /// A requirement, such as "invoice = order"
    #[arg(long, value_name = "TEXT", allow_hyphen_values = true, required_unless_present = "constraints")]
    require: Vec<String>,
    /// A constraint file (.etc) or term file (.et) of Linda's
    #[arg(long, value_name = "FILE")]
    constraints: Vec<PathBuf>,
}

#[derive(clap::Args)]
pub(crate) struct ComposeArguments {
    /// Two or more .owfn or .pnml files
    #[arg(required = true, num_args = 2.., value_name = "NET")]
    nets: Vec<PathBuf>,
    /// The format to write: owfn, pnml or dot [default: that of the output's extension, or owfn]
    #[arg(long, value_name = "FORMAT")]
    to: Option<String>,
    /// The file to write [default: standard output]
    #[arg(long, short, value_name = "FILE")]
    output: Option<PathBuf>,
    /// Replace a file that exists
    #[arg(long, requires = "output")]
    force: bool,
}

#[derive(clap::Args)]
pub(crate) struct CompatibleArguments {
    /// Two or more nets, or stored profiles (.json)
    #[arg(required = true, num_args = 2.., value_name = "SERVICE")]
    services: Vec<PathBuf>,
}

pub(crate) fn run(context: &mut Context, command: Command) -> Status {
    match command {
        Command::Profile(arguments) => profile::run(context, arguments),
        Command::Query(QueryArguments { paths, require, constraints }) => {
            let outcome = nets::query(context.request(), &paths, QueryOptions { require, constraints });
            context.finish(outcome, describe::answers)
        }
        Command::Compose(arguments) => compose(context, arguments),
        Command::Compatible(CompatibleArguments { services }) => {
            context.finish(nets::compatible(context.request(), &services), describe::compatibility)
        }
    }
}

fn compose(context: &Context, ComposeArguments { nets, to, output, force }: ComposeArguments) -> Status {
    let extension = output.as_ref().and_then(|path| Some(path.extension()?.to_str()?.to_ascii_lowercase()));
    let to = to.or(extension.filter(|extension| matches!(extension.as_str(), "pnml" | "dot")));
    let outcome = nets::compose(context.request(), &nets, ComposeOptions { to });
    let Some(path) = output else {
        return context.finish(outcome, |composed| composed.files[0].text.clone());
    };
    let outcome = outcome
        .and_then(|report| write_file(&path, report.result.files[0].text.as_bytes(), force).map(|()| report));
    context.finish(outcome, |_| format!("wrote {}\n", path.display()))
}
