//! `resir demo`.

use std::io::Write;
use std::path::Path;

use anyhow::Result;
use rayon::prelude::*;
use resir_host::tracking::{Method, Name, Setup};

use crate::paper::cases::{CASES, Case};
use crate::paper::experiment::{replicate, summarise};
use crate::report::Seed;
use crate::track::figures::Figures;
use crate::track::runs::{Runs, rng};
use crate::track::write::rounded;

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
const RUNS: u32 = 12;

/// A case's title and name, the tracker's method and its particles, and the textbook's particles.
type Story = (&'static str, Name, Method, usize, usize);

const STORIES: [Story; 4] = [
    ("ranges to beacons", Name::Simulated, Method::Reading, 16, 256),
    ("inertial, wild GPS", Name::InertialJumps, Method::Reading, 32, 256),
    ("laser on a map", Name::Floor, Method::Tracker, 32, 1024),
    ("laser, kidnapped", Name::FloorKidnapped, Method::Tracker, 1024, 1024),
];

#[derive(clap::Args)]
pub struct Options {
    #[command(flatten)]
    seed: Seed,
}

impl Options {
    pub fn run(&self, out: &mut impl Write) -> Result<()> {
        self.resample(out)?;
        out.flush()?;
        self.track(out)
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

    /// The tracker's, the textbook's and Kalman's columns.
    fn compare(&self, &(_, name, method, ours, theirs): &Story) -> Result<String> {
        let trials = name.trials(Path::new(""), &mut rng(self.seed, &name.label(), 0))?;
        let (label, trial) = &trials[0];
        let runs = Runs { label, trial, count: RUNS, seed: self.seed };
        let setups = [(method, ours), (Method::Textbook, theirs), (Method::Ekf, 0)];
        let columns = setups.into_iter().map(|(method, len)| {
            let Figures { runs, accuracy, mean_calls, .. } =
                runs.measure(Setup::new(method, len), None)?;
            let kept = accuracy.filter(|accuracy| 2 * accuracy.lost < runs);
            let distance = kept.map_or("lost".into(), |accuracy| rounded(accuracy.distance, 2));
            let len = if len > 0 { format!("{len:6}") } else { String::new() };
            Ok(format!("{distance:>9}{len}{mean_calls:6.0}"))
        });
        columns.collect()
    }

    fn track(&self, out: &mut impl Write) -> Result<()> {
        let rows =
            STORIES.par_iter().map(|story| self.compare(story)).collect::<Result<Vec<_>>>()?;
        writeln!(
            out,
            "\nTracking, simulated: the median distance from the truth over {RUNS} runs, with the\n\
             particles (N) and the calls of the sensor's model in a step.\n"
        )?;
        writeln!(out, "{:20}{:>21}{:>21}{:>15}", "", "Tracker", "textbook filter", "Kalman")?;
        writeln!(out, "{:20}{}   metres calls", "", "   metres     N calls".repeat(2))?;
        for ((title, ..), columns) in STORIES.iter().zip(rows) {
            writeln!(out, "  {title:18}{columns}")?;
        }
        writeln!(
            out,
            "\nKalman's filter costs least while the belief is one bell, and the textbook's in\n\
             a search. `resir track` has real logs, and `resir paper` the paper's tables."
        )?;
        Ok(())
    }
}
