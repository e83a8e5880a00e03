//! A vehicle's unsteady wake at one time, laid along the way that the vehicle came.
//!
//! The air at each place runs on as if the vehicle had gone straight on from there, at the speed that it then had. So
//! the wake follows bends, keeps moving after the vehicle has stopped, and drifts off with the wind.

use super::Traffic;
use super::clock::STEP_S;
use super::flow::{Flow, FlowSource, Probe};
use super::passage::{MIN_SPEED_M_S, inside, turned};
use super::wake::WakeFlow;
use crate::math::simd::*;
use crate::math::{Bounds, Vec2};
use crate::sim::wake::unsteady::UnsteadyWake;

const STATIONS: usize = 8;
/// A slow vehicle's wake is left behind in time before it is in distance.
const MAX_GAP_S: f32 = 0.8;
/// Near the body the air is followed in steps of about this many cells of the vehicle's travel, and at most so many.
const CELLS_PER_SUBSTEP: f32 = 1.25;
/// The first figure is for heavy grains.
const MAX_SUBSTEPS: [f32; 2] = [2.0, 8.0];
/// Near means within this fraction of the wake's length.
const NEAR: f32 = 0.3;
/// Dust that leaves the far end takes eddies along, of this fraction of the air's speed there. In a far wake they are
/// a third to a half of the mean flow.
const LINGERING: f32 = 0.4;

pub struct Shedding<'a> {
    wake: &'a UnsteadyWake,
    /// Where the vehicle was at earlier times, from now back: x and y, moved on by the wind, and the way that it went.
    places: [Texel; STATIONS],
    /// For each of those: its speed, how far it would have gone since, and its place in the wake's loop by now.
    runs: [Texel; STATIONS],
    /// A box that holds the whole wake, in the world's x and y.
    reach: Bounds,
}

impl<S: Simd> FlowSource<S> for [Shedding<'_>] {
    #[inline(always)]
    fn add_to(&self, flow: &mut Flow<S>, probe: &Probe<S>) {
        for shedding in self {
            if inside(&shedding.reach, probe.core.x, probe.core.y).any_true() {
                shedding.add_to(flow, probe);
            }
        }
    }
}

impl<'a> Shedding<'a> {
    pub fn of(traffic: &'a Traffic, time_s: f64, wind: Vec2) -> Option<Self> {
        let (WakeFlow::Unsteady(wake), now) = (&traffic.wake.flow, traffic.vehicle.course(time_s)) else { return None };
        let gap_s = (-wake.bounds.min.x / ((STATIONS - 1) as f32 * now.speed_m_s.abs())).min(MAX_GAP_S);
        let (mut places, mut runs) = ([[0.0; 4]; STATIONS], [[0.0; 4]; STATIONS]);
        let looped_m = now.distance_m.abs() % f64::from(wake.period_m());
        for index in 0..STATIONS {
            let age_s = gap_s * index as f32;
            let then = traffic.vehicle.course(time_s - f64::from(age_s));
            let (speed_m_s, forward) = (then.speed_m_s.abs(), then.way * then.speed_m_s.signum());
            // The air beside the body, and in the bubble behind it, stays with the body.
            let position = then.position + wind * (age_s - gap_s).max(0.0);
            let since_m = (now.distance_m - then.distance_m).abs() as f32;
            places[index] = [position.x, position.y, forward.x, forward.y];
            runs[index] = [speed_m_s, speed_m_s * age_s, looped_m as f32 - since_m + speed_m_s * age_s, 0.0];
        }
        let [first, last] =
            [0, STATIONS - 1].map(|index| [0, 2].map(|at| Vec2::new(places[index][at], places[index][at + 1])));
        let ends = [
            first[0] + first[1] * wake.bounds.max.x,
            last[0] + last[1] * (wake.bounds.min.x + runs[STATIONS - 1][1]).min(0.0),
        ];
        let spine = places.iter().map(|place| Vec2::new(place[0], place[1])).chain(ends).map(|point| point.push(0.0));
        let reach = Bounds::around(spine).grown(wake.bounds.size().y / 2.0);
        runs.iter().any(|run| run[0] > MIN_SPEED_M_S).then_some(Self { wake, places, runs, reach })
    }

    #[inline(never)]
    fn add_to<S: Simd>(&self, flow: &mut Flow<S>, probe: &Probe<S>) {
        let (s, bounds) = (probe.dt.simd, &self.wake.bounds);
        outlined!(s, {
            let (segment, along) = self.nearest(probe.core);
            let [x, y, forward_x, forward_y] = blend(&self.places, [segment, segment + 1], [1.0 - along, along]);
            let [speed_m_s, gone_m, travel_m, _] = blend(&self.runs, [segment, segment + 1], [1.0 - along, along]);
            let forward = V3::new(forward_x, forward_y, splat(s, 0.0)).normalized();
            let mut at = turned(
                V3::new(probe.core.x - x, probe.core.y - y, (probe.core.z - probe.ground_m).max(0.0)),
                forward.x,
                -forward.y,
            );
            at.x -= gone_m;
            let within = inside(bounds, at.x, at.y) & at.z.simd_lt(bounds.max.z);
            if !within.any_true() {
                return;
            }
            // The midpoint rule, with each step's velocity as the guess for the next.
            let near_m_s = speed_m_s.mask(within & at.x.simd_gt(NEAR * bounds.min.x)).reduce_max();
            let substeps = (near_m_s * STEP_S / (CELLS_PER_SUBSTEP * self.wake.cell_m()))
                .ceil()
                .clamp(1.0, MAX_SUBSTEPS[usize::from(probe.follows)]);
            let (dt, mut velocity) = (probe.dt * (1.0 / substeps), turned(probe.velocity, forward.x, -forward.y));
            let (mut at, mut sum) = (at - velocity * (probe.dt * 0.5), V3::zero(s));
            for substep in 0..substeps as usize {
                // The stations are those of the step's middle.
                let further_m = speed_m_s * (dt * (substep as f32 + 0.5) - probe.dt + 0.5 * STEP_S);
                let middle = at + velocity * (dt * 0.5);
                let air = self.wake.sample(V3 { x: middle.x - further_m, ..middle }, travel_m + further_m);
                velocity = air.velocity * speed_m_s;
                (at, sum) = (at + velocity * dt, sum + velocity);
                flow.in_body = flow.in_body.max(air.in_body.mask(within & segment.simd_eq(0)));
            }
            let mean = V3::zero(s).replaced(within, sum * (1.0 / substeps));
            *flow.shed.get_or_insert(V3::zero(s)) += turned(mean, forward.x, forward.y);
            let leaving = at.x.smoothstep(0.5 * bounds.min.x, 0.75 * bounds.min.x);
            flow.stirred_m_s = flow.stirred_m_s.max(mean.length() * leaving * LINGERING);
        })
    }

    /// For each point, the nearest segment between two stations, and how far along it the point lies.
    #[inline(always)]
    fn nearest<S: Simd>(&self, at: V3<S>) -> (I<S>, F<S>) {
        let s = at.x.simd;
        let (mut best, mut segment, mut along) = (splat(s, f32::MAX), I::splat(s, 0), splat(s, 0.0));
        for (index, ends) in self.places.windows(2).enumerate() {
            let (way, x, y) =
                (Vec2::new(ends[1][0] - ends[0][0], ends[1][1] - ends[0][1]), at.x - ends[0][0], at.y - ends[0][1]);
            let fraction = ((x * way.x + y * way.y) * (1.0 / way.norm_squared().max(1e-6))).saturate();
            let (x, y) = (x - fraction * way.x, y - fraction * way.y);
            let nearer = (x * x + y * y).simd_lt(best);
            (segment, along) = (nearer.select(I::splat(s, index as i32), segment), nearer.select(fraction, along));
            best = best.min(x * x + y * y);
        }
        (segment, along)
    }
}
