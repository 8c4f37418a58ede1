//! `buffers`, `simulate` and `picture`.

use super::plain::Plain;
use super::random_model::RandomModel;
use super::{APP, example, model};
use crate::fixture::Fixture;
use servlens_engine::coord::{self, Buffers, BuffersOptions, LtsFormat, SimulateOptions, SynthesizeOptions};

fn buffers(fixture: &Fixture, limit: usize) -> Buffers {
    coord::buffers(fixture.request(), &fixture.path, BuffersOptions { limit }).unwrap().result
}

#[test]
fn what_buffers_says_of_each_bound_is_true_of_the_model_with_that_bound() {
    let (mut n_proved, mut n_open) = (0, 0);
    for seed in 0..70 {
        let with_bound = |bound| RandomModel { bound, ..RandomModel::new(seed) };
        let Some(_) = Plain::of(&with_bound(3), 600) else { continue };
        let controller = |bound| {
            let fixture = model(&with_bound(bound).text());
            coord::synthesize(
                fixture.request(),
                &fixture.path,
                SynthesizeOptions { to: Some(LtsFormat::Aut) },
            )
            .unwrap()
            .result
            .text
            .unwrap()
        };
        let study = buffers(&model(&with_bound(1).text()), 3);
        let is_free = |&bound: &usize| {
            !Plain::of(&with_bound(bound), usize::MAX)
                .unwrap()
                .codes
                .iter()
                .any(|codes| codes.contains("buffer-deadlock"))
        };
        assert_eq!(study.deadlock_free_at, (1..=3).find(is_free), "seed {seed}");
        match study.stable_from {
            Some(bound) => {
                assert_eq!(controller(bound), controller(if study.proved { 7 } else { 3 }), "seed {seed}");
                assert!(bound == 1 || controller(bound - 1) != controller(bound), "seed {seed}");
            }
            None => assert_ne!(controller(2), controller(3), "seed {seed}"),
        }
        *(if study.proved { &mut n_proved } else { &mut n_open }) += 1;
    }
    assert!(n_proved >= 3 && n_open >= 3, "{n_proved} {n_open}");
}

#[test]
fn a_burst_needs_buffers_that_hold_it() {
    let text = "manager app { initial 0\n 0 -> 1 : a!\n 1 -> 2 : a!\n 2 -> 3 : a!\n 3 -> 4 : a!\n 4 -> 4 : b? }\ncoordinate (app_a? -> app_b!)*";
    let study = buffers(&model(text), 6);
    assert_eq!((study.deadlock_free_at, study.stable_from, study.proved), (Some(2), Some(4), true));
}

#[test]
fn the_controller_saves_reconfigurations_unless_its_period_is_too_short() {
    let fixture = example("multi-tier.coord");
    let counts = |seed, period| {
        let result = coord::simulate(
            fixture.request(),
            &fixture.path,
            SimulateOptions { failures: 400, seed, period, ..SimulateOptions::default() },
        );
        let runs =
            result.map(|report| [report.result.with_controller, report.result.without_controller]).unwrap();
        assert!(runs.iter().all(|run| run.failures == 400 && run.stranded == 0));
        assert_eq!(runs[0].messages["app_repair_px"], runs[1].messages["app_repair_px"]);
        runs.map(|run| run.reconfigurations)
    };
    // An alarm misses its failure's period one time in eight, and then costs two needless changes.
    assert!(matches!(counts(1, 4.0), [460..=540, 1200]), "{:?}", counts(1, 4.0));
    assert_eq!(counts(1, 4.0), counts(1, 4.0));
    assert_ne!(counts(1, 4.0), counts(2, 4.0));
    assert_eq!(counts(1, 0.001), [1200, 1200]);
}

#[test]
fn a_simulation_says_when_the_managers_get_stuck() {
    let fixture = model(&format!("{APP}coordinate app_failure? -> app_repair!"));
    let run = coord::simulate(fixture.request(), &fixture.path, SimulateOptions::default())
        .unwrap()
        .result
        .with_controller;
    assert_eq!((run.failures, run.reconfigurations, run.stranded), (2, 1, 1));
}

#[test]
fn a_picture_has_the_automata_and_each_findings_run_with_its_buffers() {
    let fixture = example("one-failure.coord");
    let picture = coord::picture(fixture.request(), &fixture.path).unwrap().result;
    let names: Vec<_> = picture.participants.iter().map(|participant| participant.name.as_str()).collect();
    assert_eq!(names, ["app", "repair", "sizing", "controller"]);
    assert_eq!(picture.participants[0].transitions[1].location.text(), "down -> strained : overload!");
    let last = picture.traces[0].steps.last().unwrap();
    assert_eq!(
        (picture.traces[0].code, last.actor, last.kind, last.peer),
        (Some("unmatched-period"), 0, "send", Some(3))
    );
    assert_eq!(last.state_names, ["strained", "idle", "idle", "idle"]);
    assert_eq!(last.buffers[3], ["app_failure", "app_overload"]);

    let clean = example("multi-tier.coord");
    let sample = coord::picture(clean.request(), &clean.path).unwrap().result.traces.remove(0);
    assert_eq!((sample.code, sample.steps.len()), (None, 24));
}

#[test]
fn a_picture_fills_in_what_the_controller_lts_hides() {
    let fixture = model(&format!(
        "{APP}coordinate (app_failure? -> app_repair!)* property p on controller: [true* . app_repair_EM . app_failure_EM] false"
    ));
    let steps = coord::picture(fixture.request(), &fixture.path).unwrap().result.traces.remove(0).steps;
    let ending: Vec<_> = steps[steps.len() - 3..].iter().map(|step| (step.actor, step.kind)).collect();
    assert_eq!(ending, [(1, "send"), (0, "receive"), (0, "send")]);
}
