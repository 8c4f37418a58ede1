//! What the client can do, and what the server offers.

use crate::requests::{commands, outline};
use serde_json::json;
use servlens_engine::{ColumnUnit, Language, SETTINGS_FILE};
use tower_lsp::lsp_types::OneOf::{Left, Right};
use tower_lsp::lsp_types::{self as lsp, PositionEncodingKind as Encoding};

#[derive(Clone, Copy, Default)]
pub(crate) struct Abilities {
    pub(crate) unit: ColumnUnit,
    pub(crate) refreshes_hints: bool,
    pub(crate) refreshes_lenses: bool,
    pub(crate) shows_progress: bool,
    pub(crate) watches_files: bool,
    pub(crate) nests_symbols: bool,
    /// It answers `servlens/read`.
    pub(crate) reads_files: bool,
    /// It has the command `servlens.showPicture`.
    pub(crate) shows_pictures: bool,
}

impl Abilities {
    pub(crate) fn of(params: &lsp::InitializeParams) -> Self {
        let (workspace, declared) = (params.capabilities.workspace.as_ref(), &params.capabilities);
        let has = |flag: &dyn Fn() -> Option<bool>| flag() == Some(true);
        let takes_utf8 =
            has(&|| Some(declared.general.as_ref()?.position_encodings.as_ref()?.contains(&Encoding::UTF8)));
        let option = |name: &str| has(&|| params.initialization_options.as_ref()?[name].as_bool());
        Abilities {
            unit: if takes_utf8 { ColumnUnit::Utf8 } else { ColumnUnit::Utf16 },
            refreshes_hints: has(&|| workspace?.inlay_hint.as_ref()?.refresh_support),
            refreshes_lenses: has(&|| workspace?.code_lens.as_ref()?.refresh_support),
            shows_progress: has(&|| declared.window.as_ref()?.work_done_progress),
            watches_files: has(&|| workspace?.did_change_watched_files?.dynamic_registration),
            nests_symbols: has(&|| {
                declared
                    .text_document
                    .as_ref()?
                    .document_symbol
                    .as_ref()?
                    .hierarchical_document_symbol_support
            }),
            reads_files: option("clientReadsFiles"),
            shows_pictures: option("clientShowsPictures"),
        }
    }

    pub(crate) fn offer(self) -> lsp::InitializeResult {
        let strings = |texts: &[&str]| texts.iter().map(|&text| text.to_owned()).collect::<Vec<_>>();
        let sync = lsp::TextDocumentSyncOptions {
            open_close: Some(true),
            change: Some(lsp::TextDocumentSyncKind::INCREMENTAL),
            save: Some(true.into()),
            ..Default::default()
        };
        let legend = lsp::SemanticTokensLegend {
            token_types: outline::TOKEN_TYPES.to_vec(),
            token_modifiers: vec![lsp::SemanticTokenModifier::DECLARATION],
        };
        let tokens = lsp::SemanticTokensOptions {
            legend,
            full: Some(lsp::SemanticTokensFullOptions::Bool(true)),
            ..Default::default()
        };
        let folders = lsp::WorkspaceFoldersServerCapabilities {
            supported: Some(true),
            change_notifications: Some(Left(true)),
        };
        let capabilities = lsp::ServerCapabilities {
            position_encoding: Some(if self.unit == ColumnUnit::Utf8 {
                Encoding::UTF8
            } else {
                Encoding::UTF16
            }),
            text_document_sync: Some(sync.into()),
            inlay_hint_provider: Some(Left(true)),
            hover_provider: Some(true.into()),
            completion_provider: Some(lsp::CompletionOptions {
                trigger_characters: Some(strings(&[".", "!"])),
                ..Default::default()
            }),
            signature_help_provider: Some(lsp::SignatureHelpOptions {
                trigger_characters: Some(strings(&["(", ","])),
                ..Default::default()
            }),
            definition_provider: Some(Left(true)),
            references_provider: Some(Left(true)),
            document_highlight_provider: Some(Left(true)),
            rename_provider: Some(Right(lsp::RenameOptions {
                prepare_provider: Some(true),
                work_done_progress_options: Default::default(),
            })),
            document_symbol_provider: Some(Left(true)),
            workspace_symbol_provider: Some(Left(true)),
            folding_range_provider: Some(true.into()),
            semantic_tokens_provider: Some(tokens.into()),
            code_action_provider: Some(true.into()),
            code_lens_provider: Some(lsp::CodeLensOptions { resolve_provider: None }),
            execute_command_provider: Some(lsp::ExecuteCommandOptions {
                commands: strings(&commands::ALL),
                ..Default::default()
            }),
            workspace: Some(lsp::WorkspaceServerCapabilities {
                workspace_folders: Some(folders),
                file_operations: None,
            }),
            ..Default::default()
        };
        let server_info = lsp::ServerInfo {
            name: "servlens".to_owned(),
            version: Some(env!("CARGO_PKG_VERSION").to_owned()),
        };
        lsp::InitializeResult { capabilities, server_info: Some(server_info) }
    }
}

/// Watches models, settings and alarm logs.
pub(crate) fn file_watcher() -> lsp::Registration {
    let extensions: Vec<&str> =
        Language::all().map(Language::extension).chain(["csv", "tsv", "jsonl", "ndjson"]).collect();
    let extensions = extensions.join(",");
    let patterns =
        [format!("**/*.{{{extensions},{}}}", extensions.to_uppercase()), format!("**/{SETTINGS_FILE}")];
    lsp::Registration {
        id: "servlens-files".to_owned(),
        method: "workspace/didChangeWatchedFiles".to_owned(),
        register_options: Some(
            json!({ "watchers": patterns.map(|pattern| json!({ "globPattern": pattern })) }),
        ),
    }
}
