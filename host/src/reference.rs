//! Every scheme in plain `f64`, written from its definition.

use rand_core::Rng;
use resir::Scheme;

use crate::{assert_valid, cumulative, expected_counts};

/// Draws `n` ancestors, from the same generator words as the kernel.
///
/// The kernel's ancestors differ only where a probe is within its error bound of a boundary.
///
/// # Panics
///
/// If [`resir::Weights::new`] would refuse the weights.
pub fn reference(
    scheme: Scheme,
    weights: &[f64],
    n: usize,
    rng: &mut (impl Rng + ?Sized),
) -> Vec<usize> {
    assert_valid(weights);
    let mut uniform = || f64::from(rng.next_u32()) * STEP;
    draw(scheme, weights, n, &mut uniform).into_iter().map(|pick| pick.ancestor).collect()
}

/// The distance between neighbouring uniforms.
const STEP: f64 = 1.0 / (1u64 << 32) as f64;

struct Pick {
    ancestor: usize,
    /// How far a cumulative probability would have to move to change the ancestor.
    margin: f64,
}

fn draw(scheme: Scheme, weights: &[f64], n: usize, uniform: &mut dyn FnMut() -> f64) -> Vec<Pick> {
    if n == 0 {
        return Vec::new();
    }
    let in_stratum = |k: usize, offset: f64| (k as f64 + offset) / n as f64;
    let probes: Vec<f64> = match scheme {
        Scheme::Multinomial => (0..n).map(|_| uniform()).collect(),
        Scheme::Antithetic => {
            let firsts: Vec<f64> = (0..n / 2).map(|_| uniform()).collect();
            let partners = firsts.iter().map(|u| 1.0 - STEP - u);
            firsts.iter().copied().chain(partners).chain((n % 2 == 1).then(uniform)).collect()
        }
        Scheme::LatinHypercube => (0..n).map(|k| in_stratum(k, uniform())).collect(),
        Scheme::Systematic => {
            let offset = uniform();
            (0..n).map(|k| in_stratum(k, offset)).collect()
        }
        Scheme::Residual => return Rounding::new(weights, n).residual(uniform).picks(),
        Scheme::Ssp => return Rounding::new(weights, n).ssp(uniform).picks(),
        _ => unimplemented!("{scheme:?} has no reference"),
    };
    let sums = cumulative(weights, 1.0);
    probes.into_iter().map(|probe| invert(&sums, probe)).collect()
}

/// The first index whose sum is strictly above `probe`.
fn invert(sums: &[f64], probe: f64) -> Pick {
    // A probe in the last stratum can round up to the end.
    let probe = probe.min(sums[sums.len() - 1].next_down());
    let ancestor = sums.partition_point(|&sum| sum <= probe);
    let start = if ancestor == 0 { f64::NEG_INFINITY } else { sums[ancestor - 1] };
    Pick { ancestor, margin: (probe - start).min(sums[ancestor] - probe) }
}

/// The whole part of each expected count, and the fractions that are left to chance.
struct Rounding {
    n: usize,
    counts: Vec<usize>,
    fractions: Vec<f64>,
    /// The closest call so far, in offspring.
    closest: f64,
}

impl Rounding {
    fn new(weights: &[f64], n: usize) -> Self {
        let expected = expected_counts(weights, n);
        let to_whole = |count: &f64| (count - count.round().max(1.0)).abs();
        Self {
            n,
            counts: expected.iter().map(|&count| count as usize).collect(),
            fractions: expected.iter().map(|count| count.fract()).collect(),
            closest: expected.iter().map(to_whole).fold(1.0, f64::min),
        }
    }

    fn left(&self) -> usize {
        self.n - self.counts.iter().sum::<usize>()
    }

    fn residual(mut self, uniform: &mut dyn FnMut() -> f64) -> Self {
        let offsets: Vec<f64> = (0..self.n).map(|_| uniform()).collect();
        let left = self.left();
        let sums = cumulative(&self.fractions, left as f64);
        for (k, offset) in offsets.iter().enumerate().take(left) {
            let pick = invert(&sums, k as f64 + offset);
            self.counts[pick.ancestor] += 1;
            self.closest = self.closest.min(pick.margin);
        }
        self
    }

    fn ssp(mut self, uniform: &mut dyn FnMut() -> f64) -> Self {
        let left = self.left() as f64;
        let (mut open, mut before) = (0, 0.0f64);
        for (i, sum) in cumulative(&self.fractions, left).into_iter().enumerate() {
            let (held, rest, full) = (before.fract(), sum.fract(), sum.floor() > before.floor());
            // The open particle stays open with the probability that keeps its expectation.
            let (part, whole) = if full { (1.0 - held, 1.0 - rest) } else { (held, rest) };
            let lead = part - uniform() * whole;
            let closed = if lead > 0.0 { i } else { std::mem::replace(&mut open, i) };
            self.counts[closed] += usize::from(full);
            if sum > before {
                let to_whole = if sum < left { rest.min(1.0 - rest) } else { 1.0 };
                self.closest = self.closest.min(lead.abs()).min(to_whole);
            }
            before = sum;
        }
        self
    }

    fn picks(self) -> Vec<Pick> {
        // An expected count is n times the difference of two cumulative probabilities.
        let margin = self.closest / (2 * self.n) as f64;
        let copies = |(ancestor, count)| (0..count).map(move |_| Pick { ancestor, margin });
        self.counts.into_iter().enumerate().flat_map(copies).collect()
    }
}

#[cfg(test)]
mod tests {
    use rand::{RngExt, SeedableRng};
    use rand_xorshift::XorShiftRng;
    use resir::Scheme::*;

    use super::*;
    use crate::validation::SHAPES;

    /// The kernel's documented error in a cumulative probability.
    const BOUND: f64 = 1e-6;

    /// Asserts that the kernel agrees wherever it must, and returns the share of such slots.
    fn compare(scheme: Scheme, weights: &[f64], logs: bool, n: usize, seed: u64) -> f64 {
        let mut storage = vec![0; weights.len()];
        let mut cdf = resir::SliceCdf::new(&mut storage);
        if logs {
            cdf.set_log_weights(&weights.iter().map(|w| w.ln()).collect::<Vec<_>>()).unwrap();
        } else {
            cdf.set_weights(weights).unwrap();
        }
        let [mut ours, mut theirs] = [seed; 2].map(XorShiftRng::seed_from_u64);
        let mut ancestors = vec![0usize; n];
        cdf.resample(scheme, &mut theirs, &mut ancestors).unwrap();
        let picks = draw(scheme, weights, n, &mut || f64::from(ours.next_u32()) * STEP);
        assert_eq!((picks.len(), ours), (n, theirs), "{scheme:?}: slots, and words taken");

        let clear = picks.iter().zip(ancestors).filter(|(pick, _)| pick.margin > BOUND);
        let check = |(pick, found): &(&Pick, _)| assert_eq!(pick.ancestor, *found, "{scheme:?}");
        clear.inspect(check).count() as f64 / n as f64
    }

    #[test]
    fn the_kernel_differs_only_near_a_boundary() {
        let mut rng = XorShiftRng::seed_from_u64(1);
        for scheme in [Multinomial, Antithetic, LatinHypercube, Systematic, Residual, Ssp] {
            let mut compared = 0.0;
            for seed in 0..1000 {
                let (_, shape) = SHAPES[seed as usize % SHAPES.len()];
                let weights = shape(rng.random_range(1..200), &mut rng);
                compared +=
                    compare(scheme, &weights, seed % 2 == 0, rng.random_range(1..200), seed);
            }
            assert!(compared > 500.0, "{scheme:?}: too many calls were too close to count");
        }
    }

    #[test]
    fn there_is_no_drift_at_a_million_weights() {
        let mut rng = XorShiftRng::seed_from_u64(2);
        for (_, shape) in SHAPES {
            let weights = shape(1 << 20, &mut rng);
            for scheme in [Multinomial, Antithetic, LatinHypercube, Systematic] {
                let n = 1 << 16;
                let mut storage = vec![0; weights.len()];
                let mut cdf = resir::SliceCdf::new(&mut storage);
                cdf.set_weights(&weights).unwrap();
                let mut found = vec![0usize; n];
                cdf.resample(scheme, &mut rng.clone(), &mut found).unwrap();
                // Boundaries are closer than the bound here, so measure how far off each slot is.
                let sums = cumulative(&weights, 1.0);
                for (right, found) in
                    reference(scheme, &weights, n, &mut rng).into_iter().zip(found)
                {
                    let (low, high) = (right.min(found), right.max(found));
                    assert!(low == high || sums[high - 1] - sums[low] <= BOUND);
                }
            }
        }
    }
}
