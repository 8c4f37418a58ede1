//! `.coord` and `.aut` files, through the engine.

mod aut;
mod commands;
mod exports;
mod findings;
mod formulas;
mod plain;
mod programs;
mod properties;
mod random_model;
mod syntax;

use crate::fixture::Fixture;
use servlens_engine::report::Diagnostic;
use servlens_engine::{Disk, Options, Workspace};
use std::path::{Path, PathBuf};
use std::process::Command;

const APP: &str = "manager app {\n  initial up\n  up -> down : failure!\n  down -> up : repair?\n}\n";

fn repository() -> &'static Path {
    Path::new(env!("CARGO_MANIFEST_DIR")).parent().unwrap()
}

fn model(text: &str) -> Fixture {
    let mut fixture = Fixture::of(&[("model.coord", text)]);
    fixture.options.work = Some(50_000_000);
    fixture
}

fn example(name: &str) -> Fixture {
    Fixture {
        workspace: Workspace::on(Disk),
        options: Options::default(),
        path: repository().join("examples/coord").join(name),
    }
}

fn exported(fixture: &Fixture, format: &str) -> Vec<(String, String)> {
    let files = servlens_engine::export(fixture.request(), &fixture.path, format).unwrap().result.files;
    files.into_iter().map(|file| (file.name, file.text)).collect()
}

/// Writes an export into an empty folder of this name.
fn export_into(folder: &str, fixture: &Fixture, format: &str) -> PathBuf {
    let folder = Path::new(env!("CARGO_TARGET_TMPDIR")).join("coord").join(folder);
    if folder.exists() {
        std::fs::remove_dir_all(&folder).unwrap();
    }
    std::fs::create_dir_all(&folder).unwrap();
    exported(fixture, format)
        .iter()
        .for_each(|(name, text)| std::fs::write(folder.join(name), text).unwrap());
    folder
}

/// The standard output of a tool, which must exist and succeed.
fn run(command: &mut Command) -> String {
    let output = command
        .output()
        .unwrap_or_else(|error| panic!("{command:?}: {error}; `cargo xtask test` installs it"));
    let [stdout, stderr] =
        [output.stdout, output.stderr].map(|bytes| String::from_utf8_lossy(&bytes).into_owned());
    assert!(output.status.success(), "{command:?}: {stdout}{stderr}");
    stdout
}

/// The labels of a witness, read from what the user sees.
fn witness_labels(diagnostic: &Diagnostic) -> Vec<String> {
    let label = |text: &str| {
        let message = |verb| Some(text.split_once(verb)?.1.split('`').next()?.to_owned());
        match (message("sends `"), message("receives `")) {
            (Some(sent), _) => sent + "_EM",
            (_, Some(received)) => received + "_REC",
            _ if text.contains("begins") => "TBEGIN".to_owned(),
            _ => "TEND".to_owned(),
        }
    };
    assert!(diagnostic.witness.iter().all(|step| step.location.is_some()));
    diagnostic.witness.iter().map(|step| label(&step.message)).collect()
}
