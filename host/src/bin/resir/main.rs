//! The `resir` command.

mod coal;
mod compare;
mod demo;
mod draw;
mod filters;
mod health;
mod input;
#[cfg(test)]
mod manual;
mod memory;
mod names;
mod paper;
mod plot;
mod report;
mod resample;
mod source;
mod track;
mod validate;

use std::io::{self, BufWriter, Write};
use std::process::ExitCode;

use clap::Parser;

use report::tell;

/// Sampling importance resampling: on your own weights, and the evidence that it is right.
#[derive(Parser)]
#[command(name = "resir", version, after_help = EXAMPLES)]
enum Command {
    /// Resample the rows of a file by their weights
    #[command(after_help = example(0))]
    Resample(resample::Options),
    /// Show how much variance each scheme would add to your weighted mean
    #[command(after_help = example(1))]
    Compare(compare::Options),
    /// Infer the change point in British coal-mining disasters by SIR, Anti-SIR and LHS-SIR
    #[command(after_help = example(2))]
    Coal(coal::Options),
    /// Rerun the tables of Xiao, Fu and Li (arXiv:2406.01864) through the kernel
    #[command(after_help = example(3))]
    Paper(paper::Options),
    /// Run the statistical checks on every scheme, and on samplers with planted faults
    #[command(after_help = example(4))]
    Validate(validate::Options),
    /// Compare resir's particle filter with a bootstrap filter on four models
    #[command(after_help = example(5))]
    Filters(filters::Options),
    /// Compare resir's tracker with other filters, on real robot logs and on hard cases
    #[command(after_help = example(6))]
    Track(track::Options),
    /// Show in a few seconds what the paper's schemes and the tracker gain
    #[command(after_help = example(7))]
    Demo(demo::Options),
}

const EXAMPLES: &str = "Examples:
  resir resample host/data/particles.csv --weights weight -n 10 --seed 1
  resir compare host/data/particles.csv --log-weights log_weight --value x
  resir coal --pool 5000 --tempered
  resir paper --table 2 --plot kotz.svg
  resir validate --seed 7
  resir filters --model robot --particles 64,256,1024 --plot robot.svg
  resir track --case simulated,bearings --particles 64,256
  resir demo";

fn example(command: usize) -> String {
    format!("Example:\n{}", EXAMPLES.lines().nth(1 + command).unwrap_or_default())
}

fn main() -> ExitCode {
    let out = &mut BufWriter::with_capacity(1 << 16, io::stdout().lock());
    let result = match Command::parse() {
        Command::Resample(options) => options.run(out),
        Command::Compare(options) => options.run(out),
        Command::Coal(options) => options.run(out),
        Command::Paper(options) => options.run(out),
        Command::Validate(options) => options.run(out),
        Command::Filters(options) => options.run(out),
        Command::Track(options) => options.run(out),
        Command::Demo(options) => options.run(out),
    };
    let flushed = out.flush();
    let closed = |cause: &io::Error| cause.kind() == io::ErrorKind::BrokenPipe;
    match result.and_then(|()| Ok(flushed?)) {
        Err(error) if !error.downcast_ref().is_some_and(closed) => {
            tell(format_args!("error: {error:#}"));
            ExitCode::FAILURE
        }
        _ => ExitCode::SUCCESS,
    }
}
