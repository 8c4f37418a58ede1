//! A scratch folder of models, and the `servlens` binary run inside it.

use std::path::{Path, PathBuf};
use std::process::Command;

pub(crate) struct Project(tempfile::TempDir);

#[derive(Debug)]
pub(crate) struct Finished {
    pub(crate) status: i32,
    pub(crate) stdout: String,
    pub(crate) stderr: String,
}

pub(crate) fn repository() -> &'static Path {
    Path::new(env!("CARGO_MANIFEST_DIR")).parent().unwrap()
}

impl Project {
    pub(crate) fn of(files: &[(&str, &str)]) -> Self {
        let project = Project(tempfile::tempdir().unwrap());
        for (name, text) in files {
            project.write(name, text);
        }
        project
    }

    /// A copy of `examples/`, under that name.
    pub(crate) fn with_examples() -> Self {
        let project = Project::of(&[]);
        let mut folders = vec![PathBuf::from("examples")];
        while let Some(folder) = folders.pop() {
            for entry in std::fs::read_dir(repository().join(&folder)).unwrap().map(Result::unwrap) {
                let name = folder.join(entry.file_name());
                if entry.path().is_dir() {
                    folders.push(name);
                } else {
                    project.write(name, std::fs::read(entry.path()).unwrap());
                }
            }
        }
        project
    }

    pub(crate) fn path(&self, name: impl AsRef<Path>) -> PathBuf {
        self.0.path().join(name)
    }

    pub(crate) fn write(&self, name: impl AsRef<Path>, contents: impl AsRef<[u8]>) {
        let path = self.path(name);
        std::fs::create_dir_all(path.parent().unwrap()).unwrap();
        std::fs::write(path, contents).unwrap();
    }

    pub(crate) fn read(&self, name: &str) -> String {
        std::fs::read_to_string(self.path(name)).unwrap()
    }

    pub(crate) fn command(&self, arguments: &[&str]) -> Command {
        let mut command = Command::new(env!("CARGO_BIN_EXE_servlens"));
        command.args(arguments).current_dir(self.0.path()).env_remove("CLICOLOR_FORCE");
        command
    }

    pub(crate) fn run(&self, arguments: &[&str]) -> Finished {
        let output = self.command(arguments).output().unwrap();
        let text = |bytes| String::from_utf8(bytes).unwrap();
        Finished {
            status: output.status.code().unwrap(),
            stdout: text(output.stdout),
            stderr: text(output.stderr),
        }
    }

    /// Runs with `--format json`, and expects a report.
    pub(crate) fn json(&self, arguments: &[&str]) -> serde_json::Value {
        let finished = self.run(&[arguments, &["--format", "json"]].concat());
        assert!(finished.status < 2, "{finished:?}");
        serde_json::from_str(&finished.stdout).unwrap()
    }
}
