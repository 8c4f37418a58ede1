//! A log with a header and rows, as a spreadsheet or a script saves it.
//!
//! The header is the first row that names the sensor and alarm columns, under any usual delimiter.

use super::{ARGUMENT_LISTS, Columns, Line, Read, Record, is_named};
use servlens_core::dnet::{Argument, BadAlarm, Model};
use servlens_core::syntax::is_blank;
use servlens_core::wording::{count, list, quote};
use std::collections::VecDeque;
use std::io::{Cursor, SeekFrom};

const DELIMITERS: [u8; 4] = *b",;\t|";
/// The header must be among this many rows.
const MAX_TITLE_ROWS: usize = 20;
/// A quote that is open for longer is taken for a slip, so that it cannot swallow the log.
const MAX_QUOTED_LINES: usize = 100;

#[derive(Default)]
pub(super) struct TableReader {
    header: Option<Header>,
    /// The rows above the header, or else the lines of a row whose quote is still open.
    held: VecDeque<(Line, String)>,
    pub(super) is_unreadable: bool,
}

struct Header {
    splitter: Splitter,
    names: Vec<String>,
    sensor: usize,
    alarm: usize,
    /// Each holds one argument.
    arguments: Vec<usize>,
    argument_list: Option<usize>,
}

impl TableReader {
    pub(super) fn lacks_header(&self) -> bool {
        self.header.is_none()
    }

    pub(super) fn take_title(&mut self) -> impl Iterator<Item = Line> {
        self.held.drain(..).map(|(line, _)| line)
    }

    pub(super) fn read(&mut self, model: &Model, columns: &Columns, line: Line, text: &str) -> Vec<Read> {
        if self.header.is_some() {
            self.held.push_back((line, text.to_owned()));
            return self.rows(model, false);
        }
        match Header::find(text, columns) {
            Ok(Some(mut header)) => {
                // A title is passed over, but not an alarm.
                let early = self.held.drain(..).filter(|(_, text)| header.looks_like_alarm(text, model));
                let reads = early.map(|(line, _)| Read {
                    line,
                    alarm: Err(BadAlarm::syntax("this alarm stands above the header")),
                });
                let reads = reads.collect();
                self.header = Some(header);
                reads
            }
            Ok(None)
                if text.chars().all(|character| {
                    is_blank(character) || DELIMITERS.map(char::from).contains(&character)
                }) =>
            {
                Vec::new()
            }
            Ok(None) => {
                self.held.push_back((line, text.to_owned()));
                if self.held.len() < MAX_TITLE_ROWS { Vec::new() } else { self.finish(model, columns) }
            }
            Err(bad) => {
                self.is_unreadable = true;
                vec![Read { line, alarm: Err(bad) }]
            }
        }
    }

    pub(super) fn finish(&mut self, model: &Model, columns: &Columns) -> Vec<Read> {
        if self.header.is_some() {
            return self.rows(model, true);
        }
        let Some((line, _)) = self.held.pop_front() else { return Vec::new() };
        self.is_unreadable = true;
        let message = format!(
            "this log has no header with the columns {} and {}",
            quote(&columns.sensor),
            quote(&columns.alarm)
        );
        let help =
            Some("add one, or name the log's own with `--sensor-column` and `--alarm-column`".to_owned());
        vec![Read { line, alarm: Err(BadAlarm { help, ..BadAlarm::syntax(message) }) }]
    }

    /// Reads the held lines, but for a row that a later line may yet close.
    fn rows(&mut self, model: &Model, is_last: bool) -> Vec<Read> {
        let mut reads = Vec::new();
        while let (Some(header), Some((first, text))) = (&mut self.header, self.held.front()) {
            let (mut line, mut text, mut n_lines) = (first.clone(), text.clone(), 1);
            let mut row = header.record(&text);
            while let (None, Some((next, more))) = (&row, self.held.get(n_lines)) {
                text.extend(["\n", more]);
                (line.bytes.end, n_lines) = (next.bytes.end, n_lines + 1);
                row = more.contains('"').then(|| header.record(&text)).flatten();
            }
            // Two stray quotes would hide the rows between them in one cell.
            let hides_alarms =
                self.held.range(1..n_lines).any(|(_, text)| header.looks_like_alarm(text, model));
            match row.filter(|_| !hides_alarms) {
                Some(row) => {
                    reads.extend(row.map(|row| Read { line, alarm: row.and_then(|row| row.find(model)) }))
                }
                None if n_lines < MAX_QUOTED_LINES && !is_last && !hides_alarms => break,
                None => {
                    reads.push(Read {
                        line: first.clone(),
                        alarm: Err(BadAlarm::syntax("a quote on this line is never closed")),
                    });
                    n_lines = 1;
                }
            }
            self.held.drain(..n_lines);
        }
        reads
    }
}

impl Header {
    fn find(text: &str, columns: &Columns) -> Result<Option<Header>, BadAlarm> {
        for mut splitter in DELIMITERS
            .into_iter()
            .filter(|&delimiter| text.contains(char::from(delimiter)))
            .map(Splitter::new)
        {
            let names = splitter.split(text).unwrap_or_default();
            let column = |wanted: &[&str]| {
                let mut found = (0..names.len())
                    .filter(|&index| wanted.iter().any(|name| is_named(unquote(&names[index]), name)));
                match (found.next(), found.next()) {
                    (Some(one), Some(other)) => {
                        let message = format!(
                            "columns {} and {} could both be {}",
                            one + 1,
                            other + 1,
                            quote(wanted[0])
                        );
                        Err(BadAlarm {
                            help: Some("rename one of them".to_owned()),
                            ..BadAlarm::syntax(message)
                        })
                    }
                    (only, _) => Ok(only),
                }
            };
            let (Some(sensor), Some(alarm)) = (column(&[&columns.sensor])?, column(&[&columns.alarm])?)
            else {
                continue;
            };
            let missing = |name| {
                BadAlarm::syntax(format!(
                    "this header has no column {}, only {}",
                    quote(name),
                    list(&names, "and")
                ))
            };
            let arguments =
                columns.arguments.iter().map(|name| column(&[name])?.ok_or_else(|| missing(name)));
            let arguments = arguments.collect::<Result<Vec<_>, _>>()?;
            let argument_list = if arguments.is_empty() { column(&ARGUMENT_LISTS)? } else { None };
            return Ok(Some(Header { splitter, names, sensor, alarm, arguments, argument_list }));
        }
        Ok(None)
    }

    /// Whether it names a sensor of the model, however wrong the rest may be.
    fn looks_like_alarm(&mut self, text: &str, model: &Model) -> bool {
        let cells = self
            .splitter
            .split(text)
            .or_else(|| self.splitter.split(&text.replace('"', "")))
            .unwrap_or_default();
        cells.len() > self.alarm && cells.get(self.sensor).is_some_and(|cell| model.has_sensor(cell))
    }

    /// `None` if a quote is still open, and `Some(None)` for an empty row or the header again.
    fn record(&mut self, text: &str) -> Option<Option<Result<Record, BadAlarm>>> {
        let cells = self.splitter.split(text)?;
        let is_header = cells.len() == self.names.len()
            && cells.iter().zip(&self.names).all(|(cell, name)| is_named(cell, name));
        Some((!is_header && cells.iter().any(|cell| !cell.is_empty())).then(|| self.record_of(cells)))
    }

    fn record_of(&self, mut cells: Vec<String>) -> Result<Record, BadAlarm> {
        // People write `both(1, 2)` without quotes, and its brackets leave no doubt.
        let is_open = |cell: &String| cell.contains('(') && !cell.ends_with(')');
        while self.splitter.delimiter == b',' && cells.len() > self.names.len() && is_open(&cells[self.alarm])
        {
            let next = cells.remove(self.alarm + 1);
            cells[self.alarm].extend([", ", &next]);
        }
        if cells.iter().skip(self.names.len()).any(|cell| !cell.is_empty()) {
            let message = format!(
                "this row has {}, but the header has {}",
                count(cells.len(), "cell"),
                self.names.len()
            );
            return Err(BadAlarm {
                help: Some("put quotes round a cell that holds the delimiter".to_owned()),
                ..BadAlarm::syntax(message)
            });
        }
        let cell = |index: usize| cells.get(index).map_or("", String::as_str);
        let single = self.arguments.iter().map(|&index| cell(index)).filter(|cell| !cell.is_empty());
        let arguments = match self.argument_list {
            Some(index) => Argument::list(cell(index))?,
            None => single.map(|cell| Argument::of(unquote(cell))).collect(),
        };
        Ok(Record {
            sensor: unquote(cell(self.sensor)).to_owned(),
            alarm: unquote(cell(self.alarm)).to_owned(),
            arguments,
        })
    }
}

/// A cell keeps its quotes if a space comes before them.
fn unquote(cell: &str) -> &str {
    cell.strip_prefix('"').and_then(|cell| cell.strip_suffix('"')).unwrap_or(cell)
}

/// Cuts one row into cells. Its reader is slow to build, so it is kept, and given each row in turn.
struct Splitter {
    delimiter: u8,
    reader: csv::Reader<Cursor<Vec<u8>>>,
}

impl Splitter {
    fn new(delimiter: u8) -> Self {
        let mut builder = csv::ReaderBuilder::new();
        builder.delimiter(delimiter).has_headers(false).flexible(true);
        Splitter { delimiter, reader: builder.from_reader(Cursor::default()) }
    }

    /// The cells without their blank ends, or `None` if a quote is still open.
    fn split(&mut self, row: &str) -> Option<Vec<String>> {
        let trim = |cell: &str| cell.trim_matches(is_blank).to_owned();
        if !row.contains('"') {
            return Some(row.split(char::from(self.delimiter)).map(trim).collect());
        }
        // An open quote takes in the mark that follows the row.
        const MARK: &str = "\n\0";
        *self.reader.get_mut().get_mut() = [row, MARK].concat().into_bytes();
        self.reader.seek_raw(SeekFrom::Start(0), csv::Position::new()).ok()?;
        let mut cells = csv::StringRecord::new();
        self.reader.read_record(&mut cells).ok()?;
        (!cells.as_slice().ends_with(MARK)).then(|| cells.iter().map(trim).collect())
    }
}
