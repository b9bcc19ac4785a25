//! Builds the firmware, runs it under QEMU and checks it. Start it with `tests/firmware/run`.

mod checks;
mod costs;
mod elf;
mod filters;
mod targets;
mod tools;
mod tracker;
mod vectors;

use std::panic::resume_unwind;
use std::process::ExitCode;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::time::Instant;

use anyhow::{Result, ensure};
use targets::{Check, FOLDERS, PROFILES, TARGETS, Target};
use tools::{Toolchain, output};

const USAGE: &str = "usage: tests/firmware/run [--update | --clippy] [TARGET...]";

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
    let (flags, triples): (Vec<_>, Vec<_>) =
        std::env::args().skip(1).partition(|argument| argument.starts_with('-'));
    let flag = flags.concat();
    ensure!(matches!(flag.as_str(), "" | "--update" | "--clippy"), USAGE);
    ensure!(flag != "--update" || triples.is_empty(), "--update measures every chip");
    let known = TARGETS.map(|target| target.triple);
    for triple in &triples {
        ensure!(known.contains(&triple.as_str()), "{USAGE}\nThe targets: {}", known.join(" "));
    }
    let chosen = |target: &&Target| match flag.as_str() {
        "--update" => target.checks.concat().into_iter().any(Check::measures),
        _ => triples.is_empty() || triples.iter().any(|triple| triple == target.triple),
    };
    let toolchains = TARGETS.iter().filter(chosen).map(Toolchain::find);
    let toolchains = toolchains.collect::<Result<Vec<_>>>()?;
    if flag == "--clippy" {
        return toolchains.iter().try_for_each(clippy);
    }

    let failed = AtomicBool::new(false);
    let in_folder = |folder| {
        let here = toolchains.iter().filter(|tools| tools.target.folder == folder);
        here.map(|tools| check(tools, flag == "--update", &failed)).collect::<String>()
    };
    let tables = std::thread::scope(|scope| {
        let threads = FOLDERS.map(|folder| scope.spawn(move || in_folder(folder)));
        threads.map(|thread| thread.join().unwrap_or_else(|panic| resume_unwind(panic))).concat()
    });
    println!("{tables}");
    ensure!(!failed.into_inner(), "a check failed: see above");
    if triples.is_empty() {
        costs::record(&toolchains[0].version()?, &tables, flag == "--update")?;
    }
    println!("All firmware checks passed.");
    Ok(())
}

/// Checks one target, and returns its tables if it is measured. One failure does not stop the other
/// checks, because each run is slow.
fn check(tools: &Toolchain, only_measure: bool, failed: &AtomicBool) -> String {
    let (Target { name, checks, .. }, mut tables) = (tools.target, String::new());
    for (profile, list) in PROFILES.into_iter().zip(checks) {
        for &check in list.iter().filter(|check| check.measures() || !only_measure) {
            let start = Instant::now();
            let record = |table: String| tables += &format!("\n## {name}\n{table}");
            let result = match check {
                Check::Golden(modes) => checks::golden(tools, profile, modes),
                Check::NoPanic => checks::no_panic(tools, profile),
                Check::Costs => [costs::measure, filters::table, tracker::table]
                    .iter()
                    .map(|table| table(tools))
                    .collect::<Result<String>>()
                    .map(record),
                Check::Oracle => vectors::oracle(tools),
                Check::Races => vectors::races(tools).map(record),
                Check::Example => checks::example(tools, profile),
                Check::Misuse => checks::misuse(tools, profile),
                Check::Builds => checks::builds(tools, profile),
                Check::Refused => checks::refused(tools, profile),
            };
            failed.fetch_or(result.is_err(), Relaxed);
            let verdict =
                result.map_or_else(|error| format!("FAILED: {error:#}"), |()| "ok".into());
            println!("{name}, {profile}, {check:?} ({:.0?}): {verdict}", start.elapsed());
        }
    }
    tables
}

/// Lints what is built for a target, at a profile whose libraries the checks have built.
fn clippy(tools: &Toolchain) -> Result<()> {
    let profile = usize::from(!tools.target.checks[1].is_empty());
    for check in tools.target.checks[profile] {
        let (folder, binaries): (_, &[_]) = match check {
            Check::Golden(_) => ("images", &["golden"]),
            Check::NoPanic => ("images", &["no_panic", "planted"]),
            Check::Costs => ("images", &["cost", "flash", "robot", "step_cost"]),
            Check::Oracle => ("images", &["oracle"]),
            Check::Races => ("images", &["race"]),
            Check::Example => ("example", &[]),
            Check::Builds => ("portable", &[]),
            Check::Misuse | Check::Refused => continue,
        };
        let mut cargo = tools.cargo("clippy", folder, PROFILES[profile])?;
        cargo.args(binaries.iter().flat_map(|binary| ["--bin", binary]));
        output(cargo.args(["--", "-D", "warnings"]))?;
    }
    Ok(())
}
