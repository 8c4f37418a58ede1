//! Places in the text that the host hands in.

use std::ops::Range;

/// The host's name for a file.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct FileId(pub u32);

/// A decoded file. The host keeps its length below 4 GiB.
#[derive(Clone, Copy, Debug)]
pub struct Source<'a> {
    pub id: FileId,
    pub text: &'a str,
}

impl<'a> Source<'a> {
    /// The only file of a model.
    pub fn alone(text: &'a str) -> Self {
        Source { id: FileId(0), text }
    }

    pub fn span(self, bytes: Range<usize>) -> Span {
        Span { file: self.id, start: bytes.start as u32, end: bytes.end as u32 }
    }

    pub fn slice(self, span: Span) -> &'a str {
        &self.text[span.bytes()]
    }
}

/// A range of bytes in a file, on character boundaries.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Span {
    pub file: FileId,
    pub start: u32,
    pub end: u32,
}

impl Span {
    pub fn bytes(self) -> Range<usize> {
        self.start as usize..self.end as usize
    }

    /// The least span that covers both.
    pub fn to(self, other: Span) -> Span {
        Span { file: self.file, start: self.start.min(other.start), end: self.end.max(other.end) }
    }

    pub fn before(self) -> Span {
        Span { end: self.start, ..self }
    }

    pub fn after(self) -> Span {
        Span { start: self.end, ..self }
    }

    /// The end counts, since a cursor often stands just behind a name.
    pub fn touches(self, file: FileId, offset: u32) -> bool {
        self.file == file && (self.start..=self.end).contains(&offset)
    }
}
