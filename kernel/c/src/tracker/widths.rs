//! A tracker whose number of coordinates is known only at run time.
//!
//! `Tracker` is compiled for a few widths, and a state takes the next one up. The coordinates that it
//! leaves over stay zero, which changes no bit of the others.

use core::ffi::c_void;

use resir::erased::LentTracker;
use resir::{Coordinate, Error, FnRng, Sensor, TrackerNoise, TrackerUpdate};

use super::handle::Kind;
use crate::status::{Code, Status};

pub type Words<'a> = &'a mut dyn FnMut() -> u32;
pub type Move<F> = unsafe extern "C" fn(*mut F, *mut TrackerNoise<'static, F>, *mut c_void);
pub type Drive<F> = unsafe extern "C" fn(*mut F, *const F, *mut c_void);
pub type Weigh<F> = unsafe extern "C" fn(*const F, *mut c_void) -> F;
pub type WeighAll<F> = unsafe extern "C" fn(*const F, usize, usize, *mut f32, *mut c_void);

/// The caller's function, which makes or moves a state, and its context.
#[derive(Clone, Copy)]
pub struct Model<F>(Move<F>, *mut c_void);

impl<F: Coordinate> Model<F> {
    /// The function is argument number `at`.
    #[inline(always)]
    pub fn new(call: Option<Move<F>>, context: *mut c_void, at: usize) -> Result<Self, Status> {
        Ok(Self(call.ok_or(Code::NullPointer.at(at))?, context))
    }

    #[inline(always)]
    pub fn mover<const D: usize>(self) -> impl Fn(&mut [F; D], &mut TrackerNoise<'_, F>) {
        move |state, noise| self.apply(state, noise)
    }

    #[inline(always)]
    fn apply<const D: usize>(self, state: &mut [F; D], noise: &mut TrackerNoise<'_, F>) {
        // SAFETY: the caller vouches for both. The header says that the state and the noise are
        // valid until the function returns.
        unsafe { self.0(state.as_mut_ptr(), core::ptr::from_mut(noise).cast(), self.1) }
    }

    #[inline(always)]
    fn maker<const D: usize>(self) -> impl Fn(&mut TrackerNoise<'_, F>) -> [F; D] {
        move |noise| {
            let mut state = [F::from(0.0); D];
            self.apply(&mut state, noise);
            state
        }
    }
}

/// The caller's log-likelihood, and its context.
#[derive(Clone, Copy)]
pub enum Reading<F> {
    Each(Weigh<F>, *mut c_void),
    All(WeighAll<F>, *mut c_void),
}

/// A tracker of one width.
pub struct Wide<F: 'static, const D: usize> {
    pub tracker: LentTracker<'static, D, F>,
    /// The last update's, for which C's struct has no room.
    pub taken: F,
}

impl<F: Coordinate, const D: usize> Wide<F, D> {
    /// The tracker must be of this width.
    #[inline(always)]
    pub unsafe fn of(tracker: &mut dyn AnyWidth<F>) -> &mut Self {
        // SAFETY: only a `Wide` has that trait.
        unsafe { &mut *core::ptr::from_mut(tracker).cast() }
    }

    #[inline(always)]
    pub fn read(
        &mut self,
        rng: Words<'_>,
        sensor: &Sensor<F>,
        (miss, context): (Weigh<F>, *mut c_void),
    ) -> Result<TrackerUpdate<F>, Error> {
        // SAFETY: the caller vouches for the function, which gets whole states.
        let miss = move |state: &[F; D]| unsafe { miss(state.as_ptr(), context) };
        let update = self.tracker.update_reading(&mut FnRng(rng), sensor, miss)?;
        self.taken = update.taken;
        Ok(update)
    }
}

/// Takes a weight, a mean, and a covariance whose rows are as long as that mean.
pub type TakeMode<'a, F> = &'a mut dyn FnMut(f32, &[F], &[F]);

/// `Tracker`'s calls, with flat slices for its arrays. A width that is linked brings all of them, so
/// the large ones that few programs make are not here: those take the width as an argument.
pub trait AnyWidth<F> {
    fn set_max_stages(&mut self, stages: u32);

    fn set_max_jitter(&mut self, most: &[F]) -> Result<(), Error>;

    fn set_bounds(&mut self, lower: &[F], upper: &[F]) -> Result<(), Error>;

    fn set_next_len(&mut self, len: usize) -> Result<(), Error>;

    fn start(&mut self, rng: Words<'_>, prior: Model<F>) -> Result<(), Error>;

    fn predict(&mut self, rng: Words<'_>, model: Model<F>) -> Result<(), Error>;

    /// A prediction that fills `draws` with normal ones for each particle, and then moves it.
    fn drive(
        &mut self,
        rng: Words<'_>,
        draws: &mut [F],
        by: (Drive<F>, *mut c_void),
    ) -> Result<(), Error>;

    fn update(&mut self, rng: Words<'_>, of: Reading<F>) -> Result<TrackerUpdate<F>, Error>;

    fn inject(&mut self, rng: Words<'_>, count: usize, fresh: Model<F>) -> Result<(), Error>;

    fn restore(&mut self, states: &[F], log_weights: &[f32]) -> Result<(), Error>;

    fn taken(&self) -> F;

    fn is_lost(&self) -> bool;

    fn check_digits(&self) -> Result<(), Error>;

    fn mean(&self, out: &mut [F]) -> Result<(), Error>;

    fn covariance(&self, take: &mut dyn FnMut(&[F])) -> Result<(), Error>;

    fn quantile(&self, axis: usize, share: f32) -> Result<F, Error>;

    fn modes(&mut self, take: TakeMode<'_, F>) -> Result<(), Error>;

    /// Writes the weights, and returns the states and the logs.
    fn particles(&self, weights: &mut [f32]) -> (&[F], &[f32]);
}

impl<F> Kind for dyn AnyWidth<F> {
    const TAG: usize = size_of::<F>();
}

/// Copies as many as fit.
#[inline]
pub fn fill<T: Copy>(out: &mut [T], items: &[T]) {
    out.iter_mut().zip(items).for_each(|(out, item)| *out = *item);
}

#[inline(always)]
fn padded<F: Coordinate, const D: usize>(list: &[F], padding: f32) -> [F; D] {
    let mut all = [F::from(padding); D];
    fill(&mut all, list);
    all
}

impl<F: Coordinate, const D: usize> AnyWidth<F> for Wide<F, D> {
    fn set_max_stages(&mut self, stages: u32) {
        self.tracker.set_max_stages(stages);
    }

    fn set_max_jitter(&mut self, most: &[F]) -> Result<(), Error> {
        self.tracker.set_max_jitter(padded(most, f32::INFINITY))
    }

    fn set_bounds(&mut self, lower: &[F], upper: &[F]) -> Result<(), Error> {
        self.tracker.set_bounds(padded(lower, f32::NEG_INFINITY), padded(upper, f32::INFINITY))
    }

    fn set_next_len(&mut self, len: usize) -> Result<(), Error> {
        self.tracker.set_next_len(len)
    }

    fn start(&mut self, rng: Words<'_>, prior: Model<F>) -> Result<(), Error> {
        self.tracker.start(&mut FnRng(rng), prior.maker());
        if self.tracker.states().is_empty() { Err(Error::NotFinite { index: 0 }) } else { Ok(()) }
    }

    fn predict(&mut self, rng: Words<'_>, model: Model<F>) -> Result<(), Error> {
        self.tracker.predict(&mut FnRng(rng), model.mover())
    }

    fn drive(
        &mut self,
        rng: Words<'_>,
        draws: &mut [F],
        by: (Drive<F>, *mut c_void),
    ) -> Result<(), Error> {
        self.tracker.predict(&mut FnRng(rng), move |state, noise| {
            draws.iter_mut().for_each(|draw| *draw = noise.normal());
            // SAFETY: the caller vouches for the function, which gets the draws that it asked for.
            unsafe { by.0(state.as_mut_ptr(), draws.as_ptr(), by.1) }
        })
    }

    fn update(&mut self, rng: Words<'_>, of: Reading<F>) -> Result<TrackerUpdate<F>, Error> {
        // SAFETY: the caller vouches for the function, which gets whole states and a log for each.
        let update = unsafe {
            match of {
                Reading::Each(weigh, context) => {
                    self.tracker.update_log_likelihood(&mut FnRng(rng), move |state| {
                        weigh(state.as_ptr(), context)
                    })
                }
                Reading::All(weigh, context) => self.tracker.update_log_likelihood_batch(
                    &mut FnRng(rng),
                    move |states, logs| {
                        weigh(states.as_ptr().cast(), D, logs.len(), logs.as_mut_ptr(), context)
                    },
                ),
            }
        }?;
        self.taken = update.taken;
        Ok(update)
    }

    fn taken(&self) -> F {
        self.taken
    }

    fn is_lost(&self) -> bool {
        self.tracker.is_lost()
    }

    fn check_digits(&self) -> Result<(), Error> {
        self.tracker.check_digits()
    }

    fn inject(&mut self, rng: Words<'_>, count: usize, fresh: Model<F>) -> Result<(), Error> {
        self.tracker.inject(&mut FnRng(rng), count, fresh.maker())
    }

    fn restore(&mut self, states: &[F], log_weights: &[f32]) -> Result<(), Error> {
        self.tracker.restore(states.as_chunks().0, log_weights)
    }

    fn mean(&self, out: &mut [F]) -> Result<(), Error> {
        self.tracker.mean().map(|mean| fill(out, &mean))
    }

    fn covariance(&self, take: &mut dyn FnMut(&[F])) -> Result<(), Error> {
        self.tracker.covariance().map(|matrix| take(matrix.as_flattened()))
    }

    fn quantile(&self, axis: usize, share: f32) -> Result<F, Error> {
        self.tracker.quantile(axis, share)
    }

    fn modes(&mut self, take: TakeMode<'_, F>) -> Result<(), Error> {
        self.tracker
            .modes()?
            .for_each(|mode| take(mode.weight, &mode.mean, mode.covariance.as_flattened()));
        Ok(())
    }

    fn particles(&self, weights: &mut [f32]) -> (&[F], &[f32]) {
        weights.iter_mut().zip(self.tracker.iter()).for_each(|(out, (_, weight))| *out = weight);
        (self.tracker.states().as_flattened(), self.tracker.log_weights())
    }
}
