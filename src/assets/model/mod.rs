//! Meshes from glTF and OBJ files.

mod builder;
mod gltf;
mod material;
mod normals;
mod obj;
#[cfg(test)]
mod tests;

use std::path::Path;

pub(super) use self::gltf::read_animation;
pub(super) use self::normals::weld_key;
use super::error::{ReadError, fault};
use super::file::{Inputs, extension};
use crate::math::Bounds;
use crate::world::{Material, Mesh};

const MAX_FILE_BYTES: u64 = 1 << 30;

/// What a model file holds, in the file's own axes and units. It has at least one triangle, and some size.
#[derive(Clone, Debug)]
pub struct Assembly {
    pub parts: Vec<ModelPart>,
    /// Those of all the parts, whose meshes have none of their own.
    pub materials: Vec<Material>,
    pub bounds: Bounds,
}

#[derive(Clone, Debug)]
pub struct ModelPart {
    /// Its own name and those of the nodes that it hangs from, less any that every part has.
    pub names: Vec<String>,
    pub mesh: Mesh,
}

pub fn read_assembly(path: &Path, inputs: &mut Inputs) -> Result<Assembly, ReadError> {
    match extension(path).as_str() {
        "gltf" | "glb" => gltf::read(path, inputs),
        "obj" => obj::read(path, inputs),
        _ => Err(fault("this kind of model cannot be read").fix("export it as .glb, .gltf or .obj")),
    }
    .map_err(|fault| fault.in_file(path))
}
