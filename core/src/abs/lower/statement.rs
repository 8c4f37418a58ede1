//! Statements and their annotations.

use super::body::{Body, Place};
use crate::abs::model::is_marked;
use crate::abs::model::types::{BOOL, EXCEPTION, INT, LIST, RAT, Type};
use crate::abs::program::{CostSite, Handler, Op, Operator, constructor};
use crate::abs::rules::{FREE_COST, MISPLACED_CODE, UNSUPPORTED_FEATURE};
use crate::abs::syntax::split;
use crate::abs::syntax::tree::{
    Annotation, Branch, Expression, ExpressionKind, Guard, Statement, StatementKind, Variable,
};
use crate::diagnostic::Diagnostic;
use crate::source::Span;
use crate::syntax::Name;

/// The first annotation with this tag.
pub(super) fn tagged<'a>(annotations: &'a [Annotation<'a>], tag: &str) -> Option<&'a Annotation<'a>> {
    annotations.iter().find(|annotation| annotation.tag.is_some_and(|written| split(written).1.text == tag))
}

impl<'a> Body<'_, 'a> {
    pub(super) fn nested_statement(&mut self, statement: &'a Statement<'a>) {
        let place = self.place;
        self.scoped(|body| body.statement(statement));
        self.place = place;
    }

    fn loop_body(&mut self, repeated: &'a Statement<'a>) {
        let was_in_loop = std::mem::replace(&mut self.is_in_loop, true);
        self.nested_statement(repeated);
        self.is_in_loop = was_in_loop;
    }

    pub(super) fn statement(&mut self, statement: &'a Statement<'a>) {
        self.place = statement.span;
        self.model.check_annotations(self.context.module, &statement.annotations);
        if let Some(cost) = tagged(&statement.annotations, "Cost") {
            self.leaving_out_errors(|body| body.cost(cost));
        }
        if let Some(name) = tagged(&statement.annotations, "HTTPName") {
            let note =
                Diagnostic::new(&UNSUPPORTED_FEATURE, name.span, "Servlens does not serve the model API");
            self.model.report(note.note("the model is analysed as if no call came from outside"));
        }
        let holds_statements = matches!(
            statement.kind,
            StatementKind::Block(_)
                | StatementKind::If { .. }
                | StatementKind::While(..)
                | StatementKind::Foreach { .. }
                | StatementKind::Switch(..)
                | StatementKind::Try { .. }
        );
        if let Some(placement) = tagged(&statement.annotations, "DC").filter(|_| holds_statements) {
            let note =
                Diagnostic::new(&FREE_COST, placement.span, "this `DC` does not reach the statements inside");
            self.model.report(note.help("put it on the statement with the `new`"));
        }
        self.leaving_out_errors(|body| body.plain_statement(statement));
    }

    fn cost(&mut self, cost: &'a Annotation<'a>) {
        if self.context.place == Place::Init {
            self.refuse_waiting(cost.span, "a `Cost`");
        }
        self.expect(&cost.value, &RAT);
        let model = &mut *self.model;
        let site = *model.cost_numbers.entry(cost.span).or_insert_with(|| {
            let n_before =
                model.tolerances.partition_point(|tolerance| tolerance.line.before() <= cost.span.before());
            let tolerance = model.tolerances[..n_before]
                .last()
                .filter(|last| last.line.touches(cost.span.file, cost.span.start));
            model.program.costs.push(CostSite { span: cost.span, tolerance: tolerance.copied() });
            model.program.costs.len() as u32 - 1
        });
        self.emit_at(cost.span, Op::Cost(site));
    }

    pub(super) fn refuse_waiting(&mut self, span: Span, what: &str) {
        let (block, help) = match self.context.place {
            Place::Init => {
                ("an init block", "move it into `Unit run()`, which starts when the object is ready")
            }
            Place::Recover => ("a `recover` block", "send a message with `this!m()`, and do it there"),
            Place::Finally => ("a `finally` block", "move it behind the `try` statement"),
            _ if self.is_atomic && what != "`duration`" => ("an atomic method", "remove `[Atomic]`"),
            _ => return,
        };
        self.model.report(
            Diagnostic::new(&MISPLACED_CODE, span, format!("{what} cannot stand in {block}")).help(help),
        );
    }

    fn plain_statement(&mut self, statement: &'a Statement<'a>) {
        let (span, annotations) = (statement.span, &statement.annotations[..]);
        match &statement.kind {
            StatementKind::Declare(variable) => self.declaration(variable, annotations),
            StatementKind::Broken(variable) => {
                if let Some(variable) = variable {
                    let declared = self.model.resolve(self.context.module, &[], &variable.declared);
                    self.declare(variable, declared);
                }
            }
            StatementKind::Assign(sides) => self.assignment(&sides[0], &sides[1], annotations),
            StatementKind::Evaluate(value) => {
                let quiet = self.only_prints(value).then(|| self.jump(Op::JumpIfQuiet));
                self.discard(value, annotations);
                self.land(quiet);
            }
            StatementKind::Skip => {}
            StatementKind::Suspend => {
                self.refuse_waiting(span, "`suspend`");
                self.emit(Op::Suspend);
            }
            StatementKind::Return(value) => self.return_value(span, value, annotations),
            StatementKind::Assert(condition) => {
                self.expect(condition, &BOOL);
                self.emit(Op::Not);
                let holds = self.jump(Op::JumpUnless);
                self.atom(constructor::ASSERTION_FAIL);
                self.emit(Op::Throw);
                self.land([holds]);
            }
            StatementKind::Throw(value) | StatementKind::Die(value) => {
                self.expect(value, &EXCEPTION);
                self.emit(if matches!(statement.kind, StatementKind::Die(_)) { Op::Die } else { Op::Throw });
            }
            StatementKind::MoveCog(target) => {
                self.expression(target);
                self.unsupported("`movecogto`");
                self.model.report(super::unsupported(span, "`movecogto`"));
            }
            StatementKind::Await(guards) => self.await_guards(span, guards),
            StatementKind::Duration(bounds) => {
                self.refuse_waiting(span, "`duration`");
                self.duration(bounds, false);
            }
            StatementKind::Block(statements) => {
                self.scoped(|body| statements.iter().for_each(|inner| body.statement(inner)))
            }
            StatementKind::If { arms, otherwise } => {
                let mut ends = Vec::new();
                for (condition, then) in arms {
                    self.expect(condition, &BOOL);
                    let next = self.jump(Op::JumpUnless);
                    self.nested_statement(then);
                    ends.push(self.jump(Op::Jump));
                    self.land([next]);
                }
                otherwise.iter().for_each(|otherwise| self.nested_statement(otherwise));
                self.land(ends);
            }
            StatementKind::While(condition, repeated) => {
                self.place = Span { end: condition.span.end, ..span };
                let start = self.here();
                self.expect(condition, &BOOL);
                let end = self.jump(Op::JumpUnless);
                self.loop_body(repeated);
                self.emit(Op::Jump(start));
                self.land([end]);
            }
            StatementKind::Foreach { names, list, body } => {
                self.scoped(|this| this.foreach(names, list, body))
            }
            StatementKind::Switch(subject, branches) => {
                self.matching(span, subject, |body, slot, matched| body.branches(slot, matched, branches))
            }
            StatementKind::Try { body, branches, finally } => {
                self.scoped(|this| this.attempt(body, branches, finally.as_deref()))
            }
        }
    }

    fn declaration(&mut self, variable: &'a Variable<'a>, annotations: &'a [Annotation<'a>]) {
        let declared = self.model.resolve(self.context.module, &[], &variable.declared);
        match &variable.value {
            Some(value) => {
                let found = self.value(value, annotations, Some(variable.name.text));
                self.require(value.span, &found, &declared);
            }
            None => self.default_value(variable, &declared),
        }
        self.refuse_second(variable.name);
        let slot = self.declare(variable, declared);
        let local = self.local(slot);
        (local.is_final, local.n_writes) = (is_marked(annotations, "Final"), variable.value.is_some().into());
        self.emit(Op::Store(slot));
    }

    fn assignment(
        &mut self,
        target: &'a Expression<'a>,
        value: &'a Expression<'a>,
        annotations: &'a [Annotation<'a>],
    ) {
        let (ExpressionKind::Variable(name) | ExpressionKind::Field(name)) = target.kind else { return };
        let found = self.value(value, annotations, Some(name.text));
        // The target is lowered as a read, which is then turned into a write.
        let declared = self.expression(target);
        self.require(value.span, &found, &declared);
        let last = self.here() as usize - 1;
        let (write, is_final) = match (self.model.program.code[last], self.context.class) {
            (Op::Load(slot), _) => {
                self.local(slot).n_writes += 1;
                (Op::Store(slot), self.local(slot).is_final)
            }
            (Op::Field(field), Some(class)) => {
                (Op::SetField(field), self.model.classes[class as usize].fields[field as usize].is_final)
            }
            (op, _) => (Op::Pop, op != Op::Null),
        };
        self.model.program.code[last] = write;
        if is_final {
            self.model.report(Diagnostic::new(
                &MISPLACED_CODE,
                name.span,
                format!("`{}` is final, so it cannot be assigned", name.text),
            ));
        }
    }

    /// The slot of the variable that a statement declares or assigns.
    pub(super) fn written_by(&self, statement: &Statement<'a>) -> Option<u32> {
        match &statement.kind {
            StatementKind::Declare(variable) => self.slot_of(variable.name.text),
            StatementKind::Assign(sides) => match sides[0].kind {
                ExpressionKind::Variable(name) => self.slot_of(name.text),
                _ => None,
            },
            _ => None,
        }
    }

    fn return_value(&mut self, span: Span, value: &'a Expression<'a>, annotations: &'a [Annotation<'a>]) {
        if self.context.place != Place::Method || self.last_statement != Some(span) && !self.is_paper() {
            let error =
                Diagnostic::new(&MISPLACED_CODE, span, "`return` can only be the last statement of a method");
            self.model.report(error.help("keep the result in a variable, and return that at the end"));
        }
        let found = self.value(value, annotations, None);
        self.require(value.span, &found, &self.result.clone());
        if !matches!(value.kind, ExpressionKind::Call { .. }) {
            self.transmit(annotations, None);
        }
        self.has_returned = true;
        self.emit(Op::Return);
    }

    fn duration(&mut self, bounds: &'a [Expression<'a>], releases: bool) {
        bounds.iter().for_each(|bound| self.expect(bound, &RAT));
        if bounds.len() == 1 {
            self.scoped(|body| {
                let slot = body.reserve();
                body.emit_all([Op::Store(slot), Op::Load(slot), Op::Load(slot)]);
            });
        }
        self.emit(Op::Duration { releases });
    }

    /// Time and the futures in variables stay once they have come, so they are awaited one by one.
    /// What is left must hold all at once, at the moment the process resumes.
    fn await_guards(&mut self, span: Span, guards: &'a [Guard<'a>]) {
        self.refuse_waiting(span, "`await`");
        let mut conditions = Vec::new();
        for guard in guards {
            if let Guard::Duration(bounds) = guard {
                self.duration(bounds, true);
            }
        }
        for guard in guards {
            match guard {
                Guard::Future(future) if matches!(future.kind, ExpressionKind::Variable(name) if self.slot_of(name.text).is_some()) =>
                {
                    self.future(future);
                    self.emit(Op::AwaitFuture);
                }
                Guard::Duration(_) => {}
                _ => conditions.push(guard),
            }
        }
        if conditions.is_empty() {
            return;
        }
        self.emit(Op::AwaitCondition);
        let (start, mut failures) = (self.here(), Vec::new());
        for guard in conditions {
            if let Guard::Future(future) = guard {
                self.future(future);
                self.emit(Op::IsResolved);
            } else if let Guard::Condition(condition) = guard {
                let found = self.expression(condition);
                if found.is_future() {
                    let error = Diagnostic::new(
                        &crate::abs::rules::TYPE_MISMATCH,
                        condition.span,
                        "a future is awaited with `?`",
                    );
                    self.model.report(error.fix("Insert `?`", condition.span.after(), "?"));
                } else {
                    self.require(condition.span, &found, &BOOL);
                }
            }
            failures.push(self.jump(Op::JumpUnless));
        }
        self.atom(constructor::TRUE);
        let end = self.jump(Op::Jump);
        self.land(failures);
        self.atom(constructor::FALSE);
        self.land([end]);
        self.emit(Op::Guard(start));
    }

    fn foreach(&mut self, names: &'a [Name<'a>], list: &'a Expression<'a>, repeated: &'a Statement<'a>) {
        self.place = Span { end: list.span.end, ..self.place };
        let found = self.expression(list);
        let element = found.content(LIST).unwrap_or_else(|| {
            let error = Diagnostic::new(
                &crate::abs::rules::TYPE_MISMATCH,
                list.span,
                format!("expected a list, found `{}`", self.spell(&found)),
            );
            self.model.report(error.help("`elements` lists a set, and `entries` lists a map"));
            Type::Unknown
        });
        let (rest, item) = (self.reserve(), self.bind(names[0], element));
        let index = names.get(1).map(|&name| self.bind(name, INT));
        self.emit(Op::Store(rest));
        self.emit_all(index.into_iter().flat_map(|index| [Op::Int(0), Op::Store(index)]));
        let start = self.jump(|otherwise| Op::Test { slot: rest, constructor: constructor::CONS, otherwise });
        self.emit_all([
            Op::Argument { slot: rest, index: 0 },
            Op::Store(item),
            Op::Argument { slot: rest, index: 1 },
            Op::Store(rest),
        ]);
        self.loop_body(repeated);
        self.emit_all(
            index
                .into_iter()
                .flat_map(|index| [Op::Load(index), Op::Int(1), Op::Binary(Operator::Add), Op::Store(index)]),
        );
        self.emit(Op::Jump(start));
        self.land([start]);
    }

    /// One slot holds the exception that is still to be thrown after `finally`, or else `null`.
    fn attempt(
        &mut self,
        attempted: &'a Statement<'a>,
        branches: &'a [Branch<'a>],
        finally: Option<&'a Statement<'a>>,
    ) {
        let (pending, start) = (self.reserve(), self.here());
        self.nested_statement(attempted);
        let succeeded = self.jump(Op::Jump);
        self.handlers.push(Handler { covers: start..succeeded, target: self.here() });
        self.emit(Op::Store(pending));
        let caught = self.branches(pending, &EXCEPTION, branches);
        let uncaught = self.jump(Op::Jump);
        self.handlers.push(Handler { covers: succeeded..uncaught, target: self.here() });
        self.emit(Op::Store(pending));
        let thrown_again = self.jump(Op::Jump);
        self.land(caught.into_iter().chain([succeeded]));
        self.emit_all([Op::Null, Op::Store(pending)]);
        self.land([uncaught, thrown_again]);
        let place = std::mem::replace(&mut self.context.place, Place::Finally);
        finally.into_iter().for_each(|finally| self.nested_statement(finally));
        self.context.place = place;
        self.emit_all([Op::Load(pending), Op::Null, Op::Binary(Operator::Unequal)]);
        let end = self.jump(Op::JumpUnless);
        self.emit_all([Op::Load(pending), Op::Rethrow]);
        self.land([end]);
    }
}
