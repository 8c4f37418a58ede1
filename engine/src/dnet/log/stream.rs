//! Cuts bytes into lines of text as they come, in the encodings that files may have.

use crate::decode::decode;

#[derive(Default)]
pub(in crate::dnet) struct Stream {
    pending: Vec<u8>,
    /// How much of `pending` is known to hold no line end.
    n_scanned: usize,
    /// The byte-order mark of UTF-16, or nothing. `None` until two bytes have come.
    mark: Option<&'static [u8]>,
    /// The last line ended in a CR, so an LF ends none.
    is_after_return: bool,
}

impl Stream {
    pub(in crate::dnet) fn n_pending(&self) -> usize {
        self.pending.len()
    }

    /// The lines that these bytes complete.
    pub(in crate::dnet) fn lines(&mut self, bytes: &[u8], is_last: bool) -> Vec<String> {
        self.pending.extend_from_slice(bytes);
        let mark = *self.mark.insert(match (self.mark, &self.pending[..]) {
            (Some(mark), _) => mark,
            (_, [] | [_]) if !is_last => return Vec::new(),
            (_, [0xff, 0xfe, ..] | [1..=0x7f, 0, ..]) => &[0xff, 0xfe],
            (_, [0xfe, 0xff, ..] | [0, 1..=0x7f, ..]) => &[0xfe, 0xff],
            _ => &[],
        });
        // A damaged line becomes one that names no alarm, and is reported as such.
        let text =
            |line: &[u8]| decode(&[mark, line].concat()).map_or("\u{fffd}".to_owned(), |(text, _)| text);
        let (width, mut start, mut lines) = (mark.len().max(1), 0, Vec::new());
        while let Some(unit) = self.pending.get(self.n_scanned..self.n_scanned + width) {
            let byte = match (mark, unit) {
                ([], &[byte]) | ([0xff, _], &[byte, 0]) | ([0xfe, _], &[0, byte]) => byte,
                _ => 0,
            };
            let was_after_return = std::mem::replace(&mut self.is_after_return, byte == b'\r');
            if byte == b'\r' || (byte == b'\n' && !was_after_return) {
                lines.push(text(&self.pending[start..self.n_scanned]));
            }
            self.n_scanned += width;
            if matches!(byte, b'\r' | b'\n') {
                start = self.n_scanned;
            }
        }
        self.pending.drain(..start);
        self.n_scanned -= start;
        if is_last && !self.pending.is_empty() {
            lines.push(text(&self.pending));
        }
        lines
    }
}
