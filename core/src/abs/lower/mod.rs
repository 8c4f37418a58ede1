//! Checks the types in every body and writes its code, in one pass.
//!
//! A statement with an error is jumped over, and a function with an error stops the machine, so what
//! is left of a model that is being typed can still be run.

mod body;
mod call;
mod effect;
mod expression;
mod pattern;
mod statement;

use super::library::LIBRARY;
use super::model::members::Members;
use super::model::types::{BOOL, DURATION, EXCEPTION, FLOAT, INT, RAT, STRING, Type, UNIT};
use super::model::{Draft, Item, Model, Signature, Space, is_marked};
use super::program::{Builtin, Creation, Main, Op, constructor};
use super::rules::{LEGACY_SYNTAX, MISSING_VALUE, UNSUPPORTED_FEATURE};
use super::syntax::tree::{Block, DeclarationKind, Function, Method, StatementKind, Variable};
use crate::diagnostic::Diagnostic;
use crate::source::Span;
use crate::syntax::Name;
use body::{Body, Context, Place};

pub(crate) fn lower<'a>(model: &mut Model<'a>, drafts: &[Draft<'a>], classes: &[Members<'a>]) {
    for draft in drafts {
        for item in &draft.items {
            if let DeclarationKind::Function(declared) = &item.declaration.kind {
                function(model, draft.module, item, declared);
            }
        }
    }
    for members in classes {
        class(model, members);
    }
    let blocks = drafts.iter().flat_map(|draft| draft.main_blocks.iter().map(|block| (draft.module, block)));
    // The block that runs comes last, since its start depends on all other code.
    for (module, &(block, _)) in
        blocks.clone().filter(|found| !found.1.1).chain(blocks.filter(|found| found.1.1))
    {
        main_block(model, module, block);
    }
}

fn function<'a>(model: &mut Model<'a>, module: usize, item: &Item<'a>, declared: &'a Function<'a>) {
    let info = model.functions[item.number as usize].clone();
    let Signature { name, symbol, parameters, result, .. } = &info.signature;
    let partial = (info.n_functions > 0).then_some(item.number);
    let context = Context {
        module,
        delta: item.delta,
        generics: &declared.type_parameters,
        owner: Some(*symbol),
        partial,
        ..Context::default()
    };
    let mut body = Body::new(model, context, name.span);
    declared.functions.iter().for_each(|&name| body.declare_function(name));
    body.declare_parameters(&declared.parameters, parameters);
    body.begin(info.routine);
    let (start, n_failures) = (body.here(), body.model.n_failures);
    match (&declared.body, info.inline) {
        (Some(value), _) => body.expect(value, result),
        (None, Some(op)) => {
            (0..parameters.len() as u32).for_each(|slot| body.emit(Op::Load(slot)));
            body.emit(op);
        }
        (None, None) => {
            let what = format!("the built-in function `{}`", name.text);
            body.unsupported(&what);
            if name.span.file != LIBRARY {
                body.model.report(unsupported(name.span, &what));
            }
        }
    }
    body.emit(Op::Return);
    if body.model.n_failures > n_failures {
        body.model.program.code[start as usize] = Op::Unsupported(body.text("a function that has errors"));
    }
    body.finish(info.routine);
}

fn unsupported(span: Span, what: &str) -> Diagnostic {
    Diagnostic::new(&UNSUPPORTED_FEATURE, span, format!("Servlens cannot run {what}"))
        .note("a schedule that gets there is cut short, and no result is guessed")
}

fn class<'a>(model: &mut Model<'a>, members: &Members<'a>) {
    let number = members.number as usize;
    let (name, owner) = (model.classes[number].name, Some(model.classes[number].symbol));
    let context = Context {
        module: members.module,
        class: Some(members.number),
        delta: members.delta,
        owner,
        ..Context::default()
    };
    if model.classes[number].is_foreign && name.span.file != LIBRARY {
        model.report(unsupported(name.span, &format!("the foreign class `{}`", name.text)));
    }
    let mut table = Vec::new();
    for layers in &members.methods {
        let mut earlier = Vec::new();
        for (layer, signature) in layers {
            let context = Context {
                delta: layer.delta,
                owner: Some(signature.symbol),
                earlier: earlier.clone(),
                ..context.clone()
            };
            let routine = method(model, context, layer.method, signature);
            earlier.push((layer.delta, routine, signature.clone()));
        }
        table.extend(
            earlier.last().map(|(_, routine, signature)| (model.selector(signature.name.text), *routine)),
        );
    }
    table.sort_unstable();
    model.program.classes[number].methods = table;
    constructor(model, Context { place: Place::Init, ..context.clone() }, members);
    if !members.class.recover.is_empty() {
        let routine = model.new_routine(Name { text: "recover", span: name.span });
        let mut body = Body::new(model, Context { place: Place::Recover, ..context.clone() }, name.span);
        let exception = body.reserve();
        body.begin(routine);
        let matched = body.branches(exception, &EXCEPTION, &members.class.recover);
        body.emit_all([Op::Load(exception), Op::Recovered(false)]);
        body.land(matched);
        body.emit_all([Op::Load(exception), Op::Recovered(true)]);
        body.finish(routine);
        model.program.classes[number].recover = Some(routine);
    }
    model.program.classes[number].scheduler =
        effect::scheduler(model, context, &members.declaration.annotations);
}

fn method<'a>(
    model: &mut Model<'a>,
    context: Context<'a>,
    declared: &'a Method<'a>,
    signature: &Signature<'a>,
) -> u32 {
    let routine = model.new_routine(declared.name);
    let statements = declared.body.as_ref().map_or(&[][..], |block| &block.statements);
    let is_paper = model.modules[context.module].is_paper;
    let mut body = Body::new(model, Context { place: Place::Method, ..context.clone() }, declared.name.span);
    body.declare_parameters(&declared.parameters, &signature.parameters);
    body.result = signature.result.clone();
    body.is_atomic = is_marked(&declared.result.annotations, "Atomic");
    body.last_statement = statements.last().map(|last| last.span);
    body.begin(routine);
    statements.iter().for_each(|statement| body.statement(statement));
    body.atom(constructor::UNIT);
    body.emit(Op::Return);
    let returns = matches!(
        statements.last().map(|last| &last.kind),
        Some(StatementKind::Return(_) | StatementKind::Broken(_))
    );
    if !(returns
        || body.has_returned && is_paper
        || body.model.fits(&UNIT, &signature.result)
        || body.model.has_syntax_errors())
    {
        let message =
            format!("`{}` must end by returning `{}`", declared.name.text, body.spell(&signature.result));
        body.model.report(
            Diagnostic::new(&MISSING_VALUE, declared.name.span, message)
                .help("make `return ..;` its last statement"),
        );
    }
    body.finish(routine);
    if let Some(cost) = statement::tagged(&declared.result.annotations, "Cost") {
        let announced = model.new_routine(declared.name);
        let mut body = Body::new(model, context, cost.span);
        body.declare_parameters(&declared.parameters, &signature.parameters);
        body.begin(announced);
        let n_failures = body.model.n_failures;
        let found = body.expression(&cost.value);
        body.emit(Op::Return);
        body.finish(announced);
        let is_sound = model.n_failures == n_failures && model.fits(&found, &DURATION);
        model.program.routines[routine as usize].announced_cost = is_sound.then_some(announced);
        if found == INT || found == RAT {
            let note = Diagnostic::new(
                &super::rules::FREE_COST,
                cost.span,
                "a `Cost` on a method's header consumes nothing",
            );
            model.report(note.help("put it on a statement in the method"));
        }
    }
    routine
}

fn constructor<'a>(model: &mut Model<'a>, context: Context<'a>, members: &Members<'a>) {
    let number = members.number as usize;
    let (name, routine) = (model.classes[number].name, model.program.classes[number].constructor);
    let mut body = Body::new(model, context, name.span);
    body.begin(routine);
    let start = body.here() as usize;
    for (index, &(field, delta)) in members.fields.iter().enumerate().skip(members.class.parameters.len()) {
        let declared = body.model.classes[number].fields[index].declared.clone();
        (body.context.delta, body.n_visible_fields, body.place) = (delta, index as u32, field.name.span);
        body.leaving_out_errors(|body| {
            match &field.value {
                Some(value) => body.expect(value, &declared),
                None => body.default_value(field, &declared),
            }
            body.emit(Op::SetField(index as u32));
        });
    }
    (body.context.delta, body.n_visible_fields) = (members.delta, u32::MAX);
    let program = &body.model.program;
    let is_plain = |op: &Op| match *op {
        Op::Call(routine) => program.routine(routine).place.file == LIBRARY,
        Op::Closure { .. } | Op::Builtin(Builtin::ThisDc | Builtin::Deadline) | Op::Destiny => false,
        _ => true,
    };
    let is_simple = members.class.init.is_none() && program.code[start..].iter().all(is_plain);
    members
        .class
        .init
        .iter()
        .flat_map(|block| &block.statements)
        .for_each(|statement| body.statement(statement));
    let info = &body.model.classes[number];
    match info.method_numbers.get("run").map(|&index| &info.methods[index]) {
        Some(run) if run.parameters.is_empty() => {
            body.place = run.name.span;
            let selector = body.model.selector("run");
            body.emit_all([Op::Load(0), Op::Send { selector, n: 0, has_future: false, is_timed: false }]);
        }
        Some(run) => {
            let warning = Diagnostic::new(
                &LEGACY_SYNTAX,
                run.name.span,
                "`run` has parameters, so it does not start with its object",
            );
            body.model
                .report(warning.help("make them parameters of the class, or give the method another name"));
        }
        None => {}
    }
    body.emit_all([Op::Load(0), Op::Return]);
    body.finish(routine);
    model.program.classes[number].is_simple = is_simple;
}

fn main_block<'a>(model: &mut Model<'a>, module: usize, block: &'a Block<'a>) {
    let opener = Span { end: block.span.start + 1, ..block.span };
    let routine = model.new_routine(Name { text: "main", span: opener });
    let is_paper = model.modules[module].is_paper;
    let context =
        Context { module, place: Place::Main, owner: model.modules[module].symbol, ..Context::default() };
    let mut body = Body::new(model, context, opener);
    body.begin(routine);
    let (boot, start) = (body.jump(Op::Jump), body.here());
    let known = body.model.program.known;
    let sees_components = body.model.peek(module, Space::Constructor, "Speed") == Some(known.speed)
        && body.model.peek(module, Space::Type, "DeploymentComponent") == Some(known.component_type);
    let missing_import = (!is_paper && !sees_components).then_some(body.model.modules[module].place);
    let mut main = Main { routine, span: block.span, is_paper, missing_import, ..Main::default() };
    let mut handles = Vec::new();
    for statement in &block.statements {
        body.statement(statement);
        let Some(slot) = body.written_by(statement) else { continue };
        let local = body.local(slot).clone();
        if matches!(statement.kind, StatementKind::Declare(_)) {
            main.variables.push((local.name.text.to_owned(), slot, body.here()));
        }
        if local.declared == Type::Named(body.model.program.known.component_type) && local.n_writes == 1 {
            body.emit_all([Op::Load(slot), Op::Offer(handles.len() as u32)]);
            handles.push((slot, statement.span));
        }
    }
    let handle = |(slot, statement)| {
        let local = body.local(slot);
        super::program::Handle { name: local.name.text.to_owned(), statement, is_steady: local.n_writes == 1 }
    };
    main.handles = handles.into_iter().map(handle).collect();
    body.place = opener;
    body.atom(constructor::UNIT);
    body.emit(Op::Return);
    body.land([boot]);
    if body.model.program.calls_this_dc {
        let name = body.text("Initial DC");
        body.emit(Op::Constant(name));
        body.atom(constructor::EMPTY_MAP);
        body.create(Creation {
            class: body.model.program.known.component_class,
            is_initial: true,
            ..Creation::default()
        });
        body.emit(Op::Settle);
    }
    body.emit(Op::Jump(start));
    body.finish(routine);
    model.program.main = Some(main);
}

impl<'a> Body<'_, 'a> {
    /// The value of a variable that is declared with none.
    fn default_value(&mut self, variable: &Variable<'a>, declared: &Type) {
        if self.model.is_reference(declared) {
            return self.emit(Op::Null);
        }
        let (op, spelling) = match declared {
            _ if *declared == INT || *declared == RAT => (Op::Int(0), "0"),
            _ if *declared == BOOL => (Op::Construct { constructor: constructor::FALSE, n: 0 }, "False"),
            _ if *declared == STRING => (Op::Constant(self.text("")), "\"\""),
            _ if *declared == FLOAT => (Op::Null, "0.0"),
            _ => (Op::Null, ""),
        };
        self.emit(op);
        if !self.is_paper() || op == Op::Null {
            let message = format!(
                "`{}` needs an initial value: only objects and futures start as `null`",
                variable.name.text
            );
            let error = Diagnostic::new(&MISSING_VALUE, variable.name.span, message);
            let fix = |error: Diagnostic| {
                error.fix(
                    format!("Start at `{spelling}`"),
                    variable.name.span.after(),
                    format!(" = {spelling}"),
                )
            };
            self.model.report(if spelling.is_empty() { error } else { fix(error) });
        }
    }
}
