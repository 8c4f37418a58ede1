//! The files that stand beside a model: constraints, stored profiles, logs and settings.
#![no_main]

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| servlens_fuzz::companion(bytes));
