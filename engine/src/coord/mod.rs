//! The engine's side of `.coord` and `.aut` files.

mod buffers;
mod export;
mod picture;
mod simulate;
mod synthesize;
mod verify;

pub use buffers::{BoundTried, Buffers, BuffersOptions, buffers};
pub(crate) use export::{AUT_EXPORT_FORMATS, EXPORT_FORMATS, export};
pub use picture::{Participant, Picture, PictureState, PictureTransition, Trace, TraceStep, picture};
pub use simulate::{SimulateOptions, Simulated, SimulatedRun, simulate};
pub use synthesize::{
    LtsFormat, Modulo, ReduceOptions, Reduced, Size, SynthesizeOptions, Synthesized, reduce, synthesize,
};
pub use verify::{Verdicts, Verified, VerifyOptions, verify};

use crate::language::Language;
use crate::report::Failure;
use crate::session::{File, Request, Session};
use servlens_core::coord::aut::{self, Aut};
use servlens_core::coord::mcl::Logic;
use servlens_core::coord::{self, Controller, Model, checks};
use servlens_core::{Depth, Diagnostic, FileId, Findings, Limit, Span};
use std::path::Path;

pub(crate) fn check(session: &mut Session<'_>, file: &File, depth: Depth) -> Findings {
    let mut findings = Findings::default();
    if file.language == Some(Language::Aut) {
        findings.diagnostics = aut::read(file.source()).1;
        return findings;
    }
    let (model, _) = coord::load(file.source(), &mut importer(session), &mut findings);
    if depth == Depth::Behaviour {
        checks::check(&model, &mut session.budget, &mut findings);
    }
    findings
}

fn importer(
    session: &mut Session<'_>,
) -> impl FnMut(Span, &str) -> Result<(FileId, String), Box<Diagnostic>> {
    |span, path| session.import(span, path).map(|file| (file.id, file.text.clone()))
}

/// A model with no errors, for a command other than `check`.
struct Loaded {
    model: Model,
    logic: Logic,
    findings: Findings,
}

impl Loaded {
    fn open<'a>(request: Request<'a>, path: &Path) -> Result<(Session<'a>, Loaded), Failure> {
        let mut session = Session::new(request, path)?;
        let (file, _) = session.open_model(path, &[Language::Coord])?;
        let loaded = Loaded::read(&mut session, &file)?;
        Ok((session, loaded))
    }

    fn read(session: &mut Session<'_>, file: &File) -> Result<Loaded, Failure> {
        let mut findings = Findings::default();
        let (model, logic) = coord::load(file.source(), &mut importer(session), &mut findings);
        if findings.has_errors() {
            return Err(session.refuse(findings.diagnostics));
        }
        Ok(Loaded { model, logic, findings })
    }

    /// For a command that has nothing to give without it.
    fn controller(&mut self, session: &mut Session<'_>) -> Result<Controller, Failure> {
        let controller = checks::determinise(&self.model, &mut session.budget, &mut self.findings);
        controller.ok_or_else(|| session.refuse(std::mem::take(&mut self.findings.diagnostics)))
    }

    fn give_up(mut self, session: &Session<'_>, limit: Limit, undecided: &str) -> Failure {
        self.findings.give_up(self.model.span, limit, undecided);
        session.refuse(self.findings.diagnostics)
    }
}

fn read_aut(session: &Session<'_>, file: &File) -> Result<Aut, Failure> {
    let (aut, errors) = aut::read(file.source());
    if errors.is_empty() { Ok(aut) } else { Err(session.refuse(errors)) }
}
