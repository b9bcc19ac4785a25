//! The cost table: measuring it, holding it to its limits, and comparing it with the recorded one.

use anyhow::{Context, Result, bail, ensure};

use crate::elf::Image;
use crate::tools::Toolchain;

const PAGE: &str = "../../docs/firmware-costs.md";
/// The page is prose down to this, and generated from it on.
const MARKER: &str = "<!-- Written by tests/firmware/run --update. -->\n";
const SIZES: [f64; 3] = [64.0, 256.0, 1024.0];

/// What the cost image reports for one subject.
pub struct Run {
    name: String,
    /// Instructions per particle at each size.
    typical: [f64; 3],
    worst: [f64; 3],
    stack: f64,
    words: f64,
}

pub struct Row {
    fast: Run,
    small: Run,
    flash: u64,
    uses_f64: bool,
}

pub fn runs(tools: &Toolchain, profile: &str) -> Result<Vec<Run>> {
    let log = tools.run(&tools.build("images", "cost", profile, |cargo| cargo)?)?;
    let parse = |line: &str| {
        let (name, numbers) = line.split_once(' ')?;
        let numbers: Vec<f64> = numbers.split([' ', ',', '[', ']']).flat_map(str::parse).collect();
        let numbers: [f64; 8] = numbers.try_into().ok()?;
        let each = |start| std::array::from_fn(|i| numbers[start + i] / SIZES[i]);
        Some(Run {
            name: name.to_owned(),
            typical: each(0),
            worst: each(3),
            stack: numbers[6],
            words: numbers[7],
        })
    };
    log.lines().map(|line| parse(line).with_context(|| format!("cannot read {line:?}"))).collect()
}

/// Adds the flash that each subject takes to its runs at both profiles.
pub fn rows(tools: &Toolchain, fast: Vec<Run>, small: Vec<Run>) -> Result<Vec<Row>> {
    let link = |subject: String| {
        Image::read(
            &tools.build("images", "flash", "small", |cargo| cargo.env("SUBJECT", subject))?,
        )
    };
    let empty = link("none".into())?.flash;
    let row = |(number, (fast, small)): (usize, _)| {
        let image = link(number.to_string())?;
        Ok(Row { fast, small, flash: image.flash - empty, uses_f64: image.uses_f64() })
    };
    fast.into_iter().zip(small).enumerate().map(row).collect()
}

pub fn table(target: &str, rows: &[Row]) -> String {
    let mut table = format!(
        "\n## {target}\n\n\
         | call | N = 64 | N = 256 | N = 1,024 | at \"s\" | flash | stack | RAM | words |\n\
         | --- | ---: | ---: | ---: | ---: | ---: | ---: | ---: | ---: |\n"
    );
    for Row { fast, small, flash, .. } in rows {
        let [a, b, c] = [0, 1, 2].map(|i| format!("{:.1} / {:.1}", fast.typical[i], fast.worst[i]));
        let stored =
            ["multinomial", "antithetic", "cdf"].iter().any(|word| fast.name.contains(word));
        let ram = if stored { 8 } else { 0 };
        table += &format!(
            "| {} | {a} | {b} | {c} | {:.1} | {flash} | {} / {} | {ram} | {} |\n",
            fast.name, small.typical[2], fast.stack, small.stack, fast.words
        );
    }
    table
}

/// The limits that the kernel is held to, at N = n = 1,024.
pub fn check_limits(target: &str, rows: &[Row]) -> Result<()> {
    let row =
        |name: &str| rows.iter().find(|row| row.fast.name == name).context("a subject is missing");
    let ratios = match target {
        "Cortex-M0" => {
            &[("systematic", 0.125), ("systematic-logs", 0.125), ("systematic-cdf-logs", 0.125)][..]
        }
        "Cortex-M4F" => &[("systematic", 1.1), ("systematic-cdf-logs", 1.0)],
        _ => &[],
    };
    for &(name, limit) in ratios {
        let textbook = if name.ends_with("logs") { "textbook-logs" } else { "textbook" };
        let ratio = row(name)?.fast.typical[2] / row(textbook)?.fast.typical[2];
        ensure!(
            ratio <= limit,
            "{name} takes {ratio:.3} of the textbook's instructions, over {limit}"
        );
    }
    for name in ["systematic", "lhs"] {
        let Row { fast, small, flash, uses_f64 } = row(name)?;
        ensure!(
            fast.worst[2] <= 1.5 * fast.typical[2],
            "{name}: the worst weights cost over 1.5 times the typical"
        );
        ensure!(*flash <= 2048, "{name}: over 2 KiB of flash");
        ensure!(fast.stack.max(small.stack) <= 256.0, "{name}: over 256 bytes of stack");
        ensure!(!uses_f64, "{name}: links an f64 routine");
    }
    Ok(())
}

/// Rewrites the recorded tables, or fails if a figure has moved by over 1% under the same compiler.
pub fn record(compiler: &str, tables: &str, update: bool) -> Result<()> {
    let page = std::fs::read_to_string(PAGE)?;
    let (prose, recorded) = page.split_once(MARKER).context("the cost page has no marker")?;
    let heading = format!("\nCompiler: {compiler}.\n");
    if update {
        return Ok(std::fs::write(PAGE, [prose, MARKER, &heading, tables].concat())?);
    }
    let Some(recorded) = recorded.strip_prefix(&heading) else {
        println!(
            "The recorded costs are from another compiler, so only the fixed limits were checked."
        );
        return Ok(());
    };
    let close = |(old, new): (&str, &str)| match (old.parse::<f64>(), new.parse::<f64>()) {
        (Ok(old), Ok(new)) => (new - old).abs() <= 0.01 * old,
        _ => old == new,
    };
    ensure!(
        recorded.lines().count() == tables.lines().count(),
        "the recorded costs have other rows"
    );
    for (old, new) in recorded.lines().zip(tables.lines()) {
        if !old.split(' ').zip(new.split(' ')).all(close) {
            bail!(
                "a cost has changed; if that is intended, rerun with --update\nwas {old}\nnow {new}"
            );
        }
    }
    Ok(())
}
