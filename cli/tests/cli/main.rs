//! Runs the built `servlens` as a user would. One test program, so that it is linked once.

mod abs;
mod coord;
mod dnet;
mod nets;

mod check;
mod ci;
mod layers;
mod lsp;
mod manual;
mod project;
