//! `resir validate`.

use std::io::Write;

use anyhow::{Result, ensure};
use rand_core::Rng;
use rayon::prelude::*;
use resir::{Cdf, Scheme};
use resir_host::{Check, GROUPS, validate};

use crate::names::SCHEMES;
use crate::report::Seed;

#[derive(clap::Args)]
pub struct Options {
    #[command(flatten)]
    seed: Seed,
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
        let mut sections =
            vec![Section { title: None, sound: kernel.collect(), faulty: faulty.collect() }];
        sections.par_extend(GROUPS.par_iter().map(|group| {
            let [sound, faulty] = [group.sound, group.faulty].map(|subjects| {
                subjects.par_iter().map(|&(name, check)| (name, check(self.seed.value))).collect()
            });
            Section { title: Some(group.title), sound, faulty }
        }));
        report(&sections, out)
    }

    fn check(
        &self,
        scheme: Scheme,
        draw: impl Fn(&Cdf<64>, &mut dyn Rng, &mut [usize]),
    ) -> Vec<Check> {
        let mut cdf = Cdf::new();
        validate(scheme, self.seed.value, |weights, rng, slots| {
            cdf.set_weights(weights).expect("the harness's weights are valid");
            draw(&cdf, rng, slots);
        })
    }
}

/// The checks on each subject of a group. The schemes come first, with no title.
struct Section {
    title: Option<&'static str>,
    sound: Vec<(&'static str, Vec<Check>)>,
    faulty: Vec<(&'static str, Vec<Check>)>,
}

fn report(sections: &[Section], out: &mut impl Write) -> Result<()> {
    let mut lines = Vec::new();
    let (mut all_checks, mut all_failed, mut all_missed) = (0, 0, 0);
    for Section { title, sound, faulty } in sections {
        lines.extend(title.map(|title| format!("\n== {title} ==\n")));
        let (mut total, mut failed, mut missed) = (0, 0, 0);
        for (name, checks) in sound {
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
        if failed + missed == 0 {
            let faults = match faulty.len() {
                1 => "the planted fault was".into(),
                count => format!("all {count} planted faults were"),
            };
            lines.push(format!("\nAll {total} checks passed, and {faults} caught."));
        }
        all_checks += total;
        all_failed += failed;
        all_missed += missed;
    }
    let written = writeln!(out, "{}", lines.join("\n"));
    // A closed pipe must not hide a failure.
    ensure!(
        all_failed + all_missed == 0,
        "{all_failed} of {all_checks} checks failed, and {all_missed} planted faults were missed"
    );
    Ok(written?)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_failed_check_or_a_missed_fault_in_any_section_is_an_error() {
        let (name, scheme, fault) = FAULTS[0];
        let bad = vec![(name, Options { seed: Seed { value: 1 } }.check(scheme, fault))];
        let passes = |sound, faulty| {
            let good = || Section { title: None, sound: Vec::new(), faulty: bad.clone() };
            report(&[good(), Section { title: None, sound, faulty }, good()], &mut Vec::new())
                .is_ok()
        };
        assert!(passes(Vec::new(), bad.clone()));
        assert!(!passes(bad.clone(), Vec::new()));
        assert!(!passes(Vec::new(), vec![(name, Vec::new())]));
    }
}
