//! The findings and the controller, against the plain semantics.

use super::plain::Plain;
use super::random_model::RandomModel;
use super::{APP, example, model, witness_labels};
use crate::fixture::Fixture;
use servlens_engine::coord::{self, Modulo, ReduceOptions, SynthesizeOptions};
use std::collections::{BTreeMap, BTreeSet};

const CODES: [&str; 5] =
    ["no-matching-rule", "unmatched-period", "unexpected-message", "buffer-deadlock", "waits-forever"];

fn random_models(n_seeds: u64) -> impl Iterator<Item = (String, Plain)> {
    (0..n_seeds).map(RandomModel::new).filter_map(|random| Some((random.text(), Plain::of(&random, 500)?)))
}

#[test]
fn the_reduced_search_finds_what_the_plain_one_does_by_shortest_traces() {
    let mut n_found = BTreeMap::new();
    for (text, plain) in random_models(260) {
        let report = model(&text).check();
        assert!(report.result.complete, "{text}");
        let has_missing_rule = report.diagnostics.iter().any(|found| found.code == "no-matching-rule");
        for code in CODES {
            let mut lengths = Vec::new();
            for found in report.diagnostics.iter().filter(|found| found.code == code) {
                let labels = witness_labels(found);
                assert!(plain.codes[plain.replay(0, &labels)].contains(code), "{text}{found:#?}");
                lengths.push(labels.len());
                if code == "unmatched-period" {
                    let set: BTreeSet<String> =
                        found.message.split('`').skip(1).step_by(2).map(String::from).collect();
                    assert_eq!(labels.len(), plain.unmatched[&Vec::from_iter(set)], "{text}");
                }
            }
            let nearest =
                plain.codes.iter().position(|codes| codes.contains(code)).map(|state| plain.depths[state]);
            if code != "unmatched-period" {
                assert_eq!(lengths.iter().min().copied(), nearest, "{code} in {text}");
            } else if !has_missing_rule {
                assert_eq!(lengths.is_empty(), nearest.is_none(), "{text}");
            }
            *n_found.entry(code).or_insert(0) += usize::from(!lengths.is_empty());
        }
        *n_found.entry("nothing").or_insert(0) += usize::from(plain.codes.iter().all(BTreeSet::is_empty));
    }
    assert!(n_found.values().all(|&count| count >= 3), "{n_found:?}");
}

#[test]
fn the_controller_and_the_unmatched_sets_are_those_of_the_plain_system() {
    for (text, plain) in random_models(80) {
        let fixture = model(&text);
        let result =
            coord::synthesize(fixture.request(), &fixture.path, SynthesizeOptions::default()).unwrap().result;
        assert_eq!(
            BTreeSet::from_iter(result.unmatched.unwrap()),
            plain.unmatched.keys().cloned().collect(),
            "{text}"
        );
        let hidden = Fixture::of(&[(
            "plain.aut",
            &plain.aut(|label| if label.contains("_b") && label.ends_with("_REC") { "i" } else { label }),
        )]);
        let reduced = coord::reduce(
            hidden.request(),
            &hidden.path,
            ReduceOptions { modulo: Modulo::WeakTrace, to: None },
        )
        .unwrap()
        .result;
        assert_eq!(
            result.controller.map(|size| (size.states, size.transitions)),
            reduced.states.zip(reduced.transitions),
            "{text}"
        );
    }
}

#[test]
fn every_fix_removes_its_finding() {
    let mut fixed = BTreeSet::new();
    for (text, _) in random_models(60) {
        let fixture = model(&text);

        fixture.assert_fixes_work();
        fixed.extend(
            fixture
                .check()
                .diagnostics
                .iter()
                .filter(|found| !found.fixes.is_empty())
                .map(|found| found.code),
        );
    }
    assert_eq!(fixed, CODES.into());
}

#[test]
fn a_small_budget_never_gives_a_clean_bill() {
    for (text, plain) in random_models(30) {
        for work in [0, 30, 200, 1000] {
            let mut fixture = model(&text);
            fixture.options.work = Some(work);
            let report = fixture.check();
            let found: Vec<_> =
                report.diagnostics.iter().filter(|found| CODES.contains(&found.code)).collect();
            assert!(
                found
                    .iter()
                    .all(|found| plain.codes[plain.replay(0, &witness_labels(found))].contains(found.code))
            );
            assert!(
                !report.result.complete || found.is_empty() == plain.codes.iter().all(BTreeSet::is_empty),
                "{text}"
            );
            assert_eq!(
                report.result.complete,
                report.diagnostics.iter().all(|found| found.code != "incomplete-analysis")
            );
        }
    }
}

#[test]
fn a_missing_rule_for_an_imported_manager_is_shown_in_the_model_within_the_editors_budget() {
    let text =
        format!("{APP}manager repair from \"repair.aut\"\ncoordinate (app_failure? -> repair_failure!)*\n");
    let aut = "des (0, 2, 2)\n(0, \"failure_REC\", 1)\n(1, repair_EM, 0)\n";
    let mut fixture = Fixture::of(&[("model.coord", &text), ("repair.aut", aut)]);
    fixture.options.work = Some(200_000);
    let [found] = &fixture.check().diagnostics[..] else { panic!("{:?}", fixture.findings()) };
    assert_eq!((found.code, found.location.text()), ("no-matching-rule", "\"repair.aut\""));
    assert_eq!(found.labels[0].location.text(), "repair_EM");
    assert_eq!(found.fixes[0].title, "Add the rule `repair_repair? -> app_repair!`");
}

#[test]
fn findings_lie_on_the_rule_at_fault() {
    let place = |rules: &str| {
        let found = model(&format!("{APP}coordinate {rules}")).check().diagnostics.remove(0);
        (found.code, found.location.text().to_owned())
    };
    assert_eq!(
        place("(app_failure? -> app_repair! . app_failure? ->)*"),
        ("waits-forever", "app_failure? ->".to_owned())
    );
    assert_eq!(
        place("app_failure? -> app_repair!"),
        ("no-matching-rule", "up -> down : failure!".to_owned())
    );
    assert_eq!(example("one-failure.coord").findings(), [("unmatched-period", 21)]);
    assert_eq!(example("one-failure-mended.coord").findings(), []);
    assert_eq!(example("multi-tier.coord").findings(), []);
}

#[test]
fn rules_that_react_alike_do_not_compete_and_one_that_is_never_reached_is_dead() {
    let once = "manager app {\n  initial up\n  up -> done : a!, b!\n}\n";
    let fixture = model(&format!("{once}coordinate (app_a? -> . app_b? ->)\n + app_a? ->\n + app_b? ->"));
    let [dead] = &fixture.check().diagnostics[..] else { panic!("{:?}", fixture.findings()) };
    assert_eq!((dead.code, dead.location.line(), dead.location.text()), ("dead-rule", 5, "app_b? ->"));
}

#[test]
fn only_the_smallest_unmatched_sets_are_shown() {
    let rules = ["a", "b", "c", "d", "e"]
        .map(|suffix| format!("app_failure_{suffix}? -> app_repair_{suffix}!"))
        .join(" + ");
    let text = format!("{}buffer 5\ncoordinate ({rules})*", APP.replace("app", "app for a, b, c, d, e"));
    let found = model(&text).check().diagnostics;
    assert_eq!(found.iter().map(|found| found.witness.len()).collect::<Vec<_>>(), [2, 2, 2]);
    assert!(
        found.iter().flat_map(|found| &found.notes).any(|note| note.contains("not shown: 23")),
        "{found:#?}"
    );
}

#[test]
fn a_manager_that_is_back_at_its_start_by_an_internal_step_does_not_wait() {
    let rules = "manager app { initial up  up -> down : failure!  down -> ok : repair? }
        manager r from \"r.aut\"
        coordinate (app_failure? -> r_failure! + r_repair? -> app_repair!)*";
    let automaton = "des (0,3,3)\n(0,\"failure?\",1)\n(1,\"repair!\",2)\n(2,i,0)";
    let fixture = Fixture::of(&[("model.coord", rules), ("r.aut", automaton)]);
    assert_eq!(fixture.findings(), [("nondeterministic-manager", 2)]);
}

#[test]
fn rules_are_repeated_only_if_a_first_one_takes_the_message() {
    let fixture = model(
        "manager app { initial s0  s0 -> s1 : start!  s1 -> s1 : tick! }
        coordinate app_start? -> . app_tick? -> otherwise split",
    );
    assert_eq!(fixture.check().diagnostics[0].fixes[0].title, "Go on with the rule `app_tick? ->`");
    fixture.assert_fixes_work();
}
