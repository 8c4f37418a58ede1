//! `coord` models, through the engine.
