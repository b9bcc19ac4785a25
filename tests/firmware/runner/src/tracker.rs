//! What the tracker costs on the Plaza model, against a textbook filter.

use anyhow::{Context, Result, ensure};

use crate::elf::Image;
use crate::tools::Toolchain;

/// With three coordinates on a Cortex-M: the least ratio of the textbook's instructions to the
/// tracker's, the most stack, and the most flash.
const LIMITS: (f64, u64, u64) = (0.65, 2048, 22 * 1024);

/// Measures the tracker, holds it to its limits, and returns its table.
pub fn table(tools: &Toolchain) -> Result<String> {
    if !tools.target.name.starts_with("Cortex") {
        return Ok(String::new());
    }
    let log = tools.run(&tools.build("images", "plaza", "release", |cargo| cargo)?)?;
    let numbers = |name: String| -> Vec<u64> {
        let line = log.lines().find_map(|line| line.strip_prefix(&name));
        line.unwrap_or_default().split(' ').flat_map(str::parse).collect()
    };
    let link = |subject: &str| {
        Image::read(
            &tools.build("images", "plaza", "small", |cargo| cargo.env("SUBJECT", subject))?,
        )
    };
    let model = link("model")?.flash;
    let mut table = String::from(
        "\n| `Tracker` | mean step | textbook | ratio | ordinary step | renewal | of a ring | stage | flash | stack |\n\
         | --- | ---: | ---: | ---: | ---: | ---: | ---: | ---: | ---: | ---: |\n",
    );
    for size in ["3", "9"] {
        let figures =
            [numbers(format!("textbook{size}")), numbers(format!("tracker{size}"))].concat();
        let [theirs, ours, ordinary, renewal, ring, stage, stack] =
            figures.try_into().ok().context(log.clone())?;
        let (image, ratio) = (link(size)?, theirs as f64 / ours as f64);
        let flash = image.flash - model;
        ensure!(!image.uses_f64(), "the tracker links an f64 routine");
        ensure!(
            size != "3" || ratio >= LIMITS.0 && stack <= LIMITS.1 && flash <= LIMITS.2,
            "the tracker's ratio, stack and flash are {ratio:.3}, {stack} and {flash}, past {LIMITS:?}"
        );
        table += &format!(
            "| {size} coordinates | {ours} | {theirs} | {ratio:.2} | {ordinary} | {renewal} | {ring} | {stage} | {flash} | {stack} |\n"
        );
    }
    Ok(table)
}
