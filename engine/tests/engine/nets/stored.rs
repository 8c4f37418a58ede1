//! Stored profiles, and what follows from them alone.

use super::composition::service;
use super::{owfn, profile_with};
use crate::fixture::Fixture;
use servlens_engine::nets::{Answers, ProfileOptions, QueryOptions, compatible, query};
use servlens_engine::{Failure, Outcome};

fn saved(net: &str) -> String {
    profile_with(&owfn(net), ProfileOptions { save: true, ..ProfileOptions::default() }).saved.unwrap()
}

fn ask(files: &[(&str, &str)], requirement: &str) -> Outcome<Answers> {
    let options = QueryOptions { require: vec![requirement.to_owned()], ..QueryOptions::default() };
    query(Fixture::of(files).request(), &["all".into()], options)
}

#[test]
fn a_new_requirement_is_judged_by_the_constraint_that_the_profile_implies() {
    let machine = saved(&service(&["?E ?CB !C", "?E ?TB !T"]));
    for (requirement, bounds, verdict) in
        [("CB + T = 1", "1", "holds"), ("C + T > E", "0", "violated"), ("C = T", "-1..1", "unknown")]
    {
        let report = ask(&[("all/machine.json", &machine)], requirement).unwrap();
        let answer = &report.result.services[0];
        assert_eq!(
            (answer.constraints[0].measure.as_ref().unwrap().bounds.to_string().as_str(), answer.verdict),
            (bounds, verdict)
        );
        assert_eq!(report.diagnostics.len(), usize::from(verdict == "violated"));
    }
}

#[test]
fn a_folder_says_which_services_meet_a_requirement() {
    let texts = [
        service(&["?pay !goods"]),
        service(&["?pay"]),
        service(&["?pay !goods"]).replace("FINALMARKING end", "FINALMARKING end: 2"),
    ];
    let [fair, thief, stuck] = texts.map(|net| saved(&net));
    let files = [
        ("all/a.json", &*fair),
        ("all/b/c.json", &thief),
        ("all/d.json", &stuck),
        ("all/package.json", "{}"),
    ];
    let answers = ask(&files, "goods = pay").unwrap().result.services;
    let answers: Vec<_> = answers.iter().map(|answer| (answer.verdict, answer.missing.len())).collect();
    assert_eq!(answers, [("holds", 0), ("violated", 1), ("vacuous", 0)]);
    assert!(
        matches!(ask(&files, "godos = 0"), Err(Failure::Model(errors)) if errors[0].code == "unknown-name")
    );
}

#[test]
fn a_damaged_profile_is_refused_with_its_line() {
    let whole = saved(&service(&["?pay"]));
    for (right, wrong, line) in [
        ("\"version\": 1", "\"version\": 2", 3),
        ("input", "inbound", 6),
        ("{\"pay\":1}", "{\"play\":1}", 9),
        ("[1,1]", "[1.5,1]", 9),
        ("[1,1]", "[1,1", 9),
        ("constraints", "rules", 11),
    ] {
        let Err(Failure::Model(errors)) = ask(&[("all/a.json", &whole.replace(right, wrong))], "pay = 1")
        else {
            panic!("{wrong} was read");
        };
        assert_eq!(errors[0].location.line(), line, "{errors:?}");
    }
}

#[test]
fn profiles_can_rule_a_partner_out_but_never_in() {
    let [once, twice, shop] = ["!order", "!order !order", "?order"].map(|line| saved(&service(&[line])));
    let files = Fixture::of(&[("once.json", &once), ("twice.json", &twice), ("shop.json", &shop)]);
    let verdict = |client: &str| {
        compatible(files.request(), &[client.into(), "shop.json".into()]).unwrap().result.verdict
    };
    assert_eq!([verdict("once.json"), verdict("twice.json")], ["unknown", "incompatible"]);
}
