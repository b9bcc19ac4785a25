//! A file's first rows under one delimiter, and which of them is the header.
//!
//! A wrong guess must end in an error, never in a lost row: only lines above a header, or lines
//! with no number in them, are ever passed over as a title.

use std::ops::Range;

use super::layout::{Hints, Layout, same_name};
use super::number::{Mark, is_missing, is_number, needs_decimal_comma};
use super::records::{Delimiter, Records};

/// Rows that the guess is based on.
const SAMPLE: usize = 200;

struct Row {
    span: Range<usize>,
    comment: Option<Range<usize>>,
    after_blank: bool,
    /// The cells, less any empty ones at the end.
    cells: Vec<String>,
    /// The number of cells, with those.
    len: usize,
}

impl Row {
    /// Whether a cell is a number, a misspelt one or a mark for a missing one.
    fn is_data(&self) -> bool {
        let misspelt = |cell: &str| {
            self.len == 1
                && cell.trim_start_matches(['-', '+', '.']).starts_with(char::is_numeric)
                && !cell.contains(' ')
        };
        let datum = |cell: &String| {
            is_number(cell) || misspelt(cell) || is_missing(cell) && !cell.is_empty()
        };
        self.cells.is_empty() || self.cells.iter().any(datum)
    }

    fn is_all_numbers(&self) -> bool {
        self.cells.iter().all(|cell| is_number(cell))
    }

    fn names_weights(&self) -> bool {
        let known = ["w", "lw", "logw", "log_w", "p", "prob", "probability"];
        let names = |cell: String| cell.contains("weight") || known.contains(&&*cell);
        self.cells.iter().map(|cell| cell.to_lowercase()).any(names)
    }

    fn has(&self, column: &str) -> bool {
        column.parse::<usize>().is_err() && self.cells.iter().any(|cell| same_name(cell, column))
    }
}

/// The first rows, as one delimiter splits them.
pub struct Sample<'a> {
    text: &'a str,
    delimiter: Delimiter,
    rows: Vec<Row>,
    /// The usual number of cells in a row of data.
    width: usize,
}

impl<'a> Sample<'a> {
    /// Stops at a malformed row, which the full read will report.
    pub fn new(text: &'a str, start: usize, delimiter: Delimiter) -> Self {
        let (mut records, mut rows) = (Records::new(text, start, delimiter), Vec::new());
        let mut cells_left = 1 << 20;
        while rows.len() < SAMPLE
            && cells_left > 0
            && let Ok(Some(record)) = records.next()
        {
            let mut cells: Vec<String> = record.cells().map(String::from).collect();
            let len = cells.len();
            cells.truncate(
                cells.iter().rposition(|cell| !cell.is_empty()).map_or(0, |last| last + 1),
            );
            cells_left -= len.min(cells_left);
            rows.push(Row {
                span: record.span,
                comment: record.comment,
                after_blank: record.after_blank,
                cells,
                len,
            });
        }
        let mut widths: Vec<_> =
            rows.iter().filter(|row| row.is_data()).map(|row| row.cells.len()).collect();
        widths.sort_unstable();
        let width = widths.get(widths.len() / 2).map_or(1, |&width| width.max(1));
        Self { text, delimiter, rows, width }
    }

    fn data(&self) -> impl Iterator<Item = &Row> {
        self.rows.iter().filter(|row| row.is_data())
    }

    /// Whether the delimiter cuts numbers out of the rows, and leaves no commas dangling.
    pub fn splits(&self) -> bool {
        let last_half = &self.rows[self.rows.len() / 2..];
        let cut = |row: &&Row| {
            row.len > 1
                && row.is_data()
                && !row.cells.first().is_some_and(|cell| cell.ends_with(','))
        };
        2 * last_half.iter().filter(cut).count() >= last_half.len().max(1)
    }

    pub fn ends_in_numbers(&self) -> bool {
        self.rows.last().is_some_and(Row::is_all_numbers)
    }

    pub fn is_one_column(&self) -> bool {
        self.width == 1 && self.ends_in_numbers() && self.data().all(Row::is_all_numbers)
    }

    pub fn first_width(&self) -> usize {
        self.rows.first().map_or(0, |row| row.len)
    }

    pub fn has_fitting_header(&self, hints: &Hints<'_>) -> bool {
        self.header(hints)
            .and_then(|i| self.rows.get(i))
            .is_some_and(|row| row.cells.len() == self.width)
    }

    /// The index of the header among the rows.
    fn header(&self, hints: &Hints<'_>) -> Option<usize> {
        if let Some(line) = hints.header_line {
            // The sample starts at that line.
            return (line > 0).then_some(0);
        }
        let wide = |row: &Row| row.cells.len() >= self.width || self.has_row_names(row);
        let named = |row: &Row| hints.columns.iter().any(|column| row.has(column));
        let before_numbers =
            self.rows.iter().take_while(|row| !(wide(row) && row.is_all_numbers()));
        let top = &self.rows[..before_numbers.count()];
        let exact = |row: &Row| named(row) && row.cells.len() == self.width;
        if let Some(header) = top
            .iter()
            .position(exact)
            .or_else(|| top.iter().position(|row| named(row) && wide(row)))
        {
            return Some(header);
        }
        let top = &top[..top
            .iter()
            .position(|row| row.cells.len() == self.width && row.is_data())
            .unwrap_or(top.len())];
        let mut fitting = (0..top.len())
            .filter(|&i| top[i].cells.len() == self.width || self.has_row_names(&top[i]));
        // Of two that fit, the later may be a row with a bad weight, unless something sets it apart.
        let set_apart = fitting.clone().rfind(|&i| top[i].after_blank || top[i].names_weights());
        let misfit = top.last().filter(|row| {
            row.cells.len() > 1 && !row.is_data() && self.delimiter != Delimiter::Space
        });
        set_apart.or(fitting.next()).or(misfit.map(|_| top.len() - 1))
    }

    /// R leaves out the name of its column of row names.
    fn has_row_names(&self, header: &Row) -> bool {
        let quoted = |row: &Row| self.text[row.span.clone()].starts_with('"');
        header.cells.len() + 1 == self.width && quoted(header) && self.data().all(quoted)
    }

    /// NumPy writes its header as a comment.
    fn commented_header(&self, first: &Row, hints: &Hints<'_>) -> Option<Row> {
        let span = first.comment.clone()?;
        let row = Sample::new(&self.text[..span.end], span.start, self.delimiter).rows.pop()?;
        let plausible = hints.columns.iter().any(|column| column.parse::<usize>().is_err())
            || self.width > 1 && self.delimiter != Delimiter::Space
            || row.names_weights();
        (plausible && row.cells.len() == self.width && !row.is_data()).then_some(row)
    }

    pub fn layout(&self, hints: &Hints<'_>) -> Layout {
        let commented;
        let (header, rest) = match self.header(hints) {
            Some(index) => (self.rows.get(index), index + 1),
            None if hints.header_line.is_some() => (None, 0),
            None => {
                let first = self.rows.iter().position(Row::is_data).unwrap_or(0);
                commented = self.rows.get(first).and_then(|row| self.commented_header(row, hints));
                (commented.as_ref(), first)
            }
        };
        let rows = self.rows.get(rest..).unwrap_or_default();
        let mut names = match header {
            Some(header) => header.cells.clone(),
            None => {
                let widest = rows.iter().map(|row| row.cells.len().min(rows[0].len)).max();
                vec![String::new(); widest.unwrap_or(0).max(self.width)]
            }
        };
        if let Some(header) = header {
            if self.has_row_names(header) {
                names.insert(0, String::new());
            }
            // Columns at the end may have empty names.
            names.resize(names.len().max(self.width.min(header.len)), String::new());
        }
        let cells = || rows.iter().flat_map(|row| &row.cells);
        let commas = cells().any(|cell| needs_decimal_comma(cell))
            || self.delimiter == Delimiter::Semicolon
                && self.width > 1
                && cells().any(|cell| cell.contains(',') && is_number(cell));
        let after = |row: &Row| row.span.end;
        Layout {
            delimiter: self.delimiter,
            header: header.map(|header| header.span.clone()),
            names,
            start: rest.checked_sub(1).and_then(|last| self.rows.get(last)).map_or(0, after),
            mark: if commas { Mark::Comma } else { Mark::Point },
        }
    }
}
