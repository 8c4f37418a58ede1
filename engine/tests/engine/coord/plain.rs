//! The semantics of the manual, on strings and sets, with no packing and no reduction.

use super::random_model::{Expression, RandomModel};
use std::collections::{BTreeMap, BTreeSet, HashMap};

/// One thing that the controller has still to do. A stack of them has the next one last.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
enum Duty<'m> {
    Follow(&'m Expression),
    /// The messages that are missing, and how many it has.
    Gather(BTreeSet<&'m str>, usize),
    Send(&'m str),
}

type Control<'m> = BTreeSet<Vec<Duty<'m>>>;

#[derive(Clone, PartialEq, Eq, Hash)]
struct State<'m> {
    /// A position in [`Controls`].
    control: usize,
    managers: Vec<usize>,
    /// The controller's comes last.
    buffers: Vec<Vec<&'m str>>,
}

/// The states are numbered breadth first.
#[derive(Default)]
pub(super) struct Plain {
    pub(super) edges: Vec<Vec<(String, usize)>>,
    pub(super) depths: Vec<usize>,
    /// The codes that apply to each state.
    pub(super) codes: Vec<BTreeSet<&'static str>>,
    /// Each unmatched set, and the depth at which it first occurs.
    pub(super) unmatched: BTreeMap<Vec<String>, usize>,
}

/// The controller's moves, labelled as rules are written.
fn control_moves<'m>(control: &Control<'m>) -> BTreeMap<String, Control<'m>> {
    let (mut moves, mut seen) = (BTreeMap::<String, Control<'m>>::new(), BTreeSet::new());
    let mut pending: Vec<_> = control.iter().cloned().collect();
    while let Some(mut stack) = pending.pop() {
        let Some(duty) = seen.insert(stack.clone()).then(|| stack.pop()).flatten() else { continue };
        let with =
            |duties: Vec<Duty<'m>>| stack.iter().cloned().chain(duties.into_iter().rev()).collect::<Vec<_>>();
        let mut add = |label: String, duties| moves.entry(label).or_default().extend([with(duties)]);
        match duty {
            Duty::Send(message) => add(format!("{message}!"), Vec::new()),
            Duty::Gather(missing, _) if missing.is_empty() => add("TEND".to_owned(), Vec::new()),
            Duty::Gather(missing, n_held) => {
                for &message in &missing {
                    add(format!("{message}?"), vec![Duty::Gather(&missing - &[message].into(), n_held + 1)]);
                }
            }
            Duty::Follow(Expression::Rule(left, right)) => {
                let gather = Duty::Gather(left.iter().map(String::as_str).collect(), 0);
                add(
                    "TBEGIN".to_owned(),
                    [gather].into_iter().chain(right.iter().map(|name| Duty::Send(name))).collect(),
                );
            }
            Duty::Follow(Expression::Sequence(parts)) => {
                pending.push(with(parts.iter().map(Duty::Follow).collect()))
            }
            Duty::Follow(Expression::Choice(parts)) => {
                pending.extend(parts.iter().map(|part| with(vec![Duty::Follow(part)])))
            }
            Duty::Follow(star @ Expression::Star(body)) => {
                pending.extend([with(Vec::new()), with(vec![Duty::Follow(body), Duty::Follow(star)])])
            }
        }
    }
    moves
}

/// Every state of the controller, with its moves.
struct Controls<'m>(Vec<(Control<'m>, BTreeMap<String, usize>)>);

impl<'m> Controls<'m> {
    fn of(expression: &'m Expression) -> Self {
        let (mut known, mut all) = (vec![Control::from([vec![Duty::Follow(expression)]])], Vec::new());
        while let Some(control) = known.get(all.len()).cloned() {
            let mut number = |target: Control<'m>| {
                known.iter().position(|other| *other == target).unwrap_or_else(|| {
                    known.push(target);
                    known.len() - 1
                })
            };
            let moves =
                control_moves(&control).into_iter().map(|(label, target)| (label, number(target))).collect();
            all.push((control, moves));
        }
        Controls(all)
    }
}

impl Plain {
    /// `None` if there are more states than `most`.
    pub(super) fn of(model: &RandomModel, most: usize) -> Option<Plain> {
        let n = model.managers.len();
        let controls = Controls::of(&model.expression);
        let initial = State { control: 0, managers: vec![0; n], buffers: vec![Vec::new(); n + 1] };
        let (mut numbers, mut states) = (HashMap::from([(initial.clone(), 0)]), vec![initial]);
        let mut plain = Plain { depths: vec![0], ..Plain::default() };
        while let Some(state) = states.get(plain.edges.len()).cloned() {
            let depth = plain.depths[plain.edges.len()];
            let (successors, codes) = plain.inspect(model, &controls, &state, depth);
            let edges = successors.into_iter().map(|(label, next)| {
                let number = numbers.entry(next.clone()).or_insert_with(|| {
                    states.push(next);
                    plain.depths.push(depth + 1);
                    states.len() - 1
                });
                (label, *number)
            });
            let edges = edges.collect();
            plain.edges.push(edges);
            plain.codes.push(codes);
            if states.len() > most {
                return None;
            }
        }
        Some(plain)
    }

    fn inspect<'m>(
        &mut self,
        model: &'m RandomModel,
        all: &'m Controls<'_>,
        state: &State<'m>,
        depth: usize,
    ) -> (Vec<(String, State<'m>)>, BTreeSet<&'static str>) {
        let (n, (control, controls)) = (model.managers.len(), &all.0[state.control]);
        let (mut successors, mut codes, mut is_waiting) = (Vec::new(), BTreeSet::new(), false);
        for who in 0..=n {
            let mut moves: Vec<(&String, usize)> = Vec::new();
            if who == n {
                moves.extend(controls.iter().map(|(label, &target)| (label, target)));
            } else {
                for (_, label, to) in
                    model.managers[who].iter().filter(|(from, ..)| *from == state.managers[who])
                {
                    moves.push((label, *to));
                }
                is_waiting |= state.managers[who] != 0 && !moves.is_empty();
            }
            let head = state.buffers[who].first().map(|head| format!("{head}?"));
            if head.is_some()
                && moves.iter().all(|&(label, _)| label.ends_with('?') && Some(label) != head.as_ref())
            {
                codes.insert(if who == n { "no-matching-rule" } else { "unexpected-message" });
            }
            for (label, target) in
                moves.into_iter().filter(|&(label, _)| !label.ends_with('?') || Some(label) == head.as_ref())
            {
                let mut next = state.clone();
                *next.managers.get_mut(who).unwrap_or(&mut next.control) = target;
                if let Some(message) = label.strip_suffix('!') {
                    let buffer = &mut next.buffers[if who == n { message[1..2].parse().unwrap() } else { n }];
                    buffer.push(message);
                    successors.extend((buffer.len() <= model.bound).then(|| (format!("{message}_EM"), next)));
                } else if label.ends_with('?') {
                    successors.push((format!("{}_REC", next.buffers[who].remove(0)), next));
                } else {
                    successors.push((label.clone(), next));
                }
            }
        }
        if successors.is_empty() && codes.is_empty() {
            let holds = control.iter().any(|stack| matches!(stack.last(), Some(Duty::Gather(_, 1..))));
            match (state.buffers.iter().any(|buffer| !buffer.is_empty()), holds) {
                (true, _) => codes.extend(["buffer-deadlock"]),
                (false, true) => codes.extend(["no-matching-rule"]),
                (false, false) => codes.extend(is_waiting.then_some("waits-forever")),
            }
        }
        let set: BTreeSet<&str> = state.buffers[n].iter().copied().collect();
        let is_left_side = |stack: &Vec<Duty<'_>>| stack.last() == Some(&Duty::Gather(set.clone(), 0));
        if !set.is_empty()
            && controls.get("TBEGIN").is_some_and(|&period| !all.0[period].0.iter().any(is_left_side))
        {
            self.unmatched.entry(set.iter().map(|&name| name.to_owned()).collect()).or_insert(depth);
            codes.extend((!model.split).then_some("unmatched-period"));
        }
        (successors, codes)
    }

    /// Where a run from `start` ends. It must be possible.
    pub(super) fn replay(&self, start: usize, labels: &[String]) -> usize {
        let step = |state: usize, label: &String| {
            self.edges[state].iter().find(|(other, _)| other == label).map(|&(_, target)| target)
        };
        labels.iter().try_fold(start, step).unwrap_or_else(|| panic!("{labels:?} is not a run"))
    }

    pub(super) fn aut(&self, rename: impl Fn(&str) -> &str) -> String {
        let steps = self
            .edges
            .iter()
            .enumerate()
            .flat_map(|(from, edges)| edges.iter().map(move |(label, to)| (from, label, to)));
        let lines: Vec<String> =
            steps.map(|(from, label, to)| format!("({from}, \"{}\", {to})\n", rename(label))).collect();
        format!("des (0, {}, {})\n{}", lines.len(), self.edges.len(), lines.concat())
    }

    /// Reads what `synthesize` writes.
    pub(super) fn from_aut(text: &str) -> Plain {
        let (aut, errors) = servlens_core::coord::aut::read(servlens_core::Source::alone(text));
        assert!(errors.is_empty(), "{errors:?}");
        let mut edges = vec![Vec::new(); aut.numbers.len()];
        for step in aut.steps {
            edges[step.source as usize].push((aut.labels[step.label as usize].clone(), step.target as usize));
        }
        Plain { edges, ..Plain::default() }
    }
}
