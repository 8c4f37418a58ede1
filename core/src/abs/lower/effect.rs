//! Expressions with effects: `new`, method calls and `get`.

use super::body::{Body, Context, Place};
use super::statement::tagged;
use crate::abs::model::types::{BOOL, DESTINY, DURATION, FUTURE, LIST, RAT, Type};
use crate::abs::model::{Model, Signature, Space};
use crate::abs::program::{Creation, Op, constructor};
use crate::abs::rules::{INVALID_VARIANT, MISPLACED_CODE, TYPE_MISMATCH};
use crate::abs::syntax::tree::{Annotation, Calling, Expression, ExpressionKind};
use crate::diagnostic::Diagnostic;
use crate::rules::UNKNOWN_NAME;
use crate::source::Span;
use crate::syntax::Name;

/// Lowers a `Scheduler` annotation to a routine that takes the cog's first object and its queue.
pub(super) fn scheduler<'a>(
    model: &mut Model<'a>,
    context: Context<'a>,
    annotations: &'a [Annotation<'a>],
) -> Option<u32> {
    let annotation = tagged(annotations, "Scheduler")?;
    let routine = model.new_routine(Name { text: "the scheduler", span: annotation.span });
    let process = model.constructors[model.program.known.process as usize].result.clone();
    let n_failures = model.n_failures;
    let mut body = Body::new(model, Context { place: Place::Function, ..context }, annotation.span);
    let over = body.jump(Op::Jump);
    body.provide("queue", Type::apply(LIST, [process.clone()]));
    body.begin(routine);
    body.expect(&annotation.value, &process);
    body.emit(Op::Return);
    body.land([over]);
    body.finish(routine);
    model.program.has_schedulers = true;
    (model.n_failures == n_failures).then_some(routine)
}

impl<'a> Body<'_, 'a> {
    /// Lowers a whole right-hand side. `label` names the variable that gets it.
    pub(super) fn value(
        &mut self,
        value: &'a Expression<'a>,
        annotations: &'a [Annotation<'a>],
        label: Option<&str>,
    ) -> Type {
        let outer = std::mem::replace(&mut self.place, value.span);
        if !matches!(value.kind, ExpressionKind::New { .. }) {
            self.refuse_placement(
                annotations,
                "`[DC: ..]` places the object of a `new`, and there is none here",
            );
        }
        let found = match &value.kind {
            ExpressionKind::New { is_local, class, arguments } => {
                self.new_object(*is_local, *class, arguments, annotations, label)
            }
            ExpressionKind::Call { .. } => self.call(value, annotations, true),
            ExpressionKind::Get(future) => {
                self.refuse_waiting(value.span, "`get`");
                let found = self.future(future);
                self.emit(Op::Get);
                found
            }
            ExpressionKind::Original { layer, arguments } => self.original(value.span, *layer, arguments),
            _ => self.expression(value),
        };
        self.place = outer;
        found
    }

    /// Lowers a right-hand side whose value nobody takes.
    pub(super) fn discard(&mut self, value: &'a Expression<'a>, annotations: &'a [Annotation<'a>]) {
        if matches!(value.kind, ExpressionKind::Call { .. }) {
            self.place = value.span;
            self.call(value, annotations, false);
        } else {
            self.value(value, annotations, None);
            self.emit(Op::Pop);
        }
    }

    /// Lowers a future, and gives the type of its value.
    pub(super) fn future(&mut self, future: &'a Expression<'a>) -> Type {
        let found = self.expression(future);
        found.content(FUTURE).unwrap_or_else(|| {
            if found != DESTINY && found != Type::Null {
                self.mismatch(future.span, format!("expected a future, found `{}`", self.spell(&found)));
            }
            Type::Unknown
        })
    }

    fn refuse_placement(&mut self, annotations: &'a [Annotation<'a>], reason: &str) {
        if let Some(placement) = tagged(annotations, "DC") {
            self.model.report(Diagnostic::new(&MISPLACED_CODE, placement.span, reason));
        }
    }

    pub(super) fn create(&mut self, creation: Creation) {
        self.model.program.creations.push(creation);
        self.emit_all([Op::New(self.model.program.creations.len() as u32 - 1), Op::Get]);
    }

    fn new_object(
        &mut self,
        is_local: bool,
        name: Name<'a>,
        arguments: &'a [Expression<'a>],
        annotations: &'a [Annotation<'a>],
        label: Option<&str>,
    ) -> Type {
        let (module, known) = (self.context.module, self.model.program.known);
        let mut creation = Creation {
            is_local,
            is_unique: self.context.place == Place::Main && !self.is_in_loop,
            label: label.map(Into::into),
            class: known.component_class,
            ..Creation::default()
        };
        if self.is_paper() && name.text == "DC" && self.model.peek(module, Space::Class, "DC").is_none() {
            let description = self.text(label.unwrap_or("DC"));
            self.emit(Op::Constant(description));
            self.atom(known.speed);
            let symbol = crate::abs::model::index::HIDDEN;
            let signature = Signature {
                name,
                symbol,
                n_type_parameters: 0,
                parameters: vec![RAT],
                result: Type::Unknown,
            };
            self.arguments(name, Some(&signature), arguments);
            self.emit(Op::Construct { constructor: constructor::PAIR, n: 2 });
            self.atom(constructor::EMPTY_MAP);
            self.emit(Op::Construct { constructor: constructor::INSERT_ASSOC, n: 2 });
        } else {
            let Some(class) = self.model.find(module, Space::Class, name) else {
                return self.arguments(name, None, arguments);
            };
            let (info, n_parameters) = (
                &self.model.classes[class as usize],
                self.model.program.classes[class as usize].n_parameters,
            );
            let parameters =
                info.fields.iter().take(n_parameters as usize).map(|field| field.declared.clone()).collect();
            let signature = Signature {
                name,
                symbol: info.symbol,
                n_type_parameters: 0,
                parameters,
                result: Type::Unknown,
            };
            if info.is_foreign {
                self.unsupported(&format!("the foreign class `{}`", name.text));
            }
            self.arguments(name, Some(&signature), arguments);
            creation.class = class;
        }
        if is_local {
            self.refuse_placement(
                annotations,
                "`new local` stays in this cog, so it cannot be placed on a component",
            );
            if creation.class == known.component_class && name.span.file != crate::abs::library::LIBRARY {
                let error = Diagnostic::new(
                    &MISPLACED_CODE,
                    self.place,
                    "a deployment component needs a cog of its own",
                );
                self.model.report(error.help("remove `local`"));
            }
        } else if let Some(placement) = tagged(annotations, "DC") {
            self.expect(&placement.value, &Type::Named(known.component_type));
            creation.is_placed = true;
        }
        let class = creation.class;
        let context = Context { class: Some(class), delta: self.context.delta, module, ..Context::default() };
        creation.scheduler = scheduler(self.model, context, annotations);
        self.create(creation);
        Type::Class(class)
    }

    fn method_of(&mut self, receiver: &Type, span: Span, name: Name<'a>) -> Option<Signature<'a>> {
        let found = match *receiver {
            Type::Class(class) => {
                let info = &self.model.classes[class as usize];
                info.method_numbers.get(name.text).map(|&index| info.methods[index].clone())
            }
            _ => self.model.methods_of(receiver).find(|method| method.name.text == name.text).cloned(),
        };
        let spelt = || self.spell(receiver);
        match &found {
            Some(method) => self.model.index.refer(name.span, method.symbol),
            None if matches!(receiver, Type::Unknown | Type::Null) => {}
            None if self.model.interfaces_of(receiver).is_none() => {
                let error = Diagnostic::new(
                    &TYPE_MISMATCH,
                    span,
                    format!("only an object has methods, and this is `{}`", spelt()),
                );
                self.model.report(if receiver.is_future() {
                    error.help("read the future with `.get` first")
                } else {
                    error
                });
            }
            None => {
                let error = Diagnostic::new(
                    &UNKNOWN_NAME,
                    name.span,
                    format!("`{}` has no method `{}`", spelt(), name.text),
                );
                let help = format!(
                    "only the methods that `{}` declares can be called through it: add this one there",
                    spelt()
                );
                self.model.report_missing(name.text, |model| {
                    let implements = |class: &usize| model.fits(&Type::Class(*class as u32), receiver);
                    if (0..model.classes.len())
                        .filter(implements)
                        .any(|class| model.classes[class].method_numbers.contains_key(name.text))
                    {
                        return error.help(help);
                    }
                    error.suggest(name.text, model.methods_of(receiver).map(|method| method.name.text))
                });
            }
        }
        found
    }

    /// Leaves the call's value only if it `is_used`.
    fn call(&mut self, call: &'a Expression<'a>, annotations: &'a [Annotation<'a>], is_used: bool) -> Type {
        let &ExpressionKind::Call { how, ref receiver, method, ref arguments } = &call.kind else {
            return Type::Unknown;
        };
        let object = self.expression(receiver);
        let component = Type::Named(self.model.program.known.component_type);
        let result = match &arguments[..] {
            [target, amount] if self.is_paper() && method.text == "transfer" && object == component => {
                self.expect(target, &component);
                let found = self.expression(amount);
                self.require(amount.span, &found, &RAT);
                self.emit(Op::Transfer);
                self.emit_all((!is_used).then_some(Op::Pop));
                self.emit_all((is_used && how == Calling::Asynchronous).then_some(Op::Resolved));
                found
            }
            _ => {
                let signature = self.method_of(&object, receiver.span, method);
                let result = self.arguments(method, signature.as_ref(), arguments);
                self.dispatch(how, method, arguments.len(), annotations, is_used);
                result
            }
        };
        if how == Calling::Asynchronous { Type::apply(FUTURE, [result]) } else { result }
    }

    fn dispatch(
        &mut self,
        how: Calling,
        method: Name<'a>,
        n_arguments: usize,
        annotations: &'a [Annotation<'a>],
        is_used: bool,
    ) {
        let Ok(n) = u16::try_from(n_arguments) else {
            return self.mismatch(method.span, format!("a call has at most {} arguments", u16::MAX));
        };
        let selector = self.model.selector(method.text);
        self.transmit(annotations, Some(n.into()));
        if how == Calling::Synchronous {
            self.emit_all([Op::Invoke { selector, n: n.into() }, Op::Get]);
            return self.emit_all((!is_used).then_some(Op::Pop));
        }
        let timing =
            [("Deadline", DURATION, constructor::INF_DURATION), ("Critical", BOOL, constructor::FALSE)];
        let is_timed = timing.iter().any(|(tag, ..)| tagged(annotations, tag).is_some());
        for (tag, wanted, usual) in timing.iter().filter(|_| is_timed) {
            match tagged(annotations, tag) {
                Some(annotation) => self.expect(&annotation.value, wanted),
                None => self.atom(*usual),
            }
        }
        self.emit(Op::Send { selector, n, has_future: is_used || how == Calling::Awaited, is_timed });
        if how == Calling::Awaited {
            self.refuse_waiting(self.place, "`await`");
            if !is_used {
                return self.emit(Op::AwaitFuture);
            }
            self.scoped(|body| {
                let slot = body.reserve();
                body.emit_all([Op::Store(slot), Op::Load(slot), Op::AwaitFuture, Op::Load(slot), Op::Get]);
            });
        }
    }

    pub(super) fn transmit(&mut self, annotations: &'a [Annotation<'a>], n_arguments: Option<u32>) {
        if let Some(size) = tagged(annotations, "DataSize") {
            self.expect(&size.value, &RAT);
            self.emit_at(size.span, Op::Transmit(n_arguments));
        }
    }

    fn original(&mut self, span: Span, layer: Option<&str>, arguments: &'a [Expression<'a>]) -> Type {
        let is_meant = |delta: Option<usize>| {
            layer.is_none_or(|name| {
                name == delta.map_or("core", |delta| self.model.applied[delta].delta.name.text)
            })
        };
        let earlier = self.context.earlier.iter().rev().find(|version| is_meant(version.0)).cloned();
        if earlier.is_none() {
            let error = Diagnostic::new(
                &INVALID_VARIANT,
                span,
                "this method has no earlier version for `original` to call",
            );
            self.model
                .report(error.help("`original` belongs in a method that a delta or a trait `modifies`"));
        }
        self.emit(Op::Load(0));
        let found = self.arguments(
            Name { text: "original", span },
            earlier.as_ref().map(|version| &version.2),
            arguments,
        );
        self.emit(Op::Call(earlier.map_or(0, |version| version.1)));
        found
    }
}
