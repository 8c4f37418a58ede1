//! The project's chores, behind `cargo xtask`. Each installs what it needs.

mod bench;
mod codegen;
mod fuzz;
mod grammar;
mod nvim;
mod shell;
mod test;
mod tools;
mod wasm;
mod web;

use clap::Parser;

#[derive(Parser)]
#[command(bin_name = "cargo xtask")]
enum Task {
    /// Run every linter and test
    Test(test::Arguments),
    /// Build the WebAssembly module
    Wasm,
    /// Build the npm package, the playground and the VS Code extension into `dist/`
    Dist,
    /// Build the playground and serve it on this machine
    Playground,
    /// Write the generated files: the list of diagnostics, the keywords and the tree-sitter parsers
    Codegen,
    /// Fuzz each reader, and the analyses behind it
    Fuzz(fuzz::Arguments),
    /// Measure speed and memory, beside peers
    Bench(bench::Arguments),
}

fn main() -> anyhow::Result<()> {
    std::env::set_current_dir(shell::repository())?;
    match Task::parse() {
        Task::Test(arguments) => test::run(&arguments),
        Task::Wasm => wasm::build(),
        Task::Dist => web::dist(),
        Task::Playground => web::serve_playground(),
        Task::Codegen => codegen::write(false).and_then(|()| grammar::generate(false)),
        Task::Fuzz(arguments) => fuzz::run(&arguments),
        Task::Bench(arguments) => bench::run(&arguments),
    }
}
