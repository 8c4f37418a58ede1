//! oWFN in its dialects, and while it is being typed.

use super::{bounds, hints, marked, owfn, profile};
use crate::fixture::Fixture;

const BODY: &str = "INITIALMARKING p; FINALMARKING q; TRANSITION t CONSUME p, a: 2; PRODUCE q, b;";

#[test]
fn every_layout_of_the_declarations_is_read() {
    for declarations in [
        "PLACE INTERNAL p, q; INPUT a; OUTPUT b;",
        "PLACE ROLES r; INPUT a {$ MAX_OCCURRENCES = 3 $}; INTERNAL SAFE 2: p; SAFE: q; OUTPUT b; ; PORTS left: a; right: b;",
        "INTERFACE INPUT a; OUTPUT b; PLACE p, q; ROLES r;",
        "INTERFACE\rPORT left INPUT a;\rPORT right OUTPUT b;\rPLACE p, q;",
    ] {
        assert_eq!(bounds(&profile(&owfn(&format!("{declarations} {BODY}")))), "a 2, b 1", "{declarations}");
    }
}

#[test]
fn names_may_hold_almost_anything() {
    let net =
        "PLACE INTERNAL 12, p[1]; INPUT !a.b-c, x'; ROLES r; INITIALMARKING 12: 1; FINALCONDITION p[1]=1;
        TRANSITION #t=1 COST 3; ROLES r; CONSUME 12, !a.b-c; PRODUCE p[1]; CONSTRAIN anything;";
    assert_eq!(bounds(&profile(&owfn(net))), "!a.b-c 1, x' 0");
}

#[test]
fn endings_mean_what_they_mean_to_the_petri_net_api() {
    let deep = format!("FINALCONDITION {}p = 0{};", "(".repeat(5_000), " AND q = 1)".repeat(5_000));
    for (ending, expected) in [
        ("FINALMARKING q, r; p, q;", "a 1, b 0..1"),
        ("FINALMARKING q: 2;;", "a 2, b 0"),
        ("NOFINALMARKING", "a 0..2, b 0..2"),
        ("FINALCONDITION ;", ""),
        ("FINALCONDITION q = 1;", "a 1, b 0..1"),
        ("FINALCONDITION q > 0 AND a = 0 AND ALL_OTHER_PLACES_EMPTY;", "a 2, b 0"),
        ("FINALCONDITION q = 1 AND ALL_OTHER_INTERNAL_PLACES_EMPTY;", "a 1, b 0..1"),
        ("FINALCONDITION (q = 1 OR r = 2) AND ALL_OTHER_PLACES_EMPTY;", "a 0..1, b 1..2"),
        ("FINALCONDITION q = 2 OR q = 1 AND r = 1;", "a 1, b 1"),
        ("FINALCONDITION NOT q <> 1 AND r # 0;", "a 1, b 1"),
        ("FINALCONDITION ALL_PLACES_EMPTY OR FALSE;", ""),
        (&deep, "a 1, b 1"),
    ] {
        let net = format!(
            "PLACE INTERNAL p, q, r; INPUT a, b; INITIALMARKING p: 2; {ending}
             TRANSITION s CONSUME p, a; PRODUCE q; TRANSITION t CONSUME p, b; PRODUCE r;"
        );
        assert_eq!(bounds(&profile(&owfn(&net))), expected, "{ending:.70}");
    }
}

const WHOLE: &str = "PLACE INTERNAL idle, done; INPUT coin; OUTPUT cup; SYNCHRONOUS press;
INITIALMARKING idle;
FINALCONDITION done = 1;
TRANSITION gift CONSUME idle; PRODUCE done, cup; SYNCHRONIZE press;
TRANSITION sell CONSUME idle, coin; PRODUCE done;
";

#[test]
fn one_slip_gives_one_error_at_its_place() {
    let nested = format!("{}done", "NOT ".repeat(100_000));
    for (right, wrong, expected) in [
        ("idle, done", "idle done", "syntax-error done"),
        ("INPUT coin;", "INPUT coin", "syntax-error OUTPUT"),
        ("INPUT", "INPT", "syntax-error INPT"),
        ("PLACE INTERNAL", "place internal", "syntax-error place"),
        ("INITIALMARKING", "INITALMARKING", "syntax-error INITALMARKING"),
        ("INITIALMARKING idle;\n", "", "syntax-error FINALCONDITION"),
        ("MARKING idle", "MARKING idle: -1", "syntax-error -1"),
        ("MARKING idle", "MARKING idle: 1000000000000000001", "syntax-error 1000000000000000001"),
        ("MARKING idle", "MARKING idle, coin", "misplaced-name coin"),
        ("done = 1", "done>=1", "unknown-name done>"),
        ("done = 1", "(done = 1", "syntax-error ;"),
        ("done = 1", "cup = 1", "misplaced-name cup"),
        ("done = 1", &nested, "syntax-error NOT"),
        ("TRANSITION gift", "TRANSITON gift", "syntax-error TRANSITON"),
        ("TRANSITION gift", "TRANSITION cup", "duplicate-name cup"),
        ("gift CONSUME", "gift ROLES boss; CONSUME", "unknown-name boss"),
        ("done, cup;", "done, cup, cup;", "duplicate-name cup"),
        ("done, cup;", "done, coin;", "misplaced-name coin"),
        ("done, cup;", "done, ;", "syntax-error ;"),
        ("IZE press", "IZE idle", "misplaced-name idle"),
        ("idle, coin", "idle, cion", "unknown-name cion"),
        ("press;\nINITIAL", "press; PORTS x: idle;\nINITIAL", "misplaced-name idle"),
        ("press;\nINITIAL", "press; PORTS x: cup; y: cup;\nINITIAL", "duplicate-name cup"),
    ] {
        let net = owfn(&WHOLE.replacen(right, wrong, 1));
        assert_eq!(marked(&net), [expected], "{wrong:.70}");
        net.assert_fixes_work();
    }
}

#[test]
fn a_half_typed_transition_leaves_the_rest_analysed() {
    assert_eq!(hints(&owfn(WHOLE)), ["coin ‹0..1›", "cup ‹0..1›", "press ‹0..1›"]);
    let typing = owfn(&WHOLE.replace("PRODUCE done, cup; SYNCHRONIZE press;", "PROD"));
    assert_eq!(hints(&typing), ["coin ‹1?›", "cup ‹0?›", "press ‹0?›"]);
    assert_eq!(marked(&typing), ["syntax-error PROD"]);
    assert!(!typing.check().result.complete);
}

#[test]
fn a_flood_of_dead_transitions_is_summed_up() {
    let dead: String = (0..150).map(|index| format!("TRANSITION t{index} CONSUME p; PRODUCE ;")).collect();
    let found = owfn(&format!("PLACE p; INITIALMARKING ; FINALMARKING ; {dead}")).check().diagnostics;
    assert_eq!(
        (found.len(), found[100].message.as_str()),
        (101, "`t100` and 49 later transitions are in no terminating run either")
    );
}

const STEP: &str = "PLACE INTERNAL p, q; INPUT a, 2; INITIALMARKING p; FINALMARKING q;
    TRANSITION t CONSUME p, a, 2; PRODUCE q;";

#[test]
fn a_comment_that_is_nearly_a_directive_is_not_passed_over_in_silence() {
    for comment in [
        "requires a = 2",
        "Requirement: a = 2",
        "reqire a = 2",
        "* require a = 2 *",
        "The contract:\n require a = 2",
        "require 2 >= 1",
        "partner shop.owfn",
        "partner “shop.owfn”",
        "partner \"x.owfn\", \"y.owfn\"",
    ] {
        assert_eq!(
            owfn(&format!("{{ {comment} }} {STEP}")).findings(),
            [("ignored-requirement", 1)],
            "{comment}"
        );
    }
    for (comment, code) in [
        ("Partner: \"none.owfn\";", "unreadable-import"),
        ("\u{200b}require 2·a ⩽ 1", "violated-requirement"),
    ] {
        assert_eq!(owfn(&format!("{{{comment}}} {STEP}")).findings(), [(code, 1)]);
    }
    assert_eq!(owfn(&format!("{{ partner of the shop. It needs a = 1 }} {STEP}")).findings(), []);
}

#[test]
fn a_foreign_sign_in_a_condition_has_a_fix() {
    for condition in
        ["q ≥ 1", "q != 0", "q = 1 ∧ p = 0", "¬ (q = 0)", "q = 1 AND ALL_OTHER_INTERNAL_PLACES_EMPTY"]
    {
        let fixture = owfn(&STEP.replace("FINALMARKING q", &format!("FINALCONDITION {condition}")));
        let found = fixture.check().diagnostics;
        assert_eq!(owfn(&found[0].fixes[0].apply(&found[0].location.file)).findings(), [], "{condition}");
    }
}

#[test]
fn numbers_and_arcs_of_other_pnml_dialects_are_not_lost_in_silence() {
    for part in [
        r#"<place id="r"><initialMarking>3</initialMarking></place>"#,
        r#"<place id="r"><initialMarking><token><value>2</value></token></initialMarking></place>"#,
        r#"<place id="r"><initialMarking><value>Default,1,Red,0</value></initialMarking></place>"#,
        r#"<place id="r" initialMarking="1"/>"#,
        r#"<place id="r"><finalMarking><text>1</text></finalMarking></place>"#,
        r#"<arc id="x" source="t" target="p"><inscription>2</inscription></arc>"#,
        r#"<arc id="x" source="t" target="p" weight="2"/>"#,
        r#"<inhibitorArc source="p" target="t"/>"#,
    ] {
        let text = format!(r#"<pnml><net id="n"><place id="p"/><transition id="t"/>{part}</net></pnml>"#);
        assert_eq!(Fixture::of(&[("net.pnml", &text)]).findings(), [("unsupported-net", 1)], "{part}");
    }
    let unreachable =
        r#"<pnml><net id="n"><place id="p"/><finalMarkings><place idref="p"/></finalMarkings></net></pnml>"#;
    assert_eq!(Fixture::of(&[("net.pnml", unreachable)]).findings(), [("cannot-terminate", 1)]);
}

#[test]
fn ports_that_a_format_spells_alike_stay_apart() {
    let text = r#"<pnml><ports><port id="a b"><input id="x"/></port><port id="a_b"><input id="y"/></port></ports>
        <net id="n"><place id="my place"/></net></pnml>"#;
    let fixture = Fixture::of(&[("net.pnml", text)]);
    let report = servlens_engine::export(fixture.request(), &fixture.path, "owfn").unwrap();
    assert!(report.result.files[0].text.contains("a_b_2"), "{}", report.result.files[0].text);
    assert_eq!(report.diagnostics.iter().map(|found| found.code).collect::<Vec<_>>(), ["lossy-export"; 2]);
}
