//! Prints, for each of the shared pools: the hashes of its ancestors and of its offspring counts,
//! and the bits of its effective sample size. The runner holds them to the oracle.

#![no_std]
#![no_main]

#[path = "../pools.rs"]
mod pools;

use pools::{MOST_WEIGHTS, Pool, hash};
use resir::{Encoding, Weights};

images::logging!();

fn report(pool: &Pool<'_>, weights: Weights<'_, impl Encoding>) {
    let (ancestors, counts) = (&mut [0u16; 8 * MOST_WEIGHTS], &mut [0u16; MOST_WEIGHTS]);
    let (ancestors, counts) = (&mut ancestors[..pool.draws], &mut counts[..pool.values.len()]);
    weights.resample(pool.scheme, &mut pool.generator(), ancestors).unwrap();
    weights.offspring(pool.scheme, pool.draws, &mut pool.generator(), counts).unwrap();
    let [ancestors, counts] = [ancestors, counts].map(|all| hash(all.iter().map(|&x| x.into())));
    defmt::println!("{} {} {}", ancestors, counts, weights.ess().to_bits());
}

#[cfg_attr(target_pointer_width = "32", images::entry)]
#[cfg_attr(target_pointer_width = "64", unsafe(no_mangle))]
fn main() -> ! {
    pools::for_each(|pool| match pool.logs {
        true => report(&pool, Weights::from_logs(pool.values).unwrap()),
        false => report(&pool, Weights::new(pool.values).unwrap()),
    });
    images::exit(0)
}
