//! The calls on a tracker, once for each float.

pub mod checked;
pub mod export;
pub mod handle;
pub mod sensor;
pub mod smoother;
pub mod widths;

use core::ffi::c_void;

use resir::erased::MAX_AXES;
use resir::{Error, TrackerNoise};

use self::checked::{
    Tracker, Update, limits, listed, report, set_up, start_listed, take_reading, unpad, weigh_by,
};
use self::export::{by_width, calls};
use self::handle::{Need, Open, Work};
use self::sensor::Law;
use self::widths::{Drive, Model, Move, Reading, Weigh, WeighAll, fill};
use crate::buffer::Buffer;
use crate::rng::Rng;
use crate::status::{Code, Status};

macro_rules! family {
    ($module:ident, $f:ident) => {
        pub mod $module {
            use super::*;

            by_width! { "tracker" $f
                init(tracker: *mut Tracker<$f>, dimensions: usize, len: usize, angles: *const u8,
                    memory: *mut u64, words: usize)
                = set_up(tracker, dimensions, len, angles, memory, words) by dimensions
            }

            by_width! { "tracker" $f
                start_from(tracker: *mut Tracker<$f>, dimensions: usize, rng: Rng, states: *const $f,
                    numbers: usize, logs: *const f32, len: usize)
                = start_listed(tracker, dimensions, rng, states, numbers, logs, len) by dimensions
            }

            by_width! { "tracker" $f
                update_reading(tracker: *mut Tracker<$f>, dimensions: usize, rng: Rng, law: *const Law<$f>,
                    miss: Option<Weigh<$f>>, context: *mut c_void, out: *mut Update<$f>)
                = take_reading(tracker, dimensions, rng, law, miss, context, out) by dimensions
            }

            calls! { "tracker" $f
                fn set_max_stages(tracker: *mut Tracker<$f>, stages: u32) {
                    (*Open::new(tracker, Need::Nothing)?.inner()).set_max_stages(stages);
                    Ok(())
                }

                fn set_max_jitter(tracker: *mut Tracker<$f>, most: *const $f) {
                    let (inner, [most]) = limits(tracker, [most])?;
                    Ok(inner.set_max_jitter(most)?)
                }

                fn set_bounds(tracker: *mut Tracker<$f>, lower: *const $f, upper: *const $f) {
                    let (inner, [lower, upper]) = limits(tracker, [lower, upper])?;
                    Ok(inner.set_bounds(lower, upper)?)
                }

                fn set_next_len(tracker: *mut Tracker<$f>, len: usize) {
                    Ok((*Open::new(tracker, Need::Nothing)?.inner()).set_next_len(len)?)
                }

                fn start(tracker: *mut Tracker<$f>, rng: Rng, prior: Option<Move<$f>>, context: *mut c_void) {
                    let (tracker, rng) = (Open::new(tracker, Need::Nothing)?, &mut rng.open(2)?.0);
                    let prior = Model::new(prior, context, 3)?;
                    tracker.run(Work::Moves, &mut |inner| inner.start(rng, prior))
                }

                fn predict(tracker: *mut Tracker<$f>, rng: Rng, advance: Option<Move<$f>>, context: *mut c_void) {
                    let (tracker, rng) = (Open::new(tracker, Need::Started)?, &mut rng.open(2)?.0);
                    let advance = Model::new(advance, context, 3)?;
                    tracker.run(Work::Moves, &mut |inner| inner.predict(rng, advance))
                }

                fn predict_normal(tracker: *mut Tracker<$f>, rng: Rng, count: usize, drive: Option<Drive<$f>>,
                    context: *mut c_void)
                {
                    let (tracker, rng) = (Open::new(tracker, Need::Started)?, &mut rng.open(2)?.0);
                    let mut draws = [0.0; MAX_AXES];
                    let draws = draws.get_mut(..count).ok_or(Code::BadArgument.at(3))?;
                    let drive = drive.ok_or(Code::NullPointer.at(4))?;
                    tracker.run(Work::Moves, &mut |inner| inner.drive(rng, draws, (drive, context)))
                }

                fn update_log_likelihood(tracker: *mut Tracker<$f>, rng: Rng, weigh: Option<Weigh<$f>>,
                    context: *mut c_void, out: *mut Update<$f>)
                {
                    weigh_by(tracker, rng, weigh.map(|weigh| Reading::Each(weigh, context)), out)
                }

                fn update_log_likelihood_batch(tracker: *mut Tracker<$f>, rng: Rng,
                    weigh: Option<WeighAll<$f>>, context: *mut c_void, out: *mut Update<$f>)
                {
                    weigh_by(tracker, rng, weigh.map(|weigh| Reading::All(weigh, context)), out)
                }

                fn len(tracker: *const Tracker<$f>, out: *mut usize) {
                    report((tracker, Need::Current), out, |inner| inner.particles(&mut []).1.len())
                }

                fn taken(tracker: *const Tracker<$f>, out: *mut $f) {
                    report((tracker, Need::Started), out, |inner| inner.taken())
                }

                fn is_lost(tracker: *const Tracker<$f>, out: *mut i32) {
                    report((tracker, Need::Started), out, |inner| inner.is_lost().into())
                }

                fn check_digits(tracker: *const Tracker<$f>) {
                    Ok((*Open::new(tracker, Need::Started)?.inner()).check_digits()?)
                }

                fn inject(tracker: *mut Tracker<$f>, rng: Rng, count: usize, fresh: Option<Move<$f>>,
                    context: *mut c_void)
                {
                    let (tracker, rng) = (Open::new(tracker, Need::Started)?, &mut rng.open(2)?.0);
                    let fresh = Model::new(fresh, context, 4)?;
                    tracker.run(Work::Moves, &mut |inner| inner.inject(rng, count, fresh))
                }

                fn restore(tracker: *mut Tracker<$f>, states: *const $f, numbers: usize,
                    logs: *const f32, len: usize)
                {
                    let tracker = Open::new(tracker, Need::Nothing)?;
                    Code::BadArgument.unless(len <= tracker.shape.capacity(), 5)?;
                    let (states, logs) = listed(&tracker, (states, numbers, 2), (logs, len))?;
                    let restored = tracker.run(Work::Whole, &mut |inner| inner.restore(states, logs));
                    // The kernel's one complaint about an argument is of the length.
                    restored.map_err(|status| status.moved(0, 5))
                }

                fn mean(tracker: *const Tracker<$f>, out: *mut $f) {
                    let tracker = Open::new(tracker, Need::Started)?;
                    let out = Buffer::new(out, tracker.shape.dimensions(), 2)?;
                    out.span.apart_from(tracker.spans)?;
                    Ok((*tracker.inner()).mean(out.write())?)
                }

                fn covariance(tracker: *const Tracker<$f>, out: *mut $f) {
                    let tracker = Open::new(tracker, Need::Started)?;
                    let out = Buffer::new(out, tracker.shape.dimensions().pow(2), 2)?;
                    out.span.apart_from(tracker.spans)?;
                    let out = out.write();
                    Ok((*tracker.inner()).covariance(&mut |matrix| unpad(tracker.shape, out, matrix))?)
                }

                fn quantile(tracker: *const Tracker<$f>, axis: usize, share: f32, out: *mut $f) {
                    let (tracker, out) = (Open::new(tracker, Need::Started)?, Buffer::new(out, 1, 4)?);
                    Code::BadArgument.unless(axis < tracker.shape.dimensions(), 2)?;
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
                    let tracker = Open::new(tracker, Need::Started)?;
                    let ([own, memory], shape) = (tracker.spans, tracker.shape);
                    let (row, matrix) = (shape.dimensions(), shape.dimensions().pow(2).max(1));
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
                    let tracker = Open::new(tracker, Need::Started)?;
                    let ([own, memory], stride) = (tracker.spans, tracker.shape.stride());
                    let len = (*tracker.inner()).particles(&mut []).1.len();
                    Code::NotStarted.unless(len > 0, 0)?;
                    let wanted = |is_null: bool, needed: usize| if is_null { 0 } else { needed };
                    let states = Buffer::first(wanted(states.is_null(), len * stride), states, numbers, 2)?;
                    let logs = Buffer::first(wanted(logs.is_null(), len), logs, room, 4)?;
                    let weights = Buffer::first(wanted(weights.is_null(), len), weights, room, 5)?;
                    states.span.apart_from([own, memory])?;
                    logs.span.apart_from([own, memory, states.span])?;
                    weights.span.apart_from([own, memory, states.span, logs.span])?;
                    let found = (*tracker.inner()).particles(weights.write());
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
