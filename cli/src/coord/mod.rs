//! The commands for `coord` models.

use crate::context::{Context, Status};

#[derive(clap::Subcommand)]
pub(crate) enum Command {}

pub(crate) fn run(_context: &mut Context, command: Command) -> Status {
    match command {}
}
