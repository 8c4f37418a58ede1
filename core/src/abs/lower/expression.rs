//! Pure expressions.

use super::body::{Body, Place};
use crate::abs::model::types::{BOOL, DESTINY, FLOAT, INT, LIST, RAT, STRING, Type};
use crate::abs::model::{Setting, Space};
use crate::abs::program::{Builtin, Constant, Op, Operator, constructor};
use crate::abs::rules::{MISPLACED_CODE, TYPE_MISMATCH};
use crate::abs::syntax::token::{Kind, string_value, template_value};
use crate::abs::syntax::tree::{Expression, ExpressionKind};
use crate::diagnostic::Diagnostic;
use crate::num::Rat;
use crate::rules::UNKNOWN_NAME;
use crate::source::Span;
use crate::syntax::{Name, TokenKind, syntax_error};

const MOST_DIGITS: usize = 100_000;

impl<'a> Body<'_, 'a> {
    pub(super) fn expect(&mut self, value: &'a Expression<'a>, wanted: &Type) {
        let found = self.expression(value);
        self.require(value.span, &found, wanted);
    }

    pub(super) fn expression(&mut self, expression: &'a Expression<'a>) -> Type {
        let span = expression.span;
        let (op, found) = match &expression.kind {
            ExpressionKind::Integer(digits) if digits.len() > MOST_DIGITS => {
                return self
                    .fail(syntax_error(span, format!("a number may have at most {MOST_DIGITS} digits")));
            }
            ExpressionKind::Integer(digits) => match digits.parse() {
                Ok(small) => (Op::Int(small), INT),
                Err(_) => {
                    (Op::Constant(self.constant(Constant::Number(digits.parse().unwrap_or_default()))), INT)
                }
            },
            ExpressionKind::Float(digits) => {
                (Op::Constant(self.constant(Constant::Float(digits.parse().unwrap_or_default()))), FLOAT)
            }
            ExpressionKind::String(token) => (Op::Constant(self.text(&string_value(token))), STRING),
            ExpressionKind::Template(texts, values) => {
                for (index, token) in texts.iter().enumerate() {
                    let text = self.text(&template_value(token));
                    self.emit(Op::Constant(text));
                    values.get(index).map(|value| self.expression(value));
                }
                (Op::Join((texts.len() + values.len()) as u32), STRING)
            }
            ExpressionKind::Variable(name) => return self.variable(*name),
            ExpressionKind::Field(name) => match self.field(*name) {
                Some((field, declared)) => (Op::Field(field), declared),
                None => (Op::Null, Type::Unknown),
            },
            ExpressionKind::This => match self.context.class {
                Some(class) => (Op::Load(0), Type::Class(class)),
                None => {
                    return self.fail(Diagnostic::new(
                        &MISPLACED_CODE,
                        span,
                        "there is no `this` outside a class",
                    ));
                }
            },
            ExpressionKind::Null => (Op::Null, Type::Null),
            ExpressionKind::Destiny if self.context.place == Place::Function => {
                return self.fail(Diagnostic::new(
                    &MISPLACED_CODE,
                    span,
                    "there is no `destiny` outside a method",
                ));
            }
            ExpressionKind::Destiny => (Op::Destiny, DESTINY),
            ExpressionKind::Construct(name, arguments) => {
                let number = self.model.find(self.context.module, Space::Constructor, *name);
                let signature = number.map(|number| self.model.constructors[number as usize].clone());
                let found = self.arguments(*name, signature.as_ref(), arguments);
                (Op::Construct { constructor: number.unwrap_or_default(), n: arguments.len() as u32 }, found)
            }
            ExpressionKind::Apply { name, functions, arguments } => {
                return self.apply(span, *name, functions.as_deref(), arguments);
            }
            ExpressionKind::List(items) => {
                let element =
                    items.iter().fold(Type::Unknown, |so_far, item| self.alternative(&so_far, item));
                (Op::List(items.len() as u32), Type::apply(LIST, [element]))
            }
            ExpressionKind::Not(operand) => {
                self.expect(operand, &BOOL);
                (Op::Not, BOOL)
            }
            ExpressionKind::Negate(operand) => {
                let found = self.expression(operand);
                if found != FLOAT {
                    self.require(operand.span, &found, &RAT);
                }
                (Op::Negate, found)
            }
            ExpressionKind::Chain(first, rest) => return self.chain(first, rest),
            ExpressionKind::Implements(object, name) | ExpressionKind::As(object, name) => {
                self.expect(object, &Type::Named(crate::abs::model::types::OBJECT));
                let interface = self.model.interface(self.context.module, *name);
                match expression.kind {
                    ExpressionKind::As(..) => {
                        (Op::As(interface.unwrap_or_default()), interface.map_or(Type::Unknown, Type::Named))
                    }
                    _ => (Op::Implements(interface.unwrap_or_default()), BOOL),
                }
            }
            ExpressionKind::Let(bindings, value) => {
                return self.scoped(|body| {
                    for binding in bindings {
                        let declared =
                            body.model.resolve(body.context.module, body.context.generics, &binding.declared);
                        binding.value.iter().for_each(|value| body.expect(value, &declared));
                        let slot = body.declare(binding, declared);
                        body.emit(Op::Store(slot));
                    }
                    body.expression(value)
                });
            }
            ExpressionKind::When(arms, otherwise) => return self.when(arms, otherwise),
            ExpressionKind::Case(subject, branches) => return self.case(span, subject, branches),
            ExpressionKind::Lambda(..) => {
                let error = Diagnostic::new(
                    &MISPLACED_CODE,
                    span,
                    "an anonymous function can only be handed to a partial function",
                );
                return self.fail(error.help("write `f((Int x) => ..)(arguments)`"));
            }
            ExpressionKind::New { .. }
            | ExpressionKind::Call { .. }
            | ExpressionKind::Get(_)
            | ExpressionKind::Original { .. } => {
                let error = Diagnostic::new(
                    &MISPLACED_CODE,
                    span,
                    "`new`, a method call or `get` cannot be part of an expression",
                );
                self.model.report(error.help(
                    "give its result to a variable in a statement of its own, and use the variable here",
                ));
                let place = std::mem::replace(&mut self.context.place, Place::Method);
                self.value(expression, &[], None);
                self.context.place = place;
                return Type::Unknown;
            }
            ExpressionKind::Broken => {
                self.model.n_failures += 1;
                (Op::Null, Type::Unknown)
            }
        };
        self.emit_at(span, op);
        found
    }

    /// Reports an error, and writes a value in place of the one that has it.
    pub(super) fn fail(&mut self, error: Diagnostic) -> Type {
        self.model.report(error);
        self.emit(Op::Null);
        Type::Unknown
    }

    pub(super) fn delta_argument(&self, name: &str) -> Option<Setting> {
        let applied = &self.model.applied[self.context.delta?];
        let position = applied.delta.parameters.iter().position(|parameter| parameter.name.text == name)?;
        applied.arguments.get(position).cloned()
    }

    pub(super) fn variable(&mut self, name: Name<'a>) -> Type {
        let (op, found) = if let Some(slot) = self.slot_of(name.text) {
            let local = self.local(slot).clone();
            self.model.index.refer(name.span, local.symbol);
            (Op::Load(slot), local.declared)
        } else if let Some((field, declared)) = self.field_named(name.text).and_then(|_| self.field(name)) {
            (Op::Field(field), declared)
        } else if let Some(argument) = self.delta_argument(name.text) {
            match argument {
                Setting::Bool(value) => {
                    (Op::Construct { constructor: constructor::FALSE + u32::from(value), n: 0 }, BOOL)
                }
                Setting::Int(value) => (Op::Constant(self.constant(Constant::Number(Rat::from(value)))), INT),
                Setting::Text(value) => (Op::Constant(self.text(&value)), STRING),
            }
        } else if name.text == "thisDC" && self.is_paper() {
            self.model.program.calls_this_dc = true;
            (Op::Builtin(Builtin::ThisDc), Type::Named(self.model.program.known.component_type))
        } else {
            self.unknown_variable(name, "variable or field");
            (Op::Null, Type::Unknown)
        };
        self.emit_at(name.span, op);
        found
    }

    pub(super) fn field(&mut self, name: Name<'a>) -> Option<(u32, Type)> {
        let (Some(field), Some(class)) = (self.field_named(name.text), self.context.class) else {
            self.unknown_variable(name, "field");
            return None;
        };
        let info = &self.model.classes[class as usize].fields[field as usize];
        self.model.index.refer(name.span, info.symbol);
        Some((field, info.declared.clone()))
    }

    fn unknown_variable(&mut self, name: Name<'a>, what: &str) {
        let (candidates, module) = (self.variable_names(), self.context.module);
        let is_later = self
            .context
            .class
            .is_some_and(|class| self.model.classes[class as usize].field_numbers.contains_key(name.text));
        self.model.report_missing(name.text, |model| {
            let error =
                Diagnostic::new(&UNKNOWN_NAME, name.span, format!("there is no {what} `{}` here", name.text));
            if is_later {
                error.help("a field's initial value can use only the fields before it")
            } else if matches!(name.text, "true" | "false") {
                error.suggest(name.text, ["True", "False"])
            } else if model.peek(module, Space::Function, name.text).is_some() {
                error.help(format!("it is a function: write `{}(..)`", name.text))
            } else {
                error.suggest(name.text, candidates)
            }
        });
    }

    /// Lowers one of several values that must have a type in common.
    pub(super) fn alternative(&mut self, so_far: &Type, value: &'a Expression<'a>) -> Type {
        let found = self.expression(value);
        self.model.join(so_far, &found).unwrap_or_else(|| {
            self.mismatch(
                value.span,
                format!("this is `{}`, and those before it are `{}`", self.spell(&found), self.spell(so_far)),
            );
            so_far.clone()
        })
    }

    fn when(&mut self, arms: &'a [[Expression<'a>; 2]], otherwise: &'a Expression<'a>) -> Type {
        let (mut found, mut ends) = (Type::Unknown, Vec::new());
        for [condition, value] in arms {
            self.expect(condition, &BOOL);
            let next = self.jump(Op::JumpUnless);
            found = self.alternative(&found, value);
            ends.push(self.jump(Op::Jump));
            self.land([next]);
        }
        found = self.alternative(&found, otherwise);
        self.land(ends);
        found
    }

    fn chain(&mut self, first: &'a Expression<'a>, rest: &'a [(Kind, Expression<'a>)]) -> Type {
        let (mut left, mut span) = (self.expression(first), first.span);
        for (kind, right) in rest {
            left = match operator(*kind) {
                Some(operator) => {
                    let found = self.expression(right);
                    self.emit_at(span.to(right.span), Op::Binary(operator));
                    self.binary_type(*kind, [(span, &left), (right.span, &found)])
                }
                None => {
                    self.require(span, &left, &BOOL);
                    if *kind == Kind::Or {
                        self.emit(Op::Not);
                    }
                    let decided = self.jump(Op::JumpUnless);
                    self.expect(right, &BOOL);
                    let end = self.jump(Op::Jump);
                    self.land([decided]);
                    self.atom(if *kind == Kind::Or { constructor::TRUE } else { constructor::FALSE });
                    self.land([end]);
                    BOOL
                }
            };
            span = span.to(right.span);
        }
        left
    }

    fn binary_type(&mut self, kind: Kind, operands: [(Span, &Type); 2]) -> Type {
        let [(left_span, left), (right_span, right)] = operands;
        let joined = self.model.join(left, right);
        if !matches!(kind, Kind::Plus | Kind::Minus | Kind::Star | Kind::Slash | Kind::Percent) {
            if joined.is_none() {
                self.mismatch(
                    left_span.to(right_span),
                    format!("`{}` cannot be compared with `{}`", self.spell(left), self.spell(right)),
                );
            }
            return BOOL;
        }
        let wanted = [STRING, FLOAT]
            .into_iter()
            .find(|one| (*one != STRING || kind == Kind::Plus) && (left == one || right == one));
        if let Some(wanted) = wanted {
            operands.iter().for_each(|&(span, found)| self.require(span, found, &wanted));
            return wanted;
        }
        if let Some(&(span, found)) = operands.iter().find(|operand| !self.model.fits(operand.1, &RAT)) {
            let error = Diagnostic::new(
                &TYPE_MISMATCH,
                span,
                format!("{} needs numbers, and this is `{}`", kind.describe(), self.spell(found)),
            );
            self.model.report(if found.is_future() {
                error.help("read the future with `.get` first")
            } else {
                error
            });
            return Type::Unknown;
        }
        match joined {
            Some(Type::Unknown) | None => Type::Unknown,
            Some(_) if kind == Kind::Slash => RAT,
            Some(joined) => joined,
        }
    }
}

/// `&&` and `||` have none, since they may pass over their second operand.
fn operator(kind: Kind) -> Option<Operator> {
    Some(match kind {
        Kind::Plus => Operator::Add,
        Kind::Minus => Operator::Subtract,
        Kind::Star => Operator::Multiply,
        Kind::Slash => Operator::Divide,
        Kind::Percent => Operator::Remainder,
        Kind::Equal => Operator::Equal,
        Kind::Unequal => Operator::Unequal,
        Kind::Less => Operator::Less,
        Kind::AtMost => Operator::AtMost,
        Kind::Greater => Operator::Greater,
        Kind::AtLeast => Operator::AtLeast,
        _ => return None,
    })
}
