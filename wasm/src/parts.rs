//! The build moves the server and each language into a module of its own; see `xtask/bindgen`.

use std::sync::atomic::{AtomicU32, Ordering};
use wasm_bindgen::prelude::*;

#[wasm_bindgen(raw_module = "../dist/link.js")]
extern "C" {
    #[wasm_bindgen(js_name = linkPart)]
    fn link_part(part: u32, base: JsValue);
}

/// One bit for each part that this instance has.
static LINKED: AtomicU32 = AtomicU32::new(0);

/// Every way into a part calls this first.
#[wasm_bindgen(js_name = requirePart)]
pub fn require_part(part: u32) {
    if LINKED.load(Ordering::Relaxed) & 1 << part == 0 {
        link_part(part, wasm_bindgen::exports());
        LINKED.fetch_or(1 << part, Ordering::Relaxed);
    }
}
