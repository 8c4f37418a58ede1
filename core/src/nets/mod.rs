//! Open nets and their message profiles.

pub mod rules;
