//! Whole filters on the robot model: resir's, and a textbook one. For each it prints the name, the
//! instructions for each particle in the mean step, the peak stack and the last estimate in mm.
//!
//! With `SUBJECT` set at build time, it only links the filter of that name, or the `model` alone.

#![no_std]
#![no_main]

use core::hint::black_box;

use images::meter;
use images::textbook::{Model, Step, textbook};
use rand_core::SeedableRng;
use rand_xorshift::XorShiftRng;
use resir::Filter;

images::logging!();

const N: usize = 256;

type Point = [f32; 2];

/// What is known at one step.
#[derive(Default)]
struct Reading {
    odometry: Point,
    ranges: [f32; 3],
}

impl Model<2> for Reading {
    fn start(mut z: impl FnMut() -> f32) -> Point {
        [5.0 + 0.5 * z(), 2.0 + 0.5 * z()]
    }

    #[inline(always)]
    fn advance(&self, [x, y]: &mut Point, mut z: impl FnMut() -> f32) {
        *x += self.odometry[0] + 0.1 * z();
        *y += self.odometry[1] + 0.1 * z();
    }

    #[inline(always)]
    fn log_likelihood(&self, &[x, y]: &Point) -> f32 {
        let [a, b, c] = self.ranges;
        let miss = |range: f32, dx: f32, dy: f32| range - libm::sqrtf(dx * dx + dy * dy);
        let [a, b, c] = [miss(a, x, y), miss(b, x - 10.0, y), miss(c, x - 5.0, y - 10.0)];
        (a * a + b * b + c * c) * (-0.5 / 0.09)
    }
}

/// Starts a filter, and lends out its step.
type Subject = fn(&mut XorShiftRng, &mut dyn FnMut(Step<'_, Reading, 2>));

#[inline(never)]
fn filter(rng: &mut XorShiftRng, run: &mut dyn FnMut(Step<'_, Reading, 2>)) {
    let mut filter = Filter::<Point, N>::new();
    filter.start(rng, |noise| Reading::start(|| noise.normal()));
    run(&mut |reading| {
        filter.predict(rng, |p| *p, |p, noise| reading.advance(p, || noise.normal())).ok()?;
        let update = filter.update_log_likelihood(|p| reading.log_likelihood(p)).ok()?;
        Some((filter.mean(|p| *p).ok()?, update.ess, update.log_evidence))
    });
}

/// The model's own arithmetic, which any filter would link and run.
#[inline(never)]
fn model(_: &mut XorShiftRng, run: &mut dyn FnMut(Step<'_, Reading, 2>)) {
    let z = || black_box(0.01);
    let mut particles = [Reading::start(z); N];
    run(&mut |reading| {
        for particle in &mut particles {
            reading.advance(particle, z);
            black_box(reading.log_likelihood(particle));
        }
        Some((particles[0], 0.0, 0.0))
    });
}

fn readings() -> impl Iterator<Item = Reading> {
    let lines = include_str!("../../../../../host/data/robot.csv").lines().skip(1);
    lines.zip(0..).map(|(line, time)| {
        let thousandths = |cell: &str| {
            let digits = cell.bytes().filter(u8::is_ascii_digit);
            digits.fold(0, |sum, digit| 10 * sum + u32::from(digit - b'0'))
        };
        let mut ranges = line.split(',').map(|cell| thousandths(cell) as f32 / 1000.0);
        let (sine, cosine) = libm::sincosf(0.2 * time as f32);
        let ranges = core::array::from_fn(|_| ranges.next().unwrap());
        Reading { odometry: [0.5 * cosine, 0.5 * sine], ranges }
    })
}

/// A filter that seldom resamples has cheap steps and dear ones, so every step counts.
fn measure(name: &str, subject: Subject) {
    let (mut instructions, mut stack, mut mean) = (0, 0, [0.0; 2]);
    let mut each_step = |meter: &mut dyn FnMut(&mut dyn FnMut())| {
        subject(&mut XorShiftRng::seed_from_u64(1), &mut |step| {
            readings().for_each(|reading| meter(&mut || mean = step(&reading).unwrap().0));
        });
    };
    each_step(&mut |work| instructions += meter::instructions(work));
    each_step(&mut |work| stack = meter::stack(work).max(stack));
    let [x, y] = mean.map(|metres| (1000.0 * metres) as i32);
    let each = instructions / (readings().count() * N) as u32;
    defmt::println!("{} {} {} {} {}", name, each, stack, x, y);
}

const LINKED: Option<Subject> = match option_env!("SUBJECT") {
    None => None,
    Some(name) => Some(match name.as_bytes() {
        b"filter" => filter,
        b"textbook" => textbook::<_, 2, N>,
        _ => model,
    }),
};

#[images::entry]
fn main() -> ! {
    images::trap_unaligned_access();
    if let Some(subject) = LINKED {
        let run =
            &mut |step: Step<'_, Reading, 2>| _ = black_box(step)(&black_box(Reading::default()));
        black_box(subject)(&mut XorShiftRng::from_seed([1; 16]), run);
    } else {
        measure("model", model);
        measure("textbook", textbook::<_, 2, N>);
        measure("filter", filter);
    }
    semihosting::process::exit(0)
}
