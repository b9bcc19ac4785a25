//! Links the subject whose number is in `SUBJECT` at build time, or none, and nothing else.

#![no_std]
#![no_main]

use core::hint::black_box;

use images::any_slice;
use images::subjects::{Call, SUBJECTS};
use rand_core::SeedableRng;

images::forbid_panics!();

const CALL: Call = match option_env!("SUBJECT") {
    Some(number) if let Ok(number) = usize::from_str_radix(number, 10) => SUBJECTS[number].1,
    _ => |_, _, _, _| true,
};

#[images::entry]
fn main() -> ! {
    let mut rng = SeedableRng::from_seed([1; 16]);
    loop {
        black_box(CALL)(any_slice(), any_slice(), &mut rng, any_slice());
    }
}
