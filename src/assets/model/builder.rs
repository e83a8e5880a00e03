//! Gathers a file's triangles into an `Assembly`, checking and mending them on the way.

use std::collections::BTreeMap;
use std::sync::Arc;

use super::coverage::Panes;
use super::{Assembly, Part, UNPAINTED, normals};
use crate::assets::error::{Fault, fault};
use crate::math::{Bounds, Rgb, Vec2, Vec3};
use crate::world::{Material, Mesh, Vertex};

pub const MAX_TRIANGLES: usize = 10_000_000;
/// In the file's units, which may be millimetres.
const MAX_COORDINATE: f32 = 1e9;
/// For each channel of a vertex colour, which has to become one of a bounded number of materials.
const COLOR_LEVELS: f32 = 20.0;

/// Triangles of one material. An attribute that the file lacks is empty.
#[derive(Default)]
pub struct Patch {
    pub positions: Vec<Vec3>,
    pub normals: Vec<Vec3>,
    pub uvs: Vec<Vec2>,
    pub colors: Vec<Rgb>,
    pub triangles: Vec<[u32; 3]>,
    /// From 0 for a solid material to 1 for clear glass.
    pub transparency: f32,
}

impl Patch {
    /// For a patch without a material: grey, unless its vertices have colours.
    pub fn plain_material(&self) -> Material {
        Material::matte(Rgb::repeat(if self.colors.is_empty() { UNPAINTED } else { 1.0 }))
    }
}

#[derive(Default)]
pub struct Builder {
    parts: Vec<Part>,
    materials: Vec<Material>,
    /// Each material's place, by its numbers and its texture's address.
    places: BTreeMap<([u32; 9], usize), u16>,
    panes: Panes,
    triangles: usize,
}

impl Builder {
    pub fn add(&mut self, names: &[String], patch: &Patch, material: &Material) -> Result<(), Fault> {
        self.triangles += patch.triangles.len();
        if self.triangles > MAX_TRIANGLES {
            return Err(fault(format!("there are more triangles than the limit of {MAX_TRIANGLES}")));
        }
        let count = patch.positions.len();
        if let Some(index) = patch.triangles.iter().flatten().find(|&&index| index as usize >= count) {
            return Err(fault(format!("a triangle uses vertex {index}, and there are only {count}")));
        }
        if !patch.positions.iter().flatten().all(|coordinate| coordinate.abs() <= MAX_COORDINATE) {
            return Err(fault(format!("a vertex is not finite, or lies beyond {MAX_COORDINATE:e}")));
        }
        let mut mesh = Mesh { vertices: (0..count).map(|index| vertex(patch, index)).collect(), ..Mesh::default() };
        let plain = self.place(material.clone(), patch.transparency)?;
        for corners in patch.triangles.iter().filter(|[a, b, c]| a != b && b != c && c != a) {
            let material = if patch.colors.len() == count {
                let mean = corners.iter().map(|&corner| patch.colors[corner as usize]).sum::<Rgb>() / 3.0;
                let rounded = mean.map(|channel| (share(channel).sqrt() * COLOR_LEVELS).round() / COLOR_LEVELS);
                let base_color = material.base_color.component_mul(&rounded).component_mul(&rounded);
                self.place(Material { base_color, ..material.clone() }, patch.transparency)?
            } else {
                plain
            };
            mesh.triangles.push(*corners);
            mesh.triangle_materials.push(material);
        }
        normals::complete(&mut mesh);
        if !mesh.triangles.is_empty() {
            self.parts.push(Part { names: names.to_vec(), mesh });
        }
        Ok(())
    }

    fn place(&mut self, material: Material, transparency: f32) -> Result<u16, Fault> {
        let material = Material {
            base_color: material.base_color.map(share),
            metallic: share(material.metallic),
            roughness: share(material.roughness),
            clear_coat: share(material.clear_coat),
            emission: material.emission.map(|radiance| 1000.0 * share(radiance / 1000.0)),
            ..material
        };
        let material = self.panes.glaze(material, share(transparency));
        let Material { base_color: c, emission: e, metallic, roughness, clear_coat, .. } = material;
        let numbers = [c.x, c.y, c.z, e.x, e.y, e.z, metallic, roughness, clear_coat].map(f32::to_bits);
        let key = (numbers, material.texture.as_ref().map_or(0, |texture| Arc::as_ptr(texture).addr()));
        if let Some(&place) = self.places.get(&key) {
            return Ok(place);
        }
        let place = u16::try_from(self.materials.len()).map_err(|_| fault("there are more than 65536 materials"))?;
        self.places.insert(key, place);
        self.materials.push(material);
        Ok(place)
    }

    pub fn finish(mut self) -> Result<Assembly, Fault> {
        let bounds = self.parts.iter().fold(Bounds::EMPTY, |bounds, part| bounds.union(part.mesh.bounds()));
        if self.parts.is_empty() || bounds.size().max() < 1e-9 {
            return Err(fault("there are no triangles to draw"));
        }
        // A root called "wheel_loader" must not make wheels of everything.
        let mut shared = self.parts[0].names.clone();
        shared.retain(|name| self.parts.iter().all(|part| part.names.contains(name)));
        self.parts.iter_mut().for_each(|part| part.names.retain(|name| !shared.contains(name)));
        Ok(Assembly { parts: self.parts, materials: self.materials, bounds })
    }
}

/// From 0 to 1, whatever the file says.
fn share(value: f32) -> f32 {
    if value > 0.0 { value.min(1.0) } else { 0.0 }
}

/// A normal that is missing or useless is left zero.
fn vertex(patch: &Patch, index: usize) -> Vertex {
    let count = patch.positions.len();
    let normal = patch.normals.get(index).filter(|normal| patch.normals.len() == count && normal.norm().is_normal());
    let uv = patch.uvs.get(index).filter(|uv| patch.uvs.len() == count && uv.iter().all(|part| part.abs() < 1e5));
    Vertex {
        position: patch.positions[index],
        normal: normal.map_or(Vec3::zeros(), Vec3::normalize),
        uv: uv.copied().unwrap_or_default(),
        openness: 1.0,
        grime: 0.0,
    }
}
