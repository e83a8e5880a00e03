//! Pictures on models, in linear light and of bounded size.

use super::builder::Patch;
use super::coverage::Coverage;
use crate::assets::error::Fault;
use crate::assets::picture::{decode_picture, linear_from_srgb};
use crate::math::Vec2;
use crate::world::Image;

/// The texels of all of one model's textures: 256 MiB as floats.
const TEXEL_BUDGET: usize = 16 << 20;
const MAX_TEXELS_EACH: usize = 2048 * 2048;

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Content {
    /// sRGB.
    Color(Coverage),
    /// Linear numbers, of which only the mean is wanted.
    Data,
}

/// Shrinks the picture until `textures` such would fit the budget.
pub fn decode(bytes: &[u8], content: Content, textures: usize) -> Result<Image, Fault> {
    let picture = decode_picture(bytes)?.into_rgba8();
    let (full_width, full_height) = (picture.width() as usize, picture.height() as usize);
    let room = match content {
        Content::Data => 256 * 256,
        Content::Color(_) => (TEXEL_BUDGET / textures.max(1)).clamp(1, MAX_TEXELS_EACH),
    };
    let mut step = 1;
    while full_width.div_ceil(step) * full_height.div_ceil(step) > room {
        step *= 2;
    }
    let plain: [f32; 256] = std::array::from_fn(|level| level as f32 / 255.0);
    let (color, alpha) = match content {
        Content::Data => (plain, [1.0; 256]),
        Content::Color(coverage) => {
            (plain.map(linear_from_srgb), std::array::from_fn(|level| coverage.at(level as u8)))
        }
    };
    let (width, height) = (full_width.div_ceil(step), full_height.div_ceil(step));
    let mean = |index: usize| {
        let (left, top) = (index % width * step, index / width * step);
        let (right, bottom) = (full_width.min(left + step), full_height.min(top + step));
        let (mut sum, mut weights) = ([0.0; 4], 0.0);
        for (x, y) in (top..bottom).flat_map(|y| (left..right).map(move |x| (x, y))) {
            let [r, g, b, a] = picture.get_pixel(x as u32, y as u32).0.map(usize::from);
            // The colour in a hole must not bleed into what is left.
            let weight = alpha[a].max(1e-4);
            sum =
                [sum[0] + color[r] * weight, sum[1] + color[g] * weight, sum[2] + color[b] * weight, sum[3] + alpha[a]];
            weights += weight;
        }
        [sum[0] / weights, sum[1] / weights, sum[2] / weights, sum[3] / ((right - left) * (bottom - top)) as f32]
    };
    Ok(Image { width, height, pixels: (0..width * height).map(mean).collect() })
}

/// The mean of a picture over a patch, by area, from each triangle's middle.
pub fn mean_over(image: &Image, patch: &Patch) -> [f32; 4] {
    let (mut sum, mut total) = ([0.0; 4], 0.0);
    for corners in &patch.triangles {
        let [a, b, c] = corners.map(|corner| patch.positions.get(corner as usize).copied().unwrap_or_default());
        let area = f64::from((b - a).cross(&(c - a)).norm()) + 1e-30;
        let uv = corners.iter().filter_map(|&corner| patch.uvs.get(corner as usize)).sum::<Vec2>() / 3.0;
        let cell = |at: f32, count: usize| (((at - at.floor()) * count as f32) as usize).min(count - 1);
        let texel = image.pixels[cell(uv.y, image.height) * image.width + cell(uv.x, image.width)];
        sum = std::array::from_fn(|channel| sum[channel] + area * f64::from(texel[channel]));
        total += area;
    }
    sum.map(|sum| (sum / total) as f32)
}
