//! The calls on a tracker, once for each float.

pub mod handle;
pub mod widths;

use core::ffi::c_void;

use resir::erased::MAX_AXES;
use resir::{Coordinate, Error, TrackerNoise};

use self::handle::{Open, Shape, Tracker, Work};
use self::widths::{Drive, Model, Move, Reading, Weigh, WeighAll, fill};
use crate::buffer::Buffer;
use crate::rng::Rng;
use crate::status::{Code, Status, status};

#[repr(C)]
pub struct Update<F> {
    pub ess: F,
    pub log_evidence: F,
    pub stages: u32,
    pub dropped: u32,
}

#[inline(always)]
fn model<F>(call: Option<Move<F>>, context: *mut c_void, at: usize) -> Result<Model<F>, Status> {
    Ok(Model(call.ok_or(Code::NullPointer.at(at))?, context))
}

#[inline(always)]
unsafe fn update<F>(
    tracker: *mut Tracker<F>,
    rng: Rng,
    reading: Option<Reading<F>>,
    out: *mut Update<F>,
) -> Result<(), Status>
where
    F: Coordinate,
{
    // SAFETY: the result is apart from the tracker.
    unsafe {
        let (tracker, rng) = (Open::new(tracker, false)?, &mut rng.open(2)?.0);
        let (reading, out) =
            (reading.ok_or(Code::NullPointer.at(3))?, Buffer::optional(out, 1, 5)?);
        out.span.apart_from(tracker.spans)?;
        let mut found = None;
        tracker.run(Work::Whole, &mut |inner| {
            inner.update(rng, reading).map(|update| found = Some(update))
        })?;
        if let Some(resir::TrackerUpdate { ess, log_evidence, stages, dropped, .. }) = found {
            out.set(Update { ess, log_evidence, stages, dropped });
        }
        Ok(())
    }
}

/// Copies the part of a tracker's covariance matrix that is the caller's.
fn unpad<F: Copy>(shape: Shape, out: &mut [F], matrix: &[F]) {
    let rows = out.chunks_mut(shape.dimensions.max(1)).zip(matrix.chunks(shape.stride.max(1)));
    rows.for_each(|(out, row)| fill(out, row));
}

/// Exports the calls for one float. Each body has the header's contract, and writes only to buffers
/// that it has found apart from the tracker and from each other.
macro_rules! calls {
    ($f:ident $(fn $name:ident($($argument:ident: $type:ty),*) $body:block)*) => {$(
        #[unsafe(export_name = concat!("resir_tracker_", stringify!($name), "_", stringify!($f)))]
        pub unsafe extern "C" fn $name($($argument: $type),*) -> Status {
            // SAFETY: see above.
            status(|| unsafe { $body })
        }
    )*};
}

/// Exports [`handle::init`] once for each width, so that the header can have the linker keep only
/// one, and once for a width that is chosen at run time.
macro_rules! init {
    ($f:ident $($only:ident $width:literal)*) => {
        #[cfg(test)]
        pub const WIDTHS: &[usize] = &[$($width),*];

        $(
            #[unsafe(export_name = concat!("resir_tracker_init_", stringify!($f), "_", $width))]
            #[inline(never)]
            unsafe extern "C" fn $only(
                tracker: *mut Tracker<$f>, dimensions: usize, len: usize, angles: *const u8,
                memory: *mut u64, words: usize,
            ) -> Status {
                // SAFETY: it has the same contract.
                status(|| unsafe {
                    handle::init::<$f, $width>(tracker, dimensions, len, angles, memory, words)
                })
            }
        )*
        calls! { $f
            fn init(tracker: *mut Tracker<$f>, dimensions: usize, len: usize, angles: *const u8,
                memory: *mut u64, words: usize)
            {
                $(if dimensions <= $width {
                    return $only(tracker, dimensions, len, angles, memory, words).into_result();
                })*
                Err(Code::BadArgument.at(2))
            }
        }
    };
}

macro_rules! family {
    ($module:ident, $f:ident) => {
        pub mod $module {
            use super::*;

            init!($f init3 3 init6 6 init9 9 init16 16);

            calls! { $f
                fn set_max_stages(tracker: *mut Tracker<$f>, stages: u32) {
                    (*Open::new(tracker, true)?.inner()).set_max_stages(stages);
                    Ok(())
                }

                fn start(tracker: *mut Tracker<$f>, rng: Rng, prior: Option<Move<$f>>, context: *mut c_void) {
                    let (tracker, rng) = (Open::new(tracker, true)?, &mut rng.open(2)?.0);
                    let prior = model(prior, context, 3)?;
                    tracker.run(Work::Moves, &mut |inner| inner.start(rng, prior))
                }

                fn predict(tracker: *mut Tracker<$f>, rng: Rng, advance: Option<Move<$f>>, context: *mut c_void) {
                    let (tracker, rng) = (Open::new(tracker, false)?, &mut rng.open(2)?.0);
                    let advance = model(advance, context, 3)?;
                    tracker.run(Work::Moves, &mut |inner| inner.predict(rng, advance))
                }

                fn predict_normal(tracker: *mut Tracker<$f>, rng: Rng, count: usize, drive: Option<Drive<$f>>,
                    context: *mut c_void)
                {
                    let (tracker, rng) = (Open::new(tracker, false)?, &mut rng.open(2)?.0);
                    let mut draws = [0.0; MAX_AXES];
                    let draws = draws.get_mut(..count).ok_or(Code::BadArgument.at(3))?;
                    let drive = drive.ok_or(Code::NullPointer.at(4))?;
                    tracker.run(Work::Moves, &mut |inner| inner.drive(rng, draws, (drive, context)))
                }

                fn update_log_likelihood(tracker: *mut Tracker<$f>, rng: Rng, weigh: Option<Weigh<$f>>,
                    context: *mut c_void, out: *mut Update<$f>)
                {
                    update(tracker, rng, weigh.map(|weigh| Reading::Each(weigh, context)), out)
                }

                fn update_log_likelihood_batch(tracker: *mut Tracker<$f>, rng: Rng,
                    weigh: Option<WeighAll<$f>>, context: *mut c_void, out: *mut Update<$f>)
                {
                    update(tracker, rng, weigh.map(|weigh| Reading::All(weigh, context)), out)
                }

                fn inject(tracker: *mut Tracker<$f>, rng: Rng, count: usize, fresh: Option<Move<$f>>,
                    context: *mut c_void)
                {
                    let (tracker, rng) = (Open::new(tracker, false)?, &mut rng.open(2)?.0);
                    let fresh = model(fresh, context, 4)?;
                    tracker.run(Work::Moves, &mut |inner| inner.inject(rng, count, fresh))
                }

                fn restore(tracker: *mut Tracker<$f>, states: *const $f, numbers: usize,
                    logs: *const f32, len: usize)
                {
                    let tracker = Open::new(tracker, true)?;
                    let Shape { dimensions, stride, .. } = tracker.shape;
                    Code::BadArgument.unless(len == tracker.shape.len, 5)?;
                    let states = Buffer::first(len * stride, states.cast_mut(), numbers, 2)?;
                    let logs = Buffer::new(logs, len, 4)?;
                    states.span.apart_from(tracker.spans).and(logs.span.apart_from(tracker.spans))?;
                    let (states, logs) = (states.read(), logs.read());
                    let mut padding = states.chunks(stride.max(1)).flat_map(|row| row.iter().skip(dimensions));
                    Code::BadArgument.unless(padding.all(|number| number.to_bits() << 1 == 0), 2)?;
                    tracker.run(Work::Whole, &mut |inner| inner.restore(states, logs))
                }

                fn mean(tracker: *const Tracker<$f>, out: *mut $f) {
                    let tracker = Open::new(tracker, false)?;
                    let out = Buffer::new(out, tracker.shape.dimensions, 2)?;
                    out.span.apart_from(tracker.spans)?;
                    Ok((*tracker.inner()).mean(out.write())?)
                }

                fn covariance(tracker: *const Tracker<$f>, out: *mut $f) {
                    let tracker = Open::new(tracker, false)?;
                    let out = Buffer::new(out, tracker.shape.dimensions.pow(2), 2)?;
                    out.span.apart_from(tracker.spans)?;
                    let out = out.write();
                    Ok((*tracker.inner()).covariance(&mut |matrix| unpad(tracker.shape, out, matrix))?)
                }

                fn quantile(tracker: *const Tracker<$f>, axis: usize, share: f32, out: *mut $f) {
                    let (tracker, out) = (Open::new(tracker, false)?, Buffer::new(out, 1, 4)?);
                    Code::BadArgument.unless(axis < tracker.shape.dimensions, 2)?;
                    out.span.apart_from(tracker.spans)?;
                    out.set((*tracker.inner()).quantile(axis, share).map_err(|error| match error {
                        Error::BadQuantile => Code::BadArgument.at(3),
                        other => other.into(),
                    })?);
                    Ok(())
                }

                fn modes(tracker: *mut Tracker<$f>, room: usize, count: *mut usize, weights: *mut f32,
                    means: *mut $f, covariances: *mut $f)
                {
                    let tracker = Open::new(tracker, false)?;
                    let ([own, memory], shape) = (tracker.spans, tracker.shape);
                    let (row, matrix) = (shape.dimensions.max(1), shape.dimensions.pow(2).max(1));
                    let (count, weights) = (Buffer::optional(count, 1, 3)?, Buffer::optional(weights, room, 4)?);
                    let means = Buffer::optional(means, room.saturating_mul(row), 5)?;
                    let covariances = Buffer::optional(covariances, room.saturating_mul(matrix), 6)?;
                    count.span.apart_from([own, memory])?;
                    weights.span.apart_from([own, memory, count.span])?;
                    means.span.apart_from([own, memory, count.span, weights.span])?;
                    covariances.span.apart_from([own, memory, count.span, weights.span, means.span])?;
                    let (mut weights, mut means) = (weights.write().chunks_mut(1), means.write().chunks_mut(row));
                    let (mut covariances, mut found) = (covariances.write().chunks_mut(matrix), 0);
                    (*tracker.inner()).modes(&mut |weight, mean, covariance| {
                        fill(weights.next().unwrap_or_default(), &[weight]);
                        fill(means.next().unwrap_or_default(), mean);
                        unpad(shape, covariances.next().unwrap_or_default(), covariance);
                        found += 1;
                    })?;
                    count.set(room.min(found));
                    Ok(())
                }

                fn particles(tracker: *const Tracker<$f>, states: *mut $f, numbers: usize,
                    logs: *mut f32, weights: *mut f32, room: usize)
                {
                    let tracker = Open::new(tracker, false)?;
                    let ([own, memory], Shape { stride, len, .. }) = (tracker.spans, tracker.shape);
                    let wanted = |is_null: bool, needed: usize| if is_null { 0 } else { needed };
                    let states = Buffer::first(wanted(states.is_null(), len * stride), states, numbers, 2)?;
                    let logs = Buffer::first(wanted(logs.is_null(), len), logs, room, 4)?;
                    let weights = Buffer::first(wanted(weights.is_null(), len), weights, room, 5)?;
                    states.span.apart_from([own, memory])?;
                    logs.span.apart_from([own, memory, states.span])?;
                    weights.span.apart_from([own, memory, states.span, logs.span])?;
                    let found = (*tracker.inner()).particles(weights.write());
                    Code::NotStarted.unless(!found.0.is_empty(), 0)?;
                    fill(states.write(), found.0);
                    fill(logs.write(), found.1);
                    Ok(())
                }
            }

            #[unsafe(export_name = concat!("resir_tracker_normal_", stringify!($f)))]
            pub unsafe extern "C" fn normal(noise: *mut TrackerNoise<'static, $f>) -> $f {
                // SAFETY: it is null, or the one that the running callback was given.
                unsafe { noise.as_mut() }.map_or($f::NAN, TrackerNoise::normal)
            }

            #[unsafe(export_name = concat!("resir_tracker_uniform_", stringify!($f)))]
            pub unsafe extern "C" fn uniform(noise: *mut TrackerNoise<'static, $f>) -> $f {
                // SAFETY: it is null, or the one that the running callback was given.
                unsafe { noise.as_mut() }.map_or($f::NAN, TrackerNoise::uniform)
            }
        }
    };
}

family!(singles, f32);
family!(doubles, f64);
