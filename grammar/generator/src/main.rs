//! `generator GRAMMAR OUTPUT` does what `tree-sitter generate` does, and fails on a warning.

use std::path::PathBuf;
use std::process::ExitCode;
use tree_sitter_generate::{OptLevel, generate_parser_in_directory};

/// The first that has reserved words, and the last that Neovim 0.11 loads.
const ABI_VERSION: usize = 15;

fn main() -> ExitCode {
    let folders: Vec<PathBuf> = std::env::args_os().skip(1).map(PathBuf::from).collect();
    let [grammar, output] = &folders[..] else {
        eprintln!("usage: generator GRAMMAR_FOLDER OUTPUT_FOLDER");
        return ExitCode::FAILURE;
    };
    let mut warnings = Vec::new();
    let result = generate_parser_in_directory(
        grammar,
        Some(output),
        None::<PathBuf>,
        ABI_VERSION,
        None,
        Some("node"),
        true,
        OptLevel::default(),
        &mut warnings,
    );
    let mut problems: Vec<String> = warnings.iter().map(ToString::to_string).collect();
    problems.extend(result.err().map(|error| error.to_string()));
    for problem in &problems {
        eprintln!("{}: {problem}", grammar.display());
    }
    if problems.is_empty() { ExitCode::SUCCESS } else { ExitCode::FAILURE }
}
