//! Materials, and their maps as PNG pictures.

use std::io;
use std::sync::Arc;

use serde_json::{Value as Json, json};

use super::GlbWriter;
use crate::formats::png_frame;
use crate::math::{Rgb, atan2, cos, parallel, sin};
use crate::world::{DIELECTRIC, Filter, Image, MapKind, Mapping, Material, TextureMap, Wrap, srgb_from_linear};

const SPECULAR: &str = "KHR_materials_specular";
const CLEAR_COAT: &str = "KHR_materials_clearcoat";
const TRANSMISSION: &str = "KHR_materials_transmission";

/// How a picture holds a map's values.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum Encoding {
    Srgb,
    Linear,
    Vectors,
    RedAsAlpha,
}

impl GlbWriter {
    pub(super) fn material(&mut self, material: &Material) -> io::Result<usize> {
        let mut json = factors(material);
        for (kind, map) in MapKind::ALL.into_iter().filter_map(|kind| Some((kind, material.map(kind)?))) {
            let (path, encoding) = slot(kind);
            let mut reference = self.texture(map, encoding)?;
            match kind {
                MapKind::Normal => reference["scale"] = material.normal_scale.into(),
                MapKind::ClearCoatNormal => reference["scale"] = material.clear_coat_normal_scale.into(),
                MapKind::Occlusion => reference["strength"] = material.occlusion_strength.clamp(0.0, 1.0).into(),
                _ => {}
            }
            *path.iter().fold(&mut json, |json, &key| &mut json[key]) = reference;
        }
        Ok(self.share("materials", json))
    }

    fn texture(&mut self, map: &TextureMap, encoding: Encoding) -> io::Result<Json> {
        let key = (Arc::as_ptr(&map.image), encoding);
        if !self.images.contains_key(&key) {
            let view = self.view(picture(&map.image, encoding)?, None);
            let image = self.push("images", json!({ "bufferView": view, "mimeType": "image/png" }));
            self.images.insert(key, image);
        }
        let Mapping { uv_set, image_from_uv: m, wrap, magnify } = map.mapping;
        // OpenGL's constants.
        let [across, down] = wrap.map(|wrap| match wrap {
            Wrap::Repeat => 10_497,
            Wrap::Mirror => 33_648,
            Wrap::Clamp => 33_071,
        });
        let filter = if magnify == Filter::Nearest { 9728 } else { 9729 };
        let sampler = self.share("samplers", json!({ "wrapS": across, "wrapT": down, "magFilter": filter }));
        let texture = self.share("textures", json!({ "source": self.images[&key], "sampler": sampler }));
        let mut reference = json!({ "index": texture, "texCoord": uv_set });
        if m != Mapping::default().image_from_uv {
            let angle = atan2(-m[(1, 0)], m[(0, 0)]);
            let scale = [m.column(0).norm(), m[(0, 1)] * sin(angle) + m[(1, 1)] * cos(angle)];
            reference["extensions"]["KHR_texture_transform"] =
                json!({ "offset": [m[(0, 2)], m[(1, 2)]], "rotation": angle, "scale": scale });
        }
        Ok(reference)
    }
}

fn factors(material: &Material) -> Json {
    let fraction = |value: f32| value.clamp(0.0, 1.0);
    let color = |color: Rgb| <[f32; 3]>::from(color);
    let [red, green, blue] = color(material.base_color).map(fraction);
    let mut json = json!({
        "pbrMetallicRoughness": {
            "baseColorFactor": [red, green, blue, fraction(1.0 - material.transparency)],
            "metallicFactor": fraction(material.metallic),
            "roughnessFactor": fraction(material.roughness),
        },
        "alphaMode": alpha_mode(material),
        "doubleSided": material.double_sided,
    });
    let strength = material.emission.max().max(1.0);
    if material.emission.max() > 0.0 {
        json["emissiveFactor"] = json!(color(material.emission / strength).map(fraction));
    }
    if strength > 1.0 {
        json["extensions"]["KHR_materials_emissive_strength"] = json!({ "emissiveStrength": strength });
    }
    let tint = material.reflectance / DIELECTRIC;
    if material.specular != 1.0 || (tint - Rgb::repeat(1.0)).amax() > 1e-4 {
        json["extensions"][SPECULAR] =
            json!({ "specularFactor": fraction(material.specular), "specularColorFactor": color(tint) });
    }
    if material.clear_coat > 0.0 {
        json["extensions"][CLEAR_COAT] = json!({
            "clearcoatFactor": fraction(material.clear_coat),
            "clearcoatRoughnessFactor": fraction(material.clear_coat_roughness),
        });
    }
    if material.transmission > 0.0 {
        json["extensions"][TRANSMISSION] = json!({ "transmissionFactor": fraction(material.transmission) });
    }
    json
}

fn alpha_mode(material: &Material) -> &'static str {
    let texels = material.base_color_map.as_ref().map_or(&[][..], |map| &map.image.pixels);
    let alphas = || texels.iter().map(|texel| level(texel[3]));
    if material.transparency > 0.0 || alphas().any(|alpha| alpha != 0 && alpha != u8::MAX) {
        "BLEND"
    } else if alphas().any(|alpha| alpha == 0) {
        "MASK"
    } else {
        "OPAQUE"
    }
}

/// Where a material names a map.
fn slot(kind: MapKind) -> (&'static [&'static str], Encoding) {
    match kind {
        MapKind::BaseColor => (&["pbrMetallicRoughness", "baseColorTexture"], Encoding::Srgb),
        MapKind::MetallicRoughness => (&["pbrMetallicRoughness", "metallicRoughnessTexture"], Encoding::Linear),
        MapKind::Occlusion => (&["occlusionTexture"], Encoding::Linear),
        MapKind::Normal => (&["normalTexture"], Encoding::Vectors),
        MapKind::Emission => (&["emissiveTexture"], Encoding::Srgb),
        MapKind::Specular => (&["extensions", SPECULAR, "specularTexture"], Encoding::RedAsAlpha),
        MapKind::Reflectance => (&["extensions", SPECULAR, "specularColorTexture"], Encoding::Srgb),
        MapKind::ClearCoat => (&["extensions", CLEAR_COAT, "clearcoatTexture"], Encoding::Linear),
        MapKind::ClearCoatRoughness => (&["extensions", CLEAR_COAT, "clearcoatRoughnessTexture"], Encoding::Linear),
        MapKind::ClearCoatNormal => (&["extensions", CLEAR_COAT, "clearcoatNormalTexture"], Encoding::Vectors),
        MapKind::Transmission => (&["extensions", TRANSMISSION, "transmissionTexture"], Encoding::Linear),
    }
}

fn level(value: f32) -> u8 {
    (value * 255.0 + 0.5) as u8
}

fn picture(image: &Image, encoding: Encoding) -> io::Result<Vec<u8>> {
    let texels = parallel::tabulate(image.pixels.len(), 4096, |index| {
        let [red, green, blue, alpha] = image.pixels[index];
        let values = match encoding {
            Encoding::Srgb => [srgb_from_linear(red), srgb_from_linear(green), srgb_from_linear(blue), alpha],
            Encoding::Linear => [red, green, blue, 1.0],
            Encoding::Vectors => [red, green, blue, 1.0].map(|part| 0.5 + 0.5 * part),
            Encoding::RedAsAlpha => [1.0, 1.0, 1.0, red],
        };
        values.map(level)
    });
    png_frame::encode(image.width, image.height, (png::ColorType::Rgba, png::BitDepth::Eight), texels.as_flattened())
}
