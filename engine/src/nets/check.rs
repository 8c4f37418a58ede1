//! `check` on a net, on its partners, and on a constraint file beside it.

use super::load::{LANGUAGES, has_extension, read, service_name, tell_apart};
use super::relaxation::Minilp;
use crate::Language;
use crate::session::{File, Session};
use servlens_core::nets::analysis::{Analysis, Refinement, Termination, analyse};
use servlens_core::nets::compatibility::{Fit, fit};
use servlens_core::nets::compose::Wiring;
use servlens_core::nets::rules::VIOLATED_REQUIREMENT;
use servlens_core::nets::summary::Summary;
use servlens_core::nets::syntax::terms::TermReader;
use servlens_core::nets::{Net, checks};
use servlens_core::rules::UNREADABLE_IMPORT;
use servlens_core::wording::quote;
use servlens_core::{Budget, Depth, Diagnostic, Findings, Severity, Span};

pub(crate) fn check(session: &mut Session<'_>, file: &File, depth: Depth) -> Findings {
    let mut findings = Findings::default();
    if file.language == Some(Language::Etc) {
        check_constraint_file(session, file, depth, &mut findings);
        return findings;
    }
    let resolved = read(file, &mut findings);
    let net = &resolved.net;
    let party = Party::of(session, file, net, &resolved.partners, &mut findings);
    if depth == Depth::Static {
        return findings;
    }
    findings.analyse_behaviour(|findings| {
        if !resolved.is_usable {
            return;
        }
        let budget = &mut session.budget;
        let share = budget.left() / if party.is_some() { 2 } else { 1 };
        let analysis =
            budget.share(share, |budget| analyse(net, &net.requirements, Refinement::Brief, &Minilp, budget));
        checks::hint_events(net, &analysis, findings);
        checks::hint_requirements(net, &net.requirements, &analysis, findings);
        checks::report_requirements(net, &net.requirements, &analysis, findings);
        if !findings.provisional {
            checks::report_net(net, &analysis, findings);
            party.iter().for_each(|party| party.check(net, &analysis, findings, budget));
        }
    });
    findings
}

/// Reads a net that another file names. Its own findings belong to its own check.
fn import(session: &mut Session<'_>, span: Span, path: &str) -> Result<(Net, Findings), Box<Diagnostic>> {
    let file = session.import(span, path)?;
    let unusable =
        |cause: &str| Box::new(Diagnostic::new(&UNREADABLE_IMPORT, span, format!("{} {cause}", quote(path))));
    if !file.language.is_some_and(|language| LANGUAGES.contains(&language)) {
        return Err(unusable(&format!("is not a {} file", Language::list(LANGUAGES))));
    }
    let mut findings = Findings::default();
    let net = read(&file, &mut findings).net;
    match findings.diagnostics.iter().find(|found| found.is_error()) {
        Some(error) => Err(Box::new(unusable("has errors").label(error.span, &error.message))),
        None => Ok((net, findings)),
    }
}

/// The partners that a net names, and then the net itself.
struct Party {
    services: Vec<String>,
    partners: Vec<Net>,
    wiring: Wiring,
    span: Span,
}

impl Party {
    fn of(
        session: &mut Session<'_>,
        file: &File,
        net: &Net,
        paths: &[Span],
        findings: &mut Findings,
    ) -> Option<Party> {
        let (mut services, mut partners) = (Vec::new(), Vec::new());
        for &span in paths {
            let path = file.source().slice(span);
            match import(session, span, path) {
                Ok((partner, _)) => partners.push(partner),
                Err(error) => findings.report(*error),
            }
            services.push(service_name(path.as_ref()));
        }
        let span = *paths.first().filter(|_| partners.len() == paths.len())?;
        services.push(service_name(&file.path));
        tell_apart(services.iter_mut());
        let interfaces = services.iter().zip(partners.iter().chain([net]));
        let interfaces: Vec<_> =
            interfaces.map(|(service, net)| (service.as_str(), &net.events[..])).collect();
        let wiring = Wiring::of(&interfaces).map_err(|errors| findings.diagnostics.extend(errors)).ok()?;
        Some(Party { services, partners, wiring, span })
    }

    fn check(&self, net: &Net, analysis: &Analysis, findings: &mut Findings, budget: &mut Budget<'_>) {
        if matches!(analysis.termination, Termination::Impossible(_)) {
            return;
        }
        let share = budget.left() / 2 / self.partners.len() as u64;
        let summarise = |(service, partner): (&String, &Net)| {
            budget.share(share, |budget| Summary::compute(service, partner, &Minilp, budget))
        };
        let mut summaries: Vec<Summary> = self.services.iter().zip(&self.partners).map(summarise).collect();
        summaries.push(Summary::of(&self.services[self.partners.len()], net, &net.requirements, analysis));
        let nets: Vec<&Net> = self.partners.iter().chain([net]).collect();
        match fit(&summaries, Some(&nets), &self.wiring, self.span, &Minilp, budget) {
            Fit::CanTerminate(..) => {}
            Fit::Incompatible(errors) => findings.diagnostics.extend(errors),
            Fit::Unknown(limit) => {
                findings.give_up(self.span, limit, "it is open whether the partners can terminate together")
            }
        }
    }
}

/// `NAME.etc` or `NAME.et` speaks of `NAME.owfn`, or else `NAME.pnml`.
fn check_constraint_file(session: &mut Session<'_>, file: &File, depth: Depth, findings: &mut Findings) {
    let (source, service) = (file.source(), service_name(&file.path));
    let is_there =
        |language: &Language| session.workspace.read(&file.path.with_extension(language.extension())).is_ok();
    let extension = LANGUAGES.into_iter().find(is_there).unwrap_or(Language::Owfn).extension();
    let (net, own) = match import(session, source.span(0..0), &format!("{service}.{extension}")) {
        Ok(imported) => imported,
        Err(error) => {
            findings.provisional = true;
            return findings
                .report(error.note("a constraint file is checked against the net of the same name"));
        }
    };
    let mut reader = TermReader::new(net.events.iter().map(|event| event.name.as_str()));
    let requirements = reader.linda_file(source, !has_extension(&file.path, "et"));
    findings.symbols = own.symbols;
    reader.finish(source, findings);
    if depth == Depth::Behaviour {
        findings.analyse_behaviour(|findings| {
            let analysis = analyse(&net, &requirements, Refinement::Verdicts, &Minilp, &mut session.budget);
            checks::hint_requirements(&net, &requirements, &analysis, findings);
            checks::report_requirements(&net, &requirements, &analysis, findings);
            if matches!(analysis.termination, Termination::Impossible(_)) {
                checks::report_net(&net, &analysis, findings);
            }
        });
        soften(&mut findings.diagnostics, |_| true);
    }
}

/// Linda ends well after a falsified constraint, and scripts rely on that, so in its files it is a warning.
pub(super) fn soften(diagnostics: &mut [Diagnostic], is_from_linda: impl Fn(Span) -> bool) {
    let violations = diagnostics
        .iter_mut()
        .filter(|found| found.rule == &VIOLATED_REQUIREMENT && is_from_linda(found.span));
    violations.for_each(|found| found.severity = Severity::Warning);
}
