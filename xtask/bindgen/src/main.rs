//! `bindgen MODULE FOLDER`: the bindings, and the module as a base and parts that load on first use.
//! A crate of its own, so that the other chores need not compile it.

mod homes;
mod program;
mod write;

use anyhow::{Result, bail};
use std::fs;
use std::path::Path;

fn main() -> Result<()> {
    let [_, module, folder] = &std::env::args_os().collect::<Vec<_>>()[..] else {
        bail!("usage: bindgen MODULE FOLDER");
    };
    let folder = Path::new(folder);
    let mut bindgen = wasm_bindgen_cli_support::Bindgen::new();
    bindgen.input_path(module).web(true)?.out_name("servlens").typescript(true);
    // After a trap, such as running out of memory, the package starts a fresh instance.
    bindgen.reset_state_function(true);
    bindgen.omit_default_module_path(true).demangle(false).generate(folder)?;

    let whole = folder.join("servlens_bg.wasm");
    let bytes = fs::read(&whole)?;
    let program = program::Program::read(&bytes)?;
    for (home, module) in homes::HOMES.iter().zip(write::modules(&program, &homes::assign(&program))?) {
        wasmparser::validate(&module)?;
        fs::write(folder.join(home.name).with_extension("wasm"), module)?;
    }
    Ok(fs::remove_file(whole)?)
}
