//! The AVX2 routines, and the `unsafe` that they need.

use core::arch::x86_64::*;

use bytemuck::must_cast;

use super::portable;
use super::shape::{BLOCK, FRACTION, RUN, SPAN, WINDOW};
use crate::base::{Index, cold_path};

cpufeatures::new!(cpu, "avx2", "bmi1", "bmi2", "popcnt");

/// Proof that the processor has AVX2, BMI1, BMI2 and POPCNT. One is made only by [`Avx2::detect`],
/// or inside a routine that took one to call.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Avx2(());

/// Defines routines that may use AVX2, as methods of the proof that they can.
macro_rules! routines {
    ($(
        $(#[$doc:meta])*
        $vis:vis fn $name:ident $(<$generic:ident: $bound:path $(, const $flag:ident: bool)?>)?
            ($($argument:ident: $type:ty),* $(,)?) $(-> $output:ty)? $body:block
    )*) => {
        impl Avx2 {$(
            $(#[$doc])*
            #[inline(always)]
            $vis fn $name $(<$generic: $bound $(, const $flag: bool)?>)? (self, $($argument: $type),*) $(-> $output)? {
                #[inline]
                #[target_feature(enable = "avx2,bmi1,bmi2,popcnt")]
                fn routine $(<$generic: $bound $(, const $flag: bool)?>)? ($($argument: $type),*) $(-> $output)? $body

                // SAFETY: `self` exists, so the processor has these features.
                unsafe { routine$(::<$generic $(, $flag)?>)?($($argument),*) }
            }
        )*}
    };
}

/// An array of `$body` for each index from 0 to 3. Unlike `array::from_fn`, it is always inlined.
macro_rules! four {
    (|$i:ident| $body:expr) => {
        four!($i, $body, 0 1 2 3)
    };
    ($i:ident, $body:expr, $($index:literal)*) => {
        [$({
            let $i = $index;
            $body
        }),*]
    };
}

// After the macros, which it uses.
mod intake;

impl Avx2 {
    #[inline]
    pub(super) fn detect() -> Option<Self> {
        cpu::get().then_some(Self(()))
    }
}

// The twins of the routines in `portable`. `Backend` documents them.
routines! {
    pub(super) fn run<T: Sized>(work: impl FnOnce() -> T) -> T {
        work()
    }

    pub(super) fn carry_marks<I: Index>(marks: [u8; RUN], floor: u8, first: u32, slots: &mut [I; RUN]) -> u8 {
        let mut max = must_cast(marks);
        max = _mm256_max_epu8(max, _mm256_slli_si256::<1>(max));
        max = _mm256_max_epu8(max, _mm256_slli_si256::<2>(max));
        max = _mm256_max_epu8(max, _mm256_slli_si256::<4>(max));
        max = _mm256_max_epu8(max, _mm256_slli_si256::<8>(max));
        let lasts = _mm256_shuffle_epi8(max, _mm256_set1_epi8(15));
        max = _mm256_max_epu8(max, _mm256_permute2x128_si256::<0x08>(lasts, lasts));
        let floored = _mm256_max_epu8(max, _mm256_set1_epi8(floor as i8));
        for (slots, bytes) in slots.as_chunks_mut::<8>().0.iter_mut().zip(must_cast::<_, [u64; 4]>(floored)) {
            let parents = _mm256_cvtepu8_epi32(_mm_cvtsi64_si128(bytes as i64));
            let parents: [u32; 8] = must_cast(_mm256_add_epi32(parents, _mm256_set1_epi32(first as i32)));
            *slots = core::array::from_fn(|i| I::narrow(parents[i] as usize));
        }
        floor.max(must_cast::<_, [u8; RUN]>(max)[RUN - 1])
    }

    pub(super) fn count_up_to(sums: &[u64; WINDOW], probe: u64) -> usize {
        let (fours, next) = (sums.as_chunks::<4>().0, _mm256_set1_epi64x(probe as i64 + 1));
        let passed = |i: usize| _mm256_cmpgt_epi64(next, must_cast(fours[i]));
        let low = _mm256_blend_epi32::<0xaa>(passed(0), passed(1));
        let high = _mm256_blend_epi32::<0xaa>(passed(2), passed(3));
        // Each sum is left with two bytes of the mask.
        let mask = _mm256_movemask_epi8(_mm256_blend_epi16::<0xaa>(low, high));
        mask.count_ones() as usize / 2
    }

    pub(super) fn select<I: Index>(words: &[I], shift: u32, top: u32) -> u32 {
        let Some(words) = words.first_chunk::<RUN>() else { return portable::select(words, shift, top) };
        let (shift, top) = (_mm256_set1_epi32(shift as i32), _mm256_set1_epi32(top as i32));
        // The caller streams through the words, and should not push its tables out of cache.
        for ahead in [2048, 2048 + 64] {
            #[allow(unused_unsafe)]
            // SAFETY: a prefetch reads nothing, at any address. Later compilers know that.
            unsafe { _mm_prefetch::<_MM_HINT_NTA>(words.as_ptr().cast::<i8>().wrapping_add(ahead)) };
        }
        let mut mask = 0;
        for (i, eight) in words.as_chunks::<8>().0.iter().enumerate() {
            let words: [u32; 8] = core::array::from_fn(|i| eight[i].widen() as u32);
            let equal = _mm256_cmpeq_epi32(_mm256_srlv_epi32(must_cast(words), shift), top);
            mask |= (_mm256_movemask_ps(_mm256_castsi256_ps(equal)) as u32) << (8 * i);
        }
        mask
    }

    pub(super) fn gather(ring: &[u32; SPAN + RUN], first: u32, positions: &[u32; BLOCK], words: &mut [u32; BLOCK]) {
        for (words, positions) in words.as_chunks_mut::<8>().0.iter_mut().zip(positions.as_chunks::<8>().0) {
            // Eight neighbours are nearly always within three registers of the ring.
            let low = positions[0] >> FRACTION;
            if (positions[7] >> FRACTION).wrapping_sub(low) >= 24 {
                cold_path();
                portable::gather(ring, first, positions, words);
                continue;
            }
            let near = ring[first.wrapping_add(low) as usize % SPAN..].as_chunks::<8>().0;
            let strata = _mm256_srli_epi32::<{ FRACTION as i32 }>(must_cast(*positions));
            let steps = _mm256_sub_epi32(strata, _mm256_set1_epi32(low as i32));
            let from = |i: usize| _mm256_permutevar8x32_epi32(must_cast(near[i]), steps);
            let past = |step| _mm256_cmpgt_epi32(steps, _mm256_set1_epi32(step));
            *words = must_cast(_mm256_blendv_epi8(_mm256_blendv_epi8(from(0), from(1), past(7)), from(2), past(15)));
        }
    }
}
