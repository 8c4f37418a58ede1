//! The files that analyses can see: texts held in memory, over a file system if there is one.

use crate::source_file::SourceFile;
use std::collections::{BTreeMap, BTreeSet};
use std::io::{self, Read};
use std::path::{Component, Path, PathBuf};
use std::sync::{Arc, Mutex, PoisonError};

const MAX_FILE_MEGABYTES: usize = 1024;

pub trait FileSystem: Send + Sync {
    fn read(&self, path: &Path) -> io::Result<Vec<u8>>;
    fn list(&self, folder: &Path) -> io::Result<Vec<Entry>>;
    fn is_folder(&self, path: &Path) -> bool;
}

#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Entry {
    pub path: PathBuf,
    pub is_folder: bool,
}

pub struct Disk;

impl FileSystem for Disk {
    fn read(&self, path: &Path) -> io::Result<Vec<u8>> {
        // A model may name any path, and a pipe or a device would never end.
        let metadata = std::fs::metadata(path)?;
        if !metadata.is_file() {
            return Err(io::Error::other("it is not an ordinary file"));
        }
        if metadata.len() > (MAX_FILE_MEGABYTES as u64) << 20 {
            return Err(io::Error::other(format!("it is larger than the limit of {MAX_FILE_MEGABYTES} MB")));
        }
        let mut bytes = Vec::with_capacity(metadata.len() as usize);
        std::fs::File::open(path)?.take(metadata.len()).read_to_end(&mut bytes)?;
        Ok(bytes)
    }

    /// Links to folders are left out, so that a walk cannot loop.
    fn list(&self, folder: &Path) -> io::Result<Vec<Entry>> {
        let mut entries = Vec::new();
        for entry in std::fs::read_dir(Path::new(".").join(folder))? {
            let entry = entry?;
            let (path, kind) = (folder.join(entry.file_name()), entry.file_type()?);
            if !(kind.is_symlink() && path.is_dir()) {
                entries.push(Entry { path, is_folder: kind.is_dir() });
            }
        }
        Ok(entries)
    }

    fn is_folder(&self, path: &Path) -> bool {
        path.is_dir()
    }
}

/// A clone is a cheap snapshot, which later edits do not change.
#[derive(Clone, Default)]
pub struct Workspace {
    file_system: Option<Arc<dyn FileSystem>>,
    texts: BTreeMap<PathBuf, Arc<SourceFile>>,
    consulted: Option<Arc<Mutex<BTreeSet<PathBuf>>>>,
}

impl Workspace {
    pub fn on(file_system: impl FileSystem + 'static) -> Self {
        Workspace { file_system: Some(Arc::new(file_system)), ..Workspace::default() }
    }

    /// A workspace of these texts alone.
    pub fn of<P: Into<PathBuf>, T: Into<String>>(files: impl IntoIterator<Item = (P, T)>) -> Self {
        let mut workspace = Workspace::default();
        for (path, text) in files {
            workspace.set(SourceFile::new(path, text));
        }
        workspace
    }

    /// Holds a text in memory, where it hides the file of the same path.
    pub fn set(&mut self, file: impl Into<Arc<SourceFile>>) {
        let file = file.into();
        self.texts.insert(normalize(&file.path), file);
    }

    /// Runs `work`, and gives every file and folder that it asked for, found or not. A change to one
    /// of them makes the result stale.
    pub fn recording<T>(&self, work: impl FnOnce(&Workspace) -> T) -> (T, BTreeSet<PathBuf>) {
        let consulted = Arc::<Mutex<BTreeSet<PathBuf>>>::default();
        let result = work(&Workspace { consulted: Some(consulted.clone()), ..self.clone() });
        (result, std::mem::take(&mut consulted.lock().unwrap_or_else(PoisonError::into_inner)))
    }

    fn record(&self, path: &Path) {
        if let Some(consulted) = &self.consulted {
            consulted.lock().unwrap_or_else(PoisonError::into_inner).insert(normalize(path));
        }
    }

    pub fn read(&self, path: &Path) -> io::Result<Arc<SourceFile>> {
        self.record(path);
        if let Some(file) = self.texts.get(&normalize(path)) {
            return Ok(file.clone());
        }
        let bytes = self.file_system.as_ref().ok_or(io::ErrorKind::NotFound)?.read(path)?;
        SourceFile::decode(path, &bytes).map(Arc::new).map_err(io::Error::other)
    }

    pub fn is_folder(&self, path: &Path) -> bool {
        self.record(path);
        self.held_entries(path).next().is_some()
            || self.file_system.as_ref().is_some_and(|files| files.is_folder(path))
    }

    /// The entries of one folder, in order of their names.
    pub fn list(&self, folder: &Path) -> io::Result<Vec<Entry>> {
        self.record(folder);
        let mut entries: Vec<Entry> = self.held_entries(folder).collect();
        match self.file_system.as_ref().map(|files| files.list(folder)) {
            Some(Ok(stored)) => entries.extend(stored),
            Some(Err(error)) if entries.is_empty() => return Err(error),
            _ => {}
        }
        entries.sort();
        entries.dedup();
        Ok(entries)
    }

    /// The wanted files below a folder, in order. Hidden entries and build output are passed over.
    pub fn walk(&self, folder: &Path, wanted: &dyn Fn(&Path) -> bool) -> io::Result<Vec<PathBuf>> {
        let mut paths = Vec::new();
        for entry in self.list(folder)? {
            let name = entry.path.file_name().unwrap_or_default().to_string_lossy();
            if name.starts_with('.') || (entry.is_folder && matches!(&*name, "node_modules" | "target")) {
                continue;
            } else if entry.is_folder {
                paths.extend(self.walk(&entry.path, wanted)?);
            } else if wanted(&entry.path) {
                paths.push(entry.path);
            }
        }
        Ok(paths)
    }

    fn held_entries<'a>(&'a self, folder: &'a Path) -> impl Iterator<Item = Entry> + 'a {
        let prefix = normalize(folder);
        self.texts.keys().filter_map(move |path| {
            let mut below = path.strip_prefix(&prefix).ok()?.components();
            Some(Entry { path: folder.join(below.next()?), is_folder: below.next().is_some() })
        })
    }
}

/// Removes `.` and `..` by the text of the path alone, so that one file has one key.
pub fn normalize(path: &Path) -> PathBuf {
    let mut normal = PathBuf::new();
    for component in path.components() {
        match component {
            Component::CurDir => {}
            Component::ParentDir if normal.file_name().is_some() => drop(normal.pop()),
            other => normal.push(other),
        }
    }
    normal
}

/// The cause of a failed read, without the system's error number.
pub(crate) fn cause(error: &io::Error) -> String {
    match error.kind() {
        io::ErrorKind::NotFound => "there is no such file".to_owned(),
        io::ErrorKind::PermissionDenied => "permission is denied".to_owned(),
        _ => error.to_string(),
    }
}
