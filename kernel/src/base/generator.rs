//! Where random words come from.

use core::convert::Infallible;

use rand_core::{Rng, TryRng, utils};

/// A source of random words: any [`rand_core::Rng`] of the version that this crate re-exports.
///
/// It is implemented for all of them, and exists so that the compiler can say what to do with
/// anything else: wrap it in [`FnRng`].
#[diagnostic::on_unimplemented(
    message = "`{Self}` is not a generator that resir can use",
    label = "not a `resir::rand_core::Rng` (rand_core 0.10)",
    note = "for a generator from an older rand_core, or a register, wrap a closure that returns \
            `u32`: `&mut resir::FnRng(|| rng.next_u32())`",
    note = "for a generator that can fail, handle its error in that closure"
)]
pub trait Generator: Rng {}

#[diagnostic::do_not_recommend]
impl<R: Rng + ?Sized> Generator for R {}

/// A generator made from a closure that returns 32 random bits: one from an older `rand_core`,
/// say, or a hardware register. Each word that a call takes is one call of the closure.
///
/// ```
/// use resir::{FnRng, Scheme, Weights};
///
/// # let read_register = || 0x8000_0000;
/// let mut rng = FnRng(|| read_register());
/// let mut ancestors = [0u16; 4];
/// Weights::new(&[1.0f32, 3.0])?.resample(Scheme::Systematic, &mut rng, &mut ancestors)?;
/// assert_eq!(ancestors, [0, 1, 1, 1]);
/// # Ok::<(), resir::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct FnRng<F: FnMut() -> u32>(pub F);

impl<F: FnMut() -> u32> TryRng for FnRng<F> {
    type Error = Infallible;

    #[inline]
    fn try_next_u32(&mut self) -> Result<u32, Infallible> {
        Ok(self.0())
    }

    #[inline]
    fn try_next_u64(&mut self) -> Result<u64, Infallible> {
        utils::next_u64_via_u32(self)
    }

    #[inline]
    fn try_fill_bytes(&mut self, bytes: &mut [u8]) -> Result<(), Infallible> {
        utils::fill_bytes_via_next_word(bytes, || self.try_next_u32())
    }
}
