//! Reads the files that `host/data/fetch.py` writes, and logs of the same shape.

use std::path::Path;

use anyhow::{Context, Result, bail, ensure};

use super::plaza::Row;

/// A robot's log, of at least `least` rows. A row may lack its odometry, or its range.
pub fn log(path: &Path, least: usize) -> Result<Vec<Row>> {
    let names = ["distance", "turn", "range", "beacon_x", "beacon_y", "true_x", "true_y"];
    read(path, &names, least, |cells| {
        let get = |i: usize| cells[i].with_context(|| format!("{} is missing", names[i]));
        let has = |columns: &[Option<f32>]| columns.iter().any(Option::is_some);
        let (distance, turn) = if has(&cells[..2]) { (get(0)?, get(1)?) } else { (0.0, 0.0) };
        let range = if has(&cells[2..5]) { Some((get(2)?, [get(3)?, get(4)?])) } else { None };
        Ok(Row { distance, turn, range, truth: [get(5)?, get(6)?] })
    })
}

/// The column of daily returns.
pub fn returns(path: &Path) -> Result<Vec<f32>> {
    read(path, &["return"], 1, |cells| cells[0].context("the return is missing"))
}

/// A map's heights, with no header.
pub fn grid(path: &Path) -> Result<Vec<Vec<f32>>> {
    read(path, &[], 2, |cells| {
        ensure!(cells.len() >= 2, "a map needs at least two columns");
        cells.iter().map(|cell| cell.context("a height is missing")).collect()
    })
}

/// Makes something of each row's numbers: those under `names`, or with no names all of them.
fn read<T>(
    path: &Path,
    names: &[&str],
    least: usize,
    make: impl Fn(&[Option<f32>]) -> Result<T>,
) -> Result<Vec<T>> {
    let parse = || {
        let bytes = std::fs::read(path)?;
        let rows = numbers(&encoding_rs::UTF_8.decode(&bytes).0, names)?;
        ensure!(rows.len() >= least, "there are {} rows, and {least} are needed", rows.len());
        rows.iter().map(|(line, row)| make(row).with_context(|| format!("line {line}"))).collect()
    };
    Result::with_context(parse(), || path.display().to_string())
}

/// Each row's line, and its numbers. An empty cell is `None`.
fn numbers(text: &str, names: &[&str]) -> Result<Vec<(usize, Vec<Option<f32>>)>> {
    let text = text.replace("\r\n", "\n");
    let is_filled = |line: &str| !line.trim_matches([' ', '\t', ',', ';', '"', '\x1a']).is_empty();
    let lines = (1..).zip(text.trim_end().split(['\n', '\r']));
    // Below the first line, a # may start a spreadsheet's error.
    let mut lines =
        lines.skip_while(|(_, line)| !is_filled(line) || line.starts_with('#')).peekable();
    let &(top, first) = lines.peek().context("the file is empty")?;
    // One column has no delimiter, so a comma in it is a decimal one.
    let delimiter = [';', '\t', ','].into_iter().find(|&mark| first.contains(mark)).unwrap_or(';');
    let split = |line: &str| -> Vec<String> {
        line.split(delimiter).map(|cell| cell.trim().trim_matches('"').into()).collect()
    };
    let header = split(first);
    let find = |name: &&str| {
        let found = header.iter().position(|cell| cell.eq_ignore_ascii_case(name));
        found.with_context(|| format!("line {top} must be the header, but has no column {name:?}"))
    };
    let columns: Vec<_> = match names {
        [] => (0..split(first.trim_end_matches(delimiter)).len()).collect(),
        _ => names.iter().map(find).collect::<Result<_>>()?,
    };
    let row = |(line, text): (usize, &str)| {
        let (cells, width) = (split(text), header.len());
        ensure!(cells.len() == width, "line {line}: there are {} cells, not {width}", cells.len());
        let number = |&column: &usize| match cells[column].replace(',', ".").parse::<f32>() {
            _ if cells[column].is_empty() => Ok(None),
            Ok(number) if number.is_finite() => Ok(Some(number)),
            _ => {
                bail!(
                    "line {line}, column {}: {:.40?} is no finite number",
                    column + 1,
                    cells[column]
                )
            }
        };
        Ok((line, columns.iter().map(number).collect::<Result<_>>()?))
    };
    // In a single column, a blank line is a missing number.
    let lines = lines.filter(|(_, line)| is_filled(line) || header.len() == 1);
    lines.skip(names.len().min(1)).map(row).collect()
}
