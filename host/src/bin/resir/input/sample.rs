//! A file's first rows under one delimiter, and which of them is the header.
//!
//! A wrong guess must end in an error, never in a lost row: only lines above a header, or lines
//! with no number in them, are ever passed over as a title.

use super::number::{Mark, is_grouped, is_number};
use super::records::{Delimiter, Markers, Records};
use super::request::Request;
use super::row::Row;
use super::text::{lines, span_of};

/// Rows that the guess is based on.
const SAMPLE: usize = 200;

/// The first rows, as one delimiter splits them.
pub struct Sample<'a> {
    text: &'a str,
    markers: Markers,
    pub delimiter: Delimiter,
    pub rows: Vec<Row<'a>>,
    /// The usual number of cells in a row of data.
    pub width: usize,
}

impl<'a> Sample<'a> {
    /// Stops at a row that is too long, which the full read will report.
    pub fn new(text: &'a str, start: usize, delimiter: Delimiter, markers: Markers) -> Self {
        let (mut records, mut rows) = (Records::new(text, start, delimiter, markers), Vec::new());
        let mut cells_left = 1 << 20;
        while rows.len() < SAMPLE
            && cells_left > 0
            && let Ok(Some(record)) = records.next()
        {
            cells_left -= record.raw.len().min(cells_left);
            rows.push(Row::new(record));
        }
        let mut widths: Vec<_> =
            rows.iter().filter(|row| row.is_data()).map(|row| row.cells.len()).collect();
        widths.sort_unstable();
        let width = widths.get(widths.len() / 2).map_or(1, |&width| width.max(1));
        Self { text, markers, delimiter, rows, width }
    }

    fn data(&self) -> impl Iterator<Item = &Row<'a>> {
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

    /// Whether it leaves a cell of several numbers with spaces between them.
    pub fn leaves_spaced_numbers(&self) -> bool {
        self.rows.iter().flat_map(|row| &row.cells).any(|cell| {
            let whole = cell.split(['.', ',']).next().unwrap_or(cell);
            let thousands = whole.contains(' ') && is_grouped(whole, ' ');
            cell.contains(' ') && cell.split_whitespace().all(is_number) && !thousands
        })
    }

    pub fn is_rectangular(&self) -> bool {
        self.data().all(|row| row.cells.len() == self.width)
    }

    pub fn ends_in_numbers(&self) -> bool {
        self.rows.last().is_some_and(Row::is_all_numbers)
    }

    pub fn ends_in_two_numbers(&self) -> bool {
        let pair = self.rows.last().and_then(|row| row.cells.last_chunk::<2>());
        pair.is_some_and(|pair| pair.iter().all(|cell| is_number(cell)))
    }

    pub fn is_one_column(&self) -> bool {
        self.width == 1 && self.ends_in_numbers() && self.data().all(Row::is_all_numbers)
    }

    /// Whether it splits the first row and cuts no quoted cell apart, and into how many cells.
    pub fn first_split(&self) -> (bool, usize) {
        let is_whole = |cell: &&str| cell.matches('"').count().is_multiple_of(2);
        let split = |row: &Row| (row.len > 1 && row.cells.iter().all(is_whole), row.len);
        self.rows.first().map_or((false, 0), split)
    }

    /// The decimal mark that the rows from this one on suggest.
    pub fn mark(&self, first: usize) -> Mark {
        let european = self.delimiter == Delimiter::Semicolon && self.width > 1;
        let has_comma = |cell: &&str| {
            Mark::Comma.is_shown_by(cell) || european && cell.contains(',') && is_number(cell)
        };
        let commas = self.rows.iter().skip(first).flat_map(|row| &row.cells).any(has_comma);
        if commas { Mark::Comma } else { Mark::Point }
    }

    pub fn has_fitting_header(&self, request: &Request<'_>) -> bool {
        self.header_index(request)
            .and_then(|i| self.rows.get(i))
            .is_some_and(|row| row.cells.len() == self.width)
    }

    /// The header, and the index of the first row of data.
    pub fn header(&self, request: &Request<'_>) -> (Option<Row<'a>>, usize) {
        match self.header_index(request) {
            Some(index) => (self.rows.get(index).cloned(), index + 1),
            None if request.header_line.is_some() => (None, 0),
            None => {
                let first = self.rows.iter().position(Row::is_data).unwrap_or(0);
                (self.rows.get(first).and_then(|row| self.commented_header(row, request)), first)
            }
        }
    }

    /// The index of the header among the rows.
    fn header_index(&self, request: &Request<'_>) -> Option<usize> {
        if let Some(line) = request.header_line {
            // The sample starts at that line.
            return (line > 0).then_some(0);
        }
        let fits = |row: &Row| row.cells.len() == self.width || self.has_quoted_row_names(row);
        let wide = |row: &Row| row.cells.len() > self.width || fits(row);
        let before_numbers =
            self.rows.iter().take_while(|row| !(wide(row) && row.is_all_numbers()));
        let top = &self.rows[..before_numbers.count()];
        let named = |shaped: &dyn Fn(&Row) -> bool| {
            top.iter().position(|row| request.names().any(|name| row.has(name)) && shaped(row))
        };
        if let Some(header) = named(&|row| row.cells.len() == self.width)
            .or_else(|| named(&wide))
            .or_else(|| named(&|row| row.len == self.width || self.has_row_names(row)))
        {
            return Some(header);
        }
        let top = &top[..top
            .iter()
            .position(|row| row.cells.len() == self.width && row.is_data())
            .unwrap_or(top.len())];
        let mut fitting = (0..top.len()).filter(|&i| fits(&top[i]));
        // Of two that fit, the later may be a row with a bad weight, unless something sets it apart.
        let after_blank = |row: &Row| {
            lines(self.text, row.gap.clone()).any(|(_, line)| self.delimiter.is_blank(line))
        };
        let set_apart = fitting.clone().rfind(|&i| after_blank(&top[i]) || top[i].names_weights());
        let misfit = top.last().filter(|row| {
            row.cells.len() > 1 && !row.is_data() && self.delimiter != Delimiter::Space
        });
        set_apart.or(fitting.next()).or(misfit.map(|_| top.len() - 1))
    }

    fn has_quoted_row_names(&self, header: &Row) -> bool {
        let quoted = |row: &Row| self.text[row.span.clone()].starts_with('"');
        header.cells.len() + 1 == self.width
            && quoted(header)
            && self.data().all(|row| quoted(row) && row.len > header.len)
    }

    /// R leaves out the name of its column of row names. Without quotes, the sign of them is a
    /// first column of words or whole numbers that tells different rows apart.
    pub fn has_row_names(&self, header: &Row) -> bool {
        let rows = || self.rows.iter().filter(|row| row.span.start > header.span.start);
        let is_named = |row: &Row| {
            row.cells.first().is_some_and(|name| {
                (name.parse::<u64>().is_ok() || !is_number(name))
                    && rows()
                        .all(|other| other.cells.first() != Some(name) || other.cells == row.cells)
            })
        };
        self.has_quoted_row_names(header)
            || header.len + 1 == self.width
                && rows().all(is_named)
                && !rows().all(|row| row.may_split_a_number(self.delimiter))
    }

    /// A header that was written as a comment above the `first` row.
    fn commented_header(&self, first: &Row, request: &Request<'_>) -> Option<Row<'a>> {
        let comments = || {
            lines(self.text, first.gap.clone()).filter_map(|(_, line)| self.markers.comment(line))
        };
        let split = |comment: &'a str, delimiter| {
            let mut records = Records::new(self.text, 0, delimiter, self.markers);
            let row = Row::new(records.split(span_of(self.text, comment)).ok()?);
            (row.cells.len() == self.width && !row.is_data()).then_some(row)
        };
        let last = comments().last()?;
        let spaced = self.width == 1 || self.delimiter == Delimiter::Space;
        if request.columns().next().is_none() && !spaced {
            // A column has yet to be chosen, and the names will help.
            return comments().filter_map(|comment| split(comment, self.delimiter)).last();
        } else if request.names().next().is_none() {
            return split(last, self.delimiter).filter(|row| !spaced || row.names_weights());
        }
        // With names to look for, it can be any comment, and need not share the rows' delimiter.
        let mut fitting = [last]
            .into_iter()
            .chain(comments())
            .flat_map(|comment| {
                [self.delimiter, Delimiter::Space, Delimiter::Comma].map(|by| split(comment, by))
            })
            .flatten();
        let first = fitting.next()?;
        let is_named = |row: &Row| request.names().all(|name| row.has(name));
        if is_named(&first) { Some(first) } else { fitting.find(is_named).or(Some(first)) }
    }
}
