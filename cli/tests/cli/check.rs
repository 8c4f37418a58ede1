//! `servlens check` and `servlens explain`, and what all commands share.

use crate::project::Project;
use serde_json::json;

const CLEAN: &str = "PLACE INTERNAL idle, done;\nINITIALMARKING idle;\nFINALMARKING done;\nTRANSITION work CONSUME idle; PRODUCE done;\n";
const STARVING: &str = "class Job { Unit run() { [Cost: 3] skip; } }\n{ DC small = new DC(2); [DC: small] Job job = new Job(); }\n";

fn misspelt() -> String {
    CLEAN.replace("PRODUCE done", "PRODUCE doen")
}

#[test]
fn a_message_shows_its_place_and_its_cure() {
    let finished = Project::of(&[("a.owfn", &misspelt())]).run(&["check", "a.owfn"]);
    let excerpt = "
 --> a.owfn:4:39
  |
4 | TRANSITION work CONSUME idle; PRODUCE doen;
  |                                       ^^^^
  |
  = help: did you mean `done`?
";
    assert!(
        finished.stdout.starts_with("error[unknown-name]: ") && finished.stdout.contains(excerpt),
        "{}",
        finished.stdout
    );
    assert!(finished.stdout.contains("checked 1 file: 1 error; the analysis is incomplete"));
}

#[test]
fn the_exit_status_tells_findings_from_wrong_calls() {
    let project = Project::of(&[
        ("ok.owfn", CLEAN),
        ("bad.owfn", &misspelt()),
        ("a.abs", STARVING),
        ("notes/a.txt", ""),
    ]);
    for (arguments, status, complaint) in [
        ("check ok.owfn", 0, ""),
        ("check a.abs", 0, ""),
        ("check a.abs --deny-warnings", 1, ""),
        ("check a.abs --deny-warnings --static", 0, ""),
        ("check bad.owfn", 1, ""),
        ("check missing.owfn", 2, "cannot read `missing.owfn`: there is no such file"),
        ("check notes/a.txt", 2, "`notes/a.txt` is not a `.owfn`"),
        ("check notes", 2, "`notes` holds no `.owfn`"),
        ("check", 2, "<PATH>"),
        ("explain starvaton", 2, "did you mean `starvation`?"),
    ] {
        let finished = project.run(&arguments.split(' ').collect::<Vec<_>>());
        assert!(
            finished.status == status && finished.stderr.contains(complaint),
            "{arguments}: {finished:?}"
        );
    }
}

#[test]
fn a_folder_is_searched_without_hidden_files_or_links_that_loop() {
    let project =
        Project::of(&[("m/a.owfn", CLEAN), ("m/mon modèle/B.OWFN", &misspelt()), ("m/.old/c.owfn", "?")]);
    #[cfg(unix)]
    std::os::unix::fs::symlink("..", project.path("m/loop")).unwrap();
    let report = project.json(&["check", "m", "m/a.owfn"]);
    assert_eq!(
        (&report["files"], &report["diagnostics"][0]["file"]),
        (&json!(2), &json!("m/mon modèle/B.OWFN"))
    );
}

#[test]
fn the_encoding_and_line_ends_of_a_file_change_no_result() {
    let text = format!("{{ café }}\n{}", misspelt());
    let project = Project::of(&[("a.owfn", &text)]);
    let (json, human) = (project.json(&["check", "a.owfn"]), project.run(&["check", "a.owfn"]).stdout);
    for saved in [
        format!("\u{feff}{text}").into_bytes(),
        format!("\u{feff}{text}").encode_utf16().flat_map(u16::to_le_bytes).collect(),
        text.chars().map(|character| character as u8).collect(),
        text.replace('\n', "\r\n").into_bytes(),
        text.replace('\n', "\r").into_bytes(),
    ] {
        project.write("a.owfn", saved);
        assert_eq!(
            (&project.json(&["check", "a.owfn"]), &project.run(&["check", "a.owfn"]).stdout),
            (&json, &human)
        );
    }
}

#[test]
fn a_search_that_is_cut_short_does_not_read_as_clean() {
    let project =
        Project::of(&[("a.abs", STARVING), ("servlens.toml", "[severity]\nincomplete-analysis = \"off\"")]);
    assert_eq!(project.json(&["check", "a.abs", "--work", "1"])["complete"], false);
    assert!(project.run(&["check", "a.abs", "--work", "1"]).stdout.contains("the analysis is incomplete"));
}

#[test]
fn the_nearest_settings_apply_and_flags_override_them() {
    let project = Project::of(&[
        ("servlens.toml", "[budget]\nwork = 1"),
        ("far/a.abs", STARVING),
        ("near/servlens.toml", "[severity]\nstarvation = \"error\""),
        ("near/deep/a.abs", STARVING),
    ]);
    assert_eq!(project.json(&["check", "far"])["complete"], false);
    assert_eq!(project.json(&["check", "far", "--exhaustive"])["complete"], true);
    assert_eq!(project.run(&["check", "near"]).status, 1);
    let from_below =
        project.command(&["check", "a.abs"]).current_dir(project.path("near/deep")).output().unwrap();
    assert_eq!(from_below.status.code(), Some(1));
}

#[test]
fn wrong_settings_are_refused_with_their_line() {
    for (settings, complaint) in [
        ("\n[budget]\nwork = \"much\"", "servlens.toml:3: invalid type"),
        ("[severity]\nstarvaton = \"off\"", "servlens.toml:2: there is no diagnostic code `starvaton`"),
        ("[severity]\nsyntax-error = \"off\"", "servlens.toml:2: `syntax-error` stops the analysis"),
        ("[severity]\ntoken-arity = \"note\"", "servlens.toml:2: `token-arity` stops the analysis"),
    ] {
        let finished =
            Project::of(&[("a.owfn", CLEAN), ("servlens.toml", settings)]).run(&["check", "a.owfn"]);
        assert!(finished.status == 2 && finished.stderr.contains(complaint), "{finished:?}");
    }
}

#[test]
fn colour_follows_the_environment_and_never_comes_from_a_model() {
    let project = Project::of(&[("a.owfn", &CLEAN.replace("PRODUCE done", "PRODUCE \u{1b}[2Jx"))]);
    let output = |no_color| {
        project.command(&["check", "a.owfn"]).env("CLICOLOR_FORCE", "1").env("NO_COLOR", no_color).output()
    };
    let [coloured, plain] =
        ["", "1"].map(|no_color| String::from_utf8(output(no_color).unwrap().stdout).unwrap());
    assert!(coloured.contains("\u{1b}[1m") && !coloured.contains("\u{1b}[2J"), "{coloured:?}");
    assert!(!plain.contains('\u{1b}'));
}

#[test]
fn explain_gives_each_code_that_it_lists() {
    let project = Project::of(&[]);
    let listing = project.run(&["explain"]).stdout;
    for rule in servlens_core::rules::all() {
        assert!(listing.contains(rule.summary()));
    }
    assert!(project.run(&["explain", "starvation"]).stdout.starts_with("warning[starvation]\n"));
}

#[test]
fn a_damaged_file_in_a_folder_hides_no_finding_of_the_others() {
    let project = Project::of(&[("m/a.dnet", "ab\0c"), ("m/b.owfn", &misspelt())]);
    let report = project.json(&["check", "m"]);
    let codes = [0, 1].map(|index| report["diagnostics"][index]["code"].clone());
    assert_eq!(
        (&report["complete"], codes),
        (&json!(false), [json!("unreadable-import"), json!("unknown-name")])
    );
    assert_eq!(project.run(&["check", "m/a.dnet"]).status, 2);
}

#[test]
fn no_control_character_of_a_model_reaches_the_output() {
    let model = "initial p, t transition t { consume p alarm \"A\u{1b}[2J\u{b}\u{9b}\": x }
        observe o { \"A\u{1b}[2J\u{b}\u{9b}\": x, x }";
    for format in ["human", "github"] {
        let output = Project::of(&[("a.dnet", model)]).run(&["check", "a.dnet", "--format", format]).stdout;
        assert!(
            output.contains("nothing explains") && !output.contains(['\u{1b}', '\u{b}', '\u{9b}']),
            "{output:?}"
        );
    }
}
