//! Files read through the client, for a server that has no file system of its own.
//!
//! An analysis runs on what is here and records what it asked for. The server fetches what was
//! missing with `servlens/read`, and runs the analysis again.

use base64::Engine;
use serde::{Deserialize, Serialize};
use servlens_engine::{Entry, FileSystem, normalize};
use std::collections::BTreeMap;
use std::io;
use std::path::{Path, PathBuf};
use std::sync::Arc;
use tower_lsp::lsp_types::Url;
use tower_lsp::lsp_types::request::Request;

pub(crate) enum Read {}

impl Request for Read {
    type Params = ReadParams;
    type Result = Vec<Option<Stored>>;
    const METHOD: &'static str = "servlens/read";
}

#[derive(Serialize, Deserialize)]
pub(crate) struct ReadParams {
    pub(crate) uris: Vec<Url>,
}

#[derive(Clone, Serialize, Deserialize)]
#[serde(untagged)]
pub(crate) enum Stored {
    File { base64: Arc<str> },
    Folder { files: Arc<[String]>, folders: Arc<[String]> },
}

/// `None` stands for a path that is known not to exist.
#[derive(Clone, Default, Serialize, Deserialize)]
pub(crate) struct ClientFiles(pub(crate) BTreeMap<PathBuf, Option<Stored>>);

impl ClientFiles {
    fn get(&self, path: &Path) -> Option<&Stored> {
        self.0.get(&normalize(path))?.as_ref()
    }

    /// Forgets a path that changed, all below it, and the listings above it.
    pub(crate) fn forget(&mut self, changed: &Path) {
        self.0.retain(|path, _| !path.starts_with(changed) && !changed.starts_with(path));
    }
}

impl FileSystem for ClientFiles {
    fn read(&self, path: &Path) -> io::Result<Vec<u8>> {
        match self.get(path) {
            Some(Stored::File { base64 }) => {
                base64::prelude::BASE64_STANDARD.decode(&**base64).map_err(io::Error::other)
            }
            _ => Err(io::ErrorKind::NotFound.into()),
        }
    }

    fn list(&self, folder: &Path) -> io::Result<Vec<Entry>> {
        let Some(Stored::Folder { files, folders }) = self.get(folder) else {
            return Err(io::ErrorKind::NotFound.into());
        };
        let names = files.iter().map(|name| (name, false)).chain(folders.iter().map(|name| (name, true)));
        Ok(names.map(|(name, is_folder)| Entry { path: folder.join(name), is_folder }).collect())
    }

    fn is_folder(&self, path: &Path) -> bool {
        matches!(self.get(path), Some(Stored::Folder { .. }))
    }
}
