//! The runs of lines that an editor can fold: declarations, indented blocks and comments.

use super::{Index, OWN_FILE};
use std::collections::BTreeMap;

/// Lines count from 0, and both ends are included.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Fold {
    pub first_line: u32,
    pub last_line: u32,
    pub is_comment: bool,
}

impl Index {
    /// At most one fold starts on a line.
    pub fn folds(&self) -> Vec<Fold> {
        let file = self.file();
        let line = |number: u32| &file.text[file.line_bytes(number)];
        let mut folds = BTreeMap::new();
        let mut add = |first_line, last_line, is_comment| {
            if last_line > first_line {
                folds.entry(first_line).or_insert(Fold { first_line, last_line, is_comment });
            }
        };
        let is_comment = |number: u32| line(number).trim_start().starts_with("//");
        let (mut open_blocks, mut last_filled, mut comment_start) = (Vec::<(u32, usize)>::new(), 0, None);
        // One line past the end closes everything.
        for number in 0..=file.n_lines() {
            if is_comment(number) {
                comment_start.get_or_insert(number);
            } else if let Some(start) = comment_start.take() {
                add(start, number - 1, true);
            }
            let text = line(number);
            if !text.trim().is_empty() || number == file.n_lines() {
                let indent = text.len() - text.trim_start().len();
                while let Some((start, _)) = open_blocks.pop_if(|(_, outer)| *outer >= indent) {
                    add(start, last_filled, false);
                }
                open_blocks.push((number, indent));
                last_filled = number;
            }
        }
        for extent in
            self.symbols.declared.iter().map(|symbol| symbol.extent).filter(|extent| extent.file == OWN_FILE)
        {
            add(file.line_of(extent.start as usize), file.line_of(extent.end as usize), false);
        }
        folds.into_values().collect()
    }
}
