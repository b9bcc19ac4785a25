//! KLD sampling (Fox, "Adapting the sample size in particle filters through KLD-sampling", 2003):
//! how many particles a belief needs.

use super::cloud::Cloud;
use super::depth::NONE;
use super::noise::mix;
use crate::arch::mode::in_default_mode;
use crate::base::error::Error;
use crate::base::hint::Surely;
use crate::math::normal::normal_quantile;

/// How many particles keep the Kullback-Leibler divergence from a belief under `error`, but for a
/// chance of `risk`, when the belief covers this many `bins`.
///
/// This is Fox's bound: the upper quantile of χ² with `bins` − 1 degrees of freedom, in Wilson
/// and Hilferty's approximation, over twice the error. It is at least 1. An error of 0.05 and a
/// risk of 0.01 are usual. [`occupied_bins`](crate::FilterIn::occupied_bins) counts the bins.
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
        let z = -normal_quantile((risk * 4_294_967_296.0) as u32);
        let root = 1.0 - spread + z * libm::sqrtf(spread);
        (libm::ceilf(freedom / (2.0 * error) * root * root * root) as u32).max(1) as usize
    }))
}

impl Cloud<'_> {
    /// The distinct bins of the particles that have weight. Each bin sets one of 32 bits for
    /// each particle, so at worst one in 64 is missed on average.
    #[inline]
    pub fn occupied_bins<B: IntoIterator<Item = i32>>(
        &mut self,
        bins: impl Iterator<Item = B>,
    ) -> Result<usize, Error> {
        self.with_scratch(|depths, seen| {
            let mut count = 0;
            for (bin, _) in bins.zip(depths).filter(|&(_, &depth)| depth < NONE) {
                let hash = bin.into_iter().fold(1, |hash, index| mix(mix(hash) ^ index as u32));
                let place = (u64::from(hash) * seen.len() as u64) >> 27;
                if let Some(word) = seen.get_mut((place / 32) as usize).surely() {
                    count += usize::from(*word >> (place % 32) & 1 == 0);
                    *word |= 1 << (place % 32);
                }
            }
            count
        })
    }
}
