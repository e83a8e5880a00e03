//! The small relief of each surface, made in code and lit for one place of the sun.

use std::f32::consts::TAU;

use crate::math::{Random, Stream, Vec2, Vec3, cos, pow, sin, smoothstep, vec2};
use crate::render::common::pattern::{NoiseField, Pattern};
use crate::render::light::shadow::horizon::{Horizons, bearing_and_slope};
use crate::world::{Edges, HeightField};

/// Heights in texels, and albedo over its mean.
pub struct MicroRelief {
    heights: NoiseField,
    tones: NoiseField,
}

/// The brightest that a facet can be, over level ground.
pub const BRIGHTEST: f32 = 4.0;

impl MicroRelief {
    fn soil(size: usize, key: u32, longest: usize, roughness: f32, mottle: f32) -> Self {
        let heights = NoiseField::fractal(size, key, [longest, 1], 0.62).map(|height| height * roughness);
        Self { heights, tones: NoiseField::fractal(size, key + 1, [longest, 1], -0.1).map(|tone| 1.0 + tone * mottle) }
    }

    /// Stones of all sizes, half sunk in dust.
    pub fn gravel() -> Self {
        let mut gravel = Self::soil(512, 10, 16, 0.3, 0.045).strewn(1, 6000, [1.1, 6.0], 0.22);
        gravel.heights = gravel.heights.map(|height| height * 0.6);
        gravel
    }

    /// Clods, hollows and crust.
    pub fn lumps() -> Self {
        Self::soil(512, 20, 32, 0.17, 0.045).strewn(2, 2600, [0.7, 1.3], 0.25)
    }

    /// Soil that a wheel has turned.
    pub fn crumbs() -> Self {
        Self::soil(256, 25, 16, 0.26, 0.03)
    }

    /// Crushed rock in tar.
    pub fn aggregate() -> Self {
        let mut tar = Self::soil(256, 30, 4, 0.15, 0.08);
        tar.tones = tar.tones.map(|tone| tone * 0.8);
        let mut rolled = tar.strewn(3, 4200, [1.2, 3.6], 0.33);
        rolled.heights = rolled.heights.map(|height| height * 0.45);
        rolled
    }

    /// Coarse grains and the dimples between them.
    pub fn grains() -> Self {
        Self::soil(256, 40, 16, 0.2, 0.07)
    }

    /// Adds stones whose number falls as the square of their radius.
    fn strewn(mut self, key: u64, count: usize, [min, max]: [f32; 2], variety: f32) -> Self {
        let (mut random, soil) = (Random::new(0, Stream::Texture, key), self.heights.clone());
        let size = soil.size as f32;
        for _ in 0..count {
            let radius = min * pow(1.0 - random.unit() * (1.0 - min * min / (max * max)), -0.5);
            let center = vec2(random.unit(), random.unit()) * size;
            let (tone, start) = ((1.0 + variety * random.normal()).max(0.5), random.unit());
            let faces: [Vec2; 6] = std::array::from_fn(|face| {
                let angle = (start + (face as f32 + random.between(-0.4, 0.4)) / 6.0) * TAU;
                vec2(cos(angle), sin(angle)) / (radius * random.between(0.65, 1.2))
            });
            let (tilt, tall) = (random.normal_vector().xy() * 0.2, radius * random.between(0.4, 0.9));
            let (base, reach) = (soil.between(center.x, center.y), (radius * 1.5) as isize + 1);
            for (x, y) in (-reach..=reach).flat_map(|y| (-reach..=reach).map(move |x| (x, y))) {
                let offset = vec2(x as f32 - center.x.fract(), y as f32 - center.y.fract());
                let inward = 1.0 - faces.iter().map(|face| face.dot(&offset)).fold(0.0, f32::max);
                let index = soil.index(center.x as isize + x, center.y as isize + y);
                let height = base + (inward * 2.2 * tall).min(tall * (0.8 + 0.3 * inward) + tilt.dot(&offset));
                let above = height - self.heights.values[index];
                if above > 0.0 {
                    self.heights.values[index] = height;
                    let grained = tone * (0.5 + 0.5 * self.tones.values[index]);
                    self.tones.values[index] += (grained - self.tones.values[index]) * (above * 2.0).min(1.0);
                } else if inward > -0.3 {
                    // Less sky reaches the foot of a stone.
                    self.tones.values[index] *= 0.93;
                }
            }
        }
        self
    }

    /// Tone less 1, half the slope along x and y, and sunlight from none to [`BRIGHTEST`].
    ///
    /// Light is stored with its shadows because, unlike a normal, its mean over a pixel is the pixel's light.
    pub fn lit(&self, sun: Vec3) -> Pattern {
        let (size, heights) = (self.heights.size, &self.heights);
        let horizons = Horizons::new([size; 2], Edges::Repeat, |x, y| heights.at(x, y), sun);
        let (sunward, sun_slope) = bearing_and_slope(sun);
        // Under a lower sun a few facets would take all the light.
        let sun_slope = sun_slope.max(0.14);
        let light = NoiseField::from_fn(size, |x, y| {
            let slope = heights.slope(x, y);
            let facing = (1.0 - slope.dot(&sunward) / sun_slope).max(0.0) / (1.0 + slope.norm_squared()).sqrt();
            (facing * smoothstep(-0.08, 0.08, sun_slope - horizons.at(x, y).slope)).min(0.9 * BRIGHTEST)
        });
        let (per_tone, per_light) = (1.0 / self.tones.mean(), 2.0 / BRIGHTEST / light.mean());
        Pattern::from_fn(size, |x, y| {
            let slope = heights.slope(x, y) / 2.0;
            [self.tones.at(x, y) * per_tone - 1.0, slope.x, slope.y, light.at(x, y) * per_light - 1.0]
        })
    }
}

/// Four unrelated noises with a deviation of 0.3.
pub fn blotches() -> Pattern {
    let fields = [(50, 0.5), (51, 0.6), (52, 0.8), (53, 1.0)];
    let fields = fields.map(|(key, smoothness)| NoiseField::fractal(256, key, [32, 2], smoothness));
    Pattern::from_fn(256, |x, y| fields.each_ref().map(|field| 0.3 * field.at(x, y)))
}

/// The ripples' normal maps: height over the greatest, slope along the tile's x and y, and the horizon's slope.
pub fn ripple_maps(tile: &HeightField, sun: Vec3) -> Pattern {
    let heights = NoiseField { size: tile.columns, values: tile.heights_m.clone() }.map(|height| height / tile.cell_m);
    let horizons = Horizons::new([heights.size; 2], Edges::Repeat, |x, y| heights.at(x, y), sun);
    let (mean, greatest) = (heights.mean(), heights.values.iter().fold(0.5f32, |max, h| max.max(h.abs())));
    Pattern::from_fn(heights.size, |x, y| {
        let slope = heights.slope(x, y);
        [(heights.at(x, y) - mean) / greatest, slope.x, slope.y, horizons.at(x, y).slope]
    })
}
