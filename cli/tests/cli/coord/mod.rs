//! The commands for `coord` models.
