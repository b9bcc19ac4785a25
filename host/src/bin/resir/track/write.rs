//! The tables and the CSV.

use std::io::{Result, Write};

use resir_host::tracking::Method;

use super::figures::{Accuracy, Case, Coverage, Figures, Row};

/// Some text, and a table under it.
struct Table {
    title: String,
    header: String,
    lines: Vec<String>,
}

fn name(method: Method) -> String {
    format!("{method:?}").to_lowercase()
}

/// At least so many significant digits, but no more than four decimals.
pub fn rounded(x: f64, digits: u8) -> String {
    match (1e-4..1e7).contains(&x) {
        true => {
            format!("{x:.*}", (f64::from(digits - 1) - x.log10().floor()).clamp(0.0, 4.0) as usize)
        }
        false => format!("{x:.1e}"),
    }
}

fn rows(cases: &[Case]) -> impl Iterator<Item = (&Case, &Row)> {
    cases.iter().flat_map(|case| case.rows.iter().map(move |row| (case, row)))
}

/// A column for each method.
fn columns(methods: &[Method], cell: impl Fn(Method) -> Option<String>) -> String {
    methods.iter().map(|&method| format!(" {:>14}", cell(method).unwrap_or("-".into()))).collect()
}

fn names(methods: &[Method]) -> String {
    columns(methods, |method| Some(name(method)))
}

fn remarks(&Figures { refused, unsmoothed, .. }: &Figures) -> String {
    let refused = (refused > 0).then(|| format!("  ({refused} readings refused)"));
    let percent = rounded(100.0 * unsmoothed, 2);
    let unsmoothed = (unsmoothed > 0.0).then(|| format!("  ({percent}% of steps not smoothed)"));
    refused.into_iter().chain(unsmoothed).collect()
}

fn from_the_truth(cases: &[Case]) -> Table {
    let mut lines = Vec::new();
    for (case, row) in rows(cases) {
        for figures @ &Figures { method, runs, accuracy, mean_calls, worst_calls, .. } in
            &row.figures
        {
            let Some(Accuracy { distance, lost, coverage }) = accuracy else { continue };
            let len = if method == Method::Ekf { "-".into() } else { row.len.to_string() };
            let remark = remarks(figures);
            lines.push(format!(
                "{:16}{len:>10}  {:12}{:>9}{:>9}{:8.0}%{mean_calls:6.0}{worst_calls:7.0}{remark}",
                case.label,
                name(method),
                rounded(distance, 3),
                format!("{lost}/{runs}"),
                100.0 * coverage,
            ));
        }
    }
    let title = "The distance from the truth is a root mean square, in the median of the runs.\n\
                 The coverage is the share of 95% regions that hold the truth.\n\
                 The calls are of the sensor's model, in a step that reads: the mean, and the worst.";
    let header = "case             particles  method       distance     lost coverage calls  worst";
    Table { title: title.into(), header: header.into(), lines }
}

fn least_particles(cases: &[Case], methods: &[Method]) -> Table {
    let line = |case: &Case| {
        let cells = columns(methods, |method| match (method, case.least(method)?) {
            (Method::Ekf, _) => Some("within".into()),
            (_, row) => Some(row.len.to_string()),
        });
        Some(format!("{:16}{:>10}{cells}", case.label, rounded(case.best()?, 3)))
    };
    Table {
        title: "The least number of particles that comes within 5% of the best distance.".into(),
        header: format!("{:16}{:>10}{}", "case", "best", names(methods)),
        lines: cases.iter().filter(|case| case.rows.len() > 1).filter_map(line).collect(),
    }
}

fn gains(cases: &[Case], methods: &[Method], reference: u32) -> Table {
    let line = |(case, row): (&Case, &Row)| {
        let cell = |method| {
            let figures = row.of(method)?;
            let gains = row.gains(figures).map(|gains| gains.map(|gain| rounded(gain, 2)));
            let found = figures.found.map(|share| format!("{:.1}%", 100.0 * share));
            gains.map(|[median, mean]| format!("{median} ({mean})")).or(found)
        };
        cell(Method::Textbook)?;
        Some(format!("{:16}{:10}{}", case.label, row.len, columns(methods, cell)))
    };
    Table {
        title: format!(
            "The textbook's error over each method's: in the median of the runs, and (in the \
             mean).\nAn error is the squared distance from the mean of {reference} textbook \
             particles, summed over time.\nFor a lost robot, the share of runs that find it."
        ),
        header: format!("{:16} particles{}", "case", names(methods)),
        lines: rows(cases).filter_map(line).collect(),
    }
}

fn intervals(coverages: &[Coverage]) -> Table {
    let line = |Coverage { label, len, share, error, .. }: &Coverage| {
        format!(
            "{label:16}{len:10} {:>14}",
            format!("{:.1}% ± {:.1}", 100.0 * share, 100.0 * error)
        )
    };
    Table {
        title: format!(
            "The share of 95% intervals that hold the truth, over {} runs, by the number of \
             coordinates.",
            coverages.first().map_or(0, |coverage| coverage.runs)
        ),
        header: format!("{:16} particles{}", "case", names(&[Method::Tracker])),
        lines: coverages.iter().map(line).collect(),
    }
}

pub fn text(
    cases: &[Case],
    coverages: &[Coverage],
    methods: &[Method],
    reference: u32,
    out: &mut impl Write,
) -> Result<()> {
    let tables = [
        from_the_truth(cases),
        least_particles(cases, methods),
        gains(cases, methods, reference),
        intervals(coverages),
    ];
    let tables = tables.iter().filter(|table| !table.lines.is_empty());
    let text =
        |Table { title, header, lines }: &_| format!("{title}\n\n{header}\n{}\n", lines.join("\n"));
    write!(out, "{}", tables.map(text).collect::<Vec<_>>().join("\n"))
}

fn quantities(case: &Case, row: &Row, figures: &Figures) -> Vec<(&'static str, f64)> {
    let mut all = Vec::new();
    if let Some(([median, mean], gains)) = figures.errors.zip(row.gains(figures)) {
        all.extend([("median-error", median), ("mean-error", mean)]);
        all.extend([("median-gain", gains[0]), ("mean-gain", gains[1])]);
    }
    all.extend(figures.found.map(|share| ("found", share)));
    if let Some(Accuracy { distance, lost, coverage }) = figures.accuracy {
        let lost = lost as f64 / figures.runs as f64;
        all.extend([("distance", distance), ("lost", lost), ("coverage", coverage)]);
    }
    all.extend([("mean-calls", figures.mean_calls), ("worst-calls", figures.worst_calls)]);
    all.push(("refused", figures.refused as f64));
    if figures.method == Method::Smoother {
        all.push(("unsmoothed", figures.unsmoothed));
    }
    let is_least = case.least(figures.method).is_some_and(|least| least.len == row.len);
    if is_least && figures.method != Method::Ekf {
        all.push(("least-particles", row.len.into()));
    }
    all
}

pub fn csv(cases: &[Case], coverages: &[Coverage], out: &mut impl Write) -> Result<()> {
    writeln!(out, "case,particles,method,quantity,value")?;
    for (case, row) in rows(cases) {
        for figures in &row.figures {
            let (label, len, method) = (&case.label, row.len, name(figures.method));
            for (quantity, value) in quantities(case, row, figures) {
                writeln!(out, "{label},{len},{method},{quantity},{value:e}")?;
            }
        }
    }
    for Coverage { label, len, share, error, .. } in coverages {
        writeln!(out, "{label},{len},tracker,coverage,{share:e}")?;
        writeln!(out, "{label},{len},tracker,coverage-error,{error:e}")?;
    }
    Ok(())
}
