//! The language server. It converts between the protocol and the engine, and schedules analyses.
//!
//! One task handles every message, in order, and never computes for long: analyses go to the host's
//! [`Runtime`]. The same code serves standard input and a web worker.
//!
//! This crate is internal to Servlens: its items may change in any release. The protocol does not.

mod capabilities;
mod client_files;
mod connection;
mod convert;
mod documents;
mod job;
mod markdown;
mod progress;
mod requests;
mod runtime;
mod schedule;
mod server;
mod snapshot;
#[cfg(not(target_family = "wasm"))]
mod stdio;
mod uri;

pub use connection::serve;
pub use job::{Job, JobResult};
pub use runtime::{Monitor, Runtime};
#[cfg(not(target_family = "wasm"))]
pub use stdio::{Threads, serve_stdio};
