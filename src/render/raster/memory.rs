//! What is worked out once for each mesh and kept between frames.

use std::sync::Arc;

use super::Mipmap;
use crate::math::Bounds;
use crate::render::reused::PerMesh;
use crate::world::Mesh;

pub type MeshMemory = PerMesh<Prepared>;

pub struct Prepared {
    pub bounds: Bounds,
    /// For each material.
    pub textures: Vec<Option<Arc<Mipmap>>>,
}

impl Prepared {
    pub fn new(mesh: &Mesh) -> Self {
        let mut textures: Vec<Option<Arc<Mipmap>>> = Vec::new();
        for material in &mesh.materials {
            let image = material.texture.as_ref().filter(|image| !image.pixels.is_empty());
            textures.push(image.map(|image| {
                let shared = textures.iter().flatten().find(|mipmap| mipmap.is_of(image));
                shared.cloned().unwrap_or_else(|| Arc::new(Mipmap::new(image)))
            }));
        }
        Self { bounds: mesh.bounds(), textures }
    }
}
