//! From a model's pictures to textures, in linear light and of bounded size.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;

use image::RgbaImage;

use super::coverage::Alpha;
use super::fraction;
use crate::assets::error::Fault;
use crate::assets::file::Inputs;
use crate::assets::picture::decode_picture;
use crate::math::{Rgb, Vec3, luminance, parallel};
use crate::world::linear_from_srgb;
use crate::world::{DIELECTRIC, Image, Mapping};

/// For each [`Content`], the texels of all of one model's textures, and of each. A texel takes 16 bytes.
const MAX_TEXELS: [(usize, usize); 3] = [(16 << 20, 2048 * 2048), (8 << 20, 2048 * 2048), (8 << 20, 1024 * 1024)];
/// How many pictures are decoded at once. One of the largest takes 270 MB.
const DECODERS: usize = 4;

/// One of a model's [`Pictures`], and how it lies on a mesh.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct TextureSource {
    pub picture: usize,
    pub mapping: Mapping,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum TextureChannel {
    Red,
    Green,
    Blue,
}

/// How a texture is made from up to two pictures. One that is left out counts as white.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum TextureRecipe {
    /// sRGB colour, and a picture of its alpha if that is not its own.
    Color([Option<usize>; 2], Alpha),
    RoughnessAndMetallic([Option<usize>; 2], [TextureChannel; 2]),
    /// From diffuse, and specular with glossiness.
    ColorFromSpecular([Option<usize>; 2], SpecularFactors, Alpha),
    MetallicFromSpecular([Option<usize>; 2], SpecularFactors),
    /// Red, green and blue as they are stored.
    Linear(usize),
    AlphaAsRed(usize),
    /// Unit vectors. Their means are shorter, the more they differ.
    Normal(usize),
}

#[derive(Clone, Copy, PartialEq)]
enum Content {
    Color,
    Normals,
    /// Roughness and the like, whose detail shows less.
    Data,
}

impl TextureRecipe {
    /// A picture packed as glTF's are is left whole, since its red is often the occlusion.
    pub fn roughness_and_metallic(both: [Option<usize>; 2], channels: [TextureChannel; 2]) -> Self {
        match (both, channels) {
            ([Some(a), Some(b)], [TextureChannel::Green, TextureChannel::Blue]) if a == b => Self::Linear(a),
            _ => Self::RoughnessAndMetallic(both, channels),
        }
    }

    fn content(self) -> Content {
        match self {
            Self::Color(..) | Self::ColorFromSpecular(..) => Content::Color,
            Self::Normal(_) => Content::Normals,
            _ => Content::Data,
        }
    }

    fn pictures(self) -> [Option<usize>; 2] {
        use TextureRecipe::*;
        match self {
            Color(both, _) | RoughnessAndMetallic(both, _) | ColorFromSpecular(both, ..) => both,
            MetallicFromSpecular(both, _) => both,
            Linear(picture) | AlphaAsRed(picture) | Normal(picture) => [Some(picture), None],
        }
    }
}

/// The factors on diffuse, specular and glossiness, as bits so that recipes can be sorted.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub struct SpecularFactors([[u32; 3]; 2], u32);

impl SpecularFactors {
    pub fn new(diffuse: Rgb, specular: Rgb, glossiness: f32) -> Self {
        let bits = |value: f32| fraction(value).to_bits();
        Self([diffuse, specular].map(|color| color.map(bits).into()), bits(glossiness))
    }

    fn convert(self, colors: [Rgb; 2]) -> (Rgb, f32) {
        let [diffuse, specular] = [0, 1].map(|i| Rgb::from(self.0[i].map(f32::from_bits)).component_mul(&colors[i]));
        metallic_roughness_of(diffuse, specular)
    }
}

/// The base colour and metallic fraction that reflect as `diffuse` and `specular` do.
///
/// With brightness b, fraction m and a dielectric's k, specular is s = k (1 - m) + b m and diffuse is
/// d (1 - s) = b (1 - k) (1 - m). Eliminating b leaves a quadratic in m.
pub fn metallic_roughness_of(diffuse: Rgb, specular: Rgb) -> (Rgb, f32) {
    const K: f32 = DIELECTRIC;
    let dielectric = diffuse * ((1.0 - specular.max()) / (1.0 - K));
    let (linear, constant) = (luminance(dielectric) + luminance(specular) - 2.0 * K, K - luminance(specular));
    let root = ((linear * linear - 4.0 * K * constant).max(0.0).sqrt() - linear) / (2.0 * K);
    let metallic = if constant < 0.0 { fraction(root) } else { 0.0 };
    // The two equations give b (1 - m) and b m, whose sum is b.
    let color = dielectric + specular.add_scalar(-K * (1.0 - metallic)).map(|part| part.max(0.0));
    (color.map(fraction), metallic)
}

/// The pictures that a model's materials name, still encoded.
#[derive(Default)]
pub struct Pictures {
    /// Each with what a warning calls it.
    all: Vec<(String, Vec<u8>)>,
}

impl Pictures {
    pub fn add(&mut self, name: String, bytes: Vec<u8>) -> usize {
        self.all.push((name, bytes));
        self.all.len() - 1
    }

    fn decode(&self, picture: usize) -> Result<RgbaImage, String> {
        let (name, bytes) = &self.all[picture];
        let left_out = |fault: Fault| format!("{name} is left out: {}", fault.cause);
        let decoded = decode_picture(bytes).map_err(left_out)?.into_rgba8();
        if decoded.is_empty() { Err(format!("{name} is left out: it has no pixels")) } else { Ok(decoded) }
    }

    /// The texture of each recipe whose pictures can be read.
    pub(super) fn bake(
        &self,
        recipes: BTreeSet<TextureRecipe>,
        inputs: &mut Inputs,
    ) -> BTreeMap<TextureRecipe, Arc<Image>> {
        let rooms = [Content::Color, Content::Normals, Content::Data].map(|content| {
            let (all, each) = MAX_TEXELS[content as usize];
            (all / recipes.iter().filter(|recipe| recipe.content() == content).count().max(1)).clamp(1, each)
        });
        let mut images = BTreeMap::new();
        for batch in Vec::from_iter(recipes).chunks(DECODERS) {
            for (recipe, image) in parallel::map(batch, |r| (*r, self.texture(*r, rooms[r.content() as usize]))) {
                match image {
                    Ok(image) => drop(images.insert(recipe, Arc::new(image))),
                    Err(warning) => inputs.warn(warning),
                }
            }
        }
        images
    }

    fn texture(&self, recipe: TextureRecipe, max_texels: usize) -> Result<Image, String> {
        use TextureRecipe::*;
        let both = recipe.pictures();
        let first = both[0].map(|picture| self.decode(picture)).transpose()?;
        let second = both[1].filter(|_| both[0] != both[1]).map(|picture| self.decode(picture)).transpose()?;
        let pictures = [first.as_ref(), if both[0] == both[1] { first.as_ref() } else { second.as_ref() }];
        let linear: [f32; 256] = std::array::from_fn(|level| linear_from_srgb(level as f32 / 255.0));
        let color = |[r, g, b, _]: [u8; 4]| Rgb::from([r, g, b].map(|level| linear[usize::from(level)]));
        let plain = |level: u8| f32::from(level) / 255.0;
        Ok(match recipe {
            Color(_, mode) => {
                // A picture of alpha holds it as its own alpha if it has any, and else as grey.
                let alpha = pictures[1].map(|mask| if mask.pixels().any(|texel| texel[3] < u8::MAX) { 3 } else { 0 });
                let level = |a: [u8; 4], b: [u8; 4]| alpha.map_or(a[3], |channel| b[channel]);
                downsampled(pictures, max_texels, &|[a, b]| color(a).push(mode.coverage(level(a, b))).into())
            }
            RoughnessAndMetallic(_, [x, y]) => {
                downsampled(pictures, max_texels, &|[a, b]| [1.0, plain(a[x as usize]), plain(b[y as usize]), 1.0])
            }
            ColorFromSpecular(_, factors, mode) => downsampled(pictures, max_texels, &|both| {
                factors.convert(both.map(color)).0.push(mode.coverage(both[0][3])).into()
            }),
            MetallicFromSpecular(_, factors) => downsampled(pictures, max_texels, &|both| {
                [1.0, 1.0 - f32::from_bits(factors.1) * plain(both[1][3]), factors.convert(both.map(color)).1, 1.0]
            }),
            Linear(_) => downsampled(pictures, max_texels, &|[[r, g, b, _], _]| [r, g, b, u8::MAX].map(plain)),
            AlphaAsRed(_) => downsampled(pictures, max_texels, &|[texel, _]| [plain(texel[3]), 1.0, 1.0, 1.0]),
            // No level is exactly a half, so the vector is never zero.
            Normal(_) => downsampled(pictures, max_texels, &|[[x, y, z, _], _]| {
                Vec3::from([x, y, z].map(|level| 2.0 * plain(level) - 1.0)).normalize().push(1.0).into()
            }),
        })
    }
}

/// `texel` of two pictures at the size of the larger, halved until it has no more than `max_texels`.
fn downsampled(
    pictures: [Option<&RgbaImage>; 2],
    max_texels: usize,
    texel: &dyn Fn([[u8; 4]; 2]) -> [f32; 4],
) -> Image {
    let sizes = pictures.iter().flatten().map(|picture| (picture.width() as usize, picture.height() as usize));
    let (full_width, full_height) = sizes.max_by_key(|(width, height)| width * height).unwrap_or((1, 1));
    let mut step = 1;
    while full_width.div_ceil(step) * full_height.div_ceil(step) > max_texels {
        step *= 2;
    }
    let levels = |picture: Option<&RgbaImage>, x: usize, y: usize| match picture {
        None => [u8::MAX; 4],
        Some(full) if full.dimensions() == (full_width as u32, full_height as u32) => full[(x as u32, y as u32)].0,
        Some(small) => {
            let scaled = |at: usize, count: u32, full: usize| ((2 * at + 1) * count as usize / (2 * full)) as u32;
            small[(scaled(x, small.width(), full_width), scaled(y, small.height(), full_height))].0
        }
    };
    let (width, height) = (full_width.div_ceil(step), full_height.div_ceil(step));
    let mean = |index: usize| {
        let (left, top) = (index % width * step, index / width * step);
        let (right, bottom) = (full_width.min(left + step), full_height.min(top + step));
        let (mut sum, mut weights) = ([0.0; 4], 0.0);
        for (x, y) in (top..bottom).flat_map(|y| (left..right).map(move |x| (x, y))) {
            let [r, g, b, alpha] = texel([levels(pictures[0], x, y), levels(pictures[1], x, y)]);
            // The colour in a hole must not bleed into what is left.
            let weight = alpha.max(1e-4);
            sum = [sum[0] + r * weight, sum[1] + g * weight, sum[2] + b * weight, sum[3] + alpha];
            weights += weight;
        }
        [sum[0] / weights, sum[1] / weights, sum[2] / weights, sum[3] / ((right - left) * (bottom - top)) as f32]
    };
    Image { width, height, pixels: (0..width * height).map(mean).collect() }
}
