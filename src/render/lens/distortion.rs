//! Resamples an overscanned pinhole frame as a distorting lens shows it.
//!
//! Colours take a Catmull-Rom filter, several times over where the lens shrinks the picture. Passes of data take the
//! nearest pixel, so that they are never blended.

use crate::math::simd::*;
use crate::math::{Vec2, parallel, vec2};
use crate::render::camera::View;
use crate::render::frame::{FloatFrame, FrameScratch, FrameTile};
use crate::world::{Distortion, Pass};

const TABLE_STEPS: usize = 2048;
/// Samples along each side of a pixel.
const MAX_SAMPLES: usize = 4;

struct Warp<'a> {
    distortion: &'a Distortion,
    view: &'a View,
    source: &'a View,
    /// By distorted radius: the undistorted one over it, its step to the next entry, and how far the lens shrinks.
    table: Vec<Texel>,
    steps_per_radius: f32,
    next_focal_px: f32,
}

/// `frame` was drawn in the view `source`. The `motion` pass needs the next frame's focal length.
pub fn distorted(
    frame: &FloatFrame,
    [source, view]: [&View; 2],
    distortion: &Distortion,
    next_focal_px: f32,
    scratch: &FrameScratch,
) -> FloatFrame {
    // With room for the tangential part.
    let steps_per_radius = TABLE_STEPS as f32 / (1.5 * (view.center_px().norm() + 1.0) / view.focal_px);
    let radii = Vec::from_iter((0..=TABLE_STEPS + 1).map(|step| (step as f32).max(1e-2) / steps_per_radius));
    let radii = Vec::from_iter(radii.into_iter().map(|radius| (radius, distortion.undistorted_radius(radius))));
    let entry = |pair: &[(f32, f32)]| {
        let [(from, wide_from), (to, wide_to)] = [pair[0], pair[1]];
        [wide_from / from, wide_to / to - wide_from / from, (wide_to - wide_from) / (to - from), 0.0]
    };
    let table = radii.windows(2).map(entry).collect();
    let warp = Warp { distortion, view, source, table, steps_per_radius, next_focal_px };
    let mut target = FloatFrame::new(view, &Vec::from_iter(frame.passes.keys().copied()), Some(scratch));
    parallel::each(target.tiles(view), |mut tile| vectorized!(|s| warp.resample(s, frame, &mut tile)));
    target
}

impl Warp<'_> {
    #[inline(always)]
    fn resample<S: Simd>(&self, s: S, frame: &FloatFrame, target: &mut FrameTile) {
        let (tile, width) = (target.tile, frame.width);
        let mut taps = Vec::new();
        for (column, row) in tile.blocks() {
            let (x, y) = (ramp(s) + (tile.left + column) as f32, splat(s, (tile.top + row) as f32));
            let (center, shrink) = self.source_px(x + 0.5, y + 0.5);
            let side = ((shrink.reduce_max() + 0.5) as usize).clamp(1, MAX_SAMPLES);
            taps.clear();
            for sample in 0..side * side {
                let [right, down] = [sample % side, sample / side].map(|step| (step as f32 + 0.5) / side as f32);
                taps.push(BicubicTaps::new(
                    if side == 1 { center } else { self.source_px(x + right, y + down).0 },
                    width,
                ));
            }
            let mut values = [splat(s, 0.0); 4];
            for (value, plane) in values.iter_mut().zip(&*frame.radiance) {
                *value = filtered(s, &taps, plane, width);
            }
            target.radiance.put(column, row, &values);
            let nearest = [center[0].floor_and_rest().0, center[1].floor_and_rest().0];
            let nearest_at = nearest[1] * width as i32 + nearest[0];
            for (pass, channels) in &mut target.passes {
                for (value, plane) in values.iter_mut().zip(&frame.passes[pass]) {
                    *value = if pass.is_data() {
                        gather_fours(plane, nearest_at)[0]
                    } else {
                        filtered(s, &taps, plane, width)
                    };
                }
                if *pass == Pass::Motion {
                    let [mut right, mut down] = [*values[0], *values[1]];
                    for lane in 0..LANES {
                        let from = vec2(nearest[0][lane] as f32 + 0.5, nearest[1][lane] as f32 + 0.5);
                        [right[lane], down[lane]] = self.motion_px(from, vec2(right[lane], down[lane])).into();
                    }
                    [values[0], values[1]] = [load(s, &right), load(s, &down)];
                }
                channels.put(column, row, &values);
            }
        }
    }

    /// Where points of the picture lie in the source, and how many of its pixels fall across one there.
    #[inline(always)]
    fn source_px<S: Simd>(&self, x_px: F<S>, y_px: F<S>) -> ([F<S>; 2], F<S>) {
        let (s, seen, [_, _, p1, p2, _]) = (x_px.simd, self.view.rays(x_px, y_px), self.distortion.coefficients);
        let (mut x, mut y, mut shrink) = (splat(s, 0.0), splat(s, 0.0), splat(s, 1.0));
        // As `Distortion::undistorted`.
        for _ in 0..self.distortion.rounds() {
            let r2 = x * x + y * y;
            let radial_x = seen.x - (x * y * (2.0 * p1) + (r2 + x * x * 2.0) * p2).max(-1.0).min(1.0);
            let radial_y = seen.y - ((r2 + y * y * 2.0) * p1 + x * y * (2.0 * p2)).max(-1.0).min(1.0);
            let steps = (radial_x * radial_x + radial_y * radial_y).sqrt() * self.steps_per_radius;
            let (step, rest) = steps.min(TABLE_STEPS as f32).floor_and_rest();
            let [scale, rise, own_shrink, _] = gather(&self.table, step);
            (x, y, shrink) = (radial_x * (scale + rise * rest), radial_y * (scale + rise * rest), own_shrink);
        }
        let [x_px, y_px] = self.source.project_all(V3::new(x, y, splat(s, 1.0)));
        let (right, bottom) = (self.source.width as f32 - 2.0, self.source.height as f32 - 2.0);
        ([x_px.max(2.0).min(right), y_px.max(2.0).min(bottom)], shrink)
    }

    /// A move in the source, as it is seen.
    fn motion_px(&self, from_px: Vec2, move_px: Vec2) -> Vec2 {
        let seen = |at_px: Vec2, focal_px: f32| {
            let point = ((at_px - self.source.center_px()) / focal_px).map(|part| part.clamp(-1e4, 1e4));
            self.distortion.distorted(point) * focal_px
        };
        seen(from_px + move_px, self.next_focal_px) - seen(from_px, self.view.focal_px)
    }
}

/// The first of the four by four pixels round sixteen points, and their weights across and down.
struct BicubicTaps<S: Simd> {
    first: I<S>,
    weights: [[F<S>; 4]; 2],
}

impl<S: Simd> BicubicTaps<S> {
    #[inline(always)]
    fn new([x_px, y_px]: [F<S>; 2], width: usize) -> Self {
        let ((column, across), (row, down)) = ((x_px - 0.5).floor_and_rest(), (y_px - 0.5).floor_and_rest());
        Self { first: (row - 1) * width as i32 + column - 1, weights: [catmull_rom(across), catmull_rom(down)] }
    }
}

#[inline(always)]
fn catmull_rom<S: Simd>(t: F<S>) -> [F<S>; 4] {
    let (before, after) = (t * (t * (1.0 - t * 0.5) - 0.5), t * t * (t - 1.0) * 0.5);
    let near = t * t * (t * 1.5 - 2.5) + 1.0;
    [before, near, 1.0 - before - near - after, after]
}

/// Each sample is held within the range of its four nearest pixels, or the sun would ring.
#[inline(always)]
fn filtered<S: Simd>(s: S, taps: &[BicubicTaps<S>], plane: &[f32], width: usize) -> F<S> {
    let mut mean = splat(s, 0.0);
    for (count, BicubicTaps { first, weights: [across, down] }) in taps.iter().enumerate() {
        let (mut sum, mut low, mut high) = (splat(s, 0.0), splat(s, f32::MAX), splat(s, f32::MIN));
        for (row, weight) in down.iter().enumerate() {
            let [a, b, c, d] = gather_fours(plane, *first + (row * width) as i32);
            sum += (a * across[0] + b * across[1] + c * across[2] + d * across[3]) * *weight;
            if row == 1 || row == 2 {
                (low, high) = (low.min(b.min(c)), high.max(b.max(c)));
            }
        }
        mean += (sum.max(low).min(high) - mean) * (1.0 / (count + 1) as f32);
    }
    mean
}
