//! Turbulent noise: a ladder of plane waves, some of which shear the space that the finer ones lie in.
//!
//! A chain of shears folds a pattern as stirring does, and keeps its volume. Each wave is a row of arches, whose cusps
//! make the creases between billows. Plane waves need no table, and each can be filtered on its own.

use std::f32::consts::{LN_2, SQRT_2};

use crate::math::simd::*;
use crate::math::{Random, Stream, Vec3, exp2, log2};
use crate::world::RestLayer;

/// The longest wave is 2^this metres, and the ladder goes down by this many octaves.
const LOG2_LONGEST_M: f32 = 6.0;
const OCTAVES: usize = 16;
/// They run about along the diagonals of a cube. Fewer show as rows on the face of thick dust.
const WAVES: usize = 4;
/// A wave's amplitude goes with this power of its length. Kolmogorov's third looks like sponge once it is cut off
/// sharply.
const HURST: f32 = 0.42;
/// What it does to the light goes with this further power: a longer one shades more, but through more that is not it.
const SHADING: f32 = 0.22;
/// Each wave is this much stronger on the crests of one bend and weaker in its troughs, or it would run on in long
/// rows.
const PATCHINESS: f32 = 0.8;
/// A wave that passes `n` arches during the exposure keeps `1 / (1 + (n times this)²)`. That is about a third of the
/// blur of a box, which would leave too few waves.
const BLURRING: f32 = 0.55;
/// A wave that lies along the travel is blurred by this fraction of it too, since shears have turned it.
const BLURRED_ACROSS: f32 = 0.15;
/// The mean and the variance of an arch of height one, `4 t (1 - t)`. A swing's mean square is 8/15.
pub const ARCH_MEAN: f32 = 2.0 / 3.0;
const ARCH_VARIANCE: f32 = 4.0 / 45.0 * (1.0 + PATCHINESS * PATCHINESS * 8.0 / 15.0);
/// The slope turns round within an arch's height over this of a cusp, or the light would show a ruled line.
const CUSP: f32 = 5.0;
/// How far a wave shears, over its length, and the longest that does, in cells of its level. Some twenty shears act on
/// the finest waves, so stronger ones comb them into fibres.
const SHEAR: f32 = 0.11;
const LONGEST_SHEAR_CELLS: f32 = 1.3;
/// The same for the shears that come before any wave.
const BENDS: usize = 4;
const BEND: f32 = 0.05;
const LONGEST_BEND_CELLS: f32 = 1.8;

/// Pixels draw every second wave of the two octaves from where samples start to lose them.
pub const FINE_WAVES: usize = 4;
/// They set in where the samples hold this many octaves. On a billow that looks smaller, so few waves would be
/// hatching.
const FINE_FROM_OCTAVES: (f32, f32) = (3.0, 6.0);
/// Each stands for two waves of the ladder.
const FINE_GAIN: f32 = SQRT_2;

struct Wave {
    log2_length_m: f32,
    arches_per_m: Vec3,
    /// The square of that.
    per_area: f32,
    phase: f32,
    /// The bend whose crests strengthen it.
    bend: usize,
    /// Its amplitude in the noise, and in the two sums that shade it.
    amplitude: f32,
    around: f32,
    towards_light: f32,
    /// How far it moves the finer octaves, to either side.
    shear_m: Vec3,
}

struct Bend {
    turns_per_m: Vec3,
    phase: f32,
    shear_m: Vec3,
}

/// One realisation of the noise.
pub struct Turbulence {
    octaves: Vec<[Wave; WAVES]>,
    /// Long shears that come first, and bend the creases of the longest waves.
    bends: [Bend; BENDS],
    /// Longer waves shear nothing. Shears are never filtered or faded, since all that is finer would swim.
    first_shearing: usize,
}

/// Where the noise is wanted, and at which scales.
pub struct NoisePoints<S: Simd> {
    pub position: V3<S>,
    /// How far each point moves through the dust while the shutter is open.
    pub travel_m: V3<S>,
    /// Unit vectors.
    pub towards_light: V3<S>,
    /// Waves fade in below the first length, and out above the second.
    pub log2_outer_m: F<S>,
    pub log2_inner_m: f32,
}

/// Unfiltered, `value` has a mean of zero and a variance of one.
#[derive(Clone, Copy)]
pub struct Noise<S: Simd> {
    pub value: F<S>,
    /// The part of that variance which filtering has left.
    pub variance: F<S>,
    /// How much more there is of it a little way towards the light, and all round.
    pub towards_light: F<S>,
    pub around: F<S>,
}

impl<S: Simd> Noise<S> {
    #[inline(always)]
    pub fn zero(s: S) -> Self {
        Self { value: splat(s, 0.0), variance: splat(s, 0.0), towards_light: splat(s, 0.0), around: splat(s, 0.0) }
    }

    /// Adds `weight` times noise that is independent of this.
    #[inline(always)]
    pub fn add(&mut self, other: Self, weight: F<S>) {
        self.value += other.value * weight;
        self.variance += other.variance * weight * weight;
        self.towards_light += other.towards_light * weight;
        self.around += other.around * weight;
    }
}

impl Turbulence {
    pub fn new(level: usize, epoch: u32) -> Self {
        let mut random = Random::new(epoch.into(), Stream::Texture, level as u64);
        let bends = std::array::from_fn(|index| {
            let length_m = RestLayer::cell_m(level) * LONGEST_BEND_CELLS * exp2(-0.7 * index as f32);
            let direction = random.normal_vector().normalize();
            let shear_m = direction.cross(&random.normal_vector()).normalize() * (BEND * length_m);
            Bend { turns_per_m: direction / length_m, phase: random.unit(), shear_m }
        });
        let first_shearing = octave_of(log2(RestLayer::cell_m(level) * LONGEST_SHEAR_CELLS));
        let octave = |octave: usize| {
            let first = random.normal_vector().normalize();
            let second = first.cross(&random.normal_vector()).normalize();
            let third = first.cross(&second);
            let directions =
                [first + second + third, first - second - third, second - first - third, third - first - second];
            std::array::from_fn(|index| {
                let log2_length_m = LOG2_LONGEST_M - octave as f32 - index as f32 / WAVES as f32;
                let (direction, length_m) =
                    ((directions[index] + random.normal_vector() * 0.35).normalize(), exp2(log2_length_m));
                let around = exp2(log2_length_m * (HURST + SHADING));
                let shear = if octave < first_shearing { 0.0 } else { SHEAR };
                Wave {
                    shear_m: direction.cross(&random.normal_vector()).normalize() * (shear * length_m),
                    log2_length_m,
                    arches_per_m: direction / length_m,
                    phase: random.unit(),
                    per_area: 1.0 / (length_m * length_m),
                    bend: (octave + index) % BENDS,
                    amplitude: exp2(log2_length_m * HURST),
                    around,
                    towards_light: around * length_m,
                }
            })
        };
        Self { octaves: (0..OCTAVES).map(octave).collect(), bends, first_shearing }
    }

    /// The noise, and the phases of the fine waves in turns.
    #[inline(never)]
    pub fn at<S: Simd>(&self, points: &NoisePoints<S>) -> (Noise<S>, [F<S>; FINE_WAVES]) {
        let NoisePoints { travel_m, log2_outer_m, log2_inner_m, .. } = *points;
        let s = log2_outer_m.simd;
        outlined!(s, {
            let (mut at, mut light, mut sum) = (points.position, points.towards_light, Noise::zero(s));
            let (first, end) = (octave_of(log2_outer_m.reduce_max()), (octave_of(log2_inner_m) + 1).min(OCTAVES));
            let travel_m = travel_m * BLURRING;
            let travel_m2 = travel_m.dot(travel_m) * BLURRED_ACROSS;
            let mut strengths = [log2_outer_m; BENDS];
            for (Bend { turns_per_m, phase, shear_m }, strength) in self.bends.iter().zip(&mut strengths) {
                let turn = (at.along(*turns_per_m) + *phase).wrapped();
                light += V3::scaled(*shear_m, (8.0 - turn.abs() * 32.0) * light.along(*turns_per_m));
                at += V3::scaled(*shear_m, turn.swing());
                *strength = turn.swing() * PATCHINESS + 1.0;
            }
            // Where each of the last two octaves was looked up.
            let mut before = [at; 2];
            for waves in &self.octaves[first.min(self.first_shearing).min(end)..end] {
                before = [before[1], at];
                let (mut moved, mut turned) = (at, light);
                for wave in waves {
                    let resolved = (wave.log2_length_m - log2_inner_m).clamp(0.0, 1.0);
                    let (blur, facing) = (travel_m.along(wave.arches_per_m), light.along(wave.arches_per_m));
                    let weight = (log2_outer_m - wave.log2_length_m).max(0.0).min(1.0) * resolved
                        / (blur * blur + travel_m2 * wave.per_area + 1.0);
                    // Two arches make one turn of the shear.
                    let turn = (at.along(wave.arches_per_m * 0.5) + wave.phase).wrapped();
                    let (swing, slope) = (turn.swing(), (1.0 - turn.abs() * 4.0) * facing);
                    sum.variance += weight * weight * (wave.amplitude * wave.amplitude);
                    let weight = weight * strengths[wave.bend % BENDS];
                    let height = (swing.abs() - ARCH_MEAN) * weight;
                    sum.value += height * wave.amplitude;
                    sum.around += height * wave.around;
                    sum.towards_light += slope * weight * (swing * CUSP).max(-1.0).min(1.0) * wave.towards_light;
                    moved += V3::scaled(wave.shear_m, swing);
                    turned += V3::scaled(wave.shear_m * 4.0, slope);
                }
                (at, light) = (moved, turned);
            }
            let mut turns = [log2_outer_m; FINE_WAVES];
            for (turn, place) in turns.iter_mut().zip(fine_places(log2_inner_m)) {
                let (octave, at) = ((place / WAVES).min(OCTAVES - 1), [before[0], before[1], at]);
                let wave = &self.octaves[octave][place % WAVES];
                *turn = at[(octave + 2).saturating_sub(end).min(2)].along(wave.arches_per_m * 0.5) + wave.phase;
            }
            let scale = (log2_outer_m * -HURST).exp2() * normalization();
            let shading = scale * (log2_outer_m * -SHADING).exp2();
            let noise = Noise {
                value: sum.value * scale,
                variance: sum.variance * scale * scale * ARCH_VARIANCE,
                towards_light: sum.towards_light * shading,
                around: sum.around * shading,
            };
            (noise, turns)
        })
    }
}

/// One over the root of the integral of the squared amplitudes down the ladder. The fade at its top costs 0.62 of an
/// octave.
#[inline(always)]
fn normalization() -> f32 {
    1.0 / (ARCH_VARIANCE * exp2(-2.0 * HURST * 0.62) * WAVES as f32 / (2.0 * HURST * LN_2)).sqrt()
}

/// The places of the fine waves on the ladder.
#[inline(always)]
fn fine_places(log2_inner_m: f32) -> [usize; FINE_WAVES] {
    let first = ((LOG2_LONGEST_M - log2_inner_m - 1.0) * (WAVES / 2) as f32) as usize + 1;
    std::array::from_fn(|index| 2 * (first + index))
}

/// Their amplitudes, over that of a wave of the inner length. They fade in as samples lose them.
pub fn fine_amplitudes(log2_inner_m: f32) -> [f32; FINE_WAVES] {
    fine_places(log2_inner_m).map(|place| {
        let octaves = LOG2_LONGEST_M - place as f32 / WAVES as f32 - log2_inner_m;
        let weight = ((1.0 - octaves.abs()) * 2.0).clamp(0.0, 1.0) * f32::from(place < OCTAVES * WAVES);
        weight * exp2(octaves * HURST) * FINE_GAIN
    })
}

/// What a wave of the inner length adds to the noise's value and to its shading, after the shutter's blur.
#[inline(always)]
pub fn fine_gains<S: Simd>(points: &NoisePoints<S>) -> [F<S>; 2] {
    let NoisePoints { travel_m, log2_outer_m, log2_inner_m, .. } = *points;
    let blur =
        travel_m.dot(travel_m) * (BLURRING * BLURRING * (1.0 / 3.0 + BLURRED_ACROSS) * exp2(-2.0 * log2_inner_m));
    let octaves = log2_outer_m - log2_inner_m;
    let value =
        (octaves * -HURST).exp2() * octaves.smoothstep(FINE_FROM_OCTAVES.0, FINE_FROM_OCTAVES.1) * normalization()
            / (blur + 1.0);
    [value, value * (octaves * -SHADING).exp2()]
}

/// The octave that holds a length.
fn octave_of(log2_length_m: f32) -> usize {
    ((LOG2_LONGEST_M - log2_length_m) as usize).min(OCTAVES - 1)
}
