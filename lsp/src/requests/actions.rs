//! What the user is offered: quick fixes at a finding, and lenses above a model.

use super::commands::{ANALYSE_DEEPER, BALANCE, GENERATE_CONTROLLER, SHOW_PICTURE};
use crate::convert;
use crate::job::Finding;
use crate::server::Server;
use crate::uri::path_of;
use serde_json::json;
use servlens_core::rules::INCOMPLETE_ANALYSIS;
use servlens_engine::Language;
use tower_lsp::lsp_types as lsp;

fn command(title: &str, name: &str, uri: &lsp::Url) -> lsp::Command {
    lsp::Command::new(title.to_owned(), name.to_owned(), Some(vec![json!(uri)]))
}

fn is_starvation(finding: &Finding) -> bool {
    matches!(convert::code(&finding.diagnostic), "starvation" | "permanent-starvation")
}

pub(crate) async fn code_actions(server: &Server, params: lsp::CodeActionParams) -> lsp::CodeActionResponse {
    let (uri, path) = (&params.text_document.uri, path_of(&params.text_document.uri));
    let wants_fixes = params.context.only.is_none_or(|kinds| kinds.contains(&lsp::CodeActionKind::QUICKFIX));
    if !wants_fixes || server.index_as_asked(uri).await.is_none() {
        return Vec::new();
    }
    let documents = server.documents();
    let mut actions = Vec::<lsp::CodeAction>::new();
    for finding in documents.findings_in(&path) {
        let range = finding.diagnostic.range;
        if range.end.line < params.range.start.line || params.range.end.line < range.start.line {
            continue;
        }
        // The command goes to the model that made the finding, which may only import this file.
        let has_finding =
            |results: &crate::job::Results| results.findings.iter().any(|own| std::ptr::eq(own, finding));
        let model =
            documents.open.values().find(|document| document.results.as_ref().is_some_and(has_finding));
        let slow_fix = model.and_then(|model| match convert::code(&finding.diagnostic) {
            _ if is_starvation(finding) => Some(command("Add a load balancer", BALANCE, &model.uri)),
            code if code == INCOMPLETE_ANALYSIS.code => {
                Some(command("Analyse with no work budget", ANALYSE_DEEPER, &model.uri))
            }
            _ => None,
        });
        let slow_fix = slow_fix.map(|command| (command.title.clone(), None, Some(command)));
        let fixes = finding
            .fixes
            .iter()
            .map(|(title, edit)| (title.clone(), Some(lsp::WorkspaceEdit::new(edit.clone())), None));
        for (title, edit, command) in slow_fix.into_iter().chain(fixes) {
            if actions.iter().all(|other| (&other.title, &other.edit) != (&title, &edit)) {
                let (kind, diagnostics) =
                    (Some(lsp::CodeActionKind::QUICKFIX), Some(vec![finding.diagnostic.clone()]));
                actions.push(lsp::CodeAction {
                    title,
                    kind,
                    diagnostics,
                    edit,
                    command,
                    ..lsp::CodeAction::default()
                });
            }
        }
    }
    actions.into_iter().map(Into::into).collect()
}

pub(crate) async fn code_lenses(server: &Server, uri: lsp::Url) -> Option<Vec<lsp::CodeLens>> {
    let path = path_of(&uri);
    let language = server.index(&path).await?.file().language?;
    let documents = server.documents();
    let results = documents.open.get(&path)?.results.as_ref()?;
    let offers = [
        (
            server.abilities().shows_pictures && !matches!(language, Language::Aut | Language::Etc),
            "Show the picture",
            SHOW_PICTURE,
        ),
        (results.ran_out_of_work, "Analyse deeper", ANALYSE_DEEPER),
        (results.findings.iter().any(is_starvation), "Balance", BALANCE),
        (language == Language::Coord && !results.provisional, "Generate the controller", GENERATE_CONTROLLER),
    ];
    let lens = |(_, title, name)| lsp::CodeLens {
        range: lsp::Range::default(),
        command: Some(command(title, name, &uri)),
        data: None,
    };
    Some(offers.into_iter().filter(|&(applies, ..)| applies).map(lens).collect())
}
