//! The parts that the reports on open nets share.

use crate::report::{Exact, Location};
use crate::session::Session;
use serde::{Serialize, Serializer};
use servlens_core::ilp::Range;
use servlens_core::nets::Net;
use servlens_core::nets::analysis::Verdict;
use servlens_core::nets::bounds::Bounds;
use servlens_core::nets::model::Requirement;
use servlens_core::nets::run::Run;
use std::fmt;

/// In JSON `[low, high]`, where `null` is no end.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Interval(pub Range);

impl Serialize for Interval {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        [&self.0.low, &self.0.high].map(|end| end.as_ref().map(Exact::of)).serialize(serializer)
    }
}

impl fmt::Display for Interval {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.fmt(f)
    }
}

/// Part of a run. All the stretches that have no `repeat` may be taken any one number of times from 1.
#[derive(Clone, Debug, Serialize)]
pub struct Stretch {
    pub transitions: Vec<String>,
    pub repeat: Option<Exact>,
}

pub(super) fn stretches(net: &Net, run: &Run) -> Vec<Stretch> {
    let stretches = run.stretches.iter().map(|stretch| Stretch {
        transitions: stretch.transitions.iter().map(|&index| net.transitions[index].name.clone()).collect(),
        repeat: stretch.repeat.as_ref().map(Exact::of),
    });
    stretches.collect()
}

/// What is known of an event or a term.
#[derive(Clone, Debug, Serialize)]
pub struct Measure {
    pub bounds: Interval,
    /// False if a limit stopped the solver. The bounds are then safe, but may be too wide.
    pub exact: bool,
    /// For each end, a terminating run that attains it, if refinement found one.
    pub attained_by: [Option<Vec<Stretch>>; 2],
}

impl Measure {
    pub(super) fn of(bounds: &Bounds, net: Option<&Net>) -> Measure {
        let attained_by = bounds.runs.each_ref().map(|run| Some(stretches(net?, run.as_ref()?)));
        Measure { bounds: Interval(bounds.range.clone()), exact: bounds.limit.is_none(), attained_by }
    }
}

/// A requirement, or a term whose bounds were asked for.
#[derive(Clone, Debug, Serialize)]
pub struct Constraint {
    pub text: String,
    #[serde(flatten)]
    pub location: Location,
    pub demanded: Option<Interval>,
    /// Absent if the service cannot terminate.
    #[serde(flatten)]
    pub measure: Option<Measure>,
    /// `holds`, `violated`, `vacuous` or `unknown`. A term with no demand has none.
    pub verdict: Option<&'static str>,
    pub counterexample: Option<Vec<Stretch>>,
}

impl Constraint {
    /// Without the net, runs are left out.
    pub(super) fn of(
        session: &Session<'_>,
        net: Option<&Net>,
        requirement: &Requirement,
        bounds: Option<&Bounds>,
        verdict: Option<&Verdict>,
    ) -> Constraint {
        Constraint {
            text: requirement.text.clone(),
            location: session.locate(requirement.span),
            demanded: requirement.demanded.clone().map(Interval),
            measure: bounds.map(|bounds| Measure::of(bounds, net)),
            verdict: verdict.map(Verdict::name),
            counterexample: net
                .zip(verdict.and_then(Verdict::counterexample))
                .map(|(net, run)| stretches(net, run)),
        }
    }
}
