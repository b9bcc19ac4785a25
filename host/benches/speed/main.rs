//! resir against its strongest peers.
//!
//! `cargo bench --bench speed -- [WORD...]` prints the tables of docs/performance.md, or those of
//! their cells whose table, row and column have every word; `a,b` stands for either. `--data=FOLDER`
//! names the real logs, by an absolute path. Without it, the table *Logs* has their simulated twins.

mod filter;
mod indices;
mod logs;
mod peers;
mod race;
mod steps;
mod textbook;
mod tracker;

use indicatif::ProgressIterator;
use race::Results;
use resir::backends::Backend;

/// Each adds one pass to its tables.
const GROUPS: &[fn(&mut Results)] =
    &[logs::pass, tracker::pass, filter::pass, steps::pass, indices::pass];

fn main() {
    // A shared machine is busy for seconds at a time, so each cell is spread over the whole run.
    const PASSES: usize = 7;
    let mut results = Results::default();
    for _ in (0..PASSES).progress() {
        GROUPS.iter().for_each(|pass| pass(&mut results));
    }

    let backend = format!("{:?}", Backend::detect());
    println!("The back end is {}.", backend.split('(').next().unwrap_or_default());
    println!("A cell has resir's median time for each particle, then the median of the strongest");
    println!("peer's time over resir's, then that peer. A loss is in bold.");
    results.print();
}
