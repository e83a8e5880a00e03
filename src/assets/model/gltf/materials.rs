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
use crate::math::{Rgb, Vec2, cos, sin, vec2};
use crate::world::{Filter, Mapping, Wrap};

/// Vertex alpha and a transmission map act on whole triangles, in this many steps. Each step costs a texture.
const STEPS: f32 = 4.0;
/// The corners' weights at the points of a triangle where a transmission map is read.
const PROBES: [[f32; 3]; 4] = [[1.0 / 3.0; 3], [0.7, 0.15, 0.15], [0.15, 0.7, 0.15], [0.15, 0.15, 0.7]];

type Lookup = Box<dyn Fn(Vec2) -> f32>;

pub struct Materials<'a> {
    json: &'a Json,
    buffers: &'a Buffers<'a>,
    /// The place among the model's pictures of each image that has been tried.
    pictures: BTreeMap<usize, Option<usize>>,
    /// The transmission map that was used last, decoded.
    transmission: Option<(TextureSource, Option<Lookup>)>,
}

/// The file's numbers for the sets of texture coordinates that one material reads.
#[derive(Default)]
struct UvSets(Vec<usize>);

impl<'a> Materials<'a> {
    pub fn new(json: &'a Json, buffers: &'a Buffers<'a>) -> Self {
        Self { json, buffers, pictures: BTreeMap::new(), transmission: None }
    }

    /// Gives a primitive its materials, colours and texture coordinates, and drops the triangles that would not show.
    pub fn dress(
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
        let map = source(&given["extensions"]["KHR_materials_transmission"]["transmissionTexture"]);
        for (place, set) in sets.0.into_iter().enumerate() {
            let given = geometry.attribute(&format!("TEXCOORD_{set}"), 0.0)?;
            geometry.patch.uvs[place] = given.iter().map(|&[u, v]| vec2(u as f32, v as f32)).collect();
        }
        for (key, what) in [("normalTexture", "normal"), ("occlusionTexture", "occlusion")] {
            if !given[key].is_null() {
                inputs.warn(format!("{what} maps are not drawn"));
            }
        }
        if let Some(map) = map.filter(|map| self.transmission.as_ref().is_none_or(|(last, _)| last != map)) {
            self.transmission = Some((map, builder.pictures.red_of(map, inputs).map(|red| Box::new(red) as Lookup)));
        }
        let lookup = map.and(self.transmission.as_ref()).and_then(|(map, red)| Some((map.mapping, red.as_ref()?)));

        let (patch, mut places) = (&mut geometry.patch, BTreeMap::new());
        for (corners, _) in std::mem::take(&mut patch.triangles) {
            let alpha = corners.iter().map(|&at| colors.get(at as usize).map_or(1.0, |color| color[3] as f32));
            let transmission = lookup.map_or(1.0, |(mapping, red)| {
                let [a, b, c] =
                    corners.map(|corner| mapping.locate(&patch.vertex(corner as usize, FilePoint::zeros())));
                PROBES.iter().map(|[x, y, z]| red(a * *x + b * *y + c * *z)).sum::<f32>() / PROBES.len() as f32
            });
            let steps = [alpha.sum::<f32>() / 3.0, transmission].map(|factor| (fraction(factor) * STEPS).round() as u8);
            if let Entry::Vacant(place) = places.entry(steps) {
                let description = with_coverage(&solid, given, steps.map(|step| f32::from(step) / STEPS));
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

/// All of a material but its alpha and transmission.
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
    Description {
        color: color(base(given).0, 1.0),
        color_map,
        workflow,
        specular: number(&extensions["KHR_materials_specular"]["specularFactor"], 1.0),
        clear_coat: number(&extensions["KHR_materials_clearcoat"]["clearcoatFactor"], 0.0),
        emission: color(&given["emissiveFactor"], 0.0) * if map_is_missing { 0.0 } else { strength },
        emission_map,
        double_sided: given["doubleSided"] == true,
        ..Description::plain(false)
    }
}

/// `solid` with its alpha and its transmission, each times a factor. `None` if nothing of it would show.
fn with_coverage(solid: &Description, given: &Json, [by_alpha, by_transmission]: [f32; 2]) -> Option<Description> {
    let (factor, cutoff) = (number(&base(given).0[3], 1.0).min(1.0) * by_alpha, number(&given["alphaCutoff"], 0.5));
    let (alpha, opacity) = match given["alphaMode"].as_str() {
        Some("MASK") => (factor >= cutoff).then(|| (Alpha::mask(cutoff / factor), 1.0))?,
        Some("BLEND") => (factor > 0.0).then_some((Alpha::Blend, factor))?,
        _ => (Alpha::Ignored, 1.0),
    };
    // Coverage cannot tint what lies behind, so only the grey in the base colour passes. The rest stays on the surface.
    let transmission = number(&given["extensions"]["KHR_materials_transmission"]["transmissionFactor"], 0.0);
    let passed = fraction(transmission) * by_transmission * fraction(solid.color.min());
    let transparency = 1.0 - opacity * (1.0 - passed);
    Some(Description { color: solid.color.add_scalar(-passed), alpha, transparency, ..solid.clone() })
}

/// KHR_texture_transform: scale, then turn, then shift.
fn image_from_uv(transform: &Json) -> Matrix2x3<f32> {
    let pair = |key: &str, default| vec2(number(&transform[key][0], default), number(&transform[key][1], default));
    let (scale, offset, angle) = (pair("scale", 1.0), pair("offset", 0.0), number(&transform["rotation"], 0.0));
    let (sine, cosine) = (sin(angle), cos(angle));
    Matrix2x3::new(cosine * scale.x, sine * scale.y, offset.x, -sine * scale.x, cosine * scale.y, offset.y)
}
