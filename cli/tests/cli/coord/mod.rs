//! The commands for `.coord` and `.aut` files.

#[cfg(target_os = "linux")]
mod rabbitmq;

use crate::project::Project;
use serde_json::json;

const MENDED: &str = "examples/coord/one-failure-mended.coord";

/// Sixty independent applications, which no search finishes.
fn endless_model() -> String {
    let suffixes: Vec<String> = (0..60).map(|number| format!("t{number}")).collect();
    let rules: Vec<String> = suffixes.iter().map(|suffix| format!("app_go_{suffix}? ->")).collect();
    let manager =
        format!("manager app for {} {{ initial a\n a -> b : go!\n b -> a : go! }}", suffixes.join(", "));
    format!("{manager}\ncoordinate ({})*\notherwise split\n", rules.join(" + "))
}

#[test]
fn a_synthesized_controller_is_written_and_is_already_minimal() {
    let project = Project::with_examples();
    let synthesized = project.json(&["synthesize", MENDED, "--output", "controller.aut"]);
    assert_eq!(synthesized["properties"], json!({"repaired": true, "no_extra_server": true}));
    assert_eq!((&synthesized["unmatched"], &synthesized["text"]), (&json!([]), &json!(null)));
    let reduced =
        project.json(&["reduce", "controller.aut", "--modulo", "weak-trace", "-o", "controller.dot"]);
    assert_eq!(
        [&reduced["input"], &synthesized["controller"]],
        [&json!({"states": 20, "transitions": 26}); 2]
    );
    assert_eq!([&reduced["states"], &reduced["deadlock"]], [&json!(20), &json!(true)]);
    assert_eq!(project.read("controller.dot").matches(" -> ").count(), 26);

    let again = project.run(&["synthesize", MENDED, "--output", "controller.aut"]);
    assert!(again.status == 2 && again.stderr.contains("--force"), "{again:?}");
}

#[test]
fn a_limit_leaves_the_result_unknown_and_writes_no_file() {
    let project = Project::of(&[("endless.coord", &endless_model())]);
    let capped = project.json(&["check", "endless.coord", "--exhaustive", "--memory", "4"]);
    assert_eq!(capped["complete"], false);
    assert!(capped["diagnostics"][0]["message"].as_str().unwrap().ends_with("the memory cap was reached"));

    let stopped = project.run(&["synthesize", "endless.coord", "--work", "100000", "-o", "controller.aut"]);
    assert!(stopped.status == 2 && stopped.stdout.starts_with("controller: unknown"), "{stopped:?}");
    assert!(!project.path("controller.aut").exists());
}

#[test]
fn verify_takes_files_and_formulas_and_fails_with_a_property() {
    let project = Project::with_examples();
    project.write("live.mcl", "(* no deadlock *)\n[true*] <true> true\n");
    let verified =
        project.run(&["verify", "examples/coord/repair.aut", "live.mcl", "--formula", "<\"repair!\"> true"]);
    assert_eq!(
        (verified.status, verified.stdout.as_str()),
        (1, "property formula-1: fails\nproperty live: holds\n")
    );
    assert_eq!(project.run(&["verify", "examples/coord/repair.aut"]).status, 2);
}

#[test]
fn every_command_refuses_a_model_with_errors() {
    let project = Project::of(&[("broken.coord", "coordinate (app_failure? ->)*")]);
    for command in ["synthesize", "verify", "buffers", "simulate"] {
        let refusal = project.json(&[command, "broken.coord"]);
        assert_eq!(
            (refusal.as_object().unwrap().len(), &refusal["diagnostics"][0]["code"]),
            (1, &json!("unknown-name"))
        );
    }
}
