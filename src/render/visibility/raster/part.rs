//! Pieces of bodies, posed for each sample's moment.

use std::f32::consts::TAU;
use std::ops::Range;
use std::sync::Arc;

use nalgebra::Matrix3;

use super::{MeshCache, Mipmap, PreparedMesh};
use crate::math::simd::*;
use crate::math::{Pose, UnitQuaternion, Vec3, cos, luminance, sin};
use crate::world::{Body, Cycle, MapKind, Material, Mesh, PerMap, Piece};

/// The sixteenth of the exposure, from its middle, that each sample sees. Neighbours in a pixel are far apart in time.
const MOMENTS: [i8; LANES] = [0, -6, 3, -3, 6, -8, 1, -5, 4, -1, 7, -4, 2, -7, 5, -2];

/// Triangles that move as one.
pub struct MeshPart<'a> {
    pub mesh: &'a Mesh,
    pub prepared: Arc<PreparedMesh>,
    pub vertices: Range<usize>,
    pub triangles: Range<usize>,
    /// Metres for each of the mesh's units. It is part of `rows`.
    pub scale: f32,
    /// How far the piece spins in the exposure.
    pub sweep_rad: f32,
    /// Whether every sample sees it in the same place.
    pub is_rigid: bool,
    /// For each sample, the rows of the matrix from the mesh's frame to the viewer's, with the translation last.
    pub rows: [[Texel; 3]; LANES],
    /// The same matrices, by column and axis.
    columns: [[Lanes; 3]; 4],
    advance: &'a [Vec3],
    /// For each sample, the fraction of `advance` that the vertices have gone.
    slide: Lanes,
    /// For a loaded tyre: each sample's way down, as x and z in the mesh's frame over the radius, and its bulge.
    bulge: Option<([Lanes; 2], f32)>,
}

/// A tyre bulges between these depths under its axle, in radii, and most half way.
const BULGING: (f32, f32) = (0.56, 1.12);
const PER_HUMP: f32 = 4.0 / ((BULGING.1 - BULGING.0) * (BULGING.1 - BULGING.0));

impl<'a> MeshPart<'a> {
    /// The parts of `body` half way through the exposure, but for their spin.
    pub fn all_of(body: &'a Body, world_from_viewer: &Pose, cache: &MeshCache) -> Vec<Self> {
        body.pieces.iter().flat_map(|piece| Self::of_piece(piece, world_from_viewer, cache)).collect()
    }

    pub fn of_piece(piece: &'a Piece, world_from_viewer: &Pose, cache: &MeshCache) -> Vec<Self> {
        let viewer_from_piece = world_from_viewer.inv_mul(&piece.world_from_piece.middle);
        let prepared = cache.get(&piece.mesh, PreparedMesh::new);
        let whole = piece.mesh.cycles.is_empty().then_some(None);
        let cycles = piece.mesh.cycles.iter().map(Some).chain(whole);
        cycles.map(|cycle| Self::new(piece, cycle, &viewer_from_piece, prepared.clone())).collect()
    }

    fn new(piece: &'a Piece, cycle: Option<&'a Cycle>, viewer_from_piece: &Pose, prepared: Arc<PreparedMesh>) -> Self {
        let mesh = &*piece.mesh;
        let period = cycle.map_or(TAU, |cycle| cycle.period_rad);
        let advance = cycle.map_or(&[][..], |cycle| &cycle.advance);
        // More than one period blurs to nearly the same as one, over which the samples lie closer.
        let sweep = piece.spin_sweep_rad.abs().min(period);
        let angles = MOMENTS.map(|moment| piece.spin_rad + sweep * f32::from(moment) / LANES as f32);
        let rows_at = |angle: f32| {
            let turn = UnitQuaternion::from_axis_angle(&Vec3::y_axis(), if advance.is_empty() { angle } else { 0.0 });
            let matrix: Matrix3<f32> =
                (viewer_from_piece.rotation * turn).to_rotation_matrix().into_inner() * piece.scale;
            let shift = viewer_from_piece.translation.vector;
            [0, 1, 2].map(|row| [matrix[(row, 0)], matrix[(row, 1)], matrix[(row, 2)], shift[row]])
        };
        let rows = if sweep == 0.0 { [rows_at(piece.spin_rad); LANES] } else { angles.map(rows_at) };
        Self {
            mesh,
            prepared,
            vertices: cycle.map_or(0..mesh.vertices.len(), |cycle| cycle.vertices.clone()),
            triangles: cycle.map_or(0..mesh.triangles.len(), |cycle| cycle.triangles.clone()),
            scale: piece.scale,
            sweep_rad: piece.spin_sweep_rad.abs(),
            is_rigid: sweep == 0.0,
            columns: [0, 1, 2, 3].map(|column| [0, 1, 2].map(|axis| rows.map(|matrix| matrix[axis][column]))),
            rows,
            advance,
            slide: angles.map(|angle| (angle / period).rem_euclid(1.0)),
            bulge: piece.bulge.map(|(radius_m, bulge)| {
                let per_radius = piece.scale / radius_m;
                ([angles.map(|angle| sin(angle) * per_radius), angles.map(|angle| -cos(angle) * per_radius)], bulge)
            }),
        }
    }

    #[inline(always)]
    pub fn material(&self, triangle: usize) -> &'a Material {
        self.mesh.material(triangle)
    }

    /// The mipmaps of a triangle's material, if it has any maps.
    #[inline(always)]
    pub fn mipmaps(&self, triangle: usize) -> Option<&PerMap<Arc<Mipmap>>> {
        self.prepared.mipmaps[usize::from(self.mesh.triangle_materials[triangle])].as_deref()
    }

    /// A triangle's base colour map, if that is not opaque.
    #[inline(always)]
    pub fn holes(&self, triangle: usize) -> Option<&Mipmap> {
        self.mipmaps(triangle)?[MapKind::BaseColor as usize].as_deref().filter(|texture| texture.alpha[0] < 1.0)
    }

    /// Whether a triangle lets most light through at its middle, and so casts no shadow.
    #[inline]
    pub fn is_clear(&self, triangle: usize) -> bool {
        let corners = self.mesh.triangles[triangle].map(|corner| self.mesh.vertices[corner as usize].uvs);
        let middle = [0, 1].map(|set| (corners[0][set] + corners[1][set] + corners[2][set]) / 3.0);
        luminance(self.material(triangle).transmittance_at(middle)) > 0.5
    }

    /// Whether a triangle's alpha lets it be seen through all over.
    #[inline(always)]
    pub fn is_glass(&self, triangle: usize) -> bool {
        self.holes(triangle).is_some_and(|texture| texture.alpha[1] < 1.0)
    }

    /// Whether a triangle is left out when it faces away. A shadow map has no perspective.
    #[inline(always)]
    pub fn culls(&self, triangle: usize, perspective: bool) -> bool {
        self.mesh.one_sided || (perspective && !self.prepared.double_sided && !self.material(triangle).double_sided)
    }

    /// Where a vertex lies in the mesh's frame at one sample's moment.
    #[inline(always)]
    pub fn position(&self, vertex: usize, sample: usize) -> Vec3 {
        let mut at_rest = self.mesh.vertices[vertex].position;
        if let Some(([x, z], bulge)) = &self.bulge {
            let under = at_rest.x * x[sample] + at_rest.z * z[sample];
            at_rest.y *= ((under - BULGING.0) * (BULGING.1 - under)).max(0.0) * (bulge * PER_HUMP) + 1.0;
        }
        if self.advance.is_empty() {
            return at_rest;
        }
        at_rest + self.advance[vertex - self.vertices.start] * self.slide[sample]
    }

    /// Where each sample sees a vertex, in the viewer's frame.
    #[inline(always)]
    pub fn seen<S: Simd>(&self, s: S, vertex: usize) -> V3<S> {
        let mut point = V3::splat(s, self.mesh.vertices[vertex].position);
        if let Some(([x, z], bulge)) = &self.bulge {
            let under = point.x * load(s, x) + point.z * load(s, z);
            point.y *= ((under - BULGING.0) * (BULGING.1 - under)).max(0.0) * (bulge * PER_HUMP) + 1.0;
        }
        if !self.advance.is_empty() {
            point += V3::scaled(self.advance[vertex - self.vertices.start], load(s, &self.slide));
        }
        let [x, y, z, shift] = &self.columns;
        V3::load(s, x) * point.x + V3::load(s, y) * point.y + V3::load(s, z) * point.z + V3::load(s, shift)
    }
}
