//! tree-sitter grammars for the four languages.
