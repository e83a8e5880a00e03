//! Joins the parts: everything in a scene, at any time.

use std::sync::{Arc, Mutex, PoisonError};

use super::air::Wake;
use super::camera::CameraRig;
use super::catalogue::Catalogue;
use super::sand::Landscape;
use super::staging::Staging;
use super::vehicle::{Vehicle, puddles_of};
use super::{Store, props};
use crate::math::{parallel, place};
use crate::scene::Scene;
use crate::world::{AirGrid, Body, Ground, Lamp, Model, NextFrame, Particle, Pass, Road, Spot, Surface, World};

/// Times may be asked for in any order and from any thread: what is kept between calls only saves work.
pub struct Simulation {
    scene: Arc<Scene>,
    landscape: Landscape,
    /// The staging that was used last.
    staging: Mutex<Arc<Staging>>,
    /// The model of each of the scene's props.
    props: Vec<Model>,
    roads: Vec<Arc<Road>>,
}

impl Simulation {
    pub fn new(scene: Arc<Scene>, store: &dyn Store) -> Self {
        let (landscape, Cast { vehicles, wakes, props }) =
            parallel::join(|| Landscape::new(&scene, store), || Cast::new(&scene, store));
        let staging = Staging::new(&scene, landscape.terrain_at(scene.film.start_s), &vehicles, wakes, &props);
        Self { roads: roads(&scene, &staging), staging: Mutex::new(Arc::new(staging)), props, landscape, scene }
    }

    /// The world without the scene's clouds, which are read from files.
    pub fn world_at(&self, time_s: f64) -> World {
        let (scene, staging, shutter_s) = (&self.scene, self.staging_at(time_s), self.scene.film.shutter_s());
        let rig = CameraRig { camera: &scene.camera, vehicles: &staging.vehicles, terrain: &staging.terrain };
        let (sun, sky) = (scene.sun.under(&scene.sky, time_s), scene.sky.at(time_s));
        let (media, (ground, (camera, lamps, bodies))) = parallel::join(
            || staging.airborne.media_at(time_s),
            || {
                parallel::join(
                    || self.ground(&staging, time_s),
                    || {
                        (
                            rig.at(time_s, shutter_s),
                            self.lamps(&staging, time_s),
                            self.bodies(&staging, time_s, shutter_s),
                        )
                    },
                )
            },
        );
        World {
            time_s,
            shutter_s,
            exposure_stops: scene.film.exposure_stops.at(time_s) + sun.metering_stops(&sky),
            glare: scene.film.glare,
            camera,
            sun,
            sky,
            lamps,
            ground,
            bodies,
            media,
            voxel_m: staging.airborne.carrier.voxel_m(),
            next: scene.film.passes.contains(&Pass::Motion).then(|| self.frame_after(time_s)),
        }
    }

    fn frame_after(&self, time_s: f64) -> NextFrame {
        let time_s = time_s + 1.0 / self.scene.film.fps.per_second();
        let staging = self.staging_at(time_s);
        let rig = CameraRig { camera: &self.scene.camera, vehicles: &staging.vehicles, terrain: &staging.terrain };
        let bodies = self.bodies(&staging, time_s, 0.0);
        let world_from_bodies = bodies.iter().map(|body| body.world_from_body.middle).collect();
        NextFrame { camera: rig.at(time_s, 0.0), world_from_bodies }
    }

    pub fn ground_at(&self, time_s: f64) -> Ground {
        self.ground(&self.staging_at(time_s), time_s)
    }

    /// Every particle of dust, sand or smoke that is in the air.
    pub fn particles_at(&self, time_s: f64) -> Vec<Particle> {
        self.staging_at(time_s).airborne.particles.particles_at(time_s)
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

    fn ground(&self, staging: &Staging, time_s: f64) -> Ground {
        let scene = &self.scene;
        Ground {
            terrain: staging.terrain.clone(),
            surface: scene.terrain.surface,
            color: scene.terrain.color,
            wetness: scene.terrain.wetness,
            scrub: scene.terrain.scrub,
            ripples: self.landscape.ripples_at(time_s),
            puddles: puddles_of(scene),
            roads: self.roads.clone(),
            tracks: parallel::map(&staging.trails, |trail| trail.at(time_s)).into_iter().flatten().collect(),
        }
    }

    /// The vehicles in the scene's order, and then the props.
    fn bodies(&self, staging: &Staging, time_s: f64, shutter_s: f32) -> Vec<Body> {
        let props =
            self.scene.props.iter().zip(&self.props).map(|(prop, model)| props::body(prop, model, &staging.terrain));
        staging.vehicles.iter().map(|vehicle| vehicle.body(time_s, shutter_s)).chain(props).collect()
    }

    fn lamps(&self, staging: &Staging, time_s: f64) -> Vec<Lamp> {
        let lamps = self.scene.lamps.iter().map(|given| {
            let lamp = given.at(time_s);
            let Some(pose) = given.vehicle.map(|i| staging.vehicles[i].world_from_body(time_s)) else { return lamp };
            let spot = lamp.spot.map(|spot| Spot { direction: pose.rotation * spot.direction, ..spot });
            Lamp { position: place(&pose, lamp.position), spot, ..lamp }
        });
        let headlights = (staging.vehicles.iter().zip(&self.scene.vehicles))
            .flat_map(|(vehicle, given)| vehicle.headlights(time_s, given.headlights.at(time_s)));
        lamps.chain(headlights).filter(|lamp| lamp.intensity.max() > 0.0).collect()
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
        let vehicles = parallel::map(vehicles.into_iter().enumerate(), |(i, model)| {
            Arc::new(Vehicle::new(scene, i, model, Arc::default()))
        });
        let wakes = Wake::of_all(scene, &vehicles, store).into_iter().map(Arc::new).collect();
        Self { vehicles, wakes, props }
    }
}

/// A convoy shares one road, and a vehicle whose path is a single point has none.
fn roads(scene: &Scene, staging: &Staging) -> Vec<Arc<Road>> {
    let mut roads: Vec<Arc<Road>> = Vec::new();
    if scene.terrain.surface == Surface::Dirt && scene.terrain.road_width_m > 0.0 {
        for (vehicle, _) in
            staging.vehicles.iter().zip(&scene.vehicles).filter(|(_, given)| given.path.points.len() > 1)
        {
            let road = Arc::new(vehicle.road(scene.terrain.road_width_m));
            if !roads.contains(&road) {
                roads.push(road);
            }
        }
    }
    roads
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::math::{Vec3, vec3};
    use crate::sim::NoStore;

    fn simulation(text: &str) -> Simulation {
        let scene = format!("dust.particles = 0\nwake.model = 'analytic'\nripples.enabled = false\n{text}");
        Simulation::new(Arc::new(scene.parse().unwrap()), &NoStore)
    }

    #[test]
    fn in_a_time_lapse_wheels_and_tracks_lie_on_each_frame_s_sand() {
        let dunes = "dunes = { grid = 32, height = 1, steps = [{ t = 0, value = 100 }, { t = 4, value = 300 }] }";
        let text = format!("{dunes}\ntracks.elements = 200\n[[vehicle]]\nspeed = 1");
        let (lapse, mut terrains) = (simulation(&text), Vec::new());
        for time_s in [3.0, 1.0, 2.0] {
            let (ground, wheels) =
                (lapse.world_at(time_s).ground, lapse.staging_at(time_s).vehicles[0].state(time_s).wheels);
            let contacts: Vec<Vec3> = wheels.iter().filter(|wheel| wheel.touches).map(|wheel| wheel.contact).collect();
            let marks = ground.tracks.iter().flat_map(|track| &track.runs).flat_map(|run| &run.marks);
            let points: Vec<Vec3> = marks.map(|mark| mark.position).chain(contacts.clone()).collect();
            assert!(points.len() > 800 && !contacts.is_empty());
            assert!(points.iter().all(|at| (at.z - ground.terrain.height(at.xy())).abs() < 0.03));
            assert!(!terrains.contains(&ground.terrain));
            terrains.push(ground.terrain);
        }
        let pose = |simulation: &Simulation| simulation.world_at(1.0).bodies[0].world_from_body;
        assert_eq!(pose(&lapse), pose(&simulation(&text)));
    }

    #[test]
    fn lamps_ride_with_their_vehicle_and_props_face_their_bearing() {
        let vehicle = "[[vehicle]]\npath = [[0, 0], [0, 9]]\nspeed = 10\nheadlights = true";
        let others = "[[lamp]]\nvehicle = 'pickup'\nposition = [1, 0, 3]\n[[prop]]\nmodel = 'rover'\nheading = 180";
        let world = simulation(&format!("terrain.surface = 'matte'\n{vehicle}\n{others}")).world_at(2.0);
        assert!((world.lamps[0].position - vec3(0.0, 21.0, 3.0)).norm() < 1e-3);
        assert_eq!(world.lamps.len(), 3);
        assert!(world.lamps[1..].iter().all(|lamp| lamp.position.y > 22.0 && lamp.spot.unwrap().direction.y > 0.99));
        assert!((world.bodies[1].world_from_body.middle.rotation * Vec3::x() + Vec3::y()).norm() < 1e-5);
    }

    #[test]
    fn vehicles_of_one_kind_and_paint_share_their_meshes() {
        let rover = |name: &str, color: &str| format!("[[vehicle]]\nname = '{name}'\nmodel = 'rover'\n{color}\n");
        let text = [rover("a", ""), rover("b", "color = '#ff0000'"), rover("c", "")].concat();
        let bodies = simulation(&text).world_at(0.0).bodies;
        let hull = |body: usize| &bodies[body].pieces[0].mesh;
        assert!(Arc::ptr_eq(hull(0), hull(2)));
        assert_ne!(hull(0).materials, hull(1).materials);
    }

    #[test]
    fn equal_props_share_their_meshes_at_any_size() {
        let prop = |length: f32, x: f32| format!("[[prop]]\nmodel = 'rover'\nlength = {length}\nposition = [{x}, 0]\n");
        let bodies = simulation(&[prop(3.0, 0.0), prop(2.0, 5.0), prop(3.0, 9.0)].concat()).world_at(0.0).bodies;
        assert!(bodies[0].pieces.iter().zip(&bodies[1].pieces).all(|(a, b)| Arc::ptr_eq(&a.mesh, &b.mesh)));
        assert!((bodies[1].bounds.size().x - 2.0).abs() < 1e-5);
    }

    #[test]
    fn the_shutter_blurs_a_camera_move_but_not_a_cut() {
        for (ease, is_still) in [("linear", false), ("step", true)] {
            let keys = format!("[{{ t = 0, value = [0, -9, 2] }}, {{ t = 1, value = [9, 0, 2], ease = '{ease}' }}]");
            let world = simulation(&format!("camera = {{ position = {keys}, look_at = [0, 0, 0] }}")).world_at(1.0);
            assert_eq!(world.camera.world_from_camera.is_still(), is_still);
        }
    }
}
