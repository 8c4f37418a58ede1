//! Calls of functions. A partial function gets its functions as values, before its other arguments.

use super::body::Body;
use crate::abs::library::LIBRARY;
use crate::abs::model::types::{BOOL, Type};
use crate::abs::model::{Signature, Space, miscount};
use crate::abs::program::Op;
use crate::abs::rules::MISPLACED_CODE;
use crate::abs::syntax::token::Kind;
use crate::abs::syntax::tree::{Expression, ExpressionKind};
use crate::diagnostic::Diagnostic;
use crate::rules::UNKNOWN_NAME;
use crate::source::Span;
use crate::syntax::Name;
use crate::wording::count;

/// The types of a function that is handed to a partial function, where they are known.
struct Handed {
    span: Span,
    parameters: Option<Vec<Type>>,
    result: Type,
}

impl<'a> Body<'_, 'a> {
    /// Lowers arguments, checks them against a signature, and gives the type of the result.
    pub(super) fn arguments(
        &mut self,
        name: Name<'a>,
        signature: Option<&Signature<'a>>,
        arguments: &'a [Expression<'a>],
    ) -> Type {
        self.bind_arguments(name, signature, arguments, &mut Vec::new())
    }

    /// `bindings` starts with the type arguments that are already known, and ends with all.
    fn bind_arguments(
        &mut self,
        name: Name<'a>,
        signature: Option<&Signature<'a>>,
        arguments: &'a [Expression<'a>],
        bindings: &mut Vec<Type>,
    ) -> Type {
        let found: Vec<Type> = arguments.iter().map(|argument| self.expression(argument)).collect();
        let Some(signature) = signature else { return Type::Unknown };
        if found.len() != signature.parameters.len() {
            let mut error = miscount(name, "argument", signature.parameters.len(), found.len());
            error.help = self
                .model
                .index
                .detail(signature.symbol)
                .map(|detail| format!("it is declared as `{detail}`"));
            self.model.report(error);
            return signature.result.substitute(&vec![Type::Unknown; signature.n_type_parameters]);
        }
        bindings.resize(signature.n_type_parameters, Type::Unknown);
        signature
            .parameters
            .iter()
            .zip(&found)
            .for_each(|(pattern, found)| self.model.infer(pattern, found, bindings));
        for ((argument, found), pattern) in arguments.iter().zip(&found).zip(&signature.parameters) {
            self.require(argument.span, found, &pattern.substitute(bindings));
        }
        signature.result.substitute(bindings)
    }

    pub(super) fn apply(
        &mut self,
        span: Span,
        name: Name<'a>,
        functions: Option<&'a [Expression<'a>]>,
        arguments: &'a [Expression<'a>],
    ) -> Type {
        if self.function_slot(name.text).is_some() {
            arguments.iter().for_each(|argument| _ = self.expression(argument));
            self.variable(name);
            self.emit_at(span, Op::Apply(arguments.len() as u32));
            return Type::Unknown;
        }
        let module = self.context.module;
        // Inside itself, a partial function is called without its functions.
        let itself = self.context.partial.filter(|&own| {
            functions.is_none() && self.model.peek(module, Space::PartialFunction, name.text) == Some(own)
        });
        let space =
            if functions.is_some() || itself.is_some() { Space::PartialFunction } else { Space::Function };
        let is_method =
            |class: u32| self.model.classes[class as usize].method_numbers.contains_key(name.text);
        let number = if self.context.class.is_some_and(is_method)
            && self.model.peek(module, space, name.text).is_none()
        {
            let error = Diagnostic::new(
                &UNKNOWN_NAME,
                name.span,
                format!("`{}` is a method, and not a function", name.text),
            );
            self.model.report(error.help(format!("write `this.{}(..)`", name.text)).fix(
                "Call it on `this`",
                name.span.before(),
                "this.",
            ));
            None
        } else {
            self.model.find(module, space, name)
        };
        let info = number.map(|number| self.model.functions[number as usize].clone());
        let handed: Vec<Handed> =
            functions.into_iter().flatten().map(|function| self.hand_over(function)).collect();
        let Some(info) = info else {
            self.arguments(name, None, arguments);
            self.emit(Op::Null);
            return Type::Unknown;
        };
        if itself.is_some() {
            (0..info.n_functions as u32).for_each(|slot| self.emit(Op::Load(slot)));
        } else if handed.len() != info.n_functions {
            self.model.report(miscount(name, "function", info.n_functions, handed.len()));
        }
        let is_library = info.signature.name.span.file == LIBRARY;
        let typed = handed.first().filter(|_| is_library && handed.len() == 1);
        let mut bindings =
            typed.map(|only| self.library_bindings(info.signature.name.text, only)).unwrap_or_default();
        let found = self.bind_arguments(name, Some(&info.signature), arguments, &mut bindings);
        // The library calls it with an `A`, and a fold also with a `B`.
        if let Some(Handed { span, parameters: Some(parameters), .. }) = typed {
            bindings.iter().zip(parameters).for_each(|(given, due)| self.require(*span, given, due));
        }
        self.note_call(&info.signature);
        if !(is_library && info.signature.name.text == "list") {
            self.emit_at(span, info.inline.unwrap_or(Op::Call(info.routine)));
        }
        found
    }

    fn note_call(&mut self, function: &Signature<'a>) {
        if function.name.span.file == LIBRARY && self.place.file != LIBRARY {
            self.model.program.calls_this_dc |= function.name.text == "thisDC";
            self.model.program.calls_random |= matches!(function.name.text, "random" | "randomscheduler");
        }
    }

    fn function_slot(&mut self, name: &str) -> Option<u32> {
        self.slot_of(name).filter(|&slot| self.local(slot).is_function)
    }

    /// A partial function does not declare the types of its functions. For the library's they are known.
    fn library_bindings(&mut self, name: &str, function: &Handed) -> Vec<Type> {
        let n_due = if name.starts_with("fold") { 2 } else { 1 };
        if let Some(parameters) = function.parameters.as_ref().filter(|parameters| parameters.len() != n_due)
        {
            let message = format!(
                "`{name}` calls this with {}, and it takes {}",
                count(n_due, "argument"),
                parameters.len()
            );
            self.mismatch(function.span, message);
        } else if name == "filter" {
            self.require(function.span, &function.result, &BOOL);
        }
        vec![Type::Unknown, function.result.clone()]
    }

    fn hand_over(&mut self, function: &'a Expression<'a>) -> Handed {
        let (span, mut parameters) = (function.span, None);
        let result = match &function.kind {
            &ExpressionKind::Variable(name) if self.function_slot(name.text).is_some() => self.variable(name),
            &ExpressionKind::Variable(name) => {
                match self.model.find(self.context.module, Space::Function, name) {
                    Some(number) => {
                        let info = self.model.functions[number as usize].clone();
                        self.note_call(&info.signature);
                        let open = vec![Type::Unknown; info.signature.n_type_parameters];
                        parameters =
                            Some(info.signature.parameters.iter().map(|due| due.substitute(&open)).collect());
                        let routine = info
                            .inline
                            .map_or(info.routine, |op| self.wrap(name, info.signature.parameters.len(), op));
                        self.emit(Op::Closure { routine, n_kept: 0 });
                        info.signature.result.substitute(&open)
                    }
                    None => Type::Unknown,
                }
            }
            ExpressionKind::Lambda(declared, value) => {
                let (routine, n_kept) =
                    (self.model.new_routine(Name { text: "an anonymous function", span }), self.n_locals());
                let over = self.jump(Op::Jump);
                let result = self.scoped(|body| {
                    let resolve = |one: &'a crate::abs::syntax::tree::Variable<'a>| {
                        let found =
                            body.model.resolve(body.context.module, body.context.generics, &one.declared);
                        body.declare(one, found.clone());
                        found
                    };
                    parameters = Some(declared.iter().map(resolve).collect());
                    body.begin(routine);
                    body.expression(value)
                });
                self.emit(Op::Return);
                self.model.program.routines[routine as usize].n_slots = self.n_slots;
                self.land([over]);
                self.emit(Op::Closure { routine, n_kept });
                result
            }
            _ => self.fail(Diagnostic::new(
                &MISPLACED_CODE,
                span,
                "expected the name of a function, or an anonymous function",
            )),
        };
        Handed { span, parameters, result }
    }

    /// A routine that does one operation on its parameters.
    fn wrap(&mut self, name: Name<'a>, n_parameters: usize, op: Op) -> u32 {
        let (routine, over) = (self.model.new_routine(name), self.jump(Op::Jump));
        let (entry, n_slots) = (self.here(), n_parameters as u32);
        self.emit_all((0..n_slots).map(Op::Load).chain([op, Op::Return]));
        self.land([over]);
        let wrapper = &mut self.model.program.routines[routine as usize];
        (wrapper.entry, wrapper.n_parameters, wrapper.n_slots) = (entry, n_slots, n_slots);
        routine
    }

    /// Whether an expression only prints. A search passes over it, so that a model may print the
    /// time and still be seen to repeat itself.
    pub(super) fn only_prints(&self, value: &Expression<'a>) -> bool {
        const TOTAL: [&str; 12] = [
            "print",
            "println",
            "toString",
            "intToString",
            "now",
            "timeValue",
            "currentms",
            "truncate",
            "length",
            "size",
            "fst",
            "snd",
        ];
        match &value.kind {
            ExpressionKind::Integer(_) | ExpressionKind::Float(_) | ExpressionKind::String(_) => true,
            ExpressionKind::Variable(_) | ExpressionKind::Field(_) | ExpressionKind::This => true,
            ExpressionKind::Template(_, parts) | ExpressionKind::Construct(_, parts) => {
                parts.iter().all(|part| self.only_prints(part))
            }
            ExpressionKind::Chain(first, rest) => {
                self.only_prints(first)
                    && rest.iter().all(|(kind, part)| {
                        !matches!(kind, Kind::Slash | Kind::Percent) && self.only_prints(part)
                    })
            }
            ExpressionKind::Apply { name, functions: None, arguments } => {
                let function = self.model.peek(self.context.module, Space::Function, name.text);
                let declared =
                    function.map(|function| self.model.functions[function as usize].signature.name);
                declared.is_some_and(|name| name.span.file == LIBRARY && TOTAL.contains(&name.text))
                    && arguments.iter().all(|argument| self.only_prints(argument))
            }
            _ => false,
        }
    }
}
