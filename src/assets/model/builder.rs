//! Gathers a file's triangles into an `Assembly`, checking and mending them on the way.

use std::collections::BTreeMap;

use super::material::{self, Description, Pictures};
use super::{Assembly, ModelPart, normals};
use crate::assets::error::{Fault, fault};
use crate::assets::file::Inputs;
use crate::math::{Bounds, Rgb, Vec2, Vec3};
use crate::world::{Mesh, Tangent, Vertex, VertexColor};

/// A position as a file gives it. Survey coordinates need doubles until they are moved to the origin.
pub type FilePoint = nalgebra::Vector3<f64>;

pub const MAX_TRIANGLES: usize = 10_000_000;
/// In the file's units, which may be millimetres on a national grid.
const MAX_COORDINATE: f64 = 1e12;
/// Within this many units of the origin, a float resolves a ten-thousandth of one.
const NEAR_ORIGIN: f64 = 1000.0;

/// Triangles that share their vertices. An attribute that the file lacks is empty.
#[derive(Clone, Default)]
pub struct IndexedTriangles {
    pub positions: Vec<FilePoint>,
    pub normals: Vec<Vec3>,
    pub tangents: Vec<Tangent>,
    pub uvs: [Vec<Vec2>; 2],
    pub colors: Vec<Rgb>,
    /// Each with its material, from [`Builder::material`].
    pub triangles: Vec<([u32; 3], u16)>,
}

#[derive(Default)]
pub struct Builder {
    pub pictures: Pictures,
    parts: Vec<ModelPart>,
    materials: Vec<Description>,
    /// Each material's place, by its `Debug` form.
    places: BTreeMap<String, u16>,
    /// Subtracted from every position. The first triangle sets it.
    origin: Option<FilePoint>,
    triangles: usize,
    unsound_triangles: usize,
}

pub fn check_triangle_count(triangles: usize) -> Result<(), Fault> {
    if triangles > MAX_TRIANGLES {
        return Err(fault(format!("there are more triangles than the limit of {MAX_TRIANGLES}")));
    }
    Ok(())
}

impl Builder {
    pub fn material(&mut self, description: Description) -> Result<u16, Fault> {
        let key = format!("{description:?}");
        if let Some(&place) = self.places.get(&key) {
            return Ok(place);
        }
        let place = u16::try_from(self.materials.len()).map_err(|_| fault("there are more than 65536 materials"))?;
        self.places.insert(key, place);
        self.materials.push(description);
        Ok(place)
    }

    /// The patch's triangles must name only vertices that it has.
    pub fn add(&mut self, names: &[String], patch: &IndexedTriangles) -> Result<(), Fault> {
        self.triangles += patch.triangles.len();
        check_triangle_count(self.triangles)?;
        let position = |corner: u32| patch.positions[corner as usize];
        let mut mesh = Mesh::default();
        for &(corners @ [a, b, c], material) in &patch.triangles {
            if !corners.iter().all(|&corner| position(corner).iter().all(|part| part.abs() <= MAX_COORDINATE)) {
                self.unsound_triangles += 1;
            } else if a != b && b != c && c != a {
                mesh.triangles.push(corners);
                mesh.triangle_materials.push(material);
            }
        }
        let Some(first) = mesh.triangles.first().map(|corners| position(corners[0])) else { return Ok(()) };
        let origin = *self.origin.get_or_insert(if first.amax() < NEAR_ORIGIN { FilePoint::zeros() } else { first });
        mesh.vertices = (0..patch.positions.len()).map(|index| patch.vertex(index, origin)).collect();
        normals::complete(&mut mesh);
        self.parts.push(ModelPart { names: names.to_vec(), mesh });
        Ok(())
    }

    pub fn finish(mut self, inputs: &mut Inputs) -> Result<Assembly, Fault> {
        let bounds = self.parts.iter().fold(Bounds::EMPTY, |bounds, part| bounds.union(part.mesh.bounds()));
        let unsound = format!("a vertex that is not finite, or lies beyond {MAX_COORDINATE:e}");
        if 2 * self.unsound_triangles > self.triangles {
            return Err(fault(format!("most of its triangles have {unsound}")));
        }
        if self.parts.is_empty() || bounds.size().max() < 1e-9 {
            return Err(fault("there are no triangles to draw"));
        }
        if self.unsound_triangles > 0 {
            inputs.warn(format!("{} of its triangles are left out, for {unsound}", self.unsound_triangles));
        }
        // A root called "wheel_loader" must not make wheels of everything.
        let mut shared = self.parts[0].names.clone();
        shared.retain(|name| self.parts.iter().all(|part| part.names.contains(name)));
        self.parts.iter_mut().for_each(|part| part.names.retain(|name| !shared.contains(name)));
        let mut materials = material::bake(&self.materials, &self.pictures, inputs);
        material::split_opaque_from_glass(self.parts.iter_mut().map(|part| &mut part.mesh), &mut materials);
        Ok(Assembly { parts: self.parts, materials, bounds })
    }
}

impl IndexedTriangles {
    /// A normal that is missing or useless is left zero.
    pub fn vertex(&self, index: usize, origin: FilePoint) -> Vertex {
        let normal = self.normals.get(index).filter(|normal| normal.norm().is_normal());
        let uv = |set: &Vec<Vec2>| set.get(index).copied().filter(|uv| uv.iter().all(|part| part.abs() < 1e5));
        Vertex {
            tangent: self.tangents.get(index).copied().unwrap_or(Tangent::NONE),
            uvs: self.uvs.each_ref().map(|set| uv(set).unwrap_or_default()),
            color: self.colors.get(index).map_or(VertexColor::WHITE, |&color| VertexColor::new(color)),
            ..Vertex::new((self.positions[index] - origin).cast(), normal.map_or(Vec3::zeros(), Vec3::normalize))
        }
    }
}
