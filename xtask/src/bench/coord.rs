//! Benchmarks of coordination: `check` beside Spin, synthesis, and reduction beside `merc_reduction`.

use super::{Bench, Measured, print_table, show_time};
use crate::shell::{Run, command, target_folder};
use anyhow::{Context, Result, ensure};
use serde_json::Value;
use servlens_core::coord::aut;
use servlens_core::lts::{self, Equivalence};
use servlens_core::{Budget, Source};
use std::path::{Path, PathBuf};
use std::time::{Duration, Instant};

/// A name, and the flags for the compiler.
const SPIN_SEARCHES: [(&str, &[&str]); 3] = [
    ("no reduction", &["-DNOREDUCE"]),
    ("partial-order reduction", &[]),
    ("partial-order reduction, no compression", &["-DNOCOMP"]),
];

pub(super) fn run(bench: &Bench) -> Result<()> {
    crate::tools::debian_packages(&["gcc", "spin"])?;
    check(bench)?;
    synthesis(bench)?;
    reduction(bench)?;
    case_study(bench)
}

fn tiers(bench: &Bench, n_tiers: usize) -> PathBuf {
    bench.data.join(format!("cases/coord/tiers-{n_tiers}.coord"))
}

/// Runs a command to its end, and reads its report.
fn complete(bench: &Bench, n_runs: usize, arguments: &[&str], file: &Path) -> Result<(Measured, Value)> {
    let measured = bench
        .measure(n_runs, bench.servlens(arguments).args(["--exhaustive", "--format", "json"]).arg(file))?;
    let report: Value = serde_json::from_str(&measured.stdout)?;
    ensure!(report["complete"] == true, "{arguments:?} did not finish {}", file.display());
    Ok((measured, report))
}

fn megabytes(measured: &Measured) -> String {
    format!("{:.0} MB", measured.megabytes)
}

fn check(bench: &Bench) -> Result<()> {
    let mut rows = Vec::new();
    for n_tiers in [3, 4] {
        let (model, name) = (tiers(bench, n_tiers), format!("tiers-{n_tiers}"));
        let (ours, _) = complete(bench, 5, &["check"], &model)?;
        let mut add = |tool: &str, states: &str, measured: &Measured| {
            let ratio = format!("{:.1}", measured.time.as_secs_f64() / ours.time.as_secs_f64());
            rows.push(
                [&name, tool, states, &show_time(measured.time), &megabytes(measured), &ratio]
                    .map(String::from)
                    .into(),
            );
        };
        add("`servlens check`", "", &ours);

        // Without `otherwise split` the unmatched periods are sought too, which allows less reduction.
        let strict = bench.scratch.path().join("strict.coord");
        std::fs::write(&strict, std::fs::read_to_string(&model)?.replace("otherwise split", ""))?;
        std::fs::copy(model.with_file_name("repair.aut"), strict.with_file_name("repair.aut"))?;
        add("the same without `otherwise split`", "", &complete(bench, 3, &["check"], &strict)?.0);

        if n_tiers == 3 || bench.long {
            for (search, flags) in SPIN_SEARCHES {
                let (measured, states) = spin(bench, &model, flags, n_tiers == 4)?;
                add(&format!("Spin, {search}"), &states, &measured);
            }
        }
    }
    print_table(
        "Coordination: a complete check",
        &["model", "tool", "states stored", "time", "memory", "time / `check`"],
        &rows,
    );
    println!(
        "\nWhole processes, best of several runs. `check` also judges the model's property, with and without fairness. \
         Spin runs the exported Promela, for deadlocks only, and its compilation (`-O2 -DSAFETY`) is not counted; its tables are sized to fit. \
         Spin on tiers-4 needs `--long`."
    );
    Ok(())
}

/// Returns the number of states too.
fn spin(bench: &Bench, model: &Path, flags: &[&str], is_large: bool) -> Result<(Measured, String)> {
    let folder = bench.scratch.path();
    std::fs::write(
        folder.join("model.pml"),
        bench.servlens(&["export", "--to", "promela"]).arg(model).read()?,
    )?;
    command("spin", &["-a", "model.pml"]).current_dir(folder).read()?;
    let compile =
        ["-w", "-O2", "-DSAFETY", "-DNOFAIR", "-DNOBOUNDCHECK", "-DMEMLIM=16000", "-o", "pan", "pan.c"];
    command("cc", &compile).args(flags).current_dir(folder).read()?;
    let search = |n_runs, slots: u32, depth: u64| {
        let mut pan =
            command(folder.join("pan"), &["-q", "-n", &format!("-w{slots}"), &format!("-m{depth}")]);
        let measured = bench.measure(n_runs, pan.current_dir(folder))?;
        let report = &measured.stdout;
        let is_whole = report.contains("errors: 0")
            && !report.contains("too small")
            && !report.contains("not completed");
        ensure!(is_whole, "Spin did not finish:\n{report}");
        Ok(measured)
    };
    let first = if is_large { search(1, 26, 30_000_000)? } else { search(1, 20, 600_000)? };
    let figure = |word: Option<&str>| {
        word.and_then(|word| word.trim().parse::<f64>().ok()).context("Spin's report has changed")
    };
    let n_states =
        figure(first.stdout.lines().find_map(|line| Some(line.split_once("states, stored")?.0)))? as u64;
    let depth =
        figure(first.stdout.split_once("depth reached").and_then(|(_, rest)| rest.split(',').next()))? as u64;
    // Tables that are too large cost time, which shows in a short search.
    let is_short = first.time < Duration::from_secs(60);
    let fitted = if is_short { search(3, n_states.ilog2() + 1, depth + 100)? } else { first };
    Ok((fitted, n_states.to_string()))
}

fn synthesis(bench: &Bench) -> Result<()> {
    let mut rows = Vec::new();
    for n_tiers in 2..=if bench.long { 4 } else { 3 } {
        let (measured, report) =
            complete(bench, if n_tiers < 4 { 3 } else { 1 }, &["synthesize"], &tiers(bench, n_tiers))?;
        let [states, transitions] =
            ["states", "transitions"].map(|key| report["controller"][key].to_string());
        rows.push(vec![
            format!("tiers-{n_tiers}"),
            states,
            transitions,
            show_time(measured.time),
            megabytes(&measured),
        ]);
    }
    print_table(
        "Coordination: `synthesize`, as a whole process",
        &["model", "controller states", "transitions", "time", "memory"],
        &rows,
    );
    Ok(())
}

fn reduction(bench: &Bench) -> Result<()> {
    let target = target_folder().join("peers");
    let build = [
        "build",
        "--quiet",
        "--release",
        "--locked",
        "--manifest-path",
        "xtask/peers/Cargo.toml",
        "--target-dir",
    ];
    command("cargo", &build).arg(&target).run()?;
    let system = bench.scratch.path().join("tiers-3.aut");
    bench
        .servlens(&["export", "--to", "aut", "--force", "--output"])
        .arg(&system)
        .arg(tiers(bench, 3))
        .read()?;
    let corpus = ["cwi_3_14", "vasy_5_9", "vasy_8_24", "dining_8", "vasy_25_25"]
        .map(|name| bench.data.join(format!("corpus/aut/{name}.aut")));

    for (modulo, equivalence) in [("strong", Equivalence::Strong), ("branching", Equivalence::Branching)] {
        let mut rows = Vec::new();
        for file in corpus.iter().chain([&system]) {
            let n_runs = if *file == system { 2 } else { 5 };
            let (ours, report) = complete(bench, n_runs, &["reduce", "--modulo", modulo], file)?;
            let mut peer = command(target.join("release/merc-peer"), &[]);
            let theirs = bench.measure(n_runs, peer.arg(file).arg(modulo))?;
            let mut their_reduction = Duration::MAX;
            for _ in 0..n_runs {
                let printed = peer.read()?;
                let [states, _, seconds] = printed.split_whitespace().collect::<Vec<_>>()[..] else {
                    anyhow::bail!("the peer printed {printed}")
                };
                ensure!(
                    report["states"] == states.parse::<u64>()?,
                    "the peer finds {states} states in {}",
                    file.display()
                );
                their_reduction = their_reduction.min(Duration::from_secs_f64(seconds.parse()?));
            }
            let (our_reduction, n_labels) = reduce_in_process(file, equivalence, n_runs)?;
            let sizes =
                [&report["input"]["transitions"], &n_labels.into(), &report["states"]].map(Value::to_string);
            let times = [our_reduction, their_reduction, ours.time, theirs.time].map(show_time);
            let name = file.file_stem().unwrap_or_default().to_string_lossy().into_owned();
            rows.push([name].into_iter().chain(sizes).chain(times).collect());
        }
        let header =
            ["file", "transitions", "labels", "reduced states", "reduction", "merc", "whole process", "merc"];
        print_table(
            &format!("Coordination: {modulo} reduction, beside merc_reduction 2.0.0 (best of several runs)"),
            &header,
            &rows,
        );
    }
    Ok(())
}

/// The least time of the reduction alone, and the number of visible labels.
fn reduce_in_process(file: &Path, equivalence: Equivalence, n_runs: usize) -> Result<(Duration, usize)> {
    let (aut, _) = aut::read(Source::alone(&std::fs::read_to_string(file)?));
    let (input, mut least) = (aut.lts(), Duration::MAX);
    for _ in 0..n_runs {
        let start = Instant::now();
        ensure!(
            lts::reduce(&input, equivalence, &mut Budget::unlimited()).is_ok(),
            "{} was not reduced",
            file.display()
        );
        least = least.min(start.elapsed());
    }
    Ok((least, aut.labels.len() - 1))
}

fn case_study(bench: &Bench) -> Result<()> {
    const N_SEEDS: u64 = 100;
    let mut rows = Vec::new();
    for period in ["1", "2", "4", "8"] {
        let mut counts = [Vec::new(), Vec::new()];
        for seed in 1..=N_SEEDS {
            let arguments = [
                "simulate",
                "examples/coord/multi-tier.coord",
                "--format",
                "json",
                "--period",
                period,
                "--seed",
            ];
            let report: Value =
                serde_json::from_str(&bench.servlens(&arguments).arg(seed.to_string()).read()?)?;
            for (run, counts) in ["with_controller", "without_controller"].iter().zip(&mut counts) {
                counts.push(report[run]["reconfigurations"].as_u64().context("the report has no count")?);
            }
        }
        let summaries = counts.map(|mut counts| {
            counts.sort_unstable();
            format!(
                "{:.1} ({} to {})",
                counts.iter().sum::<u64>() as f64 / N_SEEDS as f64,
                counts[0],
                counts[counts.len() - 1]
            )
        });
        rows.push([period.to_owned()].into_iter().chain(summaries).collect());
    }
    let title = format!(
        "Coordination: reconfigurations for 14 failures in the case study, mean and range over {N_SEEDS} seeds"
    );
    print_table(&title, &["period", "with the controller", "without"], &rows);
    println!("\nThe paper measured 18 against 40 in one run on real servers.");
    Ok(())
}
