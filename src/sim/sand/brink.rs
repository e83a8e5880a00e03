//! From the coarse bed to the surface that is drawn: smooth backs, plane slip faces and sharp brinks.
//!
//! Refining a bed rounds its brinks. But the coarse bed's lee slopes stand a little too steep, so cutting them back to
//! the angle of repose, from the foot up, takes the rounded part away and leaves an edge as sharp as the fine grid.

use std::f32::consts::{FRAC_1_SQRT_2, SQRT_2};

use super::bed::Bed;
use crate::math::simd::*;

/// tan 32.5 degrees: dry sand rests at 30 to 34.
const REPOSE_SLOPE: f32 = 0.637;

/// `coarse` on a grid `2^doublings` times as fine, with x and y exchanged. Heights stay in coarse cells.
pub fn refined(coarse: Bed, doublings: u32) -> Bed {
    // The blur takes out the steps that a slanting brink makes on the coarse grid.
    let mut fine = (0..doublings).fold(coarse.blurred(1), |bed, _| doubled(&bed));
    let rise = REPOSE_SLOPE / (1 << doublings) as f32;
    cut_back(&mut fine, rise);
    fine = fine.transposed();
    cut_back(&mut fine, rise);
    // An edge sharper than a cell would be drawn as a saw.
    fine.blurred(1)
}

/// One subdivision of the cubic B-spline that `bed` controls.
fn doubled(bed: &Bed) -> Bed {
    let mut fine = Bed::zeros(2 * bed.size());
    vectorized!(|s| for x in 0..fine.size() {
        let weights = if x % 2 == 0 { [0.125, 0.75, 0.125] } else { [0.0, 0.5, 0.5] };
        fine.write_line(
            x,
            #[inline(always)]
            |line| {
                for y in (0..bed.size()).step_by(LANES) {
                    let (cells, mut mixed) = (bed.around(s, x / 2, y), [splat(s, 0.0); 3]);
                    for (j, mixed) in mixed.iter_mut().enumerate() {
                        *mixed = cells[0][j] * weights[0] + cells[1][j] * weights[1] + cells[2][j] * weights[2];
                    }
                    let (on, between) = ((mixed[0] + mixed[2]) * 0.125 + mixed[1] * 0.75, (mixed[1] + mixed[2]) * 0.5);
                    let (first, second) = on.interleave(between);
                    store(first, &mut line[2 * y..]);
                    store(second, &mut line[2 * y + LANES..]);
                }
            },
        );
    });
    fine
}

/// Lowers whatever climbs by more than `rise` a cell in a direction within 45 degrees of the x axis.
///
/// This marches the eikonal equation `|grad h| = rise`, which favours no direction of the grid.
fn cut_back(bed: &mut Bed, rise: f32) {
    let size = bed.size();
    let mut before = vec![0.0; size + 2];
    for forwards in [true, false] {
        before.copy_from_slice(bed.padded_line(0));
        // The extra quarter lap carries slip faces across the bed's seam.
        vectorized!(|s| for count in 1..size + size / 4 {
            let x = if forwards { count } else { 2 * size - count };
            bed.write_line(
                x,
                #[inline(always)]
                |line| {
                    for y in (0..size).step_by(LANES) {
                        let (straight, aslant) =
                            (load(s, &before[y + 1..]), load(s, &before[y..]).min(load(s, &before[y + 2..])));
                        let across = (straight - aslant).max(0.0).min(rise * FRAC_1_SQRT_2);
                        let limit = (straight + (rise * rise - across * across).sqrt()).min(aslant + rise * SQRT_2);
                        store(load(s, &line[y..]).min(limit), &mut line[y..]);
                    }
                },
            );
            before.copy_from_slice(bed.padded_line(x));
        });
    }
}
