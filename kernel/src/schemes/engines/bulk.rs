//! Reading masses and writing offspring a block at a time.

use core::ops::Range;

use crate::arch::{BLOCK, Backend, FRACTION, RUN, SPAN, Scale, with_block};
use crate::base::{Index, Surely, Unsigned};
use crate::schemes::masses::{Masses, Origin};
use crate::schemes::sink::Sink;
use crate::schemes::sums::split;

/// The indices of each block of `len` masses.
#[inline(always)]
pub(super) fn blocks(len: usize) -> impl Iterator<Item = Range<usize>> {
    (0..len.div_ceil(BLOCK)).map(move |i| i * BLOCK..len.min((i + 1) * BLOCK))
}

/// Visits the masses in runs, each with its first index: blocks, or else one by one.
#[inline(always)]
pub(crate) fn for_each_run<M: Masses>(masses: &M, mut visit: impl FnMut(usize, &[u64])) {
    let backend = masses.outline().backend;
    if !backend.uses_blocks() {
        return masses.iter_from(0).enumerate().for_each(|(index, mass)| visit(index, &[mass]));
    }
    let (mut run, mut each) = ([0; BLOCK], masses.iter_from(0));
    for Range { start, end } in blocks(masses.outline().len) {
        if let Some(Origin::Grid(grid)) = masses.origin()
            && M::STEADY
        {
            with_block(grid, start, |weights| backend.masses(grid, weights, &mut run));
        } else {
            run.iter_mut().zip(&mut each).for_each(|(slot, mass)| *slot = mass);
        }
        visit(start, run.get(..end - start).surely().unwrap_or_default());
    }
}

/// [`Backend::estimate`] for the block from `start`. Positions stay level past the last mass.
#[inline(always)]
pub(super) fn estimate(
    backend: Backend,
    masses: &impl Masses,
    start: usize,
    scale: Scale,
    positions: &mut [u32; BLOCK],
    meanwhile: impl FnMut(),
) -> u64 {
    match masses.origin().surely() {
        Some(Origin::Grid(grid)) => with_block(
            grid,
            start,
            #[inline(always)]
            |weights| backend.estimate(grid, weights, scale, positions, meanwhile),
        ),
        Some(Origin::Sums(sums)) => {
            let (before, sums) = split(sums, start);
            let all = sums.get(BLOCK - 1).copied().unwrap_or(masses.total()) - before;
            let shift = |sum: u64| (sum.wrapping_shl(scale.shift) >> 32) as u32;
            positions.iter_mut().zip(sums).for_each(|(slot, &sum)| *slot = shift(sum - before));
            positions.get_mut(sums.len()..).unwrap_or_default().fill(shift(all));
            scale.stretch(positions);
            all
        }
        None => 0,
    }
}

/// The indices and masses of a block whose [`estimate`] gave this `sum`, read again.
#[inline(always)]
pub(super) fn reread<M: Masses>(
    masses: &M,
    block: Range<usize>,
    mut sum: u64,
) -> impl Iterator<Item = (usize, u64)> {
    let (start, last) = (block.start, block.end - 1);
    block.zip(masses.iter_from(start)).map(move |(index, mut mass)| {
        // The blocks after this one count on its sum.
        if !M::STEADY {
            mass = if index == last { sum } else { mass.min(sum) };
            sum -= mass;
        }
        (index, mass)
    })
}

/// Scratch for [`write`], all zero between calls.
pub(super) type Marks = [u8; SPAN + RUN];

/// Gives a block its offspring: those of parent `first + i` end at slot
/// `base + (ends[i] >> FRACTION)`.
#[inline(always)]
pub(super) fn write<S: Sink>(
    backend: Backend,
    first: usize,
    base: u32,
    ends: &[u32; BLOCK],
    marks: &mut Marks,
    sink: &mut S,
) {
    let (start, end) = (sink.filled() - base, ends[BLOCK - 1] >> FRACTION);
    let out = sink.claim(first, end - start);
    if S::COUNTS {
        let mut before = start;
        for (count, end) in out.iter_mut().zip(ends.iter().map(|end| end >> FRACTION)) {
            *count = Unsigned::narrow((end - core::mem::replace(&mut before, end)) as usize);
        }
    } else if !backend.search_ends(ends, start..end, first as u32, out) {
        mark(ends, marks);
        carry(backend, first as u32, marks, start as usize..end as usize, out);
    }
}

/// Marks the slot at which each parent takes over. Not inlined, because with AVX2 the compiler
/// would turn these stores into slower ones.
#[inline(never)]
fn mark(ends: &[u32; BLOCK], marks: &mut Marks) {
    for (i, &end) in ends.iter().enumerate() {
        marks[(end >> FRACTION) as usize] = i as u8 + 1;
    }
}

/// Carries the marks forward into ancestors, with no branch on a count, and clears them.
#[inline(always)]
fn carry<I: Index>(
    backend: Backend,
    first: u32,
    marks: &mut Marks,
    Range { start, end }: Range<usize>,
    mut slots: &mut [I],
) {
    let runs = marks.get_mut(start..).surely().unwrap_or_default().as_chunks_mut::<RUN>().0;
    let mut floor = 0;
    for run in runs.iter_mut().take((end - start) / RUN + 1) {
        let run = core::mem::take(run);
        // A whole run may pass the block's end. The next block overwrites the excess.
        if let Some(whole) = slots.split_off_mut(..RUN).and_then(|run| run.first_chunk_mut()) {
            floor = backend.carry_marks(run, floor, first, whole);
        } else if !slots.is_empty() {
            let mut last = [I::narrow(0); RUN];
            backend.carry_marks(run, floor, first, &mut last);
            let rest = core::mem::take(&mut slots);
            rest.iter_mut().zip(last).for_each(|(slot, parent)| *slot = parent);
        }
    }
}
