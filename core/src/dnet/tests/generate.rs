//! Random models, as text.

use crate::random::Random;

/// A net of one of several kinds, which stress different parts of the algorithms.
pub(super) fn net(random: &mut Random) -> String {
    match random.below(5) {
        0 => machines(random),
        2 => forks(random),
        1 => workers(random),
        _ => tangle(random),
    }
}

fn alarm(random: &mut Random, argument: &str) -> String {
    let sensor = random.pick(&["A", "A", "B", "C"]);
    match random.below(7) {
        0 | 1 => String::new(),
        2 => format!("alarm {sensor}: z({argument})"),
        3 => format!("alarm {sensor}: y"),
        _ => format!("alarm {sensor}: x"),
    }
}

/// Anything goes: data, equal tokens, read arcs, and transitions that are made and destroyed.
fn tangle(random: &mut Random) -> String {
    let n_transitions = 3 + random.below(4);
    let token = |random: &mut Random, argument: &str| match random.below(12) {
        0 => format!("t{}", random.below(n_transitions)),
        1..=3 => format!("{}({argument})", random.pick(&["u", "v"])),
        _ => random.pick(&["a", "b", "c", "d"]).to_string(),
    };
    let mut initial: Vec<String> =
        (0..n_transitions).filter(|_| !random.one_in(8)).map(|index| format!("t{index}")).collect();
    for _ in 0..3 + random.below(4) {
        let argument = random.below(2).to_string();
        initial.push(token(random, &argument));
    }
    let mut text = format!("initial {}\n", initial.join(", "));
    for index in 0..n_transitions {
        let mut taken = String::new();
        for (clause, n_tokens) in
            [("read", random.below(3) % 2 + random.below(4) / 3), ("consume", 1 + random.below(3) / 2)]
        {
            for _ in 0..n_tokens {
                let argument = *random.pick(&["n", "n", "m", "0", "_"]);
                taken += &format!(" {clause} {}", token(random, argument));
            }
        }
        if taken.contains("(n)") && taken.contains("(m)") && random.one_in(2) {
            taken += " when n != m";
        }
        if !taken.contains("(n)") && random.one_in(6) {
            taken += " choose n in 0..1";
        }
        let values =
            if taken.contains("(n)") || taken.contains("choose") { ["n", "1 - n"] } else { ["0", "1"] };
        for _ in 0..*random.pick(&[0, 1, 1, 1, 2]) {
            let argument = *random.pick(&values);
            taken += &format!(" produce {}", token(random, argument));
        }
        text += &format!("transition t{index} {{{taken} {} }}\n", alarm(random, values[0]));
    }
    text
}

/// State machines that read each other's states and move together. No place holds two tokens.
pub(super) fn machines(random: &mut Random) -> String {
    let n_machines = 2 + random.below(3);
    let n_transitions = 4 + random.below(8);
    let states = (0..n_machines).map(|machine| format!("m{machine}_0"));
    let initial: Vec<String> = states.chain((0..n_transitions).map(|index| format!("t{index}"))).collect();
    let mut text = format!("initial {}\n", initial.join(", "));
    for index in 0..n_transitions {
        let mover = random.below(n_machines);
        text += &format!("transition t{index} {{");
        for machine in 0..n_machines {
            let from = random.below(3) % (2 + random.below(2));
            if machine == mover || random.one_in(6) {
                text += &format!(
                    " consume m{machine}_{from} produce m{machine}_{}",
                    (from + 1 + random.below(2)) % 3
                );
            } else if random.one_in(3) {
                text += &format!(" read m{machine}_{from}");
            }
        }
        text += &format!(" {} }}\n", alarm(random, "0"));
    }
    text
}

/// Jobs that can each be done in several unobservable ways, and alarms that wait for them.
fn forks(random: &mut Random) -> String {
    let n_transitions = 5 + random.below(4);
    let transitions: Vec<String> = (0..n_transitions).map(|index| format!("t{index}")).collect();
    let spare = random.pick(&["key", "key, a0", "key, b1", "key, key"]);
    let mut text = format!("initial a0, b0, {spare}, {}\n", transitions.join(", "));
    for index in 0..n_transitions {
        let (job, stage) = (["a", "b"][index % 2], index / 2 % 2 * random.below(2));
        let body = match index + 2 < n_transitions {
            true => format!("consume {job}{stage} produce {job}{}", stage + 1 + random.below(4) / 3),
            false => {
                let taken = random.pick(&["a1, b1", "a1, b1", "a2, b1", "a1", "a1, a1"]);
                let sensor = random.pick(&["A", "A", "B"]);
                format!(
                    "consume {taken} {} alarm {sensor}: x",
                    random.pick(&["produce a0, b0", "produce a0", ""])
                )
            }
        };
        let extra =
            random.pick(&["", "", "", "", "", "choose i in 1..2", "read key", "consume key", "produce key"]);
        text += &format!("transition t{index} {{ {body} {extra} }}\n");
    }
    text
}

/// Workers that go through stages side by side, with few alarms to tell them apart.
fn workers(random: &mut Random) -> String {
    let n_transitions = 3 + random.below(4);
    let workers: Vec<String> =
        (0..2 + random.below(2)).map(|worker| format!("s0({})", worker % (2 + random.below(2)))).collect();
    let transitions: Vec<String> = (0..n_transitions).map(|index| format!("t{index}")).collect();
    let mut text = format!("initial key, {}, {}\n", workers.join(", "), transitions.join(", "));
    for index in 0..n_transitions {
        let stage = index % 3;
        let (second, next) = (format!("consume s{stage}(_)"), 1 + stage + random.below(5) / 4);
        let extra = *random.pick(&[
            "",
            "",
            "",
            "",
            "read key",
            "consume key",
            "consume key produce key",
            "choose i in 1..2",
            &second,
        ]);
        text += &format!(
            "transition t{index} {{ consume s{stage}(n) {extra} produce s{next}(n) {} }}\n",
            alarm(random, "n")
        );
    }
    text
}
