//! Exposure, and veiling glare, which is the halo that a lens spreads round the sun, lamps and glints.

use crate::math::simd::*;
use crate::math::{lerp, parallel};
use crate::render::common::tile::{TILE, Tile};
use crate::render::frame::FloatFrame;
use crate::world::{Edges, Texture};

/// Exposed radiance glares from where the tone map has all but flattened, up to a cap that tames the sun's disc.
const HIGHLIGHTS: [f32; 2] = [2.0, 1000.0];
/// Each of five blurs, from a hundredth to a third of the picture's height, takes this fraction. A coated lens loses
/// about as much in all.
const SCATTERED: f32 = 0.014;
const BLURS: usize = 5;

/// Whether an exposed radiance makes a halo in a lens with this much glare.
pub fn glares(exposed: f32, glare: f32) -> bool {
    glare > 0.0 && exposed > HIGHLIGHTS[0]
}

/// A frame as it reaches the sensor.
pub struct Lens<'a> {
    pub frame: &'a FloatFrame,
    gain: f32,
    /// The glare's nodes lie this far apart.
    pub cell_px: usize,
    /// `None` if nothing is bright enough.
    glare: Option<Texture>,
}

/// The rows between two of the glare's rows of nodes.
pub struct LensBand<'a> {
    lens: &'a Lens<'a>,
    /// The glare along the band's top and bottom.
    glare: Option<[[Vec<f32>; 3]; 2]>,
}

impl<'a> Lens<'a> {
    /// `peaks` has the greatest radiance in each tile.
    pub fn new(frame: &'a FloatFrame, peaks: &[(Tile, f32)], gain: f32, glare: f32) -> Self {
        let cell_px = (frame.height / 90).next_power_of_two().clamp(2, TILE);
        let lens = Self { frame, gain, cell_px, glare: None };
        let bright = peaks.iter().filter(|(_, peak)| glares(peak * gain, glare));
        let highlights = parallel::map(bright, |&(tile, _)| (tile, lens.highlights(tile)));
        if highlights.is_empty() {
            return lens;
        }
        let [columns, rows] = [frame.width, frame.height].map(|px| px.next_multiple_of(TILE) / cell_px + 1);
        let mut nodes = Texture { columns, rows, edges: Edges::Extend, texels: vec![[0.0; 4]; columns * rows] };
        for (tile, own) in highlights {
            for (row, own) in own.chunks(TILE / cell_px + 1).enumerate() {
                let sums = &mut nodes.texels[(tile.top / cell_px + row) * columns + tile.left / cell_px..];
                sums.iter_mut().zip(own).for_each(|(sum, &node)| add_scaled(sum, node, SCATTERED * glare));
            }
        }
        Self { glare: Some(blurs(nodes, BLURS)), ..lens }
    }

    /// The light of a tile's highlights, shared out bilinearly among the nodes in it and on its edges.
    fn highlights(&self, tile: Tile) -> Vec<Texel> {
        let (side, shift, per_px) = (TILE / self.cell_px + 1, self.cell_px.ilog2(), 1.0 / self.cell_px as f32);
        let (mut nodes, beyond) = (vec![[0.0; 4]; side * side], |px: usize| (px & (self.cell_px - 1)) as f32 * per_px);
        vectorized!(|s| for (x, y) in tile.blocks() {
            let exposed = self.frame.radiance(s, tile.left + x, tile.top + y) * self.gain;
            let brightest = exposed.x.max(exposed.y).max(exposed.z);
            let excess = exposed * ((brightest.min(HIGHLIGHTS[1]) - HIGHLIGHTS[0]) / brightest * (per_px * per_px));
            for lane in set_lanes(brightest.simd_gt(HIGHLIGHTS[0]) & ramp(s).simd_lt((tile.width - x) as f32)) {
                let (first, u, v) = ((y >> shift) * side + ((x + lane) >> shift), beyond(x + lane), beyond(y));
                for (offset, weight) in
                    [(0, (1.0 - u) * (1.0 - v)), (1, u * (1.0 - v)), (side, (1.0 - u) * v), (side + 1, u * v)]
                {
                    add_scaled(&mut nodes[first + offset], excess.lane(lane).push(0.0).into(), weight);
                }
            }
        });
        nodes
    }

    /// The `index`-th band of `cell_px` rows.
    pub fn band(&self, index: usize) -> LensBand<'_> {
        let along = |nodes: &[Texel], channel: usize| {
            let (mut row, per_px) = (vec![0.0; self.frame.width.next_multiple_of(TILE)], 1.0 / self.cell_px as f32);
            for (pixels, ends) in row.chunks_mut(self.cell_px).zip(nodes.windows(2)) {
                pixels
                    .iter_mut()
                    .zip(0..)
                    .for_each(|(light, x)| *light = lerp(ends[0][channel], ends[1][channel], x as f32 * per_px));
            }
            row
        };
        let edges = |glare: &Texture| {
            [index, index + 1].map(|row| [0, 1, 2].map(|channel| along(&glare.texels[row * glare.columns..], channel)))
        };
        LensBand { lens: self, glare: self.glare.as_ref().map(edges) }
    }
}

impl LensBand<'_> {
    /// The exposed radiance of the sixteen pixels from (`x`, `y`) of the frame.
    #[inline(always)]
    pub fn exposed<S: Simd>(&self, s: S, x: usize, y: usize) -> V3<S> {
        let Lens { frame, gain, cell_px, .. } = *self.lens;
        let mut exposed = frame.radiance(s, x, y) * gain;
        let down = (y & (cell_px - 1)) as f32 / cell_px as f32;
        for ([red, green, blue], weight) in self.glare.iter().flatten().zip([1.0 - down, down]) {
            exposed += V3::new(load(s, &red[x..]), load(s, &green[x..]), load(s, &blue[x..])) * weight;
        }
        exposed
    }
}

#[inline(always)]
fn add_scaled(sum: &mut Texel, texel: Texel, weight: f32) {
    for channel in 0..4 {
        sum[channel] += texel[channel] * weight;
    }
}

/// The sum of `count` blurs, each twice as wide as the last.
fn blurs(mut nodes: Texture, count: usize) -> Texture {
    if count == 1 {
        return nodes;
    }
    let wider = blurs(nodes.halved(), count - 1);
    // A cubic B-spline, at a node or half way between two.
    let taps = |at: usize, count: usize| {
        let weights = if at.is_multiple_of(2) { [0.125, 0.75, 0.125] } else { [0.0, 0.5, 0.5] };
        (at as isize / 2 - 1..).map(move |tap| Edges::Extend.index(tap, count)).zip(weights)
    };
    for (row, sums) in nodes.texels.chunks_mut(nodes.columns).enumerate() {
        let mut line = vec![[0.0; 4]; wider.columns];
        for (y, weight) in taps(row, wider.rows) {
            line.iter_mut()
                .zip(&wider.texels[y * wider.columns..])
                .for_each(|(sum, &node)| add_scaled(sum, node, weight));
        }
        for (column, sum) in sums.iter_mut().enumerate() {
            taps(column, wider.columns).for_each(|(x, weight)| add_scaled(sum, line[x], weight));
        }
    }
    nodes
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::math::Vec3;
    use crate::render::camera::View;
    use crate::render::testing::world;
    use crate::world::Quality;

    /// The glare in each pixel of a black frame 256 pixels square, with one bright pixel in its middle.
    fn round_a_glint(radiance: f32) -> Vec<f32> {
        let view = View::new(&world(Vec3::z(), Vec3::x()).camera, [256, 256], Quality::Final);
        let mut frame = FloatFrame::new(&view, &[], Some(&Default::default()));
        vectorized!(|s| frame.tiles(&view)[3].radiance.put(0, 0, &[splat(s, radiance).mask(ramp(s).simd_eq(0.0))]));
        let lens = Lens::new(&frame, &[(Tile::covering(&view)[3], radiance)], 1.0, 1.0);
        let row = |y: usize| {
            let band = lens.band(y / lens.cell_px);
            (0..256).step_by(LANES).flat_map(move |x| vectorized!(|s| *band.exposed(s, x, y).x))
        };
        let mut glare = Vec::from_iter((0..256).flat_map(row));
        glare[128 * 256 + 128] -= radiance;
        glare
    }

    #[test]
    fn a_glint_has_an_even_halo_with_seven_percent_of_its_light_and_ordinary_light_has_none() {
        assert!(round_a_glint(1.9).iter().all(|&light| light == 0.0));
        let glare = round_a_glint(902.0);
        let at = |x: usize, y: usize| glare[256 * y + x];
        assert!(at(129, 128) > at(136, 128) && at(136, 128) > at(160, 128) && at(160, 128) > at(255, 128));
        assert!((at(136, 128) / at(120, 128) - 1.0).abs() < 0.05 && (at(136, 128) / at(128, 136) - 1.0).abs() < 1e-3);
        assert!((glare.iter().sum::<f32>() / 900.0 - 0.07).abs() < 0.003, "{}", glare.iter().sum::<f32>());
    }
}
