//! Bytes to text and back, in the encodings that people save models in.

// Not `encoding_rs`, whose Asian tables would take a tenth of the WebAssembly module.
use yore::code_pages::CP1252;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Encoding {
    scheme: Scheme,
    has_mark: bool,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
enum Scheme {
    #[default]
    Utf8,
    Utf16Little,
    Utf16Big,
    /// Also stands for Latin-1, whose printable characters it shares.
    Windows1252,
    /// Some lines are UTF-8 and some are not, as when several programs append to one log.
    Mixed,
}

fn lines(bytes: &[u8]) -> impl Iterator<Item = &[u8]> {
    bytes.split_inclusive(|byte| matches!(byte, b'\n' | b'\r'))
}

const BYTE_ORDER_MARK: char = '\u{feff}';

/// The text, with no byte-order mark, or the reason that these bytes are not text.
pub(crate) fn decode(bytes: &[u8]) -> Result<(String, Encoding), String> {
    let (scheme, mark_length) = match bytes {
        [0xff, 0xfe, 0, 0, ..] | [0, 0, 0xfe, 0xff, ..] => {
            return Err("it is UTF-32; save it as UTF-8".to_owned());
        }
        [0xef, 0xbb, 0xbf, ..] => (Scheme::Utf8, 3),
        [0xff, 0xfe, ..] => (Scheme::Utf16Little, 2),
        [0xfe, 0xff, ..] => (Scheme::Utf16Big, 2),
        // Every model starts with an ASCII character, whose other half is zero in UTF-16.
        [1..=0x7f, 0, ..] => (Scheme::Utf16Little, 0),
        [0, 1..=0x7f, ..] => (Scheme::Utf16Big, 0),
        _ if std::str::from_utf8(bytes).is_ok() => (Scheme::Utf8, 0),
        _ if lines(bytes).any(|line| !line.is_ascii() && std::str::from_utf8(line).is_ok()) => {
            (Scheme::Mixed, 0)
        }
        _ => (Scheme::Windows1252, 0),
    };
    let bytes = &bytes[mark_length..];
    let utf16 = |unit: fn([u8; 2]) -> u16| {
        let (pairs, odd_byte) = bytes.as_chunks();
        let text: String =
            char::decode_utf16(pairs.iter().map(|&pair| unit(pair))).map_while(Result::ok).collect();
        let is_whole = odd_byte.is_empty() && text.encode_utf16().count() == pairs.len();
        (text, (!is_whole).then_some("is not valid UTF-16"))
    };
    // The text as far as it can be read, and what is wrong there.
    let (text, fault) = match scheme {
        Scheme::Utf8 => match std::str::from_utf8(bytes) {
            Ok(text) => (text.to_owned(), None),
            Err(error) => (
                String::from_utf8_lossy(&bytes[..error.valid_up_to()]).into_owned(),
                Some("is not valid UTF-8"),
            ),
        },
        Scheme::Utf16Little => utf16(u16::from_le_bytes),
        Scheme::Utf16Big => utf16(u16::from_be_bytes),
        Scheme::Windows1252 => (CP1252.decode(bytes).into_owned(), None),
        Scheme::Mixed => {
            let line = |line| std::str::from_utf8(line).map_or_else(|_| CP1252.decode(line), Into::into);
            (lines(bytes).map(line).collect(), None)
        }
    };
    let nul = text.find('\0').map(|offset| (offset, "has a NUL byte"));
    if let Some((offset, fault)) = nul.or(fault.map(|fault| (text.len(), fault))) {
        let line = crate::source_file::line_starts(&text[..offset]).len();
        return Err(format!("line {line} {fault}, so this is not a text file or it is damaged"));
    }
    Ok((text, Encoding { scheme, has_mark: mark_length > 0 }))
}

impl Encoding {
    /// Text that the old code page cannot hold is written as UTF-8, so that nothing is lost.
    pub fn encode(self, text: &str) -> Vec<u8> {
        let marked = if self.has_mark { format!("{BYTE_ORDER_MARK}{text}") } else { text.to_owned() };
        match self.scheme {
            Scheme::Utf8 | Scheme::Mixed => marked.into_bytes(),
            Scheme::Utf16Little => marked.encode_utf16().flat_map(u16::to_le_bytes).collect(),
            Scheme::Utf16Big => marked.encode_utf16().flat_map(u16::to_be_bytes).collect(),
            Scheme::Windows1252 => CP1252.encode(text).map_or_else(|_| marked.into_bytes(), Vec::from),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_encoding_reads_and_writes_back_the_same_bytes() {
        let saved: [&[u8]; 7] = [
            b"a\xc3\xa9",
            b"\xef\xbb\xbfa\xc3\xa9",
            b"a\xe9",
            b"\xff\xfea\0\xe9\0",
            b"\xfe\xff\0a\0\xe9",
            b"a\0\xe9\0",
            b"\0a\0\xe9",
        ];
        for bytes in saved {
            let (text, encoding) = decode(bytes).unwrap();
            assert_eq!((text.as_str(), encoding.encode(&text).as_slice()), ("aé", bytes));
        }
    }

    #[test]
    fn one_old_line_does_not_garble_the_others() {
        assert_eq!(decode(b"Z\xc3\xbcrich\ncaf\xe9\n").unwrap().0, "Zürich\ncafé\n");
    }

    #[test]
    fn text_outside_the_code_page_is_not_lost() {
        let (_, encoding) = decode(b"\xe9").unwrap();
        assert_eq!(encoding.encode("é→"), "é→".as_bytes());
    }

    #[test]
    fn what_is_not_text_is_refused_with_its_line() {
        assert!(decode(b"ab\ncd\0").unwrap_err().starts_with("line 2 has a NUL byte"));
        assert!(decode(b"\xef\xbb\xbfa\r\rb\xff").unwrap_err().starts_with("line 3 is not valid UTF-8"));
        assert!(decode(b"\xff\xfe\n\0\0\xd8").unwrap_err().starts_with("line 2 is not valid UTF-16"));
    }
}
