//! What meshes are made of.

use super::TextureMap;
use crate::math::{Rgb, Vec2};

/// What a dielectric of index 1.5 mirrors head on.
pub const DIELECTRIC: f32 = 0.04;

/// glTF's metallic-roughness model, with its extensions for specular, clear coat and thin-walled transmission.
///
/// Each map multiplies its factor, by the channel that glTF gives it unless that is said.
#[derive(Clone, Debug, PartialEq)]
pub struct Material {
    pub base_color: Rgb,
    /// Its alpha is the fraction of a pixel that the surface covers.
    pub base_color_map: Option<TextureMap>,
    pub metallic: f32,
    pub roughness: f32,
    /// The map's green multiplies `roughness`, and its blue `metallic`.
    pub metallic_roughness_map: Option<TextureMap>,
    /// Scales the first two of the map's channels, which hold vectors from -1 to 1 in the tangent frame.
    pub normal_scale: f32,
    pub normal_map: Option<TextureMap>,
    pub occlusion_strength: f32,
    pub occlusion_map: Option<TextureMap>,
    /// Scales what the dielectric part mirrors. At 0 that part is Lambertian. The map has it in red.
    pub specular: f32,
    pub specular_map: Option<TextureMap>,
    /// What the dielectric part mirrors head on, before `specular`. With its map it is cut off at 1.
    pub reflectance: Rgb,
    pub reflectance_map: Option<TextureMap>,
    /// How strongly it mirrors over whatever lies below: 1 for car paint.
    pub clear_coat: f32,
    pub clear_coat_map: Option<TextureMap>,
    pub clear_coat_roughness: f32,
    pub clear_coat_roughness_map: Option<TextureMap>,
    pub clear_coat_normal_scale: f32,
    pub clear_coat_normal_map: Option<TextureMap>,
    /// The fraction of the diffuse lobe that goes straight through instead, tinted by the base colour.
    pub transmission: f32,
    pub transmission_map: Option<TextureMap>,
    /// The fraction of the base that is clear glass, whatever its colour and metal. That part still mirrors.
    pub transparency: f32,
    /// Radiance.
    pub emission: Rgb,
    pub emission_map: Option<TextureMap>,
    /// Whether the camera sees the backs of its triangles. They cast shadows either way.
    pub double_sided: bool,
}

/// What each of a material's maps is for. A normal map comes after the roughness that it adds to.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum MapKind {
    BaseColor,
    MetallicRoughness,
    Occlusion,
    Normal,
    Emission,
    Specular,
    Reflectance,
    ClearCoat,
    ClearCoatRoughness,
    ClearCoatNormal,
    Transmission,
}

impl MapKind {
    pub const ALL: [Self; 11] = [
        Self::BaseColor,
        Self::MetallicRoughness,
        Self::Occlusion,
        Self::Normal,
        Self::Emission,
        Self::Specular,
        Self::Reflectance,
        Self::ClearCoat,
        Self::ClearCoatRoughness,
        Self::ClearCoatNormal,
        Self::Transmission,
    ];
}

/// One thing for each of [`MapKind::ALL`].
pub type PerMap<T> = [Option<T>; MapKind::ALL.len()];

impl Material {
    /// The clear coat of a pane of glass, whose two faces both mirror.
    pub const PANE_COAT: f32 = 1.6;

    pub fn matte(base_color: Rgb) -> Self {
        Self {
            base_color,
            base_color_map: None,
            metallic: 0.0,
            roughness: 0.9,
            metallic_roughness_map: None,
            normal_scale: 1.0,
            normal_map: None,
            occlusion_strength: 1.0,
            occlusion_map: None,
            specular: 1.0,
            specular_map: None,
            reflectance: Rgb::repeat(DIELECTRIC),
            reflectance_map: None,
            clear_coat: 0.0,
            clear_coat_map: None,
            clear_coat_roughness: 0.0,
            clear_coat_roughness_map: None,
            clear_coat_normal_scale: 1.0,
            clear_coat_normal_map: None,
            transmission: 0.0,
            transmission_map: None,
            transparency: 0.0,
            emission: Rgb::zeros(),
            emission_map: None,
            double_sided: true,
        }
    }

    #[inline]
    pub fn map(&self, kind: MapKind) -> Option<&TextureMap> {
        match kind {
            MapKind::BaseColor => &self.base_color_map,
            MapKind::MetallicRoughness => &self.metallic_roughness_map,
            MapKind::Occlusion => &self.occlusion_map,
            MapKind::Normal => &self.normal_map,
            MapKind::Emission => &self.emission_map,
            MapKind::Specular => &self.specular_map,
            MapKind::Reflectance => &self.reflectance_map,
            MapKind::ClearCoat => &self.clear_coat_map,
            MapKind::ClearCoatRoughness => &self.clear_coat_roughness_map,
            MapKind::ClearCoatNormal => &self.clear_coat_normal_map,
            MapKind::Transmission => &self.transmission_map,
        }
        .as_ref()
    }

    pub fn maps(&self) -> PerMap<&TextureMap> {
        MapKind::ALL.map(|kind| self.map(kind))
    }

    /// Whether light may pass through the surface itself, and not only through its holes.
    #[inline(always)]
    pub fn transmits(&self) -> bool {
        self.transmission + self.transparency > 0.0
    }

    /// The fraction of light that the surface stops at both sets of texture coordinates, by the nearest texel.
    pub fn opacity_at(&self, uv: [Vec2; 2]) -> f32 {
        self.base_color_map.as_ref().map_or(1.0, |map| map.nearest(uv)[3]) * (1.0 - self.transmittance_at(uv).mean())
    }

    /// The fraction of each colour that goes through where there is no hole, before Fresnel's loss.
    pub fn transmittance_at(&self, uv: [Vec2; 2]) -> Rgb {
        if self.transmission == 0.0 {
            return Rgb::repeat(self.transparency);
        }
        let factor = |kind, channel: usize| self.map(kind).map_or(1.0, |map| map.nearest(uv)[channel]);
        let dielectric = 1.0 - self.metallic * factor(MapKind::MetallicRoughness, 2);
        let tinted = self.transmission * factor(MapKind::Transmission, 0) * dielectric * self.albedo_at(uv);
        (tinted * (1.0 - self.transparency)).add_scalar(self.transparency)
    }

    /// The base colour at both sets of texture coordinates, by the nearest texel.
    pub fn albedo_at(&self, uv: [Vec2; 2]) -> Rgb {
        let [red, green, blue, _] = self.base_color_map.as_ref().map_or([1.0; 4], |map| map.nearest(uv));
        self.base_color.component_mul(&Rgb::new(red, green, blue))
    }
}
