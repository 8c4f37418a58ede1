//! The project's chores, behind `cargo xtask`. Each installs what it needs.

mod bench;
mod shell;
mod tools;

use clap::Parser;

#[derive(Parser)]
#[command(bin_name = "cargo xtask")]
enum Task {
    /// Measure speed and memory, beside peers
    Bench(bench::Arguments),
}

fn main() -> anyhow::Result<()> {
    std::env::set_current_dir(shell::repository())?;
    match Task::parse() {
        Task::Bench(arguments) => bench::run(&arguments),
    }
}
