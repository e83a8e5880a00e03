//! Images, and how they lie on meshes.

use std::sync::Arc;

use nalgebra::Matrix2x3;

use super::Vertex;
use crate::math::Vec2;

/// An image, and how it lies on a mesh.
#[derive(Clone, Debug, PartialEq)]
pub struct TextureMap {
    pub image: Arc<Image>,
    pub mapping: Mapping,
}

impl TextureMap {
    /// The texel under both sets of texture coordinates.
    pub fn nearest(&self, uv: [Vec2; 2]) -> [f32; 4] {
        let (Mapping { uv_set, image_from_uv, wrap, .. }, image) = (self.mapping, &self.image);
        let at = image_from_uv * uv[uv_set].push(1.0);
        image.pixels[wrap[1].texel(at.y, image.height) * image.width + wrap[0].texel(at.x, image.width)]
    }
}

impl From<Image> for TextureMap {
    fn from(image: Image) -> Self {
        Self { image: Arc::new(image), mapping: Mapping::default() }
    }
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Mapping {
    /// Which of a vertex's two sets of coordinates it reads.
    pub uv_set: usize,
    /// The map to the image's unit square, in which (0, 0) is the top left corner.
    pub image_from_uv: Matrix2x3<f32>,
    /// Across and down.
    pub wrap: [Wrap; 2],
    /// The filter for texels that are larger than pixels.
    pub magnify: Filter,
}

impl Default for Mapping {
    fn default() -> Self {
        Self { uv_set: 0, image_from_uv: Matrix2x3::identity(), wrap: [Wrap::Repeat; 2], magnify: Filter::Linear }
    }
}

impl Mapping {
    /// Where a vertex lies on the image, before wrapping.
    #[inline(always)]
    pub fn locate(&self, vertex: &Vertex) -> Vec2 {
        self.image_from_uv * vertex.uvs[self.uv_set].push(1.0)
    }
}

/// What lies beyond an image's edge.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Wrap {
    Repeat,
    Mirror,
    Clamp,
}

impl Wrap {
    /// Which of `count` texels lies under a coordinate.
    pub fn texel(self, at: f32, count: usize) -> usize {
        let within = match self {
            Self::Repeat => at.rem_euclid(1.0),
            Self::Mirror => 1.0 - (at.rem_euclid(2.0) - 1.0).abs(),
            Self::Clamp => at,
        };
        ((within * count as f32) as usize).min(count - 1)
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Filter {
    Linear,
    Nearest,
}

/// Linear red, green, blue and alpha, row by row from the top.
#[derive(Clone, Debug, PartialEq)]
pub struct Image {
    pub width: usize,
    pub height: usize,
    pub pixels: Vec<[f32; 4]>,
}

#[cfg(test)]
impl Image {
    /// One white texel, for a surface that covers `alpha` of each pixel.
    pub fn of_alpha(alpha: f32) -> Self {
        Self { width: 1, height: 1, pixels: vec![[1.0, 1.0, 1.0, alpha]] }
    }
}
