//! The body of a transition.

use super::Resolver;
use super::names::Role;
use super::scope::{Scope, Sort};
use crate::diagnostic::Diagnostic;
use crate::dnet::model::{Expression, Item, NameId, Step, Term, Transition};
use crate::dnet::rules::CONSUMES_NOTHING;
use crate::dnet::syntax::{self, Clause, Operator};
use crate::syntax::syntax_error;

impl<'a> Resolver<'a, '_> {
    /// `name` is `None` for a duplicate, which is checked and left out.
    pub(super) fn transition(
        &mut self,
        written: &syntax::Transition<'a>,
        name: Option<NameId>,
        is_file_broken: bool,
    ) {
        self.has_failed = written.is_broken;
        let mut scope = Scope::default();
        scope.parent = name.map(|name| self.declared[name as usize].symbol);
        scope.is_broken = written.is_broken || is_file_broken;
        let parameters = written.parameters.iter().flatten();
        let arguments =
            parameters.map(|&name| Expression::Variable(self.bind(&mut scope, name, "parameter")));
        let own = Term { name: name.unwrap_or_default(), arguments: arguments.collect() };
        let mut transition = Transition {
            name: own.name,
            span: written.name.span,
            n_variables: 0,
            steps: vec![Step::Take { item: Item { term: own, ranges: Vec::new() }, consumes: false }],
            produced: Vec::new(),
            alarm: None,
            choices: Vec::new(),
        };
        for clause in &written.clauses {
            self.precondition(&mut scope, clause, &mut transition);
        }
        for clause in &written.clauses {
            self.effect(&mut scope, clause, &mut transition);
        }
        if !scope.is_broken && !transition.taken().any(|(_, consumes)| consumes) {
            let message = format!("the transition `{}` consumes nothing", written.name.text);
            let help = "add a `consume`; to keep a token, produce it again";
            self.fail(Diagnostic::new(&CONSUMES_NOTHING, written.name.span, message).help(help));
        }
        if name.is_some() && !self.has_failed {
            for (item, consumes) in transition.taken() {
                let info = &mut self.model.names[item.term.name as usize];
                *(if consumes { &mut info.is_consumed } else { &mut info.is_read }) = true;
            }
            self.model.transitions.push(Transition { n_variables: scope.n_variables, ..transition });
        }
    }

    fn precondition(&mut self, scope: &mut Scope<'a>, clause: &Clause<'a>, transition: &mut Transition) {
        match clause {
            Clause::Read(items) | Clause::Consume(items) => {
                for written in items {
                    let name = self.token(&written.term, Role::Taken);
                    let first_own = scope.n_variables;
                    let mut item = self.item(scope, name, written, true);
                    let guards = defer_arguments(&mut item, first_own, scope);
                    transition
                        .steps
                        .push(Step::Take { item, consumes: matches!(clause, Clause::Consume(_)) });
                    transition.steps.extend(guards);
                }
            }
            Clause::Choose(ranges) => {
                for written in ranges {
                    let range = self.range(scope, written);
                    transition.choices.push((range.variable, written.variable.text.to_owned()));
                    transition.steps.push(Step::Choose(range));
                }
            }
            Clause::When(conditions) => {
                for condition in conditions {
                    transition.steps.push(Step::When(self.expression(scope, condition, Sort::Condition)));
                }
            }
            Clause::Produce(_) | Clause::Alarm { .. } => {}
        }
    }

    fn effect(&mut self, scope: &mut Scope<'a>, clause: &Clause<'a>, transition: &mut Transition) {
        match clause {
            Clause::Produce(items) => {
                for written in items {
                    let name = self.token(&written.term, Role::Made);
                    transition.produced.push(self.item(scope, name, written, false));
                }
            }
            Clause::Alarm { sensor, alarm } => {
                let name = self.raised_alarm(*sensor, alarm);
                let arguments =
                    alarm.arguments.iter().map(|value| self.expression(scope, value, Sort::Value));
                if transition.alarm.replace(Term { name, arguments: arguments.collect() }).is_some() {
                    let error =
                        syntax_error(sensor.span.to(alarm.span), "a transition raises only one alarm");
                    self.fail(error.help("split it in two, with a token between them"));
                }
            }
            _ => {}
        }
    }
}

/// Turns `p(i, i + 1)` into `p(i, x) when x == i + 1`, since `i` is known only after the match.
fn defer_arguments(item: &mut Item, first_own: usize, scope: &mut Scope<'_>) -> Vec<Step> {
    fn uses_own(expression: &Expression, first_own: usize) -> bool {
        match expression {
            Expression::Constant(_) => false,
            Expression::Variable(variable) => *variable >= first_own,
            Expression::Binary(_, operands, _) => operands.iter().any(|operand| uses_own(operand, first_own)),
        }
    }
    let mut guards = Vec::new();
    for argument in item.term.arguments.iter_mut().filter(|_| item.ranges.is_empty()) {
        if let Expression::Binary(_, _, span) = *argument
            && uses_own(argument, first_own)
        {
            let computed = std::mem::replace(argument, Expression::Variable(scope.n_variables));
            let operands = Box::new([Expression::Variable(scope.n_variables), computed]);
            guards.push(Step::When(Expression::Binary(Operator::Equal, operands, span)));
            scope.n_variables += 1;
        }
    }
    guards
}
