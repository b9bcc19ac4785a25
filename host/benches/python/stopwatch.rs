//! resir's half of the Python scripts here, which start it and talk to it over pipes.
//!
//! A request is a line `SCHEME N VECTORS`, then that many vectors of N native `f64` weights. The
//! reply is the seconds taken to resample each vector once.
//!
//! To a line `MODEL N RUNS` it replies with the seconds taken to filter so many times, then a line
//! for each run: its log-likelihood and its filtered means.

use std::hint::black_box;
use std::io::{self, BufRead, Read};
use std::time::Instant;

use anyhow::{Result, bail};
use rand_core::SeedableRng;
use rand_xorshift::XorShiftRng;
use resir::{Scheme, SliceCdf, Weights};
use resir_host::models::{Nile, Robot, stratified};
use resir_host::tracking::model::Model;

fn filter<const D: usize, M: Model<D, Real = f32> + Default>(
    len: usize,
    runs: usize,
    rng: &mut XorShiftRng,
) -> Result<()> {
    let (model, start) = (M::default(), Instant::now());
    let tracks = (0..runs).map(|_| stratified(&model, len, rng, |noise| noise.normal()));
    let tracks = tracks.collect::<Result<Vec<_>, _>>()?;
    println!("{}", start.elapsed().as_secs_f64());
    for track in tracks {
        let means: String = track.means.iter().map(|mean| format!(" {mean}")).collect();
        println!("{}{means}", track.log_likelihood);
    }
    Ok(())
}

fn main() -> Result<()> {
    let mut input = io::stdin().lock();
    let mut rng = XorShiftRng::seed_from_u64(1);
    while let Some(line) = input.by_ref().lines().next().transpose()? {
        let [scheme, len, vectors] = line.split(' ').collect::<Vec<_>>()[..] else {
            bail!("{line:?} is not a request");
        };
        let len: usize = len.parse()?;
        let scheme = match scheme {
            "nile" | "robot" => {
                let run = if scheme == "nile" { filter::<1, Nile> } else { filter::<2, Robot> };
                run(len, vectors.parse()?, &mut rng)?;
                continue;
            }
            "systematic" => Scheme::Systematic,
            "stratified" => Scheme::LatinHypercube,
            "multinomial" => Scheme::Multinomial,
            "residual" => Scheme::Residual,
            "ssp" => Scheme::Ssp,
            _ => bail!("{scheme:?} is not a scheme"),
        };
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
