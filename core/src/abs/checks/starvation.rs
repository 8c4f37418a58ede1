//! The verdict on each `Cost` annotation.

use super::narrate::Replay;
use super::{Checker, extent};
use crate::abs::machine::state::{CogId, State};
use crate::abs::machine::{Event, Halt, SPEED, Who};
use crate::abs::program::CostSite;
use crate::abs::rules::{FREE_COST, PERMANENT_STARVATION, STARVATION};
use crate::abs::search::run::Schedule;
use crate::abs::search::{MOST_WITNESSES, Site, Verdict};
use crate::abs::syntax::{TOLERATE, line_around};
use crate::diagnostic::Diagnostic;
use crate::hash::Map;
use crate::num::Rat;
use crate::source::Source;
use crate::wording::count;
use std::collections::BTreeMap;

/// One cost that did not fit, as it was when it first drew.
#[derive(Clone)]
struct Episode {
    who: Who,
    component: CogId,
    clock: Rat,
    needed: Rat,
    left: Rat,
    total: Rat,
    /// Who had drawn on the component in that interval, by site.
    takers: Vec<(u32, Who, Rat)>,
}

/// Watches a replay for the first cost of one site that waits long enough.
#[derive(Default)]
struct Watch {
    site: u32,
    wait: u64,
    takers: Map<CogId, Vec<(u32, Who, Rat)>>,
    open: Map<u64, Episode>,
    found: Option<Episode>,
}

impl Watch {
    /// Says whether the cost that was found has been paid.
    fn see(&mut self, event: &Event, state: &State) -> bool {
        match event {
            Event::Ticks { n_intervals: 1.., .. } => self.takers.clear(),
            Event::Starves { who, waited, .. } if *waited >= self.wait && self.found.is_none() => {
                self.found = self.open.get(&who.serial).cloned()
            }
            &Event::Draws { who, site: Some(site), component, ref needed, ref got, .. } => {
                let takers = self.takers.entry(component).or_default();
                if got == needed {
                    self.open.remove(&who.serial);
                } else if site == self.site {
                    let meter = state.cogs[component]
                        .component
                        .as_ref()
                        .and_then(|component| component.meters[SPEED].as_ref());
                    let total = meter.map(|meter| meter.present.total.clone()).unwrap_or_default();
                    let episode = || Episode {
                        who,
                        component,
                        clock: state.clock.clone(),
                        needed: needed.clone(),
                        left: got.clone(),
                        total,
                        takers: takers.clone(),
                    };
                    self.open.entry(who.serial).or_insert_with(episode);
                }
                match takers.iter_mut().find(|taker| taker.0 == site) {
                    Some(taker) => taker.2 += got,
                    None => takers.extend(got.is_positive().then(|| (site, who, got.clone()))),
                }
                return got == needed
                    && self.found.as_ref().is_some_and(|found| found.who.serial == who.serial);
            }
            _ => {}
        }
        false
    }
}

impl<'c> Checker<'c, '_> {
    pub(super) fn check_costs(&mut self, sources: &[Source<'_>]) {
        let (behaviour, mut n_starving) = (self.behaviour, 0);
        for ((cost, site), number) in self.program.costs.iter().zip(&behaviour.sites).zip(0..) {
            let verdict = behaviour.verdict(site);
            let is_free = site.seen.was_free && !site.seen.was_metered;
            let (label, detail) = self.hint(site, verdict, is_free);
            self.findings.hint(cost.span, label, detail);
            if is_free && !self.findings.provisional {
                let note = Diagnostic::new(
                    &FREE_COST,
                    cost.span,
                    "this cost is free, because it runs on the initial component, whose speed is infinite",
                );
                self.findings
                    .report(note.help("create the object on a component, as in `[DC: machine] new ..`"));
            }
            if site.is_forever || site.seen.longest_wait > site.tolerated {
                let source = sources.iter().find(|source| source.id == cost.span.file).copied();
                n_starving += 1;
                let witness = site.witness.as_ref().filter(|_| n_starving <= MOST_WITNESSES);
                let warning = self.starvation(number, cost, site, witness, source);
                self.findings.report(warning);
            }
        }
    }

    fn hint(&self, site: &Site, verdict: Verdict, is_free: bool) -> (String, String) {
        let wait = self.wait(site);
        let tolerated = if site.seen.longest_wait <= site.tolerated { ", which is tolerated" } else { "" };
        let (label, detail) = match verdict {
            Verdict::Never if is_free => {
                ("free", "it runs only on the initial component, whose speed is infinite".to_owned())
            }
            Verdict::Never => (
                "never starves",
                "on every schedule, it is paid within the interval in which it is reached".to_owned(),
            ),
            Verdict::Unreached => ("unreached", "no schedule reaches it".to_owned()),
            Verdict::Forever => ("starves for ever", "on some schedule, it is never paid".to_owned()),
            Verdict::Unknown => (
                "unknown",
                format!(
                    "it was not seen to starve, but the search was cut short ({})",
                    extent(self.behaviour)
                ),
            ),
            Verdict::Always | Verdict::Sometimes => {
                let (label, schedules) = if verdict == Verdict::Always {
                    ("always", "every schedule")
                } else {
                    ("sometimes", "some schedules")
                };
                let bound = if self.behaviour.is_complete() { "≤" } else { "≥" };
                return (
                    format!("{label} starves, wait {bound} {}", site.seen.longest_wait),
                    format!("it starves on {schedules}, and waits {wait}{tolerated}"),
                );
            }
        };
        (label.to_owned(), detail)
    }

    fn wait(&self, site: &Site) -> String {
        let wait = count(site.seen.longest_wait, "interval");
        if self.behaviour.is_complete() { format!("up to {wait}") } else { format!("{wait} or more") }
    }

    fn starvation(
        &mut self,
        number: u32,
        cost: &CostSite,
        site: &Site,
        witness: Option<&(Schedule, u64)>,
        source: Option<Source<'_>>,
    ) -> Diagnostic {
        let told = witness.and_then(|(schedule, wait)| self.episode(number, schedule, *wait).ok().flatten());
        let place = told
            .as_ref()
            .map(|(episode, replay)| format!(" on {}", replay.run.state.mention(episode.component)))
            .unwrap_or_default();
        let mut diagnostic = match self.behaviour.verdict(site) {
            Verdict::Forever => Diagnostic::new(
                &PERMANENT_STARVATION,
                cost.span,
                format!("this cost can wait{place} for ever"),
            ),
            verdict => {
                let how = if verdict == Verdict::Always { "always starves" } else { "can starve" };
                let when = told
                    .as_ref()
                    .map(|(episode, _)| format!(" (at time {})", episode.clock))
                    .filter(|_| !self.behaviour.is_complete());
                Diagnostic::new(
                    &STARVATION,
                    cost.span,
                    format!(
                        "this cost {how}{place}{}, and waits {}",
                        when.unwrap_or_default(),
                        self.wait(site)
                    ),
                )
            }
        };
        if let Some((episode, replay)) = &told {
            let Episode { who, clock, needed, left, total, .. } = episode;
            let name = replay.run.state.mention(episode.component);
            diagnostic = diagnostic.label(
                cost.span,
                format!(
                    "at time {clock}, {} needs {needed}, and {name} has {left} of {total} left",
                    who.name(self.program)
                ),
            );
            for (taker, who, amount) in &episode.takers {
                let taken = format!("took {amount} in that interval");
                diagnostic = match *taker == number {
                    true => diagnostic.note(format!(
                        "earlier runs of this statement {taken}, the first of them in {}",
                        who.name(self.program)
                    )),
                    false => diagnostic.label(
                        self.program.costs[*taker as usize].span,
                        format!("this {taken}, first in {}", who.name(self.program)),
                    ),
                };
            }
            diagnostic.witness = replay.steps(witness.and_then(|witness| witness.0.seed()));
        }
        if site.is_forever {
            return diagnostic
                .help("give the component more speed; `servlens balance` looks for transfers that do");
        }
        let wait = site.seen.longest_wait;
        let diagnostic = diagnostic.help(format!("`servlens balance` looks for transfers that help; to accept the wait, write `// {TOLERATE} {wait}` above it"));
        let title = format!("Tolerate a wait of {wait}");
        match (cost.tolerance, source) {
            (Some(stated), _) => diagnostic.fix(title, stated.number, wait.to_string()),
            (None, Some(source)) => {
                let line = line_around(source, cost.span.start as usize);
                let margin =
                    &source.slice(line)[..source.slice(line).len() - source.slice(line).trim_start().len()];
                diagnostic.fix(title, line.before(), format!("{margin}// {TOLERATE} {wait}\n"))
            }
            (None, None) => diagnostic,
        }
    }

    /// Replays a witness, and finds the cost that it is about.
    fn episode(
        &mut self,
        site: u32,
        schedule: &Schedule,
        wait: u64,
    ) -> Result<Option<(Episode, Replay<'c>)>, Halt> {
        let mut watch = Watch { site, wait, ..Watch::default() };
        let replay = Replay::of(self.program, self.config, schedule, self.budget, |event, state| {
            watch.see(event, state)
        })?;
        let oldest =
            watch.open.into_values().min_by_key(|episode| (episode.clock.clone(), episode.who.serial));
        Ok(watch.found.or(oldest).map(|episode| (episode, replay)))
    }

    /// Reports the costs of a run that has come to rest on components with no speed.
    pub(crate) fn report_stalled(&mut self, schedule: &Schedule) {
        let Ok(replay) = Replay::of(self.program, self.config, schedule, self.budget, |_, _| false) else {
            return;
        };
        let state = &replay.run.state;
        let unpaid: BTreeMap<_, _> = state
            .payers
            .iter()
            .filter_map(|&process| Some((state.payment(process)?.site?, state.creditor(process)?.0)))
            .collect();
        for (site, component) in unpaid {
            let message =
                format!("this cost waits for ever: {} has no speed, and gets none", state.mention(component));
            let error =
                Diagnostic::new(&PERMANENT_STARVATION, self.program.costs[site as usize].span, message);
            self.findings.report(error.witness(replay.steps(schedule.seed())));
        }
    }
}
