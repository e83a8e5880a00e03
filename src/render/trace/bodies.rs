//! Rays against the world's bodies.

use std::sync::{Arc, OnceLock};

use nalgebra::Matrix3;

use super::Rays;
use super::bvh::{Bvh, span};
use super::triangles::{BvhCache, TriangleBvh, TriangleHit};
use crate::math::simd::*;
use crate::math::{Bounds, Pose, Vec3, place};
use crate::render::motion_blur::travel_past;
use crate::render::visibility::raster::{MeshCache, MeshPart};
use crate::world::{Body, Motion};

/// A body is prepared when the first ray comes near it.
pub struct Tracer<'a> {
    bodies: &'a [Body],
    /// Hits are on parts in the viewer's frame, as the rasterizer's fragments are.
    world_from_viewer: Pose,
    viewer_from_world: Matrix3<f32>,
    meshes: &'a MeshCache,
    bvhs: &'a BvhCache,
    /// How far each body moves past the viewer during the exposure.
    travels: Vec<Vec3>,
    /// With the body in each leaf.
    top: (Bvh, Vec<Vec<u32>>),
    instances: Vec<OnceLock<Vec<Instance<'a>>>>,
}

struct Instance<'a> {
    piece: usize,
    part: MeshPart<'a>,
    bvhs: Arc<Vec<TriangleBvh>>,
    /// The part's place among its mesh's.
    index: usize,
    /// Round the whole piece at any spin, in the viewer's frame.
    bounds: Bounds,
}

#[derive(Clone, Copy)]
pub struct BodyHit<'a> {
    pub body: usize,
    pub piece: usize,
    pub part: &'a MeshPart<'a>,
    pub at: TriangleHit,
}

pub type BodyHits<'a> = [Option<BodyHit<'a>>; LANES];

impl<'a> Tracer<'a> {
    pub fn new(bodies: &'a [Body], viewer: &Motion, meshes: &'a MeshCache, bvhs: &'a BvhCache) -> Self {
        let world_from_viewer = viewer.middle;
        let viewer_from_world = world_from_viewer.rotation.to_rotation_matrix().into_inner().transpose();
        let travels = Vec::from_iter(bodies.iter().map(|body| travel_past(body, viewer)));
        let around = |(body, travel): (&Body, &Vec3)| {
            let corners = body.loose_bounds().corners().map(|corner| place(&body.world_from_body.middle, corner));
            let bounds = Bounds::around(corners).grown(travel.norm() / 2.0);
            // A body without triangles has no box.
            if bounds.size().iter().all(|side| (0.0..1e12).contains(side)) { bounds } else { Bounds::around([*travel]) }
        };
        let top = Bvh::new(&Vec::from_iter(bodies.iter().zip(&travels).map(around)), 1);
        let instances = bodies.iter().map(|_| OnceLock::new()).collect();
        Self { bodies, world_from_viewer, viewer_from_world, meshes, bvhs, travels, top, instances }
    }

    pub fn travel(&self, body: usize) -> Vec3 {
        self.travels[body]
    }

    /// Whether any of sixteen cones from `origin` may meet a body.
    #[inline(always)]
    pub fn passes_near<S: Simd>(&self, origin: Vec3, direction: V3<S>, spread_rad: f32) -> bool {
        let (rays, bounds) = (Rays { origin: V3::splat(direction.x.simd, origin), direction }, &self.top.0.bounds);
        let farthest_m = (bounds.center() - origin).norm() + bounds.size().norm() / 2.0;
        let [enter, leave] = span(&rays, rays.per_direction(), &bounds.grown(spread_rad * farthest_m));
        enter.simd_le(leave).any_true()
    }

    /// The nearest hit of each ray before `limit`, half way through the exposure. The limit becomes the hit's distance.
    /// A ray with a negative limit takes no part.
    #[inline(always)]
    pub fn intersect<S: Simd>(&self, rays: &Rays<S>, limit: &mut F<S>) -> BodyHits<'_> {
        self.intersect_at(rays, splat(limit.simd, 0.0), 0, limit)
    }

    /// The same, but for one piece of one body.
    #[inline(always)]
    pub fn intersect_beside<S: Simd>(&self, left_out: [usize; 2], rays: &Rays<S>, limit: &mut F<S>) -> BodyHits<'_> {
        self.trace(rays, (splat(limit.simd, 0.0), 0), Some(left_out), limit)
    }

    /// Each ray has its `moment`, from -0.5 to 0.5 of the exposure, and wheels have the spin of one `sample`.
    #[inline(always)]
    pub fn intersect_at<S: Simd>(&self, rays: &Rays<S>, moment: F<S>, sample: usize, limit: &mut F<S>) -> BodyHits<'_> {
        self.trace(rays, (moment, sample), None, limit)
    }

    /// As if there were no other body.
    #[inline(always)]
    pub fn intersect_body<S: Simd>(&self, body: usize, rays: &Rays<S>, limit: &mut F<S>) -> BodyHits<'_> {
        let mut hits = [None; LANES];
        self.trace_body(body, rays, (0, None), limit, &mut hits);
        hits
    }

    #[inline(never)]
    fn trace<S: Simd>(
        &self,
        rays: &Rays<S>,
        (moment, sample): (F<S>, usize),
        left_out: Option<[usize; 2]>,
        limit: &mut F<S>,
    ) -> BodyHits<'_> {
        let (mut hits, (top, leaves)) = ([None; LANES], &self.top);
        outlined!(
            limit.simd,
            top.traverse_packet(
                rays,
                limit,
                #[inline(always)]
                |leaf, limit| {
                    let body = leaves[leaf][0] as usize;
                    let rays = Rays { origin: rays.origin - V3::scaled(self.travels[body], moment), ..*rays };
                    self.trace_body(body, &rays, (sample, left_out), limit, &mut hits);
                }
            )
        );
        hits
    }

    /// Only the `hits` of rays that meet the body are changed.
    #[inline(never)]
    fn trace_body<'t, S: Simd>(
        &'t self,
        body: usize,
        rays: &Rays<S>,
        (sample, left_out): (usize, Option<[usize; 2]>),
        limit: &mut F<S>,
        hits: &mut BodyHits<'t>,
    ) {
        outlined!(limit.simd, {
            let origin = (rays.origin - self.world_from_viewer.translation.vector).transformed(&self.viewer_from_world);
            let rays = Rays { origin, direction: rays.direction.transformed(&self.viewer_from_world) };
            let (per_direction, mut stack, mut is_near) = (rays.per_direction(), Vec::with_capacity(64), false);
            for &Instance { piece, ref part, ref bvhs, index, ref bounds } in self.instances_of(body) {
                if index == 0 {
                    let [enter, leave] = span(&rays, per_direction, bounds);
                    is_near = left_out != Some([body, piece]) && enter.simd_le(leave.min(*limit)).any_true();
                }
                if !is_near {
                    continue;
                }
                bvhs[index].intersect(
                    &in_mesh(&rays, part, sample),
                    limit,
                    &mut stack,
                    #[inline(always)]
                    |lane, at| hits[lane] = Some(BodyHit { body, piece, part, at }),
                );
            }
        })
    }

    fn instances_of(&self, body: usize) -> &[Instance<'a>] {
        if let Some(instances) = self.instances[body].get() {
            return instances;
        }
        // Made outside the lock: it waits in rayon, where this thread may take up a tile that asks again.
        let mut instances = Vec::new();
        for (piece, given) in self.bodies[body].pieces.iter().enumerate() {
            let parts = MeshPart::of_piece(given, &self.world_from_viewer, self.meshes);
            let bvhs = self.bvhs.get(&given.mesh, TriangleBvh::all_of);
            let bounds =
                parts.iter().zip(bvhs.iter()).fold(Bounds::EMPTY, |all, (part, bvh)| all.union(in_viewer(bvh, part)));
            let instance = |(index, part)| Instance { piece, part, bvhs: bvhs.clone(), index, bounds };
            instances.extend(parts.into_iter().enumerate().map(instance));
        }
        self.instances[body].get_or_init(|| instances)
    }
}

/// The box round a part's triangles at all of its samples.
fn in_viewer(bvh: &TriangleBvh, part: &MeshPart) -> Bounds {
    let Some(bounds) = bvh.bounds() else { return Bounds::EMPTY };
    let (center, half) = (bounds.center(), bounds.size() * 0.501);
    let placed = |rows: &[Texel; 3]| {
        let rows = rows.map(|[x, y, z, shift]| (Vec3::new(x, y, z), shift));
        let center = Vec3::from(rows.map(|(row, shift)| row.dot(&center) + shift));
        let half = Vec3::from(rows.map(|(row, _)| row.abs().dot(&half) + 1e-3));
        Bounds { min: center - half, max: center + half }
    };
    part.rows.iter().map(placed).fold(Bounds::EMPTY, Bounds::union)
}

/// The part's matrix is a rotation times its scale, so the inverse is the transpose over the scale's square.
#[inline(always)]
fn in_mesh<S: Simd>(rays: &Rays<S>, part: &MeshPart, sample: usize) -> Rays<S> {
    let [x, y, z] = &part.rows[sample];
    let inverse =
        Matrix3::new(x[0], y[0], z[0], x[1], y[1], z[1], x[2], y[2], z[2]) * (1.0 / (part.scale * part.scale));
    let origin = rays.origin - Vec3::new(x[3], y[3], z[3]);
    Rays { origin: origin.transformed(&inverse), direction: rays.direction.transformed(&inverse) }
}
