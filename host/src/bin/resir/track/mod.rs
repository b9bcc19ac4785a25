//! `resir track`.

pub mod figures;
pub mod runs;
pub mod write;

use std::io::Write;
use std::path::PathBuf;

use anyhow::{Context, Result, ensure};
use indicatif::ProgressBar;
use rayon::prelude::*;
use resir_host::tracking::{Method, Name, RUNS, Setup, Trial, coverages};
use statrs::statistics::Statistics;

use self::figures::{Case, Coverage, Row};
use self::runs::{Runs, rng};
use crate::memory;
use crate::report::{Format, Seed, progress};

#[derive(clap::Args)]
pub struct Options {
    /// Run these cases
    #[arg(long, value_name = "C", value_enum, value_delimiter = ',', default_value = TABLE)]
    case: Vec<Name>,
    /// Compare these methods with the textbook
    #[arg(long, value_name = "M", value_enum, value_delimiter = ',')]
    #[arg(default_value = "regularised,filter,adaptive,tracker,reading,ekf")]
    method: Vec<Method>,
    /// The numbers of particles to try
    #[arg(long, value_name = "N,...", value_delimiter = ',', default_value = "256")]
    #[arg(value_parser = clap::value_parser!(u32).range(2..=resir::MAX_WEIGHTS as i64))]
    particles: Vec<u32>,
    /// Runs of each method [default: 200, or 30 where a run is long]
    #[arg(long, visible_alias = "runs", value_name = "K")]
    #[arg(value_parser = clap::value_parser!(u32).range(2..=1_000_000))]
    replicates: Option<u32>,
    /// The particles of the textbook filter that errors are measured from
    #[arg(long, value_name = "N", default_value_t = 1 << 18)]
    #[arg(value_parser = clap::value_parser!(u32).range(2..=resir::MAX_WEIGHTS as i64))]
    reference: u32,
    /// Cap the stages of the tracker's updates
    #[arg(long, value_name = "K", value_parser = clap::value_parser!(u32).range(1..=32))]
    max_stages: Option<u32>,
    /// Cap the tracker's jitter: a standard deviation for each of the first coordinates
    #[arg(long, value_name = "SD,...", value_delimiter = ',', value_parser = deviation)]
    max_jitter: Vec<f64>,
    /// The folder of real data, as host/data/README.md describes
    #[arg(long, value_name = "FOLDER", default_value = "datasets")]
    data: PathBuf,
    #[command(flatten)]
    seed: Seed,
    #[arg(long, value_enum, default_value = "text")]
    format: Format,
}

fn deviation(word: &str) -> Result<f64, &'static str> {
    word.parse().ok().filter(|&sd| sd >= 0.0).ok_or("it must be a number that is not negative")
}

const TABLE: &str =
    "plaza1,plaza2,drift,lost,bearings,sharp,terrain,mirror,sides,growth,volatility,ring";

/// The largest state, a copy of it, and their words take this many bytes.
const PARTICLE_BYTES: usize = 384;
/// The same, of the cases that have a reference.
const REFERENCE_BYTES: usize = 72;

impl Options {
    pub fn run(&self, out: &mut impl Write) -> Result<()> {
        let (cases, coverages) = self.measure()?;
        Ok(match self.format {
            Format::Text => write::text(&cases, &coverages, &self.methods(), self.reference, out),
            Format::Csv => write::csv(&cases, &coverages, out),
        }?)
    }

    fn measure(&self) -> Result<(Vec<Case>, Vec<Coverage>)> {
        let sizes = self.particles.iter().map(|&len| PARTICLE_BYTES.saturating_mul(len as usize));
        let most = sizes.fold(REFERENCE_BYTES.saturating_mul(self.reference as usize), usize::max);
        memory::check(most.saturating_mul(rayon::current_num_threads()))?;
        let mut trials = Vec::new();
        for &name in &self.case {
            trials.extend(name.trials(&self.data, &mut rng(self.seed, &name.label(), 0))?);
        }
        let linear = self.case.iter().filter(|name| [Name::Moving, Name::Fixed].contains(name));
        let bar = progress((trials.len() + linear.clone().count() * coverages().len()) as u64)?;
        let compare = |(label, trial): &(String, _)| {
            self.compare(label, trial).inspect(|_| bar.inc(1)).with_context(|| label.clone())
        };
        let cases = trials.par_iter().map(compare).collect::<Result<Vec<_>>>()?;
        let mut coverages = Vec::new();
        for &name in linear {
            coverages.extend(self.cover(name, &bar)?);
        }
        bar.finish_and_clear();
        Ok((cases, coverages))
    }

    /// The textbook, and then the others.
    fn methods(&self) -> Vec<Method> {
        let others = self.method.iter().copied().filter(|&method| method != Method::Textbook);
        [Method::Textbook].into_iter().chain(others).collect()
    }

    fn compare(&self, label: &str, trial: &Trial) -> Result<Case> {
        let (caps, coordinates) = (self.max_jitter.len(), trial.coordinates);
        ensure!(caps <= coordinates, "--max-jitter has {caps} caps, for {coordinates} coordinates");
        let runs =
            Runs { label, trial, count: self.replicates.unwrap_or(trial.runs), seed: self.seed };
        let reference =
            trial.has_reference().then(|| runs.reference(self.reference)).transpose()?;
        let (max_stages, max_jitter) = (self.max_stages, &self.max_jitter[..]);
        let mut rows = Vec::new();
        for &len in &self.particles {
            let methods = self.methods().into_iter().filter(|&method| trial.suits(method));
            let setups =
                methods.map(|method| Setup { method, len: len as usize, max_stages, max_jitter });
            let figures = setups.map(|setup| runs.measure(setup, reference.as_ref()));
            rows.push(Row { len, figures: figures.collect::<Result<_>>()? });
        }
        Ok(Case { label: label.into(), rows })
    }

    fn cover(&self, name: Name, bar: &ProgressBar) -> Result<Vec<Coverage>> {
        let (mut rows, runs) = (Vec::new(), self.replicates.unwrap_or(RUNS));
        for (coordinates, coverage) in coverages() {
            for &len in &self.particles {
                let label = format!("{}-{coordinates}", name.label());
                let run = |number| {
                    let rng = &mut rng(self.seed, &format!("{label} {len}"), number);
                    coverage(name == Name::Moving, len as usize, rng)
                };
                let shares = (0..runs).into_par_iter().map(run).collect::<Result<Vec<_>, _>>()?;
                let error = shares.iter().std_dev() / f64::from(runs).sqrt();
                rows.push(Coverage { label, len, runs, share: shares.mean(), error });
            }
            bar.inc(1);
        }
        Ok(rows)
    }
}
