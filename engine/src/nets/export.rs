//! `export` and `compose`: one net, or several joined, as the text of a file.

use super::compatible::session_for;
use super::load::{self, Loaded, tell_apart};
use super::pnml;
use super::profile::cannot;
use crate::session::{File, Request, Session};
use crate::{ExportFormat, Exported, Failure, Outcome, OutputFile};
use serde::Deserialize;
use servlens_core::Diagnostic;
use servlens_core::nets::compose::{self, Wiring};
use servlens_core::nets::rules::LOSSY_EXPORT;
use servlens_core::nets::write::{owfn_name, to_dot, to_owfn};
use servlens_core::wording::{list, quote};
use std::path::PathBuf;

pub(crate) const EXPORT_FORMATS: &[ExportFormat] = &[
    ExportFormat { name: "owfn", description: "the net in oWFN, for Linda, Wendy and Fiona" },
    ExportFormat { name: "pnml", description: "the net in open-net PNML" },
    ExportFormat { name: "dot", description: "a drawing of the net, for Graphviz" },
];

/// `format` is the name of one of the formats above.
pub(crate) fn export(session: &mut Session<'_>, file: &File, format: &str) -> Outcome<Exported> {
    let loaded = load::load(session, file)?;
    write(session, loaded, format)
}

#[derive(Clone, Debug, Default, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct ComposeOptions {
    /// `owfn`, which is the default, `pnml` or `dot`.
    pub to: Option<String>,
}

pub fn compose(request: Request<'_>, paths: &[PathBuf], options: ComposeOptions) -> Outcome<Exported> {
    let mut session = session_for(request, paths)?;
    let (wanted, offered) =
        (options.to.as_deref().unwrap_or("owfn"), EXPORT_FORMATS.iter().map(|format| format.name));
    let Some(format) = offered.clone().find(|name| name.eq_ignore_ascii_case(wanted)) else {
        return Err(Failure::Call(format!(
            "a net is written as {}, not {}",
            list(offered, "or"),
            quote(wanted)
        )));
    };
    let mut all = paths.iter().map(|path| load::open(&mut session, path)).collect::<Result<Vec<_>, _>>()?;
    tell_apart(all.iter_mut().map(|loaded| &mut loaded.service));
    let parts: Vec<_> = all.iter().map(|loaded| (loaded.service.as_str(), &loaded.net)).collect();
    let interfaces: Vec<_> = parts.iter().map(|(service, net)| (*service, &net.events[..])).collect();
    let wiring = Wiring::of(&interfaces).map_err(|errors| session.refuse(errors))?;
    let net = compose::compose(&parts, &wiring, &mut session.budget)
        .map_err(|limit| cannot("compose these nets", limit))?;
    let composed = Loaded {
        net,
        service: parts.iter().map(|(service, _)| *service).collect::<Vec<_>>().join("+"),
        decoration: all.iter().find_map(|loaded| loaded.decoration),
        warnings: all.into_iter().flat_map(|loaded| loaded.warnings).collect(),
    };
    write(&mut session, composed, format)
}

fn write(session: &mut Session<'_>, loaded: Loaded, format: &str) -> Outcome<Exported> {
    let Loaded { mut net, service, decoration, mut warnings } = loaded;
    let text = match format {
        "owfn" => {
            warnings.extend(net.respell("oWFN", owfn_name));
            to_owfn(&net)
        }
        "pnml" => {
            warnings.extend(net.respell("PNML", pnml::name));
            pnml::write(&net, &mut warnings, &mut session.budget)
        }
        _ => to_dot(&net, &service),
    };
    if let Some(span) = decoration.filter(|_| format != "dot") {
        let message = "capacities, costs, roles and `CONSTRAIN` lists are left out";
        warnings.push(Diagnostic::new(&LOSSY_EXPORT, span, message).note("none of them affects a profile"));
    }
    session
        .report(Exported { files: vec![OutputFile { name: format!("{service}.{format}"), text }] }, warnings)
}
