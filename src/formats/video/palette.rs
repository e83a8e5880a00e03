//! One palette for a whole shot, so that colours do not flicker, with ordered dither, which does not crawl.

use super::Samples;
use crate::math::parallel;

/// Colours are counted, and their nearest entries remembered, in cells this many bits a side.
const BITS: usize = 6;
/// Rounds of Lloyd's refinement after the first split; more change nothing that shows.
const ROUNDS: usize = 4;
/// The bounds of the dither's range, in 8-bit steps: one cell, and where its pattern begins to show more than bands.
const DITHER: (i64, i64) = (4, 16);

type PaletteColor = [i64; 3];

/// The pixels that fell in one cell.
#[derive(Clone, Copy)]
struct Swatch {
    color: PaletteColor,
    weight: i64,
}

pub struct Palette {
    pub colors: Vec<[u8; 3]>,
    nearest: Vec<u8>,
    dither: i32,
}

impl Palette {
    /// At most `size` colours, which is at most 256.
    pub fn fit(samples: Samples, size: usize) -> Self {
        let swatches = swatches(samples);
        let mut colors: Vec<PaletteColor> =
            split(swatches.clone(), size).iter().filter_map(|group| mean(group)).collect();
        for _ in 0..ROUNDS {
            let mut groups = vec![Vec::new(); colors.len()];
            swatches.iter().for_each(|&swatch| groups[nearest(&colors, swatch.color)].push(swatch));
            colors = groups.iter().filter_map(|group| mean(group)).collect();
        }
        let middle = |cell: usize| [2, 1, 0].map(|axis| ((cell >> (axis * BITS) << (8 - BITS)) as i64 & 255) + 2);
        let nearest = parallel::tabulate(1 << (3 * BITS), 4096, |cell| nearest(&colors, middle(cell)) as u8);
        let dither = spacing(&colors).clamp(DITHER.0, DITHER.1) as i32;
        Self { colors: colors.iter().map(|color| color.map(|value| value as u8)).collect(), nearest, dither }
    }

    pub fn indices(&self, rgb: &[u8], width: usize) -> Vec<u8> {
        let rows = rgb.as_chunks::<3>().0.chunks(width).enumerate();
        let dithered = rows.flat_map(|(y, row)| {
            row.iter().enumerate().map(move |(x, pixel)| {
                let offset = ((2 * bayer(x, y) - 63) * self.dither + 64) >> 7;
                pixel.map(|value| (i32::from(value) + offset).clamp(0, 255) as u8)
            })
        });
        dithered.map(|pixel| self.nearest[cell(pixel)]).collect()
    }
}

/// The median step from an entry to its nearest neighbour, which is as far as dither need reach.
fn spacing(colors: &[PaletteColor]) -> i64 {
    let step = |a: &PaletteColor, b: &PaletteColor| (0..3).map(|axis| (a[axis] - b[axis]).abs()).max();
    let to_neighbour = |a| colors.iter().filter(|&b| b != a).filter_map(|b| step(a, b)).min();
    let mut steps: Vec<i64> = colors.iter().filter_map(to_neighbour).collect();
    steps.sort_unstable();
    steps.get(steps.len() / 2).copied().unwrap_or_default()
}

/// Bayer's 8 x 8 matrix, from 0 to 63.
fn bayer(x: usize, y: usize) -> i32 {
    (0..3).fold(0, |rank, bit| rank << 2 | ((x ^ y) >> bit & 1) << 1 | y >> bit & 1) as i32
}

fn cell(pixel: [u8; 3]) -> usize {
    pixel.iter().fold(0, |cell, &value| cell << BITS | usize::from(value) >> (8 - BITS))
}

fn swatches(samples: Samples) -> Vec<Swatch> {
    let mut cells = vec![([0; 3], 0_i64); 1 << (3 * BITS)];
    for frame in samples {
        for &pixel in frame.as_chunks::<3>().0 {
            let (sum, count) = &mut cells[cell(pixel)];
            sum.iter_mut().zip(pixel).for_each(|(sum, value)| *sum += i64::from(value));
            *count += 1;
        }
    }
    let filled = cells.into_iter().filter(|&(_, count)| count > 0);
    // Weighing by sqrt(count) keeps sky and sand from taking the entries that a small, bright vehicle needs.
    filled.map(|(sum, count)| Swatch { color: sum.map(|sum| sum / count), weight: count.isqrt() }).collect()
}

fn mean(group: &[Swatch]) -> Option<PaletteColor> {
    let weight: i64 = group.iter().map(|swatch| swatch.weight).sum();
    let sum = |axis: usize| group.iter().map(|swatch| swatch.color[axis] * swatch.weight).sum::<i64>();
    (weight > 0).then(|| [0, 1, 2].map(|axis| (sum(axis) + weight / 2) / weight))
}

/// Swatches that share an entry, with the axis along which they spread most.
struct ColorBox {
    swatches: Vec<Swatch>,
    axis: usize,
    /// Their weighted sum of squares about `middle`, their mean along that axis.
    spread: i64,
    middle: i64,
}

impl ColorBox {
    fn new(swatches: Vec<Swatch>) -> Self {
        let center = mean(&swatches).unwrap_or_default();
        let spread =
            |axis: usize| swatches.iter().map(|s| (s.color[axis] - center[axis]).pow(2) * s.weight).sum::<i64>();
        let (spread, axis) = (0..3).map(|axis| (spread(axis), axis)).max().unwrap_or_default();
        Self { swatches, axis, spread, middle: center[axis] }
    }
}

/// Cuts the group of greatest spread at its mean until there are `count` groups.
fn split(swatches: Vec<Swatch>, count: usize) -> Vec<Vec<Swatch>> {
    let mut groups = vec![ColorBox::new(swatches)];
    while groups.len() < count {
        let widest = (0..groups.len()).filter(|&i| groups[i].spread > 0).max_by_key(|&i| groups[i].spread);
        let Some(ColorBox { swatches, axis, middle, .. }) = widest.map(|i| groups.swap_remove(i)) else { break };
        let lowest = swatches.iter().map(|swatch| swatch.color[axis]).min().unwrap_or_default();
        let (low, high) = swatches.into_iter().partition(|swatch| swatch.color[axis] < middle.max(lowest + 1));
        groups.extend([ColorBox::new(low), ColorBox::new(high)]);
    }
    groups.into_iter().map(|group| group.swatches).collect()
}

fn nearest(colors: &[PaletteColor], to: PaletteColor) -> usize {
    let distance = |color: PaletteColor| (0..3).map(|axis| (color[axis] - to[axis]).pow(2)).sum::<i64>();
    (0..colors.len()).min_by_key(|&index| distance(colors[index])).unwrap_or_default()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_gradient_keeps_its_mean_and_a_rare_colour_keeps_its_entry() {
        let width = 256;
        let sky = (0..64 * width).flat_map(|i| [60 + i % width / 4, 100 + i / width, 200].map(|value| value as u8));
        let mut rgb: Vec<u8> = sky.collect();
        rgb[..3].copy_from_slice(&[220, 20, 20]);
        let palette = Palette::fit(&mut [rgb.clone()].into_iter(), 64);
        let shown: Vec<_> = palette.indices(&rgb, width).iter().map(|&i| palette.colors[usize::from(i)]).collect();
        assert_eq!(shown[0], [220, 20, 20]);
        for left in (32..width - 32).step_by(8) {
            let block = || (0..64).map(|i| (24 + i / 8) * width + left + i % 8);
            let error: i32 = block().map(|i| i32::from(shown[i][0]) - i32::from(rgb[3 * i])).sum();
            assert!(error.abs() <= 2 * 64, "the block at {left} is off by {error} / 64");
        }
    }
}
