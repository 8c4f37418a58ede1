//! Seeded random models, small enough to be searched without any reduction.

use crate::random::Random;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Kind {
    /// Costs and time alone, on two components.
    Loads,
    /// Also calls, futures, guards, races and transfers. Every schedule is finite.
    Finite,
    /// Also loops that never end, and reading the load.
    Periodic,
}

struct Writer {
    random: Random,
    kind: Kind,
    is_paper: bool,
}

const N_METHODS: usize = 3;

pub(super) fn model(seed: u64, kind: Kind) -> String {
    let mut random = Random::new(seed);
    let mut writer = Writer { is_paper: random.one_in(2), random, kind };
    let mut text =
        if writer.is_paper { String::new() } else { "module M;\nimport * from ABS.DC;\n".to_owned() };
    text += "interface W { Unit m0(W p); Unit m1(W p); Unit m2(W p); }\n";
    if kind != Kind::Loads && !writer.is_paper && seed.is_multiple_of(4) {
        text = text.replace("ABS.DC;", "ABS.DC;\nimport * from ABS.Scheduler;")
            + "[Scheduler: head(reverse(queue))]\n";
    }
    text += "class C(DC home, DC other) implements W {\n  Int n = 0;\n  Fut<Unit> last;\n";
    for method in 0..N_METHODS {
        let statements: Vec<String> =
            (0..writer.random.between(1, 3)).map(|_| writer.statement(method)).collect();
        let body = statements.join("\n    ");
        let repeats = kind == Kind::Periodic && method == 0;
        let body = if repeats {
            format!("while (True) {{ {body} await duration({0}, {0}); }}", writer.random.between(1, 3))
        } else {
            body
        };
        text += &format!("  Unit m{method}(W p) {{\n    {body}\n  }}\n");
    }
    text += "}\n{\n";
    for name in ["a", "b"] {
        let speed = writer.random.between(i64::from(name == "b"), 3);
        text += &match writer.is_paper {
            true => format!("  DC {name} = new DC({speed});\n"),
            false => {
                format!("  DC {name} = new DeploymentComponent(\"{name}\", map[Pair(Speed, {speed})]);\n")
            }
        };
    }
    let n_objects = writer.random.between(2, 3) as usize;
    for object in 0..n_objects {
        let (home, other) = *writer.random.pick(&[("a", "b"), ("b", "a"), ("b", "b")]);
        text += &format!("  [DC: {home}] W o{object} = new C({home}, {other});\n");
    }
    for _ in 0..writer.random.between(2, if kind == Kind::Periodic { 4 } else { 3 }) {
        let [receiver, method, peer] =
            [n_objects, N_METHODS, n_objects].map(|bound| writer.random.below(bound));
        text += &format!("  o{receiver}!m{method}(o{peer});\n");
    }
    text + "}\n"
}

impl Writer {
    fn statement(&mut self, method: usize) -> String {
        let (small, large) = (self.random.between(1, 2), self.random.between(1, 4));
        // A method calls only later ones, so there is no recursion.
        let call = format!("m{}(this)", method + 1 + self.random.below(N_METHODS - 1 - method));
        let n_kinds = match self.kind {
            Kind::Loads => 5,
            _ if method == N_METHODS - 1 => 17,
            _ => 24,
        };
        match self.random.below(n_kinds) {
            0..=2 => format!("[Cost: {large}] skip;"),
            3 | 4 => format!("await duration({small}, {small});"),
            5 => "[Cost: 1 + n] n = (n + 1) % 3;".to_owned(),
            6 => format!("n = {small};"),
            7 => format!("duration({small} / 2, {small});"),
            8 => "suspend;".to_owned(),
            9 => format!("await n != {};", small - 1),
            10 => format!("if (n == {small}) {{ [Cost: 3] skip; }}"),
            11 => "[Cost: random(3)] skip;".to_owned(),
            12 if self.is_paper => format!("home!transfer(other, {small});"),
            12 => format!("home!transfer(other, {small}, Speed);"),
            13 => "assert n < 2;".to_owned(),
            14 => "{ Rat busy = await home!load(Speed, 1); if (busy > 60) { [Cost: 2] skip; } }".to_owned(),
            15 => "if (last != null) { await last?; }".to_owned(),
            16 => "if (p < this) { [Cost: 1] skip; }".to_owned(),
            17 | 18 => format!("p!{call};"),
            19 => format!("await p!{call};"),
            20 => format!("p.{call};"),
            21 => format!("last = p!{call};"),
            22 => format!("{{ W helper = new C(home, other); helper!{call}; }}"),
            _ => format!("{{ Fut<Unit> f = this!{call}; [Cost: 1] await f?; }}"),
        }
    }
}
