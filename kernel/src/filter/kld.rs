//! KLD sampling (Fox, "Adapting the sample size in particle filters through KLD-sampling", 2003):
//! how many particles a belief needs.

use core::f32::consts::TAU;

use super::cloud::Cloud;
use super::rows::{NegLog, Parent, Scratch};
use super::weights::{NEGLIGIBLE, restore_weights};
use crate::arch::mode::in_default_mode;
use crate::base::{Error, Surely};
use crate::math::lattice::mix;
use crate::math::normal::normal_quantile;

/// How many particles keep the Kullback-Leibler divergence from a belief under `error`, but for a
/// chance of `risk`, when the belief covers this many `bins`.
///
/// This is Fox's bound: the upper quantile of χ² with `bins` − 1 degrees of freedom, in Wilson
/// and Hilferty's approximation, over twice the error. It is at least 1. An error of 0.05 and a
/// risk of 0.01 are usual. [`occupied_bins`](crate::FilterIn::occupied_bins) counts the bins.
///
/// With a risk within 10⁻⁴ of 0 or 1 it calls `libm::logf`, so its rounding follows that crate's version.
///
/// **Clamp it** between a floor, such as 100, and the capacity. One particle fills one bin, so a
/// filter that is let shrink that far never grows again.
///
/// # Errors
///
/// [`BadTolerance`](Error::BadTolerance) unless `error` and `risk` are above 0 and below 1.
///
/// ```
/// assert_eq!(resir::kld_bound(20, 0.05, 0.01), Ok(363));
/// ```
pub fn kld_bound(bins: usize, error: f32, risk: f32) -> Result<usize, Error> {
    if [error, risk].iter().any(|x| !(1..1f32.to_bits()).contains(&x.to_bits())) {
        return Err(Error::BadTolerance);
    }
    if bins < 2 {
        return Ok(1);
    }
    Ok(in_default_mode(|| {
        let freedom = (bins - 1) as f32;
        let spread = 2.0 / (9.0 * freedom);
        let root = 1.0 - spread + upper_quantile(risk) * libm::sqrtf(spread);
        (libm::ceilf(freedom / (2.0 * error) * root * root * root) as u32).max(1) as usize
    }))
}

/// The standard normal's. Far in a tail, `normal_quantile`'s 24 bits are too few.
fn upper_quantile(risk: f32) -> f32 {
    let tail = risk.min(1.0 - risk);
    if tail >= 1e-4 {
        return -normal_quantile((risk * 4_294_967_296.0) as u32);
    }
    // The tail is the density over Laplace's continued fraction. Each round gains a digit.
    let z = (0..6).fold(4.0, |z, _| {
        let fraction = [5.0, 4.0, 3.0, 2.0, 1.0].iter().fold(z, |rest, k| z + k / rest);
        libm::sqrtf(-2.0 * libm::logf(tail) - libm::logf(TAU * fraction * fraction))
    });
    z.copysign(0.5 - risk)
}

impl Cloud<'_> {
    /// The distinct bins of the particles that have weight. Each bin sets one of 32 bits for
    /// each particle, so at worst one in 64 is missed on average.
    #[inline]
    pub fn occupied_bins<B: IntoIterator<Item = i32>>(
        &mut self,
        bins: impl Iterator<Item = B>,
    ) -> Result<usize, Error> {
        let len = self.state.started()?;
        let (neg_logs, mut seen, _) = self.rows.view::<NegLog, Scratch, Parent>(len);
        let mut count = 0;
        seen.fill(0);
        for (bin, _) in bins.zip(&*neg_logs).filter(|&(_, &neg_log)| neg_log < NEGLIGIBLE) {
            let hash = bin.into_iter().fold(1, |hash, index| mix(mix(hash) ^ index as u32));
            let place = (u64::from(hash) * seen.len() as u64) >> 27;
            if let Some(word) = seen.get_mut((place / 32) as usize).surely() {
                count += usize::from(*word >> (place % 32) & 1 == 0);
                *word |= 1 << (place % 32);
            }
        }
        restore_weights(&mut self.rows, len);
        Ok(count)
    }
}
