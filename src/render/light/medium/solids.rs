//! Bodies in the lattice. Their surfels make cells opaque, scatter what falls on them, and shine where a beam lights
//! them.

use std::f32::consts::FRAC_1_PI;

use super::beams::Scenery;
use super::density::Density;
use super::harmonics::{AngularMoments, DEGREES, harmonics};
use crate::math::simd::*;
use crate::math::{lerp, parallel, place, smoothstep};
use crate::render::light::surfels::{BodySurfels, SurfelCache, across, diagonal_m};

/// The harmonics of Lambert's law, by degree.
const LAMBERT: [f32; 3] = [1.0, 2.0 / 3.0, 0.25];

/// The extinction of a wall, over its area. With less, light would pass through a large body, and with more, the dust
/// beside it would be too dark. A lamp lights one side of a wall far more than the other, so a leak matters more.
const WALL: f32 = 2.0;
const LAMPLIT_WALL: f32 = 3.0;
/// A body is such a wall in part from the first of these widths in cells, and wholly from the second.
const WALL_CELLS: (f32, f32) = (1.0, 5.0);

/// Sums over the surfels in a column's cells.
#[derive(Default)]
pub struct Solids {
    /// In square metres.
    pub extinction: Lanes,
    pub scattering: [Lanes; 3],
    /// For each colour, the harmonics of their intensity.
    pub intensity: [AngularMoments; 3],
    /// Their normals, times the fraction of a cell's face that they cover. It turns round at a wall's true place.
    pub away: [Lanes; 3],
    /// The area of those in the cell and beside it, over that of its face.
    pub nearby: Lanes,
}

/// For each column that a body reaches into.
pub fn gather_solids(density: &Density, scenery: &Scenery, cache: &SurfelCache) -> Vec<Option<Box<Solids>>> {
    let (lattice, world) = (&density.lattice, scenery.world);
    let mut columns = Vec::from_iter(lattice.columns.iter().map(|_| None::<Box<Solids>>));
    let inside = world.bodies.iter().enumerate().filter(|(_, body)| {
        let (center, near) =
            (place(&body.world_from_body.middle, body.bounds.center()), density.bounds.grown(diagonal_m(body)));
        diagonal_m(body) > 0.5 * lattice.cell_m && center >= near.min && center <= near.max
    });
    let bodies = parallel::map(inside, |(index, body)| {
        let cells = diagonal_m(body) / lattice.cell_m;
        // The middle side: light goes round a body that is narrow, however long it is.
        let size = body.bounds.size();
        let wide = (size.sum() - size.max() - size.min()) / lattice.cell_m;
        (
            index,
            smoothstep(WALL_CELLS.0, WALL_CELLS.1, wide),
            BodySurfels::new(body, (cells as usize).next_power_of_two().clamp(4, 32), cache),
        )
    });
    vectorized!(|s| deposit(s, &bodies, density, scenery, &mut columns));
    columns
}

#[inline(always)]
fn deposit<S: Simd>(
    s: S,
    bodies: &[(usize, f32, BodySurfels)],
    density: &Density,
    scenery: &Scenery,
    columns: &mut [Option<Box<Solids>>],
) {
    let (lattice, world) = (&density.lattice, scenery.world);
    let per_face = 1.0 / (lattice.cell_m * lattice.cell_m);
    let wall = if world.lamps.is_empty() { WALL } else { LAMPLIT_WALL };
    for (body, walled, surfels) in bodies {
        for surfels in surfels.surfels.chunks(LANES) {
            let (points, normals) =
                (across(s, surfels, |surfel| surfel.position), across(s, surfels, |surfel| surfel.normal));
            let irradiance = scenery.direct.irradiance_on(*body, points, normals);
            // Its light starts a cell outside it, or half would go to the far side of a wall.
            let outside = points + normals * lattice.cell_m;
            let (way, mut around) = (harmonics(normals), [([I::splat(s, 0); 8], [points.x; 8]); 2]);
            for (around, at) in around.iter_mut().zip([points, outside]) {
                *around = lattice.corners(at.x, at.y, at.z - world.ground.terrain.heights(at.x, at.y));
            }
            for (lane, surfel) in surfels.iter().enumerate() {
                if !(surfel.position >= density.bounds.min && surfel.position <= density.bounds.max) {
                    continue;
                }
                let area_m2 = surfel.area_m2 * (3.0 * surfel.openness).min(1.0);
                // A small body hides a quarter of its outside (Cauchy).
                let hiding = lerp(0.25 * (3.0 * surfel.openness).max(1.0) / 3.0, wall, *walled);
                let [on, before] = around.each_ref().map(|(cells, fractions)| {
                    let corner =
                        move |(cell, fraction): (&I<S>, &F<S>)| (cell[lane] as usize, fraction[lane] * area_m2);
                    cells.iter().zip(fractions).map(corner).filter(|&(_, area_m2)| area_m2 > 0.0)
                });
                for (cell, area_m2) in on {
                    let (solids, layer) = (columns[cell / LANES].get_or_insert_default(), cell % LANES);
                    solids.nearby[layer] += area_m2 * per_face;
                    solids.extinction[layer] += area_m2 * hiding;
                    (0..3).for_each(|channel| {
                        solids.scattering[channel][layer] += area_m2 * hiding * surfel.albedo[channel]
                    });
                }
                let radiance = irradiance.lane(lane).component_mul(&surfel.albedo) * FRAC_1_PI + surfel.emission;
                for (cell, area_m2) in before {
                    let solids = columns[cell / LANES].get_or_insert_default();
                    solids.nearby[cell % LANES] += area_m2 * per_face;
                    for (away, part) in solids.away.iter_mut().zip(&surfel.normal) {
                        away[cell % LANES] += part * area_m2 * per_face;
                    }
                    for (moments, radiance) in solids.intensity.iter_mut().zip(&radiance) {
                        for ((moment, way), degree) in moments.iter_mut().zip(&way).zip(DEGREES) {
                            moment[cell % LANES] += radiance * area_m2 / 4.0 * way[lane] * LAMBERT[degree];
                        }
                    }
                }
            }
        }
    }
}
