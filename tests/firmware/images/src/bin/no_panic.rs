//! Calls the whole public interface on inputs that the optimiser cannot see. It is only linked.

#![no_std]
#![no_main]

use core::fmt::{self, Write};
use core::hint::black_box;

use images::any_slice;
use rand_core::SeedableRng;
use rand_xorshift::XorShiftRng;
use resir::{
    Cdf, CdfIn, Coordinate, Encoding, Error, Filter, FilterIn, FilterStorage, Index, Key,
    Likelihood, Noise, Point, Real, Scheme, Sensor, SliceCdf, SliceFilter, SliceTracker, Smoother,
    Source, Storage, Tracker, TrackerIn, TrackerNoise, TrackerStorage, Weight, Weights,
};

images::forbid_panics!();

/// Vector code for fifteen coordinates would take minutes to compile.
const MANY: usize = if cfg!(target_pointer_width = "32") { 15 } else { 7 };

/// Discards text and defmt frames.
#[defmt::global_logger]
struct Discard;

// SAFETY: it has no state to guard.
unsafe impl defmt::Logger for Discard {
    fn acquire() {}
    unsafe fn flush() {}
    unsafe fn release() {}
    unsafe fn write(bytes: &[u8]) {
        black_box(bytes);
    }
}

impl Write for Discard {
    fn write_str(&mut self, text: &str) -> fmt::Result {
        black_box(text);
        black_box(Ok(()))
    }
}

fn any<T: Default>() -> T {
    black_box(T::default())
}

fn keep<T>(value: T) {
    black_box(value);
}

fn show(value: impl defmt::Format) {
    defmt::println!("{}", black_box(value));
}

fn direct<E: Encoding, I: Index + 'static, K: Key + Copy + 'static>(
    weights: Result<Weights<'_, E, impl Source<E>>, Error>,
    rng: &mut XorShiftRng,
) {
    let Ok(weights) = weights else { return };
    keep(weights.resample::<I>(any(), rng, any_slice()));
    keep(weights.offspring::<I>(any(), any(), rng, any_slice()));
    keep(weights.resample_ordered::<K, K, I>(
        any(),
        any_slice(),
        |key| *key,
        any_slice(),
        rng,
        any_slice(),
    ));
    keep(weights.sample_without_replacement::<I>(any_slice(), rng, any_slice()));
    keep(weights.pareto_k(any_slice()));
    keep(weights.pareto_k_limit(any_slice()));
    keep((weights.ess(), weights.log_mean_weight()));
    show(weights);
}

fn linear<W: Weight + 'static, I: Index + 'static, K: Key + Copy + 'static>(
    cdf: &mut CdfIn<impl Storage>,
    rng: &mut XorShiftRng,
) {
    direct::<W, I, K>(Weights::new(any_slice()), rng);
    keep(cdf.set_weights::<W>(any_slice()));
}

fn logs<F: Real + Default + 'static, I: Index + 'static, K: Key + Copy + 'static>(
    cdf: &mut CdfIn<impl Storage>,
    rng: &mut XorShiftRng,
) {
    direct::<_, I, K>(Weights::from_logs(any_slice::<F>()), rng);
    keep(cdf.set_log_weights::<F>(any_slice()));
    keep(cdf.draw_pool(|_| any::<u32>(), |_| any::<F>(), rng, any_slice(), any_slice()));
    show(cdf.filter_step::<F, u32, I>(any(), any(), rng, any_slice(), any_slice(), any_slice()));
    show(resir::filter_step::<F, [f32; 3], I>(
        any(),
        any(),
        rng,
        any_slice(),
        any_slice(),
        any_slice(),
    ));
    keep(resir::latin_hypercube_pool::<F>(any(), rng, any_slice()));
}

fn pools<E: Encoding, F: Real + 'static, I: Index + 'static>(
    weights: Result<Weights<'_, E, impl Source<E>>, Error>,
    rng: &mut XorShiftRng,
) {
    let Ok(weights) = weights else { return };
    keep(weights.pareto_smooth::<F>(any_slice(), any_slice()));
    keep(weights.resample_conditional::<I>(any(), any(), any_slice(), rng, any_slice()));
    keep(resir::next_exponent::<F>(any(), any(), any_slice(), any_slice()));
    let mut sampler = black_box(resir::Tempering::<F, I>::new(any(), any_slice(), any_slice()));
    keep((sampler.advance::<[f32; 3]>(rng, any_slice(), any_slice()), sampler.log_evidence()));
    show(sampler);
}

/// Each reading of the closures may give any value.
fn by_closure(rng: &mut XorShiftRng) {
    direct::<_, u16, f32>(Weights::new_by(any_slice::<[u8; 12]>(), |_| any::<f32>()), rng);
    pools::<_, f32, u32>(Weights::from_logs_by(any_slice::<u64>(), |_| any::<f64>()), rng);
}

fn stored<I: Index + 'static>(cdf: &CdfIn<impl Storage>, rng: &mut XorShiftRng) {
    let cdf = black_box(cdf);
    keep(cdf.resample::<I>(any(), rng, any_slice()));
    keep(cdf.offspring::<I>(any(), any(), rng, any_slice()));
    keep((cdf.lookup(any()), cdf.len(), cdf.is_empty(), cdf.ess(), cdf.log_mean_weight()));
    keep(resir::counts_to_ancestors::<I, u16>(any_slice(), any_slice()));
    keep(resir::ancestors_to_counts::<u32, I>(any_slice(), any_slice()));
    keep(resir::copy_in_place::<I, [f32; 3]>(any_slice(), any_slice()));
    resir::shuffle::<I>(rng, any_slice());
    show(cdf);
}

fn filter<F, K>(filter: &mut FilterIn<K, impl FilterStorage<K>>, rng: &mut XorShiftRng)
where
    F: Likelihood + Weight + Point + Default + defmt::Format + 'static,
    K: Point + Default + 'static,
{
    let (filter, draw) = (black_box(filter), |noise: &mut Noise<'_>| {
        (0..any()).for_each(|_: u32| keep((noise.normal(), noise.uniform())));
        any()
    });
    keep(filter.set_next_len(any()));
    filter.start(rng, draw);
    keep(black_box(&mut *filter).predict(rng, |key| *key, |key, noise| *key = draw(noise)));
    let advance = |key: &mut K, noise: &mut Noise<'_>| *key = draw(noise);
    keep(black_box(&mut *filter).predict_adaptive(any(), rng, |key| *key, advance));
    keep(black_box(&mut *filter).start_from::<F>(any_slice(), any_slice()));
    show(black_box(&mut *filter).update_log_likelihood(|_| any::<F>()));
    keep(black_box(&mut *filter).update_likelihood(|_| any::<F>()));
    keep(black_box(&mut *filter).inject(rng, any(), draw));
    keep(black_box(&mut *filter).occupied_bins(|_| any::<[i32; 2]>()));
    let filter = black_box(filter);
    keep((filter.covariance(|key| *key), filter.circular_mean(|_| any::<F>()), filter.best()));
    filter.iter().zip(filter.parents()).for_each(keep);
    filter.iter_mut().for_each(keep);
    show(filter);

    let Ok(weights) = Weights::new(any_slice::<f32>()) else { return };
    keep((weights.covariance::<K, K>(any_slice(), |key| *key), weights.best::<K>(any_slice())));
    keep(weights.circular_mean::<F, F>(any_slice(), |angle| *angle));
    keep((resir::kld_bound(any(), any(), any()), resir::normal_quantile(any())));
    keep(resir::resize_in_place::<u16, K>(any_slice(), any_slice()));
    keep(resir::parents_in_place::<u16, u32>(any_slice(), any_slice()));
}

fn tracker<F: Coordinate + Default + defmt::Format + 'static, const D: usize>(
    tracker: &mut TrackerIn<F, D, impl TrackerStorage<F, D>>,
    rng: &mut XorShiftRng,
) {
    let state = || black_box([F::default(); D]);
    let draw = |noise: &mut TrackerNoise<'_, F>| {
        (0..any()).for_each(|_: u32| keep((noise.normal(), noise.uniform())));
        state()
    };
    let advance = |state: &mut [F; D], noise: &mut TrackerNoise<'_, F>| *state = draw(noise);
    tracker.set_angles(black_box([false; D]));
    tracker.set_max_stages(any());
    keep(black_box(&mut *tracker).set_max_jitter(state()));
    keep(black_box(&mut *tracker).set_bounds(state(), state()));
    keep(black_box(&mut *tracker).set_next_len(any()));
    black_box(&mut *tracker).start(rng, draw);
    keep(black_box(&mut *tracker).start_from(rng, any_slice(), any_slice()));
    keep(black_box(&mut *tracker).predict(rng, advance));
    show(black_box(&mut *tracker).update_log_likelihood(rng, |_| any()));
    keep(black_box(&mut *tracker).update_log_likelihood_batch(rng, |all, logs| keep((all, logs))));
    for sensor in [Sensor::normal(any()), Sensor::mixture(any_slice())].into_iter().flatten() {
        show(black_box(sensor).with_outliers(any(), any()));
        keep(black_box(&mut *tracker).update_reading(rng, &black_box(sensor), |_| any()));
    }
    if let Ok(mut smoother) = Smoother::new(any_slice(), any()) {
        keep(black_box(&mut smoother).predict(black_box(&mut *tracker), rng, advance));
        black_box(&mut smoother)
            .smooth(black_box(&mut *tracker))
            .into_iter()
            .flatten()
            .for_each(keep);
        show(smoother);
    }
    keep(black_box(&mut *tracker).inject(rng, any(), draw));
    keep(black_box(&mut *tracker).restore(any_slice(), any_slice()));
    black_box(&mut *tracker).modes().into_iter().flatten().for_each(show);
    let tracker = black_box(tracker);
    keep((tracker.mean(), tracker.covariance(), tracker.quantile(any(), any())));
    keep((tracker.states(), tracker.log_weights(), tracker.is_lost(), tracker.check_digits()));
    tracker.iter().for_each(keep);
    show(tracker);
}

#[cfg_attr(target_pointer_width = "32", images::entry)]
#[cfg_attr(target_pointer_width = "64", unsafe(no_mangle))]
fn main() -> ! {
    let rng = &mut black_box(XorShiftRng::from_seed([1; 16]));
    let (array, slice) = (&mut Cdf::<64>::new(), &mut SliceCdf::new(any_slice()));
    loop {
        linear::<f32, u16, f32>(array, rng);
        linear::<f64, u32, [f64; 2]>(slice, rng);
        linear::<u16, usize, [i32; 16]>(array, rng);
        linear::<u32, u16, u32>(slice, rng);
        logs::<f32, u16, [f32; 3]>(array, rng);
        logs::<f64, usize, f64>(slice, rng);
        pools::<_, f32, u16>(Weights::from_logs(any_slice::<f32>()), rng);
        pools::<f64, f64, usize>(Weights::new(any_slice()), rng);
        by_closure(rng);
        filter::<f32, [f32; 2]>(&mut Filter::<_, 64>::new(), rng);
        if let Ok(mut slices) = SliceFilter::new(any_slice(), any_slice()) {
            filter::<f64, [f64; 5]>(&mut slices, rng);
        }
        tracker(&mut Tracker::<3, 64>::new(), rng);
        if let Ok(mut slices) = SliceTracker::<MANY, f64>::new(any_slice(), any_slice()) {
            tracker(&mut slices, rng);
        }
        stored::<u16>(array, rng);
        stored::<u32>(slice, rng);
        stored::<usize>(slice, rng);
        show(any::<Scheme>());
        keep(write!(Discard, "{}", black_box(Error::Empty)));
        the_last_call();
    }
}

/// The runner looks for this symbol, which shows that no call above was dropped as unreachable.
#[inline(never)]
fn the_last_call() {
    keep(0x1a57u16);
}
