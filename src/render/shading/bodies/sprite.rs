//! The picture of one body, and its blur.

use super::environment::Shader;
use crate::math::simd::*;
use crate::math::{Vec3, parallel, place, vec2};
use crate::render::camera::View;
use crate::render::gbuffer::bodies::Surface;
use crate::render::gbuffer::bodies::fragments::{Fragment, FragmentPlan, Gap, ShadingRate};
use crate::render::light::Lighting;
use crate::render::light::shadow::BodyCache;
use crate::render::motion_blur::flow::{Travel, VelocityGrid, for_each_tap};
use crate::render::visibility::raster::{BAND, MeshPart, Projection, RasterBlock, Rasterizer, Rect, drafted};
use crate::world::{Body, World};

/// A row's planes are red, green, blue, coverage and depth, each times coverage; then the centre's depth and normal.
const COVERAGE: usize = 3;
const DEPTH: usize = 4;
const CENTER_DEPTH: usize = 5;
const CENTER_NORMAL: usize = 6;
/// Empty pixels at both ends of a row, so that sixteen can be read from anywhere that touches it.
const PAD: usize = LANES;

pub struct Sprite {
    /// Its place among the world's bodies.
    pub body: usize,
    canvas: Canvas,
    /// `None` if it keeps its place in the picture.
    flow: Option<VelocityGrid>,
}

/// Sixteen pixels of a body over the whole exposure.
pub struct Blurred<S: Simd> {
    /// Times `coverage`.
    pub radiance: V3<S>,
    pub coverage: F<S>,
    pub depth_m: F<S>,
}

struct Canvas {
    area: Rect,
    /// From one plane of a row to the next.
    stride: usize,
    planes: usize,
    values: Vec<f32>,
}

impl Canvas {
    /// Where the sixteen pixels from `(x, y)` start in the first plane, if they touch the area.
    #[inline(always)]
    fn index(&self, x: i32, y: i32) -> Option<usize> {
        let (column, row) = ((x - self.area.left + PAD as i32) as usize, (y - self.area.top) as usize);
        (row < self.area.height() && column < self.stride - PAD).then(|| row * self.planes * self.stride + column)
    }
}

impl Sprite {
    /// `None` if the body is out of the picture.
    pub fn new(world: &World, body: usize, view: &View, lighting: &Lighting, cache: &BodyCache) -> Option<Self> {
        let travel = Travel::new(&world.bodies[body], view);
        let clip = travel.source_area(&world.bodies[body])?;
        let draft = view.budget.bodies.simplified.then(|| draft_of(&world.bodies[body], view, cache));
        let parts = MeshPart::all_of(draft.as_ref().unwrap_or(&world.bodies[body]), &view.motion.middle, &cache.meshes);
        let projection = Projection { scale: view.focal_px, center_px: view.center_px(), perspective: true };
        let raster = Rasterizer::new(&parts, projection, clip);
        let area = raster.covered();
        if area.is_empty() {
            return None;
        }
        let (stride, planes) = (area.width() + 2 * PAD, CENTER_NORMAL + if view.wants_geometry { 3 } else { 0 });
        let mut values = vec![0.0; area.height() * planes * stride];
        let painter =
            SpritePainter { shader: Shader::new(world, body, view, lighting), parts: &parts, view, stride, planes };
        let bands = values.chunks_mut(BAND * planes * stride).enumerate();
        let rate = ShadingRate::of(&world.bodies[body], view);
        parallel::each(bands, |(band, rows)| {
            let mut plan = FragmentPlan::default();
            raster.draw_band(band, &cache.samples, |block| {
                let rows = &mut rows[PAD + (block.area.left - area.left) as usize..];
                plan.make(&block, &parts, &projection, rate);
                painter.paint(&block, &plan.fragments, rows);
                plan.gaps.iter().for_each(|gap| painter.fill(gap, rows));
            });
        });
        let canvas = Canvas { area, stride, planes, values };
        let depth_at = |x, y| {
            let value = |at: usize, plane: usize| canvas.values[at + plane * stride];
            canvas.index(x, y).map_or([0.0; 2], |at| [value(at, COVERAGE), value(at, DEPTH)])
        };
        let flow = VelocityGrid::new(&travel, area, depth_at);
        Some(Self { body, canvas, flow })
    }

    /// The pixels that it may touch during the exposure.
    pub fn reach(&self) -> Rect {
        self.flow.as_ref().map_or(self.canvas.area, |flow| flow.area)
    }

    /// The sixteen pixels from `(x, y)`, or `None` if they are empty.
    #[inline(always)]
    pub fn blurred<S: Simd>(&self, s: S, x: i32, y: i32) -> Option<Blurred<S>> {
        let travel = self.flow.as_ref().map_or(vec2(0.0, 0.0), |flow| flow.at(x + LANES as i32 / 2, y));
        let Canvas { stride, values, .. } = &self.canvas;
        let mut sums = [splat(s, 0.0); DEPTH + 1];
        for_each_tap(
            travel,
            #[inline(always)]
            |right, down, weight| {
                if let Some(at) = self.canvas.index(x + right, y + down) {
                    for (plane, sum) in sums.iter_mut().enumerate() {
                        *sum += load(s, &values[at + plane * stride..]) * weight;
                    }
                }
            },
        );
        let [red, green, blue, coverage, depth] = sums;
        if !coverage.simd_gt(0.0).any_true() {
            return None;
        }
        let depth_m = depth / coverage.max(1e-12);
        Some(Blurred { radiance: V3::new(red, green, blue), coverage: coverage.min(1.0), depth_m })
    }

    /// Zero where the body is not.
    #[inline(always)]
    pub fn center_depth_m<S: Simd>(&self, s: S, x: i32, y: i32) -> Option<F<S>> {
        Some(load(s, &self.canvas.values[self.canvas.index(x, y)? + CENTER_DEPTH * self.canvas.stride..]))
    }

    #[inline(always)]
    pub fn center_normal<S: Simd>(&self, s: S, axis: usize, x: i32, y: i32) -> F<S> {
        let Some(at) = self.canvas.index(x, y) else { return splat(s, 0.0) };
        load(s, &self.canvas.values[at + (CENTER_NORMAL + axis) * self.canvas.stride..])
    }
}

fn draft_of(body: &Body, view: &View, cache: &BodyCache) -> Body {
    /// Lettering breaks up beyond this.
    const DETAIL_PX: f32 = 1.8;
    let center = place(&body.world_from_body.middle, body.bounds.center());
    let near_side_m = (center - view.eye).norm() - 0.25 * body.bounds.size().norm();
    drafted(body, DETAIL_PX * near_side_m / view.focal_px, &cache.meshes)
}

struct SpritePainter<'a> {
    shader: Shader<'a>,
    parts: &'a [MeshPart<'a>],
    view: &'a View,
    stride: usize,
    planes: usize,
}

impl SpritePainter<'_> {
    /// Shades a block's fragments and adds them to `rows`, which start at its top left corner.
    #[inline(never)]
    fn paint(&self, block: &RasterBlock, fragments: &[Fragment], rows: &mut [f32]) {
        let stride = self.stride;
        vectorized!(|s| for batch in fragments.chunks(LANES) {
            let surface = Surface::new(s, batch, block, self.parts, self.view);
            let normals = surface.normal.to_lanes();
            let [red, green, blue] = self.shader.radiance(surface).to_lanes();
            for (lane, fragment) in batch.iter().enumerate() {
                let pixel =
                    &mut rows[usize::from(fragment.row) * self.planes * stride + usize::from(fragment.column)..];
                let fraction = f32::from(fragment.samples) / LANES as f32;
                for (plane, value) in
                    [red[lane], green[lane], blue[lane], 1.0, fragment.depth_m].into_iter().enumerate()
                {
                    pixel[plane * stride] += value * fraction;
                }
                if fragment.sample == 0 {
                    pixel[CENTER_DEPTH * stride] = fragment.depth_m;
                    for (plane, normal) in (CENTER_NORMAL..self.planes).zip(&normals) {
                        pixel[plane * stride] = normal[lane];
                    }
                }
            }
        });
    }

    #[inline]
    fn fill(&self, gap: &Gap, rows: &mut [f32]) {
        let Self { stride, planes, .. } = *self;
        let at = usize::from(gap.row) * planes * stride + usize::from(gap.column);
        let step = if gap.upright { planes * stride } else { 1 };
        let mean =
            |rows: &[f32], plane: usize| 0.5 * (rows[at + plane * stride - step] + rows[at + plane * stride + step]);
        let values = [mean(rows, 0), mean(rows, 1), mean(rows, 2), 1.0, gap.depth_m, gap.depth_m];
        values.into_iter().enumerate().for_each(|(plane, value)| rows[at + plane * stride] = value);
        if self.view.wants_geometry {
            let normal =
                Vec3::from_fn(|axis, _| mean(rows, CENTER_NORMAL + axis)).try_normalize(1e-9).unwrap_or(Vec3::z());
            normal.iter().enumerate().for_each(|(axis, value)| rows[at + (CENTER_NORMAL + axis) * stride] = *value);
        }
    }
}
