//! A tile's planes at some level of resolution, and the ways between levels.

use super::WEIGHT;
use crate::math::simd::*;
use crate::math::smoothstep;
use crate::render::common::tile::TILE;

/// Between these importances a surface goes from white to a glint.
const GLINT: (f32, f32) = (10.0, 40.0);

/// Square planes of one size, row by row.
#[derive(Clone, Default)]
pub struct BlurCells {
    pub level: usize,
    pub planes: Vec<Vec<f32>>,
}

impl BlurCells {
    /// The means of a tile's planes at level `from`, over the cells of `level`.
    pub fn reduced(planes: &[Vec<f32>], from: usize, level: usize) -> Self {
        let reduced = |plane: &Vec<f32>| match from == level {
            true => plane.clone(),
            false => (from + 1..level).fold(halved(plane, TILE >> from), |plane, level| halved(&plane, TILE >> level)),
        };
        Self { level, planes: planes.iter().map(reduced).collect() }
    }

    /// Adds two planes: how far right and down of each cell's middle its light lies, in cells. `full` are the planes
    /// at full resolution, and `importance` is that one's place among them.
    ///
    /// The blur moves no weights. So where a slice ends within a cell, its light counts from the middle of what it
    /// covers, or the edge would show as a bright line. Only a glint is worth that.
    pub fn with_centroids(mut self, full: &[Vec<f32>], importance: usize) -> Self {
        let [of_light, of_weight] = [importance, WEIGHT].map(|plane| self.centroids(&full[plane], plane));
        for (mut light, weight) in of_light.into_iter().zip(of_weight) {
            let sums = self.planes[importance].iter().zip(&self.planes[WEIGHT]);
            for ((light, weight), (importance, sum)) in light.iter_mut().zip(weight).zip(sums) {
                *light -= weight * smoothstep(GLINT.1, GLINT.0, importance / sum.max(1e-20));
                *light = light.clamp(-0.5, 0.5);
            }
            self.planes.push(light);
        }
        self
    }

    /// Those of `full`, whose means are the plane at `reduced`.
    fn centroids(&self, full: &[f32], reduced: usize) -> Vec<Vec<f32>> {
        let cell_px = 1 << self.level;
        let offsets: [f32; TILE] = std::array::from_fn(|px| ((px % cell_px) as f32 + 0.5) / cell_px as f32 - 0.5);
        let mut moments = [full.to_vec(), full.to_vec()];
        let [right, down] = &mut moments;
        vectorized!(
            |_s| for ((right, down), offset) in right.chunks_mut(TILE).zip(down.chunks_mut(TILE)).zip(offsets) {
                right.iter_mut().zip(offsets).for_each(|(moment, offset)| *moment *= offset);
                down.iter_mut().for_each(|moment| *moment *= offset);
            }
        );
        let mut planes = Self::reduced(&moments, 0, self.level).planes;
        for plane in &mut planes {
            plane.iter_mut().zip(&self.planes[reduced]).for_each(|(moment, sum)| *moment /= sum.max(1e-20));
        }
        planes
    }

    /// For planes with a margin of one cell: the same at a finer level, interpolated.
    pub fn refined(mut self, level: usize) -> Self {
        while self.level > level {
            let side = (TILE >> self.level) + 2;
            self.planes.iter_mut().for_each(|plane| *plane = doubled(plane, side));
            self.level -= 1;
        }
        self
    }

    /// Porter and Duff's over, at the finer of the two levels.
    pub fn over(self, back: Self) -> Self {
        let level = self.level.min(back.level);
        let (mut front, back) = (self.refined(level), back.refined(level));
        let alphas = front.planes[WEIGHT].clone();
        vectorized!(|_s| for (front, back) in front.planes.iter_mut().zip(&back.planes) {
            for ((front, back), alpha) in front.iter_mut().zip(back).zip(&alphas) {
                *front += back * (1.0 - alpha);
            }
        });
        front
    }
}

pub fn add_to(sums: &mut [f32], plane: &[f32]) {
    vectorized!(|_s| for (sum, value) in sums.iter_mut().zip(plane) {
        *sum += value;
    });
}

fn halved(plane: &[f32], side: usize) -> Vec<f32> {
    let mut means = vec![0.0; side * side / 4];
    vectorized!(|_s| for (means, rows) in means.chunks_mut(side / 2).zip(plane.chunks(2 * side)) {
        let (upper, lower) = rows.as_chunks::<2>().0.split_at(side / 2);
        for ((mean, upper), lower) in means.iter_mut().zip(upper).zip(lower) {
            *mean = ((upper[0] + lower[0]) + (upper[1] + lower[1])) * 0.25;
        }
    });
    means
}

/// Each two neighbours give the two finer cells between their centres, so the margin stays one cell wide.
fn doubled(plane: &[f32], side: usize) -> Vec<f32> {
    let finer = 2 * side - 2;
    let (mut cells, mut line) = (vec![0.0; finer * finer], vec![0.0; side]);
    vectorized!(|_s| for (row, cells) in cells.chunks_mut(finer).enumerate() {
        let (near, far) = (&plane[row.div_ceil(2) * side..], &plane[(row / 2 + 1 - row % 2) * side..]);
        for ((value, near), far) in line.iter_mut().zip(near).zip(far) {
            *value = near + (far - near) * 0.25;
        }
        for ((pair, left), right) in cells.as_chunks_mut::<2>().0.iter_mut().zip(&line).zip(&line[1..]) {
            let step = (right - left) * 0.25;
            *pair = [left + step, right - step];
        }
    });
    cells
}
