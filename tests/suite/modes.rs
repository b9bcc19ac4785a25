//! No floating-point mode changes a result, on any back end. The golden vectors cover every call;
//! these tests cover hostile weights.

use proptest::prelude::*;
use resir::backends::Backend;
use resir::{Error, FnRng, Log, Real, Scheme, SliceCdf, Weights, filter_step};
use resir_tests::oracle::Known;
use resir_tests::{Script, with_encoding};

use crate::inputs::{config, pool, scheme, words};

#[path = "../golden/mode.rs"]
pub mod mode;

#[track_caller]
fn in_every_mode<T: PartialEq + std::fmt::Debug>(work: impl Fn() -> T) -> T {
    let expected = work();
    mode::all().for_each(|mode| assert_eq!(mode.run(&work), expected, "{}", mode.name));
    expected
}

/// The bits of all that can be had from some weights.
fn outputs<E: Known>(
    backend: Backend,
    values: &[E::Stored],
    scheme: Scheme,
    words: &[u32],
) -> Result<(Vec<u32>, Vec<u64>), Error> {
    let (weights, mut rng) = (backend.weights::<E>(values)?, Script::new(words));
    let mut storage = vec![0; values.len()];
    let mut cdf = SliceCdf::new(&mut storage);
    backend.set::<E>(&mut cdf, values)?;
    let mut draws = [[0; 64]; 3];
    cdf.resample(scheme, &mut rng, &mut draws[0])?;
    weights.resample(Scheme::LatinHypercube, &mut rng, &mut draws[1])?;
    let few = &mut draws[2][..values.len().min(5)];
    let refused = weights.sample_without_replacement(&mut [0; 10], &mut rng, few).is_err();
    let summaries = [weights.ess(), weights.log_mean_weight(), cdf.ess(), cdf.log_mean_weight()];
    storage.extend(summaries.map(f64::to_bits).into_iter().chain([refused.into()]));
    Ok((draws.concat(), storage))
}

fn step<F: Real + Into<f64>>(logs: &[F], threshold: f64) -> Result<(Vec<u64>, Vec<u16>), Error> {
    let (mut logs, len) = (logs.to_vec(), logs.len());
    let (mut particles, mut counts, mut rng) = (vec![(); len], vec![0; len], Script::new(&[7]));
    let step = filter_step(
        Scheme::Systematic,
        threshold,
        &mut rng,
        &mut logs,
        &mut particles,
        &mut counts,
    )?;
    let logs: Vec<f64> = mode::exact(|| logs.iter().map(|&log| log.into()).collect());
    Ok((logs.into_iter().chain([step.ess, step.log_evidence]).map(f64::to_bits).collect(), counts))
}

proptest! {
    #![proptest_config(config(1000))]

    #[test]
    fn any_weights_give_the_same_bits(kind: u8, pool in pool(200), scheme in scheme(), words in words()) {
        with_encoding!(kind, E => {
            let values = pool.encode::<E>();
            for backend in Backend::all() {
                let _ = in_every_mode(|| outputs::<E>(backend, &values, scheme, &words));
            }
        });
    }

    #[test]
    fn any_filter_step_gives_the_same_bits(pool in pool(200), threshold in prop::sample::select(vec![-5e-324, 5e-324, 0.1, 0.7, 1.0])) {
        let (singles, doubles) = (pool.encode::<Log<f32>>(), pool.encode::<Log<f64>>());
        let _ = in_every_mode(|| (step(&singles, threshold), step(&doubles, threshold)));
    }
}

#[test]
fn rounding_downward_does_not_choose_a_zero_weight() {
    // Padded, so that the block back ends take part.
    for len in [2, 200] {
        let mut logs = vec![f32::NEG_INFINITY; len];
        logs[1] = f32::MIN;
        for backend in Backend::all() {
            let outputs = || outputs::<Log<f32>>(backend, &logs, Scheme::Systematic, &[0]);
            assert_eq!(in_every_mode(outputs).unwrap().0[..128], [1; 128]);
        }
    }
}

#[test]
fn the_callers_generator_runs_in_the_callers_mode() {
    for mode in mode::all() {
        let mut rng = FnRng(|| {
            assert!(mode.is_in_force());
            0x9e37_79b9
        });
        mode.run(|| {
            let weights = Weights::new(&[1.0f32, 2.0]).unwrap();
            weights.sample_without_replacement(&mut [0; 2], &mut rng, &mut [0u16]).unwrap();
            resir::latin_hypercube_pool(2, &mut rng, &mut [0f32; 6]).unwrap();
            filter_step(Scheme::Ssp, 1.0, &mut rng, &mut [0f32, 1.0], &mut [(); 2], &mut [0u16; 2])
                .unwrap();
        });
    }
}
