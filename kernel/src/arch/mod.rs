//! Back ends: different ways to the same bits.
//!
//! Vector code needs SSE2 as well as x86-64: operating systems and UEFI build without it.

#[cfg(all(target_arch = "x86_64", target_feature = "sse2"))]
#[allow(unsafe_code)]
mod avx2;
#[allow(unsafe_code)]
pub(crate) mod mode;
mod moments;
#[cfg(neon)]
#[allow(unsafe_code)]
mod neon;
mod portable;
#[allow(unsafe_code)]
mod root;
mod serial;
mod shape;
mod target;

use crate::base::{Error, Index, keep_apart, unrolled};
use crate::grid::{Grid, Read, Rule};
use crate::math::exp::exp_neg_f32_bits;
pub(crate) use moments::Moments;
#[cfg(neon)]
use neon as plain;
#[cfg(not(neon))]
use portable as plain;
pub(crate) use root::square_root;
pub(crate) use serial::moments_in;
pub(crate) use shape::{BLOCK, FRACTION, RUN, SPAN, Scale, WINDOW, with_block};
pub(crate) use target::{NARROW_MULTIPLY, SOFT_FLOAT};

/// Calls the AVX2 routine of this name, or else its NEON or portable twin.
macro_rules! twin {
    ($backend:ident.$($call:tt)*) => {
        match $backend {
            #[cfg(all(target_arch = "x86_64", target_feature = "sse2"))]
            Backend::Avx2(avx2) => avx2.$($call)*,
            _ => plain::$($call)*,
        }
    };
}

/// Defines methods of [`Backend`] that only call a `twin!`.
macro_rules! twins {
    ($($(#[$doc:meta])* fn $name:ident($($argument:ident: $type:ty),*) $(-> $output:ty)?;)*) => {
        impl Backend {$(
            $(#[$doc])*
            #[inline(always)]
            pub(crate) fn $name(self, $($argument: $type),*) $(-> $output)? {
                twin!(self.$name($($argument),*))
            }
        )*}
    };
}

/// [`Backend::run`] on a closure, by default on the fastest back end.
macro_rules! vectorised {
    ($work:expr) => {
        $crate::arch::vectorised!($crate::arch::Backend::detect(), $work)
    };
    ($backend:expr, $work:expr) => {
        $backend.run(
            #[inline(always)]
            $work,
        )
    };
}
pub(crate) use vectorised;

/// The code that does the work.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Backend {
    /// One particle at a time with next to no stack, for 32-bit targets.
    Serial,
    /// Branch-free blocks in plain Rust, for 64-bit targets. On AArch64 some routines are NEON.
    Portable,
    /// The same blocks in AVX2.
    #[cfg(all(target_arch = "x86_64", target_feature = "sse2"))]
    Avx2(avx2::Avx2),
}

impl Backend {
    /// The fastest back end for this processor.
    #[inline]
    pub fn detect() -> Self {
        #[cfg(all(target_arch = "x86_64", target_feature = "sse2"))]
        if let Some(avx2) = avx2::Avx2::detect() {
            return Self::Avx2(avx2);
        }
        if cfg!(target_pointer_width = "64") { Self::Portable } else { Self::Serial }
    }

    /// Constant on 32-bit targets, so their images carry no block code.
    #[inline(always)]
    pub(crate) fn uses_blocks(self) -> bool {
        cfg!(target_pointer_width = "64") && self != Self::Serial
    }

    /// Runs `work`, compiled for this back end if it is `#[inline(always)]`.
    #[inline(always)]
    pub(crate) fn run<T>(self, work: impl FnOnce(Self) -> T) -> T {
        match self {
            #[cfg(all(target_arch = "x86_64", target_feature = "sse2"))]
            Self::Avx2(avx2) => avx2.run(
                #[inline(always)]
                move || work(Self::Avx2(avx2)),
            ),
            _ => work(Self::Portable),
        }
    }

    /// The back end for this many weights. Blocks have a fixed cost that a handful would not repay.
    #[inline(always)]
    pub(crate) fn suited_to(self, len: usize) -> Self {
        if len < 32 { Self::Serial } else { self }
    }

    /// Validates weights, and finds their scale. A microcontroller may pass over most `f32`
    /// log-weights `BY_FPU`, which is quicker unless they ascend.
    #[inline(always)]
    pub(crate) fn survey<const BY_FPU: bool, E: Rule, S: Read<Rule = E>>(
        self,
        weights: &[S::Item],
        source: S,
    ) -> Result<Grid<'_, E, S>, Error> {
        Grid::new(weights, source, || {
            if !self.uses_blocks() {
                return serial::highest::<BY_FPU, E, S>(weights, source);
            }
            let rough = self.highest(weights, |item| E::rough_rank(source.raw(item)));
            if E::scale(rough).is_some() {
                return rough;
            }
            self.highest(weights, |item| E::rank(source.raw(item)))
        })
    }

    #[inline(always)]
    fn highest<T, R: Copy + Ord + Default>(self, items: &[T], rank: impl Fn(&T) -> R) -> R {
        vectorised!(self, move |_| {
            let mut highest = R::default();
            // For NEON the compiler would take only eight at a time.
            unrolled::<{ if cfg!(neon) { BLOCK } else { 1 } }, _>(items, |item| {
                highest = highest.max(rank(item));
            });
            highest
        })
    }

    /// The sum of a grid's masses. That of their squares is zero unless it is asked for.
    #[inline(always)]
    pub(crate) fn moments<const SQUARES: bool, E: Rule, S: Read<Rule = E>>(
        self,
        grid: &Grid<'_, E, S>,
    ) -> Moments {
        if !self.uses_blocks() {
            let total = || Moments { total: serial::total(grid), squares: 0 };
            return if SQUARES { serial::moments(grid) } else { total() };
        }
        let of = |weights: &[_]| twin!(self.moments::<E, SQUARES>(&grid.over(weights)));
        if let Some(weights) = S::as_weights(grid.weights) {
            return of(weights);
        }
        (0..grid.weights.len().div_ceil(BLOCK)).fold(Moments::default(), |all, block| {
            let Moments { total, squares } = with_block(grid, block * BLOCK, |block| of(block));
            Moments { total: all.total.wrapping_add(total), squares: all.squares + squares }
        })
    }

    /// The masses of a block of weights.
    #[inline(always)]
    pub(crate) fn masses<E: Rule, S: Read<Rule = E>>(
        self,
        grid: &Grid<'_, E, S>,
        weights: &[E::Stored; BLOCK],
        masses: &mut [u64; BLOCK],
    ) {
        twin!(self.masses(&grid.over(weights), weights, masses));
    }

    /// Writes each mass's position, and returns the masses' sum. A position may be short by under 2
    /// for each mass, and 5 more. It may call `meanwhile` between its steps.
    #[inline(always)]
    pub(crate) fn estimate<E: Rule, S: Read<Rule = E>>(
        self,
        grid: &Grid<'_, E, S>,
        weights: &[E::Stored; BLOCK],
        scale: Scale,
        positions: &mut [u32; BLOCK],
        #[allow(unused)] mut meanwhile: impl FnMut(),
    ) -> u64 {
        let grid = &grid.over(weights);
        #[cfg(neon)]
        if let Some(sum) = neon::positions(grid, weights, scale, positions, &mut meanwhile) {
            return sum;
        }
        let sum = match self {
            #[cfg(all(target_arch = "x86_64", target_feature = "sse2"))]
            Self::Avx2(avx2) => avx2.estimate(grid, weights, scale.shift, positions, meanwhile),
            _ => plain::estimate(grid, weights, scale.shift, positions),
        };
        scale.stretch(positions);
        sum
    }

    /// Fills the slots of a `span` with `first` plus the number of `ends` at or below each, if this
    /// back end has a quicker way than to carry marks. It may write past the span.
    #[inline(always)]
    #[allow(unused_variables)]
    pub(crate) fn search_ends<I: Index>(
        self,
        ends: &[u32; BLOCK],
        span: core::ops::Range<u32>,
        first: u32,
        slots: &mut [I],
    ) -> bool {
        #[cfg(neon)]
        neon::search_ends(ends, span, first, slots);
        cfg!(neon)
    }

    /// Moves each position that is past its stratum's probe into the next stratum, if this back end
    /// has a quicker way than to [`gather`](Self::gather). Returns lower bounds on how far any was
    /// short of its probe, and of its stratum's end.
    #[inline(always)]
    #[allow(unused_variables, unreachable_code)]
    pub(crate) fn pass_probes(
        self,
        ring: &[u32; SPAN + RUN],
        first: u32,
        positions: &mut [u32; BLOCK],
    ) -> Option<[u32; 2]> {
        #[cfg(neon)]
        return Some(neon::pass_probes(ring, first, positions));
        None
    }
}

/// Replaces each word by the [`exp_neg_f32_bits`] of its `distance`.
#[inline(always)]
pub(crate) fn exponentiate(mut words: &mut [u32], distance: impl Fn(u32) -> u32) {
    if Backend::detect().uses_blocks() {
        let runs;
        (runs, words) = words.as_chunks_mut::<RUN>();
        vectorised!(|backend| for run in runs {
            run.iter_mut().for_each(|word| *word = distance(*word));
            twin!(backend.exp_neg(run));
        });
    }
    for word in words {
        *word = exp_neg_f32_bits(distance(*word));
        keep_apart();
    }
}

twins! {
    /// Writes `first` plus the running maximum of `marks`, starting from `floor`, and returns
    /// that maximum.
    fn carry_marks(marks: [u8; RUN], floor: u8, first: u32, slots: &mut [impl Index; RUN]) -> u8;

    /// How many of the ascending `sums` are at most `probe`. All are below `2^63`.
    fn count_up_to(sums: &[u64; WINDOW], probe: u64) -> usize;

    /// A mask with bit i set if `words[i] >> shift` is `top`, for up to [`RUN`] words.
    fn select(words: &[impl Index], shift: u32, top: u32) -> u32;

    /// Writes the word of each position's stratum, counted from `first`. The positions ascend,
    /// and `ring` holds stratum k at `k % SPAN` and repeats its start at its end.
    fn gather(ring: &[u32; SPAN + RUN], first: u32, positions: &[u32; BLOCK], words: &mut [u32; BLOCK]);
}
