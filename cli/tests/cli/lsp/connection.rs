//! The ways in which a plain tower-lsp server stalls, loses messages or dies.

use super::client::{Editor, texts};
use super::{ENDLESS, NET, NO_BUDGET};
use serde_json::{Value, json};
use std::io::Write;
use std::process::Stdio;

fn start_endless_call(editor: &mut Editor) -> u64 {
    editor.ask("servlens/call", json!({ "uri": editor.uri("endless.abs"), "command": "check" }))
}

#[test]
fn a_burst_of_edits_is_applied_in_order() {
    let mut editor = Editor::start(&[]);
    editor.open("a.owfn", &format!("{{ step0 }}\n{NET}"));
    for step in 0..200 {
        editor.replace(
            "a.owfn",
            &format!("step{step} "),
            &format!("{} step{} ", "\n".repeat(step % 3), step + 1),
        );
    }
    assert_eq!(editor.codes("a.owfn"), [""; 0]);
    assert_eq!(editor.about("inlayHint", "a.owfn")[0]["position"], editor.position("a.owfn", "INPUT coin|"));
}

#[test]
fn long_work_stalls_no_message_and_can_be_cancelled() {
    let mut editor = Editor::start(&[NO_BUDGET]);
    editor.open("endless.abs", ENDLESS);
    // More than the four slots of tower-lsp's own loop.
    let calls: Vec<u64> = (0..5).map(|_| start_endless_call(&mut editor)).collect();
    assert!(editor.at("hover", "endless.abs", "Int ro|unds").to_string().contains("Int rounds"));
    for id in calls {
        editor.notify("$/cancelRequest", json!({ "id": id }));
        assert_eq!(editor.response(id)["error"]["code"], -32800);
    }
}

#[test]
fn exit_ends_the_process_while_its_input_is_open() {
    for (shuts_down, status) in [(true, 0), (false, 1)] {
        let mut editor = Editor::start(&[NO_BUDGET]);
        editor.open("endless.abs", ENDLESS);
        start_endless_call(&mut editor);
        if shuts_down {
            assert_eq!(editor.request("shutdown", Value::Null), Value::Null);
        }
        editor.notify("exit", Value::Null);
        let _still_open = editor.server.stdin.take();
        assert_eq!(editor.server.wait().unwrap().code(), Some(status));
    }
}

#[test]
fn an_answer_to_a_cancelled_handler_is_harmless() {
    let mut editor = Editor::start(&[]);
    editor.open("a.coord", "manager a { initial s s -> s : m! }\ncoordinate (a_m? ->)*");
    let command = json!({ "command": "servlens.generateController", "arguments": [editor.uri("a.coord")] });
    let id = editor.ask("workspace/executeCommand", command);
    let question = editor.wait_for(|message| message["method"] == "window/showMessageRequest");
    editor.notify("$/cancelRequest", json!({ "id": id }));
    assert_eq!(editor.response(id)["error"]["code"], -32800);
    editor.send(json!({ "id": question["id"], "result": null }));
    assert!(texts(&editor.about("documentSymbol", "a.coord"), "/name").contains(&"a".to_owned()));
}

#[test]
fn malformed_messages_are_refused_one_by_one() {
    let mut editor = Editor::start(&[]);
    for (body, code) in
        [("{ not json", -32700), ("[1, 2]", -32600), ("7", -32600), (r#"{"id": 0, "method": 5}"#, -32600)]
    {
        editor.send_text(body);
        assert_eq!(editor.wait_for(|message| !message["error"].is_null())["error"]["code"], code, "{body}");
    }
    editor.send_bytes(b"stray \xff line\r\nContent-Length: many\r\n\r\n");
    editor.notify("textDocument/didChange", json!({ "textDocument": 5 }));
    let complaint = editor.wait_for(|message| message["method"] == "window/showMessage");
    assert!(complaint["params"]["message"].as_str().unwrap().contains("malformed `textDocument/didChange`"));
    editor.open("a.owfn", NET);
    assert_eq!(editor.codes("a.owfn"), [""; 0]);
}

#[test]
fn half_a_surrogate_pair_in_the_text_keeps_its_width() {
    let mut editor = Editor::start(&[]);
    let document = json!({ "uri": editor.uri("a.owfn"), "languageId": "owfn", "version": 1, "text": format!("{{@}}{NET}") });
    let message =
        json!({ "jsonrpc": "2.0", "method": "textDocument/didOpen", "params": { "textDocument": document } });
    editor.send_text(&message.to_string().replace("{@}", r"{\ud83d \ud83d\ude00 \\ud83d}"));
    let column = "{x xx \\ud83d}".len() + NET.find(", button").unwrap();
    assert_eq!(editor.about("inlayHint", "a.owfn")[0]["position"]["character"], column);
}

#[test]
fn messages_sent_right_behind_initialize_are_not_lost() {
    let mut editor = Editor::launch(&[]);
    editor.ask("initialize", json!({ "capabilities": {} }));
    editor.open("a.owfn", "PLACE");
    assert_eq!(editor.codes("a.owfn")[0], "syntax-error");
}

#[test]
fn unknown_requests_are_answered() {
    let mut editor = Editor::start(&[]);
    for method in ["$/unknown", "unknown"] {
        let id = editor.ask(method, json!({}));
        assert_eq!(editor.response(id)["error"]["code"], -32601);
    }
}

#[test]
fn a_closed_output_ends_the_server_quietly() {
    let project = crate::project::Project::of(&[]);
    let mut server = project
        .command(&["lsp"])
        .stdin(Stdio::piped())
        .stdout(Stdio::piped())
        .stderr(Stdio::piped())
        .spawn()
        .unwrap();
    drop(server.stdout.take());
    let body = json!({ "jsonrpc": "2.0", "id": 1, "method": "initialize", "params": { "capabilities": {} } })
        .to_string();
    let mut input = server.stdin.take().unwrap();
    // Another test's child may hold the pipe open for a moment, so one answer is not enough.
    while write!(input, "Content-Length: {}\r\n\r\n{body}", body.len()).is_ok() {
        std::thread::sleep(std::time::Duration::from_millis(20));
    }
    let output = server.wait_with_output().unwrap();
    assert_eq!((output.status.code(), &output.stderr[..]), (Some(1), &b""[..]));
}
