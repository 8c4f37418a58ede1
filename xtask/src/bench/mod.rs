//! `cargo xtask bench`: speed and memory, with each peer measured in the same run.

mod abs;
mod coord;
mod dnet;
mod editor;
mod nets;

use crate::shell::{Run, command, repository, spell, target_folder};
use anyhow::{Context, Result, ensure};
use clap::ValueEnum;
use std::path::PathBuf;
use std::process::{Command, Stdio};
use std::time::{Duration, Instant};

#[derive(clap::Args)]
pub(crate) struct Arguments {
    /// What to measure [default: all]
    suites: Vec<Suite>,
    /// Also run the measurements that take minutes
    #[arg(long)]
    long: bool,
    /// The folder that holds `corpus/` and `cases/`
    #[arg(long, default_value = "../shared")]
    data: PathBuf,
}

#[derive(Clone, Copy, PartialEq, ValueEnum)]
enum Suite {
    Nets,
    Abs,
    Coord,
    Dnet,
    Editor,
    Wasm,
}

/// What a suite is given.
pub(crate) struct Bench {
    /// A release build.
    servlens: PathBuf,
    data: PathBuf,
    long: bool,
    scratch: tempfile::TempDir,
}

/// One run of a whole process.
struct Measured {
    time: Duration,
    megabytes: f64,
    stdout: String,
}

pub(crate) fn run(arguments: &Arguments) -> Result<()> {
    if cfg!(debug_assertions) {
        // Some measurements call the engine in this process, which must be optimised for that.
        return command("cargo", &["run", "--release", "--package", "xtask", "--"])
            .args(std::env::args_os().skip(1))
            .run();
    }
    let data = repository().join(&arguments.data);
    ensure!(
        data.join("corpus").is_dir(),
        "{} has no `corpus`; name the right folder with `--data`",
        data.display()
    );
    crate::tools::debian_packages(&["time"])?;
    command("cargo", &["build", "--release", "--package", "servlens"]).run()?;
    let servlens = target_folder().join("release/servlens");
    let bench = Bench { servlens, data, long: arguments.long, scratch: tempfile::tempdir()? };
    for suite in Suite::value_variants() {
        if arguments.suites.is_empty() || arguments.suites.contains(suite) {
            match suite {
                Suite::Nets => nets::run(&bench)?,
                Suite::Abs => abs::run(&bench)?,
                Suite::Coord => coord::run(&bench)?,
                Suite::Dnet => dnet::run(&bench)?,
                Suite::Editor => editor::run(&bench)?,
                Suite::Wasm => crate::web::bench(&bench.servlens, &bench.data)?,
            }
        }
    }
    Ok(())
}

impl Bench {
    fn servlens(&self, arguments: &[&str]) -> Command {
        command(&self.servlens, arguments)
    }

    /// The least wall-clock time of `n_runs` runs, and the peak resident memory of one more. Exit
    /// status 1, a finding in the model, is no failure. A single run gives both figures.
    fn measure(&self, n_runs: usize, measured: &mut Command) -> Result<Measured> {
        let report = self.scratch.path().join("peak-memory");
        let mut watched = command("/usr/bin/time", &["--quiet", "--format=%M", "--output"]);
        watched.arg(&report).arg(measured.get_program()).args(measured.get_args());
        watched.current_dir(measured.get_current_dir().unwrap_or(repository()));
        let (mut time, stdout) = timed(&mut watched)?;
        for _ in 0..if n_runs > 1 { n_runs } else { 0 } {
            time = time.min(timed(measured)?.0);
        }
        let kilobytes: f64 = std::fs::read_to_string(report)?.trim().parse()?;
        Ok(Measured { time, megabytes: kilobytes / 1024.0, stdout })
    }
}

/// The least time that `n_runs` runs of a whole process spend on a processor.
fn processor_time(n_runs: usize, measured: &Command) -> Result<Duration> {
    let mut timer = command("python3", &["-c", include_str!("processor_time.py"), &n_runs.to_string()]);
    let seconds = timer.arg(measured.get_program()).args(measured.get_args()).read()?;
    Ok(Duration::from_secs_f64(seconds.trim().parse()?))
}

fn timed(command: &mut Command) -> Result<(Duration, String)> {
    let start = Instant::now();
    let output = command
        .stdin(Stdio::null())
        .output()
        .with_context(|| format!("cannot start `{}`", spell(command)))?;
    let time = start.elapsed();
    let complaint = String::from_utf8_lossy(&output.stderr);
    ensure!(matches!(output.status.code(), Some(0 | 1)), "`{}` failed: {complaint}", spell(command));
    Ok((time, String::from_utf8_lossy(&output.stdout).into_owned()))
}

/// Prints a Markdown table, ready for the manual.
fn print_table(title: &str, header: &[&str], rows: &[Vec<String>]) {
    println!("\n### {title}\n\n| {} |\n|{}", header.join(" | "), " --- |".repeat(header.len()));
    for row in rows {
        println!("| {} |", row.join(" | "));
    }
}

fn show_time(time: Duration) -> String {
    match time.as_secs_f64() {
        seconds @ 1.0.. => format!("{seconds:.2} s"),
        seconds @ 0.01.. => format!("{:.0} ms", seconds * 1e3),
        seconds => format!("{:.2} ms", seconds * 1e3),
    }
}
