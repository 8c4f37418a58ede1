//! tree-sitter grammars for the four languages, with their queries.
//!
//! They serve editors: Servlens itself reads models with the parsers of `servlens-core`. A grammar
//! accepts all that its counterpart there accepts, and a little more.

use tree_sitter_language::LanguageFn;

/// The queries use the capture names of Neovim and nvim-treesitter. Of two patterns that capture
/// one node, the later wins.
#[derive(Clone, Copy)]
pub struct Grammar {
    /// Also the extension of its files.
    pub name: &'static str,
    pub language: LanguageFn,
    pub highlights: &'static str,
    pub folds: &'static str,
    pub indents: &'static str,
}

macro_rules! grammar {
    ($name:literal, $function:ident) => {{
        unsafe extern "C" {
            fn $function() -> *const ();
        }
        Grammar {
            name: $name,
            // SAFETY: tree-sitter generated the function, and `build.rs` links it.
            language: unsafe { LanguageFn::from_raw($function) },
            highlights: include_str!(concat!("../queries/", $name, "/highlights.scm")),
            folds: include_str!(concat!("../queries/", $name, "/folds.scm")),
            indents: include_str!(concat!("../queries/", $name, "/indents.scm")),
        }
    }};
}

pub const OWFN: Grammar = grammar!("owfn", tree_sitter_owfn);
pub const ABS: Grammar = grammar!("abs", tree_sitter_abs);
pub const COORD: Grammar = grammar!("coord", tree_sitter_coord);
pub const DNET: Grammar = grammar!("dnet", tree_sitter_dnet);

pub const ALL: [Grammar; 4] = [OWFN, ABS, COORD, DNET];
