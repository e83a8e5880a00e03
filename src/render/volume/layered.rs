//! Draws simulated media: textured dust, plain puffs and grains of sand, together in order of depth.

use super::canvas::{BLOCK_ROWS, Canvas, CanvasScratch, SlabSpan};
use super::detail::{Detail, SAMPLE_LEVEL, Samples};
use super::grains::{GrainScratch, SeenGrains, TileGrains};
use super::layer::{Reach, VolumePainter};
use super::splat::{ByPointFraction, FARTHEST_M, Scale, Share, Slab, Slabs, SplatScratch, Splatter};
use crate::math::simd::*;
use crate::math::{exp, parallel};
use crate::render::camera::View;
use crate::render::common::pool::Pool;
use crate::render::common::tile::Tile;
use crate::render::light::Lighting;
use crate::render::light::medium::PuffShader;
use crate::world::{Medium, Primitive, World};

/// The limits of a slab's thickness over its range.
const STEPS: (f32, f32) = (1.0 / 600.0, 0.1);
/// Plain puffs are exact, and in a small picture thicker slabs would cut them at the wrong height above the ground.
const MAX_PLAIN_STEP: f32 = 1.0 / 74.0;
/// Nearer than this, slabs get no thinner: each would hold too little dust to be worth its time.
const EVEN_WITHIN_M: f32 = 4.0;

#[derive(Default)]
pub struct VolumeScratch {
    pub splats: SplatScratch,
    tiles: Pool<(CanvasScratch, Samples, GrainScratch)>,
}

pub struct Layered<'a> {
    view: &'a View,
    scratch: &'a VolumeScratch,
    /// The ranges at which one slab ends and the next begins.
    bounds_m: Vec<f32>,
    textured: Splatter<'a>,
    /// Spindrift alone has none.
    detail: Option<Detail<'a>>,
    plain: Splatter<'a>,
    grains: SeenGrains,
}

impl<'a> Layered<'a> {
    /// `media` are those that `lighting` was made for, and any spindrift, which alone needs no `shader`.
    pub fn new(
        world: &'a World,
        media: &[&Medium],
        view: &'a View,
        lighting: &'a Lighting,
        shader: Option<PuffShader<'a>>,
        scratch: &'a VolumeScratch,
    ) -> Self {
        let (gaussian, thrown): (Vec<&Medium>, Vec<&Medium>) =
            media.iter().partition(|medium| medium.primitive == Primitive::Gaussian);
        let lit = Share { shader: shader.as_ref(), plain: ByPointFraction::of(world, media, view) };
        let unlit = Share { shader: None, ..lit };
        let textured = Vec::from_iter(gaussian.iter().copied().filter(|medium| lit.by_point_px(medium).is_some()));
        let max_step = if lit.plain.0 > 0.0 { MAX_PLAIN_STEP.max(Scale::new(view).step) } else { STEPS.1 };
        let step = (view.budget.volume.slab_px / view.focal_px).clamp(STEPS.0, max_step);
        let scale = Scale::from_level(view, step, SAMPLE_LEVEL);
        let plain = Splatter::new(world, &gaussian, view, Scale::new(view), lit, &scratch.splats);
        let splat = || {
            let (grains, veils) = SeenGrains::new(world, &thrown, view, lighting, shader.as_ref(), scale);
            let media = Vec::from_iter(textured.iter().copied().chain(&veils));
            (grains, Splatter::new(world, &media, view, scale, unlit, &scratch.splats))
        };
        let (detail, (grains, textured)) =
            parallel::join(|| shader.map(|shader| Detail::new(world, &textured, view, lighting, shader)), splat);
        Self { view, scratch, bounds_m: slab_bounds_m(&scale), textured, detail, plain, grains }
    }

    #[inline(always)]
    fn march<S: Simd>(
        &self,
        s: S,
        canvas: &mut Canvas,
        samples: &mut Samples,
        mut grains: TileGrains,
        mut textured: Option<&mut Slabs>,
        mut plain: Option<&mut Slabs>,
    ) {
        samples.begin();
        let mut next = 1;
        loop {
            let nearest = [
                grains.next_range_m(),
                textured.as_ref().and_then(|slabs| slabs.next_range_m()),
                plain.as_ref().and_then(|slabs| slabs.next_range_m()),
            ];
            let Some(nearest_m) = nearest.into_iter().flatten().reduce(f32::min) else { return };
            next = next.max(self.bounds_m.partition_point(|&bound_m| bound_m <= nearest_m));
            let Some(&[near_m, far_m]) = self.bounds_m.get(next - 1..next + 1) else { return };
            if near_m >= canvas.farthest_m(s) {
                return;
            }
            let span = SlabSpan { near_m, far_m };
            grains.draw_until(s, far_m, canvas);
            if let Some(slabs) = &mut plain
                && let Some(slab) = slabs.until(s, far_m, usize::MAX)
            {
                lay_plain(s, slab, &span, canvas);
            }
            if let Some((slabs, detail)) = textured.as_mut().zip(self.detail.as_ref())
                && let Some(slab) = slabs.until(s, far_m, SAMPLE_LEVEL)
            {
                samples.draw(s, detail, slab, &span, canvas);
            }
            next += 1;
        }
    }
}

impl VolumePainter for Layered<'_> {
    fn knows_depths(&self) -> bool {
        true
    }

    fn paint(&self, tile: Tile, reaches: &mut [Reach]) -> bool {
        self.textured.with_slabs(tile, |textured| {
            self.plain.with_slabs(tile, |plain| {
                self.scratch.tiles.with(|(scratch, samples, grains)| {
                    let grains = self.grains.of_tile(tile, self.view, grains);
                    if textured.is_none() && plain.is_none() && grains.next_range_m().is_none() {
                        return false;
                    }
                    vectorized!(|s| {
                        let mut canvas = Canvas::new(s, self.view, tile, reaches, scratch);
                        self.march(s, &mut canvas, samples, grains, textured, plain);
                        canvas.finish(s);
                    });
                    true
                })
            })
        })
    }
}

/// Each slab is one of the scale's slices, or near the eye several.
fn slab_bounds_m(scale: &Scale) -> Vec<f32> {
    let (mut bounds_m, mut slice) = (vec![0.0], 0);
    while bounds_m[bounds_m.len() - 1] < FARTHEST_M {
        slice += 1;
        let bound_m = scale.range_m(slice) * exp(-0.5 * scale.step);
        if bound_m - bounds_m[bounds_m.len() - 1] >= EVEN_WITHIN_M * scale.step {
            bounds_m.push(bound_m);
        }
    }
    bounds_m
}

#[inline(always)]
fn lay_plain<S: Simd>(s: S, slab: Slab, span: &SlabSpan, canvas: &mut Canvas) {
    for (across, down) in canvas.blocks() {
        let (x, top) = (across * LANES, down * BLOCK_ROWS);
        if canvas.reach_m(across, down) <= span.near_m || !slab.touches(s, x, top..top + BLOCK_ROWS) {
            continue;
        }
        let (mut depths, mut lights) = ([splat(s, 0.0); BLOCK_ROWS], [V3::zero(s); BLOCK_ROWS]);
        for (row, y) in (top..top + BLOCK_ROWS).enumerate() {
            let light = V3::new(slab.pixels(s, x, y, 1), slab.pixels(s, x, y, 2), slab.pixels(s, x, y, 3));
            depths[row] = slab.pixels(s, x, y, 0);
            lights[row] = light * (1.0 / depths[row].max(1e-20));
        }
        canvas.lay_behind(across, down, span, &depths, &lights);
    }
}
