//! The parameters of the call that is being written.

use super::Index;
use std::ops::Range;

pub struct Signature<'a> {
    pub text: &'a str,
    /// Bytes of `text`.
    pub parameters: Vec<Range<usize>>,
    /// The argument that the cursor is in.
    pub active: usize,
}

impl Index {
    pub fn signature(&self, offset: usize) -> Option<Signature<'_>> {
        let text = &self.file().text;
        let (opener, active) = open_call(text, offset)?;
        let start = self.word_start(opener);
        let name = &text[start..opener];
        let call = format!("{name}(");
        // A half-typed call has not been resolved, so fall back on what could be completed there.
        let resolved = self.symbol_at(opener).map(|(_, symbol)| symbol.detail.as_str());
        let offered =
            self.offers(start).into_iter().filter(|offer| offer.text == name).map(|offer| offer.detail);
        let detail = resolved
            .into_iter()
            .chain(offered)
            .find(|detail| detail.contains(&call) || detail.contains(">("))?;
        let list_start =
            detail.find(&call).map(|start| start + call.len()).or_else(|| Some(detail.find(">(")? + 2))?;
        Some(Signature { text: detail, parameters: parameters(detail, list_start), active })
    }
}

/// The innermost `(` that is open at `offset`, and how many of its commas lie before `offset`.
fn open_call(text: &str, offset: usize) -> Option<(usize, usize)> {
    const FURTHEST_BACK: usize = 4096;
    let (mut depth, mut n_commas, mut in_string) = (0, 0, false);
    for (index, byte) in text[..offset].bytes().enumerate().rev().take(FURTHEST_BACK) {
        match byte {
            b'"' if !text[..index].ends_with('\\') => in_string = !in_string,
            _ if in_string => {}
            b')' | b']' => depth += 1,
            b'(' if depth == 0 => return Some((index, n_commas)),
            b'[' if depth == 0 => n_commas = 0,
            b'(' | b'[' => depth -= 1,
            b',' if depth == 0 => n_commas += 1,
            b';' | b'{' | b'}' => return None,
            _ => {}
        }
    }
    None
}

fn parameters(signature: &str, list_start: usize) -> Vec<Range<usize>> {
    let (mut parameters, mut start, mut depth) = (Vec::new(), list_start, 0);
    for (index, byte) in signature.bytes().enumerate().skip(list_start) {
        match byte {
            b'(' | b'<' | b'[' => depth += 1,
            b')' | b'>' | b']' if depth > 0 => depth -= 1,
            b',' | b')' if depth == 0 => {
                let length = signature[start..index].trim_start().len();
                parameters.extend((length > 0).then(|| index - length..index));
                if byte == b')' {
                    break;
                }
                start = index + 1;
            }
            _ => {}
        }
    }
    parameters
}
