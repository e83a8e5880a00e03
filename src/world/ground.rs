//! The ground: its shape, what it is made of, and what lies on it.

use std::sync::Arc;

use super::{Breeze, Deposit, HeightField, Saltation, Terrain, Track};
use crate::math::{Rgb, Vec2};

#[derive(Clone)]
pub struct Ground {
    pub terrain: Arc<Terrain>,
    pub surface: Surface,
    /// The mean albedo when dry.
    pub color: Rgb,
    /// Wetness runs from 0 to 1.
    pub wetness: f32,
    /// Multiplies the number of stones and shrubs that stand on dirt.
    pub scrub: f32,
    pub ripples: Option<Ripples>,
    pub puddles: Vec<Puddle>,
    pub roads: Vec<Arc<Road>>,
    pub tracks: Vec<Track>,
    pub splashes: Vec<Splash>,
    pub saltation: Option<Saltation>,
    pub breeze: Breeze,
    pub deposit: Option<Deposit>,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Surface {
    Sand,
    #[default]
    Dirt,
    Asphalt,
    /// Plain Lambertian.
    Matte,
}

/// A tile of wind ripples, which repeats over the sand.
#[derive(Clone)]
pub struct Ripples {
    /// Square, a power of two wide, with the wind along its +x.
    pub tile: Arc<HeightField>,
    /// The unit vector that the tile's +x lies along.
    pub downwind: Vec2,
    pub levels: RippleLevels,
    /// The quadrilaterals along a tile of dunes, which is drawn finer than it is simulated. Other terrain has its
    /// cells.
    pub dune_quads: Option<usize>,
}

/// How sand chooses among the ripples' ever coarser normal maps.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum RippleLevels {
    /// It reads only the finest.
    Finest,
    /// Each pixel blends the two that suit it.
    ByPixel,
    /// Each quadrilateral of the terrain takes one, which may be `shown` in false colour.
    ByQuad { shown: bool },
}

/// A strip of dirt that traffic has worn smooth.
#[derive(Clone, Debug, PartialEq)]
pub struct Road {
    /// A point every metre or two.
    pub center_line: Vec<Vec2>,
    pub width_m: f32,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Puddle {
    pub center: Vec2,
    pub radius_m: f32,
}

/// Where a wheel struck water.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Splash {
    pub center: Vec2,
    pub age_s: f32,
    /// About 1 for a car at speed.
    pub strength: f32,
    /// Where the middle of its spray comes down, and how far round that.
    pub landing: Vec2,
    pub scatter_m: f32,
    /// How wet the ground still is there, from 0 to 1.
    pub wetness: f32,
}
