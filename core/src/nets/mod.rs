//! Open nets and their message profiles.
//!
//! `syntax` and `resolve` give a [`Net`]. `analysis` bounds its events by the state `equation`, and
//! asks `refine` for what that leaves open. `checks` puts the answers into findings.

pub mod analysis;
mod automaton;
pub mod bounds;
pub mod checks;
pub mod compatibility;
pub mod compose;
pub mod disjuncts;
mod equation;
mod finals;
mod game;
pub mod model;
mod paths;
mod questions;
mod realise;
mod refine;
pub mod resolve;
pub mod rules;
pub mod run;
mod siphons;
mod solved;
mod space;
pub mod summary;
pub mod syntax;
mod usage;
mod walk;
pub mod write;

pub use model::Net;
pub use syntax::KEYWORDS;
pub use usage::Usage;
