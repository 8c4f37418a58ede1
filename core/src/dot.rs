//! A small writer of Graphviz DOT in which users' text always stays text.
//!
//! Every identifier and value is written as a quoted string, so nothing is ever read as a keyword
//! or an HTML label. Graphviz also expands `\N`-style escapes and `&name;` entities inside quoted
//! strings, so backslashes and ampersands are escaped. Record shapes would read `|`, `{` and `<` in a
//! label as structure, so they are written as boxes.

/// Attribute names come from our code. Values may come from users.
pub type Attributes<'a> = &'a [(&'static str, &'a str)];

/// Some releases of Graphviz refuse a quoted string past 16,384 bytes, so long ones go in pieces.
const PIECE_BYTES: usize = 4000;

/// A directed graph, written statement by statement.
#[derive(Debug)]
pub struct Graph {
    text: String,
    depth: usize,
    clusters: usize,
}

impl Graph {
    pub fn new(name: &str) -> Self {
        let mut text = String::from("digraph ");
        push_quoted(&mut text, name);
        text.push_str(" {\n");
        Self { text, depth: 1, clusters: 0 }
    }

    /// Sets attributes of the graph, or of the cluster being written.
    pub fn attributes(&mut self, attributes: Attributes<'_>) {
        self.defaults("graph", attributes);
    }

    /// Sets defaults for the nodes that follow.
    pub fn node_defaults(&mut self, attributes: Attributes<'_>) {
        self.defaults("node", attributes);
    }

    /// Sets defaults for the edges that follow.
    pub fn edge_defaults(&mut self, attributes: Attributes<'_>) {
        self.defaults("edge", attributes);
    }

    /// Adds a node. A line end in a `label` starts a new, centred line.
    pub fn node(&mut self, id: &str, attributes: Attributes<'_>) {
        self.indent();
        push_quoted(&mut self.text, id);
        self.end_statement(attributes);
    }

    pub fn edge(&mut self, from: &str, to: &str, attributes: Attributes<'_>) {
        self.indent();
        push_quoted(&mut self.text, from);
        self.text.push_str(" -> ");
        push_quoted(&mut self.text, to);
        self.end_statement(attributes);
    }

    /// Draws a labelled frame round the nodes that `body` adds. Clusters may nest.
    pub fn cluster(&mut self, label: &str, body: impl FnOnce(&mut Self)) {
        self.indent();
        self.text.push_str(&format!("subgraph \"cluster_{}\" {{\n", self.clusters));
        self.clusters += 1;
        self.depth += 1;
        self.attributes(&[("label", label)]);
        body(self);
        self.depth -= 1;
        self.indent();
        self.text.push_str("}\n");
    }

    pub fn finish(mut self) -> String {
        self.text.push_str("}\n");
        self.text
    }

    fn defaults(&mut self, keyword: &str, attributes: Attributes<'_>) {
        if !attributes.is_empty() {
            self.indent();
            self.text.push_str(keyword);
            self.end_statement(attributes);
        }
    }

    fn indent(&mut self) {
        self.text.extend(std::iter::repeat_n("  ", self.depth));
    }

    fn end_statement(&mut self, attributes: Attributes<'_>) {
        for (index, &(name, value)) in attributes.iter().enumerate() {
            self.text.push_str(if index == 0 { " [" } else { ", " });
            self.text.push_str(name);
            self.text.push('=');
            let is_record = name == "shape" && value.to_ascii_lowercase().ends_with("record");
            push_quoted(&mut self.text, if is_record { "box" } else { value });
        }
        self.text.push_str(if attributes.is_empty() { ";\n" } else { "];\n" });
    }
}

fn push_quoted(out: &mut String, text: &str) {
    out.push('"');
    let mut piece_start = out.len();
    let mut characters = text.chars().peekable();
    while let Some(character) = characters.next() {
        if out.len() - piece_start >= PIECE_BYTES {
            out.push_str("\" + \"");
            piece_start = out.len();
        }
        match character {
            '"' => out.push_str("\\\""),
            '\\' => out.push_str("\\\\"),
            '&' => out.push_str("&amp;"),
            '\r' if characters.peek() == Some(&'\n') => {}
            '\n' | '\r' | '\u{85}' | '\u{2028}' | '\u{2029}' => out.push_str("\\n"),
            '\t' => out.push(' '),
            // These are not allowed in the SVG that Graphviz would write.
            '\u{fffe}' | '\u{ffff}' => out.push(char::REPLACEMENT_CHARACTER),
            _ if character.is_control() => out.push(char::REPLACEMENT_CHARACTER),
            _ => out.push(character),
        }
    }
    out.push('"');
}

#[cfg(test)]
mod tests {
    use super::*;

    fn quoted(text: &str) -> String {
        let mut out = String::new();
        push_quoted(&mut out, text);
        out
    }

    #[test]
    fn writes_nodes_edges_and_clusters() {
        let mut graph = Graph::new("net");
        graph.attributes(&[("rankdir", "LR")]);
        graph.node_defaults(&[("shape", "circle")]);
        graph.edge_defaults(&[]);
        graph.cluster("shop", |graph| graph.node("p0", &[("label", "idle"), ("shape", "Mrecord")]));
        graph.edge("p0", "node", &[]);
        let expected = r#"digraph "net" {
  graph [rankdir="LR"];
  node [shape="circle"];
  subgraph "cluster_0" {
    graph [label="shop"];
    "p0" [label="idle", shape="box"];
  }
  "p0" -> "node";
}
"#;
        assert_eq!(graph.finish(), expected);
    }

    #[test]
    fn text_stays_text() {
        assert_eq!(quoted(r#"a"]; b [\N\"#), r#""a\"]; b [\\N\\""#);
        assert_eq!(quoted("<b>&lt;</b>"), r#""<b>&amp;lt;</b>""#);
        assert_eq!(quoted("a\r\nb\rc\nd\te\0"), "\"a\\nb\\nc\\nd e\u{fffd}\"");
    }

    #[test]
    fn long_text_is_cut_between_escapes() {
        let text = quoted(&"\\".repeat(PIECE_BYTES));
        let piece = "\\\\".repeat(PIECE_BYTES / 2);
        assert_eq!(text, format!("\"{piece}\" + \"{piece}\""));
    }
}
