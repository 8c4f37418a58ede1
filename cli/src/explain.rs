//! `servlens explain`.

use crate::context::{Context, Format, Status, print_json};
use crate::output::print;
use serde_json::json;
use servlens_core::rules::{self, Rule};
use servlens_engine::{Failure, report};

#[derive(clap::Args)]
pub(crate) struct Arguments {
    /// A code from a message, such as `starvation`
    code: Option<String>,
}

pub(crate) fn run(context: &Context, arguments: Arguments) -> Status {
    let rule = match &arguments.code {
        Some(code) => match rules::find(code) {
            Some(rule) => Some(rule),
            None => return context.fail(Failure::Call(report::no_such_code(code))),
        },
        None => None,
    };
    match (rule, context.format) {
        (Some(rule), Format::Json) => print_json(&describe(rule)),
        (None, Format::Json) => {
            print_json(&json!({ "codes": rules::all().map(describe).collect::<Vec<_>>() }))
        }
        (Some(rule), _) => print(&format!("{}[{}]\n\n{}", rule.severity.name(), rule.code, rule.explanation)),
        (None, _) => print(&table()),
    }
    Status::Fine
}

fn describe(rule: &Rule) -> serde_json::Value {
    json!({
        "code": rule.code,
        "severity": rule.severity.name(),
        "summary": rule.summary(),
        "explanation": rule.explanation,
    })
}

fn table() -> String {
    let width = rules::all().map(|rule| rule.code.len()).max().unwrap_or(0);
    let groups = rules::groups().map(|(heading, rules)| {
        let rows = rules
            .iter()
            .map(|rule| format!("  {:width$}  {:7}  {}\n", rule.code, rule.severity.name(), rule.summary()));
        format!("{heading}\n{}", rows.collect::<String>())
    });
    groups.join("\n")
}
