//! The sun's forward peak on the ground.
//!
//! The lattice cuts the phase function off after degree 2, and leaves the rest with the beam. Under a low sun that is
//! poor: much of the peak goes skywards, and what is left of the function is too strong at the angles that reach the
//! ground nearby. So the ground takes only the straight beam, and each clump sends it the part that was cut off.

use super::contents::Contents;
use super::density::Density;
use super::phase::cut_off;
use crate::math::simd::*;
use crate::math::{Rgb, Vec3};
use crate::render::light::sky::Daylight;
use crate::render::trace::Rays;
use crate::world::Terrain;

/// The ways along which the light's loss on its way out of the dust is known.
const WAYS: usize = 4;

pub struct ForwardPeak<'a> {
    pub density: &'a Density,
    pub contents: &'a [Contents],
    terrain: &'a Terrain,
    sun_irradiance: Rgb,
    /// The sun's own, a steeper one, and one to each side.
    ways: [Vec3; WAYS],
}

/// The sunlit dust in some cells.
#[derive(Clone, Copy, Default)]
pub struct ForwardClump {
    /// z is the height above the ground.
    pub center: Vec3,
    anisotropy: f32,
    /// The flux that it scatters out of the straight beam, and the fraction of that which gets out along each way.
    flux: Rgb,
    escaping: [f32; WAYS],
}

/// Sums for each layer of some columns, weighted by the green flux.
pub struct ForwardSums<S: Simd> {
    position: V3<S>,
    anisotropy: F<S>,
    flux: V3<S>,
    escaping: [F<S>; WAYS],
}

impl<S: Simd> ForwardSums<S> {
    #[inline(always)]
    pub fn new(s: S) -> Self {
        Self { position: V3::zero(s), anisotropy: splat(s, 0.0), flux: V3::zero(s), escaping: [splat(s, 0.0); WAYS] }
    }
}

impl<'a> ForwardPeak<'a> {
    pub fn new(density: &'a Density, contents: &'a [Contents], terrain: &'a Terrain, daylight: &Daylight) -> Self {
        let along = -daylight.towards_sun;
        let level = along.cross(&Vec3::z()).try_normalize(1e-6).unwrap_or(Vec3::x());
        let under = along.cross(&level);
        let ways = [along, along + under * 1.7, along + under * 0.5 + level * 1.2, along + under * 0.5 - level * 1.2];
        Self {
            density,
            contents,
            terrain,
            sun_irradiance: daylight.sun_irradiance,
            ways: ways.map(|way| way.normalize()),
        }
    }

    #[inline(always)]
    pub fn add<S: Simd>(&self, column: usize, sums: &mut ForwardSums<S>) {
        let (s, contents, lattice) = (sums.anisotropy.simd, &self.contents[column], &self.density.lattice);
        let (flux, anisotropy) =
            (V3::load(s, &contents.scattering) * load(s, &contents.direct), load(s, &contents.anisotropy));
        let lit = flux.y.simd_gt(1e-4 * lattice.cell_m * lattice.cell_m) & anisotropy.simd_gt(0.0);
        if self.sun_irradiance.max() == 0.0 || !lit.any_true() {
            return;
        }
        let (flux, at) = (V3::zero(s).replaced(lit, flux), lattice.position(lattice.columns[column]));
        let position = V3::new(splat(s, at.x), splat(s, at.y), lattice.layers_m(s).0);
        sums.position += position * flux.y;
        sums.anisotropy += anisotropy * flux.y;
        sums.flux += flux;
        let origin = V3 { z: position.z + self.terrain.heights(position.x, position.y), ..position };
        for (escaping, way) in sums.escaping.iter_mut().zip(self.ways) {
            let rays = Rays { origin, direction: V3::splat(s, way) };
            *escaping += (-self.density.depth_along(&rays, lit)).exp() * flux.y;
        }
    }

    /// `None` if too little light gets out of these `layers` to show.
    #[inline(always)]
    pub fn clump<S: Simd>(&self, sums: &ForwardSums<S>, layers: std::ops::Range<usize>) -> Option<ForwardClump> {
        let sum = |lanes: &Lanes| lanes[layers.clone()].iter().sum::<f32>();
        let (flux, cell_m) = (Rgb::from(sums.flux.to_lanes().each_ref().map(sum)), self.density.lattice.cell_m);
        let escaping = sums.escaping.each_ref().map(|lanes| sum(lanes));
        escaping.iter().any(|&flux| flux > 2e-3 * cell_m * cell_m).then(|| ForwardClump {
            center: Vec3::from(sums.position.to_lanes().each_ref().map(sum)) / flux.y,
            anisotropy: sum(&sums.anisotropy) / flux.y,
            flux: flux.component_mul(&self.sun_irradiance),
            escaping: escaping.map(|escaping| escaping / flux.y),
        })
    }

    /// The irradiance of level ground at `(x, y)` from a clump about `radius_m` wide. It may be less than none.
    #[inline(always)]
    pub fn irradiance<S: Simd>(&self, clump: &ForwardClump, x: F<S>, y: F<S>, radius_m: f32) -> V3<S> {
        let ForwardClump { center, anisotropy: g, flux, escaping } = *clump;
        let height_m = (center.z * center.z + 0.25 * radius_m * radius_m).sqrt();
        let offset = V3::new(x - center.x, y - center.y, splat(x.simd, -height_m));
        let (squared, per_m) = (offset.dot(offset), 1.0 / offset.length());
        let (way, mut escapes, mut weights) = (offset * per_m, splat(x.simd, 0.0), splat(x.simd, 1e-12));
        for (known, escaping) in self.ways.iter().zip(escaping) {
            let near = way.along(*known) * 0.5 + 0.5;
            let near = (near * near) * (near * near);
            let weight = (near * near) * (near * near);
            (escapes, weights) = (escapes + weight * escaping, weights + weight);
        }
        // Seen from near by, a wide clump's peak is blurred.
        let sharpness = squared / (squared + 0.25 * radius_m * radius_m);
        let cut = cut_off(splat(x.simd, g), sharpness, way.along(self.ways[0]));
        V3::scaled(flux, cut * escapes / weights * (per_m * per_m * per_m * height_m))
    }
}
