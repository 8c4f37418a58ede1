//! Small seeded models, as data and as text.

use servlens_core::random::Random;
use std::collections::BTreeSet;

pub(super) struct RandomModel {
    /// The transitions of each manager: a state, a label such as `m0_a1!`, and a state.
    pub(super) managers: Vec<Vec<(usize, String, usize)>>,
    pub(super) expression: Expression,
    pub(super) bound: usize,
    pub(super) split: bool,
}

#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Expression {
    Rule(BTreeSet<String>, Vec<String>),
    Sequence(Vec<Expression>),
    Choice(Vec<Expression>),
    Star(Box<Expression>),
}

impl RandomModel {
    pub(super) fn new(seed: u64) -> RandomModel {
        let random = &mut Random::new(seed);
        let managers: Vec<_> = (0..1 + random.below(3)).map(|manager| transitions(manager, random)).collect();
        let messages = |mark: char| {
            let labels = managers.iter().flatten().filter_map(|(_, label, _)| label.strip_suffix(mark));
            labels.map(String::from).collect::<BTreeSet<_>>().into_iter().collect::<Vec<_>>()
        };
        let (inputs, outputs) = (messages('!'), messages('?'));
        let rule = |random: &mut Random, mut left: BTreeSet<String>| {
            while left.is_empty() || random.one_in(7) {
                left.insert(random.pick(&inputs).clone());
            }
            let n_sent = if outputs.is_empty() { 0 } else { *random.pick(&[0, 1, 1, 1, 2]) };
            Expression::Rule(left, (0..n_sent).map(|_| random.pick(&outputs).clone()).collect())
        };
        let expression = if random.one_in(3) {
            nested(3, random, &|random| rule(random, BTreeSet::new()))
        } else {
            let mut rules: Vec<_> = inputs.iter().map(|input| rule(random, [input.clone()].into())).collect();
            rules.extend((0..random.below(3)).map(|_| rule(random, BTreeSet::new())));
            Expression::Star(Box::new(Expression::Choice(rules)))
        };
        RandomModel { managers, expression, bound: 1 + random.below(2), split: random.one_in(2) }
    }

    pub(super) fn text(&self) -> String {
        let mut text = String::new();
        for (number, transitions) in self.managers.iter().enumerate() {
            text += &format!("manager m{number} {{\n  initial s0\n");
            text.extend(
                transitions.iter().map(|(from, label, to)| format!("  s{from} -> s{to} : {}\n", &label[3..])),
            );
            text += "}\n";
        }
        let split = if self.split { "otherwise split\n" } else { "" };
        text + &format!("buffer {}\ncoordinate {}\n{split}", self.bound, self.expression.text())
    }
}

fn transitions(manager: usize, random: &mut Random) -> Vec<(usize, String, usize)> {
    let (n_states, mut transitions) = (1 + random.below(3), Vec::new());
    let takes_all = random.one_in(2);
    for from in 0..n_states {
        let sends = random.one_in(2) || (manager, from) == (0, 0);
        for word in ["a0!", "a1!", "b0?", "b1?"] {
            let is_taken = match word {
                "a0!" => sends,
                "a1!" => sends && random.one_in(3),
                _ => (takes_all && !sends) || random.one_in(2),
            };
            if is_taken {
                transitions.push((
                    from,
                    format!("m{manager}_{word}"),
                    (from + 1 + random.below(3) / 2) % n_states,
                ));
            }
        }
    }
    transitions
}

fn nested(depth: usize, random: &mut Random, rule: &dyn Fn(&mut Random) -> Expression) -> Expression {
    let part = |random: &mut Random| nested(depth - 1, random, rule);
    match if depth == 0 { 0 } else { random.below(6) } {
        0 => rule(random),
        1 => Expression::Sequence(vec![part(random), part(random)]),
        2 | 3 => Expression::Choice(vec![part(random), part(random)]),
        _ => Expression::Star(Box::new(part(random))),
    }
}

impl Expression {
    fn text(&self) -> String {
        let join = |parts: &[Expression], operator| {
            format!("({})", parts.iter().map(Expression::text).collect::<Vec<_>>().join(operator))
        };
        match self {
            Expression::Rule(left, right) => {
                let left: Vec<_> = left.iter().map(|name| format!("{name}?")).collect();
                let right: Vec<_> = right.iter().map(|name| format!("{name}!")).collect();
                format!("{} -> {}", left.join(", "), right.join(", "))
            }
            Expression::Sequence(parts) => join(parts, " . "),
            Expression::Choice(parts) => join(parts, "\n + "),
            Expression::Star(body) => body.text() + "*",
        }
    }
}
