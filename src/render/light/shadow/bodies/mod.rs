//! The shadows of vehicles and props.

mod depth_map;
mod pyramid;
#[cfg(test)]
mod tests;

use nalgebra::Matrix3;

use self::depth_map::{DepthMap, MIN_TEXELS};
use self::pyramid::{REACH, SUN_SIGMA_RAD, ShadowPyramid};
use crate::math::simd::*;
use crate::math::{Bounds, Vec3, parallel};
use crate::render::camera::View;
use crate::render::common::boxes::Boxes;
use crate::render::common::pool::Pool;
use crate::render::visibility::raster::{MeshCache, SampleBuffer};
use crate::world::{Body, Camera, World};

/// What the next frame can reuse.
#[derive(Default)]
pub struct BodyCache {
    pub meshes: MeshCache,
    pub samples: Pool<SampleBuffer>,
}

pub struct BodyShadows {
    /// The bodies in the world's order, less those that have no triangles.
    casters: Vec<Caster>,
    /// The sun's frame has z along its rays. The casters' boxes, and where the first begins, are given in it.
    sun_from_world: Matrix3<f32>,
    from_sun: Boxes,
    nearest_m: f32,
}

struct Caster {
    body: usize,
    sharp: DepthMap,
    soft: ShadowPyramid,
}

impl BodyShadows {
    pub fn new(world: &World, view: &View, cache: &BodyCache) -> Self {
        let world_from_sun = Camera::pose_looking_at(Vec3::zeros(), -world.sun.towards).rotation;
        let sun_from_world = world_from_sun.to_rotation_matrix().into_inner().transpose();
        let caster = |(index, body)| {
            let sharp = DepthMap::new(body, wanted_texels(world, body, view), world_from_sun, view, cache)?;
            Some(Caster { body: index, soft: ShadowPyramid::new(&sharp), sharp })
        };
        let casters: Vec<_> = parallel::map(world.bodies.iter().enumerate(), caster).into_iter().flatten().collect();
        let from_sun: Vec<Bounds> = casters.iter().map(|caster| caster.soft.bounds(&sun_from_world)).collect();
        let nearest_m = from_sun.iter().map(|bounds| bounds.min.z).fold(f32::MAX, f32::min);
        Self { casters, sun_from_world, from_sun: Boxes::new(&from_sun), nearest_m }
    }

    /// The fraction of the sun that bodies leave to things `radius_m` across. Points far from any shadow cost little.
    #[inline(always)]
    pub fn sun_visibility<S: Simd>(&self, points: V3<S>, radius_m: F<S>) -> F<S> {
        let mut visibility = splat(radius_m.simd, 1.0);
        self.each_towards_sun(
            points,
            radius_m,
            #[inline(always)]
            |caster| visibility *= caster.soft.visibility(points, radius_m),
        );
        visibility
    }

    /// The fraction of the sun that reaches the surface of the world's `body`-th body, past itself and the others.
    #[inline(always)]
    pub fn sun_visibility_on<S: Simd>(&self, body: usize, points: V3<S>, normals: V3<S>) -> F<S> {
        let (mut visibility, radius_m) = (splat(points.x.simd, 1.0), splat(points.x.simd, 0.0));
        self.each_towards_sun(
            points,
            radius_m,
            #[inline(always)]
            |Caster { body: other, sharp, soft, .. }| {
                visibility *=
                    if *other == body { sharp.visibility(points, normals) } else { soft.visibility(points, radius_m) };
            },
        );
        visibility
    }

    #[inline(always)]
    fn each_towards_sun<S: Simd>(&self, points: V3<S>, radius_m: F<S>, mut visit: impl FnMut(&Caster)) {
        self.from_sun.each_near(
            radius_m.simd,
            #[inline(always)]
            || {
                let at = points.transformed(&self.sun_from_world);
                V3 { z: (radius_m + (at.z - self.nearest_m).max(0.0) * SUN_SIGMA_RAD) * REACH, ..at }
            },
            #[inline(always)]
            |index| visit(&self.casters[index]),
        );
    }
}

/// How many texels are worth spending across a body's diagonal. So memory follows the picture's area, and not the
/// count.
fn wanted_texels(world: &World, body: &Body, view: &View) -> f32 {
    /// Past this many bodies, texels may be as large as pixels.
    const CROWD: usize = 64;
    /// A shadow out of view still falls on dust that lights what is in view.
    const UNSEEN_TEXELS: f32 = 32.0;
    let (center, diagonal_m) = (body.center(), body.bounds.size().norm());
    let diagonal_px = diagonal_m * view.focal_px / (center - view.eye).norm();
    if world.bodies.len() <= CROWD {
        return (4.0 * diagonal_px).max(8.0 * MIN_TEXELS);
    }
    let drop_m = center.z + diagonal_m / 2.0 - world.ground.terrain.relief().map_or(0.0, |relief| relief.lowest_m);
    let half_m = drop_m.max(0.0) / world.sun.towards.z.max(0.01) / 2.0;
    let seen = view.sees(center - world.sun.towards * half_m, half_m + diagonal_m, 0.0);
    (1.5 * diagonal_px).min(if seen { f32::MAX } else { UNSEEN_TEXELS })
}
