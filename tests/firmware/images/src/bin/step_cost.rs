//! Prints, for each whole step: its name and its peer's; instructions when it resamples and when
//! it does not; and peak stack.
//!
//! It is an image of its own so that the textbook's `expf` is inlined, as in a real program.

#![no_std]
#![no_main]

use core::hint::black_box;

use images::steps::{self, STEPS, Step, Trial};
use images::{meter, normal};
use rand_core::SeedableRng;
use rand_xorshift::XorShiftRng;

images::logging!();

fn measure<T: Default>(meter: fn(&mut dyn FnMut()) -> T, step: Step, threshold: f32) -> T {
    let (rng, mut result) = (&mut XorShiftRng::seed_from_u64(1), T::default());
    let normals = &mut core::array::from_fn(|_| normal(rng));
    let measure = &mut |work: &mut dyn FnMut() -> bool| result = meter(&mut || assert!(work()));
    black_box(step)(Trial { normals, rng, threshold, measure });
    result
}

#[images::entry]
fn main() -> ! {
    images::trap_unaligned_access();
    for &(name, peer, step) in STEPS {
        let instructions = [1.0, 0.0].map(|due| measure(meter::instructions, step, due));
        let [resampling, resting] = [1.0, 0.0].map(|due| measure(meter::stack, step, due));
        let stack = resampling.max(resting) - measure(meter::stack, steps::nothing, 0.0);
        defmt::println!("{}/{} {} {}", name, peer, instructions, stack);
    }
    semihosting::process::exit(0)
}
