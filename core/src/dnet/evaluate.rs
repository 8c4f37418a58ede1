//! The values of expressions and ranges, and the faults that computing them can meet.

use super::model::{Expression, Item, Range, Term, Texts, Value, head};
use super::rules::{INVALID_OPERAND, OVERSIZED_RANGE, VALUE_OVERFLOW};
use super::syntax::Operator;
use crate::diagnostic::Diagnostic;
use crate::source::Span;
use std::ops::RangeInclusive;

/// The most values that a `choose`, or the ranges of one item together, may run through.
pub(super) const MAX_RANGE: u64 = 100_000;

/// A variable that is not bound yet is `None`.
pub(super) type Bindings = [Option<Value>];

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) struct Fault {
    pub(super) span: Span,
    pub(super) kind: FaultKind,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) enum FaultKind {
    Overflow,
    DivisionByZero,
    NotAnInteger(Value),
    OversizedRange(i64, i64),
    ConsumesNothing,
}

impl Fault {
    pub(super) fn diagnostic(self, texts: &Texts) -> Diagnostic {
        let new = |rule, message: &str| Diagnostic::new(rule, self.span, message);
        match self.kind {
            FaultKind::Overflow => new(&VALUE_OVERFLOW, "this value does not fit in 64 bits").note(format!(
                "integers run from {} to {}",
                i64::MIN,
                i64::MAX
            )),
            FaultKind::DivisionByZero => new(&INVALID_OPERAND, "this divides by zero"),
            FaultKind::NotAnInteger(value) => {
                new(&INVALID_OPERAND, &format!("this needs integers, but gets `{}`", texts.show(value)))
            }
            FaultKind::OversizedRange(low, high) if size(low, high) > MAX_RANGE => {
                new(&OVERSIZED_RANGE, &format!("the range `{low}..{high}` has more than {MAX_RANGE} values"))
            }
            FaultKind::OversizedRange(..) => {
                new(&OVERSIZED_RANGE, &format!("these ranges together have more than {MAX_RANGE} values"))
            }
            FaultKind::ConsumesNothing => {
                new(&super::rules::CONSUMES_NOTHING, "this transition can fire without consuming a token")
                    .note("all the ranges of its `consume` can be empty")
            }
        }
    }
}

fn size(low: i64, high: i64) -> u64 {
    if low > high { 0 } else { high.abs_diff(low).saturating_add(1) }
}

fn integer(value: Value, span: Span) -> Result<i64, Fault> {
    match value {
        Value::Integer(integer) => Ok(integer),
        Value::Text(_) => Err(Fault { span, kind: FaultKind::NotAnInteger(value) }),
    }
}

pub(super) const FALSE: Value = Value::Integer(0);

impl Expression {
    /// The resolver has seen to it that every variable is bound by now.
    pub(super) fn value(&self, bindings: &Bindings) -> Result<Value, Fault> {
        match self {
            Expression::Constant(value) => Ok(*value),
            Expression::Variable(variable) => Ok(bindings[*variable].unwrap_or(FALSE)),
            Expression::Binary(operator, operands, span) => match (operator, operands[0].value(bindings)?) {
                (Operator::And, FALSE) => Ok(FALSE),
                (Operator::Or, left) if left != FALSE => Ok(left),
                (_, left) => apply(*operator, left, operands[1].value(bindings)?, *span).map(Value::Integer),
            },
        }
    }

    /// The value of a pattern's argument, or `None` if it takes any.
    pub(super) fn demanded(&self, bindings: &Bindings) -> Result<Option<Value>, Fault> {
        match self {
            Expression::Variable(variable) => Ok(bindings[*variable]),
            _ => self.value(bindings).map(Some),
        }
    }

    pub(super) fn constant(&self) -> Option<Value> {
        if let Expression::Constant(value) = self { Some(*value) } else { None }
    }
}

/// Division rounds down, so `%` by a positive number is never negative.
fn apply(operator: Operator, left: Value, right: Value, span: Span) -> Result<i64, Fault> {
    if matches!(operator, Operator::Equal | Operator::Unequal) {
        return Ok(((left == right) == (operator == Operator::Equal)).into());
    }
    let (left, right) = (i128::from(integer(left, span)?), i128::from(integer(right, span)?));
    let quotient = || match right {
        0 => Err(Fault { span, kind: FaultKind::DivisionByZero }),
        _ => Ok((left * right.signum()).div_euclid(right.abs())),
    };
    let result = match operator {
        Operator::Add => left + right,
        Operator::Subtract => left - right,
        Operator::Multiply => left * right,
        Operator::Divide => quotient()?,
        Operator::Remainder => left - quotient()? * right,
        Operator::Less => (left < right).into(),
        Operator::AtMost => (left <= right).into(),
        Operator::Greater => (left > right).into(),
        Operator::AtLeast => (left >= right).into(),
        Operator::And | Operator::Or | Operator::Equal | Operator::Unequal => right,
    };
    result.try_into().map_err(|_| Fault { span, kind: FaultKind::Overflow })
}

impl Range {
    pub(super) fn values(&self, bindings: &Bindings) -> Result<RangeInclusive<i64>, Fault> {
        let end = |end: &Expression| integer(end.value(bindings)?, self.span);
        let (low, high) = (end(&self.low)?, end(&self.high)?);
        if size(low, high) > MAX_RANGE {
            return Err(Fault { span: self.span, kind: FaultKind::OversizedRange(low, high) });
        }
        Ok(low..=high)
    }
}

impl Term {
    pub(super) fn ground(&self, bindings: &Bindings, term: &mut Vec<Value>) -> Result<(), Fault> {
        term.clear();
        term.push(head(self.name));
        self.arguments.iter().try_for_each(|argument| argument.value(bindings).map(|value| term.push(value)))
    }
}

impl Item {
    /// Calls `visit` for each value of the ranges, and adds the rounds of its loops to `work`.
    pub(super) fn for_each(
        &self,
        bindings: &mut Bindings,
        work: &mut u64,
        visit: &mut dyn FnMut(&Bindings) -> Result<(), Fault>,
    ) -> Result<(), Fault> {
        fn run(
            ranges: &[Range],
            bindings: &mut Bindings,
            n_leaves: &mut u64,
            visit: &mut dyn FnMut(&Bindings) -> Result<(), Fault>,
        ) -> Result<(), Fault> {
            let Some((range, inner)) = ranges.split_first() else {
                *n_leaves += 1;
                return visit(bindings);
            };
            let values = range.values(bindings)?;
            // An empty inner range counts too, or a loop could run long and make nothing.
            *n_leaves += u64::from(values.is_empty());
            for value in values {
                if *n_leaves >= MAX_RANGE {
                    return Err(Fault { span: range.span, kind: FaultKind::OversizedRange(0, 0) });
                }
                bindings[range.variable] = Some(Value::Integer(value));
                run(inner, bindings, n_leaves, visit)?;
            }
            bindings[range.variable] = None;
            Ok(())
        }
        let mut n_leaves = 0;
        let result = run(&self.ranges, bindings, &mut n_leaves, visit);
        *work += n_leaves;
        result
    }
}
