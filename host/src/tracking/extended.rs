//! An extended Kalman filter for any model, with numerical Jacobians and the model's own mixture
//! for the sensor's errors.

use std::array::from_fn;
use std::marker::PhantomData;

use super::law::Law;
use super::model::{Draws, Model, Real, wrapped};
use crate::kalman::{Kalman, Matrix, dot, times};

/// Noise that is at its mean, but for one draw that is a standard deviation above.
pub struct Probe {
    raised: Option<usize>,
    drawn: usize,
}

impl Draws for Probe {
    #[inline(always)]
    fn normal(&mut self) -> f32 {
        self.drawn += 1;
        f32::from(self.raised == Some(self.drawn - 1))
    }

    #[inline(always)]
    fn uniform(&mut self) -> f32 {
        0.5 + self.normal() / 12f32.sqrt()
    }
}

/// A normal belief about a model's state.
pub struct Extended<const D: usize, F> {
    /// The belief.
    pub belief: Kalman<D>,
    angles: [bool; D],
    real: PhantomData<F>,
}

impl<const D: usize, F: Real> Extended<D, F> {
    /// A belief with the mean and covariance of a prior that is linear in its draws.
    pub fn new(angles: [bool; D], prior: impl Fn(&mut Probe) -> [F; D]) -> Self {
        let (mean, covariance) = spread(&angles, prior);
        Self { belief: Kalman::new(mean.map(Into::into), covariance), angles, real: PhantomData }
    }

    /// A model's prior.
    pub fn start<M: Model<D, Real = F>>(model: &M) -> Self {
        Self::new(M::ANGLES, |noise| model.start(noise))
    }

    /// One whole step of a model.
    pub fn step<M: Model<D, Real = F>>(&mut self, model: &M, time: usize) {
        if time > 0 || M::MOVES_FIRST {
            self.predict(|state, noise| model.advance(time, state, noise));
        }
        model.misses(time).for_each(|(law, miss)| self.update(law, miss));
    }

    /// Moves the belief. It calls `advance` once, and once for each coordinate and each draw.
    pub fn predict(&mut self, advance: impl Fn(&mut [F; D], &mut Probe)) {
        let moved = |mut state: [F; D], noise: &mut Probe| {
            advance(&mut state, noise);
            state
        };
        let state = self.belief.mean.map(F::of);
        let (next, noise) = spread(&self.angles, |noise| moved(state, noise));
        let mut slopes = [[0.0; D]; D];
        for axis in 0..D {
            let (nudged, step) = self.nudged(state, axis);
            let nudged = moved(nudged, &mut Probe { raised: None, drawn: 0 });
            let gaps = gaps(&self.angles, &nudged, &next);
            slopes.iter_mut().zip(gaps).for_each(|(row, gap)| row[axis] = gap / step);
        }
        self.belief.predict(&slopes, &noise);
        self.belief.mean = next.map(Into::into);
    }

    /// Reads one number, and keeps the mean and covariance of the result. It calls `miss` D + 1 times.
    pub fn update(&mut self, law: &Law, miss: impl Fn(&[F; D]) -> F) {
        let state = self.belief.mean.map(F::of);
        let central: f64 = miss(&state).into();
        let slopes: [f64; D] = from_fn(|axis| {
            let (nudged, step) = self.nudged(state, axis);
            (central - Into::<f64>::into(miss(&nudged))) / step
        });
        let Kalman { mean, covariance, log_likelihood } = &mut self.belief;
        let shared = times(covariance, &slopes);
        let correction = law.correct(central, dot(&slopes, &shared));
        *log_likelihood += correction.log_evidence;
        for ((mean, row), own) in mean.iter_mut().zip(covariance).zip(shared) {
            *mean += correction.pull * own;
            for (cell, other) in row.iter_mut().zip(shared) {
                *cell -= correction.shrink * (own * other);
            }
        }
    }

    /// The state, a small part of a deviation further along one axis; and how far that is.
    fn nudged(&self, mut state: [F; D], axis: usize) -> ([F; D], f64) {
        let before: f64 = state[axis].into();
        let wanted = F::NUDGE * self.belief.covariance[axis][axis].sqrt();
        // A coordinate that is known exactly must still change when it is rounded.
        let least = f64::from(f32::EPSILON) * before.abs().max(f64::from(f32::EPSILON));
        state[axis] = F::of(before + wanted.max(least));
        (state, Into::<f64>::into(state[axis]) - before)
    }
}

/// The value with no noise, and the covariance that the draws add.
fn spread<const D: usize, F: Real>(
    angles: &[bool; D],
    draw: impl Fn(&mut Probe) -> [F; D],
) -> ([F; D], Matrix<D>) {
    let mut quiet = Probe { raised: None, drawn: 0 };
    let centre = draw(&mut quiet);
    let mut covariance = [[0.0; D]; D];
    for number in 0..quiet.drawn {
        let gaps = gaps(angles, &draw(&mut Probe { raised: Some(number), drawn: 0 }), &centre);
        for (row, own) in covariance.iter_mut().zip(gaps).filter(|(_, own)| *own != 0.0) {
            row.iter_mut().zip(gaps).for_each(|(cell, other)| *cell += own * other);
        }
    }
    (centre, covariance)
}

/// One state less another, with angles the short way round.
fn gaps<const D: usize, F: Real>(angles: &[bool; D], a: &[F; D], b: &[F; D]) -> [f64; D] {
    from_fn(|axis| {
        let gap = Into::<f64>::into(a[axis]) - Into::<f64>::into(b[axis]);
        if angles[axis] { wrapped(gap) } else { gap }
    })
}
