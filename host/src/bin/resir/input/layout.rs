//! A file's delimiter, header and columns.

use std::iter::once;
use std::ops::Range;

use anyhow::{Result, anyhow, bail, ensure};

use super::number::{Mark, is_number};
use super::records::{Delimiter, Markers, Records};
use super::request::Request;
use super::row::Row;
use super::sample::Sample;
use super::text::{line_at, line_start, lines, next_line};
use super::words::{cut, listed, same_name};

pub struct Layout<'a> {
    pub text: &'a str,
    pub delimiter: Delimiter,
    pub markers: Markers,
    /// The header as it was written, with any comment marker.
    pub header: Option<Range<usize>>,
    /// The header's cells, or empty strings: one for each column.
    pub names: Vec<String>,
    /// Where the data starts.
    pub start: usize,
    /// The first rows of data.
    pub head: Vec<Row<'a>>,
    /// The decimal mark that they suggest.
    pub mark: Mark,
}

impl<'a> Layout<'a> {
    pub fn find(text: &'a str, markers: Markers, request: &Request<'_>) -> Result<Self> {
        let start = match request.header_line {
            Some(line @ 1..) => header_start(text, line, markers)?,
            _ => 0,
        };
        let sample = |delimiter| Sample::new(text, start, delimiter, markers);
        let layout = |sample: &Sample<'a>| Self::new(text, markers, sample, request);
        if let Some(delimiter) = request.delimiter {
            return Ok(layout(&sample(delimiter)));
        }
        let [tab, semicolon, comma, space] =
            [Delimiter::Tab, Delimiter::Semicolon, Delimiter::Comma, Delimiter::Space].map(sample);
        // Where tabs and spaces both separate numbers, only a header can say that tabs alone count.
        let is_headed = |sample: &Sample<'_>| {
            sample.header(request).0.is_some_and(|row| row.cells.len() == sample.width)
        };
        let tab_headed =
            || tab.has_fitting_header(request) || request.names().any(|_| is_headed(&tab));
        let mixed = tab.leaves_spaced_numbers()
            && space.is_rectangular()
            && (is_headed(&space) || !tab_headed());
        // In `1,5 2,5` and in `1,5`, the commas may be decimal ones.
        let spaced = space.splits()
            && !comma.ends_in_numbers()
            && (space.ends_in_numbers()
                || space.ends_in_two_numbers() && comma.leaves_spaced_numbers());
        let single = semicolon.is_one_column();
        let decimal = spaced || single && request.decimal == Some(Mark::Comma);
        let candidates = [
            (tab.splits() && !mixed).then_some(&tab),
            semicolon.splits().then_some(&semicolon),
            (comma.splits() && !decimal).then_some(&comma),
            space.splits().then_some(&space),
            single.then_some(&semicolon),
        ];
        let mut candidates = candidates.into_iter().flatten();
        let headed = candidates.clone().find(|sample| sample.has_fitting_header(request));
        // With nothing else to go by, take the delimiter that splits the first row best.
        let fallback =
            [&tab, &comma, &semicolon].into_iter().max_by_key(|sample| sample.first_split());
        let layout = layout(headed.or(candidates.next()).or(fallback).unwrap_or(&comma));
        ensure!(
            !(single && layout.delimiter == Delimiter::Comma && layout.header.is_none())
                || request.columns().any(|column| column == "2"),
            "this is either two columns or one with decimal commas: pass --delimiter comma or --decimal comma"
        );
        Ok(layout)
    }

    fn new(text: &'a str, markers: Markers, sample: &Sample<'a>, request: &Request<'_>) -> Self {
        let (header, first) = sample.header(request);
        let head = sample.rows.get(first..).unwrap_or_default().to_vec();
        let names = match &header {
            Some(header) => {
                let row_names = sample.has_row_names(header).then(String::new);
                let cells = header.cells.iter().map(|cell| cell.replace("\"\"", "\""));
                let mut names: Vec<_> = row_names.into_iter().chain(cells).collect();
                // Columns at the end may have empty names.
                names.resize(names.len().max(sample.width.min(header.len)), String::new());
                names
            }
            None => {
                let widest = head.iter().map(|row| row.cells.len().min(head[0].len)).max();
                vec![String::new(); widest.unwrap_or(0).max(sample.width)]
            }
        };
        let as_written = |Row { span, .. }| {
            let start = line_start(text, span.start);
            if text[start..span.start].contains(markers.0) { start..span.end } else { span }
        };
        let above = first.checked_sub(1).and_then(|last| sample.rows.get(last));
        Self {
            text,
            delimiter: sample.delimiter,
            markers,
            header: header.map(as_written),
            names,
            start: above.map_or(0, |row| next_line(text, row.span.end)),
            head,
            mark: sample.mark(first),
        }
    }

    pub fn records(&self, start: usize) -> Records<'a> {
        Records::new(self.text, start, self.delimiter, self.markers)
    }

    pub fn line(&self, offset: usize) -> usize {
        line_at(self.text, offset)
    }

    /// Whether this is plainly a table, with a header that fits every row and no brackets that
    /// span cells.
    pub fn is_plain(&self) -> bool {
        let balanced = |cell: &str| {
            cell.matches(['[', '(', '{']).count() == cell.matches([']', ')', '}']).count()
        };
        let fits = |row: &Row| {
            row.is_data()
                && (row.cells.len()..=row.len).contains(&self.names.len())
                && row.cells.iter().copied().all(balanced)
        };
        self.header.is_some()
            && self.names.iter().all(|name| balanced(name))
            && !self.head.is_empty()
            && self.head.iter().all(fits)
    }

    /// The index of a column, given by name or 1-based number.
    pub fn column(&self, given: &str) -> Result<usize> {
        let matching = |same: fn(&str, &str) -> bool| -> Vec<usize> {
            (0..self.names.len()).filter(|&i| same(&self.names[i], given)).collect()
        };
        let found = match (given.parse::<usize>(), matching(|a, b| a == b)) {
            (Ok(number), _) if (1..=self.names.len()).contains(&number) => vec![number - 1],
            _ if given.trim().is_empty() => Vec::new(),
            (_, exact) if !exact.is_empty() => exact,
            _ => matching(same_name),
        };
        match found[..] {
            [index] => Ok(index),
            [] => match self.head.first().filter(|row| self.header.is_none() && row.has(given)) {
                Some(row) if !given.trim().is_empty() => bail!(
                    "there is no column {given:?}; if line {0} is the header, pass --header-line {0}",
                    self.line(row.span.start)
                ),
                _ => bail!("there is no column {given:?}; {}", self.list()),
            },
            _ => bail!(
                "several columns are named {given:?}, so give its number: {}",
                listed(found.into_iter().map(|index| self.label(index)))
            ),
        }
    }

    /// Refuses a guess at the header that could lose a row or gain one. The weights are in `column`.
    pub fn check_guess(&self, column: usize, request: &Request<'_>) -> Result<()> {
        let name = &self.names[column];
        ensure!(
            request.weights.is_some() || request.logs || !name.to_lowercase().starts_with("log"),
            "{:?} may hold logs of weights: pass --log-weights 1 or --weights 1",
            cut(name)
        );
        if let Some(header) = &self.header {
            let spoilt = name.contains(char::is_numeric) && !name.starts_with(char::is_alphabetic);
            let line = self.line(header.start);
            let is_data = name.contains(' ')
                && name.split(' ').all(|word| is_number(word.trim_end_matches(',')));
            let advice = match is_data {
                true => " (see --delimiter)".into(),
                false => format!("; if this line is the header, pass --header-line {line}"),
            };
            ensure!(
                request.weight_name().is_some() || !(name.is_empty() || spoilt),
                "line {line}, column {}: {:?} is not a number{advice}",
                column + 1,
                cut(name)
            );
            return Ok(());
        }
        let mut records = self.records(0);
        while let Some(record) = records.next()? {
            let (is_title, width) = (record.span.start < self.start, self.names.len());
            // pandas numbers columns that have no names, after an empty cell for its index.
            let pandas = once(String::new()).chain((1..width).map(|i| (i - 1).to_string()));
            let doubtful = match is_title {
                true => width > 1 && record.raw.len() == width,
                false => record.cells().eq(pandas),
            };
            ensure!(
                !doubtful,
                "line {0} may be a header or a row: pass --header-line {0}, or 0 if it is a row",
                self.line(record.span.start)
            );
            if !is_title {
                break;
            }
        }
        Ok(())
    }

    /// How a message refers to a column.
    pub fn label(&self, index: usize) -> String {
        match &*self.names[index] {
            "" => format!("{}", index + 1),
            name => format!("{} ({})", index + 1, cut(name).escape_debug()),
        }
    }

    pub fn list(&self) -> String {
        let width = self.names.len();
        if self.header.is_some() {
            return format!("the columns are {}", listed((0..width).map(|i| self.label(i))));
        }
        let has_words =
            self.head.first().is_none_or(|row| row.span.start > 0 || !row.is_all_numbers());
        let see = if has_words { " (see --header-line)" } else { "" };
        format!("no header was found{see}, and the columns are 1 to {width}")
    }
}

/// Where the header on a 1-based line starts, past any comment marker.
fn header_start(text: &str, line: usize, markers: Markers) -> Result<usize> {
    let (start, _) = lines(text, 0..text.len()).nth(line - 1).ok_or_else(|| {
        let last_line = line_at(text, text.trim_end().len());
        anyhow!("--header-line is {line}, but there are {last_line} lines")
    })?;
    let words = text[start..].trim_start_matches(|c| c == ' ' || markers.0.contains(&c));
    Ok(text.len() - words.len())
}
