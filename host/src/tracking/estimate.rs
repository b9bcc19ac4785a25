//! What a belief says of the two numbers that a case scores.

use std::f64::consts::SQRT_2;

use super::model::Real;

/// The mean of what a case scores, at each step.
pub type Track = Vec<[f64; 2]>;

/// The squared distance between two tracks, summed over time.
pub fn squared_error(track: &[[f64; 2]], other: &[[f64; 2]]) -> f64 {
    track.as_flattened().iter().zip(other.as_flattened()).map(|(a, b)| (a - b).powi(2)).sum()
}

/// The 95% points of chi-squared, with one and with two degrees of freedom.
const REGIONS: [f64; 2] = [3.841, 5.991];

/// How close to the truth a particle must be to count as near it, in metres.
pub const NEAR: f64 = 0.5;

/// A belief at one step, beside the truth.
#[derive(Clone, Copy, Debug)]
pub struct Estimate {
    /// The mean.
    pub mean: [f64; 2],
    /// The variance of the first number, the covariance, and the variance of the second.
    pub spread: [f64; 3],
    /// The truth, if this step is scored.
    pub truth: Option<[f64; 2]>,
    /// The share of the weight that is near the truth.
    pub near: f64,
}

impl Estimate {
    /// How far the mean is from the truth.
    pub fn distance(&self) -> Option<f64> {
        self.truth.map(|[x, y]| (x - self.mean[0]).hypot(y - self.mean[1]))
    }

    /// Whether the truth is in the 95% region of a normal law with these moments.
    pub fn holds_truth(&self) -> Option<bool> {
        let ([x, y], [xx, xy, yy]) = (self.truth?, self.spread);
        let (dx, dy) = (x - self.mean[0], y - self.mean[1]);
        Some(match y == 0.0 && dy == 0.0 && yy == 0.0 {
            true => dx * dx < REGIONS[0] * xx,
            false => {
                let (form, area) =
                    (dx * dx * yy - 2.0 * dx * dy * xy + dy * dy * xx, xx * yy - xy * xy);
                area > 0.0 && form < REGIONS[1] * area
            }
        })
    }
}

/// Turns a belief at one step into an [`Estimate`].
pub(super) struct Scorer<'a> {
    pub scored: &'a dyn Fn([f64; 2]) -> [f64; 2],
    pub truth: Option<[f64; 2]>,
}

impl Scorer<'_> {
    /// Of weighted particles.
    pub fn cloud<'p, const D: usize, F: Real>(
        &self,
        particles: impl Iterator<Item = (&'p [F; D], f32)>,
    ) -> Estimate {
        self.points(particles.map(|(state, weight)| (first_two(state), weight.into())))
    }

    /// Of a normal belief, by four points that have its moments.
    pub fn bell<const D: usize, F: Real>(
        &self,
        mean: &[F; D],
        covariance: &[[F; D]; D],
    ) -> Estimate {
        let ([x, y], [xx, xy]) = (first_two(mean), first_two(&covariance[0]));
        let yy = covariance.get(1).map_or(0.0, |row| first_two(row)[1]);
        let (along, slope) = (xx.max(0.0).sqrt(), if xx > 0.0 { xy / xx } else { 0.0 });
        let arms = [[along, slope * along], [0.0, (yy - slope * xy).max(0.0).sqrt()]];
        let ends = arms.map(|[u, v]| [SQRT_2, -SQRT_2].map(|far| [x + far * u, y + far * v]));
        self.points(ends.as_flattened().iter().map(|&point| (point, 1.0)))
    }

    fn points(&self, points: impl Iterator<Item = ([f64; 2], f64)>) -> Estimate {
        // Sums are of offsets from one point, so that a cloud far from zero keeps its digits.
        let (mut origin, mut sums) = (None, [0.0; 7]);
        for (point, weight) in points.filter(|&(_, weight)| weight > 0.0) {
            let point @ [x, y] = (self.scored)(point);
            let [left, bottom] = *origin.get_or_insert(point);
            let (u, v) = (x - left, y - bottom);
            let is_near = |[a, b]: [f64; 2]| (x - a).powi(2) + (y - b).powi(2) < NEAR * NEAR;
            let terms = [1.0, u, v, u * u, u * v, v * v, self.truth.is_some_and(is_near).into()];
            sums.iter_mut().zip(terms).for_each(|(sum, term)| *sum += weight * term);
        }
        let [_, u, v, uu, uv, vv, near] = sums.map(|sum| sum / sums[0]);
        let [left, bottom] = origin.unwrap_or_default();
        let spread = [uu - u * u, uv - u * v, vv - v * v];
        Estimate { mean: [left + u, bottom + v], spread, truth: self.truth, near }
    }
}

/// The first two coordinates. The second is zero if there is only one.
pub(super) fn first_two<const D: usize, F: Real>(state: &[F; D]) -> [f64; 2] {
    [0, 1].map(|axis| state.get(axis).map_or(0.0, |&x| x.into()))
}

#[test]
fn a_region_is_the_ellipse_of_the_covariance_or_an_interval_if_one_number_is_scored() {
    let scorer = |truth| Scorer { scored: &|point| point, truth: Some(truth) };
    let holds = |truth| scorer(truth).bell(&[1.0, 1.0], &[[1.0, 0.9], [0.9, 1.0]]).holds_truth();
    // Along the diagonal the ellipse ends at 2.385, and across it at 0.547.
    let truths = [[3.38, 3.38], [3.39, 3.39], [1.54, 0.46], [1.55, 0.45]];
    assert_eq!(truths.map(holds), [true, false, true, false].map(Some));
    let holds = |x| scorer([x, 0.0]).bell(&[0.0], &[[4.0]]).holds_truth();
    assert_eq!([3.9, 4.0].map(holds), [true, false].map(Some));
}
