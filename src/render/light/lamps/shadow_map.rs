//! The bodies as a lamp sees them: a variance shadow map (Donnelly and Lauritzen, 2006) that is filled by tracing rays.
//!
//! It can be filtered as widely as a puff or a cell of dust needs. A texel holds the fraction of it that bodies cover,
//! and that times the mean of their range and of its square.

use super::LampProjection;
use crate::math::parallel;
use crate::math::simd::*;
use crate::render::common::pyramid::{TexturePyramid, tent_filtered};
use crate::render::trace::{ENDLESS_M, Rays, Tracer};
use crate::world::{Edges, Texture};

/// A lamp shines through whatever is this near, which is its own glass and housing.
const HOUSING_M: f32 = 0.2;
/// Four rays a texel, on a rotated grid.
const SAMPLES: [[f32; 2]; 4] = [[0.125, 0.375], [-0.125, -0.375], [0.375, -0.125], [-0.375, 0.125]];

pub struct LampShadowMap {
    moments: TexturePyramid,
    /// The last texel's index along a side.
    last: f32,
    texel_rad: f32,
}

impl LampShadowMap {
    /// `texels` is the side for a whole sphere. A beam has fewer, but finer ones. `None` if the lamp meets no body.
    pub fn new(projection: &LampProjection, texels: f32, tracer: &Tracer) -> Option<Self> {
        let side = ((texels * (projection.radius / 2.0).sqrt()) as usize).next_multiple_of(LANES).max(LANES);
        let last = (side - 1) as f32;
        let texel_rad = 2.0 * projection.radius / last;
        let mut texels = vec![[0.0; 4]; side * side];
        let met = parallel::map(texels.chunks_mut(side).enumerate(), |(row, texels)| {
            let mut met = false;
            vectorized!(|s| for (block, texels) in texels.chunks_mut(LANES).enumerate() {
                let middle =
                    projection.direction((ramp(s) + (block * LANES) as f32) / last, splat(s, row as f32 / last));
                if !tracer.passes_near(projection.origin, middle, 2.0 * texel_rad) {
                    continue;
                }
                for [x, y] in SAMPLES {
                    let (u, v) = ((ramp(s) + ((block * LANES) as f32 + x)) / last, splat(s, (row as f32 + y) / last));
                    let (direction, mut range_m) = (projection.direction(u, v), splat(s, ENDLESS_M));
                    tracer.intersect(
                        &Rays { origin: direction * HOUSING_M + projection.origin, direction },
                        &mut range_m,
                    );
                    for lane in set_lanes(range_m.simd_lt(ENDLESS_M)) {
                        let ([cover, mean, square, _], range_m) = (texels[lane], range_m[lane] + HOUSING_M);
                        texels[lane] = [cover + 0.25, mean + 0.25 * range_m, square + 0.25 * range_m * range_m, 0.0];
                        met = true;
                    }
                }
            });
            met
        });
        // Filtered, or the texels' steps would show in a shadow's edge.
        met.contains(&true).then(|| Self {
            moments: TexturePyramid::new(tent_filtered(&Texture {
                columns: side,
                rows: side,
                edges: Edges::Extend,
                texels,
            })),
            last,
            texel_rad,
        })
    }

    #[inline(never)]
    pub fn visibility<S: Simd>(
        &self,
        projection: &LampProjection,
        points: V3<S>,
        normals: V3<S>,
        radius_m: F<S>,
    ) -> F<S> {
        outlined!(radius_m.simd, {
            let texel_m = (points - projection.origin).length().max(1e-3) * self.texel_rad;
            let width = (radius_m * 2.0 / texel_m).max(1.0);
            let ([u, v], range_m) = projection.locate(points + normals * (texel_m * (width + 1.0)));
            let (x, y) = (u * self.last, v * self.last);
            let [cover, mut behind] = self.hiding([x, y], width, range_m, texel_m);
            // A wide filter blurs a wall into the roof beyond it. Which side of it a point lies on is asked sharply.
            if (width.simd_gt(1.0) & cover.simd_gt(0.0)).any_true() {
                let [met, surely_behind] = self.hiding([x, y], splat(x.simd, 1.0), range_m, texel_m);
                behind = behind.max(surely_behind * met);
            }
            1.0 - cover * behind
        })
    }

    /// The fraction of a filter `width` texels wide that bodies cover, and the fraction of them that lie before
    /// `range_m`.
    #[inline(always)]
    fn hiding<S: Simd>(&self, [x, y]: [F<S>; 2], width: F<S>, range_m: F<S>, texel_m: F<S>) -> [F<S>; 2] {
        let [cover, mean, square, _] = self.moments.filtered(x, y, width);
        let per_cover = 1.0 / cover.max(1e-6);
        let (mean_m, blur_m) = (mean * per_cover, texel_m * (width * 0.2).max(0.75));
        let variance = (square * per_cover - mean_m * mean_m).max(blur_m * blur_m);
        let behind_m = (range_m - mean_m).max(0.0);
        // Chebyshev's bound, without its tail, through which light would bleed.
        [cover, (variance / (variance + behind_m * behind_m)).smoothstep(0.9, 0.2)]
    }
}
