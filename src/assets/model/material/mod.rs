//! Materials as files describe them, and how they become the ones that we draw.

mod coverage;
mod texture;

pub use self::coverage::{Alpha, split_opaque_from_glass};
pub use self::texture::{Pictures, TextureChannel, TextureSource};
use self::texture::{SpecularFactors, TextureRecipe, metallic_roughness_of};
use crate::assets::file::Inputs;
use crate::math::Rgb;
use crate::world::{DIELECTRIC, MapKind, Mapping, Material, PerMap, TextureMap};

/// The albedo of a part that its file gives no colour.
pub const UNPAINTED: f32 = 0.6;
const MAX_EMISSION: f32 = 1000.0;

/// Beyond this a normal map's every slope is a wall.
const MAX_NORMAL_SCALE: f32 = 100.0;

/// A factor, and the map that multiplies it.
pub type Mapped<T> = (T, Option<TextureSource>);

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
    /// The rest are as in [`Material`], but that the map of `specular` has it as its alpha.
    pub normal: Mapped<f32>,
    pub occlusion: Mapped<f32>,
    pub specular: Mapped<f32>,
    pub reflectance: Mapped<Rgb>,
    pub clear_coat: Mapped<f32>,
    pub clear_coat_roughness: Mapped<f32>,
    pub clear_coat_normal: Mapped<f32>,
    pub transmission: Mapped<f32>,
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
            normal: (1.0, None),
            occlusion: (1.0, None),
            specular: (1.0, None),
            reflectance: (Rgb::repeat(DIELECTRIC), None),
            clear_coat: (0.0, None),
            clear_coat_roughness: (0.0, None),
            clear_coat_normal: (1.0, None),
            transmission: (0.0, None),
            emission: Rgb::zeros(),
            emission_map: None,
            double_sided: true,
        }
    }

    /// How each of [`Material::maps`] is made, and how it lies on the mesh.
    fn recipes(&self, inputs: &mut Inputs) -> PerMap<(TextureRecipe, Mapping)> {
        // Two pictures that become one texture must lie alike.
        let mut pair = |first: Option<TextureSource>, second: Option<TextureSource>| {
            let mapping = first.or(second)?.mapping;
            if second.is_some_and(|second| second.mapping != mapping) {
                inputs.warn("two maps of one material are placed differently, and the second follows the first");
            }
            Some(([first, second].map(|source| source.map(|source| source.picture)), mapping))
        };
        let (alpha, color_map) = (self.alpha, self.color_map);
        let color = pair(color_map, self.alpha_map).map(|(both, at)| (TextureRecipe::Color(both, alpha), at));
        let [color, metallic_roughness] = match self.workflow {
            Workflow::MetallicRoughness { metallic: (_, metallic), roughness: (_, roughness) } => {
                let channels = [roughness, metallic].map(|map| map.map_or(TextureChannel::Red, |(_, channel)| channel));
                let both = pair(roughness.map(|map| map.0), metallic.map(|map| map.0));
                [color, both.map(|(both, at)| (TextureRecipe::roughness_and_metallic(both, channels), at))]
            }
            Workflow::SpecularGlossiness { specular, glossiness, map } => {
                let factors = SpecularFactors::new(self.color, specular, glossiness);
                let both = pair(color_map, map);
                [
                    both.map(|(both, at)| (TextureRecipe::ColorFromSpecular(both, factors, alpha), at)),
                    both.map(|(both, at)| (TextureRecipe::MetallicFromSpecular(both, factors), at)),
                ]
            }
        };
        let srgb = |picture| TextureRecipe::Color([Some(picture), None], Alpha::Ignored);
        // A map whose factor is zero would cost memory and time, and change nothing.
        let single = |(factor, map): Mapped<f32>, recipe: fn(usize) -> TextureRecipe| {
            map.filter(|_| factor != 0.0).map(|map| (recipe(map.picture), map.mapping))
        };
        let of_coat = |(factor, map): Mapped<f32>| (factor * self.clear_coat.0, map);
        MapKind::ALL.map(|kind| match kind {
            MapKind::BaseColor => color,
            MapKind::MetallicRoughness => metallic_roughness,
            MapKind::Occlusion => single(self.occlusion, TextureRecipe::Linear),
            MapKind::Normal => single(self.normal, TextureRecipe::Normal),
            MapKind::Emission => single((self.emission.max(), self.emission_map), srgb),
            MapKind::Specular => single(self.specular, TextureRecipe::AlphaAsRed),
            MapKind::Reflectance => single((self.specular.0, self.reflectance.1), srgb),
            MapKind::ClearCoat => single(self.clear_coat, TextureRecipe::Linear),
            MapKind::ClearCoatRoughness => single(of_coat(self.clear_coat_roughness), TextureRecipe::Linear),
            MapKind::ClearCoatNormal => single(of_coat(self.clear_coat_normal), TextureRecipe::Normal),
            MapKind::Transmission => single(self.transmission, TextureRecipe::Linear),
        })
    }

    fn material(&self, maps: &PerMap<TextureMap>) -> Material {
        let map = |kind: MapKind| maps[kind as usize].clone();
        let (color_map, emission_map) = (map(MapKind::BaseColor), map(MapKind::Emission));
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
        let transparency = fraction(self.transparency);
        let emission = if glows { self.emission * (1.0 - transparency) } else { Rgb::zeros() };
        Material {
            base_color: base_color.map(fraction),
            base_color_map: color_map,
            metallic: fraction(metallic),
            roughness: fraction(roughness),
            metallic_roughness_map: map(MapKind::MetallicRoughness),
            normal_scale: self.normal.0.clamp(-MAX_NORMAL_SCALE, MAX_NORMAL_SCALE),
            normal_map: map(MapKind::Normal),
            occlusion_strength: fraction(self.occlusion.0),
            occlusion_map: map(MapKind::Occlusion),
            specular: fraction(self.specular.0),
            specular_map: map(MapKind::Specular),
            reflectance: self.reflectance.0.map(|channel| channel.max(0.0)),
            reflectance_map: map(MapKind::Reflectance),
            clear_coat: fraction(self.clear_coat.0),
            clear_coat_map: map(MapKind::ClearCoat),
            clear_coat_roughness: fraction(self.clear_coat_roughness.0),
            clear_coat_roughness_map: map(MapKind::ClearCoatRoughness),
            clear_coat_normal_scale: self.clear_coat_normal.0.clamp(-MAX_NORMAL_SCALE, MAX_NORMAL_SCALE),
            clear_coat_normal_map: map(MapKind::ClearCoatNormal),
            transmission: fraction(self.transmission.0),
            transmission_map: map(MapKind::Transmission),
            transparency,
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
    let maps = recipes.into_iter().map(|recipes| recipes.map(|recipe| recipe.and_then(map)));
    descriptions.iter().zip(maps).map(|(description, maps)| description.material(&maps)).collect()
}

/// From 0 to 1, whatever the file says.
pub fn fraction(value: f32) -> f32 {
    if value > 0.0 { value.min(1.0) } else { 0.0 }
}
