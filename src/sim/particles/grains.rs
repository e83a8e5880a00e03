//! The sizes of grains, what they hide, and the drag on them.

use crate::math::simd::*;
use crate::math::{AIR_DENSITY_KG_M3, GRAVITY_M_S2, exp, lerp, ln, normal_cdf, pow};

const AIR_VISCOSITY_PA_S: f32 = 1.813e-5;
const WATER_KG_M3: f32 = 1000.0;
/// A particle's grains are this much finer or coarser than their class, at most.
const JITTER: f32 = 0.15;

/// A lognormal mix of sizes, cut into one class for each lane.
///
/// The classes hide about equal fractions of the light, which keeps noise out of the picture. Every block holds each
/// class once, so mass and extinction do not depend on the number of blocks.
pub struct Grains {
    median_m: f32,
    spread: f32,
    density_kg_m3: f32,
    classes: [Class; LANES],
}

#[derive(Clone, Copy)]
struct Class {
    /// Sauter's mean, which has the class's ratio of area to mass.
    diameter_m: f32,
    settling_m_s: f32,
    mass_fraction: f32,
}

impl Grains {
    /// Half the mass is finer than `median_m`, and `spread` is the standard deviation of the diameter's logarithm.
    ///
    /// The coarsest classes get the fraction `lumped` of the extinction on top of their own.
    pub fn new(median_m: f32, spread: f32, density_kg_m3: f32, lumped: f32) -> Self {
        let area_below = |lane: usize| {
            let fraction = lane as f32 / LANES as f32;
            lerp(fraction, pow(fraction, 32.0), lumped)
        };
        let mass_below = |lane: usize| match lane {
            0 => 0.0,
            LANES => 1.0,
            _ => normal_cdf(normal_quantile(area_below(lane)) - spread),
        };
        let sauter_m = median_m * exp(-spread * spread / 2.0);
        let classes = std::array::from_fn(|lane| {
            let mass_fraction = mass_below(lane + 1) - mass_below(lane);
            let diameter_m = sauter_m * mass_fraction / (area_below(lane + 1) - area_below(lane));
            Class { diameter_m, settling_m_s: settling_m_s(diameter_m, density_kg_m3), mass_fraction }
        });
        Self { median_m, spread, density_kg_m3, classes }
    }

    /// The fraction of the mass that settles more slowly than a drop of water of this diameter, by Stokes's law.
    pub fn mass_under(&self, aerodynamic_m: f32) -> f32 {
        let diameter_m = aerodynamic_m * (WATER_KG_M3 / self.density_kg_m3).sqrt();
        normal_cdf(ln(diameter_m / self.median_m) / self.spread.max(1e-6))
    }

    /// The speed that a fall in pressure gives a grain, over the speed of the air that causes it.
    pub fn lift_ratio(&self) -> f32 {
        (AIR_DENSITY_KG_M3 / self.density_kg_m3).sqrt()
    }

    pub fn mass_fractions(&self) -> Lanes {
        self.classes.map(|class| class.mass_fraction)
    }

    /// The diameter and the settling speed of a particle in `lane`, for a `draw` from -1 to 1.
    pub fn pick(&self, lane: usize, draw: f32) -> (f32, f32) {
        // Even in 1/d, so that the mean extinction stays the class's.
        let (class, larger) = (self.classes[lane], 1.0 / (1.0 + JITTER * draw));
        (class.diameter_m * larger, class.settling_m_s * larger * larger)
    }

    /// The area that a kilogram hides: twice its shadow, and more for grains near the wavelength (a fit to Mie's
    /// theory).
    #[inline(always)]
    pub fn extinction_m2_per_kg<S: Simd>(&self, diameter_m: F<S>) -> F<S> {
        (3.0 / self.density_kg_m3) * (1.0 + 0.55e-6 / (diameter_m + 0.4e-6)) / diameter_m
    }

    /// How long grains take to follow the air while it passes them at `slip_m_s`, by Schiller and Naumann's drag.
    #[inline(always)]
    pub fn relaxation_s<S: Simd>(&self, diameter_m: F<S>, slip_m_s: F<S>) -> F<S> {
        let reynolds = slip_m_s * diameter_m * (AIR_DENSITY_KG_M3 / AIR_VISCOSITY_PA_S);
        diameter_m * diameter_m * (self.density_kg_m3 / (18.0 * AIR_VISCOSITY_PA_S))
            / (1.0 + reynolds.pow(0.687) * 0.15)
    }

    /// The displacement and the velocity after `dt` seconds of drag and gravity in steady air.
    ///
    /// Exact for a fixed relaxation time. Chen's explicit step (eq. 22) diverges for grains under 45 µm.
    /// Grains over 2 cm follow so little in a step that rounding shows.
    #[inline(always)]
    pub fn fly<S: Simd>(&self, diameter_m: F<S>, velocity: V3<S>, air: V3<S>, dt: F<S>) -> (V3<S>, V3<S>) {
        let relaxation_s = self.relaxation_s(diameter_m, (velocity - air).length());
        let terminal = V3::new(air.x, air.y, air.z - relaxation_s * GRAVITY_M_S2);
        let followed = 1.0 - (-dt / relaxation_s).exp();
        (terminal * dt + (velocity - terminal) * (relaxation_s * followed), velocity.lerp(terminal, followed))
    }
}

/// The speed at which drag balances weight.
pub fn settling_m_s(diameter_m: f32, density_kg_m3: f32) -> f32 {
    let stokes = GRAVITY_M_S2 * density_kg_m3 * diameter_m * diameter_m / (18.0 * AIR_VISCOSITY_PA_S);
    (0..40).fold(stokes, |speed, _| {
        stokes / (1.0 + 0.15 * pow(speed * diameter_m * AIR_DENSITY_KG_M3 / AIR_VISCOSITY_PA_S, 0.687))
    })
}

/// The inverse of the standard normal distribution's integral, by bisection.
fn normal_quantile(fraction: f32) -> f32 {
    (0..24).fold(0.0, |x, halving| x + (4.0 / (1 << halving) as f32).copysign(fraction - normal_cdf(x)))
}
