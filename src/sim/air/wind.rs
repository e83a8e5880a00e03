//! The wind: the scene's mean, gusts on top of it, and the boundary layer under it.

use super::flow::{Flow, FlowSource, Probe};
use crate::math::simd::*;
use crate::math::{Random, Stream, Vec2, left_of, ln, noise};
use crate::scene;
use crate::sim::mean_wind::mean_wind;

/// The height at which the wind has the scene's speed.
const REFERENCE_HEIGHT_M: f32 = 2.0;
/// The roughness length of open, stony ground.
const ROUGHNESS_M: f32 = 0.01;
/// Gusts and the flurries within them, as (fraction of the period, fraction of the swing).
const GUSTS: [(f64, f32); 2] = [(0.5, 1.0), (0.17, 0.45)];
/// Gusts turn the wind less than they strengthen it.
const VEERING: f32 = 0.6;
/// The speed of eddies over the mean speed near open ground.
const INTENSITY: f32 = 0.16;
/// Sunlit ground stirs even calm air as much as this wind would.
const CALM_M_S: f32 = 0.8;

pub struct Wind {
    settings: scene::Wind,
    key: u32,
}

impl Wind {
    pub fn new(seed: u64, settings: scene::Wind) -> Self {
        Self { settings, key: Random::new(seed, Stream::Gusts, 0).bits() }
    }

    pub fn mean(&self, time_s: f64) -> Vec2 {
        mean_wind(&self.settings, time_s)
    }

    /// The velocity at the reference height.
    pub fn gusting(&self, time_s: f64) -> Vec2 {
        let periods = time_s / f64::from(self.settings.gust_period_s);
        let gust = |axis: u32| -> f32 {
            let scales = (0..).zip(GUSTS).map(|(i, scale)| (self.key.wrapping_add(2 * i + axis), scale));
            scales.map(|(key, (period, swing))| swing * noise::along_line(key, periods / period)).sum()
        };
        let mean = self.mean(time_s);
        mean + (mean * gust(0) + left_of(mean) * (VEERING * gust(1))) * self.settings.gusts
    }

    /// The typical speed of the wind's own eddies.
    pub fn eddy_speed_m_s(&self, time_s: f64) -> f32 {
        self.settings.turbulence * INTENSITY * (self.settings.speed_m_s.at(time_s) + CALM_M_S)
    }
}

/// The wind at one time, as its velocity at the reference height.
pub struct WindProfile(pub Vec2);

impl<S: Simd> FlowSource<S> for WindProfile {
    /// The logarithmic law: the speed at height `z` is in proportion to `ln(1 + z / z0)`.
    #[inline(always)]
    fn add_to(&self, flow: &mut Flow<S>, probe: &Probe<S>) {
        let ratio =
            (probe.height_m * (1.0 / ROUGHNESS_M) + 1.0).ln() * (1.0 / ln(REFERENCE_HEIGHT_M / ROUGHNESS_M + 1.0));
        flow.free.x += ratio * self.0.x;
        flow.free.y += ratio * self.0.y;
    }
}
