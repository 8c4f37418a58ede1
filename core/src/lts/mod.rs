//! Labelled transition systems and their reductions.
