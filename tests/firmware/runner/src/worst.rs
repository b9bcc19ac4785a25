//! The bounds on the tracker's work for each call, and their test against a search.

use anyhow::{Context, Result, ensure};

use crate::tracker::Log;

/// A bound is (N + this) (a + b D + c D²) instructions.
const OVERHEAD: u64 = 16;
/// A search that stays under this share of a bound has failed, or the bound is too loose to be of use.
const LEAST_PERCENT: u64 = 10;

/// The a, b and c of a bound.
type Terms = [u64; 3];

struct Bound {
    call: &'static str,
    /// The most calls of the closure, for each particle.
    closures: u64,
    /// On a Cortex-M0, and on a Cortex-M4F.
    terms: [Terms; 2],
}

/// Each is twice what `--thorough` has found, and four times for `modes`, whose dearest inputs are rare.
const BOUNDS: [Bound; 10] = [
    Bound { call: "start", closures: 1, terms: [[2500, 1900, 0], [260, 340, 0]] },
    Bound { call: "predict", closures: 1, terms: [[38000, 38000, 2200], [4000, 290, 220]] },
    Bound {
        call: "Smoother::predict",
        closures: 1,
        terms: [[21000, 77000, 4300], [3900, 1100, 220]],
    },
    Bound { call: "inject", closures: 1, terms: [[18000, 40000, 3800], [2500, 870, 180]] },
    Bound { call: "mean", closures: 0, terms: [[1200, 13000, 0], [23, 240, 0]] },
    Bound { call: "covariance", closures: 0, terms: [[2500, 16000, 110], [19, 430, 3]] },
    Bound { call: "quantile", closures: 0, terms: [[59000, 7200, 0], [3200, 240, 0]] },
    Bound { call: "modes", closures: 0, terms: [[56000, 840, 20000], [0, 21000, 900]] },
    Bound { call: "update_log_likelihood", closures: 1, terms: [[17000, 0, 0], [1200, 0, 0]] },
    Bound { call: "update_reading", closures: 1, terms: [[12000, 12000, 1900], [2000, 0, 190]] },
];

/// What an update may add for each stage after its first.
const STAGE: Bound =
    Bound { call: "stage", closures: 1, terms: [[60000, 46000, 890], [4900, 0, 210]] };

/// What a search found for one call.
struct Found {
    size: u64,
    len: u64,
    /// The stages that the call may take after its first.
    further: u64,
    instructions: u64,
    closures: u64,
}

impl Found {
    fn all(log: &Log, call: &str) -> Result<Vec<Self>> {
        let read = |(sizes, figures): (Vec<u64>, Vec<u64>)| {
            let [size, len, cap] = sizes.try_into().ok()?;
            let [instructions, closures] = figures.try_into().ok()?;
            let further = if call.starts_with("update") { cap - 1 } else { 0 };
            Some(Self { size, len, further, instructions, closures })
        };
        log.lines(call).map(read).collect::<Option<_>>().context("a search's line is malformed")
    }

    fn allowed(&self, [a, b, c]: Terms) -> u64 {
        (self.len + OVERHEAD) * (a + b * self.size + c * self.size * self.size)
    }
}

fn row(name: &str, bound: &Bound, chip: usize, nearest: u64) -> String {
    let ([a, b, c], closures) = (bound.terms[chip], bound.closures);
    format!("| {name} | {a} | {b} | {c} | {closures} | {nearest}% |\n")
}

/// Holds each search in the log to its bound, and returns the table of the bounds.
pub fn table(chip: usize, log: &Log) -> Result<String> {
    let mut table = format!(
        "\n| at most (N + {OVERHEAD}) (a + b D + c D²) | a | b | c | k | found |\n\
         |-|-:|-:|-:|-:|-:|\n"
    );
    let (mut faults, mut nearest_staged) = (String::new(), 0);
    for bound in &BOUNDS {
        let (call, mut nearest) = (bound.call, 0);
        for found in Found::all(log, call)? {
            let Found { size, len, further, instructions, closures } = found;
            let most =
                found.allowed(bound.terms[chip]) + further * found.allowed(STAGE.terms[chip]);
            let most_closures = len * (bound.closures + further * STAGE.closures);
            if instructions > most || closures > most_closures {
                faults += &format!(
                    "{call} {size} {len} {}: {instructions} {closures}, over {most} {most_closures}\n",
                    further + 1
                );
            }
            let nearest = if further == 0 { &mut nearest } else { &mut nearest_staged };
            *nearest = (100 * instructions).div_ceil(most).max(*nearest);
        }
        if nearest < LEAST_PERCENT {
            faults += &format!("the search reached only {nearest}% of the bound on {call}\n");
        }
        table += &row(&format!("`{call}`"), bound, chip, nearest);
    }
    table += &row("each further stage", &STAGE, chip, nearest_staged);
    if nearest_staged < LEAST_PERCENT {
        faults += &format!("the search reached only {nearest_staged}% of the bound on stages\n");
    }
    ensure!(faults.is_empty(), "{table}{faults}");
    Ok(table)
}
