//! Every command by its name, with JSON in and out, for the front ends that JavaScript drives.

use crate::report::{Diagnostic, Failure, Outcome};
use crate::session::Request;
use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};
use serde_json::{Map, Value};
use servlens_core::Host;
use std::path::PathBuf;

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Call {
    pub command: String,
    /// The files that the command line would name.
    pub paths: Vec<PathBuf>,
    /// The budget, and the command's own options.
    #[serde(default)]
    pub options: Map<String, Value>,
}

/// The JSON that the command line prints, or the message of a wrong call.
pub fn call(workspace: &crate::Workspace, host: &dyn Host, call: Call) -> Result<String, String> {
    let Call { command, paths, mut options } = call;
    let shared = shared_options(&mut options)?;
    let request = Request { workspace, options: &shared, host };
    let only = || match &paths[..] {
        [path] => Ok(path.as_path()),
        _ => Err(format!("`{command}` takes one model, not {}; name it with `paths`", paths.len())),
    };
    match command.as_str() {
        "check" => json(crate::check(request, &paths, own(options)?)),
        "export" => json(crate::export(request, only()?, &own::<ExportOptions>(options)?.to)),
        _ => Err(format!("there is no command `{command}`")),
    }
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct ExportOptions {
    to: String,
}

fn shared_options(options: &mut Map<String, Value>) -> Result<crate::Options, String> {
    fn take<T: DeserializeOwned>(options: &mut Map<String, Value>, name: &str) -> Result<Option<T>, String> {
        let value = options.remove(name).unwrap_or_default();
        serde_json::from_value(value).map_err(|error| format!("wrong option `{name}`: {error}"))
    }
    let work = take(options, "work")?;
    Ok(crate::Options {
        work: if take(options, "exhaustive")? == Some(true) { Some(u64::MAX) } else { work },
        work_at_most: None,
        memory_megabytes: take(options, "memory")?,
        abs: take(options, "abs")?.unwrap_or_default(),
    })
}

fn own<T: DeserializeOwned>(options: Map<String, Value>) -> Result<T, String> {
    serde_json::from_value(Value::Object(options)).map_err(|error| format!("wrong options: {error}"))
}

fn json<T: Serialize>(outcome: Outcome<T>) -> Result<String, String> {
    #[derive(Serialize)]
    struct Refusal {
        diagnostics: Vec<Diagnostic>,
    }
    let text = match outcome {
        Ok(report) => serde_json::to_string(&report),
        Err(Failure::Model(diagnostics)) => serde_json::to_string(&Refusal { diagnostics }),
        Err(Failure::Call(message)) => return Err(message),
    };
    text.map_err(|error| error.to_string())
}
