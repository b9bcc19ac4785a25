//! The Rust twins of the calls in `../twins.c`. This is a plain Rust static library, with `std`
//! where there is one, so linking it also shows that resir's archive clashes with nothing.

#![cfg_attr(target_os = "none", no_std)]

// A tracker is slow to compile, and only a Cortex-M4F measures it.
#[cfg(any(target_abi = "eabihf", clippy))]
mod costs;
#[cfg(any(target_abi = "eabihf", clippy))]
mod robot;

use rand_xorshift::XorShiftRng;
use resir::{Error, Filter, Noise, Scheme, Weights};

const N: usize = 256;

type Place = [f32; 2];
type Note = extern "C" fn(u32);

fn scatter(noise: &mut Noise<'_>) -> Place {
    [4.0 * noise.uniform(), noise.normal()]
}

fn wander([x, y]: &mut Place, noise: &mut Noise<'_>) {
    *x += 0.5 + 0.1 * noise.normal();
    *y += 0.1 * noise.normal();
}

fn log_likelihood([x, y]: &Place, reading: f32) -> f32 {
    -2.0 * ((x - reading) * (x - reading) + y * y)
}

fn likelihood([_, y]: &Place) -> f32 {
    1.0 / (1.0 + y * y)
}

/// C lends the memory, and the generator that it has seeded.
#[unsafe(no_mangle)]
extern "C" fn peer_systematic(
    weights: &[f32; N],
    len: usize,
    rng: &mut XorShiftRng,
    out: &mut [u16; N],
) -> bool {
    resample(Scheme::Systematic, weights, len, rng, out)
}

#[unsafe(no_mangle)]
extern "C" fn peer_latin_hypercube(
    weights: &[f32; N],
    len: usize,
    rng: &mut XorShiftRng,
    out: &mut [u16; N],
) -> bool {
    resample(Scheme::LatinHypercube, weights, len, rng, out)
}

#[inline(always)]
fn resample(
    scheme: Scheme,
    weights: &[f32],
    len: usize,
    rng: &mut XorShiftRng,
    out: &mut [u16],
) -> bool {
    Weights::new(&weights[..len]).and_then(|all| all.resample(scheme, rng, &mut out[..len])).is_ok()
}

#[unsafe(no_mangle)]
extern "C" fn peer_filter(rng: &mut XorShiftRng) -> &'static mut Filter<Place, N> {
    static mut FILTER: Filter<Place, N> = Filter::new();
    let filter = &raw mut FILTER;
    // SAFETY: the C tests have one thread, and ask for the filter once.
    let filter = unsafe { &mut *filter };
    filter.start(rng, scatter);
    filter
}

#[unsafe(no_mangle)]
extern "C" fn peer_step(
    filter: &mut Filter<Place, N>,
    rng: &mut XorShiftRng,
    reading: f32,
    mean: &mut Place,
) -> bool {
    let mut step = || {
        filter.predict(rng, |place| *place, wander)?;
        filter.update_log_likelihood(|place| log_likelihood(place, reading))?;
        filter.mean(|place| *place)
    };
    step().map(|found| *mean = found).is_ok()
}

/// Every other call on a filter, with each result passed to `note`.
#[unsafe(no_mangle)]
extern "C" fn peer_tour(
    filter: &mut Filter<Place, N>,
    rng: &mut XorShiftRng,
    len: usize,
    note: Note,
) -> bool {
    let floats = |values: &[f32]| values.iter().for_each(|value| note(value.to_bits()));
    let mut tour = || -> Result<(), Error> {
        filter.set_next_len(len)?;
        filter.predict(rng, |_| resir::Unordered, wander)?;
        filter.inject(rng, len / 8, scatter)?;
        let bins = filter.occupied_bins(|place| place.map(|x| (8.0 * x) as i32))?;
        note(resir::kld_bound(bins, 0.05, 0.01)? as u32);
        let update = filter.update_likelihood(likelihood)?;
        floats(&[update.ess, update.log_evidence]);
        floats(filter.covariance(|place| *place)?.as_flattened());
        floats(&[filter.circular_mean(|place| place[0])?]);
        floats(filter.best()?);
        filter.iter().for_each(|(&[x, y], weight)| floats(&[x, y, weight]));
        filter.parents().for_each(|parent| note(parent.map_or(u32::MAX, |index| index as u32)));

        filter.start_from(&[[0.0, 0.5], [1.0, 0.5], [2.0, 0.5]], &[1.0f32, 0.0, 3.0])?;
        for _ in 0..3 {
            filter.predict_adaptive(0.5, rng, |place| *place, wander)?;
            let update = filter.update_likelihood(likelihood)?;
            floats(&[update.ess, update.log_evidence]);
        }
        Ok(())
    };
    tour().is_ok()
}

#[cfg(target_os = "none")]
#[panic_handler]
fn panic(_: &core::panic::PanicInfo) -> ! {
    unsafe extern "C" {
        safe fn abort() -> !;
    }
    abort()
}
