//! `dnet` models, through the engine.
