//! The calls on an array of weights, once for each type.

use core::ffi::c_void;
use core::mem::MaybeUninit;

use resir::erased::LazyKey;
use resir::{Encoding, Error, Key, Log, MAX_DRAWS, MAX_WEIGHTS, Scheme, SliceCdf, Weights};

use crate::buffer::Buffer;
use crate::particles::{Field, Particles};
use crate::rng::Rng;
use crate::status::{Code, Status, status};

/// The schemes by their numbers in C, which start at 1 so that a zeroed setting is an error.
pub const SCHEMES: [Scheme; 6] = [
    Scheme::Multinomial,
    Scheme::Antithetic,
    Scheme::LatinHypercube,
    Scheme::Systematic,
    Scheme::Residual,
    Scheme::Ssp,
];

#[inline(always)]
fn scheme(number: i32) -> Result<Scheme, Status> {
    SCHEMES.get((number as usize).wrapping_sub(1)).copied().ok_or(Code::UnknownScheme.at(1))
}

/// How an encoding reaches the kernel.
trait Intake: Encoding {
    fn weights(values: &[Self::Stored]) -> Result<Weights<'_, Self>, Error>;

    fn store(cdf: &mut SliceCdf<'_>, values: &[Self::Stored]) -> Result<(), Error>;
}

/// `n` draws, into as many ancestors or into a count for each weight.
#[inline(always)]
unsafe fn draw<E: Intake, const COUNTS: bool>(
    scheme: Scheme,
    values: *const E::Stored,
    len: usize,
    scratch: *mut u64,
    words: usize,
    rng: Rng,
    n: usize,
    out: *mut u32,
) -> Result<(), Status> {
    let stored = matches!(scheme, Scheme::Multinomial | Scheme::Antithetic);
    // The kernel would find too many draws only once the scratch was written.
    Code::TooLarge.unless(!stored || (n <= MAX_DRAWS && len <= MAX_WEIGHTS), 0)?;
    let values = Buffer::new(values, len, 2)?;
    let scratch = Buffer::first(if stored { len } else { 0 }, scratch, words, 4)?;
    let out = Buffer::new(out, if COUNTS { len } else { n }, 8)?;
    scratch.span.apart_from([values.span])?;
    out.span.apart_from([values.span, scratch.span])?;
    // SAFETY: the three are checked, and apart.
    let (values, scratch, rng, out) =
        unsafe { (values.read(), scratch.write(), &mut rng.open(6)?, out.write()) };
    if stored {
        let mut cdf = SliceCdf::new(scratch);
        E::store(&mut cdf, values)?;
        if COUNTS { cdf.offspring(scheme, n, rng, out)? } else { cdf.resample(scheme, rng, out)? }
    } else if COUNTS {
        E::weights(values)?.offspring(scheme, n, rng, out)?;
    } else {
        E::weights(values)?.resample(scheme, rng, out)?;
    }
    Ok(())
}

fn key((particles, fields): (Particles, &[Field]), index: usize) -> impl Key {
    // SAFETY: the index is a particle's, and the fields came from these particles.
    let read = move |&field| unsafe { particles.read(index, field) };
    LazyKey(move |axis| fields.get(axis).map_or(0.0, read))
}

/// The kernel hands a key function a particle and no index, so one byte of `marks` stands for each.
/// This closure is not generic in the weights, so every type shares one copy of the ordering.
fn by_index<T: Copy, K>(
    marks: &[MaybeUninit<u8>],
    context: T,
    key: impl Fn(T, usize) -> K,
) -> impl Fn(&MaybeUninit<u8>) -> K {
    move |mark| key(context, mark.as_ptr().addr() - marks.as_ptr().addr())
}

#[inline(always)]
unsafe fn ordered<E: Intake>(
    number: i32,
    values: *const E::Stored,
    len: usize,
    particles: *const c_void,
    size: usize,
    offsets: *const usize,
    dimensions: usize,
    scratch: *mut u64,
    words: usize,
    rng: Rng,
    n: usize,
    out: *mut u32,
) -> Result<(), Status> {
    let (scheme, values) = (scheme(number)?, Buffer::new(values, len, 2)?);
    let particles = Particles::new(particles, size, len, 4)?;
    let marks = Buffer::<MaybeUninit<u8>>::new(particles.at(0).cast(), len, 4)?;
    let scratch = Buffer::first(len.saturating_mul(2), scratch, words, 8)?;
    let out = Buffer::new(out, n, 12)?;
    Code::BadArgument.unless(dimensions > 0, 7)?;
    // SAFETY: all are checked, and the two that are written are apart from the rest.
    unsafe {
        let (fields, list) = particles.fields(offsets, dimensions, 6)?;
        scratch.span.apart_from([values.span, particles.span, list])?;
        out.span.apart_from([values.span, particles.span, list, scratch.span])?;
        let (marks, rng) = (marks.read(), &mut rng.open(10)?);
        let key = by_index(marks, (particles, fields), key);
        let weights = E::weights(values.read())?;
        Ok(weights.resample_ordered(scheme, marks, key, scratch.write(), rng, out.write())?)
    }
}

#[inline(always)]
unsafe fn summary<E: Intake>(
    values: *const E::Stored,
    len: usize,
    out: *mut f64,
    of: impl FnOnce(Weights<'_, E>) -> f64,
) -> Result<(), Status> {
    let (values, out) = (Buffer::new(values, len, 1)?, Buffer::new(out, 1, 3)?);
    out.span.apart_from([values.span])?;
    // SAFETY: both are checked, and apart.
    unsafe { out.set(of(E::weights(values.read())?)) };
    Ok(())
}

/// Exports [`draw`] once for each scheme, so that the header can have the linker keep only one,
/// and once for a scheme that is chosen at run time.
macro_rules! draw {
    ($call:ident, $suffix:ident, $encoding:ty, $stored:ty, $counts:literal) => {
        draw!($call, $suffix, $encoding, $stored, $counts:
            multinomial Multinomial, antithetic Antithetic, latin_hypercube LatinHypercube,
            systematic Systematic, residual Residual, ssp Ssp);
    };
    ($call:ident, $suffix:ident, $encoding:ty, $stored:ty, $counts:literal: $($only:ident $scheme:ident),*) => {
        #[unsafe(export_name = concat!("resir_", stringify!($call), "_", stringify!($suffix)))]
        pub unsafe extern "C" fn $call(
            number: i32, values: *const $stored, len: usize, scratch: *mut u64, words: usize,
            rng: Rng, n: usize, out: *mut u32,
        ) -> Status {
            $(
                #[unsafe(export_name = concat!(
                    "resir_", stringify!($call), "_", stringify!($suffix), "_", stringify!($only)
                ))]
                #[inline(never)]
                unsafe extern "C" fn $only(
                    _: i32, values: *const $stored, len: usize, scratch: *mut u64, words: usize,
                    rng: Rng, n: usize, out: *mut u32,
                ) -> Status {
                    // SAFETY: it has the same contract.
                    status(|| unsafe {
                        draw::<$encoding, $counts>(Scheme::$scheme, values, len, scratch, words, rng, n, out)
                    })
                }
            )*
            let call = match scheme(number) {
                $(Ok(Scheme::$scheme) => $only,)*
                _ => return Code::UnknownScheme.at(1),
            };
            // SAFETY: it has the same contract.
            unsafe { call(number, values, len, scratch, words, rng, n, out) }
        }
    };
}

macro_rules! family {
    ($module:ident, $suffix:ident, $encoding:ty, $stored:ty, $new:ident, $set:ident) => {
        impl Intake for $encoding {
            #[inline(always)]
            fn weights(values: &[$stored]) -> Result<Weights<'_, Self>, Error> {
                Weights::$new(values)
            }

            #[inline(always)]
            fn store(cdf: &mut SliceCdf<'_>, values: &[$stored]) -> Result<(), Error> {
                cdf.$set(values)
            }
        }

        pub mod $module {
            use super::*;

            draw!(resample, $suffix, $encoding, $stored, false);
            draw!(offspring, $suffix, $encoding, $stored, true);

            #[unsafe(export_name = concat!("resir_resample_ordered_", stringify!($suffix)))]
            pub unsafe extern "C" fn resample_ordered(
                scheme: i32,
                values: *const $stored,
                len: usize,
                particles: *const c_void,
                size: usize,
                key: *const usize,
                dimensions: usize,
                scratch: *mut u64,
                words: usize,
                rng: Rng,
                n: usize,
                out: *mut u32,
            ) -> Status {
                // SAFETY: it has the same contract.
                status(|| unsafe {
                    ordered::<$encoding>(
                        scheme, values, len, particles, size, key, dimensions, scratch, words, rng,
                        n, out,
                    )
                })
            }

            #[unsafe(export_name = concat!("resir_ess_", stringify!($suffix)))]
            pub unsafe extern "C" fn ess(
                values: *const $stored,
                len: usize,
                out: *mut f64,
            ) -> Status {
                // SAFETY: it has the same contract.
                status(|| unsafe { summary::<$encoding>(values, len, out, |all| all.ess()) })
            }

            #[unsafe(export_name = concat!("resir_log_mean_weight_", stringify!($suffix)))]
            pub unsafe extern "C" fn log_mean_weight(
                values: *const $stored,
                len: usize,
                out: *mut f64,
            ) -> Status {
                // SAFETY: it has the same contract.
                status(|| unsafe {
                    summary::<$encoding>(values, len, out, |all| all.log_mean_weight())
                })
            }
        }
    };
}

family!(singles, f32, f32, f32, new, set_weights);
family!(doubles, f64, f64, f64, new, set_weights);
family!(shorts, u16, u16, u16, new, set_weights);
family!(words, u32, u32, u32, new, set_weights);
family!(single_logs, log_f32, Log<f32>, f32, from_logs, set_log_weights);
family!(double_logs, log_f64, Log<f64>, f64, from_logs, set_log_weights);
