//! What the air does along the ground: it blows sand, bends plants and lays dust.

use std::sync::Arc;

use super::HeightMap;
use crate::math::{Vec2, lerp};

/// Sand that the wind drives over the ground.
#[derive(Clone)]
pub struct Saltation {
    /// The mean optical depth of its layer, straight down. It is 0 in a lull.
    pub optical_depth: f32,
    /// The unit vector that its streamers lie along, and how far they have come.
    pub downwind: Vec2,
    pub travel_m: f32,
    /// Rising ages from 0, each with the sand that has since crossed a metre of ground, in kilograms.
    pub drifted: Vec<(f32, f32)>,
}

impl Saltation {
    pub fn drifted_kg_m(&self, age_s: f32) -> f32 {
        let next = self.drifted.partition_point(|(age, _)| *age <= age_s).clamp(1, self.drifted.len() - 1);
        let ((from_s, from), (to_s, to)) = (self.drifted[next - 1], self.drifted[next]);
        lerp(from, to, ((age_s - from_s) / (to_s - from_s)).clamp(0.0, 1.0))
    }
}

/// The air at the height of grass.
#[derive(Clone, Default)]
pub struct Breeze {
    pub wind: Vec2,
    pub gusts: Vec<Gust>,
}

/// A patch of a vehicle's wake.
#[derive(Clone, Copy)]
pub struct Gust {
    pub center: Vec2,
    pub radius_m: f32,
    /// At its centre. It falls to nothing at its radius.
    pub velocity: Vec2,
}

/// The dust that has settled on the ground near the camera.
#[derive(Clone)]
pub struct Deposit {
    /// Where the map's first point lies.
    pub corner: Vec2,
    /// Its "heights" are the film's optical depth, which is 0 along its edges.
    pub optical_depths: Arc<HeightMap>,
}
