//! The commands for `abs` models.
