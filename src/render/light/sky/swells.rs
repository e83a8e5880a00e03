//! Low rises at the end of a flat plain, whose horizon would else be a ruled line. Like the mountains they only show:
//! nothing stands on them, and the passes do not have them.

use std::f32::consts::TAU;
use std::sync::Arc;

use super::skyline::{BEARINGS, around, bearing_turns};
use super::{Daylight, DomeCache};
use crate::math::simd::*;
use crate::math::{Rgb, pow};
use crate::render::common::pattern::{Footprint, NoiseField, Pattern};
use crate::world::{Edges, Sky, Surface, Texture, World};

/// From the furthest rise to the nearest: its range, the slope from the eye to its highest point, and its humps round
/// the horizon.
const RISES: [(f32, f32, u32); 3] = [(1300.0, 0.02, 23), (650.0, 0.013, 31), (340.0, 0.007, 43)];
/// The plain merges into the nearest from its range on. A high eye has them further off, so that their foot is never
/// more than this slope under the horizon.
const MAX_FOOT: f32 = 0.0045;
/// The mountains' height at which they have their own.
const USUAL_MOUNTAINS_DEG: f32 = 3.0;
/// How much the flanks of a rise differ in light, and its patches in tone.
const MODELLING: f32 = 0.5;
const MOTTLING: f32 = 0.5;

pub struct SwellShapes {
    /// Each rise's height from about 0 to 1, against the bearing.
    skylines: Texture,
    /// The sideways slope of the land, its tone, and where shrubs stand.
    flanks: Pattern,
}

pub struct Swells {
    shapes: Arc<SwellShapes>,
    /// The slope down to their foot.
    foot: f32,
    /// Factors on their ranges and their slopes.
    further: f32,
    taller: f32,
    /// How much shrubs darken them, and how much brighter their small relief is with the sun behind the eye.
    scrub: f32,
    roughness: f32,
}

impl SwellShapes {
    fn new() -> Self {
        let skylines = Texture::from_fn(BEARINGS, 1, Edges::Repeat, |bearing, _| {
            let skyline = |rise: usize| {
                let wave = |octave: u32| {
                    around(50 + 8 * rise as u32 + octave, bearing, RISES[rise].2 << octave) * pow(0.42, octave as f32)
                };
                (0.45 + 0.6 * (0..5).map(wave).sum::<f32>()).min(1.0)
            };
            [skyline(0), skyline(1), skyline(2), 0.0]
        });
        let [land, tones, shrubs] = [(81, 32, 1.0), (82, 32, 0.4), (83, 4, -0.3)]
            .map(|(key, longest, smoothness)| NoiseField::fractal(256, key, [longest, 1], smoothness));
        let flanks = Pattern::from_fn(256, |x, y| {
            [
                land.slope(x, y).x * 4.0,
                tones.at(x, y) * 0.3,
                (shrubs.at(x, y) + tones.at(x, y) * 0.5 - 0.8).max(0.0),
                0.0,
            ]
        });
        Self { skylines, flanks }
    }
}

impl Swells {
    pub fn new(world: &World, cache: &DomeCache) -> Option<Self> {
        let (Sky::Clear { mountains_deg, .. }, ground) = (&world.sky, &world.ground) else { return None };
        let (scrub, roughness) = match ground.surface {
            Surface::Dirt => (0.5 * ground.scrub.min(1.5), 0.27),
            Surface::Sand => (0.0, 0.12),
            Surface::Asphalt | Surface::Matte => return None,
        };
        let slope = world.camera.world_from_camera.middle.translation.z.max(0.01) / RISES[2].0;
        let (foot, further) = (slope.min(MAX_FOOT), (slope / MAX_FOOT).max(1.0));
        let taller = (mountains_deg / USUAL_MOUNTAINS_DEG).min(1.0) / further.sqrt();
        (*mountains_deg > 0.0 && ground.terrain.relief().is_none()).then(|| Self {
            shapes: cache.swells.get((), SwellShapes::new),
            foot,
            further,
            taller,
            scrub,
            roughness,
        })
    }

    #[inline(always)]
    pub fn reach<S: Simd>(&self, directions: V3<S>, pixel_rad: f32) -> bool {
        (directions.z.simd_gt(-self.foot) & directions.z.simd_lt(RISES[0].1 * self.taller + pixel_rad)).any_true()
    }

    /// Their premultiplied radiance along unit `directions`, and the fraction of the pixel that they leave. Level
    /// ground has the radiance `shaded` from the sky, and `sunlit` from the sun.
    #[inline(never)]
    pub fn shade<S: Simd>(
        &self,
        daylight: &Daylight,
        directions: V3<S>,
        [pixel_rad, blur_rad]: [f32; 2],
        [shaded, sunlit]: [Rgb; 2],
    ) -> (V3<S>, F<S>) {
        let (s, sun) = (directions.x.simd, daylight.towards_sun);
        outlined!(s, {
            let turns = bearing_turns(directions.x, directions.y);
            let skylines = self.shapes.skylines.sample(turns * BEARINGS as f32, splat(s, 0.0));
            let (sideways, facing) = (directions.y * sun.x - directions.x * sun.y, -directions.along(sun));
            let (sky, merged) = (daylight.radiance(directions), directions.z.smoothstep(-self.foot, -0.25 * self.foot));
            let (mut radiance, mut open) = (V3::zero(s), splat(s, 1.0));
            for (index, (range_m, top, _)) in RISES.into_iter().enumerate() {
                let below = skylines[index] * (top * self.taller) - directions.z;
                let coverage = (below * (0.7 / pixel_rad) + 0.5).saturate() * merged;
                // Patches are foreshortened, and follow the skyline.
                let texels = (256 * (44 - 9 * index)) as f32;
                let at = [turns * texels, (directions.z - below) * (1.6 * texels / TAU) + 90.0 * index as f32];
                let [across, tone, shrubs, _] =
                    self.shapes.flanks.filtered(&Footprint::round(at, splat(s, blur_rad * texels / TAU)), 1);
                let turned = (facing * 0.03 - across * sideways * 0.12) * (MODELLING / (sun.z.max(0.0) + 0.08));
                let lit = (turned + 1.0).max(0.0) * (facing * self.roughness * (1.0 - sun.z * sun.z) + 1.0);
                let tone = (tone * (MOTTLING * (self.roughness + 0.05) * 3.0) + 1.0) * (1.0 - shrubs * self.scrub);
                let clearness = daylight.clearness(splat(s, range_m * self.further));
                radiance = radiance.lerp(sky.lerp((V3::scaled(sunlit, lit) + shaded) * tone, clearness), coverage);
                open *= 1.0 - coverage;
            }
            (radiance, open)
        })
    }
}
