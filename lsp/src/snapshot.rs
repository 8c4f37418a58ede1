//! All that an analysis may see, frozen at one moment.

use crate::client_files::ClientFiles;
use serde::{Deserialize, Serialize};
use servlens_engine::{ColumnUnit, Disk, SourceFile, Workspace};
use std::collections::{BTreeMap, BTreeSet};
use std::path::{Path, PathBuf};
use std::sync::Arc;
use tower_lsp::lsp_types::Url;

#[derive(Clone, Serialize, Deserialize)]
pub(crate) struct Snapshot {
    /// The open documents, with their URIs as the client spells them.
    pub(crate) open: BTreeMap<PathBuf, (Url, Arc<SourceFile>)>,
    /// With none, files come from the disk, if there is one.
    pub(crate) client_files: Option<ClientFiles>,
    pub(crate) unit: ColumnUnit,
}

impl Snapshot {
    /// Runs `work` on these files, and gives the paths that it asked for.
    pub(crate) fn with_workspace<T>(&self, work: impl FnOnce(&Workspace) -> T) -> (T, BTreeSet<PathBuf>) {
        let mut workspace = match &self.client_files {
            Some(files) => Workspace::on(files.clone()),
            None if cfg!(target_family = "wasm") => Workspace::default(),
            None => Workspace::on(Disk),
        };
        for (_, file) in self.open.values() {
            workspace.set(file.clone());
        }
        workspace.recording(work)
    }

    /// Those of `paths` that the client has yet to be asked for.
    pub(crate) fn missing(&self, paths: &BTreeSet<PathBuf>) -> Vec<PathBuf> {
        let Some(ClientFiles(known)) = &self.client_files else { return Vec::new() };
        paths
            .iter()
            .filter(|&path| !known.contains_key(path) && !self.open.contains_key(path))
            .cloned()
            .collect()
    }

    pub(crate) fn uri_of(&self, path: &Path) -> Option<Url> {
        match self.open.get(&servlens_engine::normalize(path)) {
            Some((uri, _)) => Some(uri.clone()),
            None => crate::uri::uri_of(path),
        }
    }
}
