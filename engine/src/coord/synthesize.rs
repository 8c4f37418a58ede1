//! `synthesize` and `reduce`: the two commands that make an LTS.

use super::{Loaded, Verdicts, read_aut};
use crate::language::Language;
use crate::report::Outcome;
use crate::session::{Request, Session};
use serde::{Deserialize, Serialize};
use servlens_core::Findings;
use servlens_core::coord::{aut, checks, export, synthesis};
use servlens_core::explore::Edges;
use servlens_core::lts::{self, Equivalence};
use std::path::Path;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum LtsFormat {
    Aut,
    Dot,
}

impl LtsFormat {
    fn write(self, lts: &Edges, labels: &[String]) -> String {
        match self {
            LtsFormat::Aut => aut::write(lts, labels),
            LtsFormat::Dot => export::dot(lts, labels, |state| state),
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
pub struct Size {
    pub states: usize,
    pub transitions: usize,
}

impl Size {
    fn of(lts: &Edges) -> Size {
        Size { states: lts.n_sources(), transitions: lts.n_edges() }
    }
}

#[derive(Clone, Copy, Debug, Default, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct SynthesizeOptions {
    /// Asks for the controller LTS as text.
    pub to: Option<LtsFormat>,
}

/// What a limit left open is `None`.
#[derive(Debug, Serialize)]
pub struct Synthesized {
    pub complete: bool,
    pub controller: Option<Size>,
    /// The smallest sets come first.
    pub unmatched: Option<Vec<Vec<String>>>,
    /// Whether the model says `otherwise split`.
    pub split: bool,
    pub properties: Verdicts,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub text: Option<String>,
}

/// The diagnostics are those of `check`, since a controller that can deadlock should not pass in silence.
pub fn synthesize(request: Request<'_>, path: &Path, options: SynthesizeOptions) -> Outcome<Synthesized> {
    let (mut session, Loaded { model, mut findings, .. }) = Loaded::open(request, path)?;
    let budget = &mut session.budget;
    let checked = budget.share(budget.left() / 2, |budget| checks::check(&model, budget, &mut findings));
    let (mut lts, mut unmatched) = (None, None);
    if let Some(controller) = &checked.controller {
        let sets =
            budget.share(budget.left() / 3, |budget| synthesis::unmatched_sets(&model, controller, budget));
        unmatched = sets
            .map_err(|limit| findings.give_up(model.span, limit, "the unmatched sets were not listed"))
            .ok();
        let made = synthesis::controller_lts(&model, controller, budget);
        lts =
            made.map_err(|limit| findings.give_up(model.span, limit, "the controller LTS was not made")).ok();
    }
    let unmatched = unmatched.map(|sets| {
        let mut named: Vec<Vec<String>> =
            sets.iter().map(|set| model.names(set).into_iter().map(String::from).collect()).collect();
        named.iter_mut().for_each(|set| set.sort());
        named.sort_by(|a, b| (a.len(), a).cmp(&(b.len(), b)));
        named
    });
    let synthesized = Synthesized {
        complete: findings.is_complete(),
        controller: lts.as_ref().map(Size::of),
        unmatched,
        split: model.split,
        properties: Verdicts::of(&model.properties, &checked.verdicts),
        text: options.to.zip(lts).map(|(format, lts)| format.write(&lts, &model.labels())),
    };
    session.report(synthesized, findings.diagnostics)
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum Modulo {
    #[default]
    Strong,
    Branching,
    WeakTrace,
}

#[derive(Clone, Copy, Debug, Default, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct ReduceOptions {
    pub modulo: Modulo,
    /// Asks for the result as text.
    pub to: Option<LtsFormat>,
}

/// The sizes are `None` if a limit was met.
#[derive(Debug, Serialize)]
pub struct Reduced {
    pub complete: bool,
    pub states: Option<usize>,
    pub transitions: Option<usize>,
    /// Whether the input can reach a state with no transition.
    pub deadlock: bool,
    /// As its header counts it.
    pub input: Size,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub text: Option<String>,
}

pub fn reduce(request: Request<'_>, path: &Path, options: ReduceOptions) -> Outcome<Reduced> {
    let mut session = Session::new(request, path)?;
    let (file, _) = session.open_model(path, &[Language::Aut])?;
    let mut aut = read_aut(&session, &file)?;
    let (input, lts) = (Size { states: aut.n_declared as usize, transitions: aut.steps.len() }, aut.lts());
    (aut.steps, aut.spans) = Default::default();
    let equivalence = match options.modulo {
        Modulo::Strong => Equivalence::Strong,
        Modulo::Branching => Equivalence::Branching,
        Modulo::WeakTrace => Equivalence::WeakTrace,
    };
    let mut findings = Findings::default();
    let reduced = lts::reduce(&lts, equivalence, &mut session.budget);
    let reduced =
        reduced.map_err(|limit| findings.give_up(aut.header, limit, "the LTS was not reduced")).ok();
    let result = Reduced {
        complete: findings.is_complete(),
        states: reduced.as_ref().map(Edges::n_sources),
        transitions: reduced.as_ref().map(Edges::n_edges),
        deadlock: lts::has_deadlock(&lts),
        input,
        text: options.to.zip(reduced).map(|(format, reduced)| format.write(&reduced, &aut.labels)),
    };
    session.report(result, findings.diagnostics)
}
