//! Benchmarks of ABS models.

use super::{Bench, print_table, show_time};
use anyhow::{Context, Result, bail, ensure};
use serde_json::Value;
use servlens_core::budget::Unattended;
use servlens_engine::abs::{self, StarvationOptions};
use servlens_engine::editor::KEYSTROKE_WORK;
use servlens_engine::{CheckOptions, Disk, Failure, Options, Request, Workspace};
use std::collections::BTreeMap;
use std::path::PathBuf;
use std::time::{Duration, Instant};

const NEW_YEARS_EVE: &str = "corpus/abs/absexamples/examples/DeploymentComponent/NewYearsEve/NewYearsEve.abs";
const LARGE_MODEL: &str = "corpus/abs/tests/ReplicationSystem.abs";

pub(super) fn run(bench: &Bench) -> Result<()> {
    against_the_reference(bench)?;
    long_runs(bench)?;
    keystrokes(bench)?;
    searches()?;
    costs_in_the_corpus(bench)
}

fn against_the_reference(bench: &Bench) -> Result<()> {
    let mut rows = Vec::new();
    for (task, arguments, due, reference) in [
        ("check names and types", &["check", "--static"][..], "nothing found", Some(3.6)),
        ("run to time 250", &["run", "--clock-limit", "250"], "[Time: 250]", Some(5.6)),
        (
            "the editor's first pass, with the SMS warning",
            &["check", "--work", "200000"],
            "starve on `smscomp` (at time 51)",
            None,
        ),
    ] {
        let measured = bench.measure(20, bench.servlens(arguments).arg(bench.data.join(NEW_YEARS_EVE)))?;
        ensure!(measured.stdout.contains(due), "`{task}` did not print `{due}`");
        let compared = reference.map(|seconds: f64| {
            [format!("{seconds} s"), format!("{:.0}×", seconds / measured.time.as_secs_f64())]
        });
        rows.push([[task.to_owned(), show_time(measured.time)], compared.unwrap_or_default()].concat());
    }
    print_table(
        "ABS: NewYearsEve.abs, whole process, best of 20",
        &["task", "Servlens", "reference", "ratio"],
        &rows,
    );
    println!(
        "\nThe reference tools (abstools, Erlang back end) are not run here. Their times were recorded earlier, on the same kind of machine."
    );
    Ok(())
}

fn long_runs(bench: &Bench) -> Result<()> {
    let mut rows = Vec::new();
    let (original, whole) = (bench.data.join(NEW_YEARS_EVE), bench.scratch.path().join("whole.abs"));
    let text = std::fs::read_to_string(&original)?;
    ensure!(text.contains("finvalue(total) / 3"), "the model has changed");
    std::fs::write(&whole, text.replace("finvalue(total) / 3", "truncate(finvalue(total) / 3)"))?;
    let models = [
        ("as it is", &original, ["250", "1000", "2500"]),
        ("with whole transfers", &whole, ["250", "2500", "25000"]),
    ];
    for (name, path, limit) in
        models.into_iter().flat_map(|(name, path, limits)| limits.map(|limit| (name, path, limit)))
    {
        let measured =
            bench.measure(3, bench.servlens(&["run", "--exhaustive", "--clock-limit", limit]).arg(path))?;
        let each = format!("{:.0} µs", measured.time.as_secs_f64() * 1e6 / limit.parse::<f64>()?);
        rows.push(vec![
            name.to_owned(),
            limit.to_owned(),
            show_time(measured.time),
            each,
            format!("{:.1} MB", measured.megabytes),
        ]);
    }
    print_table(
        "ABS: one run of NewYearsEve.abs, whole process, best of 3",
        &["model", "clock limit", "time", "per interval", "peak memory"],
        &rows,
    );
    println!(
        "\nThe model's balancers move a third of a speed again and again, so its exact fractions grow without end."
    );
    Ok(())
}

fn best_of<T>(n_runs: usize, mut work: impl FnMut() -> T) -> (Duration, T) {
    let mut timed = || {
        let start = Instant::now();
        let result = work();
        (start.elapsed(), result)
    };
    (1..n_runs).fold(timed(), |best, _| std::cmp::min_by_key(best, timed(), |run| run.0))
}

fn keystrokes(bench: &Bench) -> Result<()> {
    let (workspace, options) =
        (Workspace::on(Disk), Options { work: Some(KEYSTROKE_WORK), ..Options::default() });
    let request = Request { workspace: &workspace, options: &options, host: &Unattended };
    let mut rows = Vec::new();
    for model in ["cases/abs/midnight.abs", NEW_YEARS_EVE, LARGE_MODEL] {
        let path = [bench.data.join(model)];
        let time = |only_static| {
            show_time(
                best_of(20, || {
                    servlens_engine::check(request, &path, CheckOptions { only_static, together: false })
                })
                .0,
            )
        };
        let n_lines = std::fs::read_to_string(&path[0])?.lines().count();
        rows.push(vec![
            model.rsplit('/').next().unwrap_or(model).to_owned(),
            n_lines.to_string(),
            time(true),
            time(false),
        ]);
    }
    print_table(
        "ABS: one keystroke, in process, best of 20",
        &["model", "lines", "names and types", "with 200,000 units of search"],
        &rows,
    );
    Ok(())
}

fn searches() -> Result<()> {
    let counters = "class Counter { Int n = 0; Unit add(Int k) { n = (3 * n + k) % 50021; }
        Unit run() { while (True) { this!add(1); this!add(2); await duration(1, 1); } } } { new Counter(); }";
    let jobs = |costs: &[u32]| {
        let made: String = costs.iter().map(|cost| format!("[DC: machine] new Job({cost}); ")).collect();
        format!(
            "class Job(Int cost) {{ Unit run() {{ [Cost: cost] skip; await duration(1, 1); [Cost: cost] skip; }} }} {{ DC machine = new DC(5); {made} }}"
        )
    };
    let ring = "class Worker(Int period) { Unit run() { while (True) { [Cost: 2] skip; await duration(period, period); } } }
        { DC machine = new DC(3); [DC: machine] new Worker(29); [DC: machine] new Worker(37); [DC: machine] new Worker(43); }";
    let mut rows = Vec::new();
    for (name, text) in [
        ("two racing updates of a counter, for ever", counters.to_owned()),
        ("3 periodic workers on one machine", ring.to_owned()),
        ("5 different jobs on one machine", jobs(&[1, 2, 3, 4, 5])),
        ("12 alike jobs on one machine", jobs(&[2; 12])),
    ] {
        let (workspace, options) =
            (Workspace::of([("model.abs", text)]), Options { work: Some(u64::MAX), ..Options::default() });
        let request = Request { workspace: &workspace, options: &options, host: &Unattended };
        let (time, outcome) =
            best_of(3, || abs::starvation(request, &["model.abs".into()], StarvationOptions::default()));
        let states = outcome
            .ok()
            .filter(|report| report.result.complete)
            .context("a search did not end")?
            .result
            .states;
        rows.push(vec![
            name.to_owned(),
            states.to_string(),
            show_time(time),
            format!("{:.0}", states as f64 / time.as_secs_f64()),
        ]);
    }
    print_table(
        "ABS: `starvation` on all schedules, in process, best of 3",
        &["model", "states", "time", "states a second"],
        &rows,
    );
    println!(
        "\nOnly the states with a choice, or in which the clock moves, are stored and counted. The time includes sampling and witnesses."
    );
    Ok(())
}

fn costs_in_the_corpus(bench: &Bench) -> Result<()> {
    let folder = bench.data.join("corpus/abs");
    let listing: BTreeMap<String, Value> =
        serde_json::from_str(&std::fs::read_to_string(folder.join("expected.json"))?)?;
    let mut models: BTreeMap<&str, (Vec<PathBuf>, bool)> = BTreeMap::new();
    for (name, record) in &listing {
        let model = models.entry(record["model"].as_str().unwrap_or(name)).or_default();
        model.0.push(folder.join(name));
        model.1 |= record["features"].as_array().is_some_and(|features| features.contains(&"cost".into()));
    }
    let (workspace, options) = (Workspace::on(Disk), Options::default());
    let request = Request { workspace: &workspace, options: &options, host: &Unattended };
    let (mut tally, mut verdicts, mut longest) =
        (BTreeMap::<&str, usize>::new(), BTreeMap::<&str, usize>::new(), Duration::ZERO);
    for (paths, _) in models.values().filter(|model| model.1) {
        let (time, outcome) = best_of(1, || abs::starvation(request, paths, StarvationOptions::default()));
        longest = longest.max(time);
        let kind = match outcome.map(|report| report.result) {
            Ok(report) if report.costs.is_empty() => {
                "costs only on method headers, or in deltas that no chosen product applies"
            }
            Ok(report) => {
                report.costs.iter().for_each(|cost| *verdicts.entry(cost.verdict).or_default() += 1);
                match (report.complete, report.costs.iter().any(|cost| cost.verdict == "unknown")) {
                    (true, _) => "all schedules searched",
                    (false, false) => "search cut short, every cost seen to starve",
                    (false, true) => "search cut short or no main block, some costs `unknown`",
                }
            }
            Err(Failure::Model(_)) => "refused, for errors in names or types",
            Err(Failure::Call(message)) => bail!(message),
        };
        *tally.entry(kind).or_default() += 1;
    }
    let rows: Vec<Vec<String>> =
        tally.iter().map(|(kind, n)| vec![(*kind).to_owned(), n.to_string()]).collect();
    print_table(
        "ABS: `starvation` on every corpus model with a `Cost`, default budget",
        &["outcome", "models"],
        &rows,
    );
    let verdicts: Vec<String> = verdicts.iter().map(|(verdict, n)| format!("{n} `{verdict}`")).collect();
    println!("\nTheir costs: {}. The slowest model took {}.", verdicts.join(", "), show_time(longest));
    Ok(())
}
