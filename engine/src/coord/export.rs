//! The formats of `export` for `.coord` and `.aut` files.

use super::{Loaded, read_aut};
use crate::export::{ExportFormat, Exported, OutputFile};
use crate::language::Language;
use crate::report::{Failure, Outcome};
use crate::session::{File, Session};
use servlens_core::coord::{aut, export, synthesis};

pub(crate) const EXPORT_FORMATS: &[ExportFormat] = &[
    ExportFormat { name: "java", description: "the controller, with a main class for RabbitMQ" },
    ExportFormat { name: "typescript", description: "the controller, as one module" },
    ExportFormat { name: "promela", description: "the whole system, for Spin" },
    ExportFormat { name: "lnt", description: "the paper's encoding with its SVL script, for CADP" },
    ExportFormat { name: "lnt-select", description: "the same with `select`, for CADP before 2024-d" },
    ExportFormat { name: "aut", description: "every state of the whole system" },
];

pub(crate) const AUT_EXPORT_FORMATS: &[ExportFormat] =
    &[ExportFormat { name: "dot", description: "a drawing, for Graphviz" }];

/// `format` is the name of one of the formats above.
pub(crate) fn export(session: &mut Session<'_>, file: &File, format: &str) -> Outcome<Exported> {
    let stem = file.path.file_stem().unwrap_or_default().to_string_lossy();
    let only = |extension: &str, text: String| vec![(format!("{stem}.{extension}"), text)];
    let exported = |files: export::Files| Exported {
        files: files.into_iter().map(|(name, text)| OutputFile { name, text }).collect(),
    };
    if file.language == Some(Language::Aut) {
        let aut = read_aut(session, file)?;
        let drawing = export::dot(&aut.lts(), &aut.labels, |state| aut.numbers[state as usize]);
        return session.report(exported(only("dot", drawing)), Vec::new());
    }
    let mut loaded = Loaded::read(session, file)?;
    let files = if format.starts_with("lnt") {
        export::lnt(&loaded.model, &stem, if format == "lnt" { "alt" } else { "select" })
    } else {
        let (controller, model) = (loaded.controller(session)?, &loaded.model);
        match format {
            "java" => export::java(model, &controller),
            "typescript" => only("ts", export::typescript(model, &controller)),
            "promela" => only("pml", export::promela(model, &controller).map_err(Failure::Call)?),
            _ => match synthesis::system_lts(model, &controller, &mut session.budget) {
                Ok(lts) => only("aut", aut::write(&lts, &model.labels())),
                Err(limit) => {
                    return Err(loaded.give_up(session, limit, "the whole system was not generated"));
                }
            },
        }
    };
    session.report(exported(files), loaded.findings.diagnostics)
}
