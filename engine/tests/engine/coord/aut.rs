//! Reading, reducing and writing `.aut` files.

use super::{APP, exported};
use crate::fixture::Fixture;
use servlens_engine::coord::{self, LtsFormat, Modulo, ReduceOptions};

fn reduced(text: &str, modulo: Modulo) -> String {
    let fixture = Fixture::of(&[("plain.aut", text)]);
    coord::reduce(fixture.request(), &fixture.path, ReduceOptions { modulo, to: Some(LtsFormat::Aut) })
        .unwrap()
        .result
        .text
        .unwrap()
}

#[test]
fn every_spelling_of_a_file_reads_alike() {
    let due = "des (0, 3, 3)\n(0, \"a\", 1)\n(1, i, 2)\n(2, \"b(1, \"x\")\", 0)\n";
    for text in [
        due,
        "\u{feff}des(5,4,9)  \r\n(5,a,3)\r\n\r\n(3,\"tau\",1)\r\n(5,\"a\",3)\r\n(1,\"b(1, \"x\")\",5)",
        "des (0, 4, 4000000000)\r\t( 0 , a , 3999999999 )\r(3999999999,\"i\",2)\r(2, \"b(1, \"x\")\", 0)\r(7, c, 8)\r",
    ] {
        assert_eq!(reduced(text, Modulo::Strong), due);
    }
}

#[test]
fn the_three_equivalences_differ() {
    let text = "des (0, 6, 7)\n(0, a, 1)\n(0, a, 2)\n(1, i, 3)\n(3, b, 4)\n(2, c, 5)\n(2, c, 6)\n";
    let headers = [Modulo::Strong, Modulo::Branching, Modulo::WeakTrace]
        .map(|modulo| reduced(text, modulo)[..13].to_owned());
    assert_eq!(headers, ["des (0, 5, 5)", "des (0, 4, 4)", "des (0, 3, 3)"]);
}

#[test]
fn a_bad_file_gets_its_line_and_cause() {
    for (text, line, cause) in [
        ("", 1, "expected `des"),
        ("des (0, 1)\n", 1, "expected `des"),
        ("des (0, 2, 2)\n(0, a, 1)\n(1, b", 3, "expected `(FROM"),
        ("des (0, 1, 2)\n(0, \"a, 1)\n", 2, "expected a label"),
        ("des (0, 1, 2)\n(-1, a, 1)\n", 2, "expected a number"),
        ("des (0, 1, 2)\n(0, a, 0 1/7 1)\n", 2, "probabilistic"),
        ("des (0, 2, 2)\n(0, a, 1)\n", 1, "counts 2 transitions, but the file has 1"),
        ("des (0, 2, 2)\n(0, a, 2)\n(2, a, 5)\n", 2, "no state 2"),
        ("des (0, 0, 0)\n", 1, "no state 0"),
    ] {
        let fixture = Fixture::of(&[("plain.aut", text)]);
        let [found] = &fixture.check().diagnostics[..] else { panic!("{text}: {:?}", fixture.findings()) };
        assert!(found.location.line() == line && found.message.contains(cause), "{text}: {found:?}");
        fixture.assert_fixes_work();
    }
}

#[test]
fn an_imported_manager_loses_its_internal_steps_and_needs_directions() {
    let text = format!(
        "{APP}manager fix from \"fix.aut\"\ncoordinate (app_failure? -> fix_go! + fix_done? -> app_repair!)*"
    );
    let with = |aut| Fixture::of(&[("model.coord", &text), ("fix.aut", aut)]).findings();
    assert_eq!(
        with("des (0, 3, 3)\n(0, go?, 1)\n(1, i, 2)\n(2, done!, 0)"),
        [("nondeterministic-manager", 6)]
    );
    assert_eq!(with("des (0, 2, 2)\n(0, go, 1)\n(1, done!, 0)"), [("syntax-error", 2)]);
}

#[test]
fn a_label_stays_text_in_a_drawing() {
    let drawing = exported(&Fixture::of(&[("plain.aut", "des (3, 1, 4)\n(3, \"a\"]; b [\\N\", 1)")]), "dot")
        .remove(0)
        .1;
    assert!(drawing.contains(r#""3" -> "1" [label="a\"]; b [\\N"];"#), "{drawing}");
}

#[test]
fn curly_quotes_and_two_transitions_on_a_line_make_no_label() {
    for line in ["(0,“tau”,1)", "(0,\"a\",1) (1, \"b\", 0)"] {
        let fixture = Fixture::of(&[("plain.aut", &format!("des (0,1,2)\n{line}"))]);
        assert_eq!(fixture.findings(), [("syntax-error", 2)], "{line}");
        fixture.assert_fixes_work();
    }
}
