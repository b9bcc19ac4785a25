//! From a cell to a number, with a decimal point or a decimal comma.

use std::str::FromStr;

use super::records::FORMULA_ERRORS;

/// A decimal mark.
#[derive(Clone, Copy, Debug, PartialEq, clap::ValueEnum)]
pub enum Mark {
    Point,
    Comma,
}

impl Mark {
    /// The decimal mark, and the other one, which may separate thousands.
    fn chars(self) -> (char, char) {
        if self == Self::Point { ('.', ',') } else { (',', '.') }
    }

    fn other(self) -> Self {
        if self == Self::Point { Self::Comma } else { Self::Point }
    }

    fn parse<F: FromStr>(self, cell: &str) -> Option<F> {
        let (decimal, thousands) = self.chars();
        if (self == Self::Point || !cell.contains('.'))
            && let Ok(number) = cell.parse()
        {
            return Some(number);
        }
        if cell.ends_with(',') {
            return None;
        }
        let cell = cell.replace('−', "-").replace('∞', "inf");
        let (whole, fraction) = cell.split_once(decimal).unwrap_or((&cell, ""));
        if fraction.contains(thousands)
            || whole.contains(thousands) && !is_grouped(whole, thousands)
        {
            return None;
        }
        cell.replace(thousands, "").replace(decimal, ".").parse().ok()
    }
}

/// Whether this is digits in threes, such as 12,345.
fn is_grouped(whole: &str, thousands: char) -> bool {
    let mut groups = whole.trim_start_matches(['-', '+']).split(thousands);
    let digits = |group: &str| group.bytes().all(|byte| byte.is_ascii_digit());
    groups.next().is_some_and(|first| {
        matches!(first.len(), 1..=3) && digits(first) && !first.starts_with('0')
    }) && groups.all(|group| group.len() == 3 && digits(group))
}

pub fn is_number(cell: &str) -> bool {
    [Mark::Point, Mark::Comma].iter().any(|mark| mark.parse::<f64>(cell).is_some())
}

/// Whether a cell says that its value is missing.
pub fn is_missing(cell: &str) -> bool {
    let marks = ["", "NA", "N/A", "null", "none", "missing", "?", "-", "."];
    marks.iter().chain(&FORMULA_ERRORS).any(|mark| mark.eq_ignore_ascii_case(cell))
}

/// Whether a cell is a number only if its comma is a decimal one.
pub fn needs_decimal_comma(cell: &str) -> bool {
    is_number(cell) && Mark::Point.parse::<f64>(cell).is_none()
}

/// Reads each cell by the mark that it shows, and keeps track of whether that was safe.
pub struct Notation {
    given: Option<Mark>,
    /// For each mark, where it was first used, and whether some cell could only be read by it.
    seen: [Option<(usize, bool)>; 2],
}

impl Notation {
    pub fn new(given: Option<Mark>) -> Self {
        Self { given, seen: [None; 2] }
    }

    /// Reads a cell of the row at `offset`.
    pub fn parse<F: FromStr>(&mut self, cell: &str, offset: usize) -> Option<F> {
        if self.given.is_some() || !cell.contains(['.', ',']) {
            return self.given.unwrap_or(Mark::Point).parse(cell);
        }
        let likely = if cell.contains(',') { Mark::Comma } else { Mark::Point };
        let (mark, number) = [likely, likely.other()]
            .into_iter()
            .find_map(|mark| Some((mark, mark.parse(cell)?)))?;
        let (_, certain) = self.seen[mark as usize].get_or_insert((offset, false));
        *certain = *certain || mark.other().parse::<f64>(cell).is_none();
        Some(number)
    }

    /// The offset of a row that may have been misread, and why. `usual` is the mark that the rest
    /// of the file suggests.
    pub fn doubt(&self, usual: Mark) -> Option<(usize, &'static str)> {
        match (self.seen, usual) {
            ([Some((point, _)), Some((comma, _))], _) => {
                Some((point.max(comma), "numbers have both points and commas"))
            }
            ([Some((offset, false)), _], Mark::Comma) => {
                Some((offset, "the point may separate thousands"))
            }
            ([_, Some((offset, false))], Mark::Point) => {
                Some((offset, "the comma may separate thousands"))
            }
            _ => None,
        }
    }
}
