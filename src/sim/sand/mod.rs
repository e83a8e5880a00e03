//! The shape of the ground: flat, a height map, or dunes and ripples that the wind has formed.
//!
//! `saltation` and `flux` step a `bed`; `history` gives it at any step; `dunes` and `ripples` put it into metres, and
//! `relief` makes any shape uneven.

mod bed;
mod brink;
mod dunes;
mod filter;
mod flux;
mod history;
mod lapse;
mod relief;
mod ripples;
mod saltation;
#[cfg(test)]
mod tests;

use std::sync::Arc;

use dunes::{DuneField, DuneModel};
use flux::{Flux, Regime};
use lapse::Lapse;
use relief::Unevenness;
use ripples::RippleField;
use saltation::{Hops, Saltation};

use super::Store;
use crate::math::{Vec2, along_bearing, parallel};
use crate::scene::{DuneForm, Scene, Shape};
use crate::world::{GradedStrip, Grading, HeightField, RippleLevels, Ripples, Road, Surface, Terrain};

/// The fraction of the unevenness that is left on a road.
const LEFT_ON_ROADS: f32 = 0.15;
/// The height of an uneven plain's far hills, over its relief.
const HILLS: f32 = 70.0;

pub struct Landscape {
    terrain: Lapse<Terrain>,
    ripples: Option<Lapse<HeightField>>,
    downwind: Vec2,
    levels: RippleLevels,
    dune_quads: Option<usize>,
}

impl Landscape {
    pub fn new(scene: &Scene, store: &dyn Store) -> Self {
        // Sand takes years to follow a wind that turns within a shot, so the bearing at time zero holds.
        let downwind = -along_bearing(scene.wind.from_deg.at(0.0));
        let has_ripples = scene.terrain.surface == Surface::Sand && scene.ripples.enabled;
        let (terrain, ripples) =
            parallel::join(|| terrain(scene, downwind, store), || has_ripples.then(|| ripples(scene, store)));
        let dune_quads = (scene.terrain.shape == Shape::Dunes).then_some(scene.dunes.grid);
        Self { terrain, ripples, downwind, levels: scene.ripples.levels, dune_quads }
    }

    /// Makes a plain uneven, if the scene asks for that, but for its roads and its puddles.
    pub fn graded(self, scene: &Scene, roads: &[Arc<Road>]) -> Self {
        let Some(unevenness) = Unevenness::of(scene).filter(|_| scene.terrain.shape == Shape::Flat) else {
            return self;
        };
        let strips = roads.iter().flat_map(|road| {
            let half_width_m = road.width_m / 2.0;
            road.center_line.windows(2).map(move |at| GradedStrip {
                ends: [at[0], at[1]],
                half_width_m,
                left: LEFT_ON_ROADS,
            })
        });
        let pools = scene.puddles.iter().map(|at| GradedStrip {
            ends: [at.position; 2],
            half_width_m: 1.3 * at.radius_m,
            left: 0.0,
        });
        let terrain =
            Terrain::uneven(unevenness.plain(), Grading::new(strips.chain(pools)), HILLS * scene.terrain.relief_m);
        Self { terrain: Lapse::Still(Arc::new(terrain)), ..self }
    }

    /// The same `Arc` as long as the ground stays the same, so that callers can keep what they work out from it.
    pub fn terrain_at(&self, time_s: f64) -> Arc<Terrain> {
        self.terrain.at(time_s)
    }

    pub fn ripples_at(&self, time_s: f64) -> Option<Ripples> {
        let tile = self.ripples.as_ref()?.at(time_s);
        Some(Ripples { tile, downwind: self.downwind, levels: self.levels, dune_quads: self.dune_quads })
    }
}

fn terrain(scene: &Scene, downwind: Vec2, store: &dyn Store) -> Lapse<Terrain> {
    let unevenness = Unevenness::of(scene);
    if scene.terrain.shape != Shape::Dunes {
        let map = scene.terrain.height_field().map(|map| unevenness.map_or(map.clone(), |uneven| uneven.on_map(&map)));
        let terrain = map.map_or(Terrain::flat(), |map| Terrain::placed(map, scene.terrain.center_m));
        return Lapse::Still(Arc::new(terrain));
    }
    let (dunes, seed) = (&scene.dunes, scene.seed);
    let flux = |regime| DuneModel::Flux(Flux { regime, size: dunes.grid, seed });
    let model = match dunes.form {
        DuneForm::Transverse => flux(Regime::Transverse),
        DuneForm::Barchan => flux(Regime::Barchan),
        DuneForm::Linear => flux(Regime::Linear),
        DuneForm::Nishimori => DuneModel::Nishimori(Saltation {
            hops: Hops::BySlope { transport_gain: dunes.transport_gain },
            hop_length: dunes.hop,
            hop_gain: dunes.hop_gain,
            transport: dunes.transport,
            creep: dunes.creep,
            size: dunes.grid,
            seed,
        }),
    };
    let steps = dunes.steps.clone().unwrap_or(model.mature_steps().into());
    let field = DuneField::new(model, dunes.height_m, steps.range(), store);
    Lapse::new(steps, move |steps| {
        Terrain::tiled(&unevenness.into_iter().fold(field.tile(steps), |tile, uneven| uneven.on_dunes(tile)), downwind)
    })
}

fn ripples(scene: &Scene, store: &dyn Store) -> Lapse<HeightField> {
    let ripples = &scene.ripples;
    let model = Saltation {
        hops: Hops::ByHeight,
        hop_length: ripples.hop,
        hop_gain: ripples.hop_gain,
        transport: ripples.transport,
        creep: ripples.creep,
        size: ripples.grid,
        seed: scene.seed,
    };
    let field = RippleField::new(model, ripples.wavelength_m, ripples.height_m, ripples.steps.range(), store);
    Lapse::new(ripples.steps.clone(), move |steps| field.tile(steps))
}
