//! Turbulence that is coherent in space and time: a sum of random shear waves (Kraichnan 1970).
//!
//! Each wave moves the air at right angles to its wave vector, so the sum has no divergence. All the waves of an octave
//! cost less than one trilinear look-up in a table, and never repeat.

use std::f32::consts::TAU;

use super::flow::{Flow, FlowSource, GROUND_LAYER_M, Probe};
use crate::math::simd::*;
use crate::math::{Random, Stream, Vec2, Vec3, cos, exp2, normal_cdf, sin, vec3};

const OCTAVES: usize = 4;
const WAVES: usize = 7;
const WAVELENGTHS_M: [f32; OCTAVES] = [15.0, 6.0, 2.5, 1.0];
/// A wave's phase slips at about this speed, which is what makes eddies come and go.
const SLIP_M_S: f32 = 0.7;
/// How the wind's own turbulence is divided among the octaves: about by Kolmogorov's law, and none in the finest.
const AMBIENT_SPECTRUM: [f32; OCTAVES] = [0.45, 0.3, 0.14, 0.0];
/// The same for a wake, whose largest eddies are about as large as the vehicle.
const STIRRED_SPECTRUM: [f32; OCTAVES] = [0.22, 0.38, 0.25, 0.17];
/// The finest octave fades out between these strengths of stirring, and then costs nothing.
const FINEST_FADES_M_S: (f32, f32) = (0.5, 1.0);

/// Banks are the crests of the two middle octaves, at these fractions of their frequency along the ground and upwards,
/// and with this much of the finer one. Tall ones stay joined to the plume.
const BANK_SCALE: (f32, f32) = (0.65, 0.4);
const BANK_FINE: f32 = 0.6;
/// They begin this many standard deviations up, over an edge this wide. The lanes between keep this much dust.
const BANK_ABOVE: f32 = 0.55;
const BANK_EDGE: f32 = 0.6;
const IN_LANES: f32 = 0.22;

pub struct Eddies {
    waves: [[Wave; WAVES]; OCTAVES],
}

#[derive(Clone, Copy)]
struct Wave {
    turns_per_m: Vec3,
    turns_per_s: f32,
    phase_turns: f32,
    sway: Vec3,
}

/// The eddies at one time.
pub struct EddyField {
    waves: [[Wave; WAVES]; OCTAVES],
    /// The typical speed of the wind's own eddies.
    pub ambient_m_s: f32,
    /// The fraction of space that is in banks.
    banked_fraction: f32,
}

impl Eddies {
    /// The pattern travels with `drift`, as Taylor's frozen turbulence does.
    pub fn new(seed: u64, drift: Vec2) -> Self {
        let octave = |octave: usize| {
            let mut random = Random::new(seed, Stream::Turbulence, octave as u64);
            let first_turn = random.unit();
            std::array::from_fn(|i| {
                // A spiral over the half sphere, so that no direction is left without shear.
                let (up, around) = ((i as f32 + 0.5) / WAVES as f32, TAU * (first_turn + 0.381_966 * i as f32));
                let level = (1.0 - up * up).sqrt();
                let direction = vec3(level * cos(around), level * sin(around), up);
                let turns_per_m = direction * exp2(random.between(-0.6, 0.6)) / WAVELENGTHS_M[octave];
                let slip = random.between(-1.5, 1.5) * SLIP_M_S * turns_per_m.norm();
                // Each component then has a variance of about 1.
                let sway = direction.cross(&random.normal_vector()).normalize() * (6.0 / WAVES as f32).sqrt();
                Wave { turns_per_m, turns_per_s: slip - turns_per_m.xy().dot(&drift), phase_turns: random.unit(), sway }
            })
        };
        Self { waves: std::array::from_fn(octave) }
    }

    /// The same pattern, raised by `altitude_m`.
    pub fn raised(self, altitude_m: f32) -> Self {
        let raise = |wave: Wave| Wave { phase_turns: wave.phase_turns - wave.turns_per_m.z * altitude_m, ..wave };
        Self { waves: self.waves.map(|octave| octave.map(raise)) }
    }

    pub fn at(&self, time_s: f64, ambient_m_s: f32) -> EddyField {
        let advanced = |wave: Wave| {
            let turns = (f64::from(wave.turns_per_s) * time_s).fract() as f32;
            Wave { phase_turns: wave.phase_turns + turns, ..wave }
        };
        let banked_fraction = normal_cdf(-BANK_ABOVE / (1.0 + BANK_EDGE * BANK_EDGE).sqrt());
        EddyField { waves: self.waves.map(|octave| octave.map(advanced)), ambient_m_s, banked_fraction }
    }
}

impl<S: Simd> FlowSource<S> for EddyField {
    /// The large eddies are taken at a lobe's core, and the small ones at each particle.
    #[inline(always)]
    fn add_to(&self, flow: &mut Flow<S>, probe: &Probe<S>) {
        let (stirred_m_s, mut sum) = (flow.stirred_m_s, V3::zero(probe.height_m.simd));
        for octave in 0..OCTAVES {
            let mut strength = stirred_m_s * STIRRED_SPECTRUM[octave] + self.ambient_m_s * AMBIENT_SPECTRUM[octave];
            if octave == OCTAVES - 1 {
                if !stirred_m_s.simd_gt(FINEST_FADES_M_S.0).any_true() {
                    break;
                }
                strength *= stirred_m_s.smoothstep(FINEST_FADES_M_S.0, FINEST_FADES_M_S.1);
            }
            sum += self.octave(octave, if octave < OCTAVES / 2 { probe.core } else { probe.position }) * strength;
        }
        flow.free += V3::new(sum.x, sum.y, sum.z * (probe.height_m / (probe.height_m + GROUND_LAYER_M)));
    }
}

impl EddyField {
    /// The crests of the second octave, drawn up into columns about 9 m apart. The sum has a variance of one.
    #[inline(always)]
    pub fn updrafts<S: Simd>(&self, at: V3<S>) -> F<S> {
        let sway = self.octave(1, at * vec3(0.65, 0.65, 0.25));
        ((sway.x + sway.y + sway.z) * 0.58).smoothstep(-1.2, 1.8) * 2.5
    }

    /// A factor with a mean of one, which is high in banks a few metres across and low in the lanes between them.
    #[inline(always)]
    pub fn banks<S: Simd>(&self, at: V3<S>) -> F<S> {
        let at = at * vec3(BANK_SCALE.0, BANK_SCALE.0, BANK_SCALE.1);
        let sway = self.octave(1, at) + self.octave(2, at) * BANK_FINE;
        let height = (sway.x - sway.y + sway.z) * (1.0 / (3.0 + 3.0 * BANK_FINE * BANK_FINE).sqrt());
        let banked = ((height - BANK_ABOVE) * (1.0 / BANK_EDGE)).normal_cdf();
        banked * ((1.0 - IN_LANES) / self.banked_fraction) + IN_LANES
    }

    /// The velocity of one octave, whose components have a standard deviation of about 1.
    #[inline(always)]
    fn octave<S: Simd>(&self, octave: usize, at: V3<S>) -> V3<S> {
        let mut sum = V3::zero(at.x.simd);
        for wave in &self.waves[octave] {
            // A shear wave may have any profile.
            sum += V3::scaled(wave.sway, (at.along(wave.turns_per_m) + wave.phase_turns).wrapped().swing());
        }
        sum
    }
}
