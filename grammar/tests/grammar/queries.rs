//! Highlights, folds and indents. The Neovim plugin's tests show the last two at work.

use crate::corpus::samples;
use crate::{parse, tokens};
use servlens_grammar::{ABS, ALL, COORD, DNET, Grammar, OWFN};
use std::collections::BTreeSet;
use tree_sitter::{Query, QueryCursor, StreamingIterator};

fn compile(grammar: Grammar, source: &str) -> Query {
    Query::new(&grammar.language.into(), source).unwrap_or_else(|error| panic!("{}: {error}", grammar.name))
}

struct Capture<'q> {
    pattern: usize,
    name: &'q str,
    bytes: std::ops::Range<usize>,
}

fn captures<'q>(grammar: Grammar, query: &'q Query, text: &str) -> Vec<Capture<'q>> {
    let (tree, mut cursor, mut captures) = (parse(grammar, text), QueryCursor::new(), Vec::new());
    cursor.matches(query, tree.root_node(), text.as_bytes()).for_each(|found| {
        captures.extend(found.captures().iter().map(|capture| Capture {
            pattern: found.pattern_index,
            name: query.capture_names()[capture.index as usize],
            bytes: capture.node.byte_range(),
        }));
    });
    captures
}

/// The highlight of each byte.
fn paint<'q>(grammar: Grammar, query: &'q Query, text: &str) -> Vec<&'q str> {
    let mut captures = captures(grammar, query, text);
    captures.sort_by_key(|capture| (std::cmp::Reverse(capture.bytes.len()), capture.pattern));
    let mut names = vec![""; text.len()];
    for capture in captures.into_iter().filter(|capture| capture.name != "spell") {
        names[capture.bytes].fill(capture.name);
    }
    names
}

/// In `marked`, `‹text@name›` is text that must have that highlight.
fn assert_highlights(grammar: Grammar, marked: &str) {
    let (mut text, mut expected) = (String::new(), Vec::new());
    for (index, part) in marked.split(['‹', '›']).enumerate() {
        let (written, name) = if index % 2 == 1 { part.rsplit_once('@').unwrap() } else { (part, "") };
        expected.extend((!name.is_empty()).then_some((text.len()..text.len() + written.len(), name)));
        text += written;
    }
    let query = compile(grammar, grammar.highlights);
    let names = paint(grammar, &query, &text);
    for (bytes, name) in expected {
        let found = &names[bytes.clone()];
        assert!(found.iter().all(|found| *found == name), "`{}` is {found:?}, not {name}", &text[bytes]);
    }
}

#[test]
fn every_query_compiles_and_each_of_its_patterns_matches_a_sample() {
    for grammar in ALL {
        for source in [grammar.highlights, grammar.folds, grammar.indents] {
            let query = compile(grammar, source);
            let found =
                samples(grammar).into_iter().flat_map(|sample| captures(grammar, &query, &sample.text));
            let matched: BTreeSet<usize> = found.map(|capture| capture.pattern).collect();
            assert!(query.pattern_count() > 0);
            for pattern in 0..query.pattern_count() {
                let written =
                    &source[query.start_byte_for_pattern(pattern)..query.end_byte_for_pattern(pattern)];
                assert!(matched.contains(&pattern), "{}: nothing matches {written}", grammar.name);
            }
        }
    }
}

#[test]
fn every_token_of_every_sample_is_highlighted() {
    for grammar in ALL {
        let query = compile(grammar, grammar.highlights);
        for sample in samples(grammar).into_iter().filter(|sample| !sample.is_broken()) {
            let names = paint(grammar, &query, &sample.text);
            for token in tokens(&parse(grammar, &sample.text)) {
                assert_ne!(
                    names[token.start_byte()],
                    "",
                    "{}: {token:?} in `{}`",
                    grammar.name,
                    sample.title
                );
            }
        }
    }
}

#[test]
fn owfn_tells_requirements_from_comments_and_numbers_from_names() {
    assert_highlights(
        OWFN,
        "‹{ required reading }@comment›
         ‹{ require @keyword.directive›‹2@number›‹*@operator›‹coin@variable.parameter› ‹<=@operator› 4 }
         ‹PLACE@keyword› ‹SAFE@keyword.modifier› ‹2@number›: ‹12@variable›, ‹PLACES@variable›;
         INPUT ‹coin@variable.parameter›; ROLES ‹clerk@constant›; PORTS ‹left@module›: coin;
         INITIALMARKING ‹12@variable›: ‹12@number›‹;@punctuation.delimiter›
         FINALCONDITION ‹p<@variable› ‹<@operator› 1 ‹AND@keyword.operator› ‹TRUE@constant.builtin›;
         ‹TRANSITION@keyword.function› ‹x=1@function› CONSUME ‹coin@variable›; PRODUCE;",
    );
}

#[test]
fn abs_tells_types_from_constructors_and_calls_from_variables() {
    assert_highlights(
        ABS,
        "module ‹Shop@module›; ‹import@keyword.import› * from ‹ABS.DC@module›;
         data ‹Tree@type› = ‹Leaf@constructor›(‹Int@type.builtin› ‹size@variable.member›);
         def Bool ‹small@function›(Int ‹n@variable.parameter›) = n ‹<@operator› ‹1.5@number.float› || ‹True@boolean›;
         class Till { Int ‹sum@variable.member› = 0; Unit ‹pay@function.method›() {
           [‹Cost@attribute›: ‹3@number›] Fut‹<@punctuation.bracket›‹Tree@type›> f = ‹this@variable.builtin›!‹add@function.method.call›();
           ‹await@keyword.coroutine› f?; Tree ‹switch@variable› = f.‹get@keyword.coroutine›; ‹// Done.@comment›
           ‹println@function.call›(‹`// @string›‹$@punctuation.special›‹Leaf@constructor›(1)$`);
         } }",
    );
}

#[test]
fn coord_tells_sends_from_receives_and_names_from_keywords() {
    assert_highlights(
        COORD,
        "‹manager@keyword.type› ‹app@type› for ‹tc@variable.parameter› {
           ‹initial@keyword› ‹initial@constant›  ‹initial@constant› -> ‹2@constant› : ‹buffer@function.call›!
         }
         manager repair from ‹\"repair.aut\"@string.special.path›  ‹buffer@keyword› ‹2@number›
         coordinate (‹app_failure@variable.member›? ‹->@operator› ‹repair_failure@function.call›!)* ‹(* All. *)@comment›
         property ‹mended@label› ‹fair@keyword.modifier›:
           [‹true@boolean›* . ‹'.*_REC'@string.regexp› . ‹a_EM@variable.member›] ‹inev@function.builtin›(b) or ‹own@function.macro›(b)",
    );
}

#[test]
fn dnet_tells_sensors_from_alarms_and_names_from_keywords() {
    assert_highlights(
        DNET,
        "‹initial@keyword› ‹read@constructor›(‹1@number›, ‹\"a\"@string›) symbol ‹red@constant›
         transition ‹ask@function›(‹n@variable.parameter›) {
           ‹read@keyword› ‹read@constructor›(‹i@variable›) ‹for@keyword.repeat› i in 1‹..@operator›n
           when ‹not@keyword.operator› n > 2  alarm ‹A@module›: ‹rho@string.special.symbol›
         }
         observe ‹outage@label› { ‹A@module›: ‹rho@string.special.symbol›, ‹B@module›: ‹C@module›: }",
    );
}

#[test]
fn a_half_typed_line_leaves_the_rest_highlighted() {
    assert_highlights(
        OWFN,
        "TRANSITION a CONSUME p:\nTRANSITION ‹b@function› CONSUME q: ‹2@number›; PRODUCE;",
    );
    assert_highlights(
        ABS,
        "class C { Unit a() { Int x = 1 + ; } Unit ‹b@function.method›() { ‹skip@keyword›; } }",
    );
    assert_highlights(COORD, "manager a { initial x  x -> }\nmanager ‹b@type› { initial ‹y@constant› }");
    assert_highlights(
        DNET,
        "transition a { consume p( }\ntransition ‹b@function› { consume ‹q@constructor› }",
    );
}
