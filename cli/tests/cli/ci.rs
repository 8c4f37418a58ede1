//! What scripts and pipelines rely on. The SARIF schema is checked in `wasm/tests/sarif.test.js`.

use crate::project::Project;
use serde_json::{Value, json};
use std::io::{BufRead, BufReader};
use std::process::Stdio;

const MISSPELT: &str = "PLACE INTERNAL idle, 100%;\nINITIALMARKING idle;\nFINALMARKING 10%0;\n";

#[test]
fn github_annotations_escape_their_text() {
    let finished = Project::of(&[("m/a,b:c.owfn", MISSPELT)]).run(&["check", "./m", "--format", "github"]);
    let (properties, message) =
        finished.stdout.lines().next().unwrap().strip_prefix("::error ").unwrap().split_once("::").unwrap();
    assert_eq!(properties, "file=m/a%2Cb%3Ac.owfn,line=3,endLine=3,col=14,endColumn=17,title=unknown-name");
    assert!(message.ends_with("%0Ahelp: did you mean `100%25`?"), "{message}");
    assert_eq!(finished.status, 1);
}

#[test]
fn sarif_gives_places_and_fixes_by_uri() {
    let project = Project::of(&[("é é.owfn", MISSPELT)]);
    let log: Value = serde_json::from_str(&project.run(&["check", ".", "--format", "sarif"]).stdout).unwrap();
    let change = &log["runs"][0]["results"][0]["fixes"][0]["artifactChanges"][0];
    assert_eq!(change["artifactLocation"]["uri"], "%C3%A9%20%C3%A9.owfn");
    assert_eq!(
        change["replacements"][0]["deletedRegion"],
        json!({ "startLine": 3, "startColumn": 14, "endLine": 3, "endColumn": 18 })
    );
    assert_eq!(project.run(&["profile", "é é.owfn", "--format", "sarif"]).status, 2);
}

#[test]
fn a_closed_pipe_is_quiet_and_keeps_the_exit_status() {
    let (reader, writer) = std::io::pipe().unwrap();
    drop(reader);
    let project = Project::of(&[("a.owfn", MISSPELT)]);
    let output = project.command(&["check", "a.owfn"]).stdout(writer).output().unwrap();
    assert_eq!((output.status.code(), &output.stderr[..]), (Some(1), &b""[..]));
}

#[test]
fn watching_follows_edits_and_new_files() {
    let project = Project::of(&[("m/a.owfn", MISSPELT)]);
    let mut watcher = project
        .command(&["check", "m", "--watch", "--format", "json"])
        .stdout(Stdio::piped())
        .spawn()
        .unwrap();
    let (sender, reports) = std::sync::mpsc::channel();
    let lines = BufReader::new(watcher.stdout.take().unwrap()).lines();
    std::thread::spawn(move || {
        lines
            .map_while(Result::ok)
            .try_for_each(|line| sender.send(serde_json::from_str::<Value>(&line).unwrap()))
    });
    let sees = |wanted: &dyn Fn(&Value) -> bool| {
        std::iter::from_fn(|| reports.recv_timeout(std::time::Duration::from_secs(60)).ok())
            .any(|report| wanted(&report))
    };
    let at_first = sees(&|report| report["diagnostics"][0]["code"] == "unknown-name");
    project.write("m/a.owfn", MISSPELT.replace("10%0", "idle"));
    let after_edit = sees(&|report| report["diagnostics"] == json!([]));
    project.write("m/new/b.owfn", MISSPELT);
    let after_addition = sees(&|report| report["files"] == 2);
    watcher.kill().and_then(|()| watcher.wait()).unwrap();
    assert_eq!([at_first, after_edit, after_addition], [true; 3]);
}

#[test]
fn bash_completes_commands_and_flags() {
    let project = Project::of(&[]);
    project.write("completions", project.run(&["completions", "bash"]).stdout);
    let script = r#"source ./completions; COMP_WORDS=(servlens check --tog); COMP_CWORD=2; _servlens servlens --tog check; echo "${COMPREPLY[@]}""#;
    let output = std::process::Command::new("bash")
        .args(["-c", script])
        .current_dir(project.path(""))
        .output()
        .unwrap();
    assert_eq!(output.stdout, b"--together\n");
}

#[cfg(target_os = "linux")]
#[test]
fn ctrl_c_ends_a_long_search_with_a_report() {
    let managers = "manager m for a, b, c, d, e, f, g, h, i, j, k, l { initial s  s -> t : x!  t -> s : y! }";
    let rules = "abcdefghijkl".chars().map(|suffix| format!("m_x_{suffix}? -> + m_y_{suffix}? ->"));
    let model = format!("{managers} buffer 8 coordinate ({})*", rules.collect::<Vec<_>>().join(" + "));
    let project = Project::of(&[("a.coord", &model)]);
    let mut command = project.command(&["check", "a.coord", "--exhaustive", "--format", "json"]);
    let mut search = command.stdout(Stdio::piped()).spawn().unwrap();
    let catches_interrupts = |id: u32| {
        let status = std::fs::read_to_string(format!("/proc/{id}/status")).unwrap();
        let mask = status.lines().find_map(|line| line.strip_prefix("SigCgt:")).unwrap();
        u64::from_str_radix(mask.trim(), 16).unwrap() & 2 != 0
    };
    while !catches_interrupts(search.id()) {
        assert_eq!(search.try_wait().unwrap(), None, "the search has ended by itself");
        std::thread::sleep(std::time::Duration::from_millis(20));
    }
    std::process::Command::new("sh").args(["-c", &format!("kill -INT {}", search.id())]).status().unwrap();
    let output = search.wait_with_output().unwrap();
    let report: Value = serde_json::from_slice(&output.stdout).unwrap();
    assert_eq!((output.status.code(), &report["complete"]), (Some(130), &json!(false)));
}
