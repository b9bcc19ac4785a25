//! The golden vectors: fixed calls on the whole interface, each reduced to a hash of its output
//! and of the generator's next word. The host and every firmware target run this same file and
//! must print `expected.txt` and then `tracker.txt`, in every floating-point mode. Its
//! inputs come from integers, and any arithmetic of its own that rounds runs inside [`exact`].

mod filter;
pub mod mode;
mod pools;
mod tracker;

use mode::exact;
use rand_core::{Rng, SeedableRng};
use rand_xorshift::XorShiftRng;
use resir::{Cdf, Encoding, Error, FnRng, Key, Scheme, SliceCdf, Weights};

const SCHEMES: [(&str, Scheme); 6] = [
    ("multinomial", Scheme::Multinomial),
    ("antithetic", Scheme::Antithetic),
    ("lhs", Scheme::LatinHypercube),
    ("systematic", Scheme::Systematic),
    ("residual", Scheme::Residual),
    ("ssp", Scheme::Ssp),
];
const LEN: usize = 150;

/// A generator and an FNV-1a hash.
struct Run {
    rng: XorShiftRng,
    hash: u64,
}

impl Run {
    fn add(&mut self, value: impl Into<u64>) {
        for byte in value.into().to_le_bytes() {
            self.hash = (self.hash ^ u64::from(byte)).wrapping_mul(0x100_0000_01b3);
        }
    }

    fn add_all<T: Into<u64>>(&mut self, values: impl IntoIterator<Item = T>) {
        values.into_iter().for_each(|value| self.add(value));
    }

    fn draw<T, const N: usize>(&mut self, from_word: impl Fn(u32) -> T) -> [T; N] {
        exact(|| core::array::from_fn(|_| from_word(self.rng.next_u32())))
    }

    /// Ancestors, counts and summaries, from a CDF and, where the scheme can, without one.
    #[inline(never)]
    fn resample<E: Encoding>(
        &mut self,
        scheme: Scheme,
        weights: Weights<'_, E>,
        cdf: &Cdf<LEN>,
    ) -> Result<(), Error> {
        let (mut ancestors, mut counts) = ([0u16; 201], [0u32; LEN]);
        cdf.resample(scheme, &mut self.rng, &mut ancestors)?;
        cdf.offspring(scheme, 70_001, &mut self.rng, &mut counts)?;
        self.add_all(ancestors);
        self.add_all(counts);
        self.add_all(
            [cdf.ess(), cdf.log_mean_weight(), weights.ess(), weights.log_mean_weight()]
                .map(f64::to_bits),
        );
        self.add(cdf.lookup(0x9e37_79b9).ok_or(Error::Empty)? as u64);
        self.stream(scheme, weights)
    }

    fn stream<E: Encoding>(
        &mut self,
        scheme: Scheme,
        weights: Weights<'_, E>,
    ) -> Result<(), Error> {
        let mut ancestors = [0u16; LEN];
        match weights.resample(scheme, &mut self.rng, &mut ancestors) {
            Err(Error::NeedsCdf) => self.add(0u8),
            other => other?,
        }
        self.add_all(ancestors);
        Ok(())
    }

    #[inline(never)]
    fn linear<W: resir::Weight>(
        &mut self,
        scheme: Scheme,
        weight: fn(u32) -> W,
    ) -> Result<(), Error> {
        let (weights, mut cdf): ([W; LEN], _) = (self.draw(weight), Cdf::new());
        cdf.set_weights(&weights)?;
        self.resample(scheme, Weights::new(&weights)?, &cdf)
    }

    #[inline(never)]
    fn logs<F: resir::Real>(&mut self, scheme: Scheme, log: fn(u32) -> F) -> Result<(), Error> {
        let (logs, mut cdf): ([F; LEN], _) = (self.draw(log), Cdf::new());
        cdf.set_log_weights(&logs)?;
        self.resample(scheme, Weights::from_logs(&logs)?, &cdf)
    }

    #[inline(never)]
    fn ordered<K: Key + Copy>(&mut self, scheme: Scheme, key: fn(u32) -> K) -> Result<(), Error> {
        let (weights, keys): ([f32; 100], [K; 100]) = (self.draw(single), self.draw(key));
        let mut ancestors = [0u16; 77];
        Weights::new(&weights)?.resample_ordered(
            scheme,
            &keys,
            |key| *key,
            &mut [0; 200],
            &mut self.rng,
            &mut ancestors,
        )?;
        self.add_all(ancestors);
        Ok(())
    }
}

/// From 1 to 2^16.
fn single(word: u32) -> f32 {
    f32::from_bits(0x3f80_0000 + (word >> 5))
}

/// From -8 to 8.
fn centred(word: u32) -> f32 {
    word as i32 as f32 / (1 << 28) as f32
}

/// Ties, both zeros and NaNs of both signs.
fn awkward(word: u32) -> f32 {
    [0.0, -0.0, f32::NAN, -f32::NAN, 1e30].get(word as usize % 16).copied().unwrap_or(centred(word))
}

/// One weight dwarfs over a thousand others, which takes the fine grid.
fn fine(run: &mut Run, scheme: Scheme) -> Result<(), Error> {
    let mut weights = [0.0f32; 1400];
    weights.fill_with(|| single(run.rng.next_u32()));
    weights[700] = (1 << 26) as f32;
    run.stream(scheme, Weights::new(&weights)?)?;
    run.add(Weights::new(&weights)?.log_mean_weight().to_bits());
    exact(|| weights.fill_with(|| centred(run.rng.next_u32())));
    weights[700] = 15.5;
    run.stream(scheme, Weights::from_logs(&weights)?)?;
    run.add(Weights::from_logs(&weights)?.log_mean_weight().to_bits());
    Ok(())
}

fn filter_step(run: &mut Run, scheme: Scheme) -> Result<(), Error> {
    let (mut logs, mut counts) = ([0.0f32; LEN], [0u16; LEN]);
    let (mut particles, mut storage): ([u32; LEN], _) = (run.draw(|word| word), [0; LEN]);
    for turn in 0..12 {
        exact(|| logs.iter_mut().for_each(|log| *log += centred(run.rng.next_u32()) / 8.0));
        let rng = &mut run.rng;
        let step = if turn < 6 || matches!(scheme, Scheme::Multinomial | Scheme::Antithetic) {
            SliceCdf::new(&mut storage).filter_step(
                scheme,
                0.5,
                rng,
                &mut logs,
                &mut particles,
                &mut counts,
            )?
        } else {
            resir::filter_step(scheme, 0.5, rng, &mut logs, &mut particles, &mut counts)?
        };
        run.add_all([step.ess.to_bits(), step.log_evidence.to_bits(), step.resampled.into()]);
        run.add_all(logs.map(f32::to_bits));
    }
    run.add_all(particles);
    Ok(())
}

fn pool(run: &mut Run, scheme: Scheme) -> Result<(), Error> {
    let (mut pool, mut logs, mut cdf) = ([0.0; LEN], [0.0; LEN], Cdf::<LEN>::new());
    let propose = |rng: &mut XorShiftRng| exact(|| centred(rng.next_u32()));
    cdf.draw_pool(propose, |x| exact(|| -x * x), &mut run.rng, &mut pool, &mut logs)?;
    let (mut ancestors, mut counts) = ([0usize; LEN], [0u16; LEN]);
    cdf.resample(scheme, &mut run.rng, &mut ancestors)?;
    resir::ancestors_to_counts(&ancestors, &mut counts)?;
    resir::counts_to_ancestors(&counts, &mut ancestors)?;
    resir::copy_in_place(&counts, &mut pool)?;
    run.add_all(ancestors.iter().map(|&parent| parent as u64));
    run.add_all(pool.map(f32::to_bits));
    Ok(())
}

fn shuffle(run: &mut Run) -> Result<(), Error> {
    let mut items: [u16; 1000] = core::array::from_fn(|i| i as u16);
    resir::shuffle(&mut run.rng, &mut items);
    run.add_all(items);
    Ok(())
}

fn hypercube(run: &mut Run) -> Result<(), Error> {
    let (mut singles, mut doubles) = ([0.0f32; LEN], [0.0f64; LEN]);
    resir::latin_hypercube_pool(3, &mut run.rng, &mut singles)?;
    resir::latin_hypercube_pool(2, &mut run.rng, &mut doubles)?;
    run.add_all(singles.map(f32::to_bits));
    run.add_all(doubles.map(f64::to_bits));
    Ok(())
}

fn distinct(run: &mut Run) -> Result<(), Error> {
    let values: [f32; LEN] = run.draw(single);
    let (mut scratch, mut chosen) = ([0; 80], [0u16; 40]);
    Weights::new(&values)?.sample_without_replacement(&mut scratch, &mut run.rng, &mut chosen)?;
    run.add_all(chosen);
    Weights::from_logs(&values)?.sample_without_replacement(
        &mut scratch,
        &mut run.rng,
        &mut chosen,
    )?;
    run.add_all(chosen);
    Ok(())
}

/// Inputs that a floating-point mode is apt to change.
fn delicate(run: &mut Run) -> Result<(), Error> {
    let brink = [1.2e-38f32, 1.1e-38, 1.1e-38, 1.1e-38];
    let lowest = [f32::NEG_INFINITY, f32::MIN];
    let (mut eight, mut four) = ([0u16; 8], [0u16; 4]);
    Weights::new(&brink)?.resample(Scheme::Systematic, &mut FnRng(|| 1 << 31), &mut eight)?;
    Weights::from_logs(&lowest)?.resample(Scheme::Systematic, &mut run.rng, &mut four)?;
    assert!(eight == [0, 0, 1, 1, 2, 2, 3, 3] && four == [1; 4]);
    run.add(Weights::new(&brink)?.ess().to_bits());

    let singles: [f32; LEN] = run.draw(|word| f32::from_bits(word >> 9));
    let doubles: [f64; LEN] = run.draw(|word| f64::from_bits(u64::from(word) << 20));
    let (mut scratch, mut chosen) = ([0; 80], [0u16; 40]);
    Weights::new(&singles)?.sample_without_replacement(&mut scratch, &mut run.rng, &mut chosen)?;
    run.add_all(chosen);
    Weights::new(&doubles)?.sample_without_replacement(&mut scratch, &mut run.rng, &mut chosen)?;
    run.add_all(chosen);
    run.add(Weights::from_logs(&singles)?.log_mean_weight().to_bits());
    run.add(Weights::from_logs(&doubles)?.log_mean_weight().to_bits());
    Ok(())
}

/// Each error must be the one named; the hash shows that nothing was touched.
fn errors(run: &mut Run) -> Result<(), Error> {
    use Error::*;
    let (mut cdf, mut out, rng) = (Cdf::<3>::new(), [7u16; 3], &mut run.rng);
    let unset = cdf.resample(Scheme::Systematic, rng, &mut out);
    cdf.set_weights(&[0u16, 1])?;
    let weights = Weights::new(&[1u16, 0, 1])?;
    let outcomes = [
        (unset, Empty),
        (cdf.set_weights::<f32>(&[]), Empty),
        (cdf.set_weights(&[1.0f32, -f32::NAN]), NotANumber { index: 1 }),
        (cdf.set_log_weights(&[0.0f64, 0.0, f64::NAN]), NotANumber { index: 2 }),
        (cdf.set_weights(&[-0.0f32, -1e-45, 1.0]), Negative { index: 1 }),
        (cdf.set_weights(&[1.0f64, f64::INFINITY]), Infinite { index: 1 }),
        (cdf.set_log_weights(&[f32::INFINITY]), Infinite { index: 0 }),
        (cdf.set_weights(&[0.0f32, -0.0]), NoMass),
        (cdf.set_log_weights(&[f32::NEG_INFINITY]), NoMass),
        (cdf.set_weights(&[1u32; 4]), OverCapacity { len: 4, capacity: 3 }),
        (
            weights.offspring(Scheme::Ssp, 1 << 16, rng, &mut out),
            IndexTooNarrow { needed: 1 << 16, max: 65_535 },
        ),
        (weights.resample(Scheme::Antithetic, rng, &mut out), NeedsCdf),
        (
            weights.sample_without_replacement(&mut [0; 6], rng, &mut out),
            TooFewPositive { needed: 3, found: 2 },
        ),
        (
            weights.sample_without_replacement(&mut [], rng, &mut out[2..]),
            ScratchTooSmall { needed: 2, found: 0 },
        ),
        (resir::copy_in_place(&[1u16], &mut out), LengthMismatch { expected: 1, found: 3 }),
        (resir::ancestors_to_counts(&[3u16], &mut out), AncestorOutOfRange { index: 0 }),
        (
            resir::filter_step(Scheme::Ssp, 2.0, rng, &mut [0f32; 3], &mut [(); 3], &mut out)
                .map(drop),
            BadThreshold,
        ),
    ];
    for (outcome, error) in outcomes {
        assert!(outcome == Err(error));
    }
    run.add_all(out);
    run.add(cdf.lookup(0).ok_or(Empty)? as u64);
    Ok(())
}

type Call = fn(&mut Run) -> Result<(), Error>;
type SchemeCall = fn(&mut Run, Scheme) -> Result<(), Error>;

const FOR_EACH_SCHEME: [(&str, SchemeCall); 17] = [
    ("f32", |run, scheme| run.linear(scheme, single)),
    ("f32-subnormal", |run, scheme| run.linear(scheme, |word| f32::from_bits(word >> 12))),
    ("f32-tiny", |run, scheme| run.linear(scheme, |word| f32::from_bits(word >> 7))),
    ("f32-huge", |run, scheme| {
        run.linear(scheme, |word| if word % 4 == 0 { -0.0 } else { single(word) * 5e33 })
    }),
    ("f64", |run, scheme| run.linear(scheme, |word| f64::from(single(word)) / 3e300)),
    ("u16", |run, scheme| run.linear(scheme, |word| word as u16 % 5)),
    ("u32", |run, scheme| run.linear(scheme, |word| word)),
    ("log-f32", |run, scheme| run.logs(scheme, centred)),
    ("log-f32-far", |run, scheme| {
        run.logs(
            scheme,
            |word| if word % 4 == 0 { f32::NEG_INFINITY } else { 3.0 * centred(word) - 1e3 },
        )
    }),
    ("log-f64", |run, scheme| run.logs(scheme, |word| f64::from(centred(word)) / 3.0 + 1e6)),
    ("fine-grid", fine),
    ("ordered", |run, scheme| run.ordered(scheme, awkward)),
    ("ordered-f64", |run, scheme| {
        run.ordered(scheme, |word| f64::from(word % 3) + f64::from(word) * 1e-24)
    }),
    ("ordered-2d", |run, scheme| run.ordered(scheme, |word| [awkward(word), centred(word << 16)])),
    ("ordered-8d", |run, scheme| {
        run.ordered(scheme, |word| {
            [0, 4, 8, 12, 16, 20, 24, 32].map(|up| word.unbounded_shl(up) as i32)
        })
    }),
    ("filter-step", filter_step),
    ("pool", pool),
];

const ONCE: [(&str, Call); 5] = [
    ("shuffle", shuffle),
    ("hypercube", hypercube),
    ("without-replacement", distinct),
    ("errors", errors),
    ("delicate", delicate),
];

/// Reports each vector as a group, a name and a hash.
pub fn run(mut report: impl FnMut(&str, &str, u64)) -> Result<(), Error> {
    let hash = |call: &dyn Fn(&mut Run) -> Result<(), Error>| {
        let mut run = Run { rng: XorShiftRng::seed_from_u64(1), hash: 0xcbf2_9ce4_8422_2325 };
        call(&mut run)?;
        let next = run.rng.next_u32();
        run.add(next);
        Ok(run.hash)
    };
    for (group, scheme) in SCHEMES {
        for (name, call) in FOR_EACH_SCHEME {
            report(group, name, hash(&|run| call(run, scheme))?);
        }
    }
    for (group, calls) in [
        ("toolkit", &ONCE[..]),
        ("pools", &pools::VECTORS),
        ("filter", &filter::VECTORS),
        ("tracker", &tracker::VECTORS),
    ] {
        for (name, call) in calls {
            report(group, name, hash(call)?);
        }
    }
    Ok(())
}
