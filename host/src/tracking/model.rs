//! What every method is run on.

use rand_core::Rng;

/// A source of a model's noise.
pub trait Draws {
    /// A standard normal draw.
    fn normal(&mut self) -> f32;

    /// A uniform draw between 0 and 1.
    fn uniform(&mut self) -> f32;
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

/// A model of `D` coordinates, with its readings. Each step moves, and then weighs.
pub trait Case<const D: usize>: Sync {
    /// The coordinates that are angles.
    const ANGLES: [bool; D] = [false; D];

    /// The number of steps.
    fn steps(&self) -> usize;

    /// A draw from the prior.
    fn start(&self, noise: &mut impl Draws) -> [f32; D];

    /// The move before a step's reading.
    fn advance(&self, time: usize, state: &mut [f32; D], noise: &mut impl Draws);

    /// The log-likelihood of a step's reading, if it has one.
    fn reading(&self, time: usize) -> Option<impl Fn(&[f32; D]) -> f32>;

    /// What is estimated: unless a case says otherwise, the first two coordinates.
    fn scored(&self, state: &[f32; D]) -> [f32; 2] {
        [0, 1].map(|axis| state.get(axis).copied().unwrap_or(0.0))
    }
}

macro_rules! draws {
    ($($noise:ty),*) => {$(
        impl Draws for $noise {
            #[inline(always)]
            fn normal(&mut self) -> f32 {
                self.normal()
            }

            #[inline(always)]
            fn uniform(&mut self) -> f32 {
                self.uniform()
            }
        }
    )*};
}

draws!(resir::Noise<'_>, resir::TrackerNoise<'_>);
