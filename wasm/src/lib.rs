//! The WebAssembly module. Only JSON texts cross its border; `wasm/js` gives them their types.

mod allocator;
mod parts;
mod progress;
mod server;

pub use parts::require_part;

use js_sys::{Function, Uint8Array};
use servlens_engine::{Call, SourceFile, Workspace};
use wasm_bindgen::prelude::*;

#[wasm_bindgen]
extern "C" {
    #[wasm_bindgen(js_namespace = console, js_name = error)]
    fn log_error(message: &str);
}

/// A panic ends the instance with a bare trap, so its message is logged first.
#[wasm_bindgen(start)]
fn start() {
    std::panic::set_hook(Box::new(|panic| log_error(&format!("Servlens {panic}"))));
}

/// The files of one call.
#[wasm_bindgen]
#[derive(Default)]
pub struct Files(Workspace);

#[wasm_bindgen]
impl Files {
    #[wasm_bindgen(constructor)]
    pub fn new() -> Self {
        Files::default()
    }

    /// Bytes are decoded as the command line decodes a file.
    pub fn add(&mut self, path: &str, bytes: &Uint8Array) -> Result<(), String> {
        let file = SourceFile::decode(path.as_ref(), &bytes.to_vec());
        self.0.set(file.map_err(|cause| format!("cannot read `{path}`: {cause}"))?);
        Ok(())
    }

    /// Runs a command and gives its JSON. A wrong call throws its message.
    pub fn call(self, call: &str, on_progress: Option<Function>) -> Result<String, String> {
        let call: Call = serde_json::from_str(call).map_err(|error| error.to_string())?;
        progress::reporting_to(on_progress, |host| servlens_engine::call(&self.0, host, call))
    }
}

/// Decodes a file's bytes as the command line does.
#[wasm_bindgen]
pub fn decode(bytes: &[u8]) -> Result<String, String> {
    SourceFile::decode("".as_ref(), bytes).map(|file| file.text)
}

/// Runs a job of a language server in another instance.
#[wasm_bindgen(js_name = runJob)]
pub fn run_job(job: &str, on_progress: Option<Function>) -> Result<String, String> {
    let job: servlens_lsp::Job = serde_json::from_str(job).map_err(|error| error.to_string())?;
    serde_json::to_string(&progress::reporting_to(on_progress, |host| job.run(host)))
        .map_err(|error| error.to_string())
}
