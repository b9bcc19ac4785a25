//! The checks that pass or fail.

use anyhow::{Context, Result, ensure};

use crate::elf::Image;
use crate::tools::{Toolchain, output};

fn same_lines(log: &str, paths: &[&str]) -> Result<()> {
    let expected = paths.iter().map(std::fs::read_to_string).collect::<Result<String, _>>()?;
    let wrong: Vec<_> =
        log.lines().filter(|&line| !expected.lines().any(|right| right == line)).collect();
    ensure!(
        log == expected,
        "the log is not {paths:?}; its other lines are:\n{}",
        wrong.join("\n")
    );
    Ok(())
}

pub fn golden(tools: &Toolchain, profile: &str, modes: usize) -> Result<()> {
    let image = tools.build("images", "golden", profile, |cargo| cargo)?;
    // This image does use f64, which shows that the search for such routines can find them.
    let soft = !tools.target.triple.starts_with("aarch64");
    ensure!(Image::read(&image)?.uses_f64() || !soft, "no f64 routine was found");
    let log = format!("\n{}", tools.run(&image)?);
    let runs: Vec<_> = log.split("\nmode ").skip(1).flat_map(|run| run.split_once('\n')).collect();
    ensure!(runs.len() == modes, "it ran in {} floating-point modes", runs.len());
    runs.iter().try_for_each(|(mode, lines)| {
        same_lines(
            &format!("{}\n", lines.trim_end()),
            &["../golden/expected.txt", "../golden/tracker.txt"],
        )
        .with_context(|| format!("in the {mode} mode"))
    })
}

pub fn no_panic(tools: &Toolchain, profile: &str) -> Result<()> {
    let image = Image::read(&tools.build("images", "no_panic", profile, |cargo| cargo)?)?;
    ensure!(image.mentions("the_last_call"), "some calls were dropped as unreachable");
    let vectors = tools.target.name.contains("AVX2");
    ensure!(!vectors || image.mentions("avx2"), "the vector code was not linked");

    let planted = tools.build("images", "planted", profile, |cargo| cargo);
    let error = planted.err().context("a planted panic linked")?;
    let missing = |line: &str| line.contains("undefined") && line.contains("a_panic_is_reachable");
    ensure!(error.to_string().lines().any(missing), error);
    Ok(())
}

pub fn trap(tools: &Toolchain, profile: &str) -> Result<()> {
    let image = tools.build("images", "unaligned", profile, |cargo| cargo)?;
    let error = tools.run(&image).err().context("an unaligned load did not fault")?;
    ensure!(error.to_string().contains("a hard fault"), error);
    Ok(())
}

pub fn example(tools: &Toolchain, profile: &str) -> Result<()> {
    let image = tools.build("example", "tracker", profile, |cargo| cargo)?;
    Image::read(&image)?;
    let log = tools.run(&image)?;
    print!("{log}");
    same_lines(&log, &["example/expected.txt"])
}

pub fn builds(tools: &Toolchain, profile: &str) -> Result<()> {
    // Under LTO a library holds only bitcode, unless it is asked for more.
    output(tools.cargo("rustc", "portable", profile)?.args(["--", "--emit=asm"])).map(drop)
}

/// Each error that stops the package in `folder` from compiling.
fn errors(tools: &Toolchain, folder: &str, profile: &str) -> Result<Vec<String>> {
    let failure = output(tools.cargo("check", folder, profile)?.args(["--color", "never"]));
    let text = failure.err().context("it compiled")?.to_string();
    let is_summary = |error: &&str| error.contains("could not compile") || error.contains("logged");
    let errors = text.split("\nerror").skip(1).filter(|error| !is_summary(error));
    Ok(errors.map(str::to_owned).collect())
}

pub fn misuse(tools: &Toolchain, profile: &str) -> Result<()> {
    let errors = errors(tools, "misuse", profile)?;
    for (number, line) in (1..).zip(std::fs::read_to_string("misuse/src/lib.rs")?.lines()) {
        let place = format!("--> misuse/src/lib.rs:{number}:");
        let found: Vec<_> = errors.iter().filter(|error| error.contains(&place)).collect();
        let advice = line.split_once("; // \"").and_then(|(_, quote)| quote.strip_suffix('"'));
        // An error quotes the line, comment and all.
        let mut said =
            found.iter().flat_map(|error| error.lines()).filter(|text| !text.contains("; // "));
        let right =
            advice.map_or(found.is_empty(), |advice| said.any(|text| text.contains(advice)));
        ensure!(right, "{line}\ngave: {}", found.into_iter().cloned().collect::<String>());
    }
    Ok(())
}

pub fn refused(tools: &Toolchain, profile: &str) -> Result<()> {
    let errors = errors(tools, "portable", profile)?;
    ensure!(matches!(&errors[..], [error] if error.contains("16-bit")), errors.concat());
    Ok(())
}
