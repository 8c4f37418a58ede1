//! ABS models, their starvation and their balancing.

pub mod rules;
