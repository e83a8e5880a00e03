//! Detail below the size of a puff, down to the pixel.
//!
//! The splatter gives the puffs' smooth density, slab by slab. Noise at the air's rest positions then gathers that into
//! billows and sheets with the same mean, at a cost that follows the pixels and not the particles. Simulated particles
//! alone would need tens of millions for the same sharpness, and strands drawn for each puff average out to wool.
//!
//! Each step runs as coarsely as it can: light and flow at `nodes`, `noise`, `shaping` and `shading` at `samples`,
//! and edges and `fine` octaves at `pixels`.

mod cellular;
mod fine;
mod nodes;
mod noise;
mod pixels;
mod rest_grid;
mod rest_map;
mod samples;
mod shading;
mod shaping;
#[cfg(test)]
mod tests;

use self::noise::Turbulence;
use self::rest_grid::RestGrids;
pub use self::samples::{SAMPLE_LEVEL, Samples};
use crate::math::Rgb;
use crate::render::camera::View;
use crate::render::light::Lighting;
use crate::render::light::medium::PuffShader;
use crate::world::{Medium, REST_LEVELS, World};

/// What shapes and lights the textured media of one frame.
pub struct Detail<'a> {
    world: &'a World,
    view: &'a View,
    /// The view as the shutter opens and as it closes.
    shutter: [View; 2],
    lighting: &'a Lighting,
    shader: PuffShader<'a>,
    rest: RestGrids,
    layers: Vec<NoiseLayer>,
    /// Lends its octaves to the pixels of all levels.
    fine: Turbulence,
    /// For dust that the grids do not reach.
    anisotropy: f32,
    albedo: Rgb,
}

/// The noise of one level of rest positions.
struct NoiseLayer {
    level: usize,
    turbulence: Turbulence,
}

impl<'a> Detail<'a> {
    pub fn new(
        world: &'a World,
        media: &[&Medium],
        view: &'a View,
        lighting: &'a Lighting,
        shader: PuffShader<'a>,
    ) -> Self {
        let layer = |level: usize| {
            let rest = media.iter().flat_map(|medium| &medium.puffs.rest).find(|rest| rest.level == level)?;
            Some(NoiseLayer { level, turbulence: Turbulence::new(level, rest.epoch) })
        };
        Self {
            world,
            view,
            shutter: [view.at(-1.0), view.at(1.0)],
            lighting,
            shader,
            rest: RestGrids::new(media, view.budget.volume.relaxing_rounds),
            layers: (0..REST_LEVELS).filter_map(layer).collect(),
            fine: Turbulence::new(REST_LEVELS, 0),
            anisotropy: media.first().map_or(0.0, |medium| medium.anisotropy),
            albedo: media.first().map_or(Rgb::zeros(), |medium| medium.albedo),
        }
    }
}
