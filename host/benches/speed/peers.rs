//! The peers, each at its best: buffers are reused where its interface allows, sums are
//! vectorised, and the generator is the same inlined XorShift.

use std::ops::AddAssign;

use multicalc::estimation::ResamplingScheme;
use multicalc::random::{RandomScalar, RandomSource};
use rand::distr::Distribution;
use rand::distr::weighted::{Weight, WeightedIndex};
use rand_core::Rng;
use rand_distr::Exp1;
use rand_distr::num_traits::Float;
use rand_distr::weighted::{AliasableWeight, WeightedAliasIndex};
use rand_xorshift::XorShiftRng;
use resir::Scheme;

/// `f32` or `f64`.
pub trait Real:
    Float + AddAssign + Weight + AliasableWeight + resir::Weight + resir::Real + 'static
{
    /// A uniform draw in [0, 1) from one word.
    fn uniform(rng: &mut XorShiftRng) -> Self;
    fn of(value: f64) -> Self;
    fn index(self) -> usize;
    fn multicalc(
        scheme: ResamplingScheme,
        weights: &[Self],
        rng: &mut XorShiftRng,
        out: &mut [usize],
    );
}

struct Source<'a>(&'a mut XorShiftRng);

impl<F: Real + RandomScalar> RandomSource<F> for Source<'_> {
    fn next_u32(&mut self) -> u32 {
        self.0.next_u32()
    }

    fn next_unit(&mut self) -> F {
        F::uniform(self.0)
    }

    fn get_cache(&mut self) -> Option<F> {
        None
    }

    fn set_cache(&mut self, _: F) {}
}

macro_rules! real {
    ($($float:ty),*) => {$(
        impl Real for $float {
            fn uniform(rng: &mut XorShiftRng) -> Self {
                (rng.next_u32() >> 8) as Self / (1 << 24) as Self
            }

            fn of(value: f64) -> Self {
                value as Self
            }

            fn index(self) -> usize {
                self as u32 as usize
            }

            fn multicalc(scheme: ResamplingScheme, weights: &[Self], rng: &mut XorShiftRng, out: &mut [usize]) {
                scheme.resample_indices(weights, &mut Source(rng), out);
            }
        }
    )*};
}

real!(f32, f64);

/// Raw weights in, indices out.
pub type Resampler<F> = Box<dyn FnMut(&[F], &mut XorShiftRng)>;

/// Takes weights, scratch as long as they and the output together, a generator and the output.
pub type Loop<F> = fn(&[F], &mut [F], &mut XorShiftRng, &mut [u32]);

/// The plain functions that offer `scheme`. Antithetic resampling has none, so it meets the
/// multinomial ones; SSP meets the residual ones.
pub fn loops<F: Real>(scheme: Scheme) -> Vec<(&'static str, Loop<F>)> {
    match scheme {
        Scheme::Systematic => vec![("scan", systematic_scan), ("walk", systematic)],
        Scheme::LatinHypercube => vec![("scan", stratified_scan), ("walk", stratified)],
        Scheme::Residual | Scheme::Ssp => vec![
            ("scan", |w, parts, rng, out| residual(w, parts, rng, out, stratified_scan)),
            ("walk", |w, parts, rng, out| residual(w, parts, rng, out, stratified)),
        ],
        _ => vec![
            ("alias", alias),
            ("`WeightedIndex`", weighted_index),
            ("bisection", bisection),
            ("spacings", spacings),
        ],
    }
}

/// The peers that offer `scheme`, for `len` weights and `n` draws.
pub fn peers<F: Real>(scheme: Scheme, len: usize, n: usize) -> Vec<(&'static str, Resampler<F>)> {
    let multicalc = |scheme| {
        let (mut shares, mut out) = (vec![F::zero(); len], vec![0; n]);
        let run = move |weights: &[F], rng: &mut _| {
            let scale = sum(weights).recip();
            shares.iter_mut().zip(weights).for_each(|(share, &weight)| *share = weight * scale);
            F::multicalc(scheme, &shares, rng, &mut out);
            std::hint::black_box(&mut out);
        };
        ("multicalc", Box::new(run) as Resampler<F>)
    };
    let peer = |name, run: Loop<F>| {
        let (mut scratch, mut out) = (vec![F::zero(); len + n], vec![0; n]);
        let run = move |weights: &[F], rng: &mut _| {
            run(weights, &mut scratch, rng, std::hint::black_box(&mut out))
        };
        (name, Box::new(run) as Resampler<F>)
    };
    let mut peers: Vec<_> = loops(scheme).into_iter().map(|(name, run)| peer(name, run)).collect();
    let (theirs, longest) = match scheme {
        Scheme::Systematic => (ResamplingScheme::Systematic, len),
        Scheme::LatinHypercube => (ResamplingScheme::Stratified, len),
        Scheme::Residual | Scheme::Ssp => (ResamplingScheme::Residual, 256),
        _ => (ResamplingScheme::Multinomial, 256),
    };
    // multicalc needs n = N, and two of its schemes take O(N²) time.
    if n == len && len <= longest {
        peers.push(multicalc(theirs));
    }
    peers
}

/// Puts the usual `exp(log - max)` in front of a resampler.
pub fn from_logs<F: Real>(mut resampler: Resampler<F>, len: usize) -> Resampler<F> {
    let mut weights = vec![F::zero(); len];
    Box::new(move |logs, rng| {
        exponentiate(logs, &mut weights);
        resampler(&weights, rng);
    })
}

/// Writes `exp(log - max)`, and returns `max`.
pub fn exponentiate<F: Real>(logs: &[F], weights: &mut [F]) -> F {
    let larger = |a, b| if a > b { a } else { b };
    let max = fold(logs, F::neg_infinity(), larger, larger);
    weights.iter_mut().zip(logs).for_each(|(weight, &log)| *weight = (log - max).exp());
    max
}

/// A reduction in 16 lanes, which the compiler vectorises.
pub fn fold<F: Real>(
    values: &[F],
    start: F,
    add: impl Fn(F, F) -> F,
    join: impl Fn(F, F) -> F,
) -> F {
    let (rows, rest) = values.as_chunks::<16>();
    let lanes =
        rows.iter().fold([start; 16], |lanes, row| std::array::from_fn(|i| add(lanes[i], row[i])));
    rest.iter().copied().fold(lanes.into_iter().fold(start, join), add)
}

fn sum<F: Real>(values: &[F]) -> F {
    fold(values, F::zero(), F::add, F::add)
}

/// No branch on the data: each running sum, in strata, gives the slot at which the next parent
/// takes over, and a running maximum fills the gaps.
#[inline(always)]
fn scan<F: Real>(weights: &[F], out: &mut [u32], slot: impl Fn(F) -> usize) {
    let (scale, mut sum) = (F::of(out.len() as f64) / sum(weights), F::zero());
    out.fill(0);
    for (next, &weight) in (1..).zip(&weights[..weights.len() - 1]) {
        sum += weight;
        if let Some(slot) = out.get_mut(slot(sum * scale)) {
            *slot = next;
        }
    }
    let mut parent = 0;
    for slot in out {
        parent = parent.max(*slot);
        *slot = parent;
    }
}

pub fn systematic_scan<F: Real>(
    weights: &[F],
    _: &mut [F],
    rng: &mut XorShiftRng,
    out: &mut [u32],
) {
    let offset = F::uniform(rng);
    scan(weights, out, |position| (position + offset).index());
}

fn stratified_scan<F: Real>(
    weights: &[F],
    offsets: &mut [F],
    rng: &mut XorShiftRng,
    out: &mut [u32],
) {
    let offsets = &mut offsets[..out.len()];
    offsets.fill_with(|| F::uniform(rng));
    scan(weights, out, |position| {
        offsets.get(position.index()).map_or(usize::MAX, |&offset| (position + offset).index())
    });
}

/// The two-pointer walk, for probes that ascend to `end`.
#[inline(always)]
fn walk<F: Real>(weights: &[F], end: F, out: &mut [u32], mut probe: impl FnMut(usize) -> F) {
    let scale = sum(weights) / end;
    let (mut index, mut sum) = (0, weights[0]);
    for (k, slot) in out.iter_mut().enumerate() {
        let probe = probe(k) * scale;
        while sum <= probe && index + 1 < weights.len() {
            index += 1;
            sum += weights[index];
        }
        *slot = index as u32;
    }
}

/// Probes at `offset` in each of the output's strata.
#[inline(always)]
fn strata<F: Real>(weights: &[F], out: &mut [u32], mut offset: impl FnMut() -> F) {
    let mut stratum = -F::one();
    walk(weights, F::of(out.len() as f64), out, |_| {
        stratum += F::one();
        stratum + offset()
    });
}

fn systematic<F: Real>(weights: &[F], _: &mut [F], rng: &mut XorShiftRng, out: &mut [u32]) {
    let offset = F::uniform(rng);
    strata(weights, out, || offset);
}

fn stratified<F: Real>(weights: &[F], _: &mut [F], rng: &mut XorShiftRng, out: &mut [u32]) {
    strata(weights, out, || F::uniform(rng));
}

/// Whole copies, then a stratified remainder, as resir draws it.
fn residual<F: Real>(
    weights: &[F],
    scratch: &mut [F],
    rng: &mut XorShiftRng,
    out: &mut [u32],
    remainder: Loop<F>,
) {
    let (parts, scratch) = scratch.split_at_mut(weights.len());
    let scale = F::of(out.len() as f64) / sum(weights);
    let mut filled = 0;
    for (index, (&weight, part)) in weights.iter().zip(parts.iter_mut()).enumerate() {
        let whole = (weight * scale).index().min(out.len() - filled);
        match out[filled..].first_chunk_mut() {
            // A fixed store spares a mispredicted loop.
            Some(eight) if whole <= 8 => *eight = [index as u32; 8],
            _ => out[filled..filled + whole].fill(index as u32),
        }
        filled += whole;
        *part = weight * scale - F::of(whole as f64);
    }
    if filled < out.len() {
        remainder(parts, scratch, rng, &mut out[filled..]);
    }
}

fn bisection<F: Real>(weights: &[F], sums: &mut [F], rng: &mut XorShiftRng, out: &mut [u32]) {
    let mut total = F::zero();
    for (sum, &weight) in sums.iter_mut().zip(weights) {
        total += weight;
        *sum = total;
    }
    for slot in out {
        let probe = F::uniform(rng) * total;
        *slot = sums[..weights.len() - 1].partition_point(|&sum| sum <= probe) as u32;
    }
}

/// Multinomial counts in O(N) from sorted uniforms. Its output is sorted, not independent.
fn spacings<F: Real>(weights: &[F], probes: &mut [F], rng: &mut XorShiftRng, out: &mut [u32]) {
    let (mut gap, mut sum) = (|| -> f64 { Exp1.sample(rng) }, 0.0);
    for probe in &mut probes[..out.len()] {
        sum += gap();
        *probe = F::of(sum);
    }
    walk(weights, F::of(sum + gap()), out, |k| probes[k]);
}

fn weighted_index<F: Real>(weights: &[F], _: &mut [F], rng: &mut XorShiftRng, out: &mut [u32]) {
    let table = WeightedIndex::<F>::new(weights).unwrap();
    out.fill_with(|| table.sample(rng) as u32);
}

fn alias<F: Real>(weights: &[F], _: &mut [F], rng: &mut XorShiftRng, out: &mut [u32]) {
    let table = WeightedAliasIndex::new(weights.to_vec()).unwrap();
    out.fill_with(|| table.sample(rng) as u32);
}
