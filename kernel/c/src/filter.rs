//! The calls that run a filter.

use core::ffi::c_void;

use resir::erased::{Cloud, MAX_AXES, Origin, State};
use resir::{Error, MAX_WEIGHTS, Noise, Weights};

use crate::buffer::{Buffer, Span};
use crate::particles::{Field, Particles};
use crate::rng::Rng;
use crate::seal::{self, Seal};
use crate::status::{Code, Status, status};

pub type Move = Option<unsafe extern "C" fn(*mut c_void, *mut Noise<'static>, *mut c_void)>;
pub type Weigh = Option<unsafe extern "C" fn(*const c_void, *mut c_void) -> f32>;
pub type Bin = Option<unsafe extern "C" fn(*const c_void, *mut i32, *mut c_void)>;

#[derive(Clone, Copy)]
#[repr(C)]
pub struct Filter {
    pub particles: *mut c_void,
    pub size: usize,
    pub capacity: usize,
    pub words: *mut u32,
    /// In the words, its [`Seal`] stands in for the first particle's parent.
    pub seal: u32,
    pub state: State,
}

#[repr(C)]
pub struct Update {
    pub ess: f32,
    pub log_evidence: f32,
}

/// C has no lifetimes. The header says that noise is valid until its callback returns.
#[inline(always)]
fn lend(noise: &mut Noise<'_>) -> *mut Noise<'static> {
    core::ptr::from_mut(noise).cast()
}

/// The row of parents.
#[inline(always)]
fn parents(words: &Buffer<[u32; 3]>, capacity: usize) -> *mut u32 {
    words.start().cast::<u32>().wrapping_add(2 * capacity)
}

/// A filter whose pointers have been checked. It is the first argument of every call.
pub struct Open {
    filter: *mut Filter,
    pub state: State,
    pub seal: Seal,
    pub capacity: usize,
    pub particles: Particles,
    pub words: Buffer<[u32; 3]>,
    /// All of its memory.
    pub spans: [Span; 3],
}

impl Open {
    /// A filter whose words are as it left them.
    #[inline(always)]
    pub unsafe fn new(filter: *const Filter) -> Result<Self, Status> {
        // SAFETY: it has the same contract.
        unsafe { Self::check(filter, false) }
    }

    /// The words of a filter that is to start `afresh` may hold anything.
    #[inline(never)]
    unsafe fn check(filter: *const Filter, afresh: bool) -> Result<Self, Status> {
        let own = Buffer::new(filter, 1, 1)?;
        // SAFETY: it is checked, and any bits are a `Filter`.
        let Filter { particles, size, capacity, words, state, .. } = unsafe { own.start().read() };
        Code::NotStarted.unless(capacity > 0, 0)?;
        let sound = state.count().max(state.next_count(capacity)) <= capacity;
        Code::BadArgument.unless(sound && capacity <= MAX_WEIGHTS && size > 0, 1)?;
        let particles = Particles::new(particles, size, capacity, 1)?;
        let words = Buffer::new(words.cast(), capacity, 1)?;
        // SAFETY: the struct and the words are checked, and a filter that has started has sealed them.
        let seal = unsafe {
            let seal =
                Seal::new(&raw mut (*own.start()).seal, parents(&words, capacity), capacity)?;
            if !afresh && state.count() > 0 {
                seal.check()?;
            }
            seal
        };
        let spans = [own.span, particles.span, words.span];
        Ok(Self { filter: own.start(), state, seal, capacity, particles, words, spans })
    }

    /// Lends the filter to `work`, and refuses every other call on it meanwhile. If the work
    /// succeeds and `changes` the filter, its copies are refused from then on.
    #[inline(always)]
    unsafe fn run<T>(
        mut self,
        changes: bool,
        work: impl FnOnce(Cloud<'_>, Particles) -> Result<T, Error>,
    ) -> Result<T, Status> {
        // SAFETY: `resir_filter_init` found the three parts apart. No reference to the struct
        // lives through a callback, which may read it.
        unsafe {
            let (lifted, first) = (self.seal.lift(), parents(&self.words, self.capacity));
            let result = work(Cloud::new(&mut self.state, self.words.write()), self.particles);
            let closed = lifted.close((changes && result.is_ok()).then(|| first.read()));
            (*self.filter).state = if closed.is_ok() { self.state } else { State::NEW };
            closed?;
            Ok(result?)
        }
    }
}

#[unsafe(no_mangle)]
pub unsafe extern "C" fn resir_filter_init(
    filter: *mut Filter,
    particles: *mut c_void,
    size: usize,
    capacity: usize,
    words: *mut u32,
    word_count: usize,
) -> Status {
    status(|| {
        Code::Empty.unless(capacity > 0, 0)?;
        Code::TooLarge.unless(capacity <= MAX_WEIGHTS, 0)?;
        let (filter, all) =
            (Buffer::new(filter, 1, 1)?, Particles::new(particles, size, capacity, 2)?.span);
        all.apart_from([filter.span])?;
        Buffer::first(3 * capacity, words, word_count, 5)?.span.apart_from([filter.span, all])?;
        // SAFETY: it is checked.
        unsafe {
            filter.set(Filter {
                particles,
                size,
                capacity,
                words,
                seal: seal::NEW,
                state: State::NEW,
            })
        };
        Ok(())
    })
}

#[unsafe(no_mangle)]
pub unsafe extern "C" fn resir_filter_start(
    filter: *mut Filter,
    rng: Rng,
    prior: Move,
    context: *mut c_void,
) -> Status {
    // SAFETY: the callback gets a slot below the capacity, and noise that outlives its call.
    status(|| unsafe {
        let (filter, rng) = (Open::check(filter, true)?, &mut rng.open(2)?);
        let prior = prior.ok_or(Code::NullPointer.at(3))?;
        filter.run(true, |mut cloud, all| {
            cloud.start(rng, |slot, noise| prior(all.at(slot), lend(noise), context));
            Ok(())
        })
    })
}

#[unsafe(no_mangle)]
pub unsafe extern "C" fn resir_filter_start_from(
    filter: *mut Filter,
    weights: *const f32,
    len: usize,
) -> Status {
    // SAFETY: the weights are apart from the filter.
    status(|| unsafe {
        let (filter, weights) = (Open::check(filter, true)?, Buffer::new(weights, len, 2)?);
        weights.span.apart_from(filter.spans)?;
        // A stale copy must be refused before it touches the words.
        Code::TooLarge.unless(len <= filter.capacity, 0)?;
        Weights::new(weights.read())?;
        filter.run(true, |mut cloud, _| cloud.start_from(weights.read()))
    })
}

/// One axis of the key, for each of the first `len` particles. The key came from those particles.
#[inline(always)]
unsafe fn along(
    all: Particles,
    len: usize,
    key: &[Field],
    axis: usize,
) -> impl Iterator<Item = f32> + Clone {
    let field = key.get(axis).copied();
    // SAFETY: the caller vouches for both.
    (0..len).map(move |index| field.map_or(0.0, |field| unsafe { all.read(index, field) }))
}

#[unsafe(no_mangle)]
#[inline(never)]
pub unsafe extern "C" fn resir_filter_predict(
    filter: *mut Filter,
    rng: Rng,
    key: *const usize,
    dimensions: usize,
    advance: Move,
    context: *mut c_void,
) -> Status {
    // SAFETY: the key is apart from the filter, and every index is below the capacity.
    status(|| unsafe {
        let (filter, rng) = (Open::new(filter)?, &mut rng.open(2)?);
        let (key, list) = filter.particles.fields(key, dimensions, 3)?;
        list.apart_from(filter.spans)?;
        let (advance, len) = (advance.ok_or(Code::NullPointer.at(5))?, filter.state.count());
        filter.run(true, |mut cloud, all| {
            let mut offspring =
                cloud.predict(true, rng, key.len(), |axis| along(all, len, key, axis))?;
            offspring.copy(|parent, slot| all.copy(parent, slot));
            offspring.advance(rng, |slot, noise| advance(all.at(slot), lend(noise), context));
            Ok(())
        })
    })
}

#[unsafe(no_mangle)]
pub unsafe extern "C" fn resir_filter_predict_adaptive(
    filter: *mut Filter,
    rng: Rng,
    offsets: *const usize,
    dimensions: usize,
    advance: Move,
    context: *mut c_void,
    threshold: f32,
    out: *mut i32,
) -> Status {
    // SAFETY: the key and the result are apart from the filter, and every index is below the capacity.
    status(|| unsafe {
        let (open, words) = (Open::new(filter)?, &mut rng.open(2)?);
        let (key, list) = open.particles.fields(offsets, dimensions, 3)?;
        let (call, out) = (advance.ok_or(Code::NullPointer.at(5))?, Buffer::optional(out, 1, 8)?);
        list.apart_from(open.spans)?;
        out.span.apart_from(open.spans).and(out.span.apart_from([list]))?;
        let len = open.state.started()?;
        let is_low = open.run(false, |mut cloud, _| Ok(cloud.needs_resampling(threshold)))?;
        let is_low = is_low.or(Err(Code::BadArgument.at(7)))?;
        if is_low {
            resir_filter_predict(filter, rng, offsets, dimensions, advance, context)
                .into_result()?;
        } else {
            Open::new(filter)?.run(true, |mut cloud, all| {
                let same =
                    cloud.predict(false, words, key.len(), |axis| along(all, len, key, axis))?;
                same.advance(words, |slot, noise| call(all.at(slot), lend(noise), context));
                Ok(())
            })?;
        }
        out.set(is_low.into());
        Ok(())
    })
}

#[inline(always)]
unsafe fn update<const LOGS: bool>(
    filter: *mut Filter,
    weigh: Weigh,
    context: *mut c_void,
    out: *mut Update,
) -> Status {
    // SAFETY: the result is apart from the filter, and the callback gets only its particles.
    status(|| unsafe {
        let (filter, weigh) = (Open::new(filter)?, weigh.ok_or(Code::NullPointer.at(2))?);
        let (out, len) = (Buffer::optional(out, 1, 4)?, filter.state.count());
        out.span.apart_from(filter.spans)?;
        let update = filter.run(true, |mut cloud, all| {
            cloud.update::<LOGS, f32>((0..len).map(|index| weigh(all.at(index), context)))
        })?;
        out.set(Update { ess: update.ess, log_evidence: update.log_evidence });
        Ok(())
    })
}

#[unsafe(no_mangle)]
pub unsafe extern "C" fn resir_filter_update_log_likelihood(
    filter: *mut Filter,
    weigh: Weigh,
    context: *mut c_void,
    out: *mut Update,
) -> Status {
    // SAFETY: it has the same contract.
    unsafe { update::<true>(filter, weigh, context, out) }
}

#[unsafe(no_mangle)]
pub unsafe extern "C" fn resir_filter_update_likelihood(
    filter: *mut Filter,
    weigh: Weigh,
    context: *mut c_void,
    out: *mut Update,
) -> Status {
    // SAFETY: it has the same contract.
    unsafe { update::<false>(filter, weigh, context, out) }
}

#[unsafe(no_mangle)]
pub unsafe extern "C" fn resir_filter_inject(
    filter: *mut Filter,
    rng: Rng,
    count: usize,
    fresh: Move,
    context: *mut c_void,
) -> Status {
    // SAFETY: every index is a particle's, and a parent is never its own slot.
    status(|| unsafe {
        let (filter, rng) = (Open::new(filter)?, &mut rng.open(2)?);
        let fresh = fresh.ok_or(Code::NullPointer.at(4))?;
        filter.run(true, |mut cloud, all| {
            cloud.inject(rng, count, |slot, origin| match origin {
                Origin::Parent(parent) => all.copy(parent, slot),
                Origin::Fresh(noise) => fresh(all.at(slot), lend(noise), context),
            })
        })
    })
}

#[unsafe(no_mangle)]
pub unsafe extern "C" fn resir_filter_set_next_len(filter: *mut Filter, len: usize) -> Status {
    // SAFETY: `Open` checks the pointer.
    status(|| unsafe {
        let capacity = Open::check(filter, true)?.capacity;
        Ok((*filter).state.set_next_count(len, capacity)?)
    })
}

#[unsafe(no_mangle)]
pub unsafe extern "C" fn resir_filter_occupied_bins(
    filter: *mut Filter,
    bin: Bin,
    context: *mut c_void,
    dimensions: usize,
    out: *mut usize,
) -> Status {
    // SAFETY: the result is apart from the filter, and the callback has room for its bins.
    status(|| unsafe {
        let (filter, bin) = (Open::new(filter)?, bin.ok_or(Code::NullPointer.at(2))?);
        Code::BadArgument.unless((1..=MAX_AXES).contains(&dimensions), 4)?;
        let (out, len) = (Buffer::new(out, 1, 5)?, filter.state.count());
        out.span.apart_from(filter.spans)?;
        out.set(filter.run(false, |mut cloud, all| {
            cloud.occupied_bins((0..len).map(|index| {
                let mut bins = [0; MAX_AXES];
                bin(all.at(index), bins.as_mut_ptr(), context);
                bins.into_iter().take(dimensions)
            }))
        })?);
        Ok(())
    })
}

#[unsafe(no_mangle)]
pub unsafe extern "C" fn resir_kld_bound(
    bins: usize,
    error: f32,
    risk: f32,
    out: *mut usize,
) -> Status {
    status(|| {
        let out = Buffer::new(out, 1, 4)?;
        // With a sound risk, only the error can be at fault.
        Code::BadArgument.unless(resir::kld_bound(0, error, 0.5).is_ok(), 2)?;
        let bound = resir::kld_bound(bins, error, risk).or(Err(Code::BadArgument.at(3)))?;
        // SAFETY: it is checked.
        unsafe { out.set(bound) };
        Ok(())
    })
}

#[unsafe(no_mangle)]
pub unsafe extern "C" fn resir_noise_normal(noise: *mut Noise<'static>) -> f32 {
    // SAFETY: it is null, or the one that the running callback was given.
    unsafe { noise.as_mut() }.map_or(f32::NAN, Noise::normal)
}

#[unsafe(no_mangle)]
pub unsafe extern "C" fn resir_noise_uniform(noise: *mut Noise<'static>) -> f32 {
    // SAFETY: it is null, or the one that the running callback was given.
    unsafe { noise.as_mut() }.map_or(f32::NAN, Noise::uniform)
}
