//! Each pixel takes the dust that has built up by the time the slices reach its surface.

use std::sync::LazyLock;

use super::field::LevelField;
use super::scale::Scale;
use crate::math::simd::*;
use crate::render::camera::View;
use crate::render::common::tile::{Plane, TILE, Tile, plane};
use crate::render::light::medium::attenuation;
use crate::render::volume::layer::{Reach, VolumeLayer};

/// The coarsest level that pixels read from.
pub const COARSEST_READ: usize = 3;
const VECTORS: usize = TILE * TILE / LANES;

/// For each level, the weight of each of its cells in sixteen pixels: the same as upsampling level by level.
pub static FILTERS: LazyLock<[Vec<Lanes>; COARSEST_READ + 1]> = LazyLock::new(|| {
    std::array::from_fn(|level| {
        let cells = (LANES >> level) + 2;
        let response = |cell| {
            let mut row: Vec<f32> = (0..cells).map(|other| f32::from(other == cell)).collect();
            for _ in 0..level {
                row = row
                    .windows(2)
                    .flat_map(|two| [0.75 * two[0] + 0.25 * two[1], 0.25 * two[0] + 0.75 * two[1]])
                    .collect();
            }
            std::array::from_fn(|pixel| row[pixel + 1])
        };
        (0..cells).map(response).collect()
    })
});

/// Where one layer's surface lies among the slices.
pub struct SurfaceSlices {
    slices: Plane,
    /// The least and the greatest of each sixteen pixels.
    nearest: Vec<f32>,
    farthest: Vec<f32>,
}

impl Default for SurfaceSlices {
    fn default() -> Self {
        Self { slices: plane(), nearest: vec![0.0; VECTORS], farthest: vec![0.0; VECTORS] }
    }
}

impl SurfaceSlices {
    /// Empties the volume layer, and returns the last slice that any pixel needs.
    #[inline(always)]
    pub fn begin<S: Simd>(&mut self, s: S, view: &View, scale: &Scale, tile: Tile, reach: &mut Reach) -> i32 {
        self.farthest.fill(-1.0);
        for y in 0..tile.height {
            for x in (0..tile.width).step_by(LANES) {
                let at = y * TILE + x;
                let slices = scale.slices(reach.range_m(s, view, tile, x, y));
                store(slices, &mut self.slices[at..]);
                (self.nearest[at / LANES], self.farthest[at / LANES]) = (slices.reduce_min(), slices.reduce_max());
            }
        }
        channels(reach.volume).into_iter().for_each(|channel| channel.fill(0.0));
        self.farthest.iter().fold(0.0, |max: f32, &slice| max.max(slice)) as i32 + 1
    }

    /// Hands `dust`, which is all up to slice `last`, to the pixels whose surface lies in that slice, in slice `next`
    /// or in the empty ones between.
    #[inline(never)]
    pub fn capture<S: Simd>(
        &self,
        s: S,
        dust: &LevelField,
        level: usize,
        [last, next]: [i32; 2],
        volume: &mut VolumeLayer,
    ) {
        let (from, to) = (last as f32 - 0.5, next as f32 - 0.5);
        let (filter, mut channels) = (&FILTERS[level], channels(volume));
        outlined!(
            s,
            for group in (0..VECTORS).step_by(LANES) {
                let reached =
                    load(s, &self.farthest[group..]).simd_gt(from) & load(s, &self.nearest[group..]).simd_lt(to + 1.0);
                for lane in set_lanes(reached) {
                    let at = (group + lane) * LANES;
                    let slices = load(s, &self.slices[at..]);
                    let fraction = (slices - from).saturate() - (slices - to).saturate();
                    if !fraction.simd_gt(0.0).any_true() {
                        continue;
                    }
                    for (channel, sums) in channels.iter_mut().enumerate() {
                        accumulate(
                            upsampled(s, dust, level, filter, [at % TILE, at / TILE], channel) * fraction,
                            &mut sums[at..],
                        );
                    }
                }
            }
        );
    }
}

/// Until [`finish`], a volume layer holds a field's four channels.
fn channels(volume: &mut VolumeLayer) -> [&mut Plane; 4] {
    let [red, green, blue] = &mut volume.light;
    [&mut volume.transmittance, red, green, blue]
}

#[inline(always)]
pub fn upsampled<S: Simd>(
    s: S,
    field: &LevelField,
    level: usize,
    filter: &[Lanes],
    [x, y]: [usize; 2],
    channel: usize,
) -> F<S> {
    if level == 0 {
        return field.get(s, x + 1, y + 1, channel);
    }
    let mut cells = splat(s, 0.0);
    for (row, weights) in filter[..3].iter().enumerate() {
        cells += field.get(s, x >> level, (y >> level) + row, channel) * weights[y & ((1 << level) - 1)];
    }
    let mut pixels = splat(s, 0.0);
    for (weights, &cell) in filter.iter().zip(cells.iter()) {
        pixels += load(s, weights) * cell;
    }
    pixels
}

/// Turns optical depth into transmittance, by the Beer-Lambert law.
#[inline(always)]
pub fn finish<S: Simd>(s: S, tile: Tile, volume: &mut VolumeLayer) {
    for at in (0..tile.height * TILE).step_by(LANES) {
        let depth = load(s, &volume.transmittance[at..]);
        let (transmittance, opacity_per_depth) = attenuation(depth);
        store(transmittance, &mut volume.transmittance[at..]);
        for light in &mut volume.light {
            store(load(s, &light[at..]) * opacity_per_depth, &mut light[at..]);
        }
    }
}
