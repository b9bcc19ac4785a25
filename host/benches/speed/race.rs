//! Interleaved timing: contestants take turns, so that noise falls on all alike.

use std::hint::black_box;
use std::time::Instant;

use rand_core::SeedableRng;
use rand_xorshift::XorShiftRng;

use crate::peers::Resampler;

/// Each contestant's time in ns for each weight, in each round.
type Rounds = Vec<Vec<f64>>;

/// The rounds so far for each row of the table.
#[derive(Default)]
pub struct Results(Vec<(String, Vec<&'static str>, Rounds)>);

impl Results {
    /// Adds rounds to a row. The contestants are resir, a plain copy, and the peers named.
    /// A turn is one pass over all `inputs`.
    pub fn race<F>(
        &mut self,
        label: String,
        peers: Vec<&'static str>,
        inputs: &[Vec<F>],
        contestants: &mut [Resampler<F>],
    ) {
        let weights: usize = inputs.iter().map(Vec::len).sum();
        let mut rng = XorShiftRng::seed_from_u64(1);
        let mut turn = |contestant: &mut Resampler<F>| {
            // Each starts with its buffers mapped and its code in cache.
            contestant(&inputs[inputs.len() - 1], &mut rng);
            let start = Instant::now();
            inputs.iter().for_each(|input| contestant(black_box(input), &mut rng));
            start.elapsed().as_secs_f64() * 1e9 / weights as f64
        };
        let count = if weights > 1 << 20 { 1 } else { 3 };
        let rounds = (0..count).map(|_| contestants.iter_mut().map(&mut turn).collect());
        match self.0.iter_mut().find(|row| row.0 == label) {
            Some(row) => row.2.extend(rounds),
            None => self.0.push((label, peers, rounds.collect())),
        }
    }

    pub fn print(&self) {
        println!("| case | scheme | N | n | resir | ratio | median ratio | peers | copy |");
        println!("| --- | --- | ---: | ---: | ---: | ---: | ---: | --- | ---: |");
        for (label, names, rounds) in &self.0 {
            let best = |i: usize| rounds.iter().map(|round| round[i]).fold(f64::INFINITY, f64::min);
            let mut peers: Vec<_> = names.iter().zip(2..).collect();
            peers.sort_by(|a, b| best(a.1).total_cmp(&best(b.1)));
            let mut ratios: Vec<f64> =
                rounds.iter().map(|round| round[peers[0].1] / round[0]).collect();
            ratios.sort_by(f64::total_cmp);
            let (ratio, median) = (best(peers[0].1) / best(0), ratios[ratios.len() / 2]);
            let listed: Vec<_> =
                peers.iter().map(|&(name, i)| format!("{name} {:.1}", best(i))).collect();
            println!(
                "{label} {:.2} | {ratio:.2} | {median:.2} | {} | {:.2} |",
                best(0),
                listed.join(", "),
                best(1)
            );
        }
    }
}
