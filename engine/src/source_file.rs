//! A decoded file, and the conversion between its byte offsets and its lines and columns.

use crate::decode::Encoding;
use crate::language::Language;
use serde::{Deserialize, Serialize};
use std::ops::Range;
use std::path::{Path, PathBuf};
use std::sync::OnceLock;

#[derive(Debug, Serialize, Deserialize)]
pub struct SourceFile {
    /// As the user wrote it, so that messages repeat it.
    pub path: PathBuf,
    pub text: String,
    pub language: Option<Language>,
    #[serde(skip)]
    pub encoding: Encoding,
    #[serde(skip)]
    line_starts: OnceLock<Vec<u32>>,
    #[serde(skip)]
    milestones: OnceLock<Vec<[u32; 3]>>,
}

/// The bytes between two milestones, so that a column in a very long line costs little.
const STRIDE: usize = 1024;

/// Both count from 0.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Position {
    pub line: u32,
    pub column: u32,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub enum ColumnUnit {
    Utf8,
    #[default]
    Utf16,
    Character,
}

impl ColumnUnit {
    fn length(self, text: &str) -> u32 {
        match self {
            ColumnUnit::Character => text.chars().count() as u32,
            ColumnUnit::Utf16 if !text.is_ascii() => text.encode_utf16().count() as u32,
            ColumnUnit::Utf8 | ColumnUnit::Utf16 => text.len() as u32,
        }
    }

    fn width(self, character: char) -> u32 {
        match self {
            ColumnUnit::Utf8 => character.len_utf8() as u32,
            ColumnUnit::Utf16 => character.len_utf16() as u32,
            ColumnUnit::Character => 1,
        }
    }
}

/// Lines end in LF, CRLF or a bare CR.
pub(crate) fn line_starts(text: &str) -> Vec<u32> {
    let bytes = text.as_bytes();
    let ends =
        memchr::memchr2_iter(b'\n', b'\r', bytes).filter(|&index| !bytes[index..].starts_with(b"\r\n"));
    std::iter::once(0).chain(ends.map(|index| index as u32 + 1)).collect()
}

impl SourceFile {
    pub fn new(path: impl Into<PathBuf>, text: impl Into<String>) -> Self {
        let path = path.into();
        let language = Language::of(&path);
        SourceFile {
            path,
            text: text.into(),
            language,
            encoding: Encoding::default(),
            line_starts: OnceLock::new(),
            milestones: OnceLock::new(),
        }
    }

    /// The error is the reason that these bytes are not text.
    pub fn decode(path: &Path, bytes: &[u8]) -> Result<Self, String> {
        let (text, encoding) = crate::decode::decode(bytes)?;
        Ok(SourceFile { encoding, ..SourceFile::new(path, text) })
    }

    /// The same file with another text.
    pub fn with_text(&self, text: String) -> Self {
        SourceFile { language: self.language, encoding: self.encoding, ..SourceFile::new(&self.path, text) }
    }

    /// Whether it is a library that Servlens carries, and so not in any folder.
    pub fn is_built_in(&self) -> bool {
        self.path.starts_with("<builtin>")
    }

    pub fn n_lines(&self) -> u32 {
        self.line_starts().len() as u32
    }

    fn line_starts(&self) -> &[u32] {
        self.line_starts.get_or_init(|| line_starts(&self.text))
    }

    pub fn line_of(&self, offset: usize) -> u32 {
        self.line_starts().partition_point(|&start| start as usize <= offset) as u32 - 1
    }

    /// The bytes of a line, without its end. A line past the last is empty, at the end of the text.
    pub fn line_bytes(&self, line: u32) -> Range<usize> {
        let start_of =
            |line: usize| self.line_starts().get(line).map_or(self.text.len(), |&start| start as usize);
        let start = start_of(line as usize);
        let whole = &self.text[start..start_of((line as usize).saturating_add(1))];
        start..start + whole.trim_end_matches(['\r', '\n']).len()
    }

    pub fn position(&self, offset: usize, unit: ColumnUnit) -> Position {
        let offset = self.text.floor_char_boundary(offset);
        let line = self.line_of(offset);
        let start = self.line_starts()[line as usize] as usize;
        let column = match offset - start {
            0..STRIDE => unit.length(&self.text[start..offset]),
            _ => self.length_before(offset, unit) - self.length_before(start, unit),
        };
        Position { line, column }
    }

    fn length_before(&self, offset: usize, unit: ColumnUnit) -> u32 {
        let milestones = self.milestones.get_or_init(|| {
            let mut lengths = [0; 3];
            let ends = (0..=self.text.len()).step_by(STRIDE).map(|end| self.text.floor_char_boundary(end));
            ends.map(|end| {
                let stretch = &self.text[lengths[ColumnUnit::Utf8 as usize] as usize..end];
                for unit in [ColumnUnit::Utf8, ColumnUnit::Utf16, ColumnUnit::Character] {
                    lengths[unit as usize] += unit.length(stretch);
                }
                lengths
            })
            .collect()
        });
        let lengths = milestones[offset / STRIDE];
        lengths[unit as usize] + unit.length(&self.text[lengths[ColumnUnit::Utf8 as usize] as usize..offset])
    }

    /// A position past the end of its line means that end, as in the language server protocol.
    pub fn offset(&self, position: Position, unit: ColumnUnit) -> usize {
        let line = self.line_bytes(position.line);
        let mut column = 0;
        for (index, character) in self.text[line.clone()].char_indices() {
            column += unit.width(character);
            if column > position.column {
                return line.start + index;
            }
        }
        line.end
    }

    /// New text, whose lines end in `\n`, with this file's own line ends.
    pub fn with_own_line_ends(&self, text: &str) -> String {
        let first_end = self.line_bytes(0).end..self.line_bytes(1).start;
        match &self.text[first_end] {
            "" | "\n" => text.to_owned(),
            line_end => text.replace("\r\n", "\n").replace('\n', line_end),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn positions_and_offsets_agree_in_every_unit() {
        let file = SourceFile::new("a.abs", "a\r\né𝑥b\rc\n");
        let b = file.text.find('b').unwrap();
        for (unit, column) in [(ColumnUnit::Utf8, 6), (ColumnUnit::Utf16, 3), (ColumnUnit::Character, 2)] {
            assert_eq!(file.position(b, unit), Position { line: 1, column });
            assert_eq!(file.offset(Position { line: 1, column }, unit), b);
        }
        assert_eq!(file.line_of(file.text.find('c').unwrap()), 2);
    }

    #[test]
    fn columns_in_long_lines_are_those_of_a_plain_count() {
        let line = "aé€𝑥 ".repeat(300);
        let file = SourceFile::new("a.abs", format!("{line}\n{line}"));
        for unit in [ColumnUnit::Utf8, ColumnUnit::Utf16, ColumnUnit::Character] {
            for (offset, _) in line.char_indices() {
                let column = line[..offset].chars().map(|character| unit.width(character)).sum();
                assert_eq!(file.position(line.len() + 1 + offset, unit), Position { line: 1, column });
            }
        }
    }

    #[test]
    fn positions_outside_the_text_are_clamped() {
        let file = SourceFile::new("a.abs", "ab\r\n𝑥");
        let offset = |line, column| file.offset(Position { line, column }, ColumnUnit::Utf16);
        assert_eq!([offset(0, 9), offset(1, 1), offset(u32::MAX, 0)], [2, 4, 8]);
    }

    #[test]
    fn new_text_takes_the_line_ends_of_the_file() {
        for end in ["\n", "\r\n", "\r"] {
            assert_eq!(
                SourceFile::new("a.abs", format!("a{end}b")).with_own_line_ends("x\n"),
                format!("x{end}")
            );
        }
    }
}
