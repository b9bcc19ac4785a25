//! What `Tracker` costs. Each line of the log has a name, some sizes, a colon and some figures.
//!
//! `SUBJECT` says at build time what the image does:
//!
//! | `SUBJECT` | it |
//! | --- | --- |
//! | `usual`, or none | races the tracker against a textbook filter, and searches for its dearest calls |
//! | `quick` | does what concerns the Plaza model with three coordinates |
//! | `thorough` | searches for longer, at more sizes |
//! | any other | only links a [program](programs), whose flash is wanted |

#![no_std]
#![no_main]

mod cases;
mod programs;
mod races;
mod search;

use races::{ByLikelihood, ByReading, Update};
use resir::SliceTracker;

images::logging!();

/// The storage for a tracker of any size that is measured. One type for all compiles in less time.
struct Room<const D: usize>([f32; 3 * 1024], [[u32; 3]; 1024]);

impl<const D: usize> Room<D> {
    #[inline(always)]
    fn new() -> Self {
        Self([0.0; _], [[0; 3]; _])
    }

    fn tracker(&mut self, len: usize) -> SliceTracker<'_, D> {
        SliceTracker::new(&mut self.0.as_chunks_mut().0[..len], &mut self.1[..len]).unwrap()
    }
}

/// The searches' lengths, in millions of instructions. A step without an FPU takes 30 times as many.
const EFFORT: u32 = if cfg!(target_abi = "eabihf") { 10 } else { 60 };

fn steps<U: Update>() {
    search::dearest_step::<U, 3>(10 * EFFORT);
    search::deepest_step::<U, 3>(EFFORT);
}

fn quick() {
    [16, 32, 256].into_iter().for_each(races::tracker::<ByLikelihood, 3>);
    races::tracker::<ByReading, 3>(16);
    races::peer::<3, 32>();
    races::peer::<3, 256>();
    steps::<ByLikelihood>();
    steps::<ByReading>();
}

fn usual() {
    quick();
    races::tracker::<ByLikelihood, 9>(128);
    races::peer::<9, 128>();
    search::deepest_step::<ByLikelihood, 9>(EFFORT);
    for (len, stages) in [(16, 32), (32, 1), (32, 4), (128, 2)] {
        search::dearest_calls::<3>(len, stages, 4 * EFFORT);
    }
    for stages in [1, 2] {
        search::dearest_calls::<9>(32, stages, 6 * EFFORT);
    }
}

fn thorough() {
    let sizes =
        [(4, 1), (8, 2), (16, 32), (32, 1), (32, 4), (64, 2), (256, 1), (256, 2), (1024, 2)];
    for (len, stages) in sizes {
        search::dearest_calls::<1>(len, stages, 100);
        search::dearest_calls::<3>(len, stages, 400);
        if len <= 256 {
            search::dearest_calls::<9>(len, stages, 600);
        }
        if len <= 64 {
            search::dearest_calls::<24>(len, stages, 600);
        }
    }
}

const SUBJECT: fn() = match option_env!("SUBJECT") {
    None => usual,
    Some(name) => match name.as_bytes() {
        b"usual" => usual,
        b"quick" => quick,
        b"thorough" => thorough,
        b"model" => programs::model,
        b"weighing3" => programs::tracking::<ByLikelihood, 3>,
        b"weighing9" => programs::tracking::<ByLikelihood, 9>,
        b"reading3" => programs::tracking::<ByReading, 3>,
        b"smoothing3" => programs::smoothing,
        _ => panic!("no such subject"),
    },
};

#[images::entry]
fn main() -> ! {
    images::trap_unaligned_access();
    SUBJECT();
    images::exit(0)
}
