//! PEP nets.
#![no_main]

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| servlens_fuzz::model("model.ll_net", bytes, &["unfold", "picture"]));
