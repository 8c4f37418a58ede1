//! Variables, and the expressions that use them.

use super::Resolver;
use crate::diagnostic::Diagnostic;
use crate::dnet::evaluate::{FALSE, Fault, FaultKind};
use crate::dnet::model::{Expression, Item, NameId, Range, Term, Value};
use crate::dnet::rules::INVALID_OPERAND;
use crate::dnet::syntax::{self, ExpressionKind, Operator};
use crate::hash::Map;
use crate::rules::UNKNOWN_NAME;
use crate::source::Span;
use crate::symbols::{SymbolId, SymbolKind};
use crate::syntax::Name;

#[derive(Default)]
pub(super) struct Scope<'a> {
    variables: Map<&'a str, (usize, SymbolId)>,
    pub(super) n_variables: usize,
    pub(super) parent: Option<SymbolId>,
    /// A syntax error may hide where a name is bound.
    pub(super) is_broken: bool,
    /// Each is reported once.
    unbound: Vec<&'a str>,
}

impl Scope<'_> {
    fn fresh(&mut self) -> usize {
        self.n_variables += 1;
        self.n_variables - 1
    }
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Sort {
    Value,
    Condition,
}

impl<'a> Resolver<'a, '_> {
    pub(super) fn bind(&mut self, scope: &mut Scope<'a>, name: Name<'a>, role: &str) -> usize {
        let variable = scope.fresh();
        if let Some(&(_, first)) = scope.variables.get(name.text) {
            self.duplicate("name", name, self.findings.symbols.get(first).span);
        } else if name.text != "_" {
            let symbol =
                self.declare(name, SymbolKind::Variable, name.span, format!("{}: {role}", name.text));
            self.findings.symbols.declared[symbol.0 as usize].parent = scope.parent;
            scope.variables.insert(name.text, (variable, symbol));
        }
        variable
    }

    pub(super) fn range(&mut self, scope: &mut Scope<'a>, range: &syntax::Range<'a>) -> Range {
        let low = self.expression(scope, &range.low, Sort::Value);
        let high = self.expression(scope, &range.high, Sort::Value);
        let span = range.low.span.to(range.high.span);
        let variable = self.bind(scope, range.variable, "runs through a range");
        let range = Range { variable, low, high, span };
        if range.low.constant().and(range.high.constant()).is_some() && !self.has_failed {
            self.constant(range.values(&[]).map(|_| FALSE));
        }
        range
    }

    pub(super) fn item(
        &mut self,
        scope: &mut Scope<'a>,
        name: NameId,
        item: &syntax::Item<'a>,
        is_pattern: bool,
    ) -> Item {
        let names = item.ranges.iter().map(|range| range.variable.text);
        let shadowed: Vec<_> = names.clone().filter_map(|name| scope.variables.remove_entry(name)).collect();
        let ranges = item.ranges.iter().map(|range| self.range(scope, range)).collect();
        let arguments = item.term.arguments.iter().map(|argument| match argument.kind {
            ExpressionKind::Name(name) if is_pattern && name.text == "_" => {
                Expression::Variable(scope.fresh())
            }
            ExpressionKind::Name(name)
                if is_pattern && item.ranges.is_empty() && !self.knows(scope, name) =>
            {
                Expression::Variable(self.bind(scope, name, &format!("bound by `{}`", item.term.name.text)))
            }
            ExpressionKind::Name(name) if is_pattern && !scope.variables.contains_key(name.text) => {
                if let Some(observed) = self.observed_symbols.remove(name.text) {
                    self.accidental_symbol(name, observed, "this makes it one in the whole file");
                }
                self.expression(scope, argument, Sort::Value)
            }
            _ => self.expression(scope, argument, Sort::Value),
        });
        let term = Term { name, arguments: arguments.collect() };
        for name in names {
            scope.variables.remove(name);
        }
        scope.variables.extend(shadowed);
        Item { term, ranges }
    }

    fn knows(&self, scope: &Scope<'_>, name: Name<'_>) -> bool {
        scope.variables.contains_key(name.text) || self.symbols.contains_key(name.text)
    }

    pub(super) fn expression(
        &mut self,
        scope: &mut Scope<'a>,
        written: &syntax::Expression<'a>,
        wanted: Sort,
    ) -> Expression {
        let span = written.span;
        let found = match written.kind {
            ExpressionKind::Not(_) => Sort::Condition,
            ExpressionKind::Binary(operator, _) if operator.gives_condition() => Sort::Condition,
            _ => Sort::Value,
        };
        if found != wanted && !scope.is_broken {
            let (message, help) = match wanted {
                Sort::Value => ("expected a value, found a condition", "join comparisons with `and`"),
                Sort::Condition => ("expected a condition, found a value", "compare it, as in `n > 0`"),
            };
            self.fail(Diagnostic::new(&INVALID_OPERAND, span, message).help(help));
        }
        match &written.kind {
            ExpressionKind::Integer(integer) => {
                self.constant(integer.map(Value::Integer).ok_or(Fault { span, kind: FaultKind::Overflow }))
            }
            ExpressionKind::Text(text) => Expression::Constant(self.model.texts.value(text)),
            ExpressionKind::Name(name) => self.name(scope, *name),
            ExpressionKind::Not(operand) => {
                let operand = self.expression(scope, operand, Sort::Condition);
                self.binary(Operator::Equal, [operand, Expression::Constant(FALSE)], span)
            }
            ExpressionKind::Binary(operator, operands) => {
                let sort = if operator.takes_conditions() { Sort::Condition } else { Sort::Value };
                let left = self.expression(scope, &operands[0], sort);
                let right = self.expression(scope, &operands[1], sort);
                self.binary(*operator, [left, right], span)
            }
        }
    }

    /// Computes what has no variables, so that its faults show at once.
    fn binary(&mut self, operator: Operator, operands: [Expression; 2], span: Span) -> Expression {
        let is_constant = operands.iter().all(|operand| operand.constant().is_some());
        let expression = Expression::Binary(operator, Box::new(operands), span);
        if is_constant && !self.has_failed { self.constant(expression.value(&[])) } else { expression }
    }

    fn constant(&mut self, value: Result<Value, Fault>) -> Expression {
        Expression::Constant(value.unwrap_or_else(|fault| {
            self.fail(fault.diagnostic(&self.model.texts));
            FALSE
        }))
    }

    fn name(&mut self, scope: &mut Scope<'a>, name: Name<'a>) -> Expression {
        if let Some(&(variable, symbol)) = scope.variables.get(name.text) {
            self.findings.symbols.refer(name.span, symbol);
            return Expression::Variable(variable);
        }
        if let Some(&symbol) = self.symbols.get(name.text) {
            if self.findings.symbols.get(symbol).span != name.span {
                self.findings.symbols.refer(name.span, symbol);
            }
            return Expression::Constant(self.model.texts.value(name.text));
        }
        self.has_failed = true;
        if !scope.is_broken && !scope.unbound.contains(&name.text) {
            let error = self.unbound(scope, name);
            self.fail(error);
        }
        Expression::Constant(FALSE)
    }

    fn unbound(&self, scope: &mut Scope<'a>, name: Name<'a>) -> Diagnostic {
        let Name { text, span } = name;
        let error = Diagnostic::new(&UNKNOWN_NAME, span, format!("`{text}` is not bound"));
        if text == "_" {
            return error.help("`_` stands only for a whole argument of `read` or `consume`");
        }
        if !self.may_suggest() {
            return error;
        }
        scope.unbound.push(text);
        let error = error
            .note("names are bound from left to right: by parameters, ranges and patterns with no `for`")
            .suggest(text, scope.variables.keys().chain(self.symbols.keys()).copied());
        if error.help.is_some() {
            return error;
        }
        let end = self.source.span(self.source.text.len()..self.source.text.len());
        error.help(format!("if it is a constant, declare it with `symbol {text}`")).fix(
            format!("Declare the symbol `{text}`"),
            end,
            format!("\nsymbol {text}\n"),
        )
    }
}
