//! A table's weights through the kernel, as ancestors or as counts.

use anyhow::{Result, ensure};
use rand_xorshift::XorShiftRng;
use resir::{Encoding, Error, Scheme, SliceCdf, Weights};

use crate::health::{Tail, pareto_scratch};
use crate::input::Float;
use crate::memory::zeros;

/// Runs `$body` on the kernel's `Weights`, whose type depends on whether they are logs.
macro_rules! with_weights {
    ($pool:expr, $weights:ident => $body:expr) => {
        if $pool.logs {
            let $weights = Weights::from_logs($pool.raw)?;
            $body
        } else {
            let $weights = Weights::new($pool.raw)?;
            $body
        }
    };
}

#[derive(Clone, Copy)]
pub struct Pool<'a, F> {
    pub raw: &'a [F],
    pub logs: bool,
    /// The coordinates to order by, row by row, or none.
    pub keys: &'a [f64],
}

impl<F: Float> Pool<'_, F> {
    pub fn ess(&self) -> Result<f64> {
        with_weights!(self, weights => Ok(weights.ess()))
    }

    pub fn tail(&self) -> Result<Option<Tail>> {
        with_weights!(self, weights => Ok(Tail::of(weights, self.raw.len())?))
    }

    /// The logs of the Pareto-smoothed weights.
    pub fn smoothed(&self) -> Result<Vec<F>> {
        let (scratch, mut logs) = (&mut pareto_scratch(self.raw.len()), zeros(self.raw.len())?);
        with_weights!(self, weights => weights.pareto_smooth(scratch, &mut logs)?);
        Ok(logs)
    }

    pub fn ancestors(&self, scheme: Scheme, n: usize, rng: &mut XorShiftRng) -> Result<Vec<u32>> {
        let mut ancestors = zeros(n)?;
        if !self.keys.is_empty() {
            with_weights!(self, weights => ordered(weights, self.keys, self.raw.len(), scheme, rng, &mut ancestors)?);
        } else if needs_cdf(scheme) {
            self.with_cdf(|cdf| cdf.resample(scheme, rng, &mut ancestors))?;
        } else {
            with_weights!(self, weights => weights.resample(scheme, rng, &mut ancestors)?);
        }
        Ok(ancestors)
    }

    /// The same draws as counts, in memory that does not grow with `n`.
    pub fn counts(&self, scheme: Scheme, n: usize, rng: &mut XorShiftRng) -> Result<Vec<u32>> {
        let len = self.raw.len();
        if n <= len && (needs_cdf(scheme) || !self.keys.is_empty()) {
            // This way is quicker, and the ancestors are no larger than the counts.
            let (ancestors, mut counts) = (self.ancestors(scheme, n, rng)?, zeros(len)?);
            resir::ancestors_to_counts(&ancestors, &mut counts)?;
            return Ok(counts);
        } else if !self.keys.is_empty() {
            return self.ordered_counts(scheme, n, rng);
        }
        let mut counts = zeros(len)?;
        self.with_cdf(|cdf| cdf.offspring(scheme, n, rng, &mut counts))?;
        Ok(counts)
    }

    /// The kernel orders only as it draws ancestors, so this sorts the weights and counts there.
    fn ordered_counts(&self, scheme: Scheme, n: usize, rng: &mut XorShiftRng) -> Result<Vec<u32>> {
        let len = self.raw.len();
        // Equal weights give each row once, in order, whatever the generator returns.
        let (mut order, mut ones) = (zeros(len)?, zeros::<u16>(len)?);
        ones.fill(1);
        ordered(
            Weights::new(&ones)?,
            self.keys,
            len,
            Scheme::Systematic,
            &mut rng.clone(),
            &mut order,
        )?;
        drop(ones);
        let mut sorted = zeros(len)?;
        sorted.iter_mut().zip(&order).for_each(|(weight, &row)| *weight = self.raw[row as usize]);
        let in_order = Pool { raw: &sorted, logs: self.logs, keys: &[] }.counts(scheme, n, rng)?;
        let mut counts = zeros(len)?;
        order.iter().zip(in_order).for_each(|(&row, count)| counts[row as usize] = count);
        Ok(counts)
    }

    pub fn distinct(&self, n: usize, rng: &mut XorShiftRng) -> Result<Vec<u32>> {
        let nothing = if self.logs { f64::NEG_INFINITY } else { 0.0 };
        let found = self.raw.iter().filter(|&&weight| weight.into() > nothing).count();
        ensure!(
            n <= found,
            "{n} distinct rows cannot be drawn, since only {found} have any weight; pass -n {found} or less"
        );
        let (mut scratch, mut chosen) = (zeros(2 * n)?, zeros(n)?);
        with_weights!(self, weights => weights.sample_without_replacement(&mut scratch, rng, &mut chosen)?);
        Ok(chosen)
    }

    fn with_cdf(&self, draw: impl FnOnce(&SliceCdf<'_>) -> Result<(), Error>) -> Result<()> {
        let mut storage = zeros(self.raw.len())?;
        let mut cdf = SliceCdf::new(&mut storage);
        if self.logs { cdf.set_log_weights(self.raw) } else { cdf.set_weights(self.raw) }?;
        Ok(draw(&cdf)?)
    }
}

fn needs_cdf(scheme: Scheme) -> bool {
    matches!(scheme, Scheme::Multinomial | Scheme::Antithetic)
}

fn ordered(
    weights: Weights<'_, impl Encoding>,
    keys: &[f64],
    len: usize,
    scheme: Scheme,
    rng: &mut XorShiftRng,
    ancestors: &mut [u32],
) -> Result<()> {
    let scratch = &mut zeros(2 * len)?;
    Ok(match keys.len() / len {
        1 => weights.resample_ordered(scheme, keys, Clone::clone, scratch, rng, ancestors),
        2 => {
            let pairs = keys.as_chunks::<2>().0;
            weights.resample_ordered(scheme, pairs, Clone::clone, scratch, rng, ancestors)
        }
        axes => {
            let mut rows = zeros(len)?;
            rows.iter_mut().zip(0..).for_each(|(slot, row)| *slot = row);
            weights.resample_ordered(scheme, &rows, padded(keys, axes), scratch, rng, ancestors)
        }
    }?)
}

/// A row's key. The kernel ignores constant coordinates, so padding changes nothing.
fn padded(keys: &[f64], axes: usize) -> impl Fn(&u32) -> [f64; 16] {
    move |&row| {
        std::array::from_fn(|axis| if axis < axes { keys[row as usize * axes + axis] } else { 0.0 })
    }
}
