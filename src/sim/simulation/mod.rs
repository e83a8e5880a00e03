//! Joins the parts: everything in a scene, at any time.

mod poses;
mod probes;
#[cfg(test)]
mod tests;

use std::sync::{Arc, Mutex, PoisonError};

pub use self::poses::PosedScene;
pub use self::probes::{ProbeSample, extinction_per_m_at};
use super::air::Wake;
use super::breeze::breeze;
use super::camera::CameraRig;
use super::catalogue::Catalogue;
use super::fallout::Fallout;
use super::sand::Landscape;
use super::spindrift::Spindrift;
use super::staging::Staging;
use super::vehicle::{Vehicle, puddles_of};
use super::{Store, props};
use crate::math::{Vec3, parallel, place};
use crate::scene::{Exposure, Scene};
use crate::world::{
    AirGrid, Body, Camera, DustFilm, Ground, Lamp, LiveAction, Model, NextFrame, Particle, Pass, Road, Spot, Style,
    Surface, World,
};

/// The map of settled dust is centred this far ahead of the camera.
const DEPOSIT_AHEAD_M: f32 = 45.0;
/// Each splash costs a pass over the pixels round it, so the oldest of a great many are left out.
const MAX_SPLASHES: usize = 400;

/// Chooses vehicles by their place in the scene.
type Counted<'a> = &'a dyn Fn(usize) -> bool;

/// Times may be asked for in any order and from any thread: what is kept between calls only saves work.
pub struct Simulation {
    scene: Arc<Scene>,
    landscape: Landscape,
    /// The staging that was used last.
    staging: Mutex<Arc<Staging>>,
    /// The model of each of the scene's props.
    props: Vec<Model>,
    roads: Vec<Arc<Road>>,
    spindrift: Option<Spindrift>,
    fallout: Option<Fallout>,
}

impl Simulation {
    pub fn new(scene: Arc<Scene>, store: &dyn Store) -> Self {
        let (landscape, Cast { vehicles, wakes, props }) =
            parallel::join(|| Landscape::new(&scene, store), || Cast::new(&scene, store));
        let (roads, spindrift, fallout) =
            (roads(&scene, &vehicles), Spindrift::of(&scene), Fallout::of(&scene, &vehicles));
        let landscape = landscape.graded(&scene, &roads);
        let staging = Staging::new(&scene, landscape.terrain_at(scene.film.start_s), &vehicles, wakes, &props);
        Self { roads, staging: Mutex::new(Arc::new(staging)), props, landscape, scene, spindrift, fallout }
    }

    /// The world of one frame, without the scene's clouds and plate, which are read from files.
    pub fn world(&self, exposure: &Exposure) -> World {
        let Exposure { time_s, shutter_s, .. } = *exposure;
        let (scene, staging) = (&self.scene, self.staging_at(time_s));
        let (sun, sky) = (scene.sun.under(&scene.sky, time_s), scene.sky.at(time_s));
        let bodies = self.bodies(&staging, time_s, shutter_s);
        let camera = self.camera(&staging, exposure, &bodies);
        let media = || {
            let spindrift = self.spindrift.as_ref().filter(|_| scene.render.style == Style::Volume);
            let blown = spindrift.and_then(|spindrift| spindrift.medium(&staging.terrain, &camera, time_s));
            staging.airborne.media_at(time_s).into_iter().chain(blown).collect()
        };
        let ground = || {
            let seen = place(&camera.world_from_camera.middle, Vec3::z() * DEPOSIT_AHEAD_M).xy();
            let deposit = self.fallout.as_ref().map(|fallout| fallout.on_ground(seen, time_s));
            Ground { deposit, ..self.ground(&staging, time_s, &|_| true) }
        };
        let (media, ground) = parallel::join(media, ground);
        let is_live = scene.film.plate.is_some() || bodies.iter().any(|body| body.holdout);
        let live_action = is_live.then(|| {
            let is_real = |vehicle: usize| scene.vehicles[vehicle].holdout;
            let lamps = self.lamps(&staging, time_s, &is_real);
            LiveAction { ground: self.ground(&staging, time_s, &is_real), lamps, plate: None }
        });
        World {
            time_s,
            shutter_s,
            exposure_stops: scene.film.exposure_stops.at(time_s) + sun.metering_stops(&sky),
            glare: scene.film.glare,
            camera,
            sun,
            sky,
            lamps: self.lamps(&staging, time_s, &|_| true),
            ground,
            bodies,
            media,
            voxel_m: staging.airborne.carrier.voxel_m(),
            next: scene.film.passes.contains(&Pass::Motion).then(|| self.frame_after(exposure)),
            live_action,
        }
    }

    #[cfg(test)]
    pub fn world_at(&self, time_s: f64) -> World {
        self.world(&self.scene.exposure_at(time_s))
    }

    fn camera(&self, staging: &Staging, exposure: &Exposure, bodies: &[Body]) -> Camera {
        CameraRig { scene: &self.scene, vehicles: &staging.vehicles, terrain: &staging.terrain }.at(exposure, bodies)
    }

    fn frame_after(&self, exposure: &Exposure) -> NextFrame {
        let next = Exposure { shutter_s: 0.0, ..self.scene.exposure_after(exposure) };
        let staging = self.staging_at(next.time_s);
        let bodies = self.bodies(&staging, next.time_s, 0.0);
        let world_from_bodies = bodies.iter().map(|body| body.world_from_body.middle).collect();
        NextFrame { camera: self.camera(&staging, &next, &bodies), world_from_bodies }
    }

    pub fn ground_at(&self, time_s: f64) -> Ground {
        self.ground(&self.staging_at(time_s), time_s, &|_| true)
    }

    /// Every particle that is in the air, but of blown sand only that near the origin.
    pub fn particles_at(&self, time_s: f64) -> Vec<Particle> {
        let staging = self.staging_at(time_s);
        let raised = staging.airborne.particles.particles_at(time_s);
        let Some(spindrift) = &self.spindrift else { return raised };
        // The two take the numbers in turns.
        let numbered = |turn: u32| move |particle: Particle| Particle { id: particle.id << 1 | turn, ..particle };
        let blown = spindrift.particles_at(&staging.terrain, time_s);
        raised.into_iter().map(numbered(0)).chain(blown.into_iter().map(numbered(1))).collect()
    }

    /// The solved air round a vehicle, at the speed that it then has.
    pub fn air_at(&self, vehicle: usize, time_s: f64, store: &dyn Store) -> AirGrid {
        let staging = self.staging_at(time_s);
        staging.wakes[vehicle].grid(
            staging.vehicles[vehicle].course(time_s).speed_m_s.abs(),
            self.scene.wake.grid,
            store,
        )
    }

    fn staging_at(&self, time_s: f64) -> Arc<Staging> {
        let terrain = self.landscape.terrain_at(time_s);
        let mut staging = self.staging.lock().unwrap_or_else(PoisonError::into_inner);
        if !Arc::ptr_eq(&staging.terrain, &terrain) {
            *staging =
                Arc::new(Staging::new(&self.scene, terrain, &staging.vehicles, staging.wakes.clone(), &self.props));
        }
        staging.clone()
    }

    /// With the marks of the vehicles that are `counted`.
    fn ground(&self, staging: &Staging, time_s: f64, counted: Counted) -> Ground {
        let (scene, counted) =
            (&self.scene, Vec::from_iter((0..staging.vehicles.len()).filter(|&index| counted(index))));
        let splashing = counted.iter().filter(|_| !scene.puddles.is_empty());
        let mut splashes =
            parallel::map(splashing, |&index| staging.vehicles[index].splashes(time_s, scene.tracks.drying_s)).concat();
        splashes.sort_by(|a, b| a.age_s.total_cmp(&b.age_s));
        splashes.truncate(MAX_SPLASHES);
        Ground {
            terrain: staging.terrain.clone(),
            surface: scene.terrain.surface,
            color: scene.terrain.color,
            wetness: scene.terrain.wetness,
            scrub: scene.terrain.scrub,
            ripples: self.landscape.ripples_at(time_s),
            puddles: puddles_of(scene),
            roads: self.roads.clone(),
            tracks: parallel::map(counted, |index| staging.trails[index].at(time_s)).into_iter().flatten().collect(),
            splashes,
            saltation: self.spindrift.as_ref().map(|spindrift| spindrift.saltation(time_s)),
            breeze: breeze(scene, &staging.vehicles, time_s),
            deposit: None,
        }
    }

    /// The vehicles in the scene's order, and then the props.
    fn bodies(&self, staging: &Staging, time_s: f64, shutter_s: f32) -> Vec<Body> {
        let (fallout, washed) = (self.fallout.as_ref(), 1.0 - self.scene.dust.deposit.min(1.0));
        let film = |settled: Option<DustFilm>| DustFilm { washed, ..settled.unwrap_or_default() };
        let vehicles = staging.vehicles.iter().enumerate().map(|(index, vehicle)| {
            let film = film(fallout.map(|fallout| fallout.on_vehicle(index, time_s)));
            Body { holdout: self.scene.vehicles[index].holdout, ..vehicle.body(time_s, shutter_s, film) }
        });
        let props = parallel::tabulate(self.props.len(), 64, |index| {
            let body = props::body(&self.scene.props[index], &self.props[index], &staging.terrain, time_s, shutter_s);
            Body { film: film(fallout.map(|fallout| fallout.on_prop(&body.world_from_body.middle, time_s))), ..body }
        });
        // Dust on a stand-in would print its own pattern over the real thing.
        let clean = |body: Body| if body.holdout { Body { film: body.film.without_deposit(), ..body } } else { body };
        vehicles.chain(props).map(clean).collect()
    }

    fn lamps(&self, staging: &Staging, time_s: f64, counted: Counted) -> Vec<Lamp> {
        self.every_lamp(staging, time_s, counted).into_iter().filter(|lamp| lamp.intensity.max() > 0.0).collect()
    }

    /// On or off: those that stand, and those on the vehicles that are `counted`.
    fn every_lamp(&self, staging: &Staging, time_s: f64, counted: Counted) -> Vec<Lamp> {
        let lamps = self.scene.lamps.iter().filter(|given| given.vehicle.is_none_or(counted)).map(|given| {
            let lamp = given.at(time_s);
            let Some(pose) = given.vehicle.map(|i| staging.vehicles[i].world_from_body(time_s)) else { return lamp };
            let spot = lamp.spot.map(|spot| Spot { direction: pose.rotation * spot.direction, ..spot });
            Lamp { position: place(&pose, lamp.position), spot, ..lamp }
        });
        let factor = self.scene.sun.under(&self.scene.sky, time_s).headlight_factor(&self.scene.sky.at(time_s));
        let headlights = (staging.vehicles.iter().zip(&self.scene.vehicles).enumerate())
            .filter(|(index, _)| counted(*index))
            .flat_map(|(_, (vehicle, given))| vehicle.headlights(time_s, given.headlights.at(time_s) * factor));
        lamps.chain(headlights).collect()
    }
}

/// All that can be made before the terrain's shape is known.
struct Cast {
    /// The vehicles on flat ground, until a staging puts them on its own.
    vehicles: Vec<Arc<Vehicle>>,
    wakes: Vec<Arc<Wake>>,
    props: Vec<Model>,
}

impl Cast {
    fn new(scene: &Scene, store: &dyn Store) -> Self {
        let Catalogue { vehicles, props } = Catalogue::of(scene);
        let vehicles =
            parallel::map(vehicles.into_iter().enumerate(), |(i, model)| Vehicle::new(scene, i, model, Arc::default()));
        let vehicles = Vec::from_iter(Vehicle::together(vehicles).into_iter().map(Arc::new));
        let wakes = Wake::of_all(scene, &vehicles, store).into_iter().map(Arc::new).collect();
        Self { vehicles, wakes, props }
    }
}

/// A convoy shares one road, and a vehicle whose path is a single point has none.
fn roads(scene: &Scene, vehicles: &[Arc<Vehicle>]) -> Vec<Arc<Road>> {
    let mut roads: Vec<Arc<Road>> = Vec::new();
    if scene.terrain.surface == Surface::Dirt && scene.terrain.road_width_m > 0.0 {
        for (vehicle, _) in vehicles.iter().zip(&scene.vehicles).filter(|(_, given)| given.path.points.len() > 1) {
            let road = Arc::new(vehicle.road(scene.terrain.road_width_m));
            if !roads.contains(&road) {
                roads.push(road);
            }
        }
    }
    roads
}
