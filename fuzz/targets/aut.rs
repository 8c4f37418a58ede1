//! Aldebaran automata.
#![no_main]

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| servlens_fuzz::model("model.aut", bytes, &["reduce", "picture"]));
