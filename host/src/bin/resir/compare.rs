//! `resir compare`.

use std::io::Write;

use anyhow::{Result, ensure};
use rand::SeedableRng;
use rand_chacha::ChaCha8Rng;
use rayon::prelude::*;
use resir::{Scheme, Weights};
use statrs::statistics::Statistics;

use crate::draw;
use crate::health::{Tail, pareto_line};
use crate::input::{Float, Role};
use crate::memory;
use crate::names::SCHEMES;
use crate::plot::DotPlot;
use crate::report::{Format, Report};
use crate::source::{Precision, Source};

#[derive(clap::Args)]
#[command(mut_arg("plot", |plot| plot.help("Also plot the variances")))]
pub struct Options {
    #[command(flatten)]
    source: Source,
    /// The column whose mean you want, by name or 1-based number
    #[arg(long, value_name = "COL")]
    value: String,
    #[command(flatten)]
    report: Report,
}

const ORDERS: [&str; 2] = ["unordered", "ordered"];

struct Pool {
    weights: Vec<f64>,
    values: Vec<f64>,
}

struct Input {
    pool: Pool,
    n: usize,
    /// The value column's.
    name: String,
    tail: Option<Tail>,
}

/// A variance, with its standard error if it was simulated.
type Variance = (f64, Option<f64>);

impl Options {
    pub fn run(&self, out: &mut impl Write) -> Result<()> {
        let Input { pool, n, name, tail } = match self.source.precision {
            Precision::F32 => self.read::<f32>()?,
            Precision::F64 => self.read::<f64>()?,
        };
        let (ess, mean) = (Weights::new(&pool.weights)?.ess(), pool.mean());
        // The ordered pool, the most that an exact variance holds, and each thread's counts.
        memory::check(pool.weights.len() * (16 + 32 + 4 * rayon::current_num_threads()))?;
        let (pool, unit) = pool.rescaled();
        let pools = [&pool, &pool.ordered()];
        let mut rows = Vec::new();
        for (scheme_name, scheme) in SCHEMES {
            let variances = [pools[0].variance(scheme, n)?, pools[1].variance(scheme, n)?];
            let [first, second] = variances.map(|variance| in_units(variance, unit, &name));
            rows.push((scheme_name, [first?, second?]));
        }

        if let Some(file) = self.report.plot_file()? {
            let dots = |(scheme, variances): &(&str, [Variance; 2])| {
                let mark = if variances[0].1.is_some() { " (simulated)" } else { "" };
                (format!("{scheme}{mark}"), variances.map(|(variance, _)| Some(variance)).to_vec())
            };
            DotPlot {
                title: format!("Resampling variance of the mean of {name}"),
                axis: format!("variance with n = {n}; lower is better, and a ring is zero"),
                series: &ORDERS,
                rows: rows.iter().map(dots).collect(),
            }
            .write(file)?;
        }
        if self.report.format == Format::Csv {
            writeln!(out, "scheme,order,variance,method,std_error,ess,weighted_mean")?;
            for (scheme, variances) in rows {
                for (order, (variance, error)) in ORDERS.into_iter().zip(variances) {
                    let method =
                        error.map_or("exact,".into(), |error| format!("simulated,{error:.3e}"));
                    writeln!(out, "{scheme},{order},{variance:.6e},{method},{ess:?},{mean:?}")?;
                }
            }
            return Ok(());
        }
        writeln!(out, "effective sample size: {ess:.1} of {} rows", pool.weights.len())?;
        writeln!(out, "{}", pareto_line(tail))?;
        let plain = mean == 0.0 || (1e-2..1e9).contains(&mean.abs());
        writeln!(
            out,
            "weighted mean of {name}: {}",
            if plain { format!("{mean:.6}") } else { format!("{mean:.6e}") }
        )?;
        writeln!(out, "\nVariance that resampling {n} rows adds to that mean:")?;
        writeln!(out, "{:12}{:>12}{:>12}", "scheme", ORDERS[0], ORDERS[1])?;
        for (scheme, [(unordered, first), (ordered, second)]) in rows {
            let note = first
                .zip(second)
                .map_or("exact".into(), |(a, b)| format!("simulated, ±{a:.1e} and ±{b:.1e}"));
            writeln!(out, "{scheme:12}{unordered:>12.3e}{ordered:>12.3e}  {note}")?;
        }
        Ok(())
    }

    fn read<F: Float>(&self) -> Result<Input> {
        let text = self.source.text()?;
        let mut table =
            self.source.parse::<F>(&text, std::slice::from_ref(&self.value), Role::Value)?;
        let (n, len, logs) = (self.source.draws(&table), table.weights.len(), table.weighing.logs);
        ensure!(n > 0, "-n must be at least 1 for a mean");
        let tail = draw::Pool { raw: &table.weights, logs, keys: &[] }.tail()?;
        memory::check(8 * len)?;
        let raw = table.weights.iter().map(|&weight| weight.into());
        let largest = raw.clone().fold(f64::NEG_INFINITY, f64::max);
        let weights = raw.map(|raw: f64| if logs { (raw - largest).exp() } else { raw }).collect();
        let name = table.extra_names.remove(0);
        Ok(Input { pool: Pool { weights, values: table.extras }, n, name, tail })
    }
}

/// A variance of rescaled values, back in their own `unit`.
fn in_units((variance, error): Variance, unit: f64, name: &str) -> Result<Variance> {
    /// Below this, a variance of values near 1 is rounding error, or owed to a negligible weight.
    const NOISE: f64 = 1e-28;
    /// The smallest `f64` that has the digits that are printed.
    const SMALLEST: f64 = 1e-316;
    let restore = |figure: f64| figure * unit * unit;
    ensure!(
        restore(variance).is_finite(),
        "the values of {name} are too large: their variance overflows, so it is out of range; rescale them"
    );
    ensure!(
        restore(variance) >= SMALLEST || variance < NOISE,
        "the values of {name} are too small: their variance underflows, so it is out of range; rescale them"
    );
    Ok((restore(variance), error.map(restore)))
}

/// The largest power of two that is no more than a normal number. Dividing by it rounds nothing.
fn power_below(number: f64) -> f64 {
    f64::from_bits(number.max(f64::MIN_POSITIVE).to_bits() & f64::INFINITY.to_bits())
}

impl Pool {
    fn mean(&self) -> f64 {
        let largest = self.weights.iter().copied().fold(0.0, f64::max);
        let total: f64 = self.weights.iter().map(|weight| weight / largest).sum();
        self.weights
            .iter()
            .zip(&self.values)
            .map(|(weight, value)| weight / largest / total * value)
            .sum()
    }

    /// The pool with small values raised to about 1, so that their squares do not vanish, and the
    /// unit that they are then in.
    fn rescaled(mut self) -> (Self, f64) {
        let drawn = self.weights.iter().zip(&self.values).filter(|(weight, _)| **weight > 0.0);
        let largest = drawn.map(|(_, value)| value.abs()).fold(0.0, f64::max);
        // Only a row of no weight can pass the bound. Its value would round the others away.
        let (unit, bound) = (power_below(largest).min(1.0), 1e6 * largest);
        self.values.iter_mut().for_each(|value| *value = value.clamp(-bound, bound) / unit);
        (self, unit)
    }

    fn ordered(&self) -> Self {
        let mut pairs: Vec<_> =
            self.weights.iter().copied().zip(self.values.iter().copied()).collect();
        pairs.par_sort_by(|a, b| (a.1 + 0.0).total_cmp(&(b.1 + 0.0)));
        let (weights, values) = pairs.into_iter().unzip();
        Self { weights, values }
    }

    fn variance(&self, scheme: Scheme, n: usize) -> Result<Variance> {
        if let Some(exact) = resir_host::exact_variance(scheme, &self.weights, &self.values, n) {
            return Ok((exact, None));
        }
        let (weights, mean, len) = (Weights::new(&self.weights)?, self.mean(), self.weights.len());
        let squared_error = |counts: &mut Vec<u32>, run| {
            weights.offspring(scheme, n, &mut ChaCha8Rng::seed_from_u64(run as u64), counts)?;
            let terms = counts
                .iter()
                .zip(&self.values)
                .map(|(&count, value)| f64::from(count) * (value - mean));
            Ok((terms.sum::<f64>() / n as f64).powi(2))
        };
        let runs = (100_000_000 / len).clamp(50, 10_000);
        let squares = (0..runs).into_par_iter().map_init(|| vec![0; len], squared_error);
        let squares = squares.collect::<Result<Vec<_>>>()?;
        // Their standard deviation squares them again.
        let unit = power_below(squares.iter().copied().fold(0.0, f64::max));
        let sd = squares.iter().map(|square| square / unit).std_dev() * unit;
        Ok((squares.mean(), Some(sd / (runs as f64).sqrt())))
    }
}
