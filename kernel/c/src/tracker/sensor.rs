//! The law of a sensor's errors.

use core::mem::MaybeUninit;

use resir::{Coordinate, Error, Sensor};

use super::export::calls;
use crate::buffer::{Buffer, Span};
use crate::status::{Code, Status};

/// A [`Law`] is three `uint64_t` in C for each byte of its float, which leaves some to grow into.
pub const fn words<F>() -> usize {
    3 * size_of::<F>()
}

#[repr(C)]
pub struct Law<F> {
    /// Shows that one of these calls wrote the rest.
    tag: u32,
    sensor: MaybeUninit<Sensor<F>>,
}

impl<F: Coordinate> Law<F> {
    const TAG: u32 = 0x5e45_0400 + size_of::<F>() as u32;

    /// The sensor, which nothing may write while it is in use, and its bytes.
    #[inline(always)]
    pub unsafe fn open<'a>(
        law: *const Self,
        argument: usize,
    ) -> Result<(&'a Sensor<F>, Span), Status> {
        let law = Buffer::new(law, 1, argument)?;
        // SAFETY: it is checked, and the tag is written only with a sensor.
        unsafe {
            Code::BadArgument.unless((*law.start()).tag == Self::TAG, argument)?;
            Ok(((*law.start()).sensor.assume_init_ref(), law.span))
        }
    }

    #[inline(always)]
    unsafe fn write(law: *mut Self, sensor: Result<Sensor<F>, Error>) -> Result<(), Status> {
        const { assert!(size_of::<Self>() <= 8 * words::<F>()) };
        const { assert!(align_of::<Self>() <= align_of::<u64>()) };
        let law = Buffer::new(law, 1, 1)?;
        // SAFETY: it is checked.
        unsafe { law.set(Self { tag: Self::TAG, sensor: MaybeUninit::new(sensor?) }) };
        Ok(())
    }
}

macro_rules! family {
    ($module:ident, $f:ident) => {
        pub mod $module {
            use super::*;

            calls! { "sensor" $f
                fn normal(law: *mut Law<$f>, sd: $f) {
                    Law::write(law, Sensor::normal(sd))
                }

                fn mixture(law: *mut Law<$f>, parts: *const $f, count: usize) {
                    let parts = Buffer::<[$f; 3]>::new(parts.cast(), count, 2)?;
                    Law::write(law, Sensor::mixture(parts.read()))
                }

                fn with_outliers(law: *mut Law<$f>, share: $f, sd: $f) {
                    Law::write(law, Law::open(law, 1)?.0.with_outliers(share, sd))
                }
            }
        }
    };
}

family!(singles, f32);
family!(doubles, f64);
