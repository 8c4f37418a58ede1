//! A small editor, which keeps every message of the server until a test asks for it.

use crate::project::Project;
use serde_json::{Value, json};
use std::collections::HashMap;
use std::io::{BufRead, BufReader, Read, Write};
use std::process::{Child, Stdio};
use std::sync::mpsc::{Receiver, channel};
use std::time::Duration;

/// Only a hang takes this long.
const PATIENCE: Duration = Duration::from_secs(120);

pub(super) struct Editor {
    pub(super) project: Project,
    pub(super) server: Child,
    inbox: Receiver<Value>,
    unread: Vec<Value>,
    n_requests: u64,
    texts: HashMap<String, (i64, String)>,
}

impl Drop for Editor {
    fn drop(&mut self) {
        let _ = self.server.kill().and_then(|()| self.server.wait());
    }
}

impl Editor {
    /// A server that has not been initialized.
    pub(super) fn launch(files: &[(&str, &str)]) -> Self {
        let project = Project::of(files);
        let mut server =
            project.command(&["lsp"]).stdin(Stdio::piped()).stdout(Stdio::piped()).spawn().unwrap();
        let (sender, inbox) = channel();
        let mut output = BufReader::new(server.stdout.take().unwrap());
        std::thread::spawn(move || {
            let mut header = String::new();
            while output.read_line(&mut header).unwrap() > 0 && output.read_line(&mut header).unwrap() > 0 {
                let mut body =
                    vec![0; header.trim().strip_prefix("Content-Length: ").unwrap().parse().unwrap()];
                if output.read_exact(&mut body).is_err()
                    || sender.send(serde_json::from_slice(&body).unwrap()).is_err()
                {
                    break;
                }
                header.clear();
            }
        });
        Editor { project, server, inbox, unread: Vec::new(), n_requests: 0, texts: HashMap::new() }
    }

    pub(super) fn start(files: &[(&str, &str)]) -> Self {
        Editor::with(files, json!({}), json!({}))
    }

    pub(super) fn with(files: &[(&str, &str)], capabilities: Value, options: Value) -> Self {
        let mut editor = Editor::launch(files);
        let params = json!({ "rootUri": editor.uri(""), "capabilities": capabilities, "initializationOptions": options });
        editor.request("initialize", params);
        editor.notify("initialized", json!({}));
        editor
    }

    pub(super) fn uri(&self, name: &str) -> String {
        if name.contains(':') {
            name.to_owned()
        } else {
            format!("file://{}", self.project.path(name).display())
        }
    }

    pub(super) fn send_bytes(&mut self, bytes: &[u8]) {
        self.server.stdin.as_mut().unwrap().write_all(bytes).unwrap();
    }

    pub(super) fn send_text(&mut self, body: &str) {
        self.send_bytes(format!("Content-Length: {}\r\n\r\n{body}", body.len()).as_bytes());
    }

    pub(super) fn send(&mut self, mut message: Value) {
        message["jsonrpc"] = json!("2.0");
        self.send_text(&message.to_string());
    }

    pub(super) fn notify(&mut self, method: &str, params: Value) {
        self.send(json!({ "method": method, "params": params }));
    }

    /// Gives the request's id.
    pub(super) fn ask(&mut self, method: &str, params: Value) -> u64 {
        self.n_requests += 1;
        self.send(json!({ "id": self.n_requests, "method": method, "params": params }));
        self.n_requests
    }

    pub(super) fn response(&mut self, id: u64) -> Value {
        self.wait_for(|message| message["id"] == id && message["method"].is_null())
    }

    pub(super) fn request(&mut self, method: &str, params: Value) -> Value {
        let id = self.ask(method, params);
        let mut response = self.response(id);
        assert!(response["error"].is_null(), "{method}: {response}");
        response["result"].take()
    }

    pub(super) fn wait_for(&mut self, wanted: impl Fn(&Value) -> bool) -> Value {
        loop {
            if let Some(index) = self.unread.iter().position(&wanted) {
                return self.unread.remove(index);
            }
            let message = self.inbox.recv_timeout(PATIENCE);
            self.unread.push(message.unwrap_or_else(|error| panic!("{error}, after {:#?}", self.unread)));
        }
    }

    /// Waits for a request of the server, answers it, and gives its parameters.
    pub(super) fn answer(&mut self, method: &str, result: Value) -> Value {
        let mut request = self.wait_for(|message| message["method"] == method);
        self.send(json!({ "id": request["id"], "result": result }));
        request["params"].take()
    }

    pub(super) fn open(&mut self, name: &str, text: &str) {
        self.texts.insert(name.to_owned(), (1, text.to_owned()));
        let language = name.rsplit(['.', '-']).next();
        let document = json!({ "uri": self.uri(name), "languageId": language, "version": 1, "text": text });
        self.notify("textDocument/didOpen", json!({ "textDocument": document }));
    }

    /// Replaces the first `old` by an incremental change.
    pub(super) fn replace(&mut self, name: &str, old: &str, new: &str) {
        let range = json!({ "start": self.position(name, &format!("|{old}")), "end": self.position(name, &format!("{old}|")) });
        let uri = self.uri(name);
        let (version, text) = self.texts.get_mut(name).unwrap();
        (*version, *text) = (*version + 1, text.replacen(old, new, 1));
        let params = json!({ "textDocument": { "uri": uri, "version": version }, "contentChanges": [{ "range": range, "text": new }] });
        self.notify("textDocument/didChange", params);
    }

    /// Makes the edits that a workspace edit has for one open file.
    pub(super) fn apply(&mut self, name: &str, edit: &Value) -> String {
        let old = self.texts[name].1.clone();
        let offset = |position: &Value| {
            let line: usize = old
                .split_inclusive('\n')
                .take(position["line"].as_u64().unwrap() as usize)
                .map(str::len)
                .sum();
            line + position["character"].as_u64().unwrap() as usize
        };
        let mut edits = edit["changes"][self.uri(name)].as_array().unwrap().clone();
        edits.sort_by_key(|edit| offset(&edit["range"]["start"]));
        let mut new = old.clone();
        for edit in edits.iter().rev() {
            new.replace_range(
                offset(&edit["range"]["start"])..offset(&edit["range"]["end"]),
                edit["newText"].as_str().unwrap(),
            );
        }
        self.replace(name, &old, &new);
        new
    }

    /// The UTF-16 position of the `|` in a piece of the text.
    pub(super) fn position(&self, name: &str, marked: &str) -> Value {
        let text = &self.texts[name].1;
        let before = &text[..text.find(&marked.replace('|', "")).expect(marked) + marked.find('|').unwrap()];
        json!({ "line": before.matches('\n').count(), "character": before.rsplit('\n').next().unwrap().encode_utf16().count() })
    }

    pub(super) fn place(&self, name: &str, marked: &str) -> Value {
        json!({ "textDocument": { "uri": self.uri(name) }, "position": self.position(name, marked) })
    }

    pub(super) fn at(&mut self, method: &str, name: &str, marked: &str) -> Value {
        let mut params = self.place(name, marked);
        params["context"] = json!({ "includeDeclaration": true, "triggerKind": 1, "isRetrigger": false });
        self.request(&format!("textDocument/{method}"), params)
    }

    pub(super) fn about(&mut self, method: &str, name: &str) -> Value {
        let whole =
            json!({ "start": { "line": 0, "character": 0 }, "end": { "line": 9999, "character": 0 } });
        let params = json!({ "textDocument": { "uri": self.uri(name) }, "range": whole, "context": { "diagnostics": [] } });
        self.request(&format!("textDocument/{method}"), params)
    }

    /// The next diagnostics of the present text of a file.
    pub(super) fn diagnostics(&mut self, name: &str) -> Vec<Value> {
        let (uri, version) = (self.uri(name), json!(self.texts.get(name).map(|(version, _)| version)));
        let published = self
            .wait_for(|message| message["params"]["uri"] == *uri && message["params"]["version"] == version);
        published["params"]["diagnostics"].as_array().unwrap().clone()
    }

    pub(super) fn codes(&mut self, name: &str) -> Vec<String> {
        texts(&json!(self.diagnostics(name)), "/code")
    }
}

/// The string at a JSON pointer in each item of a list.
pub(super) fn texts(items: &Value, pointer: &str) -> Vec<String> {
    let text = |item: &Value| item.pointer(pointer).and_then(Value::as_str).unwrap_or_default().to_owned();
    items.as_array().unwrap_or_else(|| panic!("{items} is no list")).iter().map(text).collect()
}
