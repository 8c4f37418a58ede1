//! The search over plans against trying every short plan.

use super::generate::{Kind, model};
use super::with_model;
use crate::abs::Balanced;
use crate::budget::Budget;
use crate::findings::Findings;

fn balance(text: &str, work: u64) -> Balanced {
    with_model(text, |loaded| loaded.balance(&mut Budget::of(work), &mut Findings::default()).unwrap())
}

/// Never is last.
fn clear_from(text: &str) -> u64 {
    with_model(text, |loaded| {
        let analysis = loaded.analyse(&mut Budget::of(10_000_000), &mut Findings::default());
        assert!(analysis.is_complete);
        analysis.clear_from.unwrap_or(u64::MAX)
    })
}

#[test]
fn no_short_plan_beats_an_optimal_one() {
    let mut n_helped = 0;
    for seed in 0..24 {
        let text = model(seed, Kind::Loads);
        let balanced = balance(&text, 20_000_000);
        let best = (balanced.clear_from.unwrap_or(u64::MAX), balanced.transfers.len());
        assert!(balanced.is_optimal, "seed {seed}\n{text}");
        assert_eq!(
            balanced.fix.as_ref().map_or(clear_from(&text), |fix| clear_from(&fix.apply(&text))),
            best.0
        );
        n_helped += usize::from(best.1 > 0);
        let resource = if text.starts_with("module") { ", Speed" } else { "" };
        let transfer = |amount: i32| {
            format!(
                "{}!transfer({}, {}{resource});",
                ["a", "b"][usize::from(amount < 0)],
                ["b", "a"][usize::from(amount < 0)],
                amount.abs()
            )
        };
        let steps = || (0..3).flat_map(|time| [-3, -2, -1, 1, 2, 3].map(|amount| (time, amount)));
        for ((time, amount), second) in steps().flat_map(|first| {
            steps()
                .filter(move |second| second.0 == first.0 + 1)
                .map(Some)
                .chain([None])
                .map(move |second| (first, second))
        }) {
            let later = second
                .map(|second| format!("await duration(1, 1); {}", transfer(second.1)))
                .unwrap_or_default();
            let planned = format!(
                "{} await duration({time}, {time}); {} {later} }}",
                text.trim_end().trim_end_matches('}'),
                transfer(amount)
            );
            assert!(
                (clear_from(&planned), 1 + usize::from(second.is_some())) >= best,
                "seed {seed}\n{planned}"
            );
        }
    }
    assert!(n_helped >= 8, "{n_helped}");
}

#[test]
fn the_least_speed_is_enough_and_one_less_is_not() {
    let mut n_checked = 0;
    for text in (0..40).map(|seed| model(seed, Kind::Loads)).filter(|text| !text.starts_with("module")) {
        for capacity in balance(&text, 2_000_000).capacities {
            let needed = capacity.needed.unwrap().to_i64().unwrap();
            let starves_at = |speed: i64| {
                let changed = text.replace(
                    &format!("{} = new DC({})", capacity.name, capacity.speed),
                    &format!("{} = new DC({speed})", capacity.name),
                );
                balance(&changed, 2_000_000).capacities.iter().any(|other| other.name == capacity.name)
            };
            assert_eq!(
                (capacity.is_least, starves_at(needed), starves_at(needed - 1)),
                (true, false, true),
                "{text}"
            );
            n_checked += 1;
        }
    }
    assert!(n_checked >= 10, "{n_checked}");
}

const WATCHED: &str = "module M;
import * from ABS.DC;
class Job { Unit run() { await duration(1, 1); [Cost: 4] skip; } }
{
  DC busy = new DeploymentComponent(\"busy\", map[Pair(Speed, 2)]);
  DC idle = new DeploymentComponent(\"idle\", map[Pair(Speed, 2)]);
  [DC: busy] new Job();
  await duration(2, 2);
  WATCH
}";

#[test]
fn a_component_whose_load_is_read_keeps_some_speed() {
    let plan = |watch| balance(&WATCHED.replace("WATCH", watch), 5_000_000);
    let (free, watched) = (plan("await busy!load(Speed, 2);"), plan("await idle!load(Speed, 2);"));
    assert_eq!((free.clear_from, free.transfers.len()), (Some(0), 1));
    assert_eq!((watched.clear_from, watched.transfers.len(), watched.is_optimal), (Some(2), 0, true));
}

#[test]
fn large_speeds_get_a_guessed_plan() {
    let text = "class Job(Int start) { Unit run() { await duration(start, start); [Cost: 2500000] skip; } }
        { DC a = new DC(1000000); DC b = new DC(1000000); DC c = new DC(1000000); [DC: a] new Job(1); [DC: b] new Job(3); }";
    let balanced = balance(text, 500_000);
    assert_eq!((balanced.clear_from, balanced.is_complete, balanced.is_optimal), (Some(0), true, false));
    assert_eq!(clear_from(&balanced.fix.unwrap().apply(text)), 0);
}

#[test]
fn the_balancer_fits_into_awkward_models() {
    let job = "class Balancer { Unit run() { [Cost: 3] skip; } }";
    let make = |name, speed| {
        format!("Machine {name} = new DeploymentComponent(\"\", map[Pair(ABS.DC.Speed, {speed})]);")
    };
    for text in [
        format!("{job} {{ DC a = new DC(0); [DC: a] new Balancer(); DC b = new DC(3) }}"),
        format!(
            "{job}\r\n// The main block.\r\n{{\r\n\tDC a = new DC(0); // none\r\n\tDC b;\r\n\tb = new DC(3); // some\r\n\t[DC: a] new Balancer();\r\n}}"
        ),
        format!(
            "module M; import DC, DeploymentComponent from ABS.DC; import ABS.DC.Speed; type Machine = DC; data Pace = Speed; {job} {{ {} {} [DC: a] new Balancer(); }}",
            make("a", 0),
            make("b", 3)
        ),
    ] {
        assert_eq!(clear_from(&balance(&text, 1_000_000).fix.unwrap().apply(&text)), 1, "{text}");
    }
}
