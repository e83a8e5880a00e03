//! A body's shadow at every softness, for the ground, the dust and other bodies.
//!
//! Each level holds the fraction of a texel that the body covers and its mean depth there. As in Fernando's
//! percentage-closer soft shadows (2005), a first look finds how far away the blocker is, and so the penumbra's width.

use nalgebra::Matrix3;

use super::depth_map::{DepthMap, NOTHING, SunFrame};
use crate::math::simd::*;
use crate::math::{Bounds, Vec2, vec3};

/// The standard deviation of the sun's disc along one axis, with a little for the bright sky just round it.
pub const SUN_SIGMA_RAD: f32 = 0.003;
/// A penumbra ends this many standard deviations out.
pub const REACH: f32 = 3.0;
/// The standard deviation of a level's filter, interpolation included, in its own texels.
const LEVEL_SIGMA: f32 = 0.64;
/// The coarsest level's texels are twice the body's size. Larger things are taken to be that large.
const LEVELS: usize = 10;
/// Empty texels round each level, which hold the filter's spread.
const BORDER: usize = 2;

pub struct ShadowPyramid {
    frame: SunFrame,
    /// Coverage and coverage times depth, for a texel and for the next in its row.
    texels: Vec<Texel>,
    /// Each level's start, columns and rows. Level `l` has texels `2 << l` of the depth map's across.
    levels: [Texel; LEVELS],
    half_size: [f32; 2],
    nearest: f32,
}

impl ShadowPyramid {
    pub fn new(map: &DepthMap) -> Self {
        let covered = |depth: f32| if depth < NOTHING { [1.0, depth] } else { [0.0; 2] };
        let mut level = ShadowLevel::halving(map.columns, map.rows, 0, |index| covered(map.depths[index]));
        level.motion_blur(map.streak / 2.0);
        let (mut texels, mut levels) = (Vec::with_capacity(2 * level.texels.len()), [[0.0; 4]; LEVELS]);
        for entry in &mut levels {
            *entry = [texels.len() as f32, level.columns as f32, level.rows as f32, 0.0];
            texels.extend(level.texels.windows(2).map(|pair| [pair[0][0], pair[0][1], pair[1][0], pair[1][1]]));
            level = ShadowLevel::halving(level.columns, level.rows, BORDER, |index| level.texels[index]);
        }
        texels.shrink_to_fit();
        let nearest = map.depths.iter().fold(NOTHING, |nearest, &depth| if depth < nearest { depth } else { nearest });
        Self { frame: map.frame, texels, levels, half_size: [map.columns, map.rows].map(|n| n as f32 / 2.0), nearest }
    }

    /// The map's rectangle at the body's nearest depth, in metres in the sun's frame.
    pub fn bounds(&self, sun_from_world: &Matrix3<f32>) -> Bounds {
        let ([x, y], frame) = (self.half_size, &self.frame);
        let corners = [vec3(0.0, 0.0, self.nearest), vec3(2.0 * x, 2.0 * y, self.nearest)];
        Bounds::around(corners.map(|corner| sun_from_world * frame.origin + (corner - frame.shift) * frame.texel_m))
    }

    #[inline(always)]
    pub fn visibility<S: Simd>(&self, points: V3<S>, radius_m: F<S>) -> F<S> {
        let (at, radius) = (self.frame.locate(points), radius_m * (1.0 / self.frame.texel_m));
        let behind = at.z - self.nearest;
        let widest = radius + behind.max(0.0) * SUN_SIGMA_RAD;
        let [x, y] = self.half_size;
        let outside = ((at.x - x).abs() - x).max((at.y - y).abs() - y).max(-behind);
        let near = outside.simd_lt(widest * REACH);
        if near.any_true() { self.filtered(at, radius, widest, near) } else { splat(points.x.simd, 1.0) }
    }

    #[inline(never)]
    fn filtered<S: Simd>(&self, at: V3<S>, radius: F<S>, widest: F<S>, near: Mask<S>) -> F<S> {
        let s = at.x.simd;
        outlined!(s, {
            let (coverage, depth) = self.sample(at, level_for(widest).floor() + 1.0);
            let near = near & coverage.simd_gt(0.0);
            if !near.any_true() {
                return splat(s, 1.0);
            }
            let penumbra = (at.z - depth / coverage.max(1e-9)).max(0.0) * SUN_SIGMA_RAD;
            let level = level_for((penumbra * penumbra + radius * radius).sqrt());
            let (lower, fraction) = (level.floor(), level - level.floor());
            let (fine, coarse) = (self.sample(at, lower), self.sample(at, lower + 1.0));
            let (coverage, depth) = (fine.0.lerp(coarse.0, fraction), fine.1.lerp(coarse.1, fraction));
            let past = ((at.z - depth / coverage.max(1e-9)) / (radius + 1.0) + 0.5).saturate();
            1.0 - (coverage * past).saturate().mask(near)
        })
    }

    /// Coverage, and coverage times depth, at a whole `level`.
    #[inline(always)]
    fn sample<S: Simd>(&self, at: V3<S>, level: F<S>) -> (F<S>, F<S>) {
        let level = level.floor_and_rest().0;
        let [start, columns, rows, _] = gather(&self.levels, level);
        let scale: F<S> = ((126 - level) << 23).bitcast();
        let shift = BORDER as f32 - 0.5;
        let (column, u) = ((at.x + 0.5) * scale + shift).max(0.0).min(columns - 1.001).floor_and_rest();
        let (row, v) = ((at.y + 0.5) * scale + shift).max(0.0).min(rows - 1.001).floor_and_rest();
        let columns: I<S> = columns.to_int();
        let index = start.to_int::<I<S>>() + row * columns + column;
        let [left, left_depth, right, right_depth] = blend(&self.texels, [index, index + columns], [1.0 - v, v]);
        (left.lerp(right, u), left_depth.lerp(right_depth, u))
    }
}

/// The level whose filter has a standard deviation of `sigma` of the depth map's texels.
#[inline(always)]
fn level_for<S: Simd>(sigma: F<S>) -> F<S> {
    (sigma * (0.5 / LEVEL_SIGMA)).log2().max(0.0).min(LEVELS as f32 - 1.001)
}

struct ShadowLevel {
    columns: usize,
    rows: usize,
    texels: Vec<[f32; 2]>,
}

impl ShadowLevel {
    /// A box filter `streak` long: each pass doubles the number of its taps.
    fn motion_blur(&mut self, streak: Vec2) {
        let mut step = streak / 4.0;
        while step.amax() >= 0.5 {
            let offset = (step.y.round() as isize * self.columns as isize + step.x.round() as isize).unsigned_abs();
            let at = |index: usize| self.texels.get(index).copied().unwrap_or_default();
            let pairs = (0..self.texels.len()).map(|index| (at(index.wrapping_sub(offset)), at(index + offset)));
            self.texels = pairs.map(|(a, b)| [0.5 * (a[0] + b[0]), 0.5 * (a[1] + b[1])]).collect();
            step /= 2.0;
        }
    }

    /// Half as fine as a grid whose size includes `border`, by the filter 1 3 3 1.
    fn halving(columns: usize, rows: usize, border: usize, texel: impl Fn(usize) -> [f32; 2]) -> Self {
        const WEIGHTS: [f32; 4] = [0.125, 0.375, 0.375, 0.125];
        let [new_columns, new_rows] = [columns, rows].map(|count| (count - 2 * border).div_ceil(2) + 2 * BORDER);
        let lead = 2 * BORDER + 1 - border;
        let mut texels = Vec::with_capacity(new_columns * new_rows);
        let mut line = vec![[0.0; 2]; 2 * new_columns + 2];
        for row in 0..new_rows {
            line.fill([0.0; 2]);
            for (tap, weight) in WEIGHTS.into_iter().enumerate() {
                let Some(from) = (2 * row + tap).checked_sub(lead).filter(|&from| from < rows) else { continue };
                for (column, sum) in line[lead..lead + columns].iter_mut().enumerate() {
                    let [coverage, depth] = texel(from * columns + column);
                    *sum = [sum[0] + coverage * weight, sum[1] + depth * weight];
                }
            }
            let across = |t: &[[f32; 2]], k: usize| (t[0][k] + t[3][k]) * WEIGHTS[0] + (t[1][k] + t[2][k]) * WEIGHTS[1];
            texels.extend(line.windows(4).step_by(2).map(|taps| [across(taps, 0), across(taps, 1)]));
        }
        Self { columns: new_columns, rows: new_rows, texels }
    }
}
