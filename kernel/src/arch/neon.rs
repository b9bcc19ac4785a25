//! AArch64: the portable routines, but for those in which the compiler leaves a gap. `Backend`
//! documents them.

use core::arch::aarch64::*;
use core::ops::Range;

use bytemuck::must_cast;

use super::moments::Moments;
use super::portable;
pub(super) use super::portable::*;
use super::shape::{BLOCK, FRACTION, RUN, SPAN, Scale};
use crate::base::Index;
use crate::grid::log::ONE;
use crate::grid::rule::Typed;
use crate::grid::{Grid, Rule};
use crate::math::exp::{COARSE_REACH, EIGHTHS, HALF, LN_2, SIXTH, STEPS};

/// The fraction bits in the top half of a position, and those below its top 16.
const SPARE: i32 = FRACTION as i32 - 16;

/// Defines routines that may use NEON's intrinsics.
macro_rules! routines {
    ($($(#[$doc:meta])* $vis:vis fn $name:ident $(<$generic:ident: $bound:path>)?
        ($($argument:ident: $type:ty),*) $(-> $output:ty)? $body:block)*) => {$(
        $(#[$doc])*
        #[inline(always)]
        $vis fn $name $(<$generic: $bound>)? ($($argument: $type),*) $(-> $output)? {
            // SAFETY: this file is built only for targets that have NEON. Each load or store moves
            // 64 bytes, and is given an array of 16 words.
            unsafe { $body }
        }
    )*};
}

#[inline(never)]
pub(super) fn moments<E: Rule, const SQUARES: bool>(grid: &Grid<'_, E>) -> Moments {
    if !is_coarse_f32(grid) {
        return portable::moments::<E, SQUARES>(grid);
    }
    let Moments { total, squares } = add_up(grid);
    Moments { total, squares: if SQUARES { squares } else { 0 } }
}

/// Whether [`masses_of`] serves this grid.
#[inline(always)]
fn is_coarse_f32<E: Rule>(grid: &Grid<'_, E>) -> bool {
    let single = matches!(E::typed(grid.scale, &[]), Typed::F32(..) | Typed::LogF32(..));
    single && !grid.fine && !E::is_tiny(grid.scale)
}

routines! {
    /// As a microcontroller's FPU finds them. If `dealt`, register i has masses i, i + 4 and so on.
    fn masses_of<E: Rule>(grid: &Grid<'_, E>, weights: &[E::Stored; 16], dealt: bool) -> [uint32x4_t; 4] {
        let load = |values: &[f32; 16]| -> [float32x4_t; 4] {
            if dealt { must_cast(vld4q_f32(values.as_ptr())) } else { must_cast(*values) }
        };
        match E::typed(grid.scale, weights) {
            Typed::F32(weights, exponent) => load(weights).map(|four| {
                vcvtq_u32_f32(vmulq_n_f32(four, f32::from_bits((127 + 127 + 31 - exponent) << 23)))
            }),
            Typed::LogF32(logs, origin, height) => load(logs).map(|four| {
                let fixed = vcvtq_s32_f32(vmulq_n_f32(vsubq_f32(four, vdupq_n_f32(origin)), ONE));
                let distances = vsubq_u32(vdupq_n_u32(height), must_cast(fixed));
                exponentials(vminq_u32(distances, vdupq_n_u32(COARSE_REACH)))
            }),
            _ => [vdupq_n_u32(0); 4],
        }
    }

    fn exponentials(distances: uint32x4_t) -> uint32x4_t {
        let eighths = vrshrq_n_u32::<23>(vmulq_n_u32(vshrq_n_u32::<13>(distances), EIGHTHS));
        let (octaves, entries) = (vshrq_n_u32::<3>(eighths), vandq_u32(eighths, vdupq_n_u32(7)));
        let bytes = vmlaq_n_u32(vdupq_n_u32(0x0302_0100), entries, 0x0404_0404);
        let steps = must_cast(vqtbl2q_u8(must_cast(STEPS), must_cast(bytes)));
        let r = must_cast(vsubq_u32(vmlsq_n_u32(distances, octaves, LN_2), vshrq_n_u32::<8>(steps)));
        let short = vshrq_n_s32::<5>(r);
        let slope = vsubq_s32(vdupq_n_s32(HALF), vqdmulhq_n_s32(short, SIXTH << 15));
        let curve = vmulq_s32(vshrq_n_s32::<14>(vmulq_s32(short, short)), slope);
        let series = must_cast(vsraq_n_s32::<16>(vsubq_s32(vdupq_n_s32(1 << 24), r), curve));
        vshlq_u32(vmulq_u32(vandq_u32(steps, vdupq_n_u32(0xff)), series), vnegq_s32(must_cast(octaves)))
    }

    fn add_up<E: Rule>(grid: &Grid<'_, E>) -> Moments {
        let (runs, others) = grid.weights.as_chunks();
        // The sums of the masses, of both halves of their squares, and of the high halves alone.
        let [mut total, mut halves, mut highs] = [[vdupq_n_u64(0); 2]; 3];
        for weights in runs {
            for (i, four) in [0, 1, 0, 1].into_iter().zip(masses_of(grid, weights, false)) {
                total[i] = vpadalq_u32(total[i], four);
                for squares in [vmull_u32(vget_low_u32(four), vget_low_u32(four)), vmull_high_u32(four, four)] {
                    halves[i] = vpadalq_u32(halves[i], must_cast(squares));
                    highs[i] = vsraq_n_u64::<32>(highs[i], squares);
                }
            }
        }
        let [total, halves, highs] = [total, halves, highs].map(|[a, b]| vaddvq_u64(vaddq_u64(a, b)));
        let mut all = Moments { total, squares: (u128::from(highs) << 32) + u128::from(halves - highs) };
        others.iter().for_each(|&weight| all.add::<true>(grid.mass(weight)));
        all
    }

    /// One signed product stretches each mass, if twice the shifted mass fits.
    pub(super) fn positions<E: Rule>(grid: &Grid<'_, E>, weights: &[E::Stored; BLOCK], scale: Scale, positions: &mut [u32; BLOCK], meanwhile: &mut impl FnMut()) -> Option<u64> {
        if !is_coarse_f32(grid) || scale.shift > 30 {
            return None;
        }
        let (shift, factor) = (vdupq_n_s32(scale.shift as i32 - 31), (1 << 30 | scale.fraction >> 2) as i32);
        let (mut total, mut carry, zero) = (vdupq_n_u64(0), vdupq_n_u32(scale.start), vdupq_n_u32(0));
        for (positions, weights) in positions.as_chunks_mut::<16>().0.iter_mut().zip(weights.as_chunks().0) {
            meanwhile();
            let [a, b, c, d] = masses_of(grid, weights, true).map(|four| {
                total = vpadalq_u32(total, four);
                must_cast(vqdmulhq_n_s32(must_cast(vshlq_u32(four, shift)), factor))
            });
            // Sum each lane's four neighbours, sum across the lanes, and work back from there.
            let fours = vaddq_u32(vaddq_u32(a, b), vaddq_u32(c, d));
            let eights = vaddq_u32(fours, vextq_u32::<3>(zero, fours));
            let fourth = vaddq_u32(carry, vaddq_u32(eights, vextq_u32::<2>(zero, eights)));
            let (third, second) = (vsubq_u32(fourth, d), vsubq_u32(fourth, vaddq_u32(c, d)));
            vst4q_u32(positions.as_mut_ptr(), uint32x4x4_t(vsubq_u32(second, b), second, third, fourth));
            carry = vdupq_laneq_u32::<3>(fourth);
        }
        Some(vaddvq_u64(total))
    }

    /// On the top 16 bits of each fraction and each word.
    pub(super) fn pass_probes(ring: &[u32; SPAN + RUN], first: u32, positions: &mut [u32; BLOCK]) -> [u32; 2] {
        let place = |position: u32| first.wrapping_add(position >> FRACTION) as usize % SPAN;
        let (mut nearest, mut latest) = (vdupq_n_u16(u16::MAX), vdupq_n_u16(0));
        for positions in positions.as_chunks_mut::<16>().0 {
            let ([a, b, c, d], low): ([uint32x4_t; 4], _) = (must_cast(*positions), positions[0] >> FRACTION);
            let tops = [(a, b), (c, d)].map(|(a, b)| vuzp2q_u16(must_cast(a), must_cast(b)));
            // Sixteen neighbours are nearly always within a run of the ring.
            let words: [uint16x8_t; 2] = if (positions[15] >> FRACTION).wrapping_sub(low) < RUN as u32 {
                let near = ring[place(positions[0])..].as_chunks::<16>().0;
                let [x, y] = [0, 1].map(|i| vld4q_u8(near[i].as_ptr().cast()));
                let strata = vshrn_high_n_u16::<SPARE>(vshrn_n_u16::<SPARE>(tops[0]), tops[1]);
                let steps = vsubq_u8(strata, vdupq_n_u8(low as u8));
                let bytes = |x, y| vqtbx1q_u8(vqtbl1q_u8(x, steps), y, vsubq_u8(steps, vdupq_n_u8(16)));
                must_cast(vzipq_u8(bytes(x.2, y.2), bytes(x.3, y.3)))
            } else {
                must_cast(positions.map(|position| (ring[place(position)] >> 16) as u16))
            };
            *positions = must_cast([(0, a, b), (1, c, d)].map(|(i, a, b)| {
                let parts = vshrn_high_n_u32::<SPARE>(vshrn_n_u32::<SPARE>(a), b);
                (nearest, latest) = (vminq_u16(nearest, vsubq_u16(words[i], parts)), vmaxq_u16(latest, parts));
                let ends = vmlsq_n_u16(tops[i], vcgtq_u16(parts, words[i]), 1 << SPARE);
                [vshll_n_u16::<16>(vget_low_u16(ends)), vshll_high_n_u16::<16>(ends)]
            }));
        }
        [vminvq_u16(nearest), !vmaxvq_u16(latest)].map(|gap| u32::from(gap.saturating_sub(1)) << SPARE)
    }

    /// A binary search for 16 slots at once. Each of its seven levels is a table of bytes.
    pub(super) fn search_ends<I: Index>(ends: &[u32; BLOCK], span: Range<u32>, first: u32, slots: &mut [I]) {
        // The slots that a byte can number, in whole runs.
        const WINDOW: usize = 240;
        let (first, unzip) = (vdupq_n_u32(first), |a, b| vuzpq_u8(a, b));
        for (start, slots) in span.clone().step_by(WINDOW).zip(slots.chunks_mut(WINDOW)) {
            let [a, b, c, d, e, f, g, h] = [0, 1, 2, 3, 4, 5, 6, 7].map(|i| {
                let [a, b, c, d] = must_cast(ends.as_chunks::<16>().0[i]);
                let tops = |a, b| vqsubq_u16(vuzp2q_u16(a, b), vdupq_n_u16((start << SPARE) as u16));
                vqshrn_high_n_u16::<SPARE>(vqshrn_n_u16::<SPARE>(tops(a, b)), tops(c, d))
            });
            let (a, b, c, d) = (unzip(a, b), unzip(c, d), unzip(e, f), unzip(g, h));
            let (e, f) = (unzip(a.1, b.1), unzip(c.1, d.1));
            let mut levels = [unzip(e.1, f.1); 5];
            (0..4).rev().for_each(|i| levels[i] = unzip(levels[i + 1].1, levels[i + 1].1));
            let mut slot = must_cast(core::array::from_fn::<u8, 16, _>(|i| i as u8));
            let mut next = || {
                let step = |passed, ends| vsliq_n_u8::<1>(vcleq_u8(ends, slot), passed);
                let passed = levels.iter().fold(vdupq_n_u8(0), |at, level| step(at, vqtbl1q_u8(level.0, at)));
                let passed = step(passed, vqtbl2q_u8(uint8x16x2_t(e.0, f.0), passed));
                let passed = step(passed, vqtbl4q_u8(uint8x16x4_t(a.0, b.0, c.0, d.0), passed));
                slot = vaddq_u8(slot, vdupq_n_u8(16));
                let parents = [vmovl_u8(vget_low_u8(passed)), vmovl_high_u8(passed)]
                    .map(|eight| [vaddw_u16(first, vget_low_u16(eight)), vaddw_high_u16(first, eight)]);
                must_cast::<_, [u32; 16]>(parents).map(|parent| I::narrow(parent as usize))
            };
            let ((runs, last), wanted) = (slots.as_chunks_mut(), (span.end - start).div_ceil(16) as usize);
            runs.iter_mut().take(wanted).for_each(|run| *run = next());
            if runs.len() < wanted && !last.is_empty() {
                last.iter_mut().zip(next()).for_each(|(slot, parent)| *slot = parent);
            }
        }
    }
}
