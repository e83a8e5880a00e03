//! What is asked of the renderer, and what it hands back.

use std::collections::BTreeMap;

use super::{ColorSpace, Pass};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Quality {
    Draft,
    Final,
    Best,
}

/// How dust and smoke are drawn.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Style {
    Volume,
    Points { blending: Blending },
    Billboards { cards: Cards },
    Density { tong_accumulation: bool },
    Voxels,
    Octree { wireframe: bool },
}

/// What points do to the light from behind them.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Blending {
    Absorbing,
    /// Nothing: they only add their own, and cast no shadow.
    Additive,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Cards {
    /// Several clouds, which turn, and fade into solid things.
    Fractal,
    /// One upright round puff, which solid things cut off sharply.
    Plain,
}

/// Carr and Geyer's voxel, and the smallest cell of their octree.
pub const VOXEL_M: f32 = 0.5;
pub const LEAF_M: f32 = 0.25;

#[derive(Clone, Debug, PartialEq)]
pub struct RenderSettings {
    pub width: usize,
    pub height: usize,
    pub quality: Quality,
    pub style: Style,
    /// Whether to keep linear radiance beside the picture for display.
    pub linear: bool,
    /// Whether to keep the picture for display in sixteen bits too.
    pub master: bool,
    /// Of that radiance, and of the passes that hold colours.
    pub color_space: ColorSpace,
    pub passes: Vec<Pass>,
}

/// A finished frame. Every array runs row by row from the top.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Picture {
    pub width: usize,
    pub height: usize,
    /// Three sRGB bytes a pixel, after exposure, glare, the tone map and dither.
    pub display: Vec<u8>,
    /// The same in sixteen bits and without dither, if it was asked for.
    pub master: Option<Vec<u16>>,
    /// Radiance before exposure, if it was asked for.
    pub linear: Option<[Vec<f32>; 3]>,
    /// A plane for each channel of each pass that was asked for.
    pub passes: BTreeMap<Pass, Vec<Vec<f32>>>,
    /// For each of the world's bodies, the mean opacity of the dust over its visible pixels; `None` if it has none.
    pub hidden_by_dust: Vec<Option<f32>>,
}
