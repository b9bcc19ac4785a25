//! The filter's specification, as directly as it can be written.

use rand_core::Rng;
use resir::{Error, Scheme};

use crate::oracle::{self, exponential};

const ONE: f64 = (1 << 22) as f64;
const LN_2: i64 = 2_907_270;
const STEPS: [u32; 16] = [
    0x6fbd0dff, 0x5b119181, 0x3bdb693b, 0xd0b7900d, 0x4dc13049, 0x5c4b1d65, 0x69c6b5a7, 0x45221235,
    0x39bbe8e9, 0x4c38ae7b, 0x7080ff2b, 0x5f319d75, 0x4a8bbc3d, 0x8d1b8af1, 0x37421d03, 0x43f46e4b,
];

/// `ln(value)` with 22 fraction bits.
pub fn ln(value: f64) -> i64 {
    let (fraction, exponent) = libm::frexp(value);
    let m = libm::ldexp(fraction, 32) as i64;
    let f = (128.0 * (-((m >> 28) - 7) as f64 / 8.0).exp2()).round();
    let r = ((m * f as i64) >> 7) - (1 << 31);
    let t = [6, 5, 4, 3, 2].iter().fold(0, |t, k| ((i64::from(i32::MAX) / k - t) * r) >> 31);
    let log = ((r - ((t * r) >> 31)) >> 7) + (-(f / 128.0).ln() * 4.0 * ONE).round() as i64;
    ((log + 2) >> 2) + i64::from(exponent - 1) * LN_2
}

/// Drops all but the 24 leading bits.
fn truncated(value: f64) -> f64 {
    f64::from_bits(value.to_bits() >> 29 << 29)
}

/// The noise of one call: each dimension's step and shift, and the first that is scrambled.
pub struct Lattice([(u32, u32); 16], usize);

fn mix(word: u32) -> u32 {
    let word = (word ^ word >> 16).wrapping_mul(0x85eb_ca6b);
    let word = (word ^ word >> 13).wrapping_mul(0xc2b2_ae35);
    word ^ word >> 16
}

fn scramble(k: u32, mut h: u32) -> u32 {
    let mut y = k.reverse_bits();
    for _ in 0..3 {
        h = mix(h.wrapping_add(1));
        y = y.wrapping_add(h.rotate_left(16));
        y ^= y.wrapping_mul(h.wrapping_mul(2));
    }
    y.reverse_bits()
}

impl Lattice {
    fn new(phase: usize, rng: &mut impl Rng) -> Self {
        Self(std::array::from_fn(|j| (STEPS[(phase + j) % 16], rng.next_u32())), 16)
    }

    /// The word of point k in a dimension.
    pub fn word(&self, k: usize, dimension: usize) -> u32 {
        let (mut k, (step, mut shift)) = (k as u32, self.0[dimension % 16]);
        if dimension >= self.1 {
            shift = mix(shift.wrapping_add((dimension as u32 / 16).wrapping_mul(0x9e37_79b9)));
            k = scramble(k, shift);
        }
        let x = k.wrapping_mul(step).wrapping_add(shift);
        if x < 1 << 31 { 2 * x } else { !x.wrapping_mul(2) }
    }
}

/// Where a particle comes from, and its point of noise.
pub type Birth = (Option<usize>, usize);

/// A filter without its particles.
#[derive(Default)]
pub struct Filter {
    /// `None` is a weight of zero.
    neg_logs: Vec<Option<i64>>,
    /// The dimensions drawn so far.
    phase: usize,
    moved: bool,
    weighed: bool,
    irregular: bool,
    /// The largest weight, where the weights sum to one after an update.
    unit: f64,
}

impl Filter {
    /// The weights, of which the largest is near one.
    pub fn weights(&self) -> Vec<f64> {
        let weight = |neg_log: i64| {
            let extra = (neg_log / LN_2) as i32 + 1;
            libm::ldexp(truncated(exponential(4 * neg_log, extra) as f64), -31 - extra)
        };
        self.neg_logs
            .iter()
            .map(|neg_log| neg_log.filter(|&d| d < 32 << 22).map_or(0.0, weight))
            .collect()
    }

    /// The first of the heaviest particles.
    pub fn best(&self) -> Option<usize> {
        (0..self.neg_logs.len()).min_by_key(|&slot| self.neg_logs[slot].unwrap_or(i64::MAX))
    }

    fn fresh(&mut self, count: usize, len: usize, rng: &mut impl Rng) -> Lattice {
        self.neg_logs = vec![Some(0); len];
        let mut lattice = Lattice::new(self.phase, rng);
        lattice.0[0].0 = u32::MAX / count as u32;
        lattice
    }

    /// Slot k has point k.
    pub fn start(&mut self, len: usize, rng: &mut impl Rng) -> Lattice {
        *self = Self { unit: 1.0 / len as f64, ..Self::default() };
        self.fresh(len, len, rng)
    }

    /// Starts with given weights.
    pub fn start_from(&mut self, weights: &[f64]) -> Result<(), Error> {
        oracle::masses::<f64>(weights)?;
        let neg_logs = vec![Some(0); weights.len()];
        *self = Self { neg_logs, phase: 16, moved: true, irregular: true, ..Self::default() };
        self.update(weights, false).map(drop)
    }

    /// Notes how many dimensions each particle of a call drew.
    pub fn record(&mut self, draws: &[usize], moving: bool) {
        self.phase += draws.iter().max().unwrap();
        self.irregular |= draws.iter().any(|&count| count != draws[0]);
        self.irregular |= moving && !self.moved && self.phase > 16;
        self.moved |= moving;
    }

    /// The effective sample size.
    pub fn ess(&self) -> f64 {
        let weights = self.weights();
        weights.iter().sum::<f64>().powi(2) / weights.iter().map(|w| w * w).sum::<f64>()
    }

    /// The slots in the order of their cells.
    fn order(&self, keys: &[Vec<f32>], weights: &[f64]) -> Vec<usize> {
        let (mut cells, len) = (cells(keys, weights), weights.len());
        if (keys.is_empty() || self.irregular) && (self.moved || self.weighed) {
            let count = len.min(if keys.is_empty() { 2 } else { 1 << 16 }) as u64;
            for (slot, cell) in (0..).zip(&mut cells) {
                *cell =
                    (*cell + u64::from(mix(slot ^ (self.phase as u32) << 16) >> 31) * count) / 2;
            }
        }
        let mut order: Vec<_> = (0..len).collect();
        order.sort_by_key(|&slot| cells[slot]);
        order
    }

    fn moving(&self, rng: &mut impl Rng) -> Lattice {
        let plain = if !self.moved && self.phase < 16 { 16 - self.phase } else { 16 };
        Lattice(Lattice::new(self.phase, rng).0, plain)
    }

    /// A prediction that does not resample.
    pub fn keep(&self, keys: &[Vec<f32>], rng: &mut impl Rng) -> (Vec<Birth>, Lattice) {
        let (order, offset) = (self.order(keys, &vec![0.0; self.neg_logs.len()]), rng.next_u32());
        let point = |k: usize| scramble(k as u32, offset) as usize % (1 << 26);
        let mut births: Vec<_> = (0..order.len()).map(|k| (Some(order[k]), point(k))).collect();
        births.sort();
        (births, self.moving(rng))
    }

    /// Returns the effective sample size and the log-evidence.
    pub fn update(&mut self, values: &[f64], logs: bool) -> Result<(f64, f64), Error> {
        let valid = if logs { oracle::masses::<resir::Log<f64>> } else { oracle::masses::<f64> };
        valid(values)?;
        // In units of 2^-22. Beyond 2^40, logs that differ at all are too far apart to matter.
        let level = |value: f64| match logs {
            true if value.abs() < 1e12 => Some((value * ONE).trunc() / ONE),
            true => Some(value).filter(|log| log.is_finite()),
            false => (value > 0.0).then(|| ln(value) as f64 / ONE),
        };
        let live: Vec<_> =
            self.neg_logs.iter().zip(values).map(|(d, &v)| d.zip(level(v))).collect();
        let peak =
            live.iter().flatten().map(|pair| pair.1).reduce(f64::max).ok_or(Error::NoMass)?;
        let sum = |(neg_log, level): (i64, f64)| neg_log + ((peak - level).min(1e3) * ONE) as i64;
        let least = live.iter().flatten().map(|&pair| sum(pair)).min().unwrap();
        let neg_log = |pair: &Option<_>| Some(sum((*pair)?) - least).filter(|&d| d < 250 << 22);
        self.neg_logs = live.iter().map(neg_log).collect();

        let total: f64 = self.weights().iter().sum();
        let evidence = peak - least as f64 / ONE + (self.unit * total).ln();
        (self.unit, self.weighed) = (1.0 / total, true);
        Ok((self.ess(), evidence))
    }

    /// `keys` has a list of coordinates for each axis.
    pub fn predict(
        &mut self,
        keys: &[Vec<f32>],
        n: usize,
        rng: &mut impl Rng,
    ) -> (Vec<Birth>, Lattice) {
        let (weights, len) = (self.weights(), self.neg_logs.len());
        let level = |&weight: &f64| match keys.is_empty() || len == 1 {
            true => 0,
            false => ((1f32.to_bits() - (weight as f32).to_bits()) >> 22).min(63),
        };
        let levels: Vec<u32> = weights.iter().map(level).collect();
        let factor = |level: u32| (1.0 + f64::from(level % 8) / 8.0) * f64::from(1 << (level / 8));
        let raised: Vec<_> = (0..len).map(|i| truncated(weights[i] * factor(levels[i]))).collect();
        self.unit *= raised.iter().sum::<f64>() / n as f64;

        let (masses, width) = masses(&raised, n);
        let room = (n as u64 + 1) * width - 1 - masses.iter().sum::<u64>();
        let offset = rng.next_u32();
        let mut sum = ((u64::from(offset) * width) >> 32).min(room);
        let mut points = vec![0..0; len];
        for slot in self.order(keys, &weights) {
            points[slot] = (sum / width) as usize..((sum + masses[slot]) / width) as usize;
            sum += masses[slot];
        }

        let stays = |slot: usize| Some((Some(slot), points.get_mut(slot)?.next_back()?));
        let staying: Vec<_> = (0..n).map(stays).collect();
        let mut others =
            (0..len).flat_map(|parent| points[parent].clone().map(move |k| (Some(parent), k)));
        let mut births: Vec<Birth> =
            staying.iter().map(|birth| birth.or_else(|| others.next()).unwrap()).collect();
        assert_eq!(others.next(), None);
        if self.phase >= 16 && 16 * staying.iter().filter(|birth| birth.is_none()).count() < n {
            births
                .iter_mut()
                .for_each(|(_, k)| *k = scramble(*k as u32, offset) as usize % (1 << 26));
        }
        let neg_log = |level: u32| {
            i64::from(level / 8) * LN_2 + (factor(level % 8).ln() * ONE).round() as i64
        };
        self.neg_logs =
            births.iter().map(|birth| Some(neg_log(levels[birth.0.unwrap()]))).collect();
        (births, self.moving(rng))
    }

    /// Returns the offspring counts of the particles that are kept. There must be a fresh one.
    pub fn inject(&mut self, count: usize, rng: &mut impl Rng) -> (Vec<usize>, Lattice) {
        let (weights, len) = (self.weights(), self.neg_logs.len());
        self.unit *= weights.iter().sum::<f64>() / len as f64;
        let (masses, word) = (oracle::masses::<f64>(&weights).unwrap(), [rng.next_u32()]);
        let kept = oracle::resample(
            Scheme::Systematic,
            &masses,
            len - count,
            &mut crate::Script::new(&word),
        );
        self.moved = true;
        (oracle::counts(&kept, len), self.fresh(count, len, rng))
    }
}

/// Each weight's mass, and the width of a stratum.
fn masses(weights: &[f64], n: usize) -> (Vec<u64>, u64) {
    let width = (1 << 30) / n.next_power_of_two() as u64;
    let total = weights.iter().map(|w| (w * 2f64.powi(63)) as u128).sum::<u128>() >> 26;
    let zeros = 62 - total.ilog2() as i32;
    let factor = (u128::from(n as u64 * width) << 71) / (total << zeros) + 1;
    let mut sum = 1 << 30;
    let mass = |&weight: &f64| {
        let (before, (fraction, exponent)) = (sum >> 32, libm::frexp(weight));
        sum +=
            (libm::ldexp(fraction, 24) as u128 * factor) >> (26 - zeros - exponent).clamp(0, 127);
        ((sum >> 32) - before) as u64
    };
    (weights.iter().map(mass).collect(), width)
}

fn cells(keys: &[Vec<f32>], weights: &[f64]) -> Vec<u64> {
    let (axes, len) = (keys.len() as u32, weights.len());
    if axes == 0 {
        return vec![0; len];
    }
    let bits = len.next_power_of_two().ilog2().div_ceil(axes).clamp(1, 16 / axes);
    let scaled: Vec<_> = keys.iter().map(|axis| scale(axis, weights)).collect();
    let cell = |slot: usize| {
        let point: Vec<u64> = scaled.iter().map(|axis| axis[slot] >> (16 - bits)).collect();
        let distance = if axes == 1 { point[0] } else { oracle::hilbert(point, bits as usize) };
        (distance * len.min(1 << 16) as u64) >> (axes * bits)
    };
    (0..len).map(cell).collect()
}

/// One axis of the keys, on 16 bits.
fn scale(coordinates: &[f32], weights: &[f64]) -> Vec<u64> {
    let coordinates: Vec<_> =
        coordinates.iter().map(|&x| if x.is_nan() { f32::INFINITY } else { x }).collect();
    let run = coordinates.len().div_ceil(32);
    let pick =
        |(xs, ws): (&[f32], &[f64])| xs[ws.iter().position(|&w| w >= 1.0 / 64.0).unwrap_or(0)];
    let mut sample: Vec<_> = coordinates.chunks(run).zip(weights.chunks(run)).map(pick).collect();
    sample.sort_by(f32::total_cmp);
    let skipped = (sample.len() / 8).min(3);
    let ends = [sample[skipped], sample[sample.len() - 1 - skipped]];

    let exponent = |x: f32| (x.abs().to_bits() >> 23) as i32;
    let top = exponent(ends[0]).max(exponent(ends[1])) + 3;
    let fixed = |x: f32| {
        let significand = i64::from(x.to_bits() & 0x7f_ffff | 0x80_0000) << 6;
        let size =
            if exponent(x) > top { 1 << 30 } else { significand >> (top - exponent(x)).min(63) };
        if x.is_sign_negative() { -size } else { size }
    };
    let [low, high] = ends.map(fixed);
    let reach = (2 * (high - low) - (high - low) / 4).max(1);
    let shift = (reach.ilog2() + 1).saturating_sub(12);
    let measure = |&x: &f32| {
        let offset = fixed(x) - ((low + high) >> 1);
        let t =
            ((offset.abs().min(reach) >> shift) * (i64::from(i32::MAX) / (reach >> shift))) >> 16;
        let t = (t * (65_536 - t)) >> 15;
        (if offset < 0 { 32_767 - t } else { 32_768 + t }) as u64
    };
    coordinates.iter().map(measure).collect()
}
