//! `resir coal`.

pub mod model;
pub mod tempered;

use std::io::Write;

use anyhow::{Result, ensure};
use resir::{Scheme, SliceCdf};
use statrs::statistics::Statistics;

use crate::report::Seed;
use model::{Prior, log_factorials, log_likelihood};
use tempered::Tempered;

const DRAWS: usize = 2000;

#[derive(clap::Args)]
pub struct Options {
    /// Draws from the prior; the paper takes 5000
    #[arg(long, value_name = "COUNT", default_value_t = 2_000_000)]
    #[arg(value_parser = clap::value_parser!(u32).range(1..=resir::MAX_WEIGHTS as i64))]
    pool: u32,
    #[command(flatten)]
    seed: Seed,
    /// Add a tempered sampler, which gets as many likelihood calls as the pool, and gives the evidence
    #[arg(long)]
    tempered: bool,
}

impl Options {
    pub fn run(&self, out: &mut impl Write) -> Result<()> {
        let (len, fewest) = (self.pool as usize, tempered::FEWEST_CALLS);
        ensure!(!self.tempered || len >= fewest, "--tempered needs a --pool of at least {fewest}");
        let rng = &mut self.seed.stream(0);
        let (mut pool, mut logs, mut storage) = (vec![[0.0; 3]; len], vec![0.0; len], vec![0; len]);
        let (mut cdf, mut ancestors) = (SliceCdf::new(&mut storage), [0usize; DRAWS]);

        writeln!(
            out,
            "British coal-mining disasters, 1851-1962 (Jarrett 1979): lambda1 a year for"
        )?;
        writeln!(
            out,
            "theta years, then lambda2. Posterior mean (sd) of {DRAWS} resampled draws."
        )?;
        for (title, prior) in
            [("1, independent rates", Prior::Independent), ("2, a ratio of rates", Prior::Ratio)]
        {
            cdf.draw_pool(|rng| prior.draw(rng), log_likelihood, rng, &mut pool, &mut logs)?;
            writeln!(
                out,
                "\nPrior {title}: pool of {len}, effective sample size {:.1}",
                cdf.ess()
            )?;
            writeln!(out, "{:10}{:>17}{:>17}{:>17}", "method", "theta", "lambda1", "lambda2")?;
            for (name, scheme) in [
                ("SIR", Scheme::Multinomial),
                ("Anti-SIR", Scheme::Antithetic),
                ("LHS-SIR", Scheme::LatinHypercube),
            ] {
                cdf.resample(scheme, rng, &mut ancestors)?;
                write_row(name, &ancestors.map(|i| pool[i]), out)?;
            }
            if self.tempered {
                self.temper(prior, out)?;
            }
        }
        Ok(())
    }

    fn temper(&self, prior: Prior, out: &mut impl Write) -> Result<()> {
        // A stream of its own leaves the other rows as they are without it.
        let rng = &mut self.seed.stream(1 + prior as u64);
        let mut calls = 0;
        let counted = |point: &_| {
            calls += 1;
            log_likelihood(point)
        };
        let Tempered { draws, steps, ess, log_evidence } =
            tempered::sample(prior, counted, self.pool as usize, DRAWS, rng)?;
        let [by_steps, by_pool] = log_evidence.map(|log| log - log_factorials());
        write_row("tempered", &draws, out)?;
        writeln!(out, "  {calls} likelihood calls, {steps} steps, effective sample size {ess:.1}")?;
        Ok(writeln!(
            out,
            "  log-evidence {by_steps:.3} from the steps, {by_pool:.3} from the last pool"
        )?)
    }
}

fn write_row(method: &str, draws: &[[f64; 3]], out: &mut impl Write) -> Result<()> {
    write!(out, "{method:10}")?;
    for axis in [0, 1, 2] {
        let values = draws.iter().map(|draw| draw[axis]);
        let (mean, sd) = (values.clone().mean(), values.std_dev());
        write!(out, "{:>17}", format!("{mean:.3} ({sd:.3})"))?;
    }
    Ok(writeln!(out)?)
}
