//! A file's delimiter, header and columns.

use std::iter::once;
use std::ops::Range;

use anyhow::{Result, anyhow, bail, ensure};

use super::number::Mark;
use super::records::{Delimiter, Records};
use super::sample::Sample;
use super::text::line_at;

pub struct Layout {
    pub delimiter: Delimiter,
    pub header: Option<Range<usize>>,
    /// The header's cells, or empty strings: one for each column.
    pub names: Vec<String>,
    /// Where the data starts.
    pub start: usize,
    /// The decimal mark that the first rows suggest.
    pub mark: Mark,
}

/// What the command line says about the file.
pub struct Hints<'a> {
    pub delimiter: Option<Delimiter>,
    pub decimal: Option<Mark>,
    pub header_line: Option<usize>,
    /// The columns asked for, by name or number.
    pub columns: &'a [&'a str],
}

impl Layout {
    pub fn find(text: &str, hints: &Hints<'_>) -> Result<Self> {
        let start = match hints.header_line {
            Some(line @ 1..) => header_start(text, line)?,
            _ => 0,
        };
        let sample = |delimiter| Sample::new(text, start, delimiter);
        if let Some(delimiter) = hints.delimiter {
            return Ok(sample(delimiter).layout(hints));
        }
        let [tab, semicolon, comma, space] =
            [Delimiter::Tab, Delimiter::Semicolon, Delimiter::Comma, Delimiter::Space].map(sample);
        // In `1,5 2,5` and in `1,5`, the commas may be decimal ones.
        let spaced = space.splits() && space.ends_in_numbers() && !comma.ends_in_numbers();
        let single = semicolon.is_one_column();
        let decimal = spaced || single && hints.decimal == Some(Mark::Comma);
        let candidates = [
            tab.splits().then_some(&tab),
            semicolon.splits().then_some(&semicolon),
            (comma.splits() && !decimal).then_some(&comma),
            space.splits().then_some(&space),
            single.then_some(&semicolon),
        ];
        let mut candidates = candidates.into_iter().flatten();
        let headed = candidates.clone().find(|sample| sample.has_fitting_header(hints));
        // With nothing else to go by, take the delimiter that splits the first row most.
        let fallback =
            [&tab, &comma, &semicolon].into_iter().max_by_key(|sample| sample.first_width());
        let layout = headed.or(candidates.next()).or(fallback).unwrap_or(&comma).layout(hints);
        ensure!(
            !(single && layout.delimiter == Delimiter::Comma && layout.header.is_none())
                || hints.columns.contains(&"2"),
            "this is either two columns or one with decimal commas: pass --delimiter comma or --decimal comma"
        );
        Ok(layout)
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
            [] => bail!("there is no column {given:?}; {}", self.list()),
            _ => bail!("several columns are named {given:?}, so give its number; {}", self.list()),
        }
    }

    /// Refuses a guess at the header that could lose a row or gain one. `given` is how the
    /// weights, which are in `column`, were asked for.
    pub fn check_guess(&self, text: &str, column: usize, given: Option<&str>) -> Result<()> {
        let name = &self.names[column];
        ensure!(
            given.is_some() || !name.to_lowercase().starts_with("log"),
            "{name:?} may hold logs of weights: pass --log-weights 1 or --weights 1"
        );
        let mut records = Records::new(text, 0, self.delimiter);
        if let Some(header) = &self.header {
            let by_name = given.is_some_and(|given| given.parse::<usize>().is_err());
            let spoilt = name.contains(char::is_numeric) && !name.starts_with(char::is_alphabetic);
            let line = line_at(text, header.start);
            ensure!(
                by_name || !(name.is_empty() || spoilt),
                "line {line}, column {}: {name:?} is not a number; \
                 if this line is the header, pass --header-line {line}",
                column + 1
            );
            return Ok(());
        }
        while let Some(record) = records.next()? {
            let (is_title, width) = (record.span.start < self.start, self.names.len());
            // pandas numbers columns that have no names, after an empty cell for its index.
            let pandas = once(String::new()).chain((1..width).map(|i| (i - 1).to_string()));
            let doubtful = match is_title {
                true => width > 1 && record.cells().count() == width,
                false => record.cells().eq(pandas),
            };
            let line = || line_at(text, record.span.start);
            ensure!(
                !doubtful,
                "line {0} may be a header or a row: pass --header-line {0}, or 0 if it is a row",
                line()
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
            name => format!("{} ({})", index + 1, name.escape_debug()),
        }
    }

    pub fn list(&self) -> String {
        if self.header.is_none() {
            return format!(
                "no header was found (see --header-line), and the columns are 1 to {}",
                self.names.len()
            );
        }
        let labels: Vec<_> = (0..self.names.len()).map(|index| self.label(index)).collect();
        format!("the columns are {}", labels.join(", "))
    }
}

/// Where the header on a 1-based line starts, past any `#`.
fn header_start(text: &str, line: usize) -> Result<usize> {
    let mut starts = text
        .match_indices(['\n', '\r'])
        .map(|(end, _)| end + 1)
        .filter(|&start| !text[start - 1..].starts_with("\r\n"));
    let start = if line == 1 { Some(0) } else { starts.nth(line - 2) };
    let start = start.filter(|&start| start < text.len()).ok_or_else(|| {
        let last_line = line_at(text, text.trim_end().len());
        anyhow!("--header-line is {line}, but there are {last_line} lines")
    })?;
    Ok(text.len() - text[start..].trim_start_matches(['#', ' ']).len())
}

pub fn same_name(a: &str, b: &str) -> bool {
    a.to_lowercase() == b.trim().to_lowercase()
}
