//! `resir resample`.

use std::io::Write;

use anyhow::{Result, ensure};
use rand::SeedableRng;
use rand_xorshift::XorShiftRng;
use resir::Scheme;

use crate::draw::Pool;
use crate::health::{ess_warning, pareto_warning};
use crate::input::{Float, Role, Table};
use crate::report::tell;
use crate::source::{Precision, Source};
use crate::{memory, names};

#[derive(clap::Args)]
pub struct Options {
    #[command(flatten)]
    source: Source,
    /// The scheme; `stratified` is an alias of `lhs`
    #[arg(long, value_name = "NAME", default_value = "lhs", ignore_case = true)]
    #[arg(value_parser = names::scheme_parser())]
    scheme: Scheme,
    /// The seed for XorShiftRng::seed_from_u64 [default: random, and printed on standard error]
    #[arg(long)]
    seed: Option<u64>,
    /// Order the rows by up to 16 columns first, which lowers the variance
    #[arg(long, value_name = "COL", value_delimiter = ',')]
    order_by: Vec<String>,
    /// Draw each row at most once, in proportion to the weights that are left
    #[arg(long, conflicts_with_all = ["scheme", "order_by"])]
    without_replacement: bool,
    /// Pareto-smooth the largest weights first: a little bias for less variance
    #[arg(long)]
    smooth: bool,
    /// Write the draws in random order, so that the first few are a fair sample too
    #[arg(long)]
    shuffle: bool,
    /// Write equal weights in the rows, in place of those that they were drawn by
    #[arg(long)]
    reset_weights: bool,
    #[arg(long, value_enum, default_value = "rows")]
    output: Output,
}

#[derive(Clone, Copy, PartialEq, clap::ValueEnum)]
enum Output {
    /// The header and the chosen rows
    Rows,
    /// The chosen rows' numbers, from 0
    Indices,
    /// How often each row was chosen
    Counts,
}

impl Options {
    pub fn run(&self, out: &mut impl Write) -> Result<()> {
        ensure!(self.order_by.len() <= 16, "--order-by takes at most 16 columns");
        match self.source.precision {
            Precision::F32 => self.run_in::<f32>(out),
            Precision::F64 => self.run_in::<f64>(out),
        }
    }

    fn run_in<F: Float>(&self, out: &mut impl Write) -> Result<()> {
        let text = self.source.text()?;
        let table = self.source.parse::<F>(&text, &self.order_by, Role::Key)?;
        let seed = self.seed.unwrap_or_else(|| {
            let seed = rand::random();
            tell(format_args!("seed: {seed}"));
            seed
        });
        let (rng, len) = (&mut XorShiftRng::seed_from_u64(seed), table.weights.len());
        let mut pool = Pool { raw: &table.weights, logs: table.weighing.logs, keys: &table.extras };
        let tail = pool.tail()?;
        let smoothed;
        if self.smooth && tail.is_some_and(|tail| tail.k.is_finite()) {
            smoothed = pool.smoothed()?;
            pool = Pool { raw: &smoothed, logs: true, ..pool };
        } else if self.smooth {
            tell("note: no tail could be fitted to the weights, so --smooth left them as they are");
        }
        // Distinct rows cannot crowd out the others.
        let crowded = ess_warning(pool.ess()?, len).filter(|_| !self.without_replacement);
        crowded.into_iter().chain(pareto_warning(tail)).for_each(tell);

        let n = self.source.draws(&table);
        if self.output == Output::Counts && !self.without_replacement {
            return write_numbers(&pool.counts(self.scheme, n, rng)?, out);
        }
        let mut rows = match self.without_replacement {
            true => pool.distinct(n, rng)?,
            false => pool.ancestors(self.scheme, n, rng)?,
        };
        if self.shuffle {
            resir::shuffle(rng, &mut rows);
        }
        match self.output {
            Output::Rows => self.write_rows(&table, &rows, out),
            Output::Indices => write_numbers(&rows, out),
            Output::Counts => {
                let mut counts = memory::zeros(len)?;
                resir::ancestors_to_counts(&rows, &mut counts)?;
                write_numbers(&counts, out)
            }
        }
    }

    fn write_rows<F: Float>(
        &self,
        table: &Table<'_, F>,
        rows: &[u32],
        out: &mut impl Write,
    ) -> Result<()> {
        table.write(rows, self.reset_weights, out)?;
        out.flush()?;
        // Old weights mislead only if they differ, and there is another column for them to weight.
        let differ = table.weights.iter().any(|&weight| weight.into() != table.weights[0].into());
        if !self.reset_weights && !rows.is_empty() && table.width > 1 && differ {
            tell(
                "note: the rows still show their old weights, which count twice if they are used \
                 again; --reset-weights writes equal ones",
            );
        }
        Ok(())
    }
}

fn write_numbers(numbers: &[u32], out: &mut impl Write) -> Result<()> {
    Ok(numbers.iter().try_for_each(|number| writeln!(out, "{number}"))?)
}
