//! The host's tests, in one binary so that they link once.

mod command;
mod examples;
mod files;
mod filters;
mod linear;
mod logs;
mod options;
mod paper;
mod theorems;
mod track;

use std::io::Write;
use std::process::{Command, Output, Stdio};

use resir::Scheme::{self, *};

const SCHEMES: [(&str, Scheme); 6] = [
    ("multinomial", Multinomial),
    ("antithetic", Antithetic),
    ("lhs", LatinHypercube),
    ("systematic", Systematic),
    ("residual", Residual),
    ("ssp", Ssp),
];

/// Standard errors allowed. A normal estimate is further off less than once in a million.
const SIGMAS: f64 = 5.0;

/// The command with these words as arguments, run from the repository's root.
fn resir(arguments: &str) -> Command {
    let mut command = Command::new(env!("CARGO_BIN_EXE_resir"));
    command
        .args(arguments.split_whitespace())
        .current_dir(concat!(env!("CARGO_MANIFEST_DIR"), "/.."));
    command.stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::piped());
    command
}

fn run(arguments: &str, input: &str) -> Output {
    let mut child = resir(arguments).spawn().unwrap();
    // The command may refuse its arguments before it reads anything.
    child.stdin.take().unwrap().write_all(input.as_bytes()).ok();
    child.wait_with_output().unwrap()
}

#[track_caller]
fn stdout(arguments: &str, input: &str) -> String {
    let output = run(arguments, input);
    assert!(output.status.success(), "{arguments}: {}", String::from_utf8_lossy(&output.stderr));
    String::from_utf8(output.stdout).unwrap()
}

/// Asserts that the mean of `samples` is `expected`, within their standard error.
#[track_caller]
fn assert_mean(samples: &[f64], expected: f64, what: impl std::fmt::Debug) {
    use statrs::statistics::Statistics;
    let (mean, error) = (samples.mean(), samples.std_dev() / (samples.len() as f64).sqrt());
    assert!(
        (mean - expected).abs() <= SIGMAS * error + 1e-12,
        "{what:?}: {mean} ± {error}, not {expected}"
    );
}
