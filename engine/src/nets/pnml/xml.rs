//! An XML document with the place of everything in it, read past its errors.
//!
//! Elements lie in one list and know their children by index, so depth needs no recursion.

use super::FINAL_MARKINGS;
use quick_xml::Reader;
use quick_xml::escape::unescape;
use quick_xml::events::{BytesStart, Event};
use servlens_core::syntax::{Name, syntax_error};
use servlens_core::wording::quote;
use servlens_core::{Diagnostic, Findings, Source, Span};
use std::borrow::Cow;

/// Reading starts anew after an error, so without a cap it could take quadratic time.
const MOST_ERRORS: usize = 100;

pub(in crate::nets) struct Document<'a> {
    /// The first stands for the document itself.
    elements: Vec<Element<'a>>,
    /// Without their delimiters.
    pub(super) comments: Vec<Span>,
    /// The name of each tag that could not be read, and whether it is or lay in the final markings.
    pub(super) lost: Vec<(&'a str, bool)>,
    /// The text ended inside an element.
    pub(super) is_cut_short: bool,
}

#[derive(Default)]
pub(super) struct Element<'a> {
    /// Without its prefix.
    pub(super) tag: &'a str,
    pub(super) tag_span: Span,
    pub(super) extent: Span,
    /// It has no end tag, so its siblings may have been taken for its children.
    pub(super) is_unclosed: bool,
    attributes: Vec<(&'a str, Cow<'a, str>, Span)>,
    children: Vec<usize>,
    text: String,
    text_span: Option<Span>,
}

impl Element<'_> {
    pub(super) fn attribute(&self, key: &str) -> Option<Name<'_>> {
        self.attributes.iter().find(|(own, ..)| *own == key).map(|(_, text, span)| Name { text, span: *span })
    }

    /// Without the white space round it.
    pub(super) fn text(&self) -> Name<'_> {
        Name { text: self.text.trim(), span: self.text_span.unwrap_or(self.tag_span) }
    }
}

/// `part` must be a slice of the source's text.
pub(in crate::nets) fn span_of(source: Source<'_>, part: &str) -> Span {
    let start = part.as_ptr().addr() - source.text.as_ptr().addr();
    source.span(start..start + part.len())
}

impl<'a> Document<'a> {
    pub(in crate::nets) fn parse(source: Source<'a>, findings: &mut Findings) -> Self {
        let top = Element { tag_span: source.span(0..0), ..Element::default() };
        let document =
            Document { elements: vec![top], comments: Vec::new(), lost: Vec::new(), is_cut_short: false };
        let mut builder = Builder { source, document, open: vec![0], errors: Vec::new() };
        let mut start = Some(0);
        while let Some(offset) = start.filter(|_| builder.errors.len() < MOST_ERRORS) {
            start = builder.read_from(offset);
        }
        builder.document.is_cut_short = start.is_some() || builder.open.len() > 1;
        if builder.open.len() > 1 && builder.errors.is_empty() {
            builder.close_down_to(builder.open.len() - 1, source.text.len());
        }
        builder.errors.truncate(MOST_ERRORS);
        findings.diagnostics.extend(builder.errors);
        builder.document
    }

    pub(super) fn top(&self) -> &Element<'a> {
        &self.elements[0]
    }

    pub(super) fn children<'d>(
        &'d self,
        element: &'d Element<'a>,
    ) -> impl DoubleEndedIterator<Item = &'d Element<'a>> {
        element.children.iter().map(|&child| &self.elements[child])
    }

    pub(super) fn child<'d>(&'d self, element: &'d Element<'a>, tag: &str) -> Option<&'d Element<'a>> {
        self.children(element).find(|child| child.tag == tag)
    }
}

struct Builder<'a> {
    source: Source<'a>,
    document: Document<'a>,
    open: Vec<usize>,
    errors: Vec<Diagnostic>,
}

impl<'a> Builder<'a> {
    /// Returns where to go on after an error that the reader cannot survive.
    fn read_from(&mut self, offset: usize) -> Option<usize> {
        let text = self.source.text;
        let offset = text.len() - text[offset..].trim_start_matches('\u{feff}').len();
        let mut reader = Reader::from_str(&text[offset..]);
        let config = reader.config_mut();
        (config.check_end_names, config.allow_unmatched_ends, config.allow_dangling_amp) =
            (false, true, true);
        while self.errors.len() < MOST_ERRORS {
            let start = offset + reader.buffer_position() as usize;
            let event = reader.read_event();
            let end = offset + reader.buffer_position() as usize;
            // A tag that is cut short runs on into the next one.
            let is_whole = |inside: &str| !inside.contains('<');
            match event {
                Ok(Event::Eof) => return None,
                Ok(Event::Start(tag)) if is_whole(&tag) => self.start(&tag, start..end, true),
                Ok(Event::Empty(tag)) if is_whole(&tag) => self.start(&tag, start..end, false),
                Ok(Event::End(tag)) if is_whole(&tag) => self.end(tag.local_name().into_inner(), start..end),
                Ok(Event::Text(_) | Event::GeneralRef(_)) => self.text(&text[start..end], true),
                Ok(Event::CData(data)) => self.text(&data, false),
                Ok(Event::Comment(inside)) => self.document.comments.push(span_of(self.source, &inside)),
                Ok(Event::Decl(_) | Event::PI(_) | Event::DocType(_)) => {}
                Ok(Event::Start(_) | Event::Empty(_) | Event::End(_)) | Err(_) => {
                    return self.broken_tag(start);
                }
            }
        }
        Some(text.len())
    }

    fn broken_tag(&mut self, start: usize) -> Option<usize> {
        let rest = &self.source.text[start..];
        let after_opener = rest.ceil_char_boundary(1);
        let length =
            rest[after_opener..].find(['<', '\n', '\r']).map_or(rest.len(), |length| length + after_opener);
        let written = rest[..length].trim_end();
        let (what, closer) = if written.starts_with("<!--") { ("comment", "-->") } else { ("tag", ">") };
        let error = syntax_error(span_of(self.source, written), format!("this {what} is never closed"));
        let quotes = if written.matches('"').count() % 2 == 1 { "close the quotes, and " } else { "" };
        self.errors.push(error.help(format!("{quotes}end it with `{closer}`")));
        self.lose(written.trim_start_matches(['<', '/']).split_whitespace().next().unwrap_or_default());
        rest[after_opener..].find('<').map(|next| start + after_opener + next)
    }

    fn lose(&mut self, tag: &'a str) {
        let around = self.open.iter().map(|&open| self.document.elements[open].tag);
        let is_final = around.chain([tag]).any(|tag| FINAL_MARKINGS.contains(&tag));
        self.document.lost.push((tag, is_final));
    }

    fn own(&self, part: &str) -> (&'a str, Span) {
        let span = span_of(self.source, part);
        (self.source.slice(span), span)
    }

    fn start(&mut self, written: &BytesStart<'_>, bytes: std::ops::Range<usize>, has_body: bool) {
        let ((tag, tag_span), extent) =
            (self.own(written.local_name().into_inner()), self.source.span(bytes));
        let mut element = Element { tag, tag_span, extent, ..Element::default() };
        // The reader's own check for repeats is quadratic.
        for attribute in written.attributes().with_checks(false) {
            let Ok(attribute) = attribute else {
                self.errors.push(syntax_error(extent, "each attribute must be written as `name=\"value\"`"));
                self.lose(tag);
                element.tag = if has_body { tag } else { "" };
                break;
            };
            let (raw, span) = self.own(&attribute.value);
            element.attributes.push((
                self.own(attribute.key.into_inner()).0,
                unescape(raw).unwrap_or(raw.into()),
                span,
            ));
        }
        let index = self.document.elements.len();
        self.document.elements.push(element);
        self.innermost().children.push(index);
        self.open.extend(has_body.then_some(index));
    }

    fn innermost(&mut self) -> &mut Element<'a> {
        &mut self.document.elements[self.open.last().copied().unwrap_or(0)]
    }

    fn end(&mut self, tag: &str, bytes: std::ops::Range<usize>) {
        match self.open.iter().rposition(|&open| open > 0 && self.document.elements[open].tag == tag) {
            Some(depth) => {
                self.close_down_to(depth + 1, bytes.start);
                self.innermost().extent.end = bytes.end as u32;
                self.open.pop();
            }
            None if self.was_lost(tag) => {}
            None => {
                let message = format!("this ends {}, but no such element is open", quote(tag));
                self.errors.push(syntax_error(self.source.span(bytes), message));
                self.lose(self.own(tag).0);
            }
        }
    }

    /// Whether a tag of this name, or a slip for it, has had its error.
    fn was_lost(&self, tag: &str) -> bool {
        self.document
            .lost
            .iter()
            .any(|(lost, _)| tag.starts_with(lost) || servlens_core::wording::nearest(lost, [tag]).is_some())
    }

    /// Ends the elements that lack an end tag, so that `depth` stay open.
    fn close_down_to(&mut self, depth: usize, offset: usize) {
        for index in self.open.split_off(depth) {
            let element = &mut self.document.elements[index];
            (element.is_unclosed, element.extent.end) = (true, offset as u32);
            let (tag, span) = (element.tag, element.tag_span);
            if !self.was_lost(tag) {
                let error = syntax_error(span, format!("the element {} is never closed", quote(tag)));
                self.errors.push(error.help(format!("end it with {}", quote(&format!("</{tag}>")))));
                self.lose(tag);
            }
        }
    }

    fn text(&mut self, raw: &str, is_escaped: bool) {
        let span = Some(raw.trim()).filter(|text| !text.is_empty()).map(|text| span_of(self.source, text));
        let element = self.innermost();
        if matches!(element.tag, "text" | "value" | "initialMarking" | "inscription" | "place") {
            element.text += &if is_escaped { unescape(raw).unwrap_or(raw.into()) } else { raw.into() };
            element.text_span = element.text_span.into_iter().chain(span).reduce(Span::to);
        }
    }
}
