//! Weights from a column of a table.

use anyhow::{Context, Result, anyhow, bail, ensure};

use super::doubts;
use super::layout::Layout;
use super::number::{Float, Notation, Role, is_number};
use super::records::Record;
use super::request::Request;
use super::row::Row;
use super::table::{Table, Weighing};
use super::words::{cut, is_name, names_weights};
use crate::memory;

pub fn read<'a, F: Float>(layout: &Layout<'a>, request: &Request<'_>) -> Result<Table<'a, F>> {
    if let Some(record) = layout.records(layout.header.as_ref().map_or(0, |h| h.start)).next()? {
        check_quotes(layout, record)?;
    }
    if request.header_line.is_none() && request.weight_name().is_none() {
        check_for_numbers(layout, request)?;
    }
    ensure!(layout.records(layout.start).next()?.is_some(), "there are no rows of data");
    let column = match request.weights {
        Some(given) => layout.column(given)?,
        None if layout.names.len() == 1 => 0,
        None => bail!("choose a column with --weights or --log-weights; {}", layout.list()),
    };
    if request.header_line.is_none() {
        layout.check_guess(column, request)?;
    }
    let proposal = request.proposal.map(|given| layout.column(given)).transpose()?;
    ensure!(proposal != Some(column), "the target and the proposal are the same column");
    let extras: Vec<_> =
        request.extras.iter().map(|given| layout.column(given)).collect::<Result<_>>()?;

    let weighing = Weighing { column, logs: request.logs, proposal };
    let mut table = Table::new(layout.text, layout.delimiter, weighing, layout.names.len());
    table.header = layout.header.clone().map(|span| &layout.text[span]);
    let name = |&column: &usize| match &*layout.names[column] {
        "" => format!("column {}", column + 1),
        name => name.into(),
    };
    table.extra_names = extras.iter().map(name).collect();

    let (mut records, mut notation) =
        (layout.records(layout.start), Notation::new(request.decimal));
    while let Some(record) = records.next()? {
        check_quotes(layout, record)?;
        if let Err(cause) = add_row(&mut table, layout, record, request, &extras, &mut notation) {
            ensure!(
                !(table.weights.is_empty() && may_be_header(record, column, request)),
                "{cause:#}; if this line is the header, pass --header-line {}",
                layout.line(record.span.start)
            );
            return Err(cause);
        }
    }
    notation.check(layout.mark, layout.text)?;
    leave_out_variational_mean(&mut table, layout);
    table.finish().with_context(|| format!("column {}", layout.label(column)))?;
    let doubts = doubts::about(&table, layout, request, &notation, &extras);
    table.warnings.extend(doubts.map(|doubt| format!("warning: {doubt}")));
    Ok(table)
}

fn add_row<'a, F: Float>(
    table: &mut Table<'a, F>,
    layout: &Layout<'a>,
    record: &Record<'a>,
    request: &Request<'_>,
    extras: &[usize],
    notation: &mut Notation,
) -> Result<()> {
    let (start, width) = (record.span.start, table.width);
    let mut read = |column: usize, role| {
        notation.read::<F>(record.cell(column), role, start).map_err(|cause| {
            anyhow!("line {}, column {}: {cause}", layout.line(start), layout.label(column))
        })
    };
    let mut weight = read(table.weighing.column, request.weight_role())?;
    if let Some(proposal) = table.weighing.proposal {
        weight = weight - read(proposal, Role::Value)?;
        ensure!(
            weight.into() < f64::INFINITY,
            "line {}: the target less the proposal is too large for {}",
            layout.line(start),
            std::any::type_name::<F>()
        );
    }
    for &column in extras {
        memory::push(&mut table.extras, read(column, request.extra_role)?.into())?;
    }
    let found = record.raw.len();
    ensure!(
        found >= width && (width..found).all(|column| record.cell(column).is_empty()),
        "line {}: there are {found} cells, not {width} (see --delimiter)",
        layout.line(start)
    );
    table.push(&layout.text[record.span.clone()], weight)
}

/// Refuses rows of several cells with no number among them, where any guess at the header is wrong.
fn check_for_numbers(layout: &Layout<'_>, request: &Request<'_>) -> Result<()> {
    let (mut records, mut count, mut last) = (layout.records(0), 0, None);
    while let Some(record) = records.next()? {
        let row = Row::new(record);
        if row.is_data() || record.stray_quote.is_some() {
            return Ok(());
        }
        (count, last) = (count + 1, Some(row));
    }
    let Some(last) = last.filter(|last| count > 1 && last.len > 1) else { return Ok(()) };
    let number = request.weights.and_then(|given| given.parse::<usize>().ok());
    match number.and_then(|number| Some((number, last.cells.get(number.checked_sub(1)?)?))) {
        Some((number, cell)) => {
            bail!("column {number} holds no numbers: its last cell is {:?}", cut(cell))
        }
        None => bail!("no column holds numbers (see --delimiter)"),
    }
}

fn check_quotes(layout: &Layout<'_>, record: &Record<'_>) -> Result<()> {
    let Some(quote) = record.stray_quote else { return Ok(()) };
    bail!(
        "line {}: a quote is never closed at the end of a cell: {:?}",
        layout.line(quote),
        cut(layout.text[quote..record.span.end].trim_end())
    )
}

/// Whether a first row that could not be read may be the header that the guess missed.
fn may_be_header(record: &Record<'_>, column: usize, request: &Request<'_>) -> bool {
    let cell = record.cell(column);
    request.header_line.is_none()
        && request.weight_name().is_none()
        && is_name(cell)
        && (names_weights(cell) || !record.cells().any(is_number))
}

/// Stan's ADVI writes the mean of its approximation first, with zeros for its densities.
fn leave_out_variational_mean<F: Float>(table: &mut Table<'_, F>, layout: &Layout<'_>) {
    let Some(first) = layout.head.first() else { return };
    let is_zero = |name: &str| {
        let cell = layout.column(name).ok().and_then(|column| first.cells.get(column));
        cell.is_some_and(|cell| cell.parse() == Ok(0.0))
    };
    if ["lp__", "log_p__", "log_g__"].into_iter().all(is_zero) {
        table.weights[0] = F::from(if table.weighing.logs { f32::NEG_INFINITY } else { 0.0 });
        table.warnings.push(format!(
            "note: line {} is the mean of Stan's variational fit, not a draw, so it is never drawn",
            layout.line(first.span.start)
        ));
    }
}
