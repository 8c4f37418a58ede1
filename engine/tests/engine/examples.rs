//! The models in `examples/`, whole and as they are while being typed.

use crate::fixture::Fixture;
use servlens_engine::{Disk, Language, Options, SourceFile, Workspace};
use std::path::Path;

fn examples() -> Vec<Fixture> {
    let workspace = Workspace::on(Disk);
    let folder = Path::new(env!("CARGO_MANIFEST_DIR")).with_file_name("examples");
    let paths = workspace.walk(&folder, &|path| Language::of(path).is_some()).unwrap();
    assert!(!paths.is_empty());
    paths
        .into_iter()
        .map(|path| Fixture { workspace: workspace.clone(), options: Options::default(), path })
        .collect()
}

#[test]
fn every_example_is_analysed_in_full_and_its_fixes_work() {
    for example in examples() {
        let report = example.check();
        assert!(report.result.complete, "{:?}: {:#?}", example.path, report.diagnostics);
        example.assert_fixes_work();
    }
}

#[test]
fn every_prefix_of_every_example_gets_diagnostics_with_real_places() {
    for mut example in examples() {
        example.options.work = Some(2_000);
        let text = example.workspace.read(&example.path).unwrap().text.clone();
        for (end, _) in text.char_indices() {
            example.workspace.set(SourceFile::new(&example.path, &text[..end]));
            for diagnostic in example.check().diagnostics {
                let labels = diagnostic.labels.iter().map(|label| &label.location);
                let steps = diagnostic.witness.iter().flat_map(|step| &step.location);
                let edits = diagnostic.fixes.iter().flat_map(|fix| &fix.edits).map(|edit| &edit.location);
                for place in labels.chain(steps).chain(edits).chain([&diagnostic.location]) {
                    assert!(
                        place.file.text.get(place.bytes.clone()).is_some(),
                        "{:?} cut at {end}",
                        example.path
                    );
                }
            }
        }
    }
}
