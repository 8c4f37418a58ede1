//! `servlens profile`, with the flags that scripts for Linda use.

use super::describe;
use crate::context::{Context, Format, Status};
use crate::output::write_file;
use servlens_engine::Failure;
use servlens_engine::nets::{self, Profile, ProfileOptions};
use std::path::{Path, PathBuf};

const LINDA: &str = "Options for scripts that ran Linda";

#[derive(clap::Args)]
pub(crate) struct Arguments {
    /// An .owfn or .pnml file
    net: PathBuf,
    /// Tighten the bounds to those of real runs, and look for dead transitions
    #[arg(long)]
    refine: bool,
    /// One more requirement, such as "invoice = order"
    #[arg(long, value_name = "TEXT", allow_hyphen_values = true)]
    require: Vec<String>,
    /// A constraint file (.etc) or term file (.et) of Linda's
    #[arg(long, short, alias = "constraint-file", value_name = "FILE")]
    constraints: Vec<PathBuf>,
    /// Store the profile as JSON, for `query` and `compatible`
    #[arg(long, value_name = "FILE")]
    save: Option<PathBuf>,
    /// Replace files that exist
    #[arg(long)]
    force: bool,

    /// Bound each input and output
    #[arg(short = '0', long, help_heading = LINDA)]
    level_0: bool,
    /// Bound a + b and a - b for each pair
    #[arg(short = '1', long, help_heading = LINDA)]
    level_1: bool,
    /// Both -0 and -1
    #[arg(short = '2', long, help_heading = LINDA)]
    oct: bool,
    /// -0, and a - b for each pair
    #[arg(short = '3', long, help_heading = LINDA)]
    dbm: bool,
    /// Bound the terms of a term file
    #[arg(short, long, value_name = "FILE", help_heading = LINDA)]
    file: Vec<PathBuf>,
    /// Write the terms' bounds for each final marking, as Linda does; - is standard output
    #[arg(short, long, value_name = "FILE", help_heading = LINDA)]
    output: Option<PathBuf>,
    /// Write them as one formula; - is standard output
    #[arg(short, long, value_name = "FILE", help_heading = LINDA)]
    pretty: Option<PathBuf>,
    /// Print no table
    #[arg(short, long, help_heading = LINDA)]
    quiet: bool,
    /// Has no effect, since every verdict is shown
    #[arg(short, long, help_heading = LINDA)]
    verbose: bool,
}

pub(super) fn run(context: &Context, arguments: Arguments) -> Status {
    let is_piped = [&arguments.output, &arguments.pretty, &arguments.save]
        .into_iter()
        .flatten()
        .any(|path| is_standard_output(path));
    if is_piped && context.format == Format::Json {
        return context.fail(Failure::Call(
            "`--format json` takes standard output, so name a file in place of `-`".to_owned(),
        ));
    }
    let options = ProfileOptions {
        refine: arguments.refine,
        constraints: [&arguments.file[..], &arguments.constraints].concat(),
        require: arguments.require.clone(),
        singles: arguments.level_0 || arguments.oct || arguments.dbm,
        sums: arguments.level_1 || arguments.oct,
        differences: arguments.level_1 || arguments.oct || arguments.dbm,
        linda: arguments.output.is_some() || arguments.pretty.is_some(),
        save: arguments.save.is_some(),
    };
    let mut piped = String::new();
    let outcome = nets::profile(context.request(), &arguments.net, options).and_then(|mut report| {
        // What an interrupted run found is sound, but it must not replace a whole profile.
        if !context.terminal.was_interrupted() {
            piped = write(&mut report.result, &arguments)?;
        }
        Ok(report)
    });
    context.finish(outcome, |profile| {
        if is_piped || arguments.quiet { piped } else { describe::profile(profile, arguments.refine) }
    })
}

fn is_standard_output(path: &Path) -> bool {
    path.as_os_str() == "-"
}

/// Takes the texts of files out of the profile and writes them. Returns what goes to standard output.
fn write(profile: &mut Profile, arguments: &Arguments) -> Result<String, Failure> {
    let (output, pretty) = profile.linda.take().map(|linda| (linda.output, linda.pretty)).unzip();
    let mut piped = String::new();
    for (path, text, is_linda) in [
        (&arguments.save, profile.saved.take(), false),
        (&arguments.output, output, true),
        (&arguments.pretty, pretty, true),
    ] {
        match path.as_ref().zip(text) {
            Some((path, text)) if is_standard_output(path) => piped += &text,
            Some((path, text)) => {
                write_file(path, text.as_bytes(), arguments.force || (is_linda && holds_linda_output(path)))?
            }
            None => {}
        }
    }
    Ok(piped)
}

/// Linda has no `--force`, so a script that runs again may replace its own output, or an empty file.
fn holds_linda_output(path: &Path) -> bool {
    path.is_file()
        && std::fs::read_to_string(path).is_ok_and(|text| {
            let has_word = |word| text.split_whitespace().any(|own| own == word);
            let is_formula = text.trim().split(" OR ").all(|part| part == "()")
                || (text.starts_with("((") && text.contains(" <= ") && text.trim_end().ends_with(')'));
            text.is_empty() || is_formula || (has_word("FINALMARKINGS") && has_word("BOUNDS"))
        })
}
