//! How dust scatters and absorbs: the Henyey-Greenstein phase function (1941), and the Beer-Lambert law.

use std::f32::consts::PI;

use crate::math::simd::*;

/// Per steradian, for the cosine of the angle through which the light turns.
#[inline(always)]
pub fn henyey_greenstein<S: Simd>(anisotropy: F<S>, cosine: F<S>) -> F<S> {
    let g = anisotropy.max(-0.99).min(0.99);
    let spread = ((1.0 + g * g) - cosine * (2.0 * g)).max(1e-4);
    ((1.0 - g * g) * (1.0 / (4.0 * PI))) / (spread * spread.sqrt())
}

/// The cosine under which the fraction `u` of that function lies.
#[inline(always)]
pub fn henyey_greenstein_cosine<S: Simd>(anisotropy: f32, u: F<S>) -> F<S> {
    // The usual inverse, rearranged so as not to divide by g.
    let (g, even) = (anisotropy.clamp(-0.99, 0.99), u * 2.0 - 1.0);
    let spread = even * g + 1.0;
    (even + g) / spread + (1.0 - even * even) * (0.5 * g * (1.0 - g * g)) / (spread * spread)
}

/// The fraction of scattering too sharply forward for harmonics of degree 2, which is treated as no scattering at all.
///
/// Wiscombe's delta-M method (1977).
pub fn forward_peak(anisotropy: f32) -> f32 {
    let g = anisotropy.clamp(0.0, 0.99);
    g * g * g
}

/// The phase function for light that has come through the forward peak, whose optical depth on the way was `turns`.
///
/// That light has spread a little. Along a narrow beam its harmonic of degree l goes as exp(turns g^(l - 3)) - 1
/// (Goudsmit and Saunderson, 1940). From degree 3 on this is taken as a geometric series, which is a wider
/// Henyey-Greenstein function. Lower degrees are put back, since the lattice carries their losses. It is exact in thin
/// dust.
#[inline(always)]
pub fn after_peak<S: Simd>(anisotropy: F<S>, turns: F<S>, cosine: F<S>) -> F<S> {
    let g = anisotropy.max(0.2).min(0.99);
    // The series agrees where g^(l - 3) is a half. The turns count twice, as that light has spread sideways too.
    let q = (((turns.min(5.0).exp() + 1.0).log2() + 1.0) * g.log2()).exp2().max(0.04);
    let (scale, spread) = ((g * g * g) / (q * q * q), (1.0 + q * q - q * cosine * 2.0).max(1e-4));
    let legendre_2 = cosine * cosine * 1.5 - 0.5;
    let tail = (1.0 - q * q) / (spread * spread.sqrt()) - (1.0 + q * cosine * 3.0 + q * q * legendre_2 * 5.0);
    (tail * scale + 1.0 + cosine * (3.0 * g) + legendre_2 * (5.0 * g * g)) * (1.0 / (4.0 * PI))
}

/// What the lattice's harmonics leave out of the phase function. Its integral is the forward peak's fraction, and at
/// some angles it is less than none. It is blurred as `sharpness` falls from 1.
#[inline(always)]
pub fn cut_off<S: Simd>(g: F<S>, sharpness: F<S>, cosine: F<S>) -> F<S> {
    let (peak, legendre_2) = (g * g * g, cosine * cosine * 1.5 - 0.5);
    let kept = 1.0 - peak + sharpness * (cosine * (g - peak) * 3.0 + sharpness * legendre_2 * (g * g - peak) * 5.0);
    henyey_greenstein(sharpness * g, cosine) - kept * (1.0 / (4.0 * PI))
}

/// The transmittance of an optical depth, and the opacity over that depth, which tends to one in thin dust.
#[inline(always)]
pub fn attenuation<S: Simd>(depth: F<S>) -> (F<S>, F<S>) {
    let transmittance = (-depth).exp();
    let series = 1.0 - depth * (0.5 - depth * (1.0 / 6.0));
    (transmittance, depth.simd_lt(0.02).select(series, (1.0 - transmittance) / depth.max(0.02)))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_phase_function_integrates_to_one_and_its_mean_cosine_is_g() {
        for g in [-0.5, 0.0, 0.3, 0.7, 0.9] {
            let (mut total, mut mean_cosine) = (0.0, 0.0);
            for step in 0..20_000 {
                let cosine = (step as f32 + 0.5) / 10_000.0 - 1.0;
                let fraction =
                    vectorized!(|s| henyey_greenstein(splat(s, g), splat(s, cosine))[0]) * 4.0 * PI / 20_000.0;
                (total, mean_cosine) = (total + fraction, mean_cosine + fraction * cosine);
            }
            assert!((total - 1.0).abs() < 1e-3 && (mean_cosine - g).abs() < 1e-3, "{g}: {total} {mean_cosine}");
        }
    }

    #[test]
    fn sampled_cosines_have_the_phase_function_s_first_two_moments() {
        for g in [-0.5, 0.0, 0.3, 0.9] {
            let mut moments = [0.0; 2];
            for step in 0..2000 {
                let x = vectorized!(|s| henyey_greenstein_cosine(g, splat(s, (step as f32 + 0.5) / 2000.0))[0]);
                moments = [moments[0] + x / 2000.0, moments[1] + (1.5 * x * x - 0.5) / 2000.0];
            }
            assert!((moments[0] - g).abs() < 1e-3 && (moments[1] - g * g).abs() < 1e-3, "{g}: {moments:?}");
        }
    }

    #[test]
    fn light_through_a_thin_peak_has_the_harmonics_of_two_scatterings() {
        let (g, mut moments) = (0.8, [0.0; 3]);
        for step in 0..4000 {
            let x = (step as f32 + 0.5) / 2000.0 - 1.0;
            let fraction = vectorized!(|s| after_peak(splat(s, g), splat(s, 0.0), splat(s, x))[0]) * 4.0 * PI / 4000.0;
            for (moment, legendre) in moments.iter_mut().zip([1.0, x, (x * x * (35.0 * x * x - 30.0) + 3.0) / 8.0]) {
                *moment += fraction * legendre;
            }
        }
        for (found, expected) in moments.into_iter().zip([1.0, g, g * g * g * g * g]) {
            assert!((found - expected).abs() < 1e-3, "{found} for {expected}");
        }
    }
}
