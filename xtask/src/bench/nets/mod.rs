//! Benchmarks of open nets: the largest beside HiGHS, and the corpus as a whole.

use super::{Bench, print_table, show_time, timed};
use crate::shell::{Run, command};
use anyhow::{Context, Result, anyhow, ensure};
use serde_json::{Value, json};
use servlens_core::budget::Unattended;
use servlens_core::nets::{disjuncts::disjuncts, resolve::resolve, syntax};
use servlens_core::{Budget, Findings, Source};
use servlens_engine::editor::KEYSTROKE_WORK;
use servlens_engine::nets::{ProfileOptions, profile};
use servlens_engine::{CheckOptions, Disk, Language, Options, Request, Workspace};
use std::path::{Path, PathBuf};
use std::time::{Duration, Instant};

const HIGHS: &str = "highspy==1.16.1";
const LARGEST: [&str; 3] = ["mia-DG-pv.owfn", "mia-AP-pv.owfn", "pnapi-bug15415.owfn"];

pub(super) fn run(bench: &Bench) -> Result<()> {
    let disk = Workspace::on(Disk);
    let mut paths = Vec::new();
    for folder in ["cases/owfn", "corpus/owfn"] {
        let entries = disk.list(&bench.data.join(folder))?.into_iter().map(|entry| entry.path);
        paths.extend(entries.filter(|path| Language::of(path) == Some(Language::Owfn)));
    }
    beside_highs(bench, &disk)?;
    corpus_times(bench, &disk, &paths)?;
    attained_share(&disk, &paths);
    Ok(())
}

fn beside_highs(bench: &Bench, disk: &Workspace) -> Result<()> {
    let python = crate::tools::python_environment(HIGHS)?.join("python");
    let mut rows = Vec::new();
    for name in LARGEST {
        let (path, problem_path) =
            (bench.data.join("corpus/owfn").join(name), bench.scratch.path().join("problem.json"));
        let problem = state_equation(&disk.read(&path)?.text)?;
        std::fs::write(&problem_path, problem.to_string())?;
        let ours = bench.measure(5, bench.servlens(&["profile", "--format", "json"]).arg(&path))?;
        let report: Value = serde_json::from_str(&ours.stdout)?;
        ensure!(report["complete"] == true, "{name} was not finished");
        let mut row = vec![
            format!("`{name}`"),
            format!("{} × {}", problem["places"].as_array().map_or(0, Vec::len), problem["transitions"]),
            problem["events"].as_object().map_or(0, serde_json::Map::len).to_string(),
            show_time(ours.time),
            format!("{:.0} MB", ours.megabytes),
        ];
        for method in ["integer", "relaxed"] {
            let mut highs = command(&python, &["-c", include_str!("highs.py")]);
            highs.arg(&problem_path).args([method, if bench.long { "inf" } else { "20" }]);
            let theirs: Value = serde_json::from_str(&highs.read()?)?;
            let mut bounds = theirs["events"].as_object().context("HiGHS gave no bounds")?.iter();
            ensure!(
                bounds.all(|(event, ends)| report["events"][event] == *ends),
                "HiGHS disagrees on {name}"
            );
            let time = Duration::from_secs_f64(theirs["seconds"].as_f64().context("HiGHS gave no time")?);
            let over = if theirs["finished"] == true { "" } else { "over " };
            row.push(format!("{over}{} ({:.0}×)", show_time(time), time.div_duration_f64(ours.time)));
        }
        rows.push(row);
    }
    let header = [
        "net",
        "places × transitions",
        "events",
        "Servlens",
        "peak memory",
        "HiGHS",
        "HiGHS, relaxation first",
    ];
    print_table("Open nets: the least and greatest count of every event", &header, &rows);
    println!(
        "\nServlens: the whole `profile` process, with parsing and relations, best of 5. HiGHS (`{HIGHS}`, one \
         thread): only building and solving the integer programs, one model for each disjunct of the final \
         condition. In the last column it first solves each as a warm linear program. Without `--long` it is \
         stopped after 20 s. Every bound that it gives agrees with ours."
    );
    Ok(())
}

/// Rows list pairs of a transition and its factor.
fn state_equation(text: &str) -> Result<Value> {
    let source = Source::alone(text);
    let net = resolve(source, &syntax::parse(source).0, &mut Findings::default()).net;
    let (mut places, mut events) = (vec![Vec::new(); net.places.len()], vec![Vec::new(); net.events.len()]);
    for (index, transition) in net.transitions.iter().enumerate() {
        transition.effect().into_iter().for_each(|(place, change)| places[place].push((index, change)));
        transition.events.iter().for_each(|&(event, count)| events[event].push((index, count)));
    }
    let disjuncts = disjuncts(&net, &mut Budget::unlimited()).map_err(|limit| anyhow!("{limit}"))?;
    let disjuncts = disjuncts.iter().map(|disjunct| {
        disjunct
            .iter()
            .map(|range| json!([&range.low, &range.high].map(|end| end.as_ref()?.to_i64())))
            .collect::<Value>()
    });
    Ok(json!({
        "transitions": net.transitions.len(),
        "places": net.places.iter().zip(places).map(|(place, row)| json!({"initial": place.initial, "row": row})).collect::<Value>(),
        "events": net.events.iter().zip(events).map(|(event, row)| (event.name.clone(), json!(row))).collect::<Value>(),
        "disjuncts": disjuncts.collect::<Value>(),
    }))
}

fn corpus_times(bench: &Bench, disk: &Workspace, paths: &[PathBuf]) -> Result<()> {
    let mut workspace = Workspace::default();
    for path in paths {
        workspace.set(servlens_engine::SourceFile::new(path, disk.read(path)?.text.clone()));
    }
    let first_pass = Options { work_at_most: Some(KEYSTROKE_WORK), ..Options::default() };
    let in_process = |options: &Options, work: &dyn Fn(Request<'_>, &Path)| -> Vec<Duration> {
        let time = |path: &PathBuf| {
            let start = Instant::now();
            work(Request { workspace: &workspace, options, host: &Unattended }, path);
            start.elapsed()
        };
        paths.iter().map(time).collect()
    };
    let check = |request: Request<'_>, path: &Path| {
        drop(servlens_engine::check(request, &[path.to_owned()], CheckOptions::default()))
    };
    let processes =
        paths.iter().map(|path| Ok(timed(bench.servlens(&["profile", "--format", "json"]).arg(path))?.0));
    let measured = [
        ("`profile`, one process each", processes.collect::<Result<_>>()?),
        (
            "`profile`, in process",
            in_process(&Options::default(), &|request, path| {
                drop(profile(request, path, ProfileOptions::default()))
            }),
        ),
        ("`check`, an editor's first pass, in process", in_process(&first_pass, &check)),
        ("`check`, in process", in_process(&Options::default(), &check)),
    ];
    let rows = measured.map(|(what, mut times): (&str, Vec<Duration>)| {
        times.sort();
        let figures = [
            times[times.len() / 2],
            times[times.len() * 95 / 100],
            times[times.len() - 1],
            times.iter().sum(),
        ];
        std::iter::once(what.to_owned()).chain(figures.map(show_time)).collect()
    });
    let title = format!(
        "Open nets: all {} oWFN files of the corpus and cases, one run each, parsing included",
        paths.len()
    );
    print_table(&title, &["command", "median", "95th percentile", "slowest", "all together"], &rows);
    Ok(())
}

fn attained_share(workspace: &Workspace, paths: &[PathBuf]) {
    let request = Request { workspace, options: &Options::default(), host: &Unattended };
    let (mut n_ends, mut n_attained, mut n_tightened, mut n_nets, mut n_complete) = (0, 0, 0, 0, 0);
    for path in paths {
        let [plain, refined] = [false, true]
            .map(|refine| profile(request, path, ProfileOptions { refine, ..ProfileOptions::default() }));
        let (Ok(plain), Ok(refined)) = (plain, refined) else { continue };
        n_nets += 1;
        n_complete += usize::from(refined.result.complete);
        for ((_, before), event) in plain.result.events.iter().zip(&refined.result.interface) {
            let Some(after) = &event.measure else { continue };
            n_ends += 2;
            n_attained += after.attained_by.iter().flatten().count();
            n_tightened += usize::from(before.0.low != after.bounds.0.low)
                + usize::from(before.0.high != after.bounds.0.high);
        }
    }
    let share =
        |part: usize, whole: usize| format!("{part} of {whole} ({:.1}%)", 100.0 * part as f64 / whole as f64);
    let header = [
        "bounds that a run attains",
        "bounds tighter than the state equation's",
        "nets with every question settled",
    ];
    let row = vec![share(n_attained, n_ends), share(n_tightened, n_ends), share(n_complete, n_nets)];
    print_table("Open nets: `profile --refine` on the same files, with the default budget", &header, &[row]);
    println!(
        "\nEach event of a net that can terminate has two bounds. A run attains ∞ if it has a loop that raises the count."
    );
}
