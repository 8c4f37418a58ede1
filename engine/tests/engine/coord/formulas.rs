//! Seeded formulas, each with its text and its meaning by naive iteration.

use super::plain::Plain;
use servlens_core::random::Random;
use std::rc::Rc;

pub(super) type States = Vec<bool>;
/// From a set of states to those that reach it by a matching path.
type Before<'a> = Rc<dyn Fn(&States) -> States + 'a>;

pub(super) struct Formulas<'a> {
    pub(super) plain: &'a Plain,
    pub(super) random: Random,
}

fn not(states: &States) -> States {
    states.iter().map(|holds| !holds).collect()
}

fn zip(a: &States, b: &States, join: fn(bool, bool) -> bool) -> States {
    a.iter().zip(b).map(|(&a, &b)| join(a, b)).collect()
}

fn fixed_point(mut states: States, step: impl Fn(&States) -> States) -> States {
    loop {
        let next = step(&states);
        if next == states {
            return states;
        }
        states = next;
    }
}

impl<'a> Formulas<'a> {
    fn all(&self, value: bool) -> States {
        vec![value; self.plain.edges.len()]
    }

    pub(super) fn label(&mut self) -> String {
        let labels: Vec<&String> = self.plain.edges.iter().flatten().map(|(label, _)| label).collect();
        self.random.pick(&labels).to_string()
    }

    fn step(&self, holds: impl Fn(&str) -> bool) -> Before<'a> {
        let targets = |edges: &Vec<(String, usize)>| {
            edges.iter().filter(|(label, _)| holds(label)).map(|&(_, to)| to).collect()
        };
        let edges: Vec<Vec<usize>> = self.plain.edges.iter().map(targets).collect();
        Rc::new(move |states| edges.iter().map(|targets| targets.iter().any(|&to| states[to])).collect())
    }

    fn action(&mut self) -> (String, Before<'a>) {
        let (a, b) = (self.label(), self.label());
        match self.random.below(7) {
            0 => ("true".to_owned(), self.step(|_| true)),
            1 => (format!("not {a}"), self.step(|label| label != a)),
            2 => (format!("{a} xor \"{b}\""), self.step(|label| (label == a) != (label == b))),
            3 => (
                format!("'.*_EM' and not {a} or {b}"),
                self.step(|label| label.ends_with("_EM") && label != a || label == b),
            ),
            _ => (a.clone(), self.step(|label| label == a)),
        }
    }

    fn star(before: Before<'a>) -> Before<'a> {
        Rc::new(move |states| fixed_point(states.clone(), |known| zip(known, &before(known), |a, b| a || b)))
    }

    /// Most are such that a reduction is allowed, or nearly so.
    fn path(&mut self, depth: usize) -> (String, Before<'a>) {
        if depth == 0 {
            let ((text, step), avoided) = (self.action(), self.label());
            let (open, skip) = match self.random.below(5) {
                0 => return (format!("({text})"), step),
                1 | 2 => ("true".to_owned(), Self::star(self.step(|_| true))),
                _ => (format!("not {avoided}"), Self::star(self.step(|label| label != avoided))),
            };
            return match self.random.below(6) {
                0 => (format!("{open}*"), skip),
                1 => (format!("({text} . {open}*)"), Rc::new(move |states| step(&skip(states)))),
                _ => (format!("({open}* . {text})"), Rc::new(move |states| skip(&step(states)))),
            };
        }
        let ((a, first), (b, second)) = (self.path(depth - 1), self.path(0));
        match self.random.below(8) {
            0 => (
                format!("({a} | {b})"),
                Rc::new(move |states| zip(&first(states), &second(states), |a, b| a || b)),
            ),
            1 => (format!("{a}*"), Self::star(first)),
            2 => (format!("{a}+"), Rc::new(move |states| first(&Self::star(first.clone())(states)))),
            3 => (
                format!("{a}{{1,2}}"),
                Rc::new(move |states| first(&zip(states, &first(states), |a, b| a || b))),
            ),
            4 => (
                format!("({a}? . {b})"),
                Rc::new(move |states| zip(&second(states), &first(&second(states)), |a, b| a || b)),
            ),
            _ => (format!("({a} . {b})"), Rc::new(move |states| first(&second(states)))),
        }
    }

    pub(super) fn formula(&mut self, depth: usize) -> (String, States) {
        let lives = self.step(|_| true)(&self.all(true));
        let path_depth = self.random.below(3);
        let ((path, before), (action, step)) = (self.path(path_depth), self.action());
        if depth == 0 {
            return match self.random.below(8) {
                0 => ("<true> true".to_owned(), lives),
                1 => ("[true] false".to_owned(), not(&lives)),
                2 => (format!("(<{path}> @)"), fixed_point(self.all(true), |states| before(states))),
                3 | 4 => {
                    let label = self.label();
                    let other = self.step(|other| other != label);
                    (
                        format!("inev({label})"),
                        fixed_point(self.all(false), |states| {
                            zip(&lives, &other(&not(states)), |a, b| a && !b)
                        }),
                    )
                }
                5 => ("true".to_owned(), self.all(true)),
                _ => ("false".to_owned(), self.all(false)),
            };
        }
        let ((a, first), (b, second)) = (self.formula(depth - 1), self.formula(depth - 1));
        match self.random.below(14) {
            0 => (format!("({a} implies {b})"), zip(&first, &second, |a, b| !a || b)),
            1 => (format!("({a} xor not {b})"), zip(&first, &second, |a, b| a == b)),
            2 => (format!("({a} and {b} or [{path}] -|)"), {
                let forever = fixed_point(self.all(true), |states| before(states));
                zip(&zip(&first, &second, |a, b| a && b), &forever, |a, b| a || !b)
            }),
            3 => (
                format!("mu Y . ({a} or <{path}> Y)"),
                fixed_point(self.all(false), |states| zip(&first, &before(states), |a, b| a || b)),
            ),
            4 => (
                format!("nu Y . ({a} and <{action}> Y)"),
                fixed_point(self.all(true), |states| zip(&first, &step(states), |a, b| a && b)),
            ),
            5 => (
                format!("mu Y . ({a} or not <{action}> not Y)"),
                fixed_point(self.all(false), |states| zip(&first, &step(&not(states)), |a, b| a || !b)),
            ),
            6..9 => (format!("<{path}> {a}"), before(&first)),
            _ => (format!("[{path}] {a}"), not(&before(&not(&first)))),
        }
    }
}
