//! Vectors for Pareto k, tempering and conditional resampling. No input is rounded.

use rand_core::Rng;
use resir::{Encoding, Error, Real, Scheme, Tempering, Weights};

use super::{Call, LEN, Run};

pub(super) const VECTORS: [(&str, Call); 12] = [
    ("pareto-f32", |run| run.pareto_plain(|word| f32::from_bits(0x3f80_0000 + (word >> 5)))),
    ("pareto-subnormal", |run| run.pareto_plain(|word| f32::from_bits(heavy(word)))),
    ("pareto-f64", |run| run.pareto_plain(|word| f64::from_bits(u64::from(word) << 30))),
    ("pareto-integers", |run| {
        run.pareto_plain(heavy)?;
        run.pareto_plain(|word| word.leading_zeros() as u16)?;
        run.pareto_plain(|_| 3u16)
    }),
    ("pareto-logs", |run| {
        let (singles, doubles): ([_; LEN], [_; LEN]) = (run.draw(level), run.draw(f64::from));
        run.pareto(Weights::from_logs(&singles)?)?;
        run.pareto(Weights::from_logs(&doubles)?)?;
        run.pareto(Weights::from_logs(&singles.map(f64::from))?)
    }),
    ("tempering-f32", |run| run.tempering(|word| level(word) * 64.0, |log| log.to_bits().into())),
    ("tempering-f64", |run| {
        run.tempering(|word| f64::from_bits(0xffe << 52 | u64::from(word) << 20), f64::to_bits)
    }),
    ("conditional-multinomial", |run| run.conditional(Scheme::Multinomial)),
    ("conditional-antithetic", |run| run.conditional(Scheme::Antithetic)),
    ("conditional-lhs", |run| run.conditional(Scheme::LatinHypercube)),
    ("conditional-systematic", |run| run.conditional(Scheme::Systematic)),
    ("pareto-limit", |run| {
        let scratch = &mut [0; 3 * LEN.isqrt() + 4];
        let (tailed, mut even): ([_; LEN], _) = (run.draw(heavy), [7u32; LEN]);
        run.add(Weights::new(&tailed)?.pareto_k_limit(scratch)?.to_bits());
        run.add(Weights::new(&even)?.pareto_k_limit(scratch)?.to_bits());
        even[9] = 1000;
        run.add(Weights::new(&even)?.pareto_k(scratch)?.map_or(1, f64::to_bits));
        Ok(())
    }),
];

/// Under 2^22, with a tail whose k is 1.
fn heavy(word: u32) -> u32 {
    (1 << 22) / (2 + (word >> 20))
}

/// From -16 to 0, or now and then −∞.
fn level(word: u32) -> f32 {
    if word % 16 == 1 { f32::NEG_INFINITY } else { -((word >> 8) as f32) / (1 << 20) as f32 }
}

impl Run {
    #[inline(never)]
    fn pareto_plain<W: resir::Weight>(&mut self, weight: fn(u32) -> W) -> Result<(), Error> {
        let weights: [W; LEN] = self.draw(weight);
        self.pareto(Weights::new(&weights)?)
    }

    #[inline(never)]
    fn pareto<E: Encoding>(&mut self, weights: Weights<'_, E>) -> Result<(), Error> {
        let (scratch, mut logs) = (&mut [0; 3 * LEN.isqrt() + 4], [0f64; LEN]);
        let ks = [weights.pareto_k(scratch)?, weights.pareto_smooth(scratch, &mut logs)?];
        self.add_all(ks.map(|k| k.map_or(1, f64::to_bits)));
        self.add_all(logs.iter().map(|log| log.to_bits()));
        Ok(())
    }

    #[inline(never)]
    fn tempering<F: Real>(&mut self, log: fn(u32) -> F, bits: fn(F) -> u64) -> Result<(), Error> {
        let (mut particles, mut counts): ([u32; 40], _) = (self.draw(|word| word), [0u16; 40]);
        let (mut logs, mut scratch) = (particles.map(log), [log(0); 40]);
        self.add(resir::next_exponent(0.375, 0.875, &logs, &mut scratch)?.to_bits());
        self.add_all(scratch.map(bits));
        let mut sampler = Tempering::new(0.5, &mut scratch, &mut counts);
        while let Some(exponent) = sampler.advance(&mut self.rng, &mut particles, &mut logs)? {
            self.add_all([exponent, sampler.log_evidence()].map(f64::to_bits));
            self.add_all(particles);
            // Clearing bits stands in for a move.
            particles.iter_mut().for_each(|word| *word &= self.rng.next_u32());
            logs = particles.map(log);
        }
        Ok(())
    }

    #[inline(never)]
    fn conditional(&mut self, scheme: Scheme) -> Result<(), Error> {
        let mut logs: [f32; LEN] = self.draw(level);
        // The last of these has no mass.
        let survivors = [(0, -1.0), (70, 1.0), (71, -9.0), (LEN - 1, -99.0)];
        let (mut scratch, mut ancestors) = ([0; LEN], [0u16; 201]);
        for (survivor, log) in survivors.into_iter().cycle().take(12) {
            logs[survivor] = log;
            let slot = Weights::from_logs(&logs)?.resample_conditional(
                scheme,
                survivor,
                &mut scratch,
                &mut self.rng,
                &mut ancestors,
            )?;
            self.add(slot as u64);
            self.add_all(ancestors);
        }
        Ok(())
    }
}
