//! The manual is true: its commands print what it shows, its models parse, and its links lead somewhere.

use crate::project::{Project, repository};
use servlens_engine::Language;
use std::path::PathBuf;

fn pages() -> Vec<(PathBuf, String)> {
    let docs = std::fs::read_dir(repository().join("docs")).unwrap().map(|entry| entry.unwrap().path());
    let paths = docs
        .filter(|path| path.extension().is_some_and(|extension| extension == "md"))
        .chain([repository().join("README.md")]);
    paths.map(|path| (path.clone(), std::fs::read_to_string(path).unwrap())).collect()
}

/// The tag and the text of each fenced block.
fn fences(page: &str) -> impl Iterator<Item = (&str, &str)> {
    page.split("\n```").skip(1).step_by(2).map(|fence| fence.split_once('\n').unwrap_or((fence, "")))
}

/// A shown line of `...` stands for any lines.
fn matches(shown: &[&str], printed: &[&str]) -> bool {
    match shown.split_first() {
        None => printed.is_empty(),
        Some((first, rest)) if first.trim() == "..." => {
            (0..=printed.len()).any(|n_skipped| matches(rest, &printed[n_skipped..]))
        }
        Some((first, rest)) => printed.first() == Some(first) && matches(rest, &printed[1..]),
    }
}

fn lines(text: &str) -> Vec<&str> {
    text.trim_end().lines().map(str::trim_end).collect()
}

#[test]
fn commands_print_what_is_shown() {
    let binary = PathBuf::from(env!("CARGO_BIN_EXE_servlens"));
    let search_path = format!("{}:{}", binary.parent().unwrap().display(), std::env::var("PATH").unwrap());
    let (mut n_run, mut untrue) = (0, String::new());
    for (path, page) in pages() {
        let project = Project::with_examples();
        for (_, transcript) in fences(&page).filter(|(tag, _)| *tag == "console") {
            for exchange in format!("\n{transcript}").split("\n$ ").skip(1) {
                let (command, shown) = exchange.split_once('\n').unwrap_or((exchange, ""));
                let mut shell = std::process::Command::new("sh");
                let output = shell
                    .args(["-c", command])
                    .current_dir(project.path(""))
                    .env("PATH", &search_path)
                    .env("NO_COLOR", "1")
                    .output()
                    .unwrap();
                let printed = String::from_utf8([output.stderr, output.stdout].concat()).unwrap();
                if !matches(&lines(shown), &lines(&printed)) {
                    untrue += &format!("\n{}: `{command}` prints\n{printed}", path.display());
                }
                n_run += 1;
            }
        }
    }
    assert!(n_run > 0 && untrue.is_empty(), "{untrue}");
}

/// The list of diagnostics shows faulty models on purpose, and has a test of its own.
#[test]
fn models_and_settings_are_read_without_error() {
    for (path, page) in pages().iter().filter(|(path, _)| !path.ends_with("diagnostics.md")) {
        for (tag, text) in fences(page) {
            let project = Project::with_examples();
            if Language::named(tag).is_some() {
                let name = format!("shown.{tag}");
                project.write(&name, text);
                let finished = project.run(&["check", "--static", &name]);
                assert!(
                    finished.status < 2 && !finished.stdout.contains("[syntax-error]"),
                    "{path:?}: {}",
                    finished.stdout
                );
            } else if tag == "toml"
                && (text.contains("[budget]") || text.contains("[abs]") || text.contains("[severity]"))
            {
                project.write("servlens.toml", text);
                assert_eq!(
                    project.run(&["check", "--static", "examples/nets"]).status,
                    0,
                    "{path:?}: {text}"
                );
            }
        }
    }
}

#[test]
fn links_lead_to_files_that_exist() {
    for (path, page) in pages() {
        let prose: String =
            page.split("\n```").step_by(2).flat_map(|text| text.split('`').step_by(2)).collect();
        for target in prose.split("](").skip(1).filter_map(|rest| rest.split([')', '#']).next()) {
            assert!(
                target.starts_with("http") || path.with_file_name("").join(target).exists(),
                "{path:?}: {target}"
            );
        }
    }
}
