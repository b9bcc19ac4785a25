//! The grid's exponential on a block, in stages that any 128-bit vector unit can run.
//!
//! The products of the cubic fit 16-bit lanes. What such a unit cannot do, looking up and shifting
//! each lane by its own amount, comes from two tables with an entry for each eighth of an octave.

use crate::arch::shape::BLOCK;
use crate::grid::FINE_BITS;
use crate::math::exp::{EIGHTHS, FACTOR_LOGS, FACTORS, FAR, HALF, LN_2, SIXTH};

/// The distance at which to stop, give or take a 64th: every mass from there on is zero.
pub(super) const LAST: u32 = FAR - (1 << 19);

/// More than the eighths in any distance.
const ENTRIES: usize = 512;

struct Tables {
    /// The distance from which the cubic takes over.
    starts: [u32; ENTRIES],
    /// The exponential there, with 39 fraction bits.
    factors: [u64; ENTRIES],
}

static TABLES: Tables = {
    let (mut tables, mut i) = (Tables { starts: [0; ENTRIES], factors: [0; ENTRIES] }, 0);
    while i < ENTRIES {
        tables.starts[i] = (i / 8) as u32 * LN_2 + FACTOR_LOGS[i % 8];
        tables.factors[i] = (FACTORS[i % 8] as u64) << 32 >> (i / 8);
        i += 1;
    }
    tables
};

/// The masses at these distances, which are under [`FAR`]. It works in `series` and `eighths`.
#[inline(always)]
pub(super) fn masses(
    series: &mut [u32; BLOCK],
    eighths: &mut [u16; BLOCK],
    fine: bool,
) -> impl Iterator<Item = u64> {
    let high = |a: u16, b: u16| ((u32::from(a) * u32::from(b)) >> 16) as u16;
    for (eighths, distance) in eighths.iter_mut().zip(&*series) {
        *eighths = ((distance << 3) as i32 >> 16) as u16;
    }
    for eighths in &mut *eighths {
        *eighths = (high(*eighths, EIGHTHS as u16) + 64) >> 7;
    }
    let (mut starts, mut curves) = ([0; BLOCK], [0u16; BLOCK]);
    for (start, &eighths) in starts.iter_mut().zip(&*eighths) {
        *start = TABLES.starts[usize::from(eighths) % ENTRIES];
    }
    for ((curve, r), &start) in curves.iter_mut().zip(&mut *series).zip(&starts) {
        *r = r.wrapping_sub(start);
        *curve = ((*r << 11) as i32 >> 16) as u16;
    }
    for curve in &mut curves {
        let short = *curve as i16;
        let twice = short.unsigned_abs() << 1;
        let slope = (HALF as u16).wrapping_sub(((i32::from(short) * SIXTH) >> 16) as u16);
        *curve = high(high(twice, twice), slope);
    }
    for (r, &curve) in series.iter_mut().zip(&curves) {
        *r = ((1 << 24) + u32::from(curve)).wrapping_sub(*r);
    }
    series.iter().zip(&*eighths).map(move |(&series, &eighths)| {
        if fine {
            let significand = series * FACTORS[usize::from(eighths) % 8];
            return (u64::from(significand) << FINE_BITS).wrapping_shr((eighths / 8).into());
        }
        (u64::from(series) * TABLES.factors[usize::from(eighths) % ENTRIES]) >> 32
    })
}
