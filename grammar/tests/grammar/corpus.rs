//! The samples in `*/test/corpus/`, which are in the format of `tree-sitter test`.
//!
//! With `UPDATE_CORPUS=1` the expected trees are rewritten.

use crate::{parse, repository};
use servlens_grammar::{ALL, Grammar};
use std::collections::BTreeSet;
use std::fs;
use std::path::PathBuf;

pub(crate) struct Sample {
    pub(crate) title: String,
    pub(crate) text: String,
    tree: String,
}

impl Sample {
    pub(crate) fn is_broken(&self) -> bool {
        self.tree.contains("(ERROR") || self.tree.contains("(MISSING")
    }
}

fn files(grammar: Grammar) -> Vec<(PathBuf, Vec<Sample>)> {
    let folder = repository().join("grammar").join(grammar.name).join("test/corpus");
    let paths: BTreeSet<PathBuf> = fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().path()).collect();
    assert!(!paths.is_empty(), "{} has no corpus", grammar.name);
    let read = |path: PathBuf| {
        let written = fs::read_to_string(&path).unwrap().replace("\r\n", "\n");
        let parts: Vec<&str> = written.split("===\n").skip(1).collect();
        assert!(!parts.is_empty(), "{path:?} has no sample");
        let samples = parts.chunks(2).map(|pair| {
            let (text, tree) = pair[1].split_once("\n---\n").unwrap();
            Sample { title: pair[0].trim().to_owned(), text: text.to_owned(), tree: tree.to_owned() }
        });
        (path, samples.collect())
    };
    paths.into_iter().map(read).collect()
}

pub(crate) fn samples(grammar: Grammar) -> Vec<Sample> {
    files(grammar).into_iter().flat_map(|(_, samples)| samples).collect()
}

/// A node that does not fit on its line gets a line for each child.
fn lay_out(tree: &str, indent: usize, output: &mut String) {
    const WIDTH: usize = 110;
    let (mut depth, mut is_quoted, mut start, mut parts) = (0, false, 0, Vec::new());
    for (index, character) in tree.char_indices() {
        match character {
            '"' => is_quoted = !is_quoted,
            '(' if !is_quoted => depth += 1,
            ')' if !is_quoted => depth -= 1,
            ' ' if depth == 1 && !tree[..index].ends_with(':') => {
                parts.push(&tree[std::mem::replace(&mut start, index + 1)..index]);
            }
            _ => {}
        }
    }
    if indent + tree.len() <= WIDTH || parts.is_empty() {
        return output.push_str(tree);
    }
    output.push_str(parts[0]);
    for child in parts[1..].iter().chain([&&tree[start..tree.len() - 1]]) {
        output.push_str(&format!("\n{:1$}", "", indent + 2));
        lay_out(child, indent + 2, output);
    }
    output.push(')');
}

#[test]
fn every_sample_has_its_tree() {
    let is_updating = std::env::var_os("UPDATE_CORPUS").is_some();
    for grammar in ALL {
        for (path, samples) in files(grammar) {
            let mut updated = Vec::new();
            for Sample { title, text, tree: expected } in samples {
                let mut found = String::new();
                lay_out(&parse(grammar, &text).root_node().to_sexp(), 0, &mut found);
                let is_same = found.split_whitespace().eq(expected.split_whitespace());
                assert!(
                    is_same || is_updating,
                    "{path:?}, `{title}`: expected{expected}but found\n\n{found}"
                );
                updated.push(format!("===\n{title}\n===\n{text}\n---\n\n{found}\n"));
            }
            if is_updating {
                fs::write(path, updated.join("\n")).unwrap();
            }
        }
    }
}

#[test]
fn every_kind_of_node_has_a_sample() {
    for grammar in ALL {
        let language = tree_sitter::Language::from(grammar.language);
        let trees: String = samples(grammar).into_iter().map(|sample| sample.tree).collect();
        let seen: BTreeSet<&str> = trees.split(['(', ')', ' ', '\n']).collect();
        let named = (0..language.node_kind_count() as u16).filter(|&kind| language.node_kind_is_named(kind));
        let missing: Vec<&str> = named
            .filter_map(|kind| language.node_kind_for_id(kind))
            .filter(|kind| !seen.contains(kind))
            .collect();
        assert!(missing.is_empty(), "{} has no sample of {missing:?}", grammar.name);
    }
}
