//! Holes and glass. Both are drawn through a texture's alpha, which is the fraction of a pixel that the surface covers.

use std::sync::Arc;

use crate::world::{Image, Mapping, Material, TextureMap};

/// A pixel has this many samples, so finer steps would only make more textures.
const STEPS: u8 = 16;
/// Only what a pane covers can mirror the sky, so the clearest still covers a quarter.
const MIN_STEPS: u8 = 4;

/// What the alpha in a picture means.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Alpha {
    Ignored,
    /// Levels below `cutoff` are holes, and the rest are solid.
    Mask {
        cutoff: u8,
    },
    Blend,
}

impl Alpha {
    pub fn mask(cutoff: f32) -> Self {
        Self::Mask { cutoff: (cutoff * 255.0).ceil() as u8 }
    }
}

/// How the alpha in a picture becomes that of a texture.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub struct Coverage {
    alpha: Alpha,
    steps: u8,
}

impl Coverage {
    pub fn new(alpha: Alpha, transparency: f32) -> Self {
        let clear = (transparency * f32::from(STEPS)).round() as u8;
        Self { alpha, steps: STEPS.saturating_sub(clear).max(MIN_STEPS) }
    }

    pub fn at(self, level: u8) -> f32 {
        let there = match self.alpha {
            Alpha::Ignored => 1.0,
            Alpha::Mask { cutoff } => f32::from(level >= cutoff),
            Alpha::Blend => f32::from(level) / 255.0,
        };
        there * f32::from(self.steps) / f32::from(STEPS)
    }
}

/// Makes glass of a material, by a `transparency` from 0 to 1. A map that it has must already cover that much less.
/// If it has none, `pane` gives a texture of one texel with the alpha that it is asked for.
pub fn glaze(material: Material, transparency: f32, pane: impl FnOnce(f32) -> Arc<Image>) -> Material {
    let covered = Coverage::new(Alpha::Ignored, transparency).at(u8::MAX);
    let pane = || (covered < 1.0).then(|| TextureMap { image: pane(covered), mapping: Mapping::default() });
    // What is covered only in order to mirror must add no colour, and it mirrors for the clear part too.
    let solid = ((1.0 - transparency) / covered).min(1.0);
    Material {
        base_color: material.base_color * solid,
        emission: material.emission * solid,
        clear_coat: material.clear_coat.max(Material::PANE_COAT * transparency / covered),
        base_color_map: material.base_color_map.or_else(pane),
        ..material
    }
}
