//! What the client can do, and what the server offers.

use crate::requests::{commands, outline};
use serde_json::json;
use servlens_engine::{ColumnUnit, Language, SETTINGS_FILE};
use tower_lsp::lsp_types as lsp;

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
        let declared = json!(params.capabilities);
        let has = |pointer: &str| declared.pointer(pointer) == Some(&json!(true));
        let encodings =
            declared.pointer("/general/positionEncodings").and_then(|encodings| encodings.as_array());
        let takes_utf8 = encodings.is_some_and(|encodings| encodings.contains(&json!("utf-8")));
        let option =
            |name: &str| params.initialization_options.as_ref().is_some_and(|options| options[name] == true);
        Abilities {
            unit: if takes_utf8 { ColumnUnit::Utf8 } else { ColumnUnit::Utf16 },
            refreshes_hints: has("/workspace/inlayHint/refreshSupport"),
            refreshes_lenses: has("/workspace/codeLens/refreshSupport"),
            shows_progress: has("/window/workDoneProgress"),
            watches_files: has("/workspace/didChangeWatchedFiles/dynamicRegistration"),
            nests_symbols: has("/textDocument/documentSymbol/hierarchicalDocumentSymbolSupport"),
            reads_files: option("clientReadsFiles"),
            shows_pictures: option("clientShowsPictures"),
        }
    }

    pub(crate) fn offer(self) -> lsp::InitializeResult {
        let offer = json!({
            "serverInfo": { "name": "servlens", "version": env!("CARGO_PKG_VERSION") },
            "capabilities": {
                "positionEncoding": if self.unit == ColumnUnit::Utf8 { "utf-8" } else { "utf-16" },
                "textDocumentSync": { "openClose": true, "change": lsp::TextDocumentSyncKind::INCREMENTAL, "save": true },
                "inlayHintProvider": true,
                "hoverProvider": true,
                "completionProvider": { "triggerCharacters": [".", "!"] },
                "signatureHelpProvider": { "triggerCharacters": ["(", ","] },
                "definitionProvider": true,
                "referencesProvider": true,
                "documentHighlightProvider": true,
                "renameProvider": { "prepareProvider": true },
                "documentSymbolProvider": true,
                "workspaceSymbolProvider": true,
                "foldingRangeProvider": true,
                "semanticTokensProvider": {
                    "legend": { "tokenTypes": outline::TOKEN_TYPES, "tokenModifiers": ["declaration"] },
                    "full": true,
                },
                "codeActionProvider": { "codeActionKinds": ["quickfix"] },
                "codeLensProvider": {},
                "executeCommandProvider": { "commands": commands::ALL },
                "workspace": { "workspaceFolders": { "supported": true, "changeNotifications": true } },
            },
        });
        serde_json::from_value(offer).expect("the offer follows the protocol")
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
