//! The commands for `nets` models.
