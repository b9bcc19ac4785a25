//! `resir validate`.

use std::io::Write;

use anyhow::{Result, ensure};
use rand_core::Rng;
use rayon::prelude::*;
use resir::{Cdf, Scheme};
use resir_host::{Check, validate};

use crate::names::SCHEMES;

#[derive(clap::Args)]
pub struct Options {
    /// Seeds the generators
    #[arg(long, default_value_t = 1)]
    seed: u64,
}

/// Draws ancestors from a CDF.
type Fault = fn(&Cdf<64>, &mut dyn Rng, &mut [usize]);

/// Samplers that are each wrong in one small way.
const FAULTS: [(&str, Scheme, Fault); 4] = [
    ("a biased offset", Scheme::Systematic, |cdf, rng, slots| {
        let word = rng.next_u32() / 20 * 19;
        systematic(cdf, slots, word);
    }),
    ("a shifted boundary", Scheme::Multinomial, |cdf, rng, slots| {
        // Particle 20 gets 0.2% of the probability from the particles after it.
        let mut pick = || {
            let word = rng.next_u32();
            let earlier = lookup(cdf, word.saturating_sub(u32::MAX / 500));
            if earlier == 20 { earlier } else { lookup(cdf, word) }
        };
        slots.fill_with(&mut pick);
    }),
    ("a wrong partner", Scheme::Antithetic, |cdf, rng, slots| {
        // Every count and every marginal is still right.
        cdf.resample(Scheme::Antithetic, rng, slots).expect("the CDF is set");
        slots.swap(0, 1);
    }),
    ("one uniform for all strata", Scheme::LatinHypercube, |cdf, rng, slots| {
        let word = rng.next_u32();
        systematic(cdf, slots, word);
    }),
];

fn lookup(cdf: &Cdf<64>, word: u32) -> usize {
    cdf.lookup(word).expect("the CDF is set")
}

fn systematic(cdf: &Cdf<64>, slots: &mut [usize], offset: u32) {
    let n = slots.len() as u64;
    for (k, slot) in (0u64..).zip(slots) {
        *slot = lookup(cdf, ((k << 32 | u64::from(offset)) / n) as u32);
    }
}

impl Options {
    pub fn run(&self, out: &mut impl Write) -> Result<()> {
        let kernel = SCHEMES.par_iter().map(|&(name, scheme)| {
            let draw = |cdf: &Cdf<64>, rng: &mut dyn Rng, slots: &mut [usize]| {
                cdf.resample(scheme, rng, slots).expect("the CDF is set");
            };
            (name, self.check(scheme, draw))
        });
        let faulty =
            FAULTS.par_iter().map(|&(name, scheme, fault)| (name, self.check(scheme, fault)));
        report(&kernel.collect::<Vec<_>>(), &faulty.collect::<Vec<_>>(), out)
    }

    fn check(
        &self,
        scheme: Scheme,
        draw: impl Fn(&Cdf<64>, &mut dyn Rng, &mut [usize]),
    ) -> Vec<Check> {
        let mut cdf = Cdf::new();
        validate(scheme, self.seed, |weights, rng, slots| {
            cdf.set_weights(weights).expect("the harness's weights are valid");
            draw(&cdf, rng, slots);
        })
    }
}

type Checks<'a> = [(&'a str, Vec<Check>)];

fn report(kernel: &Checks<'_>, faulty: &Checks<'_>, out: &mut impl Write) -> Result<()> {
    let mut lines = Vec::new();
    let (mut total, mut failed, mut missed) = (0, 0, 0);
    for (name, checks) in kernel {
        lines.extend(checks.iter().map(|check| format!("{name:12} {check}")));
        total += checks.len();
        failed += checks.iter().filter(|check| !check.passed()).count();
    }
    lines.push("\nPlanted faults, each with the first check that catches it:".into());
    for (name, checks) in faulty {
        let catch = checks.iter().find(|check| !check.passed());
        missed += usize::from(catch.is_none());
        lines.push(catch.map_or(format!("{name}: MISSED"), |check| {
            format!("{name}: caught\n{:12} {check}", "")
        }));
    }
    let written = writeln!(out, "{}\n", lines.join("\n"));
    // A closed pipe must not hide a failure.
    ensure!(
        failed + missed == 0,
        "{failed} of {total} checks failed, and {missed} planted faults were missed"
    );
    written?;
    Ok(writeln!(
        out,
        "All {total} checks passed, and all {} planted faults were caught.",
        faulty.len()
    )?)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_failed_check_or_a_missed_fault_is_an_error() {
        let (name, scheme, fault) = FAULTS[0];
        let bad = [(name, Options { seed: 1 }.check(scheme, fault))];
        assert!(report(&[], &bad, &mut Vec::new()).is_ok());
        assert!(report(&bad, &[], &mut Vec::new()).is_err());
        assert!(report(&[], &[(name, Vec::new())], &mut Vec::new()).is_err());
    }
}
