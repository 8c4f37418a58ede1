//! Findings and hints as the text, its imports and its settings change.

use super::client::{Editor, texts};
use super::{ENDLESS, NET, NO_BUDGET, REPAIR, RULES, STARVING};
use serde_json::json;

#[test]
fn findings_come_and_go_with_the_text() {
    let mut editor = Editor::start(&[]);
    editor.open("a.abs", STARVING);
    assert_eq!(editor.codes("a.abs"), ["starvation"]);
    editor.replace("a.abs", "DC(1)", "DC(6)");
    assert_eq!(editor.codes("a.abs"), [""; 0]);
}

#[test]
fn a_half_typed_line_leaves_the_rest_analysed() {
    let mut editor = Editor::start(&[]);
    editor.open("a.abs", &STARVING.replace("  server!work", "  Int x = ;\n  server!work"));
    assert_eq!(editor.codes("a.abs"), ["starvation", "syntax-error"]);
}

#[test]
fn hints_hold_still_while_a_line_is_half_typed() {
    let mut editor = Editor::start(&[]);
    editor.open("a.owfn", NET);
    assert_eq!(texts(&editor.about("inlayHint", "a.owfn"), "/label"), ["1", "0..1", "0..1"]);
    editor.replace("a.owfn", "TRANSITION leave CONSUME paid; PRODUCE done;", "TRANSITION leave CONS");
    editor.replace("a.owfn", "PLACE", "{ moved }\nPLACE");
    let hints = editor.about("inlayHint", "a.owfn");
    assert_eq!(texts(&hints, "/label"), ["1", "0..1", "0..1"]);
    assert_eq!(hints[2]["position"], editor.position("a.owfn", "OUTPUT cup|"));
    editor.replace("a.owfn", "TRANSITION leave CONS", "");
    assert_eq!(texts(&editor.about("inlayHint", "a.owfn"), "/label"), ["1", "1", "1"]);
}

#[test]
fn columns_are_counted_as_the_client_asks() {
    for (capabilities, width) in
        [(json!({}), 5), (json!({ "general": { "positionEncodings": ["utf-8", "utf-16"] } }), 8)]
    {
        let mut editor = Editor::with(&[], capabilities, json!({}));
        editor.open("a.owfn", &format!("{{é𝑥}}{NET}"));
        assert_eq!(
            editor.about("inlayHint", "a.owfn")[0]["position"]["character"],
            width + NET.find(", button").unwrap()
        );
    }
}

#[test]
fn a_document_with_no_file_is_analysed_by_its_language() {
    let mut editor = Editor::start(&[]);
    editor.open("untitled:Untitled-abs", STARVING);
    assert_eq!(editor.codes("untitled:Untitled-abs"), ["starvation"]);
}

#[test]
fn an_unsaved_import_overrides_the_disk_until_it_is_closed() {
    let mut editor = Editor::start(&[("repair.aut", REPAIR)]);
    editor.open("a.coord", RULES);
    assert_eq!(editor.codes("a.coord"), [""; 0]);
    editor.open("repair.aut", &REPAIR.replace("repair!", "mended!"));
    assert!(editor.codes("a.coord").contains(&"unknown-name".to_owned()));
    editor.notify("textDocument/didClose", json!({ "textDocument": { "uri": editor.uri("repair.aut") } }));
    while !editor.codes("a.coord").is_empty() {}
}

#[test]
fn watched_files_and_settings_are_read_again() {
    let capabilities = json!({ "workspace": { "didChangeWatchedFiles": { "dynamicRegistration": true } } });
    let mut editor = Editor::with(&[], capabilities, json!({}));
    assert!(editor.answer("client/registerCapability", json!(null)).to_string().contains("servlens.toml"));
    let create = |editor: &mut Editor, name: &str, text: &str| {
        editor.project.write(name, text);
        editor.notify(
            "workspace/didChangeWatchedFiles",
            json!({ "changes": [{ "uri": editor.uri(name), "type": 1 }] }),
        );
    };
    editor.open("a.coord", RULES);
    assert_eq!(editor.codes("a.coord"), ["unreadable-import"]);
    create(&mut editor, "repair.aut", REPAIR);
    assert_eq!(editor.codes("a.coord"), [""; 0]);

    editor.open("a.abs", STARVING);
    assert_eq!(editor.diagnostics("a.abs")[0]["severity"], 2);
    create(&mut editor, "servlens.toml", "[severity]\nstarvation = \"error\"\n");
    assert_eq!(editor.diagnostics("a.abs")[0]["severity"], 1);
    create(&mut editor, "servlens.toml", "[budget]\nwrok = 1\n");
    assert!(
        editor.diagnostics("a.abs")[0]["message"]
            .as_str()
            .unwrap()
            .contains("servlens.toml:2: unknown field `wrok`")
    );
}

#[test]
fn a_client_can_stand_in_for_the_disk() {
    let mut editor = Editor::with(&[], json!({}), json!({ "clientReadsFiles": true }));
    editor.open("memory://host/models/a.coord", "manager m from \"m.aut\"\ncoordinate (m_a? ->)*");
    let request = editor.wait_for(|message| message["method"] == "servlens/read");
    // `des (0, 1, 2)` and `(0, "a!", 1)`.
    let stored = |uri: &String| {
        (uri == "memory://host/models/m.aut")
            .then(|| json!({ "base64": "ZGVzICgwLCAxLCAyKQooMCwgImEhIiwgMSk=" }))
    };
    let answers: Vec<_> = texts(&request["params"]["uris"], "").iter().map(stored).collect();
    editor.send(json!({ "id": request["id"], "result": answers }));
    assert_eq!(editor.codes("memory://host/models/a.coord"), [""; 0]);
}

#[test]
fn a_deep_pass_shows_progress_and_never_reads_as_clean_when_stopped() {
    let mut editor = Editor::with(&[NO_BUDGET], json!({ "window": { "workDoneProgress": true } }), json!({}));
    editor.open("endless.abs", ENDLESS);
    assert!(json!(editor.diagnostics("endless.abs")).to_string().contains("a deeper pass is under way"));
    let token = editor.answer("window/workDoneProgress/create", json!(null))["token"].take();
    editor.wait_for(|message| message["params"]["value"]["message"].is_string());
    editor.notify("window/workDoneProgress/cancel", json!({ "token": token }));
    editor.wait_for(|message| message["params"]["value"]["kind"] == "end");
    assert!(json!(editor.diagnostics("endless.abs")).to_string().contains("the deeper pass was stopped"));
    assert_eq!(texts(&editor.about("codeLens", "endless.abs"), "/command/title"), ["Analyse deeper"]);
}

#[test]
fn an_edit_cancels_the_deep_pass() {
    let mut editor = Editor::with(&[NO_BUDGET], json!({ "window": { "workDoneProgress": true } }), json!({}));
    editor.open("endless.abs", ENDLESS);
    editor.answer("window/workDoneProgress/create", json!(null));
    editor.wait_for(|message| message["params"]["value"]["kind"] == "begin");
    editor.replace("endless.abs", "rounds + 1", "0");
    editor.wait_for(|message| message["params"]["value"]["kind"] == "end");
    assert_eq!(editor.codes("endless.abs"), [""; 0]);
}
