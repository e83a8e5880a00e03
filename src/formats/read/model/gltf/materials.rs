//! glTF's materials, brought down to what we draw. They are read from plain JSON, where the extensions are too.

use std::collections::BTreeMap;
use std::sync::Arc;

use serde_json::Value as Json;

use super::data::Data;
use crate::formats::read::error::{Fault, fault};
use crate::formats::read::file::Inputs;
use crate::formats::read::model::builder::Patch;
use crate::formats::read::model::glazed;
use crate::formats::read::model::texture::{self, Content};
use crate::math::{Rgb, cos, sin, vec2};
use crate::world::{Image, Material};

const SPECULAR_GLOSSINESS: &str = "KHR_materials_pbrSpecularGlossiness";

pub struct Materials<'a> {
    json: &'a Json,
    data: &'a Data<'a>,
    pictures: BTreeMap<(u64, Content), Option<Arc<Image>>>,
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

impl<'a> Materials<'a> {
    pub fn new(json: &'a Json, data: &'a Data<'a>) -> Self {
        Self { json, data, pictures: BTreeMap::new() }
    }

    pub fn describe(&self, index: Option<usize>) -> Result<Look<'a>, Fault> {
        let Some(index) = index else { return Ok(Look(&Json::Null)) };
        self.json["materials"].get(index).map(Look).ok_or_else(|| fault(format!("there is no material {index}")))
    }

    /// Also moves the patch's texture points as the material asks. `None` if nothing of it would show.
    pub fn convert(&mut self, look: &Look, patch: &mut Patch, inputs: &mut Inputs) -> Option<Material> {
        if look.0.is_null() {
            // glTF's default is rough bare metal, which nobody means.
            return Some(patch.plain_material());
        }
        let (metallic, roughness) = self.metal_and_roughness(look, patch, inputs);
        transform_uvs(look.uv_transform(), patch);
        let (factor, picture) = look.base();
        let mode = look.0["alphaMode"].as_str().unwrap_or("OPAQUE");
        let texture = self.picture(picture, Content::Color, inputs);
        let alpha = if mode == "OPAQUE" { 1.0 } else { number(&factor[3], 1.0) };
        let cutoff = if mode == "MASK" { number(&look.0["alphaCutoff"], 0.5) / alpha } else { 0.5 };
        if alpha <= 0.0 || cutoff > 1.0 {
            return None;
        }
        patch.cutoff = (mode != "OPAQUE").then_some(cutoff);
        if mode == "BLEND" && texture.is_some() {
            inputs.warn("blended textures are drawn solid where their alpha is over a half, and not at all elsewhere");
        }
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
        let material = Material {
            base_color: color(factor, 1.0),
            texture,
            metallic,
            roughness,
            clear_coat: number(&look.extension("KHR_materials_clearcoat")["clearcoatFactor"], 0.0),
            emission: color(&look.0["emissiveFactor"], 0.0) * strength,
        };
        let transmission = number(&look.extension("KHR_materials_transmission")["transmissionFactor"], 0.0);
        Some(glazed(material, transmission.max(if mode == "BLEND" { 1.0 - alpha } else { 0.0 }), inputs))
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
        let index = self.json["textures"][reference["index"].as_u64()? as usize]["source"].as_u64()?;
        let count = |key: &str| self.json[key].as_array().map_or(1, Vec::len);
        let pictures = count("images").min(count("materials"));
        let decode = || {
            let image =
                self.data.picture(index as usize, inputs).and_then(|bytes| texture::decode(&bytes, content, pictures));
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
