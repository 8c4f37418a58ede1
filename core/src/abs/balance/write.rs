//! Writes a plan as a class in the model's own dialect.

use super::{Balancer, Move};
use crate::abs::syntax::line_around;
use crate::abs::syntax::token::is_word_part;
use crate::diagnostic::{Edit, Fix};
use crate::source::{Source, Span};
use crate::wording::count;

impl Balancer<'_> {
    /// `home` holds the main block.
    pub(super) fn write(&self, plan: &[Move], home: Source<'_>) -> Fix {
        let title = format!("Add a load balancer with {}", count(plan.len(), "transfer"));
        let used: Vec<_> = (0..self.components.len())
            .filter(|&index| plan.iter().any(|step| step.from == index || step.to == index))
            .map(|index| self.handle(index))
            .collect();
        let Some(last) = used.iter().map(|handle| handle.statement).max() else {
            return Fix { title, edits: Vec::new() };
        };
        let is_taken = |name: &String| {
            self.model.sources.iter().any(|source| {
                source.text.split(|character| !is_word_part(character)).any(|word| word == name)
            })
        };
        let name = std::iter::once("Balancer".to_owned())
            .chain((2_u32..).map(|number| format!("Balancer{number}")))
            .find(|name| !is_taken(name))
            .unwrap_or_default();
        let line = line_around(home, last.start as usize);
        let margin: String =
            home.slice(line).chars().take_while(|character| matches!(character, ' ' | '\t')).collect();
        let indent = if margin.is_empty() { "  " } else { &margin };
        let (kind, resource) = match (self.main.is_paper, self.main.missing_import) {
            (true, _) => ("DC", ""),
            (false, None) => ("DeploymentComponent", ", Speed"),
            (false, Some(_)) => ("ABS.DC.DeploymentComponent", ", ABS.DC.Speed"),
        };
        let parameters: Vec<String> = used.iter().map(|handle| format!("{kind} {}", handle.name)).collect();
        let mut class = format!(
            "// Moves speed to where it is needed. Each transfer counts from the next interval on.\nclass {name}({}) {{\n{indent}Unit run() {{\n",
            parameters.join(", ")
        );
        let mut time = 0;
        for step in plan {
            if step.time > time {
                class += &format!("{indent}{indent}await duration({0}, {0});\n", step.time - time);
                time = step.time;
            }
            class += &format!(
                "{indent}{indent}{}!transfer({}, {}{resource});\n",
                self.handle(step.from).name,
                self.handle(step.to).name,
                step.amount
            );
        }
        class += &format!("{indent}}}\n}}\n\n");
        let arguments: Vec<&str> = used.iter().map(|handle| &*handle.name).collect();
        let creation = format!("new {name}({});", arguments.join(", "));
        let rest = Span { start: last.end, ..line_around(home, last.end as usize) };
        let starts = match (home.slice(last).ends_with(';'), home.slice(rest).trim()) {
            (true, tail) if tail.is_empty() || tail.starts_with("//") => {
                Edit { span: rest.after(), text: format!("\n{margin}{creation}") }
            }
            (true, _) => Edit { span: last.after(), text: format!(" {creation}") },
            (false, _) => Edit { span: last.after(), text: format!("; {creation}") },
        };
        let import = |header: Span| Edit {
            span: header.after(),
            text: ";\nimport ABS.DC.DeploymentComponent, ABS.DC.Speed".to_owned(),
        };
        let edits = self
            .main
            .missing_import
            .map(import)
            .into_iter()
            .chain([Edit { span: before_comments(home, self.main.span), text: class }, starts]);
        Fix { title, edits: edits.collect() }
    }
}

/// The place before a block and the line comments that stand right above it.
fn before_comments(source: Source<'_>, block: Span) -> Span {
    let mut place = block.before();
    while let Some(above) = source.text[..place.start as usize]
        .strip_suffix('\n')
        .or(source.text[..place.start as usize].strip_suffix('\r'))
    {
        let line = line_around(source, above.strip_suffix('\r').unwrap_or(above).len());
        if !source.slice(line).starts_with("//") || source.slice(line).contains("*/") {
            break;
        }
        place = line.before();
    }
    place
}

/// Where a span of the balanced text was before the fix, whose edits are insertions in order.
pub(super) fn before_edits(fix: &Fix, mut span: Span) -> Span {
    for edit in fix.edits.iter().filter(move |edit| edit.span.file == span.file) {
        let back = |offset: u32| {
            if offset > edit.span.start {
                offset.saturating_sub(edit.text.len() as u32).max(edit.span.start)
            } else {
                offset
            }
        };
        span = Span { start: back(span.start), end: back(span.end), ..span };
    }
    span
}
