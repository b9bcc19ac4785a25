//! The AVX2 routines, and all of the crate's `unsafe`.

use core::arch::x86_64::*;
use core::mem::transmute;

use super::{BLOCK, RUN, Ratio};
use crate::grid::exp::{EIGHTHS, FACTOR_LOGS, FACTORS, FAR, HALF, LN_2, SIXTH};
use crate::grid::log::{ONE, Peak};
use crate::grid::{FINE_BITS, Grid, Log, Real};

cpufeatures::new!(cpu, "avx2", "bmi2");

/// Proof that the processor has AVX2 and BMI2: only [`Avx2::detect`] makes one.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Avx2(());

/// Defines routines that may use AVX2, as methods of the proof that they can.
macro_rules! routines {
    ($(
        $(#[$doc:meta])*
        $vis:vis fn $name:ident $(<$($generic:ident: $bound:path),*>)?
            ($($argument:ident: $type:ty),* $(,)?) $(-> $output:ty)? $body:block
    )*) => {
        impl Avx2 {$(
            $(#[$doc])*
            #[inline(always)]
            $vis fn $name $(<$($generic: $bound),*>)? (self, $($argument: $type),*) $(-> $output)? {
                #[inline]
                #[target_feature(enable = "avx2,bmi2")]
                fn routine $(<$($generic: $bound),*>)? ($($argument: $type),*) $(-> $output)? $body

                // SAFETY: `self` exists, so the processor has both features.
                unsafe { routine($($argument),*) }
            }
        )*}
    };
}

/// Arrays that are exactly one register.
trait Register: Copy {
    fn load(self) -> __m256i;
    fn store(register: __m256i) -> Self;
}

macro_rules! register {
    ($($array:ty),*) => {$(
        impl Register for $array {
            #[inline(always)]
            fn load(self) -> __m256i {
                // SAFETY: both types are 32 bytes without padding, and any bits are valid.
                unsafe { transmute::<Self, __m256i>(self) }
            }

            #[inline(always)]
            fn store(register: __m256i) -> Self {
                // SAFETY: as above.
                unsafe { transmute::<__m256i, Self>(register) }
            }
        }
    )*};
}

register!([u8; 32], [u32; 8], [u64; 4], [f32; 8], [f64; 4]);

/// [`Distance::distance`](crate::grid::log::Distance::distance), eight at a time.
pub trait Distances<F> {
    fn distances(self, avx2: Avx2, logs: &[F; 8]) -> __m256i;
}

impl Distances<f32> for Peak {
    #[inline(always)]
    fn distances(self, avx2: Avx2, logs: &[f32; 8]) -> __m256i {
        avx2.distances_f32(self, logs)
    }
}

impl Distances<f64> for f64 {
    #[inline(always)]
    fn distances(self, avx2: Avx2, logs: &[f64; 8]) -> __m256i {
        avx2.distances_f64(self, logs)
    }
}

impl Avx2 {
    #[inline]
    pub(super) fn detect() -> Option<Self> {
        cpu::get().then_some(Self(()))
    }

    #[inline]
    pub(crate) fn fill_logs<F: Real>(
        self,
        grid: &Grid<'_, Log<F>>,
        logs: &[F],
        masses: &mut [u64],
    ) -> u64 {
        let (logs, other_logs) = logs.as_chunks();
        let Some((masses, others)) = masses.split_at_mut_checked(8 * logs.len()) else { return 0 };
        let sum = self.fill_eights(self, *grid, logs, masses.as_chunks_mut().0.as_chunks_mut().0);
        if other_logs.is_empty() { sum } else { sum + grid.fill_plainly(other_logs, others) }
    }

    #[inline]
    pub(crate) fn total_logs<F: Real>(self, grid: &Grid<'_, Log<F>>) -> u64 {
        let (logs, others) = grid.weights.as_chunks();
        self.total_eights(self, *grid, logs) + others.iter().map(|&log| grid.mass(log)).sum::<u64>()
    }
}

/// [`exp_neg`](crate::grid::exp::exp_neg), eight at a time.
#[inline]
#[target_feature(enable = "avx2")]
fn exp_neg(distance: __m256i) -> (__m256i, __m256i) {
    let times = |lanes, factor: i32| _mm256_mullo_epi32(lanes, _mm256_set1_epi32(factor));
    let scaled = times(_mm256_srli_epi32::<13>(distance), EIGHTHS as i32);
    let eighths = _mm256_srli_epi32::<23>(_mm256_add_epi32(scaled, _mm256_set1_epi32(1 << 22)));
    let octave = _mm256_srli_epi32::<3>(eighths);
    let factor = _mm256_permutevar8x32_epi32(FACTORS.load(), eighths);
    let factor_log = _mm256_permutevar8x32_epi32(FACTOR_LOGS.load(), eighths);
    let r = _mm256_sub_epi32(distance, _mm256_add_epi32(times(octave, LN_2 as i32), factor_log));
    let short = _mm256_srai_epi32::<5>(r);
    let square = _mm256_srai_epi32::<14>(_mm256_mullo_epi32(short, short));
    let slope = _mm256_srai_epi32::<16>(times(short, SIXTH));
    let curve = _mm256_mullo_epi32(square, _mm256_sub_epi32(_mm256_set1_epi32(HALF), slope));
    let line = _mm256_sub_epi32(_mm256_set1_epi32(1 << 24), r);
    let series = _mm256_add_epi32(line, _mm256_srai_epi32::<16>(curve));
    (_mm256_mullo_epi32(factor, series), octave)
}

/// Eight 32-bit lanes as two registers of 64-bit lanes.
#[inline]
#[target_feature(enable = "avx2")]
fn widen(lanes: __m256i) -> [__m256i; 2] {
    let low = _mm256_cvtepu32_epi64(_mm256_castsi256_si128(lanes));
    [low, _mm256_cvtepu32_epi64(_mm256_extracti128_si256::<1>(lanes))]
}

/// The masses at eight distances.
#[inline]
#[target_feature(enable = "avx2")]
fn masses_at(distances: __m256i, fine: bool) -> [__m256i; 2] {
    let (significands, octaves) = exp_neg(distances);
    if !fine {
        return widen(_mm256_srlv_epi32(significands, octaves));
    }
    let ([a, b], [down_a, down_b]) = (widen(significands), widen(octaves));
    let up = |lanes| _mm256_slli_epi64::<{ FINE_BITS as i32 }>(lanes);
    [_mm256_srlv_epi64(up(a), down_a), _mm256_srlv_epi64(up(b), down_b)]
}

routines! {
    /// Inlines `work` into a function that may use AVX2.
    pub(super) fn run<T: Sized>(work: impl FnOnce() -> T) -> T {
        work()
    }

    fn distances_f32(peak: Peak, logs: &[f32; 8]) -> __m256i {
        let above = _mm256_sub_ps(_mm256_castsi256_ps(logs.load()), _mm256_set1_ps(peak.origin));
        // Out of range converts to i32::MIN, and only negative values can be.
        let fixed = _mm256_cvttps_epi32(_mm256_mul_ps(above, _mm256_set1_ps(ONE)));
        let distance = _mm256_sub_epi32(_mm256_set1_epi32(peak.height as i32), fixed);
        _mm256_min_epu32(distance, _mm256_set1_epi32(FAR as i32))
    }

    fn distances_f64(peak: f64, logs: &[f64; 8]) -> __m256i {
        let fixed = |logs: [f64; 4]| {
            let below = _mm256_sub_pd(_mm256_set1_pd(peak), _mm256_castsi256_pd(logs.load()));
            _mm256_cvttpd_epi32(_mm256_mul_pd(below, _mm256_set1_pd(ONE.into())))
        };
        let [a, b, c, d, e, f, g, h] = *logs;
        // Out of range converts to 2^31, which is past FAR.
        let distance = _mm256_set_m128i(fixed([e, f, g, h]), fixed([a, b, c, d]));
        _mm256_min_epu32(distance, _mm256_set1_epi32(FAR as i32))
    }

    fn fill_eights<F: Real>(
        avx2: Avx2,
        grid: Grid<'_, Log<F>>,
        logs: &[[F; 8]],
        masses: &mut [[[u64; 4]; 2]],
    ) -> u64 {
        let mut sums = _mm256_setzero_si256();
        for (masses, logs) in masses.iter_mut().zip(logs) {
            let [low, high] = masses_at(grid.scale.1.distances(avx2, logs), grid.fine);
            *masses = [Register::store(low), Register::store(high)];
            sums = _mm256_add_epi64(sums, _mm256_add_epi64(low, high));
        }
        <[u64; 4]>::store(sums).iter().sum()
    }

    fn total_eights<F: Real>(avx2: Avx2, grid: Grid<'_, Log<F>>, logs: &[[F; 8]]) -> u64 {
        let mut sums = _mm256_setzero_si256();
        for logs in logs {
            let [low, high] = masses_at(grid.scale.1.distances(avx2, logs), grid.fine);
            sums = _mm256_add_epi64(sums, _mm256_add_epi64(low, high));
        }
        <[u64; 4]>::store(sums).iter().sum()
    }

    pub(super) fn positions(
        masses: &[u64; BLOCK],
        ratio: Ratio,
        start: u32,
        positions: &mut [u32; BLOCK],
    ) {
        let shift = _mm256_set1_epi64x(ratio.shift.into());
        let fraction = _mm256_set1_epi32(ratio.fraction as i32);
        let scaled = |masses: &[u64; 4]| _mm256_castsi256_ps(_mm256_sllv_epi64(masses.load(), shift));
        let masses = masses.as_chunks().0.as_chunks().0;
        let mut carry = _mm256_setzero_si256();
        for (positions, [low, high]) in positions.as_chunks_mut::<8>().0.iter_mut().zip(masses) {
            let tops = _mm256_castps_si256(_mm256_shuffle_ps::<0b11_01_11_01>(scaled(low), scaled(high)));
            // The lanes hold masses 0 1 4 5 2 3 6 7. Sum each pair, then put them in order.
            let pairs = _mm256_add_epi32(tops, _mm256_slli_epi64::<32>(tops));
            let pairs = _mm256_permute4x64_epi64::<0b11_01_10_00>(pairs);
            let zero = _mm256_setzero_si256();
            let second = _mm256_blend_epi32::<0b1100_1100>(zero, _mm256_shuffle_epi32::<0b01_01_01_01>(pairs));
            let fours = _mm256_add_epi32(pairs, second);
            let halves = _mm256_shuffle_epi32::<0xff>(fours);
            let swapped = _mm256_permute2x128_si256::<1>(halves, halves);
            let before = _mm256_add_epi32(carry, _mm256_blend_epi32::<0xf0>(zero, swapped));
            let sums = _mm256_add_epi32(fours, before);
            carry = _mm256_add_epi32(carry, _mm256_add_epi32(halves, swapped));

            let even = _mm256_srli_epi64::<32>(_mm256_mul_epu32(sums, fraction));
            let odd = _mm256_mul_epu32(_mm256_srli_epi64::<32>(sums), fraction);
            let whole = _mm256_add_epi32(sums, _mm256_set1_epi32(start as i32));
            *positions = Register::store(_mm256_add_epi32(whole, _mm256_blend_epi32::<0xaa>(even, odd)));
        }
    }

    pub(super) fn running_max(marks: [u8; RUN], floor: u8) -> [u8; RUN] {
        let mut max = marks.load();
        max = _mm256_max_epu8(max, _mm256_slli_si256::<1>(max));
        max = _mm256_max_epu8(max, _mm256_slli_si256::<2>(max));
        max = _mm256_max_epu8(max, _mm256_slli_si256::<4>(max));
        max = _mm256_max_epu8(max, _mm256_slli_si256::<8>(max));
        let lasts = _mm256_shuffle_epi8(max, _mm256_set1_epi8(15));
        max = _mm256_max_epu8(max, _mm256_permute2x128_si256::<0x08>(lasts, lasts));
        Register::store(_mm256_max_epu8(max, _mm256_set1_epi8(floor as i8)))
    }
}
