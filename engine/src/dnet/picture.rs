//! Plain data for drawing a model's unfoldings.

use super::diagnose::Summary;
use super::{LANGUAGES, Net};
use crate::Outcome;
use crate::report::Location;
use crate::session::{Request, Session};
use serde::Serialize;
use servlens_core::dnet::{Diagnoser, Goal, Listing, Model, Observation, Occurrence, Process};
use std::collections::HashMap;
use std::path::Path;

const MAX_OBSERVATIONS: usize = 20;
const LISTING: Listing = Listing { explanations: 20, events: 2000 };
const MAX_EVENTS: usize = 150;
const MAX_CONDITIONS: usize = 600;
/// Initial tokens that no drawn event takes.
const MAX_IDLE_CONDITIONS: usize = 40;
const SHALLOW: Goal = Goal::Events(24);

#[derive(Debug, Serialize)]
pub struct Picture {
    pub observations: Vec<ObservationPicture>,
    /// The first events of the whole unfolding, for a net with no observation.
    pub unfolding: Option<PicturedUnfolding>,
    /// Some observations are left out.
    pub cut_short: bool,
}

#[derive(Debug, Serialize)]
pub struct ObservationPicture {
    pub name: String,
    pub location: Location,
    #[serde(flatten)]
    pub summary: Summary,
    /// The events of the explanations below. If there is none, those of the runs that get furthest.
    pub unfolding: PicturedUnfolding,
    /// The first few, each as indices of events, in an order in which they fire.
    pub explanations: Vec<Vec<u32>>,
}

/// Each condition and event comes after those that it depends on.
#[derive(Debug, Serialize)]
pub struct PicturedUnfolding {
    pub conditions: Vec<PicturedCondition>,
    pub events: Vec<PicturedEvent>,
    /// There is more than is shown.
    pub cut_short: bool,
}

#[derive(Debug, Serialize)]
pub struct PicturedCondition {
    pub token: String,
    pub is_transition: bool,
    /// `None` for an initial token.
    pub producer: Option<u32>,
    pub location: Location,
}

#[derive(Debug, Serialize)]
pub struct PicturedEvent {
    pub transition: String,
    pub label: String,
    pub sensor: Option<String>,
    pub alarm: Option<String>,
    pub location: Location,
    /// Indices of conditions.
    pub consumed: Vec<usize>,
    pub read: Vec<usize>,
    pub produced: Vec<usize>,
}

pub fn picture(request: Request<'_>, path: &Path) -> Outcome<Picture> {
    let mut session = Session::new(request, path)?;
    let (file, _) = session.open_model(path, LANGUAGES)?;
    let (net, findings) = Net::load(&session, &file)?;
    let mut picture = Picture { observations: Vec::new(), unfolding: None, cut_short: false };
    match &net {
        Net::Dynamic(model) if !model.observations().is_empty() => {
            let shown = &model.observations()[..model.observations().len().min(MAX_OBSERVATIONS)];
            picture.cut_short = shown.len() < model.observations().len();
            for (index, observation) in shown.iter().enumerate() {
                let work = session.budget.left() / (shown.len() - index) as u64;
                picture.observations.push(ObservationPicture::of(&mut session, model, observation, work));
            }
        }
        _ => {
            let unfolding = net.unfold(SHALLOW, &mut session.budget);
            let mut shown = PicturedUnfolding::of(&session, &unfolding.process());
            shown.cut_short |= !unfolding.is_complete();
            picture.unfolding = Some(shown);
        }
    }
    session.report(picture, findings.diagnostics)
}

impl ObservationPicture {
    fn of(session: &mut Session<'_>, model: &Model, observation: &Observation, work: u64) -> Self {
        let mut diagnoser = Diagnoser::of(model, observation);
        let diagnosis = session.budget.share(work / 4 * 3, |budget| diagnoser.diagnose(budget));
        let listed = session.budget.share(work / 4, |budget| diagnoser.explanations(LISTING, budget));
        let summary = Summary::of(session, &diagnosis, &|alarm| {
            session.locate(observation.alarm_span(alarm)).line() as usize
        });
        let mut unfolding = PicturedUnfolding::of(session, &listed.process);
        let mut explanations = if diagnosis.count.as_ref().is_some_and(|count| count.is_positive()) {
            listed.runs
        } else {
            Vec::new()
        };
        // The first explanation is shown as far as it fits, and the others only if they fit whole.
        let is_shown = |&event: &u32| (event as usize) < unfolding.events.len();
        explanations.truncate(explanations.iter().take_while(|run| run.iter().all(is_shown)).count().max(1));
        explanations.iter_mut().for_each(|run| run.retain(is_shown));
        unfolding.cut_short |=
            !diagnosis.is_complete() || diagnosis.count != Some((explanations.len() as u64).into());
        ObservationPicture {
            name: observation.name.clone(),
            location: session.locate(observation.span),
            summary,
            unfolding,
            explanations,
        }
    }
}

impl PicturedUnfolding {
    fn of(session: &Session<'_>, process: &Process) -> Self {
        let mut picture = PicturedUnfolding { conditions: Vec::new(), events: Vec::new(), cut_short: false };
        let mut indices = HashMap::new();
        let mut show = |conditions: &mut Vec<PicturedCondition>, id: u32| {
            *indices.entry(id).or_insert_with(|| {
                let condition = &process.conditions[id as usize];
                let (token, location) = (condition.token.clone(), session.locate(condition.span));
                conditions.push(PicturedCondition {
                    token,
                    is_transition: condition.is_transition,
                    producer: condition.producer,
                    location,
                });
                conditions.len() - 1
            })
        };
        let n_initial =
            process.conditions.iter().take_while(|condition| condition.producer.is_none()).count();
        for id in 0..n_initial.min(MAX_IDLE_CONDITIONS) {
            show(&mut picture.conditions, id as u32);
        }
        for event in process.events.iter().take(MAX_EVENTS) {
            if picture.conditions.len() + event.consumed.len() + event.read.len() + event.produced.len()
                > MAX_CONDITIONS
            {
                break;
            }
            let [consumed, read, produced] = [&event.consumed, &event.read, &event.produced]
                .map(|ids| ids.iter().map(|&id| show(&mut picture.conditions, id)).collect());
            let Occurrence { transition, label, sensor, alarm, span, .. } = event.occurrence.clone();
            picture.events.push(PicturedEvent {
                transition,
                label,
                sensor,
                alarm,
                location: session.locate(span),
                consumed,
                read,
                produced,
            });
        }
        picture.cut_short = picture.conditions.len() < process.conditions.len()
            || picture.events.len() < process.events.len();
        picture
    }
}
