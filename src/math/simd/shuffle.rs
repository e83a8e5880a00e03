//! Moves between entries of four numbers, as tables hold them, and vectors of one number from each entry.
//!
//! AVX2 shuffles within each half of a register at a third of the cost of doing so across it, which `fearless_simd`
//! does not offer. So entries travel in pairs, lane `k` beside lane `k + 4`. That takes two fifths off a look-up.

use fearless_simd::{f32x4, f32x8};

use super::*;

/// Eight entries, as four pairs.
pub(super) type Pairs<S> = [f32x8<S>; 4];

#[cfg(target_arch = "x86_64")]
mod avx2 {
    use std::arch::x86_64::*;

    use bytemuck::cast;
    use fearless_simd::kernel;

    kernel!(
        #[inline(always)]
        pub fn transposed(_avx2: Avx2, pairs: [[f32; 8]; 4]) -> [[f32; 8]; 4] {
            let [a, b, c, d]: [__m256; 4] = cast(pairs);
            let (ab_low, cd_low) = (_mm256_unpacklo_ps(a, b), _mm256_unpacklo_ps(c, d));
            let (ab_high, cd_high) = (_mm256_unpackhi_ps(a, b), _mm256_unpackhi_ps(c, d));
            cast([
                _mm256_shuffle_ps::<0x44>(ab_low, cd_low),
                _mm256_shuffle_ps::<0xee>(ab_low, cd_low),
                _mm256_shuffle_ps::<0x44>(ab_high, cd_high),
                _mm256_shuffle_ps::<0xee>(ab_high, cd_high),
            ])
        }
    );

    kernel!(
        #[inline(always)]
        pub fn spread(_avx2: Avx2, lanes: [f32; 8]) -> [[f32; 8]; 4] {
            let lanes: __m256 = cast(lanes);
            cast([
                _mm256_permute_ps::<0x00>(lanes),
                _mm256_permute_ps::<0x55>(lanes),
                _mm256_permute_ps::<0xaa>(lanes),
                _mm256_permute_ps::<0xff>(lanes),
            ])
        }
    );
}

#[cfg(target_arch = "x86_64")]
#[inline(always)]
fn loaded<S: Simd>(s: S, [a, b, c, d]: &[[f32; 8]; 4]) -> Pairs<S> {
    let load = f32x8::load_array_ref;
    [load(s, a), load(s, b), load(s, c), load(s, d)]
}

#[inline(always)]
pub(super) fn pair<S: Simd>(s: S, first: &Texel, second: &Texel) -> f32x8<S> {
    f32x4::load_array_ref(s, first).combine(f32x4::load_array_ref(s, second))
}

/// Each of eight numbers, four times over, in the places of its lane's entry.
#[inline(always)]
pub(super) fn spread<S: Simd>(lanes: f32x8<S>) -> Pairs<S> {
    let s = lanes.simd;
    #[cfg(target_arch = "x86_64")]
    if let Some(avx2) = s.level().as_avx2() {
        return loaded(s, &avx2::spread(avx2, *lanes));
    }
    let mut pairs = [lanes; 4];
    for (lane, both) in pairs.iter_mut().enumerate() {
        *both = f32x4::splat(s, lanes[lane]).combine(f32x4::splat(s, lanes[lane + 4]));
    }
    pairs
}

#[inline(always)]
fn half_transposed<S: Simd>([a, b, c, d]: Pairs<S>) -> [f32x8<S>; 4] {
    #[cfg(target_arch = "x86_64")]
    if let Some(avx2) = a.simd.level().as_avx2() {
        return loaded(a.simd, &avx2::transposed(avx2, [*a, *b, *c, *d]));
    }
    let (a, b, c, d) = (a.split(), b.split(), c.split(), d.split());
    let (low, high) = (square([a.0, b.0, c.0, d.0]), square([a.1, b.1, c.1, d.1]));
    [low[0].combine(high[0]), low[1].combine(high[1]), low[2].combine(high[2]), low[3].combine(high[3])]
}

#[inline(always)]
fn square<S: Simd>([a, b, c, d]: [f32x4<S>; 4]) -> [f32x4<S>; 4] {
    let (even, odd) = (a.interleave(c), b.interleave(d));
    let (first, last) = (even.0.interleave(odd.0), even.1.interleave(odd.1));
    [first.0, first.1, last.0, last.1]
}

/// The first number of each of sixteen entries, then the second, and so on.
#[inline(always)]
pub(super) fn unpaired<S: Simd>([low, high]: [Pairs<S>; 2]) -> [F<S>; 4] {
    let (low, high) = (half_transposed(low), half_transposed(high));
    [low[0].combine(high[0]), low[1].combine(high[1]), low[2].combine(high[2]), low[3].combine(high[3])]
}

/// The same of the `entry` of each lane.
#[inline(always)]
pub fn transposed_entries<S: Simd>(s: S, entry: impl Fn(usize) -> Texel) -> [F<S>; 4] {
    let mut halves = [[f32x8::splat(s, 0.0); 4]; 2];
    for (half, pairs) in halves.iter_mut().enumerate() {
        for (lane, both) in pairs.iter_mut().enumerate() {
            *both = pair(s, &entry(8 * half + lane), &entry(8 * half + lane + 4));
        }
    }
    unpaired(halves)
}

/// Sixteen entries, one after another, as four vectors.
#[inline(always)]
pub fn transposed<S: Simd>(s: S, entries: &[f32; 4 * LANES]) -> [F<S>; 4] {
    transposed_entries(
        s,
        #[inline(always)]
        |lane| entries.as_chunks().0[lane],
    )
}

/// The first lane of every vector, then the second, and so on. `N` is a power of two.
#[inline(always)]
pub fn transposed_block<S: Simd, const N: usize>(mut block: [F<S>; N]) -> [F<S>; N] {
    if N == LANES {
        let rows = block;
        for (quarter, columns) in block.as_chunks_mut().0.iter_mut().enumerate() {
            *columns = transposed_entries(
                rows[0].simd,
                #[inline(always)]
                |lane| rows[lane].as_chunks().0[quarter],
            );
        }
        return block;
    }
    // Perfect shuffles.
    for _ in 0..N.ilog2() {
        let before = block;
        for i in 0..N / 2 {
            (block[2 * i], block[2 * i + 1]) = before[i].interleave(before[i + N / 2]);
        }
    }
    block
}

#[cfg(test)]
mod tests {
    use super::*;

    #[inline(always)]
    fn moved<S: Simd>(s: S) -> [Vec<Lanes>; 3] {
        let table: Vec<Texel> = (0..64).map(|entry| [0, 1, 2, 3].map(|part| (4 * entry + part) as f32)).collect();
        let (rows, lanes) =
            (std::array::from_fn(|row| load(s, &table.as_flattened()[LANES * row..])), ramp(s).to_int());
        let blended = blend(&table, [lanes, lanes + 100], [ramp(s), splat(s, 1.0)]);
        [&transposed_block::<S, LANES>(rows)[..], &gather(&table, lanes * 3), &blended]
            .map(|vectors| vectors.iter().map(|vector| **vector).collect())
    }

    #[test]
    fn entries_reach_their_lanes_with_and_without_avx2() {
        let wanted = |count: usize, value: fn(usize, usize) -> usize| -> Vec<Lanes> {
            (0..count).map(|part| std::array::from_fn(|lane| value(lane, part) as f32)).collect()
        };
        let wanted = [
            wanted(LANES, |lane, part| LANES * lane + part),
            wanted(4, |lane, part| 12 * lane + part),
            wanted(4, |lane, part| (4 * lane + part) * lane + 252 + part),
        ];
        assert_eq!(vectorized!(|s| moved(s)), wanted);
        #[cfg(target_arch = "x86_64")]
        assert_eq!(moved(fearless_simd::Level::new().as_sse2().unwrap()), wanted);
    }
}
