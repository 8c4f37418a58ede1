//! `compatible`: whether services can terminate together.

use super::load::{self, has_extension, tell_apart};
use super::relaxation::Minilp;
use super::report::{Interval, Stretch, stretches};
use super::stored;
use crate::session::{Request, Session};
use crate::{Failure, Outcome};
use serde::Serialize;
use servlens_core::nets::Net;
use servlens_core::nets::compatibility::{Fit, fit};
use servlens_core::nets::compose::Wiring;
use servlens_core::nets::summary::Summary;
use servlens_core::{Findings, Span};
use std::path::PathBuf;

#[derive(Debug, Serialize)]
pub struct Compatibility {
    /// `can-terminate`, `incompatible` or `unknown`.
    pub verdict: &'static str,
    /// Every interface name. One with a single end stays open to other partners.
    pub channels: Vec<Channel>,
    /// A terminating run of the composition.
    pub run: Option<Vec<Stretch>>,
}

#[derive(Debug, Serialize)]
pub struct Channel {
    pub name: String,
    pub ends: Vec<ChannelEnd>,
}

#[derive(Debug, Serialize)]
pub struct ChannelEnd {
    pub service: String,
    pub kind: &'static str,
    /// `None` if the service cannot terminate.
    pub bounds: Option<Interval>,
}

/// The session of a command on two or more services.
pub(super) fn session_for<'r>(request: Request<'r>, paths: &[PathBuf]) -> Result<Session<'r>, Failure> {
    match paths {
        [first, _, ..] => Session::new(request, first),
        _ => Err(Failure::Call("name two or more services".to_owned())),
    }
}

/// Each path is a net, or a stored profile if it ends in `.json`.
pub fn compatible(request: Request<'_>, paths: &[PathBuf]) -> Outcome<Compatibility> {
    let mut session = session_for(request, paths)?;
    let share = session.budget.left() / 2 / paths.len() as u64;
    let (mut summaries, mut nets, mut span) = (Vec::new(), Vec::new(), Span::default());
    let mut findings = Findings::default();
    for path in paths {
        if has_extension(path, "json") {
            let file = session.open(path)?;
            summaries.push(stored::read(&file).map_err(|error| session.refuse(vec![*error]))?);
            span = file.source().span(0..0);
        } else {
            let loaded = load::open(&mut session, path)?;
            summaries.push(
                session
                    .budget
                    .share(share, |budget| Summary::compute(&loaded.service, &loaded.net, &Minilp, budget)),
            );
            span = loaded.net.ending_span;
            nets.push(loaded.net);
            findings.diagnostics.extend(loaded.warnings);
        }
    }
    tell_apart(summaries.iter_mut().map(|summary| &mut summary.service));
    let interfaces: Vec<_> =
        summaries.iter().map(|summary| (summary.service.as_str(), &summary.events[..])).collect();
    let wiring = Wiring::of(&interfaces).map_err(|errors| session.refuse(errors))?;

    let nets: Vec<&Net> = nets.iter().collect();
    let nets = Some(&nets[..]).filter(|nets| nets.len() == paths.len());
    let (verdict, run) = match fit(&summaries, nets, &wiring, span, &Minilp, &mut session.budget) {
        Fit::CanTerminate(composed, run) => ("can-terminate", Some(stretches(&composed, &run))),
        Fit::Incompatible(errors) => {
            findings.diagnostics.extend(errors);
            ("incompatible", None)
        }
        Fit::Unknown(limit) => {
            findings.give_up(span, limit, "it is open whether these services can terminate together");
            ("unknown", None)
        }
    };
    let ranges: Vec<_> = summaries.iter().map(Summary::ranges).collect();
    let channels = wiring.channels.iter().map(|channel| {
        let ends = channel.ends.iter().map(|&(service, event)| ChannelEnd {
            service: summaries[service].service.clone(),
            kind: summaries[service].events[event].kind.name(),
            bounds: summaries[service].constraints.as_ref().map(|_| Interval(ranges[service][event].clone())),
        });
        let (service, event) = channel.ends[0];
        Channel { name: summaries[service].events[event].name.clone(), ends: ends.collect() }
    });
    session.report(Compatibility { verdict, channels: channels.collect(), run }, findings.diagnostics)
}
