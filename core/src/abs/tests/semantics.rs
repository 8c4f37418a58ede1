//! What programs print, against the language's manual.

use super::{with_findings, with_model};
use crate::abs::{Ending, Options, RunOptions};
use crate::budget::Budget;
use crate::findings::Findings;

/// The printed lines, joined by ` / `. They must be the same on several schedules.
fn output(declarations: &str, main: &str) -> String {
    let text =
        format!("module M; import * from ABS.DC; import * from ABS.Scheduler; {declarations} {{ {main} }}");
    with_model(&text, |loaded| {
        let run = |seed| {
            loaded.run(
                &RunOptions { seed, ..RunOptions::default() },
                &mut Budget::of(5_000_000),
                &mut Findings::default(),
            )
        };
        let first = run(0);
        assert_eq!(first.ending, Ending::Finished, "{text}");
        (1..5).for_each(|seed| assert_eq!(run(seed).output, first.output, "{text}"));
        first.output.lines().collect::<Vec<_>>().join(" / ")
    })
}

#[test]
fn expressions() {
    let declarations = "data Shape = Dot | Box(Int side) | Bar(String, Int side);
        def Int same(Int a, Int b) = case a { b => 1 | _ => 0 };
        def Int twice(f)(Int x) = f(f(x));
        def Int fourfold(g)(Int x) = twice((Int y) => twice(g)(y))(x);
        def Int next1(Int x) = x + 1;";
    for (expression, due) in [
        ("7 / 2", "7/2"),
        ("Pair(sqrt_newton(2, 1, 1 / 100), exp_newton(-1, 1 / 100))", "Pair(17/12, 60/163)"),
        ("list[-7 % 3, 7 / 2 % 2, truncate(-7 / 2), 2 + 3 * 4 - 1 - 1]", "list[-1, 3/2, -3, 12]"),
        ("pow(2, 100) - 1", "1267650600228229401496703205375"),
        ("9223372036854775807 + 1 - 1 == 9223372036854775807", "True"),
        ("Pair(pow(2, -2), 1.5 * 2.0)", "Pair(1/4, 3.0)"),
        ("list[floor(-1.5), ceil(.5), numerator(rat(0.75))]", "list[-2, 1, 3]"),
        ("set[Dot, Box(2), Bar(\"b\", 1), Box(1), Dot]", "set[Bar(\"b\", 1), Box(1), Box(2), Dot]"),
        ("side(Bar(\"\", 4)) + side(Box(1))", "5"),
        ("list[same(1, 1), same(1, 2)]", "list[1, 0]"),
        ("False && 1 / 0 > 0 || True || 1 / 0 > 0", "True"),
        ("let Int a = 2, Int b = a * a in fourfold((Int x) => x + b)(0) + twice(next1)(0)", "18"),
        ("map(toString)(filter((Int n) => n % 2 == 0)(range(1, 4)))", "list[\"2\", \"4\"]"),
        (
            "foldr((Int n, List<Int> l) => Cons(n, l))(list[1, 2], foldl((Int n, List<Int> l) => Cons(n, l))(list[3, 4], Nil))",
            "list[1, 2, 4, 3]",
        ),
        ("put(insert(map[Pair(1, 2)], Pair(1, 3)), 1, 4)", "map[Pair(1, 4), Pair(1, 2)]"),
        ("lookup(removeKey(insert(map[Pair(1, 2)], Pair(1, 3)), 1), 1)", "Just(2)"),
        (
            "Triple(union(set[1, 3], set[2, 3]), difference(set[1, 2], set[2]), intersection(set[1, 2], set[2]))",
            "Triple(set[1, 2, 3], set[1], set[2])",
        ),
        ("Pair(without(list[1, 2, 1], 1), nth(appendright(reverse(list[1, 2]), 3), 2))", "Pair(list[2], 3)"),
        ("substr(\"été \\\"x\\\"\", 1, 5) + `\\$$strlen(\"été\")$`", "té \"x$3"),
        ("durationLessThan(Duration(9), InfDuration) && !durationLessThan(InfDuration, InfDuration)", "True"),
    ] {
        assert_eq!(output(declarations, &format!("println(toString({expression}));")), due, "{expression}");
    }
}

#[test]
fn exceptions() {
    let declarations = "exception Oops(Int);
        interface I { Int fail(); Int ok(); }
        class Frail implements I { Int fail() { throw Oops(1); return 0; } Int ok() { return 1; } }
        class Hardy implements I { Int n = 0; recover { Oops(k) => n = k; } Int fail() { throw Oops(7); return 0; } Int ok() { return n; } }";
    let attempt = |code: &str| format!("try {{ {code} }} catch e => println(toString(e));");
    for (main, due) in [
        (
            attempt("Rat r = 1 / 0;") + &attempt("Int h = head(Nil);") + &attempt("I o; o!ok();"),
            "DivisionByZeroException / PatternMatchFailException / NullPointerException",
        ),
        (attempt("try throw Oops(1); catch Oops(2) => skip; finally println(\"f\");"), "f / Oops(1)"),
        (attempt("try throw Oops(1); catch _ => throw Oops(2); finally println(\"f\");"), "f / Oops(2)"),
        (
            "I o = new Frail();".to_owned() + &attempt("await o!fail();") + &attempt("Int n = o.ok();"),
            "ObjectDeadException",
        ),
        (
            "I o = new Hardy();".to_owned()
                + &attempt("Int n = await o!fail();")
                + "Int n = o.ok(); println(`$n$`);",
            "Oops(7) / 7",
        ),
    ] {
        assert_eq!(output(declarations, &main), due, "{main}");
    }
}

#[test]
fn time_and_resources() {
    let declarations = "def Unit at(String what) = println(`$what$@$timeValue(now())$`);
        def Map<Resourcetype, Rat> speed(Rat n) = map[Pair(Speed, n)];
        interface I { Unit work(String name, Rat cost); Unit late(); }
        class C implements I {
          Unit work(String name, Rat cost) { [Cost: cost] at(name); }
          Unit late() { await duration(3); println(toString(deadline())); }
        }
        class Sender(I near, I far) { Unit run() { [DataSize: 9] near.work(\"near\", 0); [DataSize: 5] far.work(\"far\", 0); } }";
    let two = "DC a = new DeploymentComponent(\"a\", speed(2)); DC b = new DeploymentComponent(\"b\", speed(4)); [DC: a] I x = new C(); [DC: a] I y = new C();";
    for (main, due) in [
        ("duration(2, 5); at(\"a\"); await duration(3, 1); at(\"b\"); await duration(-1, 0); await duration(1) & duration(1 / 2); at(\"c\");", "a@5 / b@6 / c@15/2"),
        ("x.work(\"five\", 5); x.work(\"rest\", 1); x.work(\"none\", -1);", "five@2 / rest@2 / none@2"),
        ("x!work(\"large\", 6); await duration(1 / 2); y!work(\"small\", 1);", "large@2 / small@3"),
        ("x!work(\"big\", 8); Rat n = b.transfer(a, 9, Speed); InfRat t = a.total(Speed); at(`$n$ $t$`);", "4 Fin(2)@0 / big@1"),
        ("x.work(\"w\", 3); await duration(2); Rat l = a.load(Speed, 9); Rat m = a.load(Speed, 1); at(`$l$ $m$`);", "w@1 / 50 0@3"),
        ("await duration(1000000000000); x.work(\"w\", 3);", "w@1000000000001"),
        ("[Deadline: Duration(5)] await x!late(); [Deadline: Duration(1)] await x!late(); x!late();", "Duration(2) / Duration(0) / InfDuration"),
        ("DC n = new DeploymentComponent(\"n\", map[Pair(Bandwidth, 2)]); [DC: n] I z = new C(); [DC: n] new Sender(z, x);", "near@0 / far@2"),
        (
            "CloudProvider p = new CloudProvider(\"p\"); p.addInstanceDescription(Pair(\"s\", map[Pair(Startupduration, 2), Pair(CostPerInterval, 3)]));
             DC d = p.launchInstanceNamed(\"s\"); String name = d.getName(); Bool again = d.acquire(); await duration(2);
             p.shutdownInstance(d); await duration(5); Rat bill = p.getAccumulatedCost(); at(`$name$ $again$ $bill$`);",
            "p-s-0 False 12@9",
        ),
    ] {
        assert_eq!(output(declarations, &format!("{two} {main}")), due, "{main}");
    }
}

#[test]
fn schedulers_and_traits() {
    let declarations = "def Process urgent(List<Process> queue) =
          foldl((Process a, Process b) => when proc_deadline(a) < proc_deadline(b) then a else b)(queue, head(queue));
        trait Loud = { Unit say(String s) { println(s); } } modifies { Unit say(String s) { original(s + \"!\"); } }
        [Scheduler: urgent(queue)] class C {
          uses Loud;
          Unit run() { [Deadline: Duration(3)] this!say(\"c\"); [Deadline: Duration(1)] this!say(\"a\"); [Deadline: Duration(2)] this!say(\"b\"); }
        }";
    assert_eq!(output(declarations, "new C();"), "a! / b! / c!");
}

#[test]
fn the_plain_schedule_keeps_the_order_of_calls_and_still_leaves_a_livelock() {
    let text = "class C { Int n = 1;
          Unit say(Int k) { print(toString(k)); }
          Unit up() { while (n < 3) { n = n + 1; suspend; } }
          Unit down() { while (n > 0) { n = n - 1; suspend; } } }
        { C c = new C(); foreach (k in range(1, 6)) { c!say(k); } c!up(); c!down(); }";
    let ran = with_model(text, |loaded| {
        loaded.run(&RunOptions::default(), &mut Budget::of(1_000_000), &mut Findings::default())
    });
    assert_eq!((ran.ending, &*ran.output), (Ending::Finished, "123456"));
}

#[test]
fn a_product_applies_its_deltas_in_order() {
    let text = "module M; interface I { String m(); } class C implements I { String m() { return \"core\"; } }
        { I o = new C(); String s = o.m(); print(s); }
        delta A(Int n); uses M; adds def String mark() = toString(n);
          modifies class C { adds Int own = n; modifies String m() { String s = original(); return s + mark() + toString(own); } }
        delta B; modifies class M.C { modifies String m() { String s = original(); String t = core.original(); return s + \"-\" + t; } }
        productline L; features X, Y; delta B after A when Y; delta A(X.n) when X && !(X && !X);
        product P(X{n=4}); product Q = P || {Y}; product R = Q - {X};";
    for (product, due) in
        [(None, "core"), (Some("P"), "core44"), (Some("Q"), "core44-core"), (Some("R"), "core-core")]
    {
        with_findings(
            text,
            &Options { product: product.map(str::to_owned), ..Options::default() },
            |loaded, mut findings| {
                assert_eq!(
                    loaded.run(&RunOptions::default(), &mut Budget::of(10_000), &mut findings).output,
                    due
                );
                assert!(findings.diagnostics.is_empty(), "{:#?}", findings.diagnostics);
            },
        );
    }
}

#[test]
fn a_run_that_cannot_end_says_where_and_why() {
    for (text, ending, place, cause) in [
        ("def Int f(Int n) = 1 + f(n); { f(0); }", Ending::Budget, "f(n)", "recursion"),
        ("{ while (True) { skip; } }", Ending::Budget, "", "loop for ever"),
        ("{ while (True) { await duration(1, 1); } }", Ending::Budget, "", "--clock-limit"),
        ("{ Int n = 2; while (True) { n = n * n; } }", Ending::Budget, "n * n", ""),
        ("{ String s = \"x\"; while (True) { s = s + s; } }", Ending::Budget, "s + s", ""),
        (
            "data T = L | N(T, T); { T t = L; T u = L; foreach (i in range(1, 99)) { t = N(t, t); u = N(u, u); } assert t == u; }",
            Ending::Budget,
            "t == u",
            "",
        ),
        (
            "data T = L | N(T, T); { T t = L; foreach (i in range(1, 99)) { t = N(t, t); } String s = toString(t); }",
            Ending::Budget,
            "toString(t)",
            "",
        ),
        ("{ String line = readln(); }", Ending::Unsupported, "readln()", "readln"),
    ] {
        with_model(text, |loaded| {
            let mut findings = Findings::default();
            assert_eq!(
                loaded.run(&RunOptions::default(), &mut Budget::of(1_000_000), &mut findings).ending,
                ending,
                "{text}"
            );
            let found = &findings.diagnostics[0];
            assert!(
                text[found.span.bytes()].contains(place) && found.message.contains(cause),
                "{text}: {found:?}"
            );
        });
    }
}

#[test]
fn long_lists_need_no_stack_and_long_runs_no_memory() {
    let text = "class Echo { List<Echo> bounce(List<Echo> l) { return l; } }
        { List<Int> l = range(1, 200000); assert l == reverse(reverse(l));
          foreach (n in range(1, 20000)) { Echo e = new Echo(); List<Echo> r = await e!bounce(list[e]); assert r == list[e]; } }";
    with_model(text, |loaded| {
        let (mut run, mut budget) =
            (crate::abs::search::run::Run::new(&loaded.program, loaded.config(), 0), Budget::unlimited());
        while run.step(&mut crate::abs::machine::Fuel::new(&mut budget)).unwrap() {}
        assert!(run.machine.faults.is_empty() && run.state.size() < 10_000, "{}", run.state.size());
    });
}
