//! One line of a PEP file: a place, a transition, an arc, or defaults.

use super::{LineError, refuse};
use crate::source::Span;
use crate::syntax::{Name, is_blank, syntax_error};
use crate::wording::quote;

/// What a line says, apart from how it is drawn.
#[derive(Default)]
pub(super) struct Entry<'a> {
    pub(super) number: Option<u64>,
    pub(super) name: Option<Name<'a>>,
    pub(super) marking: Option<u64>,
    pub(super) weight: Option<u64>,
    pub(super) has_capacity: bool,
}

/// The number of a place or a transition, where an arc names it.
type End = (u64, Span);

impl<'a> Entry<'a> {
    pub(super) fn node(line: Name<'a>) -> Result<Self, LineError> {
        let mut rest = Rest(line);
        let number = if rest.at_position() { None } else { rest.number()?.map(|(number, _)| number) };
        let name = rest.string()?;
        if name.is_none() && number.is_none() && !rest.at_position() {
            return rest.expected("a name in quotes");
        }
        rest.attributes(Entry { number, name, ..Entry::default() })
    }

    /// The two ends as written, and the weight.
    pub(super) fn arc(
        line: Name<'a>,
        is_read: bool,
        is_place_first: bool,
    ) -> Result<([End; 2], Option<u64>), LineError> {
        let mut rest = Rest(line);
        let Some(from) = rest.number()? else { return rest.expected("a number") };
        let (arrow, other) = if is_place_first { ('>', '<') } else { ('<', '>') };
        // Writers of read arcs use either sign. The section alone says which end comes first.
        if !(rest.eat(arrow) || (is_read && rest.eat(other))) {
            return rest.expected(&format!("`{arrow}`"));
        }
        let Some(to) = rest.number()? else { return rest.expected("a number") };
        Ok(([from, to], rest.attributes(Entry::default())?.weight))
    }

    /// A line such as `DPT w1t1`.
    pub(super) fn defaults(line: Name<'a>) -> Result<Self, LineError> {
        let mut rest = Rest(line);
        rest.take(3);
        rest.attributes(Entry::default())
    }
}

/// What is left of a line. It never starts with a blank.
struct Rest<'a>(Name<'a>);

impl<'a> Rest<'a> {
    fn take(&mut self, length: usize) -> Name<'a> {
        let Name { text, span } = self.0;
        let rest = text[length..].trim_start_matches(is_blank);
        self.0 = Name { text: rest, span: Span { start: span.end - rest.len() as u32, ..span } };
        Name { text: &text[..length], span: Span { end: span.start + length as u32, ..span } }
    }

    fn eat(&mut self, sign: char) -> bool {
        self.0.text.starts_with(sign).then(|| self.take(1)).is_some()
    }

    fn expected<T>(&self, what: &str) -> Result<T, LineError> {
        let found =
            if self.0.text.is_empty() { "the end of the line".to_owned() } else { quote(self.0.text) };
        refuse(syntax_error(self.0.span, format!("expected {what}, found {found}")))
    }

    /// The length of the integer that stands here, with its sign.
    fn integer_length(&self) -> usize {
        let digits = self.0.text.strip_prefix('-').unwrap_or(self.0.text);
        match digits.bytes().take_while(u8::is_ascii_digit).count() {
            0 => 0,
            n_digits => n_digits + self.0.text.len() - digits.len(),
        }
    }

    fn at_position(&self) -> bool {
        self.integer_length() > 0 && self.0.text[self.integer_length()..].starts_with('@')
    }

    fn number(&mut self) -> Result<Option<End>, LineError> {
        let Name { text, span } = self.take(self.integer_length());
        match text.parse() {
            Ok(number) => Ok(Some((number, span))),
            Err(_) if text.is_empty() => Ok(None),
            Err(_) => refuse(syntax_error(span, format!("{} is negative or too large", quote(text)))),
        }
    }

    /// The inside of a string.
    fn string(&mut self) -> Result<Option<Name<'a>>, LineError> {
        let Some(delimiter) = self.0.text.chars().next().filter(|first| matches!(first, '"' | '\'')) else {
            return Ok(None);
        };
        let Some(length) = self.0.text[1..].find(delimiter) else {
            return refuse(syntax_error(self.0.span, "this string is not closed on its line"));
        };
        let Name { text, span } = self.take(length + 2);
        Ok(Some(Name {
            text: &text[1..=length],
            span: Span { start: span.start + 1, end: span.end - 1, ..span },
        }))
    }

    fn attributes(mut self, mut entry: Entry<'a>) -> Result<Entry<'a>, LineError> {
        while let Some(letter) = self.0.text.chars().next().filter(|&first| first != '%') {
            if letter.is_ascii_alphabetic() {
                self.take(1);
            } else if !self.at_position() {
                return self.expected("an attribute such as `M1`");
            }
            if self.at_position() {
                self.take(self.integer_length() + 1);
                self.take(self.integer_length());
            } else if matches!(letter, 'M' | 'w') {
                let Some((number, _)) = self.number()? else { return self.expected("a number") };
                *(if letter == 'M' { &mut entry.marking } else { &mut entry.weight }) = Some(number);
            } else if self.string()?.is_none() {
                entry.has_capacity |= !self.take(self.integer_length()).text.is_empty() && letter == 'k';
            }
        }
        Ok(entry)
    }
}
