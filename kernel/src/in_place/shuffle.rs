//! A shuffle that is the same on 32- and 64-bit targets.

use rand_core::Rng;

use crate::base::Generator;

/// Puts `items` in a uniformly random order, so that a prefix of the ancestors is a fair sample.
///
/// Takes two generator words for each item after the first. With no rejection loop, each swap is
/// uniform to within one part in `2^64 / items.len()`.
///
/// ```
/// use rand_core::SeedableRng;
///
/// let mut ancestors = [0u16, 0, 1, 2];
/// resir::shuffle(&mut rand_xorshift::XorShiftRng::seed_from_u64(1), &mut ancestors);
/// ancestors.sort();
/// assert_eq!(ancestors, [0, 0, 1, 2]);
/// ```
pub fn shuffle<T>(rng: &mut (impl Generator + ?Sized), items: &mut [T]) {
    shuffle_strided(rng, items.len(), 1, items);
}

/// Fisher and Yates's shuffle of `len` items that lie `stride` apart.
pub(crate) fn shuffle_strided<T>(
    rng: &mut (impl Rng + ?Sized),
    len: usize,
    stride: usize,
    items: &mut [T],
) {
    for last in (1..len).rev() {
        let uniform = u64::from(rng.next_u32()) << 32 | u64::from(rng.next_u32());
        let other = ((u128::from(uniform) * (last as u128 + 1)) >> 64) as usize;
        if let Ok([a, b]) = items.get_disjoint_mut([last * stride, other * stride]) {
            core::mem::swap(a, b);
        }
    }
}
