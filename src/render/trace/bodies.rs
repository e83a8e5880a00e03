//! Rays against the world's bodies. Glass and holes in textures count as solid.

use std::sync::{Arc, OnceLock};

use super::Rays;
use super::bvh::Bvh;
use crate::math::simd::*;
use crate::math::{Bounds, Pose, Vec3, place};
use crate::render::common::cache::PerMesh;
use crate::render::motion_blur::travel_past;
use crate::render::visibility::raster::{MeshCache, MeshPart};
use crate::world::{Body, Mesh, Motion};

/// For each mesh, a BVH for each of its parts.
pub type BvhCache = PerMesh<Vec<Bvh>>;

/// Rays are given in the viewer's frame. A body is prepared when the first ray comes near it.
pub struct Tracer<'a> {
    bodies: &'a [Body],
    world_from_viewer: Pose,
    meshes: &'a MeshCache,
    bvhs: &'a BvhCache,
    /// How far each body moves past the viewer during the exposure.
    travels: Vec<Vec3>,
    top: Bvh,
    instances: Vec<OnceLock<Vec<Instance<'a>>>>,
}

struct Instance<'a> {
    part: MeshPart<'a>,
    bvhs: Arc<Vec<Bvh>>,
    /// The part's place among its mesh's.
    index: usize,
}

#[derive(Clone, Copy)]
pub struct BodyHit<'a> {
    pub body: usize,
    pub part: &'a MeshPart<'a>,
    pub triangle: usize,
}

impl<'a> Tracer<'a> {
    pub fn new(bodies: &'a [Body], viewer: &Motion, meshes: &'a MeshCache, bvhs: &'a BvhCache) -> Self {
        let world_from_viewer = viewer.middle;
        let travels =
            Vec::from_iter(bodies.iter().map(|body| world_from_viewer.rotation.inverse() * travel_past(body, viewer)));
        let around = |(body, travel): (&Body, &Vec3)| {
            let viewer_from_body = world_from_viewer.inv_mul(&body.world_from_body.middle);
            let corners = body.loose_bounds().corners().map(|corner| place(&viewer_from_body, corner));
            Bounds::around(corners).grown(travel.norm() / 2.0)
        };
        let top = Bvh::new(&Vec::from_iter(bodies.iter().zip(&travels).map(around)));
        let instances = bodies.iter().map(|_| OnceLock::new()).collect();
        Self { bodies, world_from_viewer, meshes, bvhs, travels, top, instances }
    }

    pub fn travel(&self, body: usize) -> Vec3 {
        self.travels[body]
    }

    /// The nearest hit of each ray before `limit`, which becomes the hit's distance. A ray with a negative limit takes
    /// no part. Each ray has its `moment`, from -0.5 to 0.5 of the exposure, and wheels have the spin of one `sample`.
    #[inline(never)]
    pub fn intersect<S: Simd>(
        &self,
        rays: &Rays<S>,
        moment: F<S>,
        sample: usize,
        limit: &mut F<S>,
    ) -> [Option<BodyHit<'_>>; LANES] {
        let mut hits = [None; LANES];
        outlined!(
            limit.simd,
            self.top.traverse(
                rays,
                limit,
                #[inline(always)]
                |body, limit| {
                    let rays = &Rays { origin: rays.origin - V3::scaled(self.travels[body], moment), ..*rays };
                    for Instance { part, bvhs, index } in self.instances_of(body) {
                        let local = in_mesh(rays, part, sample);
                        bvhs[*index].traverse(
                            &local,
                            limit,
                            #[inline(always)]
                            |item, limit| {
                                let triangle = part.triangles.start + item;
                                for lane in set_lanes(meet(&local, corners(part.mesh, triangle), limit)) {
                                    hits[lane] = Some(BodyHit { body, part, triangle });
                                }
                            },
                        );
                    }
                }
            )
        );
        hits
    }

    fn instances_of(&self, body: usize) -> &[Instance<'a>] {
        if let Some(instances) = self.instances[body].get() {
            return instances;
        }
        // Made outside the lock: it waits in rayon, where this thread may take up a tile that asks again.
        let mut instances = Vec::new();
        for piece in &self.bodies[body].pieces {
            let parts = MeshPart::of_piece(piece, &self.world_from_viewer, self.meshes);
            let of_part = |part: &MeshPart| {
                Bvh::new(&Vec::from_iter(
                    part.triangles.clone().map(|triangle| Bounds::around(corners(part.mesh, triangle))),
                ))
            };
            let bvhs = self.bvhs.get(&piece.mesh, |_| parts.iter().map(of_part).collect());
            instances.extend(parts.into_iter().enumerate().map(|(index, part)| Instance {
                part,
                bvhs: bvhs.clone(),
                index,
            }));
        }
        self.instances[body].get_or_init(|| instances)
    }
}

#[inline(always)]
fn corners(mesh: &Mesh, triangle: usize) -> [Vec3; 3] {
    let [a, b, c] = mesh.triangles[triangle];
    [mesh.vertices[a as usize].position, mesh.vertices[b as usize].position, mesh.vertices[c as usize].position]
}

/// The part's matrix is a rotation times its scale, so the inverse is the transpose over the scale's square.
#[inline(always)]
fn in_mesh<S: Simd>(rays: &Rays<S>, part: &MeshPart, sample: usize) -> Rays<S> {
    let rows = &part.rows[sample];
    let inverse = nalgebra::Matrix3::from_fn(|row, column| rows[column][row] / (part.scale * part.scale));
    let origin = rays.origin - Vec3::new(rows[0][3], rows[1][3], rows[2][3]);
    Rays { origin: origin.transformed(&inverse), direction: rays.direction.transformed(&inverse) }
}

/// The rays that meet a triangle before `limit`, which is shortened for them (Möller and Trumbore, 1997).
///
/// Cramer's rule solves `origin + t direction = a + u (b - a) + v (c - a)`.
#[inline(always)]
fn meet<S: Simd>(rays: &Rays<S>, [a, b, c]: [Vec3; 3], limit: &mut F<S>) -> Mask<S> {
    /// Neighbours overlap by this much of their size, so that no ray slips between them.
    const OVERLAP: f32 = 1e-4;
    let (ab, ac, from) = (b - a, c - a, rays.origin - a);
    let (face, lever) = (ab.cross(&ac), from.cross(rays.direction));
    let facing = -rays.direction.along(face);
    let inverse = 1.0 / facing.abs().max(1e-30).copysign(facing);
    let (u, v, distance) = (lever.along(ac) * inverse, -lever.along(ab) * inverse, from.along(face) * inverse);
    let met = u.min(v).min(1.0 - u - v).simd_ge(-OVERLAP) & distance.simd_gt(0.0) & distance.simd_lt(*limit);
    *limit = met.select(distance, *limit);
    met
}
