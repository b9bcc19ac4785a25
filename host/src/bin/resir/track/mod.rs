//! `resir track`.

pub mod figures;
pub mod write;

use std::io::Write;
use std::path::PathBuf;

use anyhow::{Context, Result};
use indicatif::ProgressBar;
use rand::SeedableRng;
use rand_xorshift::XorShiftRng;
use rayon::prelude::*;
use resir_host::tracking::{Method, Name, RUNS, Scene, Setup, Trial, coverages};
use statrs::statistics::Statistics;

use self::figures::{Case, Coverage, Figures, Row, Score};
use crate::memory;
use crate::report::{Format, Seed, progress};

#[derive(clap::Args)]
pub struct Options {
    /// Run these cases
    #[arg(long, value_name = "C", value_enum, value_delimiter = ',', default_value = TABLE)]
    case: Vec<Name>,
    /// Compare these methods with the textbook
    #[arg(long, value_name = "M", value_enum, value_delimiter = ',')]
    #[arg(default_value = "regularised,filter,adaptive,tracker,ekf")]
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
    /// The folder of real data, as host/data/README.md describes
    #[arg(long, value_name = "FOLDER", default_value = "datasets")]
    data: PathBuf,
    #[command(flatten)]
    seed: Seed,
    #[arg(long, value_enum, default_value = "text")]
    format: Format,
}

const TABLE: &str =
    "plaza1,plaza2,drift,lost,bearings,sharp,terrain,mirror,sides,growth,volatility,ring";

/// The largest state, a copy of it, and their words take this many bytes.
const PARTICLE_BYTES: usize = 384;
/// The same, of the cases that have a reference.
const REFERENCE_BYTES: usize = 72;

impl Options {
    /// The textbook and the tracker, on a simulated log.
    pub fn simulated(len: u32, replicates: u32, reference: u32, seed: Seed) -> Self {
        let (case, method, particles) = (vec![Name::Simulated], vec![Method::Tracker], vec![len]);
        let (data, format, replicates) = (PathBuf::new(), Format::Text, Some(replicates));
        Self { case, method, particles, replicates, reference, data, seed, format }
    }

    pub fn run(&self, out: &mut impl Write) -> Result<()> {
        let (cases, coverages) = self.measure()?;
        Ok(match self.format {
            Format::Text => write::text(&cases, &coverages, &self.methods(), self.reference, out),
            Format::Csv => write::csv(&cases, &coverages, out),
        }?)
    }

    pub fn measure(&self) -> Result<(Vec<Case>, Vec<Coverage>)> {
        let sizes = self.particles.iter().map(|&len| PARTICLE_BYTES.saturating_mul(len as usize));
        let most = sizes.fold(REFERENCE_BYTES.saturating_mul(self.reference as usize), usize::max);
        memory::check(most.saturating_mul(rayon::current_num_threads()))?;
        let mut trials = Vec::new();
        for &name in &self.case {
            trials.extend(name.trials(&self.data, &mut self.rng(&name.label(), 0))?);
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

    /// A generator for each job and run, so that no figure depends on what else is asked for.
    fn rng(&self, job: &str, run: u32) -> XorShiftRng {
        let hash = job.bytes().fold(0u64, |hash, byte| hash.wrapping_mul(257) ^ u64::from(byte));
        XorShiftRng::from_rng(&mut self.seed.stream(hash << 20 | u64::from(run)))
    }

    /// The textbook, and then the others.
    fn methods(&self) -> Vec<Method> {
        let others = self.method.iter().copied().filter(|&method| method != Method::Textbook);
        [Method::Textbook].into_iter().chain(others).collect()
    }

    fn compare(&self, label: &str, trial: &Trial) -> Result<Case> {
        let runs = self.replicates.unwrap_or(trial.runs);
        let scene = |number: u32| Scene {
            place: f64::from(number) / f64::from(runs - 1),
            rng: self.rng(&format!("{label} scene"), number),
        };
        let reference = trial.has_reference().then(|| {
            let setup = Setup::new(Method::Textbook, self.reference as usize);
            trial.run(setup, scene(0), &mut self.rng(&format!("{label} reference"), 0))
        });
        let reference = reference.transpose()?.map(|run| run.track());
        let figures = |method, len: u32| {
            let score = |number| {
                let rng = &mut self.rng(&format!("{label} {len} {method:?}"), number);
                let run = trial.run(Setup::new(method, len as usize), scene(number), rng)?;
                Ok(Score::of(&run, trial, reference.as_ref()))
            };
            let runs = if method == Method::Ekf && !trial.varies { 1 } else { runs };
            let scores = (0..runs).into_par_iter().map(score).collect::<Result<Vec<_>>>()?;
            Ok(Figures::of(method, trial, &scores))
        };
        let row = |&len: &u32| {
            let methods = self.methods().into_iter().filter(|&method| trial.suits(method));
            Ok(Row {
                len,
                figures: methods.map(|method| figures(method, len)).collect::<Result<_>>()?,
            })
        };
        Ok(Case {
            label: label.into(),
            rows: self.particles.iter().map(row).collect::<Result<_>>()?,
        })
    }

    fn cover(&self, name: Name, bar: &ProgressBar) -> Result<Vec<Coverage>> {
        let (mut rows, runs) = (Vec::new(), self.replicates.unwrap_or(RUNS));
        for (coordinates, coverage) in coverages() {
            for &len in &self.particles {
                let label = format!("{}-{coordinates}", name.label());
                let run = |number| {
                    let rng = &mut self.rng(&format!("{label} {len}"), number);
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
