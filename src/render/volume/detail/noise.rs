//! Turbulent noise: a ladder of `cellular` octaves, each of which shears the space that the finer ones lie in.
//!
//! A chain of shears folds a pattern as stirring does, and keeps its volume. The constants are tuned by eye.

use super::cellular::{Lobes, Octave};
use crate::math::simd::*;
use crate::math::{Random, Stream, Vec3, exp2, log2};
use crate::world::RestLayer;

/// The largest cells are 2^this metres wide, and the ladder has this many rungs, an octave apart.
const LOG2_LARGEST_M: f32 = 6.0;
const RUNGS: usize = 19;
/// An octave's amplitude goes with this power of its cells' width. Kolmogorov's third looks like sponge, and two thirds
/// like clay.
const HURST: f32 = 0.48;
/// The way towards the light over which a lobe is shaded, in its cells.
const SHADED_CELLS: f32 = 0.3;
/// Each octave is this much stronger on the crests of one bend and weaker in its troughs, so dust is rough in patches.
const PATCHINESS: f32 = 0.45;
/// An octave that passes `n` cells during the exposure keeps `1 / (1 + (n times this)²)`. That is far less than the
/// blur of a box, since a real streak keeps its detail across the way.
const BLURRING: f32 = 0.2;
/// How far an octave shears, in its cells, and the largest that does, in cells of its level. The shears of all larger
/// ones act on the finest lobes, so stronger ones comb them into fibres.
const SHEAR: f32 = 0.11;
const LARGEST_SHEAR_CELLS: f32 = 0.8;
/// The same for the shears that come before any octave.
const BENDS: usize = 4;
const BEND: f32 = 0.04;
const LONGEST_BEND_CELLS: f32 = 1.8;

/// Pixels draw the two octaves from where samples start to lose them.
pub const FINE_OCTAVES: usize = 2;
/// They set in where the samples hold this many octaves. On a billow that looks smaller, they would be grain.
const FINE_FROM_OCTAVES: (f32, f32) = (1.5, 4.5);

struct Rung {
    octave: Octave,
    log2_cell_m: f32,
    cell_m: f32,
    amplitude: f32,
    /// How far each axis of its first grid moves the finer octaves, to either side.
    shears_m: [Vec3; 3],
}

struct Bend {
    turns_per_m: Vec3,
    phase: f32,
    shear_m: Vec3,
}

/// One realisation of the noise.
pub struct Turbulence {
    rungs: Vec<Rung>,
    /// Long shears that come first, and bend the rows of the largest lobes.
    bends: [Bend; BENDS],
    /// Larger cells shear nothing. The shears that follow never fade with the dust, since all that is finer would swim.
    first_shearing: usize,
}

/// Where the noise is wanted, and at which scales.
#[derive(Clone, Copy)]
pub struct NoisePoints<S: Simd> {
    pub position: V3<S>,
    /// How far each point moves through the dust while the shutter is open.
    pub travel_m: F<S>,
    /// Unit vectors.
    pub towards_light: V3<S>,
    /// What is added to [`HURST`].
    pub smoothing: F<S>,
    /// Octaves fade in below the first width, and out above the second.
    pub log2_outer_m: F<S>,
    pub log2_inner_m: f32,
}

/// Unfiltered, `value` has a mean of zero and a variance of one.
#[derive(Clone, Copy)]
pub struct Noise<S: Simd> {
    pub value: F<S>,
    /// The part of that variance which filtering has left.
    pub variance: F<S>,
    /// How much more there is of it a little way towards the light.
    pub towards_light: F<S>,
}

impl<S: Simd> Noise<S> {
    #[inline(always)]
    pub fn zero(s: S) -> Self {
        Self { value: splat(s, 0.0), variance: splat(s, 0.0), towards_light: splat(s, 0.0) }
    }

    /// Adds `weight` times noise that is independent of this.
    #[inline(always)]
    pub fn add(&mut self, other: Self, weight: F<S>) {
        self.value += other.value * weight;
        self.variance += other.variance * weight * weight;
        self.towards_light += other.towards_light * weight;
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
        let first_shearing = rung_under(log2(RestLayer::cell_m(level) * LARGEST_SHEAR_CELLS));
        let rung = |index: usize| {
            let log2_cell_m = LOG2_LARGEST_M - index as f32;
            let (cell_m, amplitude) = (exp2(log2_cell_m), exp2(log2_cell_m * HURST));
            let octave = Octave::new(cell_m, &mut random);
            let shear_m = if index < first_shearing { 0.0 } else { SHEAR * cell_m };
            let shears_m = octave.axes[0].map(|axis| axis.cross(&random.normal_vector()).normalize() * shear_m);
            Rung { octave, log2_cell_m, cell_m, amplitude, shears_m }
        };
        Self { rungs: (0..RUNGS).map(rung).collect(), bends, first_shearing }
    }

    /// The noise, and where its shears have taken the points.
    #[inline(never)]
    pub fn at<S: Simd>(&self, points: &NoisePoints<S>) -> (Noise<S>, V3<S>) {
        let NoisePoints { position, travel_m, towards_light, smoothing, log2_outer_m, log2_inner_m } = *points;
        let s = log2_outer_m.simd;
        outlined!(s, {
            let (mut at, mut strengths) = (position, [log2_outer_m; BENDS]);
            for (Bend { turns_per_m, phase, shear_m }, strength) in self.bends.iter().zip(&mut strengths) {
                let swing = (at.along(*turns_per_m) + *phase).wrapped().swing();
                at += V3::scaled(*shear_m, swing);
                *strength = swing * PATCHINESS + 1.0;
            }
            let (first, end) = (rung_under(log2_outer_m.reduce_max()), rung_under(log2_inner_m));
            // Smoothing multiplies each octave's amplitude by `ratio` more than the last one's.
            let (ratio, mut smoothed) = ((-smoothing).exp2(), splat(s, 1.0));
            let (mut sum, mut unfiltered) = (Noise::zero(s), splat(s, 0.0));
            for index in first.min(self.first_shearing).min(end)..end {
                let Rung { ref octave, log2_cell_m, cell_m, amplitude, shears_m } = self.rungs[index];
                // The finest octave's shear fades with it, so that what pixels draw does not jump.
                let (offsets, resolved) = (octave.offsets(octave.crossed(at)), (log2_cell_m - log2_inner_m).min(1.0));
                for (offset, shear_m) in offsets[0].iter().zip(shears_m) {
                    at += V3::scaled(shear_m * resolved, offset.swing());
                }
                if index < first {
                    continue;
                }
                let (fade, blur) = ((log2_outer_m - log2_cell_m).saturate(), travel_m * (BLURRING / cell_m));
                smoothed *= (ratio - 1.0) * fade + 1.0;
                let (amplitude, strength) = (fade * smoothed * amplitude, strengths[index % BENDS]);
                let Lobes { height, slope } = Lobes::new(&offsets, &octave.crossed(towards_light));
                let towards_light = slope * strength * (cell_m * SHADED_CELLS);
                let own = Noise { value: height * strength, variance: splat(s, 1.0), towards_light };
                sum.add(own, amplitude * resolved / (blur * blur + 1.0));
                unfiltered += amplitude * amplitude;
            }
            // The octaves that are left out are a geometric series, and a swing's mean square is 8/15.
            let next = smoothed * ratio * self.rungs[end].amplitude;
            unfiltered += next * next / (1.0 - ratio * ratio * exp2(-2.0 * HURST));
            let scale = 1.0 / (unfiltered * (1.0 + PATCHINESS * PATCHINESS * 8.0 / 15.0)).sqrt();
            let (value, towards_light) = (sum.value * scale, sum.towards_light * scale);
            (Noise { value, variance: sum.variance / unfiltered, towards_light }, at)
        })
    }

    /// The octaves that pixels draw, each with its cells' width and its weight. They fade in as samples lose them, and
    /// the squares of their weights add up to one.
    pub fn fine(&self, log2_inner_m: f32) -> [(&Octave, f32, f32); FINE_OCTAVES] {
        let first = rung_under(log2_inner_m + 1.0).min(RUNGS - FINE_OCTAVES);
        std::array::from_fn(|index| {
            let Rung { ref octave, log2_cell_m, cell_m, .. } = self.rungs[first + index];
            (octave, cell_m, (1.0 - (log2_cell_m - log2_inner_m).abs()).max(0.0).sqrt())
        })
    }
}

/// The amplitude of an octave of the inner width, after the shutter's blur.
#[inline(always)]
pub fn fine_amplitude<S: Simd>(points: &NoisePoints<S>) -> F<S> {
    let NoisePoints { travel_m, smoothing, log2_outer_m, log2_inner_m, .. } = *points;
    let (blur, octaves) = (travel_m * (BLURRING * exp2(-log2_inner_m)), log2_outer_m - log2_inner_m);
    (-octaves * (smoothing + HURST)).exp2() * octaves.smoothstep(FINE_FROM_OCTAVES.0, FINE_FROM_OCTAVES.1)
        / (blur * blur + 1.0)
}

/// The first rung whose cells are narrower than a width.
fn rung_under(log2_width_m: f32) -> usize {
    ((LOG2_LARGEST_M + 1.0 - log2_width_m) as usize).min(RUNGS - 1)
}
