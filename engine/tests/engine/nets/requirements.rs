//! Requirements in comments and in Linda's files, and the relations that are derived.

use super::{hints, marked, owfn, profile, profile_with, verdicts};
use crate::fixture::Fixture;
use servlens_engine::nets::ProfileOptions;

/// Either `a` and `a-b` once each, or `b` twice and `12` once.
const NET: &str = "PLACE INTERNAL p, q; INPUT a, b; OUTPUT a-b, 12; INITIALMARKING p; FINALMARKING q;
    TRANSITION s CONSUME p, a; PRODUCE q, a-b; TRANSITION t CONSUME p, b: 2; PRODUCE q, 12;";

fn with(comment: &str) -> Fixture {
    owfn(&format!("{{ {comment} }}\n{NET}"))
}

#[test]
fn every_way_to_write_a_requirement_is_judged() {
    for (text, verdict) in [
        ("require 2*a + b = 2", "holds"),
        ("Require: 2a+b==2;", "holds"),
        ("require b = 2 * (1 - a)", "holds"),
        ("require a-b = a", "holds"),
        ("require a - b = a", "violated"),
        ("require b = \"12\" * 2", "holds"),
        ("require 12 > b", "holds"),
        ("require -2 <= a - b <= 1", "holds"),
        ("require -2 < a - b <= 1", "violated"),
        ("require 3 ≥ b + 1 ≥ 1", "holds"),
        ("require 2 > b + 1 > 0", "violated"),
        ("require 1 <= a", "violated"),
        ("require 3 <= a <= 2", "violated"),
        ("require a - a = 0", "holds"),
        ("require 100000000000000000000000 * a < 100000000000000000000001", "holds"),
    ] {
        assert_eq!(verdicts(&profile(&with(text))), [verdict], "{text}");
    }
}

#[test]
fn a_faulty_requirement_is_marked_and_prose_is_left_alone() {
    let nested = format!("require {}a = 1", "(".repeat(100_000));
    for (text, expected) in [
        ("require p = 1", "unknown-name p"),
        ("require a * b = 0", "syntax-error a * b"),
        ("require a != 1", "syntax-error !="),
        ("require a b = 1", "syntax-error b"),
        ("require a <= b <= 2", "syntax-error a <= b <= 2"),
        ("require a = 1; b = 0", "syntax-error b"),
        ("require a = 0.5", "syntax-error 0.5"),
        ("require a login", "ignored-requirement require a login"),
        (&nested, "syntax-error ("),
    ] {
        assert_eq!(marked(&with(text)), [expected], "{text:.70}");
    }
    assert!(marked(&with("note that a = 7")).is_empty());
}

#[test]
fn the_verdict_stands_at_the_requirement_and_relations_are_few() {
    let net = with("require a <= 1 } { require b = 0");
    assert_eq!(hints(&net)[4..], ["a <= 1 ‹holds›", "b = 0 ‹violated›"]);
    assert_eq!(marked(&net), ["violated-requirement b = 0"]);
    assert_eq!(profile(&net).relations, ["a = a-b", "a + \"12\" = 1", "b = 2*\"12\""]);
    let options = ProfileOptions { require: profile(&net).relations, ..ProfileOptions::default() };
    assert_eq!(verdicts(&profile_with(&net, options))[2..], ["holds"; 3]);
}

#[test]
fn lindas_files_are_read() {
    let (terms, constraints) = ("2*(a b) -2(a - b);\n3*a;\n:q anything {", "a - b;-2;+1;\n2(a) b; 0; 1;");
    let net = Fixture::of(&[("net.owfn", NET), ("net.et", terms), ("net.etc", constraints)]);
    let options =
        ProfileOptions { constraints: vec!["net.et".into(), "net.etc".into()], ..ProfileOptions::default() };
    let found = profile_with(&net, options).constraints;
    let found: Vec<_> =
        found.iter().map(|own| (own.measure.as_ref().unwrap().bounds.to_string(), own.verdict)).collect();
    let expected = [("0..8", None), ("0..3", None), ("-2..1", Some("holds")), ("2", Some("violated"))];
    assert_eq!(found, expected.map(|(bounds, verdict)| (bounds.to_owned(), verdict)));
}

#[test]
fn a_constraint_file_is_checked_against_the_net_beside_it() {
    let file = Fixture::of(&[("net.etc", "a; 0; 1;\nx - a; 0; 0;\nb; 1; 2;\n"), ("net.owfn", NET)]);
    assert_eq!(marked(&file), ["unknown-name x", "violated-requirement b; 1; 2;"]);
    assert_eq!(hints(&file), ["a; 0; 1; ‹holds?›", "b; 1; 2; ‹violated?›"]);
    assert_eq!(super::hints(&Fixture::of(&[("net.et", "a - a;"), ("net.owfn", NET)])), ["a - a ‹0›"]);
    assert_eq!(Fixture::of(&[("lonely.etc", "a; 0; 1;")]).findings(), [("unreadable-import", 1)]);
}
