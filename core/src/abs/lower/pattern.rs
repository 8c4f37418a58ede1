//! Pattern matching. A variable that is already in scope is compared, and not bound.

use super::body::Body;
use crate::abs::model::Space;
use crate::abs::model::types::Type;
use crate::abs::program::{Op, Operator, Pc, constructor};
use crate::abs::syntax::tree::{Branch, Expression, Pattern};
use crate::source::Span;
use crate::wording::count;

impl<'a> Body<'_, 'a> {
    pub(super) fn case(
        &mut self,
        span: Span,
        subject: &'a Expression<'a>,
        branches: &'a [(Pattern<'a>, Expression<'a>)],
    ) -> Type {
        let mut found = Type::Unknown;
        self.matching(span, subject, |body, slot, matched| {
            body.try_each(slot, matched, branches, |body, value| found = body.alternative(&found, value))
        });
        found
    }

    /// Keeps a value in a slot for `branches`, and fails if none of them takes it.
    pub(super) fn matching(
        &mut self,
        span: Span,
        subject: &'a Expression<'a>,
        branches: impl FnOnce(&mut Self, u32, &Type) -> Vec<Pc>,
    ) {
        self.scoped(|body| {
            let matched = body.expression(subject);
            let slot = body.reserve();
            body.emit(Op::Store(slot));
            let ends = branches(body, slot, &matched);
            body.atom(constructor::MATCH_FAIL);
            body.emit_at(Span { end: subject.span.end, ..span }, Op::Throw);
            body.land(ends);
        });
    }

    /// Gives the jumps that are taken after a branch has run. With no match, the code runs on.
    pub(super) fn branches(&mut self, slot: u32, matched: &Type, branches: &'a [Branch<'a>]) -> Vec<Pc> {
        self.try_each(slot, matched, branches, Self::nested_statement)
    }

    fn try_each<T>(
        &mut self,
        slot: u32,
        matched: &Type,
        branches: &'a [(Pattern<'a>, T)],
        mut lower: impl FnMut(&mut Self, &'a T),
    ) -> Vec<Pc> {
        let branch = |(pattern, then): &'a (Pattern<'a>, T)| {
            self.scoped(|body| {
                let mut failures = Vec::new();
                body.pattern(pattern, slot, matched, &mut failures);
                lower(body, then);
                let end = body.jump(Op::Jump);
                body.land(failures);
                end
            })
        };
        branches.iter().map(branch).collect()
    }

    fn pattern(&mut self, pattern: &'a Pattern<'a>, slot: u32, matched: &Type, failures: &mut Vec<Pc>) {
        let Pattern::Construct(name, parts) = pattern else {
            return self.leaf(pattern, Op::Load(slot), matched, failures);
        };
        let mut types = Vec::new();
        if let Some(constructor) = self.model.find(self.context.module, Space::Constructor, *name) {
            let signature = self.model.constructors[constructor as usize].clone();
            let mut bindings = vec![Type::Unknown; signature.n_type_parameters];
            self.model.infer(&signature.result, matched, &mut bindings);
            if !self.model.fits(&signature.result.substitute(&bindings), matched) {
                self.mismatch(
                    name.span,
                    format!("`{}` is not a constructor of `{}`", name.text, self.spell(matched)),
                );
            } else if parts.len() != signature.parameters.len() {
                let message = format!(
                    "`{}` has {}, and this pattern has {}",
                    name.text,
                    count(signature.parameters.len(), "argument"),
                    parts.len()
                );
                self.mismatch(name.span, message);
            }
            types = signature.parameters.iter().map(|parameter| parameter.substitute(&bindings)).collect();
            failures.push(self.jump(|otherwise| Op::Test { slot, constructor, otherwise }));
        }
        types.resize(parts.len(), Type::Unknown);
        for ((part, matched), index) in parts.iter().zip(&types).zip(0..) {
            if let Pattern::Construct(..) = part {
                let inner = self.reserve();
                self.emit_all([Op::Argument { slot, index }, Op::Store(inner)]);
                self.pattern(part, inner, matched, failures);
            } else {
                self.leaf(part, Op::Argument { slot, index }, matched, failures);
            }
        }
    }

    /// A pattern with no parts. `fetch` gives the value that it is tried on.
    fn leaf(&mut self, pattern: &'a Pattern<'a>, fetch: Op, matched: &Type, failures: &mut Vec<Pc>) {
        let (span, found) = match pattern {
            Pattern::Literal(literal) => (literal.span, self.expression(literal)),
            &Pattern::Variable(name) if self.slot_of(name.text).or(self.field_named(name.text)).is_some() => {
                (name.span, self.variable(name))
            }
            &Pattern::Variable(name) => {
                let slot = self.bind(name, matched.clone());
                return self.emit_all([fetch, Op::Store(slot)]);
            }
            Pattern::Any | Pattern::Construct(..) => return,
        };
        if self.model.join(&found, matched).is_none() {
            let message = format!(
                "this pattern is `{}`, and is compared with `{}`",
                self.spell(&found),
                self.spell(matched)
            );
            let error = crate::Diagnostic::new(&crate::abs::rules::TYPE_MISMATCH, span, message);
            let is_name = matches!(pattern, Pattern::Variable(_));
            self.model.report(if is_name {
                error.help("a name that is in scope is compared, not bound: choose a new name")
            } else {
                error
            });
        }
        self.emit_all([fetch, Op::Binary(Operator::Equal)]);
        failures.push(self.jump(Op::JumpUnless));
    }
}
