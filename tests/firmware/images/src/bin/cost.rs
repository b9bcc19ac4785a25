//! Prints, for each subject: its name; instructions on typical and on the worst weights at each
//! size; peak stack; and generator words at the largest size.

#![no_std]
#![no_main]

use core::hint::black_box;

use images::subjects::{Call, SUBJECTS};
use images::{meter, normal};
use rand_core::{Rng, SeedableRng};
use rand_xorshift::XorShiftRng;

images::logging!();

const SIZES: [usize; 3] = [64, 256, 1024];
/// Just enough weights to reach the fine grid.
const CAPACITY: usize = 1026;

/// The value at an index, given how many indices are left and a standard normal draw.
type Shape = fn(usize, usize, f32) -> f32;

/// Typical weights, which are log-normal; then ones that take each slow branch.
const WEIGHTS: [Shape; 10] = [
    |_, _, z| libm::expf(z),
    |index, _, _| if index == 0 { 1.0 } else { 0.0 },
    |_, left, _| if left == 1 { 1.0 } else { 1e-12 },
    |_, _, _| 1.0,
    |index, _, _| 1.0 + index as f32,
    |_, _, z| libm::expf(12.0 * z),
    |index, _, z| if index == 0 { -0.0 } else { libm::expf(z) },
    |index, _, z| if index == 0 { -0.0 } else { libm::expf(z) * 1e-41 },
    |index, _, _| if index == 0 { -0.0 } else { f32::from_bits(index as u32) },
    |_, left, _| if left == 1 { 1e-41 } else { -0.0 },
];

const LOGS: [Shape; 8] = [
    |_, _, z| z,
    |index, _, _| if index == 0 { 0.0 } else { f32::NEG_INFINITY },
    |_, left, _| if left == 1 { 0.0 } else { -20.0 },
    |_, _, _| -1e-30,
    |index, _, _| index as f32 / 1024.0 - 1.0,
    |_, _, z| 12.0 * z,
    |_, _, z| z - 70.0,
    |_, _, z| z * 0.1 - 0.3,
];

struct Bench {
    values: [f32; CAPACITY],
    storage: [u64; CAPACITY],
    out: [u16; CAPACITY],
    rng: XorShiftRng,
}

impl Bench {
    fn measure<T>(
        &mut self,
        meter: fn(&mut dyn FnMut()) -> T,
        call: Call,
        shape: Shape,
        len: usize,
    ) -> T {
        let Self { values, storage, out, rng } = self;
        *rng = XorShiftRng::seed_from_u64(1);
        for (index, value) in values[..len].iter_mut().enumerate() {
            *value = shape(index, len - index, normal(rng));
        }
        *rng = XorShiftRng::seed_from_u64(2);
        let (values, out) = (&mut values[..len], &mut out[..len]);
        meter(&mut || assert!(black_box(call)(values, storage, rng, out)))
    }

    /// How many words the last call took.
    fn words(&self) -> usize {
        let mut fresh = XorShiftRng::seed_from_u64(2);
        (0..).take_while(|_| (fresh != self.rng, fresh.next_u32()).0).count()
    }
}

#[images::entry]
fn main() -> ! {
    images::trap_unaligned_access();
    let rng = XorShiftRng::seed_from_u64(0);
    let mut bench = Bench { values: [0.0; _], storage: [0; _], out: [0; _], rng };
    for (name, call) in SUBJECTS {
        let shapes: &[Shape] = if name.ends_with("logs") { &LOGS } else { &WEIGHTS };
        let mut count = |shape, len| bench.measure(meter::instructions, call, shape, len);
        let typical = SIZES.map(|len| count(shapes[0], len));
        let worst =
            SIZES.map(|len| shapes.iter().fold(0, |worst, &shape| count(shape, len).max(worst)));
        let words = bench.words();
        let mut stack = 0;
        for &shape in shapes {
            for len in [64, 1024, CAPACITY] {
                stack = bench.measure(meter::stack, call, shape, len).max(stack);
            }
        }
        // Leave out the frames of the measurement itself.
        stack -= bench.measure(meter::stack, |_, _, _, _| true, shapes[0], 64);
        defmt::println!("{} {} {} {} {}", name, typical, worst, stack, words);
    }
    semihosting::process::exit(0)
}
