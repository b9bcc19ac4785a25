//! What a whole filter costs on the robot model, against a textbook one.

use anyhow::{Context, Result, ensure};

use crate::elf::Image;
use crate::tools::Toolchain;

/// For each chip: the least ratio of the textbook's instructions to the filter's, at the same number
/// of particles, and the most flash that the filter may add.
const LIMITS: [(&str, f64, u64); 2] = [("Cortex-M0", 1.25, 8192), ("Cortex-M4F", 0.38, 8192)];
/// In mm: five times the textbook's own error at the last step.
const AGREEMENT: f64 = 70.0;

/// Measures both filters, holds ours to its limits, and returns their table.
pub fn table(tools: &Toolchain) -> Result<String> {
    let log = tools.run(&tools.build("images", "robot", "release", |cargo| cargo)?)?;
    let measure = |name: &str| {
        let line = log.lines().find_map(|line| line.strip_prefix(name));
        let numbers = line.map(|line| line.split(' ').flat_map(str::parse).collect::<Vec<f64>>());
        let numbers: [f64; 4] = numbers.and_then(|all| all.try_into().ok()).context(log.clone())?;
        let image = tools.build("images", "robot", "small", |cargo| cargo.env("SUBJECT", name))?;
        anyhow::Ok((numbers, Image::read(&image)?))
    };
    let ([alone, ..], model) = measure("model")?;
    let ([theirs, their_stack, x, y], textbook) = measure("textbook")?;
    let ([ours, our_stack, our_x, our_y], filter) = measure("filter")?;
    let (ratio, flash) = (theirs / ours, filter.flash - model.flash);

    ensure!((our_x - x).hypot(our_y - y) < AGREEMENT, "the filters' estimates differ:\n{log}");
    ensure!(!filter.uses_f64(), "the filter links an f64 routine");
    for &(_, least, most) in LIMITS.iter().filter(|limit| limit.0 == tools.target.name) {
        ensure!(ratio >= least, "the filter's ratio to the textbook is {ratio:.2}, under {least}");
        ensure!(flash <= most, "the filter adds {flash} bytes of flash");
    }
    Ok(format!(
        "\n| on the robot | instructions | ratio | beyond the model's {alone} | flash | stack |\n\
         |-|-:|-:|-:|-:|-:|\n\
         | textbook filter | {theirs} | 1.00 | {} | {} | {their_stack} |\n\
         | `Filter` | {ours} | {ratio:.2} | {} | {flash} | {our_stack} |\n",
        theirs - alone,
        textbook.flash - model.flash,
        ours - alone,
    ))
}
