//! The workspace behind every front end: files, settings, editor queries and reports, and the
//! adapters that need a library. Front ends only convert and print what this crate returns.
//!
//! This crate is internal to Servlens: its items may change in any release. Its JSON does not.

pub mod abs;
pub mod coord;
pub mod dnet;
pub mod nets;

pub mod editor;

mod call;
mod check;
mod decode;
mod export;
mod language;
pub mod report;
mod session;
mod settings;
mod source_file;
mod workspace;

pub use call::{Call, call};
pub use check::{CheckOptions, Checked, check};
pub use decode::Encoding;
pub use export::{ExportFormat, Exported, OutputFile, export};
pub use language::Language;
pub use report::{Failure, Outcome, Report};
pub use session::Request;
pub use settings::{Options, SETTINGS_FILE};
pub use source_file::{ColumnUnit, Position, SourceFile};
pub use workspace::{Disk, Entry, FileSystem, Workspace, normalize};
