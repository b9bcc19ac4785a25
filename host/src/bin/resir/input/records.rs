//! From text to records of cells, passing over comments and blank rows.

use std::ops::Range;

use anyhow::{Result, ensure};
use csv_core::{ReadRecordResult, Reader, ReaderBuilder};

use super::text::{MAX_LINE, line_at};

/// What separates cells.
#[derive(Clone, Copy, Debug, PartialEq, clap::ValueEnum)]
pub enum Delimiter {
    Tab,
    Semicolon,
    Comma,
    /// Any run of spaces and tabs
    Space,
}

impl Delimiter {
    pub fn byte(self) -> u8 {
        b"\t;, "[self as usize]
    }
}

/// Spreadsheets write these for a failed formula. They are cells, not comments.
pub const FORMULA_ERRORS: [&str; 7] =
    ["#N/A", "#DIV/0!", "#VALUE!", "#NUM!", "#REF!", "#NAME?", "#NULL!"];

pub struct Records<'a> {
    text: &'a str,
    at: usize,
    delimiter: Delimiter,
    reader: Reader,
    unquoted: Vec<u8>,
    ends: Vec<usize>,
    /// Where the last comment that could be a row was, such as `#7,0.5` or a spreadsheet's `####`.
    pub last_rowlike_comment: Option<usize>,
}

pub struct Record<'a> {
    /// Where it is in the text, without its line end.
    pub span: Range<usize>,
    /// The last comment since the previous record, without its `#`.
    pub comment: Option<Range<usize>>,
    /// Whether a blank row came since the previous record.
    pub after_blank: bool,
    delimiter: Delimiter,
    unquoted: &'a str,
    ends: &'a [usize],
}

impl<'a> Records<'a> {
    pub fn new(text: &'a str, at: usize, delimiter: Delimiter) -> Self {
        let reader = ReaderBuilder::new().delimiter(delimiter.byte()).build();
        Self {
            text,
            at,
            delimiter,
            reader,
            unquoted: vec![0; MAX_LINE + 2],
            ends: vec![0; MAX_LINE + 2],
            last_rowlike_comment: None,
        }
    }

    pub fn next(&mut self) -> Result<Option<Record<'_>>> {
        let (mut comment, mut after_blank) = (None, false);
        loop {
            let rest = &self.text[self.at..];
            let padding = |c: char| c == ' ' || c == '\t' || c == char::from(self.delimiter.byte());
            let (indented, filled) =
                (rest.trim_start_matches([' ', '\t']), rest.trim_start_matches(padding));
            if filled.is_empty() {
                return Ok(None);
            } else if filled.starts_with(['\n', '\r']) {
                after_blank = true;
                self.pass_line_end(self.text.len() - filled.len());
            } else if indented.starts_with('#')
                && !FORMULA_ERRORS.iter().any(|error| indented.starts_with(error))
            {
                let words = indented.trim_start_matches('#').trim_start_matches(' ');
                let start = self.text.len() - words.len();
                let end = start + words.find(['\n', '\r']).unwrap_or(words.len());
                let (words, unspaced) = (&self.text[start..end], self.text[..start].ends_with('#'));
                let cells = words.contains(char::is_numeric)
                    && words.contains(char::from(self.delimiter.byte()));
                if unspaced && (cells || words.is_empty() && indented.starts_with("##")) {
                    self.last_rowlike_comment = Some(start);
                }
                comment = Some(start..end);
                self.pass_line_end(end);
            } else {
                break;
            }
        }

        let (text, start) = (self.text, self.at);
        self.reader.reset();
        let (result, taken, mut written, mut cells) =
            self.reader.read_record(&text.as_bytes()[start..], &mut self.unquoted, &mut self.ends);
        let mut end = start + taken;
        match result {
            ReadRecordResult::Record => end = text[..end].trim_end_matches(['\n', '\r']).len(),
            ReadRecordResult::InputEmpty if taken <= MAX_LINE => {
                cells += self
                    .reader
                    .read_record(&[], &mut self.unquoted[written..], &mut self.ends[cells..])
                    .3;
            }
            _ => written = usize::MAX,
        }
        let raw = &text.as_bytes()[start..end];
        let open = || {
            raw.iter().filter(|&&byte| byte == b'"').count() % 2 == 1
                && raw.iter().any(|byte| b"\n\r".contains(byte))
        };
        ensure!(
            written <= MAX_LINE && (written + cells > raw.len() || !open()),
            "line {}: a quote is never closed, or the row is over the limit of 1 MiB",
            line_at(text, start)
        );
        self.pass_line_end(end);
        let (unquoted, ends) =
            (std::str::from_utf8(&self.unquoted[..written])?, &self.ends[..cells]);
        Ok(Some(Record {
            span: start..end,
            comment,
            after_blank,
            delimiter: self.delimiter,
            unquoted,
            ends,
        }))
    }

    fn pass_line_end(&mut self, end: usize) {
        self.at = self.text.len().min(end + 1 + usize::from(self.text[end..].starts_with("\r\n")));
    }
}

impl<'a> Record<'a> {
    /// The cells, trimmed.
    pub fn cells(&self) -> impl Iterator<Item = &'a str> {
        let (unquoted, spaces, mut start) = (self.unquoted, self.delimiter == Delimiter::Space, 0);
        let cells =
            self.ends.iter().map(move |&end| &unquoted[std::mem::replace(&mut start, end)..end]);
        let cells =
            cells.flat_map(move |cell| cell.splitn(if spaces { usize::MAX } else { 1 }, '\t'));
        cells.map(trim).filter(move |cell| !(spaces && cell.is_empty()))
    }
}

/// Also drops the quotes that the CSV reader leaves when a space comes before them.
fn trim(cell: &str) -> &str {
    let cell = cell.trim();
    cell.strip_prefix('"').and_then(|cell| cell.strip_suffix('"')).unwrap_or(cell)
}
