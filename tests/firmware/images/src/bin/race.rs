//! A 64-bit processor against the peers of the host's benchmark. For each race it prints the name,
//! then resir's instructions and the peer's for 100 particles, averaged over many inputs.

#![no_std]
#![no_main]

use core::array::from_fn;
use core::hint::black_box;

use images::{meter, normal};
use rand_core::{Rng, SeedableRng};
use rand_xorshift::XorShiftRng;
use resir::Scheme::{self, LatinHypercube, Systematic};
use resir::{Weights, filter_step};

images::logging!();

const N: usize = 1024;
/// Enough to include the blocks that exact arithmetic has to redo.
const INPUTS: usize = 100;

unsafe extern "C" {
    /// glibc's, which takes under half the instructions of `libm`'s.
    #[link_name = "__expf"]
    safe fn expf(x: f32) -> f32;
}

type Particle = [f32; 3];

/// A reduction in 16 lanes, which the compiler vectorises.
fn lanes(values: &[f32], start: f32, add: impl Fn(f32, f32) -> f32) -> [f32; 16] {
    let rows = values.as_chunks::<16>().0.iter();
    rows.fold([start; 16], |lanes, row| from_fn(|i| add(lanes[i], row[i])))
}

fn sum(values: &[f32], of: impl Fn(f32) -> f32) -> f32 {
    lanes(values, 0.0, |sum, value| sum + of(value)).iter().sum()
}

/// No branch on the data: each running sum, in strata, gives the slot at which the next parent
/// takes over, and a running maximum fills the gaps. It validates nothing.
#[inline(never)]
fn scan<const SHARED: bool>(
    weights: &[f32],
    offsets: &mut [f32],
    rng: &mut XorShiftRng,
    out: &mut [u32],
) {
    let mut uniform = || (rng.next_u32() >> 8) as f32 / (1 << 24) as f32;
    let shared = if SHARED { uniform() } else { 0.0 };
    if !SHARED {
        for four in offsets.as_chunks_mut::<4>().0 {
            *four = from_fn(|_| uniform());
        }
    }
    let (scale, mut total) = (out.len() as f32 / sum(weights, |weight| weight), 0.0);
    out.fill(0);
    for (next, &weight) in (1..).zip(&weights[..weights.len() - 1]) {
        total += weight;
        let position = total * scale;
        let offset = if SHARED { Some(&shared) } else { offsets.get(position as usize) };
        if let Some(slot) = offset.and_then(|offset| out.get_mut((position + offset) as usize)) {
            *slot = next;
        }
    }
    let mut parent = 0;
    for slot in out {
        parent = parent.max(*slot);
        *slot = parent;
    }
}

struct Bench {
    logs: [f32; N],
    weights: [f32; N],
    offsets: [f32; N],
    ancestors: [u32; N],
    counts: [u16; N],
    particles: [[Particle; N]; 2],
    rng: XorShiftRng,
}

impl Bench {
    #[inline(always)]
    fn indices(&mut self, scheme: Scheme) {
        let weights = Weights::new(black_box(&self.weights[..])).unwrap();
        weights.resample(scheme, &mut self.rng, black_box(&mut self.ancestors[..])).unwrap();
    }

    fn scan<const SHARED: bool>(&mut self) {
        let (weights, offsets, out) =
            black_box((&self.weights[..], &mut self.offsets[..], &mut self.ancestors[..]));
        scan::<SHARED>(weights, offsets, &mut self.rng, out);
    }

    #[inline(never)]
    fn step(&mut self, due: bool) {
        let (logs, particles, counts) =
            black_box((&mut self.logs[..], &mut self.particles[0][..], &mut self.counts[..]));
        let step = filter_step(Systematic, due.into(), &mut self.rng, logs, particles, counts);
        assert_eq!(black_box(step).unwrap().resampled, due);
    }

    /// One `expf` a particle, vectorised sums, the scan, and a gather into a second buffer.
    #[inline(never)]
    fn textbook(&mut self, due: bool) {
        let (logs, weights) = black_box((&mut self.logs[..], &mut self.weights[..]));
        let max = lanes(logs, f32::NEG_INFINITY, f32::max).into_iter().fold(f32::MIN, f32::max);
        weights.iter_mut().zip(&*logs).for_each(|(weight, log)| *weight = expf(log - max));
        let (total, squares) = (sum(weights, |w| w), sum(weights, |w| w * w));
        let evidence = black_box(max + libm::logf(total / N as f32));
        assert_eq!(total * total < f32::from(due) * N as f32 * squares, due);
        if !due {
            return logs.iter_mut().for_each(|log| *log -= evidence);
        }
        logs.fill(0.0);
        self.scan::<true>();
        let [particles, spare] = &mut self.particles;
        for (child, &parent) in spare.iter_mut().zip(&self.ancestors) {
            *child = particles[parent as usize % N];
        }
    }
}

type Race = (&'static str, [fn(&mut Bench); 2]);

const RACES: [Race; 4] = [
    ("systematic", [|bench| bench.indices(Systematic), Bench::scan::<true>]),
    ("lhs", [|bench| bench.indices(LatinHypercube), Bench::scan::<false>]),
    ("filter_step", [|bench| bench.step(true), |bench| bench.textbook(true)]),
    ("not-resampling", [|bench| bench.step(false), |bench| bench.textbook(false)]),
];

#[cfg_attr(target_pointer_width = "32", images::entry)]
#[cfg_attr(target_pointer_width = "64", unsafe(no_mangle))]
fn main() -> ! {
    let bench = &mut Bench {
        logs: [0.0; N],
        weights: [0.0; N],
        offsets: [0.0; N],
        ancestors: [0; N],
        counts: [0; N],
        particles: [[[0.0; 3]; N]; 2],
        rng: XorShiftRng::seed_from_u64(2),
    };
    for (name, contestants) in RACES {
        let [ours, theirs] = contestants.map(|run| {
            let rng = &mut XorShiftRng::seed_from_u64(1);
            let count = |_| {
                bench.logs.fill_with(|| normal(rng));
                bench.weights = bench.logs.map(libm::expf);
                meter::instructions(&mut || black_box(run)(bench)) as usize
            };
            100 * (0..INPUTS).map(count).sum::<usize>() / (INPUTS * N)
        });
        defmt::println!("{} {} {}", name, ours, theirs);
    }
    images::exit(0)
}
