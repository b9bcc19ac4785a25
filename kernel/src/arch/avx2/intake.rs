//! Weights to masses in AVX2: the twins of the rules in `grid`.

use core::arch::x86_64::*;

use bytemuck::must_cast;

use super::Avx2;
use crate::arch::mode;
use crate::arch::moments::Moments;
use crate::arch::shape::{BLOCK, RUN};
use crate::grid::log::ONE;
use crate::grid::rule::Typed;
use crate::grid::{FINE_BITS, Grid, Rule};
use crate::math::exp::{EIGHTHS, FACTOR_LOGS, FACTORS, FAR, HALF, LN_2, SIXTH};

/// Eight masses in 64-bit lanes. Splitting them by parity moves nothing across a register's
/// halves, which is slow.
#[derive(Clone, Copy)]
struct Eight {
    even: __m256i,
    odd: __m256i,
}

impl From<[u64; 8]> for Eight {
    #[inline(always)]
    fn from([a, b, c, d, e, f, g, h]: [u64; 8]) -> Self {
        Self { even: must_cast([a, c, e, g]), odd: must_cast([b, d, f, h]) }
    }
}

#[inline(always)]
fn run_masses<E: Rule>(grid: &Grid<'_, E>, weights: &[E::Stored; RUN]) -> [Eight; 4] {
    #[inline(always)]
    fn eight<W>(run: &[W; RUN], i: usize) -> &[W; 8] {
        &run.as_chunks().0[i]
    }
    let (avx2, fine) = (Avx2(()), grid.fine);
    // Subnormals can reach the grid under this exponent, and the vector code reads them wrongly.
    const LEAST: u32 = 32 + FINE_BITS;
    match E::typed(grid.scale, weights) {
        Typed::F32(run, top @ LEAST..) => four!(|i| avx2.eight_f32(eight(run, i), top, fine)),
        Typed::F64(run, top @ LEAST..) => four!(|i| avx2.eight_f64(eight(run, i), top, fine)),
        Typed::Integers(run, lift) => four!(|i| avx2.eight_u32(eight(&run, i), lift, fine)),
        Typed::LogF32(run, origin, height) => {
            let parts =
                avx2.exp_parts(four!(|i| avx2.distances_f32(eight(run, i), origin, height)));
            four!(|i| avx2.shifted(parts[i], fine))
        }
        Typed::LogF64(run, peak) if mode::is_default() => {
            let parts = avx2.exp_parts(four!(|i| avx2.distances_f64(eight(run, i), peak)));
            four!(|i| avx2.shifted(parts[i], fine))
        }
        _ => one_by_one(grid, weights),
    }
}

#[cold]
fn one_by_one<E: Rule>(grid: &Grid<'_, E>, weights: &[E::Stored; RUN]) -> [Eight; 4] {
    let eights = weights.as_chunks::<8>().0;
    four!(|i| &eights[i]).map(|eight| Eight::from(eight.map(|weight| grid.mass(weight))))
}

// A float's sign bit is only set in -0.0, where it makes the drop wrap past any width, and so
// the mass zero.
routines! {
    /// The masses `significands >> drops`, on either grid.
    fn shifted(parts: (__m256i, __m256i), fine: bool) -> Eight {
        let (significands, drops) = parts;
        let even = |lanes| _mm256_blend_epi32::<0xaa>(lanes, _mm256_setzero_si256());
        let widen = |lanes| Eight { even: even(lanes), odd: _mm256_srli_epi64::<32>(lanes) };
        if !fine {
            return widen(_mm256_srlv_epi32(significands, drops));
        }
        let (significands, drops) = (widen(significands), widen(drops));
        let shift = |lanes, drops| _mm256_srlv_epi64(_mm256_slli_epi64::<{ FINE_BITS as i32 }>(lanes), drops);
        Eight { even: shift(significands.even, drops.even), odd: shift(significands.odd, drops.odd) }
    }

    fn eight_f32(weights: &[f32; 8], exponent: u32, fine: bool) -> Eight {
        let bits = must_cast(*weights);
        let significands = _mm256_or_si256(_mm256_slli_epi32::<8>(bits), _mm256_set1_epi32(i32::MIN));
        let drops = _mm256_sub_epi32(_mm256_set1_epi32(exponent as i32), _mm256_srli_epi32::<23>(bits));
        Avx2(()).shifted((significands, drops), fine)
    }

    fn eight_f64(weights: &[f64; 8], exponent: u32, fine: bool) -> Eight {
        let spare = _mm256_set1_epi64x(if fine { 32 - i64::from(FINE_BITS) } else { 32 });
        let masses = |bits| {
            let significands = _mm256_or_si256(_mm256_slli_epi64::<11>(bits), _mm256_set1_epi64x(i64::MIN));
            let drops = _mm256_sub_epi64(_mm256_set1_epi64x(exponent.into()), _mm256_srli_epi64::<52>(bits));
            _mm256_srlv_epi64(_mm256_srlv_epi64(significands, spare), drops)
        };
        let bits = Eight::from(core::array::from_fn(|i| weights[i].to_bits()));
        Eight { even: masses(bits.even), odd: masses(bits.odd) }
    }

    fn eight_u32(weights: &[u32; 8], lift: u32, fine: bool) -> Eight {
        let significands = _mm256_sllv_epi32(must_cast(*weights), _mm256_set1_epi32(lift as i32));
        Avx2(()).shifted((significands, _mm256_setzero_si256()), fine)
    }

    fn distances_f32(logs: &[f32; 8], origin: f32, height: u32) -> __m256i {
        let above = _mm256_sub_ps(must_cast(*logs), _mm256_set1_ps(origin));
        // Out of range converts to i32::MIN, and only negative values can be.
        let fixed = _mm256_cvttps_epi32(_mm256_mul_ps(above, _mm256_set1_ps(ONE)));
        let distances = _mm256_sub_epi32(_mm256_set1_epi32(height as i32), fixed);
        _mm256_min_epu32(distances, _mm256_set1_epi32(FAR as i32))
    }

    fn distances_f64(logs: &[f64; 8], peak: f64) -> __m256i {
        let fixed = |logs: [f64; 4]| {
            let below = _mm256_sub_pd(_mm256_set1_pd(peak), must_cast(logs));
            _mm256_cvttpd_epi32(_mm256_mul_pd(below, _mm256_set1_pd(ONE.into())))
        };
        let [a, b, c, d, e, f, g, h] = *logs;
        // Out of range converts to 2^31, which is past FAR.
        let distances = _mm256_set_m128i(fixed([e, f, g, h]), fixed([a, b, c, d]));
        _mm256_min_epu32(distances, _mm256_set1_epi32(FAR as i32))
    }

    /// Significands and octaves. Each step is taken on four registers before the next, because
    /// one long chain of dependent instructions would leave the processor idle.
    fn exp_parts(distances: [__m256i; 4]) -> [(__m256i, __m256i); 4] {
        let times = |lanes, factor: i32| _mm256_mullo_epi32(lanes, _mm256_set1_epi32(factor));
        let scaled = four!(|i| times(_mm256_srli_epi32::<13>(distances[i]), EIGHTHS as i32));
        let eighths = four!(|i| _mm256_srli_epi32::<23>(_mm256_add_epi32(scaled[i], _mm256_set1_epi32(1 << 22))));
        let octaves = four!(|i| _mm256_srli_epi32::<3>(eighths[i]));
        let factor_logs = four!(|i| _mm256_permutevar8x32_epi32(must_cast(FACTOR_LOGS), eighths[i]));
        let within = four!(|i| _mm256_sub_epi32(distances[i], times(octaves[i], LN_2 as i32)));
        let r = four!(|i| _mm256_sub_epi32(within[i], factor_logs[i]));
        let short = four!(|i| _mm256_srai_epi32::<5>(r[i]));
        // The curve's factors fit the low half of a lane, where one instruction multiplies and shifts.
        let slope = four!(|i| _mm256_mulhi_epi16(short[i], _mm256_set1_epi32(SIXTH)));
        let square = four!(|i| _mm256_srai_epi32::<14>(_mm256_mullo_epi32(short[i], short[i])));
        let curve = four!(|i| _mm256_mulhi_epu16(square[i], _mm256_sub_epi16(_mm256_set1_epi32(HALF), slope[i])));
        let line = four!(|i| _mm256_sub_epi32(_mm256_set1_epi32(1 << 24), r[i]));
        let series = four!(|i| _mm256_add_epi32(line[i], curve[i]));
        let factors = four!(|i| _mm256_permutevar8x32_epi32(must_cast(FACTORS), eighths[i]));
        four!(|i| (_mm256_mullo_epi32(factors[i], series[i]), octaves[i]))
    }
}

// The twins of the routines in `portable`. `Backend` documents them.
routines! {
    pub(in crate::arch) fn masses<E: Rule>(grid: &Grid<'_, E>, weights: &[E::Stored; BLOCK], masses: &mut [u64; BLOCK]) {
        let runs = masses.as_chunks_mut::<4>().0.as_chunks_mut::<2>().0.as_chunks_mut::<4>().0;
        for (run, weights) in runs.iter_mut().zip(weights.as_chunks().0) {
            for ([first, second], Eight { even, odd }) in run.iter_mut().zip(run_masses(grid, weights)) {
                let (low, high) = (_mm256_unpacklo_epi64(even, odd), _mm256_unpackhi_epi64(even, odd));
                *first = must_cast(_mm256_permute2x128_si256::<0x20>(low, high));
                *second = must_cast(_mm256_permute2x128_si256::<0x31>(low, high));
            }
        }
    }

    pub(in crate::arch) fn estimate<E: Rule>(grid: &Grid<'_, E>, weights: &[E::Stored; BLOCK], shift: u32, sums: &mut [u32; BLOCK], meanwhile: impl FnMut()) -> u64 {
        let mut meanwhile = meanwhile;
        let (shift, zero) = (_mm256_set1_epi64x(shift.into()), _mm256_setzero_si256());
        let (mut total, mut carry) = (zero, zero);
        for (run, weights) in sums.as_chunks_mut::<8>().0.as_chunks_mut::<4>().0.iter_mut().zip(weights.as_chunks().0) {
            meanwhile();
            let eights = run_masses(grid, weights);
            meanwhile();
            for (sums, masses) in run.iter_mut().zip(eights) {
                total = _mm256_add_epi64(total, _mm256_add_epi64(masses.even, masses.odd));
                // Each scaled mass is the top half of a 64-bit lane. Sum in twos, fours and eights.
                let even = _mm256_shuffle_epi32::<0b11_11_01_01>(_mm256_sllv_epi64(masses.even, shift));
                let twos = _mm256_add_epi32(even, _mm256_blend_epi32::<0xaa>(zero, _mm256_sllv_epi64(masses.odd, shift)));
                let fours = _mm256_add_epi32(twos, _mm256_blend_epi32::<0xcc>(zero, _mm256_shuffle_epi32::<0x55>(twos)));
                let halves = _mm256_shuffle_epi32::<0xff>(fours);
                let swapped = _mm256_permute2x128_si256::<1>(halves, halves);
                let before = _mm256_add_epi32(carry, _mm256_blend_epi32::<0xf0>(zero, swapped));
                *sums = must_cast(_mm256_add_epi32(fours, before));
                carry = _mm256_add_epi32(carry, _mm256_add_epi32(halves, swapped));
            }
        }
        must_cast::<_, [u64; 4]>(total).into_iter().sum()
    }

    pub(in crate::arch) fn moments<E: Rule, const SQUARES: bool>(grid: &Grid<'_, E>) -> Moments {
        let (runs, others) = grid.weights.as_chunks::<RUN>();
        let zero = _mm256_setzero_si256();
        let lanes = |register| must_cast::<_, [u64; 4]>(register).into_iter().fold(0, u64::wrapping_add);
        let add = |(wrapped, tops): &mut (__m256i, __m256i), products| {
            *wrapped = _mm256_add_epi64(*wrapped, products);
            *tops = _mm256_add_epi64(*tops, _mm256_srli_epi64::<32>(products));
        };
        // A mass is `high * 2^32 + low`, and on the coarse grid `high` is zero.
        let (mut total, mut lows, mut mixed, mut highs) = (zero, (zero, zero), (zero, zero), zero);
        for weights in runs {
            for Eight { even, odd } in run_masses(grid, weights) {
                total = _mm256_add_epi64(total, _mm256_add_epi64(even, odd));
                for masses in [even, odd].into_iter().filter(|_| SQUARES) {
                    add(&mut lows, _mm256_mul_epu32(masses, masses));
                    if grid.fine {
                        let high = _mm256_srli_epi64::<32>(masses);
                        add(&mut mixed, _mm256_mul_epu32(high, masses));
                        highs = _mm256_add_epi64(highs, _mm256_mul_epu32(high, high));
                    }
                }
            }
        }
        // Under 2^32 words, from their wrapping sum and the sum of their top halves.
        let sum = |(wrapped, tops)| (u128::from(lanes(tops)) << 32) + u128::from(lanes(wrapped).wrapping_sub(lanes(tops) << 32));
        let squares = sum(lows) + (sum(mixed) << 33) + (u128::from(lanes(highs)) << 64);
        let mut moments = Moments { total: lanes(total), squares };
        others.iter().for_each(|&weight| moments.add::<SQUARES>(grid.mass(weight)));
        moments
    }

    pub(in crate::arch) fn exp_neg(distances: &mut [u32; RUN]) {
        let (eights, far) = (distances.as_chunks_mut::<8>().0, _mm256_set1_epi32(FAR as i32));
        let near = four!(|i| _mm256_min_epu32(must_cast(eights[i]), far));
        for ((eight, near), (significands, octaves)) in eights.iter_mut().zip(near).zip(Avx2(()).exp_parts(near)) {
            let top = _mm256_srli_epi32::<31>(significands);
            let exponents = _mm256_sub_epi32(_mm256_add_epi32(top, _mm256_set1_epi32(125)), octaves);
            let bits = _mm256_add_epi32(_mm256_srlv_epi32(_mm256_srli_epi32::<7>(significands), top), _mm256_slli_epi32::<23>(exponents));
            *eight = must_cast(_mm256_andnot_si256(_mm256_cmpeq_epi32(near, far), bits));
        }
    }
}
