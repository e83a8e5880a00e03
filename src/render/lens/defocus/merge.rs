//! Lays a tile's blurred slices over each other.

use super::cells::BlurCells;
use super::slicing::SlicedTile;
use super::{Defocus, GROUP, HIDDEN, IN_FOCUS, SLICES, WEIGHT};
use crate::math::simd::*;
use crate::render::common::tile::TILE;
use crate::render::frame::FrameTile;
use crate::world::Pass;

/// Where less than this of a sharp pixel lies at or behind the focus, those slices know nothing of it.
const KNOWN: f32 = 0.01 * HIDDEN;

/// `blurred` gives a slice's cells in the tile, with their margin.
pub fn merge(
    defocus: &Defocus,
    blurred: &dyn Fn(usize) -> Option<BlurCells>,
    sliced: &SlicedTile,
    target: &mut FrameTile,
) {
    // Both sides are laid from their coarsest slice, so that few are laid at full resolution.
    let near = (0..IN_FOCUS).filter_map(blurred).reduce(BlurCells::over).map(|cells| cells.refined(0));
    let far = (IN_FOCUS..SLICES).rev().filter_map(blurred).reduce(|back, front| front.over(back));
    let (far, channels, focus) = (far.map(|cells| cells.refined(0)), defocus.channels(), &sliced.0[IN_FOCUS]);
    let (near, far) = [&near, &far].map(|cells| cells.as_ref().map_or(&[][..], |cells| &cells.planes)).into();
    let sharp = focus.own.as_ref().map_or(&[][..], |cells| &cells.planes);
    vectorized!(|s| for (column, row) in target.tile.blocks() {
        let (at, sharp_at) = ((row + 1) * (TILE + 2) + column + 1, row * TILE + column);
        let known = (read(s, sharp, WEIGHT, sharp_at) + read(s, &focus.behind.planes, 0, sharp_at)) * (1.0 / KNOWN);
        let (near_alpha, far_alpha) = (read(s, near, WEIGHT, at), read(s, far, WEIGHT, at));
        let (open, stand_in) = ((1.0 - near_alpha).max(0.0), read(s, near, channels + WEIGHT, at));
        let of_far = open * known.saturate().max(1e-6);
        let of_stand_in = ((open - of_far * far_alpha).max(0.0) / stand_in.max(1e-9)).mask(stand_in.simd_gt(1e-9));
        let per_alpha = 1.0 / (near_alpha + of_far * far_alpha + of_stand_in * stand_in).max(1e-20);
        for group in 0..channels / GROUP {
            let mut values = [splat(s, 0.0); GROUP];
            for (channel, value) in (group * GROUP..).zip(&mut values) {
                let behind = read(s, far, channel, at) * of_far + read(s, near, channels + channel, at) * of_stand_in;
                *value = (read(s, near, channel, at) + behind) * per_alpha;
            }
            let Some(own) = group.checked_sub(1).map(|index| defocus.groups[index]) else {
                target.radiance.put(column, row, &[values[0].max(0.0), values[1].max(0.0), values[2].max(0.0)]);
                continue;
            };
            values = [values[0].max(0.0), values[1].max(0.0), values[2].max(0.0), values[WEIGHT].saturate()];
            for (pass, planes) in &mut target.passes {
                if *pass == own {
                    planes.put(column, row, &values);
                } else if *pass == Pass::Transmittance && own == Pass::Dust {
                    planes.put(column, row, &[1.0 - values[WEIGHT]]);
                }
            }
        }
    });
}

/// Zero where there is no such plane.
#[inline(always)]
fn read<S: Simd>(s: S, planes: &[Vec<f32>], channel: usize, at: usize) -> F<S> {
    match planes.get(channel) {
        Some(plane) => load(s, &plane[at..]),
        None => splat(s, 0.0),
    }
}
