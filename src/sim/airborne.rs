//! The air over one terrain, with the dust and smoke in it.

use std::sync::Arc;

use super::air::{Air, Traffic, Wake, section};
use super::dust::Dust;
use super::smoke::Smoke;
use super::vehicle::Vehicle;
use crate::math::parallel;
use crate::scene::{Scene, WakeSection};
use crate::world::{Medium, Particle, Terrain};

pub struct Airborne {
    pub air: Arc<Air>,
    pub dust: Dust,
    smokes: Vec<Smoke>,
    sections: Vec<WakeSection>,
}

impl Airborne {
    /// There is one of `wakes` for each of `vehicles`.
    pub fn new(scene: &Arc<Scene>, terrain: Arc<Terrain>, vehicles: &[Arc<Vehicle>], wakes: &[Arc<Wake>]) -> Self {
        let traffic =
            vehicles.iter().cloned().zip(wakes.iter().cloned()).map(|(vehicle, wake)| Traffic { vehicle, wake });
        let air = Arc::new(Air::new(scene, terrain, traffic.collect()));
        let smokes = (0..scene.smokes.len()).map(|index| Smoke::new(scene, index, air.clone())).collect();
        Self { dust: Dust::new(scene.clone(), air.clone()), smokes, sections: scene.wake.show.clone(), air }
    }

    /// Those that hold anything.
    pub fn media_at(&self, time_s: f64) -> Vec<Medium> {
        let smokes = || parallel::map(&self.smokes, |smoke| smoke.medium_at(time_s));
        let (dust, smokes) = parallel::join(|| self.dust.media_at(time_s), smokes);
        let shown =
            self.air.traffic.iter().flat_map(|traffic| self.sections.iter().map(move |&which| (traffic, which)));
        let sections =
            parallel::map(shown, |(traffic, which)| section::media(traffic, which, time_s)).into_iter().flatten();
        dust.into_iter().chain(smokes).chain(sections).filter(|medium| !medium.puffs.blocks.is_empty()).collect()
    }

    pub fn particles_at(&self, time_s: f64) -> Vec<Particle> {
        let mut particles = self.dust.particles_at(time_s);
        particles.extend(self.smokes.iter().flat_map(|smoke| smoke.particles_at(time_s)));
        particles
    }
}

#[cfg(test)]
impl Airborne {
    /// The scene in `text`, on flat ground unless there is a `terrain`, with pickups and their analytic wakes.
    pub fn from_text(text: &str, terrain: Option<Terrain>) -> Self {
        let (scene, terrain) = (Arc::new(super::vehicle::tests::scene(text)), Arc::new(terrain.unwrap_or_default()));
        let model = |index: usize| scene.vehicles[index].build(|_, paint| crate::assets::built_in::pickup(paint));
        let vehicle = |index| Arc::new(Vehicle::new(&scene, index, model(index), terrain.clone()));
        let vehicles: Vec<_> = (0..scene.vehicles.len()).map(vehicle).collect();
        let wakes: Vec<_> = vehicles.iter().map(|vehicle| Arc::new(Wake::analytic(vehicle.model()))).collect();
        Self::new(&scene, terrain, &vehicles, &wakes)
    }
}
