//! `resir track`.

use std::io::Write;
use std::path::PathBuf;

use anyhow::{Context, Result};
use indicatif::ProgressBar;
use rand::SeedableRng;
use rand_xorshift::XorShiftRng;
use rayon::prelude::*;
use resir_host::tracking::{Method, Name, Trial, coverages};
use statrs::statistics::{Data, Median, Statistics};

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
    /// Runs of each method
    #[arg(long, visible_alias = "runs", value_name = "K", default_value_t = 200)]
    #[arg(value_parser = clap::value_parser!(u32).range(2..=1_000_000))]
    replicates: u32,
    /// The particles of the textbook filter that errors are measured from
    #[arg(long, value_name = "N", default_value_t = 1 << 18)]
    #[arg(value_parser = clap::value_parser!(u32).range(2..=resir::MAX_WEIGHTS as i64))]
    reference: u32,
    /// The folder that host/data/fetch.py has filled
    #[arg(long, value_name = "FOLDER", default_value = "datasets")]
    data: PathBuf,
    #[command(flatten)]
    seed: Seed,
    #[arg(long, value_enum, default_value = "text")]
    format: Format,
}

const TABLE: &str =
    "plaza1,plaza2,drift,lost,bearings,sharp,terrain,mirror,sides,growth,volatility,ring";

/// What one method's runs add up to.
#[derive(Clone, Copy)]
pub enum Figure {
    /// The median and the mean error, and the textbook's over each.
    Error { errors: [f64; 2], gains: [f64; 2] },
    /// The share of runs that find a lost robot.
    Found(f64),
    /// The share of intervals that hold the truth, and its standard error.
    Coverage(f64, f64),
}

/// A case at one number of particles.
pub struct Row {
    label: String,
    len: u32,
    pub figures: Vec<(Method, Figure)>,
}

impl Options {
    /// The textbook and the tracker, on a simulated log.
    pub fn simulated(len: u32, replicates: u32, reference: u32, seed: Seed) -> Self {
        let (case, method, particles) = (vec![Name::Simulated], vec![Method::Tracker], vec![len]);
        let (data, format) = (PathBuf::new(), Format::Text);
        Self { case, method, particles, replicates, reference, data, seed, format }
    }

    pub fn run(&self, out: &mut impl Write) -> Result<()> {
        let rows = self.measure()?;
        match self.format {
            Format::Text => self.write_text(&rows, out),
            Format::Csv => write_csv(&rows, out),
        }
    }

    pub fn measure(&self) -> Result<Vec<Row>> {
        let most = self.particles.iter().fold(self.reference, |most, &len| most.max(len));
        // The largest state and its words take 72 bytes.
        memory::check((72 * rayon::current_num_threads()).saturating_mul(most as usize))?;
        let mut trials = Vec::new();
        for &name in &self.case {
            trials.extend(name.trials(&self.data, &mut self.rng(&name.label(), 0))?);
        }
        let linear = self.case.iter().filter(|name| [Name::Moving, Name::Fixed].contains(name));
        let bar = progress((trials.len() + linear.clone().count() * coverages().len()) as u64)?;
        let compare = |(label, trial): &(String, _)| {
            self.compare(label, trial).inspect(|_| bar.inc(1)).with_context(|| label.clone())
        };
        let mut rows = trials.par_iter().map(compare).collect::<Result<Vec<_>>>()?;
        for &name in linear {
            rows.push(self.cover(name, &bar)?);
        }
        bar.finish_and_clear();
        Ok(rows.into_iter().flatten().collect())
    }

    /// A generator for each job and run, so that no figure depends on what else is asked for.
    fn rng(&self, job: &str, run: u32) -> XorShiftRng {
        let hash = job.bytes().fold(0u64, |hash, byte| hash.wrapping_mul(257) ^ u64::from(byte));
        XorShiftRng::from_rng(&mut self.seed.stream(hash << 20 | u64::from(run)))
    }

    fn repeat(&self, job: &str, runs: u32, run: &Run<'_>) -> Result<Vec<f64>, resir::Error> {
        (0..runs).into_par_iter().map(|number| run(&mut self.rng(job, number))).collect()
    }

    /// The textbook, and then the others.
    fn methods(&self) -> impl Iterator<Item = Method> {
        let others = self.method.iter().copied().filter(|&method| method != Method::Textbook);
        [Method::Textbook].into_iter().chain(others)
    }

    fn compare(&self, label: &str, trial: &Trial) -> Result<Vec<Row>> {
        let rng = &mut self.rng(&format!("{label} reference"), 0);
        let reference = match trial.lost() {
            Some(_) => Vec::new(),
            None => trial.track(Method::Textbook, self.reference as usize, rng)?,
        };
        let row = |&len: &u32| {
            let (mut figures, mut textbook) = (Vec::new(), None);
            for method in self.methods().filter(|&method| trial.suits(method)) {
                let runs = if method == Method::Ekf { 1 } else { self.replicates };
                let scores = self.repeat(&format!("{label} {len} {method:?}"), runs, &|rng| {
                    Ok(trial.score(&trial.track(method, len as usize, rng)?, &reference))
                })?;
                let mean = scores.iter().mean();
                let errors = [Data::new(scores).median(), mean];
                let theirs = *textbook.get_or_insert(errors);
                let figure = match trial.lost() {
                    Some(_) => Figure::Found(mean),
                    None => Figure::Error { errors, gains: [0, 1].map(|i| theirs[i] / errors[i]) },
                };
                figures.push((method, figure));
            }
            Ok(Row { label: label.into(), len, figures })
        };
        self.particles.iter().map(row).collect()
    }

    fn cover(&self, name: Name, bar: &ProgressBar) -> Result<Vec<Row>> {
        let mut rows = Vec::new();
        for (coordinates, coverage) in coverages() {
            for &len in &self.particles {
                let label = format!("{}-{coordinates}", name.label());
                let shares = self.repeat(&format!("{label} {len}"), self.replicates, &|rng| {
                    coverage(name == Name::Moving, len as usize, rng)
                })?;
                let error = shares.iter().std_dev() / f64::from(self.replicates).sqrt();
                let figures = vec![(Method::Tracker, Figure::Coverage(shares.mean(), error))];
                rows.push(Row { label, len, figures });
            }
            bar.inc(1);
        }
        Ok(rows)
    }

    fn write_text(&self, rows: &[Row], out: &mut impl Write) -> Result<()> {
        let (coverages, others): (Vec<_>, Vec<_>) =
            rows.iter().partition(|row| matches!(row.figures[0].1, Figure::Coverage(..)));
        let (runs, reference) = (self.replicates, self.reference);
        if !others.is_empty() {
            writeln!(
                out,
                "The textbook's error over each method's: in the median of {runs} runs, and (in \
                 the mean).\nAn error is the squared distance from the mean of {reference} textbook \
                 particles, summed over time.\nFor a lost robot, the share of runs that find it.\n"
            )?;
            write_table(&others, &self.methods().collect::<Vec<_>>(), out)?;
        }
        if !coverages.is_empty() {
            writeln!(
                out,
                "{}The share of 95% intervals that hold the truth, over {runs} runs, by the number \
                 of coordinates.\n",
                if others.is_empty() { "" } else { "\n" }
            )?;
            write_table(&coverages, &[Method::Tracker], out)?;
        }
        Ok(())
    }
}

type Run<'a> = dyn Fn(&mut XorShiftRng) -> Result<f64, resir::Error> + Sync + 'a;

fn name(method: Method) -> String {
    format!("{method:?}").to_lowercase()
}

/// At least two significant digits.
pub fn rounded(x: f64) -> String {
    format!("{x:.*}", (1.0 - x.log10().floor()).clamp(0.0, 4.0) as usize)
}

fn write_table(rows: &[&Row], methods: &[Method], out: &mut impl Write) -> Result<()> {
    let header: String = methods.iter().map(|&method| format!(" {:>14}", name(method))).collect();
    writeln!(out, "{:16} particles{header}", "case")?;
    for Row { label, len, figures } in rows {
        write!(out, "{label:16}{len:10}")?;
        for method in methods {
            let cell = match figures.iter().find(|(own, _)| own == method).map(|pair| pair.1) {
                Some(Figure::Error { gains: [a, b], .. }) => {
                    format!("{} ({})", rounded(a), rounded(b))
                }
                Some(Figure::Found(share)) => format!("{:.1}%", 100.0 * share),
                Some(Figure::Coverage(share, error)) => {
                    format!("{:.1}% ± {:.1}", 100.0 * share, 100.0 * error)
                }
                None => "-".into(),
            };
            write!(out, " {cell:>14}")?;
        }
        writeln!(out)?;
    }
    Ok(())
}

fn write_csv(rows: &[Row], out: &mut impl Write) -> Result<()> {
    writeln!(out, "case,particles,method,quantity,value")?;
    for Row { label, len, figures } in rows {
        for &(method, figure) in figures {
            let quantities: &[_] = match figure {
                Figure::Error { errors: [a, b], gains: [c, d] } => {
                    &[("median-error", a), ("mean-error", b), ("median-gain", c), ("mean-gain", d)]
                }
                Figure::Found(share) => &[("found", share)],
                Figure::Coverage(share, error) => &[("coverage", share), ("coverage-error", error)],
            };
            for (quantity, value) in quantities {
                writeln!(out, "{label},{len},{},{quantity},{value:e}", name(method))?;
            }
        }
    }
    Ok(())
}
