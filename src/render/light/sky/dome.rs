//! The sky as the camera sees it: the sun's disc and glare, cirrus, and ranges on the horizon, or else a picture.

use std::f32::consts::PI;
use std::sync::Arc;

use super::image::ImageSky;
use super::mountains::Mountains;
use super::{Daylight, SUN_RADIUS_RAD, SkyLight, atmosphere, swells};
use crate::math::simd::*;
use crate::math::{Rgb, Vec3, lerp, vec2};
use crate::render::common::cache::Cached;
use crate::render::common::pattern::{Footprint, NoiseField, Pattern};
use crate::world::{Sky, World};

const CIRRUS_HEIGHT_M: f32 = 9_000.0;
const CIRRUS_TEXEL_M: f32 = 110.0;
/// The wind at that height.
const CIRRUS_DRIFT_M_S: f64 = 20.0;

#[derive(Default)]
pub struct DomeCache {
    cirrus: Cached<(), Pattern>,
    mountains: Cached<(), Mountains>,
    pub(super) swells: Cached<(), swells::SwellShapes>,
}

pub struct SkyDome(Dome);

enum Dome {
    /// A uniform sky has nothing in it.
    Empty,
    Clear(ClearSky),
    Image(ImageSky),
}

struct ClearSky {
    sun: Vec3,
    sun_irradiance: Rgb,
    haze: f32,
    cirrus: Option<Cirrus>,
    /// The mountains, with the slope of the highest summit.
    mountains: Option<(Arc<Mountains>, f32)>,
}

struct Cirrus {
    pattern: Arc<Pattern>,
    cover: f32,
    drift_texels: f32,
    /// The sun's irradiance at the cloud's height, where the sun sets later.
    sunlight: Rgb,
}

/// Where the cloud gathers, its fibres, and finer mottling.
fn cirrus_pattern() -> Pattern {
    const SIZE: usize = 512;
    let (banks, fibres) = (NoiseField::fractal(128, 70, [32, 2], 0.8), NoiseField::fractal(SIZE, 71, [64, 2], 0.55));
    let bends = [72, 73].map(|key| NoiseField::fractal(128, key, [32, 8], 1.5));
    Pattern::from_fn(SIZE, |x, y| {
        let (u, v) = (x as f32, y as f32);
        let [along, across] = bends.each_ref().map(|bend| bend.between(u / 4.0, v / 4.0));
        let fibre = fibres.between(u + along * 10.0, v * 3.0 + across * 36.0);
        [banks.between(u / 4.0, v / 2.0 + across * 4.0) * 0.3, fibre * 0.3, fibres.at(2 * y, 2 * x) * 0.3, 0.0]
    })
}

impl SkyDome {
    pub fn new(world: &World, daylight: &Daylight, cache: &DomeCache) -> Self {
        if let SkyLight::Image(sky) = &daylight.model {
            return Self(Dome::Image(sky.clone()));
        }
        let Sky::Clear { haze, cirrus, mountains_deg } = world.sky else { return Self(Dome::Empty) };
        let sun = daylight.towards_sun;
        let cirrus = (cirrus > 0.0).then(|| Cirrus {
            pattern: cache.cirrus.get((), cirrus_pattern),
            cover: cirrus,
            drift_texels: (world.time_s * CIRRUS_DRIFT_M_S / f64::from(CIRRUS_TEXEL_M) % 512.0) as f32,
            sunlight: atmosphere::sunlight(haze, CIRRUS_HEIGHT_M, sun.z),
        });
        let mountains =
            (mountains_deg > 0.0).then(|| (cache.mountains.get((), Mountains::new), mountains_deg.to_radians()));
        Self(Dome::Clear(ClearSky { sun, sun_irradiance: daylight.sun_irradiance, haze, cirrus, mountains }))
    }

    /// The radiance along unit `directions`, where the empty sky is `clear` and a pixel is `pixel_rad` wide.
    ///
    /// The directions move by `sweep` while the shutter is open.
    #[inline(always)]
    pub fn radiance<S: Simd>(&self, directions: V3<S>, clear: V3<S>, pixel_rad: f32, sweep: Vec3) -> V3<S> {
        let sky = match &self.0 {
            Dome::Empty => return clear,
            Dome::Image(sky) => return sky.seen(directions, pixel_rad, sweep),
            Dome::Clear(sky) => sky,
        };
        let sweep_rad = sweep.norm_squared().sqrt();
        let mut radiance = sky.clouded(directions, clear, splat(directions.x.simd, pixel_rad.max(0.2 * sweep_rad)));
        let from_sun = (directions - sky.sun).length();
        let mut disc = None;
        if from_sun.simd_lt(0.3).any_true() {
            // The largest grains diffract light into a glare that is too narrow for the sky's table.
            let glare = from_sun.smoothstep(0.3, 0.0) / (from_sun * from_sun * 4e3 + 1.0) * (0.9 * sky.haze.min(3.0));
            radiance += V3::scaled(sky.sun_irradiance, glare);
            disc = Some(((SUN_RADIUS_RAD - from_sun) / pixel_rad + 0.5).saturate());
        }
        let mut open = splat(from_sun.simd, 1.0);
        if let Some((mountains, top)) = sky.mountains.as_ref().filter(|(_, top)| directions.z.simd_lt(*top).any_true())
        {
            let taps = ((sweep_rad / pixel_rad / 3.0 + 1.5) as usize).min(6);
            let (mut shade, fraction) = (V3::zero(open.simd), 1.0 / taps as f32);
            for tap in 0..taps {
                let directions = directions + sweep * ((tap as f32 + 0.5) * fraction - 0.5);
                let found =
                    mountains.shade(directions, *top, pixel_rad.max(0.3 * sweep_rad * fraction), sky.sun, sky.haze);
                (shade, open) = (shade + found.0 * fraction, open.min(found.1));
            }
            radiance = radiance * shade;
        }
        // The true disc is thousands of times brighter still, which would make its edge jagged.
        let brightness = 0.002 / (PI * SUN_RADIUS_RAD * SUN_RADIUS_RAD);
        disc.map_or(
            radiance,
            #[inline(always)]
            |disc| radiance + V3::scaled(sky.sun_irradiance * brightness, disc * open),
        )
    }

    /// The sky without the sun, as a surface of some `roughness` mirrors it.
    #[inline(always)]
    pub fn mirrored<S: Simd>(&self, directions: V3<S>, clear: V3<S>, roughness: F<S>) -> V3<S> {
        match &self.0 {
            // A lobe that is wide enough to take several rays would show the map once for each.
            Dome::Image(sky) => {
                sky.sharp(directions, roughness * (roughness.smoothstep(0.02, 0.1) * 1.25 + 0.25) + 0.002)
            }
            Dome::Clear(sky) if roughness.simd_lt(0.3).any_true() => {
                clear.lerp(sky.clouded(directions, clear, roughness * 0.1 + 0.003), roughness.smoothstep(0.3, 0.0))
            }
            _ => clear,
        }
    }
}

impl ClearSky {
    #[inline(never)]
    fn clouded<S: Simd>(&self, directions: V3<S>, clear: V3<S>, pixel_rad: F<S>) -> V3<S> {
        let Some(cirrus) = &self.cirrus else { return clear };
        outlined!(pixel_rad.simd, {
            // The layer curves away with the Earth, so it ends at the horizon some hundreds of kilometres off.
            let z = directions.z.max(0.0);
            let distance_m = 2.0 * CIRRUS_HEIGHT_M / (z + (z * z + 0.012).sqrt());
            let (x, y, width) = (directions.x * distance_m, directions.y * distance_m, distance_m * pixel_rad);
            let footprint = Footprint::round([x, y], width * (distance_m * (0.25 / CIRRUS_HEIGHT_M)).max(1.0));
            let mut texels = footprint.in_texels(vec2(0.6, 0.8), CIRRUS_TEXEL_M);
            texels.center[0] = texels.center[0] * 0.5 + cirrus.drift_texels;
            let [bank, fibre, mottle, _] = cirrus.pattern.filtered(&texels, 1);
            let over = (bank * 0.8 + fibre * 0.5 + mottle * 0.14 + lerp(-0.3, 0.6, cirrus.cover)).max(0.0);
            let depth = over * over / (over + 0.25) * (cirrus.cover * 10.0).min(1.0);
            let opacity =
                (depth / (depth + 0.9)) * (distance_m * (-(1.0 + self.haze) / 130e3)).exp() * z.smoothstep(0.0, 0.06);
            // Ice scatters strongly forwards.
            let base = 1.36 - directions.along(self.sun) * 1.2;
            let phase = 0.05 / (base * base.sqrt()) + 0.075;
            clear.lerp(clear * 0.6 + V3::scaled(cirrus.sunlight, phase), opacity)
        })
    }
}
