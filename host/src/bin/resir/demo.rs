//! `resir demo`.

use std::io::Write;

use anyhow::Result;
use rayon::prelude::*;

use crate::paper::cases::{CASES, Case};
use crate::paper::experiment::{replicate, summarise};
use crate::report::Seed;
use crate::track::{self, write::rounded};

/// The first of the paper's methods, in its order.
const SCHEMES: [&str; 6] = [
    "SIR",
    "Anti-SIR",
    "LHS-SIR",
    "Anti-SIR, ordered pool",
    "LHS-SIR, ordered pool",
    "the whole pool (the limit)",
];
const REPLICATES: u32 = 500;
const PARTICLES: u32 = 256;
const RUNS: u32 = 40;
const REFERENCE: u32 = 1 << 16;

#[derive(clap::Args)]
pub struct Options {
    #[command(flatten)]
    seed: Seed,
}

impl Options {
    pub fn run(&self, out: &mut impl Write) -> Result<()> {
        self.resample(out)?;
        out.flush()?;
        self.track(out)?;
        writeln!(
            out,
            "\n`resir paper` reruns the paper's tables, and `resir track` has real logs."
        )?;
        Ok(())
    }

    /// SIR's mean squared error over each scheme's, with its standard error.
    fn gains(&self, case: &Case) -> Result<[String; SCHEMES.len()]> {
        let run = |number: u32| replicate(case, &mut self.seed.stream(number.into()));
        let runs = (0..REPLICATES).into_par_iter().map(run).collect::<Result<Vec<_>, _>>()?;
        let error = |method: usize| {
            let estimates = runs.iter().filter_map(|run| run.estimates[method].as_deref());
            summarise(case.model, &estimates.collect::<Vec<_>>()).swap_remove(0)
        };
        Ok(std::array::from_fn(|method| {
            let ((_, a, a_error), (_, b, b_error)) = (error(0), error(method));
            let error = a / b * (a_error / a).hypot(b_error / b);
            if method == 0 { "1.00       ".into() } else { format!("{:.2} ± {error:.2}", a / b) }
        }))
    }

    fn resample(&self, out: &mut impl Write) -> Result<()> {
        let cases = CASES.iter().filter(|case| ["beta-2-3", "kotz"].contains(&case.name));
        let columns = cases.map(|case| self.gains(case)).collect::<Result<Vec<_>>>()?;
        writeln!(
            out,
            "Resampling: two cases of Xiao, Fu and Li (arXiv:2406.01864), over {REPLICATES} runs.\n\
             The gain is SIR's mean squared error over the scheme's.\n"
        )?;
        writeln!(out, "  {:28}{:>21}{:>24}", "", "gain on Beta(2, 3)", "on Kotz, in 4-D")?;
        for (method, name) in SCHEMES.iter().enumerate() {
            writeln!(out, "  {name:28}{:>21}{:>24}", columns[0][method], columns[1][method])?;
        }
        Ok(())
    }

    fn track(&self, out: &mut impl Write) -> Result<()> {
        let (cases, _) =
            track::Options::simulated(PARTICLES, RUNS, REFERENCE, self.seed).measure()?;
        writeln!(
            out,
            "\nTracking: a simulated robot, with odometry and ranges to four beacons.\n\
             {PARTICLES} particles, over {RUNS} runs. The error is the squared distance from the \
             mean\nof {REFERENCE} textbook particles, summed over time.\n"
        )?;
        writeln!(
            out,
            "  {:28}{:>14}{:>7}{:>24}",
            "", "median error", "gain", "finds it when lost"
        )?;
        for (method, name) in ["textbook particle filter", "Tracker"].iter().enumerate() {
            write!(out, "  {name:28}")?;
            for row in cases.iter().flat_map(|case| &case.rows) {
                let figures = &row.figures[method];
                if let Some(([error, _], [gain, _])) = figures.errors.zip(row.gains(figures)) {
                    write!(out, "{:>14}{:>7}", rounded(error, 2), rounded(gain, 2))?;
                } else if let Some(share) = figures.found {
                    write!(out, "{:15.0}% of runs", 100.0 * share)?;
                }
            }
            writeln!(out)?;
        }
        Ok(())
    }
}
