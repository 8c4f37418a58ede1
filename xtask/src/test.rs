//! `cargo xtask test`: every linter and test, with the tools that they need.

use crate::shell::{Run, command, target_folder};
use crate::{codegen, grammar, nvim, tools, wasm, web};
use anyhow::Result;
use clap::ValueEnum;
use std::time::Instant;

#[derive(clap::Args)]
pub(crate) struct Arguments {
    /// What to test [default: all but `desktop`]
    parts: Vec<Part>,
}

#[derive(Clone, Copy, Debug, PartialEq, ValueEnum)]
enum Part {
    /// rustfmt, clippy, and whether the generated files are current
    Lint,
    /// The tests of every crate
    Rust,
    /// The tree-sitter grammars
    Grammar,
    /// luacheck, and the plugin in a real Neovim
    Nvim,
    /// ESLint, the type checker, the npm package, the playground and the VS Code extension
    Web,
    /// The extension in VS Code's Node host; only when named, since that takes minutes to install
    Desktop,
}

pub(crate) fn run(arguments: &Arguments) -> Result<()> {
    let is_wanted = |part: &Part| {
        arguments.parts.contains(part) || (arguments.parts.is_empty() && *part != Part::Desktop)
    };
    let parts: Vec<Part> = Part::value_variants().iter().copied().filter(is_wanted).collect();
    // Optimising the module takes one core for minutes, so the other parts run meanwhile.
    std::thread::scope(|scope| {
        let mut module = parts
            .iter()
            .any(|part| matches!(part, Part::Web | Part::Desktop))
            .then(|| scope.spawn(wasm::build));
        for part in &parts {
            let start = Instant::now();
            if let Some(module) = module.take_if(|_| matches!(part, Part::Web | Part::Desktop)) {
                module.join().expect("the build does not panic")?;
            }
            match part {
                Part::Lint => lint()?,
                Part::Rust => rust()?,
                Part::Grammar => grammar::generate(true).and_then(|()| grammar::test())?,
                Part::Nvim => nvim::test(&debug_binary()?)?,
                Part::Web => web::test(&debug_binary()?)?,
                Part::Desktop => web::test_desktop(&debug_binary()?)?,
            }
            eprintln!("{part:?} passed in {} s", start.elapsed().as_secs());
        }
        Ok(())
    })
}

fn lint() -> Result<()> {
    let has = |tool| command("cargo", &[tool, "--version"]).succeeds();
    if !has("fmt") || !has("clippy") {
        command("rustup", &["component", "add", "rustfmt", "clippy"]).run()?;
    }
    command("cargo", &["fmt", "--all", "--check"]).run()?;
    command("cargo", &["clippy", "--locked", "--workspace", "--all-targets", "--", "--deny", "warnings"])
        .run()?;
    codegen::write(true)
}

fn rust() -> Result<()> {
    // The generated controllers and Promela models are compiled and run.
    tools::debian_packages(&[
        "gcc",
        "spin",
        "default-jdk-headless",
        "rabbitmq-server",
        "librabbitmq-client-java",
    ])?;
    tools::npm_packages()?;
    command("cargo", &["test", "--locked", "--workspace"]).run()
}

/// The one that the tests use. Any other way to build it would change features, and compile again.
fn debug_binary() -> Result<std::path::PathBuf> {
    command("cargo", &["test", "--locked", "--workspace", "--no-run", "--quiet"]).run()?;
    Ok(target_folder().join("debug/servlens"))
}
