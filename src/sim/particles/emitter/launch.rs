//! Where and how fast grains leave the ground: Chen's three sources (his section 3.1), a slide and a landing.

use std::f32::consts::TAU;

use crate::math::{Vec3, cos, left_of, lerp, ln, sin, smoothstep};
use crate::sim::air::Wake;
use crate::sim::air::billow::Draws;
use crate::sim::particles::grains::Grains;
use crate::sim::vehicle::{VehicleState, WheelState};

/// How a billow as a whole moves out and up as it swells: the ground leaves it no other way.
const SPREADING: f32 = 0.4;
const RISING: f32 = 0.7;
/// The fraction of the tread's speed that flung grains do not lose to each other.
const FLING: f32 = 0.45;
/// A driven tyre's tread moves backwards over loose ground at this fraction of the speed.
const SLIP: f32 = 0.2;
/// The velocity of the fastest splash, over the vehicle's speed, and how much slower the rest may be.
const SPLASH_OUT: f32 = 0.28;
const SPLASH_UP: f32 = 0.4;
const SPLASH_FORWARD: f32 = 0.27;
const SPLASH_LAG: f32 = 0.6;
/// The velocity of what leaves the tyre's outer shoulder, over the vehicle's speed: outwards enough to clear the body.
const SHOULDER_OUT: f32 = 0.24;
const SHOULDER_UP: f32 = 0.42;
const SHOULDER_FORWARD: f32 = 0.3;
/// The same for its bow wave.
const BOW_OUT: f32 = 0.12;
const BOW_UP: f32 = 0.19;
const BOW_FORWARD: (f32, f32) = (0.72, 1.04);
const BOW_SCATTER: f32 = 5.0;
/// Half of the arc of a tyre that is in loose ground.
const PATCH_RAD: f32 = 0.3;
/// How far a lobe's grains fan out, over the vehicle's speed.
const FANNING: f32 = 0.3;
/// The arch takes what is carried further round the tyre than this. The few particles that got there would show as
/// balls.
const MAX_CARRIED_RAD: f32 = 1.5;
/// The scatter of grains that come from all over the road, or from all round the tyre.
const MAX_SCATTER: f32 = 3.0;
/// A faster tread skims the ground, and throws no harder.
const MAX_THROW_M_S: f32 = 10.0;
/// The least and the greatest speed of grains along a slide, over the tread's: where it drags them, and ahead of
/// it where it pushes them.
const DRAGGED: (f32, f32) = (0.5, 1.05);
const PUSHED: (f32, f32) = (0.0, 0.55);
/// The same upwards, and the greatest to either side.
const LOFTED: (f32, f32) = (0.35, 1.1);
const SPLAYED: f32 = 0.3;
/// The same outwards, for what would otherwise fly into the body.
const CLEARING: f32 = 0.42;
/// Grains burst from under a landing wheel at this speed for each rest load on it.
const BURST_M_S: f32 = 1.7;

pub struct Launch {
    pub position: Vec3,
    pub velocity: Vec3,
    /// Where its billow heads, on the whole.
    pub heading: Vec3,
    /// How much further apart such grains are than those at the contact patch.
    pub scatter: f32,
}

/// Splash from the contact patch, or a grain that stuck to the tread until it was flung off.
pub fn off_wheel(state: &VehicleState, wheel: &WheelState, stickiness: f32, fan: Vec3, draws: &mut Draws) -> Launch {
    let speed = rolling_m_s(wheel);
    let ([forward, outwards, up], across) = (axes(state, wheel), draws.signed());
    let on_tread = wheel.contact + outwards * (across * wheel.width_m / 2.0);
    let heading = outwards * SPREADING + up * RISING;
    if draws.unit() > 0.25 + 0.5 * stickiness {
        let splash = outwards * (SPLASH_OUT * (1.0 + 0.4 * across)) + up * SPLASH_UP + forward * SPLASH_FORWARD;
        let velocity = (splash + fan * FANNING) * (speed * (1.0 - SPLASH_LAG * draws.unit()));
        let behind_m = wheel.radius_m * (0.2 + 0.4 * draws.unit());
        return Launch { position: on_tread + (up * 0.25 - forward) * behind_m, velocity, heading, scatter: 0.0 };
    }
    // The tread lets go sooner the harder it pulls, and it pulls with speed^2 / radius.
    let hold_rad = 0.15 + stickiness * (wheel.radius_m * 250.0).sqrt() / speed.max(5.0);
    let angle = (0.1 - hold_rad * ln(1.0 - draws.unit())) % MAX_CARRIED_RAD;
    let (behind, below) = (sin(angle), cos(angle));
    let tread = (up * behind - forward * below) * (1.0 + SLIP);
    Launch {
        position: on_tread + (up * (1.0 - below) - forward * behind) * wheel.radius_m,
        velocity: ((forward + tread) * FLING + outwards * 0.04 + fan * FANNING) * speed,
        heading,
        scatter: (1.0 - below) * MAX_SCATTER / 2.0 * (1.0 + below.max(0.0)),
    }
}

/// What the sidewall squeezes out of the rut. Sand fans out from beside the contact patch, and fines are `wrapped_rad`
/// round the back of the tyre, on average, before its air lets them go.
pub fn off_shoulder(
    state: &VehicleState,
    wheel: &WheelState,
    wrapped_rad: f32,
    fan: Vec3,
    draws: &mut Draws,
) -> Launch {
    let [forward, outwards, up] = axes(state, wheel);
    let angle = (PATCH_RAD * draws.signed() - wrapped_rad * ln(1.0 - draws.unit())) % MAX_CARRIED_RAD;
    let round = (up * (1.0 - cos(angle)) - forward * sin(angle)) * wheel.radius_m;
    let splash = outwards * SHOULDER_OUT + up * SHOULDER_UP + forward * SHOULDER_FORWARD;
    Launch {
        position: wheel.contact + outwards * (wheel.width_m / 2.0) + round,
        velocity: (splash + fan * FANNING) * rolling_m_s(wheel),
        heading: outwards * SPREADING + up * RISING,
        scatter: 0.0,
    }
}

/// The bow wave of a tyre that ploughs through loose ground. It keeps up with the tyre at first, and hides its foot.
pub fn off_bow(state: &VehicleState, wheel: &WheelState, fan: Vec3, draws: &mut Draws) -> Launch {
    let ([forward, outwards, up], ahead, loft) = (axes(state, wheel), draws.unit(), draws.unit());
    let reach_m = (2.0 * wheel.radius_m * wheel.sinkage_m).sqrt() + 0.2 * wheel.radius_m;
    let round = (1.0 - 3.0 * (ahead - 0.67).max(0.0)) * (wheel.width_m * 0.55);
    let wave = forward * lerp(BOW_FORWARD.0, BOW_FORWARD.1, draws.unit())
        + outwards * (BOW_OUT * (0.3 + draws.unit()))
        + up * (BOW_UP * (0.25 + loft * loft) * (1.0 + 2.5 * fan.z));
    Launch {
        position: wheel.contact + forward * (reach_m * (3.0 * ahead - 1.0).min(1.0)) + outwards * round,
        velocity: forward * wheel.velocity.dot(&forward) * wave.dot(&forward)
            + (wave - forward * wave.dot(&forward)) * rolling_m_s(wheel).min(MAX_THROW_M_S),
        heading: up,
        scatter: BOW_SCATTER,
    }
}

/// What a sliding tread drags along under it, or ploughs up ahead of it: a rooster tail, a wall or a bow wave.
pub fn off_slide(state: &VehicleState, wheel: &WheelState, fan: Vec3, draws: &mut Draws) -> Launch {
    let ([_, outwards, up], forward) = (axes(state, wheel), wheel.forward());
    let (way, speed) = (wheel.sliding.try_normalize(1e-6).unwrap_or(-forward), wheel.sliding.norm().min(MAX_THROW_M_S));
    let pushing = smoothstep(-0.3, 0.3, way.dot(&wheel.velocity) / (wheel.velocity.norm() + 0.5) - 0.3);
    let (reach, loft, side) = (draws.unit(), lerp(LOFTED.0, LOFTED.1, draws.unit()), draws.signed());
    let pushed_m_s = wheel.sliding.norm() + speed * lerp(PUSHED.0, PUSHED.1, reach);
    let along_m_s = lerp(speed * lerp(DRAGGED.0, DRAGGED.1, reach), pushed_m_s, pushing);
    let (lengthwise, aside) = (way.dot(&forward), up.cross(&way));
    let spread = aside * (side * SPLAYED) + outwards * (lengthwise * lengthwise * CLEARING);
    let edge =
        forward * (lengthwise * wheel.radius_m * 0.6) + wheel.across * (way.dot(&wheel.across) * wheel.width_m / 2.0);
    let loft = loft * (1.0 - 0.5 * pushing * lengthwise * lengthwise);
    let carried = (wheel.velocity - way * way.dot(&wheel.velocity)) * SPLASH_FORWARD;
    Launch {
        position: wheel.contact + edge + aside * (side * wheel.width_m / 2.0) + up * (0.15 * loft * wheel.radius_m),
        velocity: way * along_m_s + (up * loft + spread + fan * FANNING) * speed + carried,
        heading: way * SPREADING + up * RISING,
        scatter: 0.0,
    }
}

/// What is squeezed out all round a wheel that comes down hard.
pub fn off_landing(state: &VehicleState, wheel: &WheelState, fan: Vec3, draws: &mut Draws) -> Launch {
    let ([forward, outwards, up], angle) = (axes(state, wheel), TAU * draws.unit());
    let way = (forward * cos(angle) + outwards * (sin(angle) + 0.7)).try_normalize(1e-6).unwrap_or(outwards);
    let burst = way * lerp(0.5, 1.0, draws.unit()) + up * lerp(LOFTED.0, LOFTED.1, draws.unit()) + fan * FANNING;
    Launch {
        position: wheel.contact + way * wheel.width_m,
        velocity: burst * (BURST_M_S * wheel.load) + wheel.velocity * lerp(0.2, 0.6, draws.unit()),
        heading: way * SPREADING + up * RISING,
        scatter: 0.0,
    }
}

/// The speed at which a wheel rolls over the ground, which is 0 if it is locked.
pub fn rolling_m_s(wheel: &WheelState) -> f32 {
    let forward = wheel.forward();
    wheel.velocity.dot(&forward).abs().min((wheel.velocity - wheel.sliding).dot(&forward).abs())
}

/// The way that a wheel rolls, the way out from the vehicle's middle, and up.
pub fn axes(state: &VehicleState, wheel: &WheelState) -> [Vec3; 3] {
    let side = (wheel.contact - state.world_from_body.translation.vector).dot(&wheel.across);
    [wheel.forward() * wheel.velocity.dot(&wheel.forward()).signum(), wheel.across * side.signum(), wheel.normal]
}

/// Fines that the fall in pressure lifts. The work done is volume times pressure, not Chen's eq. 13.
pub fn off_ground(state: &VehicleState, wake: &Wake, grains: &Grains, draws: &mut Draws) -> Launch {
    let (speed, forward) = (state.speed_m_s.abs(), state.way.push(0.0) * state.speed_m_s.signum());
    let (at, suction) = wake.lift_point(speed, [(); 3].map(|()| draws.unit()));
    let offset = forward * at.x + left_of(forward.xy()).push(0.0) * at.y;
    let up = state.wheels.first().map_or(Vec3::z(), |wheel| wheel.normal);
    let middle = state.wheels.iter().map(|wheel| wheel.contact).sum::<Vec3>() / state.wheels.len().max(1) as f32;
    Launch {
        position: middle + offset + up * (wake.body().min.z * 0.5 * draws.unit() - offset.dot(&up)),
        velocity: up * speed * suction.sqrt() * grains.lift_ratio(),
        heading: up * RISING,
        scatter: MAX_SCATTER,
    }
}
