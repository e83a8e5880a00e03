//! Table look-ups for sixteen lanes.
//!
//! Tables hold four numbers an entry, so one load fetches all four; hardware gathers cost more and need `unsafe`.

use bytemuck::Pod;
use fearless_simd::f32x8;

use super::shuffle::{pair, spread, unpaired};
use super::*;

pub type Texel = [f32; 4];

/// For each lane, the weighted sum of `N` entries. An index out of range reads the last entry.
#[inline(always)]
pub fn blend<S: Simd, const N: usize>(table: &[Texel], indices: [I<S>; N], weights: [F<S>; N]) -> [F<S>; 4] {
    let s = weights[0].simd;
    let Some(last) = table.len().checked_sub(1) else { return [splat(s, 0.0); 4] };
    let mut sums = [[f32x8::splat(s, 0.0); 4]; 2];
    for (indices, weights) in indices.iter().zip(&weights) {
        let (low, high) = weights.split();
        for (half, (sums, weights)) in sums.iter_mut().zip([spread(low), spread(high)]).enumerate() {
            for lane in 0..4 {
                let (first, second) = (indices[8 * half + lane] as u32, indices[8 * half + lane + 4] as u32);
                sums[lane] +=
                    pair(s, &table[(first as usize).min(last)], &table[(second as usize).min(last)]) * weights[lane];
            }
        }
    }
    unpaired(sums)
}

/// The one index of all lanes, if they agree. Neighbouring pixels mostly do in a coarse table, and can share a load.
#[inline(always)]
pub fn uniform<S: Simd>(indices: I<S>) -> Option<usize> {
    indices.simd_eq(indices[0]).all_true().then_some(indices[0] as u32 as usize)
}

/// For each lane, one entry. An index out of range reads the last entry.
#[inline(always)]
pub fn gather<S: Simd>(table: &[Texel], indices: I<S>) -> [F<S>; 4] {
    let s = indices.simd;
    let Some(last) = table.len().checked_sub(1) else { return [splat(s, 0.0); 4] };
    transposed_entries(
        s,
        #[inline(always)]
        |lane| table[(indices[lane] as u32 as usize).min(last)],
    )
}

/// For each lane, the four numbers from its index on. An index out of range reads the last four.
#[inline(always)]
pub fn gather_fours<S: Simd, T: Pod>(table: &[T], indices: I<S>) -> [F<S>; 4] {
    let s = indices.simd;
    let table: &[f32] = bytemuck::cast_slice(table);
    let Some(last) = table.len().checked_sub(4) else { return [splat(s, 0.0); 4] };
    transposed_entries(
        s,
        #[inline(always)]
        |lane| {
            let first = (indices[lane] as u32 as usize).min(last);
            table[first..first + 4].as_chunks().0[0]
        },
    )
}

/// Asks for `values` to be brought into the processor's cache, where its own guesses would come too late.
#[inline(always)]
pub fn prefetch<S: Simd>(s: S, values: &[f32]) {
    #[cfg(target_arch = "x86_64")]
    if let Some(sse2) = s.level().as_sse2() {
        use std::arch::x86_64::{_MM_HINT_T0, _mm_prefetch};
        fearless_simd::kernel!(
            #[inline(always)]
            fn line(_sse2: Sse2, first: &f32) {
                _mm_prefetch::<_MM_HINT_T0>(std::ptr::from_ref(first).cast());
            }
        );
        for block in 0..values.len().div_ceil(LANES) {
            line(sse2, &values[block * LANES]);
        }
    }
    let _ = (s, values);
}
