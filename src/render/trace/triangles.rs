//! Rays against the triangles of one mesh, in its own frame.

use std::ops::Range;

use super::Rays;
use super::bvh::{Bvh, TraversalStack, span};
use crate::math::simd::*;
use crate::math::{Bounds, Vec3, parallel};
use crate::render::common::cache::PerMesh;
use crate::world::Mesh;

/// For each mesh, a BVH for each of its cycles, or one for the whole.
pub type BvhCache = PerMesh<Vec<TriangleBvh>>;

pub struct TriangleBvh {
    bvh: Bvh,
    leaves: Vec<TriangleBlock>,
}

/// Sixteen triangles. An empty lane has no edges.
#[repr(align(64))]
#[derive(Default)]
struct TriangleBlock {
    corner: [Lanes; 3],
    edges: [[Lanes; 3]; 2],
    triangles: [u32; LANES],
}

#[derive(Clone, Copy)]
pub struct TriangleHit {
    pub triangle: usize,
    pub in_mesh: Vec3,
    /// The cross product of its edges, turned to face the ray.
    pub face: Vec3,
    /// Whether it had to be turned.
    pub from_behind: bool,
}

pub fn corners(mesh: &Mesh, triangle: usize) -> [Vec3; 3] {
    mesh.triangles[triangle].map(|vertex| mesh.vertices[vertex as usize].position)
}

/// Whether a triangle stops rays. Glass does not, nor does one that is mostly holes.
pub fn is_solid(mesh: &Mesh, triangle: usize) -> bool {
    let material = mesh.material(triangle);
    let [a, b, c] = mesh.triangles[triangle].map(|vertex| mesh.vertices[vertex as usize].uvs);
    let opacity =
        |[u, v]: [f32; 2]| material.opacity_at([0, 1].map(|set| a[set] * (1.0 - u - v) + b[set] * u + c[set] * v));
    [[0.33, 0.33], [0.17, 0.17], [0.66, 0.17], [0.17, 0.66]].map(opacity).iter().sum::<f32>() > 2.4
}

impl TriangleBvh {
    /// In the order of the mesh's parts.
    pub fn all_of(mesh: &Mesh) -> Vec<Self> {
        let whole = mesh.cycles.is_empty().then_some(0..mesh.triangles.len());
        parallel::map(mesh.cycles.iter().map(|cycle| cycle.triangles.clone()).chain(whole), |range| {
            Self::new(mesh, range)
        })
    }

    fn new(mesh: &Mesh, triangles: Range<usize>) -> Self {
        let solid = Vec::from_iter(triangles.filter(|&triangle| is_solid(mesh, triangle)));
        let boxes = Vec::from_iter(solid.iter().map(|&triangle| Bounds::around(corners(mesh, triangle))));
        let (bvh, leaves) = Bvh::new(&boxes, LANES);
        let block = |items: &Vec<u32>| {
            let mut block = TriangleBlock::default();
            for (lane, triangle) in items.iter().map(|&item| solid[item as usize]).enumerate() {
                let [a, b, c] = corners(mesh, triangle);
                let [first, second] = &mut block.edges;
                for (lanes, vector) in [(&mut block.corner, a), (first, b - a), (second, c - a)] {
                    (0..3).for_each(|axis| lanes[axis][lane] = vector[axis]);
                }
                block.triangles[lane] = triangle as u32;
            }
            block
        };
        Self { bvh, leaves: leaves.iter().map(block).collect() }
    }

    /// `None` if no triangle stops rays.
    pub fn bounds(&self) -> Option<Bounds> {
        (!self.leaves.is_empty()).then_some(self.bvh.bounds)
    }

    /// Calls `found` with the lane and the nearest hit of each ray that has one before `limit`, which becomes its
    /// distance.
    #[inline(always)]
    pub fn intersect<S: Simd>(
        &self,
        rays: &Rays<S>,
        limit: &mut F<S>,
        stack: &mut TraversalStack,
        mut found: impl FnMut(usize, TriangleHit),
    ) {
        if self.leaves.is_empty() {
            return;
        }
        let (s, per_direction, mut limits): (_, _, Lanes) = (limit.simd, rays.per_direction(), **limit);
        let [enter, leave] = span(rays, per_direction, &self.bvh.bounds);
        for lane in set_lanes(enter.simd_le(leave.min(*limit))) {
            let (origin, direction, mut nearest) = (rays.origin.lane(lane), rays.direction.lane(lane), None);
            self.bvh.traverse_ray(
                s,
                [origin, per_direction.lane(lane)],
                &mut limits[lane],
                stack,
                #[inline(always)]
                |leaf, limit| {
                    if let Some(triangle) = self.leaves[leaf].meet(s, origin, direction, limit) {
                        nearest = Some((leaf, triangle));
                    }
                },
            );
            if let Some((leaf, at)) = nearest {
                let TriangleBlock { edges, triangles, .. } = &self.leaves[leaf];
                let edge = |[x, y, z]: &[Lanes; 3]| Vec3::new(x[at], y[at], z[at]);
                let face = edge(&edges[0]).cross(&edge(&edges[1]));
                let from_behind = face.dot(&direction) > 0.0;
                let face = if from_behind { -face } else { face };
                let in_mesh = origin + direction * limits[lane];
                found(lane, TriangleHit { triangle: triangles[at] as usize, in_mesh, face, from_behind });
            }
        }
        *limit = load(s, &limits);
    }
}

impl TriangleBlock {
    /// The lane of the nearest triangle that a ray meets before `limit`, which is shortened (Möller and Trumbore,
    /// 1997).
    ///
    /// Cramer's rule solves `origin + t direction = a + u (b - a) + v (c - a)`.
    #[inline(always)]
    fn meet<S: Simd>(&self, s: S, origin: Vec3, direction: Vec3, limit: &mut f32) -> Option<usize> {
        /// Neighbours overlap by this much of their size, so that no ray slips between them.
        const OVERLAP: f32 = 1e-4;
        let (ab, ac) = (V3::load(s, &self.edges[0]), V3::load(s, &self.edges[1]));
        let from = V3::splat(s, origin) - V3::load(s, &self.corner);
        let (across, lever) = (V3::splat(s, direction).cross(ac), from.cross(ab));
        let facing = ab.dot(across);
        let inverse = 1.0 / facing.abs().max(1e-30).copysign(facing);
        let (u, v, distance) = (from.dot(across) * inverse, lever.along(direction) * inverse, lever.dot(ac) * inverse);
        let inside = u.simd_ge(-OVERLAP) & v.simd_ge(-OVERLAP) & (u + v).simd_le(1.0 + OVERLAP);
        let (mut nearest, met) = (None, inside & distance.simd_gt(0.0) & distance.simd_lt(*limit));
        for lane in set_lanes(met) {
            if distance[lane] < *limit {
                (*limit, nearest) = (distance[lane], Some(lane));
            }
        }
        nearest
    }
}
