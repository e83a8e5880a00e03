//! Table look-ups for sixteen lanes.
//!
//! Tables hold four numbers an entry, so one load fetches all four; hardware gathers cost more and need `unsafe`.

use bytemuck::Pod;
use fearless_simd::f32x4;

use super::*;

pub type Texel = [f32; 4];

/// For each lane, the weighted sum of `N` entries. An index out of range reads the last entry.
#[inline(always)]
pub fn blend<S: Simd, const N: usize>(table: &[Texel], indices: [I<S>; N], weights: [F<S>; N]) -> [F<S>; 4] {
    let s = weights[0].simd;
    let Some(last) = table.len().checked_sub(1) else { return [splat(s, 0.0); 4] };
    let mut sums = [0.0; 4 * LANES];
    for lane in 0..LANES {
        let mut sum = f32x4::splat(s, 0.0);
        for corner in 0..N {
            let index = (indices[corner][lane] as u32 as usize).min(last);
            sum += f32x4::load_array_ref(s, &table[index]) * weights[corner][lane];
        }
        sum.store_slice(&mut sums[4 * lane..4 * lane + 4]);
    }
    transposed(s, &sums)
}

/// For each lane, one entry. An index out of range reads the last entry.
#[inline(always)]
pub fn gather<S: Simd>(table: &[Texel], indices: I<S>) -> [F<S>; 4] {
    let s = indices.simd;
    let Some(last) = table.len().checked_sub(1) else { return [splat(s, 0.0); 4] };
    let mut entries = [0.0; 4 * LANES];
    for lane in 0..LANES {
        entries.as_chunks_mut().0[lane] = table[(indices[lane] as u32 as usize).min(last)];
    }
    transposed(s, &entries)
}

/// For each lane, the four numbers from its index on. An index out of range reads the last four.
#[inline(always)]
pub fn gather_fours<S: Simd, T: Pod>(table: &[T], indices: I<S>) -> [F<S>; 4] {
    let s = indices.simd;
    let table: &[f32] = bytemuck::cast_slice(table);
    let Some(last) = table.len().checked_sub(4) else { return [splat(s, 0.0); 4] };
    let mut entries = [0.0; 4 * LANES];
    for lane in 0..LANES {
        let first = (indices[lane] as u32 as usize).min(last);
        entries.as_chunks_mut().0[lane] = table[first..first + 4].as_chunks::<4>().0[0];
    }
    transposed(s, &entries)
}

/// Sixteen entries, one after another, as four vectors.
#[inline(always)]
pub fn transposed<S: Simd>(s: S, entries: &[f32; 4 * LANES]) -> [F<S>; 4] {
    let (even_low, odd_low) = load(s, entries).deinterleave(load(s, &entries[LANES..]));
    let (even_high, odd_high) = load(s, &entries[2 * LANES..]).deinterleave(load(s, &entries[3 * LANES..]));
    let (first, third) = even_low.deinterleave(even_high);
    let (second, fourth) = odd_low.deinterleave(odd_high);
    [first, second, third, fourth]
}

/// The first lane of every vector, then the second, and so on, by perfect shuffles. `N` is a power of two.
#[inline(always)]
pub fn transposed_block<S: Simd, const N: usize>(mut block: [F<S>; N]) -> [F<S>; N] {
    for _ in 0..N.ilog2() {
        let before = block;
        for i in 0..N / 2 {
            (block[2 * i], block[2 * i + 1]) = before[i].interleave(before[i + N / 2]);
        }
    }
    block
}
