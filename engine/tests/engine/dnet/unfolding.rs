//! Prefixes of `.dnet` and PEP nets, and the errors of PEP files.

use super::{GARAGES, column, json, model};
use crate::fixture::Fixture;
use serde_json::{Value, json};
use servlens_engine::dnet::{UnfoldOptions, unfold};

const MARKINGS: UnfoldOptions = UnfoldOptions { depth: None, markings: true, dot: false };

fn pep(body: &str) -> Fixture {
    Fixture::of(&[("net.ll_net", &format!("PEP\nPTNet\nFORMAT_N\n{}", body.replace(' ', "\n")))])
}

fn unfolded(fixture: &Fixture, options: &UnfoldOptions) -> Value {
    json(unfold(fixture.request(), &fixture.path, options))
}

fn verdict(fixture: &Fixture) -> Value {
    let report = unfolded(fixture, &MARKINGS);
    json!([report["complete"], report["markings"], report["deadlock"]])
}

#[test]
fn philosophers_get_stuck_with_a_fork_each() {
    let report = unfolded(&model(include_str!("../../../../examples/dnet/philosophers.dnet")), &MARKINGS);
    assert_eq!(json!([report["complete"], report["markings"], report["deadlock"]]), json!([true, 14, true]));
    let taken = [0, 1, 2].map(|i| [format!("thinking({i})"), format!("fork({i})")]);
    assert_eq!(column(&report["trace"], "consumed"), json!(taken));
}

#[test]
fn an_event_has_a_history_for_each_set_of_earlier_readers() {
    let net = "initial key, job(i) for i in 1..3, audit, rotate transition audit { read key consume job(i) } transition rotate { consume key }";
    let report = unfolded(&model(net), &MARKINGS);
    assert_eq!(json!([report["events"], report["histories"], report["markings"]]), json!([4, 3 + 8, 16]));
}

#[test]
fn an_endless_net_is_unfolded_to_a_depth_and_never_cleared() {
    let mut fixture = model(GARAGES);
    let report = unfolded(&fixture, &UnfoldOptions { depth: Some(2), ..Default::default() });
    assert_eq!(
        json!([report["complete"], report["events"], report["deadlock"], report["diagnostics"]]),
        json!([false, 6, null, []])
    );
    fixture.options.work = Some(50_000);
    assert_eq!(verdict(&fixture), json!([false, null, null]));
}

#[test]
fn no_budget_gives_a_wrong_verdict() {
    let mut fixture = model("initial c(0), t transition t { consume c(n) produce c((n + 1) % 9) }");
    let verdicts = (0..3000).step_by(7).map(|work| {
        fixture.options.work = Some(work);
        verdict(&fixture)
    });
    let verdicts: Vec<Value> = verdicts.collect();
    assert!(verdicts.iter().all(|found| found[2] != true && (found[1].is_null() || found[1] == 9)));
    assert_eq!(
        [&verdicts[0], &verdicts[verdicts.len() - 1]],
        [&json!([false, null, null]), &json!([true, 9, false])]
    );
}

#[test]
fn pep_files_are_read_in_all_their_forms() {
    // `t` moves a token from `a` to `b` while `c` is marked, and `u` moves it back.
    let nets = [
        "PL \"a\"M1 \"b\" \"c\"M1 TR \"t\" \"u\" TP 1<2 2<1 PT 1>1 2>2 RA 1<3",
        "DPT\tw1t1 %note BL 1\t\"x\"1@1 PL 9'a'1@-2eM1m0M1 4\"b\"b\"M5\"m1 7\"c\"-3@4M1k1 TR 5\"t\"S 3\"u\" PTR 1\"x\" RD 7>5 TP 5<4v4 3<9J1@2 PT 9>5 4>3 RS TX any",
    ];
    for net in nets {
        assert_eq!(verdict(&pep(net)), json!([true, 2, false]), "{net}");
    }
    assert_eq!(verdict(&pep("PL \"a\"M3 \"b\" TR \"t\" TP 1<2 PT 1>1w2")), json!([true, 2, true]));
    // A transition that only reads can always fire again.
    assert_eq!(
        verdict(&pep("PL \"a\"M1 \"b\" TR \"t\" \"stay\" TP 1<2 PT 1>1 RA 2<2")),
        json!([true, 2, false])
    );
    assert_eq!(verdict(&pep("PL \"a\"M2 \"b\"k1 TR \"t\" TP 1<2 PT 1>1")), json!([false, null, null]));
}

#[test]
fn a_malformed_pep_file_has_one_error_on_its_line() {
    let nets = [
        ("PL \"a TR \"t\" TP PT 1>1", "syntax-error", 5),
        ("PL \"a\"M-1 TR \"t\" TP PT 1>1", "syntax-error", 5),
        ("PL \"a\"M999999999 TR \"t\" TP PT 1>1", "syntax-error", 5),
        ("PL 1\"a\" 1\"b\" TR \"t\" TP PT 2>1", "duplicate-name", 6),
        ("PL \"a\" TR \"t\" TP PT 2>1", "unknown-name", 10),
        ("PL \"a\" TR \"t\" TP PT 1<1", "syntax-error", 10),
        ("PL \"a\" TR \"t\" TP PT 1>1 1>1", "duplicate-name", 11),
        ("PL \"a\" TR \"t\" TP PT 1>1 RS 1>1", "syntax-error", 12),
        ("PL \"a\" TRANS \"t\" TP PT 1>1", "syntax-error", 6),
        ("PL \"a\" TR \"t\" TP 1<1", "syntax-error", 9),
        ("PL \"a\" TR \"t\" TP 1<1 PT", "consumes-nothing", 7),
    ];
    for (net, code, line) in nets {
        assert_eq!(pep(net).findings(), [(code, line)], "{net}");
    }
    assert_eq!(Fixture::of(&[("net.ll_net", "PEP\nHLNet")]).findings(), [("syntax-error", 2)]);
}

#[test]
fn a_drawing_follows_the_paper_and_keeps_text_as_text() {
    let net = r#"initial a("\"]; <b>&"), t transition t { consume a(_) produce b }"#;
    let report = unfolded(&model(net), &UnfoldOptions { dot: true, ..Default::default() });
    let dot = report["dot"].as_str().unwrap();
    let parts = [
        r#""c0" [shape="ellipse", label="a(\"\\\"]; <b>&amp;\")"];"#,
        r#""c1" [shape="box", label="t"];"#,
        r#""e0" [shape="box", style="filled", fillcolor="black""#,
        r#""c1" -> "e0" [dir="none"];"#,
        r#""c0" -> "e0";"#,
        r#""start" -> "c0";"#,
    ];
    assert!(parts.iter().all(|part| dot.contains(part)), "{dot}");
}

#[test]
fn a_default_capacity_leaves_the_verdict_open_like_any_other() {
    let text =
        "PEP\nPTNet\nFORMAT_N\nDPL k1\nPL\n\"a\"M1\n\"b\"M1\nTR\n\"t\"\n\"u\"\nTP\n1<2\n2<1\nPT\n1>1\n2>2\n";
    assert_eq!(Fixture::of(&[("net.ll_net", text)]).findings(), [("incomplete-analysis", 1)]);
}
