//! The state-space explorer.
