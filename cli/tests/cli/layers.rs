//! Dependencies point one way, and the core has none.

use crate::project::repository;
use serde_json::Value;

/// Of every kind and for every platform, tests included.
fn dependencies(package: &str) -> Vec<String> {
    let mut cargo = std::process::Command::new(env!("CARGO"));
    let output = cargo
        .args(["metadata", "--no-deps", "--offline", "--format-version=1"])
        .current_dir(repository())
        .output();
    let metadata: Value = serde_json::from_slice(&output.unwrap().stdout).unwrap();
    let package =
        metadata["packages"].as_array().unwrap().iter().find(|found| found["name"] == package).unwrap();
    package["dependencies"]
        .as_array()
        .unwrap()
        .iter()
        .map(|needed| needed["name"].as_str().unwrap().to_owned())
        .collect()
}

#[test]
fn the_core_has_no_dependencies() {
    assert_eq!(dependencies("servlens-core"), [""; 0]);
}

#[test]
fn each_layer_knows_only_those_below() {
    let own = |package| {
        dependencies(package).into_iter().filter(|name| name.starts_with("servlens")).collect::<Vec<_>>()
    };
    assert_eq!(own("servlens-engine"), ["servlens-core"]);
    assert_eq!(own("servlens-lsp"), ["servlens-core", "servlens-engine"]);
    assert!(!dependencies("servlens-engine").iter().any(|name| name.contains("lsp") || name == "clap"));
}
