//! The terrain as a lamp sees it: for each bearing and range, the steepest line to the land that is nearer.

use crate::math::simd::*;
use crate::math::{Vec3, exp2, parallel};
use crate::world::{Edges, Terrain, Texture};

const BEARINGS: usize = 256;
const RANGES: usize = 128;
/// Ranges grow from a quarter of a metre by this many steps an octave, which reaches two kilometres.
const PER_OCTAVE: f32 = 10.0;
const NEAREST_M: f32 = 0.25;
/// How far under the horizon, as a slope, the penumbra starts and ends. Level ground lies just on its own horizon.
const PENUMBRA: (f32, f32) = (0.004, 0.02);

pub struct LampHorizon {
    origin: Vec3,
    /// Columns are ranges, and rows bearings.
    slopes: Texture,
}

impl LampHorizon {
    /// Flat ground has none.
    pub fn new(position: Vec3, terrain: &Terrain) -> Option<Self> {
        terrain.relief()?;
        // A headlight that dips into a dune still shines.
        let origin = position.xy().push(position.z.max(terrain.height(position.xy()) + 0.1));
        let mut texels = vec![[0.0; 4]; BEARINGS * RANGES];
        parallel::each(texels.chunks_mut(LANES * RANGES).enumerate(), |(block, texels)| {
            vectorized!(|s| {
                let quarters = (ramp(s) + (block * LANES) as f32) * (4.0 / BEARINGS as f32);
                let x = (quarters - 2.0).abs() - 1.0;
                let way = V3::new(x, (1.0 - x.abs()).copysign(2.0 - quarters), splat(s, 0.0)).normalized();
                let mut steepest = splat(s, -1e3);
                for step in 0..RANGES {
                    (0..LANES).for_each(|lane| texels[lane * RANGES + step][0] = steepest[lane]);
                    let range_m = NEAREST_M * exp2(step as f32 / PER_OCTAVE);
                    let at = way * range_m + origin;
                    steepest = steepest.max((terrain.heights(at.x, at.y) - origin.z) * (1.0 / range_m));
                }
            });
        });
        Some(Self { origin, slopes: Texture { columns: RANGES, rows: BEARINGS, edges: Edges::Repeat, texels } })
    }

    #[inline(never)]
    pub fn visibility<S: Simd>(&self, points: V3<S>) -> F<S> {
        outlined!(points.x.simd, {
            let V3 { x, y, z } = points - self.origin;
            let range_m = (x * x + y * y).sqrt().max(1e-4);
            // The way round a diamond stands for the bearing, and needs no arc tangent.
            let quarters = (1.0 - x / (x.abs() + y.abs()).max(1e-9)).copysign(y);
            let step = ((range_m * (1.0 / NEAREST_M)).log2() * PER_OCTAVE).max(0.0).min(RANGES as f32 - 1.0);
            let [horizon, ..] = self.slopes.sample(step, quarters * (BEARINGS as f32 / 4.0));
            (horizon - z / range_m).smoothstep(PENUMBRA.1, PENUMBRA.0)
        })
    }
}
