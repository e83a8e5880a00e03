//! Sixteen lanes at a time, on whatever instructions the CPU has.
//!
//! The lane count is fixed and nothing here fuses or approximates, so every instruction set gives the same bits.
//! A kernel is a generic `#[inline(always)]` function entered through [`vectorized!`]. Whatever it calls with vectors
//! must be inlined too, closures included, or it is compiled for the baseline and runs many times slower.

mod functions;
mod gather;
mod portable;
mod shuffle;
mod vector;

use std::sync::atomic::{AtomicBool, Ordering};

use fearless_simd::Level;
pub use fearless_simd::{Bytes, Select, Simd, SimdCombine, SimdFloat, SimdInt, SimdInto, SimdMask, SimdSplit};
pub use functions::*;
pub use gather::{Texel, blend, gather, gather_fours, prefetch, uniform};
pub use portable::Portable;
pub use shuffle::{transposed, transposed_block, transposed_entries};
pub use vector::V3;

pub const LANES: usize = 16;
/// Floats in registers.
pub type F<S> = fearless_simd::f32x16<S>;
pub type I<S> = fearless_simd::i32x16<S>;
pub type U<S> = fearless_simd::u32x16<S>;
pub type Mask<S> = fearless_simd::mask32x16<S>;
/// Floats in memory.
pub type Lanes = [f32; LANES];

static BASELINE_ONLY: AtomicBool = AtomicBool::new(false);

/// Keeps the whole process to the instructions that every CPU of its kind has. Only the speed changes.
pub fn restrict_to_baseline(restrict: bool) {
    BASELINE_ONLY.store(restrict, Ordering::Relaxed);
}

pub fn level() -> Level {
    if BASELINE_ONLY.load(Ordering::Relaxed) && !cfg!(only_avx2) { Level::baseline() } else { Level::new() }
}

/// Compiles `$body` for each instruction set and runs the best: `vectorized!(|s| kernel(s, data))`.
///
/// A release for x86-64 has AVX-512, AVX2 and SSE2. Together they take four times as long to compile as AVX2, so a
/// development build has that alone. CI holds each of a release's to the same bytes.
macro_rules! vectorized {
    (|$s:ident| $body:expr) => {{
        let level = $crate::math::simd::level();
        #[cfg(only_avx2)]
        let result = {
            let $s = level.as_avx2().expect("a development build runs on the kind of CPU that made it");
            $crate::math::simd::vectorized!(@run $s => $body)
        };
        #[cfg(all(target_arch = "x86_64", not(only_avx2)))]
        let result = match (level.as_avx512(), level.as_avx2()) {
            (Some($s), _) => $crate::math::simd::vectorized!(@run $s => $body),
            (_, Some($s)) => $crate::math::simd::vectorized!(@run $s => $body),
            _ => {
                let $s = level.as_sse2().expect("x86-64 includes SSE2");
                $crate::math::simd::vectorized!(@run $s => $body)
            }
        };
        #[cfg(not(target_arch = "x86_64"))]
        let result = fearless_simd::dispatch!(level, $s => $body);
        result
    }};
    (@run $s:ident => $body:expr) => {
        fearless_simd::Simd::vectorize($s, #[inline(always)] || $body)
    };
}
pub(crate) use vectorized;

/// Keeps `$body` vectorised inside an `#[inline(never)]` function, for large kernels that have several callers.
macro_rules! outlined {
    ($s:expr, $body:expr) => {
        fearless_simd::Simd::vectorize(
            $s,
            #[inline(always)]
            || $body,
        )
    };
}
pub(crate) use outlined;

#[inline(always)]
pub fn splat<S: Simd>(s: S, value: f32) -> F<S> {
    F::splat(s, value)
}

/// The first sixteen of `values`.
#[inline(always)]
pub fn load<S: Simd>(s: S, values: &[f32]) -> F<S> {
    F::from_slice(s, &values[..LANES])
}

/// Overwrites the first sixteen of `values`.
#[inline(always)]
pub fn store<S: Simd>(vector: F<S>, values: &mut [f32]) {
    vector.store_slice(&mut values[..LANES]);
}

/// Adds to the first sixteen of `values`.
#[inline(always)]
pub fn accumulate<S: Simd>(vector: F<S>, values: &mut [f32]) {
    store(load(vector.simd, values) + vector, values);
}

/// In the same order on every CPU.
#[inline(always)]
pub fn lane_sum<S: Simd>(lanes: F<S>) -> f32 {
    let lanes: Lanes = *lanes;
    let fours: [f32; 4] = std::array::from_fn(|i| (lanes[i] + lanes[i + 8]) + (lanes[i + 4] + lanes[i + 12]));
    (fours[0] + fours[2]) + (fours[1] + fours[3])
}

/// 0, 1, 2 and so on.
#[inline(always)]
pub fn ramp<S: Simd>(s: S) -> F<S> {
    load(s, &[0., 1., 2., 3., 4., 5., 6., 7., 8., 9., 10., 11., 12., 13., 14., 15.])
}

/// The lanes that are set, lowest first.
#[inline(always)]
pub fn set_lanes<S: Simd>(mask: Mask<S>) -> impl Iterator<Item = usize> {
    let mut bits = mask.to_bitmask();
    std::iter::from_fn(move || {
        let lane = (bits != 0).then(|| bits.trailing_zeros() as usize % LANES);
        bits &= bits.wrapping_sub(1);
        lane
    })
}
