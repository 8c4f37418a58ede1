//! Reaction rules, with their properties.
#![no_main]

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| servlens_fuzz::model("model.coord", bytes, &["synthesize", "simulate", "buffers", "picture"]));
