//! Passes the progress of an analysis on to a JavaScript function.

use js_sys::{Date, Function};
use servlens_core::Host;
use std::cell::RefCell;
use wasm_bindgen::JsValue;

const INTERVAL_MILLISECONDS: f64 = 100.0;

thread_local! {
    /// The listener, and when it may next be called. A `Host` must be `Sync`, so it cannot hold these.
    static LISTENER: RefCell<(Option<Function>, f64)> = const { RefCell::new((None, 0.0)) };
}

struct Reporter;

impl Host for Reporter {
    fn progress(&self, count: u64, unit: &'static str) {
        let due = LISTENER.with_borrow_mut(|(listener, next_time)| {
            let listener = listener.as_ref().filter(|_| Date::now() >= *next_time)?;
            *next_time = Date::now() + INTERVAL_MILLISECONDS;
            Some(listener.clone())
        });
        if let Some(listener) = due {
            // A listener that throws must not end the analysis.
            let _ = listener.call2(&JsValue::NULL, &(count as f64).into(), &unit.into());
        }
    }
}

pub(crate) fn reporting_to<T>(listener: Option<Function>, work: impl FnOnce(&dyn Host) -> T) -> T {
    let outer = LISTENER.replace((listener, Date::now() + INTERVAL_MILLISECONDS));
    let result = work(&Reporter);
    LISTENER.set(outer);
    result
}
