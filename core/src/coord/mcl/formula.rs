//! Formulas, and the test for those that cannot tell how many unobserved steps are taken.

use crate::lts::INTERNAL;
use crate::source::Span;

/// For each label, whether an action formula holds of it.
pub(crate) type Labels = Vec<bool>;

#[derive(Clone, Debug)]
pub(crate) enum Formula {
    Constant(bool),
    Variable {
        binder: usize,
        span: Span,
    },
    Not(Box<Formula>),
    /// `and` if `all`, or else `or`.
    Junction {
        all: bool,
        parts: Vec<Formula>,
    },
    Equivalent(Box<[Formula; 2]>),
    /// `[path] body` if `all`, or else `<path> body`.
    Modal {
        all: bool,
        path: Path,
        body: Box<Formula>,
    },
    Fixpoint {
        least: bool,
        binder: usize,
        body: Box<Formula>,
        span: Span,
    },
    /// `<path> @`.
    Forever(Path),
}

#[derive(Clone, Debug)]
pub(crate) enum Path {
    /// The number of a set of labels.
    Step(usize),
    /// With no parts this is `nil`.
    Sequence(Vec<Path>),
    Choice(Vec<Path>),
    Repeat {
        body: Box<Path>,
        least: usize,
        most: Option<usize>,
        span: Span,
    },
}

impl Formula {
    pub(crate) fn negated(self) -> Formula {
        Formula::Not(Box::new(self))
    }

    /// Whether the verdict is the same on all systems that are divergence-sensitive branching bisimilar,
    /// once the labels that every action treats like the internal one are hidden. `false` is always safe.
    pub(crate) fn ignores_stuttering(&self, actions: &[Labels]) -> bool {
        match self {
            Formula::Constant(_) | Formula::Variable { .. } => true,
            Formula::Not(body) => body.ignores_stuttering(actions),
            Formula::Junction { parts, .. } => parts.iter().all(|part| part.ignores_stuttering(actions)),
            Formula::Equivalent(sides) => sides.iter().all(|side| side.ignores_stuttering(actions)),
            Formula::Modal { all, path, body } => path.stuttering(actions).is_some_and(|path| {
                // A deadlock stays within reach of a path that may end in hidden steps.
                let seeks_deadlock = path.ends_open == Some(true) && body.tests_for_a_step(*all, actions);
                !path.needs_open && (seeks_deadlock || body.ignores_stuttering(actions))
            }),
            Formula::Fixpoint { body, .. } => match self.inevitably(actions) {
                Some(avoided) => actions[avoided][INTERNAL as usize],
                None => body.ignores_stuttering(actions),
            },
            Formula::Forever(_) => false,
        }
    }

    /// If this is `mu X . (<true> true and [A] X)`, as `inev` expands, the number of `A`.
    pub(crate) fn inevitably(&self, actions: &[Labels]) -> Option<usize> {
        let Formula::Fixpoint { least: true, binder, body, .. } = self else { return None };
        let Formula::Junction { all: true, parts } = &**body else { return None };
        let [first, second] = &parts[..] else { return None };
        [(first, second), (second, first)].into_iter().find_map(|(lives, goes_on)| match goes_on {
            Formula::Modal { all: true, path: Path::Step(action), body }
                if lives.tests_for_a_step(true, actions) =>
            {
                matches!(**body, Formula::Variable { binder: used, .. } if used == *binder).then_some(*action)
            }
            _ => None,
        })
    }

    /// Whether this is `<true> true` if `exists`, or else `[true] false`.
    fn tests_for_a_step(&self, exists: bool, actions: &[Labels]) -> bool {
        let Formula::Modal { all, path: Path::Step(action), body } = self else { return false };
        *all != exists
            && matches!(**body, Formula::Constant(value) if value == exists)
            && !actions[*action].contains(&false)
    }
}

/// A place in a path is *open* if any number of hidden steps may be taken there. Every observed step
/// must be taken from an open place.
#[derive(Clone, Copy)]
struct Stuttering {
    needs_open: bool,
    /// `None` if it ends open whenever it starts so.
    ends_open: Option<bool>,
}

impl Stuttering {
    const NIL: Stuttering = Stuttering { needs_open: false, ends_open: None };

    fn then(self, next: Stuttering) -> Option<Stuttering> {
        let needs_open = self.needs_open || (next.needs_open && self.ends_open.is_none());
        let fits = !next.needs_open || self.ends_open != Some(false);
        fits.then_some(Stuttering { needs_open, ends_open: next.ends_open.or(self.ends_open) })
    }

    fn or(self, other: Stuttering) -> Stuttering {
        let ends_open = match (self.ends_open, other.ends_open) {
            (Some(false), _) | (_, Some(false)) => Some(false),
            (Some(true), Some(true)) => Some(true),
            _ => None,
        };
        Stuttering { needs_open: self.needs_open || other.needs_open, ends_open }
    }
}

impl Path {
    fn stuttering(&self, actions: &[Labels]) -> Option<Stuttering> {
        let allows_hidden =
            |path: &Path| matches!(path, Path::Step(action) if actions[*action][INTERNAL as usize]);
        match self {
            Path::Step(_) => {
                (!allows_hidden(self)).then_some(Stuttering { needs_open: true, ends_open: Some(false) })
            }
            Path::Sequence(parts) => {
                parts.iter().try_fold(Stuttering::NIL, |so_far, part| so_far.then(part.stuttering(actions)?))
            }
            Path::Choice(parts) => {
                parts.iter().map(|part| part.stuttering(actions)).reduce(|a, b| Some(a?.or(b?)))?
            }
            Path::Repeat { body, least: 0, most: None, .. } if allows_hidden(body) => {
                Some(Stuttering { needs_open: false, ends_open: Some(true) })
            }
            Path::Repeat { body, least, most, .. } => {
                let once = body.stuttering(actions)?;
                let repeated = if *most == Some(1) { once } else { once.or(once.then(once)?) };
                Some(if *least == 0 { repeated.or(Stuttering::NIL) } else { repeated })
            }
        }
    }

    pub(super) fn matches_nil(&self) -> bool {
        match self {
            Path::Step(_) => false,
            Path::Sequence(parts) => parts.iter().all(Path::matches_nil),
            Path::Choice(parts) => parts.iter().any(Path::matches_nil),
            Path::Repeat { body, least, .. } => *least == 0 || body.matches_nil(),
        }
    }
}
