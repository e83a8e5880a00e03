//! glTF's materials, brought down to what we draw. They are read from plain JSON, where the extensions are too.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;

use serde_json::Value as Json;

use super::data::Data;
use crate::assets::error::{Fault, fault};
use crate::assets::file::Inputs;
use crate::assets::model::builder::Patch;
use crate::assets::model::coverage::{Alpha, Coverage};
use crate::assets::model::texture::{self, Content};
use crate::math::{Rgb, cos, sin, vec2};
use crate::world::{Image, Material};

const SPECULAR_GLOSSINESS: &str = "KHR_materials_pbrSpecularGlossiness";

pub struct Materials<'a> {
    json: &'a Json,
    data: &'a Data<'a>,
    pictures: BTreeMap<(u64, Content), Option<Arc<Image>>>,
    /// How many share the budget of texels: a picture counts once for each way in which its alpha is used.
    color_textures: usize,
}

/// One material's JSON. That of the default material is null, and so is every key in it.
pub struct Look<'a>(&'a Json);

impl Look<'_> {
    fn extension(&self, name: &str) -> &Json {
        &self.0["extensions"][name]
    }

    /// The base colour's factor and texture.
    fn base(&self) -> (&Json, &Json) {
        match (self.extension(SPECULAR_GLOSSINESS), &self.0["pbrMetallicRoughness"]) {
            (Json::Null, pbr) => (&pbr["baseColorFactor"], &pbr["baseColorTexture"]),
            (older, _) => (&older["diffuseFactor"], &older["diffuseTexture"]),
        }
    }

    /// `None` if nothing of it would show.
    fn alpha_and_transparency(&self) -> Option<(Alpha, f32)> {
        let factor = number(&self.base().0[3], 1.0).min(1.0);
        let cutoff = number(&self.0["alphaCutoff"], 0.5);
        let (alpha, opacity) = match self.0["alphaMode"].as_str() {
            Some("MASK") => (factor >= cutoff).then(|| (Alpha::mask(cutoff / factor), 1.0))?,
            Some("BLEND") => (factor > 0.0).then_some((Alpha::Blend, factor))?,
            _ => (Alpha::Ignored, 1.0),
        };
        Some((alpha, 1.0 - opacity * (1.0 - self.transmitted())))
    }

    /// Coverage cannot tint what lies behind, so only the grey in the base colour passes. The rest stays on the surface.
    fn transmitted(&self) -> f32 {
        let transmission = number(&self.extension("KHR_materials_transmission")["transmissionFactor"], 0.0);
        transmission.clamp(0.0, 1.0) * color(self.base().0, 1.0).min().clamp(0.0, 1.0)
    }

    fn uv_transform(&self) -> &Json {
        &self.base().1["extensions"]["KHR_texture_transform"]
    }

    pub fn uv_set(&self) -> u32 {
        self.uv_transform()["texCoord"].as_u64().or(self.base().1["texCoord"].as_u64()).unwrap_or(0) as u32
    }
}

fn number(json: &Json, default: f32) -> f32 {
    json.as_f64().map_or(default, |number| number as f32)
}

fn color(json: &Json, default: f32) -> Rgb {
    Rgb::from_fn(|channel, _| number(&json[channel], default))
}

/// The index of the image that a reference to a texture leads to.
fn source(json: &Json, reference: &Json) -> Option<u64> {
    json["textures"][reference["index"].as_u64()? as usize]["source"].as_u64()
}

impl<'a> Materials<'a> {
    pub fn new(json: &'a Json, data: &'a Data<'a>) -> Self {
        let texture = |look: Look| {
            let (alpha, transparency) = look.alpha_and_transparency()?;
            Some((source(json, look.base().1)?, Coverage::new(alpha, transparency)))
        };
        let looks = json["materials"].as_array().into_iter().flatten().map(Look);
        let color_textures = looks.filter_map(texture).collect::<BTreeSet<_>>().len();
        Self { json, data, pictures: BTreeMap::new(), color_textures }
    }

    pub fn describe(&self, index: Option<usize>) -> Result<Look<'a>, Fault> {
        let Some(index) = index else { return Ok(Look(&Json::Null)) };
        self.json["materials"].get(index).map(Look).ok_or_else(|| fault(format!("there is no material {index}")))
    }

    /// Also gives the patch its transparency, and moves its texture points. `None` if nothing of it would show.
    pub fn convert(&mut self, look: &Look, patch: &mut Patch, inputs: &mut Inputs) -> Option<Material> {
        if look.0.is_null() {
            // glTF's default is rough bare metal, which nobody means.
            return Some(patch.plain_material());
        }
        let (alpha, transparency) = look.alpha_and_transparency()?;
        patch.transparency = transparency;
        let (metallic, roughness) = self.metal_and_roughness(look, patch, inputs);
        transform_uvs(look.uv_transform(), patch);
        let (factor, picture) = look.base();
        let texture = self.picture(picture, Content::Color(Coverage::new(alpha, transparency)), inputs);
        if !self.repeats(picture) && patch.uvs.iter().flatten().any(|at| !(-0.01..=1.01).contains(at)) {
            inputs.warn("clamped and mirrored textures are drawn repeated");
        }
        for (key, what) in
            [("normalTexture", "normal"), ("occlusionTexture", "occlusion"), ("emissiveTexture", "emission")]
        {
            if !look.0[key].is_null() {
                inputs.warn(format!("{what} maps are not drawn"));
            }
        }
        // A map usually lights a few lamps on a dark body, so the factor alone would make all of it glow.
        let strength = number(&look.extension("KHR_materials_emissive_strength")["emissiveStrength"], 1.0);
        let strength = if look.0["emissiveTexture"].is_null() { strength } else { 0.0 };
        Some(Material {
            base_color: color(factor, 1.0).add_scalar(-look.transmitted()),
            texture,
            metallic,
            roughness,
            clear_coat: number(&look.extension("KHR_materials_clearcoat")["clearcoatFactor"], 0.0),
            emission: color(&look.0["emissiveFactor"], 0.0) * strength,
        })
    }

    fn repeats(&self, reference: &Json) -> bool {
        const REPEAT: u64 = 10_497;
        let item =
            |list: &str, index: &Json| &self.json[list][index.as_u64().map_or(usize::MAX, |index| index as usize)];
        let sampler = item("samplers", &item("textures", &reference["index"])["sampler"]);
        ["wrapS", "wrapT"].iter().all(|key| sampler[key].as_u64().is_none_or(|mode| mode == REPEAT))
    }

    fn metal_and_roughness(&mut self, look: &Look, patch: &Patch, inputs: &mut Inputs) -> (f32, f32) {
        if let older @ Json::Object(_) = look.extension(SPECULAR_GLOSSINESS) {
            let mapped = !older["specularGlossinessTexture"].is_null();
            return (0.0, 1.0 - number(&older["glossinessFactor"], 1.0) * if mapped { 0.5 } else { 1.0 });
        }
        let pbr = &look.0["pbrMetallicRoughness"];
        let mut mean = [1.0; 4];
        if let Some(map) = self.picture(&pbr["metallicRoughnessTexture"], Content::Data, inputs) {
            inputs.warn("metal and roughness maps are averaged over each part");
            mean = texture::mean_over(&map, patch);
        }
        (number(&pbr["metallicFactor"], 1.0) * mean[2], number(&pbr["roughnessFactor"], 1.0) * mean[1])
    }

    fn picture(&mut self, reference: &Json, content: Content, inputs: &mut Inputs) -> Option<Arc<Image>> {
        let index = source(self.json, reference)?;
        let decode = || {
            let image = self
                .data
                .picture(index as usize, inputs)
                .and_then(|bytes| texture::decode(&bytes, content, self.color_textures));
            image.map_err(|fault| inputs.warn(format!("image {index} is left out: {}", fault.cause))).ok().map(Arc::new)
        };
        self.pictures.entry((index, content)).or_insert_with(decode).clone()
    }
}

/// KHR_texture_transform: scale, then turn, then shift.
fn transform_uvs(transform: &Json, patch: &mut Patch) {
    let pair = |key: &str, default| vec2(number(&transform[key][0], default), number(&transform[key][1], default));
    let (scale, offset, angle) = (pair("scale", 1.0), pair("offset", 0.0), number(&transform["rotation"], 0.0));
    let (sine, cosine) = (sin(angle), cos(angle));
    for uv in &mut patch.uvs {
        let scaled = uv.component_mul(&scale);
        *uv = vec2(cosine * scaled.x + sine * scaled.y, cosine * scaled.y - sine * scaled.x) + offset;
    }
}
