//! `cargo xtask fuzz`: runs the targets of `fuzz/`, starting from the examples.

use crate::shell::{Run, command, target_folder};
use crate::tools;
use anyhow::Result;
use servlens_engine::{Disk, Workspace};
use std::path::Path;

/// Each target, and the extensions of its seeds.
const TARGETS: [(&str, &[&str]); 8] = [
    ("owfn", &["owfn"]),
    ("pnml", &["pnml"]),
    ("abs", &["abs"]),
    ("coord", &["coord"]),
    ("aut", &["aut"]),
    ("dnet", &["dnet"]),
    ("pep", &["ll_net"]),
    ("companions", &["etc", "csv", "jsonl", "toml"]),
];

#[derive(clap::Args)]
pub(crate) struct Arguments {
    /// [default: all]
    #[arg(value_parser = TARGETS.map(|(name, _)| name))]
    targets: Vec<String>,
    /// For each target
    #[arg(long, default_value_t = 300)]
    seconds: u32,
}

pub(crate) fn run(arguments: &Arguments) -> Result<()> {
    let cargo_fuzz = tools::folder().join("bin/cargo-fuzz");
    if !cargo_fuzz.exists() {
        command("cargo", &["install", "cargo-fuzz", "--debug", "--root"]).arg(tools::folder()).run()?;
    }
    for (name, extensions) in TARGETS {
        if !arguments.targets.is_empty() && !arguments.targets.iter().any(|target| target == name) {
            continue;
        }
        let corpus = Path::new("fuzz/corpus").join(name);
        std::fs::create_dir_all(&corpus)?;
        let is_seed =
            |path: &Path| extensions.iter().any(|&extension| path.extension() == Some(extension.as_ref()));
        for seed in Workspace::on(Disk).walk(Path::new("examples"), &is_seed)? {
            std::fs::copy(&seed, corpus.join(seed.file_name().unwrap_or_default()))?;
        }
        // No fuzzed code is unsafe, so a sanitizer would add nothing but the need for a nightly compiler.
        let mut fuzzer =
            command(&cargo_fuzz, &["run", name, "--sanitizer=none", "--codegen-units=8", "--target-dir"]);
        fuzzer.arg(target_folder().join("fuzz")).args(["--", "-timeout=20", "-max_len=6000"]);
        fuzzer.arg(format!("-max_total_time={}", arguments.seconds)).run()?;
    }
    Ok(())
}
