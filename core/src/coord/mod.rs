//! Coordination of autonomic managers by reaction rules.

pub mod rules;
