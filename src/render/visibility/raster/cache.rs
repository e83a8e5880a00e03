//! What is worked out once for each mesh and kept between frames.

use std::sync::Arc;

use super::Mipmap;
use super::lod::MeshLods;
use crate::render::common::cache::PerMesh;
use crate::world::{Body, Material, Mesh, PerMap, Piece, TextureMap};

pub type MeshCache = PerMesh<PreparedMesh>;

pub struct PreparedMesh {
    /// The mipmaps of each material that has any maps.
    pub mipmaps: Vec<Option<Box<PerMap<Arc<Mipmap>>>>>,
    /// Whether the camera sees the backs of all its triangles.
    pub double_sided: bool,
    lods: MeshLods,
}

impl PreparedMesh {
    pub fn new(mesh: &Mesh) -> Self {
        let mut made: Vec<Arc<Mipmap>> = Vec::new();
        let mut mipmap = |map: &TextureMap| {
            let place = made.iter().position(|mipmap| mipmap.is_of(&map.image)).unwrap_or(made.len());
            if place == made.len() {
                made.push(Arc::new(Mipmap::new(&map.image)));
            }
            made[place].clone()
        };
        let mipmaps = |material: &Material| {
            let maps = material.maps();
            maps.iter().any(Option::is_some).then(|| Box::new(maps.map(|map| map.map(&mut mipmap))))
        };
        Self {
            mipmaps: mesh.materials.iter().map(mipmaps).collect(),
            double_sided: mesh.materials.iter().all(|material| material.double_sided),
            lods: MeshLods::default(),
        }
    }
}

/// A body without detail finer than `detail_m`, and with sharp wheels: a blurred one costs several times as much.
pub fn drafted(body: &Body, detail_m: f32, cache: &MeshCache) -> Body {
    let piece = |piece: &Piece| {
        let prepared = cache.get(&piece.mesh, PreparedMesh::new);
        let mesh = prepared.lods.within(&piece.mesh, detail_m / piece.scale).unwrap_or(&piece.mesh).clone();
        Piece { mesh, spin_sweep_rad: 0.0, ..*piece }
    };
    Body { pieces: body.pieces.iter().map(piece).collect(), ..body.clone() }
}
