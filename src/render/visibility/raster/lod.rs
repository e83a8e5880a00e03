//! Meshes as a draft draws them: without the triangles that are too thin to tell apart.

use std::sync::{Arc, OnceLock};

use crate::math::{Vec3, exp2, log2};
use crate::world::{Cycle, Mesh, Vertex};

/// Cells double in size every second level, from this one up to half a metre.
const FINEST_CELL_M: f32 = 1.0 / 256.0;
const LEVELS: usize = 15;

/// The coarser copies of one mesh. Each is made when it is first wanted.
#[derive(Default)]
pub struct MeshLods([OnceLock<Arc<Mesh>>; LEVELS]);

impl MeshLods {
    /// The coarsest that merges nothing further apart along an axis than `detail_m`, if there is one.
    pub fn within(&self, mesh: &Mesh, detail_m: f32) -> Option<&Arc<Mesh>> {
        let level = Some(2.0 * log2(detail_m / FINEST_CELL_M)).filter(|&level| level >= 0.0)?;
        let level = (level as usize).min(LEVELS - 1);
        Some(self.0[level].get_or_init(|| Arc::new(coarsened(mesh, FINEST_CELL_M * exp2(level as f32 / 2.0)))))
    }
}

/// Moves the vertices in each cell of a grid to their mean, and drops the triangles that this flattens (Rossignac and
/// Borrel, 1993). Vertices keep their own normals, so creases stay sharp.
fn coarsened(mesh: &Mesh, cell_m: f32) -> Mesh {
    let cell = |position: Vec3| <[f32; 3]>::from(position / cell_m).map(|cells| cells.round() as i32);
    let mut order: Vec<([i32; 3], usize)> = mesh.vertices.iter().map(|vertex| cell(vertex.position)).zip(0..).collect();
    order.sort_unstable();
    let mut moved = vec![Vec3::zeros(); mesh.vertices.len()];
    for cluster in order.chunk_by(|a, b| a.0 == b.0) {
        let mean =
            cluster.iter().map(|&(_, vertex)| mesh.vertices[vertex].position).sum::<Vec3>() / cluster.len() as f32;
        cluster.iter().for_each(|&(_, vertex)| moved[vertex] = mean);
    }

    let mut coarse = Mesh { materials: mesh.materials.clone(), one_sided: mesh.one_sided, ..Mesh::default() };
    let mut places = vec![None; mesh.vertices.len()];
    let whole = Cycle { vertices: 0..0, triangles: 0..mesh.triangles.len(), period_rad: 0.0, advance: Vec::new() };
    for cycle in mesh.cycles.iter().chain(mesh.cycles.is_empty().then_some(&whole)) {
        let (first_vertex, first_triangle, mut advance) = (coarse.vertices.len(), coarse.triangles.len(), Vec::new());
        for triangle in cycle.triangles.clone() {
            let corners = mesh.triangles[triangle].map(|corner| corner as usize);
            let [a, b, c] = corners.map(|corner| moved[corner]);
            if a == b || b == c || c == a {
                continue;
            }
            coarse.triangle_materials.push(mesh.triangle_materials[triangle]);
            coarse.triangles.push(corners.map(|corner| {
                *places[corner].get_or_insert_with(|| {
                    advance.extend(cycle.advance.get(corner - cycle.vertices.start));
                    coarse.vertices.push(Vertex { position: moved[corner], ..mesh.vertices[corner] });
                    coarse.vertices.len() as u32 - 1
                })
            }));
        }
        if !mesh.cycles.is_empty() {
            let (vertices, triangles) = (first_vertex..coarse.vertices.len(), first_triangle..coarse.triangles.len());
            coarse.cycles.push(Cycle { vertices, triangles, advance, ..*cycle });
        }
    }
    coarse
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::math::Rgb;
    use crate::render::testing::mesh;
    use crate::world::Material;

    #[test]
    fn slivers_go_and_their_neighbours_close_over_them() {
        let strip = |from: f32, to: f32| [[from, 0.0, 0.0], [to, 0.0, 0.0], [to, 1.0, 0.0], [from, 1.0, 0.0]];
        let strips = [strip(-1.0, -0.01), strip(-0.01, 0.01), strip(0.01, 1.0)];
        let mut fine = mesh(&strips.each_ref().map(|strip| &strip[..]), Material::matte(Rgb::zeros()));
        let advance: Vec<Vec3> = fine.vertices.iter().map(|vertex| Vec3::z() * vertex.position.y).collect();
        let cycle = |vertices: std::ops::Range<usize>, triangles| Cycle {
            advance: advance[vertices.clone()].to_vec(),
            vertices,
            triangles,
            period_rad: 1.0,
        };
        fine.cycles = vec![cycle(0..8, 0..4), cycle(8..12, 4..6)];

        let levels = MeshLods::default();
        assert!(levels.within(&fine, 0.001).is_none());
        assert_eq!(levels.within(&fine, 0.01).unwrap().triangles.len(), 6);
        let coarse = levels.within(&fine, 0.1).unwrap();
        let corners = coarse.triangles.iter().map(|corners| corners.map(|at| coarse.vertices[at as usize].position));
        assert_eq!(corners.map(|[a, b, c]| (b - a).cross(&(c - a)).z / 2.0).collect::<Vec<_>>(), [0.5; 4]);
        for (cycle, first) in coarse.cycles.iter().zip([0, 2]) {
            assert_eq!(cycle.triangles, first..first + 2);
            let vertices = &coarse.vertices[cycle.vertices.clone()];
            assert!(cycle.advance.iter().map(|advance| advance.z).eq(vertices.iter().map(|vertex| vertex.position.y)));
        }
    }
}
