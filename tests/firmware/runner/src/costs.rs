//! The cost table: measuring it, and holding it to its limits.

use anyhow::{Context, Result, ensure};

use crate::elf::Image;
use crate::tools::Toolchain;

const SIZES: [f64; 3] = [64.0, 256.0, 1024.0];
/// The particles in a whole step.
const STEP_SIZE: f64 = 256.0;

/// What the cost image reports for one subject.
struct Run {
    name: String,
    /// Only a whole step has one.
    peer: Option<String>,
    /// Instructions per particle. For a call: typical at each size, then the worst at each. For a
    /// step: resampling, then not.
    costs: Vec<f64>,
    stack: f64,
    /// Only a call has these.
    words: f64,
}

struct Row {
    fast: Run,
    small: Run,
    flash: u64,
    uses_f64: bool,
}

/// Measures a chip, holds it to its limits, and returns its tables.
pub fn measure(tools: &Toolchain) -> Result<String> {
    let rows = rows(tools, runs(tools, "release")?, runs(tools, "small")?)?;
    let table = table(&rows);
    check_limits(tools.target.name, &rows).with_context(|| table.clone())?;
    Ok(table)
}

fn runs(tools: &Toolchain, profile: &str) -> Result<Vec<Run>> {
    let run = |image| tools.run(&tools.build("images", image, profile, |cargo| cargo)?);
    let log = run("cost")? + &run("step_cost")?;
    log.lines().map(|line| parse(line).with_context(|| format!("cannot read {line:?}"))).collect()
}

fn parse(line: &str) -> Option<Run> {
    let (name, numbers) = line.split_once(' ')?;
    let numbers: Vec<f64> = numbers.split([' ', ',', '[', ']']).flat_map(str::parse).collect();
    match (name.split_once('/'), &numbers[..]) {
        (Some((name, peer)), &[resampling, resting, stack]) => {
            let costs = vec![resampling / STEP_SIZE, resting / STEP_SIZE];
            Some(Run { name: name.into(), peer: Some(peer.into()), costs, stack, words: 0.0 })
        }
        (None, &[ref counts @ .., stack, words]) if counts.len() == 2 * SIZES.len() => {
            let costs = counts.iter().zip(SIZES.iter().cycle()).map(|(n, size)| n / size).collect();
            Some(Run { name: name.into(), peer: None, costs, stack, words })
        }
        _ => None,
    }
}

/// Adds the flash that each subject takes to its runs at both profiles.
fn rows(tools: &Toolchain, fast: Vec<Run>, small: Vec<Run>) -> Result<Vec<Row>> {
    let link = |subject: String| {
        Image::read(
            &tools.build("images", "flash", "small", |cargo| cargo.env("SUBJECT", subject))?,
        )
    };
    let (calls, steps): (Vec<_>, _) =
        fast.into_iter().zip(small).partition(|(run, _)| run.peer.is_none());
    let mut rows = Vec::new();
    for (kind, runs) in [("call", calls), ("step", steps)] {
        let empty = link(kind.into())?.flash;
        for (number, (fast, small)) in runs.into_iter().enumerate() {
            let image = link(format!("{kind}{number}"))?;
            rows.push(Row { fast, small, flash: image.flash - empty, uses_f64: image.uses_f64() });
        }
    }
    Ok(rows)
}

fn find<'a>(rows: &'a [Row], name: &str) -> Option<&'a Row> {
    rows.iter().find(|row| row.fast.name == name)
}

/// The peer's instructions over a step's, when resampling and when not.
fn gains(rows: &[Row], step: &Run) -> Option<[f64; 2]> {
    let peer = &find(rows, step.peer.as_ref()?)?.fast;
    Some([0, 1].map(|i| peer.costs[i] / step.costs[i]))
}

fn table(rows: &[Row]) -> String {
    let mut steps = String::from(
        "| step | resampling | ratio | not resampling | ratio | at \"s\" | flash | stack |\n\
         |-|-:|-:|-:|-:|-:|-:|-:|\n",
    );
    let mut calls = String::from(
        "| call | N = 64 | N = 1,024 | at \"s\" | flash | stack | words |\n\
         |-|-:|-:|-:|-:|-:|-:|\n",
    );
    for Row { fast, small, flash, .. } in rows {
        let Run { name, costs, words, .. } = fast;
        let memory = format!("{flash} | {} / {}", fast.stack, small.stack);
        if let Some(gains) = gains(rows, fast) {
            let [a, b] = [0, 1].map(|i| format!("{:.1} | {:.2}", costs[i], gains[i]));
            let at_s = format!("{:.1} / {:.1}", small.costs[0], small.costs[1]);
            steps += &format!("| {name} | {a} | {b} | {at_s} | {memory} |\n");
        } else {
            let [a, b] = [0, 2].map(|i| format!("{:.1} / {:.1}", costs[i], costs[3 + i]));
            calls +=
                &format!("| {name} | {a} | {b} | {:.1} | {memory} | {words} |\n", small.costs[2]);
        }
    }
    format!("\n{steps}\n{calls}")
}

/// The least [`gains`] that each step is held to on each target.
const LEAST_GAINS: &[(&str, &str, [f64; 2])] =
    &[("Cortex-M0", "filter_step", [9.0, 7.0]), ("Cortex-M4F", "filter_step", [0.75, 0.83])];

/// The limits that the kernel is held to. Those of the calls are at N = n = 1,024.
fn check_limits(target: &str, rows: &[Row]) -> Result<()> {
    let row = |name: &str| find(rows, name).context("a subject is missing");
    for &(_, name, least) in LEAST_GAINS.iter().filter(|limit| limit.0 == target) {
        let gains = gains(rows, &row(name)?.fast).context("a peer is missing")?;
        ensure!(
            gains[0] >= least[0] && gains[1] >= least[1],
            "{name}: its ratios to its peer are {gains:.2?}, under {least:?}"
        );
    }
    let ratios = match target {
        "Cortex-M0" => {
            &[("systematic", 0.125), ("systematic-logs", 0.125), ("systematic-cdf-logs", 0.125)][..]
        }
        "Cortex-M4F" => &[("systematic", 1.1), ("systematic-cdf-logs", 1.0)],
        _ => &[],
    };
    for &(name, limit) in ratios {
        let textbook = if name.ends_with("logs") { "textbook-logs" } else { "textbook" };
        let ratio = row(name)?.fast.costs[2] / row(textbook)?.fast.costs[2];
        ensure!(
            ratio <= limit,
            "{name} takes {ratio:.3} of the textbook's instructions, over {limit}"
        );
    }
    for name in ["systematic", "lhs"] {
        let Row { fast, small, flash, .. } = row(name)?;
        ensure!(
            fast.costs[5] <= 1.5 * fast.costs[2],
            "{name}: the worst weights cost over 1.5 times the typical"
        );
        ensure!(*flash <= 2048, "{name}: over 2 KiB of flash");
        ensure!(fast.stack.max(small.stack) <= 256.0, "{name}: over 256 bytes of stack");
    }
    for name in ["systematic", "lhs", "filter_step", "filter_step-lhs"] {
        ensure!(!row(name)?.uses_f64, "{name}: links an f64 routine");
    }
    Ok(())
}
