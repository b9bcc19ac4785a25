//! `resir filters`.

use std::io::Write;

use anyhow::Result;
use indicatif::ProgressBar;
use rayon::prelude::*;
use resir_host::models::{self, Cart, Eight, Nile, Pose, Robot, Track};
use resir_host::tracking::model::Model;
use statrs::statistics::Statistics;

use crate::plot::CurvePlot;
use crate::report::{Format, Report, Seed, progress};

const METHODS: [&str; 2] = ["bootstrap", "resir"];
const QUANTITIES: [&str; 3] = ["mean-variance", "loglik-variance", "loglik-mean"];

#[derive(clap::Args)]
#[command(mut_arg("plot", |plot| {
    plot.help("Also plot the error of the filtered mean against the number of particles")
}))]
pub struct Options {
    /// Run these models
    #[arg(long, value_name = "M", value_enum, value_delimiter = ',')]
    #[arg(default_value = "nile,robot,cart,pose")]
    model: Vec<Name>,
    /// The numbers of particles to try
    #[arg(long, value_name = "N,...", value_delimiter = ',', default_value = "64,256,1024")]
    #[arg(value_parser = clap::value_parser!(u32).range(2..=resir::MAX_WEIGHTS as i64))]
    particles: Vec<u32>,
    /// Runs of each filter
    #[arg(long, value_name = "K", default_value_t = 1000)]
    #[arg(value_parser = clap::value_parser!(u32).range(3..=1_000_000))]
    replicates: u32,
    /// Let the bootstrap filter resample only when its effective sample size is under N / 2
    #[arg(long)]
    lazy: bool,
    #[command(flatten)]
    seed: Seed,
    #[command(flatten)]
    report: Report,
}

#[derive(Clone, Copy, clap::ValueEnum)]
enum Name {
    /// The Nile's level: 1 coordinate, 1 noise
    Nile,
    /// A position, from ranges to beacons: 2 coordinates, 2 noises
    Robot,
    /// A position and a speed: 2 coordinates, 1 noise
    Cart,
    /// A position and a heading: 3 coordinates, 2 noises
    Pose,
    /// Autoregressions: 8 coordinates, 8 noises
    Eight,
}

/// A value and its standard error.
type Estimate = (f64, f64);

/// For each number of particles, each of the [`METHODS`]' [`QUANTITIES`].
type Rows = Vec<(u32, [[Estimate; 3]; 2])>;

impl Options {
    pub fn run(&self, out: &mut impl Write) -> Result<()> {
        let plot_file = self.report.plot_file()?;
        let particles: u64 = self.particles.iter().copied().map(u64::from).sum();
        let progress =
            progress(2 * self.model.len() as u64 * particles * u64::from(self.replicates))?;
        let measure = |&name: &Name| match name {
            Name::Nile => Ok(("nile", self.measure::<1, Nile>(name, &progress)?)),
            Name::Robot => Ok(("robot", self.measure::<2, Robot>(name, &progress)?)),
            Name::Cart => Ok(("cart", self.measure::<2, Cart>(name, &progress)?)),
            Name::Pose => Ok(("pose", self.measure::<3, Pose>(name, &progress)?)),
            Name::Eight => Ok(("eight", self.measure::<8, Eight>(name, &progress)?)),
        };
        let outcomes = self.model.iter().map(measure).collect::<Result<Vec<_>>>()?;
        progress.finish_and_clear();

        if let Some(file) = plot_file {
            plot(&outcomes).write(file)?;
        }
        match self.report.format {
            Format::Text => self.write_text(&outcomes, out),
            Format::Csv => write_csv(&outcomes, out),
        }
    }

    fn measure<const D: usize, M: Model<D, Real = f32> + Default>(
        &self,
        name: Name,
        bar: &ProgressBar,
    ) -> Result<Rows> {
        let model = M::default();
        let quantities = |len: u32, method: u64| {
            let run = |replicate: u32| {
                let row = (name as u64) << 28 | method << 27 | u64::from(len);
                let rng = &mut self.seed.stream(row << 32 | u64::from(replicate));
                let track = match method {
                    0 => models::bootstrap(&model, len as usize, self.lazy, rng),
                    _ => models::stratified(&model, len as usize, rng, |noise| noise.normal()),
                };
                bar.inc(len.into());
                track
            };
            let tracks: Result<Vec<_>, _> = (0..self.replicates).into_par_iter().map(run).collect();
            tracks.map(|tracks| summarise(&tracks))
        };
        let row = |&len: &u32| Ok((len, [quantities(len, 0)?, quantities(len, 1)?]));
        self.particles.iter().map(row).collect()
    }

    fn write_text(&self, outcomes: &[(&str, Rows)], out: &mut impl Write) -> Result<()> {
        writeln!(
            out,
            "Variances over {} runs: of the filtered mean, averaged over time, and of the \
             log-likelihood.\nThe gain is the bootstrap filter's variance over resir's.\n",
            self.replicates
        )?;
        writeln!(out, "{:17}{:^36}{:^36}{:^22}", "", QUANTITIES[0], QUANTITIES[1], QUANTITIES[2])?;
        let [theirs, ours] = METHODS;
        let variances = format!("{theirs:>11}{ours:>11}{:>14}", "gain");
        writeln!(out, "model   particles{variances}{variances}{theirs:>11}{ours:>11}")?;
        for (name, rows) in outcomes {
            for (len, [theirs, ours]) in rows {
                write!(out, "{name:8}{len:9}")?;
                for (&(a, a_error), &(b, b_error)) in theirs.iter().zip(ours).take(2) {
                    let error = a / b * (a_error / a).hypot(b_error / b);
                    write!(out, "{a:11.3e}{b:11.3e}{:>14}", format!("{:.1} ± {error:.1}", a / b))?;
                }
                writeln!(out, "{:11.3}{:11.3}", theirs[2].0, ours[2].0)?;
            }
        }
        Ok(())
    }
}

/// The [`QUANTITIES`]. Each is the mean of one number from each run, which gives its error.
fn summarise(tracks: &[Track]) -> [Estimate; 3] {
    let runs = tracks.len() as f64;
    let estimate = |of: &dyn Fn(&Track) -> f64| {
        (tracks.iter().map(of).mean(), tracks.iter().map(of).std_dev() / runs.sqrt())
    };
    let square = |distance: f64| distance * distance * runs / (runs - 1.0);
    let centre = |time: usize| tracks.iter().map(|track| track.means[time]).mean();
    let centres: Vec<f64> = (0..tracks[0].means.len()).map(centre).collect();
    let log_likelihood = estimate(&|track| track.log_likelihood);
    [
        estimate(&|track| track.means.iter().zip(&centres).map(|(x, c)| square(x - c)).mean()),
        estimate(&|track| square(track.log_likelihood - log_likelihood.0)),
        log_likelihood,
    ]
}

fn write_csv(outcomes: &[(&str, Rows)], out: &mut impl Write) -> Result<()> {
    writeln!(out, "model,particles,method,quantity,value,std_error")?;
    for (name, rows) in outcomes {
        for (len, methods) in rows {
            for (method, estimates) in METHODS.iter().zip(methods) {
                for (quantity, (value, error)) in QUANTITIES.iter().zip(estimates) {
                    writeln!(out, "{name},{len},{method},{quantity},{value:e},{error:e}")?;
                }
            }
        }
    }
    Ok(())
}

fn plot(outcomes: &[(&'static str, Rows)]) -> CurvePlot {
    let panel = |(name, rows): &(&'static str, Rows)| {
        let errors = |methods: &[[Estimate; 3]]| methods.iter().map(|q| q[0].0.sqrt()).collect();
        let mut points: Vec<_> =
            rows.iter().map(|row| (f64::from(row.0), errors(&row.1))).collect();
        points.sort_by(|a, b| a.0.total_cmp(&b.0));
        (*name, points)
    };
    CurvePlot {
        axes: ["particles", "error of the mean (sd)"],
        series: &METHODS,
        panels: outcomes.iter().map(panel).collect(),
    }
}
