//! Logs of alarms, as CSV or JSON Lines. Files and streams are read alike, one line at a time.

mod json;
mod stream;
mod table;

pub(super) use stream::Stream;

use serde::Deserialize;
use servlens_core::dnet::{Alarm, Argument, BadAlarm, Diagnoser, Model};
use servlens_core::syntax::is_blank;
use servlens_core::{Diagnostic, Source};
use std::ops::Range;
use table::TableReader;

/// Later bad lines are only listed by number.
const MAX_ERRORS: usize = 100;

/// The names of a log's columns, or of the keys of its objects. Case does not matter.
#[derive(Clone, Debug, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct Columns {
    pub sensor: String,
    pub alarm: String,
    /// Each holds one argument. If there are none, a column `arguments` or `args` may hold them all.
    pub arguments: Vec<String>,
}

impl Default for Columns {
    fn default() -> Self {
        Columns { sensor: "sensor".to_owned(), alarm: "alarm".to_owned(), arguments: Vec::new() }
    }
}

const ARGUMENT_LISTS: [&str; 2] = ["arguments", "args"];

fn is_named(written: &str, name: &str) -> bool {
    let folded = |text: &str| text.trim_matches(is_blank).to_lowercase();
    if written.is_ascii() {
        written.trim().eq_ignore_ascii_case(name.trim())
    } else {
        folded(written) == folded(name)
    }
}

#[derive(Clone, Debug)]
pub(super) struct Line {
    /// From 1.
    pub(super) number: usize,
    pub(super) bytes: Range<usize>,
}

/// An alarm as a log has it.
struct Record {
    sensor: String,
    alarm: String,
    arguments: Vec<Argument>,
}

pub(super) struct Read {
    pub(super) line: Line,
    alarm: Result<Alarm, BadAlarm>,
}

enum Format {
    Unknown,
    Json,
    Table(Box<TableReader>),
    /// An error has said why, and the rest is not read.
    Unreadable,
}

pub(super) struct LogReader<'m> {
    model: &'m Model,
    columns: &'m Columns,
    format: Format,
}

impl LogReader<'_> {
    /// What this line completes: mostly one alarm. A blank line gives none, and a quote may span lines.
    pub(super) fn read(&mut self, line: Line, text: &str) -> Vec<Read> {
        let content = text.trim_matches(is_blank);
        match &mut self.format {
            Format::Table(table) if table.lacks_header() && content.starts_with("{\"") => {
                // What looked like a table's title stands above JSON Lines, which have none.
                let bad =
                    |line| Read { line, alarm: Err(BadAlarm::syntax("this line is not a JSON object")) };
                let mut reads: Vec<Read> = table.take_title().map(bad).collect();
                self.format = Format::Json;
                reads.extend(self.read(line, text));
                reads
            }
            Format::Table(table) => {
                let reads = table.read(self.model, self.columns, line, text);
                if table.is_unreadable {
                    self.format = Format::Unreadable;
                }
                reads
            }
            Format::Unreadable => Vec::new(),
            _ if content.is_empty() => Vec::new(),
            Format::Json => {
                let alarm = json::record(content, self.columns).and_then(|record| record.find(self.model));
                vec![Read { line, alarm }]
            }
            Format::Unknown
                if content
                    .strip_prefix('[')
                    .is_some_and(|rest| matches!(rest.trim_start().chars().next(), None | Some('{'))) =>
            {
                self.format = Format::Unreadable;
                let help = Some("write one object on each line, as `jq -c '.[]'` does".to_owned());
                vec![Read {
                    line,
                    alarm: Err(BadAlarm {
                        help,
                        ..BadAlarm::syntax("this log is a JSON array, not JSON Lines")
                    }),
                }]
            }
            Format::Unknown => {
                self.format =
                    if content.starts_with('{') { Format::Json } else { Format::Table(Box::default()) };
                self.read(line, text)
            }
        }
    }

    /// What was still open at the end of the log.
    pub(super) fn finish(&mut self) -> Vec<Read> {
        let Format::Table(table) = &mut self.format else { return Vec::new() };
        let reads = table.finish(self.model, self.columns);
        if table.is_unreadable {
            self.format = Format::Unreadable;
        }
        reads
    }
}

impl Record {
    fn find(self, model: &Model) -> Result<Alarm, BadAlarm> {
        match (self.sensor.trim_matches(is_blank), self.alarm.trim_matches(is_blank)) {
            ("", _) => Err(BadAlarm::syntax("this line names no sensor")),
            (_, "") => Err(BadAlarm::syntax("this line names no alarm")),
            (sensor, alarm) => model.alarm(sensor, alarm, self.arguments),
        }
    }
}

/// A log on its way into a diagnosis.
pub(super) struct Intake<'m> {
    pub(super) reader: LogReader<'m>,
    pub(super) diagnoser: Diagnoser<'m>,
    /// Where each alarm stands.
    pub(super) alarms: Vec<Line>,
    pub(super) bad_lines: Vec<usize>,
    errors: Vec<(Line, BadAlarm)>,
}

impl<'m> Intake<'m> {
    pub(super) fn new(model: &'m Model, columns: &'m Columns, is_online: bool) -> Self {
        let (reader, diagnoser) =
            (LogReader { model, columns, format: Format::Unknown }, Diagnoser::new(model, is_online));
        Intake { reader, diagnoser, alarms: Vec::new(), bad_lines: Vec::new(), errors: Vec::new() }
    }

    pub(super) fn read_all(&mut self, text: &str) {
        let starts = crate::source_file::line_starts(text);
        for (index, &start) in starts.iter().enumerate() {
            let end = starts.get(index + 1).map_or(text.len(), |&next| next as usize);
            let content = text[start as usize..end].trim_end_matches(['\r', '\n']);
            let line = Line { number: index + 1, bytes: start as usize..start as usize + content.len() };
            // `add` has kept each error for the report.
            self.reader.read(line, content).into_iter().for_each(|read| drop(self.add(read)));
        }
        self.reader.finish().into_iter().for_each(|read| drop(self.add(read)));
    }

    pub(super) fn add(&mut self, Read { line, alarm }: Read) -> Result<(), BadAlarm> {
        match &alarm {
            Ok(alarm) => {
                self.diagnoser.push(alarm);
                self.alarms.push(line);
            }
            Err(bad) => {
                self.bad_lines.push(line.number);
                if self.errors.len() < MAX_ERRORS {
                    self.errors.push((line, bad.clone()));
                }
            }
        }
        alarm.map(drop)
    }

    pub(super) fn is_unreadable(&self) -> bool {
        matches!(self.reader.format, Format::Unreadable)
    }

    pub(super) fn errors(&self, log: Source<'_>) -> Vec<Diagnostic> {
        let error = |(line, bad): &(Line, BadAlarm)| Diagnostic {
            help: bad.help.clone(),
            ..Diagnostic::new(bad.rule, log.span(line.bytes.clone()), bad.message.clone())
        };
        let mut errors: Vec<Diagnostic> = self.errors.iter().map(error).collect();
        if let (Some(last), n_more @ 1..) = (errors.last_mut(), self.bad_lines.len() - self.errors.len()) {
            last.notes.push(format!(
                "{n_more} more lines are bad; `bad_lines` in `--format json` has their numbers"
            ));
        }
        errors
    }
}
