//! Compiles the committed parsers.

fn main() {
    for name in ["owfn", "abs", "coord", "dnet"] {
        let parser = format!("{name}/src/parser.c");
        println!("cargo::rerun-if-changed={parser}");
        cc::Build::new().std("c11").file(parser).compile(&format!("tree-sitter-{name}"));
    }
}
