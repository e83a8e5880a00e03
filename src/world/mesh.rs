//! Triangle meshes and what they are made of.

use std::ops::Range;
use std::sync::Arc;

use crate::math::{Bounds, Rgb, Vec2, Vec3};

#[derive(Clone, Debug, Default, PartialEq)]
pub struct Mesh {
    pub vertices: Vec<Vertex>,
    /// Counter-clockwise from outside.
    pub triangles: Vec<[u32; 3]>,
    /// For each triangle, its place in `materials`.
    pub triangle_materials: Vec<u16>,
    pub materials: Vec<Material>,
    /// If there are any, they divide up the whole mesh.
    pub cycles: Vec<Cycle>,
    /// Whether the backs of its triangles can be left out, which halves the work of drawing it.
    pub one_sided: bool,
}

/// A part of a spinning mesh that looks the same again after part of a turn, such as a tyre's tread.
#[derive(Clone, Debug, PartialEq)]
pub struct Cycle {
    pub vertices: Range<usize>,
    pub triangles: Range<usize>,
    /// Zero if the part is round, and looks the same at any angle.
    pub period_rad: f32,
    /// Empty if the part turns. A track's links slide instead: this is how far each vertex goes in one period.
    pub advance: Vec<Vec3>,
}

impl Mesh {
    pub fn bounds(&self) -> Bounds {
        Bounds::around(self.vertices.iter().map(|vertex| vertex.position))
    }
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Vertex {
    pub position: Vec3,
    pub normal: Vec3,
    /// (0, 0) is the texture's top left corner, and it repeats.
    pub uv: Vec2,
    /// The share of ambient light that the model's own parts let through: 1 in the open.
    pub openness: f32,
    /// How much road dust has settled here, from 0 to 1.
    pub grime: f32,
}

/// glTF's metal and roughness model, with a clear coat.
#[derive(Clone, Debug, PartialEq)]
pub struct Material {
    pub base_color: Rgb,
    /// Multiplies `base_color`. Its alpha is the share of a pixel that the surface covers.
    pub texture: Option<Arc<Image>>,
    pub metallic: f32,
    pub roughness: f32,
    /// How strongly it mirrors the sky over whatever lies below: 1 for car paint.
    pub clear_coat: f32,
    /// Radiance.
    pub emission: Rgb,
}

impl Material {
    /// The clear coat of a pane of glass, whose two faces both mirror.
    pub const PANE_COAT: f32 = 1.6;

    pub fn matte(base_color: Rgb) -> Self {
        Self { base_color, texture: None, metallic: 0.0, roughness: 0.9, clear_coat: 0.0, emission: Rgb::zeros() }
    }
}

/// Linear red, green, blue and alpha, row by row from the top.
#[derive(Clone, Debug, PartialEq)]
pub struct Image {
    pub width: usize,
    pub height: usize,
    pub pixels: Vec<[f32; 4]>,
}
