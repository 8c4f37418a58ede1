//! Coordination of autonomic managers by reaction rules.
//!
//! [`load`] reads a [`Model`]. Its expression is determinised into a [`Controller`], and the two make up
//! the asynchronous system that every analysis searches.

pub mod aut;
pub mod buffers;
pub mod checks;
mod controller;
pub mod export;
mod faults;
pub mod mcl;
pub mod model;
mod reactor;
mod resolve;
pub mod rules;
pub mod simulation;
mod syntax;
pub mod synthesis;
mod system;
pub mod trace;
pub mod verify;

pub use controller::Controller;
pub use model::Model;
pub use resolve::{Import, load};

#[rustfmt::skip]
pub const KEYWORDS: &[&str] = &[
    "manager", "for", "from", "initial", "buffer", "coordinate", "otherwise", "split", "property", "fair", "on",
    "controller", "macro", "end_macro", "library", "end_library", "true", "false", "not", "and", "or", "xor",
    "implies", "equ", "mu", "nu", "nil", "tau", "inev", "TBEGIN", "TEND",
];
