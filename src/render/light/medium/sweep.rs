//! Multiple scattering by discrete ordinates: sweeps along the 26 directions of the lattice, one colour at a time.
//!
//! Rays run from cell centre to cell centre, so nothing is interpolated, and a column's sixteen layers fill a vector.

use std::f32::consts::PI;

use super::boundary::LatticeBoundary;
use super::contents::Contents;
use super::harmonics::{COUNT, DEGREES, Direction};
use super::lattice::Lattice;
use super::phase::attenuation;
use crate::math::simd::*;
use crate::render::budget::Round;

/// A column's harmonics of radiance, which is taken along the way that it travels.
type AngularMoments = [Lanes; COUNT];

/// A column is thin if each cell lets this fraction of the light across. Most of an old plume is, and settles at once.
const THIN_TRANSMITTANCE: f32 = 0.97;

/// One colour in one column.
#[repr(align(64))]
pub struct LatticeColumn {
    /// Without the forward peak, in square metres.
    pub extinction: Lanes,
    /// What scattering makes of each degree of the radiance.
    gain: [Lanes; 3],
    /// The mean irradiance of the sun's beam, over 4 pi.
    pub beam: Lanes,
    /// [`attenuation`] through a face, an edge and a corner, and along the vertical.
    crossing: [[Lanes; 2]; 4],
    /// The radiance of each half of the directions.
    halves: [AngularMoments; 2],
    /// The radiance that each half brings down to the ground, weighted for the ground's irradiance over pi.
    falling: [f32; 2],
}

impl LatticeColumn {
    fn is_thick(&self) -> bool {
        self.crossing[0][0].iter().any(|&transmittance| transmittance < THIN_TRANSMITTANCE)
    }

    #[inline(always)]
    pub fn radiance<S: Simd>(&self, s: S, harmonic: usize) -> F<S> {
        load(s, &self.halves[0][harmonic]) + load(s, &self.halves[1][harmonic])
    }

    /// The radiance that an opaque cell would have. `sun` is this harmonic of the way that sunlight travels.
    #[inline(always)]
    pub fn source<S: Simd>(&self, s: S, harmonic: usize, sun: f32) -> F<S> {
        (self.radiance(s, harmonic) + load(s, &self.beam) * sun) * load(s, &self.gain[DEGREES[harmonic]])
    }
}

pub struct Sweeps<'a> {
    pub lattice: &'a Lattice,
    pub contents: &'a [Contents],
    pub boundary: &'a LatticeBoundary,
    pub sun: [f32; COUNT],
    pub sun_irradiance: f32,
    pub channel: usize,
}

impl Sweeps<'_> {
    /// The first round must go everywhere.
    pub fn solve(&self, rounds: &[Round]) -> Vec<LatticeColumn> {
        vectorized!(|s| {
            let mut columns = self.in_open_air(s);
            let thick: Vec<bool> = columns.iter().map(LatticeColumn::is_thick).collect();
            // For each half, what leaves each column along each direction, with room to read beyond both ends.
            let mut leaving = [0, 1].map(|_| vec![0.0; (13 * columns.len() + 2) * LANES]);
            for (round, half) in rounds.iter().flat_map(|&round| [(round, 0), (round, 1)]) {
                for step in 0..columns.len() {
                    let index = if half == 0 { step } else { columns.len() - 1 - step };
                    let relaxation = match round {
                        Round::Everywhere(overshoot) | Round::Thick(overshoot) if thick[index] => overshoot,
                        Round::Everywhere(_) => 1.0,
                        Round::Thick(_) => continue,
                    };
                    self.cross(s, half, index, &mut columns[index], &mut leaving[half], relaxation);
                }
            }
            columns
        })
    }

    fn open_air(&self, half: usize, direction: usize) -> f32 {
        let (sky, ground) = self.boundary.sky[half][direction];
        sky[self.channel] + ground * self.boundary.ground_in_sun[self.channel]
    }

    /// The first guess is the light with no dust, which is already right for white dust in an even glow.
    #[inline(always)]
    fn in_open_air<S: Simd>(&self, s: S) -> Vec<LatticeColumn> {
        let (mut halves, mut falling) = ([[[0.0; LANES]; COUNT]; 2], [0.0; 2]);
        for half in 0..2 {
            for (index, direction) in self.boundary.directions[half].iter().enumerate() {
                let radiance = self.open_air(half, index);
                falling[half] += radiance * falling_fraction(direction);
                for (moment, harmonic) in halves[half].iter_mut().zip(direction.harmonics) {
                    accumulate(splat(s, radiance * direction.weight * harmonic), moment);
                }
            }
        }
        let (cell_m, thickness_m) = (self.lattice.cell_m, self.lattice.layers_m(s).1);
        let mut columns = Vec::with_capacity(self.contents.len());
        for contents in self.contents {
            let (g, scattering) = (load(s, &contents.anisotropy), load(s, &contents.scattering[self.channel]));
            let peak = (g * g * g).max(0.0);
            let extinction = (load(s, &contents.extinction) - scattering * peak).max(1e-12);
            let albedo = scattering / extinction;
            let across = extinction / (thickness_m * cell_m);
            let depths = [across, across * 2f32.sqrt(), across * 3f32.sqrt(), extinction * (1.0 / (cell_m * cell_m))];
            let mut crossing = [[[0.0; LANES]; 2]; 4];
            for (crossing, depth) in crossing.iter_mut().zip(depths) {
                let (transmittance, mean) = attenuation(depth);
                *crossing = [*transmittance, *mean];
            }
            columns.push(LatticeColumn {
                extinction: *extinction,
                gain: [*(albedo * (1.0 - peak)), *(albedo * (g - peak)), *(albedo * (g * g - peak))],
                beam: *(load(s, &contents.sunlit[self.channel]) / scattering.max(1e-12)
                    * (self.sun_irradiance / (4.0 * PI))),
                crossing,
                halves,
                falling,
            });
        }
        columns
    }

    /// Carries one half of the directions across one column.
    #[inline(always)]
    #[expect(clippy::needless_range_loop, reason = "zipped arrays of vectors are copied through scratch")]
    fn cross<S: Simd>(
        &self,
        s: S,
        half: usize,
        index: usize,
        column: &mut LatticeColumn,
        leaving: &mut [f32],
        relaxation: f32,
    ) {
        // Copied first, so that its scratch misses overlap.
        let (inflow, crossings) = (&self.boundary.columns[index], column.crossing);
        let ground = inflow.sunlit_ground[self.channel]
            + self.boundary.ground_color[self.channel] * (column.falling[0] + column.falling[1]);
        let (mut sources, mut moments, mut falling) = ([splat(s, 0.0); COUNT], [splat(s, 0.0); COUNT], 0.0);
        for (harmonic, source) in sources.iter_mut().enumerate() {
            *source = column.source(s, harmonic, self.sun[harmonic]);
        }
        for (number, direction) in self.boundary.directions[half].iter().enumerate() {
            let mut source = sources[0];
            for harmonic in 1..COUNT {
                source += sources[harmonic] * direction.harmonics[harmonic];
            }
            let (sky, rise) = (self.boundary.sky[half][number].0[self.channel], direction.step[2]);
            let crossing = &crossings[if number == 12 { 3 } else { direction.kind() }];
            let entering = if let Some(upstream) = inflow.upstream[half].get(number / 3) {
                let (start, gap) = ((13 * upstream.column + number + 1) * LANES, upstream.gap);
                let ground = match &upstream.ground {
                    Some(traced) => load(s, &traced[self.channel]),
                    None => splat(s, ground),
                };
                match rise {
                    -1 => ramp(s).simd_lt((LANES - gap) as f32).select(load(s, &leaving[start + gap..]), splat(s, sky)),
                    1 => ramp(s).simd_ge(gap as f32).select(load(s, &leaving[start - gap..]), ground),
                    _ if upstream.exists => load(s, &leaving[start..]),
                    _ => ground * 0.5 + sky,
                }
            } else {
                load(s, &along_vertical(rise, if rise > 0 { ground } else { sky }, &source, &crossing[0]))
            };
            let excess = entering - source;
            let left = source + excess * load(s, &crossing[0]);
            store(left, &mut leaving[(13 * index + number + 1) * LANES..]);
            falling += left[0] * falling_fraction(direction);
            let mean = (source + excess * load(s, &crossing[1])) * direction.weight;
            for harmonic in 0..COUNT {
                moments[harmonic] += mean * direction.harmonics[harmonic];
            }
        }
        column.falling[half] = falling;
        for (stored, moment) in column.halves[half].iter_mut().zip(moments) {
            store(load(s, stored) + (moment - load(s, stored)) * relaxation, stored);
        }
    }
}

/// The radiance that enters each layer, going up or down the column.
#[inline(always)]
fn along_vertical(rise: i32, mut radiance: f32, source: &Lanes, transmittance: &Lanes) -> Lanes {
    let mut entering = [0.0; LANES];
    for step in 0..LANES {
        let layer = if rise > 0 { step } else { LANES - 1 - step };
        entering[layer] = radiance;
        radiance = radiance * transmittance[layer] + source[layer] * (1.0 - transmittance[layer]);
    }
    entering
}

/// A direction's weight in the irradiance of level ground. The nine that fall add up to one.
#[inline(always)]
fn falling_fraction(direction: &Direction) -> f32 {
    const TOTAL: f32 = 0.229_599_7;
    direction.weight * (-direction.unit.z).max(0.0) * (1.0 / TOTAL)
}
