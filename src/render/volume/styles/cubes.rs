//! Cells of a grid in the picture: filled with even dust, or as outlines.

use super::sheets::{CardSheet, SheetPixels};
use super::tiled::Disc;
use crate::math::simd::*;
use crate::math::{Area, Bounds, Rgb, Vec2, Vec3};
use crate::render::camera::{NEAR_M, View};

#[derive(Clone, Copy)]
pub struct Cube {
    /// The lowest corner, from the eye.
    corner: Vec3,
    side_m: f32,
    area: Area,
}

impl Cube {
    /// `None` if it is out of view.
    pub fn new(view: &View, corner: Vec3, side_m: f32) -> Option<Self> {
        let (middle, radius_m) = (corner.add_scalar(side_m / 2.0), 0.87 * side_m);
        if view.in_camera(middle).z < -radius_m || !view.sees(middle, radius_m, 0.0) {
            return None;
        }
        let discs = Bounds { min: corner, max: corner.add_scalar(side_m) }.corners().map(|at| Disc::of(view, at, 0.0));
        let area = match discs.iter().all(|disc| disc.depth_m > NEAR_M) {
            true => discs.iter().map(|disc| Area::around(disc.center, 1.5)).reduce(Area::union)?,
            false => Area { min: Vec2::zeros(), max: view.center_px() * 2.0 },
        };
        Some(Self { corner: corner - view.eye, side_m, area })
    }
}

#[derive(Clone, Copy)]
pub struct Filled {
    pub cube: Cube,
    pub extinction_per_m: f32,
    pub color: Rgb,
    /// How bright it is through the faces that look along x, y and z towards the eye.
    pub faces: Vec3,
}

impl CardSheet for Filled {
    fn area(&self) -> Area {
        self.cube.area
    }

    /// Exact, from the length of each ray inside it.
    #[inline(always)]
    fn shade<S: Simd>(&self, view: &View, pixels: SheetPixels<S>) -> Option<(F<S>, V3<S>)> {
        let (s, rays) = (pixels.x.simd, view.world_rays(pixels.x, pixels.y));
        let (mut enter, mut leave, mut face) = (splat(s, 0.0), pixels.depth_m, splat(s, 1.0));
        for (axis, ray) in [rays.x, rays.y, rays.z].into_iter().enumerate() {
            let per_ray = 1.0 / ray.abs().max(1e-12).copysign(ray);
            let (low, high) = (per_ray * self.cube.corner[axis], per_ray * (self.cube.corner[axis] + self.cube.side_m));
            face = low.min(high).simd_gt(enter).select(splat(s, self.faces[axis]), face);
            (enter, leave) = (enter.max(low.min(high)), leave.min(low.max(high)));
        }
        if !leave.simd_gt(enter).any_true() {
            return None;
        }
        let depth = (leave - enter).max(0.0) * rays.length() * self.extinction_per_m;
        Some((1.0 - (-depth).exp(), V3::scaled(self.color, face)))
    }
}

#[derive(Clone, Copy)]
pub struct Outline {
    pub cube: Cube,
    pub opacity: f32,
    pub color: Rgb,
}

impl CardSheet for Outline {
    fn area(&self) -> Area {
        self.cube.area
    }

    /// Lines a pixel wide, from how near each ray passes to each of the twelve edges.
    #[inline(always)]
    fn shade<S: Simd>(&self, view: &View, pixels: SheetPixels<S>) -> Option<(F<S>, V3<S>)> {
        let (s, rays, Cube { corner, side_m, .. }) = (pixels.x.simd, view.world_rays(pixels.x, pixels.y), self.cube);
        let (rays, mut cover) = ([rays.x, rays.y, rays.z], splat(s, 0.0));
        for [along, a, b] in [[0, 1, 2], [1, 2, 0], [2, 0, 1]] {
            let per_length2 = 1.0 / (rays[a] * rays[a] + rays[b] * rays[b]).max(1e-12);
            let px_per_miss = per_length2.sqrt() * view.focal_px;
            for edge in 0..4 {
                let (u, v) = (corner[a] + side_m * (edge & 1) as f32, corner[b] + side_m * (edge >> 1) as f32);
                let depth_m = (rays[a] * u + rays[b] * v) * per_length2;
                let miss_px = (rays[a] * v - rays[b] * u).abs() * px_per_miss / depth_m.max(NEAR_M);
                let beside = (rays[along] * depth_m - (corner[along] + side_m / 2.0)).abs().simd_le(side_m / 2.0);
                cover =
                    cover.max((1.0 - miss_px).mask(beside & depth_m.simd_gt(NEAR_M) & depth_m.simd_lt(pixels.depth_m)));
            }
        }
        Some((cover * self.opacity, V3::splat(s, self.color)))
    }
}
