use super::*;
use crate::math::{Vec2, vec2, vec3};
use crate::sim::NoStore;
use crate::sim::airborne::Airborne;
use crate::world::{Deposit, Edges};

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

#[test]
fn a_prop_follows_its_key_frames_and_is_blurred_by_them() {
    let keys =
        |from: &str, to: &str| format!("[{{ t = 0, value = {from} }}, {{ t = 2, value = {to}, ease = 'linear' }}]");
    let prop =
        format!("[[prop]]\nmodel = 'rover'\nposition = {}\nheading = {}", keys("[0, 0]", "[8, 4]"), keys("90", "270"));
    let motion = simulation(&prop).world_at(1.0).bodies[0].world_from_body;
    assert!((motion.middle.translation.vector - vec3(4.0, 2.0, 0.0)).norm() < 1e-5 && !motion.is_still());
    assert!((motion.middle.rotation * Vec3::x() + Vec3::y()).norm() < 1e-5);
}

#[test]
fn relief_has_its_height_but_roads_are_graded_and_puddles_level() {
    let others = "[[puddle]]\nposition = [0, 40]\nradius = 3\n[[vehicle]]\nmodel = 'rover'";
    let terrain = simulation(&format!("terrain.relief = 0.6\n{others}")).ground_at(0.0).terrain;
    let deviation_m = |at: &dyn Fn(f32) -> Vec2| {
        let heights_m = terrain.heights_under(&Vec::from_iter((0..10_000u16).map(|step| at(f32::from(step) / 1e4))));
        (heights_m.iter().map(|height_m| height_m * height_m).sum::<f32>() / 1e4).sqrt()
    };
    assert!((deviation_m(&|u| vec2(200.0 * (100.0 * u).fract() - 100.0, -10.0 - 100.0 * u)) / 0.2 - 1.0).abs() < 0.15);
    assert!(deviation_m(&|u| vec2(280.0 * u - 140.0, 0.8)) < 0.05);
    assert_eq!(deviation_m(&|u| vec2(6.0 * u - 3.0, 40.0)), 0.0);
    assert!(deviation_m(&|u| vec2(4000.0 * u - 2000.0, 1000.0)) > 4.0, "far hills");
}

#[test]
fn dust_settles_downwind_of_a_road_on_the_ground_on_props_and_on_the_vehicle_behind() {
    let props = "[[prop]]\nmodel = 'rover'\nposition = [30, 5]\n[[prop]]\nmodel = 'rover'\nposition = [30, -5]";
    let dusty = |deposit: f32| {
        let keys = format!(
            "wake.model = 'none'\ndust = {{ particles = 100, deposit = {deposit} }}\nwind = {{ speed = 2, from = 180 }}"
        );
        let text = format!("{keys}\n{props}\n[[vehicle]]\n[[vehicle]]\nname = 'second'");
        Simulation::new(Arc::new(text.parse().unwrap()), &NoStore)
    };
    let films = |simulation: &Simulation, time_s| {
        Vec::from_iter(simulation.bodies(&simulation.staging_at(time_s), time_s, 0.0).iter().map(|body| body.film))
    };
    let (usual, doubled) = (dusty(1.0), dusty(2.0));
    assert!(films(&usual, 0.0).iter().all(|film| film.top + film.own < 1e-4));
    let [leader, follower, downwind, upwind] = films(&usual, 20.0)[..] else { panic!() };
    assert!(downwind.top > 0.05 && downwind.top > 10.0 * upwind.top && downwind.windward.y < 0.0);
    assert!(leader.own > 0.1 && leader.top == 0.0 && follower.windward.x > follower.top && follower.top > 0.02);
    assert!((films(&doubled, 20.0)[2].top / downwind.top - 2.0).abs() < 1e-3);
    let Deposit { corner, optical_depths } = usual.fallout.as_ref().unwrap().on_ground(vec2(30.0, 0.0), 20.0);
    let [column, row] = [0, 1].map(|axis| ((vec2(30.0, 5.0) - corner)[axis] / optical_depths.field.cell_m) as isize);
    assert!((optical_depths.field.at(column, row, Edges::Extend) / downwind.top - 1.0).abs() < 0.02);
    assert!(films(&dusty(0.0), 20.0).iter().all(|film| *film == DustFilm { washed: 1.0, ..DustFilm::default() }));
}

#[test]
fn headlights_are_dimmer_by_day_unless_the_scene_gives_its_light_in_numbers() {
    let intensity = |light: &str| {
        simulation(&format!("{light}\n[[vehicle]]\nheadlights = true")).world_at(0.0).lamps[0].intensity.x
    };
    let [night, day] = ["sun.elevation = -3", "sun.elevation = 30"].map(intensity);
    assert!((day / night - 0.12).abs() < 1e-3, "{day} {night}");
    assert_eq!(intensity("sun = { elevation = 30, irradiance = [1, 1, 1] }"), night);
}

#[test]
fn banks_change_what_is_drawn_of_old_dust_but_not_its_particles_or_the_physical_preset() {
    // The least and the most that a particle is drawn with, over what it has.
    let factors = |dust: &str| {
        let text = format!("wake.model = 'analytic'\ndust = {{ particles = 3000, sand = 0, {dust} }}\n[[vehicle]]");
        let particles = Airborne::from_text(&text, None).particles;
        let drawn = particles.media_at(5.0).swap_remove(0).puffs.blocks;
        let drawn = drawn.iter().flat_map(|block| block.extinction_m2).filter(|&m2| m2 > 0.0);
        let own =
            particles.particles_at(5.0).into_iter().map(|particle| particle.puff.extinction_m2).filter(|&m2| m2 > 0.0);
        drawn
            .zip(own)
            .fold([f32::MAX, 0.0], |[min, max], (drawn, own)| [min.min(drawn / own), f32::max(max, drawn / own)])
    };
    let [min, max] = factors("preset = 'film'");
    assert!(min < 0.3 && max > 2.0, "{min} {max}");
    assert_eq!([factors("preset = 'physical'"), factors("texture = 0")], [[1.0; 2]; 2]);
}
