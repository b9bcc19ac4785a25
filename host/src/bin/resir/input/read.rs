//! The choice between reading text as a table and as an array.

use anyhow::{Result, bail};

use super::layout::Layout;
use super::number::Float;
use super::records::Markers;
use super::request::Request;
use super::table::Table;
use super::text::{line_at, lines};
use super::{array, columns, foreign};

pub fn parse<'a, F: Float>(text: &'a str, request: &Request<'_>) -> Result<Table<'a, F>> {
    table_or_array(text, request).or_else(|error| {
        refuse_fences(text, |bare| table_or_array::<F>(bare, request).map(drop))?;
        Err(error)
    })
}

fn table_or_array<'a, F: Float>(text: &'a str, request: &Request<'_>) -> Result<Table<'a, F>> {
    let read = |markers| {
        let layout = Layout::find(text, markers, request);
        if !layout.as_ref().is_ok_and(Layout::is_plain)
            && let arrays @ [_, ..] = &array::find(text, request)?[..]
        {
            return array::read(text, arrays, request);
        }
        columns::read(&layout?, request)
    };
    // A name or a cell may start with %, so it marks comments only in a file that needs it to.
    let has_comments = |table: &Table<'_, F>| table.row(0).starts_with("% ");
    match read(Markers::USUAL) {
        usual
            if text.trim_start().starts_with('%') && usual.as_ref().map_or(true, has_comments) =>
        {
            read(Markers::MATLAB)
        }
        usual => usual.or_else(|error| foreign::refuse_records(text).and(Err(error))),
    }
}

/// Refuses text that has Markdown's fences: for the fault that `read` finds without them, if there
/// is one, and otherwise for the fences.
fn refuse_fences(text: &str, read: impl FnOnce(&str) -> Result<()>) -> Result<()> {
    let is_fence = |line: &str| ["```", "~~~"].iter().any(|mark| line.trim().starts_with(mark));
    let fences = || lines(text, 0..text.len()).filter(|(_, line)| is_fence(line));
    let Some((last, _)) = fences().last() else { return Ok(()) };
    let mut bare = String::new();
    bare.try_reserve_exact(text.len())?;
    bare.push_str(text);
    for (at, line) in fences() {
        bare.replace_range(at..at + line.len(), &" ".repeat(line.len()));
    }
    read(&bare)?;
    bail!(
        "line {} is a Markdown fence; remove the fences, or run: \
         grep -vE '^ *(```|~~~)' FILE | resir resample - ...",
        line_at(text, last)
    )
}
