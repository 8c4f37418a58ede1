//! Explanations, and what is said when there are none or no end of them.

use super::{GARAGES, LINK, column, diagnosed, json, model};
use serde_json::{Value, json};
use servlens_engine::dnet::picture;

/// The report on one observation of a model.
fn observed(net: &str, alarms: &str) -> (Value, Value) {
    let mut report = diagnosed(&format!("{net}\nobserve it {{ {alarms} }}"));
    (report["observations"]["it"].take(), report["diagnostics"].take())
}

#[test]
fn the_garages_have_the_three_explanations_of_the_paper() {
    let outage = &diagnosed(GARAGES)["observations"]["outage"];
    let mut runs: Vec<String> = outage["explanations"]
        .as_array()
        .unwrap()
        .iter()
        .map(|run| column(&run["events"], "label").to_string())
        .collect();
    runs.sort();
    let together = |best| {
        json!(["add_garage", "fusion", "rq(2)", "both(1, 2)", format!("min with i = {best}")]).to_string()
    };
    assert_eq!(
        runs,
        [together(1), together(2), json!(["rq(1)", "add_garage", "a(1)", "min with i = 1"]).to_string()]
    );
    let events = &outage["explanations"][0]["events"];
    assert_eq!(column(events, "causes"), json!([[], [0], [0], [1, 2], [2, 3]]));
    assert_eq!(column(events, "after"), json!([[], [], [1], [], []]));
    assert_eq!((&outage["hidden"][0]["occurs"], &outage["hidden"][0]["count"]), (&json!("some"), &json!(2)));
}

#[test]
fn hidden_transitions_occur_in_all_some_or_none() {
    let occurs = |net, alarms| column(&observed(net, alarms).0["hidden"], "occurs");
    assert_eq!(occurs(LINK, "Client: sent(1), timeout"), json!(["some"]));
    assert_eq!(occurs(LINK, "Client: sent(1), timeout, sent(2) Server: served(2)"), json!(["none"]));
    assert_eq!(occurs(GARAGES, "A: rho, alpha, alpha, mu B: gamma"), json!(["none"]));
    assert_eq!(
        occurs(
            "initial a, h, t transition h { consume a produce b } transition t { consume b alarm S: x }",
            "S: x"
        ),
        json!(["all"])
    );
}

#[test]
fn a_cycle_of_asymmetric_conflict_of_any_length_is_no_explanation() {
    for n in 2..7 {
        let member = |i| {
            format!(
                "initial x{i}, t{i} transition t{i} {{ read x{} consume x{i} alarm S{i}: ping }}\n",
                (i + 1) % n
            )
        };
        let net: String = (0..n).map(member).collect();
        let count = |n_seen| {
            observed(&net, &(0..n_seen).map(|i| format!("S{i}: ping ")).collect::<String>()).0["count"]
                .clone()
        };
        assert_eq!([count(n - 1), count(n)], [1, 0]);
    }
}

#[test]
fn two_orders_of_the_same_events_are_one_explanation_and_equal_tokens_are_two() {
    let net = |jobs| {
        format!(
            "initial {jobs}, a, b transition a {{ consume job(i) produce half(i) alarm S: a }} transition b {{ consume half(i) alarm S: b }}"
        )
    };
    let count = |jobs, alarms| observed(&net(jobs), alarms).0["count"].clone();
    assert_eq!([count("job(1), job(2)", "S: a, b, a, b"), count("job(1), job(2)", "S: a, a, b")], [1, 2]);
    assert_eq!([count("job(1), job(1)", "S: a"), count("job(1), job(1)", "S: a, a")], [2, 1]);
}

#[test]
fn the_first_impossible_alarm_is_named_with_what_could_have_come() {
    let stuck = |alarms| {
        let unexplained = observed(LINK, alarms).0["unexplained"].clone();
        json!([unexplained["sensor"], unexplained["position"], unexplained["expected"]])
    };
    assert_eq!(stuck("Client: sent(1), timeout, sent(3), timeout"), json!(["Client", 3, ["sent(2)"]]));
    assert_eq!(stuck("Client: sent(1) Server: served(7)"), json!(["Server", 1, ["served(1)"]]));
    // The server's alarm comes first and is stuck too, but only because it waits for the client.
    assert_eq!(stuck("Server: served(1) Client: timeout, sent(1)"), json!(["Client", 1, ["sent(1)"]]));
    let warning = model(GARAGES).check().diagnostics.remove(0);
    assert_eq!(
        (warning.code, warning.location.column(), warning.witness.len()),
        ("unexplained-observation", 22, 3)
    );
}

#[test]
fn an_unobservable_loop_is_reported_and_its_count_is_not_complete() {
    let loops = [
        "consume c(n) produce c(n)",
        "consume c(n) produce c(n), spare",
        "consume c(n) produce c(n + 1)",
        "consume c(n) choose i in 1..2 produce c(n + i)",
    ];
    for body in loops {
        let net = format!(
            "initial c(0), h, t, u transition h {{ {body} }} transition t {{ consume c(_) alarm S: x }} transition u {{ consume spare, c(9) alarm S: y }}"
        );
        let (found, diagnostics) = observed(&net, "S: x");
        assert!(found["complete"] == false && found["count"].as_u64() >= Some(1), "{body}: {found}");
        assert!(
            column(&diagnostics, "code").as_array().unwrap().contains(&json!("unobservable-loop")),
            "{body}"
        );
    }
}

#[test]
fn a_loop_that_was_cut_short_never_proves_that_nothing_explains_an_alarm() {
    let net = "initial g, h, t transition h { consume g produce g, job } transition t { consume job for i in 1..9 alarm S: x }";
    let (found, diagnostics) = observed(net, "S: x");
    assert_eq!((&found["count"], &found["unexplained"]), (&Value::Null, &Value::Null));
    assert_eq!(column(&diagnostics, "code"), json!(["unobservable-loop", "incomplete-analysis"]));
}

#[test]
fn a_long_countdown_is_no_loop_and_a_loop_apart_leaves_the_count_exact() {
    let countdown = "initial c(2000), h, t transition h { consume c(n) when n > 0 produce c(n - 1) } transition t { consume c(0) alarm S: x }";
    let (found, diagnostics) = observed(countdown, "S: x");
    assert_eq!((&found["count"], &found["complete"], diagnostics), (&json!(1), &json!(true), json!([])));
    let (found, diagnostics) = observed(
        "initial a, b, h, t transition h { consume a produce a } transition t { consume b alarm S: x }",
        "S: x",
    );
    assert_eq!(
        (&found["complete"], column(&diagnostics, "code")),
        (&json!(true), json!(["unobservable-loop"]))
    );
}

#[test]
fn running_out_of_work_is_never_taken_for_an_answer() {
    for work in (0..4000).step_by(37) {
        let mut fixture = model(&GARAGES[..GARAGES.find("observe second").unwrap()]);
        fixture.options.work = Some(work);
        let expected: &[_] = if fixture.check().result.complete { &[] } else { &["incomplete-analysis"] };
        assert_eq!(fixture.findings().iter().map(|found| found.0).collect::<Vec<_>>(), expected, "{work}");
        assert!(work > 0 || !expected.is_empty());
    }
}

#[test]
fn a_picture_shares_events_among_explanations_and_is_capped() {
    let fixture = model(GARAGES);
    let outage = &json(picture(fixture.request(), &fixture.path))["observations"][0];
    assert_eq!(outage["explanations"], json!([[0, 1, 2, 3, 4], [0, 1, 2, 3, 5], [6, 0, 7, 8]]));
    assert_eq!(
        (&outage["unfolding"]["cut_short"], &outage["unfolding"]["events"][1]["location"]["line"]),
        (&json!(false), &json!(45))
    );

    let net = "initial a, t transition t { consume a produce a alarm S: x }";
    for (text, pointer) in [
        (format!("{net} observe o {{ S: x for i in 1..999 }}"), "/observations/0/unfolding"),
        (net.to_owned(), "/unfolding"),
    ] {
        let fixture = model(&text);
        let report = json(picture(fixture.request(), &fixture.path));
        let unfolding = report.pointer(pointer).unwrap();
        assert!(
            unfolding["cut_short"] == true
                && (1..200).contains(&unfolding["events"].as_array().unwrap().len())
        );
    }
}
