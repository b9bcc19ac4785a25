//! The recorded costs: the generated part of docs/firmware-costs.md.

use anyhow::{Context, Result, bail, ensure};

const PAGE: &str = "../../docs/firmware-costs.md";
/// The page is prose down to this, and generated from it on.
const MARKER: &str = "<!-- Written by tests/firmware/run --update. -->\n";
/// What each section starts with.
pub const HEADING: &str = "\n## ";

/// Rewrites the sections that were `measured`, or fails if a figure in one has moved by over 1% under
/// the same compiler. `is_whole` says whether they are all the sections.
pub fn record(compiler: &str, measured: &str, is_whole: bool, update: bool) -> Result<()> {
    let page = std::fs::read_to_string(PAGE)?;
    let (prose, recorded) = page.split_once(MARKER).context("the cost page has no marker")?;
    let heading = format!("\nCompiler: {compiler}.\n");
    let write =
        |tables: &str| Ok(std::fs::write(PAGE, [prose, MARKER, &heading, tables].concat())?);
    if update && is_whole {
        return write(measured);
    }
    let Some(recorded) = recorded.strip_prefix(&heading) else {
        ensure!(!update, "the recorded costs are from another compiler, so update all of them");
        println!(
            "The recorded costs are from another compiler, so only the fixed limits were checked."
        );
        return Ok(());
    };
    let mut sections: Vec<_> = recorded.split(HEADING).collect();
    let has_all = sections.len() == measured.split(HEADING).count();
    ensure!(has_all || !is_whole, "the recorded costs have other sections");
    for new in measured.split(HEADING).skip(1) {
        let title = new.lines().next().unwrap_or_default();
        let old = sections.iter_mut().find(|old| old.lines().next() == Some(title));
        let old = old.with_context(|| format!("the recorded costs have no section {title:?}"))?;
        if update {
            *old = new;
        }
        compare(old, new)?;
    }
    if update { write(&sections.join(HEADING)) } else { Ok(()) }
}

fn compare(recorded: &str, measured: &str) -> Result<()> {
    let close = |(old, new): (&str, &str)| match (old.parse::<f64>(), new.parse::<f64>()) {
        (Ok(old), Ok(new)) => (new - old).abs() <= 0.01 * old,
        _ => old == new,
    };
    ensure!(
        recorded.lines().count() == measured.lines().count(),
        "the recorded costs have other rows"
    );
    for (old, new) in recorded.lines().zip(measured.lines()) {
        if !old.split(' ').zip(new.split(' ')).all(close) {
            bail!(
                "a cost has changed; if that is intended, rerun with --update\nwas {old}\nnow {new}"
            );
        }
    }
    Ok(())
}
