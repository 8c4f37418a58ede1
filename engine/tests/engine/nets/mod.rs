//! Open nets, through the engine.

mod composition;
mod formats;
mod plain;
mod reading;
mod refinement;
mod requirements;
mod solver;
mod stored;

use crate::fixture::Fixture;
use servlens_engine::nets::{Profile, ProfileOptions};

fn owfn(text: &str) -> Fixture {
    Fixture::of(&[("net.owfn", text)])
}

fn profile_with(fixture: &Fixture, options: ProfileOptions) -> Profile {
    servlens_engine::nets::profile(fixture.request(), &fixture.path, options).unwrap().result
}

fn profile(fixture: &Fixture) -> Profile {
    profile_with(fixture, ProfileOptions::default())
}

fn refined(fixture: &Fixture) -> Profile {
    profile_with(fixture, ProfileOptions { refine: true, ..ProfileOptions::default() })
}

/// `a 0..1, b 1`.
fn bounds(profile: &Profile) -> String {
    profile.events.iter().map(|(name, bounds)| format!("{name} {bounds}")).collect::<Vec<_>>().join(", ")
}

fn verdicts(profile: &Profile) -> Vec<&'static str> {
    profile.constraints.iter().filter_map(|constraint| constraint.verdict).collect()
}

/// The text before each hint, and its label.
fn hints(fixture: &Fixture) -> Vec<String> {
    let analysis =
        servlens_engine::editor::analyse(fixture.request(), &fixture.path, servlens_core::Depth::Behaviour);
    analysis.unwrap().hints.iter().map(|hint| format!("{} ‹{}›", hint.location.text(), hint.label)).collect()
}

/// The code of each diagnostic, and the text that it marks.
fn marked(fixture: &Fixture) -> Vec<String> {
    fixture
        .check()
        .diagnostics
        .iter()
        .map(|found| format!("{} {}", found.code, found.location.text()))
        .collect()
}

fn export(fixture: &Fixture, format: &str) -> String {
    servlens_engine::export(fixture.request(), &fixture.path, format).unwrap().result.files.remove(0).text
}
