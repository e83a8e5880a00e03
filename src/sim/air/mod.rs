//! The air that carries particles, as a sum of flow sources: wakes, eddies, wind, and each particle's own billow.
//!
//! Nothing that it carries acts back on it. Each particle remembers how strongly its air was stirred, so turbulence
//! lingers in a vehicle's trail long after the wake's grid has moved on.

pub mod billow;
pub mod clock;
mod eddies;
mod felt;
mod flow;
mod obstacle;
mod passage;
mod potential;
pub mod section;
mod shedding;
#[cfg(test)]
mod tests;
mod wake;
mod wind;

use std::ops::Range;
use std::sync::Arc;

use eddies::Eddies;
pub use eddies::EddyField;
use flow::{Flow, GROUND_LAYER_M};
pub use flow::{FlowSource, Probe};
use obstacle::Obstacles;
pub use obstacle::{NearObstacles, Obstacle, ObstacleShape};
use passage::Passage;
use shedding::Shedding;
pub use wake::Wake;
use wind::{Wind, WindProfile};

use super::vehicle::Vehicle;
use crate::math::simd::*;
use crate::math::{Vec3, parallel, smoothstep};
use crate::scene;
use crate::world::Terrain;

/// Stirring dies away as `dq/dt = -q^2 / L`, with this for L.
const DISSIPATION_M: f32 = 2.5;
/// A wake lies about a metre up, where the wind has this fraction of the scene's speed.
const WAKE_DRIFT: f32 = 0.87;
/// Between these speeds a vehicle changes from an obstacle that stands to one whose wake alone moves the air.
const STANDING_M_S: (f32, f32) = (0.5, 4.0);

pub struct Air {
    wind: Wind,
    eddies: Eddies,
    pub terrain: Arc<Terrain>,
    /// The vehicles, in the scene's order.
    pub traffic: Vec<Traffic>,
    /// The shape of each of those.
    shapes: Vec<Arc<ObstacleShape>>,
    props: Obstacles,
    moving_props: MovingProps,
}

/// The props that stand, and those that have key frames, at a time.
#[derive(Default)]
pub struct Props {
    pub standing: Vec<Obstacle>,
    pub moving: MovingProps,
}

type MovingProps = Vec<Box<dyn Fn(f64) -> Obstacle + Send + Sync>>;

/// A vehicle, as the air knows it.
#[derive(Clone)]
pub struct Traffic {
    pub vehicle: Arc<Vehicle>,
    pub wake: Arc<Wake>,
}

/// The flow sources in the middle of one step of the clock.
pub struct AirStep<'a> {
    wakes: Vec<Passage<'a>>,
    sheddings: Vec<Shedding<'a>>,
    eddies: EddyField,
    wind: WindProfile,
    props: &'a Obstacles,
    standing: Obstacles,
}

/// The air in each of a run of steps.
pub struct AirSteps<'a> {
    pub terrain: &'a Terrain,
    first_step: i64,
    steps: Vec<AirStep<'a>>,
}

impl<'a> AirSteps<'a> {
    #[inline(always)]
    pub fn step(&self, step: i64) -> &AirStep<'a> {
        &self.steps[(step - self.first_step) as usize]
    }

    /// The tick at which the last step ends.
    pub fn end(&self) -> i64 {
        self.first_step + self.steps.len() as i64
    }
}

impl Air {
    /// The eddies' pattern counts its heights from `altitude_m`.
    pub fn new(
        seed: u64,
        wind: scene::Wind,
        altitude_m: f32,
        terrain: Arc<Terrain>,
        traffic: Vec<Traffic>,
        props: Props,
    ) -> Self {
        let wind = Wind::new(seed, wind);
        let shapes = traffic.iter().map(|traffic| ObstacleShape::new(traffic.vehicle.model())).collect();
        let eddies = Eddies::new(seed, wind.mean(0.0)).raised(altitude_m);
        Self {
            eddies,
            wind,
            terrain,
            traffic,
            shapes,
            props: Obstacles::new(props.standing),
            moving_props: props.moving,
        }
    }

    pub fn eddies_at(&self, time_s: f64) -> EddyField {
        self.eddies.at(time_s, self.wind.eddy_speed_m_s(time_s))
    }

    pub fn during(&self, steps: Range<i64>) -> AirSteps<'_> {
        let middle = |step| self.at((clock::time_of(step) + clock::time_of(step + 1)) / 2.0);
        AirSteps { terrain: &self.terrain, first_step: steps.start, steps: parallel::map(steps, middle) }
    }

    fn at(&self, time_s: f64) -> AirStep<'_> {
        let standing = |(Traffic { vehicle, .. }, shape): (&Traffic, &Arc<ObstacleShape>)| {
            let strength = smoothstep(STANDING_M_S.1, STANDING_M_S.0, vehicle.course(time_s).speed_m_s.abs());
            (strength > 0.0).then(|| Obstacle::new(shape.clone(), &vehicle.world_from_body(time_s), 1.0, strength))
        };
        let standing = self.traffic.iter().zip(&self.shapes).filter_map(standing);
        AirStep {
            props: &self.props,
            standing: Obstacles::new(standing.chain(self.moving_props.iter().map(|at| at(time_s))).collect()),
            wakes: self.traffic.iter().filter_map(|traffic| Passage::of(traffic, time_s)).collect(),
            sheddings: self
                .traffic
                .iter()
                .filter_map(|traffic| Shedding::of(traffic, time_s, self.wind.mean(time_s) * WAKE_DRIFT))
                .collect(),
            eddies: self.eddies_at(time_s),
            wind: WindProfile(self.wind.gusting(time_s)),
        }
    }
}

impl AirStep<'_> {
    /// The sum of the flow sources, in air that was stirred to `stirred_m_s`. Those that stir it come before the
    /// eddies.
    #[inline(always)]
    pub fn flow<S: Simd>(&self, probe: &Probe<S>, stirred_m_s: F<S>) -> Flow<S> {
        let mut flow = Flow::still(stirred_m_s);
        self.wakes.add_to(&mut flow, probe);
        self.sheddings.add_to(&mut flow, probe);
        self.eddies.add_to(&mut flow, probe);
        self.wind.add_to(&mut flow, probe);
        flow
    }

    /// The flow, trilinear between the points of a grid that is fixed in the world, as in Tong, Chen and Wang (1999).
    ///
    /// The grid has no edge, because only the points around a particle are ever worked out.
    #[inline(never)]
    pub fn gridded_flow<S: Simd>(&self, at: V3<S>, ground_m: F<S>, stirred_m_s: F<S>, cell_m: f32) -> Flow<S> {
        outlined!(at.x.simd, {
            let cells = at * (1.0 / cell_m);
            let rest = V3::new(cells.x.floor_and_rest().1, cells.y.floor_and_rest().1, cells.z.floor_and_rest().1);
            let mut sum = Flow::still(splat(at.x.simd, 0.0));
            for corner in 0..8 {
                let offset = -rest + Vec3::from_fn(|axis, _| (corner >> axis & 1) as f32);
                let weight = (1.0 - offset.x.abs()) * (1.0 - offset.y.abs()) * (1.0 - offset.z.abs());
                sum.add(&self.flow(&Probe::at(at + offset * cell_m, ground_m), stirred_m_s), weight);
            }
            sum
        })
    }

    #[inline(always)]
    pub fn obstacles<S: Simd>(&self, at: V3<S>) -> NearObstacles<'_> {
        let mut found = NearObstacles::default();
        self.props.near(at, &mut found);
        self.standing.near(at, &mut found);
        found
    }

    /// The strength of the `film` preset's updrafts: 1 on average, and 0 between them.
    #[inline(always)]
    pub fn updrafts<S: Simd>(&self, at: V3<S>) -> F<S> {
        self.eddies.updrafts(at)
    }

    /// The typical speed of the wind's own eddies.
    #[inline(always)]
    pub fn ambient_m_s(&self) -> f32 {
        self.eddies.ambient_m_s
    }

    /// Which points are in a moving vehicle's body, above the fraction `lowest` of its height.
    #[inline(always)]
    pub fn strikes<S: Simd>(&self, at: V3<S>, height_m: F<S>, lowest: f32) -> Mask<S> {
        let mut struck = height_m.simd_lt(f32::MIN);
        for passage in &self.wakes {
            struck |= passage.strikes(at, height_m, lowest);
        }
        struck
    }
}

/// How strongly air is still stirred `dt` seconds later.
#[inline(always)]
pub fn calmed<S: Simd>(stirred_m_s: F<S>, dt: F<S>) -> F<S> {
    stirred_m_s / (1.0 + stirred_m_s * dt * (1.0 / DISSIPATION_M))
}

/// An upward speed as the ground allows it: air that sinks slows before it gets there.
#[inline(always)]
pub fn cushioned<S: Simd>(upward_m_s: F<S>, height_m: F<S>) -> F<S> {
    upward_m_s.max(upward_m_s * height_m / (height_m + GROUND_LAYER_M))
}

/// How far air at `height_m` is lifted when the ground under it rises by `rise_m`.
///
/// Low air follows the ground up a slope. It follows only half way down one, because the flow parts from a brink.
#[inline(always)]
pub fn lift_over_ground<S: Simd>(rise_m: F<S>, height_m: F<S>) -> F<S> {
    rise_m.max(rise_m * 0.5) / (1.0 + height_m * 0.12)
}
