//! `bindgen MODULE FOLDER`. A crate of its own, so that the other chores need not compile it.

fn main() -> anyhow::Result<()> {
    let [_, module, folder] = &std::env::args_os().collect::<Vec<_>>()[..] else {
        anyhow::bail!("usage: bindgen MODULE FOLDER");
    };
    let mut bindgen = wasm_bindgen_cli_support::Bindgen::new();
    bindgen
        .input_path(module)
        .web(true)?
        .out_name("servlens")
        .typescript(true)
        .omit_default_module_path(true);
    // After a trap, such as running out of memory, the package starts a fresh instance.
    bindgen.reset_state_function(true);
    bindgen.remove_name_section(true).remove_producers_section(true).generate(folder)
}
