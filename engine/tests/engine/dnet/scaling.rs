//! Work is counted, so how a diagnosis grows with its log can be tested without a clock.

use servlens_core::dnet::{self, Diagnoser};
use servlens_core::num::Int;
use servlens_core::random::Random;
use servlens_core::{Budget, Findings, Source};

type Log = Vec<(String, String)>;

/// The count, and the work that it took.
fn diagnose(text: &str, log: &Log, is_online: bool) -> (Int, u64) {
    let model = dnet::load(Source::alone(text), &mut Findings::default());
    let (mut diagnoser, mut budget) = (Diagnoser::new(&model, is_online), Budget::of(20_000_000));
    for (sensor, alarm) in log {
        diagnoser.push(&model.alarm(sensor, alarm, Vec::new()).unwrap());
        if is_online {
            diagnoser.diagnose(&mut budget);
        }
    }
    let diagnosis = diagnoser.diagnose(&mut budget);
    assert!(diagnosis.is_complete(), "{:?}", diagnosis.trouble());
    (diagnosis.count.unwrap(), budget.spent())
}

/// `text` once for each number below `n`, which `#` stands for.
fn copies(n: usize, text: &str) -> String {
    (0..n).map(|i| text.replace('#', &i.to_string()) + "\n").collect()
}

/// `A x, B y`.
fn log(text: &str) -> Log {
    text.split([',', '\n'])
        .filter_map(|alarm| alarm.trim().split_once(' '))
        .map(|(sensor, alarm)| (sensor.to_owned(), alarm.to_owned()))
        .collect()
}

fn assert_linear(model: &str, log_of: impl Fn(usize) -> Log, is_online: bool) {
    let [short, long] = [300, 3000].map(|n_alarms| diagnose(model, &log_of(n_alarms), is_online));
    assert!(long.0.is_positive() && long.1 < 13 * short.1, "{} and then {}", short.1, long.1);
}

const CLIENT: &str = "initial idle(#), send#, receive#
    transition send# { consume idle(#) produce waiting(#), request(#) alarm C#: sent }
    transition receive# { consume waiting(#), response(#) produce idle(#) alarm C#: got }";

#[test]
fn independent_sensors_cost_the_sum_of_their_work() {
    // Each machine is in one of two states for most of the time.
    let machine = "initial u#, a#, b#, c#, d#
        transition a# { consume u# produce u# alarm S#: x } transition b# { consume u# produce v# alarm S#: x }
        transition c# { consume v# produce u# alarm S#: x } transition d# { consume v# produce v# alarm S#: y }";
    let log_of = |n_sensors: usize, n_alarms| {
        (0..n_alarms)
            .map(|n| (format!("S{}", n % n_sensors), ["x", "x", "y"][n / n_sensors % 3].to_owned()))
            .collect()
    };
    let (one, twenty) = (
        diagnose(&copies(1, machine), &log_of(1, 30), false),
        diagnose(&copies(20, machine), &log_of(20, 600), false),
    );
    assert!(twenty.0 == one.0.pow(20) && twenty.1 < 22 * one.1);
    for is_online in [false, true] {
        assert_linear(&copies(20, machine), |n_alarms| log_of(20, n_alarms), is_online);
    }
}

#[test]
fn a_server_and_its_clients_take_linear_work_in_any_order_of_the_log() {
    let model = copies(4, CLIENT)
        + "initial free, accept, reply transition accept { consume free, request(i) produce serving(i) }
        transition reply { consume serving(i) produce free, response(i) alarm S: served(i) }";
    let run = |n_alarms| {
        let (mut random, mut n_moves) = (Random::new(7), [0; 4]);
        let step = |_| {
            let i = random.below(4);
            n_moves[i] += 1;
            ["C# got,", "C# sent,", "S served(#),"][n_moves[i] % 3].replace('#', &i.to_string())
        };
        log(&(0..n_alarms).map(step).collect::<String>())
    };
    let by_sensor = |n_alarms| {
        let mut log = run(n_alarms);
        log.sort_by(|one, other| one.0.cmp(&other.0));
        log
    };
    for is_online in [false, true] {
        assert_linear(&model, run, is_online);
        assert_linear(&model, by_sensor, is_online);
    }
}

#[test]
fn a_queue_may_grow_without_slowing_its_consumer() {
    let model = "initial p(0), c(0), put, get transition put { consume p(n) produce p(n + 1), message(n) alarm P: put }
        transition get { consume message(n), c(n) produce c(n + 1) alarm C: get }";
    assert_linear(model, |n_alarms| log(&"P put, C get,".repeat(n_alarms / 2)), false);
}

#[test]
fn thirty_ambiguities_are_counted_however_they_are_seen() {
    let jobs = |raised: &str| {
        let ways = "transition left# { consume job# produce done(#) @ } transition right# { consume job# produce done(#) @ }";
        copies(30, &format!("initial job#, left#, right# {}", ways.replace('@', raised)))
    };
    let in_a_row = "initial at(0), left, right, end transition end { consume at(30) alarm S: x }
        transition left { consume at(n) when n < 30 produce at(n + 1) } transition right { consume at(n) when n < 30 produce at(n + 1) }";
    let cases = [
        (jobs("alarm S#: x"), copies(30, "S# x")),
        (jobs("alarm S: x(#)"), copies(30, "S x(#)")),
        (jobs("alarm S: x"), copies(30, "S x")),
        (jobs("") + "initial end transition end { consume done(i) alarm S: x(i) }", copies(30, "S x(#)")),
        (
            jobs("") + "initial end transition end { consume done(i) for i in 0..29 alarm S: x }",
            copies(1, "S x"),
        ),
        (in_a_row.to_owned(), copies(1, "S x")),
    ];
    for (model, alarms) in cases {
        let (count, work) = diagnose(&model, &log(&alarms), false);
        assert!(count == Int::new(1 << 30) && work < 200_000, "{count} for {work}: {alarms}");
    }
}

#[test]
fn workers_that_all_answer_alike_are_not_put_in_every_order() {
    for (job, done) in [("job(i)", "done(i)"), ("job", "done")] {
        let model = format!(
            "initial idle, fork, work, join transition fork {{ consume idle produce {job} for i in 1..20 alarm S: fork }}
            transition work {{ consume {job} produce {done} alarm W: x }}
            transition join {{ consume {done} for i in 1..20 produce idle alarm S: join }}"
        );
        let round = format!("S fork, {} S join,", "W x,".repeat(20));
        assert_eq!(diagnose(&model, &log(&round.repeat(3)), false).0, Int::ONE);
    }
}

#[test]
fn the_orders_in_which_a_server_may_have_served_are_counted() {
    let model = copies(2, CLIENT)
        + "initial free, serve transition serve { consume free, request(i) produce free, response(i) alarm S: served }";
    let alarms = log(&copies(2, "C# sent, S served, C# got").repeat(20));
    // 40 choose 20.
    assert_eq!(diagnose(&model, &alarms, false).0, Int::new(137_846_528_820));
}
