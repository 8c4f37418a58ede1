//! `picture`: the participants as automata, and the findings' runs as message sequence charts.

use super::{Loaded, read_aut};
use crate::language::Language;
use crate::report::{Location, Outcome};
use crate::session::{File, Request, Session};
use serde::Serialize;
use servlens_core::coord::checks::{self, Checked};
use servlens_core::coord::model::Action;
use servlens_core::coord::trace::{self, Configuration};
use servlens_core::coord::{Controller, Model};
use std::path::Path;

const MOST_MANAGERS: usize = 40;
const MOST_STATES: usize = 120;
const MOST_TRANSITIONS: usize = 400;
const MOST_TRACES: usize = 12;
const MOST_STEPS: usize = 200;
const SAMPLE_STEPS: usize = 24;

#[derive(Debug, Default, Serialize)]
pub struct Picture {
    /// The managers, and then the controller. A plain LTS is one participant.
    pub participants: Vec<Participant>,
    /// The bound of the buffers. A plain LTS has none.
    pub bound: Option<usize>,
    /// One for each finding, or else one sample run.
    pub traces: Vec<Trace>,
    /// Something was left out for its size.
    pub truncated: bool,
}

#[derive(Debug, Serialize)]
pub struct Participant {
    pub name: String,
    pub is_controller: bool,
    pub location: Location,
    /// The first is initial.
    pub states: Vec<PictureState>,
    pub transitions: Vec<PictureTransition>,
}

#[derive(Debug, Serialize)]
pub struct PictureState {
    pub name: String,
    pub location: Location,
}

#[derive(Debug, Serialize)]
pub struct PictureTransition {
    pub from: usize,
    pub to: usize,
    /// As its participant writes it: `failure!`, `app_failure?` or `TBEGIN`.
    pub label: String,
    pub location: Location,
}

#[derive(Debug, Serialize)]
pub struct Trace {
    /// A sample run has none.
    pub code: Option<&'static str>,
    pub message: String,
    pub location: Location,
    pub steps: Vec<TraceStep>,
    /// From this position on, the steps repeat for ever.
    pub cycle_start: Option<usize>,
}

/// Participants are given by their positions.
#[derive(Debug, Serialize)]
pub struct TraceStep {
    pub actor: usize,
    /// `send`, `receive`, `begin` or `end`.
    pub kind: &'static str,
    pub message: Option<String>,
    /// Whom it sends to or receives from.
    pub peer: Option<usize>,
    pub location: Location,
    /// Every participant's state after the step: its position, which a cut automaton may lack.
    pub states: Vec<usize>,
    pub state_names: Vec<String>,
    /// Every participant's buffer after the step, oldest message first.
    pub buffers: Vec<Vec<String>>,
}

pub fn picture(request: Request<'_>, path: &Path) -> Outcome<Picture> {
    let mut session = Session::new(request, path)?;
    let (file, language) = session.open_model(path, &[Language::Coord, Language::Aut])?;
    if language == Language::Aut {
        return plain_picture(&session, &file);
    }
    let Loaded { model, mut findings, .. } = Loaded::read(&mut session, &file)?;
    let Checked { controller, runs, .. } = checks::check(&model, &mut session.budget, &mut findings);
    let mut picture = Picture { bound: Some(model.bound), ..Picture::default() };
    (0..model.managers.len().min(MOST_MANAGERS))
        .for_each(|manager| picture.add_manager(&session, &model, manager));
    let Some(controller) = controller.filter(|_| model.managers.len() <= MOST_MANAGERS) else {
        return session.report(Picture { truncated: true, ..picture }, findings.diagnostics);
    };
    picture.add_controller(&session, &model, &controller);

    if runs.is_empty() {
        let steps = steps(&session, &model, &controller, &trace::sample(&model, &controller, SAMPLE_STEPS));
        let (message, location) = ("a sample run".to_owned(), session.locate(model.span));
        picture.traces.push(Trace { code: None, message, location, steps, cycle_start: None });
    }
    picture.truncated |= runs.len() > MOST_TRACES;
    for mut run in runs.into_iter().take(MOST_TRACES) {
        if run.is_abridged && run.reveal(&model, &controller, &mut session.budget).is_err() {
            picture.truncated = true;
            continue;
        }
        let is_whole = run.labels.len() <= MOST_STEPS;
        picture.truncated |= !is_whole;
        run.labels.truncate(MOST_STEPS);
        picture.traces.push(Trace {
            code: Some(run.code),
            message: run.message,
            location: session.locate(run.span),
            steps: steps(&session, &model, &controller, &run.labels),
            cycle_start: run.cycle_start.filter(|_| is_whole),
        });
    }
    session.report(picture, findings.diagnostics)
}

fn plain_picture(session: &Session<'_>, file: &File) -> Outcome<Picture> {
    let (aut, mut picture) = (read_aut(session, file)?, Picture::default());
    let location = session.locate(aut.header);
    let states = aut
        .numbers
        .iter()
        .map(|number| PictureState { name: number.to_string(), location: location.clone() });
    let transitions = aut.steps.iter().zip(&aut.spans).map(|(step, &span)| PictureTransition {
        from: step.source as usize,
        to: step.target as usize,
        label: aut.labels[step.label as usize].clone(),
        location: session.locate(span),
    });
    let name = file.path.file_stem().unwrap_or_default().to_string_lossy();
    picture.add(&name, location.clone(), states, transitions);
    session.report(picture, Vec::new())
}

impl Picture {
    fn add(
        &mut self,
        name: &str,
        location: Location,
        mut states: impl Iterator<Item = PictureState>,
        transitions: impl Iterator<Item = PictureTransition>,
    ) -> &mut Participant {
        let mut transitions =
            transitions.filter(|transition| transition.from.max(transition.to) < MOST_STATES);
        let participant = Participant {
            name: name.to_owned(),
            is_controller: false,
            location,
            states: states.by_ref().take(MOST_STATES).collect(),
            transitions: transitions.by_ref().take(MOST_TRANSITIONS).collect(),
        };
        self.truncated |= states.next().is_some() || transitions.next().is_some();
        self.participants.push_mut(participant)
    }

    fn add_manager(&mut self, session: &Session<'_>, model: &Model, number: usize) {
        let (manager, states) = (&model.managers[number], &model.automaton(number).states);
        let transitions = states.iter().enumerate().take(MOST_STATES).flat_map(|(from, state)| {
            state.transitions.iter().map(move |transition| {
                let message = &model.messages[manager.messages.start + transition.word];
                let label = format!("{}{}", message.word, message.direction.mark());
                PictureTransition {
                    from,
                    to: transition.target,
                    label,
                    location: session.locate(transition.span),
                }
            })
        });
        let states = states
            .iter()
            .map(|state| PictureState { name: state.name.clone(), location: session.locate(state.span) });
        self.add(&manager.name, session.locate(manager.span), states, transitions);
    }

    fn add_controller(&mut self, session: &Session<'_>, model: &Model, controller: &Controller) {
        let place = |state, action| {
            session.locate(
                controller.rule_of(model, state, action).map_or(model.span, |rule| model.rules[rule].span),
            )
        };
        let states = (0..controller.n_states()).map(|state| {
            let is_inside_rule = !controller.is_in_period(state) || !controller.held(state).is_empty();
            let action = controller
                .transitions(state)
                .first()
                .filter(|_| is_inside_rule)
                .map_or(Action::Begin, |&(action, _)| action);
            PictureState { name: controller.describe(model, state), location: place(state, action) }
        });
        let transitions = (0..controller.n_states().min(MOST_STATES)).flat_map(|from| {
            controller.transitions(from).iter().map(move |&(action, to)| PictureTransition {
                from,
                to,
                label: model.spell(action),
                location: place(from, action),
            })
        });
        self.add("controller", session.locate(model.span), states, transitions).is_controller = true;
    }
}

fn steps(session: &Session<'_>, model: &Model, controller: &Controller, labels: &[u32]) -> Vec<TraceStep> {
    let name = |message: usize| model.messages[message].name.clone();
    let state_name = |(who, &state): (usize, &usize)| match who < model.managers.len() {
        true => model.automaton(who).states[state].name.clone(),
        false => controller.describe(model, state),
    };
    let mut configuration = Configuration::initial(model);
    let events = trace::replay(model, controller, labels).into_iter().enumerate();
    let steps = events.map(|(number, event)| {
        configuration.apply(&event, number);
        let (kind, message) = match event.action {
            Action::Begin => ("begin", None),
            Action::End => ("end", None),
            Action::Send(message) => ("send", Some(name(message))),
            Action::Receive(message) => ("receive", Some(name(message))),
        };
        TraceStep {
            actor: event.actor,
            kind,
            message,
            peer: event.peer,
            location: session.locate(event.span),
            states: configuration.states.clone(),
            state_names: configuration.states.iter().enumerate().map(state_name).collect(),
            buffers: configuration
                .buffers
                .iter()
                .map(|buffer| buffer.iter().map(|&(message, _)| name(message)).collect())
                .collect(),
        }
    });
    steps.collect()
}
