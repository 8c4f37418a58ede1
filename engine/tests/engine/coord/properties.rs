//! Properties, against naive iteration on the plain system.

use super::formulas::Formulas;
use super::plain::Plain;
use super::random_model::RandomModel;
use super::{APP, example, model, witness_labels};
use crate::fixture::Fixture;
use servlens_core::random::Random;
use servlens_engine::coord::{self, Verified, VerifyOptions};
use servlens_engine::report::Diagnostic;
use servlens_engine::{Failure, Outcome};

fn verify(fixture: &Fixture, formula: &str, fair: bool) -> Outcome<Verified> {
    coord::verify(
        fixture.request(),
        &fixture.path,
        VerifyOptions { formulas: vec![formula.to_owned()], fair, ..VerifyOptions::default() },
    )
}

fn holds(fixture: &Fixture, formula: &str, fair: bool) -> Option<bool> {
    verify(fixture, formula, fair)
        .unwrap_or_else(|failure| panic!("{formula}: {failure:?}"))
        .result
        .properties
        .0[0]
        .1
}

fn systems(n_seeds: u64) -> impl Iterator<Item = (u64, String, Plain)> {
    let all = (0..n_seeds).filter_map(|seed| {
        Some((seed, RandomModel::new(seed).text(), Plain::of(&RandomModel::new(seed), 250)?))
    });
    all.filter(|(.., plain)| plain.edges.len() > 15)
}

/// Replays a counterexample. Returns its labels, its last state, and where its loop starts.
fn replay(plain: &Plain, failure: &Diagnostic) -> (Vec<String>, usize, Option<usize>) {
    let labels = witness_labels(failure);
    let loop_note = failure.notes.iter().find(|note| note.ends_with("for ever") && note.starts_with("step"));
    let start = loop_note.map(|note| note.split(' ').nth(1).unwrap().parse::<usize>().unwrap() - 1);
    let end = plain.replay(0, &labels);
    if let Some(start) = start {
        // The plain system may tell apart states that behave alike, so the loop is taken again.
        plain.replay(plain.replay(end, &labels[start..]), &labels[start..]);
    }
    (labels, end, start)
}

#[test]
fn verdicts_agree_with_naive_iteration_whatever_the_reduction_and_the_budget() {
    let mut n_verdicts = [0; 3];
    for (seed, text, plain) in systems(130) {
        let (whole, stored) = (model(&text), Fixture::of(&[("plain.aut", &plain.aut(|label| label))]));
        let mut formulas = Formulas { plain: &plain, random: Random::new(seed) };
        for round in 0..24 {
            let (formula, states) = formulas.formula(1 + round % 2);
            let report =
                verify(&whole, &formula, false).unwrap_or_else(|failure| panic!("{formula}: {failure:?}"));
            assert_eq!(report.result.properties.0[0].1, Some(states[0]), "{text}{formula}");
            for failure in report.diagnostics.iter().filter(|found| found.code == "property-violated") {
                replay(&plain, failure);
            }
            assert_eq!(holds(&stored, &formula, false), Some(states[0]), "{text}{formula}");
            let mut hurried = whole.clone();
            hurried.options.work = Some(250 << (round % 4));
            let partial = holds(&hurried, &formula, false);
            assert_ne!(partial, Some(!states[0]), "{text}{formula}");
            n_verdicts[partial.map_or(2, usize::from)] += 1;
        }
    }
    assert!(n_verdicts.iter().all(|&count| count > 50), "{n_verdicts:?}");
}

#[test]
fn a_counterexample_to_a_response_never_responds_and_fairness_is_fair_reachability() {
    let mut n_unfair = 0;
    for (seed, text, plain) in systems(130) {
        let (fixture, mut formulas) = (model(&text), Formulas { plain: &plain, random: Random::new(seed) });
        for _ in 0..6 {
            let (a, b) = (formulas.label(), formulas.label());
            let response = format!("[true* . {a}] inev({b})");
            let holds_if_fair =
                holds(&fixture, &format!("[true* . {a} . (not {b})*] <true* . {b}> true"), false);
            assert_eq!(holds(&fixture, &response, true), holds_if_fair, "{text}{response}");
            let in_last_component = holds(&fixture, &format!("<true*> [true*] <true* . {a}> true"), false);
            assert_eq!(holds(&fixture, &format!("<true* . {a}> @"), true), in_last_component, "{text}{a}");

            for failure in verify(&fixture, &response, false).unwrap().diagnostics {
                let (labels, end, start) = replay(&plain, &failure);
                let request = labels.iter().rposition(|label| *label == a).unwrap();
                assert!(
                    !labels[start.unwrap_or(usize::MAX).min(request + 1)..].contains(&b),
                    "{text}{response}{labels:?}"
                );
                assert!(start.is_some() || plain.edges[end].is_empty());
                assert_eq!(Some(failure.message.ends_with("only on an unfair loop")), holds_if_fair);
                n_unfair += usize::from(holds_if_fair == Some(true));
            }
        }
    }
    assert!(n_unfair > 5, "{n_unfair}");
}

#[test]
fn the_papers_properties_and_its_macro_can_be_written_as_printed() {
    let case_study = example("multi-tier.coord");
    let inev = "macro inev (M) = mu X .( < true > true and [ not (M) ] X )\nend macro\n";
    for (formula, due) in [
        ("[true* .app_failure_tc_REC] inev (app_repair_tc_EM)", true),
        ("[true* .app_overload_tc_EM]\n  inev (app_repair_tc_EM xor app_add_tc_EM)", true),
        ("[true* .app_overload_tc_EM] inev (app_add_tc_EM)", false),
    ] {
        assert_eq!(holds(&case_study, &format!("{inev}{formula}"), false), Some(due), "{formula}");
    }
}

const LTS: &str =
    "des (7, 4, 8)\n(7, \"GET !1 !TRUE\", 1)\n(1, i, 2)\n(2, PUT, 7)\n(2, \"say \"hi\", twice\", 3)\n";

#[test]
fn action_formulas_and_precedence_follow_the_manual() {
    let fixture = Fixture::of(&[("plain.aut", LTS)]);
    for (formula, due) in [
        ("<{ GET ... } . tau . put> true", true),
        ("<{GET}> true", false),
        ("<\"GET\" # ' ![0-9] .*' . \"i\" . \"say \\\"hi\\\", twice\"> [true] false", true),
        ("<PUT . true | 'GET.*'> true", true),
        ("<(not PUT){3} . nil> true and not <true{4,} . 'say.*'{2}> true", true),
        ("false implies false implies false", false),
        ("true or true and false equ true", true),
        ("@ (true* . PUT) and [tau] -| (* a comment *)", true),
        ("macro neg (A) = not A end_macro neg (true or true)", true),
        ("macro m (A) = <A> true end_macro macro m (A, B) = m (A . B) end_macro m (true, tau)", true),
    ] {
        assert_eq!(holds(&fixture, formula, false), Some(due), "{formula}");
    }
}

#[test]
fn a_counterexample_on_a_plain_lts_points_at_its_lines() {
    let report = verify(&Fixture::of(&[("plain.aut", LTS)]), "[true*] <true> true", false).unwrap();
    let steps = report.diagnostics[0].witness.iter().map(|step| step.location.as_ref().unwrap().line());
    assert_eq!(steps.collect::<Vec<_>>(), [2, 3, 5]);
    assert_eq!(report.diagnostics[0].notes, ["nothing can move from there"]);
}

#[test]
fn formulas_outside_the_logic_are_refused_with_their_cause() {
    let fixture = Fixture::of(&[("plain.aut", LTS)]);
    let doubling: String =
        (0..40).map(|n| format!("macro m{} (A) = m{n} (m{n} (A)) end_macro ", n + 1)).collect();
    for (formula, cause) in [
        ("nu X . <true* . PUT> X", "depend on each other"),
        ("mu X . nu Y . (<PUT> X and <tau> Y)", "depend on each other"),
        ("mu X . not X", "negated"),
        ("nu X . (X equ true)", "negated"),
        ("mu X . true or X", "outside its fixed point"),
        ("mu X . ([PUT] X and [tau] X)", "fairness has no meaning"),
        ("<not (PUT*)> true", "not to paths"),
        ("<true{999}{999}> true", "more than 20000"),
        ("<nil{99999999}> true", "more than 20000"),
        ("macro m (A) = m (A) end_macro m (true)", "no macro `m` above"),
        (&format!("macro m0 (A) = A and A end_macro {doubling} m40 (true)"), "too much text"),
        (&format!("{}true", "not ".repeat(5000)), "nested more than"),
        (&format!("<{}", "(".repeat(5000)), "nested more than"),
        ("", "no formula"),
    ] {
        let Err(Failure::Model(errors)) = verify(&fixture, formula, true) else { panic!("{formula}") };
        assert!(errors.len() == 1 && errors[0].message.contains(cause), "{formula}: {errors:#?}");
    }
}

#[test]
fn a_library_is_read_once_and_a_property_may_be_judged_on_the_controller() {
    let text = format!(
        "{APP}coordinate (app_failure? -> app_repair!)*\nlibrary never.mcl, \"never.mcl\" end_library\n\
         property seen: never(app_repair_EM . app_failure_EM)\nproperty hidden on controller: never(app_repair_EM . app_failure_EM)"
    );
    let library = "library never.mcl end_library macro never (R) = [true* . (R)] false end_macro";
    assert_eq!(
        Fixture::of(&[("model.coord", &text), ("never.mcl", library)]).findings(),
        [("property-violated", 9)]
    );
}

#[test]
fn a_hidden_label_is_pointed_out_when_a_flag_moves_a_property_to_the_controller() {
    let fixture = model(&format!(
        "{APP}coordinate (app_failure? -> app_repair!)*
        macro answered(X, Y) = [true* . X] inev(Y) end_macro
        property p: answered(app_failure_EM, app_repair_REC)"
    ));
    assert_eq!(fixture.findings(), []);
    let options = VerifyOptions { on_controller: true, ..VerifyOptions::default() };
    let report = coord::verify(fixture.request(), &fixture.path, options).unwrap();
    assert!(report.diagnostics.iter().any(|found| found.code == "absent-label"));
}

#[test]
fn the_fixes_for_signs_from_a_paper_give_a_valid_formula() {
    let mut text = format!(
        "{APP}coordinate (app_failure? -> app_repair!)*\nproperty p: ν X . (⟨true⋆⟩true∧[true]X ∨ ¬true)"
    );
    while let Some(first) = model(&text).check().diagnostics.iter().find(|found| !found.fixes.is_empty()) {
        text = first.fixes[0].apply(&first.location.file);
    }
    assert!(
        text.ends_with("nu X . (<true*>true and [true]X or not true)") && model(&text).findings().is_empty(),
        "{text}"
    );
}
