//! How much sand a wind moves: Bagnold, The Physics of Blown Sand and Desert Dunes (1941), chapters 5 and 7.

use crate::math::{AIR_DENSITY_KG_M3, GRAVITY_M_S2, ln, smoothstep};
use crate::scene::{Ease, KeyFrame, Keyed, Scene};

/// Bagnold's standard dune sand.
const DIAMETER_M: f32 = 0.25e-3;
pub const DENSITY_KG_M3: f32 = 2650.0;
/// His A, of the fluid threshold, and his C, for naturally graded sand.
const THRESHOLD: f32 = 0.1;
const GRADING: f32 = 1.8;
/// The roughness length of rippled sand, the height of the scene's wind, and von Kármán's constant.
const ROUGHNESS_M: f32 = 0.2e-3;
const REFERENCE_HEIGHT_M: f32 = 2.0;
const KARMAN: f32 = 0.4;
/// Just over the threshold sand moves only in gusts. From this many times it, it always does.
const STEADY: f32 = 1.3;
/// Soaked sand needs this many times more wind again.
const WET: f32 = 6.0;
/// The flux is sampled this many times from one key frame to the next.
const SAMPLES: usize = 12;

/// The sand that crosses a metre of level ground each second, in kilograms, under this wind.
pub fn flux_kg_m_s(wind_m_s: f32, wetness: f32) -> f32 {
    let shear_m_s = KARMAN * wind_m_s / ln(REFERENCE_HEIGHT_M / ROUGHNESS_M);
    let dry_m_s = THRESHOLD * ((DENSITY_KG_M3 / AIR_DENSITY_KG_M3 - 1.0) * GRAVITY_M_S2 * DIAMETER_M).sqrt();
    let moving = smoothstep(1.0, STEADY, shear_m_s / (dry_m_s * (1.0 + WET * wetness)));
    moving * GRADING * AIR_DENSITY_KG_M3 / GRAVITY_M_S2 * shear_m_s * shear_m_s * shear_m_s
}

pub fn of_scene(scene: &Scene, time_s: f64) -> f32 {
    flux_kg_m_s(scene.wind.speed_m_s.at(time_s), scene.terrain.wetness) * scene.dunes.spindrift.at(time_s)
}

/// The same as a curve, which can be integrated.
pub fn history(scene: &Scene) -> Keyed<f32> {
    let keys = scene.wind.speed_m_s.keys().iter().chain(scene.dunes.spindrift.keys());
    let mut times_s = Vec::from_iter(keys.map(|key| key.time_s));
    times_s.sort_by(f64::total_cmp);
    let between = times_s
        .windows(2)
        .flat_map(|pair| (1..=SAMPLES).map(|step| pair[0] + (pair[1] - pair[0]) * step as f64 / SAMPLES as f64));
    let mut times_s = Vec::from_iter(times_s[..1].iter().copied().chain(between));
    times_s.dedup_by(|later, earlier| later <= earlier);
    let key = |time_s| KeyFrame { time_s, value: of_scene(scene, time_s), ease: Ease::Linear };
    Keyed::new(times_s.into_iter().map(key).collect()).unwrap_or_default()
}
