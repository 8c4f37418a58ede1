//! Each grammar accepts what the core's parser accepts.

use crate::corpus::samples;
use crate::{nodes, parse, repository, tokens};
use servlens_core::budget::Unattended;
use servlens_core::random::Random;
use servlens_core::rules::{self, SYNTAX_ERROR, UNKNOWN_NAME};
use servlens_engine::report::Diagnostic;
use servlens_engine::{CheckOptions, Disk, Language, Options, Request, Workspace};
use servlens_grammar::{ALL, COORD, Grammar};
use std::path::{Path, PathBuf};

/// Folders to check in place of `examples`, written like `PATH`, from the root of the repository.
const FOLDERS: &str = "SERVLENS_MODELS";

fn grammar_named(extension: &str) -> Option<Grammar> {
    ALL.into_iter().find(|grammar| grammar.name == extension)
}

fn grammar_of(path: &Path) -> Option<Grammar> {
    grammar_named(Language::of(path)?.extension())
}

/// The model is read alone, so that the errors of its imports do not count.
fn diagnostics(grammar: Grammar, text: &str) -> impl Iterator<Item = Diagnostic> {
    let path = PathBuf::from(format!("model.{}", grammar.name));
    let workspace = Workspace::of([(&path, text)]);
    let request = Request { workspace: &workspace, options: &Options::default(), host: &Unattended };
    let options = CheckOptions { only_static: true, ..CheckOptions::default() };
    servlens_engine::check(request, &[path], options).unwrap().diagnostics.into_iter()
}

fn core_error(grammar: Grammar, text: &str) -> Option<String> {
    diagnostics(grammar, text).find(|found| found.code == SYNTAX_ERROR.code).map(|error| error.message)
}

/// The core reads an MCL formula only as far as its first unknown variable or macro.
fn may_hide_errors(grammar: Grammar, text: &str) -> bool {
    grammar.name == COORD.name
        && text.contains("property")
        && diagnostics(grammar, text).any(|found| found.code == UNKNOWN_NAME.code)
}

fn grammar_error(grammar: Grammar, text: &str) -> Option<String> {
    let tree = parse(grammar, text);
    let root = Some(tree.root_node()).filter(|root| root.has_error())?;
    let error = nodes(&tree).into_iter().find(|node| node.is_error() || node.is_missing()).unwrap_or(root);
    let line = error.start_position().row;
    Some(format!("line {}: {}", line + 1, text.lines().nth(line).unwrap_or_default().trim()))
}

#[test]
fn every_model_that_the_core_accepts_is_accepted() {
    let workspace = Workspace::on(Disk);
    let mut refused = Vec::new();
    for folder in std::env::split_paths(&std::env::var_os(FOLDERS).unwrap_or("examples".into())) {
        let paths = workspace.walk(&repository().join(&folder), &|path| grammar_of(path).is_some());
        let paths = paths.unwrap_or_else(|error| panic!("cannot read {folder:?}: {error}"));
        let mut n_valid = 0;
        for path in &paths {
            let (grammar, file) = (grammar_of(path).unwrap(), workspace.read(path).unwrap());
            if core_error(grammar, &file.text).is_none() {
                n_valid += 1;
                refused.extend(grammar_error(grammar, &file.text).map(|error| format!("{path:?}, {error}")));
            }
        }
        println!("{}: the core accepts {n_valid} of {} models", folder.display(), paths.len());
        assert!(n_valid > 0, "{folder:?} holds no model that the core accepts");
    }
    assert!(refused.is_empty(), "the grammars refuse:\n{}", refused.join("\n"));
}

#[test]
fn the_models_that_explain_the_diagnostics_are_accepted() {
    let mut n_valid = 0;
    for rule in rules::all() {
        for (extension, text) in rule.explanation.split("```").filter_map(|fenced| fenced.split_once('\n')) {
            if let Some(grammar) = grammar_named(extension).filter(|&it| core_error(it, text).is_none()) {
                n_valid += 1;
                assert_eq!(grammar_error(grammar, text), None, "{}", rule.code);
            }
        }
    }
    assert!(n_valid > 0);
}

#[test]
fn the_core_takes_the_same_samples_for_broken() {
    for grammar in ALL {
        for sample in samples(grammar) {
            let error = core_error(grammar, &sample.text);
            assert_eq!(
                error.is_some(),
                sample.is_broken(),
                "{}, `{}`: {error:?}",
                grammar.name,
                sample.title
            );
        }
    }
}

/// Finds the corners that nobody thinks of writing a sample for.
#[test]
fn a_sample_with_one_token_changed_is_accepted_if_the_core_accepts_it() {
    const ROUNDS: usize = 300;
    let (mut random, mut refused) = (Random::new(1), Vec::new());
    for grammar in ALL {
        let mut n_valid = 0;
        for sample in samples(grammar).into_iter().filter(|sample| !sample.is_broken()) {
            let spans: Vec<_> =
                tokens(&parse(grammar, &sample.text)).map(|token| token.byte_range()).collect();
            for _ in 0..ROUNDS {
                let [place, other] = [(); 2].map(|()| spans[random.below(spans.len())].clone());
                let (old, new) = (&sample.text[place.clone()], &sample.text[other]);
                let changes = [String::new(), format!(" {new} "), format!(" {new} {old}")];
                let mut text = sample.text.clone();
                text.replace_range(place, &changes[random.below(changes.len())]);
                if core_error(grammar, &text).is_none() && !may_hide_errors(grammar, &text) {
                    n_valid += 1;
                    refused.extend(
                        grammar_error(grammar, &text).map(|error| format!("`{}`, {error}", sample.title)),
                    );
                }
            }
        }
        assert!(n_valid >= 50, "only {n_valid} changes of {} are valid", grammar.name);
    }
    assert!(refused.is_empty(), "the grammars refuse:\n{}", refused.join("\n"));
}
