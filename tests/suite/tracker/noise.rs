//! The law of the tracker's noise.

use std::cell::RefCell;

use resir::normal_quantile;

use super::{Run, assert_near, bell};

/// Past the sixteenth, dimensions are made in another way.
const DIMENSIONS: usize = 18;

/// Balancing ties the particles' noise together, yet any one's own is independent, even given its
/// weight and its state.
#[test]
fn one_particle_s_noise_is_independent_and_normal_or_uniform() {
    const RUNS: usize = 4000;
    // Those of slot 0, of one in a block that shares a sign, and of the last.
    const SLOTS: [usize; 3] = [0, 11, 49];
    let mut run = Run::new(50, 0, &|z| [z.normal(), z.uniform(), 0.0f32]);
    run.update(&|&[x, ..]| bell(x - 0.5, 2.0));
    let edges = [1, 2, 3].map(|quarter| normal_quantile(quarter << 30));
    let mut counts = [[[0.0f64; 16]; DIMENSIONS]; 3];
    for _ in 0..RUNS {
        let quarters = RefCell::new(Vec::new());
        run.predict(&|_, z| {
            let quarter = |dimension| match dimension % 3 {
                2 => (4.0 * z.uniform()) as usize,
                _ => edges.partition_point({
                    let z = z.normal();
                    move |&edge| edge < z
                }),
            };
            quarters.borrow_mut().push(std::array::from_fn::<_, DIMENSIONS, _>(quarter));
        });
        for (tables, slot) in counts.iter_mut().zip(SLOTS) {
            let own = quarters.borrow()[slot];
            for (first, table) in tables.iter_mut().enumerate() {
                table[4 * own[first] + own[(first + 1) % DIMENSIONS]] += 1.0;
            }
        }
    }
    for &count in counts.as_flattened().as_flattened() {
        assert_near(count, RUNS as f64 / 16.0, 5.0 * (RUNS as f64 * 15.0 / 256.0).sqrt());
    }
}

#[test]
fn a_prediction_s_noise_has_the_moments_of_a_normal_law_but_hardly_moves_the_mean() {
    const RUNS: usize = 400;
    let mut run = Run::new(256, 0, &|z| [z.normal(), 0.0f32, 0.0]);
    run.update(&|&[x, ..]| bell(x, 1.5));
    let squares: f64 = run.tracker.iter().map(|(_, weight)| f64::from(weight).powi(2)).sum();
    let [mut second, mut fourth, mut moved, mut leant] = [0.0; 4];
    for _ in 0..RUNS {
        run.predict(&|[_, y, _], z| *y = z.normal());
        second += run.expect(|[_, y, _]| y.powi(2)) / RUNS as f64;
        fourth += run.expect(|[_, y, _]| y.powi(4)) / RUNS as f64;
        moved += run.expect(|[_, y, _]| y).powi(2) / RUNS as f64;
        leant += run.expect(|[x, y, _]| x * y).powi(2) / RUNS as f64;
    }
    assert_near(second, 1.0, 5.0 * (2.0 * squares / RUNS as f64).sqrt());
    assert_near(fourth, 3.0, 5.0 * (96.0 * squares / RUNS as f64).sqrt());
    // Independent noise would give about `squares`, and half of it.
    assert!(moved < squares / 5.0 && leant < squares / 10.0, "{moved}, {leant} of {squares}");
}

#[test]
fn a_prior_s_first_draw_fills_every_stratum_at_any_size() {
    for len in [1, 2, 3, 255, 1000, 100_000, 1 << 20] {
        let run = Run::new(len, 0, &|z| [z.uniform(), 0.0f32, 0.0]);
        let mut draws: Vec<_> = run.tracker.states().iter().map(|state| state[0]).collect();
        draws.sort_by(f32::total_cmp);
        for (stratum, draw) in draws.into_iter().enumerate() {
            assert_near(draw, (stratum as f64 + 0.5) / len as f64, 0.5 / len as f64 + 3e-7);
        }
    }
}
