//! Makes a tile from the G-buffer: blurs it, shades it by bodies and dust, and puts haze before it and the sky behind.

use super::knots;
use super::reflection::Reaching;
use crate::math::Vec3;
use crate::math::simd::*;
use crate::render::camera::View;
use crate::render::common::tile::{Layer, TILE, Tile};
use crate::render::gbuffer::ground::buffer::GroundBuffer;
use crate::render::gbuffer::ground::patch::FURTHEST_M;
use crate::render::light::Lighting;
use crate::render::light::sky::SkyDome;
use crate::render::visibility::terrain::TerrainHits;
use crate::world::World;

pub struct Finish<'a> {
    pub world: &'a World,
    pub view: &'a View,
    pub lighting: &'a Lighting,
    pub dome: &'a SkyDome,
    pub sight: &'a TerrainHits,
    pub gbuffer: &'a GroundBuffer,
}

/// What changes slowly along a row of a tile, at its knots.
struct Row {
    sky: [Lanes; 3],
    /// The reciprocal of depth, which is linear over a plane.
    inverse_depth: Lanes,
    dust_sun: Lanes,
    dust_ambient: [Lanes; 3],
}

/// Where a fraction of the light in sixteen pixels leaves the ground.
#[derive(Clone, Copy)]
struct Side<S: Simd> {
    rays: V3<S>,
    depth_m: F<S>,
    fraction: F<S>,
}

impl Finish<'_> {
    pub fn draw(&self, tile: Tile, layer: &mut Layer) {
        let view = self.view;
        let shutter = (!view.motion.is_still()).then(|| [view.at(-1.0), view.at(1.0)]);
        vectorized!(|s| {
            for y in tile.top..tile.top + tile.height {
                let row = self.row(s, tile, y);
                for column in (0..tile.width).step_by(LANES) {
                    self.draw_block(s, tile, (column, y), &row, shutter.as_ref(), layer);
                }
            }
        });
    }

    #[inline(always)]
    fn row<S: Simd>(&self, s: S, tile: Tile, y: usize) -> Row {
        let rays = self.view.rays(knots::centers_px(s) + tile.left as f32, splat(s, y as f32 + 0.5));
        let (depths_m, mut knot_depths_m) = (&self.gbuffer.depths_m(y)[tile.left..], [0.0; LANES]);
        for knot in 0..LANES {
            knot_depths_m[knot] = depths_m[knots::COLUMNS[knot].min(depths_m.len() - 1)];
        }
        let depth_m = load(s, &knot_depths_m).min(FURTHEST_M);
        let dust = if depth_m.simd_lt(FURTHEST_M).any_true() {
            self.under_dust(rays * depth_m + self.view.eye)
        } else {
            Reaching { sun: splat(s, 1.0), ambient: V3::zero(s) }
        };
        let sky = self.lighting.daylight.radiance(rays.normalized()).to_lanes();
        Row { sky, inverse_depth: *(1.0 / depth_m), dust_sun: *dust.sun, dust_ambient: dust.ambient.to_lanes() }
    }

    #[inline(always)]
    fn draw_block<S: Simd>(
        &self,
        s: S,
        tile: Tile,
        (column, y): (usize, usize),
        row: &Row,
        shutter: Option<&[View; 2]>,
        layer: &mut Layer,
    ) {
        let (view, x, at) = (self.view, tile.left + column, (y - tile.top) * TILE + column);
        let (rays, seen) = (view.rays(ramp(s) + (x as f32 + 0.5), splat(s, y as f32 + 0.5)), self.sight.at(x, y));
        let (bare_m, mut depth_m) = (load(s, &seen.depth_m), load(s, &self.gbuffer.depths_m(y)[x..]));
        let (mut streak_px, mut sweep) = (None, Vec3::zeros());
        if let Some([open, close]) = shutter {
            let points = rays * bare_m.min(FURTHEST_M) + view.eye;
            let (from, to) = (open.project(open.in_camera(points)), close.project(close.in_camera(points)));
            let [across, down] = [(to.0 - from.0).max(-1e3).min(1e3), (to.1 - from.1).max(-1e3).min(1e3)];
            // A blurred shrub must not keep a sharp outline in the dust and the shadows.
            depth_m = across.abs().max(down.abs()).simd_gt(3.0).select(bare_m, depth_m);
            streak_px = Some([across, down]);
            if let Some(lane) = set_lanes(bare_m.simd_ge(FURTHEST_M)).next() {
                sweep = view.world_from_camera * Vec3::new(across[lane], down[lane], 0.0) / view.focal_px;
            }
        }
        let shaded = self.gbuffer.exposed(s, x, y, streak_px);

        let (sight, sky) = (rays.normalized(), knots::spread_color(s, &row.sky, column));
        let mut radiance = sky * (1.0 - shaded.presence - shaded.open);
        if shaded.open.simd_gt(0.0).any_true() {
            radiance += self.dome.radiance(sight, sky, 1.0 / view.focal_px, sweep) * shaded.open;
        }
        if shaded.presence.simd_gt(1e-6).any_true() {
            let (sides, count) = self.sides(x, y, rays, depth_m);
            for &Side { rays, depth_m, fraction } in &sides[..count] {
                let near_m = depth_m.min(FURTHEST_M);
                let (points, pixel_m) = (rays * near_m + view.eye, near_m * (1.0 / view.focal_px));
                // Across a silhouette the knots lie on other ground than the pixels between them.
                let dust =
                    if (knots::spread(s, &row.inverse_depth, column) * near_m - 1.0).abs().simd_lt(0.1).all_true() {
                        let ambient = knots::spread_color(s, &row.dust_ambient, column);
                        Reaching { sun: knots::spread(s, &row.dust_sun, column), ambient }
                    } else {
                        self.under_dust(points)
                    };
                let sun = dust.sun * self.past_bodies(points, rays, pixel_m, self.sight.spans_m(s, x, y));
                radiance += self.reflected(&shaded, points, sight, pixel_m, &Reaching { sun, ..dust }) * fraction;
            }
        }
        store(radiance.x.max(0.0), &mut layer.radiance[0][at..]);
        store(radiance.y.max(0.0), &mut layer.radiance[1][at..]);
        store(radiance.z.max(0.0), &mut layer.radiance[2][at..]);
        store(depth_m, &mut layer.depth_m[at..]);
    }

    /// The pixels' own ground and, if a crest crosses any, the neighbours' that counts most; and how many of the two there are.
    #[inline(always)]
    fn sides<S: Simd>(&self, x: usize, y: usize, rays: V3<S>, depth_m: F<S>) -> ([Side<S>; 2], usize) {
        let (s, bleed) = (depth_m.simd, &self.sight.at(x, y).bleed);
        let (own, bleed) = (Side { rays, depth_m, fraction: splat(s, 1.0) }, [load(s, &bleed[0]), load(s, &bleed[1])]);
        if (bleed[0] + bleed[1]).simd_eq(0.0).all_true() {
            return ([own; 2], 1);
        }
        let [up, down] = self.gbuffer.fractions_across(x, y, bleed);
        let (fraction, upward) = (up.max(down), up.simd_gt(down));
        let [above, below] = self.sight.above_and_below(x, y);
        let across = Side {
            rays: self.view.rays(ramp(s) + (x as f32 + 0.5), upward.select(splat(s, -0.5), splat(s, 1.5)) + y as f32),
            depth_m: upward.select(load(s, &above.depth_m), load(s, &below.depth_m)),
            fraction,
        };
        ([Side { fraction: 1.0 - fraction, ..own }, across], 2)
    }

    /// The fraction of the sun that bodies leave. Ground seen edge on is sampled along the `span_m` that a pixel covers.
    #[inline(always)]
    fn past_bodies<S: Simd>(&self, points: V3<S>, rays: V3<S>, pixel_m: F<S>, span_m: F<S>) -> F<S> {
        if self.world.bodies.is_empty() {
            return splat(pixel_m.simd, 1.0);
        }
        let stretch = (span_m / pixel_m).min(150.0);
        let (taps, mut sum) = (((stretch.reduce_max() / 12.0) as usize).min(3) + 1, splat(pixel_m.simd, 0.0));
        for along in (0..taps).map(|tap| (tap as f32 + 0.5) / taps as f32 - 0.5) {
            sum += self.lighting.bodies.sun_visibility(points + rays * (stretch * pixel_m * along), pixel_m);
        }
        sum * (1.0 / taps as f32)
    }

    #[inline(never)]
    fn under_dust<S: Simd>(&self, points: V3<S>) -> Reaching<S> {
        let (s, Lighting { daylight, dust, .. }) = (points.x.simd, self.lighting);
        outlined!(s, {
            let clear = daylight.irradiance(V3::splat(s, Vec3::z()));
            Reaching { sun: dust.sun_transmittance(points), ambient: dust.ambient(points, clear) - clear }
        })
    }
}
