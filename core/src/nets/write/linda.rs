//! Linda's terms and its two output formats, which bound each disjunct of the ending on its own.

use crate::budget::{Budget, Limit};
use crate::ilp::{Formula, Linear, Range, Relaxation};
use crate::nets::bounds::solve_all;
use crate::nets::disjuncts::{Disjunct, disjuncts};
use crate::nets::equation::Equation;
use crate::nets::model::{EventKind, Net};
use crate::num::Int;

const MOST_PAIRED: usize = 1_000;
/// With its bounds, and its line in the report.
const BYTES_FOR_A_TERM: usize = 550;

/// Which terms to make of the inputs and outputs.
#[derive(Clone, Copy, Default)]
pub struct Levels {
    pub singles: bool,
    pub sums: bool,
    pub differences: bool,
}

pub fn terms(net: &Net, levels: Levels, budget: &mut Budget<'_>) -> Result<Vec<Linear>, Limit> {
    let events: Vec<usize> =
        (0..net.events.len()).filter(|&event| net.events[event].kind != EventKind::Synchronous).collect();
    let mut terms: Vec<Linear> =
        events.iter().filter(|_| levels.singles).map(|&event| Linear::unit(event)).collect();
    let signs: Vec<Int> = [(levels.sums, 1), (levels.differences, -1)]
        .iter()
        .filter(|level| level.0)
        .map(|level| Int::new(level.1))
        .collect();
    if signs.is_empty() {
        return Ok(terms);
    } else if events.len() > MOST_PAIRED {
        return Err(Limit::Fixed("the net has more than 1,000 inputs and outputs"));
    }
    let n_pairs = events.len().pow(2) / 2 * signs.len();
    budget.hold(n_pairs * BYTES_FOR_A_TERM)?;
    budget.spend(n_pairs as u64)?;
    for (position, &first) in events.iter().enumerate() {
        for &second in &events[position + 1..] {
            terms.extend(signs.iter().map(|sign| Linear::unit(first).plus(sign, &Linear::unit(second))));
        }
    }
    Ok(terms)
}

pub struct Fingerprint<'n> {
    net: &'n Net,
    terms: &'n [Linear],
    /// Each disjunct whose equation has a solution, with the bounds of each term there.
    parts: Vec<(Disjunct, Vec<Range>)>,
}

impl<'n> Fingerprint<'n> {
    /// The formats cannot mark a bound as inexact, so any limit is a failure.
    pub fn of(
        net: &'n Net,
        terms: &'n [Linear],
        relaxation: &dyn Relaxation,
        budget: &mut Budget<'_>,
    ) -> Result<Self, Limit> {
        let equation = Equation::of(net, relaxation);
        let mut parts = Vec::new();
        for disjunct in disjuncts(net, budget)? {
            let ending = Formula::All(
                disjunct
                    .iter()
                    .cloned()
                    .enumerate()
                    .map(|(place, range)| Formula::Within(place, range))
                    .collect(),
            );
            let Some(mut solver) = equation.solver_with(&ending, &[], &[], budget)? else {
                continue;
            };
            solver.doubt().map_or(Ok(()), Err)?;
            budget.hold((parts.len() + 1).saturating_mul(terms.len().saturating_mul(128)))?;
            let ranges = solve_all(&mut solver, terms, budget)
                .into_iter()
                .map(|bounds| bounds.limit.map_or(Ok(bounds.range), Err));
            parts.push((disjunct, ranges.collect::<Result<_, _>>()?));
        }
        Ok(Fingerprint { net, terms, parts })
    }

    /// What `linda -o` writes.
    pub fn output(&self) -> String {
        let net = self.net;
        let events = |kind| {
            net.events
                .iter()
                .filter(move |event| event.kind == kind)
                .map(|event| event.name.as_str())
                .collect()
        };
        let places: Vec<&str> = net.places.iter().map(|place| place.name.as_str()).collect();
        let mut text = String::from("PLACE\n");
        for (keyword, names) in [
            ("INTERNAL", places.clone()),
            ("INPUT", events(EventKind::Input)),
            ("OUTPUT", events(EventKind::Output)),
        ] {
            text += &format!("{keyword}\n    {};\n", names.join(", "));
        }
        text += "FINALMARKINGS\n";
        for (number, (disjunct, _)) in (1..).zip(&self.parts) {
            let tokens = places.iter().zip(disjunct).map(|(place, range)| {
                format!(
                    "{place}{}{}",
                    if range.high.is_some() { "=" } else { ">=" },
                    range.low.clone().unwrap_or_default()
                )
            });
            text += &format!("    F{number}: {};\n", tokens.collect::<Vec<_>>().join(", "));
        }
        text += "TERMS\n";
        for (number, term) in (1..).zip(self.terms) {
            let summands = term
                .entries()
                .iter()
                .map(|(event, factor)| format!("{factor:+}*{} ", net.events[*event].name));
            text += &format!("    T{number}: {};\n", summands.collect::<String>());
        }
        text += "BOUNDS\n";
        let end = |end: &Option<Int>| end.as_ref().map_or("unbounded".to_owned(), Int::to_string);
        for (part, (_, ranges)) in (1..).zip(&self.parts) {
            for (term, range) in (1..).zip(ranges).filter(|(_, range)| !range.is_everything()) {
                text += &format!("    F{part},T{term}: {},{};\n", end(&range.low), end(&range.high));
            }
        }
        text
    }

    /// What `linda -p` writes.
    pub fn pretty(&self) -> String {
        let constraint = |(term, range): (&Linear, &Range)| {
            let summands = term.entries().iter().map(|(event, factor)| {
                let scale = if factor.abs().is_one() { String::new() } else { format!("{}*", factor.abs()) };
                format!(
                    "{}{scale}{}",
                    if factor.is_negative() { '-' } else { '+' },
                    self.net.events[*event].name
                )
            });
            let sum: String = summands.collect();
            let sum = sum.strip_prefix('+').unwrap_or(if sum.is_empty() { "0" } else { &sum });
            let low = range.low.as_ref().map_or(String::new(), |low| format!("{low} <= "));
            let high = range.high.as_ref().map_or(String::new(), |high| format!(" <= {high}"));
            (!range.is_everything()).then(|| format!("({low}{sum}{high})"))
        };
        let brackets = self.parts.iter().map(|(_, ranges)| {
            format!(
                "({})",
                self.terms.iter().zip(ranges).filter_map(constraint).collect::<Vec<_>>().join(" AND ")
            )
        });
        brackets.collect::<Vec<_>>().join(" OR ") + "\n"
    }
}
