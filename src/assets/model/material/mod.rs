//! Materials as files describe them, and how they become the ones that we draw.

mod coverage;
mod texture;

use std::collections::BTreeMap;
use std::sync::Arc;

pub use self::coverage::Alpha;
use self::coverage::Coverage;
pub use self::texture::{Pictures, TextureChannel, TextureSource};
use self::texture::{SpecularFactors, TextureRecipe, metallic_roughness_of};
use crate::assets::file::Inputs;
use crate::math::Rgb;
use crate::world::{Image, Mapping, Material, TextureMap};

/// The albedo of a part that its file gives no colour.
pub const UNPAINTED: f32 = 0.6;
const MAX_EMISSION: f32 = 1000.0;

/// A material in terms that glTF and MTL share, with its pictures not yet decoded.
#[derive(Clone, Debug, PartialEq)]
pub struct Description {
    pub color: Rgb,
    pub color_map: Option<TextureSource>,
    /// How the alpha is read: that of `alpha_map`, or else that of `color_map`.
    pub alpha: Alpha,
    pub alpha_map: Option<TextureSource>,
    /// From 0 for a solid material to 1 for clear glass.
    pub transparency: f32,
    pub workflow: Workflow,
    pub specular: f32,
    pub clear_coat: f32,
    pub emission: Rgb,
    pub emission_map: Option<TextureSource>,
    pub double_sided: bool,
}

#[derive(Clone, Debug, PartialEq)]
pub enum Workflow {
    /// Each factor comes with the map that multiplies it.
    MetallicRoughness {
        metallic: (f32, Option<(TextureSource, TextureChannel)>),
        roughness: (f32, Option<(TextureSource, TextureChannel)>),
    },
    /// The map holds sRGB specular colour, and glossiness as its alpha.
    SpecularGlossiness { specular: Rgb, glossiness: f32, map: Option<TextureSource> },
}

impl Description {
    /// For triangles without a material: grey, unless their vertices have colours.
    pub fn plain(has_vertex_colors: bool) -> Self {
        Self {
            color: Rgb::repeat(if has_vertex_colors { 1.0 } else { UNPAINTED }),
            color_map: None,
            alpha: Alpha::Ignored,
            alpha_map: None,
            transparency: 0.0,
            workflow: Workflow::MetallicRoughness { metallic: (0.0, None), roughness: (0.9, None) },
            specular: 1.0,
            clear_coat: 0.0,
            emission: Rgb::zeros(),
            emission_map: None,
            double_sided: true,
        }
    }

    fn coverage(&self) -> Coverage {
        Coverage::new(self.alpha, fraction(self.transparency))
    }

    /// How each of [`Material::maps`] is made, and how it lies on the mesh.
    fn recipes(&self, inputs: &mut Inputs) -> [Option<(TextureRecipe, Mapping)>; 3] {
        // Two pictures that become one texture must lie alike.
        let mut pair = |first: Option<TextureSource>, second: Option<TextureSource>| {
            let mapping = first.or(second)?.mapping;
            if second.is_some_and(|second| second.mapping != mapping) {
                inputs.warn("two maps of one material are placed differently, and the second follows the first");
            }
            Some(([first, second].map(|source| source.map(|source| source.picture)), mapping))
        };
        let (coverage, color_map) = (self.coverage(), self.color_map);
        let color = pair(color_map, self.alpha_map).map(|(both, at)| (TextureRecipe::Color(both, coverage), at));
        let [color, metallic_roughness] = match self.workflow {
            Workflow::MetallicRoughness { metallic: (_, metallic), roughness: (_, roughness) } => {
                let channels = [roughness, metallic].map(|map| map.map_or(TextureChannel::Red, |(_, channel)| channel));
                let both = pair(roughness.map(|map| map.0), metallic.map(|map| map.0));
                [color, both.map(|(both, at)| (TextureRecipe::RoughnessAndMetallic(both, channels), at))]
            }
            Workflow::SpecularGlossiness { specular, glossiness, map } => {
                let factors = SpecularFactors::new(self.color, specular, glossiness);
                let both = pair(color_map, map);
                [
                    both.map(|(both, at)| (TextureRecipe::ColorFromSpecular(both, factors, coverage), at)),
                    both.map(|(both, at)| (TextureRecipe::MetallicFromSpecular(both, factors), at)),
                ]
            }
        };
        let opaque = Coverage::new(Alpha::Ignored, 0.0);
        let emission = self.emission_map.filter(|_| self.emission.max() > 0.0);
        [
            color,
            metallic_roughness,
            emission.map(|map| (TextureRecipe::Color([Some(map.picture), None], opaque), map.mapping)),
        ]
    }

    fn material(&self, [color_map, metallic_roughness_map, emission_map]: [Option<TextureMap>; 3]) -> Material {
        let (base_color, metallic, roughness) = match self.workflow {
            Workflow::MetallicRoughness { metallic, roughness } => (self.color, metallic.0, roughness.0),
            // The factors are in the textures.
            Workflow::SpecularGlossiness { .. } if color_map.is_some() => (Rgb::repeat(1.0), 1.0, 1.0),
            Workflow::SpecularGlossiness { specular, glossiness, .. } => {
                let (color, metallic) = metallic_roughness_of(self.color.map(fraction), specular.map(fraction));
                (color, metallic, 1.0 - glossiness)
            }
        };
        // A map usually lights a few lamps on a dark body, so without it the factor would make all of that glow.
        let glows = self.emission_map.is_none() || emission_map.is_some();
        let emission = if glows { self.emission } else { Rgb::zeros() };
        Material {
            base_color: base_color.map(fraction),
            base_color_map: color_map,
            metallic: fraction(metallic),
            roughness: fraction(roughness),
            metallic_roughness_map,
            specular: fraction(self.specular),
            clear_coat: fraction(self.clear_coat),
            emission: emission.map(|radiance| MAX_EMISSION * fraction(radiance / MAX_EMISSION)),
            emission_map,
            double_sided: self.double_sided,
        }
    }
}

/// One material for each description. Those that need the same texture share it.
pub fn bake(descriptions: &[Description], pictures: &Pictures, inputs: &mut Inputs) -> Vec<Material> {
    let recipes: Vec<_> = descriptions.iter().map(|description| description.recipes(inputs)).collect();
    let images = pictures.bake(recipes.iter().flatten().flatten().map(|(recipe, _)| *recipe).collect(), inputs);
    let map = |(recipe, mapping)| Some(TextureMap { image: images.get(&recipe)?.clone(), mapping });
    let mut panes: BTreeMap<u32, Arc<Image>> = BTreeMap::new();
    let material = |(description, recipes): (&Description, [Option<(TextureRecipe, Mapping)>; 3])| {
        let pane = |alpha: f32| panes.entry(alpha.to_bits()).or_insert_with(|| Image::of_alpha(alpha).into()).clone();
        let material = description.material(recipes.map(|recipe| recipe.and_then(map)));
        coverage::glaze(material, fraction(description.transparency), pane)
    };
    descriptions.iter().zip(recipes).map(material).collect()
}

/// From 0 to 1, whatever the file says.
pub fn fraction(value: f32) -> f32 {
    if value > 0.0 { value.min(1.0) } else { 0.0 }
}
