//! `servlens export`.

use crate::context::{Context, Status};
use crate::output::write_file;
use servlens_engine::{ExportFormat, Exported, Failure, Language};
use std::path::{Path, PathBuf};

#[derive(clap::Args)]
#[command(after_help = formats())]
pub(crate) struct Arguments {
    file: PathBuf,
    /// The format to write
    #[arg(long, value_name = "FORMAT")]
    to: String,
    /// The file to write, or the folder for a format of several files [default: standard output]
    #[arg(long, short, value_name = "PATH")]
    output: Option<PathBuf>,
    /// Replace files that exist
    #[arg(long, requires = "output")]
    force: bool,
}

fn formats() -> String {
    let mut help = String::from("Formats:");
    for language in Language::all() {
        for format in ExportFormat::of(language) {
            help += &format!("\n  .{:8} {:12} {}", language.extension(), format.name, format.description);
        }
    }
    help
}

pub(crate) fn run(context: &Context, arguments: Arguments) -> Status {
    let outcome = servlens_engine::export(context.request(), &arguments.file, &arguments.to);
    let Some(output) = &arguments.output else {
        return context.finish(outcome, |exported| match &exported.files[..] {
            [only] => only.text.clone(),
            files => files.iter().map(|file| format!("==> {} <==\n{}\n", file.name, file.text)).collect(),
        });
    };
    let mut written = Vec::new();
    let outcome = outcome.and_then(|report| {
        written = write(&report.result, output, arguments.force)?;
        Ok(report)
    });
    context.finish(outcome, |_| written.iter().map(|path| format!("wrote {}\n", path.display())).collect())
}

fn write(exported: &Exported, output: &Path, force: bool) -> Result<Vec<PathBuf>, Failure> {
    let into_folder = exported.files.len() > 1 || output.is_dir();
    if into_folder {
        std::fs::create_dir_all(output).map_err(|error| {
            Failure::Call(format!("cannot make the folder `{}`: {error}", output.display()))
        })?;
    }
    let paths = exported
        .files
        .iter()
        .map(|file| if into_folder { output.join(&file.name) } else { output.to_owned() });
    let mut writes: Vec<_> = paths.zip(&exported.files).collect();
    // A refusal then comes before anything is written.
    writes.sort_by_key(|(path, _)| !path.exists());
    for (path, file) in &writes {
        write_file(path, file.text.as_bytes(), force)?;
    }
    Ok(writes.into_iter().map(|(path, _)| path).collect())
}
