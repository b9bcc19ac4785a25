//! Builds the firmware, runs it under QEMU and checks it. Start it with `tests/firmware/run`.

mod costs;
mod elf;
mod tools;

use std::process::ExitCode;

use anyhow::{Context, Result, bail, ensure};
use elf::Image;
use tools::{TARGETS, Toolchain, output};

fn main() -> ExitCode {
    run().map_or_else(
        |error| {
            eprintln!("error: {error:#}");
            ExitCode::FAILURE
        },
        |()| ExitCode::SUCCESS,
    )
}

fn run() -> Result<()> {
    let arguments: Vec<String> = std::env::args().skip(1).collect();
    let toolchains = TARGETS.iter().map(Toolchain::find).collect::<Result<Vec<_>>>()?;
    let update = match arguments.join(" ").as_str() {
        "" => false,
        "--update" => true,
        "--clippy" => return toolchains.iter().try_for_each(clippy),
        _ => bail!("usage: tests/firmware/run [--update | --clippy]"),
    };

    // Cargo locks each profile's folder apart, so the two can build side by side.
    let each_target = |profile| toolchains.iter().map(|tools| check(tools, profile)).collect();
    let (fast, small): (Result<Vec<_>>, Result<Vec<_>>) = std::thread::scope(|scope| {
        let fast = scope.spawn(|| each_target("release"));
        let small = example(&toolchains[0]).and_then(|()| each_target("small"));
        (fast.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic)), small)
    });

    let mut tables = String::new();
    for (tools, (fast, small)) in toolchains.iter().zip(fast?.into_iter().zip(small?)) {
        let (name, rows) = (tools.target.name, costs::rows(tools, fast, small)?);
        let table = costs::table(name, &rows);
        println!("{table}");
        costs::check_limits(name, &rows).context(name)?;
        tables += &table;
    }
    costs::record(&toolchains[0].version()?, &tables, update)?;
    println!("All firmware checks passed.");
    Ok(())
}

/// Checks one target at one profile, and measures it.
fn check(tools: &Toolchain, profile: &str) -> Result<Vec<costs::Run>> {
    for (check, run) in [("golden vectors", golden as fn(&_, &_) -> _), ("no panic", no_panic)] {
        let label = format!("{}, {profile}: {check}", tools.target.name);
        run(tools, profile).context(label.clone())?;
        println!("{label}: ok");
    }
    costs::runs(tools, profile)
}

fn clippy(tools: &Toolchain) -> Result<()> {
    let arm = tools.target.triple.starts_with("thumb");
    for folder in ["images", "example"].into_iter().take(if arm { 2 } else { 1 }) {
        output(tools.cargo("clippy", folder)?.args(["--", "-D", "warnings"]))?;
    }
    Ok(())
}

fn same_lines(log: &str, path: &str) -> Result<()> {
    let expected = std::fs::read_to_string(path)?;
    let wrong: Vec<_> =
        log.lines().filter(|&line| !expected.lines().any(|right| right == line)).collect();
    ensure!(log == expected, "the log is not {path}; its other lines are:\n{}", wrong.join("\n"));
    Ok(())
}

fn golden(tools: &Toolchain, profile: &str) -> Result<()> {
    let image = tools.build("images", "golden", profile, |cargo| cargo)?;
    // This image does use f64, which shows that the search for such routines can find them.
    ensure!(Image::read(&image)?.uses_f64(), "no f64 routine was found");
    same_lines(&tools.run(&image)?, "../golden/expected.txt")
}

fn no_panic(tools: &Toolchain, profile: &str) -> Result<()> {
    Image::read(&tools.build("images", "no_panic", profile, |cargo| cargo)?)?;
    // This link is slow at opt-level 3, and one profile shows that it can fail.
    if profile == "release" {
        return Ok(());
    }
    let planted =
        tools.build("images", "no_panic", profile, |cargo| cargo.env("PLANT_A_PANIC", "1"));
    let error = planted.err().context("a planted panic linked")?;
    ensure!(error.to_string().contains("undefined symbol: a_panic_is_reachable"), error);
    Ok(())
}

fn example(tools: &Toolchain) -> Result<()> {
    // Its release profile has the settings of `small`. Under that name it shares their libraries.
    let image = tools.build("example", "tracker", "small", |cargo| {
        cargo.args(["--config", "profile.small.inherits='release'"])
    })?;
    Image::read(&image)?;
    let log = tools.run(&image)?;
    print!("{log}");
    same_lines(&log, "example/expected.txt")
}
