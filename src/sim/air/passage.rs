//! A vehicle's steady wake at one time, bent along the way that the vehicle came.

use super::flow::{Flow, FlowSource, Probe};
use super::wake::WakeFlow;
use super::{Traffic, Wake};
use crate::math::simd::*;
use crate::math::{Bounds, Vec2};
use crate::sim::wake::Disturbance;

const STATIONS: usize = 6;
/// A slow vehicle's wake is left behind in time before it is in distance.
const MAX_GAP_S: f32 = 0.6;
/// Below this speed a vehicle leaves the air alone.
pub const MIN_SPEED_M_S: f32 = 0.05;
/// The fractions of a wake's mean flow and of its turbulence that particles feel.
///
/// A real wake sheds the bubble behind the body several times a second. The steady one holds dust there for good, and
/// stirs it into a smooth ball. At this fraction the flow no longer overtakes the vehicle, so nothing is trapped.
const CARRYING: f32 = 0.45;
const CHURNING: f32 = 0.6;

pub struct Passage<'a> {
    wake: &'a Wake,
    /// The wake's bounds, in its own frame.
    bounds: Bounds,
    speed_m_s: f32,
    stations: [PastPlace; STATIONS],
    /// A box that holds the whole wake, in the world's x and y.
    reach: Bounds,
}

/// Where the vehicle was a little earlier.
#[derive(Clone, Copy)]
struct PastPlace {
    position: Vec2,
    /// The unit vector that it travelled along.
    forward: Vec2,
    /// How far it has come since.
    behind_m: f32,
}

impl<S: Simd> FlowSource<S> for [Passage<'_>] {
    /// The wakes' velocities add up, and the strongest turbulence holds.
    #[inline(always)]
    fn add_to(&self, flow: &mut Flow<S>, probe: &Probe<S>) {
        let mut sum = None;
        for passage in self {
            let Some(wake) = passage.sample(probe.core, probe.height_m) else { continue };
            *sum.get_or_insert(V3::zero(probe.height_m.simd)) += wake.velocity;
            flow.stirred_m_s = flow.stirred_m_s.max(wake.turbulence_m_s * CHURNING);
        }
        if let Some(sum) = sum {
            *flow.wake.get_or_insert(V3::zero(probe.height_m.simd)) += sum * CARRYING;
        }
    }
}

impl<'a> Passage<'a> {
    pub fn of(traffic: &'a Traffic, time_s: f64) -> Option<Self> {
        let now = traffic.vehicle.course(time_s);
        let (speed_m_s, bounds) = (now.speed_m_s.abs(), traffic.wake.bounds());
        if speed_m_s < MIN_SPEED_M_S || !matches!(traffic.wake.flow, WakeFlow::Formula | WakeFlow::Steady(_)) {
            return None;
        }
        let gap_s = (-bounds.min.x / (STATIONS as f32 * speed_m_s)).min(MAX_GAP_S);
        let sense = now.speed_m_s.signum();
        let mut stations = [PastPlace { position: now.position, forward: now.way * sense, behind_m: 0.0 }; STATIONS];
        for i in 1..STATIONS {
            let (then, later) = (traffic.vehicle.course(time_s - f64::from(gap_s) * i as f64), stations[i - 1]);
            let position = then.position;
            let behind_m = later.behind_m + (later.position - position).dot(&later.forward);
            stations[i] = PastPlace { position, forward: then.way * sense, behind_m };
        }
        let (first, last) = (stations[0], stations[STATIONS - 1]);
        let ends = [
            first.position + first.forward * bounds.max.x,
            last.position + last.forward * (bounds.min.x + last.behind_m).min(0.0),
        ];
        let spine = stations.iter().map(|station| station.position).chain(ends).map(|point| point.push(0.0));
        let reach = Bounds::around(spine).grown(bounds.size().y);
        Some(Self { wake: &traffic.wake, bounds, speed_m_s, stations, reach })
    }

    /// The disturbance at points `height_m` over the ground, or `None` if all are outside the wake.
    #[inline(always)]
    fn sample<S: Simd>(&self, at: V3<S>, height_m: F<S>) -> Option<Disturbance<S>> {
        if !inside(&self.reach, at.x, at.y).any_true() {
            return None;
        }
        let (local, [forward_x, forward_y]) = self.locate(at, height_m);
        let within = inside(&self.bounds, local.x, local.y) & local.z.simd_lt(self.bounds.max.z);
        if !within.any_true() {
            return None;
        }
        let Disturbance { velocity: v, turbulence_m_s } = self.wake.sample(local, self.speed_m_s);
        let velocity = turned(v, forward_x, forward_y);
        let velocity = V3::zero(at.x.simd).replaced(within, velocity);
        Some(Disturbance { velocity, turbulence_m_s: turbulence_m_s.mask(within) })
    }

    /// Which points are in the body, above the fraction `lowest` of its height.
    #[inline(always)]
    pub fn strikes<S: Simd>(&self, at: V3<S>, height_m: F<S>, lowest: f32) -> Mask<S> {
        let (body, now) = (self.wake.body(), self.stations[0]);
        let (x, y) = (at.x - now.position.x, at.y - now.position.y);
        inside(&body, x * now.forward.x + y * now.forward.y, y * now.forward.x - x * now.forward.y)
            & height_m.simd_gt(lowest * body.max.z)
            & height_m.simd_lt(body.max.z)
    }

    /// Points in the wake's frame, by way of the station nearest to each, and that station's forward vector.
    #[inline(always)]
    fn locate<S: Simd>(&self, at: V3<S>, height_m: F<S>) -> (V3<S>, [F<S>; 2]) {
        let s = at.x.simd;
        let (mut nearest, mut local) = (splat(s, f32::MAX), V3::new(at.x, at.y, height_m));
        let mut forward = [splat(s, 0.0); 2];
        for station in &self.stations {
            let (x, y, along) = (at.x - station.position.x, at.y - station.position.y, station.forward);
            let distance = x * x + y * y;
            let nearer = distance.simd_lt(nearest);
            nearest = nearest.min(distance);
            local.x = nearer.select(x * along.x + y * along.y - station.behind_m, local.x);
            local.y = nearer.select(y * along.x - x * along.y, local.y);
            forward = [nearer.select(splat(s, along.x), forward[0]), nearer.select(splat(s, along.y), forward[1])];
        }
        (local, forward)
    }
}

#[inline(always)]
pub fn inside<S: Simd>(bounds: &Bounds, x: F<S>, y: F<S>) -> Mask<S> {
    x.simd_gt(bounds.min.x) & x.simd_lt(bounds.max.x) & y.simd_gt(bounds.min.y) & y.simd_lt(bounds.max.y)
}

/// A vector turned anticlockwise, seen from above, by the angle with this cosine and sine.
#[inline(always)]
pub fn turned<S: Simd>(v: V3<S>, cosine: F<S>, sine: F<S>) -> V3<S> {
    V3::new(v.x * cosine - v.y * sine, v.x * sine + v.y * cosine, v.z)
}
