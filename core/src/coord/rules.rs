//! The diagnostic codes of this language.

crate::rules::declare_rules! {}
