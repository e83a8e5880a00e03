//! Fills the ground's G-buffer: terrain, then what lies on it, its material, and what stands on it.

use super::buffer::{Band, GroundCenter, GroundSample};
use super::decal::{Decals, Marks};
use super::material::GroundMaterial;
use super::patch::{FURTHEST_M, GroundPatch};
use super::scatter::Scatter;
use crate::math::simd::*;
use crate::math::{Area, vec2};
use crate::render::common::tile::SKY_DEPTH_M;
use crate::render::light::Lighting;
use crate::render::motion_blur::Shutter;
use crate::render::visibility::plan::{PlanView, narrow};
use crate::render::visibility::terrain::TerrainHits;
use crate::world::Terrain;

/// Ground that the shutter blurs further than this along a row is shaded at every second pixel.
const MIN_STREAK_PX: f32 = 4.0;

pub struct GroundFill<'a> {
    pub plan: &'a PlanView,
    pub lighting: &'a Lighting,
    pub hits: &'a TerrainHits,
    pub material: &'a GroundMaterial,
    pub decals: &'a Decals,
    pub scatter: &'a Scatter,
    /// The terrain, if the pixels' centres are wanted.
    pub centers_on: Option<&'a Terrain>,
}

/// Sixteen pixels, which reach `span_m` from their depth towards the eye.
#[derive(Clone, Copy)]
struct GroundPixels<S: Simd> {
    rays: V3<S>,
    depth_m: F<S>,
    span_m: F<S>,
}

/// What may touch a band, and what may touch one pair of its strips.
#[derive(Default)]
struct Nearby {
    band: Vec<(Area, u32)>,
    strip: Vec<(Area, u32)>,
}

impl GroundFill<'_> {
    pub fn fill(&self, mut band: Band) {
        let view = &self.plan.view;
        let (top, rows) = (band.top, band.top..band.top + band.height);
        let pixels = |x: usize, width: usize| Area {
            min: vec2(x as f32, top as f32),
            max: vec2((x + width) as f32, rows.end as f32),
        };
        let shutter = (!view.motion.is_still()).then(|| Shutter::new(view));
        let [mut decals, mut shadows, mut things] = <[Nearby; 3]>::default();
        let mut areas = vec![[Area::EMPTY; Band::HEIGHT]; view.width.div_ceil(LANES)];
        vectorized!(|s| {
            if !self.decals.areas.is_empty() || !self.scatter.shadows.is_empty() {
                for (strip, areas) in areas.iter_mut().enumerate() {
                    for y in rows.clone() {
                        let (rays, depth_m) = self.rays(s, strip * LANES, y);
                        areas[y - top] = self.plan.area_of(rays * depth_m, depth_m.simd_lt(SKY_DEPTH_M));
                    }
                }
            }
            let whole = areas.iter().flatten().copied().fold(Area::EMPTY, Area::union);
            narrow(&self.decals.areas, &whole, &mut decals.band);
            narrow(&self.scatter.shadows, &whole, &mut shadows.band);
            narrow(&self.scatter.outlines, &pixels(0, view.width), &mut things.band);
            for (pair, areas) in areas.chunks(2).enumerate() {
                let (left, area) = (pair * 2 * LANES, areas.iter().flatten().copied().fold(Area::EMPTY, Area::union));
                narrow(&decals.band, &area, &mut decals.strip);
                narrow(&shadows.band, &area, &mut shadows.strip);
                narrow(&things.band, &pixels(left, 2 * LANES), &mut things.strip);
                for y in rows.clone() {
                    let streaked = shutter.as_ref().filter(|_| areas.len() == 2).and_then(
                        #[inline(always)]
                        |shutter| self.streaked(s, shutter, left, y),
                    );
                    let mut halves = None;
                    if let Some(pixels) = streaked {
                        let area = areas[0][y - top].union(areas[1][y - top]);
                        halves = Some(self.ground(pixels, &area, &decals.strip, &shadows.strip).0.doubled());
                    }
                    for (strip, areas) in areas.iter().enumerate() {
                        let x = left + strip * LANES;
                        let (rays, mut depth_m) = self.rays(s, x, y);
                        let (mut sample, mut center) =
                            (GroundSample::sky(s), GroundCenter { depth_m, normal: V3::zero(s) });
                        if (halves.is_none() || self.centers_on.is_some()) && depth_m.simd_lt(SKY_DEPTH_M).any_true() {
                            let pixels = GroundPixels { rays, depth_m, span_m: self.hits.spans_m(s, x, y) };
                            (sample, center) = self.ground(pixels, &areas[y - top], &decals.strip, &shadows.strip);
                        }
                        if let Some(halves) = &halves {
                            sample = halves[strip];
                        }
                        for (outline, thing) in &things.strip {
                            let meets = outline.max.x >= x as f32 && outline.min.x <= (x + LANES) as f32;
                            if meets && (outline.min.y..outline.max.y).contains(&(y as f32 + 0.5)) {
                                self.scatter.draw(*thing, rays, &mut depth_m, &mut sample, &mut center);
                            }
                        }
                        band.set(x, y, &sample, depth_m, &self.hits.at(x, y).bleed);
                        if self.centers_on.is_some() {
                            band.set_center(x, y, center);
                        }
                    }
                }
            }
        });
        band.fill_margins();
    }

    #[inline(always)]
    fn rays<S: Simd>(&self, s: S, x: usize, y: usize) -> (V3<S>, F<S>) {
        (self.plan.view.pixel_rays(s, x, y), load(s, &self.hits.at(x, y).depth_m))
    }

    /// Every second of the 32 pixels from `x`, if they are one stretch of ground that the shutter will blur along its
    /// row.
    #[inline(always)]
    fn streaked<S: Simd>(&self, s: S, shutter: &Shutter, x: usize, y: usize) -> Option<GroundPixels<S>> {
        let (view, [first, second]) = (&self.plan.view, [x, x + LANES].map(|x| &self.hits.at(x, y).depth_m));
        let (depth_m, beside_m) = load(s, first).deinterleave(load(s, second));
        let rays = view.world_rays(ramp(s) * 2.0 + (x as f32 + 0.5), splat(s, y as f32 + 0.5));
        let points = rays * depth_m.min(FURTHEST_M) + view.eye;
        let [across_px, down_px] = shutter.travel_px(points, points);
        let is_streaked = across_px.abs().simd_gt(down_px.abs().max(MIN_STREAK_PX))
            & depth_m.simd_lt(FURTHEST_M)
            & (beside_m - depth_m).abs().simd_lt(depth_m * 0.02);
        if !is_streaked.all_true() {
            return None;
        }
        let span_m = self.hits.spans_m(s, x, y).deinterleave(self.hits.spans_m(s, x + LANES, y)).0;
        Some(GroundPixels { rays, depth_m, span_m })
    }

    #[inline(never)]
    fn ground<S: Simd>(
        &self,
        GroundPixels { rays, depth_m, span_m }: GroundPixels<S>,
        area: &Area,
        decals: &[(Area, u32)],
        shadows: &[(Area, u32)],
    ) -> (GroundSample<S>, GroundCenter<S>) {
        let s = span_m.simd;
        outlined!(s, {
            let (mut center, hit) = (GroundCenter { depth_m, normal: V3::zero(s) }, depth_m.simd_lt(SKY_DEPTH_M));
            // Lanes in the sky borrow a depth, so that they do not ask for levels of detail of their own.
            let depth_m = hit.select(depth_m, splat(s, depth_m.reduce_min()));
            let mut patch = GroundPatch::new(&self.plan.view, &self.lighting.terrain, rays, depth_m, span_m.mask(hit));
            for (_, thing) in shadows.iter().filter(|(shadow, _)| shadow.meets(area)) {
                self.scatter.cast_shadow(*thing, &mut patch);
            }
            let marks = self.decals.marks(&patch, area, decals);
            if let Some(terrain) = self.centers_on {
                let (deeper_m, normal) = rutted(terrain, &patch, &marks);
                center = GroundCenter {
                    depth_m: center.depth_m + (deeper_m / rays.length()).mask(hit),
                    normal: center.normal.replaced(hit, normal),
                };
            }
            let sample = self.material.shade(&patch, &marks).hazed(self.lighting.daylight.clearness(patch.distance_m));
            let sample =
                if hit.all_true() { sample } else { GroundSample::sky(s).lerp(&sample, splat(s, 1.0).mask(hit)) };
            (sample, center)
        })
    }
}

/// How much further a ray goes for the ruts under it, and the geometric normal there.
#[inline(never)]
fn rutted<S: Simd>(terrain: &Terrain, patch: &GroundPatch<S>, marks: &Marks<S>) -> (F<S>, V3<S>) {
    /// The terrain's slope is that of the chords across this much ground.
    const SPAN_M: f32 = 0.05;
    outlined!(patch.height_m.simd, {
        let ([x, y], mut slope) = (patch.footprint.center, marks.slope);
        for (slope, (east, north)) in slope.iter_mut().zip([(SPAN_M / 2.0, 0.0), (0.0, SPAN_M / 2.0)]) {
            *slope += (terrain.heights(x + east, y + north) - terrain.heights(x - east, y - north)) * (1.0 / SPAN_M);
        }
        (marks.deeper_m, V3::new(-slope[0], -slope[1], splat(x.simd, 1.0)).normalized())
    })
}
