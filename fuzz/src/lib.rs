//! What the targets do with their bytes. Any result is fine; a panic, a hang or a false place is not.

use serde_json::{Value, json};
use servlens_core::Depth;
use servlens_core::budget::Unattended;
use servlens_engine::{Call, ExportFormat, Options, Request, SourceFile, Workspace, editor};
use std::path::Path;

const WORK: u64 = 10_000;
const MEGABYTES: u64 = 256;

fn call(workspace: &Workspace, command: &str, path: &str, mut options: Value) {
    (options["work"], options["memory"]) = (json!(WORK), json!(MEGABYTES));
    let call = Call { command: command.to_owned(), paths: Some(vec![path.into()]), options: serde_json::from_value(options).unwrap() };
    let _ = servlens_engine::call(workspace, &Unattended, call);
}

/// Checks a model as an editor does, and then runs its commands and exports.
pub fn model(name: &str, bytes: &[u8], commands: &[&str]) {
    let Ok(file) = SourceFile::decode(Path::new(name), bytes) else { return };
    let (language, middle) = (file.language.unwrap(), file.text.floor_char_boundary(file.text.len() / 2));
    let mut workspace = Workspace::of([("repair.aut", include_str!("../../examples/coord/repair.aut"))]);
    workspace.set(file);
    let options = Options { work: Some(WORK), memory_megabytes: Some(MEGABYTES), ..Options::default() };
    let request = Request { workspace: &workspace, options: &options, host: &Unattended };
    let analysis = editor::analyse(request, Path::new(name), Depth::Behaviour).unwrap();
    for diagnostic in &analysis.diagnostics {
        let places = diagnostic.labels.iter().map(|label| &label.location).chain([&diagnostic.location]);
        assert!(places.into_iter().all(|place| place.file.text.get(place.bytes.clone()).is_some()), "{diagnostic:?}");
        for fix in &diagnostic.fixes {
            fix.apply(&diagnostic.location.file);
        }
    }
    let index = &analysis.index;
    std::hint::black_box((index.names(), index.outline(), index.folds()));
    std::hint::black_box((index.completions(middle), index.signature(middle), index.highlights(middle)));
    if !analysis.provisional {
        commands.iter().for_each(|command| call(&workspace, command, name, json!({})));
        ExportFormat::of(language).iter().for_each(|format| call(&workspace, "export", name, json!({ "to": format.name })));
    }
}

/// Reads the same bytes as each kind of file that is not a model.
pub fn companion(bytes: &[u8]) {
    let Ok(SourceFile { text, .. }) = SourceFile::decode(Path::new(""), bytes) else { return };
    let models = [("a.owfn", include_str!("../../examples/nets/coffee.owfn")), ("a.dnet", include_str!("../../examples/dnet/link.dnet"))];
    let companions = ["a.et", "a.etc", "a.json", "a.csv", "a.jsonl", "set/servlens.toml"].map(|name| (name, text.as_str()));
    let workspace = Workspace::of(models.into_iter().chain(companions));
    for constraints in ["a.et", "a.etc"] {
        call(&workspace, "profile", "a.owfn", json!({ "constraints": [constraints] }));
    }
    for log in ["a.csv", "a.jsonl"] {
        call(&workspace, "diagnose", "a.dnet", json!({ "log": log }));
    }
    call(&workspace, "query", "a.json", json!({ "require": ["C = CB"] }));
    call(&workspace, "check", "set/none.owfn", json!({}));
}
