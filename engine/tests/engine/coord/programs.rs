//! The generated Java and TypeScript controllers, compiled and run.

use super::plain::Plain;
use super::{example, export_into, model, repository, run};
use crate::fixture::Fixture;
use servlens_core::random::Random;
use servlens_engine::coord::{self, LtsFormat, SynthesizeOptions};
use std::io::{BufRead, BufReader, Write};
use std::process::{Child, ChildStdout, Command, Stdio};

/// It has a sequence, competing rules, a repeated message, and a name outside ASCII. Nothing is split.
const ORDERED: &str = "\
    manager app { initial up\n up -> up : a!, b!, é! }\n\
    manager log { initial on\n on -> on : x?, y? }\n\
    buffer 3\n\
    coordinate ((app_a? -> log_x! + app_a? -> log_x!, log_y! + app_b?, app_é? -> + app_b? -> log_y!, log_y!) . (app_a? -> log_y! + app_é? ->)*)*";

/// A controller that reads the messages of one period from each line.
struct Running {
    child: Child,
    output: BufReader<ChildStdout>,
}

impl Running {
    fn start(command: &mut Command) -> Running {
        let mut child = command.stdin(Stdio::piped()).stdout(Stdio::piped()).spawn().unwrap();
        Running { output: BufReader::new(child.stdout.take().unwrap()), child }
    }

    fn period(&mut self, messages: &str) -> String {
        writeln!(self.child.stdin.as_mut().unwrap(), "{messages}").unwrap();
        let mut answer = String::new();
        assert!(self.output.read_line(&mut answer).unwrap() > 0, "the controller has ended");
        answer.trim().to_owned()
    }
}

impl Drop for Running {
    fn drop(&mut self) {
        let _ = self.child.kill().and_then(|()| self.child.wait());
    }
}

/// The commands that run the two programs.
fn compile(name: &str, fixture: &Fixture) -> [Command; 2] {
    let folder = export_into(&format!("{name}-java"), fixture, "java");
    run(Command::new("javac")
        .args(["-J-XX:TieredStopAtLevel=1", "-Xlint:all", "-Werror", "Controller.java"])
        .current_dir(&folder));
    let mut java = Command::new("java");
    java.args(["-XX:TieredStopAtLevel=1", "Controller"]).current_dir(folder);

    let folder = export_into(&format!("{name}-typescript"), fixture, "typescript");
    std::fs::rename(
        folder.join(fixture.path.with_extension("ts").file_name().unwrap()),
        folder.join("controller.mts"),
    )
    .unwrap();
    std::fs::write(folder.join("driver.mts"), include_str!("driver.mts.template")).unwrap();
    let modules = repository().join("node_modules");
    let options = [
        "--strict",
        "--noUncheckedIndexedAccess",
        "--skipLibCheck",
        "--module",
        "node20",
        "--lib",
        "es2022",
        "--types",
        "node",
    ];
    run(Command::new(modules.join(".bin/tsc"))
        .args(options)
        .arg("--typeRoots")
        .arg(modules.join("@types"))
        .arg("driver.mts")
        .current_dir(&folder));
    let mut node = Command::new("node");
    node.arg("driver.mjs").current_dir(folder);
    [java, node]
}

/// Plays managers that do whatever the controller LTS allows, and follows the program's answers in it.
/// Returns how many rules fired.
fn follow_random_stream(
    lts: &Plain,
    programs: &mut [Command; 2],
    seed: u64,
    rarity_of_pairs: usize,
) -> usize {
    let [mut java, mut node] = programs.each_mut().map(Running::start);
    let (mut random, mut state, mut waiting, mut n_fired) = (Random::new(seed), 0, Vec::<&str>::new(), 0);
    for _ in 0..200 {
        let mut arrived = Vec::new();
        for _ in 0..random.below(2) + usize::from(random.one_in(rarity_of_pairs)) {
            let is_input = |message: &str| {
                lts.edges.iter().flatten().any(|(label, _)| label.strip_suffix("_REC") == Some(message))
            };
            let sends = lts.edges[state]
                .iter()
                .filter_map(|(label, target)| Some((label.strip_suffix("_EM")?, *target)));
            let sends: Vec<_> = sends.filter(|(message, _)| is_input(message)).collect();
            if let Some(&(message, target)) = sends.get(random.below(sends.len())) {
                arrived.push(message);
                state = target;
            }
        }
        waiting.extend(&arrived);
        let answer = java.period(&arrived.join(" "));
        assert_eq!(node.period(&arrived.join(" ")), answer);
        let (rules, unmatched) = answer.split_once("// unmatched: ").unwrap_or((&answer, ""));
        for (left, right) in rules.split(" . ").filter_map(|rule| rule.split_once("->")) {
            let labels = format!("TBEGIN {} TEND {}", left.replace('?', "_REC"), right.replace('!', "_EM"))
                .replace(',', "");
            state = lts.replay(state, &labels.split_whitespace().map(String::from).collect::<Vec<_>>());
            waiting.drain(..left.matches('?').count());
            n_fired += 1;
        }
        assert_eq!(unmatched, waiting.join(", "), "no message may be lost");
    }
    n_fired
}

fn controller_lts(fixture: &Fixture) -> Plain {
    let report =
        coord::synthesize(fixture.request(), &fixture.path, SynthesizeOptions { to: Some(LtsFormat::Aut) });
    Plain::from_aut(&report.unwrap().result.text.unwrap())
}

fn assert_answers(programs: &mut [Command; 2], script: &[(&str, &str)]) {
    for mut program in programs.each_mut().map(Running::start) {
        script.iter().for_each(|&(messages, answer)| assert_eq!(program.period(messages), answer));
    }
}

#[test]
fn the_case_studys_controllers_stay_within_its_controller_lts() {
    let fixture = example("multi-tier.coord");
    let mut programs = compile("multi-tier", &fixture);
    assert!(follow_random_stream(&controller_lts(&fixture), &mut programs, 1, 2) > 80);
    let split = "sizing_add_mq? -> app_add_mq! . app_overload_tc?, app_failure_tc? -> repair_failure_tc!, app_ignore!";
    assert_answers(
        &mut programs,
        &[
            ("app_failure_tc hello", "// no manager sends hello"),
            ("sizing_add_mq app_overload_tc app_failure_tc", split),
        ],
    );
}

#[test]
fn controllers_that_do_not_split_match_exactly_and_keep_what_they_cannot_match() {
    let fixture = model(ORDERED);
    let (mut programs, lts) = (compile("ordered", &fixture), controller_lts(&fixture));
    assert!((0..5).map(|seed| follow_random_stream(&lts, &mut programs, seed, 20)).sum::<usize>() > 20);
    assert_answers(
        &mut programs,
        &[
            ("app_é", "// unmatched: app_é"),
            ("app_b", "app_é?, app_b? ->"),
            ("app_b app_b", "app_b? -> log_y!, log_y! . app_b? -> log_y!, log_y!"),
            ("app_a", "app_a? -> log_x!"),
            ("app_a app_b", "// unmatched: app_a, app_b"),
        ],
    );
}

#[test]
fn a_large_table_fits_within_javas_limits() {
    let suffixes: Vec<String> = (0..1500).map(|number| format!("t{number}")).collect();
    let rules: Vec<String> =
        suffixes.iter().map(|suffix| format!("app_failure_{suffix}? -> app_repair_{suffix}!")).collect();
    let text = format!(
        "{}coordinate ({})*",
        super::APP.replace("app", &format!("app for {}", suffixes.join(", "))),
        rules.join(" + ")
    );
    assert_answers(
        &mut compile("large", &model(&text)),
        &[("app_failure_t1499", "app_failure_t1499? -> app_repair_t1499!")],
    );
}
