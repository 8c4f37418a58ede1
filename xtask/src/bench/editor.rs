//! The language server, with keystrokes replayed over its standard streams.

use super::{Bench, print_table, show_time};
use anyhow::{Context, Result, ensure};
use serde_json::{Value, json};
use servlens_engine::{Disk, Language, Workspace};
use std::io::{BufRead, BufReader, Read, Write};
use std::path::{Path, PathBuf};
use std::process::{Child, ChildStdout, Stdio};
use std::time::{Duration, Instant};

/// How many of a model's last characters are typed again.
const N_KEYSTROKES: usize = 150;

pub(super) fn run(bench: &Bench) -> Result<()> {
    let examples =
        Workspace::on(Disk).walk(&std::path::absolute("examples")?, &|path| Language::of(path).is_some())?;
    let large = bench.scratch.path().join("large.abs");
    std::fs::write(&large, large_model())?;
    let mut rows = Vec::new();
    for (title, paths) in [("the examples", examples), ("a 2,000-line ABS model", vec![large.clone()])] {
        let times = paths.iter().map(|path| retype(bench, path)).collect::<Result<Vec<_>>>()?;
        rows.push(row(&format!("keystroke to diagnostics and hints, {title}"), times.concat()));
    }
    for (method, times) in queries_during_deep_pass(bench, &large)? {
        rows.push(row(&format!("{method} during a deep analysis, the same model"), times));
    }
    print_table(
        "The editor: `servlens lsp` over stdio",
        &["what", "samples", "median", "95th percentile"],
        &rows,
    );
    print_table(
        "The server's resident memory while one example is edited",
        &["edits", "memory"],
        &memory(bench)?,
    );
    Ok(())
}

fn row(title: &str, mut times: Vec<Duration>) -> Vec<String> {
    times.sort();
    let percentile = |percent: usize| show_time(times[(times.len() - 1) * percent / 100]);
    vec![title.to_owned(), times.len().to_string(), percentile(50), percentile(95)]
}

/// A model of 2,000 lines whose search never ends.
fn large_model() -> String {
    const N_SERVICES: usize = 100;
    let service = |n: usize| include_str!("editor-service.abs").replace("NUMBER", &n.to_string());
    let start = |n: usize| format!("  [DC: machine] Service{n} service{n} = new Server{n}({n});\n");
    let (services, starts): (String, String) = (0..N_SERVICES).map(|n| (service(n), start(n))).unzip();
    let machine = "  DC machine = new DeploymentComponent(\"machine\", map[Pair(Speed, 150)]);\n";
    format!("module Large;\nimport * from ABS.DC;\n{services}{{\n{machine}{starts}}}\n")
}

/// Types the end of a model again, before its closing bracket, as an editor that closes brackets has it.
fn retype(bench: &Bench, path: &Path) -> Result<Vec<Duration>> {
    let text = std::fs::read_to_string(path)?;
    let end = text.trim_end().trim_end_matches('}').len();
    let start = text.floor_char_boundary(end.saturating_sub(N_KEYSTROKES));
    let mut editor = Editor::open(bench, path, [&text[..start], &text[end..]].concat())?;
    text[start..end]
        .char_indices()
        .map(|(offset, key)| editor.replace(start + offset..start + offset, &key.to_string()))
        .collect()
}

fn queries_during_deep_pass(bench: &Bench, path: &Path) -> Result<Vec<(&'static str, Vec<Duration>)>> {
    std::fs::write(path.with_file_name("servlens.toml"), "[budget]\nwork = 1_000_000_000_000\n")?;
    let text = std::fs::read_to_string(path)?;
    let places: Vec<usize> = text.match_indices("backlog").map(|(offset, _)| offset + 2).step_by(3).collect();
    let mut editor = Editor::open(bench, path, text)?;
    editor.wait_for(|message| message["method"] == "window/workDoneProgress/create")?;
    let mut timed = |method: &'static str| {
        let times = places.iter().map(|&offset| {
            let params =
                json!({ "textDocument": { "uri": editor.uri }, "position": editor.position(offset) });
            let start = Instant::now();
            ensure!(
                !editor.request(&format!("textDocument/{method}"), params)?.is_null(),
                "{method} found nothing"
            );
            Ok(start.elapsed())
        });
        Ok((method, times.collect::<Result<_>>()?))
    };
    [timed("hover"), timed("completion")].into_iter().collect()
}

fn memory(bench: &Bench) -> Result<Vec<Vec<String>>> {
    let path: PathBuf = std::path::absolute("examples/abs/midnight.abs")?;
    let mut editor = Editor::open(bench, &path, format!("// a\n{}", std::fs::read_to_string(&path)?))?;
    let mut rows = Vec::new();
    for n_edits in 1..=10_000 {
        // Every other edit breaks the syntax.
        editor.replace(0..4, &format!("{} {}", ["//", "/ "][n_edits % 2], n_edits % 10))?;
        if [100, 1_000, 10_000].contains(&n_edits) {
            let status = std::fs::read_to_string(format!("/proc/{}/status", editor.server.id()))?;
            let kilobytes =
                status.lines().find_map(|line| line.strip_prefix("VmRSS:")).context("no resident size")?;
            let kilobytes: f64 = kilobytes.trim_end_matches("kB").trim().parse()?;
            rows.push(vec![n_edits.to_string(), format!("{:.1} MB", kilobytes / 1024.0)]);
        }
    }
    Ok(rows)
}

struct Editor {
    server: Child,
    output: BufReader<ChildStdout>,
    uri: String,
    text: String,
    version: u64,
}

impl Drop for Editor {
    fn drop(&mut self) {
        let _ = self.server.kill().and_then(|()| self.server.wait());
    }
}

impl Editor {
    fn open(bench: &Bench, path: &Path, text: String) -> Result<Self> {
        let mut server = bench.servlens(&["lsp"]).stdin(Stdio::piped()).stdout(Stdio::piped()).spawn()?;
        let output = BufReader::new(server.stdout.take().context("no output")?);
        let mut editor =
            Editor { server, output, uri: format!("file://{}", path.display()), text, version: 0 };
        let capabilities =
            json!({ "general": { "positionEncodings": ["utf-8"] }, "window": { "workDoneProgress": true } });
        editor.request("initialize", json!({ "capabilities": capabilities }))?;
        let document = json!({ "uri": editor.uri, "languageId": "", "version": 0, "text": editor.text });
        editor.send(json!({ "method": "textDocument/didOpen", "params": { "textDocument": document } }))?;
        editor.wait_for(|message| message["params"]["version"] == 0)?;
        Ok(editor)
    }

    fn position(&self, offset: usize) -> Value {
        let before = &self.text[..offset];
        json!({ "line": before.matches('\n').count(), "character": before.rsplit('\n').next().map(str::len) })
    }

    /// The time until both the diagnostics and the hints of the new text are here.
    fn replace(&mut self, bytes: std::ops::Range<usize>, text: &str) -> Result<Duration> {
        let range = json!({ "start": self.position(bytes.start), "end": self.position(bytes.end) });
        self.text.replace_range(bytes, text);
        self.version += 1;
        let (version, whole) =
            (self.version, json!({ "start": self.position(0), "end": self.position(self.text.len()) }));
        let document = json!({ "uri": self.uri, "version": version });
        let params =
            json!({ "textDocument": document, "contentChanges": [{ "range": range, "text": text }] });
        let start = Instant::now();
        self.send(json!({ "method": "textDocument/didChange", "params": params }))?;
        self.wait_for(|message| message["params"]["version"] == version)?;
        self.request("textDocument/inlayHint", json!({ "textDocument": document, "range": whole }))?;
        Ok(start.elapsed())
    }

    fn request(&mut self, method: &str, params: Value) -> Result<Value> {
        self.send(json!({ "id": "own", "method": method, "params": params }))?;
        Ok(self.wait_for(|message| message["id"] == "own")?["result"].take())
    }

    fn send(&mut self, mut message: Value) -> Result<()> {
        message["jsonrpc"] = json!("2.0");
        let body = message.to_string();
        let frame = format!("Content-Length: {}\r\n\r\n{body}", body.len());
        Ok(self.server.stdin.as_mut().context("no input")?.write_all(frame.as_bytes())?)
    }

    fn wait_for(&mut self, wanted: impl Fn(&Value) -> bool) -> Result<Value> {
        loop {
            let mut header = String::new();
            self.output.read_line(&mut header)?;
            self.output.read_line(&mut header)?;
            let mut body = vec![
                0;
                header
                    .trim()
                    .strip_prefix("Content-Length: ")
                    .context("the server has ended")?
                    .parse()?
            ];
            self.output.read_exact(&mut body)?;
            let message = serde_json::from_slice(&body)?;
            if wanted(&message) {
                return Ok(message);
            }
        }
    }
}
