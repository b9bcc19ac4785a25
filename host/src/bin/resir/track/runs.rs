//! The seeded runs of one case.

use anyhow::Result;
use rand::SeedableRng;
use rand_xorshift::XorShiftRng;
use rayon::prelude::*;
use resir_host::tracking::{Method, Scene, Setup, Track, Trial};

use super::figures::{Figures, Score};
use crate::report::Seed;

/// A generator for each job and run, so that no figure depends on what else is asked for.
pub fn rng(seed: Seed, job: &str, run: u32) -> XorShiftRng {
    let hash = job.bytes().fold(0u64, |hash, byte| hash.wrapping_mul(257) ^ u64::from(byte));
    XorShiftRng::from_rng(&mut seed.stream(hash << 20 | u64::from(run)))
}

pub struct Runs<'a> {
    pub label: &'a str,
    pub trial: &'a Trial,
    /// At least two.
    pub count: u32,
    pub seed: Seed,
}

impl Runs<'_> {
    /// The track of a textbook filter with this many particles.
    pub fn reference(&self, len: u32) -> Result<Track> {
        let setup = Setup::new(Method::Textbook, len as usize);
        Ok(self.trial.run(setup, self.scene(0), &mut self.rng("reference", 0))?.track())
    }

    pub fn measure(&self, setup: Setup<'_>, reference: Option<&Track>) -> Result<Figures> {
        let Setup { method, len, .. } = setup;
        let score = |number| {
            let rng = &mut self.rng(&format!("{len} {method:?}"), number);
            Ok(Score::of(&self.trial.run(setup, self.scene(number), rng)?, self.trial, reference))
        };
        let count = if method == Method::Ekf && !self.trial.varies { 1 } else { self.count };
        let scores = (0..count).into_par_iter().map(score).collect::<Result<Vec<_>>>()?;
        Ok(Figures::of(method, self.trial, &scores))
    }

    fn scene(&self, number: u32) -> Scene {
        Scene {
            place: f64::from(number) / f64::from(self.count - 1),
            rng: self.rng("scene", number),
        }
    }

    fn rng(&self, job: &str, number: u32) -> XorShiftRng {
        rng(self.seed, &format!("{} {job}", self.label), number)
    }
}
