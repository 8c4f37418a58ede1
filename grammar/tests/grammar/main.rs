//! The grammars and their queries, through the `tree-sitter` crate.

mod agreement;
mod corpus;
mod queries;

use servlens_grammar::Grammar;
use std::path::Path;
use tree_sitter::{Node, Parser, Tree};

fn repository() -> &'static Path {
    Path::new(env!("CARGO_MANIFEST_DIR")).parent().unwrap()
}

fn parse(grammar: Grammar, text: &str) -> Tree {
    let mut parser = Parser::new();
    parser.set_language(&grammar.language.into()).unwrap();
    parser.parse(text, None).unwrap()
}

/// In the order of the text, a parent before its children.
fn nodes(tree: &Tree) -> Vec<Node<'_>> {
    let mut cursor = tree.walk();
    (0..tree.root_node().descendant_count())
        .map(|index| {
            cursor.goto_descendant(index);
            cursor.node()
        })
        .collect()
}

fn tokens(tree: &Tree) -> impl Iterator<Item = Node<'_>> {
    nodes(tree).into_iter().filter(|node| node.child_count() == 0 && !node.byte_range().is_empty())
}
