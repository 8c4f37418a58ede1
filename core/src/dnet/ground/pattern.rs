//! Terms with some arguments left open.

use super::Key;
use crate::dnet::evaluate::{Bindings, Fault};
use crate::dnet::model::{Expression, NameId, Range, Term, Value, name_of};
use crate::dnet::syntax::Operator;

#[derive(Clone, Debug, PartialEq, Eq)]
pub(in crate::dnet) struct Pattern {
    pub(in crate::dnet) name: NameId,
    pub(in crate::dnet) arguments: Vec<Option<Value>>,
}

impl Pattern {
    pub(in crate::dnet) fn exact(term: &[Value]) -> Self {
        Pattern { name: name_of(term), arguments: term[1..].iter().copied().map(Some).collect() }
    }

    /// A pattern of `read` or `consume`, once the steps before it have been taken.
    pub(super) fn demanded(term: &Term, bindings: &Bindings) -> Result<Self, Fault> {
        let arguments = term.arguments.iter().map(|argument| argument.demanded(bindings));
        Ok(Pattern { name: term.name, arguments: arguments.collect::<Result<_, _>>()? })
    }

    /// As much of a term as these bindings settle.
    pub(in crate::dnet) fn known(term: &Term, bindings: &Bindings) -> Self {
        fn is_bound(expression: &Expression, bindings: &Bindings) -> bool {
            match expression {
                Expression::Constant(_) => true,
                Expression::Variable(variable) => bindings[*variable].is_some(),
                Expression::Binary(_, operands, _) => {
                    operands.iter().all(|operand| is_bound(operand, bindings))
                }
            }
        }
        let value = |argument| is_bound(argument, bindings).then(|| argument.value(bindings).ok()).flatten();
        Pattern { name: term.name, arguments: term.arguments.iter().map(value).collect() }
    }

    pub(super) fn matches(&self, term: &[Value]) -> bool {
        self.arguments
            .iter()
            .zip(&term[1..])
            .all(|(wanted, &found)| wanted.is_none_or(|wanted| wanted == found))
    }

    /// Each of these covers every term that matches. The name comes last, as it covers most.
    pub(in crate::dnet) fn keys(&self) -> impl Iterator<Item = Key> {
        let fixed = self.arguments.iter().enumerate();
        let fixed = fixed.filter_map(|(index, value)| Some(Key::argument(self.name, index, (*value)?)));
        fixed.chain([Key::name(self.name)])
    }

    /// Binds what must hold for `term` to match, or gives false if it cannot. The variables of
    /// `ranges` take many values, and stay free. With `solves`, `n + 1` against 5 binds `n` to 4.
    pub(in crate::dnet) fn constrain(
        &self,
        term: &Term,
        ranges: &[Range],
        solves: bool,
        bindings: &mut Bindings,
    ) -> bool {
        term.arguments.iter().zip(&self.arguments).all(|(argument, wanted)| {
            let Some(wanted) = *wanted else { return true };
            let (variable, value) = match argument {
                Expression::Constant(value) => return *value == wanted,
                Expression::Variable(variable) => (*variable, wanted),
                Expression::Binary(operator, operands, _) => match solve(*operator, operands, wanted) {
                    Some(solution) if solves => solution,
                    _ => return true,
                },
            };
            ranges.iter().any(|range| range.variable == variable)
                || *bindings[variable].get_or_insert(value) == value
        })
    }
}

fn solve(operator: Operator, operands: &[Expression; 2], wanted: Value) -> Option<(usize, Value)> {
    use Expression::{Constant, Variable};
    let Value::Integer(wanted) = wanted else { return None };
    let (variable, value) = match (operator, operands) {
        (Operator::Add, [Variable(variable), Constant(Value::Integer(offset))])
        | (Operator::Add, [Constant(Value::Integer(offset)), Variable(variable)]) => {
            (variable, wanted.checked_sub(*offset)?)
        }
        (Operator::Subtract, [Variable(variable), Constant(Value::Integer(offset))]) => {
            (variable, wanted.checked_add(*offset)?)
        }
        _ => return None,
    };
    Some((*variable, Value::Integer(value)))
}
