//! The integer types of ancestors and offspring counts.

use super::error::Error;
use super::hint::Surely;

/// An integer type for ancestors and offspring counts: `u16`, `u32` or `usize`. Sealed.
#[diagnostic::on_unimplemented(
    message = "`{Self}` cannot hold ancestors or offspring counts",
    label = "these are `u16`, `u32` or `usize`",
    note = "give the buffer's zero a suffix, as in `[0u16; 100]`"
)]
pub trait Index: Unsigned {}

pub trait Unsigned: Copy {
    const LARGEST: usize;

    /// Truncates, so callers first pass [`check_width`].
    fn narrow(value: usize) -> Self;

    fn widen(self) -> usize;

    /// As many aligned words as lie in these, for scratch.
    fn as_words(items: &mut [Self]) -> &mut [u32];
}

macro_rules! index {
    ($($type:ty),*) => {$(
        impl Index for $type {}

        impl Unsigned for $type {
            const LARGEST: usize = <$type>::MAX as usize;

            #[inline(always)]
            fn narrow(value: usize) -> Self {
                value as Self
            }

            #[inline(always)]
            fn widen(self) -> usize {
                self as usize
            }

            #[inline(always)]
            fn as_words(items: &mut [Self]) -> &mut [u32] {
                bytemuck::pod_align_to_mut(items).1
            }
        }
    )*};
}

index!(u16, u32, usize);

/// Adds to the count of a parent, which must have one.
#[inline(always)]
pub(crate) fn add_count<I: Index>(counts: &mut [I], parent: usize, more: u32) {
    if let Some(count) = counts.get_mut(parent).surely() {
        *count = I::narrow(count.widen() + more as usize);
    }
}

#[inline]
pub(crate) fn check_width<I: Index>(needed: usize) -> Result<(), Error> {
    if needed > I::LARGEST {
        return Err(Error::IndexTooNarrow { needed, max: I::LARGEST });
    }
    Ok(())
}
