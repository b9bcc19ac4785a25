//! Reads logs whose lines are numbers with spaces between them, and may start with a tag.

use std::path::Path;

use anyhow::{Context, Result, bail, ensure};

/// Gives `take` the tag and the numbers of each line, and `finish` what that has built. The tag is
/// empty if the line starts with a number. An error names the file, and any line that it is about.
pub fn read<T: Default, U>(
    path: &Path,
    take: impl Fn(&mut T, &str, &[f64]) -> Result<()>,
    finish: impl FnOnce(T) -> Result<U>,
) -> Result<U> {
    let parse = || {
        let bytes = std::fs::read(path)?;
        let text = encoding_rs::UTF_8.decode(&bytes).0.replace("\r\n", "\n");
        let mut log = T::default();
        for (number, line) in (1..).zip(text.split(['\n', '\r'])) {
            let line = line.trim_matches(|mark: char| mark.is_whitespace() || mark == '\x1a');
            if !line.is_empty() && !line.starts_with('#') {
                let taken = split(line).and_then(|(tag, numbers)| take(&mut log, tag, &numbers));
                taken.with_context(|| format!("line {number}"))?;
            }
        }
        finish(log)
    };
    parse().with_context(|| path.display().to_string())
}

fn split(line: &str) -> Result<(&str, Vec<f64>)> {
    let mut words = line.split_whitespace().zip(1..).peekable();
    let tag = words.next_if(|(word, _)| word.starts_with(char::is_alphabetic));
    let number = |(word, column): (&str, usize)| match word.parse::<f64>() {
        // Anything larger would overflow the models, and is no measurement.
        Ok(number) if number.abs() < 1e12 => Ok(number),
        Ok(number) if number.is_finite() => bail!("column {column}: {number:e} is too large"),
        _ => bail!("column {column}: {:?} is no finite number", shortened(word)),
    };
    Ok((tag.map_or("", |(word, _)| word), words.map(number).collect::<Result<_>>()?))
}

fn shortened(word: &str) -> String {
    word.chars().take(40).collect()
}

/// The error for a line whose tag is not one of those `known`.
pub fn unknown(tag: &str, known: &str) -> anyhow::Error {
    match tag {
        "" => anyhow::anyhow!("it must start with {known}"),
        _ => anyhow::anyhow!("it must start with {known}, not {:?}", shortened(tag)),
    }
}

/// A line's numbers, if there are `N`.
pub fn exactly<const N: usize>(numbers: &[f64]) -> Result<[f64; N]> {
    let count = numbers.len();
    numbers.try_into().ok().with_context(|| format!("there are {count} numbers, not {N}"))
}

/// A number that counts from zero, and is under `len`.
pub fn index(number: f64, len: usize, name: &str) -> Result<usize> {
    let is_index = number.fract() == 0.0 && (0.0..len as f64).contains(&number);
    ensure!(is_index, "the {name} is {number}, but must be a whole number under {len}");
    Ok(number as usize)
}
