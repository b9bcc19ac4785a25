//! The checks and the steps that a tracker's calls share, for either float.

use core::ffi::c_void;

use resir::erased::{Limits, lend};
use resir::{Coordinate, Error, MAX_WEIGHTS, TrackerUpdate};

use super::handle::{Handle, Need, Open, Shape, Work};
use super::sensor::Law;
use super::widths::{AnyWidth, Reading, Weigh, Wide, fill};
use crate::buffer::Buffer;
use crate::rng::Rng;
use crate::status::{Code, Status};

pub type Tracker<F> = Handle<dyn AnyWidth<F>>;

#[repr(C)]
pub struct Update<F> {
    pub ess: F,
    pub log_evidence: F,
    pub stages: u32,
    pub dropped: u32,
}

/// The words of the seal, the states, and twelve bytes for each.
#[inline(always)]
pub fn words<F>(shape: Shape) -> usize {
    1 + shape.capacity().saturating_mul(shape.stride() * size_of::<F>() + 12).div_ceil(8)
}

/// The words that follow those, if the caller gives room for limits.
#[inline(always)]
pub fn limit_words<F>(shape: Shape) -> usize {
    (3 * shape.stride() * size_of::<F>()).div_ceil(8)
}

#[inline(always)]
pub unsafe fn set_up<F: Coordinate + 'static, const D: usize>(
    tracker: *mut Tracker<F>,
    dimensions: usize,
    len: usize,
    angles: *const u8,
    memory: *mut u64,
    given: usize,
) -> Result<(), Status> {
    let shape = Shape::new(dimensions, D, len)?;
    Code::Empty.unless(len > 0, 0)?;
    Code::TooLarge.unless(len <= MAX_WEIGHTS, 0)?;
    let (own, angles) = (Buffer::new(tracker, 1, 1)?, Buffer::optional(angles, dimensions, 4)?);
    const { assert!(size_of::<Limits<F, D>>() == size_of::<[[F; D]; 3]>()) };
    let (needed, mut is_angle) = (words::<F>(shape), [false; D]);
    let has_limits = given.saturating_sub(needed) >= limit_words::<F>(shape);
    let used = if has_limits { needed + limit_words::<F>(shape) } else { needed };
    Buffer::first(used, memory, given, 5)?.span.apart_from([own.span])?;
    let states = Buffer::<[F; D]>::new(memory.wrapping_add(1).cast(), len, 5)?;
    let rows = Buffer::new(states.start().wrapping_add(len).cast(), len, 5)?;
    let limits = Buffer::new(memory.wrapping_add(needed).cast(), has_limits.into(), 5)?;
    // SAFETY: all are checked. The slices are parts of the memory, which the header says is the
    // tracker's alone and outlives it.
    unsafe {
        is_angle.iter_mut().zip(angles.read()).for_each(|(is, &flag)| *is = flag != 0);
        let mut tracker = lend(states.write(), rows.write(), limits.write().first_mut())?;
        tracker.set_angles(is_angle);
        let wide = Wide { tracker, taken: F::from(1.0) };
        own.set(Handle::new(shape, memory, used, wide, |room| room.cast::<Wide<F, D>>()));
    }
    Ok(())
}

/// Runs an update whose result is argument number `at`.
#[inline(always)]
unsafe fn update<F: Coordinate + 'static>(
    tracker: Open<dyn AnyWidth<F>>,
    (out, at): (*mut Update<F>, usize),
    work: impl FnOnce(&mut dyn AnyWidth<F>) -> Result<TrackerUpdate<F>, Error>,
) -> Result<(), Status> {
    let (out, mut found) = (Buffer::optional(out, 1, at)?, None);
    out.span.apart_from(tracker.spans)?;
    // SAFETY: the result is apart from the tracker.
    unsafe {
        tracker.run_here(Work::Whole, |inner| work(inner).map(|update| found = Some(update)))?;
        if let Some(TrackerUpdate { ess, log_evidence, stages, dropped, .. }) = found {
            out.set(Update { ess, log_evidence, stages, dropped });
        }
    }
    Ok(())
}

#[inline(always)]
pub unsafe fn weigh_by<F: Coordinate + 'static>(
    tracker: *mut Tracker<F>,
    rng: Rng,
    reading: Option<Reading<F>>,
    out: *mut Update<F>,
) -> Result<(), Status> {
    // SAFETY: it has the same contract.
    unsafe {
        let (tracker, rng) = (Open::new(tracker, Need::Started)?, &mut rng.open(2)?.0);
        let reading = reading.ok_or(Code::NullPointer.at(3))?;
        update(tracker, (out, 5), |inner| inner.update(rng, reading))
    }
}

/// A tracker of width `D` and of these `dimensions`, which are the second argument.
#[inline(always)]
unsafe fn sized<F: 'static, const D: usize>(
    tracker: *mut Tracker<F>,
    dimensions: usize,
    need: Need,
) -> Result<Open<dyn AnyWidth<F>>, Status> {
    // SAFETY: it has the same contract.
    let tracker = unsafe { Open::new(tracker, need)? };
    let size = (tracker.shape.dimensions(), tracker.shape.stride());
    Code::BadArgument.unless(size == (dimensions, D), 2).map(|()| tracker)
}

#[inline(always)]
pub unsafe fn take_reading<F: Coordinate + 'static, const D: usize>(
    tracker: *mut Tracker<F>,
    dimensions: usize,
    rng: Rng,
    law: *const Law<F>,
    miss: Option<Weigh<F>>,
    context: *mut c_void,
    out: *mut Update<F>,
) -> Result<(), Status> {
    // SAFETY: the tracker's width is checked.
    unsafe {
        let (tracker, rng) =
            (sized::<F, D>(tracker, dimensions, Need::Started)?, &mut rng.open(3)?.0);
        let ((sensor, span), miss) = (Law::open(law, 4)?, miss.ok_or(Code::NullPointer.at(5))?);
        span.apart_from(tracker.spans)?;
        update(tracker, (out, 7), |inner| {
            Wide::<F, D>::of(inner).read(rng, sensor, (miss, context))
        })
    }
}

#[inline(always)]
pub unsafe fn start_listed<F: Coordinate + 'static, const D: usize>(
    tracker: *mut Tracker<F>,
    dimensions: usize,
    rng: Rng,
    states: *const F,
    numbers: usize,
    logs: *const f32,
    len: usize,
) -> Result<(), Status> {
    // SAFETY: the tracker's width is checked.
    unsafe {
        let (tracker, rng) =
            (sized::<F, D>(tracker, dimensions, Need::Nothing)?, &mut rng.open(3)?);
        let (states, logs) = listed(&tracker, (states, numbers, 4), (logs, len))?;
        tracker.run(Work::Whole, &mut |inner| {
            Wide::<F, D>::of(inner).tracker.start_from(rng, states.as_chunks().0, logs)
        })
    }
}

type Limited<'a, F, const N: usize> = (&'a mut dyn AnyWidth<F>, [&'a [F]; N]);

/// A tracker that has room for limits, and a list of them at each argument from 2 on.
#[inline(always)]
pub unsafe fn limits<'a, F: 'static, const N: usize>(
    tracker: *mut Tracker<F>,
    lists: [*const F; N],
) -> Result<Limited<'a, F, N>, Status> {
    // SAFETY: the lists are apart from the tracker.
    unsafe {
        let (tracker, mut found) = (Open::new(tracker, Need::Current)?, [&[][..]; N]);
        Code::ShortBuffer.unless(tracker.words > words::<F>(tracker.shape), 1)?;
        for (at, (list, found)) in (2..).zip(lists.into_iter().zip(&mut found)) {
            let list = Buffer::new(list, tracker.shape.dimensions(), at)?;
            list.span.apart_from(tracker.spans)?;
            *found = list.read();
        }
        Ok((&mut *tracker.inner(), found))
    }
}

/// A list of `len` states with their padding zero, which is argument number `at`, and the logs of
/// their weights, which are two arguments later.
#[inline(always)]
pub unsafe fn listed<'a, F: Coordinate + 'static>(
    tracker: &Open<dyn AnyWidth<F>>,
    (states, numbers, at): (*const F, usize, usize),
    (logs, len): (*const f32, usize),
) -> Result<(&'a [F], &'a [f32]), Status> {
    let (dimensions, stride) = (tracker.shape.dimensions(), tracker.shape.stride());
    let states = Buffer::first(len.saturating_mul(stride), states.cast_mut(), numbers, at)?;
    let logs = Buffer::new(logs, len, at + 2)?;
    states.span.apart_from(tracker.spans).and(logs.span.apart_from(tracker.spans))?;
    // SAFETY: both are checked, and apart from the tracker.
    let (states, logs) = unsafe { (states.read(), logs.read()) };
    let mut padding = states.chunks(stride).flat_map(|row| row.iter().skip(dimensions));
    // By its bits, since the caller's mode may flush a subnormal.
    let is_zero = |number: &F| number.ordinal() == F::from(0.0).ordinal();
    Code::BadArgument.unless(padding.all(is_zero), at)?;
    Ok((states, logs))
}

/// Writes the one result of a call that changes nothing.
#[inline(always)]
pub unsafe fn report<F: 'static, T>(
    (tracker, need): (*const Tracker<F>, Need),
    out: *mut T,
    read: impl FnOnce(&dyn AnyWidth<F>) -> T,
) -> Result<(), Status> {
    // SAFETY: the result is apart from the tracker.
    unsafe {
        let (tracker, out) = (Open::new(tracker, need)?, Buffer::new(out, 1, 2)?);
        out.span.apart_from(tracker.spans)?;
        out.set(read(&*tracker.inner()));
        Ok(())
    }
}

/// Copies the part of a tracker's covariance matrix that is the caller's.
pub fn unpad<F: Copy>(shape: Shape, out: &mut [F], matrix: &[F]) {
    let rows = out.chunks_mut(shape.dimensions()).zip(matrix.chunks(shape.stride()));
    rows.for_each(|(out, row)| fill(out, row));
}
