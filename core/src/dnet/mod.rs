//! Dynamic nets, their unfoldings and the diagnosis of alarms.

pub mod rules;
