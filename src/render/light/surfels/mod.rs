//! Surfels: small patches that stand for a body's surface, between which light is bounced.
//!
//! They are fixed in their meshes, so light does not crawl over a body as it or the camera moves.

mod bake;

use std::ops::Range;
use std::sync::Arc;

use self::bake::MeshSurfels;
pub use self::bake::{OwnHits, class_of};
use crate::math::simd::*;
use crate::math::{Rgb, UnitQuaternion, Vec3, exp2, log2, place};
use crate::render::common::cache::{Memo, PerMesh};
use crate::render::trace::triangles::TriangleBvh;
use crate::render::trace::{BodyHit, BvhCache, Rays, cosine_directions, spiral};
use crate::world::{Body, Piece};

#[derive(Clone, Copy, Default)]
pub struct Surfel {
    pub position: Vec3,
    pub normal: Vec3,
    /// A unit vector across the normal, which is level in the mesh's frame.
    pub tangent: Vec3,
    pub area_m2: f32,
    pub albedo: Rgb,
    pub emission: Rgb,
    /// The mean of its vertices'.
    pub ambient_occlusion: f32,
    /// The fraction of an even glow round its mesh that reaches it, if the mesh is pale.
    pub openness: f32,
    /// One of four, by [`class_of`].
    pub class: u8,
}

impl Surfel {
    /// Sixteen of its `count` rays, from the `first`.
    #[inline(always)]
    pub fn rays<S: Simd>(&self, s: S, first: usize, count: usize) -> Rays<S> {
        let direction = cosine_directions(spiral(s, first, count, self.class), self.tangent, self.normal);
        Rays { origin: V3::splat(s, self.position), direction }
    }
}

/// A vector of each of up to sixteen surfels. The last one fills the lanes that are left.
#[inline(always)]
pub fn across<S: Simd>(s: S, surfels: &[Surfel], vector: impl Fn(&Surfel) -> Vec3) -> V3<S> {
    let mut lanes = [[0.0; LANES]; 3];
    for lane in 0..LANES {
        let vector = vector(&surfels[lane.min(surfels.len() - 1)]);
        (lanes[0][lane], lanes[1][lane], lanes[2][lane]) = (vector.x, vector.y, vector.z);
    }
    V3::load(s, &lanes)
}

#[derive(Default)]
pub struct SurfelCache {
    pub bvhs: BvhCache,
    /// For each mesh, its surfels at each size that was asked for, in quarters of an octave.
    sizes: PerMesh<Memo<i32, MeshSurfels>>,
}

impl SurfelCache {
    fn of_piece(&self, piece: &Piece, cell_m: f32) -> Arc<MeshSurfels> {
        // Rounded, so that props of many sizes share them.
        let size = (4.0 * log2(cell_m / piece.scale)).round() as i32;
        let bake =
            || MeshSurfels::new(&piece.mesh, &self.bvhs.get(&piece.mesh, TriangleBvh::all_of), exp2(size as f32 / 4.0));
        self.sizes.get(&piece.mesh, |_| Memo::default()).get(size, bake)
    }
}

/// One body's surfels, in the world's frame.
pub struct BodySurfels {
    pub surfels: Vec<Surfel>,
    /// About how far apart they are.
    pub cell_m: f32,
    /// Where each piece's begin.
    pieces: Vec<(usize, Arc<MeshSurfels>)>,
}

impl BodySurfels {
    /// With about `cells` of them along its diagonal, or fewer if they would fill its volume, as a tree's do.
    pub fn new(body: &Body, cells: usize, cache: &SurfelCache) -> Self {
        /// A car has about two for the square of `cells`, and a cube as many.
        const MAX_PER_SQUARE: usize = 6;
        let mut cell_m = diagonal_m(body) / cells as f32;
        let meshes = loop {
            let meshes = Vec::from_iter(body.pieces.iter().map(|piece| cache.of_piece(piece, cell_m)));
            let count: usize = meshes.iter().map(|mesh| mesh.surfels.len()).sum();
            if count <= MAX_PER_SQUARE * cells * cells + 48 * meshes.len() {
                break meshes;
            }
            cell_m *= 2.0;
        };
        let mut all = Self { surfels: Vec::new(), cell_m, pieces: Vec::new() };
        for (piece, mesh) in body.pieces.iter().zip(meshes) {
            let slides = piece.mesh.cycles.iter().any(|cycle| !cycle.advance.is_empty());
            let spin = UnitQuaternion::from_axis_angle(&Vec3::y_axis(), if slides { 0.0 } else { piece.spin_rad });
            let pose = piece.world_from_piece.middle * spin;
            all.pieces.push((all.surfels.len(), mesh.clone()));
            all.surfels.extend(mesh.surfels.iter().map(|surfel| Surfel {
                position: place(&pose, surfel.position * piece.scale),
                normal: pose.rotation * surfel.normal,
                tangent: pose.rotation * surfel.tangent,
                area_m2: surfel.area_m2 * piece.scale * piece.scale,
                ..*surfel
            }));
        }
        all
    }

    /// For one of the body's pieces: its surfels, and where `rays` rays from each meet the piece itself.
    pub fn of_piece(
        &self,
        body: &Body,
        piece: usize,
        rays: usize,
        cache: &SurfelCache,
    ) -> (Range<usize>, Arc<Vec<OwnHits>>) {
        let (first, mesh) = &self.pieces[piece];
        let bvhs = cache.bvhs.get(&body.pieces[piece].mesh, TriangleBvh::all_of);
        (*first..first + mesh.surfels.len(), mesh.own_hits(&bvhs, rays))
    }

    /// The surfel that stands for a hit on this body. There is none inside it.
    #[inline(always)]
    pub fn find(&self, hit: &BodyHit) -> Option<usize> {
        let (first, mesh) = &self.pieces[hit.piece];
        Some(first + mesh.find(hit.at.in_mesh, hit.at.face)?)
    }
}

pub fn diagonal_m(body: &Body) -> f32 {
    body.bounds.size().map(|side| side.clamp(0.0, 1e6)).norm().max(1e-3)
}
