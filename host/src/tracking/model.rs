//! What every method is run on.

use std::f64::consts::{PI, SQRT_2, TAU};

use rand_core::Rng;

use super::law::Law;

/// A model of `D` coordinates, with its readings. Each step moves, and then reads.
///
/// A model gives its readings in one way or both: as [`misses`](Self::misses), which every method
/// can take, or as a [`reading`](Self::reading)'s likelihood, which only particles can.
pub trait Model<const D: usize>: Sync {
    /// The type of a coordinate.
    type Real: Real;

    /// The coordinates that are angles.
    const ANGLES: [bool; D] = [false; D];

    /// Whether the state moves before the first reading.
    const MOVES_FIRST: bool = true;

    /// The number of steps.
    fn steps(&self) -> usize;

    /// A draw from the prior.
    fn start(&self, noise: &mut impl Draws) -> [Self::Real; D];

    /// The move before a step's reading.
    fn advance(&self, time: usize, state: &mut [Self::Real; D], noise: &mut impl Draws);

    /// Each number that a step reads: the law of its error, and the number less what a state would
    /// read. The errors are independent.
    fn misses(
        &self,
        _time: usize,
    ) -> impl Iterator<Item = (&Law, impl Fn(&[Self::Real; D]) -> Self::Real)> {
        std::iter::empty::<(_, fn(&[Self::Real; D]) -> Self::Real)>()
    }

    /// The log-likelihood of all that a step reads, if it reads anything.
    fn reading(&self, time: usize) -> Option<impl Fn(&[Self::Real; D]) -> Self::Real> {
        let misses: Vec<_> = self.misses(time).collect();
        (!misses.is_empty()).then_some(move |state: &[Self::Real; D]| {
            Real::of(misses.iter().map(|(law, miss)| law.log_density(miss(state).into())).sum())
        })
    }

    /// The log-evidence of a step's reading, under which the next step takes the track to be lost.
    fn alarm(&self, _time: usize) -> Option<f64> {
        None
    }

    /// A draw from where a lost track may be.
    fn anywhere(&self, noise: &mut impl Draws) -> [Self::Real; D] {
        self.start(noise)
    }

    /// What is estimated, from the first two coordinates. A second number that is always zero does
    /// not count.
    fn scored(&self, position: [f64; 2]) -> [f64; 2] {
        position
    }

    /// The true value of that, if it is known and this step is scored.
    fn truth(&self, _time: usize) -> Option<[f64; 2]> {
        None
    }
}

/// `f32` or `f64`.
pub trait Real: resir::Coordinate + Into<f64> + Copy + Default + Send + Sync + 'static {
    /// The step of a numerical derivative, in standard deviations.
    const NUDGE: f64;

    /// The nearest value.
    fn of(x: f64) -> Self;
}

impl Real for f32 {
    const NUDGE: f64 = 1.0 / 16.0;

    #[inline(always)]
    fn of(x: f64) -> Self {
        x as f32
    }
}

impl Real for f64 {
    const NUDGE: f64 = 1.0 / 1024.0;

    #[inline(always)]
    fn of(x: f64) -> Self {
        x
    }
}

/// The same angle, from −π to π.
#[inline]
pub fn wrapped(angle: f64) -> f64 {
    if angle.abs() > PI { angle - TAU * (angle / TAU).round() } else { angle }
}

/// A source of a model's noise.
pub trait Draws {
    /// A standard normal draw.
    fn normal(&mut self) -> f32;

    /// A uniform draw between 0 and 1.
    fn uniform(&mut self) -> f32;

    /// A normal draw with this standard deviation.
    #[inline(always)]
    fn error(&mut self, sd: f64) -> f64 {
        sd * f64::from(self.normal())
    }
}

/// Independent noise, with the kernel's quick normal draws.
pub struct Independent<'a, R>(pub &'a mut R);

impl<R: Rng> Draws for Independent<'_, R> {
    #[inline(always)]
    fn normal(&mut self) -> f32 {
        resir::normal_quantile(self.0.next_u32())
    }

    #[inline(always)]
    fn uniform(&mut self) -> f32 {
        ((self.0.next_u32() >> 9) as f32 + 0.5) / (1 << 23) as f32
    }
}

/// Noise from any source of standard normal draws.
pub struct Normals<G>(pub G);

impl<G: FnMut() -> f32> Draws for Normals<G> {
    #[inline(always)]
    fn normal(&mut self) -> f32 {
        self.0()
    }

    fn uniform(&mut self) -> f32 {
        (0.5 * libm::erfc(-self.error(1.0) / SQRT_2)) as f32
    }
}

impl Draws for &mut dyn Draws {
    fn normal(&mut self) -> f32 {
        (**self).normal()
    }

    fn uniform(&mut self) -> f32 {
        (**self).uniform()
    }
}

impl Draws for resir::Noise<'_> {
    #[inline(always)]
    fn normal(&mut self) -> f32 {
        self.normal()
    }

    #[inline(always)]
    fn uniform(&mut self) -> f32 {
        self.uniform()
    }
}

// Its draws have no more digits than an `f32`.
impl<F: Real> Draws for resir::TrackerNoise<'_, F> {
    #[inline(always)]
    fn normal(&mut self) -> f32 {
        Into::<f64>::into(self.normal()) as f32
    }

    #[inline(always)]
    fn uniform(&mut self) -> f32 {
        Into::<f64>::into(self.uniform()) as f32
    }
}
