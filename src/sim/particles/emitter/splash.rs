//! How water leaves a tyre: in sheets to both sides, a bow wave and a tail, and afterwards as drips.
//!
//! These are the four sprays of Weir, Strange and Heffley (1978), with speeds and fractions by eye.

use super::launch::{Launch, axes, off_wheel};
use crate::math::{Vec3, lerp};
use crate::sim::air::billow::Draws;
use crate::sim::vehicle::{VehicleState, WheelState};

/// The depth of water that a tyre clears from its way.
const DEPTH_M: f32 = 0.022;
const DENSITY_KG_M3: f32 = 1000.0;
/// A tyre that has just left the water flings off this much for each metre, and this much runs off its arch a second.
const FLUNG_KG_PER_M: f32 = 0.12;
const DRIPS_KG_S: f32 = 0.25;
/// A faster tyre planes, and throws no harder.
const MAX_THROW_M_S: f32 = 16.0;
/// The fractions of the water that go out to the side, in under the body, and ahead. The tread takes the rest round.
const OUTWARDS: f32 = 0.6;
const INWARDS: f32 = 0.1;
const AHEAD: f32 = 0.18;

fn speed_m_s(wheel: &WheelState) -> f32 {
    wheel.velocity.norm().max(wheel.sliding.norm())
}

pub fn splashed_kg_s(wheel: &WheelState) -> f32 {
    let speed_m_s = speed_m_s(wheel);
    // At a walking pace water parts without leaving the puddle.
    DENSITY_KG_M3 * DEPTH_M * wheel.width_m * speed_m_s * speed_m_s / (speed_m_s + 2.0)
}

pub fn dripped_kg_s(wheel: &WheelState) -> f32 {
    (FLUNG_KG_PER_M * speed_m_s(wheel) * wheel.wetness + DRIPS_KG_S) * wheel.wetness * wheel.wetness
}

pub fn off_puddle(state: &VehicleState, wheel: &WheelState, fan: Vec3, draws: &mut Draws) -> Launch {
    let ([forward, outwards, up], which, speed) =
        (axes(state, wheel), draws.unit(), speed_m_s(wheel).min(MAX_THROW_M_S));
    let (steep, pace, across) = (draws.unit(), lerp(0.6, 1.1, draws.unit()), draws.signed());
    let (offset, velocity) = if which < OUTWARDS + INWARDS {
        let side = outwards * if which < OUTWARDS { 1.0 } else { -1.0 };
        let sheet = side * lerp(0.48, 0.2, steep) + up * lerp(0.22, 0.62, steep) + forward * 0.55;
        (side * (wheel.width_m / 2.0) + forward * (0.3 * across * wheel.radius_m), sheet * pace)
    } else if which < OUTWARDS + INWARDS + AHEAD {
        let wave = forward * lerp(1.0, 1.3, pace) + up * lerp(0.08, 0.3, steep) + outwards * (0.1 + 0.2 * across);
        (forward * (0.5 * wheel.radius_m) + outwards * (across * wheel.width_m / 2.0), wave)
    } else {
        return off_wheel(state, wheel, 1.0, fan, draws);
    };
    Launch { position: wheel.contact + offset, velocity: (velocity + fan * 0.3) * speed, heading: up, scatter: 0.0 }
}

pub fn off_wet_wheel(state: &VehicleState, wheel: &WheelState, fan: Vec3, draws: &mut Draws) -> Launch {
    let flung_kg_s = FLUNG_KG_PER_M * speed_m_s(wheel) * wheel.wetness;
    if draws.unit() * (flung_kg_s + DRIPS_KG_S) < flung_kg_s {
        return off_wheel(state, wheel, 1.0, fan, draws);
    }
    let [forward, outwards, up] = axes(state, wheel);
    let sill = forward * (wheel.radius_m * lerp(-2.5, -1.1, draws.unit())) + outwards * (wheel.width_m / 2.0);
    Launch { position: wheel.center + sill, velocity: wheel.velocity, heading: up, scatter: 0.0 }
}
