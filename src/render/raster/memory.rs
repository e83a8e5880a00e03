//! What is worked out once for each mesh and kept between frames.

use std::sync::Arc;

use super::Mipmap;
use super::coarse::Coarser;
use crate::math::Bounds;
use crate::render::reused::PerMesh;
use crate::world::{Body, Mesh, Piece};

pub type MeshMemory = PerMesh<Prepared>;

pub struct Prepared {
    pub bounds: Bounds,
    /// For each material.
    pub textures: Vec<Option<Arc<Mipmap>>>,
    coarser: Coarser,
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
        Self { bounds: mesh.bounds(), textures, coarser: Coarser::default() }
    }
}

/// A body without detail finer than `detail_m`, and with sharp wheels: a blurred one costs several times as much.
pub fn drafted(body: &Body, detail_m: f32, memory: &MeshMemory) -> Body {
    let piece = |piece: &Piece| {
        let prepared = memory.get(&piece.mesh, Prepared::new);
        let mesh = prepared.coarser.within(&piece.mesh, detail_m).unwrap_or(&piece.mesh).clone();
        Piece { mesh, spin_sweep_rad: 0.0, ..*piece }
    };
    Body { pieces: body.pieces.iter().map(piece).collect(), ..body.clone() }
}
