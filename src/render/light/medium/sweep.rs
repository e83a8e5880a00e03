//! Multiple scattering by discrete ordinates: sweeps along the 26 directions of the lattice, one colour at a time.
//!
//! Rays run from cell centre to cell centre, so nothing is interpolated, and a column's sixteen layers fill a vector.
//! A tall cell stands for a stack of cubes, so most of the slanted light that enters it comes from its own layer.
//!
//! A cell's mean radiance is what enters it and survives, `I`, plus the part `k` of its own source `S` that stays in
//! it.
//! With `S = gain (I + k S) + first`, where `first` is the beams' light scattered once, `S = (gain I + first) / (1 -
//! gain k)`. So a thick cell has all its own orders of scattering at once, which is the accelerated lambda iteration of
//! Olson, Auer and Buchler (1986).

use std::f32::consts::PI;

use super::boundary::LatticeBoundary;
use super::contents::Contents;
use super::harmonics::{AngularMoments, COUNT, DEGREES, FRACTIONS_BY_KIND, harmonics_present, kind_of, step_of};
use super::lamplight::Lamplight;
use super::lattice::Lattice;
use super::phase::attenuation;
use super::solids::Solids;
use crate::math::simd::*;
use crate::render::budget::Round;

/// A column is thin if each cell lets this fraction of the light across. Most of an old plume is, and settles at once.
const THIN_TRANSMITTANCE: f32 = 0.9;
/// The mean cosine of scattering by matte facets that face every way, as on a Lambertian ball.
const FACETS_ANISOTROPY: f32 = -4.0 / 9.0;

/// One colour in one column, while it is solved.
#[repr(align(64))]
struct SweptColumn {
    /// What becomes the source: a factor for each degree of the light that enters, and a term for the beams.
    gain: [Lanes; 3],
    first: AngularMoments,
    /// [`attenuation`] through a face, an edge and a corner.
    crossing: [[Lanes; 2]; 3],
    /// `I`, for each half of the directions.
    halves: [AngularMoments; 2],
    /// The radiance that each half brings down to the ground, weighted for the ground's irradiance over pi.
    falling: [f32; 2],
}

/// One colour of the light in one column.
#[repr(align(64))]
pub struct LitColumn {
    /// The dust's, without the forward peak, in square metres.
    pub extinction: Lanes,
    /// The mean irradiance of the sun's beam, over 4 pi.
    pub beam: Lanes,
    /// All but the beams.
    pub radiance: AngularMoments,
    /// The radiance that the dust would have if it were opaque.
    pub source: AngularMoments,
    /// The irradiance of the straight beam times the albedo.
    pub straight: Lanes,
    pub anisotropy: Lanes,
}

impl SweptColumn {
    #[inline(always)]
    fn prefetch<S: Simd>(&self, s: S) {
        for lanes in [&self.gain[..], &self.first, self.crossing.as_flattened(), self.halves.as_flattened()] {
            prefetch(s, lanes.as_flattened());
        }
    }

    fn is_thick(&self) -> bool {
        self.crossing[0][0].iter().any(|&transmittance| transmittance < THIN_TRANSMITTANCE)
    }

    #[inline(always)]
    fn entering<S: Simd>(&self, s: S, harmonic: usize) -> F<S> {
        load(s, &self.halves[0][harmonic]) + load(s, &self.halves[1][harmonic])
    }

    #[inline(always)]
    fn source<S: Simd>(&self, s: S, harmonic: usize) -> F<S> {
        self.entering(s, harmonic) * load(s, &self.gain[DEGREES[harmonic]]) + load(s, &self.first[harmonic])
    }
}

/// `1 - k`: the fraction of a cell's own light that leaves it.
#[inline(always)]
fn escaping<S: Simd>(s: S, crossing: &[[Lanes; 2]; 3]) -> F<S> {
    let [face, edge, corner] = FRACTIONS_BY_KIND;
    load(s, &crossing[0][1]) * face + load(s, &crossing[1][1]) * edge + load(s, &crossing[2][1]) * corner
}

/// [`attenuation`] of each way through cells with this extinction.
#[inline(always)]
fn crossings<S: Simd>(lattice: &Lattice, extinction_m2: F<S>) -> [[Lanes; 2]; 3] {
    let (cell_m, thickness_m) = (lattice.cell_m, lattice.layers_m(extinction_m2.simd).1);
    let across = extinction_m2 / (thickness_m * cell_m);
    let depths = [across, across * 2f32.sqrt(), across * 3f32.sqrt()];
    let mut crossing = [[[0.0; LANES]; 2]; 3];
    for (crossing, depth) in crossing.iter_mut().zip(depths) {
        let (transmittance, mean) = attenuation(depth);
        *crossing = [*transmittance, *mean];
    }
    crossing
}

/// One half of the directions on its way across one column.
struct HalfSweep<'a, S: Simd> {
    half: usize,
    index: usize,
    /// The radiance of the ground under it.
    ground: f32,
    crossings: &'a [[Lanes; 2]; 3],
    sources: [F<S>; COUNT],
    /// What becomes the column's `halves` and `falling`.
    moments: [F<S>; COUNT],
    falling: f32,
}

/// The columns while they are solved, and for each half what leaves each column along each direction.
#[derive(Default)]
pub struct SweepScratch {
    columns: Vec<SweptColumn>,
    leaving: [Vec<f32>; 2],
}

pub struct Sweeps<'a> {
    pub lattice: &'a Lattice,
    pub contents: &'a [Contents],
    pub lamplight: &'a [Option<Lamplight>],
    pub solids: &'a [Option<Box<Solids>>],
    pub boundary: &'a LatticeBoundary,
    /// The harmonics of the way that sunlight travels.
    pub sun: [f32; COUNT],
    pub sun_irradiance: f32,
    pub channel: usize,
}

impl Sweeps<'_> {
    /// The first round must go everywhere.
    pub fn solve(
        &self,
        rounds: &[Round],
        SweepScratch { columns, leaving }: &mut SweepScratch,
        lit: &mut Vec<LitColumn>,
    ) {
        vectorized!(|s| {
            columns.clear();
            for index in 0..self.contents.len() {
                columns.push(self.in_open_air(s, index));
            }
            let thick: Vec<bool> = columns.iter().map(SweptColumn::is_thick).collect();
            for leaving in leaving.iter_mut() {
                leaving.clear();
                // With room to read beyond both ends.
                leaving.resize((13 * columns.len() + 2) * LANES, 0.0);
            }
            for (round, half) in rounds.iter().flat_map(|&round| [(round, 0), (round, 1)]) {
                for step in 0..columns.len() {
                    let index = if half == 0 { step } else { columns.len() - 1 - step };
                    let relaxation = match round {
                        Round::Everywhere(overshoot) | Round::Thick(overshoot) if thick[index] => overshoot,
                        Round::Everywhere(_) => 1.0,
                        Round::Thick(_) => continue,
                    };
                    if let Some(next) = columns.get(if half == 0 { index + 1 } else { index.wrapping_sub(1) }) {
                        next.prefetch(s);
                    }
                    self.cross(s, half, index, &mut columns[index], &mut leaving[half], relaxation);
                }
            }
            lit.clear();
            for (index, column) in columns.iter().enumerate() {
                lit.push(self.lit(s, index, column));
            }
        })
    }

    /// The sun's mean irradiance over 4 pi, and the harmonics of the radiance of all the beams.
    #[inline(always)]
    fn beams<S: Simd>(&self, index: usize, sunlit: F<S>) -> (F<S>, [F<S>; COUNT]) {
        let sun = sunlit * (self.sun_irradiance / (4.0 * PI));
        let mut beams = [sun; COUNT];
        // A cell that a wall runs through would shed lamplight on both its sides. At night the far one is too dark for
        // that.
        let open = match (&self.solids[index], &self.lamplight[index]) {
            (Some(solids), Some(_)) => {
                (load(sun.simd, &solids.extinction) * (-1.0 / (self.lattice.cell_m * self.lattice.cell_m))).exp()
            }
            _ => splat(sun.simd, 1.0),
        };
        for (harmonic, beam) in beams.iter_mut().enumerate() {
            *beam *= self.sun[harmonic];
            if let Some(lamps) = &self.lamplight[index] {
                *beam += load(sun.simd, &lamps[self.channel][harmonic]) * open;
            }
        }
        (sun, beams)
    }

    /// The first guess is the light with no dust, which is already right for white dust in an even glow.
    #[inline(always)]
    fn in_open_air<S: Simd>(&self, s: S, index: usize) -> SweptColumn {
        let dust = self.contents[index].in_color(s, self.channel);
        let (mut extinction, mut scattering, mut first) =
            (dust.extinction, dust.scattering, self.beams(index, dust.sunlit).1);
        for (first, degree) in first.iter_mut().zip(DEGREES) {
            *first *= scattering[degree];
        }
        if let Some(solids) = &self.solids[index] {
            extinction += load(s, &solids.extinction);
            // Facets send light back the way that it came. Even scattering would carry it through a thin wall.
            scattering[0] += load(s, &solids.scattering[self.channel]);
            scattering[1] += load(s, &solids.scattering[self.channel]) * FACETS_ANISOTROPY;
            // A body shines from its skin, and so does not hide its own light as a cloud would.
            let own = escaping(s, &crossings(self.lattice, load(s, &solids.extinction)));
            let kept = (1.0 - own) * load(s, &solids.scattering[self.channel]) / load(s, &solids.extinction).max(1e-12);
            for (first, intensity) in first.iter_mut().zip(&solids.intensity[self.channel]) {
                *first += load(s, intensity) * (1.0 - kept) / own;
            }
        }
        let crossing = crossings(self.lattice, extinction);
        let (escaping, zeros) = (escaping(s, &crossing), [[0.0; LANES]; COUNT]);
        let mut column =
            SweptColumn { gain: [[0.0; LANES]; 3], first: zeros, crossing, halves: [zeros; 2], falling: [0.0; 2] };
        let mut scales = scattering;
        for degree in 0..3 {
            // Written so that nothing cancels in a thick white cell.
            scales[degree] =
                1.0 / ((extinction - scattering[degree]).max(0.0) + scattering[degree] * escaping).max(1e-20);
            column.gain[degree] = *(scattering[degree] * scales[degree]);
        }
        for harmonic in 0..COUNT {
            column.first[harmonic] = *(first[harmonic] * scales[DEGREES[harmonic]]);
        }
        for (half, (moments, falling)) in self.boundary.open_air[self.channel].iter().enumerate() {
            column.falling[half] = *falling;
            for (stored, &moment) in column.halves[half].iter_mut().zip(moments) {
                *stored = *(escaping * moment);
            }
        }
        column
    }

    #[inline(always)]
    fn lit<S: Simd>(&self, s: S, index: usize, column: &SweptColumn) -> LitColumn {
        let dust = self.contents[index].in_color(s, self.channel);
        let ((beam, beams), staying) = (self.beams(index, dust.sunlit), 1.0 - escaping(s, &column.crossing));
        let (zeros, per_m2) = ([[0.0; LANES]; COUNT], 1.0 / dust.extinction);
        let Contents { scattering, direct, anisotropy, .. } = &self.contents[index];
        let mut lit = LitColumn {
            extinction: *dust.extinction,
            beam: *beam,
            radiance: zeros,
            source: zeros,
            straight: *(load(s, &scattering[self.channel]) * load(s, direct) * per_m2 * self.sun_irradiance),
            anisotropy: *anisotropy,
        };
        for (harmonic, degree) in DEGREES.into_iter().enumerate() {
            let radiance = column.entering(s, harmonic) + column.source(s, harmonic) * staying;
            lit.radiance[harmonic] = *radiance;
            lit.source[harmonic] = *((radiance + beams[harmonic]) * dust.scattering[degree] * per_m2);
        }
        lit
    }

    /// Carries one half of the directions across one column.
    #[inline(always)]
    fn cross<S: Simd>(
        &self,
        s: S,
        half: usize,
        index: usize,
        column: &mut SweptColumn,
        leaving: &mut [f32],
        relaxation: f32,
    ) {
        let (inflow, crossings) = (&self.boundary.columns[index], &column.crossing);
        let ground = inflow.sunlit_ground[self.channel]
            + self.boundary.ground_color[self.channel] * (column.falling[0] + column.falling[1]);
        let zeros = [splat(s, 0.0); COUNT];
        let mut sweep = HalfSweep { half, index, ground, crossings, sources: zeros, moments: zeros, falling: 0.0 };
        for (harmonic, source) in sweep.sources.iter_mut().enumerate() {
            *source = column.source(s, harmonic);
        }
        macro_rules! unrolled {
            ($($number:literal)*) => { $(self.along::<S, $number>(s, &mut sweep, leaving);)* };
        }
        unrolled!(0 1 2 3 4 5 6 7 8 9 10 11 12);
        let HalfSweep { moments, falling, .. } = sweep;
        column.falling[half] = falling;
        for (stored, moment) in column.halves[half].iter_mut().zip(moments) {
            store(load(s, stored) + (moment - load(s, stored)) * relaxation, stored);
        }
    }

    /// One of those directions. Its number is a constant, so that the harmonics that vanish cost nothing.
    #[inline(always)]
    #[expect(clippy::needless_range_loop, reason = "iterators are not unrolled here")]
    fn along<S: Simd, const NUMBER: usize>(&self, s: S, sweep: &mut HalfSweep<S>, leaving: &mut [f32]) {
        let (&HalfSweep { half, index, ground, .. }, boundary) = (&*sweep, self.boundary);
        let (direction, present) = (&boundary.directions[half][NUMBER], const { harmonics_present(step_of(NUMBER)) });
        let (crossing, cubic) = (&sweep.crossings[const { kind_of(step_of(NUMBER)) }], load(s, &boundary.cubic));
        let (mut source, sky) = (sweep.sources[0], boundary.sky[half][NUMBER].0[self.channel]);
        for harmonic in 1..COUNT {
            if present[harmonic] {
                source += sweep.sources[harmonic] * direction.harmonics[harmonic];
            }
        }
        let entering = if let Some(upstream) = boundary.columns[index].upstream[half].get(NUMBER / 3) {
            let (start, gap) = ((13 * upstream.column + NUMBER + 1) * LANES, upstream.gap);
            let ground = match &upstream.ground {
                Some(traced) => load(s, &traced[self.channel]),
                None => splat(s, ground),
            };
            let level = load(s, &leaving[start..]);
            let slanted = match const { step_of(NUMBER)[2] } {
                -1 => ramp(s).simd_lt((LANES - gap) as f32).select(load(s, &leaving[start + gap..]), splat(s, sky)),
                1 => ramp(s).simd_ge(gap as f32).select(load(s, &leaving[start - gap..]), ground),
                _ if upstream.exists => level,
                _ => ground * 0.5 + sky,
            };
            if gap == 1 { level.lerp(slanted, cubic) } else { slanted }
        } else {
            // The mean over the stack, of which one cube is entered from outside.
            let (transmittance, rise) = (load(s, &crossing[0]), direction.step[2]);
            let mean = cubic / (1.0 - transmittance * (1.0 - cubic));
            let outer = along_vertical(rise, if rise > 0 { ground } else { sky }, &source, &(transmittance * mean));
            source.lerp(load(s, &outer), mean)
        };
        let left = source + (entering - source) * load(s, &crossing[0]);
        store(left, &mut leaving[(13 * index + NUMBER + 1) * LANES..]);
        if const { step_of(NUMBER)[2] < 0 } {
            sweep.falling += left[0] * direction.falling_fraction();
        }
        let mean = entering * load(s, &crossing[1]) * direction.weight;
        for harmonic in 0..COUNT {
            if present[harmonic] {
                sweep.moments[harmonic] += mean * direction.harmonics[harmonic];
            }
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
