//! Holds the filter to its oracle, through any sequence of calls.

mod oracle;

use oracle::Lattice;
use rand_core::Rng;
use resir::{Error, Noise, Point, SliceFilter, normal_quantile};

use crate::Script;

#[derive(Clone, Debug, Default, PartialEq)]
struct Particle {
    /// The bits of its last draws of noise.
    draws: Vec<u32>,
    /// A hash of all its ancestors' draws.
    history: u32,
}

impl Particle {
    /// Draws up to 35 dimensions, normal and uniform in turn.
    fn draw(&mut self, style: u32, mut draw: impl FnMut(usize) -> f32) {
        let count = style % 4
            + [0, 0, 0, 0, 0, 8, 32 * (self.history % 2), self.history % 3][style as usize / 4 % 8];
        self.draws = (0..count as usize).map(|dimension| draw(dimension).to_bits()).collect();
        self.history = self.draws.iter().fold(self.history, |hash, &draw| {
            (hash ^ draw).wrapping_mul(0x9e37_79b9).rotate_left(13)
        });
    }

    fn moved(mut self, style: u32, noise: &mut Noise<'_>) -> Self {
        self.draw(
            style,
            |dimension| if dimension % 3 == 1 { noise.uniform() } else { noise.normal() },
        );
        self
    }

    fn expected(mut self, style: u32, lattice: &Lattice, point: usize) -> Self {
        self.draw(style, |dimension| match lattice.word(point, dimension) {
            word if dimension % 3 == 1 => ((word >> 9) as f32 + 0.5) / (1 << 23) as f32,
            word => normal_quantile(word),
        });
        self
    }

    /// A key or a likelihood. `style` picks its spread, its offset, and whether some are odd.
    fn value(&self, style: u32, axis: usize) -> f64 {
        const ODD: [f64; 9] =
            [0.0, -0.0, 1e-42, 5e-324, 3e38, -1e300, f64::NEG_INFINITY, f64::INFINITY, f64::NAN];
        let hash = (self.history ^ style).wrapping_add(axis as u32).wrapping_mul(0x85eb_ca6b);
        let [spread, offset, odds, odd] = style.to_le_bytes().map(usize::from);
        if odds % 4 == 0 && (hash >> 24) as usize <= odds {
            return ODD[(odd + hash as usize / 7 % 2) % ODD.len()];
        }
        let spread = [1.0, 4.0, 0.1, 30.0, 400.0, 0.0, 1e-40, 1e10][spread % 8];
        f64::from(hash) / 2f64.powi(32) * spread
            + [0.0, 0.0, 0.0, -2.0, -1e3, 7e8, -1e18, 1e-3][offset % 8]
    }
}

struct Pair<'a> {
    filter: SliceFilter<'a, Particle>,
    rng: Script<'a>,
    oracle: oracle::Filter,
    oracle_rng: Script<'a>,
    particles: Vec<Particle>,
    parents: Vec<Option<usize>>,
    next_len: usize,
    threshold: Option<f32>,
}

/// Makes the calls that `script` spells out on a filter and on the oracle, with `words` as the
/// generator, and asserts after each that they agree.
pub fn agree(capacity: usize, script: &[(u8, u32)], words: &[u32]) {
    let (mut particles, mut spare) = (vec![Particle::default(); capacity], vec![[!0; 3]; capacity]);
    let mut pair = Pair {
        filter: SliceFilter::new(&mut particles, &mut spare).unwrap(),
        rng: Script::new(words),
        oracle: oracle::Filter::default(),
        oracle_rng: Script::new(words),
        particles: Vec::new(),
        parents: Vec::new(),
        next_len: capacity,
        threshold: None,
    };
    for &(call, style) in script {
        let single = |p: &Particle, axis| p.value(style, axis) as f32;
        // The call's high bits say whether a prediction may keep its weights.
        pair.threshold = [0.0, 0.3, 0.7, 1.0].get(usize::from(call / 16)).copied();
        match call % 16 {
            0 if call >= 192 => pair.start_from(style),
            0 => pair.start(style),
            1 => pair.set_next_len(style as usize % (capacity + 2)),
            2 => pair.inject(style as usize / 16 % (pair.particles.len() + 2), style),
            3 => pair.predict(style, |_| resir::Unordered, |_| Vec::new()),
            4 => pair.predict(style, |p| single(p, 0), |p| vec![single(p, 0)]),
            5 | 6 => pair.predict_by::<2>(style),
            7 => pair.predict_by::<3>(style),
            8 => pair.predict_by::<7>(style),
            9 => pair.predict_by_double(style),
            10..=12 => pair.update(true, |p| single(p, 0)),
            13 => pair.update(true, |p| p.value(style, 0)),
            14 => pair.update(false, |p| single(p, 0)),
            _ => pair.update(false, |p| p.value(style, 0)),
        }
        pair.compare();
    }
}

impl Pair<'_> {
    /// Asserts that a call on a filter that has not started was refused.
    fn has_started<T>(&self, result: &Result<T, Error>) -> bool {
        let refused = result.as_ref().err() == Some(&Error::NotStarted);
        assert_eq!(refused, self.particles.is_empty());
        !refused
    }

    fn add_fresh(&mut self, count: usize, style: u32, lattice: &Lattice) {
        self.particles.extend((0..count).map(|k| Particle::default().expected(style, lattice, k)));
        self.parents.resize(self.particles.len(), None);
        self.record(count, false);
    }

    /// Tells the oracle what the last `count` particles drew.
    fn record(&mut self, count: usize, moving: bool) {
        let draws = self.particles.iter().rev().take(count).map(|p| p.draws.len());
        self.oracle.record(&draws.collect::<Vec<_>>(), moving);
    }

    fn start_from(&mut self, style: u32) {
        let (len, capacity) = (style as usize / 7 % (self.next_len + 2), self.filter.capacity());
        let particle = |i| Particle { draws: vec![], history: style.wrapping_mul(i as u32 + 1) };
        let particles: Vec<_> = (0..len).map(particle).collect();
        let weights: Vec<_> = particles.iter().map(|p| p.value(style, 0)).collect();
        let expected = match len > capacity {
            true => Err(Error::OverCapacity { len, capacity }),
            false => self.oracle.start_from(&weights),
        };
        assert_eq!(self.filter.start_from(&particles, &weights), expected);
        if expected.is_ok() {
            (self.particles, self.parents) = (particles, vec![None; len]);
        }
    }

    fn start(&mut self, style: u32) {
        self.filter.start(&mut self.rng, |noise| Particle::default().moved(style, noise));
        let lattice = self.oracle.start(self.next_len, &mut self.oracle_rng);
        (self.particles, self.parents) = Default::default();
        self.add_fresh(self.next_len, style, &lattice);
    }

    fn set_next_len(&mut self, len: usize) {
        let capacity = self.filter.capacity();
        let expected = match len {
            0 => Err(Error::Empty),
            _ if len > capacity => Err(Error::OverCapacity { len, capacity }),
            _ => Ok(()),
        };
        assert_eq!(self.filter.set_next_len(len), expected);
        self.next_len = expected.map_or(self.next_len, |()| len);
    }

    fn inject(&mut self, count: usize, style: u32) {
        let result = self
            .filter
            .inject(&mut self.rng, count, |noise| Particle::default().moved(style, noise));
        let len = self.particles.len();
        if !self.has_started(&result) {
            return;
        }
        assert_eq!(
            result.err(),
            (count > len).then_some(Error::OverCapacity { len: count, capacity: len })
        );
        if count == 0 {
            (0..17).for_each(|_| _ = self.oracle_rng.next_u32());
        } else if count <= len {
            let (counts, lattice) = self.oracle.inject(count, &mut self.oracle_rng);
            let mut kept = vec![0usize; len - count];
            resir::parents_in_place(&counts, &mut kept).unwrap();
            self.particles = kept.iter().map(|&slot| self.particles[slot].clone()).collect();
            self.parents = kept.iter().map(|&slot| self.parents[slot]).collect();
            self.add_fresh(count, style, &lattice);
        }
    }

    fn predict_by<const D: usize>(&mut self, style: u32) {
        let key = |p: &Particle| std::array::from_fn::<_, D, _>(|axis| p.value(style, axis) as f32);
        self.predict(style, key, |p| key(p).to_vec());
    }

    fn predict_by_double(&mut self, style: u32) {
        let typical = |values: Vec<f64>, padding| {
            let finite = values.into_iter().filter(|x| x.is_finite());
            let mut first: Vec<_> = finite.chain([padding; 3]).take(3).collect();
            first.sort_by(f64::total_cmp);
            first[1]
        };
        let keys = self.particles.iter().map(|p| p.value(style, 0));
        let origin = typical(keys.clone().collect(), 0.0);
        let unit = typical(keys.map(|x| (x - origin).abs()).filter(|&x| x > 0.0).collect(), 1.0);
        let scale = libm::ldexp(1.0, (1 - libm::frexp(unit).1).clamp(-1022, 1023));
        let narrow = |p: &Particle| vec![((p.value(style, 0) - origin) * scale) as f32];
        self.predict(style, |p| p.value(style, 0), narrow);
    }

    fn predict<K: Point>(
        &mut self,
        style: u32,
        key: impl Fn(&Particle) -> K,
        narrow: impl Fn(&Particle) -> Vec<f32>,
    ) {
        let advance =
            |p: &mut Particle, noise: &mut Noise<'_>| *p = std::mem::take(p).moved(style, noise);
        let result = match self.threshold {
            Some(threshold) => self.filter.predict_adaptive(threshold, &mut self.rng, key, advance),
            None => self.filter.predict(&mut self.rng, key, advance).map(|()| true),
        };
        if !self.has_started(&result) {
            return;
        }
        let keys: Vec<_> = self.particles.iter().map(narrow).collect();
        let axes: Vec<Vec<_>> =
            (0..keys[0].len()).map(|axis| keys.iter().map(|key| key[axis]).collect()).collect();
        let weights = self.oracle.weights();
        let resampled = result.unwrap();
        if let Some(threshold) = self.threshold.filter(|_| self.next_len == weights.len()) {
            let ratio = self.oracle.ess() / (f64::from(threshold) * weights.len() as f64);
            assert!(resampled == (ratio < 1.0) || (ratio - 1.0).abs() < 2e-3);
        } else {
            assert!(resampled);
        }
        let (births, lattice) = match resampled {
            true => self.oracle.predict(&axes, self.next_len, &mut self.oracle_rng),
            false => self.oracle.keep(&axes, &mut self.oracle_rng),
        };
        assert!(!resampled || births.iter().all(|birth| weights[birth.0.unwrap()] > 0.0));
        let child = |&(parent, k): &oracle::Birth| {
            self.particles[parent.unwrap()].clone().expected(style, &lattice, k)
        };
        self.particles = births.iter().map(child).collect();
        self.parents = births.iter().map(|birth| birth.0).collect();
        self.record(births.len(), true);
    }

    fn update<F: resir::Likelihood + Into<f64>>(
        &mut self,
        logs: bool,
        value: impl Fn(&Particle) -> F,
    ) {
        let result = match logs {
            true => self.filter.update_log_likelihood(&value),
            false => self.filter.update_likelihood(&value),
        };
        if !self.has_started(&result) {
            return;
        }
        let values: Vec<f64> = self.particles.iter().map(|p| value(p).into()).collect();
        let expected = self.oracle.update(&values, logs);
        assert_eq!(result.err(), expected.err());
        if let (Ok(found), Ok((ess, evidence))) = (result, expected) {
            let (found_ess, found): (f64, f64) = (found.ess.into(), found.log_evidence.into());
            assert!((found_ess / ess - 1.0).abs() < 2e-3, "ESS {found_ess}, not {ess}");
            assert!((1.0..=values.len() as f64 + 1e-3).contains(&found_ess));
            // An `f32` rounds, and the fixed-point sum may cancel up to 250 of the largest log.
            assert!(
                (found - evidence).abs() < 1e-4 + 3e-7 * evidence.abs(),
                "{found}, not {evidence}"
            );
        }
    }

    fn compare(&self) {
        assert_eq!(self.rng.taken, self.oracle_rng.taken);
        assert!(self.filter.iter().map(|pair| pair.0).eq(&self.particles));
        assert!(self.filter.parents().eq(self.parents.iter().copied()));
        assert_eq!(self.filter.best().ok(), self.oracle.best().map(|slot| &self.particles[slot]));
        let weights = self.oracle.weights();
        let total: f64 = weights.iter().sum();
        for ((_, found), weight) in self.filter.iter().zip(&weights) {
            assert!((f64::from(found) - weight / total).abs() <= 4e-6 * weight / total);
        }
        let result = self.filter.mean(|p| f64::from(p.history));
        if self.has_started(&result) {
            let sum: f64 =
                self.particles.iter().zip(&weights).map(|(p, w)| w * f64::from(p.history)).sum();
            assert!((result.unwrap() - sum / total).abs() < 1e-3);
        }
    }
}
