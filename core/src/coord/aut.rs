//! Aldebaran (`.aut`) files. A line is read by itself, so a bad one does not hide the next.

use std::fmt::Write;

use super::rules::HEADER_MISMATCH;
use crate::diagnostic::Diagnostic;
use crate::explore::{Edges, StateId, Step};
use crate::hash::Map;
use crate::lts::INTERNAL;
use crate::source::{Source, Span};
use crate::syntax::{is_blank, syntax_error};
use crate::wording::{count, quote};

const MAX_ERRORS: usize = 20;
const HEADER: &str = "`des (INITIAL, TRANSITIONS, STATES)`";
const TRANSITION: &str = "`(FROM, LABEL, TO)`";

/// A plain LTS. Its states are numbered anew, so that the initial one is 0.
#[derive(Debug, Default)]
pub struct Aut {
    /// The first is the internal action.
    pub labels: Vec<String>,
    pub steps: Vec<Step>,
    /// Where the label of each step is written, without its quotes.
    pub spans: Vec<Span>,
    /// The number that each state has in the file.
    pub numbers: Vec<u32>,
    /// The header's number of states, used or not.
    pub n_declared: u32,
    pub header: Span,
}

impl Aut {
    pub fn lts(&self) -> Edges {
        Edges::from_steps(self.numbers.len(), self.steps.iter().copied())
    }
}

pub fn write(lts: &Edges, labels: &[String]) -> String {
    let mut text = format!("des (0, {}, {})\n", lts.n_edges(), lts.n_sources());
    for Step { source, label, target } in lts.steps() {
        let quote = if label == INTERNAL { "" } else { "\"" };
        let _ = writeln!(text, "({source}, {quote}{}{quote}, {target})", labels[label as usize]);
    }
    text
}

/// The result has at least the initial state, whatever the errors.
pub fn read(source: Source<'_>) -> (Aut, Vec<Diagnostic>) {
    let aut = Aut { labels: vec!["i".to_owned()], header: source.span(0..0), ..Aut::default() };
    let labels = Map::from_iter([("i", INTERNAL), ("tau", INTERNAL)]);
    let mut reader = Reader { source, aut, labels, dense: Vec::new(), sparse: Map::default() };
    let errors = reader.read_all().unwrap_or_else(|error| vec![*error]);
    if reader.aut.numbers.is_empty() {
        reader.aut.numbers.push(0);
    }
    (reader.aut, errors)
}

type Read<T> = Result<T, Box<Diagnostic>>;

struct Reader<'a> {
    source: Source<'a>,
    aut: Aut,
    labels: Map<&'a str, u32>,
    /// The new numbers plus one. A file may declare far more states than it uses: those go to `sparse`.
    dense: Vec<u32>,
    sparse: Map<u32, u32>,
}

/// A part of a line, with no blank at either end.
#[derive(Clone, Copy)]
struct Piece<'a> {
    text: &'a str,
    start: usize,
}

impl<'a> Piece<'a> {
    #[inline]
    fn slice(self, from: usize, to: usize) -> Piece<'a> {
        let text = &self.text[from..to];
        let is_solid = |byte: Option<&u8>| byte.is_some_and(u8::is_ascii_graphic);
        let rest = text.strip_prefix(' ').unwrap_or(text);
        if is_solid(rest.as_bytes().first()) && is_solid(rest.as_bytes().last()) {
            return Piece { text: rest, start: self.start + to - rest.len() };
        }
        let rest = text.trim_start_matches(is_blank);
        Piece { text: rest.trim_end_matches(is_blank), start: self.start + to - rest.len() }
    }
}

/// Whether a label holds `", 1) (`, and so is the end of one transition and the start of the next.
fn holds_line_break(label: &str) -> bool {
    let solid: String = label.split(is_blank).collect();
    let after_state = |rest: &str| rest.trim_start_matches(|c: char| c.is_ascii_digit()).starts_with(")(");
    solid.split("\",").skip(1).any(after_state)
}

fn lines(text: &str) -> impl Iterator<Item = Piece<'_>> {
    let (whole, mut start) = (Piece { text, start: 0 }, 0);
    let lines = text.as_bytes().split(|&byte| byte == b'\n' || byte == b'\r').map(move |line| {
        start += line.len() + 1;
        whole.slice(start - 1 - line.len(), start - 1)
    });
    lines.filter(|line| !line.text.is_empty())
}

impl<'a> Reader<'a> {
    fn read_all(&mut self) -> Read<Vec<Diagnostic>> {
        let mut lines = lines(self.source.text);
        let header = lines.next().unwrap_or(Piece { text: "", start: 0 });
        self.aut.header = self.span(header);
        if !header.text.starts_with("des") {
            return Err(self.expected(HEADER, header));
        }
        let [initial, transitions, states] = self.fields(header.slice(3, header.text.len()), HEADER)?;
        let (first, n_transitions) = (self.number(initial)?, self.number(transitions)? as usize);
        self.aut.n_declared = self.number(states)?;
        self.dense = vec![0; (self.aut.n_declared as usize).min(self.source.text.len() / 2)];
        self.state(first);

        let (mut errors, mut n_lines) = (Vec::new(), 0);
        // The first state number that is too large, and the largest.
        let mut beyond = (first >= self.aut.n_declared).then_some((initial, first));
        for line in lines {
            n_lines += 1;
            match self.transition(line) {
                Ok(ends) => {
                    for (piece, number) in ends.into_iter().filter(|end| end.1 >= self.aut.n_declared) {
                        beyond =
                            Some(beyond.map_or((piece, number), |(first, most)| (first, most.max(number))));
                    }
                }
                Err(error) if errors.len() < MAX_ERRORS => errors.push(*error),
                Err(error) => {
                    errors.push(error.note("later errors in this file are not shown"));
                    return Ok(errors);
                }
            }
        }
        if errors.is_empty() && n_lines != n_transitions {
            let message = format!(
                "the header counts {}, but the file has {n_lines}",
                count(n_transitions, "transition")
            );
            let error = Diagnostic::new(&HEADER_MISMATCH, self.span(transitions), message);
            let error = error.help(
                "if no line is lost or left over, mend the header, where transitions come before states",
            );
            errors.push(error.fix(
                format!("Change to {n_lines}"),
                self.span(transitions),
                n_lines.to_string(),
            ));
        }
        if let Some((piece, most)) = beyond {
            let declared = count(self.aut.n_declared, "state");
            let message =
                format!("there is no state {}: the header counts {declared}, numbered from 0", piece.text);
            let error = Diagnostic::new(&HEADER_MISMATCH, self.span(piece), message);
            let due = (u64::from(most) + 1).to_string();
            let error = error.label(self.span(states), format!("the file needs {due}"));
            errors.push(error.fix(format!("Count {due} states"), self.span(states), due));
        }
        Ok(errors)
    }

    /// Returns its two states as they are written.
    fn transition(&mut self, line: Piece<'a>) -> Read<[(Piece<'a>, u32); 2]> {
        let [from, label, to] = self.fields(line, TRANSITION)?;
        let ends = [(from, self.number(from)?), (to, self.number(to)?)];
        let label = match label.text.strip_prefix('"') {
            Some(rest) => rest.strip_suffix('"').map(|text| Piece { text, start: label.start + 1 }),
            None => {
                (!label.text.is_empty() && !label.text.contains([',', '"', '“', '”', '„'])).then_some(label)
            }
        }
        .ok_or_else(|| self.bad_label(label))?;
        if label.text.contains('"') && holds_line_break(label.text) {
            return Err(self.expected("one transition on a line", line));
        }
        let number = *self.labels.entry(label.text).or_insert_with(|| {
            self.aut.labels.push(label.text.to_owned());
            self.aut.labels.len() as u32 - 1
        });
        let step = Step { source: self.state(ends[0].1), label: number, target: self.state(ends[1].1) };
        self.aut.steps.push(step);
        self.aut.spans.push(self.span(label));
        Ok(ends)
    }

    #[cold]
    fn bad_label(&self, label: Piece<'_>) -> Box<Diagnostic> {
        let error = self.expected("a label, as one word or between straight double quotes", label);
        match label.text.strip_prefix(['“', '„']).and_then(|inner| inner.strip_suffix(['”', '“'])) {
            Some(inner) => {
                Box::new(error.fix("Use straight quotes", self.span(label), format!("\"{inner}\"")))
            }
            None => error,
        }
    }

    /// Splits `(a, b, c)`, where `b` may hold anything.
    fn fields(&self, line: Piece<'a>, shape: &str) -> Read<[Piece<'a>; 3]> {
        let bytes = line.text.as_bytes();
        match (
            bytes,
            bytes.iter().position(|&byte| byte == b','),
            bytes.iter().rposition(|&byte| byte == b','),
        ) {
            ([b'(', .., b')'], Some(first), Some(last)) if first < last => {
                Ok([line.slice(1, first), line.slice(first + 1, last), line.slice(last + 1, bytes.len() - 1)])
            }
            _ => Err(self.expected(shape, line)),
        }
    }

    fn number(&self, piece: Piece<'_>) -> Read<u32> {
        let add_digit =
            |number: u32, byte: u8| number.checked_mul(10)?.checked_add(char::from(byte).to_digit(10)?);
        match piece.text.bytes().try_fold(0, add_digit) {
            Some(number) if number < u32::MAX && !piece.text.is_empty() => Ok(number),
            _ if piece.text.contains('/') => {
                Err(Box::new(syntax_error(self.span(piece), "probabilistic transitions are not supported")))
            }
            _ => Err(self.expected(&format!("a number below {}", u32::MAX), piece)),
        }
    }

    fn state(&mut self, number: u32) -> StateId {
        let slot =
            self.dense.get_mut(number as usize).unwrap_or_else(|| self.sparse.entry(number).or_insert(0));
        if *slot == 0 {
            self.aut.numbers.push(number);
            *slot = self.aut.numbers.len() as u32;
        }
        *slot - 1
    }

    fn span(&self, piece: Piece<'_>) -> Span {
        self.source.span(piece.start..piece.start + piece.text.len())
    }

    #[cold]
    fn expected(&self, what: &str, piece: Piece<'_>) -> Box<Diagnostic> {
        let found = if piece.text.is_empty() { "nothing".to_owned() } else { quote(piece.text) };
        Box::new(syntax_error(self.span(piece), format!("expected {what}, found {found}")))
    }
}
