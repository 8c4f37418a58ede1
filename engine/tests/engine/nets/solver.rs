//! The bounds of the state equation, against brute force and against minilp.

use super::plain::{PlainNet, ends};
use super::{bounds, owfn, profile};
use minilp::{ComparisonOp, OptimizationDirection, Problem};
use servlens_core::random::Random;

/// The counts of events of every solution in which no transition fires more than three times.
fn small_solutions(net: &PlainNet) -> Vec<[i64; 3]> {
    let mut states = vec![net.start()];
    for index in 0..net.transitions.len() {
        states =
            states.iter().flat_map(|state| (0..4).map(move |times| net.force(state, index, times))).collect();
    }
    states.into_iter().filter(|state| net.is_final(&state.marking)).map(|state| state.counts).collect()
}

/// The least real value of an event's count times `sign`. Infinite if there is no solution, or no end.
fn real_least(net: &PlainNet, event: usize, sign: f64) -> f64 {
    let solve = |ranges: &Vec<(i64, Option<i64>)>| {
        let mut problem = Problem::new(OptimizationDirection::Minimize);
        // minilp is unreliable on unbounded problems, so a far limit stands in for none.
        let variables: Vec<_> = net
            .transitions
            .iter()
            .map(|own| problem.add_var(sign * own.events[event] as f64, (0.0, 1e6)))
            .collect();
        for (place, &(low, high)) in ranges.iter().enumerate() {
            let row = variables
                .iter()
                .zip(&net.transitions)
                .map(|(&variable, own)| (variable, (own.gives[place] - own.takes[place]) as f64));
            for (operator, end) in [(ComparisonOp::Ge, Some(low)), (ComparisonOp::Le, high)] {
                end.into_iter().for_each(|end| {
                    problem.add_constraint(row.clone(), operator, (end - net.initial[place]) as f64)
                });
            }
        }
        problem.solve().map_or(f64::INFINITY, |solution| solution.objective())
    };
    let least = net.finals.iter().map(solve).fold(f64::INFINITY, f64::min);
    if least < -1e4 { f64::NEG_INFINITY } else { least }
}

#[test]
fn no_small_solution_lies_outside_the_bounds_and_most_bounds_have_one() {
    for heaviest in [1, 4, 9_000_000] {
        let (mut n_ends, mut n_met, mut n_infeasible) = (0, 0, 0);
        for seed in 0..120 {
            let net = PlainNet::random(&mut Random::new(seed), heaviest, false);
            let (profile, solutions) = (profile(&owfn(&net.owfn())), small_solutions(&net));
            assert!(profile.complete && (profile.status == "ok" || solutions.is_empty()), "{}", net.owfn());
            n_infeasible += usize::from(profile.status == "infeasible");
            for (event, (_, interval)) in profile.events.iter().enumerate() {
                let counts = solutions.iter().map(|counts| counts[event]);
                assert!(counts.clone().all(|count| interval.0.contains(&count.into())), "{}", net.owfn());
                for end in [&interval.0.low, &interval.0.high].into_iter().flatten() {
                    n_ends += 1;
                    n_met += usize::from(counts.clone().any(|count| Some(count) == end.to_i64()));
                }
            }
        }
        assert!(
            n_infeasible > 0 && n_ends > 300 && n_met * 10 > n_ends * 8,
            "{n_infeasible}, {n_met} of {n_ends}"
        );
    }
}

#[test]
fn bounds_lie_within_those_of_minilp_and_equal_them_for_automata() {
    for seed in 0..400 {
        let is_automaton = seed % 2 == 0;
        let net = PlainNet::random(&mut Random::new(seed), if is_automaton { 1 } else { 4 }, is_automaton);
        let profile = profile(&owfn(&net.owfn()));
        assert!(
            profile.status == "ok" || !is_automaton || real_least(&net, 0, 1.0) == f64::INFINITY,
            "{}",
            net.owfn()
        );
        for (event, (_, interval)) in profile.events.iter().enumerate() {
            for (end, sign) in ends(interval).into_iter().zip([1.0, -1.0]) {
                let (own, real) =
                    (end.map_or(f64::NEG_INFINITY, |end| sign * end as f64), real_least(&net, event, sign));
                assert!(
                    own >= real - 1e-6 && (!is_automaton || own <= real + 1e-6),
                    "{own} and {real} in\n{}",
                    net.owfn()
                );
            }
        }
    }
}

#[test]
fn paths_and_the_simplex_method_agree_on_automata() {
    let large = |random: &mut Random| {
        let mut net = PlainNet::random(random, 1, true);
        let unit = |place: usize| (0..60).map(|other| i64::from(other == place)).collect::<Vec<_>>();
        let events = net.transitions.iter().map(|own| own.events).cycle();
        let moves = events.zip(0..240).map(|(events, index)| {
            let (takes, gives) = (unit(index % 59), unit((index % 59 + 1 + random.below(9)).min(59)));
            super::plain::PlainTransition { takes, gives, events }
        });
        net.transitions = moves.collect();
        (net.initial, net.finals) =
            (unit(0), vec![unit(59).into_iter().map(|tokens| (tokens, Some(tokens))).collect()]);
        net
    };
    for seed in 0..200 {
        let random = &mut Random::new(seed);
        // The large ones are past the size at which minilp proposes the first basis.
        let mut net = if seed < 5 { large(random) } else { PlainNet::random(random, 1, true) };
        let by_paths = profile(&owfn(&net.owfn()));
        net.add_bystander();
        let by_simplex = profile(&owfn(&net.owfn()));
        assert_eq!(
            (bounds(&by_paths), by_paths.relations.len()),
            (bounds(&by_simplex), by_simplex.relations.len()),
            "{}",
            net.owfn()
        );
    }
}

#[test]
fn integers_are_not_rounded_reals() {
    let change = "PLACE INTERNAL owed; OUTPUT two, five; INITIALMARKING owed: 7; FINALMARKING ;
        TRANSITION give_two CONSUME owed: 2; PRODUCE two; TRANSITION give_five CONSUME owed: 5; PRODUCE five;";
    assert_eq!(bounds(&profile(&owfn(change))), "two 1, five 1");
    let odd = "PLACE INTERNAL stock; INPUT in; OUTPUT out; INITIALMARKING ; FINALMARKING stock;
        TRANSITION fill CONSUME in; PRODUCE stock: 2; TRANSITION empty CONSUME stock: 2; PRODUCE out;";
    assert_eq!(profile(&owfn(odd)).status, "infeasible");
}

#[test]
fn bounds_far_beyond_a_machine_word_are_exact_and_attained() {
    let net = "PLACE INTERNAL p, q, r; OUTPUT o; INITIALMARKING p: 1000000000000000000; FINALMARKING ;
        TRANSITION s CONSUME p; PRODUCE q: 1000000000000000000; TRANSITION t CONSUME q; PRODUCE r: 1000000000000000000;
        TRANSITION u CONSUME r; PRODUCE o: 3;";
    let profile = super::refined(&owfn(net));
    assert_eq!(bounds(&profile), format!("o 3{}", "0".repeat(54)));
    assert!(profile.complete);
}

/// Each of 60 places ends with no token or two, so the condition has 2^60 disjuncts.
fn pairs(n_tokens: usize) -> String {
    let each = |part: fn(usize) -> String| (0..60).map(part).collect::<String>();
    format!(
        "PLACE INTERNAL pool{}; INPUT go; INITIALMARKING pool: {n_tokens}; FINALCONDITION pool = 0{};{}",
        each(|index| format!(", p{index}")),
        each(|index| format!(" AND (p{index} = 0 OR p{index} = 2)")),
        each(|index| format!(
            "TRANSITION t{index} CONSUME pool{}; PRODUCE p{index};\n",
            if index < 40 { ", go" } else { "" }
        )),
    )
}

#[test]
fn exponentially_many_disjuncts_stay_within_the_budget() {
    let even = profile(&owfn(&pairs(70)));
    assert_eq!((bounds(&even).as_str(), even.complete), ("go 30..70", true));
    let mut odd = owfn(&pairs(71));
    odd.options.work = Some(200_000);
    let odd = profile(&odd);
    assert_eq!((odd.status, odd.complete, bounds(&odd).as_str()), ("unknown", false, "go 31..71"));
}
