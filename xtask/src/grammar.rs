//! The tree-sitter grammars: generating their parsers, and their tests.

use crate::shell::{Run, command};
use crate::tools;
use anyhow::{Result, ensure};
use std::fs;
use std::path::{Path, PathBuf};

const GRAMMARS: [&str; 4] = ["owfn", "abs", "coord", "dnet"];

/// What editors need to build a parser. `tree-sitter build` reads the language's name in the JSON.
const COMMITTED: [&str; 3] = ["parser.c", "tree_sitter/parser.h", "grammar.json"];

/// Writes the generated parsers, or with `only_check` fails if they are out of date.
pub(crate) fn generate(only_check: bool) -> Result<()> {
    let generator = generator()?;
    for name in GRAMMARS {
        let (grammar, output) = (Path::new("grammar").join(name), tempfile::tempdir()?);
        command(&generator, &[]).arg(&grammar).arg(output.path()).run()?;
        for file in COMMITTED {
            let mut text = fs::read_to_string(output.path().join(file))?;
            if file.ends_with(".json") {
                text = without_indentation(&text);
            }
            let path = grammar.join("src").join(file);
            if fs::read_to_string(&path).is_ok_and(|committed| committed == text) {
                continue;
            }
            ensure!(!only_check, "{} is out of date; run `cargo xtask codegen`", path.display());
            fs::create_dir_all(grammar.join("src/tree_sitter"))?;
            fs::write(path, text)?;
        }
    }
    Ok(())
}

/// Keeps the order of the keys, on which a grammar depends.
fn without_indentation(json: &str) -> String {
    json.lines().map(str::trim_start).chain(["\n"]).collect()
}

fn generator() -> Result<PathBuf> {
    if !command("node", &["--version"]).succeeds() {
        tools::debian_packages(&["nodejs"])?;
    }
    let target = tools::folder().join("generator");
    command("cargo", &["build", "--quiet", "--locked", "--manifest-path", "grammar/generator/Cargo.toml"])
        .arg("--target-dir")
        .arg(&target)
        .run()?;
    Ok(target.join("debug/generator"))
}

/// With the features of the whole workspace, so that it shares the work of `cargo test`.
pub(crate) fn test() -> Result<()> {
    command("cargo", &["fmt", "--check", "--manifest-path", "grammar/generator/Cargo.toml"]).run()?;
    command("cargo", &["test", "--locked", "--workspace", "--test", "grammar"]).run()
}
