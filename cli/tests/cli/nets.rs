//! The commands for open nets.

use crate::project::Project;
use serde_json::json;

const NET: &str = "PLACE INTERNAL idle, done, failed; INPUT coin; OUTPUT cup; SYNCHRONOUS press;
INITIALMARKING idle; FINALCONDITION (done = 1 OR failed = 1) AND idle = 0;
TRANSITION tip CONSUME idle, coin; PRODUCE idle;
TRANSITION sell CONSUME idle, coin; PRODUCE done, cup; SYNCHRONIZE press;
TRANSITION fail CONSUME idle; PRODUCE failed;";

fn project() -> Project {
    Project::of(&[("net.owfn", NET), ("net.et", "coin - 2*cup;"), ("net.etc", "cup; 2; 3;")])
}

#[test]
fn the_json_of_a_profile_has_bounds_verdicts_and_runs() {
    let report = project().json(&["profile", "net.owfn", "--require", "coin <= 2"]);
    assert_eq!(report["events"], json!({"coin": [0, null], "cup": [0, 1], "press": [0, 1]}));
    assert_eq!((&report["status"], &report["relations"]), (&json!("ok"), &json!(["cup = press"])));
    let constraint = &report["constraints"][0];
    assert_eq!((&constraint["bounds"], &constraint["verdict"]), (&json!([0, null]), &json!("violated")));
    let run = json!([{"transitions": ["tip"], "repeat": 2}, {"transitions": ["sell"], "repeat": 1}]);
    assert_eq!(constraint["counterexample"], run);
}

#[test]
fn lindas_flags_choose_the_terms() {
    let project = project();
    for (flag, expected) in [
        ("-0", &["coin", "cup"][..]),
        ("-1", &["coin + cup", "coin - cup"]),
        ("--oct", &["coin", "cup", "coin + cup", "coin - cup"]),
        ("-3", &["coin", "cup", "coin - cup"]),
        ("--file=net.et", &["coin - 2*cup"]),
    ] {
        let report = project.json(&["profile", flag, "net.owfn"]);
        let terms: Vec<_> = report["constraints"]
            .as_array()
            .unwrap()
            .iter()
            .map(|own| own["text"].as_str().unwrap())
            .collect();
        assert_eq!(terms, expected);
    }
}

#[test]
fn lindas_formats_bound_each_disjunct() {
    let project = project();
    let expected = "PLACE\nINTERNAL\n    idle, done, failed;\nINPUT\n    coin;\nOUTPUT\n    cup;\n\
        FINALMARKINGS\n    F1: idle=0, done=1, failed>=0;\n    F2: idle=0, done>=0, failed=1;\n\
        TERMS\n    T1: +1*coin -2*cup ;\n\
        BOUNDS\n    F1,T1: -1,unbounded;\n    F2,T1: 0,unbounded;\n";
    assert_eq!(project.run(&["profile", "-f", "net.et", "-o", "-", "net.owfn"]).stdout, expected);
    let pretty = "((1 <= coin) AND (1 <= cup <= 1)) OR ((0 <= coin) AND (0 <= cup <= 0))\n";
    assert_eq!(project.run(&["profile", "-0", "-p", "-", "net.owfn"]).stdout, pretty);
}

#[test]
fn a_script_may_replace_its_own_output_but_not_a_model() {
    let project = project();
    for _ in 0..2 {
        let finished = project.run(&["profile", "-q", "-0", "-o", "out", "-p", "pretty", "net.owfn"]);
        assert_eq!((finished.status, finished.stdout.as_str()), (0, ""));
    }
    assert!(project.read("out").contains("F2,T2: 0,0;"));
    assert_eq!(project.run(&["profile", "-0", "-o", "net.owfn", "net.owfn"]).status, 2);
    assert_eq!(project.read("net.owfn"), NET);
}

#[test]
fn exit_statuses_are_those_that_lindas_scripts_expect() {
    let project = project();
    project.write("stuck.owfn", NET.replace("idle = 0", "idle = 2"));
    let status = |arguments: &[&str]| project.run(&[&["profile"], arguments].concat()).status;
    assert_eq!(status(&["-c", "net.etc", "net.owfn"]), 0);
    assert_eq!(status(&["-c", "net.etc", "net.owfn", "--deny-warnings"]), 1);
    assert_eq!(status(&["--require", "cup = 2", "net.owfn"]), 1);
    assert_eq!(status(&["-0", "-o", "-", "stuck.owfn"]), 1);
    assert_eq!(status(&["-c", "missing.etc", "net.owfn"]), 2);
}

#[test]
fn a_composition_is_written_in_the_format_of_its_extension() {
    let project = Project::with_examples();
    let compose = ["compose", "examples/nets/shop.owfn", "examples/nets/client.owfn", "-o", "both.pnml"];
    assert_eq!([project.run(&compose).status, project.run(&compose).status], [0, 2]);
    let report = project.json(&["profile", "both.pnml", "--refine"]);
    assert_eq!((&report["status"], &report["dead_transitions"]), (&json!("ok"), &json!([])));
}
