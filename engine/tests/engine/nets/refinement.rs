//! Tight bounds, verdicts and dead transitions, with every run replayed on the plain semantics.

use super::plain::{EVENTS, PlainNet, dot, ends};
use super::{bounds, marked, owfn, profile, refined, verdicts};
use servlens_core::random::Random;
use servlens_engine::nets::{Measure, ProfileOptions, profile as profile_of};

#[derive(Debug, Default)]
struct Tally {
    n_nets: usize,
    n_complete: usize,
    n_tightened: usize,
    n_loops: usize,
    n_violated: usize,
    n_held: usize,
    n_dead: usize,
    n_relations: usize,
}

/// `runs` are those of the net without its bystanders, which change no count.
fn check_net(random: &mut Random, n_bystanders: usize, work: u64, tally: &mut Tally) {
    let (heaviest, is_automaton) = (1 + random.below(3) as i64, random.one_in(5));
    let mut net = PlainNet::random(random, heaviest, is_automaton);
    let runs = net.short_runs();
    (0..n_bystanders).for_each(|_| net.add_bystander());
    let (factors, low, high) =
        ([0; 3].map(|_| random.between(-2, 2)), random.between(-6, 0), random.between(0, 9));
    let term =
        factors.iter().zip(EVENTS).map(|(factor, event)| format!("{factor:+}*{event}")).collect::<String>();
    let text = format!("{{ require {low} <= {term} <= {high} }}\n{}", net.owfn());
    let mut fixture = owfn(&text);
    fixture.options.work = Some(work);
    let options = ProfileOptions { refine: true, save: true, ..ProfileOptions::default() };
    let found = profile_of(fixture.request(), &fixture.path, options).unwrap().result;
    tally.n_nets += 1;
    tally.n_complete += usize::from(found.complete);
    if found.status == "infeasible" {
        return assert!(runs.is_empty() && verdicts(&found) == ["vacuous"], "{text}");
    }
    tally.n_tightened += usize::from(bounds(&found) != bounds(&profile(&fixture)));

    let units = [[1, 0, 0], [0, 1, 0], [0, 0, 1], factors];
    let measures = found.interface.iter().map(|event| &event.measure).chain([&found.constraints[0].measure]);
    for (Measure { bounds, attained_by, .. }, factors) in measures.flatten().zip(units) {
        assert!(runs.iter().all(|&(counts, _)| bounds.0.contains(&dot(factors, counts).into())), "{text}");
        for ((run, end), sign) in attained_by.iter().zip(ends(bounds)).zip([-1, 1]) {
            assert!(run.is_some() || !found.complete, "{text}");
            let Some(run) = run else { continue };
            let [once, twice, often] = [1, 2, 9].map(|rounds| dot(factors, net.replay(run, rounds)));
            assert!(
                end.map_or((twice - once) * sign > 0 && (often - twice) * sign > 0, |end| end == once),
                "{text}"
            );
            tally.n_loops += usize::from(end.is_none());
        }
    }
    let is_met = |counts| (low..=high).contains(&dot(factors, counts));
    if let Some(run) = &found.constraints[0].counterexample {
        assert!(!is_met(net.replay(run, 0)), "{text}");
        tally.n_violated += 1;
    } else if verdicts(&found) == ["holds"] {
        assert!(runs.iter().all(|&(counts, _)| is_met(counts)), "{text}");
        tally.n_held += 1;
    } else {
        assert!(!found.complete, "{text}");
    }
    for name in found.dead_transitions.unwrap() {
        assert!(
            runs.iter().all(|(_, used)| used >> name[1..].parse::<u32>().unwrap() & 1 == 0),
            "{name} in {text}"
        );
        tally.n_dead += 1;
    }
    let saved: serde_json::Value = serde_json::from_str(&found.saved.unwrap()).unwrap();
    for constraint in saved["constraints"].as_array().unwrap() {
        let factors = EVENTS.map(|event| constraint["term"][event].as_i64().unwrap_or(0));
        let range = constraint["bounds"][0].as_i64().unwrap_or(i64::MIN)
            ..=constraint["bounds"][1].as_i64().unwrap_or(i64::MAX);
        assert!(
            runs.iter().all(|&(counts, _)| range.contains(&dot(factors, counts))),
            "{constraint} in {text}"
        );
    }
    tally.n_relations += found.relations.len();
}

fn check_nets(n_nets: u64, n_bystanders: usize, work: u64) -> Tally {
    let mut tally = Tally::default();
    (0..n_nets).for_each(|seed| check_net(&mut Random::new(seed), n_bystanders, work, &mut tally));
    tally
}

fn assert_is_varied(tally: &Tally) {
    let Tally { n_nets, n_complete, n_tightened, n_loops, n_violated, n_held, n_dead, n_relations } = *tally;
    let rarest = [n_tightened, n_loops, n_violated, n_held, n_dead, n_relations].into_iter().min();
    assert!(n_complete * 10 >= n_nets * 9 && rarest > Some(10), "{tally:?}");
}

#[test]
fn every_claim_on_random_nets_is_true() {
    assert_is_varied(&check_nets(300, 0, 400_000));
}

#[test]
fn cuts_and_firing_orders_settle_nets_that_are_too_large_to_explore() {
    assert_is_varied(&check_nets(200, 20, 400_000));
}

#[test]
fn every_claim_is_true_wherever_the_budget_ends() {
    for work in [0, 30, 300, 1_000, 3_000] {
        let tally = check_nets(60, 1, work);
        assert!(tally.n_complete < tally.n_nets, "{tally:?}");
    }
}

#[test]
fn an_unmarked_loop_is_cut_away() {
    let net = owfn(
        "{ require spam = 0 } PLACE INTERNAL idle, done, ping, pong; INPUT go; OUTPUT spam;
         INITIALMARKING idle; FINALMARKING done;
         TRANSITION work CONSUME idle, go; PRODUCE done;
         TRANSITION there CONSUME ping; PRODUCE pong, spam; TRANSITION back CONSUME pong; PRODUCE ping;",
    );
    assert_eq!(
        (bounds(&profile(&net)).as_str(), verdicts(&profile(&net))),
        ("go 1, spam 0..∞", vec!["holds"])
    );
    assert_eq!(bounds(&refined(&net)), "go 1, spam 0");
    assert_eq!(marked(&net), ["dead-event spam", "dead-transition there", "dead-transition back"]);
}

fn trace(net: &str) -> Vec<String> {
    owfn(net).check().diagnostics.remove(0).witness.into_iter().map(|step| step.message).collect()
}

#[test]
fn one_loop_may_fill_a_buffer_that_another_drains() {
    let net = "{ require x <= 1000000 } PLACE INTERNAL p, q, buffer; INPUT x; OUTPUT y; INITIALMARKING p; FINALMARKING q;
        TRANSITION fill CONSUME p, x; PRODUCE p, buffer; TRANSITION turn CONSUME p; PRODUCE q;
        TRANSITION drain CONSUME q, buffer; PRODUCE q, y;";
    let profile = refined(&owfn(net));
    assert_eq!((bounds(&profile).as_str(), profile.complete), ("x 0..∞, y 0..∞", true));
    assert_eq!(profile.relations, ["x = y"]);
    assert_eq!(trace(net).iter().filter(|step| step.ends_with("is taken 1000000 times in all")).count(), 2);
}

#[test]
fn a_cycle_that_runs_millions_of_times_is_folded() {
    let net = "{ require x <= 10 } PLACE INTERNAL p, q, stock; INPUT x; INITIALMARKING p, stock: 5000000; FINALMARKING p;
        TRANSITION take CONSUME p, stock, x; PRODUCE q; TRANSITION back CONSUME q; PRODUCE p;";
    assert!(refined(&owfn(net)).complete && (3..12).contains(&trace(net).len()), "{:?}", trace(net));
}

#[test]
fn a_net_that_only_the_equation_lets_finish_cannot_terminate() {
    let net = "{ require go = 5 } PLACE INTERNAL idle, waiting, key, done; INPUT go; INITIALMARKING idle; FINALMARKING done;
        TRANSITION start CONSUME idle, go; PRODUCE waiting; TRANSITION open CONSUME waiting, key; PRODUCE done, key;";
    let (plain, refined) = (profile(&owfn(net)), refined(&owfn(net)));
    assert_eq!((plain.status, verdicts(&plain), refined.status), ("ok", vec!["vacuous"], "infeasible"));
    assert_eq!(marked(&owfn(net)), ["cannot-terminate FINALMARKING"]);
    assert_eq!(trace(net), ["`start` takes `go`"]);
}

#[test]
fn the_picture_has_what_the_token_game_needs() {
    let net = owfn(
        "{ require cup = 0 } PLACE INTERNAL idle, done; SYNCHRONOUS press; INPUT coin; OUTPUT cup; INITIALMARKING idle; FINALMARKING done;
         TRANSITION rust CONSUME idle; PRODUCE ; TRANSITION sell CONSUME idle, coin: 2; PRODUCE done, cup; SYNCHRONIZE press;",
    );
    let picture = servlens_engine::nets::picture(net.request(), &net.path).unwrap().result;
    let places: Vec<_> =
        picture.places.iter().map(|place| (place.location.text(), place.kind, place.tokens)).collect();
    assert_eq!(
        places,
        [("idle", "internal", 1), ("done", "internal", 0), ("coin", "input", 0), ("cup", "output", 0)]
    );
    let [rust, sell] = &picture.transitions[..] else { panic!("{picture:?}") };
    assert_eq!(sell.consume.iter().map(|arc| (arc.place, arc.weight)).collect::<Vec<_>>(), [(0, 1), (2, 2)]);
    assert!(rust.is_dead && !sell.is_dead && sell.synchronize == ["press"] && !picture.truncated);
    assert_eq!(
        (picture.requirements[0].verdict, &picture.requirements[0].counterexample),
        (Some("violated"), &Some(vec![1]))
    );
}
