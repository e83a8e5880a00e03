//! `SimdBase`, with a `min` and a `max` that are the same on every CPU.
//!
//! Given a NaN or two zeros, x86's return the second operand, and NEON's do not. Two traits in scope cannot share a
//! method's name, so this one takes the place of `SimdBase`, and hands on whatever else the kernels use.

use fearless_simd::{Select, Simd, SimdInto};

macro_rules! handed_on {
    ($(fn $name:ident($($argument:ident: $type:ty),*) $(-> $result:ty)?;)*) => {$(
        #[inline(always)]
        fn $name($($argument: $type),*) $(-> $result)? {
            fearless_simd::SimdBase::$name($($argument),*)
        }
    )*};
}

type Element<V, S> = <V as fearless_simd::SimdBase<S>>::Element;
type Array<V, S> = <V as fearless_simd::SimdBase<S>>::Array;
type Mask<V, S> = <V as fearless_simd::SimdBase<S>>::Mask;

pub trait Portable<S: Simd>: fearless_simd::SimdBase<S> {
    /// `other`, unless `self` is greater.
    #[inline(always)]
    fn max(self, other: impl SimdInto<Self, S>) -> Self {
        let other: Self = other.simd_into(self.token());
        match cfg!(target_arch = "x86_64") {
            true => fearless_simd::SimdBase::max(self, other),
            false => Portable::simd_gt(self, other).select(self, other),
        }
    }

    /// `other`, unless `self` is less.
    #[inline(always)]
    fn min(self, other: impl SimdInto<Self, S>) -> Self {
        let other: Self = other.simd_into(self.token());
        match cfg!(target_arch = "x86_64") {
            true => fearless_simd::SimdBase::min(self, other),
            false => Portable::simd_lt(self, other).select(self, other),
        }
    }

    handed_on! {
        fn splat(s: S, value: Element<Self, S>) -> Self;
        fn from_fn(s: S, value: impl FnMut(usize) -> Element<Self, S>) -> Self;
        fn from_slice(s: S, values: &[Element<Self, S>]) -> Self;
        fn load_array_ref(s: S, values: &Array<Self, S>) -> Self;
        fn store_slice(self: &Self, values: &mut [Element<Self, S>]);
        fn store_array(self: Self, values: &mut Array<Self, S>);
        fn abs(self: Self) -> Self;
        fn reduce_max(self: Self) -> Element<Self, S>;
        fn reduce_min(self: Self) -> Element<Self, S>;
        fn reduce_sum(self: Self) -> Element<Self, S>;
        fn simd_eq(self: Self, other: impl SimdInto<Self, S>) -> Mask<Self, S>;
        fn simd_lt(self: Self, other: impl SimdInto<Self, S>) -> Mask<Self, S>;
        fn simd_le(self: Self, other: impl SimdInto<Self, S>) -> Mask<Self, S>;
        fn simd_gt(self: Self, other: impl SimdInto<Self, S>) -> Mask<Self, S>;
        fn simd_ge(self: Self, other: impl SimdInto<Self, S>) -> Mask<Self, S>;
        fn zip_low(self: Self, other: impl SimdInto<Self, S>) -> Self;
        fn interleave(self: Self, other: impl SimdInto<Self, S>) -> (Self, Self);
        fn deinterleave(self: Self, other: impl SimdInto<Self, S>) -> (Self, Self);
    }
}

impl<S: Simd, V: fearless_simd::SimdBase<S>> Portable<S> for V {}

#[cfg(test)]
mod tests {
    use crate::math::simd::*;

    #[test]
    fn a_nan_or_two_zeros_give_the_second_operand() {
        for (first, second) in [(f32::NAN, 1.0), (1.0, f32::NAN), (0.0, -0.0), (-0.0, 0.0)] {
            let found = vectorized!(|s| [splat(s, first).max(second)[0], splat(s, first).min(second)[0]]);
            assert_eq!(found.map(f32::to_bits), [second.to_bits(); 2]);
        }
    }
}
