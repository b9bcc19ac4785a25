//! The specification, as directly as it can be written. Slow, and no part of the kernel.

use std::f64::consts::LN_2;

use rand_core::Rng;
use resir::{Encoding, Error, Log, Scheme};

/// An encoding of weights that the oracle can read.
pub trait Known: Encoding<Stored: std::fmt::Debug> {
    /// Whether the values are log-weights.
    const LOGS: bool = false;

    /// The value with these leading bits.
    fn decode(bits: u64) -> Self::Stored;

    /// The value that stands for a weight of about `weight`, from 0 to 1.
    fn encode(weight: f64) -> Self::Stored;

    /// The value itself, exactly.
    fn value(stored: Self::Stored) -> f64;

    /// The mass on a grid with `extra` bits more than the coarse one.
    fn mass(value: f64, largest: f64, extra: i32) -> u64 {
        libm::ldexp(value, 32 + extra - libm::frexp(largest).1) as u64
    }
}

macro_rules! known {
    ($encoding:ty, $from_bits:expr, $encode:expr $(, $distance:expr)?) => {
        impl Known for $encoding {
            fn decode(bits: u64) -> Self::Stored {
                $from_bits(bits)
            }

            fn encode(weight: f64) -> Self::Stored {
                $encode(weight) as _
            }

            fn value(stored: Self::Stored) -> f64 {
                stored.into()
            }

            $(
                const LOGS: bool = true;

                fn mass(log: f64, largest: f64, extra: i32) -> u64 {
                    exponential($distance(log, largest).min(2f64.powi(29)) as i64, extra)
                }
            )?
        }
    };
}

const ONE: f64 = (1 << 24) as f64;

fn single(bits: u64) -> f32 {
    f32::from_bits((bits >> 32) as u32)
}

known!(f32, single, |weight| weight);
known!(f64, f64::from_bits, |weight| weight);
known!(u16, |bits| (bits >> 48) as u16, |weight| weight * 65535.0);
known!(u32, |bits| (bits >> 32) as u32, |weight| weight * 4294967295.0);
known!(Log<f32>, single, f64::ln, |log: f64, top: f64| (top * ONE).trunc() - (log * ONE).trunc());
known!(Log<f64>, f64::from_bits, f64::ln, |log: f64, top: f64| ((top - log) * ONE).trunc());

pub(crate) fn exponential(d: i64, extra: i32) -> u64 {
    let e = ((d >> 13) * 47274 + (1 << 22)) >> 23;
    let f = (128.0 * (-(e % 8) as f64 / 8.0).exp2()).round();
    let r = d - (e / 8) * 11629080 - (-(f / 128.0).ln() * ONE).round() as i64;
    let s = r >> 5;
    let c = (((s * s) >> 14) * (32774 - ((s * 1365) >> 16))) >> 16;
    (i128::from(f as i64 * ((1 << 24) - r + c)) << extra >> (e / 8)) as u64
}

/// The grid masses of some weights, or the error that they deserve.
pub fn masses<E: Known>(weights: &[E::Stored]) -> Result<Vec<u64>, Error> {
    let values: Vec<f64> = weights.iter().map(|&weight| E::value(weight)).collect();
    for (index, &value) in values.iter().enumerate() {
        match value {
            _ if value.is_nan() => return Err(Error::NotANumber { index }),
            f64::INFINITY => return Err(Error::Infinite { index }),
            ..0.0 if !E::LOGS => return Err(Error::Negative { index }),
            _ => {}
        }
    }
    let largest = values.iter().copied().reduce(f64::max).ok_or(Error::Empty)?;
    if largest == if E::LOGS { f64::NEG_INFINITY } else { 0.0 } {
        return Err(Error::NoMass);
    }
    let grid =
        |extra| values.iter().map(|&value| E::mass(value, largest, extra)).collect::<Vec<_>>();
    let coarse = grid(0);
    Ok(if coarse.iter().sum::<u64>() >= (values.len() as u64) << 21 { coarse } else { grid(15) })
}

/// Running sums, to be searched.
pub struct Cumulative(Vec<u128>);

impl Cumulative {
    /// Sums the masses.
    pub fn new(masses: impl IntoIterator<Item = u64>) -> Self {
        let mut total = 0;
        Self(
            masses
                .into_iter()
                .map(|mass| {
                    total += u128::from(mass);
                    total
                })
                .collect(),
        )
    }

    /// The first index whose share of the total is strictly above `(k + word / 2^32) / n`.
    pub fn pick(&self, k: usize, word: u32, n: usize) -> usize {
        let probe = (((k as u128) << 32) + u128::from(word)) * self.0[self.0.len() - 1];
        self.0.partition_point(|&sum| (sum * n as u128) << 32 <= probe)
    }
}

/// The ancestors that a scheme gives.
pub fn resample(scheme: Scheme, masses: &[u64], n: usize, rng: &mut impl Rng) -> Vec<usize> {
    if n == 0 {
        return Vec::new();
    }
    let mut draw = |count| (0..count).map(|_| rng.next_u32()).collect::<Vec<_>>();
    let cumulative = Cumulative::new(masses.iter().copied());
    let total: u128 = masses.iter().map(|&mass| u128::from(mass)).sum();
    let expected = || masses.iter().map(|&mass| u128::from(mass) * n as u128);
    let mut counts: Vec<usize> = expected().map(|share| (share / total) as usize).collect();
    let mut parts: Vec<u128> = expected().map(|share| share % total).collect();
    match scheme {
        Scheme::Multinomial => return draw(n).iter().map(|&u| cumulative.pick(0, u, 1)).collect(),
        Scheme::Antithetic => {
            let firsts = draw(n / 2);
            let words = firsts.iter().copied().chain(firsts.iter().map(|u| u32::MAX - u));
            return words.chain(draw(n % 2)).map(|u| cumulative.pick(0, u, 1)).collect();
        }
        Scheme::LatinHypercube => {
            return draw(n).iter().enumerate().map(|(k, &u)| cumulative.pick(k, u, n)).collect();
        }
        Scheme::Systematic => {
            let u = draw(1)[0];
            return (0..n).map(|k| cumulative.pick(k, u, n)).collect();
        }
        Scheme::Residual => {
            let left = n - counts.iter().sum::<usize>();
            let cumulative = Cumulative::new(parts.iter().map(|&part| part as u64));
            for (k, &u) in draw(n)[..left].iter().enumerate() {
                counts[cumulative.pick(k, u, left)] += 1;
            }
        }
        Scheme::Ssp => {
            let mut open = 0;
            for (next, &u) in draw(masses.len()).iter().enumerate().skip(1) {
                let (a, both) = (parts[open], parts[open] + parts[next]);
                let (stay, odds) =
                    if both < total { (a, both) } else { (total - a, 2 * total - both) };
                let closed = if u128::from(u) * odds < stay << 32 {
                    next
                } else {
                    std::mem::replace(&mut open, next)
                };
                counts[closed] += (both / total) as usize;
                parts[open] = both % total;
            }
        }
        _ => unimplemented!("{scheme:?}"),
    }
    counts.iter().enumerate().flat_map(|(parent, &count)| vec![parent; count]).collect()
}

/// Every index of positive weight, in the order of sampling without replacement.
pub fn distinct<E: Known>(weights: &[E::Stored], rng: &mut impl Rng) -> Vec<usize> {
    let values: Vec<f64> = weights.iter().map(|&weight| E::value(weight)).collect();
    let top = libm::frexp(values.iter().copied().fold(0.0, f64::max)).1;
    let mut keys = Vec::new();
    for (index, &value) in values.iter().enumerate() {
        let noise = libm::log(-libm::log((f64::from(rng.next_u32()) + 0.5) / 2f64.powi(32)));
        let (fraction, exponent) = libm::frexp(value);
        let octaves = f64::from(exponent + 32 - top);
        let log = if E::LOGS { value } else { libm::log(fraction) + octaves * LN_2 };
        if log > f64::NEG_INFINITY {
            // Dekker's way to a sum's rounding error, which is not the kernel's.
            let time = noise - log;
            let lost =
                if log.abs() > noise.abs() { noise - (time + log) } else { -log - (time - noise) };
            keys.push((time, (lost + 0.0) as f32, index));
        }
    }
    keys.sort_by(|a, b| a.0.total_cmp(&b.0).then(a.1.total_cmp(&b.1)));
    keys.iter().map(|key| key.2).collect()
}

/// How often each of `len` parents appears.
pub fn counts(ancestors: &[usize], len: usize) -> Vec<usize> {
    let mut counts = vec![0; len];
    ancestors.iter().for_each(|&parent| counts[parent] += 1);
    counts
}

/// Each slot's parent after resampling in place: extra copies fill the vacant slots in turn.
pub fn in_place(counts: &[usize]) -> Vec<usize> {
    let len = counts.iter().sum();
    let extra = |(parent, &count)| (usize::from(parent < len)..count).map(move |_| parent);
    let mut extras = counts.iter().enumerate().flat_map(extra);
    let survives = |slot| counts.get(slot) > Some(&0);
    (0..len).map(|slot| if survives(slot) { slot } else { extras.next().unwrap() }).collect()
}

/// The indices of `points` in the order of ordered resampling.
pub fn order<const D: usize>(points: &[[f64; D]]) -> Vec<usize> {
    let compare = |a: f64, b: f64| a.partial_cmp(&b).unwrap_or(a.is_nan().cmp(&b.is_nan()));
    let half_rank = |point: &[f64; D], axis: usize| -> u64 {
        points.iter().map(|other| (compare(point[axis], other[axis]) as i8 + 1) as u64).sum()
    };
    let varies =
        |&axis: &usize| points.iter().any(|point| compare(point[axis], points[0][axis]).is_ne());
    let axes: Vec<usize> = (0..D).filter(varies).collect();
    let mut order: Vec<usize> = (0..points.len()).collect();
    order.sort_by_cached_key(|&i| match axes[..] {
        [] => 0,
        [axis] => half_rank(&points[i], axis),
        _ => {
            let bits = (64 / axes.len()).min(16);
            let cell = |&axis| (half_rank(&points[i], axis) << bits) / (2 * points.len() as u64);
            hilbert(axes.iter().map(cell).collect(), bits)
        }
    });
    order
}

pub(crate) fn hilbert(mut cell: Vec<u64>, bits: usize) -> u64 {
    let mut distance = 0;
    for level in (0..bits).rev() {
        let below = (1 << level) - 1;
        for axis in 0..cell.len() {
            let bit = cell[axis] >> level & 1;
            distance = distance << 1 | (distance & 1 ^ bit);
            let (head, own) = (cell[0], cell[axis]);
            if bit == 1 {
                cell[0] ^= below;
            } else {
                (cell[0], cell[axis]) = (head & !below | own & below, own & !below | head & below);
            }
        }
    }
    distance
}
