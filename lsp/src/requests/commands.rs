//! The commands behind lenses and slow fixes, and `servlens/call`.

use super::failed;
use crate::job::{Output, Task};
use crate::server::Server;
use crate::uri::path_of;
use serde::Deserialize;
use serde_json::{Map, Value, json};
use servlens_engine::Call;
use std::path::PathBuf;
use tower_lsp::jsonrpc::{Error, Result};
use tower_lsp::lsp_types::request::{ApplyWorkspaceEdit, ShowMessageRequest};
use tower_lsp::lsp_types::{self as lsp, DocumentChangeOperation as Operation};

pub(crate) const ANALYSE_DEEPER: &str = "servlens.analyseDeeper";
pub(crate) const BALANCE: &str = "servlens.balance";
pub(crate) const GENERATE_CONTROLLER: &str = "servlens.generateController";
/// The client's own.
pub(crate) const SHOW_PICTURE: &str = "servlens.showPicture";
pub(crate) const ALL: [&str; 3] = [ANALYSE_DEEPER, BALANCE, GENERATE_CONTROLLER];

const CONTROLLER_LANGUAGES: [&str; 2] = ["Java", "TypeScript"];

pub(crate) async fn execute(server: &Server, params: lsp::ExecuteCommandParams) -> Result<()> {
    let argument = |index: usize| params.arguments.get(index).and_then(Value::as_str);
    let uri = argument(0).and_then(|uri| lsp::Url::parse(uri).ok());
    let path =
        path_of(&uri.ok_or_else(|| Error::invalid_params("the first argument must be the model's URI"))?);
    match params.command.as_str() {
        ANALYSE_DEEPER => {
            server.analyse(path, true);
            Ok(())
        }
        BALANCE => balance(server, path).await,
        GENERATE_CONTROLLER => generate_controller(server, path, argument(1).map(str::to_owned)).await,
        other => Err(Error::invalid_params(format!("there is no command `{other}`"))),
    }
}

async fn run(server: &Server, title: &str, task: Task) -> Result<Output> {
    server.run(title, task).await.ok_or_else(Error::request_cancelled)?.map_err(failed)
}

async fn apply(server: &Server, label: &str, edit: lsp::WorkspaceEdit) -> Result<()> {
    match server
        .ask::<ApplyWorkspaceEdit>(lsp::ApplyWorkspaceEditParams { label: Some(label.to_owned()), edit })
        .await
    {
        Some(answer) if answer.applied => Ok(()),
        answer => Err(failed(
            answer
                .and_then(|answer| answer.failure_reason)
                .unwrap_or("the editor refused the edit".to_owned()),
        )),
    }
}

async fn balance(server: &Server, path: PathBuf) -> Result<()> {
    let before = server.documents().snapshot();
    let Output::Plan { summary, edit } = run(server, "Balancing", Task::Balance { path }).await? else {
        return Err(Error::internal_error());
    };
    if let Some(edit) = edit {
        server.ensure_unedited(&before, &edit)?;
        apply(server, "Add a load balancer", lsp::WorkspaceEdit::new(edit)).await?;
    }
    server.client.show_message(lsp::MessageType::INFO, summary).await;
    Ok(())
}

/// Writes new files beside the model. It replaces none.
async fn generate_controller(server: &Server, path: PathBuf, language: Option<String>) -> Result<()> {
    let Some(language) = (match language {
        Some(language) => Some(language),
        None => choose_language(server).await,
    }) else {
        return Ok(());
    };
    let options = Map::from_iter([("to".to_owned(), json!(language))]);
    let exported =
        call(server, Call { command: "export".to_owned(), paths: Some(vec![path.clone()]), options }).await?;
    let files =
        exported["files"].as_array().ok_or_else(|| failed("the model has errors; mend them first"))?;
    let targets: Vec<PathBuf> =
        files.iter().map(|file| path.with_file_name(file["name"].as_str().unwrap_or_default())).collect();
    let wanted = targets.clone();
    let existing = server.query(move |_, request| {
        wanted.iter().find(|target| request.workspace.read(target).is_ok()).cloned()
    });
    if let Some(existing) = existing.await.0.map_err(failed)? {
        return Err(failed(format!(
            "`{}` exists; move it away first",
            existing.file_name().unwrap_or_default().display()
        )));
    }
    let mut changes = Vec::new();
    for (file, target) in files.iter().zip(&targets) {
        let uri = crate::uri::uri_of(target).filter(|uri| uri.scheme() != "untitled");
        let uri = uri.ok_or_else(|| failed("save the model in a folder first"))?;
        let text =
            lsp::TextEdit::new(lsp::Range::default(), file["text"].as_str().unwrap_or_default().to_owned());
        let text_document = lsp::OptionalVersionedTextDocumentIdentifier { uri: uri.clone(), version: None };
        changes.push(Operation::Op(lsp::ResourceOp::Create(lsp::CreateFile {
            uri,
            options: None,
            annotation_id: None,
        })));
        changes.push(Operation::Edit(lsp::TextDocumentEdit {
            text_document,
            edits: vec![lsp::OneOf::Left(text)],
        }));
    }
    let document_changes = Some(lsp::DocumentChanges::Operations(changes));
    apply(server, "Generate the controller", lsp::WorkspaceEdit { document_changes, ..Default::default() })
        .await?;
    let names = servlens_core::wording::list(files.iter().filter_map(|file| file["name"].as_str()), "and");
    server
        .client
        .show_message(lsp::MessageType::INFO, format!("Created {names} beside the model, ready to save"))
        .await;
    Ok(())
}

async fn choose_language(server: &Server) -> Option<String> {
    let actions = CONTROLLER_LANGUAGES
        .map(|title| lsp::MessageActionItem { title: title.to_owned(), properties: Default::default() });
    let question = lsp::ShowMessageRequestParams {
        typ: lsp::MessageType::INFO,
        message: "Generate the controller in which language?".to_owned(),
        actions: Some(actions.to_vec()),
    };
    Some(server.ask::<ShowMessageRequest>(question).await??.title)
}

async fn call(server: &Server, call: Call) -> Result<Value> {
    match run(server, &format!("Running {}", call.command), Task::Call(call)).await? {
        Output::Json(text) => serde_json::from_str(&text).map_err(|error| failed(error.to_string())),
        _ => Err(Error::internal_error()),
    }
}

#[derive(Deserialize)]
pub(crate) struct CallParams {
    uri: lsp::Url,
    command: String,
    #[serde(default)]
    options: Map<String, Value>,
}

impl Server {
    /// Runs a command of the command line on a document as the editor holds it.
    pub(crate) async fn call(&self, params: CallParams) -> Result<Value> {
        call(
            self,
            Call {
                command: params.command,
                paths: Some(vec![path_of(&params.uri)]),
                options: params.options,
            },
        )
        .await
    }
}
