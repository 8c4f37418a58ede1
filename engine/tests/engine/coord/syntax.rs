//! Errors in `.coord` files, recovery from them, and the names that an editor navigates by.

use super::{APP, model};
use servlens_core::coord::{self, checks};
use servlens_core::{Budget, Findings, Source};

/// It lacks a rule for `repair_repair`, which line 9 sends.
const FAULTY: &str = "\
manager app {
  initial up
  up -> down : failure!
  down -> up : repair?
}
manager repair {
  initial idle
  idle -> busy : failure?
  busy -> idle : repair!
}
manager sizing for tc, mq {
  initial idle
  idle -> busy : overload?, underload?
  busy -> idle : add!
}
buffer 2
coordinate (
    sizing_add_tc? ->
  + sizing_add_mq? -> sizing_overload_tc!, sizing_underload_mq!
  + app_failure? -> repair_failure!
)*
otherwise split
property p fair: [true* . 'app_f.*'] <true* . repair_failure_EM> true
";

fn findings_of(text: &str) -> Findings {
    let mut findings = Findings::default();
    let (model, _) = coord::load(Source::alone(text), &mut |_, path| panic!("{path}"), &mut findings);
    checks::check(&model, &mut Budget::unlimited(), &mut findings);
    findings
}

#[test]
fn a_half_typed_line_gives_at_most_one_error_and_leaves_the_rest_analysed() {
    let lines: Vec<&str> = FAULTY.lines().collect();
    for number in [13, 14, 16, 18, 19, 22, 23] {
        for (end, _) in lines[number - 1].char_indices() {
            let mut cut = lines.clone();
            cut[number - 1] = &lines[number - 1][..end];
            let found = model(&cut.join("\n")).findings();
            let (missing, others): (Vec<_>, Vec<_>) =
                found.iter().copied().partition(|(code, _)| *code == "no-matching-rule");
            assert_eq!(missing, [("no-matching-rule", 9)], "{}: {found:?}", cut[number - 1]);
            let is_still_valid =
                !others.iter().any(|(code, _)| *code == "syntax-error" || *code == "unknown-name");
            let is_local = others.len() == 1 && others[0].1.abs_diff(number as u32) <= 1;
            assert!(
                is_still_valid || is_local || others.iter().all(|(code, _)| *code == "unknown-name"),
                "{}: {found:?}",
                cut[number - 1]
            );
        }
    }
}

#[test]
fn one_slip_gives_one_error_whose_fix_works() {
    let sound =
        FAULTY.replace("    sizing_add_tc? ->", "    repair_repair? -> app_repair! + sizing_add_tc? ->");
    for (right, wrong, code, cure) in [
        ("+ app_failure?", "+ app_falure?", "unknown-name", "Change to `app_failure`"),
        ("+ app_failure?", "+ failure?", "unknown-name", "Change to `app_failure`"),
        ("+ app_failure?", "+ app_failure!", "wrong-direction", "Change to `?`"),
        ("+ app_failure?", "+ repair_failure?", "wrong-direction", "Change to `app_failure`"),
        ("+ app_failure?", "+ app_failure", "syntax-error", "Insert `?`"),
        ("+ app_failure?", "app_failure?", "syntax-error", "Insert `+`"),
        ("+ app_failure?", "+ app_failure?, app_failure?", "duplicate-name", "Remove it"),
        ("+ app_failure? ->", "+ app_failure? →", "syntax-error", "Change to `->`"),
        ("sizing_overload_tc!", "sizing_overload!", "ambiguous-message", "Change to `sizing_overload_tc`"),
        ("manager repair", "manger repair", "syntax-error", "Change to `manager`"),
        ("  initial up\n", "", "syntax-error", "Start in `up`"),
        ("repair_failure_EM", "repair_failure", "unknown-name", "Change to `repair_failure_EM`"),
        ("<true* . repair_failure_EM> true", "inve(TEND)", "unknown-name", "Change to `inev`"),
    ] {
        let fixture = model(&sound.replacen(right, wrong, 1));
        let [found] = &fixture.check().diagnostics[..] else { panic!("{wrong}: {:?}", fixture.findings()) };
        assert_eq!(
            (found.code, found.fixes.first().map(|fix| fix.title.as_str())),
            (code, Some(cure)),
            "{wrong}"
        );
        fixture.assert_fixes_work();
    }
}

#[test]
fn bad_declarations_are_refused_with_their_cause() {
    let rules = "coordinate (app_failure? -> app_repair!)*";
    for (text, cause) in [
        (String::new(), "no `coordinate`"),
        (format!("{APP}buffer 0 {rules}"), "from 1 to 1000"),
        (format!("{APP}buffer 99999999999999999999 {rules}"), "from 1 to 1000"),
        (format!("{APP}{rules} {rules}"), "only one `coordinate`"),
        (format!("{APP}{APP}{rules}"), "already a manager `app`"),
        (format!("{APP}coordinate (-> app_repair!)*"), "at least one message"),
        (format!("{APP}coordinate (app_failure? -> app_repair!"), "expected `)`"),
        (format!("{APP}coordinate {}", "(".repeat(100_000)), "nested more than"),
        (
            format!(
                "{APP}manager a {{ initial s s -> s : b_c? }} manager a_b {{ initial s s -> s : c? }} {rules}"
            ),
            "full name `a_b_c`",
        ),
        (
            format!("{APP}manager echo {{ initial s s -> s : ping?, ping! }} {rules}"),
            "both sends and receives",
        ),
        (format!("{APP}{rules} property p: true property p: true"), "already a property `p`"),
    ] {
        let found = model(&text).check().diagnostics;
        assert!(
            found.len() == 1 && found[0].message.contains(cause),
            "{cause}: {:?}",
            found.iter().map(|found| &found.message).collect::<Vec<_>>()
        );
    }
}

#[test]
fn keywords_numbers_and_any_letters_can_be_names() {
    let text = "manager buffer for 1 { initial 0\n 0 -> property : défaillance!\n property -> initial : split?\n initial -> 0 : for? }\n\
                coordinate (buffer_défaillance_1? -> buffer_split_1!, buffer_for_1!)* /* done */";
    assert_eq!(model(text).findings(), []);
}

#[test]
fn every_use_is_spelt_as_its_symbol_even_inside_a_full_name() {
    let symbols = findings_of(FAULTY).symbols;
    let declared = symbols.declared.iter().map(|symbol| (symbol.span, symbol));
    for (span, symbol) in declared.chain(symbols.uses.iter().map(|&(span, id)| (span, symbols.get(id)))) {
        assert_eq!(&FAULTY[span.bytes()], symbol.name);
    }
    let n_uses = |name: &str| symbols.uses.iter().filter(|&&(_, id)| symbols.get(id).name == name).count();
    assert_eq!(["sizing", "mq", "add", "failure"].map(n_uses), [4, 2, 2, 3]);
    assert!(symbols.compounds.iter().any(|compound| compound.name == "sizing_add_mq?"));
}

#[test]
fn verdicts_are_hints() {
    let text = format!(
        "{APP}coordinate (app_failure? -> app_repair!)* property yes: inev(TEND) property no: <TEND> true"
    );
    let hints: Vec<_> =
        findings_of(&text).hints.into_iter().map(|hint| (&text[hint.span.bytes()], hint.label)).collect();
    assert_eq!(
        hints,
        [("coordinate", "no deadlock"), ("yes", "holds"), ("no", "fails")]
            .map(|(at, label)| (at, label.to_owned()))
    );
}
