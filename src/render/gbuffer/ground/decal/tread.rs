//! The print of one tread element.

use crate::math::smoothstep;
use crate::render::common::pattern::{NoiseField, Pattern};
use crate::world::{OpacityMap, Side, Tread, TreadPattern};

pub const SIZE: usize = 64;
/// A stored slope of 1 is a change from no contact to full over this many texels.
pub const EDGE_TEXELS: f32 = 4.0;

/// Opacity, and its slope towards the right (x) and the back (y) of the wheel.
pub fn pattern(tread: &Tread) -> Pattern {
    let mirror = if tread.side == Side::Right { -1.0 } else { 1.0 };
    let opacity = NoiseField::from_fn(SIZE, |x, y| {
        let (u, v) = ((x as f32 + 0.5) / SIZE as f32, (y as f32 + 0.5) / SIZE as f32);
        let across = (2.0 * u - 1.0) * mirror;
        match &tread.pattern {
            TreadPattern::Blocks => blocks(across, v),
            TreadPattern::Chevrons => chevrons(across, v),
            TreadPattern::Grousers => bar(v, 0.45) * smoothstep(0.06, 0.14, across.abs()).max(0.5),
            TreadPattern::Map(map) => mean_over(map, x, y),
        }
    });
    // Soil does not hold the rubber's sharp edges.
    let soften = |field: &NoiseField, dx: usize, dy: usize| {
        NoiseField::from_fn(SIZE, |x, y| {
            (0..5).map(|i| field.at(x + SIZE + i * dx - 2 * dx, y + SIZE + i * dy - 2 * dy)).sum::<f32>() / 5.0
        })
    };
    let relief = soften(&soften(&opacity, 1, 0), 0, 1);
    Pattern::from_fn(SIZE, |x, y| {
        let slope = relief.slope(x, y) * EDGE_TEXELS;
        [opacity.at(x, y), slope.x, slope.y, 0.0]
    })
}

/// 1 for a `fraction` of each unit of `phase`.
fn bar(phase: f32, fraction: f32) -> f32 {
    smoothstep(0.04, -0.04, (phase - phase.round()).abs() - fraction / 2.0)
}

/// Two staggered rows of slanted blocks between shoulder lugs, with zigzag grooves.
fn blocks(across: f32, along: f32) -> f32 {
    let zigzag = ((along - along.round()).abs() - 0.25) * 0.36;
    let groove = |at: f32| smoothstep(0.045, 0.085, (across - at + zigzag).abs());
    let row = ((across + zigzag + 1.0) * 2.0).clamp(0.0, 3.99).floor();
    let slant = if row == 0.0 || row == 3.0 { 0.15 } else { 0.7 };
    bar(along + 0.5 * row + slant * across, 0.66) * groove(-0.5) * groove(0.0) * groove(0.5)
}

/// Bars that point forwards, from each side in turn.
fn chevrons(across: f32, along: f32) -> f32 {
    let half = |out: f32, phase: f32| bar(along - 0.7 * out + phase, 0.42) * smoothstep(-0.1, -0.02, out);
    half(across, 0.0).max(half(-across, 0.5))
}

/// The mean of the map's pixels that a texel covers.
fn mean_over(map: &OpacityMap, x: usize, y: usize) -> f32 {
    let span = |i: usize, count: usize| i * count / SIZE..((i + 1) * count).div_ceil(SIZE);
    let (columns, rows) = (span(x, map.width), span(y, map.height));
    let count = (columns.len() * rows.len()).max(1);
    rows.map(|row| map.opacity[row * map.width..][columns.clone()].iter().sum::<f32>()).sum::<f32>() / count as f32
}
