//! Elementary functions of sixteen lanes, from additions and multiplications alone.

use std::f32::consts::{LN_2, LOG2_E, TAU};

use super::*;

/// Adding this leaves a float's nearest integer in its low bits.
pub const ROUNDER: f32 = 12_582_912.0;

/// Methods that read better after a vector than around it.
pub trait Wide<S: Simd>: Sized {
    fn saturate(self) -> Self;
    fn lerp(self, to: impl SimdInto<F<S>, S>, fraction: F<S>) -> Self;
    /// 0 at `from`, 1 at `to`, and level at both. `from` may be the larger.
    fn smoothstep(self, from: f32, to: f32) -> Self;
    /// The lanes where `mask` is set, and zero elsewhere.
    fn mask(self, mask: Mask<S>) -> Self;
    /// Rounded down, and what is left. Beyond a billion, or for NaN, the integer is a billion.
    fn floor_and_rest(self) -> (I<S>, Self);
    /// The same, but quicker, for small numbers that are not negative.
    fn whole_and_rest(self) -> (I<S>, Self);
    fn exp2(self) -> Self;
    fn exp(self) -> Self;
    fn log2(self) -> Self;
    fn ln(self) -> Self;
    fn pow(self, exponent: f32) -> Self;
    /// The sine of a number of whole turns.
    fn sin_turns(self) -> Self;
    fn cos_turns(self) -> Self;
    /// The way to the nearest integer, from -0.5 to 0.5.
    fn wrapped(self) -> Self;
    /// Two parabolas that pass for the sine of a [`Self::wrapped`] number of turns.
    fn swing(self) -> Self;
    /// The standard normal distribution's integral, within 0.0002.
    fn normal_cdf(self) -> Self;
}

impl<S: Simd> Wide<S> for F<S> {
    #[inline(always)]
    fn saturate(self) -> Self {
        self.max(0.0).min(1.0)
    }

    #[inline(always)]
    fn lerp(self, to: impl SimdInto<F<S>, S>, fraction: F<S>) -> Self {
        self + (to.simd_into(self.simd) - self) * fraction
    }

    #[inline(always)]
    fn smoothstep(self, from: f32, to: f32) -> Self {
        let t = ((self - from) * (1.0 / (to - from))).saturate();
        t * t * (3.0 - t * 2.0)
    }

    #[inline(always)]
    fn mask(self, mask: Mask<S>) -> Self {
        mask.select(self, splat(self.simd, 0.0))
    }

    #[inline(always)]
    fn floor_and_rest(self) -> (I<S>, Self) {
        // Conversion out of range differs between instruction sets.
        let bounded = self.abs().simd_lt(1e9).select(self, splat(self.simd, 1e9));
        let whole: I<S> = bounded.floor().to_int();
        (whole, bounded - whole.to_float::<F<S>>())
    }

    #[inline(always)]
    fn whole_and_rest(self) -> (I<S>, Self) {
        let whole: I<S> = self.to_int();
        (whole, self - whole.to_float::<F<S>>())
    }

    #[inline(always)]
    fn exp2(self) -> Self {
        // The floor keeps later products clear of subnormal numbers, which are slow.
        let x = self.max(-60.0).min(126.0);
        let rounded = x + ROUNDER;
        let r = (x - (rounded - ROUNDER)) * LN_2;
        let series = 1.0 + r * (1.0 + r * (0.5 + r * (1.0 / 6.0 + r * (1.0 / 24.0 + r * (1.0 / 120.0)))));
        (series.bitcast::<U<S>>() + (rounded.bitcast::<U<S>>() << 23)).bitcast()
    }

    #[inline(always)]
    fn exp(self) -> Self {
        (self * LOG2_E).exp2()
    }

    #[inline(always)]
    fn log2(self) -> Self {
        const ROOT_HALF: i32 = 0x3f35_04f3;
        let bits = self.max(1e-30).bitcast::<I<S>>() - ROOT_HALF;
        let mantissa: F<S> = ((bits & 0x007f_ffff) + ROOT_HALF).bitcast();
        let t = (mantissa - 1.0) / (mantissa + 1.0);
        let t2 = t * t;
        (bits >> 23).to_float::<F<S>>() + t * (2.0 * LOG2_E) * (1.0 + t2 * (1.0 / 3.0 + t2 * (0.2 + t2 * (1.0 / 7.0))))
    }

    #[inline(always)]
    fn ln(self) -> Self {
        self.log2() * LN_2
    }

    #[inline(always)]
    fn pow(self, exponent: f32) -> Self {
        (self.log2() * exponent).exp2()
    }

    #[inline(always)]
    fn sin_turns(self) -> Self {
        let turn = self.wrapped();
        let x = turn.abs().min(0.5 - turn.abs()).copysign(turn) * TAU;
        let x2 = x * x;
        x * (1.0 + x2 * (-1.0 / 6.0 + x2 * (1.0 / 120.0 + x2 * (-1.0 / 5040.0 + x2 * (1.0 / 362_880.0)))))
    }

    #[inline(always)]
    fn cos_turns(self) -> Self {
        (self + 0.25).sin_turns()
    }

    #[inline(always)]
    fn wrapped(self) -> Self {
        self - ((self + ROUNDER) - ROUNDER)
    }

    #[inline(always)]
    fn swing(self) -> Self {
        self * (8.0 - self.abs() * 16.0)
    }

    #[inline(always)]
    fn normal_cdf(self) -> Self {
        // Page's logistic form (1977).
        let x = self.max(-8.0).min(8.0);
        1.0 / (1.0 + (x * (-1.5976 - x * x * 0.070_566)).exp())
    }
}

/// [`crate::math::hash`] of each lane.
#[inline(always)]
pub fn scramble<S: Simd>(x: U<S>) -> U<S> {
    let x = (x ^ (x >> 16)) * 0x7feb_352d;
    let x = (x ^ (x >> 15)) * 0x846c_a68b;
    x ^ (x >> 16)
}

/// Random bits as a number in `[0, 1)`.
#[inline(always)]
pub fn unit_from_bits<S: Simd>(bits: U<S>) -> F<S> {
    ((bits >> 9) | 0x3f80_0000).bitcast::<F<S>>() - 1.0
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::math;

    fn sample<S: Simd>(s: S, start: f32) -> [Lanes; 6] {
        let x = ramp(s) * 0.013 + start;
        [*x.exp(), *x.abs().ln(), *x.sin_turns(), *x.normal_cdf(), *x.floor_and_rest().1, *x]
    }

    #[test]
    fn functions_match_libm_and_have_the_same_bits_on_this_cpu_s_best_instructions() {
        for step in -100..100 {
            let start = step as f32 * 0.2 + 0.001;
            let found = vectorized!(|s| sample(s, start));
            assert_eq!(found, fearless_simd::dispatch!(fearless_simd::Level::new(), s => sample(s, start)));
            for (lane, &x) in found[5].iter().enumerate() {
                assert!((found[0][lane] / math::exp(x) - 1.0).abs() < 1e-5, "exp {x}");
                assert!((found[1][lane] - math::ln(x.abs())).abs() < 1e-5, "ln {x}");
                assert!((found[2][lane] - math::sin(x.fract() * TAU)).abs() < 1e-5, "sin {x}");
                assert!((found[3][lane] - math::normal_cdf(x)).abs() < 2e-4, "cdf {x}");
                assert_eq!(found[4][lane], x - x.floor());
            }
        }
    }
}
