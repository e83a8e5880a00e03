//! All the media over one terrain: its particles, and the sections that are drawn through its wakes.

use std::sync::Arc;

use super::air::{Traffic, Wake, section};
use super::carrier::Carrier;
use super::particles::{ParticleSystem, Sampler};
use super::vehicle::Vehicle;
use crate::math::parallel;
use crate::scene::{Scene, WakeSection};
use crate::world::{Medium, Model, Terrain};

pub struct Airborne {
    pub particles: ParticleSystem,
    pub carrier: Carrier,
    pub sampler: Option<Sampler>,
    sections: Vec<WakeSection>,
}

impl Airborne {
    /// There is one of `wakes` for each of `vehicles`, and one of `props` for each of the scene's.
    pub fn new(
        scene: &Scene,
        terrain: Arc<Terrain>,
        vehicles: &[Arc<Vehicle>],
        wakes: &[Arc<Wake>],
        props: &[Model],
    ) -> Self {
        let traffic =
            vehicles.iter().cloned().zip(wakes.iter().cloned()).map(|(vehicle, wake)| Traffic { vehicle, wake });
        let props = super::props::obstacles(&scene.props, props, &terrain);
        let particles = ParticleSystem::of(scene, terrain, traffic.collect(), props);
        let sampler = Sampler::of(scene, &particles);
        Self { carrier: Carrier::of(scene, &particles), particles, sampler, sections: scene.wake.show.clone() }
    }

    /// The media that hold at least one puff.
    pub fn media_at(&self, time_s: f64) -> Vec<Medium> {
        let traffic = self.particles.air.traffic.iter();
        let shown = traffic.flat_map(|traffic| self.sections.iter().map(move |&which| (traffic, which)));
        let sections = parallel::map(shown, |(traffic, which)| section::media(traffic, which, time_s));
        let media = self.carrier.media_at(time_s, &self.particles).into_iter().chain(sections.into_iter().flatten());
        media.filter(|medium| !medium.puffs.blocks.is_empty()).collect()
    }
}

#[cfg(test)]
impl Airborne {
    /// The scene in `text`, on flat ground unless there is a `terrain`, with pickups and their analytic wakes.
    pub fn from_text(text: &str, terrain: Option<Terrain>) -> Self {
        let (scene, terrain) = (super::vehicle::tests::scene(text), Arc::new(terrain.unwrap_or_default()));
        let model = |index: usize| scene.vehicles[index].build(|_, _| super::vehicle::tests::PICKUP.clone());
        let vehicle = |index| Arc::new(Vehicle::new(&scene, index, model(index), terrain.clone()));
        let vehicles: Vec<_> = (0..scene.vehicles.len()).map(vehicle).collect();
        let wakes: Vec<_> = vehicles.iter().map(|vehicle| Arc::new(Wake::analytic(vehicle.model()))).collect();
        let props =
            Vec::from_iter(scene.props.iter().map(|prop| prop.build(|_, _| super::vehicle::tests::PICKUP.clone())));
        Self::new(&scene, terrain, &vehicles, &wakes, &props)
    }
}
