//! Pareto k and Pareto smoothing: Vehtari, Simpson, Gelman, Yao and Gabry, arXiv:1507.02646.
//!
//! Both work off the grid, on which the tail of a bad pool would be mostly zeros.

use libm::{ceil, exp, expm1, log, log1p, log10, sqrt};

use crate::arch::mode::in_default_mode;
use crate::base::{Error, Surely, check_length, heapsort, keep_least, take_scratch};
use crate::grid::{Encoding, Real, Source};
use crate::math::float::Float;
use crate::math::point::Number;
use crate::weights::Weights;

/// The fewest weights that make a tail.
const SHORTEST: usize = 5;
/// A tail that rises less than this share above its cutoff is rounding noise.
const FLAT: f64 = 1.0 / (1 << 20) as f64;
/// The cutoff is at most this far below the largest log-weight, so that their ratio fits `f64`.
const DEEPEST: f64 = 708.0;
/// With a [`prominence`](Weights::prominence) under this, a tail of any shape moves an estimate by
/// about a third of its standard error at most.
const HARMLESS: f64 = 0.1;
/// With one over this, a few weights decide an estimate.
const DOMINANT: f64 = 0.5;

impl<E: Encoding, S: Source<E>> Weights<'_, E, S> {
    /// Pareto k, the shape of a generalised Pareto law fitted to the largest weights. Above
    /// [`pareto_k_limit`](Self::pareto_k_limit) the pool cannot be trusted, whatever its effective
    /// sample size says.
    ///
    /// It is `None` if there is no tail to fit: with 20 weights or fewer, or where ties, zeros or
    /// equal weights leave fewer than five that stand out. It is +∞ if those few dominate the
    /// pool, or if the largest weights are too far apart for `f64`. It is never NaN.
    ///
    /// Its last bits, like those of the limit and of smoothing, follow the `libm` crate's version.
    ///
    /// `3 * N.isqrt() + 4` words of `scratch` are always enough. It takes one or two passes over
    /// the weights, O(N log N) at worst, and no generator words.
    ///
    /// # Errors
    ///
    /// [`ScratchTooSmall`](Error::ScratchTooSmall).
    ///
    /// ```
    /// const N: usize = 1000;
    /// let weights: [f32; N] = core::array::from_fn(|i| 1.0 / (i as f32 + 0.5));
    /// let k = resir::Weights::new(&weights)?.pareto_k(&mut [0; 3 * N.isqrt() + 4])?;
    /// assert!(k.is_some_and(|k| k > 0.7));
    /// # Ok::<(), resir::Error>(())
    /// ```
    pub fn pareto_k(&self, scratch: &mut [u64]) -> Result<Option<f64>, Error> {
        in_default_mode(|| Ok(self.law(scratch)?.map(|law| law.k)))
    }

    /// The highest [`pareto_k`](Self::pareto_k) at which this pool can be trusted:
    /// min(1 − 1 / log₁₀ N, 0.7), which is 0.5 for 100 weights and 0.7 from 2,155 on.
    ///
    /// k is a shape and has no size, so it can be high for weights that are nearly equal. The limit
    /// is +∞ if the tail rises too little above the other weights to matter. It takes the same
    /// scratch, and two passes.
    ///
    /// # Errors
    ///
    /// [`ScratchTooSmall`](Error::ScratchTooSmall).
    ///
    /// ```
    /// let weights: [f32; 100] = core::array::from_fn(|i| (i as f32 + 0.5).powf(-0.6));
    /// let (weights, scratch) = (resir::Weights::new(&weights)?, &mut [0; 34]);
    /// let limit = weights.pareto_k_limit(scratch)?;
    /// assert_eq!(limit, 0.5);
    /// assert!(weights.pareto_k(scratch)?.is_some_and(|k| k > limit));
    /// # Ok::<(), resir::Error>(())
    /// ```
    pub fn pareto_k_limit(&self, scratch: &mut [u64]) -> Result<f64, Error> {
        in_default_mode(|| {
            let harmless = self.prominence(&self.tail(scratch)?) < HARMLESS;
            let by_size = 1.0 - 1.0 / log10(self.len() as f64);
            Ok(if harmless { f64::INFINITY } else { by_size.min(0.7) })
        })
    }

    /// Writes the weights' natural **logs**, for [`from_logs`](Weights::from_logs), with the
    /// largest replaced by quantiles of the fitted law. That trades a little bias for less
    /// variance; it does not mend a pool whose k is above the limit.
    ///
    /// The logs are relative to the largest raw weight, and none is above it. Zeros stay zero and
    /// equal weights stay equal. It takes the scratch of [`pareto_k`](Self::pareto_k) and returns
    /// the same k. Unless that is finite, nothing is smoothed, but the logs are still written.
    ///
    /// # Errors
    ///
    /// [`LengthMismatch`](Error::LengthMismatch) unless there is one log for each weight;
    /// [`ScratchTooSmall`](Error::ScratchTooSmall).
    ///
    /// ```
    /// use resir::Weights;
    ///
    /// let mut raw: [u32; 100] = core::array::from_fn(|i| 1000 + (i * i) as u32);
    /// raw[7] = 200_000;
    /// let (raw, mut logs) = (Weights::new(&raw)?, [0.0f32; 100]);
    /// raw.pareto_smooth(&mut [0; 34], &mut logs)?;
    /// assert!(Weights::from_logs(&logs)?.ess() > 2.0 * raw.ess());
    /// # Ok::<(), resir::Error>(())
    /// ```
    pub fn pareto_smooth<F: Real>(
        &self,
        scratch: &mut [u64],
        log_weights: &mut [F],
    ) -> Result<Option<f64>, Error> {
        check_length(self.len(), log_weights.len())?;
        in_default_mode(|| {
            let law = self.law(scratch)?;
            // Fitting used the scratch up. A second pass is cheap beside N logarithms.
            let tail = self.tail(scratch)?;
            for (slot, weight) in log_weights.iter_mut().zip(self.grid.iter()) {
                let raw = relative_log(E::IS_LOG, weight.into(), tail.top);
                *slot = F::round_from(law.and_then(|law| tail.smooth(law, raw)).unwrap_or(raw));
            }
            Ok(law.map(|law| law.k))
        })
    }

    fn law(&self, scratch: &mut [u64]) -> Result<Option<Pareto>, Error> {
        let tail = self.tail(scratch)?;
        if tail.exists {
            return Ok(Some(tail.fit().unwrap_or(Pareto::HOPELESS)));
        }
        // A small pool has a short tail however good it is.
        let has_room = self.len().div_ceil(5) >= SHORTEST;
        Ok((has_room && self.prominence(&tail) > DOMINANT).then_some(Pareto::HOPELESS))
    }

    /// The squares of the tail's excesses, as a share of the squares of all the weights. Those
    /// measure what the excesses add to an estimate's variance, and that variance.
    fn prominence(&self, tail: &Tail<'_>) -> f64 {
        let relative =
            |value: f64| if E::IS_LOG { exp(value - tail.top) } else { value / tail.top };
        let weights = self.grid.iter().map(|weight| relative(weight.into()));
        let excesses = tail.keys.iter().map(|&key| excess(key, tail.cutoff));
        excesses.map(|x| x * x).sum::<f64>() / weights.map(|x| x * x).sum::<f64>()
    }

    fn tail<'s>(&self, scratch: &'s mut [u64]) -> Result<Tail<'s>, Error> {
        let len = self.len();
        let longest = len.div_ceil(5).min(ceil(3.0 * sqrt(len as f64)) as usize);
        let largest = take_scratch(scratch, len.min(longest + 1))?;
        keep_largest(self.grid.weights, |item| self.grid.source.read(item).into(), largest);
        Ok(Tail::new(E::IS_LOG, largest))
    }
}

/// Fills `heap` with the keys of the largest weights, in no order. A key is an [`ordinal`](Number::ordinal).
fn keep_largest<T>(weights: &[T], weight: impl Fn(&T) -> f64, heap: &mut [u64]) {
    const RUN: usize = 256;
    const SWEEPS: usize = 64;
    // Keys are inverted meanwhile, so that the max-heap has the smallest at its root.
    heap.fill(!f64::NEG_INFINITY.ordinal());
    // In a single sweep, every one of an ascending pool's weights would enter the heap.
    for sweep in 0..SWEEPS {
        for stretch in weights.chunks(RUN * SWEEPS) {
            for weight in stretch.iter().skip(sweep * RUN).take(RUN).map(&weight) {
                keep_least(heap, !weight.ordinal());
            }
        }
    }
    heap.iter_mut().for_each(|entry| *entry = !*entry);
}

/// The log of a weight over the largest, both given as they are stored.
fn relative_log(is_log: bool, value: f64, top: f64) -> f64 {
    if is_log {
        return value - top;
    }
    // The ratio itself could underflow, and logs taken apart would depend on the scale.
    let ((fraction, exponent), (top, top_exponent)) = (libm::frexp(value), libm::frexp(top));
    log(fraction / top) + f64::from(exponent - top_exponent) * core::f64::consts::LN_2
}

/// How far a weight is above the cutoff, without cancellation.
fn excess(key: u64, cutoff: f64) -> f64 {
    let log = f64::from_rank(key);
    exp(log) * -expm1(cutoff - log)
}

/// The weights above a cutoff. Its logs are relative to the largest weight.
struct Tail<'a> {
    /// The keys of their logs, ascending.
    keys: &'a mut [u64],
    /// The log of the cutoff.
    cutoff: f64,
    /// The largest weight, as it is stored.
    top: f64,
    /// Whether there was a tail to fit before the cutoff was raised to [`DEEPEST`].
    exists: bool,
}

impl<'a> Tail<'a> {
    /// From the keys of the largest weights, the least of which is the cutoff.
    fn new(is_log: bool, mut keys: &'a mut [u64]) -> Self {
        let top = f64::from_rank(keys.iter().copied().fold(0, u64::max));
        for entry in &mut *keys {
            *entry = relative_log(is_log, f64::from_rank(*entry), top).ordinal();
        }
        heapsort(keys);
        let least = keys.first().surely().map_or(0.0, |&least| f64::from_rank(least));
        let above = keys.iter().filter(|&&entry| entry > least.ordinal()).count();
        let cutoff = if least > -DEEPEST { least } else { -DEEPEST };
        while keys.first().is_some_and(|&entry| entry <= cutoff.ordinal()) {
            keys.split_off_first_mut();
        }
        Self { keys, cutoff, top, exists: above >= SHORTEST && least < -FLAT }
    }

    fn fit(self) -> Option<Pareto> {
        for entry in &mut *self.keys {
            *entry = excess(*entry, self.cutoff).to_bits();
        }
        Pareto::fit(self.keys)
    }

    /// The log that replaces one in the tail: the quantile at its mid-rank, which ties share.
    fn smooth(&self, law: Pareto, raw: f64) -> Option<f64> {
        (raw > self.cutoff && law.k.is_finite()).then(|| {
            let below = self.keys.partition_point(|&entry| entry < raw.ordinal());
            let through = self.keys.partition_point(|&entry| entry <= raw.ordinal());
            let share = (below + through) as f64 / (2 * self.keys.len()) as f64;
            log(exp(self.cutoff) + law.quantile(share)).min(0.0)
        })
    }
}

/// A generalised Pareto law that starts at zero.
#[derive(Clone, Copy)]
struct Pareto {
    k: f64,
    scale: f64,
}

impl Pareto {
    /// For a tail that is too heavy to fit.
    const HOPELESS: Self = Self { k: f64::INFINITY, scale: 0.0 };

    /// Zhang and Stephens's estimate (Technometrics 51, 2009) from the bits of ascending values:
    /// the mean of b = −k / scale over a grid, weighted by its profile likelihood.
    fn fit(values: &[u64]) -> Option<Self> {
        let len = Some(values.len()).filter(|&len| len >= SHORTEST)?;
        let quartile = f64::from_bits(*values.get((len + 2) / 4 - 1).surely()?);
        let (largest, count) = (f64::from_bits(*values.last().surely()?), len as f64);
        let points = 30 + sqrt(count) as u32;
        let (mut best, mut total, mut sum) = (f64::NEG_INFINITY, 0.0, 0.0);
        for point in 0..points {
            let spread = 1.0 - sqrt(f64::from(points) / (f64::from(point) + 0.5));
            let b = 1.0 / largest + spread / (3.0 * quartile);
            let Self { k, scale } = Self::likeliest(b, values);
            let likelihood = -count * (log(scale) + k + 1.0);
            // The sums are relative to the best point so far, so nothing overflows.
            let next = best.max(likelihood);
            let (old, new) = (exp(best - next), exp(likelihood - next));
            (best, total, sum) = (next, total * old + new, sum * old + b * new);
        }
        let Self { k, scale } = Self::likeliest(sum / total, values);
        // The prior is worth ten values at k = 0.5.
        k.is_finite().then_some(Self { k: (count * k + 5.0) / (count + 10.0), scale })
    }

    /// The likeliest law that has this b.
    fn likeliest(b: f64, values: &[u64]) -> Self {
        let (values, count) =
            (values.iter().map(|&bits| f64::from_bits(bits)), values.len() as f64);
        if b == 0.0 {
            // The exponential law. Tied values can put a grid point exactly here.
            return Self { k: 0.0, scale: values.sum::<f64>() / count };
        }
        let k = values.map(|value| log1p(-b * value)).sum::<f64>() / count;
        Self { k, scale: -k / b }
    }

    fn quantile(self, share: f64) -> f64 {
        let depth = -log1p(-share);
        self.scale * if self.k == 0.0 { depth } else { expm1(self.k * depth) / self.k }
    }
}
