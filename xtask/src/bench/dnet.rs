//! Benchmarks of dynamic nets: diagnosis as logs grow, and unfolding beside Cunf's recorded figures.

use super::{Bench, Measured, print_table, show_time};
use anyhow::{Context, Result, ensure};
use serde_json::Value;
use servlens_core::num::Int;
use servlens_core::random::Random;
use std::fs::File;
use std::time::{Duration, Instant};

/// A model, a log for it, and how many explanations that log has.
struct Case {
    model: String,
    alarms: Vec<(String, String)>,
    count: Int,
}

pub(super) fn run(bench: &Bench) -> Result<()> {
    long_logs(bench)?;
    ambiguities(bench)?;
    prefixes(bench)
}

/// Twenty machines, each with its own sensor, which take an unobservable step in every round.
fn sensors(n_alarms: usize) -> Case {
    let mut model = String::new();
    for i in 0..20 {
        model += &format!(
            "initial idle{i}, start{i}, work{i}, stop{i}
            transition start{i} {{ consume idle{i} produce busy{i} alarm S{i}: started }}
            transition work{i} {{ consume busy{i} produce done{i} }}
            transition stop{i} {{ consume done{i} produce idle{i} alarm S{i}: stopped }}\n"
        );
    }
    let alarms =
        (0..n_alarms).map(|n| (format!("S{}", n % 20), ["started", "stopped"][n / 20 % 2].to_owned()));
    Case { model, alarms: alarms.collect(), count: Int::ONE }
}

/// One server and ten clients, each with its own sensor, which move in a random order.
fn server(n_alarms: usize) -> Case {
    let mut model = "initial free, accept, reply
        transition accept { consume free, request(i) produce serving(i) }
        transition reply { consume serving(i) produce free, response(i) alarm Server: served(i) }\n"
        .to_owned();
    for i in 0..10 {
        model += &format!(
            "initial idle({i}), send{i}, receive{i}
            transition send{i} {{ consume idle({i}) produce waiting({i}), request({i}) alarm C{i}: sent }}
            transition receive{i} {{ consume waiting({i}), response({i}) produce idle({i}) alarm C{i}: got }}\n"
        );
    }
    let (mut random, mut n_moves) = (Random::new(1), [0; 10]);
    let alarms = (0..n_alarms).map(|_| {
        let i = random.below(10);
        n_moves[i] += 1;
        match n_moves[i] % 3 {
            1 => (format!("C{i}"), "sent".to_owned()),
            2 => ("Server".to_owned(), format!("served({i})")),
            _ => (format!("C{i}"), "got".to_owned()),
        }
    });
    Case { model, alarms: alarms.collect(), count: Int::ONE }
}

/// The same run, as when the sensors' own logs are put end to end.
fn server_by_sensor(n_alarms: usize) -> Case {
    let mut case = server(n_alarms);
    case.alarms.sort_by(|one, other| one.0.cmp(&other.0));
    case
}

impl Case {
    /// Writes the files, and gives their paths.
    fn write(&self, bench: &Bench) -> Result<[String; 2]> {
        let paths =
            ["model.dnet", "alarms.csv"].map(|name| bench.scratch.path().join(name).display().to_string());
        let rows: String = self.alarms.iter().map(|(sensor, alarm)| format!("{sensor},{alarm}\n")).collect();
        std::fs::write(&paths[0], &self.model)?;
        std::fs::write(&paths[1], format!("sensor,alarm\n{rows}"))?;
        Ok(paths)
    }

    fn verify(&self, report: &str) -> Result<()> {
        let summary = format!("\"alarms\":{},\"complete\":true,\"count\":{},", self.alarms.len(), self.count);
        ensure!(report.contains(&summary), "the diagnosis lacks {summary}");
        Ok(())
    }

    fn diagnose(&self, bench: &Bench) -> Result<Measured> {
        let [model, log] = self.write(bench)?;
        let measured = bench
            .measure(3, &mut bench.servlens(&["diagnose", &model, "--log", &log, "--format", "json"]))?;
        self.verify(&measured.stdout)?;
        Ok(measured)
    }

    fn follow(&self, bench: &Bench) -> Result<Duration> {
        let [model, log] = self.write(bench)?;
        let mut command = bench.servlens(&["diagnose", &model, "--follow", "--explanations", "0"]);
        let start = Instant::now();
        let output = command.stdin(File::open(log)?).output()?;
        let time = start.elapsed();
        let summary = format!("stdin: {} explanation of {} alarms", self.count, self.alarms.len());
        ensure!(
            String::from_utf8_lossy(&output.stdout).contains(&summary),
            "following did not end in `{summary}`"
        );
        Ok(time)
    }
}

fn long_logs(bench: &Bench) -> Result<()> {
    let cases = [
        ("20 independent sensors", sensors as fn(usize) -> Case),
        ("a server and 10 clients", server),
        ("the same, sensor by sensor", server_by_sensor),
    ];
    let mut rows = Vec::new();
    for (name, case) in cases {
        let mut first: Option<Measured> = None;
        for n_alarms in [20_000, 200_000] {
            let case = case(n_alarms);
            let measured = case.diagnose(bench)?;
            let growth = first.as_ref().map_or(String::new(), |first| {
                let time = measured.time.as_secs_f64() / first.time.as_secs_f64();
                format!("{time:.1}× time, {:.1}× memory", measured.megabytes / first.megabytes)
            });
            let memory = format!("{:.0} MB", measured.megabytes);
            let followed =
                if first.is_none() || bench.long { show_time(case.follow(bench)?) } else { String::new() };
            rows.push(vec![
                name.to_owned(),
                n_alarms.to_string(),
                show_time(measured.time),
                memory,
                growth,
                followed,
            ]);
            first.get_or_insert(measured);
        }
    }
    print_table(
        "Diagnosis of long logs",
        &["model", "alarms", "time", "peak memory", "growth", "with `--follow`"],
        &rows,
    );
    println!("\n`diagnose --log --format json`, whole process, best of 3, with the explanation written out.");
    println!(
        "`--follow` is one run, which prints a diagnosis after every alarm; the long ones need `--long`."
    );
    Ok(())
}

/// Thirty jobs, each done by `left` or by `right`. In these texts `#` stands for a job's number.
fn choices(raised: &str, more: &str, alarms: impl Iterator<Item = (String, String)>) -> Case {
    let job = |i: usize| {
        let text = "initial job#, left#, right#
            transition left# { consume job# produce done(#) RAISED }
            transition right# { consume job# produce done(#) RAISED }\n";
        text.replace("RAISED", raised).replace('#', &i.to_string())
    };
    Case {
        model: (0..30).map(job).collect::<String>() + more,
        alarms: alarms.collect(),
        count: Int::new(2).pow(30),
    }
}

fn ambiguities(bench: &Bench) -> Result<()> {
    let each = |sensor: &'static str, alarm: &'static str| {
        (0..30).map(move |i| (sensor.replace('#', &i.to_string()), alarm.replace('#', &i.to_string())))
    };
    let report = "initial report transition report { consume done(i) alarm S: reported(i) }";
    let join = "initial join transition join { consume done(i) for i in 0..29 alarm S: joined }";
    let cases = [
        ("30 sensors", choices("alarm S#: done", "", each("S#", "done"))),
        ("one sensor, 30 different alarms", choices("alarm S: done(#)", "", each("S", "done(#)"))),
        ("one sensor, one alarm 30 times", choices("alarm S: done", "", each("S", "done"))),
        ("unobservable, each before an alarm", choices("", report, each("S", "reported(#)"))),
        ("unobservable, all before one alarm", choices("", join, each("S", "joined").take(1))),
    ];
    let mut rows = Vec::new();
    for (name, case) in cases {
        let measured = case.diagnose(bench)?;
        rows.push(vec![
            name.to_owned(),
            case.count.to_string(),
            show_time(measured.time),
            format!("{:.0} MB", measured.megabytes),
        ]);
    }
    print_table(
        "Thirty independent two-way ambiguities",
        &["seen by", "explanations", "time", "peak memory"],
        &rows,
    );
    println!(
        "\n`diagnose --log --format json`, whole process, best of 3, with the first explanations written out."
    );
    Ok(())
}

fn prefixes(bench: &Bench) -> Result<()> {
    let folder = bench.data.join("corpus/pep");
    let expected: serde_json::Map<String, Value> =
        serde_json::from_reader(File::open(folder.join("expected.json"))?)?;
    let mut rows = Vec::new();
    for (name, peer) in &expected {
        let mut command = bench.servlens(&["unfold", "--format", "json"]);
        let (once, stdout) = super::timed(command.arg(folder.join(name)))?;
        let time = super::processor_time(if once.as_millis() < 50 { 20 } else { 3 }, &command)?;
        let report: Value = serde_json::from_str(&stdout)?;
        ensure!(
            report["complete"] == true && report["deadlock"] == peer["deadlock"],
            "{name}: a wrong verdict"
        );
        let number =
            |record: &Value, key: &str| record[key].as_f64().with_context(|| format!("{name}: no `{key}`"));
        let (events, peer_events) = (number(&report, "events")?, number(peer, "peer_events")?);
        let peer_time = Duration::from_secs_f64(number(peer, "peer_ms")? / 1e3);
        rows.push(vec![
            format!("`{}`", name.trim_end_matches(".ll_net")),
            events.to_string(),
            peer_events.to_string(),
            format!("{:.2}", events / peer_events),
            show_time(time),
            show_time(peer_time),
            format!("{:.2}", time.as_secs_f64() / peer_time.as_secs_f64()),
        ]);
    }
    print_table(
        "Complete prefixes of PEP nets",
        &["net", "events", "Cunf's", "ratio", "time", "Cunf's", "ratio"],
        &rows,
    );
    println!(
        "\n`unfold`, processor time of the whole process, best of 3, or of 20 below 50 ms, with the deadlock verdict. Cunf 1.6.1 was not"
    );
    println!("run here: its figures are the corpus's record of the same, best of 3, for the prefix alone.");
    Ok(())
}
