//! What `check` says of models. A `//~ code` comment announces each diagnostic on its line.

use super::with_findings;
use crate::abs::{KEYWORDS, Options};
use crate::budget::Budget;
use crate::findings::Findings;
use crate::symbols::SymbolKind;

fn findings(text: &str) -> Findings {
    with_findings(text, &Options::default(), |loaded, mut findings| {
        findings.analyse_behaviour(|findings| drop(loaded.analyse(&mut Budget::of(200_000), findings)));
        findings
    })
}

fn assert_announced(text: &str) {
    let line = |offset: u32| text[..offset as usize].matches('\n').count();
    let diagnostics = findings(text).diagnostics;
    let mut found: Vec<_> =
        diagnostics.iter().map(|found| (line(found.span.start), found.rule.code)).collect();
    let mut due: Vec<_> = text
        .lines()
        .enumerate()
        .flat_map(|(index, line)| line.split("//~ ").skip(1).map(move |code| (index, code.trim())))
        .collect();
    found.sort_unstable();
    due.sort_unstable();
    assert_eq!(
        found,
        due,
        "{text}\n{:#?}",
        diagnostics.iter().map(|found| &found.message).collect::<Vec<_>>()
    );
}

#[test]
fn names_and_types() {
    assert_announced(
        "module A; export I, f; interface I { Int m(Int n); } def Int f() = 1; def Int hidden() = 2;
        module B; import * from A;
        import g from A; //~ unknown-name
        type Loop = List<Loop>; //~ type-mismatch
        interface J extends J { } //~ type-mismatch
        data D = K(Int) | K; //~ duplicate-name
        def T id<T>(T x) = 1; //~ type-mismatch
        class C(Int p) implements I {
          Int early = late; //~ unknown-name
          [Final] Int late = A.f();
          { suspend; } //~ misplaced-code
          Int m(Bool n) { return 1; } //~ type-mismatch
          [Atomic] Unit quick() { suspend; } //~ misplaced-code
          Int own() { late = 1; } //~ misplaced-code //~ missing-value
        }
        {
          C c = new C(1); //~ unknown-name
          I o = new C(); //~ type-mismatch
          o!own(); //~ unknown-name
          Int n = o!m(1); //~ type-mismatch
          Int n = hidden(); //~ duplicate-name //~ unknown-name
          List<Rat> wide = Cons(1 / 2, list[1]);
          List<Int> narrow = wide; //~ type-mismatch
          Bool b = n == \"1\"; //~ type-mismatch
          Int k = case wide { Just(x) => 1 | _ => 0 }; //~ type-mismatch
          List<String> texts = map((Int x) => x)(narrow); //~ type-mismatch
          [Cots: 1] skip; //~ unknown-name
          [Cost: \"1\"] skip; //~ type-mismatch
          return 1; //~ misplaced-code
        }",
    );
}

#[test]
fn old_forms_are_read_with_a_warning_or_refused_with_the_new_one() {
    assert_announced(
        "module M; class C { }
        {
          Bool as = ~True; //~ legacy-syntax //~ legacy-syntax
          case as { True => skip; _ => skip; } //~ legacy-syntax
          new cog C(); //~ legacy-syntax
          if as { skip; } //~ syntax-error
          { skip } //~ syntax-error
        }
        delta D { modifies class M.C { } } //~ legacy-syntax",
    );
    assert_announced(
        "class C { Int n; Unit run() { while n < 2 { n = n − −1; await duration(1, 1) ∧ n > 0 }; thisDC!transfer(thisDC, 1) } } { new C() }",
    );
}

const SERVER: &str = "module M;
import * from ABS.DC;
interface Server {
  Unit work(Int cost);
}
class Server implements Server {
  Int done = 0;
  Unit work(Int cost) {
    TYPED
    Int twice = 2 * cost;
    [Cost: twice] done = done + 1; //~ starvation
  }
  Unit rest() { this.work(0); }
}
{
  DC machine = new DeploymentComponent(\"machine\", map[Pair(Speed, 1)]);
  [DC: machine] Server server = new Server();
  server!work(1);
}";

#[test]
fn a_half_typed_line_gets_one_error_and_the_rest_is_analysed() {
    for typed in [
        "th",
        "this.",
        "this!",
        "this!wo",
        "this!work(",
        "this!work(1,",
        "Int",
        "Int x",
        "Int x =",
        "Int x = cost +",
        "List<",
        "if (",
        "if (cost >) { done = 1; } else { skip; }",
        "while (done < 0",
        "await",
        "await duration(1,",
        "[Cost:",
        "done = ;",
        "println(\"a",
        "Int x = case cost { 1 =>",
        "foreach (x in",
        "else",
        "done = 1 1;",
        "return",
    ] {
        assert_announced(&SERVER.replace("TYPED", &format!("{typed} //~ syntax-error")));
    }
}

#[test]
fn behaviour_beyond_starvation() {
    for text in [
        // A deadlock is found although the clock goes on for others.
        "class A { Unit ping(A other) { other.pong(); } Unit pong() { } } //~ get-deadlock
         { A a = new A(); A b = new A(); a!ping(b); b!ping(a); while (True) { await duration(1, 1); } }",
        "class A { Bool go = False; Unit run() { await go; } } //~ blocked-forever
         { new A(); while (True) { await duration(1, 1); } }",
        // An exception is reported where it is thrown, and not where futures hand it on.
        "class A { Int m() { return head(Nil); } } //~ uncaught-exception
         { A a = new A(); Int n = a.m(); }",
        "{ DC d = new DC(0); await duration(1, 1);
           d!load(Speed, 1); } //~ uncaught-exception",
        // The reduction must not spin in one cog and forget the other.
        "class Spin { Unit run() { while (True) { suspend; } } }
         class Fail { Unit run() { suspend; assert False; } } //~ failed-assertion
         { new Spin(); new Fail(); new Spin(); }",
        // Printing the time does not hide that the states repeat, but reading it does.
        "{ while (True) { println(\"at \" + toString(now())); await duration(1, 1); } }",
        "{ while (timeValue(now()) < 5) { await duration(1, 1); } assert False; } //~ failed-assertion",
        "class A { Unit run() { while (True) { [Cost: 1] await duration(1, 1); } } }
         class B { Unit run() { [Cost: 1] skip; } } //~ permanent-starvation
         { DC d = new DC(1); [DC: d] new A(); [DC: d] new B(); }"
            .replacen("} } }", "} } } //~ starvation", 1)
            .as_str(),
        "class A { Unit run() {
           [Cost: 3] skip; // servlens: tolerate 2
           // servlens: tolerate 2
           [Cost: 3] skip; //~ starvation
         } } { DC d = new DC(1); [DC: d] new A(); }",
    ] {
        assert_announced(text);
    }
}

#[test]
fn symbols_stand_on_their_names_and_know_their_types() {
    let text = SERVER.replace("TYPED", "M.Server me = this; me!work(length(list[1]));");
    let symbols = findings(&text).symbols;
    let own =
        symbols.declared.iter().filter(|symbol| symbol.span.file.0 == 0).map(|symbol| (symbol.span, symbol));
    for (span, symbol) in own.chain(symbols.uses.iter().map(|&(span, symbol)| (span, symbols.get(symbol)))) {
        assert_eq!(text[span.bytes()], symbol.name);
    }
    let at =
        |word: &str| symbols.get(symbols.at(crate::FileId(0), text.rfind(word).unwrap() as u32).unwrap().1);
    assert_eq!(
        (&*at("twice").detail, &*symbols.get(at("twice").parent.unwrap()).detail),
        ("Int twice", "Unit work(Int cost)")
    );
    assert_eq!(
        (symbols.get(at("work").parent.unwrap()).kind, at("done").kind),
        (SymbolKind::Interface, SymbolKind::Field)
    );
    assert_eq!(at("length").detail, "Int length<A>(List<A> items)");
    assert!(KEYWORDS.is_sorted());
}

#[test]
fn deep_and_wide_text_needs_little_stack() {
    let n = 5_000;
    for deep in [
        format!("{{ Int x = {}1{}; }}", "(".repeat(n), ")".repeat(n)),
        "{".repeat(n),
        format!("{{ {} }}", "if (True) ".repeat(n)),
        format!("type T = {};", "List<".repeat(n)),
    ] {
        assert!(findings(&deep).diagnostics.iter().any(|found| found.message.contains("nested")));
    }
    let wide = format!(
        "{{ Int x = {}1; {} skip; x = {} 0; }}",
        "1 + ".repeat(n),
        "if (x < 0) skip; else ".repeat(n),
        "when x < 0 then 1 else ".repeat(n)
    );
    let doubling: String =
        (0..200).map(|level| format!("type T{} = Pair<T{level}, T{level}>; ", level + 1)).collect();
    assert!(
        findings(&wide).diagnostics.is_empty()
            && findings(&format!("type T0 = Int; {doubling} def T200 f(T200 x) = x;")).diagnostics.is_empty()
    );
}

#[test]
fn names_pass_round_a_long_cycle_of_modules() {
    let module = |index: usize| {
        let next = (index + 1) % 200;
        format!(
            "module M{index}; export *; export * from M{next}; import * from M{next}; def Int f{index}() = 1;"
        )
    };
    let modules: String = (0..200).map(module).collect();
    assert!(findings(&format!("{modules} {{ Int x = f0() + f198(); }}")).diagnostics.is_empty());
}

#[test]
fn too_long_a_chain_of_interfaces_is_refused() {
    let chain = |n: usize| {
        let links: String =
            (0..n).map(|level| format!("interface I{} extends I{level} {{}} ", level + 1)).collect();
        findings(&format!("interface I0 {{}} {links} def I0 up(I{n} it) = it;")).diagnostics
    };
    assert!(chain(990).is_empty());
    assert!(chain(1010)[0].message.ends_with("more supertypes than the limit of 1000"));
}

#[test]
fn every_starving_cost_is_reported_and_the_first_hundred_are_told() {
    let costs = "[Cost: 2] skip; ".repeat(130);
    let text = format!("class C {{ Unit run() {{ {costs} }} }} {{ DC d = new DC(1); [DC: d] new C(); }}");
    let found = findings(&text).diagnostics;
    assert_eq!(found.iter().filter(|found| found.message.contains("always starves")).count(), 130);
    assert_eq!(found.iter().filter(|found| !found.witness.is_empty()).count(), 100);
}

#[test]
fn a_call_on_a_dead_object_is_a_fault_unless_the_death_was_one() {
    let model = |ending: &str, rest: &str| {
        format!(
            "module M; exception X; interface I {{ Unit stop(); }}
            class C implements I {{ Unit stop() {{ {ending}
            }} }}
            {{ I o = new C(); await o!stop(); {rest}
            }}"
        )
    };
    assert_announced(&model("die X;", "o.stop(); //~ uncaught-exception"));
    assert_announced(&model("throw X; //~ uncaught-exception", "o.stop();"));
    assert_announced(&model(
        "throw X; //~ uncaught-exception",
        "try o.stop(); catch _ => skip; Fut<Int> f; Int x = f.get; //~ uncaught-exception",
    ));
    assert_announced("module M; { throw ObjectDeadException; } //~ uncaught-exception");
}

#[test]
fn die_in_a_plain_call_kills_the_callee_alone() {
    assert_announced(
        "module M; exception X; interface I { Unit stop(); Unit go(); }
        class C implements I { Unit stop() { die X; } Unit go() { } }
        { I o = new local C(); try o.stop(); catch X => skip;
          o.go(); //~ uncaught-exception
        }",
    );
}

#[test]
fn a_frozen_clock_hides_no_cost_and_no_wait() {
    assert_announced(
        "class W { Unit run() { [Cost: 5] skip; } } //~ permanent-starvation
        class Spin { Unit run() { while (True) suspend; } } //~ frozen-clock
        { DC d = new DC(1); [DC: d] new W(); new Spin(); }",
    );
    assert_announced(
        "class C { Bool ok = False; Unit run() { await ok; } } //~ blocked-forever
        class Spin { Unit run() { while (True) suspend; } }
        { new C(); new Spin(); }",
    );
}

#[test]
fn what_would_have_no_effect_is_pointed_out() {
    assert_announced(
        "module M; import * from ABS.DC;
        class C { Unit run(Int n) { } } //~ legacy-syntax
        { DC d = thisDC();
          [DC: d] { new C(); } //~ free-cost
        }
        delta D;
        productline L; features Fast;
        delta D when Fsat || False; //~ unknown-name
        product P(Fast);",
    );
}

#[test]
fn corners_of_the_language_and_the_library() {
    assert_announced(
        "module M; import Cost, DC from ABS.DC; import * from ABS.StdLib.Exceptions; interface I { }
        def Bool f(Object o, Bool b) = o implements I && b || (o as I != null);
        def List<Int> g() = map((String s) => strlen(s))(list[1, 2]); //~ type-mismatch
        def Int h() = foldl((Int n, Int sum) => n + sum)(list[1 / 2], 0); //~ type-mismatch
        def List<String> k() = map(head)(list[list[\"a\"]]);",
    );
}

#[test]
fn the_fixes_for_signs_from_a_paper_give_valid_abs() {
    let mut text =
        "module M; def Bool f(Bool x) = case x { _ → x ∧ x ∨ ¬x }; { await 2 ≥ −1 ∧ True; }".to_owned();
    while let Some(first) = findings(&text).diagnostics.first() {
        text = first.fixes[0].apply(&text);
    }
    assert_eq!(
        text,
        "module M; def Bool f(Bool x) = case x { _ => x && x || !x }; { await 2 >= -1 & True; }"
    );
}

#[test]
fn a_delta_that_is_not_checked_says_so() {
    let text = "module M; delta A; delta B; productline L; features F; delta A when F; product P(F);";
    let options = Options { product: Some("P".to_owned()), ..Options::default() };
    let hints = with_findings(text, &options, |_, findings| findings.hints);
    let shown: Vec<_> = hints.iter().map(|hint| (&text[hint.span.bytes()], hint.label.as_str())).collect();
    assert_eq!(shown, [("B", "not applied")]);
}
