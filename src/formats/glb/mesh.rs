//! Meshes, with a primitive for each of their materials.

use std::io;

use serde_json::{Value as Json, json};

use super::{GlbWriter, VERTEX_BUFFER, y_up};
use crate::math::{Vec3, vec3};
use crate::world::{Mesh, Tangent, Vertex, VertexColor};

// OpenGL's constants.
const UNSIGNED_INT: u32 = 5125;
const INDEX_BUFFER: u32 = 34_963;

impl GlbWriter {
    /// Gives a node a mesh, unless that has no triangles. It is written once, under the first such node's name.
    pub fn mesh(&mut self, node: usize, mesh: &Mesh) -> io::Result<()> {
        let key = std::ptr::from_ref(mesh);
        if !self.meshes.contains_key(&key) {
            let (name, primitives) = (self.item("nodes", node)["name"].clone(), self.primitives(mesh)?);
            let index = (!primitives.is_empty())
                .then(|| self.push("meshes", json!({ "name": name, "primitives": primitives })));
            self.meshes.insert(key, index);
        }
        if let Some(index) = self.meshes[&key] {
            self.set(node, "mesh", index.into());
        }
        Ok(())
    }

    fn primitives(&mut self, mesh: &Mesh) -> io::Result<Vec<Json>> {
        let mut triangles = Vec::from_iter(mesh.triangle_materials.iter().zip(&mesh.triangles));
        triangles.sort_by_key(|(material, _)| *material);
        let mut places = vec![u32::MAX; mesh.vertices.len()];
        let groups = triangles.chunk_by(|a, b| a.0 == b.0).map(|group| {
            // Each primitive has its own vertices, so that it holds only the attributes that its material reads.
            let (mut used, mut corners) = (Vec::new(), Vec::new());
            for vertex in group.iter().flat_map(|(_, triangle)| triangle.map(|vertex| vertex as usize)) {
                if places[vertex] == u32::MAX {
                    places[vertex] = used.len() as u32;
                    used.push(vertex);
                }
                corners.push(places[vertex]);
            }
            used.iter().for_each(|&vertex| places[vertex] = u32::MAX);
            self.primitive(mesh, usize::from(*group[0].0), &used, &corners)
        });
        groups.collect()
    }

    fn primitive(&mut self, mesh: &Mesh, material: usize, used: &[usize], corners: &[u32]) -> io::Result<Json> {
        let (material, vertices) = (&mesh.materials[material], Vec::from_iter(used.iter().map(|&i| mesh.vertices[i])));
        let unit = |direction: Vec3| y_up(direction.try_normalize(1e-12).unwrap_or(Vec3::z()));
        let mut attributes = json!({
            "POSITION": self.attribute(&vertices, |vertex| y_up(vertex.position)),
            "NORMAL": self.attribute(&vertices, |vertex| unit(vertex.normal)),
        });
        if vertices.iter().any(|vertex| vertex.color != VertexColor::WHITE) {
            attributes["COLOR_0"] = self.attribute::<3>(&vertices, |vertex| vertex.color.linear().into());
        }
        let sets = material.maps().into_iter().flatten().map(|map| map.mapping.uv_set + 1).max().unwrap_or(0);
        for set in 0..sets {
            attributes[format!("TEXCOORD_{set}")] = self.attribute::<2>(&vertices, |vertex| vertex.uvs[set].into());
        }
        if material.normal_map.is_some() && vertices.iter().all(|vertex| vertex.tangent != Tangent::NONE) {
            attributes["TANGENT"] = self.attribute(&vertices, |vertex| {
                let [x, y, z, handedness] = vertex.tangent.unpacked();
                let [x, y, z] = unit(vec3(x, y, z));
                [x, y, z, 1f32.copysign(handedness)]
            });
        }
        let view = self.view(corners.iter().flat_map(|corner| corner.to_le_bytes()), Some(INDEX_BUFFER));
        let indices =
            json!({ "bufferView": view, "componentType": UNSIGNED_INT, "count": corners.len(), "type": "SCALAR" });
        let mut primitive = json!({
            "attributes": attributes,
            "indices": self.push("accessors", indices),
            "material": self.material(material)?,
        });
        // A track's links slide by a morph target.
        if let Some(cycle) = mesh.cycles.iter().find(|cycle| !cycle.advance.is_empty()) {
            let advance = |vertex: &usize| cycle.advance.get(vertex.checked_sub(cycle.vertices.start)?).copied();
            let shifts = Vec::from_iter(used.iter().map(|vertex| y_up(advance(vertex).unwrap_or_default())));
            primitive["targets"] = json!([{ "POSITION": self.floats(&shifts, Some(VERTEX_BUFFER)) }]);
        }
        Ok(primitive)
    }

    fn attribute<const N: usize>(&mut self, vertices: &[Vertex], value: impl Fn(&Vertex) -> [f32; N]) -> Json {
        self.floats(&Vec::from_iter(vertices.iter().map(value)), Some(VERTEX_BUFFER)).into()
    }
}
