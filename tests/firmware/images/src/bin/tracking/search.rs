//! Seeded searches for the inputs on which the tracker works hardest.

use core::cell::Cell;
use core::hint::black_box;

use images::meter;
use images::plaza::{self, Row};
use rand_core::SeedableRng;
use rand_xorshift::XorShiftRng;
use resir::{SliceTracker, Smoother, TrackerNoise};

use crate::Room;
use crate::cases::{Case, Genes, mutate};
use crate::races::{self, Update};

/// The most that was found of each of `K` costs. A trial returns them, and its instructions.
///
/// It draws inputs at random for a third of its `effort`. Then it takes the dearest input for each
/// cost in turn, and changes a few things about it.
fn climb<const K: usize>(effort: u32, trial: &mut dyn FnMut(&Case) -> ([u32; K], u64)) -> [u32; K] {
    const LEAST_TRIALS: usize = 12;
    let (rng, budget) = (&mut XorShiftRng::seed_from_u64(1), u64::from(effort) * 1_000_000);
    let mut best = [(0, Genes::default()); K];
    let (mut trials, mut spent) = (0, 0);
    while trials < LEAST_TRIALS || spent < budget {
        let at_random = trials < LEAST_TRIALS || spent < budget / 3;
        let genes = mutate(&best[trials % K].1, if at_random { 1 } else { 5 }, rng);
        let (costs, instructions) = trial(&Case::new(&genes));
        for (best, cost) in best.iter_mut().zip(costs).filter(|(best, cost)| *cost >= best.0) {
            *best = (cost, genes);
        }
        (trials, spent) = (trials + 1, spent + instructions);
    }
    best.map(|(cost, _)| cost)
}

#[derive(Clone, Copy)]
enum Call {
    Start,
    Predict,
    Record,
    Inject,
    Weigh,
    Read,
    Mean,
    Covariance,
    Quantile,
    Modes,
}

const CALLS: [&str; 10] = [
    "start",
    "predict",
    "Smoother::predict",
    "inject",
    "update_log_likelihood",
    "update_reading",
    "mean",
    "covariance",
    "quantile",
    "modes",
];

/// A tracker, and an input to it.
struct Trial<'a, const D: usize> {
    tracker: SliceTracker<'a, D>,
    case: &'a Case,
    len: usize,
    rng: XorShiftRng,
    /// Which of the case's readings is next.
    reading: usize,
    spent: u64,
}

impl<'a, const D: usize> Trial<'a, D> {
    fn new(room: &'a mut Room<D>, len: usize, stages: u32, case: &'a Case) -> Self {
        let (mut tracker, rng) = (room.tracker(len), XorShiftRng::seed_from_u64(case.seed.into()));
        tracker.set_max_stages(stages);
        Self { tracker, case, len, rng, reading: 0, spent: 0 }
    }

    /// Gives the tracker the case's angles, limits and first size.
    fn set_up(&mut self) {
        let Self { tracker, case, len, .. } = self;
        tracker.set_angles(core::array::from_fn(|axis| case.angles >> axis & 1 == 1));
        if let Some([jitter, bound]) = case.limits {
            tracker.set_max_jitter([jitter; D]).unwrap();
            tracker.set_bounds([-bound; D], [bound; D]).unwrap();
        }
        tracker.set_next_len(if case.grows { *len / 2 } else { *len }).unwrap();
    }

    fn update(&self) -> Call {
        if self.case.has_sensor { Call::Read } else { Call::Weigh }
    }

    /// Returns the call's instructions, and how often it called its closure. It may be refused.
    #[inline(never)]
    fn make(&mut self, call: Call) -> (u32, u32) {
        let Self { tracker, case, rng, len, .. } = self;
        let (reading, calls) = (case.readings[self.reading % 2], Cell::new(0));
        let count = || calls.set(calls.get() + 1);
        let draw = |noise: &mut TrackerNoise<'_, f32>| {
            count();
            case.belief.draw(noise)
        };
        let advance = |state: &mut [f32; D], noise: &mut TrackerNoise<'_, f32>| {
            count();
            state.iter_mut().for_each(|x| *x += case.drift * noise.normal());
        };
        let log_likelihood = |state: &[f32; D]| {
            count();
            reading.log_likelihood(state)
        };
        let miss = |state: &[f32; D]| {
            count();
            reading.miss(state)
        };
        let (sensor, records) = (reading.sensor(), &mut [[[0.0; 6]; D]; D]);
        let mut smoother =
            Smoother::new(records.as_flattened_mut().as_flattened_mut(), None).unwrap();
        let instructions = meter::instructions(&mut || match call {
            Call::Start => tracker.start(rng, draw),
            Call::Predict => _ = tracker.predict(rng, advance),
            Call::Record => _ = smoother.predict(tracker, rng, advance),
            Call::Inject => _ = tracker.inject(rng, (case.fresh * *len).div_ceil(16), draw),
            Call::Weigh => _ = tracker.update_log_likelihood(rng, log_likelihood),
            Call::Read => _ = tracker.update_reading(rng, &sensor, miss),
            Call::Mean => _ = black_box(tracker.mean()),
            Call::Covariance => _ = black_box(tracker.covariance()),
            Call::Quantile => _ = black_box(tracker.quantile(D - 1, 0.975)),
            Call::Modes => {
                tracker.modes().into_iter().flatten().for_each(|mode| _ = black_box(mode))
            }
        });
        tracker.set_next_len(*len).unwrap();
        self.reading += usize::from(matches!(call, Call::Weigh | Call::Read));
        self.spent += u64::from(instructions);
        (instructions, calls.get())
    }
}

/// Prints, for each call, the most instructions and the most calls of its closure.
#[inline(never)]
pub fn dearest_calls<const D: usize>(len: usize, stages: u32, effort: u32) {
    use Call::*;
    let (room, mut most_calls) = (&mut Room::<D>::new(), [0; CALLS.len()]);
    let dearest = climb(effort, &mut |case| {
        let (mut trial, mut costs) = (Trial::new(room, len, stages, case), [0; CALLS.len()]);
        trial.set_up();
        let (update, estimate) =
            (trial.update(), [Covariance, Quantile, Modes][case.seed as usize % 3]);
        let moves = if case.seed & 4 == 0 { [Predict, Record] } else { [Record, Predict] };
        for call in [Start, update, Mean, estimate, moves[0], Inject, update, moves[1]] {
            let ((instructions, calls), i) = (trial.make(call), call as usize);
            (costs[i], most_calls[i]) = (costs[i].max(instructions), most_calls[i].max(calls));
        }
        (costs, trial.spent)
    });
    for ((name, instructions), calls) in CALLS.into_iter().zip(dearest).zip(most_calls) {
        defmt::println!("{} {} {} {}: {} {}", name, D, len, stages, instructions, calls);
    }
}

/// The particles in the searches for a whole step.
const LEN: usize = 32;

/// The most that `meter` finds of a step on the Plaza model, after a start, an injection and a reading
/// of any kind. The step's own range may be wild.
#[inline(never)]
fn search_steps<U: Update, const D: usize>(
    stages: u32,
    effort: u32,
    meter: fn(&mut dyn FnMut()) -> u32,
) -> u32 {
    let (room, update) = (&mut Room::<D>::new(), &U::new());
    let [most] = climb(effort, &mut |case| {
        let mut trial = Trial::new(room, LEN, stages, case);
        trial.tracker.set_angles(plaza::angles());
        [Call::Start, Call::Inject, Call::Weigh].into_iter().for_each(|call| _ = trial.make(call));
        let mut row = Row::default();
        let beacon = case.seed as usize % 4;
        row.range = Some((0.0, beacon));
        let expected = -row.miss(&trial.tracker.mean().unwrap_or([0.0; D]));
        row.range = Some((expected + case.surprise, beacon));
        let cost = meter(&mut || _ = races::step(&mut trial.tracker, &mut trial.rng, update, &row));
        ([cost], trial.spent + u64::from(cost))
    });
    most
}

/// The median of the steps that have a range, on the simulated log.
#[inline(never)]
fn ordinary_step<U: Update, const D: usize>() -> u32 {
    let (room, rng) = (&mut Room::<D>::new(), &mut XorShiftRng::seed_from_u64(1));
    let (tracker, update, mut costs) = (&mut room.tracker(LEN), &U::new(), [0; 101]);
    tracker.set_max_stages(1);
    races::start(tracker, rng);
    let each = plaza::rows().filter_map(|row| {
        let step = &mut || _ = races::step(tracker, rng, update, &row).unwrap();
        row.range.and(Some(meter::instructions(step)))
    });
    costs.iter_mut().zip(each).for_each(|(slot, cost)| *slot = cost);
    costs.sort_unstable();
    costs[costs.len() / 2]
}

/// Prints the instructions of the ordinary step and of the dearest, with one stage.
pub fn dearest_step<U: Update, const D: usize>(effort: u32) {
    let dearest = search_steps::<U, D>(1, effort, meter::instructions);
    defmt::println!("step/{} {}: {} {}", U::NAME, D, ordinary_step::<U, D>(), dearest);
}

/// Prints the most bytes of stack that a step takes. The deepest calls renew within an update.
pub fn deepest_step<U: Update, const D: usize>(effort: u32) {
    let bytes = search_steps::<U, D>(4, effort, |work| meter::deep_stack(work, 8192) as u32);
    defmt::println!("stack/{} {}: {}", U::NAME, D, bytes);
}
