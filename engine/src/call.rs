//! Every command by its name, with JSON in and out, for the front ends that JavaScript drives.

use crate::report::{Failure, Outcome, Refusal};
use crate::session::Request;
use crate::{Language, abs, coord, dnet, nets};
use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};
use serde_json::{Map, Value};
use servlens_core::Host;
use std::path::{Path, PathBuf};

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Call {
    pub command: String,
    /// The files that the command line would name. With none, all that the command can take.
    pub paths: Option<Vec<PathBuf>>,
    /// The budget, and the command's own options.
    #[serde(default)]
    pub options: Map<String, Value>,
}

/// The JSON that the command line prints, or the message of a wrong call.
pub fn call(workspace: &crate::Workspace, host: &dyn Host, call: Call) -> Result<String, String> {
    use Language::{Abs, Aut, Coord, Dnet, Owfn, Pep, Pnml};
    let Call { command, paths, mut options } = call;
    let shared = shared_options(&mut options)?;
    let request = Request { workspace, options: &shared, host };
    let chosen = |wanted: &dyn Fn(&Path) -> bool| {
        let found =
            paths.clone().unwrap_or_else(|| workspace.walk(Path::new(""), wanted).unwrap_or_default());
        if found.is_empty() { Err(format!("there is no file that `{command}` can take")) } else { Ok(found) }
    };
    let all = |languages: &[Language]| {
        chosen(&|path| Language::of(path).is_some_and(|found| languages.contains(&found)))
    };
    // An automaton beside a `.coord` file is a part of that model.
    let one = |languages: &[Language], parts: &[Language]| match &all(languages).or_else(|_| all(parts))?[..]
    {
        [path] => Ok(path.clone()),
        several => Err(format!("`{command}` takes one model, not {}; name it in `paths`", several.len())),
    };
    let drawn = || one(&[Owfn, Pnml, Abs, Coord, Dnet, Pep], &[Aut]);
    match command.as_str() {
        "check" => json(crate::check(request, &chosen(&|path| Language::of(path).is_some())?, own(options)?)),
        "export" => json(crate::export(request, &drawn()?, &own::<ExportOptions>(options)?.to)),
        "profile" => json(nets::profile(request, &one(&[Owfn, Pnml], &[])?, own(options)?)),
        "compose" => json(nets::compose(request, &all(&[Owfn, Pnml])?, own(options)?)),
        "compatible" => json(nets::compatible(request, &all(&[Owfn, Pnml])?)),
        "query" => json(nets::query(request, paths.as_deref().unwrap_or(&[".".into()]), own(options)?)),
        "run" => json(abs::run(request, &all(&[Abs])?, own(options)?)),
        "starvation" => json(abs::starvation(request, &all(&[Abs])?, own(options)?)),
        "balance" => json(abs::balance(request, &all(&[Abs])?, own(options)?)),
        "synthesize" => json(coord::synthesize(request, &one(&[Coord], &[])?, own(options)?)),
        "reduce" => json(coord::reduce(request, &one(&[Aut], &[])?, own(options)?)),
        "verify" => json(coord::verify(request, &one(&[Coord], &[Aut])?, own(options)?)),
        "buffers" => json(coord::buffers(request, &one(&[Coord], &[])?, own(options)?)),
        "simulate" => json(coord::simulate(request, &one(&[Coord], &[])?, own(options)?)),
        "unfold" => json(dnet::unfold(request, &one(&[Dnet, Pep], &[])?, &own(options)?)),
        "diagnose" => json(dnet::diagnose(request, &one(&[Dnet], &[])?, &own(options)?)),
        "picture" => picture(request, &drawn()?),
        _ => Err(format!("there is no command `{command}`")),
    }
}

/// What the views draw. It changes with them, so it is no part of the public JSON.
fn picture(request: Request<'_>, path: &Path) -> Result<String, String> {
    match request.workspace.read(path).ok().and_then(|file| file.language) {
        Some(Language::Abs) => json(abs::picture(request, path)),
        Some(Language::Coord | Language::Aut) => json(coord::picture(request, path)),
        Some(Language::Dnet | Language::Pep) => json(dnet::picture(request, path)),
        _ => json(nets::picture(request, path)),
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
    let text = match outcome {
        Ok(report) => serde_json::to_string(&report),
        Err(Failure::Model(diagnostics)) => serde_json::to_string(&Refusal { diagnostics }),
        Err(Failure::Call(message)) => return Err(message),
    };
    text.map_err(|error| error.to_string())
}
