//! `verify`: properties of a model or of a plain LTS.

use super::{Loaded, importer, read_aut};
use crate::language::Language;
use crate::report::{Failure, Outcome};
use crate::session::{File, Request, Session};
use crate::source_file::SourceFile;
use serde::{Deserialize, Serialize, Serializer};
use servlens_core::Findings;
use servlens_core::coord::checks;
use servlens_core::coord::mcl::{Alphabet, Logic, Property, PropertyOptions};
use servlens_core::coord::verify::{Verdict, Verifier, verify_lts};
use std::path::{Path, PathBuf};
use std::sync::Arc;

/// With no formula and no file, the model's own properties are judged.
#[derive(Clone, Debug, Default, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct VerifyOptions {
    pub formulas: Vec<String>,
    /// Each holds one formula in MCL.
    pub files: Vec<PathBuf>,
    pub fair: bool,
    pub on_controller: bool,
}

#[derive(Debug, Serialize)]
pub struct Verified {
    pub complete: bool,
    pub properties: Verdicts,
}

/// Each property's name, and whether it holds if that is known. In JSON it is an object.
#[derive(Debug, Default)]
pub struct Verdicts(pub Vec<(String, Option<bool>)>);

impl Verdicts {
    pub(super) fn of(properties: &[Property], verdicts: &[Verdict]) -> Verdicts {
        let holds = |index: usize| verdicts.get(index).and_then(Verdict::holds);
        Verdicts(
            properties
                .iter()
                .enumerate()
                .map(|(index, property)| (property.name.clone(), holds(index)))
                .collect(),
        )
    }
}

impl Serialize for Verdicts {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.collect_map(self.0.iter().map(|(name, holds)| (name, holds)))
    }
}

pub fn verify(request: Request<'_>, path: &Path, options: VerifyOptions) -> Outcome<Verified> {
    let mut session = Session::new(request, path)?;
    let (file, language) = session.open_model(path, &[Language::Coord, Language::Aut])?;
    let judge = if language == Language::Aut { verify_aut } else { verify_model };
    let (properties, findings) = judge(&mut session, &file, &options)?;
    session.report(Verified { complete: findings.is_complete(), properties }, findings.diagnostics)
}

fn verify_model(
    session: &mut Session<'_>,
    file: &File,
    options: &VerifyOptions,
) -> Result<(Verdicts, Findings), Failure> {
    let Loaded { model, logic, mut findings } = Loaded::read(session, file)?;
    let properties = options.properties(
        session,
        &model.properties,
        &logic,
        &Alphabet::of_model(&model, |_| false),
        &mut findings,
    )?;
    let mut verdicts = Vec::new();
    if let Some(controller) = checks::determinise(&model, &mut session.budget, &mut findings) {
        verdicts = Verifier::new(&model, &controller).verify_all(&properties, &mut session.budget);
        for (property, verdict) in properties.iter().zip(&verdicts) {
            checks::report_verdict(&model, &controller, property, verdict, &mut findings);
        }
    }
    Ok((Verdicts::of(&properties, &verdicts), findings))
}

fn verify_aut(
    session: &mut Session<'_>,
    file: &File,
    options: &VerifyOptions,
) -> Result<(Verdicts, Findings), Failure> {
    if options.on_controller {
        return Err(Failure::Call("only a `.coord` model has a controller to judge".to_owned()));
    }
    let (aut, mut findings) = (read_aut(session, file)?, Findings::default());
    let properties = options.properties(
        session,
        &[],
        &Logic::default(),
        &Alphabet::of_labels(&aut.labels),
        &mut findings,
    )?;
    let (lts, mut verdicts) = (aut.lts(), Vec::new());
    for property in &properties {
        let verdict = verify_lts(property, &lts, &mut session.budget);
        checks::report_lts_verdict(&aut, property, &verdict, &mut findings);
        verdicts.push(verdict);
    }
    Ok((Verdicts::of(&properties, &verdicts), findings))
}

impl VerifyOptions {
    fn properties(
        &self,
        session: &mut Session<'_>,
        declared: &[Property],
        logic: &Logic,
        alphabet: &Alphabet<'_>,
        findings: &mut Findings,
    ) -> Result<Vec<Property>, Failure> {
        let mut texts: Vec<(String, File)> = Vec::new();
        for (formula, number) in self.formulas.iter().zip(1..) {
            let name = format!("formula-{number}");
            let file = session.adopt(Arc::new(SourceFile::new(format!("<{name}>"), formula)));
            texts.push((name, file));
        }
        for path in &self.files {
            let stem = path.file_stem().unwrap_or_default().to_string_lossy().into_owned();
            let name =
                if texts.iter().any(|(other, _)| *other == stem) { path.display().to_string() } else { stem };
            texts.push((name, session.open(path)?));
        }
        if texts.is_empty() && declared.is_empty() {
            return Err(Failure::Call(
                "there is no property to verify; pass `--formula` or an `.mcl` file".to_owned(),
            ));
        }
        let options = PropertyOptions { is_fair: self.fair, on_controller: self.on_controller };
        let properties = if texts.is_empty() {
            declared.iter().filter_map(|property| property.clone().with(options, findings)).collect()
        } else {
            let import = &mut importer(session);
            texts
                .iter()
                .filter_map(|(name, file)| {
                    logic.read_property((name, file.source()), options, alphabet, import, findings)
                })
                .collect()
        };
        if findings.has_errors() {
            Err(session.refuse(std::mem::take(&mut findings.diagnostics)))
        } else {
            Ok(properties)
        }
    }
}
