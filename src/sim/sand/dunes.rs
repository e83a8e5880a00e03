//! A tile of dunes in metres, at any step of their formation.

use super::bed::Bed;
use super::brink::refined;
use super::flux::{Flux, Regime};
use super::history::History;
use super::saltation::Saltation;
use crate::math::parallel;
use crate::sim::Store;
use crate::world::HeightField;

/// The drawn grid is up to four times as fine as the bed, while it stays within this size.
const MAX_DRAWN_GRID: usize = 1024;
/// A bed with less relief than this, in cells, has no dunes yet, and is not blown up to their height.
const MIN_RELIEF: f32 = 4.0;
/// Nishimori and Ouchi's heights have no unit. This gives their lee sides about the angle of repose.
const NISHIMORI_CELLS_PER_UNIT: f32 = 0.4;

#[derive(Clone, Copy, Debug)]
pub enum DuneModel {
    Flux(Flux),
    Nishimori(Saltation),
}

impl DuneModel {
    /// The steps after which the dunes are fully formed.
    pub fn mature_steps(&self) -> f32 {
        match self {
            Self::Flux(Flux { regime: Regime::Transverse, .. }) => 2000.0,
            Self::Flux(Flux { regime: Regime::Barchan, .. }) => 800.0,
            Self::Flux(Flux { regime: Regime::Linear, .. }) => 2500.0,
            Self::Nishimori(_) => 1000.0,
        }
    }

    /// The surface that is drawn, with the mean wind along y and heights in cells of `bed`.
    fn surface(&self, bed: Bed) -> Bed {
        let doublings = (MAX_DRAWN_GRID / bed.size()).clamp(1, 4).ilog2();
        match self {
            Self::Flux(Flux { regime: Regime::Linear, .. }) => refined(bed.transposed(), doublings),
            Self::Flux(_) => refined(bed, doublings),
            Self::Nishimori(_) => refined(bed.map(|height| height * NISHIMORI_CELLS_PER_UNIT), doublings),
        }
    }
}

pub struct DuneField {
    model: DuneModel,
    history: History,
    /// The surface after the last step, which sets the scale and is often the only one that is asked for.
    last_surface: Bed,
    /// One scale serves lengths and heights, so that slopes are kept.
    metres_per_cell: f32,
    width_m: f32,
    /// The height, in cells, that lies at z = 0.
    floor: f32,
}

impl DuneField {
    /// Dunes for the range `steps`, at whose end the highest crest stands `height_m` above the lowest trough.
    pub fn new(model: DuneModel, height_m: f32, steps: (f32, f32), store: &dyn Store) -> Self {
        let (history, min_relief) = match model {
            DuneModel::Flux(flux) => (History::new(flux, steps, store), MIN_RELIEF),
            DuneModel::Nishimori(saltation) => (History::new(saltation, steps, store), MIN_RELIEF / 2.0),
        };
        let bed = history.heights(history.last_step());
        let (cells, last_surface) = (bed.size() as f32, model.surface(bed));
        let (floor, top) = last_surface.range();
        let metres_per_cell = height_m / (top - floor).max(min_relief);
        Self { model, history, last_surface, metres_per_cell, width_m: cells * metres_per_cell, floor }
    }

    /// The tile after `steps`, with the mean wind along its +x.
    pub fn tile(&self, steps: f32) -> HeightField {
        let earlier = (steps < self.history.last_step()).then(|| self.model.surface(self.history.heights(steps)));
        let surface = earlier.as_ref().unwrap_or(&self.last_surface);
        let size = surface.size();
        // The surface has the wind along its y, so each of its lines is a row.
        let mut heights_m = vec![0.0; size * size];
        parallel::each(heights_m.chunks_mut(size).enumerate(), |(row, heights_m)| {
            for (height_m, height) in heights_m.iter_mut().zip(surface.line(row)) {
                *height_m = (height - self.floor) * self.metres_per_cell;
            }
        });
        HeightField { columns: size, rows: size, cell_m: self.width_m / size as f32, heights_m }
    }
}
