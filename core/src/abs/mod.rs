//! ABS models, their starvation and their balancing.
//!
//! `syntax` reads both dialects, `model` resolves names, and `lower` checks types and writes one
//! `program`. The `machine` runs it. `search` follows one schedule or all, and `checks` reports.
//! `balance` plans transfers, and `net` is the coloured net of the paper.

mod balance;
mod checks;
mod commands;
mod library;
mod lower;
mod machine;
mod model;
mod net;
mod program;
pub mod rules;
mod search;
mod syntax;
#[cfg(test)]
mod tests;

pub use balance::{Balanced, Capacity, Transfer};
pub use checks::history::{ComponentHistory, History, Interval};
pub use commands::{Analysis, CostVerdict, Ending, Loaded, Options, Ran, RunOptions, load};
pub use library::{LIBRARY_TEXT, is_library_module, relocate};
pub use machine::Service;
pub use net::{Marking, NetView, Token};
pub use search::Verdict;
pub use syntax::parse;
pub use syntax::token::KEYWORDS;
pub use syntax::tree::File;
