//! `diagnose` and `unfold`. The manual's test covers what they print for people.

use crate::project::Project;
use serde_json::Value;
use std::io::{BufRead, BufReader, Write};
use std::process::Stdio;

const LINK: &str = "examples/dnet/link.dnet";

#[test]
fn follow_answers_each_alarm_before_the_next_is_written() {
    let project = Project::with_examples();
    let mut command = project.command(&["diagnose", LINK, "--follow", "--format", "json"]);
    let mut child = command.stdin(Stdio::piped()).stdout(Stdio::piped()).spawn().unwrap();
    let (mut input, mut lines) =
        (child.stdin.take().unwrap(), BufReader::new(child.stdout.take().unwrap()).lines());
    let mut next = || serde_json::from_str::<Value>(&lines.next().unwrap().unwrap()).unwrap();
    writeln!(input, "sensor,alarm").unwrap();
    let exchanges: [(_, _, Value); 3] = [
        ("Client,sent(1)", "count", 1.into()),
        ("Client,oops", "code", "unknown-name".into()),
        ("Client,timeout", "count", 2.into()),
    ];
    for (line, key, expected) in exchanges {
        writeln!(input, "{line}").unwrap();
        assert_eq!(next()[key], expected);
    }
    drop(input);
    assert_eq!(next()["observations"]["stdin"]["bad_lines"][0], 3);
    assert_eq!(child.wait().unwrap().code(), Some(1));
}

#[test]
fn a_log_is_decoded_and_its_columns_can_be_named() {
    let project = Project::with_examples();
    let text = "\u{feff}Gerät;Meldung;Nr\r\nClient;sent;1\r\nClient;timeout;\r\n";
    project.write("log.csv", text.encode_utf16().flat_map(u16::to_le_bytes).collect::<Vec<u8>>());
    let columns = ["--sensor-column", "GERÄT", "--alarm-column", "meldung", "--argument-column", "nr"];
    let report = project
        .json(&[&["diagnose", LINK, "--log", "log.csv", "--explanations", "1"], &columns[..]].concat());
    let observed = &report["observations"]["log.csv"];
    assert_eq!(
        (observed["count"].as_u64(), observed["explanations"].as_array().unwrap().len()),
        (Some(2), 1)
    );
}

#[test]
fn a_drawing_replaces_a_file_only_when_forced() {
    let project = Project::with_examples();
    project.write("out.dot", "mine");
    let call = ["diagnose", LINK, "--observation", "recovered", "--dot", "out.dot"];
    assert_eq!((project.run(&call).status, project.read("out.dot").as_str()), (2, "mine"));
    assert_eq!(project.run(&[&call[..], &["--force"]].concat()).status, 0);
    assert!(project.read("out.dot").contains("Server: served(2)"));
    assert!(
        project.run(&["export", "examples/dnet/turns.ll_net", "--to", "dot"]).stdout.contains("a enters")
    );
}

#[test]
fn a_wrong_call_says_what_to_do_and_a_broken_model_is_refused() {
    let project = Project::with_examples();
    let calls: [(&[&str], &str); 5] = [
        (&["diagnose", LINK, "--observation", "nope"], "`two_timeouts` and `recovered`"),
        (&["diagnose", LINK, "--dot", "out.dot"], "`--observation`"),
        (&["diagnose", LINK, "--log", "nope.csv"], "no such file"),
        (&["diagnose", "examples/dnet/philosophers.dnet"], "`--log FILE`"),
        (&["diagnose", "examples/dnet/turns.ll_net"], "not a `.dnet` file"),
    ];
    for (call, advice) in calls {
        let finished = project.run(call);
        assert!(finished.status == 2 && finished.stderr.contains(advice), "{finished:?}");
    }
    project.write("broken.dnet", "initial a(");
    for command in ["diagnose", "unfold"] {
        let report = project.json(&[command, "broken.dnet"]);
        assert_eq!(
            (report.as_object().unwrap().len(), &report["diagnostics"][0]["code"]),
            (1, &"syntax-error".into())
        );
    }
}
