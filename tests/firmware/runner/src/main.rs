//! Builds the firmware, runs it under QEMU and checks it. Start it with `tests/firmware/run`.

mod checks;
mod costs;
mod elf;
mod filters;
mod page;
mod targets;
mod tools;
mod tracker;
mod vectors;
mod worst;

use std::collections::BTreeSet;
use std::panic::resume_unwind;
use std::process::ExitCode;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::time::Instant;

use anyhow::{Result, bail, ensure};
use targets::{Check, FOLDERS, PROFILES, TARGETS, Target};
use tools::{Toolchain, output};

const MODES: [&str; 4] = ["--update", "--clippy", "--quick", "--thorough"];
const USAGE: &str =
    "usage: tests/firmware/run [--update | --clippy | --quick | --thorough] [TARGET...] [CHECK...]";

fn main() -> ExitCode {
    run().map_or_else(
        |error| {
            eprintln!("error: {error:#}");
            ExitCode::FAILURE
        },
        |()| ExitCode::SUCCESS,
    )
}

/// What the command line asks for.
struct Request {
    /// One of the `MODES`, or empty.
    mode: String,
    /// The targets' triples and the checks' names. With none of a kind, it is all of that kind.
    triples: Vec<String>,
    checks: Vec<String>,
}

impl Request {
    fn read() -> Result<Self> {
        let (flags, words): (Vec<_>, Vec<_>) =
            std::env::args().skip(1).partition(|argument| argument.starts_with('-'));
        let mode = flags.concat();
        ensure!(mode.is_empty() || MODES.contains(&mode.as_str()), USAGE);
        let triples = TARGETS.map(|target| target.triple);
        let checks: BTreeSet<_> =
            TARGETS.iter().flat_map(|target| target.checks.concat()).map(Check::name).collect();
        let (chosen_triples, chosen_checks): (Vec<_>, Vec<_>) =
            words.into_iter().partition(|word| triples.contains(&word.as_str()));
        if let Some(word) = chosen_checks.iter().find(|word| !checks.contains(*word)) {
            let (triples, checks) = (triples.join(" "), Vec::from_iter(checks).join(" "));
            bail!("unknown: {word}\n{USAGE}\nThe targets: {triples}\nThe checks: {checks}");
        }
        Ok(Self { mode, triples: chosen_triples, checks: chosen_checks })
    }

    fn wants(&self, check: Check) -> bool {
        let suits_mode = match self.mode.as_str() {
            "--update" => check.measures(),
            "--quick" | "--thorough" => check == Check::Tracker,
            _ => true,
        };
        suits_mode && (self.checks.is_empty() || self.checks.contains(&check.name()))
    }

    fn includes(&self, target: &Target) -> bool {
        (self.triples.is_empty() || self.triples.iter().any(|triple| triple == target.triple))
            && target.checks.concat().into_iter().any(|check| self.wants(check))
    }
}

fn run() -> Result<()> {
    let request = &Request::read()?;
    let toolchains = TARGETS.iter().filter(|target| request.includes(target)).map(Toolchain::find);
    let toolchains = toolchains.collect::<Result<Vec<_>>>()?;
    ensure!(!toolchains.is_empty(), "no such target has such a check");
    if request.mode == "--clippy" {
        return toolchains.iter().try_for_each(|tools| clippy(tools, request));
    }

    let failed = AtomicBool::new(false);
    let in_folder = |folder| {
        let here = toolchains.iter().filter(|tools| tools.target.folder == folder);
        here.map(|tools| check(tools, request, &failed)).collect::<String>()
    };
    let tables = std::thread::scope(|scope| {
        let threads = FOLDERS.map(|folder| scope.spawn(move || in_folder(folder)));
        threads.map(|thread| thread.join().unwrap_or_else(|panic| resume_unwind(panic))).concat()
    });
    println!("{tables}");
    ensure!(!failed.into_inner(), "a check failed: see above");
    if !tables.is_empty() && matches!(request.mode.as_str(), "" | "--update") {
        let is_whole = request.triples.is_empty() && request.checks.is_empty();
        page::record(&toolchains[0].version()?, &tables, is_whole, request.mode == "--update")?;
    }
    println!("All firmware checks passed.");
    Ok(())
}

/// Checks one target, and returns its tables if it is measured. One failure does not stop the other
/// checks, because each run is slow.
fn check(tools: &Toolchain, request: &Request, failed: &AtomicBool) -> String {
    let (Target { name, checks, .. }, mut tables) = (tools.target, String::new());
    for (profile, list) in PROFILES.into_iter().zip(checks) {
        for &check in list.iter().filter(|&&check| request.wants(check)) {
            let start = Instant::now();
            let subject = if check == Check::Tracker { "`Tracker` on a " } else { "" };
            let record = |table| tables += &format!("{}{subject}{name}\n{table}", page::HEADING);
            let result = match check {
                Check::Golden(modes) => checks::golden(tools, profile, modes),
                Check::NoPanic => checks::no_panic(tools, profile),
                Check::Costs => [costs::measure, filters::table]
                    .iter()
                    .map(|table| table(tools))
                    .collect::<Result<String>>()
                    .map(record),
                Check::Tracker => match request.mode.as_str() {
                    "--quick" => tracker::quick(tools),
                    "--thorough" => tracker::thorough(tools),
                    _ => tracker::tables(tools),
                }
                .map(record),
                Check::Trap => checks::trap(tools, profile),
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
fn clippy(tools: &Toolchain, request: &Request) -> Result<()> {
    let profile = usize::from(!tools.target.checks[1].is_empty());
    for check in tools.target.checks[profile].iter().filter(|&&check| request.wants(check)) {
        let (folder, binaries): (_, &[_]) = match check {
            Check::Golden(_) => ("images", &["golden"]),
            Check::NoPanic => ("images", &["no_panic", "planted"]),
            Check::Costs => ("images", &["cost", "flash", "robot", "step_cost"]),
            Check::Tracker => ("images", &["tracking"]),
            Check::Trap => ("images", &["unaligned"]),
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
