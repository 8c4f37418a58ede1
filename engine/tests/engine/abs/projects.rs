//! Models of several files, and folders of several models.

use super::verdicts;
use crate::fixture::Fixture;
use servlens_engine::CheckOptions;

const JOBS: &str = "module Work.Jobs; export *; class Job { Unit run() { [Cost: 3] skip; } }";
const MAIN: &str = "module Main; import * from ABS.DC; import * from Work.Jobs;
    { DC d = new DeploymentComponent(\"d\", map[Pair(Speed, 2)]); [DC: d] new Job(); }";

#[test]
fn imports_are_found_below_and_beside_the_file() {
    for path in ["app/anything.abs", "app/deep/er/jobs.abs", "lib/jobs.abs"] {
        assert_eq!(
            verdicts(&Fixture::of(&[("app/main.abs", MAIN), (path, JOBS)])),
            [("always", Some(1))],
            "{path}"
        );
    }
}

#[test]
fn a_settings_file_marks_how_far_up_a_project_goes() {
    let mut files = vec![("p/src/app/main.abs", MAIN), ("p/lib/jobs.abs", JOBS)];
    assert_eq!(Fixture::of(&files).findings(), [("unknown-name", 1)]);
    files.push(("p/servlens.toml", ""));
    assert_eq!(Fixture::of(&files).findings(), [("starvation", 1)]);
    files.push(("p/src/app/servlens.toml", ""));
    assert_eq!(Fixture::of(&files).findings(), [("unknown-name", 1)]);
}

#[test]
fn independent_models_in_one_folder_do_not_collide() {
    let whole = format!("{} module Main; {{ }}", JOBS.replace('3', "1"));
    let fixture = Fixture::of(&[
        ("main.abs", MAIN),
        ("another.abs", &whole),
        ("old/jobs.abs", "module Work.Jobs;"),
        ("work.abs", JOBS),
    ]);
    assert_eq!(fixture.findings(), [("starvation", 1)]);
    let paths = ["main.abs".into(), "another.abs".into()];
    let together =
        servlens_engine::check(fixture.request(), &paths, CheckOptions { only_static: true, together: true })
            .unwrap();
    assert_eq!(together.diagnostics[0].code, "duplicate-name");
}

#[test]
fn a_file_with_costs_and_no_main_block_is_run_from_the_file_that_uses_it() {
    let between = "module Between; export * from Work.Jobs; import * from Work.Jobs;";
    let fixture = Fixture::of(&[
        ("jobs.abs", JOBS),
        ("between.abs", between),
        ("main.abs", &MAIN.replace("Work.Jobs", "Between")),
    ]);
    assert_eq!(verdicts(&fixture), [("always", Some(1))]);
    let alone = Fixture::of(&[("jobs.abs", JOBS)]);
    assert_eq!(
        (verdicts(&alone), alone.findings()),
        (vec![("unknown", Some(0))], vec![("incomplete-analysis", 1)])
    );
}

#[test]
fn a_product_brings_its_product_line_and_its_deltas() {
    let mut fixture = Fixture::of(&[
        ("main.abs", MAIN),
        ("jobs.abs", JOBS),
        ("a.abs", "delta Light; modifies class Work.Jobs.Job { modifies Unit run() { [Cost: 1] skip; } }"),
        ("b.abs", "productline Line; features Small; delta Light when Small;"),
        ("c.abs", "product Tiny(Small);"),
    ]);
    fixture.options.abs.product = Some("Tiny".to_owned());
    assert_eq!(verdicts(&fixture), [("unreached", Some(0)), ("never", Some(0))]);
}

#[test]
fn a_forgotten_import_has_a_fix() {
    let fixture = Fixture::of(&[("main.abs", "module Main;\n{ DC d = null; }")]);
    assert_eq!(fixture.check().diagnostics[0].fixes[0].title, "Import `ABS.DC`");
    fixture.assert_fixes_work();
}
