//! The bodies that water mirrors: traced and shaded where it is smooth, and as soft blots where it is rough.

use std::sync::OnceLock;

use super::ShadingContext;
use super::bodies::BodyShader;
use crate::math::Vec3;
use crate::math::simd::*;
use crate::render::gbuffer::bodies::{MeshHit, MeshHits};
use crate::render::trace::{BodyHit, BvhCache, Rays, Tracer};
use crate::render::visibility::raster::MeshCache;

/// Where each of a pixel's rays lies within it, across and up, and when in the exposure. The first two, four and eight
/// are each evenly spread.
const SAMPLES: [[f32; 3]; 8] = [
    [0.125, 0.375, 0.0],
    [-0.125, -0.375, 0.5],
    [0.375, -0.125, 0.25],
    [-0.375, 0.125, 0.75],
    [-0.25, 0.25, 0.125],
    [0.25, -0.25, 0.625],
    [0.25, 0.25, 0.375],
    [-0.25, -0.25, 0.875],
];

pub struct Reflections<'a> {
    context: ShadingContext<'a>,
    tracer: Tracer<'a>,
    /// Each body's shader is made when a ray first meets it.
    shaders: Vec<OnceLock<BodyShader<'a>>>,
}

/// What sixteen pixels of water show of the bodies.
pub struct Reflected<S: Simd> {
    pub coverage: F<S>,
    /// The radiance under each of the context's dusts, times `coverage`.
    pub radiance: [V3<S>; 2],
}

impl<'a> Reflections<'a> {
    pub fn new(context: ShadingContext<'a>, meshes: &'a MeshCache, bvhs: &'a BvhCache) -> Self {
        let bodies = &context.world.bodies;
        let tracer = Tracer::new(bodies, &context.view.motion, meshes, bvhs);
        Self { context, tracer, shaders: bodies.iter().map(|_| OnceLock::new()).collect() }
    }

    /// Follows the `wanted` of `rays`, which have unit directions and are `pixel_m` wide as they leave the water.
    #[inline(never)]
    pub fn trace<S: Simd>(&self, rays: &Rays<S>, pixel_m: F<S>, wanted: Mask<S>) -> Option<Reflected<S>> {
        let (s, view) = (pixel_m.simd, self.context.view);
        outlined!(s, {
            let direction = rays.direction.transformed(&view.camera_from_world);
            let across = direction.cross(V3::splat(s, view.camera_from_world * Vec3::z())).normalized() * pixel_m;
            let (origin, up) = (view.all_in_camera(rays.origin), across.cross(direction));
            // Each pixel starts at its own moment, which leaves fine grain in a streak in place of ghosts.
            let start = unit_from_bits(scramble(scramble(rays.origin.x.bitcast()) + rays.origin.y.bitcast::<U<S>>()));
            let (mut sum, mut count) = (Reflected { coverage: splat(s, 0.0), radiance: [V3::zero(s); 2] }, 2);
            for (sample, [x, y, later]) in SAMPLES.into_iter().enumerate() {
                if sample == count {
                    break;
                }
                let (rays, far) = (Rays { origin: origin + across * x + up * y, direction }, splat(s, 1e6));
                let (mut distance_m, moment) = (wanted.select(far, -far), (start + later).floor_and_rest().1 - 0.5);
                let mut hits = self.tracer.intersect(&rays, moment, sample, &mut distance_m);
                while let Some(&first) = hits.iter().flatten().next() {
                    let (mut triangles, mut own) = ([mesh_hit(first, sample); LANES], 0);
                    for (lane, hit) in hits.iter_mut().enumerate() {
                        if let Some(hit) = hit.take_if(|hit| hit.body == first.body) {
                            (triangles[lane], own) = (mesh_hit(hit, sample), own | 1 << lane);
                        }
                    }
                    let (own, travel) = (Mask::from_bitmask(s, own), self.tracer.travel(first.body));
                    let distance_m = distance_m.mask(own);
                    let (point, pixel_m) = (
                        rays.at(distance_m) - V3::scaled(travel, moment),
                        pixel_m + distance_m * (1.0 / view.focal_px),
                    );
                    let shader = self.shaders[first.body].get_or_init(|| BodyShader::new(self.context, first.body));
                    let shaded =
                        shader.radiance(&shader.surfaces.at(&MeshHits { triangles, point, direction, pixel_m }, view));
                    for (sum, shaded) in sum.radiance.iter_mut().zip(shaded) {
                        *sum += V3::zero(s).replaced(own, shaded);
                    }
                    sum.coverage += splat(s, 1.0).mask(own);
                    let streak_px = travel.norm() / pixel_m.reduce_max();
                    count = count.max(view.budget.bodies.reflection_rays[usize::from(streak_px > 4.0)]);
                }
            }
            let per_ray = 1.0 / count as f32;
            let radiance = [sum.radiance[0] * per_ray, sum.radiance[1] * per_ray];
            sum.coverage.simd_gt(0.0).any_true().then_some(Reflected { coverage: sum.coverage * per_ray, radiance })
        })
    }

    /// The fraction of a rough mirror's sky that bodies leave. Each counts as a soft ellipsoid, as in ruffled water.
    #[inline(always)]
    pub fn blurred_visibility<S: Simd>(&self, rays: &Rays<S>) -> F<S> {
        let mut visibility = splat(rays.origin.x.simd, 1.0);
        for body in &self.context.world.bodies {
            let (pose, per_m) = (&body.world_from_body.middle, body.bounds.size().map(|size_m| 2.0 / size_m.max(1e-3)));
            let body_from_world = pose.rotation.to_rotation_matrix().into_inner().transpose();
            let start =
                ((rays.origin - pose.translation.vector).transformed(&body_from_world) - body.bounds.center()) * per_m;
            let way = (rays.direction.transformed(&body_from_world) * per_m).normalized();
            let nearest = start + way * (-start.dot(way)).max(0.0);
            visibility *= 1.0 - nearest.length().smoothstep(1.2, 0.8) * 0.85;
        }
        visibility
    }
}

fn mesh_hit(BodyHit { part, triangle, .. }: BodyHit, sample: usize) -> MeshHit {
    MeshHit { part, triangle, sample }
}
