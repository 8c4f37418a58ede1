//! Joining nets, and whether they can terminate together.

use super::plain::PlainNet;
use super::{bounds, owfn, refined};
use crate::fixture::Fixture;
use servlens_core::random::Random;
use servlens_engine::Failure;
use servlens_engine::nets::{ComposeOptions, compatible, compose};
use std::path::PathBuf;

/// A service that takes the steps of one of these lines: `?a` takes, `!a` sends and `#a` synchronises.
pub(super) fn service(lines: &[&str]) -> String {
    let steps = || lines.iter().flat_map(|line| line.split(' '));
    let names = |mark: char| {
        let names: std::collections::BTreeSet<_> =
            steps().filter_map(|step| step.strip_prefix(mark)).collect();
        Vec::from_iter(names).join(", ")
    };
    let (mut places, mut transitions) = (String::from("start, end"), String::new());
    for (number, line) in lines.iter().enumerate() {
        let (mut from, last) = ("start".to_owned(), line.matches(' ').count());
        for (index, step) in line.split(' ').enumerate() {
            let to = if index == last { "end".to_owned() } else { format!("p{number}_{index}") };
            places.extend((index < last).then(|| format!(", {to}")));
            let part = |mark: char, before: &str| {
                step.strip_prefix(mark).map_or(String::new(), |name| format!("{before}{name}"))
            };
            let (takes, sends, label) = (part('?', ", "), part('!', ", "), part('#', "; SYNCHRONIZE "));
            transitions +=
                &format!("TRANSITION t{number}_{index} CONSUME {from}{takes}; PRODUCE {to}{sends}{label};\n");
            from = to;
        }
    }
    let (inputs, outputs, labels) = (names('?'), names('!'), names('#'));
    format!(
        "PLACE INTERNAL {places}; INPUT {inputs}; OUTPUT {outputs}; SYNCHRONOUS {labels}; INITIALMARKING start; FINALMARKING end;\n{transitions}"
    )
}

fn party(texts: &[String]) -> (Fixture, Vec<PathBuf>) {
    let files: Vec<_> =
        ["client.owfn", "shop.owfn", "bank.owfn"].into_iter().zip(texts.iter().map(String::as_str)).collect();
    (Fixture::of(&files), files.iter().map(|(name, _)| name.into()).collect())
}

fn composed(texts: &[String]) -> Result<String, Failure> {
    let (fixture, paths) = party(texts);
    compose(fixture.request(), &paths, ComposeOptions::default())
        .map(|mut report| report.result.files.remove(0).text)
}

/// The verdict, and then the message, notes and steps of each diagnostic.
fn fit(services: &[&[&str]]) -> Vec<String> {
    let (fixture, paths) = party(&services.iter().map(|lines| service(lines)).collect::<Vec<_>>());
    let report = compatible(fixture.request(), &paths).unwrap();
    let texts = report.diagnostics.into_iter().flat_map(|found| {
        [found.message]
            .into_iter()
            .chain(found.notes)
            .chain(found.witness.into_iter().map(|step| step.message))
    });
    [report.result.verdict.to_owned()].into_iter().chain(texts).collect()
}

#[test]
fn three_services_keep_only_their_open_names() {
    let client =
        format!("{{ require wish = 1 }} {{ require order = 1 }} {}", service(&["?wish !order ?goods"]));
    let text = composed(&[
        client,
        service(&["?order #pay !goods", "?order !goods !goods"]),
        service(&["#pay !log", "!alarm"]),
    ])
    .unwrap();
    let profile = refined(&owfn(&text));
    assert_eq!((bounds(&profile).as_str(), profile.constraints.len()), ("wish 1, alarm 0, log 1", 1));
    assert!(text.contains("TRANSITION shop.t0_1+bank.t0_0\n"), "{text}");
}

#[test]
fn interfaces_that_cannot_be_joined_are_refused() {
    for (lines, expected) in [
        (&["!a", "!a"][..], "`a` is an output of both `client` and `shop`"),
        (&["?a", "#a"], "`a` is synchronous in only one of `client` and `shop`"),
        (&["!a", "?a", "?a"], "`a` already links `client` and `shop`, so `bank` cannot use it too"),
    ] {
        let Err(Failure::Model(errors)) =
            composed(&lines.iter().map(|line| service(&[line])).collect::<Vec<_>>())
        else {
            panic!("{lines:?} was not refused");
        };
        assert_eq!((errors.len(), errors[0].message.as_str()), (1, expected));
    }
}

#[test]
fn a_conflict_is_explained_as_simply_as_it_can_be() {
    assert_eq!(fit(&[&["!order ?goods"], &["?order !goods"]]), ["can-terminate"]);
    assert_eq!(
        fit(&[&["!order !order"], &["?order", "?bye"]]),
        ["incompatible", "`client` sends `order` exactly twice, but `shop` takes it at most once"]
    );
    assert_eq!(
        fit(&[&["!tea !log", "!cake !log"], &["?tea ?cake ?log", "?log"]])[2..],
        [
            "`client` keeps to `cake + tea = 1`",
            "`shop` keeps to `cake = tea`",
            "no counts of messages meet all of these"
        ]
    );
    let deadlock = fit(&[&["!hello ?goods !pay"], &["?hello ?pay !goods"]]);
    assert_eq!(
        (deadlock[0].as_str(), &deadlock[4..]),
        ("incompatible", &["`client.t0_0`".to_owned(), "`shop.t0_0`".to_owned()][..])
    );
}

#[test]
fn a_partner_that_does_anything_changes_no_other_count() {
    let anything = "PLACE OUTPUT a; SYNCHRONOUS c; INITIALMARKING ; NOFINALMARKING
        TRANSITION send CONSUME ; PRODUCE a; TRANSITION join CONSUME ; PRODUCE ; SYNCHRONIZE c;";
    let mut n_compared = 0;
    for seed in 0..60 {
        let net = PlainNet::random(&mut Random::new(seed), 2, seed % 2 == 0).owfn();
        let [mut alone, mut joined] =
            [net.clone(), composed(&[net.clone(), anything.to_owned()]).unwrap()].map(|text| owfn(&text));
        (alone.options.work, joined.options.work) = (Some(300_000), Some(300_000));
        let (alone, joined) = (refined(&alone), refined(&joined));
        if alone.complete && joined.complete {
            assert_eq!(alone.events.get(1), joined.events.first(), "{net}");
            n_compared += 1;
        }
    }
    assert!(n_compared > 45);
}

#[test]
fn one_transition_meets_two_partners_in_any_order() {
    let net = |labels: &str, output: &str| {
        format!(
            "PLACE INTERNAL p, q; OUTPUT {output}; SYNCHRONOUS {labels}; INITIALMARKING p; FINALMARKING q;
            TRANSITION t CONSUME p; PRODUCE q, {output}; SYNCHRONIZE {labels};"
        )
    };
    let nets = [net("x", "a"), net("y", "b"), net("x, y", "c")];
    for order in [[0, 1, 2], [0, 2, 1], [1, 0, 2], [1, 2, 0], [2, 0, 1], [2, 1, 0]] {
        let joined = composed(&order.map(|index| nets[index].clone())).unwrap();
        assert_eq!(joined.matches("TRANSITION").count(), 1, "{joined}");
        assert_eq!(bounds(&refined(&owfn(&joined))).matches(" 1").count(), 3, "{joined}");
    }
}
