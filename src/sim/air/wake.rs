//! The air that one vehicle disturbs, in its own frame: x along its way, y to the left, z up from the ground.

use std::sync::Arc;

use crate::math::simd::*;
use crate::math::{AIR_DENSITY_KG_M3, Bounds, Vec2, vec2, vec3};
use crate::scene::{Scene, WakeModel};
use crate::sim::Store;
use crate::sim::vehicle::Vehicle;
use crate::sim::wake::unsteady::UnsteadyWake;
use crate::sim::wake::{Disturbance, Obstacle, SolvedWake};
use crate::world::{AirGrid, Model, Quality};

pub struct Wake {
    body: Bounds,
    pub flow: WakeFlow,
}

pub enum WakeFlow {
    None,
    Formula,
    Steady(SolvedWake),
    Unsteady(UnsteadyWake),
}

impl Wake {
    pub fn analytic(model: &Model) -> Self {
        let Bounds { min, max } = model.bounds;
        Self { body: Bounds { min: min.xy().push(model.clearance_m), max }, flow: WakeFlow::Formula }
    }

    /// The wake of each vehicle. None is solved for a vehicle that never moves, or where nothing would show it.
    pub fn of_all(scene: &Scene, vehicles: &[Arc<Vehicle>], store: &dyn Store) -> Vec<Self> {
        let is_drawn = scene.dust.particles > 0 || !scene.smokes.is_empty() || !scene.wake.show.is_empty();
        let seen = is_drawn || !scene.probes.is_empty();
        let mut wakes: Vec<Self> = vehicles.iter().map(|vehicle| Self::analytic(vehicle.model())).collect();
        let moving = Vec::from_iter((0..vehicles.len()).filter(|&index| seen && vehicles[index].max_speed_m_s() > 0.0));
        let flows: Vec<_> = match scene.wake.model {
            WakeModel::None => moving.iter().map(|_| WakeFlow::None).collect(),
            WakeModel::Analytic => Vec::new(),
            WakeModel::Solved => {
                let obstacle = |&index: &usize| Obstacle {
                    body: wakes[index].body,
                    min_m_s: vehicles[index].min_speed_m_s(),
                    max_m_s: vehicles[index].max_speed_m_s(),
                };
                let obstacles = Vec::from_iter(moving.iter().map(obstacle));
                SolvedWake::of_all(&obstacles, scene.wake.grid, store).into_iter().map(WakeFlow::Steady).collect()
            }
            WakeModel::Unsteady => {
                let resolution = if scene.render.quality == Quality::Draft { 8 } else { 16 };
                let models = Vec::from_iter(moving.iter().map(|&index| vehicles[index].model()));
                UnsteadyWake::of_all(&models, resolution, store).into_iter().map(WakeFlow::Unsteady).collect()
            }
        };
        moving.into_iter().zip(flows).for_each(|(index, flow)| wakes[index].flow = flow);
        wakes
    }

    fn solved(&self) -> Option<&SolvedWake> {
        if let WakeFlow::Steady(solved) = &self.flow { Some(solved) } else { None }
    }

    pub fn solved_grid(&self, speed_m_s: f32) -> Option<AirGrid> {
        self.solved().map(|solved| solved.grid(speed_m_s))
    }

    /// The solved flow at a speed, on a grid of `points`. It is solved now if the scene had no need of it.
    pub fn grid(&self, speed_m_s: f32, points: [usize; 3], store: &dyn Store) -> AirGrid {
        self.solved_grid(speed_m_s).unwrap_or_else(|| {
            let obstacle = Obstacle { body: self.body, min_m_s: speed_m_s, max_m_s: speed_m_s };
            SolvedWake::of_all(&[obstacle], points, store)[0].grid(speed_m_s)
        })
    }

    /// A point of the ground, the likelier the lower the pressure on it, and the fall there over the dynamic pressure.
    /// `draws` are uniform in `[0, 1)`.
    pub fn lift_point(&self, speed_m_s: f32, draws: [f32; 3]) -> (Vec2, f32) {
        let solved = match &self.flow {
            WakeFlow::Steady(solved) => solved.lift_point(speed_m_s, draws),
            WakeFlow::Unsteady(unsteady) => unsteady.lift_point([draws[0], draws[1]]),
            WakeFlow::None | WakeFlow::Formula => None,
        };
        solved.unwrap_or_else(|| {
            let [along, across, spread] = draws.map(|draw| 2.0 * draw - 1.0);
            (vec2(self.body.min.x + self.body.size().x * (0.3 * along + 0.15 * spread), self.body.max.y * across), 1.0)
        })
    }

    /// The force with which low pressure pulls on the ground's fines, beyond what holds them.
    pub fn lift_n(&self, speed_m_s: f32) -> f32 {
        /// The solved wakes' lift for a pickup, over its footprint.
        const FORMULA: f32 = 0.07;
        let area_m2 = match &self.flow {
            WakeFlow::None => 0.0,
            WakeFlow::Formula => FORMULA * self.body.size().xy().product(),
            WakeFlow::Steady(solved) => solved.lift_m2(speed_m_s),
            WakeFlow::Unsteady(unsteady) => unsteady.lift_m2(),
        };
        area_m2 * AIR_DENSITY_KG_M3 * speed_m_s * speed_m_s
    }

    /// The box round the vehicle, from its underside up.
    pub fn body(&self) -> Bounds {
        self.body
    }

    /// The disturbance is zero on this box and beyond it.
    pub fn bounds(&self) -> Bounds {
        if let Some(solved) = self.solved() {
            return solved.bounds();
        }
        let (size, top) = (self.body.size(), self.body.max.z);
        Bounds {
            min: vec3(self.body.min.x - 5.0 * size.x, -2.0 * size.y, 0.0),
            max: vec3(self.body.max.x + 0.5 * size.x, 2.0 * size.y, 3.0 * top),
        }
    }

    #[inline(always)]
    pub fn sample<S: Simd>(&self, at: V3<S>, speed_m_s: f32) -> Disturbance<S> {
        match self.solved() {
            Some(solved) => solved.sample(at, speed_m_s),
            None => self.formula(at, speed_m_s),
        }
    }

    /// A core of air that is dragged along and lifted, and that widens and weakens behind the tail. Tuned by eye.
    #[inline(always)]
    fn formula<S: Simd>(&self, at: V3<S>, speed_m_s: f32) -> Disturbance<S> {
        let (bounds, top) = (self.bounds(), self.body.max.z);
        let behind = ((self.body.min.x - at.x) / top).max(0.0);
        let spread = 1.0 / (1.0 + behind * 0.08);
        let (across, up) = (at.y * spread / (0.6 * self.body.size().y), at.z * spread / top);
        let core = (-(across * across + up * up * up * up)).exp();
        let within = at.x.smoothstep(bounds.min.x, 0.5 * bounds.min.x)
            * at.x.smoothstep(bounds.max.x, self.body.min.x)
            * at.y.abs().smoothstep(bounds.max.y, 0.6 * bounds.max.y)
            * at.z.smoothstep(bounds.max.z, 0.6 * bounds.max.z)
            * speed_m_s;
        let dragged = core * up.smoothstep(-0.1, 0.4) * 0.7 / (1.0 + behind * 0.6);
        let lifted = core * up.smoothstep(-0.1, 0.3) * behind * (behind * -0.7).exp() * 0.25;
        Disturbance {
            velocity: V3::new(dragged, -across * lifted * 0.4, lifted) * within,
            turbulence_m_s: core.sqrt() * within * 0.16 / (1.0 + behind * 0.15),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::sim::NoStore;
    use crate::sim::vehicle::tests::{PICKUP, scene};

    #[test]
    fn a_probe_feels_the_wake_that_the_scene_asks_for_even_without_dust() {
        let scene = scene("wake.model = 'none'\ndust.particles = 0\nprobe = [{ position = [0, 2] }]\n[[vehicle]]");
        let model = scene.vehicles[0].build(|_, _| PICKUP.clone());
        let vehicle = Arc::new(Vehicle::new(&scene, 0, model, Arc::default()));
        assert!(matches!(Wake::of_all(&scene, &[vehicle], &NoStore)[0].flow, WakeFlow::None));
    }
}
