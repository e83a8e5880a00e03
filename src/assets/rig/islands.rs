//! The connected pieces of a mesh. Exporters often merge all that shares a material, so parts alone say too little.

use crate::assets::model::weld_key;
use crate::world::Mesh;

/// The triangles of each piece. Vertices join by position, since seams in normals and textures split them.
pub fn of(mesh: &Mesh) -> Vec<Vec<usize>> {
    let mut sets = DisjointSets((0..mesh.vertices.len()).collect());
    let mut order: Vec<([u32; 3], usize)> =
        mesh.vertices.iter().map(|vertex| weld_key(vertex.position)).zip(0..).collect();
    order.sort_unstable();
    order.windows(2).filter(|pair| pair[0].0 == pair[1].0).for_each(|pair| sets.join(pair[0].1, pair[1].1));
    for &[a, b, c] in &mesh.triangles {
        sets.join(a as usize, b as usize);
        sets.join(a as usize, c as usize);
    }
    let mut roots: Vec<(usize, usize)> =
        mesh.triangles.iter().map(|corners| sets.root(corners[0] as usize)).zip(0..).collect();
    roots.sort_unstable();
    roots.chunk_by(|a, b| a.0 == b.0).map(|island| island.iter().map(|&(_, triangle)| triangle).collect()).collect()
}

/// Each member's parent.
struct DisjointSets(Vec<usize>);

impl DisjointSets {
    fn root(&mut self, mut member: usize) -> usize {
        while self.0[member] != member {
            self.0[member] = self.0[self.0[member]];
            member = self.0[member];
        }
        member
    }

    fn join(&mut self, a: usize, b: usize) {
        let (a, b) = (self.root(a), self.root(b));
        self.0[a.max(b)] = a.min(b);
    }
}
