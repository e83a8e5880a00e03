//! Where a material has holes, and where it is glass.

use crate::math::Vec2;
use crate::world::{Material, Mesh, TextureMap};

/// A triangle that spans more texels than this is not searched for glass, but taken to have some.
const MAX_SEARCH_TEXELS: f32 = 64.0;

/// What the alpha in a picture means.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Alpha {
    Ignored,
    /// Levels below `cutoff` are holes, and the rest are solid.
    Mask {
        cutoff: u8,
    },
    Blend,
}

impl Alpha {
    pub fn mask(cutoff: f32) -> Self {
        Self::Mask { cutoff: (cutoff * 255.0).ceil() as u8 }
    }

    /// The fraction of a pixel that is covered where a picture has this alpha.
    pub fn coverage(self, level: u8) -> f32 {
        match self {
            Self::Ignored => 1.0,
            Self::Mask { cutoff } => f32::from(level >= cutoff),
            Self::Blend => f32::from(level) / 255.0,
        }
    }
}

/// Gives a solid copy of their material to the triangles under which its transmission map is black.
///
/// A whole car may have one material, and glass costs more to draw.
pub fn split_opaque_from_glass<'a>(meshes: impl Iterator<Item = &'a mut Mesh>, materials: &mut Vec<Material>) {
    let mut copies = vec![None; materials.len()];
    for mesh in meshes {
        for (corners, place) in mesh.triangles.iter().zip(&mut mesh.triangle_materials) {
            let (material, copy) = (&materials[usize::from(*place)], &mut copies[usize::from(*place)]);
            let Some(map) = &material.transmission_map else { continue };
            if !is_black(map, corners.map(|corner| mesh.vertices[corner as usize].uvs[map.mapping.uv_set])) {
                continue;
            }
            if let (None, Ok(next)) = (*copy, u16::try_from(materials.len())) {
                *copy = Some(next);
                materials.push(Material { transmission: 0.0, transmission_map: None, ..material.clone() });
            }
            *place = copy.unwrap_or(*place);
        }
    }
}

/// Whether a map's red is zero at points a texel apart all over a triangle.
fn is_black(map: &TextureMap, [a, b, c]: [Vec2; 3]) -> bool {
    let size = Vec2::new(map.image.width as f32, map.image.height as f32);
    let texels = |edge: Vec2| (map.mapping.image_from_uv * edge.push(0.0)).component_mul(&size).norm();
    let steps = texels(b - a).max(texels(c - a)).ceil().max(1.0);
    let black = |i: usize, j: usize| map.nearest([a + ((b - a) * i as f32 + (c - a) * j as f32) / steps; 2])[0] == 0.0;
    steps <= MAX_SEARCH_TEXELS && (0..=steps as usize).all(|i| (0..=steps as usize - i).all(|j| black(i, j)))
}
