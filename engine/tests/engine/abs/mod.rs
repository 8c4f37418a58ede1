//! ABS models at the engine's door: verdicts, settings and reports.

mod projects;

use crate::fixture::Fixture;
use servlens_engine::abs::{self, BalanceOptions, RunOptions, RunStatus, Starvation, StarvationOptions};
use servlens_engine::{Failure, SourceFile};

const MIDNIGHT: &str = include_str!("../../../../examples/abs/midnight.abs");
const POLLER: &str = include_str!("../../../../examples/abs/poller.abs");
const SHOP: &str = include_str!("../../../../examples/abs/shop.abs");

fn starvation(fixture: &Fixture) -> Starvation {
    abs::starvation(fixture.request(), std::slice::from_ref(&fixture.path), StarvationOptions::default())
        .unwrap()
        .result
}

fn verdicts(fixture: &Fixture) -> Vec<(&'static str, Option<u64>)> {
    starvation(fixture).costs.iter().map(|cost| (cost.verdict, cost.max_wait)).collect()
}

#[test]
fn the_papers_example_warns_within_a_keystroke_and_says_why() {
    let mut fixture = Fixture::of(&[("midnight.abs", MIDNIGHT)]);
    fixture.options.work = Some(200_000);
    let report = fixture.check();
    let [warning] = &report.diagnostics[..] else { panic!("{:#?}", report.diagnostics) };
    assert!(report.result.complete);
    assert_eq!(warning.message, "this cost always starves on `telcomp`, and waits up to 4 intervals");
    assert_eq!(warning.labels[0].message, "at time 1, `tel.work` needs 4, and `telcomp` has 0 of 1 left");
    assert_eq!(warning.witness.iter().filter(|step| step.message.contains("the clock moves")).count(), 5);
}

#[test]
fn the_picture_has_each_components_load_and_queue() {
    let fixture = Fixture::of(&[("midnight.abs", MIDNIGHT)]);
    let picture = abs::picture(fixture.request(), &fixture.path).unwrap().result;
    let telcomp = &picture.history.components[0];
    assert_eq!(
        (&*telcomp.name, telcomp.location.text(), picture.history.cut_short),
        ("telcomp", "new DC(1)", false)
    );
    let rows: Vec<String> = telcomp
        .intervals
        .iter()
        .map(|row| format!("{} {} {} {}", row.capacity, row.used, row.unpaid, row.queue))
        .collect();
    assert_eq!(rows, ["1 1 1 1", "1 1 4 1", "1 1 3 1", "1 1 2 1", "1 1 1 1", "1 1 0 0"]);
}

#[test]
fn a_search_that_is_cut_short_never_reads_as_clean() {
    let text = "class Counter { Int n = 0; Unit run() { while (True) {
          [Cost: 1] n = n + 1;
          if (n == 300) { [Cost: 3] skip; }
          await duration(1, 1); } } }
        { DC machine = new DC(2); [DC: machine] new Counter(); }";
    let mut fixture = Fixture::of(&[("counter.abs", text)]);
    fixture.options.work = Some(200_000);
    let report = starvation(&fixture);
    assert_eq!((report.complete, report.clear_from, report.clear_from_at_least), (false, None, Some(300)));
    assert_eq!(verdicts(&fixture), [("unknown", Some(0)), ("sometimes", Some(1))]);
    assert!(report.history.cut_short && report.history.components[0].intervals[299].queue == 1);
}

#[test]
fn settings_choose_the_product_the_tolerated_wait_and_the_order_of_waiters() {
    let with = |settings: &str, model| {
        Fixture::of(&[("m.abs", model), ("servlens.toml", &format!("[abs]\n{settings}"))])
    };
    assert_eq!(with("tolerated-wait = 4", MIDNIGHT).findings(), []);
    assert_eq!(with("tolerated-wait = 3", MIDNIGHT).findings(), [("starvation", 7)]);
    assert_eq!(with("product = \"Precise\"", POLLER).findings(), [("starvation", 14)]);
    assert_eq!(with("product = \"Precis\"", POLLER).findings()[0].0, "unknown-name");
    assert_eq!(with("product = \"Precise\"", SHOP).findings().len(), 2);
    let rivals = "class Often { Unit run() { while (True) { [Cost: 1] await duration(1, 1); } } }
        class Once { Unit run() { [Cost: 1] skip; } }
        { DC d = new DC(1); [DC: d] new Often(); [DC: d] new Once(); }";
    assert_eq!(verdicts(&with("", rivals))[1], ("forever", None));
    assert_eq!(verdicts(&with("waiters = \"first-come\"", rivals))[1], ("sometimes", Some(1)));
}

#[test]
fn the_balancers_fix_cures_the_model_with_its_own_line_ends() {
    let mut fixture = Fixture::of(&[("shop.abs", &SHOP.replace('\n', "\r\n"))]);
    let balanced = abs::balance(fixture.request(), std::slice::from_ref(&fixture.path), BalanceOptions {})
        .unwrap()
        .result;
    assert_eq!(
        (balanced.clear_from_before, balanced.clear_from, balanced.optimal, balanced.transfers.len()),
        (Some(5), Some(0), true, 2)
    );
    let n_queued = |history: &abs::History| {
        history.components.iter().flat_map(|one| &one.intervals).map(|row| row.queue).sum::<u32>()
    };
    assert_eq!((n_queued(&balanced.before), n_queued(&balanced.after)), (2, 0));
    assert!(
        balanced
            .after
            .components
            .iter()
            .all(|one| one.location.text().starts_with("new DeploymentComponent"))
    );
    let text = balanced.text();
    assert_eq!(text.matches('\n').count(), text.matches("\r\n").count());
    fixture.workspace.set(SourceFile::new("shop.abs", text));
    assert_eq!(fixture.findings(), []);
}

#[test]
fn a_run_reports_its_end_its_variables_and_its_faults() {
    let run = |text: &str, clock_limit| {
        let fixture = Fixture::of(&[("m.abs", text)]);
        abs::run(fixture.request(), std::slice::from_ref(&fixture.path), RunOptions { clock_limit, seed: 0 })
    };
    let shop = run(SHOP, None).unwrap().result;
    assert_eq!(
        (shop.status, &*shop.output, &*shop.variables[3].1),
        (RunStatus::Finished, "time 5: took 30\n", "list[15, 10, 5]")
    );
    let early = run(SHOP, Some(1)).unwrap().result;
    assert_eq!((early.status, &*early.variables[3].1), (RunStatus::ClockLimit, "list[10, 5]"));
    for (text, code) in [
        ("{ assert 1 > 2; }", "failed-assertion"),
        (
            "class C { Unit m() { } Unit run() { Fut<Unit> f = this!m(); f.get; } } { new C(); }",
            "get-deadlock",
        ),
        (
            "class C { Unit run() { [Cost: 1] skip; } } { DC d = new DC(0); [DC: d] new C(); }",
            "permanent-starvation",
        ),
    ] {
        let report = run(text, None).unwrap();
        assert!(
            report.diagnostics.len() == 1
                && report.diagnostics[0].code == code
                && !report.diagnostics[0].witness.is_empty()
        );
    }
    assert!(matches!(run("{ Int n = True; }", None), Err(Failure::Model(_))));
    assert!(matches!(run("module M;", None), Err(Failure::Call(_))));
}
