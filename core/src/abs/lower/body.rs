//! The state of lowering one routine: its variables, and the code written so far.

use crate::abs::model::index::{HIDDEN, spell_variable};
use crate::abs::model::types::{FLOAT, INT, RAT, STRING, Type};
use crate::abs::model::{Model, Signature, duplicate, is_marked};
use crate::abs::program::{Constant, Handler, Op, Pc};
use crate::abs::rules::TYPE_MISMATCH;
use crate::abs::syntax::tree::Variable;
use crate::diagnostic::{Diagnostic, Edit, Fix};
use crate::hash::Map;
use crate::source::Span;
use crate::symbols::{SymbolId, SymbolKind};
use crate::syntax::Name;

/// What kind of code is being lowered.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub(super) enum Place {
    #[default]
    Function,
    Method,
    Main,
    Init,
    Recover,
    Finally,
}

#[derive(Clone, Default)]
pub(super) struct Context<'a> {
    pub module: usize,
    pub class: Option<u32>,
    pub delta: Option<usize>,
    pub generics: &'a [Name<'a>],
    pub place: Place,
    pub owner: Option<SymbolId>,
    /// The partial function that this is the body of.
    pub partial: Option<u32>,
    /// The earlier versions of this method, each with its delta and its routine.
    pub earlier: Vec<(Option<usize>, u32, Signature<'a>)>,
}

/// One slot. A slot for the lowering's own use has no name.
#[derive(Clone)]
pub(super) struct Local<'a> {
    pub name: Name<'a>,
    pub declared: Type,
    pub symbol: SymbolId,
    pub is_final: bool,
    pub is_function: bool,
    pub n_writes: u32,
    hidden: Option<u32>,
}

pub(super) struct Body<'m, 'a> {
    pub model: &'m mut Model<'a>,
    pub context: Context<'a>,
    /// The source of the operations that are being written.
    pub place: Span,
    pub result: Type,
    pub last_statement: Option<Span>,
    pub has_returned: bool,
    pub is_in_loop: bool,
    /// The method promises never to wait.
    pub is_atomic: bool,
    /// A field's initial value sees only the fields before it.
    pub n_visible_fields: u32,
    pub handlers: Vec<Handler>,
    pub n_slots: u32,
    locals: Vec<Local<'a>>,
    visible: Map<&'a str, u32>,
}

impl<'m, 'a> Body<'m, 'a> {
    pub(super) fn new(model: &'m mut Model<'a>, context: Context<'a>, place: Span) -> Self {
        let mut body = Body {
            model,
            context,
            place,
            result: Type::Unknown,
            last_statement: None,
            has_returned: false,
            is_in_loop: false,
            is_atomic: false,
            n_visible_fields: u32::MAX,
            handlers: Vec::new(),
            n_slots: 0,
            locals: Vec::new(),
            visible: Map::default(),
        };
        if body.context.class.is_some() {
            body.reserve();
        }
        body
    }

    /// Starts a routine whose parameters are the slots so far.
    pub(super) fn begin(&mut self, routine: u32) {
        let entry = self.here();
        let routine = &mut self.model.program.routines[routine as usize];
        (routine.entry, routine.n_parameters) = (entry, self.locals.len() as u32);
    }

    pub(super) fn finish(self, routine: u32) {
        let routine = &mut self.model.program.routines[routine as usize];
        (routine.n_slots, routine.handlers) = (self.n_slots, self.handlers);
    }

    pub(super) fn is_paper(&self) -> bool {
        self.model.modules[self.context.module].is_paper
    }

    pub(super) fn here(&self) -> Pc {
        self.model.program.code.len() as Pc
    }

    pub(super) fn emit(&mut self, op: Op) {
        self.emit_at(self.place, op);
    }

    pub(super) fn emit_at(&mut self, place: Span, op: Op) {
        self.model.program.code.push(op);
        self.model.program.places.push(place);
    }

    pub(super) fn emit_all(&mut self, ops: impl IntoIterator<Item = Op>) {
        ops.into_iter().for_each(|op| self.emit(op));
    }

    pub(super) fn atom(&mut self, constructor: u32) {
        self.emit(Op::Construct { constructor, n: 0 });
    }

    pub(super) fn constant(&mut self, constant: Constant) -> u32 {
        self.model.program.constants.push(constant);
        self.model.program.constants.len() as u32 - 1
    }

    pub(super) fn text(&mut self, text: &str) -> u32 {
        self.constant(Constant::Text(text.into()))
    }

    pub(super) fn unsupported(&mut self, what: &str) {
        let what = self.text(what);
        self.emit(Op::Unsupported(what));
    }

    /// Writes a jump whose target [`Body::land`] sets.
    pub(super) fn jump(&mut self, op: impl FnOnce(Pc) -> Op) -> Pc {
        self.emit(op(0));
        self.here() - 1
    }

    /// Makes these jumps lead to the next operation.
    pub(super) fn land(&mut self, jumps: impl IntoIterator<Item = Pc>) {
        let here = self.here();
        for jump in jumps {
            if let Op::Jump(target)
            | Op::JumpUnless(target)
            | Op::JumpIfQuiet(target)
            | Op::Test { otherwise: target, .. } = &mut self.model.program.code[jump as usize]
            {
                *target = here;
            }
        }
    }

    /// Lowers code that is jumped over if it has errors. The code around it stays.
    pub(super) fn leaving_out_errors(&mut self, lower: impl FnOnce(&mut Self)) {
        let (start, n_failures) = (self.here(), self.model.n_failures);
        lower(self);
        let end = self.here();
        if std::mem::replace(&mut self.model.n_failures, n_failures) > n_failures && start < end {
            self.model.program.code[start as usize] = Op::Jump(end);
        }
    }

    pub(super) fn scoped<T>(&mut self, lower: impl FnOnce(&mut Self) -> T) -> T {
        let n_locals = self.locals.len();
        let result = lower(self);
        for local in self.locals.drain(n_locals..).rev() {
            match local.hidden {
                Some(slot) => self.visible.insert(local.name.text, slot),
                None => self.visible.remove(local.name.text),
            };
        }
        result
    }

    pub(super) fn n_locals(&self) -> u32 {
        self.locals.len() as u32
    }

    pub(super) fn reserve(&mut self) -> u32 {
        self.push_local(Name { text: "", span: self.place }, Type::Unknown, HIDDEN)
    }

    fn push_local(&mut self, name: Name<'a>, declared: Type, symbol: SymbolId) -> u32 {
        let slot = self.n_locals();
        let hidden = if name.text.is_empty() { None } else { self.visible.insert(name.text, slot) };
        self.locals.push(Local {
            name,
            declared,
            symbol,
            is_final: false,
            is_function: false,
            n_writes: 0,
            hidden,
        });
        self.n_slots = self.n_slots.max(slot + 1);
        slot
    }

    /// Declares a name that has no written type, such as a pattern's.
    pub(super) fn bind(&mut self, name: Name<'a>, declared: Type) -> u32 {
        let detail = format!("{} {}", self.spell(&declared), name.text);
        let symbol =
            self.model.index.declare(name, SymbolKind::Variable, name.span, self.context.owner, || detail);
        self.push_local(name, declared, symbol)
    }

    /// Declares a name that annotations are given, and that stands nowhere in the source.
    pub(super) fn provide(&mut self, text: &'a str, declared: Type) {
        self.push_local(Name { text, span: self.place }, declared, HIDDEN);
    }

    pub(super) fn declare(&mut self, variable: &Variable<'a>, declared: Type) -> u32 {
        let (name, extent) = (variable.name, variable.declared.name.span);
        let symbol = self
            .model
            .index
            .declare(name, SymbolKind::Variable, extent, self.context.owner, || spell_variable(variable));
        let slot = self.push_local(name, declared, symbol);
        self.local(slot).is_final = is_marked(&variable.declared.annotations, "Final");
        slot
    }

    pub(super) fn declare_function(&mut self, name: Name<'a>) {
        let slot = self.bind(name, Type::Unknown);
        self.local(slot).is_function = true;
    }

    pub(super) fn declare_parameters(&mut self, parameters: &[Variable<'a>], types: &[Type]) {
        for (parameter, declared) in parameters.iter().zip(types) {
            self.refuse_second(parameter.name);
            self.declare(parameter, declared.clone());
        }
    }

    pub(super) fn refuse_second(&mut self, name: Name<'a>) {
        if let Some(slot) = self.slot_of(name.text) {
            self.model.report(duplicate("the variable", name, self.locals[slot as usize].name.span));
        }
    }

    pub(super) fn slot_of(&self, name: &str) -> Option<u32> {
        self.visible.get(name).copied()
    }

    pub(super) fn local(&mut self, slot: u32) -> &mut Local<'a> {
        &mut self.locals[slot as usize]
    }

    pub(super) fn field_named(&self, name: &str) -> Option<u32> {
        let found = self.model.classes[self.context.class? as usize].field_numbers.get(name);
        found.copied().filter(|&field| field < self.n_visible_fields)
    }

    pub(super) fn variable_names(&self) -> Vec<&'a str> {
        let fields = self.context.class.iter().flat_map(|&class| &self.model.classes[class as usize].fields);
        let fields = fields.take(self.n_visible_fields as usize).map(|field| field.name.text);
        self.visible.keys().copied().chain(fields).collect()
    }

    pub(super) fn spell(&self, spelt: &Type) -> String {
        self.model.spell(spelt, self.context.generics)
    }

    pub(super) fn mismatch(&mut self, span: Span, message: String) {
        self.model.report(Diagnostic::new(&TYPE_MISMATCH, span, message));
    }

    /// Reports a value that does not fit, with the usual cure for its kind of slip.
    pub(super) fn require(&mut self, span: Span, found: &Type, wanted: &Type) {
        if self.model.fits(found, wanted) {
            return;
        }
        let (found_name, wanted_name) = (self.spell(found), self.spell(wanted));
        let mut error =
            Diagnostic::new(&TYPE_MISMATCH, span, format!("expected `{wanted_name}`, found `{found_name}`"));
        let conversion = match wanted {
            _ if (found, wanted) == (&RAT, &INT) => Some("truncate"),
            _ if *wanted == FLOAT && self.model.fits(found, &RAT) => Some("float"),
            _ if (found, wanted) == (&FLOAT, &RAT) => Some("rat"),
            _ if *wanted == STRING && !found.is_future() => Some("toString"),
            _ => None,
        };
        let holds = |future: &Type, value: &Type| {
            future.is_future() && future.arguments().iter().any(|content| self.model.fits(content, value))
        };
        if let Some(function) = conversion {
            let edits = vec![
                Edit { span: span.before(), text: format!("{function}(") },
                Edit { span: span.after(), text: ")".to_owned() },
            ];
            error = error.help(format!("convert it with `{function}(..)`"));
            error.fixes.push(Fix { title: format!("Wrap in `{function}`"), edits });
        } else if holds(found, wanted) {
            error = error.help("a call with `!` gives a future: write `await` before the call, or read the future with `.get`");
        } else if holds(wanted, found) {
            error = error.help("only a call with `!` and no `await` gives a future");
        } else if matches!(found, Type::Class(_))
            && matches!(wanted, Type::Named(_))
            && self.model.interfaces_of(wanted).is_some()
        {
            error = error.help(format!("add `implements {wanted_name}` to the class `{found_name}`"));
        }
        self.model.report(error);
    }
}
