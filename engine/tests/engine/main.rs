//! Tests at the engine's boundary: texts go in, reports come out. One program, linked once.

mod abs;
mod coord;
mod dnet;
mod nets;

mod examples;
mod fixture;
mod rules;
