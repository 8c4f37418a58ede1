//! `servlens.toml`, and the options of one call that override it.

use crate::report::Failure;
use crate::source_file::SourceFile;
use crate::workspace::Workspace;
use serde::Deserialize;
use servlens_core::{Severity, rules, wording};
use std::collections::BTreeMap;
use std::io::ErrorKind;
use std::path::{Path, PathBuf};
use toml::Spanned;

pub const SETTINGS_FILE: &str = "servlens.toml";

/// About five seconds.
const DEFAULT_WORK: u64 = 50_000_000;
const DEFAULT_MEGABYTES: u64 = if cfg!(target_family = "wasm") { 1024 } else { 4096 };

/// What a caller sets for one call. Each overrides the settings file.
#[derive(Clone, Debug, Default)]
pub struct Options {
    pub work: Option<u64>,
    /// Lowers whatever work budget applies, for an editor's first pass.
    pub work_at_most: Option<u64>,
    pub memory_megabytes: Option<u64>,
    pub abs: crate::abs::Settings,
}

#[derive(Debug, Default, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub(crate) struct Settings {
    budget: BudgetSettings,
    severity: BTreeMap<Spanned<String>, Level>,
    pub(crate) abs: crate::abs::Settings,
}

#[derive(Debug, Default, Deserialize)]
#[serde(default, deny_unknown_fields)]
struct BudgetSettings {
    work: Option<u64>,
    memory: Option<u64>,
}

#[derive(Clone, Copy, Debug, Deserialize)]
#[serde(rename_all = "lowercase")]
enum Level {
    Error,
    Warning,
    Note,
    Off,
}

impl Settings {
    /// Reads the nearest settings file in the model's folder or above it.
    pub(crate) fn for_model(workspace: &Workspace, model: &Path, options: &Options) -> Result<Self, Failure> {
        let mut settings = Settings::default();
        for path in candidates(model) {
            match workspace.read(&path) {
                Ok(file) => settings = Settings::parse(&file)?,
                Err(error) if matches!(error.kind(), ErrorKind::NotFound | ErrorKind::NotADirectory) => {
                    continue;
                }
                Err(error) => return Err(Failure::unreadable(&path, &error)),
            }
            break;
        }
        let work = options.work.or(settings.budget.work).unwrap_or(DEFAULT_WORK);
        settings.budget.work = Some(work.min(options.work_at_most.unwrap_or(u64::MAX)));
        settings.budget.memory = options.memory_megabytes.or(settings.budget.memory);
        settings.abs.override_with(&options.abs);
        Ok(settings)
    }

    fn parse(file: &SourceFile) -> Result<Self, Failure> {
        let at = |offset: usize, message: &str| {
            Failure::Call(format!("{}:{}: {message}", file.path.display(), file.line_of(offset) + 1))
        };
        // TOML knows no bare CR, and this keeps every offset.
        let text = file.text.replace("\r\n", " \n").replace('\r', "\n");
        let settings: Settings = toml::from_str(&text)
            .map_err(|error| at(error.span().map_or(0, |span| span.start), error.message()))?;
        for (code, level) in &settings.severity {
            let Some(rule) = rules::find(code.get_ref()) else {
                return Err(at(code.span().start, &crate::report::no_such_code(code.get_ref())));
            };
            if rule.is_fatal && !matches!(level, Level::Error) {
                let message = format!(
                    "{} stops the analysis, so it is always an error",
                    wording::quote(code.get_ref())
                );
                return Err(at(code.span().start, &message));
            }
        }
        Ok(settings)
    }

    pub(crate) fn work(&self) -> u64 {
        self.budget.work.unwrap_or(DEFAULT_WORK)
    }

    pub(crate) fn memory_bytes(&self) -> usize {
        let megabytes = self.budget.memory.unwrap_or(DEFAULT_MEGABYTES);
        usize::try_from(megabytes.saturating_mul(1 << 20)).unwrap_or(usize::MAX)
    }

    /// `None` if the code is turned off.
    pub(crate) fn severity(&self, code: &str, usual: Severity) -> Option<Severity> {
        match self.severity.get(code) {
            None => Some(usual),
            Some(Level::Error) => Some(Severity::Error),
            Some(Level::Warning) => Some(Severity::Warning),
            Some(Level::Note) => Some(Severity::Note),
            Some(Level::Off) => None,
        }
    }
}

/// Where a model's settings may be, nearest first. The search goes on above the working folder.
fn candidates(model: &Path) -> Vec<PathBuf> {
    let written = crate::workspace::normalize(model);
    let absolute = crate::workspace::normalize(&std::path::absolute(model).unwrap_or_default());
    let named = written.ancestors().skip(1).take_while(|folder| !folder.ends_with(".."));
    let mut folders: Vec<&Path> = named.collect();
    folders.extend(absolute.ancestors().skip(1 + folders.len()));
    folders.into_iter().map(|folder| folder.join(SETTINGS_FILE)).collect()
}
