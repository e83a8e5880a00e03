//! The unevenness of open ground: swells, hummocks and silt pans, from 20 m down to a grid's cell.
//!
//! A coarse grid of noise is refined by cubic B-spline subdivision, and each finer grid gets noise of its own.

use std::sync::Arc;

use crate::math::{Random, Stream, hash, lerp, parallel, pow, smoothstep};
use crate::scene::Scene;
use crate::world::{Edges, HeightField, Surface};

/// The tile of a plain.
const SIZE: usize = 1024;
const CELL_M: f32 = 0.125;
/// A height map is refined towards this cell, while it stays within this many points.
const MAP_CELL_M: f32 = 0.3;
const MAX_MAP_POINTS: usize = 2100 * 2100;
/// The cell of the strongest noise, whose features are about 10 m long.
const STRONGEST_M: f32 = 4.0;
/// `terrain.relief` is this many standard deviations of the height.
const DEVIATIONS: f32 = 3.0;
/// No sand lies unevenly on a slope between these, which is a slip face.
const SLIPPING: (f32, f32) = (0.3, 0.5);

#[derive(Clone, Copy)]
pub struct Unevenness {
    relief_m: f32,
    /// Heights go with this power of their features' length: wind smooths sand, and water cuts dirt.
    smoothness: f32,
    /// How much of the finer noise is hummocks, which gather round plants.
    hummocks: f32,
    key: u32,
}

impl Unevenness {
    pub fn of(scene: &Scene) -> Option<Self> {
        let (smoothness, hummocks) = match scene.terrain.surface {
            Surface::Dirt => (0.85, 1.0),
            Surface::Sand => (1.25, 0.5),
            Surface::Asphalt | Surface::Matte => (1.8, 0.0),
        };
        let (relief_m, key) = (scene.terrain.relief_m, Random::new(scene.seed, Stream::Relief, 0).bits());
        (relief_m > 0.0).then_some(Self { relief_m, smoothness, hummocks, key })
    }

    pub fn plain(self) -> HeightField {
        self.tile(SIZE, CELL_M)
    }

    /// `dunes` is a power of two wide.
    pub fn on_dunes(self, dunes: HeightField) -> HeightField {
        let heights_m = parallel::grid(dunes.columns, dunes.rows, 0.0, |column, row| {
            let [x, y] = dunes.slope(column as isize, row as isize, Edges::Repeat);
            smoothstep(SLIPPING.1, SLIPPING.0, (x * x + y * y).sqrt())
        });
        // Blurred, or the edges of slip faces would be steps.
        let coarse = (0..3).try_fold(HeightField { heights_m, ..dunes }, |field, _| field.halved(Edges::Repeat));
        let Some(stable) = coarse.map(|coarse| (0..3).fold(coarse, |field, _| subdivided(&field))) else {
            return dunes;
        };
        let uneven = self.tile(dunes.columns, dunes.cell_m).heights_m.into_iter().zip(stable.heights_m);
        let heights_m =
            dunes.heights_m.iter().zip(uneven).map(|(height_m, (rise_m, part))| height_m + rise_m * part).collect();
        HeightField { heights_m, ..dunes }
    }

    pub fn on_map(self, map: &Arc<HeightField>) -> Arc<HeightField> {
        let points = |count: usize, factor: usize| (count - 1) * factor + 1;
        let is_wanted = |&factor: &usize| {
            map.cell_m / factor as f32 >= MAP_CELL_M
                && points(map.columns, factor) * points(map.rows, factor) <= MAX_MAP_POINTS
        };
        let factor = (2..4096).take_while(is_wanted).last().unwrap_or(1);
        let (columns, rows, cell_m) =
            (points(map.columns, factor), points(map.rows, factor), map.cell_m / factor as f32);
        let tile = self.tile(SIZE, cell_m);
        let heights_m = parallel::grid(columns, rows, 0.0, |column, row| {
            let at =
                |right, up| map.at((column / factor) as isize + right, (row / factor) as isize + up, Edges::Extend);
            let [u, v] = [column, row].map(|index| (index % factor) as f32 / factor as f32);
            // Its edges carry on to the horizon, where they would be furrows.
            let inside_m = column.min(row).min(columns - 1 - column).min(rows - 1 - row) as f32 * cell_m;
            let uneven_m = tile.at(column as isize, row as isize, Edges::Repeat) * smoothstep(0.0, 8.0, inside_m);
            lerp(lerp(at(0, 0), at(1, 0), u), lerp(at(0, 1), at(1, 1), u), v) + uneven_m
        });
        Arc::new(HeightField { columns, rows, cell_m, heights_m })
    }

    /// A tile about z = 0 that repeats. `size` is a power of two.
    fn tile(self, size: usize, cell_m: f32) -> HeightField {
        let mut field =
            HeightField { columns: 2, rows: 2, cell_m: cell_m * (size / 2) as f32, heights_m: vec![0.0; 4] };
        while field.columns < size {
            field = subdivided(&self.roughened(field));
        }
        let count = field.heights_m.len() as f64;
        let mean = (field.heights_m.iter().map(|&height| f64::from(height)).sum::<f64>() / count) as f32;
        let variance = field.heights_m.iter().map(|&height| f64::from((height - mean) * (height - mean))).sum::<f64>();
        let scale = self.relief_m / DEVIATIONS / ((variance / count).sqrt() as f32).max(1e-12);
        field.heights_m.iter_mut().for_each(|height| *height = (*height - mean) * scale);
        field
    }

    fn roughened(self, field: HeightField) -> HeightField {
        let (ratio, key) = (field.cell_m / STRONGEST_M, hash(self.key ^ field.columns as u32));
        let strength = if ratio > 1.0 { 1.0 / ratio } else { pow(ratio, self.smoothness) };
        let (fine, hummocks) = (smoothstep(0.6, 0.3, ratio), self.hummocks * smoothstep(0.6, 0.3, ratio));
        let heights_m = parallel::grid(field.columns, field.rows, 0.0, |column, row| {
            let at = row * field.columns + column;
            let (height, bits) = (field.heights_m[at], hash(key.wrapping_add(at as u32)));
            let (even, rare) = (bits as i32 as f32 / i32::MAX as f32, (hash(bits) >> 8) as f32 / (1 << 24) as f32);
            // Silt fills the hollows, and leaves them smooth.
            let exposed = lerp(1.0, 0.15 + 1.1 * smoothstep(-0.5, 0.25, height), fine);
            height + strength * exposed * (even * (1.0 - 0.4 * hummocks) + hummocks * 3.0 * pow(rare, 14.0))
        });
        HeightField { heights_m, ..field }
    }
}

/// Twice as fine.
fn subdivided(field: &HeightField) -> HeightField {
    let weights = |index: usize| if index.is_multiple_of(2) { [0.125, 0.75, 0.125] } else { [0.0, 0.5, 0.5] };
    let size = 2 * field.columns;
    let heights_m = parallel::grid(size, size, 0.0, |column, row| {
        let line = |(up, weight): (isize, f32)| {
            let at = |(right, weight): (isize, f32)| {
                weight * field.at((column / 2) as isize + right, (row / 2) as isize + up, Edges::Repeat)
            };
            weight * (-1..).zip(weights(column)).map(at).sum::<f32>()
        };
        (-1..).zip(weights(row)).map(line).sum()
    });
    HeightField { columns: size, rows: size, cell_m: field.cell_m / 2.0, heights_m }
}
