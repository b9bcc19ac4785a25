//! Assertions that every back end and every entry point agrees with the oracle.

use resir::backends::Backend;
use resir::{Error, Scheme, SliceCdf};

use crate::Script;
use crate::oracle::{self, Cumulative, Known};

/// What an untouched output holds.
const BLANK: u32 = 0xdead_beef;

/// An output and the words that it takes, or an error.
type Expected<'a> = Result<(&'a [usize], usize), Error>;

/// Behind a pointer, each call is compiled on its own, which is far quicker than all in one function.
type Call<'a> = &'a mut dyn FnMut(&mut Script<'_>, &mut [u32]) -> Result<(), Error>;

/// Runs `call` on a blank output, and asserts its result, its output and the words that it took.
#[track_caller]
#[inline(never)]
fn assert_call(expected: Expected<'_>, len: usize, words: &[u32], call: Call<'_>) {
    let (mut rng, mut output) = (Script::new(words), vec![BLANK; len]);
    assert_eq!(call(&mut rng, &mut output), expected.map(|_| ()));
    let blank = vec![BLANK as usize; len];
    let (expected, taken) = expected.unwrap_or((&blank, 0));
    let differs = output.iter().zip(expected).position(|(&found, &right)| found as usize != right);
    assert_eq!((differs, rng.taken), (None, taken), "first wrong slot, and words taken");
}

/// `lookup` gives the oracle's index, or the CDF refuses the weights and keeps its contents.
pub fn lookup<E: Known>(weights: &[E::Stored], words: &[u32]) {
    let masses = oracle::masses::<E>(weights);
    let mut storage = vec![0; weights.len().max(2)];
    for backend in Backend::all() {
        let mut cdf = SliceCdf::new(&mut storage);
        cdf.set_weights(&[1u16, 3]).unwrap();
        assert_eq!(backend.set::<E>(&mut cdf, weights).err(), masses.as_ref().err().copied());
        let held = masses.as_deref().unwrap_or(&[1, 3]);
        assert_eq!(cdf.len(), held.len());

        let cumulative = Cumulative::new(held.iter().copied());
        let total: u128 = held.iter().map(|&mass| u128::from(mass)).sum();
        let mut sum = 0;
        let boundaries = held.iter().take(64).flat_map(|&mass| {
            sum += u128::from(mass);
            let word = ((sum << 32) / total) as u32;
            [word.wrapping_sub(1), word, word.wrapping_add(1)]
        });
        for word in boundaries.chain([0, u32::MAX]).chain(words.iter().copied()) {
            let index = cumulative.pick(0, word, 1);
            assert_eq!(cdf.lookup(word), Some(index), "{backend:?}, word {word}");
            assert!(held[index] > 0);
        }
    }
}

/// Ancestors and counts, from weights and from a CDF, are the oracle's.
pub fn resample<E: Known>(weights: &[E::Stored], scheme: Scheme, n: usize, words: &[u32]) {
    let mut rng = Script::new(words);
    let len = weights.len();
    let ancestors =
        oracle::masses::<E>(weights).map(|masses| oracle::resample(scheme, &masses, n, &mut rng));
    let counts = oracle::counts(ancestors.as_deref().unwrap_or_default(), len);
    let ancestors = ancestors.as_deref().map(|ancestors| (ancestors, rng.taken)).map_err(|e| *e);
    let counts = ancestors.map(|(_, taken)| (&counts[..], taken));
    let streams = match scheme {
        Scheme::Multinomial | Scheme::Antithetic => ancestors.and(Err(Error::NeedsCdf)),
        _ => Ok(()),
    };

    let mut storage = vec![0; len];
    for backend in Backend::all() {
        let direct = backend.weights::<E>(weights);
        assert_call(streams.and(ancestors), n, words, &mut |rng, out| {
            direct?.resample(scheme, rng, out)
        });
        assert_call(streams.and(counts), len, words, &mut |rng, out| {
            direct?.offspring(scheme, n, rng, out)
        });

        let mut cdf = SliceCdf::new(&mut storage);
        let cdf = backend.set::<E>(&mut cdf, weights).map(|()| &cdf);
        from_cdf(cdf, scheme, [(ancestors, n), (counts, len)], words);

        let stored = cdf.map(|cdf| (cdf.ess(), cdf.log_mean_weight()));
        assert_eq!(direct.map(|direct| (direct.ess(), direct.log_mean_weight())), stored);
    }
}

/// A CDF is the same for every encoding, so this is compiled once.
#[inline(never)]
fn from_cdf(
    cdf: Result<&SliceCdf<'_>, Error>,
    scheme: Scheme,
    [(ancestors, n), (counts, len)]: [(Expected<'_>, usize); 2],
    words: &[u32],
) {
    assert_call(ancestors, n, words, &mut |rng, out| cdf?.resample(scheme, rng, out));
    assert_call(counts, len, words, &mut |rng, out| cdf?.offspring(scheme, n, rng, out));
}

/// Ordered resampling is plain resampling of the pool in the oracle's order.
pub fn ordered<E: Known, const D: usize>(
    weights: &[E::Stored],
    points: &[[f64; D]],
    scheme: Scheme,
    n: usize,
    words: &[u32],
) {
    let Ok(masses) = oracle::masses::<E>(weights) else { return };
    let order = oracle::order(points);
    let sorted: Vec<u64> = order.iter().map(|&i| masses[i]).collect();
    let mut rng = Script::new(words);
    let ancestors: Vec<usize> =
        oracle::resample(scheme, &sorted, n, &mut rng).iter().map(|&i| order[i]).collect();
    let mut scratch = vec![u64::MAX; 2 * points.len()];
    for backend in Backend::all() {
        assert_call(Ok((&ancestors, rng.taken)), n, words, &mut |rng, out| {
            backend.weights::<E>(weights)?.resample_ordered(
                scheme,
                points,
                Clone::clone,
                &mut scratch,
                rng,
                out,
            )
        });
    }
}

/// Sampling without replacement gives the start of the oracle's order.
pub fn without_replacement<E: Known>(weights: &[E::Stored], needed: usize, words: &[u32]) {
    let Ok(valid) = Backend::detect().weights::<E>(weights) else { return };
    let all = oracle::distinct::<E>(weights, &mut Script::new(words));
    let found = all.len();
    let (mut scratch, mut drawn) = (vec![0; 2 * found], vec![0usize; found]);
    valid.sample_without_replacement(&mut scratch, &mut Script::new(words), &mut drawn).unwrap();
    assert_eq!(drawn, all);

    let taken = if needed == 0 { 0 } else { weights.len() };
    let expected = all
        .get(..needed)
        .map(|start| (start, taken))
        .ok_or(Error::TooFewPositive { needed, found });
    assert_call(expected, needed, words, &mut |rng, out| {
        valid.sample_without_replacement(&mut scratch, rng, out)
    });
}

/// Copying in place leaves each particle as often as its count says, survivors unmoved; and
/// counts convert to ancestors and back.
pub fn in_place(ancestors: &[usize]) {
    let len = ancestors.len();
    let expected = oracle::counts(ancestors, len);
    let (mut counts, mut sorted) = (vec![usize::MAX; len], vec![usize::MAX; len]);
    resir::ancestors_to_counts(ancestors, &mut counts).unwrap();
    assert_eq!(counts, expected);
    resir::counts_to_ancestors(&counts, &mut sorted).unwrap();
    assert!(sorted.is_sorted());
    assert_eq!(oracle::counts(&sorted, len), expected);

    let mut particles: Vec<usize> = (0..len).collect();
    resir::copy_in_place(&counts, &mut particles).unwrap();
    assert_eq!(oracle::counts(&particles, len), expected);
    assert_eq!(particles, oracle::in_place(&counts));
}
