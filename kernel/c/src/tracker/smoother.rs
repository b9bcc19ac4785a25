//! The calls on a smoother, once for each float.

use core::ffi::c_void;

use resir::{Coordinate, Error, FnRng, Smoother};

use super::checked::{Tracker, unpad};
use super::export::{by_width, calls};
use super::handle::{Handle, Kind, Need, Open, Shape, Work};
use super::widths::{AnyWidth, Model, Move, Wide, Words, fill};
use crate::buffer::Buffer;
use crate::rng::Rng;
use crate::status::{Code, Status};

/// The lag that forgets nothing.
pub const WHOLE_RUN: usize = usize::MAX;

pub type Record<F> = Handle<dyn AnySmoother<F>>;

/// Takes a mean and a covariance whose rows are as long, or nothing for a step that has neither.
/// It returns whether it wants another.
type TakeStep<'a, F> = &'a mut dyn FnMut(Option<(&[F], &[F])>) -> bool;

/// `Smoother`'s calls. The tracker must be of the smoother's width.
pub trait AnySmoother<F> {
    unsafe fn predict(
        &mut self,
        tracker: &mut dyn AnyWidth<F>,
        rng: Words<'_>,
        model: Model<F>,
    ) -> Result<(), Error>;

    unsafe fn smooth(
        &mut self,
        tracker: &mut dyn AnyWidth<F>,
        take: TakeStep<'_, F>,
    ) -> Result<(), Error>;
}

impl<F> Kind for dyn AnySmoother<F> {
    const TAG: usize = size_of::<F>() + 1;
}

impl<F: Coordinate + 'static, const D: usize> AnySmoother<F> for Smoother<'_, D, F> {
    unsafe fn predict(
        &mut self,
        tracker: &mut dyn AnyWidth<F>,
        rng: Words<'_>,
        model: Model<F>,
    ) -> Result<(), Error> {
        // SAFETY: the caller vouches for its width.
        let wide = unsafe { Wide::<F, D>::of(tracker) };
        self.predict(&mut wide.tracker, &mut FnRng(rng), model.mover())
    }

    unsafe fn smooth(
        &mut self,
        tracker: &mut dyn AnyWidth<F>,
        take: TakeStep<'_, F>,
    ) -> Result<(), Error> {
        // SAFETY: as above.
        let wide = unsafe { Wide::<F, D>::of(tracker) };
        for step in self.smooth(&mut wide.tracker)? {
            let step = step.as_ref().ok();
            if !take(step.map(|step| (&step.mean[..], step.covariance.as_flattened()))) {
                break;
            }
        }
        Ok(())
    }
}

#[inline(always)]
unsafe fn set_up<F: Coordinate + 'static, const D: usize>(
    smoother: *mut Record<F>,
    dimensions: usize,
    lag: usize,
    memory: *mut u64,
    words: usize,
) -> Result<(), Status> {
    let (shape, own) = (Shape::new(dimensions, D, 0)?, Buffer::new(smoother, 1, 1)?);
    Buffer::first(words.max(1), memory, words, 4)?.span.apart_from([own.span])?;
    let numbers = (words - 1) * (size_of::<u64>() / size_of::<F>());
    let storage = Buffer::<F>::new(memory.wrapping_add(1).cast(), numbers, 4)?;
    // SAFETY: all are checked. The header says that the memory is the smoother's alone, and outlives it.
    unsafe {
        let inner =
            Smoother::<D, F>::new(storage.write(), Some(lag).filter(|&lag| lag != WHOLE_RUN));
        let inner = inner.map_err(|error| match error {
            Error::Empty => Code::BadArgument.at(3),
            _ => Code::ShortBuffer.at(4),
        })?;
        own.set(Handle::new(shape, memory, words, inner, |room| {
            room.cast::<Smoother<'static, D, F>>()
        }));
        // It needs no other start.
        Open::new(smoother, Need::Nothing)?.run(Work::Whole, &mut |_| Ok(()))
    }
}

type Pair<F> = (Open<dyn AnySmoother<F>>, Open<dyn AnyWidth<F>>);

/// A smoother and a tracker that are of one size, and apart.
#[inline(never)]
unsafe fn open<F: 'static>(
    smoother: *const Record<F>,
    tracker: *const Tracker<F>,
) -> Result<Pair<F>, Status> {
    // SAFETY: it has the same contract.
    let (smoother, tracker) =
        unsafe { (Open::new(smoother, Need::Started)?, Open::new(tracker, Need::Started)) };
    let tracker = tracker.map_err(|status| status.moved(1, 2))?;
    let size = |shape: Shape| (shape.dimensions(), shape.stride());
    Code::BadArgument.unless(size(smoother.shape) == size(tracker.shape), 2)?;
    for span in tracker.spans {
        span.apart_from(smoother.spans).map_err(|status| status.moved(1, 2))?;
    }
    Ok((smoother, tracker))
}

macro_rules! family {
    ($module:ident, $f:ident) => {
        pub mod $module {
            use super::*;

            by_width! { "smoother" $f
                init(smoother: *mut Record<$f>, dimensions: usize, lag: usize, memory: *mut u64, words: usize)
                = set_up(smoother, dimensions, lag, memory, words) by dimensions
            }

            calls! { "smoother" $f
                fn predict(smoother: *mut Record<$f>, tracker: *mut Tracker<$f>, rng: Rng,
                    advance: Option<Move<$f>>, context: *mut c_void)
                {
                    let ((smoother, tracker), rng) = (open(smoother, tracker)?, &mut rng.open(3)?.0);
                    let (advance, mut moved) = (Model::new(advance, context, 4)?, Ok(()));
                    let recorded = smoother.run(Work::Moves, &mut |smoother| {
                        let mut result = Ok(());
                        moved = tracker.run(Work::Moves, &mut |tracker| {
                            result = smoother.predict(tracker, rng, advance);
                            result
                        });
                        result
                    });
                    recorded.and(moved)
                }

                fn smooth(smoother: *mut Record<$f>, tracker: *mut Tracker<$f>, room: usize,
                    count: *mut usize, means: *mut $f, covariances: *mut $f)
                {
                    let (smoother, tracker) = open(smoother, tracker)?;
                    let ([a, b], [c, d], shape) = (smoother.spans, tracker.spans, tracker.shape);
                    let (row, matrix) = (shape.dimensions(), shape.dimensions().pow(2).max(1));
                    let count = Buffer::optional(count, 1, 4)?;
                    let means = Buffer::optional(means, room.saturating_mul(row), 5)?;
                    let covariances = Buffer::optional(covariances, room.saturating_mul(matrix), 6)?;
                    count.span.apart_from([a, b, c, d])?;
                    means.span.apart_from([a, b, c, d, count.span])?;
                    covariances.span.apart_from([a, b, c, d, count.span, means.span])?;
                    let (mut means, mut found) = (means.write().chunks_mut(row), 0);
                    let mut covariances = covariances.write().chunks_mut(matrix);
                    (*smoother.inner()).smooth(&mut *tracker.inner(), &mut |step| {
                        let out = (means.next().unwrap_or_default(), covariances.next().unwrap_or_default());
                        if let Some((mean, covariance)) = step {
                            fill(out.0, mean);
                            unpad(shape, out.1, covariance);
                        } else {
                            out.0.iter_mut().chain(out.1).for_each(|number| *number = $f::NAN);
                        }
                        found += 1;
                        found < room
                    })?;
                    count.set(room.min(found));
                    Ok(())
                }
            }
        }
    };
}

family!(singles, f32);
family!(doubles, f64);
