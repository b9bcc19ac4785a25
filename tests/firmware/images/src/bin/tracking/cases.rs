//! The inputs that a search chooses among: awkward beliefs, and awkward readings of them.

use rand_core::Rng;
use resir::{Sensor, TrackerNoise};

/// Everything about one input. Any words are valid, and each decides one thing.
pub type Genes = [u32; 22];

/// Reads genes in turn.
struct Reader<'a>(core::slice::Iter<'a, u32>);

impl Reader<'_> {
    fn word(&mut self) -> u32 {
        *self.0.next().unwrap()
    }

    fn pick<T: Copy>(&mut self, choices: &[T]) -> T {
        choices[self.word() as usize % choices.len()]
    }

    /// From `low` to `high`, with a logarithm that is nearly uniform.
    fn size(&mut self, low: f32, high: f32) -> f32 {
        f32::from_bits(low.to_bits() + self.word() % (high.to_bits() - low.to_bits()))
    }
}

#[derive(Clone, Copy)]
enum Shape {
    Bell,
    Ring,
    /// So many modes along each of so many axes.
    Modes(f32, usize),
    HeavyTails,
    Skewed,
    /// Each coordinate is a parabola in the one before it.
    Curve,
}

/// A law to draw particles from.
#[derive(Clone, Copy)]
pub struct Belief {
    shape: Shape,
    scale: f32,
    /// The thickness of a ring, a mode or a curve.
    blur: f32,
}

impl Belief {
    fn new(genes: &mut Reader<'_>) -> Self {
        use Shape::*;
        let modes = Modes(genes.size(2.0, 32.0) as u32 as f32, genes.pick(&[1, 2, usize::MAX]));
        let shape = genes.pick(&[Bell, Ring, Ring, modes, modes, HeavyTails, Skewed, Curve]);
        Self { shape, scale: genes.size(0.25, 32.0), blur: genes.size(0.001, 0.5) }
    }

    pub fn draw<const D: usize>(&self, noise: &mut TrackerNoise<'_, f32>) -> [f32; D] {
        let mut state = [0.0; D];
        state.fill_with(|| noise.normal());
        let (radius, mut last) = (radius(&state), 0.0);
        for (axis, x) in state.iter_mut().enumerate() {
            last = match self.shape {
                Shape::Ring if axis < 2 => *x / radius + self.blur * *x,
                Shape::Modes(count, axes) if axis < axes => {
                    (noise.uniform() * count) as u32 as f32 + self.blur * *x
                }
                Shape::HeavyTails => *x / (0.001 + noise.uniform()),
                Shape::Skewed => *x * *x * *x * *x,
                Shape::Curve if axis > 0 => (0.5 * last * last).min(9.0) - 1.0 + self.blur * *x,
                _ => *x,
            };
            *x = self.scale * last;
        }
        state
    }
}

fn radius<const D: usize>(state: &[f32; D]) -> f32 {
    libm::sqrtf(state.iter().take(2).map(|x| x * x).sum())
}

/// What a sensor reads.
#[derive(Clone, Copy)]
enum Quantity {
    Coordinate,
    Range,
    /// A sawtooth, which leaves many modes.
    Phase,
    /// The distance from a point, in every coordinate.
    Distance,
}

/// The law of its error. In place of a bounded one, a `Sensor` has several peaks.
#[derive(Clone, Copy)]
enum Law {
    Normal,
    HeavyTailed,
    Bounded,
}

#[derive(Clone, Copy)]
pub struct Reading {
    quantity: Quantity,
    law: Law,
    /// In units of the belief's scale, so that a large one is wild.
    value: f32,
    per_scale: f32,
    per_sd: f32,
}

impl Reading {
    fn new(genes: &mut Reader<'_>, scale: f32) -> Self {
        use {Law::*, Quantity::*};
        let (quantity, law) = (
            genes.pick(&[Coordinate, Range, Phase, Distance]),
            genes.pick(&[Normal, Normal, HeavyTailed, Bounded]),
        );
        let value = genes.pick(&[0.0, 0.3, 0.7, 1.0, 1.5, 4.0, 30.0, 1e4]);
        Self { quantity, law, value, per_scale: 1.0 / scale, per_sd: genes.size(0.5, 4096.0) }
    }

    /// In standard deviations.
    #[inline(never)]
    pub fn miss<const D: usize>(&self, state: &[f32; D]) -> f32 {
        let x = state[0] * self.per_scale;
        let predicted = match self.quantity {
            Quantity::Coordinate => x,
            Quantity::Range => radius(state) * self.per_scale,
            Quantity::Phase => (2.0 * x - (2.0 * x) as i32 as f32).abs(),
            Quantity::Distance => state.iter().map(|x| x.abs()).sum::<f32>() * self.per_scale,
        };
        (self.value - predicted) * self.per_sd
    }

    pub fn sensor(&self) -> Sensor {
        let parts = [[1.0, 0.0, 1.0], [0.05, 0.0, 30.0], [0.5, 9.0, 1.0], [0.5, -9.0, 1.0]];
        let count = match self.law {
            Law::Normal => 1,
            Law::HeavyTailed => 2,
            Law::Bounded => 4,
        };
        Sensor::mixture(&parts[..count]).unwrap()
    }

    pub fn log_likelihood<const D: usize>(&self, state: &[f32; D]) -> f32 {
        let miss = self.miss(state);
        match self.law {
            Law::Normal => -0.5 * miss * miss,
            // A float's bits are nearly its logarithm.
            Law::HeavyTailed => -2e-7 * (1.0 + miss * miss).to_bits() as f32,
            Law::Bounded if miss.abs() < 1.0 => 0.0,
            Law::Bounded => f32::NEG_INFINITY,
        }
    }
}

pub struct Case {
    pub seed: u32,
    pub belief: Belief,
    pub readings: [Reading; 2],
    /// A bit for each coordinate that is an angle.
    pub angles: u32,
    /// How many sixteenths of the particles an injection replaces.
    pub fresh: usize,
    /// The sd of a prediction's noise.
    pub drift: f32,
    /// Whether the readings are given as misses, or else as likelihoods.
    pub has_sensor: bool,
    /// The most jitter, and how far the bounds are from zero.
    pub limits: Option<[f32; 2]>,
    /// Whether it starts with half of the particles.
    pub grows: bool,
    /// How many metres a range is beyond what the cloud expects.
    pub surprise: f32,
}

impl Case {
    pub fn new(genes: &Genes) -> Self {
        let genes = &mut Reader(genes.iter());
        let belief = Belief::new(genes);
        Self {
            seed: genes.word(),
            belief,
            readings: [(); 2].map(|()| Reading::new(genes, belief.scale)),
            angles: genes.pick(&[0, 0, 0b100, u32::MAX]),
            fresh: genes.pick(&[0, 0, 1, 4, 8, 16]),
            drift: belief.scale * genes.size(0.0001, 1.0),
            has_sensor: genes.pick(&[false, true]),
            limits: {
                let limits = [genes.pick(&[0.0, 0.01, 1.0, f32::INFINITY]), 1.5];
                genes.pick(&[None, None, Some(limits.map(|limit| limit * belief.scale))])
            },
            grows: genes.pick(&[false, false, false, true]),
            surprise: genes.size(0.1, 1e4),
        }
    }
}

/// Draws afresh about one gene in `rarity`.
pub fn mutate(genes: &Genes, rarity: u32, rng: &mut impl Rng) -> Genes {
    genes.map(|gene| if rng.next_u32().is_multiple_of(rarity) { rng.next_u32() } else { gene })
}
