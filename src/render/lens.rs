//! Veiling glare: the halo that a lens spreads round the sun, lamps and glints.
//!
//! It is gathered from highlights while tiles are drawn and laid over the finished bytes, so a frame needs no float
//! copy, and one without highlights pays nothing.

use super::common::tile::{TILE, Tile};
use crate::math::simd::*;
use crate::math::{lerp, parallel};
use crate::world::{Edges, Picture, Texture};

/// Exposed radiance counts from where the film's curve has all but flattened, up to a cap that tames the sun's disc.
const HIGHLIGHTS: [f32; 2] = [2.0, 1000.0];
/// Each of five blurs, from a hundredth to a third of the picture's height, takes this fraction. A coated lens loses about
/// as much in all.
const SHARE: f32 = 0.014;
const BLURS: usize = 5;

fn cell_px(picture_height: usize) -> usize {
    (picture_height / 90).next_power_of_two().clamp(2, TILE)
}

/// One tile's highlights, on the nodes of a coarse grid. Empty if it has none.
pub struct Highlights {
    tile: Tile,
    cell_px: usize,
    nodes: Vec<Texel>,
}

impl Highlights {
    pub fn new(tile: Tile, picture_height: usize) -> Self {
        Self { tile, cell_px: cell_px(picture_height), nodes: Vec::new() }
    }

    /// Takes sixteen pixels from (`x`, `y`) of the tile.
    #[inline(always)]
    pub fn gather<S: Simd>(&mut self, exposed: V3<S>, x: usize, y: usize) {
        let brightest = exposed.x.max(exposed.y).max(exposed.z);
        let bright = brightest.simd_gt(HIGHLIGHTS[0]) & ramp(brightest.simd).simd_lt((self.tile.width - x) as f32);
        if bright.any_true() {
            let excess = exposed * ((brightest.min(HIGHLIGHTS[1]) - HIGHLIGHTS[0]) / brightest).mask(bright);
            self.add(&excess.to_lanes(), x, y);
        }
    }

    fn add(&mut self, excess: &[Lanes; 3], x: usize, y: usize) {
        let (side, shift, per_px) = (TILE / self.cell_px + 1, self.cell_px.ilog2(), 1.0 / self.cell_px as f32);
        self.nodes.resize(side * side, [0.0; 4]);
        let beyond = |px: usize| (px & (self.cell_px - 1)) as f32 * per_px;
        for (lane, &red) in excess[0].iter().enumerate() {
            let (first, u, v) = ((y >> shift) * side + ((x + lane) >> shift), beyond(x + lane), beyond(y));
            let light = [red, excess[1][lane], excess[2][lane], 0.0];
            for (offset, fraction) in
                [(0, (1.0 - u) * (1.0 - v)), (1, u * (1.0 - v)), (side, (1.0 - u) * v), (side + 1, u * v)]
            {
                add_scaled(&mut self.nodes[first + offset], light, fraction * per_px * per_px);
            }
        }
    }
}

#[inline(always)]
fn add_scaled(sum: &mut Texel, texel: Texel, fraction: f32) {
    for channel in 0..4 {
        sum[channel] += texel[channel] * fraction;
    }
}

pub fn add_glare(picture: &mut Picture, tiles: &[Highlights], strength: f32) {
    let mut tiles = tiles.iter().filter(|tile| !tile.nodes.is_empty()).peekable();
    if strength <= 0.0 || tiles.peek().is_none() {
        return;
    }
    let (cell_px, width) = (cell_px(picture.height), picture.width);
    let [columns, rows] = [width, picture.height].map(|px| px.next_multiple_of(TILE) / cell_px + 1);
    let mut nodes = Texture { columns, rows, edges: Edges::Extend, texels: vec![[0.0; 4]; columns * rows] };
    for Highlights { tile, nodes: own, .. } in tiles {
        for (row, own) in own.chunks(TILE / cell_px + 1).enumerate() {
            let sums = &mut nodes.texels[(tile.top / cell_px + row) * columns + tile.left / cell_px..];
            sums.iter_mut().zip(own).for_each(|(sum, &node)| add_scaled(sum, node, SHARE * strength));
        }
    }
    let mut halo = blurs(nodes, BLURS);
    halo.texels.as_flattened_mut().iter_mut().for_each(|light| *light /= *light + 0.6);
    parallel::each(picture.display.chunks_mut(3 * width * cell_px).enumerate(), |(row, band)| {
        let [above, below] =
            [row, row + 1].map(|row| widened(&halo.texels[row * columns..][..columns], cell_px, width));
        vectorized!(|s| for (y, bytes) in band.chunks_mut(3 * width).enumerate() {
            screen(s, bytes, [&above, &below], y as f32 / cell_px as f32, (row * cell_px + y) * 3 * width);
        });
    });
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

/// For each byte of a row, the fraction of the way to white that the halo takes it.
fn widened(nodes: &[Texel], cell_px: usize, width: usize) -> Vec<f32> {
    let mut fractions = vec![0.0; 3 * width + LANES];
    for x in 0..width {
        let (cell, beyond) = (x >> cell_px.ilog2(), (x & (cell_px - 1)) as f32 / cell_px as f32);
        let (left, right) = (nodes[cell], nodes[cell + 1]);
        // The fourth number is overwritten by the next pixel.
        let fraction: Texel = std::array::from_fn(|channel| lerp(left[channel], right[channel], beyond));
        fractions[3 * x..3 * x + 4].copy_from_slice(&fraction);
    }
    fractions
}

#[inline(always)]
fn screen<S: Simd>(s: S, bytes: &mut [u8], [above, below]: [&[f32]; 2], down: f32, first_byte: usize) {
    for (index, bytes) in bytes.chunks_mut(LANES).enumerate() {
        let (at, mut codes) = (index * LANES, [0.0; LANES]);
        codes.iter_mut().zip(&*bytes).for_each(|(code, &byte)| *code = f32::from(byte));
        let (code, fraction) = (load(s, &codes), load(s, &above[at..]).lerp(load(s, &below[at..]), splat(s, down)));
        // A code's square is near enough to its light.
        let lit: I<S> =
            ((code * code).lerp(255.0 * 255.0, fraction).sqrt() + super::tone_map::dither(s, first_byte + at)).to_int();
        bytes.iter_mut().zip(lit.iter()).for_each(|(byte, &code)| *byte = code as u8);
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn round_a_glint(radiance: f32) -> Picture {
        let mut picture = Picture { width: 100, height: 65, display: vec![20; 3 * 100 * 65], ..Default::default() };
        let mut highlights = Highlights::new(Tile { left: 0, top: 0, width: 100, height: 65 }, 65);
        vectorized!(|s| highlights.gather(V3::all(splat(s, radiance).mask(ramp(s).simd_eq(0.0))), 32, 32));
        add_glare(&mut picture, &[highlights], 1.0);
        picture
    }

    #[test]
    fn a_glint_has_an_even_halo_that_fades_and_ordinary_light_has_none() {
        assert!(round_a_glint(1.9).display.iter().all(|&byte| byte == 20));
        let picture = round_a_glint(900.0);
        let code = |x: usize, y: usize| picture.display[3 * (100 * y + x)];
        assert!(code(32, 32) > code(36, 32) && code(36, 32) > code(48, 32) && code(48, 32) > code(99, 32));
        assert!(code(36, 32).abs_diff(code(28, 32)) <= 1 && code(36, 32).abs_diff(code(32, 36)) <= 1);
    }
}
