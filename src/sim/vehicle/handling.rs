//! Drift, counter-steer, wheelspin and lock-up: what the tyres must do for a vehicle to keep to its path and its times.
//!
//! It is the bicycle model in its steady state (Gillespie, Fundamentals of Vehicle Dynamics, chapter 6), run backwards:
//! from the acceleration to the forces, and from those to the slip. Smoothing over a driver's reaction time stands in
//! for the dynamics, so each window of time is worked out alone.

use super::course::Course;
use super::grip::Grip;
use crate::math::{GRAVITY_M_S2, lerp, sin, smoothstep, tanh, vec2};
use crate::scene::{self, Keyed};
use crate::sim::window_cache::{WINDOW_S, WindowCache, window_of};

const STEPS: i32 = 256;
const STEP_S: f32 = WINDOW_S as f32 / STEPS as f32;
/// A driver sets the car up this many steps before a bend, and the wheels answer the pedals within this many.
const STEERING_STEPS: i32 = 13;
const PEDAL_STEPS: i32 = 7;
/// A step in the speed or a kink in the path counts as no more than this.
const MAX_FORCE: f32 = 4.0;
/// Beyond about this angle no driver holds a slide.
const MAX_DRIFT_RAD: f32 = 0.66;
/// The front tyres are kept near their peak, so in a larger drift the wheels point out of the bend.
const MAX_FRONT_SLIP_RAD: f32 = 0.12;
/// The load that the rear axle gains for each g of acceleration, over its own: the centre of mass is about a quarter of
/// the wheelbase up. It is bounded, as the body's pitch is.
const TRANSFER: f32 = 0.5;
const REAR_LOAD: (f32, f32) = (0.65, 1.2);
/// At a launch the engine is held at the revs of this speed. Its power spins no tread more than this much too fast.
const LAUNCH_M_S: f32 = 9.0;
const MAX_OVERSPEED_M_S: f32 = 10.0;
/// A slide scrubs speed off. The throttle that makes it up spins the wheels by this times the drift's squared sine.
const POWER_SLIDE: f32 = 1.2;
/// The front wheels' spin over the rear ones', and the rear wheels' slip over the front ones' under braking.
const FRONT_SPIN: f32 = 0.55;
const REAR_BRAKING: f32 = 0.8;

#[derive(Clone, Copy, Debug, Default)]
pub struct Slip {
    /// From the way to the heading, and how fast that grows.
    pub drift_rad: f32,
    pub drift_rad_s: f32,
    /// How far left of their own way the front wheels point.
    pub front_rad: f32,
    /// As the scene's key has it, at the rear and at the front.
    wheelspin: [f32; 2],
}

impl Slip {
    /// How much faster than the road a tread runs. Brakes never turn it backwards.
    pub fn overspeed_m_s(&self, is_front: bool, road_m_s: f32) -> f32 {
        let overspeed_m_s = (self.wheelspin[usize::from(is_front)] * road_m_s.abs().max(1.0)).max(-road_m_s.abs());
        if road_m_s < 0.0 { -overspeed_m_s } else { overspeed_m_s }
    }
}

#[derive(Clone, Copy)]
struct SlipSample {
    slip: Slip,
    /// Since the window began, at the rear and at the front: how much further than the road the tread has run, and how
    /// far it has run either way.
    slid_m: [f32; 2],
    turned_m: [f32; 2],
}

pub struct Handling {
    /// `None` where nothing but the keys makes it slip.
    grip: Option<Grip>,
    drift_deg: Option<Keyed<f32>>,
    wheelspin: Option<Keyed<f32>>,
    windows: WindowCache<Vec<SlipSample>>,
}

/// The vehicle on rails, at a time.
pub type Rails<'a> = &'a dyn Fn(f64) -> Course;

impl Handling {
    pub fn new(given: &scene::Vehicle, grip: Option<Grip>) -> Self {
        let (slowest, fastest) = given.speed_m_s.range();
        let is_even =
            given.path.times_s.is_none() && slowest == fastest && (fastest == 0.0 || given.path.points.len() < 3);
        let (drift_deg, wheelspin) = (given.drift_deg.clone(), given.wheelspin.clone());
        Self { grip: grip.filter(|_| !is_even), drift_deg, wheelspin, windows: WindowCache::new(256) }
    }

    pub fn may_slip(&self) -> bool {
        self.grip.is_some() || self.drift_deg.is_some() || self.wheelspin.is_some()
    }

    /// Whether the scene turns it or its wheels, even where it stands.
    pub fn is_forced(&self) -> bool {
        self.wheelspin.as_ref().is_some_and(|spin| spin.range().1 > 0.0)
            || self.drift_deg.as_ref().is_some_and(|drift| drift.keys().len() > 1)
    }

    pub fn has_drift(&self) -> bool {
        self.drift_deg.is_some()
    }

    pub fn at(&self, rails: Rails, time_s: f64) -> Slip {
        if !self.may_slip() {
            return Slip::default();
        }
        let ([from, to, _], fraction) = self.around(rails, time_s);
        let (from, to) = (from.slip, to.slip);
        let slip = Slip {
            drift_rad: lerp(from.drift_rad, to.drift_rad, fraction),
            drift_rad_s: (to.drift_rad - from.drift_rad) / STEP_S,
            front_rad: lerp(from.front_rad, to.front_rad, fraction),
            wheelspin: [0, 1].map(|axle| lerp(from.wheelspin[axle], to.wheelspin[axle], fraction)),
        };
        self.overridden(slip, time_s)
    }

    /// How much further than the road a tread has run, but for whole `turn_m`.
    ///
    /// Each window ends on a whole turn, so that none needs the one before. The half turn at most that this takes is
    /// made up while the wheel turns, where it cannot be seen.
    pub fn slid_m(&self, rails: Rails, time_s: f64, is_front: bool, turn_m: f32) -> f32 {
        if !self.may_slip() {
            return 0.0;
        }
        let (([from, to, last], fraction), axle) = (self.around(rails, time_s), usize::from(is_front));
        let short_m = (last.slid_m[axle] / turn_m).round() * turn_m - last.slid_m[axle];
        let made_up = lerp(from.turned_m[axle], to.turned_m[axle], fraction) / last.turned_m[axle].max(1e-9);
        lerp(from.slid_m[axle], to.slid_m[axle], fraction) + short_m * made_up
    }

    /// The samples on either side of a time and at its window's end, and the second one's weight.
    fn around(&self, rails: Rails, time_s: f64) -> ([SlipSample; 3], f32) {
        let window = window_of(time_s);
        let samples = self.windows.get(window, || self.work_out(rails, window as f64 * WINDOW_S));
        let steps = (((time_s - window as f64 * WINDOW_S) / f64::from(STEP_S)) as f32).clamp(0.0, STEPS as f32);
        let step = (steps as usize).min(samples.len() - 2);
        ([samples[step], samples[step + 1], samples[samples.len() - 1]], steps - step as f32)
    }

    fn overridden(&self, slip: Slip, time_s: f64) -> Slip {
        Slip {
            drift_rad: self.drift_deg.as_ref().map_or(slip.drift_rad, |drift| drift.at(time_s).to_radians()),
            wheelspin: self.wheelspin.as_ref().map_or(slip.wheelspin, |spin| [spin.at(time_s); 2]),
            ..slip
        }
    }

    fn work_out(&self, rails: Rails, start_s: f64) -> Vec<SlipSample> {
        let time_s = |step: i32| start_s + f64::from(step) * f64::from(STEP_S);
        let courses = Vec::from_iter((-STEERING_STEPS..=STEPS + STEERING_STEPS).map(|step| rails(time_s(step))));
        let at = |step: i32| &courses[(step + STEERING_STEPS) as usize];
        let force = |acceleration: f32| (acceleration / GRAVITY_M_S2).clamp(-MAX_FORCE, MAX_FORCE);
        let sideways = |step: i32| force(at(step).speed_m_s * at(step).speed_m_s * at(step).curvature_per_m);
        let onward = |step: i32| force((at(step).speed_m_s.abs() - at(step - 1).speed_m_s.abs()) / STEP_S);
        let mut samples: Vec<SlipSample> = Vec::with_capacity(STEPS as usize + 1);
        for step in 0..=STEPS {
            let left = mean(1 - STEERING_STEPS..STEERING_STEPS, |tap| sideways(step + tap));
            let ahead = mean(1 - PEDAL_STEPS..1, |tap| onward(step + tap));
            let (speed_m_s, drift_deg) =
                (at(step).speed_m_s, self.drift_deg.as_ref().map(|drift| drift.at(time_s(step))));
            let slip = self.grip.map_or(Slip::default(), |grip| needed(grip, ahead, left, speed_m_s, drift_deg));
            let mut sample =
                SlipSample { slip: self.overridden(slip, time_s(step)), slid_m: [0.0; 2], turned_m: [0.0; 2] };
            if let Some(last) = samples.last() {
                let (halfway, road_m_s) = ([last.slip, sample.slip], (speed_m_s + at(step - 1).speed_m_s) / 2.0);
                let over = [false, true].map(|is_front| {
                    halfway.iter().map(|slip| slip.overspeed_m_s(is_front, road_m_s) / 2.0).sum::<f32>()
                });
                sample.slid_m = [0, 1].map(|axle| last.slid_m[axle] + over[axle] * STEP_S);
                // A wheel that is locked for the whole window must creep.
                let turning = |over_m_s: f32| (road_m_s + over_m_s).abs() + 0.01 * over_m_s.abs();
                sample.turned_m = [0, 1].map(|axle| last.turned_m[axle] + turning(over[axle]) * STEP_S);
            }
            samples.push(sample);
        }
        samples
    }
}

/// The slip that gives these accelerations, in g: `ahead` speeds the vehicle up, in either gear.
fn needed(grip: Grip, ahead: f32, left: f32, speed_m_s: f32, drift_deg: Option<f32>) -> Slip {
    // Both share one grip: the friction circle.
    let part = |part: f32, other: f32| {
        let force = vec2(part, other).norm().max(1e-6);
        grip.slip(force) * part / force
    };
    let (sense, road_m_s) = (speed_m_s.signum(), speed_m_s.abs());
    let rear_load = (1.0 + TRANSFER * ahead * sense).clamp(REAR_LOAD.0, REAR_LOAD.1);
    let drift_rad = sense * MAX_DRIFT_RAD * tanh(part(left / rear_load, ahead) / MAX_DRIFT_RAD);
    let front_rad = sense * MAX_FRONT_SLIP_RAD * tanh(left / grip.stiffness / MAX_FRONT_SLIP_RAD);
    let (ratio, sideways) = (part(ahead, left), sin(drift_deg.map_or(drift_rad, f32::to_radians)));
    let revs_m_s = vec2(road_m_s, LAUNCH_M_S * smoothstep(0.4, 1.1, ahead / grip.friction)).norm();
    let powered_m_s =
        ratio.max(0.0) * revs_m_s + POWER_SLIDE * sideways * sideways * road_m_s * smoothstep(-0.4, 0.0, ahead);
    let spin = MAX_OVERSPEED_M_S * tanh(powered_m_s / MAX_OVERSPEED_M_S) / road_m_s.max(1.0);
    let braked = |balance: f32| (ratio * balance).clamp(-1.0, 0.0);
    Slip {
        drift_rad,
        drift_rad_s: 0.0,
        front_rad,
        wheelspin: [spin + braked(REAR_BRAKING), spin * FRONT_SPIN + braked(1.0)],
    }
}

/// The mean of `value` over `taps`, weighted by a bell about 0.
fn mean(taps: std::ops::Range<i32>, value: impl Fn(i32) -> f32) -> f32 {
    let reach = (1 - taps.start) as f32;
    let weight = |tap: i32| smoothstep(reach, 0.0, tap.abs() as f32);
    taps.clone().map(|tap| weight(tap) * value(tap)).sum::<f32>() / taps.map(weight).sum::<f32>()
}
