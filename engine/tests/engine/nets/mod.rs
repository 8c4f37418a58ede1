//! `nets` models, through the engine.
