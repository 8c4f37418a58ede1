//! The explanation of every code is true: its first model has the fault, and its last has none.

use crate::fixture::Fixture;
use servlens_core::rules::{self, Rule};
use servlens_engine::Language;

/// A fence names an extension. One that names a whole file, such as `repair.aut`, serves both models.
fn models(rule: &Rule) -> Vec<Fixture> {
    let fences =
        rule.explanation.split("```").skip(1).step_by(2).map(|fence| fence.split_once('\n').unwrap());
    let companions: Vec<(&str, &str)> = fences.clone().filter(|(tag, _)| tag.contains('.')).collect();
    let models = fences.filter(|(tag, _)| Language::named(tag).is_some());
    models
        .map(|(tag, text)| Fixture::of(&[&[(&*format!("model.{tag}"), text)], &companions[..]].concat()))
        .collect()
}

#[test]
fn every_explanation_shows_its_fault_and_the_cure() {
    let mut untrue = Vec::new();
    // A code that `check` never reports shows a command instead, which the manual's test runs.
    let shows_command = |rule: &Rule| {
        rule.explanation.contains("```console") && rule.explanation.contains(&format!("[{}]", rule.code))
    };
    for rule in rules::all().filter(|rule| !shows_command(rule)) {
        let [faulty, .., mended] = &models(rule)[..] else { panic!("`{}` needs two models", rule.code) };
        let (before, after) = (faulty.findings(), mended.findings());
        if !before.iter().any(|&(code, _)| code == rule.code) || !after.is_empty() {
            untrue.push(format!("`{}`: faulty gives {before:?}, mended gives {after:?}", rule.code));
        }
        faulty.assert_fixes_work();
    }
    assert!(untrue.is_empty(), "{untrue:#?}");
}

#[test]
fn codes_are_unique_and_summed_up_in_a_sentence() {
    for rule in rules::all() {
        assert_eq!(rules::all().filter(|other| other.code == rule.code).count(), 1, "{}", rule.code);
        assert!(
            rule.summary().ends_with('.') && rule.explanation.lines().nth(1) == Some(""),
            "{}",
            rule.code
        );
    }
}
