//! Assertions that the calls of `docs/pools.md` follow its rules, on any input.

use resir::Scheme::{self, *};
use resir::backends::Backend;
use resir::{Error, Log, Real, Tempering, Weights};

use crate::Script;
use crate::oracle::{self, Known};

/// k is never NaN and ignores the order. Smoothing keeps the weights' order, ties and zeros, and
/// gives valid log-weights.
pub fn pareto<E: Known>(weights: &[E::Stored]) {
    let Ok(valid) = Backend::detect().weights::<E>(weights) else { return };
    let len = weights.len();
    let (scratch, mut logs) = (&mut vec![u64::MAX; 3 * len.isqrt() + 4], vec![f64::NAN; len]);
    let k = valid.pareto_smooth(scratch, &mut logs).unwrap();
    assert!(k.is_none_or(|k| len > 20 && k > f64::NEG_INFINITY), "{k:?}");
    let limit = valid.pareto_k_limit(scratch).unwrap();
    assert!(limit <= 0.7 || limit == f64::INFINITY, "{limit}");
    let reversed: Vec<_> = weights.iter().rev().copied().collect();
    assert_eq!(Backend::detect().weights::<E>(&reversed).unwrap().pareto_k(scratch), Ok(k));

    Weights::from_logs(&logs).unwrap();
    let mut pairs: Vec<_> = weights.iter().map(|&weight| E::value(weight)).zip(logs).collect();
    pairs.sort_by(|a, b| a.0.total_cmp(&b.0));
    for (&(low, low_log), &(high, high_log)) in pairs.iter().zip(&pairs[1..]) {
        assert!(low_log <= high_log + 1e-12 && high_log <= 0.0, "{low_log} {high_log}");
        assert!(low < high || low_log == high_log);
        assert!(E::LOGS || (low == 0.0) == (low_log == f64::NEG_INFINITY));
    }
}

/// The next exponent is higher and keeps the share, and no higher one does. The sampler takes that
/// step, and resamples by its weights.
pub fn tempering<F: Real + Default + PartialEq + Into<f64>>(
    exponent: f64,
    share: f64,
    logs: &[F],
    words: &[u32],
) where
    Log<F>: Known<Stored = F>,
{
    let (len, mut written) = (logs.len(), vec![F::default(); logs.len()]);
    let found = resir::next_exponent(exponent, share, logs, &mut written);
    let refusal = match [exponent, share].iter().all(|x| (0.0..1.0).contains(x)) {
        true => oracle::masses::<Log<F>>(logs).err(),
        false => Some(Error::BadTempering),
    };
    assert_eq!(found.err(), refusal);
    let Ok(next) = found else { return assert!(written == vec![F::default(); len]) };
    assert!(exponent < next && next <= 1.0, "{next}");

    let values: Vec<f64> = logs.iter().map(|&log| log.into()).collect();
    let top = values.iter().copied().fold(f64::NEG_INFINITY, f64::max);
    let wanted = share * values.iter().filter(|log| log.is_finite()).count() as f64;
    let ess = |to: f64| {
        let weights =
            values.iter().map(|log| ((to - exponent) * log - (to - exponent) * top).exp());
        weights.clone().sum::<f64>().powi(2) / weights.map(|weight| weight * weight).sum::<f64>()
    };
    // Further from zero, the log-weights' own rounding would pass the tolerance.
    if ((next - exponent) * top).abs() < 50.0 {
        assert!(next == exponent.next_up() || ess(next) > wanted * (1.0 - 1e-4), "{next}");
        let further = (next + (next - exponent) * 1e-5).next_up();
        assert!(further >= 1.0 || ess(further) < wanted * (1.0 + 1e-4), "{next}");
    }

    if exponent == 0.0 {
        let masses = oracle::masses::<Log<F>>(&written).unwrap();
        let expected = oracle::resample(LatinHypercube, &masses, len, &mut Script::new(words));
        let (mut parents, mut moved): (Vec<_>, _) = ((0..len).collect(), logs.to_vec());
        let (rng, mut counts) = (&mut Script::new(words), vec![0u32; len]);
        let mut sampler = Tempering::new(share, &mut written, &mut counts);
        assert_eq!(sampler.advance(rng, &mut parents, &mut moved), Ok(Some(next)));
        assert!(parents.iter().zip(moved).all(|(&parent, log)| logs[parent] == log));
        parents.sort_unstable();
        assert_eq!((parents, rng.taken), (expected, len));
    }
}

/// Conditional resampling gives the rule's slot and ancestors on every back end, or is refused and
/// leaves no trace.
pub fn conditional<E: Known>(
    weights: &[E::Stored],
    scheme: Scheme,
    survivor: usize,
    n: usize,
    words: &[u32],
) {
    let Ok(masses) = oracle::masses::<E>(weights) else { return };
    let nothing = if E::LOGS { f64::NEG_INFINITY } else { 0.0 };
    let has_weight = weights.get(survivor).is_some_and(|&weight| E::value(weight) > nothing);
    let mut script = Script::new(words);
    let (result, expected) = match scheme {
        Residual | Ssp => (Err(Error::NotConditional), vec![usize::MAX; n]),
        _ if n == 0 || !has_weight => {
            (Err(Error::CannotSurvive { index: survivor }), vec![usize::MAX; n])
        }
        _ => {
            let (slot, ancestors) = by_the_rule(scheme, &masses, survivor, n, &mut script);
            assert!(ancestors.iter().enumerate().all(|(k, &i)| k == slot || masses[i] > 0));
            assert!(matches!(scheme, Multinomial | Antithetic) || ancestors.is_sorted());
            (Ok(slot), ancestors)
        }
    };
    for backend in Backend::all() {
        let (rng, mut ancestors) = (&mut Script::new(words), vec![usize::MAX; n]);
        let (weights, scratch) =
            (backend.weights::<E>(weights).unwrap(), &mut vec![7; masses.len()]);
        let found = weights.resample_conditional(scheme, survivor, scratch, rng, &mut ancestors);
        assert_eq!((found, &ancestors, rng.taken), (result, &expected, script.taken));
    }
}

fn by_the_rule(
    scheme: Scheme,
    masses: &[u64],
    survivor: usize,
    n: usize,
    rng: &mut impl rand_core::Rng,
) -> (usize, Vec<usize>) {
    let sum = |masses: &[u64]| masses.iter().map(|&mass| u128::from(mass)).sum::<u128>();
    let (before, own, total) =
        (sum(&masses[..survivor]), u128::from(masses[survivor]), sum(masses));
    let [j, r] = [n as u128, own].map(|length| (u128::from(rng.next_u32()) * length) >> 32);
    let (slot, offset) = match scheme {
        Multinomial | Antithetic => (j, before + r),
        _ => {
            let x = n as u128 * before + j * own + r;
            let slot = (x / total).min(n as u128 - 1);
            (slot, x - slot * total)
        }
    };
    let (slot, pinned) = (slot as usize, u32::try_from((offset << 32) / total).unwrap_or(u32::MAX));
    let mut draw = |count| (0..count).map(|_| rng.next_u32()).collect::<Vec<_>>();
    let mut words = draw(match scheme {
        Systematic => 1,
        Antithetic => n.div_ceil(2),
        _ => n,
    });
    match scheme {
        Systematic => words[0] = pinned,
        Antithetic if slot == n / 2 * 2 => words[n / 2] = pinned,
        Antithetic if slot >= n / 2 => words[slot - n / 2] = !pinned,
        _ => words[slot] = pinned,
    }
    let mut ancestors = oracle::resample(scheme, masses, n, &mut Script::new(&words));
    ancestors[slot] = survivor;
    (slot, ancestors)
}
