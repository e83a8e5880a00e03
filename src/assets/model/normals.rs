//! Normals for meshes that come without them.

use std::collections::BTreeMap;

use crate::math::Vec3;
use crate::world::{Mesh, Vertex};

/// The cosine of 35 degrees. Faces that meet more sharply keep their edge.
const CREASE: f32 = 0.819;
/// More faces than this at one point make a fan, which is left flat to bound the work.
const MAX_FACES_AT_A_POINT: usize = 128;

/// Replaces each zero normal with the mean of the faces around it, and drops the vertices that nothing uses.
pub fn complete(mesh: &mut Mesh) {
    let old = std::mem::take(&mut mesh.vertices);
    let smoothed = old.iter().any(|vertex| vertex.normal == Vec3::zeros()).then(|| corner_normals(&old, mesh));
    let mut renumbered = vec![u32::MAX; old.len()];
    let mut split = BTreeMap::new();
    for (corner, index) in mesh.triangles.as_flattened_mut().iter_mut().enumerate() {
        let vertex = old[*index as usize];
        let (normal, place) = match smoothed.as_ref().filter(|_| vertex.normal == Vec3::zeros()) {
            Some(normals) => (normals[corner], split.entry((*index, weld_key(normals[corner]))).or_insert(u32::MAX)),
            None => (vertex.normal, &mut renumbered[*index as usize]),
        };
        if *place == u32::MAX {
            *place = mesh.vertices.len() as u32;
            mesh.vertices.push(Vertex { normal, ..vertex });
        }
        *index = *place;
    }
}

/// A key that is the same for equal vectors: adding zero turns -0 into 0.
pub fn weld_key(vector: Vec3) -> [u32; 3] {
    vector.map(|part| (part + 0.0).to_bits()).into()
}

/// Corners join by position, not by vertex, since seams in the texture split vertices.
fn corner_normals(vertices: &[Vertex], mesh: &Mesh) -> Vec<Vec3> {
    let position = |corner: usize| vertices[mesh.triangles[corner / 3][corner % 3] as usize].position;
    let scale = 1.0 / (0..3 * mesh.triangles.len()).map(|corner| position(corner).amax()).fold(1e-9, f32::max);
    let area = |face: usize| {
        let edge = |to: usize| (position(3 * face + to) - position(3 * face)) * scale;
        edge(1).cross(&edge(2))
    };
    let areas: Vec<Vec3> = (0..mesh.triangles.len()).map(area).collect();
    let faces: Vec<Vec3> = areas.iter().map(|area| area.try_normalize(1e-18).unwrap_or(Vec3::y())).collect();
    let mut corners: Vec<usize> = (0..3 * faces.len()).collect();
    let mut normals: Vec<Vec3> = corners.iter().map(|corner| faces[corner / 3]).collect();
    corners.sort_by_key(|&corner| weld_key(position(corner)));
    for group in corners.chunk_by(|&a, &b| position(a) == position(b)).filter(|at| at.len() <= MAX_FACES_AT_A_POINT) {
        for &corner in group {
            let smooth = group.iter().filter(|&&other| faces[other / 3].dot(&faces[corner / 3]) > CREASE);
            let sum: Vec3 = smooth.map(|&other| areas[other / 3]).sum();
            normals[corner] = sum.try_normalize(1e-18).unwrap_or(faces[corner / 3]);
        }
    }
    normals
}
