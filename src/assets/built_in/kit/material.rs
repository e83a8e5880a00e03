//! What the built-in vehicles are made of.

use crate::math::{Rgb, vec3};
use crate::world::Material;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum MaterialKind {
    /// The scene's colour: under lacquer, flat, and woven.
    Paint,
    FlatPaint,
    Canvas,
    /// A darker shade of the flat paint.
    Camouflage,
    White,
    Black,
    Red,
    /// Unpainted plastic.
    Trim,
    /// Gaps, hollows and the cabin.
    Void,
    Chassis,
    Rubber,
    /// The floor of a tread's grooves.
    Groove,
    Steel,
    Alloy,
    Chrome,
    Foil,
    Glass,
    SolarCell,
    Lens,
    RunningLight,
    TailLight,
    Amber,
}

/// The fraction of what lies behind it that tinted glass hides. Road rules let a windscreen hide no more.
const TINT: f32 = 0.3;

impl MaterialKind {
    pub fn build(self, paint: Rgb) -> Material {
        let grey = Rgb::repeat;
        let (base_color, metallic, roughness, clear_coat) = match self {
            Self::Paint => (paint, 0.15, 0.4, 1.0),
            Self::FlatPaint => (paint, 0.0, 0.58, 0.0),
            Self::Canvas => (paint.lerp(&vec3(0.13, 0.115, 0.07), 0.92), 0.0, 0.8, 0.0),
            Self::Camouflage => (paint.component_mul(&vec3(0.42, 0.38, 0.36)), 0.0, 0.58, 0.0),
            Self::White => (vec3(0.6, 0.59, 0.56), 0.0, 0.4, 1.0),
            Self::Black => (grey(0.012), 0.0, 0.4, 1.0),
            Self::Red => (vec3(0.5, 0.02, 0.012), 0.0, 0.5, 0.0),
            Self::Trim => (grey(0.022), 0.0, 0.52, 0.0),
            Self::Void => (grey(0.008), 0.0, 1.0, 0.0),
            Self::Chassis => (grey(0.02), 0.0, 0.7, 0.0),
            Self::Rubber => (grey(0.02), 0.0, 0.68, 0.0),
            Self::Groove => (grey(0.008), 0.0, 0.9, 0.0),
            Self::Steel => (vec3(0.13, 0.125, 0.12), 0.8, 0.45, 0.0),
            Self::Alloy => (vec3(0.34, 0.335, 0.33), 1.0, 0.4, 0.0),
            Self::Chrome => (grey(0.8), 1.0, 0.14, 0.0),
            Self::Foil => (vec3(0.85, 0.55, 0.16), 1.0, 0.33, 0.0),
            Self::Glass => (vec3(0.004, 0.006, 0.006), 0.0, 0.1, Material::PANE_COAT),
            Self::SolarCell => (vec3(0.008, 0.014, 0.06), 0.3, 0.3, 1.0),
            Self::Lens => (vec3(0.7, 0.72, 0.74), 0.9, 0.22, 1.0),
            Self::RunningLight => (grey(0.7), 0.0, 0.3, 1.0),
            Self::TailLight => (vec3(0.13, 0.003, 0.003), 0.6, 0.25, 1.0),
            Self::Amber => (vec3(0.6, 0.19, 0.01), 0.3, 0.3, 1.0),
        };
        let emission = match self {
            Self::RunningLight => vec3(1.1, 1.15, 1.25),
            Self::TailLight => vec3(0.05, 0.001, 0.0006),
            _ => Rgb::zeros(),
        };
        let transparency = if self == Self::Glass { 1.0 - TINT } else { 0.0 };
        // Pigment in lacquer has no surface of its own to shine.
        let specular = if clear_coat > 0.0 { 0.0 } else { 1.0 };
        Material { metallic, roughness, specular, clear_coat, transparency, emission, ..Material::matte(base_color) }
    }

    /// How much dust it holds, against paint.
    pub fn hold(self) -> f32 {
        match self {
            Self::Void => 0.1,
            Self::Glass => 0.25,
            Self::Lens | Self::RunningLight | Self::TailLight => 0.4,
            Self::Groove => 0.55,
            Self::Rubber => 0.6,
            Self::Trim => 0.85,
            _ => 1.0,
        }
    }
}
