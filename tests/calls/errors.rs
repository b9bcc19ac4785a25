//! Wrong sizes and types: each is named, and leaves no trace. Bad weights are in `properties`.

use resir::Error::*;
use resir::Scheme::{Multinomial, Systematic};
use resir::{Cdf, Error, MAX_DRAWS, Weights, filter_step};
use resir_tests::Script;

/// Asserts the error of a call, and that it touched neither the generator nor the output.
#[track_caller]
fn refused<T>(error: Error, call: impl FnOnce(&mut Script<'_>, &mut [u16]) -> Result<T, Error>) {
    let (mut rng, mut output) = (Script::new(&[]), [7; 3]);
    assert_eq!(call(&mut rng, &mut output).err(), Some(error));
    assert_eq!((rng.taken, output), (0, [7; 3]));
}

fn three() -> Weights<'static, u16> {
    Weights::new(&[1, 2, 3]).unwrap()
}

#[test]
fn an_empty_cdf_has_nothing_to_draw() {
    static CDF: Cdf<4> = Cdf::new();
    refused(Empty, |rng, out| CDF.resample(Multinomial, rng, out));
    refused(Empty, |rng, out| CDF.offspring(Systematic, 3, rng, out));
    assert_eq!((CDF.lookup(0), CDF.ess(), CDF.log_mean_weight()), (None, 0.0, f64::NEG_INFINITY));
}

#[test]
fn a_full_cdf_keeps_its_contents_and_can_shrink() {
    let mut cdf = Cdf::<2>::new();
    cdf.set_weights(&[0u16, 4]).unwrap();
    let error = OverCapacity { len: 3, capacity: 2 };
    assert_eq!(cdf.set_weights(&[1u16; 3]), Err(error));
    refused(error, |rng, out| {
        cdf.filter_step(Multinomial, 0.0, rng, &mut [0f32; 3], &mut [(); 3], out)
    });
    refused(error, |rng, out| cdf.draw_pool(|_| 0, |_| 0f32, rng, out, &mut [0.0; 3]));
    assert_eq!((cdf.len(), cdf.lookup(0), cdf.log_mean_weight()), (2, Some(1), 2f64.ln()));
    cdf.set_weights(&[1u16]).unwrap();
    assert_eq!((cdf.len(), cdf.lookup(u32::MAX)), (1, Some(0)));
}

#[test]
fn the_most_draws_is_exact() {
    let error = OverCapacity { len: MAX_DRAWS + 1, capacity: MAX_DRAWS };
    refused(error, |rng, out| three().offspring(Systematic, MAX_DRAWS + 1, rng, out));
    let mut counts = [0u32; 64];
    let most = Weights::new(&[u16::MAX; 64]).unwrap();
    most.offspring(Systematic, MAX_DRAWS, &mut Script::new(&[]), &mut counts).unwrap();
    assert_eq!(counts, [1 << 24; 64]);
}

#[test]
fn an_index_type_must_hold_every_possible_value() {
    let error = IndexTooNarrow { needed: 65_536, max: 65_535 };
    let ones = vec![1u16; 65_537];
    let weights = Weights::new(&ones).unwrap();
    refused(error, |rng, out| weights.resample(Systematic, rng, out));
    refused(error, |rng, out| weights.sample_without_replacement(&mut [0; 6], rng, out));
    refused(error, |rng, out| three().offspring(Systematic, 65_536, rng, out));
    refused(error, |_, out| resir::ancestors_to_counts(&ones[1..], out));

    let mut last = [0u16];
    let widest = Weights::new(&ones[1..]).unwrap();
    widest.resample(Systematic, &mut Script::new(&[u32::MAX]), &mut last).unwrap();
    assert_eq!(last, [u16::MAX]);
}

#[test]
fn slices_must_match() {
    let error = LengthMismatch { expected: 3, found: 2 };
    refused(error, |rng, out| three().offspring(Systematic, 3, rng, &mut out[1..]));
    refused(error, |rng, out| {
        three().resample_ordered(Systematic, &[0; 2], |x| *x, &mut [0; 6], rng, out)
    });
    refused(error, |rng, out| filter_step(Systematic, 1.0, rng, &mut [0f32; 3], &mut [(); 2], out));
    refused(error, |rng, out| Cdf::<3>::new().draw_pool(|_| 0, |_| 0f32, rng, out, &mut [0.0; 2]));

    let error = LengthMismatch { expected: 2, found: 3 };
    refused(error, |_, out| resir::counts_to_ancestors(&[1u16, 1], out));
    refused(error, |_, out| resir::copy_in_place(&[2u16, 0, 0], out));
    refused(error, |rng, _| resir::latin_hypercube_pool(2, rng, &mut [0f32; 3]));
    refused(LengthMismatch { expected: 0, found: 3 }, |rng, _| {
        resir::latin_hypercube_pool(0, rng, &mut [0f32; 3])
    });
    refused(LengthMismatch { expected: usize::MAX, found: 3 }, |_, out| {
        resir::copy_in_place(&[usize::MAX, 4, 0], out)
    });
    refused(AncestorOutOfRange { index: 1 }, |_, out| resir::ancestors_to_counts(&[0u16, 3], out));

    let error = ScratchTooSmall { needed: 6, found: 5 };
    refused(error, |rng, out| {
        three().resample_ordered(Systematic, &[0; 3], |x| *x, &mut [0; 5], rng, out)
    });
    refused(error, |rng, out| three().sample_without_replacement(&mut [0; 5], rng, out));
}

#[test]
fn a_filter_step_fails_at_once_not_when_resampling_first_falls_due() {
    let step = |error, scheme, threshold| {
        refused(error, |rng, out| {
            filter_step(scheme, threshold, rng, &mut [0f32; 3], &mut [(); 3], out)
        });
    };
    step(NeedsCdf, Multinomial, 0.0);
    [f64::NAN, -0.1, 50.0]
        .into_iter()
        .for_each(|threshold| step(BadThreshold, Systematic, threshold));
}

#[test]
fn an_error_names_its_cause_and_index() {
    let error: Box<dyn std::error::Error> = Weights::new(&[1.0f32, -1.0]).unwrap_err().into();
    assert_eq!(error.to_string(), "the weight at index 1 is negative");
}
