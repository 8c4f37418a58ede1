//! The commands for `abs` models.

use crate::context::{Context, Status};

#[derive(clap::Subcommand)]
pub(crate) enum Command {}

pub(crate) fn run(_context: &mut Context, command: Command) -> Status {
    match command {}
}

/// The flags that override `[abs]` in the settings file. `check` takes them too.
#[derive(clap::Args)]
pub(crate) struct SettingArguments {
    /// Apply the deltas of this ABS product
    #[arg(long, value_name = "NAME")]
    product: Option<String>,
}

impl SettingArguments {
    pub(crate) fn apply(self, context: &mut Context) {
        context.options.abs.product = self.product;
    }
}
