//! Reading PNML, and writing every format.

use super::plain::PlainNet;
use super::{bounds, export, hints, marked, owfn, profile, profile_with, verdicts};
use crate::fixture::Fixture;
use servlens_core::random::Random;
use servlens_engine::nets::ProfileOptions;

fn pnml(text: &str) -> Fixture {
    Fixture::of(&[("net.pnml", text)])
}

const MODULE: &str = r#"<?xml version="1.0"?><!-- an -- old comment --><!-- require cup <= 1 -->
<x:pnml xmlns:x="urn:x"><module>
<ports><port id="idle"><input id="coin"/><output id='cup'/></port></ports>
<net id="n"><page id="one">
<place id="idle"><name><text>R&amp;D</text></name><initialMarking><graphics/><text> 2 </text></initialMarking></place>
<page id="two"><place id="done"/><referencePlace id="home" ref="idle"/></page>
<transition id="sell"><receive idref="coin"/><send idref="cup"/><toolspecific><place id="no"/></toolspecific></transition>
<arc id="a" source="home" target="sell"/>
<arc id="b" source="idle" target="sell"/>
<arc id="c" source="sell" target="done"><inscription><text><![CDATA[3]]></text></inscription></arc>
</page></net>
<finalmarkings><marking><place idref="done"><text>3</text></place></marking></finalmarkings>
</module></x:pnml>"#;

#[test]
fn hints_stand_behind_the_ids_of_channels() {
    assert_eq!(hints(&pnml(MODULE)), ["coin ‹1›", "cup ‹1›", "cup <= 1 ‹holds›"]);
    assert!(marked(&pnml(MODULE)).is_empty());
    let plain = MODULE.replace(r#"<marking><place idref="done"><text>3</text></place></marking>"#, "");
    assert_eq!(bounds(&profile(&pnml(&plain))), "coin 0..1, cup 0..1");
}

#[test]
fn damaged_final_markings_give_no_bounds_in_either_spelling() {
    for damaged in ["<finalmarkings><x y=z/>", "<finalmarkings y=z/><finalmarkings>"] {
        let text = MODULE.replace("<finalmarkings>", damaged);
        for text in [text.replace("finalmarkings", "finalMarkings"), text] {
            assert_eq!(hints(&pnml(&text)), [""; 0], "{damaged}");
        }
    }
}

#[test]
fn one_slip_gives_one_error_at_its_place() {
    for (right, wrong, expected) in [
        (r#"target="done""#, r#"target="doen""#, "unknown-name doen"),
        (r#"source="sell""#, r#"source="idle""#, "misplaced-name done"),
        (r#"source="idle" "#, "", "syntax-error arc"),
        ("<send", "<receive", "misplaced-name cup"),
        ("> 2 <", ">two<", "syntax-error two"),
        (r#"<place id="done"/>"#, r#"<place id="done">"#, "syntax-error place"),
        (r#"<place id="done"/>"#, r#"<place id="done"/><place id="done"/>"#, "duplicate-name done"),
        (r#"source="idle" target="sell"/>"#, r#"source="id"#, r#"syntax-error <arc id="b" source="id"#),
        (r#"<transition id="sell">"#, r#"<transition id="sell""#, r#"syntax-error <transition id="sell""#),
        (r#"id="b""#, "id=b", r#"syntax-error <arc id=b source="idle" target="sell"/>"#),
        (r#"id="b""#, r#"id="b" type="reset""#, "unsupported-net reset"),
        ("</net>", "</net></nett>", "syntax-error </nett>"),
        ("</net>", r#"</net><net id="m"/>"#, "unsupported-net net"),
        ("</module></x:pnml>", "", "syntax-error module"),
        (MODULE, "<html/>", "syntax-error html"),
    ] {
        let net = pnml(&MODULE.replacen(right, wrong, 1));
        assert_eq!(marked(&net), [expected], "{wrong}");
        net.assert_fixes_work();
    }
}

#[test]
fn depth_is_no_danger() {
    let deep =
        MODULE.replace("</net>", &format!("{}{}</net>", "<page>".repeat(100_000), "</page>".repeat(100_000)));
    assert_eq!(bounds(&profile(&pnml(&deep))), "coin 1, cup 1");
}

#[test]
fn random_nets_survive_round_trips() {
    let options = ProfileOptions { sums: true, differences: true, ..ProfileOptions::default() };
    let meaning = |fixture: &Fixture| {
        let profile = profile_with(fixture, options.clone());
        let terms: Vec<_> = profile
            .constraints
            .iter()
            .map(|own| own.measure.as_ref().map(|known| known.bounds.clone()))
            .collect();
        (bounds(&profile), verdicts(&profile), terms)
    };
    let structure = |text: &str| {
        let lines = text.lines().skip_while(|line| !line.starts_with("TRANSITION"));
        lines
            .chain(text.lines().filter(|line| line.starts_with("INITIALMARKING")))
            .collect::<Vec<_>>()
            .join("\n")
    };
    for seed in 0..150 {
        let mut net =
            PlainNet::random(&mut Random::new(seed), if seed % 2 == 0 { 3 } else { 1_000_000 }, false);
        net.finals.truncate(1 + seed as usize % 3);
        let original = owfn(&format!("{{ require 2*b - a >= -1 }}{}", net.owfn()));
        let (as_owfn, as_pnml) = (export(&original, "owfn"), export(&original, "pnml"));
        let back = export(&pnml(&as_pnml), "owfn");
        assert_eq!(structure(&back), structure(&as_owfn));
        assert_eq!(export(&pnml(&as_pnml), "pnml"), as_pnml);
        for copy in [owfn(&as_owfn), pnml(&as_pnml), owfn(&back)] {
            assert_eq!(meaning(&copy).0, meaning(&original).0, "{}", net.owfn());
            assert!(seed % 2 == 1 || meaning(&copy) == meaning(&original), "{}", net.owfn());
        }
    }
}

#[test]
fn names_stay_text_in_every_format() {
    let net = owfn(
        r#"{ require <a&"b\ = x--> } PLACE INTERNAL p"->q; INPUT <a&"b\; OUTPUT x-->; INITIALMARKING p"->q; FINALMARKING ;
           TRANSITION t=</net> CONSUME p"->q, <a&"b\; PRODUCE x-->;"#,
    );
    let copy = profile(&pnml(&export(&net, "pnml")));
    assert_eq!((bounds(&copy).as_str(), verdicts(&copy)), (r#"<a&"b\ 1, x-_> 1"#, vec!["holds"]));
    assert!(export(&net, "dot").contains(r#"p\"->q"#));

    let odd = MODULE.replace("coin", "a; b}").replace("sell", "PLACE").replace("done", "a__b_");
    let report = servlens_engine::export(pnml(&odd).request(), "net.pnml".as_ref(), "owfn").unwrap();
    assert_eq!(report.diagnostics.iter().map(|found| found.code).collect::<Vec<_>>(), ["lossy-export"; 2]);
    assert_eq!(bounds(&profile(&owfn(&report.result.files[0].text))), "a__b__2 1, cup 1");
}
