//! Fills the ground's G-buffer: terrain, then what lies on it, its material, and what stands on it.

use super::buffer::{Band, GroundCenter, GroundSample};
use super::decal::{Decals, Marks};
use super::material::GroundMaterial;
use super::patch::GroundPatch;
use super::scatter::Scatter;
use crate::math::simd::*;
use crate::math::{Area, vec2};
use crate::render::common::tile::SKY_DEPTH_M;
use crate::render::light::Lighting;
use crate::render::visibility::plan::{PlanView, narrow};
use crate::render::visibility::terrain::TerrainHits;
use crate::world::Terrain;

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

/// What may touch a band, and what may touch one strip of it.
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
            for (strip, areas) in areas.iter().enumerate() {
                let (x, area) = (strip * LANES, areas.iter().copied().fold(Area::EMPTY, Area::union));
                narrow(&decals.band, &area, &mut decals.strip);
                narrow(&shadows.band, &area, &mut shadows.strip);
                narrow(&things.band, &pixels(x, LANES), &mut things.strip);
                for y in rows.clone() {
                    let (rays, mut depth_m) = self.rays(s, x, y);
                    let (mut sample, mut center) =
                        (GroundSample::sky(s), GroundCenter { depth_m, normal: V3::zero(s) });
                    if depth_m.simd_lt(SKY_DEPTH_M).any_true() {
                        let span_m = self.hits.spans_m(s, x, y);
                        sample = self.ground(rays, span_m, &mut center, &areas[y - top], &decals.strip, &shadows.strip);
                    }
                    for (outline, thing) in &things.strip {
                        if (outline.min.y..outline.max.y).contains(&(y as f32 + 0.5)) {
                            self.scatter.draw(*thing, rays, &mut depth_m, &mut sample, &mut center);
                        }
                    }
                    band.set(x, y, &sample, depth_m, &self.hits.at(x, y).bleed);
                    if self.centers_on.is_some() {
                        band.set_center(x, y, center);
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

    #[inline(always)]
    fn ground<S: Simd>(
        &self,
        rays: V3<S>,
        span_m: F<S>,
        center: &mut GroundCenter<S>,
        area: &Area,
        decals: &[(Area, u32)],
        shadows: &[(Area, u32)],
    ) -> GroundSample<S> {
        let (s, depth_m, hit) = (span_m.simd, center.depth_m, center.depth_m.simd_lt(SKY_DEPTH_M));
        // Lanes in the sky borrow a depth, so that they do not ask for levels of detail of their own.
        let depth_m = hit.select(depth_m, splat(s, depth_m.reduce_min()));
        let mut patch = GroundPatch::new(&self.plan.view, &self.lighting.terrain, rays, depth_m, span_m.mask(hit));
        for (_, thing) in shadows.iter().filter(|(shadow, _)| shadow.meets(area)) {
            self.scatter.cast_shadow(*thing, &mut patch);
        }
        let marks = self.decals.marks(&patch, area, decals);
        if let Some(terrain) = self.centers_on {
            let (deeper_m, normal) = rutted(terrain, &patch, &marks);
            *center = GroundCenter {
                depth_m: center.depth_m + (deeper_m / rays.length()).mask(hit),
                normal: center.normal.replaced(hit, normal),
            };
        }
        let sample = self.material.shade(&patch, &marks).hazed(self.lighting.daylight.clearness(patch.distance_m));
        if hit.all_true() { sample } else { GroundSample::sky(s).lerp(&sample, splat(s, 1.0).mask(hit)) }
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
