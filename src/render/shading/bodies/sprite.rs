//! The shaded picture of one body, and its motion blur.

use std::sync::{Mutex, PoisonError};

use super::glass::Throughput;
use super::incident::BodyShader;
use super::layers::BodyPixels;
use crate::math::simd::*;
use crate::math::{Rgb, Vec2, Vec3, parallel};
use crate::render::camera::View;
use crate::render::common::rect::Rect;
use crate::render::gbuffer::bodies::MeshHits;
use crate::render::gbuffer::bodies::fragments::{Fragment, FragmentPlan, Gap, ShadingRate};
use crate::render::light::shadow::BodyCache;
use crate::render::motion_blur::{BodyTravel, Streak, Taps, VelocityGrid};
use crate::render::shading::ShadingContext;
use crate::render::shading::bsdf::Bsdf;
use crate::render::shading::reflections::Reflections;
use crate::render::visibility::raster::{BAND, BLOCK, MeshPart, Projection, RasterBlock, Rasterizer, drafted};
use crate::world::Body;

// The planes of a row. The centre's depth comes first. Glass, depth and radiance are multiplied by coverage. There is a
// radiance for each dust, then the tint if the body has tinted glass, and the centre's normal if a pass needs it.
const COVERAGE: usize = 1;
const GLASS: usize = 2;
const DEPTH: usize = 3;
const RADIANCE: usize = 4;
/// Empty pixels before each plane of a row and after the last, so that sixteen can be read from anywhere that touches
/// it.
const PAD: usize = LANES;
/// A pixel that hides nothing counts as empty, so the clearest glass must hide something.
const MAX_TRANSMITTANCE: f32 = 0.999;
/// The passes see through a surface of which more than this fraction transmits.
const MIN_GLASS: f32 = 0.02;

pub struct Sprite {
    /// The body's place among the world's.
    pub body: usize,
    layout: SpriteLayout,
    values: Vec<f32>,
    /// `None` if the body keeps its place in the picture.
    velocity: Option<VelocityGrid>,
}

#[derive(Clone, Copy)]
struct SpriteLayout {
    area: Rect,
    /// The step from one plane of a row to the next.
    stride: usize,
    /// The first plane of the tint and of the normal, and the number of planes.
    tint: usize,
    normal: usize,
    planes: usize,
}

impl SpriteLayout {
    /// Where the sixteen pixels from `(x, y)` start in the first plane, if they touch the area.
    #[inline(always)]
    fn index(&self, x: i32, y: i32) -> Option<usize> {
        let (column, row) = ((x - self.area.left + PAD as i32) as usize, (y - self.area.top) as usize);
        (row < self.area.height() && column < self.stride).then(|| row * self.planes * self.stride + column)
    }
}

impl Sprite {
    /// `None` if the body is out of the picture.
    pub fn new(context: ShadingContext, reflections: &Reflections, index: usize, cache: &BodyCache) -> Option<Self> {
        let (body, view) = (&context.world.bodies[index], context.view);
        let travel = BodyTravel::new(body, view);
        let clip = travel.source_area(body)?;
        let simplified = view.budget.bodies.simplified.then(|| simplified(body, view, cache));
        let parts = MeshPart::all_of(simplified.as_ref().unwrap_or(body), &view.motion.middle, &cache.meshes);
        let raster = Rasterizer::new(&parts, Projection::of(view), clip);
        let area = Some(raster.covered()).filter(|area| !area.is_empty())?;
        let (stride, tint) = (area.width() + PAD, RADIANCE + 3 * context.lights.len());
        let is_tinted = body.pieces.iter().flat_map(|piece| &piece.mesh.materials).any(|m| m.transmission > 0.0);
        let normal = tint + if is_tinted { 2 } else { 0 };
        let layout = SpriteLayout { area, stride, tint, normal, planes: normal + if context.centers { 3 } else { 0 } };
        let mut values = vec![0.0; area.height() * layout.planes * stride + PAD];
        let away = body.center() - view.eye;
        let haze = vectorized!(|s| context.lighting.daylight.radiance(V3::splat(s, away).normalized()).lane(0));
        let painter = SpritePainter {
            context,
            reflections,
            shader: BodyShader::new(context, index),
            parts: &parts,
            layout: SpriteLayout { stride: BLOCK, ..layout },
            haze,
        };
        let rate = ShadingRate::of(body, view);
        parallel::each(values[PAD..].chunks_mut(BAND * layout.planes * stride).enumerate(), |(band, rows)| {
            let rows = Mutex::new(rows);
            parallel::each(raster.blocks(band), |block| {
                let (own, mut planes) = (block.0, vec![0.0; BAND * layout.planes * BLOCK]);
                let (mut plan, mut throughput) = (FragmentPlan::default(), Throughput::default());
                raster.draw_layers(block, view.budget.bodies.glass_layers, &cache.samples, |block| {
                    plan.make(&block, &parts, &Projection::of(view), rate);
                    throughput.begin(&block);
                    painter.paint(&block, &plan.fragments, &mut throughput, &mut planes);
                    plan.gaps.iter().for_each(|gap| painter.fill(gap, &mut planes));
                });
                let mut rows = rows.lock().unwrap_or_else(PoisonError::into_inner);
                for (row, plane) in rows.chunks_mut(stride).zip(planes.chunks(BLOCK)) {
                    row[(own.left - area.left) as usize..][..own.width()].copy_from_slice(&plane[..own.width()]);
                }
            });
        });
        let depth_at =
            |x, y| layout.index(x, y).map_or([0.0; 2], |at| [COVERAGE, DEPTH].map(|plane| values[at + plane * stride]));
        let velocity = VelocityGrid::new(&travel, area, depth_at);
        Some(Self { body: index, layout, values, velocity })
    }

    /// The pixels that the body may touch during the exposure.
    pub fn reach(&self) -> Rect {
        self.velocity.as_ref().map_or(self.layout.area, |velocity| velocity.area)
    }

    /// The sixteen pixels from `(x, y)` over the whole exposure, or `None` if they are empty.
    #[inline(always)]
    pub fn blurred<S: Simd>(&self, s: S, x: i32, y: i32) -> Option<BodyPixels<S>> {
        let travel = self.velocity.as_ref().map_or(Vec2::zeros(), |velocity| velocity.at(x + LANES as i32 / 2, y));
        let streak = Streak::new([splat(s, travel.x), splat(s, travel.y)], Taps::Dense);
        let [coverage, glass, depth, red, green, blue] = self.filtered(s, &streak, [x, y], COVERAGE);
        if !coverage.simd_gt(0.0).any_true() {
            return None;
        }
        let mut radiance = [V3::new(red, green, blue), V3::zero(s)];
        if self.layout.tint > RADIANCE + 3 {
            let [red, green, blue] = self.filtered(s, &streak, [x, y], RADIANCE + 3);
            radiance[1] = V3::new(red, green, blue);
        }
        let mut tint = [splat(s, 0.0); 2];
        if self.layout.normal > self.layout.tint {
            tint = self.filtered(s, &streak, [x, y], self.layout.tint);
        }
        let (holdout, depth_m) = (splat(s, 0.0), depth / coverage.max(1e-12));
        Some(BodyPixels { radiance, coverage: coverage.min(1.0), tint, glass, holdout, depth_m })
    }

    /// `N` planes from the `first`.
    #[inline(always)]
    fn filtered<S: Simd, const N: usize>(&self, s: S, streak: &Streak<S>, [x, y]: [i32; 2], first: usize) -> [F<S>; N] {
        let mut sums = [splat(s, 0.0); N];
        streak.for_each_tap(
            #[inline(always)]
            |right, down, weight| {
                if let Some(at) = self.layout.index(x + right, y + down) {
                    for (plane, sum) in sums.iter_mut().enumerate() {
                        *sum += load(s, &self.values[at + (first + plane) * self.layout.stride..]) * weight;
                    }
                }
            },
        );
        sums
    }

    /// The depth at the centres of sixteen pixels, which is zero where the body is not, and the normal if it was kept.
    #[inline(always)]
    pub fn center<S: Simd>(&self, s: S, x: i32, y: i32) -> Option<(F<S>, V3<S>)> {
        let SpriteLayout { stride, normal, planes, .. } = self.layout;
        let (row, mut parts) = (&self.values[self.layout.index(x, y)?..], [splat(s, 0.0); 3]);
        for (part, plane) in parts.iter_mut().zip(normal..planes) {
            *part = load(s, &row[plane * stride..]);
        }
        Some((load(s, row), V3::new(parts[0], parts[1], parts[2])))
    }
}

fn simplified(body: &Body, view: &View, cache: &BodyCache) -> Body {
    /// Lettering breaks up beyond this.
    const DETAIL_PX: f32 = 1.8;
    let near_side_m = (body.center() - view.eye).norm() - 0.25 * body.bounds.size().norm();
    drafted(body, DETAIL_PX * near_side_m / view.focal_px, &cache.meshes)
}

struct SpritePainter<'a, 'frame> {
    context: ShadingContext<'a>,
    reflections: &'a Reflections<'frame>,
    shader: BodyShader<'a>,
    parts: &'a [MeshPart<'a>],
    /// That of one block.
    layout: SpriteLayout,
    /// The sky behind the body. One that is far enough away for haze to show fills little of it.
    haze: Rgb,
}

impl SpritePainter<'_, '_> {
    /// Shades a block's fragments and adds them to its `rows`.
    #[inline(never)]
    fn paint(&self, block: &RasterBlock, fragments: &[Fragment], throughput: &mut Throughput, rows: &mut [f32]) {
        let (SpriteLayout { stride, tint, normal, planes, .. }, ShadingContext { view, lighting, .. }) =
            (self.layout, self.context);
        vectorized!(|s| for batch in fragments.chunks(LANES) {
            let hits = MeshHits::of(s, batch, block, self.parts, view);
            let surface = self.shader.surfaces.at(&hits, view);
            let mut passed = V3::zero(s);
            if block.glass_layer.is_some() {
                let bsdf = Bsdf::new(&surface.material, surface.normal, surface.to_eye, surface.normal_variance);
                passed = bsdf.transmitted * MAX_TRANSMITTANCE;
            }
            let transmits =
                (surface.material.transmission * (1.0 - surface.material.metallic)).simd_gt(MIN_GLASS).to_bitmask();
            let (haze, hazed) = ((-passed + 1.0) * self.haze, 1.0 - lighting.daylight.clearness(hits.point.length()));
            let [dusty, clear] = self.shader.radiance(&surface, Some(self.reflections));
            let radiance = [dusty.lerp(haze, hazed).to_lanes(), clear.lerp(haze, hazed).to_lanes()];
            let normals = surface.normal.to_lanes();
            for (lane, (fragment, hit)) in batch.iter().zip(&hits.triangles).enumerate() {
                let pixel = &mut rows[usize::from(fragment.row) * planes * stride + usize::from(fragment.column)..];
                let weight = throughput.pass(block, fragment, passed.lane(lane));
                let hidden = weight - weight.component_mul(&passed.lane(lane));
                // Written so that equal channels have exactly that mean.
                let coverage = hidden.y + ((hidden.x - hidden.y) + (hidden.z - hidden.y)) * (1.0 / 3.0);
                let is_glass = block.glass_layer.is_some() && transmits >> lane & 1 == 1;
                pixel[COVERAGE * stride] += coverage;
                pixel[DEPTH * stride] += fragment.depth_m * coverage;
                if is_glass || hit.part.is_glass(hit.triangle) {
                    pixel[GLASS * stride] += coverage;
                }
                for (index, channel) in radiance.as_flattened()[..tint - RADIANCE].iter().enumerate() {
                    pixel[(RADIANCE + index) * stride] += channel[lane] * weight[index % 3];
                }
                for (plane, channel) in (tint..normal).zip([hidden.x, hidden.z]) {
                    pixel[plane * stride] += channel - coverage;
                }
                if fragment.sample == 0 && !is_glass && pixel[0] == 0.0 {
                    pixel[0] = fragment.depth_m;
                    for (plane, part) in (normal..planes).zip(&normals) {
                        pixel[plane * stride] = part[lane];
                    }
                }
            }
        });
    }

    #[inline]
    fn fill(&self, gap: &Gap, rows: &mut [f32]) {
        let SpriteLayout { stride, normal, planes, .. } = self.layout;
        let at = usize::from(gap.row) * planes * stride + usize::from(gap.column);
        let step = if gap.upright { planes * stride } else { 1 };
        (rows[at], rows[at + COVERAGE * stride], rows[at + DEPTH * stride]) = (gap.depth_m, 1.0, gap.depth_m);
        for at in (RADIANCE..planes).map(|plane| at + plane * stride) {
            rows[at] = 0.5 * (rows[at - step] + rows[at + step]);
        }
        if normal < planes {
            let unit =
                Vec3::from_fn(|axis, _| rows[at + (normal + axis) * stride]).try_normalize(1e-9).unwrap_or(Vec3::z());
            (0..3).for_each(|axis| rows[at + (normal + axis) * stride] = unit[axis]);
        }
    }
}
