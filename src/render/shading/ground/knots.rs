//! Smooth light along a tile's row, from one vector of samples instead of eight.

use crate::math::simd::*;
use crate::render::common::tile::TILE;

/// The columns of a tile at which samples are taken.
pub const COLUMNS: [usize; LANES] = {
    let (mut columns, mut knot) = ([0; LANES], 0);
    while knot < LANES {
        columns[knot] = knot * (TILE - 1) / (LANES - 1);
        knot += 1;
    }
    columns
};

/// For each block of sixteen columns, the first of the four knots that reach it, and their weights.
const WEIGHTS: [(usize, [Lanes; 4]); TILE / LANES] = {
    let mut blocks = [(0, [[0.0; LANES]; 4]); TILE / LANES];
    let (mut column, mut knot) = (0, 0);
    while column < TILE {
        if column == COLUMNS[knot + 1] && knot + 2 < LANES {
            knot += 1;
        }
        let block = &mut blocks[column / LANES];
        if column % LANES == 0 {
            block.0 = if knot > LANES - 4 { LANES - 4 } else { knot };
        }
        let fraction = (column - COLUMNS[knot]) as f32 / (COLUMNS[knot + 1] - COLUMNS[knot]) as f32;
        block.1[knot - block.0][column % LANES] = 1.0 - fraction;
        block.1[knot - block.0 + 1][column % LANES] = fraction;
        column += 1;
    }
    blocks
};

/// The middle of each knot's pixel, from the tile's left edge.
#[inline(always)]
pub fn centers_px<S: Simd>(s: S) -> F<S> {
    (ramp(s) * ((TILE - 1) as f32 / (LANES - 1) as f32) + 1e-3).floor() + 0.5
}

/// The sixteen columns from `x` on, interpolated between the knots' `values`.
#[inline(always)]
pub fn spread<S: Simd>(s: S, values: &Lanes, x: usize) -> F<S> {
    let (first, weights) = &WEIGHTS[x / LANES];
    (load(s, &weights[0]) * values[*first] + load(s, &weights[1]) * values[first + 1])
        + (load(s, &weights[2]) * values[first + 2] + load(s, &weights[3]) * values[first + 3])
}

#[inline(always)]
pub fn spread_color<S: Simd>(s: S, [red, green, blue]: &[Lanes; 3], x: usize) -> V3<S> {
    V3::new(spread(s, red, x), spread(s, green, x), spread(s, blue, x))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_straight_line_is_kept() {
        for x in (0..TILE).step_by(LANES) {
            let found = vectorized!(|s| *spread(s, &centers_px(s), x));
            assert!((0..LANES).all(|lane| (found[lane] - (x + lane) as f32 - 0.5).abs() < 1e-4), "{found:?}");
        }
    }
}
