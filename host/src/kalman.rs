//! Kalman's filter and its smoother: the exact belief under a linear model with normal noise.

use std::array::from_fn;
use std::f64::consts::TAU;

/// A square matrix, by rows.
pub type Matrix<const D: usize> = [[f64; D]; D];

/// A normal belief about `D` coordinates.
#[derive(Clone, Copy, Debug)]
pub struct Kalman<const D: usize> {
    /// The mean of each coordinate.
    pub mean: [f64; D],
    /// Their covariance.
    pub covariance: Matrix<D>,
    /// The log-likelihood of the readings so far.
    pub log_likelihood: f64,
}

impl<const D: usize> Kalman<D> {
    /// The prior.
    pub fn new(mean: [f64; D], covariance: Matrix<D>) -> Self {
        Self { mean, covariance, log_likelihood: 0.0 }
    }

    /// The state becomes `transition` times itself, plus noise of this covariance.
    pub fn predict(&mut self, transition: &Matrix<D>, noise: &Matrix<D>) {
        self.mean = times(transition, &self.mean);
        let moved = transition.map(|row| times(&self.covariance, &row));
        for (i, j) in (0..D).flat_map(|i| (0..=i).map(move |j| (i, j))) {
            let cell = dot(&moved[i], &transition[j]) + noise[i][j];
            (self.covariance[i][j], self.covariance[j][i]) = (cell, cell);
        }
    }

    /// Takes a reading of `row` times the state, plus noise of this variance. Take several
    /// independent readings one after another.
    pub fn update(&mut self, row: &[f64; D], reading: f64, variance: f64) {
        let shared = times(&self.covariance, row);
        let (miss, spread) = (reading - dot(row, &self.mean), dot(row, &shared) + variance);
        self.log_likelihood -= 0.5 * (miss * miss / spread + (TAU * spread).ln());
        self.mean = from_fn(|i| self.mean[i] + shared[i] / spread * miss);
        self.covariance =
            from_fn(|i| from_fn(|j| self.covariance[i][j] - shared[i] * shared[j] / spread));
    }
}

/// Rauch, Tung and Striebel's smoother: each belief of a run, given all of its readings. Between
/// beliefs the state has moved as in [`Kalman::predict`], and no prediction may be certain.
pub fn smooth<const D: usize>(
    filtered: &[Kalman<D>],
    transition: &Matrix<D>,
    noise: &Matrix<D>,
) -> Vec<Kalman<D>> {
    let mut smoothed = filtered.to_vec();
    for time in (1..smoothed.len()).rev() {
        let (later, mut predicted) = (smoothed[time], filtered[time - 1]);
        predicted.predict(transition, noise);
        let Kalman { mean, covariance, .. } = &mut smoothed[time - 1];
        let gain = covariance.map(|row| solve(predicted.covariance, times(transition, &row)));
        let surprise = from_fn(|i| later.mean[i] - predicted.mean[i]);
        let change = from_fn(|i| from_fn(|j| later.covariance[i][j] - predicted.covariance[i][j]));
        let carried = gain.map(|row| times(&change, &row));
        *mean = from_fn(|i| mean[i] + dot(&gain[i], &surprise));
        *covariance = from_fn(|i| from_fn(|j| covariance[i][j] + dot(&carried[i], &gain[j])));
    }
    smoothed
}

/// The vector that a positive definite matrix takes to `image`, by elimination.
fn solve<const D: usize>(mut matrix: Matrix<D>, mut image: [f64; D]) -> [f64; D] {
    for (pivot, row) in (0..D).flat_map(|i| (0..D).filter(move |&j| j != i).map(move |j| (i, j))) {
        let factor = matrix[row][pivot] / matrix[pivot][pivot];
        matrix[row] = from_fn(|column| matrix[row][column] - factor * matrix[pivot][column]);
        image[row] -= factor * image[pivot];
    }
    from_fn(|i| image[i] / matrix[i][i])
}

/// The scalar product.
#[inline]
pub fn dot<const D: usize>(a: &[f64; D], b: &[f64; D]) -> f64 {
    a.iter().zip(b).map(|(a, b)| a * b).sum()
}

/// A matrix times a vector.
#[inline]
pub fn times<const D: usize>(matrix: &Matrix<D>, vector: &[f64; D]) -> [f64; D] {
    matrix.each_ref().map(|row| dot(row, vector))
}
