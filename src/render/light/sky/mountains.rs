//! Mountain ranges so far away that they belong to the sky: three skylines, each paler than the one before it.

use std::f32::consts::TAU;

use super::skyline::{BEARINGS, around, bearing_turns};
use crate::math::simd::*;
use crate::math::{Rgb, Vec3, exp, pow, tanh, vec3};
use crate::render::common::pattern::{Footprint, NoiseField, Pattern};
use crate::world::{Edges, Texture};

/// From the furthest range to the nearest: its height over the highest, and how clear it is on a clear day.
const RANGES: [(f32, f32); 3] = [(1.0, 0.3), (0.66, 0.43), (0.33, 0.55)];
/// Bare rock under the air's blue haze, over the horizon's radiance.
const ROCK: Rgb = vec3(0.2, 0.27, 0.42);

pub struct Mountains {
    /// The three skylines, from 0 to 1, against the bearing.
    skylines: Texture,
    /// The sideways slope of spurs and gullies.
    spurs: Pattern,
}

impl Mountains {
    pub fn new() -> Self {
        let skylines = Texture::from_fn(BEARINGS, 1, Edges::Repeat, |bearing, _| {
            let skyline = |range: u32| {
                let massif = (0.6 + 0.45 * around(range, bearing, 11 + 4 * range)).max(0.0);
                // Folding the noise turns its crossings into peaks.
                let peaks = (0..6).map(|octave| {
                    (0.4 - around(10 + 8 * range + octave, bearing, 37 << octave).abs()) * pow(0.52, octave as f32)
                });
                tanh(massif * (0.72 + 0.6 * peaks.sum::<f32>())) - 0.04
            };
            [skyline(0), skyline(1), skyline(2), 0.0]
        });
        let rock = NoiseField::fractal(256, 80, [32, 2], 0.9).map(|height| -height.abs());
        Self { skylines, spurs: Pattern::from_fn(256, |x, y| (rock.slope(x, y) * 4.0).push(0.0).push(0.0).into()) }
    }

    /// What the ranges multiply the sky's radiance by, and the fraction of the sky that they leave.
    #[inline(never)]
    pub fn shade<S: Simd>(&self, directions: V3<S>, top: f32, pixel_rad: f32, sun: Vec3, haze: f32) -> (V3<S>, F<S>) {
        let s = directions.x.simd;
        outlined!(s, {
            let turns = bearing_turns(directions.x, directions.y);
            let skylines = self.skylines.sample(turns * BEARINGS as f32, splat(s, 0.0));
            let (sideways, facing) = (directions.y * sun.x - directions.x * sun.y, -directions.along(sun));
            let (mut shade, mut open) = (V3::all(splat(s, 1.0)), splat(s, 1.0));
            for (index, (height, clearness)) in RANGES.into_iter().enumerate() {
                let below = skylines[index] * (height * top) - directions.z;
                let coverage = (below * (0.7 / pixel_rad) + 0.5).saturate();
                if !coverage.simd_gt(0.0).any_true() {
                    continue;
                }
                let texels = (256 * (17 + 5 * index)) as f32;
                let at = [turns * texels, (directions.z * 0.6 - below * 0.8) * (texels / TAU) + 90.0 * index as f32];
                let [across, up, ..] =
                    self.spurs.filtered(&Footprint::round(at, splat(s, pixel_rad * texels / TAU)), 1);
                let lit = (facing * 0.35 + 0.3 - across * sideways * 0.7 + up * 0.2).saturate()
                    * (sun.z * 20.0).clamp(0.0, 1.0);
                let rock = V3::scaled(vec3(0.62, 0.4, 0.22), lit) + ROCK;
                // Dust lies low, so the feet of a range are paler than its summits.
                let clear =
                    (directions.z * (1.0 / (height * top)) + 0.35).saturate() * (clearness * exp(0.35 * (1.0 - haze)));
                shade = shade.lerp((rock - 1.0) * clear + 1.0, coverage);
                open *= 1.0 - coverage;
            }
            (shade, open)
        })
    }
}
