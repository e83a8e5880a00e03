//! How much each source at a vehicle gives. It follows the work that is done at each tyre.

use super::{Spray, TireEmitter};
use crate::math::{GRAVITY_M_S2, lerp, vec2};
use crate::sim::particles::emitter::emission::worked_m_s;
use crate::sim::particles::emitter::launch::rolling_m_s;
use crate::sim::particles::emitter::splash;
use crate::sim::vehicle::{VehicleState, WheelState};

/// Low pressure that pulls on the ground with this fraction of the vehicle's weight lifts as much as its tyres raise.
/// That gives a pickup at 60 km/h about a twentieth.
const EQUAL_LIFT: f32 = 0.25;
const MAX_LIFTED: f32 = 0.3;
/// On loose ground a front wheel raises this much less than the mean, and a rear one as much more, or the body and the
/// rear wheels would be hidden. Sand hides less, so that of a slide is shared more evenly, and locked front wheels
/// show.
const REAR_BIAS: f32 = 0.8;
const SLIDING_BIAS: f32 = 0.3;
/// A tyre that slides lengthwise stays in its own groove, and lifts this fraction of what it would plough up sideways.
const IN_ITS_GROOVE: f32 = 0.4;
/// Slower sliding is the rounding of a rolling wheel's velocity, or is lost in its tyre's flex.
const CREEP_M_S: f32 = 0.05;
/// Loads beyond this many rest loads are a landing. Each further one does the work of rolling at this speed, and the
/// grains leave as from a vehicle at no less than the second.
const LANDING_LOAD: f32 = 2.2;
const LANDING_M_S: (f32, f32) = (55.0, 10.0);
/// Fines leave with the air that a landing squeezes out. Only this fraction of the grains does, and the rest is packed.
const BURSTING: f32 = 0.22;
/// The wheels ahead leave this fraction of a puddle's water to a rear one.
const CLEARED: f32 = 0.55;

/// Each but the last is at a wheel, by its place in the model.
#[derive(Clone, Copy)]
pub enum TireSource {
    /// Splashed from under it, or carried round it and flung off.
    Rolling(usize),
    Sliding(usize),
    Landing(usize),
    Wading(usize),
    Dripping(usize),
    /// Lifted under and behind the body.
    Body,
}

impl TireSource {
    pub fn wheel(self) -> Option<usize> {
        match self {
            Self::Rolling(i) | Self::Sliding(i) | Self::Landing(i) | Self::Wading(i) | Self::Dripping(i) => Some(i),
            Self::Body => None,
        }
    }

    /// Whether it comes of mere travel.
    pub fn is_steady(self) -> bool {
        matches!(self, Self::Rolling(_) | Self::Body)
    }
}

impl TireEmitter {
    /// In kilograms a second, before the scene's factors.
    pub(super) fn yields(&self, state: &VehicleState, speed_m_s: f32) -> Vec<(TireSource, f32)> {
        let model = self.traffic.vehicle.model();
        let rearward = |index: usize| {
            let behind_m = (model.bounds.center().x - model.wheels[index].center.x) * state.speed_m_s.signum();
            (behind_m / (0.25 * model.bounds.size().x)).clamp(-1.0, 1.0)
        };
        let marking = || state.wheels.iter().enumerate().filter(|(_, wheel)| wheel.marks);
        if self.spray == Spray::Water {
            let water = |(index, wheel): (usize, &WheelState)| match wheel.in_puddle {
                true if rearward(index) > 0.0 => (TireSource::Wading(index), CLEARED * splash::splashed_kg_s(wheel)),
                true => (TireSource::Wading(index), splash::splashed_kg_s(wheel)),
                false => (TireSource::Dripping(index), splash::dripped_kg_s(wheel)),
            };
            return marking().map(water).collect();
        }
        let fraction = |index: usize, bias: f32| {
            let weight = |index: usize| 1.0 + if self.road.is_loose { bias * rearward(index) } else { 0.0 };
            weight(index) / marking().map(|(index, _)| weight(index)).sum::<f32>()
        };
        let lift = self.traffic.wake.lift_n(speed_m_s) / (EQUAL_LIFT * self.mass_kg * GRAVITY_M_S2);
        let lifted = if self.spray == Spray::Dust { (lift / (1.0 + lift)).min(MAX_LIFTED) } else { 0.0 };
        let sliding_bias = if self.spray == Spray::Dust { REAR_BIAS } else { SLIDING_BIAS };
        let flying = if self.spray == Spray::Dust { 1.0 } else { BURSTING };
        let (mut yields, mut by_body) = (Vec::new(), 0.0);
        for (index, wheel) in marking().filter(|(_, wheel)| wheel.touches && !wheel.in_puddle) {
            let (sliding_m_s, evenly) = (wheel.sliding.norm(), fraction(index, sliding_bias));
            let rolls = (rolling_m_s(wheel) + 1e-6) / (wheel.velocity.norm() + 1e-6);
            let rolled = self.kg_per_m(speed_m_s, wheel) * speed_m_s * fraction(index, REAR_BIAS);
            let groove = lerp(IN_ITS_GROOVE, 1.0, wheel.sliding.dot(&wheel.across).abs() / (sliding_m_s + 1e-6));
            let worked_m_s = worked_m_s((sliding_m_s - CREEP_M_S).max(0.0)) * groove * wheel.load.min(LANDING_LOAD);
            let slid = self.kg_per_m(vec2(speed_m_s, sliding_m_s).norm(), wheel) * worked_m_s * evenly;
            let struck_m_s = (wheel.load - LANDING_LOAD).max(0.0) * LANDING_M_S.0 * flying;
            let landed = self.kg_per_m(speed_m_s.max(LANDING_M_S.1), wheel) * struck_m_s * evenly;
            yields.extend([
                (TireSource::Rolling(index), rolled * rolls * (1.0 - lifted)),
                (TireSource::Sliding(index), slid),
                (TireSource::Landing(index), landed),
            ]);
            by_body += rolled * lifted;
        }
        yields.push((TireSource::Body, by_body));
        yields
    }

    /// What the whole vehicle would raise, if all its wheels were as wet as this one.
    fn kg_per_m(&self, speed_m_s: f32, wheel: &WheelState) -> f32 {
        let (Self { road, mass_kg, .. }, dry) = (self, 1.0 - wheel.wetness);
        match self.spray {
            Spray::Dust => road.dust_kg_per_m(speed_m_s, *mass_kg) * dry,
            Spray::Sand => road.sand_kg_per_m(speed_m_s, *mass_kg) * dry,
            Spray::Stones => road.stones_kg_per_m(speed_m_s, *mass_kg) * dry,
            Spray::Clods => road.clods_kg_per_m(speed_m_s, *mass_kg, wheel.wetness),
            Spray::Water => 0.0,
        }
    }
}
