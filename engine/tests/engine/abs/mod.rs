//! `abs` models, through the engine.
