//! Every parser and analysis of Servlens. No dependencies, no I/O, no clock and no threads.
//!
//! The language modules share one shape: syntax, a model with resolved names, analyses, and checks
//! that turn results into [`Findings`]. The engines below them (`explore`, `ilp`, `lts`, `num`) know
//! indices and numbers, never a language or a span.
//!
//! This crate is internal to Servlens: its items may change in any release.
#![warn(clippy::unwrap_used, clippy::print_stdout, clippy::print_stderr)]

pub mod abs;
pub mod coord;
pub mod dnet;
pub mod nets;

pub mod explore;
pub mod ilp;
pub mod lts;
pub mod num;

pub mod budget;
pub mod diagnostic;
pub mod dot;
pub mod findings;
pub mod hash;
pub mod random;
pub mod rules;
pub mod source;
pub mod symbols;
pub mod syntax;
pub mod wording;

pub use budget::{Budget, Host, Limit};
pub use diagnostic::{Diagnostic, Severity};
pub use findings::{Depth, Findings};
pub use source::{FileId, Source, Span};
