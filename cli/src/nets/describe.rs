//! The results on open nets, for people.

use crate::table::table;
use servlens_core::wording::{count, list};
use servlens_engine::nets::{Answer, Answers, Channel, Compatibility, Constraint, Measure, Profile, Stretch};

/// A run is shown by its start. JSON has all of it.
const MOST_STEPS: usize = 40;

pub(super) fn profile(profile: &Profile, is_refined: bool) -> String {
    let heading = |first: &str, last: &str| vec![first.to_owned(), "bounds".to_owned(), last.to_owned()];
    let mut parts = Vec::new();
    if profile.status == "infeasible" {
        parts.push("no run terminates, so there is no profile\n".to_owned());
    } else if profile.interface.is_empty() {
        parts.push("this net has no inputs, outputs or synchronous labels\n".to_owned());
    } else {
        let rows = profile.interface.iter().map(|event| {
            vec![
                event.name.clone(),
                event.kind.to_owned(),
                bounds(&event.measure),
                attained(&event.measure, is_refined),
            ]
        });
        let heading =
            ["event", "kind", "bounds", if is_refined { "attained" } else { "" }].map(str::to_owned);
        parts.push(table(std::iter::once(heading.to_vec()).chain(rows)));
    }
    if !profile.relations.is_empty() {
        parts.push(
            profile.relations.iter().fold("relations\n".to_owned(), |text, relation| text + relation + "\n"),
        );
    }
    let (requirements, terms): (Vec<&Constraint>, Vec<_>) =
        profile.constraints.iter().partition(|own| own.verdict.is_some());
    if !requirements.is_empty() {
        let rows =
            requirements.iter().map(|own| vec![own.text.clone(), bounds(&own.measure), verdict(own.verdict)]);
        parts.push(table(std::iter::once(heading("requirement", "verdict")).chain(rows)));
    }
    if !terms.is_empty() {
        let rows = terms
            .iter()
            .map(|own| vec![own.text.clone(), bounds(&own.measure), attained(&own.measure, is_refined)]);
        parts.push(table(
            std::iter::once(heading("term", if is_refined { "attained" } else { "" })).chain(rows),
        ));
    }
    parts.join("\n")
}

fn bounds(measure: &Option<Measure>) -> String {
    match measure {
        Some(Measure { bounds, exact: true, .. }) => bounds.to_string(),
        Some(Measure { bounds, .. }) => format!("within {bounds}"),
        None => "-".to_owned(),
    }
}

fn attained(measure: &Option<Measure>, is_refined: bool) -> String {
    match measure.as_ref().filter(|_| is_refined).map(|measure| &measure.attained_by) {
        Some([Some(_), Some(_)]) => "yes",
        Some([Some(_), None]) => "only the low end is known to be",
        Some([None, Some(_)]) => "only the high end is known to be",
        Some([None, None]) => "not known",
        None => "",
    }
    .to_owned()
}

fn verdict(verdict: Option<&str>) -> String {
    match verdict {
        Some("vacuous") => "vacuous, since no run terminates",
        other => other.unwrap_or_default(),
    }
    .to_owned()
}

pub(super) fn answers(answers: &Answers) -> String {
    let mut rows = vec![["service", "requirement", "bounds", "verdict"].map(str::to_owned).to_vec()];
    for Answer { service, missing, constraints, .. } in &answers.services {
        let lack = (!missing.is_empty()).then(|| format!("has no {}", list(missing, "or")));
        let mut firsts = (Some(service.clone()), lack);
        for own in constraints {
            let (service, lack) = (firsts.0.take().unwrap_or_default(), firsts.1.take().unwrap_or_default());
            rows.push(vec![service, own.text.clone(), bounds(&own.measure), verdict(own.verdict), lack]);
        }
    }
    if answers.services.iter().flat_map(|answer| &answer.constraints).all(|own| own.verdict.is_none()) {
        return table(rows);
    }
    let with = |verdict| answers.services.iter().filter(move |answer| answer.verdict == verdict).count();
    let mut summary = format!(
        "{} of {} proved to meet every requirement",
        with("holds"),
        count(answers.services.len(), "service")
    );
    if with("unknown") > 0 {
        summary += &format!("; for {} the profile does not say enough", with("unknown"));
    }
    format!("{}\n{summary}\n", table(rows))
}

pub(super) fn compatibility(compatibility: &Compatibility) -> String {
    let rows = compatibility.channels.iter().map(|Channel { name, ends }| {
        let side = |is_sender: bool| {
            let mut own = ends.iter().enumerate().filter(|(position, end)| match end.kind {
                "synchronous" => is_sender == (*position == 0),
                kind => is_sender == (kind == "output"),
            });
            own.next().map_or("(open)".to_owned(), |(_, end)| {
                format!("{} {}", end.service, end.bounds.as_ref().map_or("-".to_owned(), ToString::to_string))
            })
        };
        vec![name.clone(), side(true), side(false)]
    });
    let heading = ["channel", "sent by", "taken by"].map(str::to_owned).to_vec();
    let conclusion = match (&compatibility.run, compatibility.verdict) {
        (Some(run), _) if run.is_empty() => "they can terminate together, without a step".to_owned(),
        (Some(run), _) => format!("they can terminate together: {}", steps(run)),
        (None, "incompatible") => "they can never terminate together".to_owned(),
        (None, _) => "no conflict was found, but no run shows that they can terminate together".to_owned(),
    };
    format!("{}\n{conclusion}\n", table(std::iter::once(heading).chain(rows)))
}

fn steps(run: &[Stretch]) -> String {
    let steps = run.iter().flat_map(|Stretch { transitions, repeat }| {
        match repeat.as_ref().map(ToString::to_string) {
            Some(repeat) if repeat != "1" => vec![format!("{repeat} × ({})", transitions.join(", "))],
            _ => transitions.clone(),
        }
    });
    let mut steps: Vec<String> = steps.collect();
    if steps.len() > MOST_STEPS {
        steps.splice(MOST_STEPS.., ["…".to_owned()]);
    }
    steps.join(", ")
}
