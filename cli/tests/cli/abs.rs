//! `run`, `starvation` and `balance`.

use crate::project::Project;
use serde_json::json;

const MIDNIGHT: &str = "examples/abs/midnight.abs";

#[test]
fn starvation_prints_the_verdicts_as_json() {
    let report = Project::with_examples().json(&["starvation", MIDNIGHT, "--net"]);
    assert_eq!((&report["complete"], &report["clear_from"]), (&json!(true), &json!(5)));
    let cost = &report["costs"][0];
    assert_eq!(
        (&cost["line"], &cost["verdict"], &cost["max_wait"]),
        (&json!(7), &json!("always"), &json!(4))
    );
    assert_eq!(
        report["history"]["components"][0]["intervals"][1],
        json!({"time": 1, "capacity": 1, "used": 1, "unpaid": 4, "queue": 1})
    );
    assert_eq!(
        report["net"]["markings"][4]["starving_objects"],
        json!([{"object": "tel", "component": "telcomp", "cost": 1}])
    );
}

#[test]
fn flags_override_the_settings() {
    let project = Project::with_examples();
    project.write("servlens.toml", "[abs]\ntolerated-wait = 1");
    let status =
        |flags: &[&str]| project.run(&[&["check", "--deny-warnings", MIDNIGHT], flags].concat()).status;
    assert_eq!((status(&[]), status(&["--tolerated-wait", "4"])), (1, 0));
    assert_eq!(project.run(&["run", MIDNIGHT, "--product", "Plain"]).status, 2);
}

#[test]
fn run_prints_only_what_the_model_prints() {
    let project = Project::of(&[(
        "m.abs",
        "{ Int n = 0; while (True) { println(`tick $n$`); n = n + 1; await duration(1, 1); } }",
    )]);
    let finished = project.run(&["run", "m.abs", "--clock-limit", "999"]);
    let due: String = (0..1000).map(|n| format!("tick {n}\n")).collect();
    assert_eq!(
        (finished.status, &finished.stdout, &*finished.stderr),
        (0, &due, "stopped at the clock limit of 999\n")
    );
    let report = project.json(&["run", "m.abs", "--clock-limit", "999"]);
    assert_eq!(
        (&report["status"], &report["output"], &report["variables"]),
        (&json!("clock-limit"), &json!(due), &json!({"n": "1000"}))
    );
    assert_eq!(project.json(&["run", "m.abs", "--work", "1000"])["status"], "budget");
}

#[test]
fn the_seed_decides_the_random_numbers() {
    let project = Project::of(&[("m.abs", "{ println(toString(random(1000000))); }")]);
    let output = |seed| project.run(&["run", "m.abs", "--seed", seed]).stdout;
    assert!(output("1") == output("1") && output("1") != output("2"));
}

#[test]
fn balance_writes_a_checked_model_and_overwrites_nothing_unasked() {
    let project = Project::with_examples();
    let original = project.read(MIDNIGHT);
    let report = project.json(&["balance", MIDNIGHT, "--output", "balanced.abs"]);
    assert_eq!(
        (&report["clear_from"], &report["optimal"], &report["capacities"][1]["needed"]),
        (&json!(4), &json!(true), &json!(8))
    );
    assert_eq!(project.json(&["starvation", "balanced.abs"])["clear_from"], 4);
    let refused = project.run(&["balance", MIDNIGHT, "--output", MIDNIGHT]);
    assert!(refused.status == 2 && refused.stderr.contains("--force") && project.read(MIDNIGHT) == original);
    assert_eq!(project.run(&["balance", MIDNIGHT, "--output", MIDNIGHT, "--force"]).status, 0);
    assert_eq!(project.read(MIDNIGHT), project.read("balanced.abs"));
    assert!(project.run(&["balance", MIDNIGHT]).stdout.starts_with("no plan of transfers helps"));
}
