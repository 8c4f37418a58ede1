//! A property as plain MCL, with its macros expanded and its labels spelt out.

use crate::coord::mcl::{Formula, Path, Property};
use crate::lts::INTERNAL;

/// `None` if it is fair in a way that MCL cannot state.
pub(super) fn write(property: &Property, labels: &[String]) -> Option<String> {
    Writer { property, labels }.formula(&property.formula)
}

struct Writer<'a> {
    property: &'a Property,
    labels: &'a [String],
}

impl Writer<'_> {
    fn formula(&self, formula: &Formula) -> Option<String> {
        let join = |parts: &[Formula], operator: &str| {
            let parts = parts.iter().map(|part| self.formula(part)).collect::<Option<Vec<_>>>()?;
            Some(format!("({})", parts.join(operator)))
        };
        Some(match formula {
            Formula::Constant(value) => value.to_string(),
            Formula::Variable { binder, .. } => format!("X{binder}"),
            Formula::Not(body) => format!("not {}", self.formula(body)?),
            Formula::Junction { all, parts } => join(parts, if *all { " and " } else { " or " })?,
            Formula::Equivalent(sides) => join(&sides[..], " equ ")?,
            Formula::Modal { all: true, path, body } => {
                format!("[{}] {}", self.path(path), self.formula(body)?)
            }
            Formula::Modal { all: false, path, body } => {
                format!("<{}> {}", self.path(path), self.formula(body)?)
            }
            Formula::Fixpoint { .. } | Formula::Forever(_) if self.property.is_fair => {
                let avoided = self.action(formula.inevitably(&self.property.program.actions)?);
                format!("[{avoided}*] <true* . (not {avoided})> true")
            }
            Formula::Fixpoint { least, binder, body, .. } => {
                format!("{} X{binder} . {}", if *least { "mu" } else { "nu" }, self.formula(body)?)
            }
            Formula::Forever(path) => format!("(<{}> @)", self.path(path)),
        })
    }

    fn path(&self, path: &Path) -> String {
        let join = |parts: &[Path], operator| {
            format!("({})", parts.iter().map(|part| self.path(part)).collect::<Vec<_>>().join(operator))
        };
        match path {
            Path::Step(action) => self.action(*action),
            Path::Sequence(parts) if parts.is_empty() => "nil".to_owned(),
            Path::Sequence(parts) => join(parts, " . "),
            Path::Choice(parts) => join(parts, " | "),
            Path::Repeat { body, least, most, .. } => match (least, most) {
                (0, None) => format!("{}*", self.path(body)),
                (1, None) => format!("{}+", self.path(body)),
                (0, Some(1)) => format!("{}?", self.path(body)),
                _ => format!(
                    "{}{{{least},{}}}",
                    self.path(body),
                    most.map_or(String::new(), |most| most.to_string())
                ),
            },
        }
    }

    fn action(&self, action: usize) -> String {
        let holds = &self.property.program.actions[action];
        let usual = holds[INTERNAL as usize];
        let exceptions = self.labels.iter().zip(holds).filter(|&(_, &holds)| holds != usual);
        let exceptions: Vec<String> = exceptions.map(|(label, _)| format!("\"{label}\"")).collect();
        let listed = match &exceptions[..] {
            [] => return usual.to_string(),
            [only] => only.clone(),
            _ => format!("({})", exceptions.join(" or ")),
        };
        if usual { format!("(not {listed})") } else { listed }
    }
}
