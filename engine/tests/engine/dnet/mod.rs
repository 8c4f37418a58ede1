//! Dynamic nets and PEP nets, through the engine.

mod diagnosis;
mod language;
mod logs;
mod scaling;
mod unfolding;

use crate::fixture::Fixture;
use serde_json::Value;
use servlens_engine::Outcome;
use servlens_engine::dnet::{DiagnoseOptions, diagnose};

const GARAGES: &str = include_str!("../../../../examples/dnet/garages.dnet");
const LINK: &str = include_str!("../../../../examples/dnet/link.dnet");

fn model(text: &str) -> Fixture {
    Fixture::of(&[("model.dnet", text)])
}

fn json<T: serde::Serialize>(outcome: Outcome<T>) -> Value {
    serde_json::to_value(outcome.unwrap()).unwrap()
}

fn diagnosed(text: &str) -> Value {
    let fixture = model(text);
    json(diagnose(fixture.request(), &fixture.path, &DiagnoseOptions::default()))
}

/// One key of each object in a list.
fn column(list: &Value, key: &str) -> Value {
    list.as_array().unwrap().iter().map(|item| item[key].clone()).collect()
}
