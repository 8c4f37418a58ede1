//! Types, subtyping and the inference of type arguments. Every type argument is covariant.

use super::{Model, Signature, TypeKind};
use crate::syntax::Name;
use std::sync::Arc;

#[derive(Clone, Debug, Default, PartialEq)]
pub(crate) enum Type {
    /// Fits everything: the element of `Nil`, or what an error has left open.
    #[default]
    Unknown,
    /// Fits every reference.
    Null,
    Parameter(usize),
    Named(u32),
    Applied(u32, Arc<[Type]>),
    /// The type of `this` and of `new`, and in the paper's dialect of variables too.
    Class(u32),
}

// The library declares these types first, in this order.
pub(crate) const UNIT: Type = Type::Named(0);
pub(crate) const BOOL: Type = Type::Named(1);
pub(crate) const INT: Type = Type::Named(2);
pub(crate) const RAT: Type = Type::Named(3);
pub(crate) const FLOAT: Type = Type::Named(4);
pub(crate) const STRING: Type = Type::Named(5);
pub(crate) const FUTURE: u32 = 6;
pub(crate) const DESTINY: Type = Type::Named(7);
pub(crate) const EXCEPTION: Type = Type::Named(8);
pub(crate) const OBJECT: u32 = 9;
pub(crate) const LIST: u32 = 10;
pub(crate) const DURATION: Type = Type::Named(15);

impl Type {
    /// Synonyms and inference can double a type at each step, so a huge one is left unknown.
    pub(crate) fn apply(head: u32, arguments: impl IntoIterator<Item = Type>) -> Type {
        const LARGEST: usize = 200;
        let arguments: Arc<[Type]> = arguments.into_iter().collect();
        match arguments.iter().map(Type::size).sum::<usize>() {
            0 => Type::Named(head),
            1..LARGEST => Type::Applied(head, arguments),
            _ => Type::Unknown,
        }
    }

    fn size(&self) -> usize {
        1 + self.arguments().iter().map(Type::size).sum::<usize>()
    }

    pub(crate) fn arguments(&self) -> &[Type] {
        if let Type::Applied(_, arguments) = self { arguments } else { &[] }
    }

    /// The argument of `List<A>` or `Fut<A>`.
    pub(crate) fn content(&self, head: u32) -> Option<Type> {
        match self {
            Type::Applied(own, arguments) if *own == head => Some(arguments[0].clone()),
            Type::Unknown => Some(Type::Unknown),
            _ => None,
        }
    }

    pub(crate) fn substitute(&self, bindings: &[Type]) -> Type {
        match self {
            Type::Parameter(index) => bindings.get(*index).cloned().unwrap_or_default(),
            Type::Applied(head, arguments) if !bindings.is_empty() => {
                Type::apply(*head, arguments.iter().map(|argument| argument.substitute(bindings)))
            }
            other => other.clone(),
        }
    }

    pub(crate) fn is_future(&self) -> bool {
        matches!(self, Type::Applied(FUTURE, _)) || *self == DESTINY
    }
}

impl<'a> Model<'a> {
    /// The interfaces that an object of this type has, if it is an object's type.
    pub(crate) fn interfaces_of(&self, object: &Type) -> Option<&[u32]> {
        match *object {
            Type::Class(class) => Some(&self.program.classes[class as usize].interfaces),
            Type::Named(named) => match &self.types[named as usize].kind {
                TypeKind::Interface { supertypes, .. } => Some(supertypes),
                _ => None,
            },
            _ => None,
        }
    }

    pub(crate) fn is_reference(&self, candidate: &Type) -> bool {
        matches!(candidate, Type::Null | Type::Unknown)
            || candidate.is_future()
            || self.interfaces_of(candidate).is_some()
    }

    pub(crate) fn fits(&self, found: &Type, wanted: &Type) -> bool {
        match (found, wanted) {
            (Type::Unknown, _) | (_, Type::Unknown) => true,
            (Type::Null, other) | (other, Type::Null) => self.is_reference(other),
            (Type::Applied(head, arguments), Type::Applied(wanted_head, wanted)) => {
                head == wanted_head
                    && arguments.iter().zip(wanted.iter()).all(|(found, wanted)| self.fits(found, wanted))
            }
            _ if found == wanted
                || (found, wanted) == (&INT, &RAT)
                || found.is_future() && *wanted == DESTINY =>
            {
                true
            }
            (_, Type::Named(wanted)) => self.interfaces_of(found).is_some_and(|all| all.contains(wanted)),
            _ => false,
        }
    }

    /// The least type that both fit.
    pub(crate) fn join(&self, a: &Type, b: &Type) -> Option<Type> {
        Some(match (a, b) {
            (Type::Unknown, other) | (other, Type::Unknown) => other.clone(),
            (Type::Null, other) | (other, Type::Null) if self.is_reference(other) => other.clone(),
            (Type::Applied(head, these), Type::Applied(other_head, those)) if head == other_head => {
                let joined: Option<Vec<Type>> =
                    these.iter().zip(those.iter()).map(|(a, b)| self.join(a, b)).collect();
                match joined {
                    Some(arguments) => Type::apply(*head, arguments),
                    None => a.is_future().then_some(DESTINY)?,
                }
            }
            _ if self.fits(a, b) => b.clone(),
            _ if self.fits(b, a) => a.clone(),
            _ => {
                let (these, those) = (self.interfaces_of(a)?, self.interfaces_of(b)?);
                let shared: Vec<u32> = these.iter().copied().filter(|one| those.contains(one)).collect();
                let is_least = |one: &Type| shared.iter().all(|&other| self.fits(one, &Type::Named(other)));
                // With several least interfaces, any of them may be the one that is wanted.
                shared.iter().map(|&one| Type::Named(one)).find(is_least).unwrap_or(Type::Null)
            }
        })
    }

    /// Widens the type arguments so that `found` fits `pattern`, where that can be done.
    pub(crate) fn infer(&self, pattern: &Type, found: &Type, bindings: &mut [Type]) {
        match (pattern, found) {
            (&Type::Parameter(index), _) if index < bindings.len() => {
                if let Some(joined) = self.join(&bindings[index], found) {
                    bindings[index] = joined;
                }
            }
            (Type::Applied(head, patterns), Type::Applied(found_head, found)) if head == found_head => {
                patterns
                    .iter()
                    .zip(found.iter())
                    .for_each(|(pattern, found)| self.infer(pattern, found, bindings));
            }
            _ => {}
        }
    }

    /// The methods that can be called on a value of this type.
    pub(crate) fn methods_of(&self, object: &Type) -> impl Iterator<Item = &Signature<'a>> {
        let (own, interfaces) = match *object {
            Type::Class(class) => (&self.classes[class as usize].methods[..], &[][..]),
            _ => (&[][..], self.interfaces_of(object).unwrap_or_default()),
        };
        own.iter().chain(interfaces.iter().flat_map(|&interface| self.declared_methods(interface)))
    }

    pub(crate) fn declared_methods(&self, interface: u32) -> &[Signature<'a>] {
        match &self.types[interface as usize].kind {
            TypeKind::Interface { methods, .. } => methods,
            _ => &[],
        }
    }

    pub(crate) fn spell(&self, spelt: &Type, parameters: &[Name<'_>]) -> String {
        match spelt {
            Type::Unknown => "_".to_owned(),
            Type::Null => "null".to_owned(),
            Type::Parameter(index) => parameters.get(*index).map_or("_", |name| name.text).to_owned(),
            Type::Named(head) => self.types[*head as usize].name.text.to_owned(),
            Type::Class(class) => self.classes[*class as usize].name.text.to_owned(),
            Type::Applied(head, arguments) => {
                let arguments: Vec<String> =
                    arguments.iter().map(|argument| self.spell(argument, parameters)).collect();
                format!("{}<{}>", self.types[*head as usize].name.text, arguments.join(", "))
            }
        }
    }
}
