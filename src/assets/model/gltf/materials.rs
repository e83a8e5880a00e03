//! glTF's materials. They are read from plain JSON, where the extensions are too.

use std::collections::btree_map::{BTreeMap, Entry};

use nalgebra::Matrix2x3;
use serde_json::Value as Json;

use super::buffers::Buffers;
use super::primitive::PrimitiveGeometry;
use super::whole;
use crate::assets::error::{Fault, fault};
use crate::assets::file::Inputs;
use crate::assets::model::builder::{Builder, FilePoint};
use crate::assets::model::material::{Alpha, Description, Pictures, TextureChannel, TextureSource, Workflow, fraction};
use crate::math::{Rgb, cos, sin, vec2};
use crate::world::{Filter, Mapping, Tangent, Wrap};

/// Vertex alpha acts on whole triangles, in this many steps. Each step costs a material.
const ALPHA_STEPS: f32 = 16.0;

pub struct Materials<'a> {
    json: &'a Json,
    buffers: &'a Buffers<'a>,
    /// The place among the model's pictures of each image that has been tried.
    pictures: BTreeMap<usize, Option<usize>>,
}

/// The file's numbers for the sets of texture coordinates that one material reads.
#[derive(Default)]
struct UvSets(Vec<usize>);

impl<'a> Materials<'a> {
    pub fn new(json: &'a Json, buffers: &'a Buffers<'a>) -> Self {
        Self { json, buffers, pictures: BTreeMap::new() }
    }

    /// Gives a primitive its materials and the attributes that they read, and drops the triangles that would not show.
    pub fn assign(
        &mut self,
        geometry: &mut PrimitiveGeometry,
        builder: &mut Builder,
        inputs: &mut Inputs,
    ) -> Result<(), Fault> {
        let colors = geometry.attribute::<4>("COLOR_0", 1.0)?;
        geometry.patch.colors = colors.iter().map(|&[r, g, b, _]| FilePoint::new(r, g, b).cast()).collect();
        let Some(index) = whole(&geometry.json["material"]) else {
            // glTF's default is rough bare metal, which nobody means.
            let plain = builder.material(Description::plain(!colors.is_empty()))?;
            geometry.patch.triangles.iter_mut().for_each(|(_, material)| *material = plain);
            return Ok(());
        };
        let given = self.json["materials"].get(index).ok_or_else(|| fault(format!("there is no material {index}")))?;
        let mut sets = UvSets::default();
        let mut source = |reference: &Json| self.source(reference, &mut sets, &mut builder.pictures, inputs);
        let solid = describe(given, &mut source);
        for (place, set) in sets.0.into_iter().enumerate() {
            let given = geometry.attribute(&format!("TEXCOORD_{set}"), 0.0)?;
            geometry.patch.uvs[place] = given.iter().map(|&[u, v]| vec2(u as f32, v as f32)).collect();
        }
        // The specification has tangents ignored where normals are missing.
        if solid.normal.1.or(solid.clear_coat_normal.1).is_some() && !geometry.patch.normals.is_empty() {
            let tangent =
                |&[x, y, z, handedness]: &[f64; 4]| Tangent::new(FilePoint::new(x, y, z).cast(), handedness as f32);
            geometry.patch.tangents = geometry.attribute("TANGENT", 1.0)?.iter().map(tangent).collect();
        }

        let (patch, mut places) = (&mut geometry.patch, BTreeMap::new());
        for (corners, _) in std::mem::take(&mut patch.triangles) {
            let alpha = corners.iter().map(|&at| colors.get(at as usize).map_or(1.0, |color| color[3] as f32));
            let steps = (fraction(alpha.sum::<f32>() / 3.0) * ALPHA_STEPS).round() as u8;
            if let Entry::Vacant(place) = places.entry(steps) {
                let description = with_alpha(&solid, given, f32::from(steps) / ALPHA_STEPS);
                place.insert(description.map(|description| builder.material(description)).transpose()?);
            }
            patch.triangles.extend(places[&steps].map(|material| (corners, material)));
        }
        Ok(())
    }

    fn source(
        &mut self,
        reference: &Json,
        sets: &mut UvSets,
        pictures: &mut Pictures,
        inputs: &mut Inputs,
    ) -> Option<TextureSource> {
        let texture = &self.json["textures"][whole(&reference["index"])?];
        let image = whole(&texture["extensions"]["EXT_texture_webp"]["source"]).or(whole(&texture["source"]))?;
        let load = || {
            let bytes = self.buffers.picture(image, inputs);
            let bytes =
                bytes.map_err(|fault| inputs.warn(format!("image {image} is left out: {}", fault.cause))).ok()?;
            Some(pictures.add(format!("image {image}"), bytes))
        };
        let picture = (*self.pictures.entry(image).or_insert_with(load))?;
        let sampler = whole(&texture["sampler"]).map_or(&Json::Null, |index| &self.json["samplers"][index]);
        let transform = &reference["extensions"]["KHR_texture_transform"];
        let uv_set =
            sets.place(whole(&transform["texCoord"]).or(whole(&reference["texCoord"])).unwrap_or(0), inputs)?;
        // OpenGL's constants.
        let wrap = ["wrapS", "wrapT"].map(|key| match whole(&sampler[key]) {
            Some(33_071) => Wrap::Clamp,
            Some(33_648) => Wrap::Mirror,
            _ => Wrap::Repeat,
        });
        let magnify = if sampler["magFilter"] == 9728 { Filter::Nearest } else { Filter::Linear };
        Some(TextureSource {
            picture,
            mapping: Mapping { uv_set, image_from_uv: image_from_uv(transform), wrap, magnify },
        })
    }
}

impl UvSets {
    /// Which of a vertex's two sets stands for the file's `set`.
    fn place(&mut self, set: usize, inputs: &mut Inputs) -> Option<usize> {
        if !self.0.contains(&set) && self.0.len() == 2 {
            inputs.warn("a map that needs a third set of texture coordinates is left out");
        } else if !self.0.contains(&set) {
            self.0.push(set);
        }
        self.0.iter().position(|&known| known == set)
    }
}

fn number(json: &Json, default: f32) -> f32 {
    json.as_f64().filter(|number| number.abs() < 1e9).map_or(default, |number| number as f32)
}

fn color(json: &Json, default: f32) -> Rgb {
    Rgb::from_fn(|channel, _| number(&json[channel], default))
}

/// The base colour's factor and texture.
fn base(given: &Json) -> (&Json, &Json) {
    match (&given["extensions"]["KHR_materials_pbrSpecularGlossiness"], &given["pbrMetallicRoughness"]) {
        (Json::Null, pbr) => (&pbr["baseColorFactor"], &pbr["baseColorTexture"]),
        (older, _) => (&older["diffuseFactor"], &older["diffuseTexture"]),
    }
}

/// All of a material but its alpha.
fn describe(given: &Json, source: &mut impl FnMut(&Json) -> Option<TextureSource>) -> Description {
    let (extensions, pbr) = (&given["extensions"], &given["pbrMetallicRoughness"]);
    let color_map = source(base(given).1);
    let workflow = match &extensions["KHR_materials_pbrSpecularGlossiness"] {
        Json::Null => {
            let map = source(&pbr["metallicRoughnessTexture"]);
            let with = |key: &str, channel| (number(&pbr[key], 1.0), map.map(|map| (map, channel)));
            Workflow::MetallicRoughness {
                metallic: with("metallicFactor", TextureChannel::Blue),
                roughness: with("roughnessFactor", TextureChannel::Green),
            }
        }
        older => Workflow::SpecularGlossiness {
            specular: color(&older["specularFactor"], 1.0),
            glossiness: number(&older["glossinessFactor"], 1.0),
            map: source(&older["specularGlossinessTexture"]),
        },
    };
    let emission_map = source(&given["emissiveTexture"]);
    let strength = number(&extensions["KHR_materials_emissive_strength"]["emissiveStrength"], 1.0);
    let map_is_missing = emission_map.is_none() && !given["emissiveTexture"].is_null();
    let (specular, coat) = (&extensions["KHR_materials_specular"], &extensions["KHR_materials_clearcoat"]);
    let glass = &extensions["KHR_materials_transmission"];
    // An index of 0 stands for an infinite one, and the formula gives the same for both.
    let ior = number(&extensions["KHR_materials_ior"]["ior"], 1.5).max(0.0);
    let reflectance =
        color(&specular["specularColorFactor"], 1.0) * ((ior - 1.0) / (ior + 1.0)) * ((ior - 1.0) / (ior + 1.0));
    let reflectance = (reflectance, source(&specular["specularColorTexture"]));
    let mut mapped = |factor: &Json, default: f32, map: &Json| (number(factor, default), source(map));
    Description {
        color: color(base(given).0, 1.0),
        color_map,
        workflow,
        normal: mapped(&given["normalTexture"]["scale"], 1.0, &given["normalTexture"]),
        occlusion: mapped(&given["occlusionTexture"]["strength"], 1.0, &given["occlusionTexture"]),
        specular: mapped(&specular["specularFactor"], 1.0, &specular["specularTexture"]),
        reflectance,
        clear_coat: mapped(&coat["clearcoatFactor"], 0.0, &coat["clearcoatTexture"]),
        clear_coat_roughness: mapped(&coat["clearcoatRoughnessFactor"], 0.0, &coat["clearcoatRoughnessTexture"]),
        clear_coat_normal: mapped(&coat["clearcoatNormalTexture"]["scale"], 1.0, &coat["clearcoatNormalTexture"]),
        transmission: mapped(&glass["transmissionFactor"], 0.0, &glass["transmissionTexture"]),
        emission: color(&given["emissiveFactor"], 0.0) * if map_is_missing { 0.0 } else { strength },
        emission_map,
        double_sided: given["doubleSided"] == true,
        ..Description::plain(false)
    }
}

/// `solid` with its alpha, times that of some vertices. `None` if nothing of it would show.
fn with_alpha(solid: &Description, given: &Json, by_alpha: f32) -> Option<Description> {
    let (factor, cutoff) = (number(&base(given).0[3], 1.0).min(1.0) * by_alpha, number(&given["alphaCutoff"], 0.5));
    let (alpha, opacity) = match given["alphaMode"].as_str() {
        Some("MASK") => (factor >= cutoff).then(|| (Alpha::mask(cutoff / factor), 1.0))?,
        Some("BLEND") => (factor > 0.0).then_some((Alpha::Blend, factor))?,
        _ => (Alpha::Ignored, 1.0),
    };
    Some(Description { alpha, transparency: 1.0 - opacity, ..solid.clone() })
}

/// KHR_texture_transform: scale, then turn, then shift.
fn image_from_uv(transform: &Json) -> Matrix2x3<f32> {
    let pair = |key: &str, default| vec2(number(&transform[key][0], default), number(&transform[key][1], default));
    let (scale, offset, angle) = (pair("scale", 1.0), pair("offset", 0.0), number(&transform["rotation"], 0.0));
    let (sine, cosine) = (sin(angle), cos(angle));
    Matrix2x3::new(cosine * scale.x, sine * scale.y, offset.x, -sine * scale.x, cosine * scale.y, offset.y)
}
