//! Fills the G-buffer: terrain, then what lies on it, its material, and what stands on it.

pub mod buffer;
pub mod decal;
pub mod material;
pub mod patch;
pub mod scatter;

use self::buffer::{Band, GroundSample};
use self::decal::Decals;
use self::material::GroundMaterial;
use self::patch::GroundPatch;
use self::scatter::Scatter;
use crate::math::simd::*;
use crate::math::{Area, vec2};
use crate::render::common::tile::SKY_DEPTH_M;
use crate::render::light::Lighting;
use crate::render::visibility::plan::{PlanView, narrow};
use crate::render::visibility::terrain::TerrainHits;

pub struct Shading<'a> {
    pub plan: &'a PlanView,
    pub lighting: &'a Lighting,
    pub sight: &'a TerrainHits,
    pub material: &'a GroundMaterial,
    pub decals: &'a Decals,
    pub scatter: &'a Scatter,
}

/// What may touch a band, and what may touch one strip of it.
#[derive(Default)]
struct Nearby {
    band: Vec<(Area, u32)>,
    strip: Vec<(Area, u32)>,
}

impl Shading<'_> {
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
                    let mut shaded = GroundSample::sky(s);
                    if depth_m.simd_lt(SKY_DEPTH_M).any_true() {
                        let span_m = self.sight.spans_m(s, x, y);
                        shaded = self.ground(rays, [depth_m, span_m], &areas[y - top], &decals.strip, &shadows.strip);
                    }
                    for (outline, thing) in &things.strip {
                        if (outline.min.y..outline.max.y).contains(&(y as f32 + 0.5)) {
                            self.scatter.draw(*thing, rays, &mut depth_m, &mut shaded);
                        }
                    }
                    band.set(x, y, &shaded, depth_m, &self.sight.at(x, y).bleed);
                }
            }
        });
        band.fill_margins();
    }

    #[inline(always)]
    fn rays<S: Simd>(&self, s: S, x: usize, y: usize) -> (V3<S>, F<S>) {
        let rays = self.plan.view.rays(ramp(s) + (x as f32 + 0.5), splat(s, y as f32 + 0.5));
        (rays, load(s, &self.sight.at(x, y).depth_m))
    }

    #[inline(always)]
    fn ground<S: Simd>(
        &self,
        rays: V3<S>,
        [depth_m, span_m]: [F<S>; 2],
        area: &Area,
        decals: &[(Area, u32)],
        shadows: &[(Area, u32)],
    ) -> GroundSample<S> {
        let (s, hit) = (depth_m.simd, depth_m.simd_lt(SKY_DEPTH_M));
        // Lanes in the sky borrow a depth, so that they do not ask for levels of detail of their own.
        let depth_m = hit.select(depth_m, splat(s, depth_m.reduce_min()));
        let mut patch = GroundPatch::new(&self.plan.view, &self.lighting.terrain, rays, depth_m, span_m.mask(hit));
        for (_, thing) in shadows.iter().filter(|(shadow, _)| shadow.meets(area)) {
            self.scatter.cast_shadow(*thing, &mut patch);
        }
        let marks = self.decals.marks(&patch, area, decals);
        let shaded = self.material.shade(&patch, &marks).hazed(self.lighting.daylight.clearness(patch.distance_m));
        if hit.all_true() { shaded } else { GroundSample::sky(s).lerp(&shaded, splat(s, 1.0).mask(hit)) }
    }
}
