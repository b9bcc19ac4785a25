//! `resir demo`.

use std::io::Write;

use anyhow::Result;
use rayon::prelude::*;

use crate::paper::cases::{CASES, Case};
use crate::paper::experiment::{Quantity, replicate, summarise};
use crate::report::Seed;
use crate::track::{self, Figure, rounded};

/// The first of the paper's methods, in its order.
const SCHEMES: [&str; 6] = [
    "SIR",
    "Anti-SIR",
    "LHS-SIR",
    "Anti-SIR, ordered pool",
    "LHS-SIR, ordered pool",
    "the whole pool (the limit)",
];
const REPLICATES: u32 = 1000;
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
        for case in CASES.iter().filter(|case| case.name == "kotz") {
            self.resample(case, out)?;
        }
        out.flush()?;
        self.track(out)?;
        writeln!(
            out,
            "\n`resir paper` reruns the paper's tables, and `resir track` has real logs."
        )?;
        Ok(())
    }

    fn resample(&self, case: &Case, out: &mut impl Write) -> Result<()> {
        let run = |number: u32| replicate(case, &mut self.seed.stream(number.into()));
        let runs = (0..REPLICATES).into_par_iter().map(run).collect::<Result<Vec<_>, _>>()?;
        let error = |method: usize| -> Quantity {
            let estimates = runs.iter().filter_map(|run| run.estimates[method].as_deref());
            summarise(case.model, &estimates.collect::<Vec<_>>()).swap_remove(0)
        };
        let (len, n) = case.model.sizes();
        writeln!(
            out,
            "Resampling: the Kotz case of Xiao, Fu and Li (arXiv:2406.01864).\n\
             The mean of {n} draws from a weighted pool of {len}, over {REPLICATES} runs.\n"
        )?;
        writeln!(out, "  {:28}{:>20}{:>16}", "", "mean squared error", "gain over SIR")?;
        for (method, name) in SCHEMES.iter().enumerate() {
            let ((_, value, spread), (_, plain, _)) = (error(method), error(0));
            let cell = format!("{value:.4} ± {spread:.4}");
            writeln!(out, "  {name:28}{cell:>20}{:16.1}", plain / value)?;
        }
        Ok(())
    }

    fn track(&self, out: &mut impl Write) -> Result<()> {
        let rows = track::Options::simulated(PARTICLES, RUNS, REFERENCE, self.seed).measure()?;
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
            for row in &rows {
                match row.figures[method].1 {
                    Figure::Error { errors: [error, _], gains: [gain, _] } => {
                        write!(out, "{:>14}{:>7}", rounded(error), rounded(gain))?;
                    }
                    Figure::Found(share) | Figure::Coverage(share, _) => {
                        write!(out, "{:15.0}% of runs", 100.0 * share)?;
                    }
                }
            }
            writeln!(out)?;
        }
        Ok(())
    }
}
