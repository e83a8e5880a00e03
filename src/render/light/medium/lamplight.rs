//! The lamps' beams in each cell of the lattice.

use std::f32::consts::PI;

use super::beams::Scenery;
use super::harmonics::{AngularMoments, COUNT, harmonics};
use super::lattice::Lattice;
use crate::math::simd::*;

/// For each colour, the harmonics of the beams' radiance.
pub type Lamplight = Box<[AngularMoments; 3]>;

/// A cell is sampled at the corners of a tetrahedron.
const CORNERS: [[f32; 3]; 4] = [[0.25, 0.25, 0.25], [-0.25, -0.25, 0.25], [0.25, -0.25, -0.25], [-0.25, 0.25, -0.25]];

/// `None` if no lamp reaches the column.
pub fn lamplight(lattice: &Lattice, column: usize, scenery: &Scenery) -> Option<Lamplight> {
    if scenery.direct.lamps.is_empty() {
        return None;
    }
    let (foot, mut sums) = (lattice.foot(column, &scenery.world.ground.terrain), None::<Lamplight>);
    vectorized!(|s| for lamp in 0..scenery.direct.lamps.len() {
        for [x, y, z] in CORNERS {
            let (height_m, thickness_m) = lattice.layers_m(s);
            let points =
                V3::new(splat(s, x * lattice.cell_m), splat(s, y * lattice.cell_m), height_m + thickness_m * z);
            let radius_m = splat(s, 0.3 * lattice.cell_m);
            let Some((towards, irradiance)) = scenery.direct.lamp_beam(lamp, points + foot, V3::zero(s), radius_m)
            else {
                continue;
            };
            let (way, each) = (harmonics(-towards), irradiance * (1.0 / (4.0 * PI * CORNERS.len() as f32)));
            let sums = sums.get_or_insert_with(|| Box::new([[[0.0; LANES]; COUNT]; 3]));
            for (sums, color) in sums.iter_mut().zip([each.x, each.y, each.z]) {
                for (sum, harmonic) in sums.iter_mut().zip(way) {
                    accumulate(color * harmonic, sum);
                }
            }
        }
    });
    sums
}
