//! The commands for `dnet` models.
