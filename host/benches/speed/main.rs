//! resir against its peers, from raw weights to indices.
//!
//! `cargo bench --bench speed -- [WORD...]` prints a Markdown table of the rows that contain
//! every word; `a,b` stands for either.

mod peers;
mod race;

use std::hint::black_box;

use indicatif::ProgressIterator;
use peers::{Real, Resampler};
use race::Results;
use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;
use rand_distr::StandardNormal;
use resir::Scheme::{self, *};
use resir::backends::Backend;
use resir::{Encoding, Index, Key, Log, SliceCdf, Weights};

const SIZES: [usize; 4] = [256, 1024, 16_384, 1 << 20];
const MAIN: [Scheme; 3] = [Systematic, LatinHypercube, Multinomial];
const ALL: [Scheme; 6] = [Systematic, LatinHypercube, Multinomial, Antithetic, Residual, Ssp];

/// One row of the table.
#[derive(Clone, Copy)]
struct Case {
    name: &'static str,
    scheme: Scheme,
    len: usize,
    n: usize,
    /// The standard deviation of the log-weights.
    spread: f64,
    logs: bool,
    backend: Backend,
}

impl Case {
    fn new(name: &'static str, scheme: Scheme, len: usize) -> Self {
        Self { name, scheme, len, n: len, spread: 1.0, logs: false, backend: Backend::detect() }
    }

    /// Enough different vectors that no branch predictor can learn them.
    fn inputs<F: Real>(&self) -> Vec<Vec<F>> {
        let mut rng = ChaCha8Rng::seed_from_u64(0);
        let mut weight = || {
            let log = self.spread * rng.sample::<f64, _>(StandardNormal);
            F::of(if self.logs { log } else { log.exp() })
        };
        let vectors = ((1 << 18) / self.len).max(2);
        (0..vectors).map(|_| (0..self.len).map(|_| weight()).collect()).collect()
    }

    fn resir<E: Encoding, I: Index + Default + 'static>(self) -> Resampler<E::Stored> {
        let (mut storage, mut out) = (vec![0; self.len], vec![I::default(); self.n]);
        Box::new(move |weights, rng| {
            let out = black_box(&mut out);
            if let Multinomial | Antithetic = self.scheme {
                let mut cdf = SliceCdf::new(&mut storage);
                self.backend.set::<E>(&mut cdf, weights).unwrap();
                cdf.resample(self.scheme, rng, out).unwrap();
            } else {
                self.backend
                    .weights::<E>(weights)
                    .unwrap()
                    .resample(self.scheme, rng, out)
                    .unwrap();
            }
        })
    }

    fn run<F: Real, I: Index + Default + 'static>(self, results: &mut Results)
    where
        Log<F>: Encoding<Stored = F>,
    {
        self.against_peers(
            results,
            if self.logs { self.resir::<Log<F>, I>() } else { self.resir::<F, I>() },
        );
    }

    /// Orders by fresh Gaussian states on every call. The peers do no ordering.
    fn run_ordered<const D: usize>(self, results: &mut Results)
    where
        [f32; D]: Key,
    {
        let mut rng = ChaCha8Rng::seed_from_u64(2);
        let states: Vec<[f32; D]> = (0..self.len.max(1 << 18))
            .map(|_| std::array::from_fn(|_| rng.sample(StandardNormal)))
            .collect();
        let (mut scratch, mut out, mut turn) = (vec![0; 2 * self.len], vec![0u32; self.n], 0);
        self.against_peers::<f32>(
            results,
            Box::new(move |weights, rng| {
                turn = (turn + 1) % (states.len() / self.len);
                let states = &states[turn * self.len..][..self.len];
                let weights = Weights::new(weights).unwrap();
                weights
                    .resample_ordered(
                        self.scheme,
                        states,
                        |x| *x,
                        &mut scratch,
                        rng,
                        black_box(&mut out),
                    )
                    .unwrap();
            }),
        );
    }

    fn against_peers<F: Real>(self, results: &mut Results, ours: Resampler<F>) {
        let label = format!("| {} | {:?} | {} | {} |", self.name, self.scheme, self.len, self.n);
        if !std::env::args()
            .skip(1)
            .all(|word| word.starts_with("--") || word.split(',').any(|word| label.contains(word)))
        {
            return;
        }
        let mut copy = vec![F::zero(); self.len];
        let copy: Resampler<F> =
            Box::new(move |weights, _| black_box(&mut copy).copy_from_slice(weights));
        let (names, peers): (Vec<_>, Vec<_>) =
            peers::peers(self.scheme, self.len, self.n).into_iter().unzip();
        let peers = peers
            .into_iter()
            .map(|peer| if self.logs { peers::from_logs(peer, self.len) } else { peer });
        let mut contestants: Vec<_> = [ours, copy].into_iter().chain(peers).collect();

        results.race(label, names, &self.inputs(), &mut contestants);
    }
}

fn main() {
    // A shared machine is busy for seconds at a time, so each row is spread over the whole run.
    const PASSES: usize = 12;
    let mut results = Results::default();
    (0..PASSES).progress().for_each(|_| pass(&mut results));

    let backend = format!("{:?}", Backend::detect());
    println!(
        "Best ns per weight, on the {} back end.",
        backend.split('(').next().unwrap_or_default()
    );
    println!(
        "A ratio is the fastest peer's time over resir's: best over best, then the median round.\n"
    );
    results.print();
}

fn pass(results: &mut Results) {
    for scheme in ALL {
        SIZES.into_iter().for_each(|len| Case::new("f32", scheme, len).run::<f32, u32>(results));
    }
    for len in SIZES {
        Case { logs: true, ..Case::new("f32 logs", LatinHypercube, len) }.run::<f32, u32>(results);
    }
    for scheme in [Systematic, LatinHypercube, Residual, Ssp] {
        [100_000, 1_000_000]
            .into_iter()
            .for_each(|len| Case::new("scaling", scheme, len).run::<f32, u32>(results));
    }
    let mut each = |schemes: &[Scheme], name, run: fn(Case, &mut Results)| {
        schemes.iter().for_each(|&scheme| run(Case::new(name, scheme, 16_384), results));
    };
    each(&MAIN, "f64", Case::run::<f64, u32>);
    each(&MAIN, "f64 logs", |case, results| Case { logs: true, ..case }.run::<f64, u32>(results));
    each(&MAIN, "usize output", Case::run::<f32, usize>);
    each(&ALL, "equal", |case, results| Case { spread: 0.0, ..case }.run::<f32, u32>(results));
    each(&MAIN, "skewed", |case, results| Case { spread: 3.0, ..case }.run::<f32, u32>(results));
    each(&ALL, "degenerate", |case, results| {
        Case { spread: 12.0, ..case }.run::<f32, u32>(results)
    });
    each(&MAIN, "portable", |case, results| {
        Case { backend: Backend::Portable, ..case }.run::<f32, u32>(results)
    });
    each(&[LatinHypercube], "portable logs", |case, results| {
        Case { backend: Backend::Portable, logs: true, ..case }.run::<f32, u32>(results);
    });
    each(&ALL, "paper", |case, results| {
        Case { len: 20_000, n: 1000, ..case }.run::<f32, u32>(results)
    });
    each(&MAIN, "upsampling", |case, results| {
        Case { len: 4096, n: 65_536, ..case }.run::<f32, u32>(results)
    });
    each(&MAIN, "tiny", |case, results| Case { len: 16, n: 16, ..case }.run::<f32, u32>(results));
    for len in [1024, 16_384] {
        Case::new("ordered, 1-D", LatinHypercube, len).run_ordered::<1>(results);
        Case::new("ordered, 2-D", LatinHypercube, len).run_ordered::<2>(results);
        Case::new("ordered, 8-D", LatinHypercube, len).run_ordered::<8>(results);
    }
}
