//! The light that enters the lattice: the sky from above, and the shadowed ground from below.

use std::f32::consts::FRAC_1_PI;

use super::beams::Scenery;
use super::harmonics::{AZIMUTHS, COUNT, Direction, directions};
use super::lattice::Lattice;
use crate::math::simd::*;
use crate::math::{Rgb, Vec2, Vec3, parallel, vec2};

pub struct LatticeBoundary {
    pub directions: [[Direction; 13]; 2],
    /// The sky's part of the radiance that travels each way, and the fraction that is the ground's instead.
    pub sky: [[(Rgb, f32); 13]; 2],
    /// For each colour and each half, with no dust: the harmonics of the radiance, and the ground's irradiance over pi.
    pub open_air: [[([f32; COUNT], f32); 2]; 3],
    pub ground_color: Rgb,
    pub columns: Vec<Inflow>,
    /// Each layer's width over its thickness.
    pub cubic: Lanes,
}

/// Where one column's light comes from.
pub struct Inflow {
    /// The radiance that the sun and the lamps give the ground under it.
    pub sunlit_ground: Rgb,
    /// The column upstream, for each half of the directions and each azimuth.
    pub upstream: [[Upstream; 4]; 2],
}

pub struct Upstream {
    pub column: usize,
    /// The gap in steps. Sixteen stands for any more, and for no column at all.
    pub gap: usize,
    pub exists: bool,
    /// Across a gap, the radiance of the ground where each layer's rising ray begins.
    pub ground: Option<Box<[Lanes; 3]>>,
}

impl LatticeBoundary {
    pub fn new(lattice: &Lattice, scenery: &Scenery) -> Self {
        let directions = directions();
        let (daylight, ground_color) = (scenery.direct.daylight, scenery.world.ground.color);
        let sky_irradiance = vectorized!(|s| daylight.irradiance(V3::splat(s, Vec3::z())).lane(0));
        let ground_in_shade = ground_color.component_mul(&sky_irradiance) * FRAC_1_PI;
        let sunlit =
            ground_color.component_mul(&daylight.sun_irradiance) * (FRAC_1_PI * daylight.towards_sun.z.max(0.0));

        let column = |index: usize| {
            let node = lattice.columns[index];
            let along = |step| shade_along(lattice, scenery, lattice.position(node), step);
            let upstream = |step: [i32; 2]| {
                let found = lattice.upstream(node, step);
                let (column, gap) = found.unwrap_or((0, LANES));
                let ground = (gap > 1).then(|| {
                    let shade = along(vec2(-step[0] as f32, -step[1] as f32));
                    Box::new(std::array::from_fn(|channel| shade[channel].map(|sun| sun + ground_in_shade[channel])))
                });
                Upstream { column, gap: gap.min(LANES), exists: found.is_some(), ground }
            };
            Inflow {
                sunlit_ground: Rgb::from(along(Vec2::zeros()).map(|channel| channel[0])),
                upstream: [1, -1].map(|sign| AZIMUTHS.map(|step| upstream(step.map(|x| x * sign)))),
            }
        };
        let sky = sky_by_direction(scenery, &directions);
        let open_air = |channel: usize, half: usize| {
            let (mut moments, mut falling) = ([0.0; COUNT], 0.0);
            for (direction, (sky, ground)) in directions[half].iter().zip(sky[half]) {
                let radiance = sky[channel] + ground * (ground_in_shade[channel] + sunlit[channel]);
                falling += radiance * direction.falling_fraction();
                (0..COUNT).for_each(|index| moments[index] += radiance * direction.weight * direction.harmonics[index]);
            }
            (moments, falling)
        };
        Self {
            sky,
            directions,
            open_air: [0, 1, 2].map(|channel| [0, 1].map(|half| open_air(channel, half))),
            ground_color,
            cubic: vectorized!(|s| *(lattice.cell_m / lattice.layers_m(s).1)),
            columns: parallel::tabulate(lattice.columns.len(), 64, column),
        }
    }
}

/// The beams' part of the ground's radiance, as far from `start` along `step` as each layer is high.
fn shade_along(lattice: &Lattice, scenery: &Scenery, start: Vec2, step: Vec2) -> [Lanes; 3] {
    vectorized!(|s| {
        let (distance_m, Scenery { direct, world, .. }) = (lattice.layers_m(s).0, scenery);
        let (x, y) = (distance_m * step.x + start.x, distance_m * step.y + start.y);
        let (points, radius_m) =
            (V3::new(x, y, world.ground.terrain.heights(x, y) + 0.05), splat(s, lattice.cell_m / 2.0));
        let sunlit = direct.sun_in_air(points, radius_m)
            * direct.sun_transmittance(points)
            * direct.daylight.towards_sun.z.max(0.0);
        let irradiance = direct.irradiance(points, V3::splat(s, Vec3::z()), V3::zero(s), sunlit, radius_m);
        (irradiance * (world.ground.color * FRAC_1_PI)).to_lanes()
    })
}

/// Each slanted or vertical direction takes the mean of the sky around it. Level ones see sky and ground alike.
fn sky_by_direction(scenery: &Scenery, directions: &[[Direction; 13]; 2]) -> [[(Rgb, f32); 13]; 2] {
    const SAMPLES: usize = 16 * LANES;
    let mut sums = [[0.0; 4]; 26];
    vectorized!(|s| for first in (0..SAMPLES).step_by(LANES) {
        let index = ramp(s) + first as f32;
        let (z, turns) = ((index + 0.5) * (1.0 / SAMPLES as f32), index * 0.618_034);
        let across = (1.0 - z * z).sqrt();
        let ray = V3::new(across * turns.cos_turns(), across * turns.sin_turns(), z);
        let radiance = scenery.direct.daylight.radiance(ray);
        for (sums, direction) in sums.iter_mut().zip(directions.as_flattened()) {
            let weight = ((-ray.along(direction.unit) - 1.0) * 14.0).exp();
            for (sum, term) in
                sums.iter_mut().zip([radiance.x * weight, radiance.y * weight, radiance.z * weight, weight])
            {
                *sum += term.iter().sum::<f32>();
            }
        }
    });
    std::array::from_fn(|half| {
        std::array::from_fn(|index| {
            let [red, green, blue, weight] = sums[13 * half + index];
            let ground = (directions[half][index].step[2] + 1) as f32 / 2.0;
            (Rgb::new(red, green, blue) * ((1.0 - ground) / weight), ground)
        })
    })
}
