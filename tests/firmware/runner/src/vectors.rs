//! A vector back end that the host cannot run: its output against the oracle, and its instructions
//! against the peers.

use anyhow::{Context, Result, ensure};
use resir::Log;
use resir_tests::oracle;

use crate::tools::{Toolchain, output};

#[path = "../../images/src/pools.rs"]
mod pools;

/// Each race's name in the image and in the table, and the least ratio that it is held to.
const RACES: [(&str, &str, f64); 4] = [
    ("systematic", "systematic indices", 1.5),
    ("lhs", "Latin hypercube indices", 1.5),
    ("filter_step", "`filter_step`, resampling", 1.5),
    ("not-resampling", "`filter_step`, not resampling", 1.5),
];

/// Runs an image that is built as for Linux, where a load need not be aligned.
fn run(tools: &Toolchain, image: &str) -> Result<String> {
    let mut cargo = tools.cargo("rustc", "images", "release")?;
    output(cargo.args(["--bin", image, "--", "-Ctarget-feature=-strict-align"]))?;
    tools.run(&tools.image(image))
}

pub fn oracle(tools: &Toolchain) -> Result<()> {
    let log = run(tools, "oracle")?;
    let (mut lines, mut wrong) = (log.lines(), Vec::new());
    pools::for_each(|pool| {
        let pools::Pool { values, logs, scheme, draws, .. } = pool;
        let masses = if logs { oracle::masses::<Log<f32>> } else { oracle::masses::<f32> };
        let masses = masses(values).expect("the pools are valid");
        let ancestors = oracle::resample(scheme, &masses, draws, &mut pool.generator());
        let hashes = [oracle::counts(&ancestors, values.len()), ancestors].map(pools::hash);
        let sum = |power| masses.iter().map(|&mass| u128::from(mass).pow(power)).sum::<u128>();
        let ess = sum(1).pow(2) as f64 / sum(2) as f64;

        let found: Vec<u64> = lines.next().unwrap_or("").split(' ').flat_map(str::parse).collect();
        let close = |bits| (f64::from_bits(bits) / ess - 1.0).abs() < 8.0 * f64::EPSILON;
        if !matches!(found[..], [a, c, bits] if [c, a] == hashes && close(bits)) {
            wrong.push(format!("{scheme:?}, N = {}, n = {draws}, logs: {logs}", values.len()));
        }
    });
    ensure!(wrong.is_empty(), "{} pools differ from the oracle; one is {}", wrong.len(), wrong[0]);
    Ok(())
}

/// Runs the races, holds each to its limit, and returns their table.
pub fn races(tools: &Toolchain) -> Result<String> {
    let log = run(tools, "race")?;
    let mut table = String::from("\n| N = 1,024 | resir | peer | ratio |\n|-|-:|-:|-:|\n");
    for (key, name, least) in RACES {
        let counts = log.lines().find_map(|line| line.strip_prefix(key)?.trim().split_once(' '));
        let (ours, theirs) = counts.with_context(|| format!("no {key} in:\n{log}"))?;
        let (ours, theirs) = (ours.parse::<f64>()? / 100.0, theirs.parse::<f64>()? / 100.0);
        let ratio = theirs / ours;
        ensure!(ratio >= least, "{name}: {ours} instructions to the peer's {theirs}");
        table += &format!("| {name} | {ours:.1} | {theirs:.1} | {ratio:.2} |\n");
    }
    Ok(table)
}
