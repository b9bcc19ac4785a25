//! Seeded searches for the inputs on which the tracker works hardest.

use core::hint::black_box;

use images::meter;
use images::plaza::{self, Row};
use rand_core::SeedableRng;
use rand_xorshift::XorShiftRng;
use resir::SliceTracker;

use crate::cases::{Case, Genes, mutate};
use crate::{races, with_tracker};

/// The most that was found of each of `K` costs. A trial returns them, and its instructions.
///
/// It draws inputs at random for a third of its `effort`. Then it takes the dearest input for each
/// cost in turn, and changes a few things about it.
fn climb<const K: usize>(effort: u32, trial: &mut dyn FnMut(&Case) -> ([u32; K], u64)) -> [u32; K] {
    const LEAST_TRIALS: usize = 6;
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
    Inject,
    Weigh,
    Mean,
    Modes,
}

const CALLS: [&str; 6] = ["start", "predict", "inject", "update_log_likelihood", "mean", "modes"];

/// A tracker, and an input to it.
struct Trial<'a, 'b, const D: usize> {
    tracker: &'a mut SliceTracker<'b, D>,
    case: &'a Case,
    len: usize,
    rng: XorShiftRng,
    /// Which of the case's readings is next.
    reading: usize,
    spent: u64,
}

impl<'a, 'b, const D: usize> Trial<'a, 'b, D> {
    fn new(tracker: &'a mut SliceTracker<'b, D>, len: usize, case: &'a Case) -> Self {
        let rng = XorShiftRng::seed_from_u64(case.seed.into());
        Self { tracker, case, len, rng, reading: 0, spent: 0 }
    }

    /// Returns the call's instructions, and how often it called its closure. It may be refused.
    #[inline(never)]
    fn make(&mut self, call: Call) -> (u32, u32) {
        let Self { tracker, case, rng, len, .. } = self;
        let (reading, mut calls) = (case.readings[self.reading % 2], 0);
        let instructions = meter::instructions(&mut || match call {
            Call::Start => tracker.start(rng, |noise| {
                calls += 1;
                case.belief.draw(noise)
            }),
            Call::Predict => {
                _ = tracker.predict(rng, |state, noise| {
                    calls += 1;
                    state.iter_mut().for_each(|x| *x += case.drift * noise.normal());
                });
            }
            Call::Inject => {
                _ = tracker.inject(rng, (case.fresh * *len).div_ceil(16), |noise| {
                    calls += 1;
                    case.belief.draw(noise)
                });
            }
            Call::Weigh => {
                _ = tracker.update_log_likelihood(rng, |state| {
                    calls += 1;
                    reading.log_likelihood(state)
                });
            }
            Call::Mean => _ = black_box(tracker.mean()),
            Call::Modes => {
                tracker.modes().into_iter().flatten().for_each(|mode| _ = black_box(mode))
            }
        });
        self.reading += usize::from(matches!(call, Call::Weigh));
        self.spent += u64::from(instructions);
        (instructions, calls)
    }
}

/// Prints, for each call, the most instructions and the most calls of its closure.
pub fn dearest_calls<const D: usize>(len: usize, stages: u32, effort: u32) {
    use Call::*;
    let (mut dearest, mut most_calls) = ([0; CALLS.len()], [0; CALLS.len()]);
    with_tracker::<D>(len, &mut |tracker| {
        tracker.set_max_stages(stages);
        dearest = climb(effort, &mut |case| {
            tracker.set_angles(core::array::from_fn(|axis| case.angles >> axis & 1 == 1));
            let (mut trial, mut costs) = (Trial::new(tracker, len, case), [0; CALLS.len()]);
            for call in [Start, Weigh, Mean, Modes, Predict, Inject, Weigh, Predict] {
                let ((instructions, calls), i) = (trial.make(call), call as usize);
                (costs[i], most_calls[i]) = (costs[i].max(instructions), most_calls[i].max(calls));
            }
            (costs, trial.spent)
        });
    });
    for ((name, instructions), calls) in CALLS.into_iter().zip(dearest).zip(most_calls) {
        defmt::println!("{} {} {} {}: {} {}", name, D, len, stages, instructions, calls);
    }
}

/// The particles in the searches for a whole step.
const LEN: usize = 32;

/// The most that `meter` finds of a step on the Plaza model, after a start, an injection and a reading
/// of any kind. The step's own range may be wild.
fn search_steps<const D: usize>(
    tracker: &mut SliceTracker<'_, D>,
    effort: u32,
    meter: fn(&mut dyn FnMut()) -> u32,
) -> u32 {
    tracker.set_angles(plaza::angles());
    let [most] = climb(effort, &mut |case| {
        let mut trial = Trial::new(tracker, LEN, case);
        [Call::Start, Call::Inject, Call::Weigh].into_iter().for_each(|call| _ = trial.make(call));
        let mut row = Row::default();
        row.range = Some((case.readings[1].miss(&[0.0; D]).abs(), case.seed as usize % 4));
        let cost = meter(&mut || _ = races::step(trial.tracker, &mut trial.rng, &row));
        ([cost], trial.spent + u64::from(cost))
    });
    most
}

/// Prints the instructions of the ordinary step and of the dearest, with one stage.
///
/// The ordinary step is the median of those that have a range, on the simulated log.
pub fn dearest_step<const D: usize>(effort: u32) {
    with_tracker::<D>(LEN, &mut |tracker| {
        let (rng, mut costs) = (&mut XorShiftRng::seed_from_u64(1), [0; 41]);
        tracker.set_max_stages(1);
        races::start(tracker, rng);
        let each = plaza::rows().filter_map(|row| {
            let cost = meter::instructions(&mut || _ = races::step(tracker, rng, &row).unwrap());
            row.range.map(|_| cost)
        });
        costs.iter_mut().zip(each).for_each(|(slot, cost)| *slot = cost);
        costs.sort_unstable();
        let dearest = search_steps(tracker, effort, meter::instructions);
        defmt::println!("step {} {}: {} {}", D, LEN, costs[costs.len() / 2], dearest);
    });
}

/// Prints the most bytes of stack that a step takes. The deepest calls renew within an update.
pub fn deepest_step<const D: usize>(effort: u32) {
    with_tracker::<D>(LEN, &mut |tracker| {
        tracker.set_max_stages(4);
        let bytes = search_steps(tracker, effort, |work| meter::deep_stack(work, 8192) as u32);
        defmt::println!("stack {}: {}", D, bytes);
    });
}
