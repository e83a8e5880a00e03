//! The triangles and attributes of one of a mesh's primitives.

use gltf::json::Index;
use gltf::json::mesh::{Mode, Primitive};
use gltf::json::validation::Checked;
use serde_json::Value as Json;

use super::accessor::{self, Elements};
use super::buffers::Buffers;
use super::draco::Draco;
use super::{item, whole};
use crate::assets::error::{Fault, fault};
use crate::assets::file::Inputs;
use crate::assets::model::builder::{FilePoint, IndexedTriangles};

/// A primitive on its way to [`IndexedTriangles`], which have only the vertices that the triangles use.
pub struct PrimitiveGeometry<'a> {
    pub patch: IndexedTriangles,
    pub json: &'a Json,
    buffers: &'a Buffers<'a>,
    draco: Option<Draco<'a>>,
    /// For each of the patch's vertices, its place in the file's attributes. Many primitives may share those.
    used: Vec<u32>,
}

impl<'a> PrimitiveGeometry<'a> {
    /// Positions, normals and triangles. Those have material 0 until they are given one.
    pub fn read(buffers: &'a Buffers<'a>, mesh: usize, index: usize, inputs: &mut Inputs) -> Result<Self, Fault> {
        let json = &buffers.document.json["meshes"][mesh]["primitives"][index];
        let primitive = &buffers.document.root.meshes[mesh].primitives[index];
        let mut geometry = Self { patch: IndexedTriangles::default(), json, buffers, draco: None, used: Vec::new() };
        if !matches!(primitive.mode, Checked::Valid(Mode::Triangles | Mode::TriangleStrip | Mode::TriangleFan)) {
            inputs.warn("points and lines are not drawn");
            return Ok(geometry);
        }
        geometry.draco = Draco::of(json, buffers)?;
        let positions = geometry.whole_attribute("POSITION")?;
        let count = positions.len();
        let mut triangles = match &geometry.draco {
            _ if count == 0 => Vec::new(),
            Some(draco) => draco.triangles(),
            None => triangles(primitive, count, buffers)?,
        };
        let mut places = vec![None; count];
        for corner in triangles.as_flattened_mut() {
            let beyond = || fault(format!("a triangle uses vertex {corner}, and there are only {count}"));
            *corner = *places.get_mut(*corner as usize).ok_or_else(beyond)?.get_or_insert_with(|| {
                geometry.used.push(*corner);
                geometry.used.len() as u32 - 1
            });
        }
        geometry.patch.triangles = triangles.into_iter().map(|corners| (corners, 0)).collect();
        geometry.patch.positions = geometry.pick(&positions, 0.0).into_iter().map(FilePoint::from).collect();
        geometry.patch.normals =
            geometry.attribute("NORMAL", 0.0)?.into_iter().map(|n| FilePoint::from(n).cast()).collect();
        Ok(geometry)
    }

    /// `N` numbers for each of the patch's vertices, with `rest` for those that the file lacks. Empty if it has none.
    pub fn attribute<const N: usize>(&self, name: &str, rest: f64) -> Result<Vec<[f64; N]>, Fault> {
        Ok(self.pick(&self.whole_attribute(name)?, rest))
    }

    /// The same for an attribute of a morph target.
    pub fn displacements(&self, target: usize, name: &str) -> Result<Vec<[f64; 3]>, Fault> {
        let Some(index) = whole(&self.json["targets"][target][name]) else { return Ok(Vec::new()) };
        Ok(self.pick(&accessor::read(self.buffers, Index::new(index as u32))?, 0.0))
    }

    fn whole_attribute(&self, name: &str) -> Result<Elements, Fault> {
        let Some(index) = whole(&self.json["attributes"][name]) else { return Ok(Elements::default()) };
        let index = Index::new(index as u32);
        let described = item(&self.buffers.document.root.accessors, index, "accessor")?;
        let packed = self.draco.as_ref().and_then(|draco| draco.attribute(name, described));
        packed.map_or_else(|| accessor::read(self.buffers, index), Ok)
    }

    fn pick<const N: usize>(&self, elements: &Elements, rest: f64) -> Vec<[f64; N]> {
        self.used.iter().filter(|_| elements.len() > 0).map(|&place| elements.get(place as usize, rest)).collect()
    }
}

fn triangles(primitive: &Primitive, vertices: usize, buffers: &Buffers) -> Result<Vec<[u32; 3]>, Fault> {
    let indices: Vec<u32> = match primitive.indices {
        Some(index) => accessor::read(buffers, index)?.values.iter().map(|&index| index as u32).collect(),
        None => (0..vertices as u32).collect(),
    };
    Ok(match primitive.mode {
        Checked::Valid(Mode::TriangleStrip) => {
            indices.windows(3).enumerate().map(|(i, at)| [at[0], at[1 + i % 2], at[2 - i % 2]]).collect()
        }
        Checked::Valid(Mode::TriangleFan) => indices.windows(3).map(|at| [at[1], at[2], indices[0]]).collect(),
        _ => indices.as_chunks().0.to_vec(),
    })
}
