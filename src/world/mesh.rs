//! Triangle meshes.

use std::ops::Range;

use super::Material;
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
    /// Whether the backs of its triangles can be left out of shadows too, which halves the work of drawing it.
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
    #[inline(always)]
    pub fn material(&self, triangle: usize) -> &Material {
        &self.materials[usize::from(self.triangle_materials[triangle])]
    }

    pub fn bounds(&self) -> Bounds {
        Bounds::around(self.vertices.iter().map(|vertex| vertex.position))
    }
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Vertex {
    pub position: Vec3,
    pub normal: Vec3,
    pub tangent: Tangent,
    /// Two sets of texture coordinates, of which each texture reads one.
    pub uvs: [Vec2; 2],
    pub color: VertexColor,
    /// The fraction of ambient light that the model's own parts let through: 1 in the open.
    pub ambient_occlusion: f32,
    /// How much road dust has settled here, from 0 to 1.
    pub grime: f32,
}

impl Vertex {
    /// White, clean and in the open.
    pub fn new(position: Vec3, normal: Vec3) -> Self {
        Self {
            position,
            normal,
            tangent: Tangent::NONE,
            uvs: [Vec2::zeros(); 2],
            color: VertexColor::WHITE,
            ambient_occlusion: 1.0,
            grime: 0.0,
        }
    }
}

/// The way along which a normal map's red leans, and whether its green leans along the normal's cross product with
/// that (1) or against it (-1). It is packed so that a vertex fills one cache line.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Tangent([i16; 4]);

impl Tangent {
    /// Leaves the frame to each triangle's texture coordinates. All four of its numbers are zero.
    pub const NONE: Self = Self([0; 4]);
    const ONE: f32 = i16::MAX as f32;

    pub fn new(direction: Vec3, handedness: f32) -> Self {
        if !direction.norm().is_normal() {
            return Self::NONE;
        }
        let packed =
            direction.normalize().push(1f32.copysign(handedness)).map(|part| (part * Self::ONE).round() as i16);
        Self(packed.into())
    }

    /// The unit direction, and the handedness.
    #[inline(always)]
    pub fn unpacked(self) -> [f32; 4] {
        self.0.map(|part| f32::from(part) * (1.0 / Self::ONE))
    }

    /// After a linear map, which may mirror.
    pub fn mapped(self, mirrors: bool, map: impl FnOnce(Vec3) -> Vec3) -> Self {
        if self == Self::NONE {
            return self;
        }
        let [x, y, z, handedness] = self.unpacked();
        Self::new(map(Vec3::new(x, y, z)), if mirrors { -handedness } else { handedness })
    }
}

/// A factor on the base colour. From the lowest byte up: the square roots of red, green and blue, in 255ths.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct VertexColor(pub u32);

impl VertexColor {
    pub const WHITE: Self = Self(0xff_ffff);

    pub fn new(color: Rgb) -> Self {
        let level = |channel: usize| (color[channel].sqrt() * 255.0).round() as u8;
        Self(u32::from_le_bytes([level(0), level(1), level(2), 0]))
    }

    pub fn linear(self) -> Rgb {
        Rgb::from_fn(|channel, _| f32::from(self.0.to_le_bytes()[channel]) / 255.0).map(|root| root * root)
    }
}
