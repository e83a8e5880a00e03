//! Makes a tile from the ground's G-buffer: blurs it, shades it, and puts haze before it and the sky behind.

use super::incident::SmoothLight;
use super::knots;
use crate::math::Vec3;
use crate::math::simd::*;
use crate::render::common::tile::{Layer, TILE, Tile, store_three};
use crate::render::gbuffer::ground::{FURTHEST_M, GroundBuffer, GroundSample};
use crate::render::motion_blur::{Shutter, Streak, Taps};
use crate::render::shading::ShadingContext;
use crate::render::shading::reflections::Reflections;
use crate::render::visibility::terrain::TerrainHits;

/// Where the land's whole relief shrinks from the first of these heights to the second, crests lie less than a pixel
/// apart, and a column hits or misses each. What it should show is long and level, so it is averaged along its row.
const SMALL_RELIEF_PX: (f32, f32) = (24.0, 6.0);
const FAR_FILTER_PX: f32 = 5.0;
/// That is only so from afar and edge on: as a pixel grows to this width, and the view comes down to this slope.
const FAR_PIXEL_M: (f32, f32) = (0.15, 0.4);
const GRAZING: (f32, f32) = (0.25, 0.12);
/// The G-buffer is asked for this far down, which is beyond the reach of most streaks.
const ROWS_AHEAD: usize = 8;

pub struct GroundResolve<'a, 'frame> {
    pub context: ShadingContext<'a>,
    pub reflections: &'a Reflections<'frame>,
    pub hits: &'a TerrainHits,
    pub buffer: &'a GroundBuffer,
}

/// What changes slowly along a row of a tile, at its knots.
struct KnotRow {
    sky: [Lanes; 3],
    /// Inverse depth is linear over a plane.
    inverse_depth: Lanes,
    dust_sun: Lanes,
    dust_ambient: [Lanes; 3],
    land: Option<([Lanes; 3], Lanes)>,
}

/// The ground on one side of a crest, and the fraction of the light in sixteen pixels that leaves it.
#[derive(Clone, Copy)]
struct CrestSide<S: Simd> {
    rays: V3<S>,
    depth_m: F<S>,
    weight: F<S>,
}

impl GroundResolve<'_, '_> {
    pub fn draw(&self, tile: Tile, layer: &mut Layer) {
        let view = self.context.view;
        let shutter = (!view.motion.is_still()).then(|| Shutter::new(view));
        vectorized!(|s| for y in tile.top..tile.top + tile.height {
            let row = self.row(s, tile, y);
            self.buffer.prefetch(s, tile.left.saturating_sub(LANES), y + ROWS_AHEAD);
            self.buffer.prefetch(s, tile.left + TILE, y + ROWS_AHEAD);
            for column in (0..tile.width).step_by(LANES) {
                self.buffer.prefetch(s, tile.left + column, y + ROWS_AHEAD);
                let (radiance, depth_m) = self.block(s, [tile.left + column, y], column, &row, shutter.as_ref());
                let at = (y - tile.top) * TILE + column;
                for (radiance, planes) in radiance.iter().zip(&mut layer.radiance).take(self.context.lights.len()) {
                    store_three(radiance.at_least(0.0), planes, at);
                }
                store(depth_m, &mut layer.depth_m[at..]);
            }
        });
    }

    #[inline(always)]
    fn row<S: Simd>(&self, s: S, tile: Tile, y: usize) -> KnotRow {
        let ShadingContext { view, lighting, .. } = self.context;
        let rays = view.world_rays(knots::centers_px(s) + tile.left as f32, splat(s, y as f32 + 0.5));
        let (depths_m, mut knot_depths_m) = (&self.buffer.depths_m(y)[tile.left..], [0.0; LANES]);
        for knot in 0..LANES {
            knot_depths_m[knot] = depths_m[knots::COLUMNS[knot].min(depths_m.len() - 1)];
        }
        let (depth_m, mut light) = (load(s, &knot_depths_m).min(FURTHEST_M), SmoothLight::open(s));
        if self.has_smooth_light() && depth_m.simd_lt(FURTHEST_M).any_true() {
            light = self.smooth_light(rays * depth_m + view.eye, depth_m);
        }
        KnotRow {
            sky: lighting.daylight.radiance(rays.normalized()).to_lanes(),
            inverse_depth: *(1.0 / depth_m),
            dust_sun: *light.dust_sun,
            dust_ambient: light.dust_ambient.to_lanes(),
            land: light.land.map(|[red, green, blue, hidden]| ([*red, *green, *blue], *hidden)),
        }
    }

    /// The radiance and depth of the sixteen pixels from `[x, y]`, which is in the tile's `column`.
    #[inline(always)]
    fn block<S: Simd>(
        &self,
        s: S,
        [x, y]: [usize; 2],
        column: usize,
        row: &KnotRow,
        shutter: Option<&Shutter>,
    ) -> ([V3<S>; 2], F<S>) {
        let (view, rays) = (self.context.view, self.context.view.pixel_rays(s, x, y));
        let (bare_m, mut depth_m) = (load(s, &self.hits.at(x, y).depth_m), load(s, &self.buffer.depths_m(y)[x..]));
        let (mut travel_px, mut sweep) = ([splat(s, 0.0); 2], Vec3::zeros());
        if let Some(shutter) = shutter {
            let points = rays * bare_m.min(FURTHEST_M) + view.eye;
            travel_px = shutter.travel_px(points, points);
            // A blurred shrub must not keep a sharp outline in the dust and the shadows.
            depth_m = travel_px[0].abs().max(travel_px[1].abs()).simd_gt(3.0).select(bare_m, depth_m);
            if let Some(lane) = set_lanes(bare_m.simd_ge(FURTHEST_M)).next() {
                sweep = view.world_from_camera * Vec3::new(travel_px[0][lane], travel_px[1][lane], 0.0) / view.focal_px;
            }
        }
        if let Some(relief) = self.context.world.ground.terrain.relief() {
            let height_px = ((relief.highest_m - relief.lowest_m) * view.focal_px) / bare_m;
            let far = height_px.smoothstep(SMALL_RELIEF_PX.0, SMALL_RELIEF_PX.1).mask(bare_m.simd_lt(FURTHEST_M))
                * (bare_m * (1.0 / view.focal_px)).smoothstep(FAR_PIXEL_M.0, FAR_PIXEL_M.1)
                * rays.z.abs().smoothstep(GRAZING.0, GRAZING.1);
            let across_px = travel_px[0].abs().max(far * FAR_FILTER_PX);
            travel_px[0] = travel_px[0].simd_lt(0.0).select(-across_px, across_px);
        }
        let sample = self.buffer.exposed(s, x, y, &Streak::new(travel_px, Taps::Sparse));

        let (direction, sky) = (rays.normalized(), knots::spread_color(s, &row.sky, column));
        let mut radiance = [sky * (1.0 - sample.presence - sample.open); 2];
        if sample.presence.simd_gt(1e-6).any_true() {
            let (sides, count) = self.sides(x, y, rays, depth_m);
            for side in &sides[..count] {
                let [dusty, clear] = self.shade(&sample, side, -direction, self.hits.spans_m(s, x, y), row, column);
                let weight = side.weight * sample.presence;
                radiance = [radiance[0] + dusty * weight, radiance[1] + clear * weight];
            }
        }
        let (pixel_rad, lighting, mut open) = (1.0 / view.focal_px, self.context.lighting, V3::zero(s));
        if sample.open.simd_gt(0.0).any_true() {
            open = self.reflections.dome.radiance(direction, sky, pixel_rad, sweep);
        }
        if let Some(swells) = self.reflections.swells.as_ref().filter(|swells| swells.reach(direction, pixel_rad)) {
            let blur_rad = pixel_rad * (travel_px[0].abs().reduce_max() * 0.5).max(1.0);
            let [shaded, lit] = [0.0, 1.0].map(|sun| lighting.land.level_radiance(splat(s, sun)).lane(0));
            let (land, left) =
                swells.shade(&lighting.daylight, direction, [pixel_rad, blur_rad], [shaded, lit - shaded]);
            // They hide the sky and the end of the plain, but not a shrub that stands before either.
            let is_plain = bare_m.simd_lt(FURTHEST_M) | direction.z.simd_lt(pixel_rad);
            let hidden = (depth_m / bare_m).smoothstep(0.5, 0.9).mask(is_plain);
            for radiance in &mut radiance {
                *radiance = radiance.lerp(*radiance * left + land * (1.0 - sample.open), hidden);
            }
            open = open * left + land;
        }
        let radiance = [radiance[0] + open * sample.open, radiance[1] + open * sample.open];
        (radiance, depth_m)
    }

    #[inline(always)]
    fn shade<S: Simd>(
        &self,
        sample: &GroundSample<S>,
        side: &CrestSide<S>,
        to_eye: V3<S>,
        span_m: F<S>,
        row: &KnotRow,
        column: usize,
    ) -> [V3<S>; 2] {
        let (s, view) = (span_m.simd, self.context.view);
        let depth_m = side.depth_m.min(FURTHEST_M);
        let (points, pixel_m) = (side.rays * depth_m + view.eye, depth_m * (1.0 / view.focal_px));
        let light = if !self.has_smooth_light() {
            SmoothLight::open(s)
        } else if (knots::spread(s, &row.inverse_depth, column) * depth_m - 1.0).abs().simd_lt(0.1).all_true() {
            let mut land = None;
            if let Some((radiance, hidden)) = &row.land {
                let V3 { x, y, z } = knots::spread_color(s, radiance, column);
                land = Some([x, y, z, knots::spread(s, hidden, column)]);
            }
            SmoothLight {
                dust_sun: knots::spread(s, &row.dust_sun, column),
                dust_ambient: knots::spread_color(s, &row.dust_ambient, column),
                land,
            }
        } else {
            // Across a silhouette the knots lie on other ground than the pixels between them.
            self.smooth_light(points, depth_m)
        };
        let surface = sample.interaction(points, to_eye, pixel_m);
        self.radiance(
            &surface,
            [sample.sun / sample.presence.max(1e-6), self.past_bodies(points, side.rays, pixel_m, span_m)],
            light,
        )
    }

    /// The pixels' own ground and, if a crest crosses any, the neighbours' that counts most; and how many there are.
    #[inline(always)]
    fn sides<S: Simd>(&self, x: usize, y: usize, rays: V3<S>, depth_m: F<S>) -> ([CrestSide<S>; 2], usize) {
        let (s, bleed) = (depth_m.simd, &self.hits.at(x, y).bleed);
        let (own, bleed) =
            (CrestSide { rays, depth_m, weight: splat(s, 1.0) }, [load(s, &bleed[0]), load(s, &bleed[1])]);
        if (bleed[0] + bleed[1]).simd_eq(0.0).all_true() {
            return ([own; 2], 1);
        }
        let [up, down] = self.buffer.fractions_across(x, y, bleed);
        let (weight, upward) = (up.max(down), up.simd_gt(down));
        let ([above, below], y_px) =
            (self.hits.above_and_below(x, y), upward.select(splat(s, -0.5), splat(s, 1.5)) + y as f32);
        let across = CrestSide {
            rays: self.context.view.world_rays(ramp(s) + (x as f32 + 0.5), y_px),
            depth_m: upward.select(load(s, &above.depth_m), load(s, &below.depth_m)),
            weight,
        };
        ([CrestSide { weight: 1.0 - weight, ..own }, across], 2)
    }
}
