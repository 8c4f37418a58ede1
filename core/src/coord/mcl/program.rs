//! A formula as a graph of one-step operators, with no negation.
//!
//! A variable is an edge back to its fixed point. The strongly connected components of the graph are the
//! blocks that the solver takes one by one. A formula is alternation-free exactly when no block holds
//! fixed points of two kinds.

use super::formula::{Formula, Labels, Path};
use crate::budget::Budget;
use crate::coord::rules::UNSUPPORTED_FORMULA;
use crate::diagnostic::Diagnostic;
use crate::explore::{Components, Edges, Step};
use crate::hash::Map;
use crate::source::Span;

const MAX_NODES: usize = 20_000;

#[derive(Clone, Copy, Debug)]
pub(super) enum Node {
    Constant(bool),
    Junction {
        all: bool,
        parts: [usize; 2],
    },
    Modal {
        all: bool,
        action: usize,
        next: usize,
    },
    /// It has the value of its body.
    Fixpoint {
        kind: Cycle,
        body: usize,
    },
}

/// What it is worth to go round a block for ever.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Cycle {
    /// That value, for a greatest or a least fixed point.
    Always(bool),
    /// That value if the block's [`Block::head`] comes round for ever, or else the other: `@` and `-|`.
    ThroughHead(bool),
}

#[derive(Clone, Debug)]
pub(super) struct Block {
    pub(super) nodes: Vec<usize>,
    /// `None` for a single node that is on no cycle.
    pub(super) cycle: Option<Cycle>,
    pub(super) head: usize,
}

/// What assuming fairness does to a formula.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Fairness {
    /// It can only make it true.
    Weakens,
    Changes,
    Undefined,
}

#[derive(Clone, Debug)]
pub(crate) struct Program {
    pub(crate) actions: Vec<Labels>,
    pub(super) nodes: Vec<Node>,
    pub(super) root: usize,
    /// A node's children lie in its own block or an earlier one.
    pub(super) blocks: Vec<Block>,
    pub(super) block_of: Vec<usize>,
}

type Compiled<T> = Result<T, Box<Diagnostic>>;

impl Node {
    pub(super) fn children(&self) -> &[usize] {
        match self {
            Node::Constant(_) => &[],
            Node::Junction { parts, .. } => parts,
            Node::Modal { next: only, .. } | Node::Fixpoint { body: only, .. } => std::slice::from_ref(only),
        }
    }
}

impl Program {
    /// `span` stands for the whole formula.
    pub(super) fn compile(formula: &Formula, actions: Vec<Labels>, span: Span) -> Compiled<Program> {
        let (nodes, places, binders, operands) = Default::default();
        let mut compiler = Compiler { nodes, places, binders, operands, n_equivalences: 0, n_steps: 0, span };
        let root = compiler.formula(formula, true)?;
        let Compiler { nodes, places, .. } = compiler;

        let steps = nodes.iter().zip(0..).flat_map(|(node, source)| {
            node.children().iter().map(move |&child| Step { source, label: 0, target: child as u32 })
        });
        let graph = Edges::from_steps(nodes.len(), steps);
        let components =
            Components::new(&graph, nodes.len(), &mut Budget::unlimited()).map_err(|_| too_large(span))?;
        let mut blocks = Vec::new();
        for component in 0..components.len() {
            let members: Vec<usize> =
                components.members(component).iter().map(|&node| node as usize).collect();
            let kinds = members.iter().filter_map(|&node| match nodes[node] {
                Node::Fixpoint { kind, .. } if components.is_cyclic(component) => Some((node, kind)),
                _ => None,
            });
            // A fixed point is numbered before its body, so the first is the outermost.
            let first = kinds.clone().next();
            if let Some((head, kind @ Cycle::Always(_))) = first
                && let Some((other, _)) = kinds.clone().find(|&(_, other)| other != kind)
            {
                return Err(alternation(places[&head], places[&other]));
            }
            blocks.push(Block {
                cycle: first.map(|(_, kind)| kind),
                head: first.map_or(members[0], |(head, _)| head),
                nodes: members,
            });
        }
        let block_of = (0..nodes.len() as u32).map(|node| components.of(node).unwrap_or_default()).collect();
        Ok(Program { actions, nodes, root, blocks, block_of })
    }

    /// The modalities through which a block recurs, each with whether it is a box.
    fn recurring(&self, block: &Block) -> Vec<bool> {
        let boxes = block.nodes.iter().filter_map(|&node| match self.nodes[node] {
            Node::Modal { all, .. } => Some(all),
            _ => None,
        });
        boxes.collect()
    }

    /// Whether a loop of the system can decide this block by being taken for ever, by choice.
    pub(super) fn depends_on_fairness(&self, block: &Block) -> bool {
        match block.cycle {
            Some(Cycle::Always(value)) => self.recurring(block).contains(&!value),
            Some(Cycle::ThroughHead(_)) => true,
            None => false,
        }
    }

    pub(crate) fn fairness(&self) -> Fairness {
        let effects = self.blocks.iter().filter(|block| self.depends_on_fairness(block)).map(|block| {
            match block.cycle {
                Some(Cycle::Always(_)) if self.recurring(block).len() > 1 => Fairness::Undefined,
                Some(Cycle::Always(true) | Cycle::ThroughHead(true)) => Fairness::Changes,
                _ => Fairness::Weakens,
            }
        });
        effects.max().unwrap_or(Fairness::Weakens)
    }
}

fn too_large(span: Span) -> Box<Diagnostic> {
    let error = Diagnostic::new(
        &UNSUPPORTED_FORMULA,
        span,
        format!("this formula expands to more than {MAX_NODES} operators"),
    );
    Box::new(error.help("lower its counts, or split it into several properties"))
}

fn alternation(outer: Span, inner: Span) -> Box<Diagnostic> {
    let error = Diagnostic::new(
        &UNSUPPORTED_FORMULA,
        outer,
        "a least and a greatest fixed point depend on each other",
    )
    .label(inner, "this one is of the other kind")
    .note("a `*` or `+` is a least fixed point inside `< >`, and a greatest one inside `[ ]`");
    Box::new(error.help("for a path that repeats for ever, write `< PATH > @`"))
}

struct Compiler {
    nodes: Vec<Node>,
    /// Of the fixed points.
    places: Map<usize, Span>,
    /// For each variable: its node, its polarity, and how many `equ`s lie around its fixed point.
    binders: Map<usize, (usize, bool, usize)>,
    /// Each operand of an `equ` is needed in both polarities, and is compiled once in each.
    operands: Map<(*const Formula, bool), usize>,
    n_equivalences: usize,
    n_steps: usize,
    span: Span,
}

impl Compiler {
    fn add(&mut self, node: Node) -> Compiled<usize> {
        self.nodes.push(node);
        if self.nodes.len() > MAX_NODES { Err(too_large(self.span)) } else { Ok(self.nodes.len() - 1) }
    }

    fn fixpoint(
        &mut self,
        kind: Cycle,
        span: Span,
        body: impl FnOnce(&mut Self, usize) -> Compiled<usize>,
    ) -> Compiled<usize> {
        let node = self.add(Node::Constant(false))?;
        self.places.insert(node, span);
        self.nodes[node] = Node::Fixpoint { kind, body: body(self, node)? };
        Ok(node)
    }

    fn join<T>(
        &mut self,
        all: bool,
        parts: &[T],
        mut compile: impl FnMut(&mut Self, &T) -> Compiled<usize>,
    ) -> Compiled<usize> {
        let mut joined = compile(self, &parts[0])?;
        for part in &parts[1..] {
            let parts = [joined, compile(self, part)?];
            joined = self.add(Node::Junction { all, parts })?;
        }
        Ok(joined)
    }

    /// Compiles the formula if `positive`, or else its negation.
    fn formula(&mut self, formula: &Formula, positive: bool) -> Compiled<usize> {
        match formula {
            Formula::Constant(value) => self.add(Node::Constant(*value == positive)),
            Formula::Not(body) => self.formula(body, !positive),
            Formula::Junction { all, parts } => {
                self.join(*all == positive, parts, |this, part| this.formula(part, positive))
            }
            Formula::Equivalent(sides) => self.join(true, &[false, true], |this, &flipped| {
                let parts =
                    [this.operand(&sides[0], flipped)?, this.operand(&sides[1], flipped != positive)?];
                this.add(Node::Junction { all: false, parts })
            }),
            Formula::Modal { all, path, body } => {
                let next = self.formula(body, positive)?;
                self.path(*all == positive, path, next)
            }
            Formula::Fixpoint { least, binder, body, span } => {
                self.fixpoint(Cycle::Always(*least != positive), *span, |this, node| {
                    this.binders.insert(*binder, (node, positive, this.n_equivalences));
                    this.formula(body, positive)
                })
            }
            Formula::Variable { binder, span } => match self.binders[binder] {
                (node, polarity, depth) if polarity == positive && depth == self.n_equivalences => Ok(node),
                _ => {
                    let error = Diagnostic::new(
                        &UNSUPPORTED_FORMULA,
                        *span,
                        "this variable is negated inside its fixed point",
                    );
                    Err(Box::new(
                        error.note(
                            "`not`, the left side of `implies`, and both sides of `equ` and `xor` negate",
                        ),
                    ))
                }
            },
            Formula::Forever(path) if path.matches_nil() => self.add(Node::Constant(positive)),
            Formula::Forever(path) => self.fixpoint(Cycle::ThroughHead(positive), self.span, |this, node| {
                this.path(!positive, path, node)
            }),
        }
    }

    fn operand(&mut self, formula: &Formula, positive: bool) -> Compiled<usize> {
        let key = (std::ptr::from_ref(formula), positive);
        if !self.operands.contains_key(&key) {
            self.n_equivalences += 1;
            let node = self.formula(formula, positive)?;
            self.n_equivalences -= 1;
            self.operands.insert(key, node);
        }
        Ok(self.operands[&key])
    }

    /// `[path] next` if `all`, or else `<path> next`.
    fn path(&mut self, all: bool, path: &Path, next: usize) -> Compiled<usize> {
        // Repeating `nil` adds no node, and must end too.
        self.n_steps += 1;
        if self.n_steps > 10 * MAX_NODES {
            return Err(too_large(self.span));
        }
        match path {
            Path::Step(action) => self.add(Node::Modal { all, action: *action, next }),
            Path::Sequence(parts) => {
                parts.iter().rev().try_fold(next, |next, part| self.path(all, part, next))
            }
            Path::Choice(parts) => self.join(all, parts, |this, part| this.path(all, part, next)),
            Path::Repeat { body, least, most, span } => {
                let or_stop = |this: &mut Self, more: usize| {
                    let parts = [next, this.path(all, body, more)?];
                    this.add(Node::Junction { all, parts })
                };
                let optional = match most {
                    Some(most) => (*least..*most).try_fold(next, |more, _| or_stop(self, more))?,
                    None => self.fixpoint(Cycle::Always(all), *span, or_stop)?,
                };
                (0..*least).try_fold(optional, |next, _| self.path(all, body, next))
            }
        }
    }
}
