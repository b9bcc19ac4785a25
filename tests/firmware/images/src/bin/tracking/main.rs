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

use resir::SliceTracker;

images::logging!();

/// Lends out a tracker of `len` particles. One type for every size compiles in less time.
#[inline(never)]
fn with_tracker<const D: usize>(len: usize, work: &mut dyn FnMut(&mut SliceTracker<'_, D>)) {
    let (mut states, mut words) = ([[0.0; D]; 1024], [[0; 3]; 1024]);
    work(&mut SliceTracker::new(&mut states[..len], &mut words[..len]).unwrap());
}

/// The searches' lengths, in millions of instructions. A step without an FPU takes 30 times as many.
const EFFORT: u32 = if cfg!(target_abi = "eabihf") { 10 } else { 60 };

fn quick() {
    [16, 32, 256].into_iter().for_each(races::tracker::<3>);
    races::peer::<3, 32>();
    races::peer::<3, 256>();
    search::dearest_step::<3>(10 * EFFORT);
    search::deepest_step::<3>(EFFORT);
}

fn usual() {
    quick();
    races::tracker::<9>(128);
    races::peer::<9, 128>();
    search::deepest_step::<9>(EFFORT);
    for (len, stages) in [(16, 32), (32, 1), (32, 4), (128, 2)] {
        search::dearest_calls::<3>(len, stages, 4 * EFFORT);
    }
    for stages in [1, 2] {
        search::dearest_calls::<9>(32, stages, 6 * EFFORT);
    }
}

fn thorough() {
    let sizes =
        [(2, 4), (8, 2), (16, 32), (32, 1), (32, 4), (64, 2), (256, 1), (256, 2), (1024, 2)];
    for (len, stages) in sizes {
        search::dearest_calls::<1>(len, stages, 5 * EFFORT);
        search::dearest_calls::<3>(len, stages, 10 * EFFORT);
        search::dearest_calls::<9>(len, stages, 20 * EFFORT);
        search::dearest_calls::<16>(len, stages, 20 * EFFORT);
    }
}

const SUBJECT: fn() = match option_env!("SUBJECT") {
    None => usual,
    Some(name) => match name.as_bytes() {
        b"usual" => usual,
        b"quick" => quick,
        b"thorough" => thorough,
        b"model" => programs::model,
        b"weighing3" => programs::weighing::<3>,
        b"weighing9" => programs::weighing::<9>,
        _ => panic!("no such subject"),
    },
};

#[images::entry]
fn main() -> ! {
    images::trap_unaligned_access();
    SUBJECT();
    images::exit(0)
}
