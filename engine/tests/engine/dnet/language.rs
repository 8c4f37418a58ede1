//! What `.dnet` models mean, and the errors in them.

use super::{GARAGES, column, diagnosed, model};
use serde_json::json;
use servlens_core::{Budget, Depth, Source, dnet};

fn check(text: &str) -> servlens_core::Findings {
    dnet::check(Source::alone(text), Depth::Behaviour, &mut Budget::of(200_000))
}

#[test]
fn each_mistake_has_one_error_at_its_place() {
    let mistakes = [
        ("transition t { consume a produce b(n) }", "unknown-name", "n"),
        ("transition t { consume a when n > 0 consume b(n) }", "unknown-name", "n"),
        ("transition t { consume a, b(x) for k in 1..2 }", "unknown-name", "x"),
        ("transition t { consume a produce b(_) }", "unknown-name", "_"),
        ("transition t { consume a produce b(1, 2) }", "token-arity", "b(1, 2)"),
        ("transition t { consume a produce t(1) }", "token-arity", "t(1)"),
        ("transition t { consume a alarm S: x(1) } observe o { S: x }", "token-arity", "x"),
        ("transition t { read a }", "consumes-nothing", "t"),
        ("transition t { read b(n) consume a for k in 2..n }", "consumes-nothing", "t"),
        ("transition t { consume a alarm S: x } observe o { T: x }", "unknown-name", "T"),
        ("transition t { consume a alarm S: x } observe o { S: x, y }", "unknown-name", "y"),
        (
            "transition t { consume a produce b(9223372036854775808) }",
            "value-overflow",
            "9223372036854775808",
        ),
        (
            "transition t { consume b(n) produce b(n + 9223372036854775807) }",
            "value-overflow",
            "n + 9223372036854775807",
        ),
        ("transition t { consume b(n) produce c(1 / (n - 1)) }", "invalid-operand", "1 / (n - 1)"),
        ("transition t { consume b(n) when n < \"x\" }", "invalid-operand", "n < \"x\""),
        ("transition t { consume b(n) when n }", "invalid-operand", "n"),
        ("transition t { consume a choose i in 0..100000 }", "oversized-range", "0..100000"),
        ("transition t { consume b(n) produce a for i in n..999999 }", "oversized-range", "n..999999"),
        ("transition t { consume a } initial a for i in 1..9999 for j in 1..i", "oversized-range", "1..i"),
        ("transition t { consume a } transition t { consume a }", "duplicate-name", "t"),
        ("transition t { consume b(i) choose i in 1..2 }", "duplicate-name", "i"),
        ("transition t { consume a alarm S: x alarm S: y }", "syntax-error", "S: y"),
        ("transition t { consmue a }", "syntax-error", "consmue"),
        ("transition t { consume a alarm S: x } observe o { S: x x }", "syntax-error", "x"),
    ];
    for (mistake, code, place) in mistakes {
        let fixture = model(&format!("initial a, b(1), t\n{mistake}"));
        let diagnostics = fixture.check().diagnostics;
        let found: Vec<_> = diagnostics.iter().map(|found| (found.code, found.location.text())).collect();
        assert_eq!(found, [(code, place)], "{mistake}");
        fixture.assert_fixes_work();
    }
}

#[test]
fn a_fault_counts_only_if_its_tokens_can_meet() {
    let text = |second: &str| {
        format!(
            "initial a, a2, l, r, t
            transition l {{ consume a produce x(0) }}
            transition r {{ consume {second} produce y(1) }}
            transition t {{ consume x(n), y(m) produce z(m / n) alarm S: divided }}"
        )
    };
    for observation in ["", "observe o { S: divided }"] {
        assert!(!check(&(text("a") + observation)).has_errors());
        let fault = check(&(text("a2") + observation)).diagnostics.remove(0);
        assert_eq!((fault.rule.code, fault.witness.len()), ("invalid-operand", 3));
    }
}

#[test]
fn values_and_operators_mean_what_the_manual_says() {
    let report = diagnosed(
        r#"symbol down
        initial link(up, "a \"b\""), pair(3, 4), pair(5, 5), read
        transition read {
          consume link(up, name), pair(i, i + 1)
          when not i == 0 and (i < 0 or 12 / i >= 4), name != up
          produce link(down, name), n(-7 / 2, -7 % 3, 2 + 3 * -i), cell(j, k) for j in 1..2 for k in j..2
          alarm "rack 1": "link down"("up")
        }
        observe o { "rack 1": "link down"(up) }"#,
    );
    let events = &report["observations"]["o"]["explanations"][0]["events"];
    let produced = [r#"link(down, "a \"b\"")"#, "n(-4, 2, -7)", "cell(1, 1)", "cell(1, 2)", "cell(2, 2)"];
    assert_eq!((column(events, "produced"), &report["diagnostics"]), (json!([produced]), &json!([])));
}

#[test]
fn a_half_typed_line_gives_one_error_and_leaves_the_rest() {
    for line in [
        "consume a(i), a(",
        "consume a(i),",
        "consume a(i), a(j) when i <",
        "cons",
        "alarm B",
        "choose i in 1..",
    ] {
        let text = GARAGES.replace("consume a(i), a(j)\n  when i < j", line);
        let findings = check(&text);
        let codes: Vec<_> = findings.diagnostics.iter().map(|found| found.rule.code).collect();
        assert_eq!(codes, ["syntax-error"], "{line}");
        assert_eq!(findings.hints[0].label, "1 explanation?", "{line}");
        assert!(findings.symbols.declared.iter().any(|symbol| symbol.detail == "transition both(i, j)"));
    }
    let unclosed = check(&GARAGES.replacen("alarm A: rho\n}", "alarm A: rho\n", 1));
    assert_eq!(unclosed.diagnostics.len(), 1, "{:#?}", unclosed.diagnostics);
}

#[test]
fn observations_get_hints_and_names_get_symbols() {
    let findings = check(GARAGES);
    let source = Source::alone(GARAGES);
    let hints: Vec<_> =
        findings.hints.iter().map(|hint| (source.slice(hint.span), hint.label.as_str())).collect();
    assert_eq!(hints, [("outage", "3 explanations; `fusion` in 2"), ("second_request", "no explanation")]);
    let symbols = &findings.symbols;
    assert!(symbols.declared.iter().all(|symbol| source.slice(symbol.span) == symbol.name));
    assert!(symbols.uses.iter().all(|&(span, symbol)| source.slice(span) == symbols.get(symbol).name));
    let n_uses =
        |name: &str| symbols.uses.iter().filter(|&&(_, symbol)| symbols.get(symbol).name == name).count();
    assert_eq!([n_uses("rq"), n_uses("alpha"), n_uses("k")], [3, 4, 1]);
    assert!(dnet::check(source, Depth::Static, &mut Budget::of(0)).hints.is_empty());
}

#[test]
fn deep_or_long_text_is_refused_or_read_without_a_crash() {
    for text in [
        format!("initial a({})", "(".repeat(50_000)),
        format!("initial a({}1)", "1+".repeat(50_000)),
        format!("initial a{}", " for _ in 1..1".repeat(50_000)),
    ] {
        assert_eq!(model(&text).findings(), [("syntax-error", 1)]);
    }
    let wide = format!(
        "initial t, a(i) for i in 0..299 transition t {{ consume {} alarm S: x }} observe o {{ S: x }}",
        (0..300).map(|i| format!("a({i})")).collect::<Vec<_>>().join(", ")
    );
    assert_eq!(diagnosed(&wide)["observations"]["o"]["count"], 1);
}

#[test]
fn an_observation_that_turns_a_variable_into_a_symbol_is_pointed_out() {
    let text =
        "initial job(1), t\ntransition t { consume job(x) alarm A: done(x) }\nobserve o { A: done(x) }";
    assert!(model(text).findings().contains(&("accidental-symbol", 2)));
}

#[test]
fn a_transition_that_fails_at_once_is_found_whatever_is_observed() {
    let text = "initial n(0), t, go, u
        transition t { consume n(k) produce n(1 / k) alarm A: x }
        transition u { consume go alarm B: initial }
        observe o { B: initial
            A: }";
    assert_eq!(model(text).findings(), [("invalid-operand", 2)]);
}

#[test]
fn the_work_budget_is_the_limit_even_if_another_came_first() {
    let text = "initial a, spin, t, n(0), tick
        transition spin { consume a produce a }
        transition t { consume a alarm A: x }
        transition tick { consume n(k) produce n(k + 1) alarm B: tick(k) }
        observe first { A: x }
        observe long { B: tick(k) for k in 0..20000 }";
    assert_eq!(check(text).limit, Some(servlens_core::Limit::Work));
}

#[test]
fn the_fixes_for_signs_from_a_paper_give_a_valid_model() {
    let mut text = "initial p, t transition t { consume p choose i∈1..2·2 when i ≤ 2∧¬(i = 1) }".to_owned();
    while let Some(first) = check(&text).diagnostics.first() {
        text = first.fixes[0].apply(&text);
    }
    assert!(text.ends_with("choose i in 1..2*2 when i <= 2 and not (i = 1) }"), "{text}");
}
