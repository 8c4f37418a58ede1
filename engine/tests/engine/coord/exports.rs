//! Promela, judged by Spin, and LNT, which no tool here can compile.

use super::plain::Plain;
use super::random_model::RandomModel;
use super::{example, export_into, exported, model, run};
use crate::fixture::Fixture;
use servlens_engine::coord::{self, VerifyOptions};
use std::collections::BTreeSet;
use std::process::Command;

/// Its names clash in case, with keywords of the targets, and outside ASCII.
const AWKWARD: &str = "manager controller for 1 { initial do\n do -> od : go!, GO!, é!, è!, _a__b_!\n od -> do : skip? }\nmanager init { initial s }\n\
    coordinate (controller_go_1? -> controller_skip_1! + controller_GO_1?, controller_é_1? -> + controller_è_1? -> + controller__a__b__1? ->)*";

#[test]
fn spin_counts_our_states_and_meets_our_deadlocks() {
    let sizeable = (0..).map(RandomModel::new).filter(|random| Plain::of(random, 150).is_none());
    let fixtures = sizeable
        .take(6)
        .map(|random| model(&random.text()))
        .chain([model(AWKWARD), example("multi-tier.coord")]);
    let mut verdicts = BTreeSet::new();
    for fixture in fixtures {
        let folder = export_into("spin", &fixture, "promela");
        run(Command::new("spin")
            .arg("-a")
            .arg(fixture.path.with_extension("pml").file_name().unwrap())
            .current_dir(&folder));
        run(Command::new("cc")
            .args(["-w", "-DNOREDUCE", "-DSAFETY", "-o", "pan", "pan.c"])
            .current_dir(&folder));
        let report = run(Command::new(folder.join("pan"))
            .args(["-q", "-c0", "-n", "-w18", "-m500000"])
            .current_dir(&folder));
        let figure = |text: &str| {
            report
                .lines()
                .find(|line| line.contains(text))
                .unwrap()
                .split_whitespace()
                .next()
                .unwrap()
                .to_owned()
        };

        let system = Plain::from_aut(&exported(&fixture, "aut")[0].1);
        assert_eq!(figure("states, stored"), system.edges.len().to_string(), "{report}");
        // Spin counts one transition into the initial state.
        assert_eq!(
            figure("transitions (="),
            (system.edges.iter().flatten().count() + 1).to_string(),
            "{report}"
        );
        let codes: BTreeSet<_> = fixture.findings().into_iter().map(|(code, _)| code).collect();
        let is_clean = report.contains("errors: 0");
        assert!(
            !is_clean || codes.is_disjoint(&["buffer-deadlock", "waits-forever"].into()),
            "{codes:?} {report}"
        );
        assert!(
            is_clean || !codes.is_subset(&["unmatched-period", "dead-rule", "competing-rules"].into()),
            "{codes:?} {report}"
        );
        verdicts.insert(is_clean);
    }
    assert_eq!(verdicts.len(), 2);
}

#[test]
fn lnt_has_the_papers_shape() {
    let files = exported(&example("one-failure-mended.coord"), "lnt");
    let words = |text: &str| text.split_whitespace().collect::<Vec<_>>().join(" ");
    for part in [
        "process S0_repair [repair_failure_REC: any] is repair_failure_REC; S1_repair [repair_failure_REC] end process",
        "loop L1 in alt break L1 [] alt TBEGIN; app_failure_REC; TEND; repair_failure_EM []",
        "TBEGIN; par app_failure_REC || app_overload_REC end par; TEND; repair_failure_EM end alt end alt end loop; stop",
        "par repair_failure_REC in S0_repair [repair_failure_REC] || buffer_manager_repair [repair_failure_EM, repair_failure_REC] (nil) end par",
        "par app_failure_EM, app_overload_EM, repair_failure_EM, sizing_overload_EM in couple_coordination",
    ] {
        assert!(words(&files[0].1).contains(part), "{part}");
    }
    assert!(files[1].1.contains("hide REPAIR_FAILURE_REC, SIZING_OVERLOAD_REC in"));
    let older = exported(&example("one-failure-mended.coord"), "lnt-select");
    assert_eq!(older[0].1, files[0].1.replace("alt\n", "select\n"));
}

#[test]
fn lnt_gates_are_legal_distinct_and_declared() {
    for fixture in [model(AWKWARD), example("multi-tier.coord")] {
        let text = exported(&fixture, "lnt").remove(0).1;
        for process in text.split("\nprocess ").skip(1) {
            let gates = |text: &str| -> Vec<String> {
                let words = text.split(|character: char| !character.is_alphanumeric() && character != '_');
                words
                    .filter(|word| word.ends_with("_EM") || word.ends_with("_REC"))
                    .map(str::to_uppercase)
                    .collect()
            };
            let (header, body) = process.split_once(" is\n").unwrap();
            let declared = BTreeSet::from_iter(gates(header));
            assert_eq!(declared.len(), gates(header).len(), "{header}");
            assert!(
                declared.iter().all(|gate| gate.is_ascii() && !gate.contains("__") && !gate.starts_with('_')),
                "{header}"
            );
            assert!(gates(body).iter().all(|gate| declared.contains(gate)), "{process}");
        }
    }
}

#[test]
fn exported_formulas_keep_their_verdicts() {
    let properties = [
        "a: [true* . app_failure_db_EM] inev(app_repair_db_REC)",
        "b fair: [true* . app_failure_db_EM] inev(app_repair_db_REC)",
        "c: <(not 'app.*db.*')+ . TEND{1,2}> @ xor [nil | TBEGIN?] false",
        "d: nu X . ([app_failure_web_EM . app_failure_web_EM] false and [true] X)",
    ];
    let fixture = model(&format!(
        "{}coordinate (app_failure_web? -> app_repair_web! + app_failure_db? -> app_repair_db!)* property {}",
        super::APP.replace("app", "app for web, db"),
        properties.join(" property ")
    ));
    let verdicts = |fixture: &Fixture, formulas| {
        let report = coord::verify(
            fixture.request(),
            &fixture.path,
            VerifyOptions { formulas, ..VerifyOptions::default() },
        );
        report.unwrap().result.properties.0.into_iter().map(|(_, holds)| holds.unwrap()).collect::<Vec<_>>()
    };
    let upper_case = exported(&fixture, "aut")[0].1.to_uppercase().replacen("DES", "des", 1);
    let formulas = exported(&fixture, "lnt").into_iter().skip(2).map(|(_, text)| text).collect();
    assert_eq!(verdicts(&fixture, Vec::new()), [false, true, true, true]);
    assert_eq!(verdicts(&Fixture::of(&[("system.aut", &upper_case)]), formulas), [false, true, true, true]);
}
