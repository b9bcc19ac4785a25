//! resir's half of `versus_particles.py`, which starts it and talks to it over pipes.
//!
//! A request is a line `SCHEME N VECTORS`, then that many vectors of N native `f64` weights. The
//! reply is the seconds taken to resample each vector once.

use std::hint::black_box;
use std::io::{self, BufRead, Read};
use std::time::Instant;

use anyhow::{Result, bail};
use rand_core::SeedableRng;
use resir::{Scheme, SliceCdf, Weights};

fn main() -> Result<()> {
    let mut input = io::stdin().lock();
    let mut rng = rand_xorshift::XorShiftRng::seed_from_u64(1);
    while let Some(line) = input.by_ref().lines().next().transpose()? {
        let [scheme, len, vectors] = line.split(' ').collect::<Vec<_>>()[..] else {
            bail!("{line:?} is not a request");
        };
        let scheme = match scheme {
            "systematic" => Scheme::Systematic,
            "stratified" => Scheme::LatinHypercube,
            "multinomial" => Scheme::Multinomial,
            "residual" => Scheme::Residual,
            "ssp" => Scheme::Ssp,
            _ => bail!("{scheme:?} is not a scheme"),
        };
        let len: usize = len.parse()?;
        let mut bytes = vec![0; 8 * len * vectors.parse::<usize>()?];
        input.read_exact(&mut bytes)?;
        let weights: Vec<f64> =
            bytes.as_chunks().0.iter().map(|&b| f64::from_ne_bytes(b)).collect();

        let (mut storage, mut ancestors) = (vec![0; len], vec![0usize; len]);
        let mut resample = |weights| {
            if scheme != Scheme::Multinomial {
                return Weights::new(weights)?.resample(
                    scheme,
                    &mut rng,
                    black_box(&mut ancestors),
                );
            }
            let mut cdf = SliceCdf::new(&mut storage);
            cdf.set_weights::<f64>(weights)?;
            cdf.resample(scheme, &mut rng, black_box(&mut ancestors))
        };
        resample(&weights[weights.len() - len..])?;
        let start = Instant::now();
        weights.chunks(len).try_for_each(resample)?;
        println!("{}", start.elapsed().as_secs_f64());
    }
    Ok(())
}
