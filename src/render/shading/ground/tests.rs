use std::f32::consts::{PI, TAU};
use std::sync::Arc;

use crate::math::simd::*;
use crate::math::{Bounds, Pose, Rgb, UnitQuaternion, Vec2, Vec3, cos, luminance, sin, vec2, vec3};
use crate::render::camera::View;
use crate::render::{Renderer, testing};
use crate::world::*;

const WIDTH: usize = 200;
const HEIGHT: usize = 120;
const COLOR: f32 = 0.4;
const SKY: f32 = 0.1;

fn camera(eye: Vec3, target: Vec3) -> Camera {
    Camera::pinhole(Motion::still(Camera::pose_looking_at(eye, target)), 40.0)
}

/// Flat ground under a uniform sky, with the sun 20 degrees up towards +x.
fn world(surface: Surface, eye: Vec3, target: Vec3) -> World {
    let mut world = testing::world(eye, target);
    (world.time_s, world.sun) = (10.0, Sun::new(90.0, 20.0, Some(Rgb::repeat(3.0))));
    world.sky = Sky::Uniform { radiance: Rgb::repeat(SKY) };
    (world.ground.surface, world.ground.color) = (surface, Rgb::repeat(COLOR));
    world
}

/// From straight above, with 100 pixels to a metre, +x to the right and +y at the top.
fn from_above(surface: Surface) -> World {
    world(surface, Vec3::z() * camera(Vec3::z(), Vec3::zeros()).focal_length_px(HEIGHT) / 100.0, Vec3::zeros())
}

fn roll(world: &mut World, roll_deg: f32) {
    let turn = UnitQuaternion::new(Vec3::z() * roll_deg.to_radians());
    world.camera.world_from_camera = Motion::still(world.camera.world_from_camera.middle * turn);
}

fn lambertian() -> f32 {
    COLOR * (3.0 * sin(20f32.to_radians()) / PI + SKY)
}

fn settings() -> RenderSettings {
    testing::settings(WIDTH, HEIGHT, &[Pass::Depth, Pass::Id, Pass::Normal])
}

fn rendered(world: &World) -> Picture {
    Renderer::new(settings()).render(world)
}

fn brightness(world: &World) -> Vec<f32> {
    let [red, green, blue] = rendered(world).linear.unwrap();
    (0..WIDTH * HEIGHT).map(|i| luminance(vec3(red[i], green[i], blue[i]))).collect()
}

fn mean(values: impl Iterator<Item = f32>) -> f32 {
    let values: Vec<f32> = values.collect();
    values.iter().sum::<f32>() / values.len() as f32
}

fn column(picture: &[f32], x: usize) -> impl Iterator<Item = f32> + Clone {
    picture[x..].iter().step_by(WIDTH).copied()
}

fn deviation(values: impl Iterator<Item = f32> + Clone) -> f32 {
    let middle = mean(values.clone());
    mean(values.map(|value| (value - middle) * (value - middle))).sqrt()
}

fn field(size: usize, cell_m: f32, height: impl Fn(f32, f32) -> f32) -> HeightField {
    let heights_m = (0..size * size).map(|i| height((i % size) as f32 / size as f32, (i / size) as f32 / size as f32));
    HeightField { columns: size, rows: size, cell_m, heights_m: heights_m.collect() }
}

/// Winding ridges 4 m high, with sharp brinks and slip faces.
fn dunes() -> Arc<Terrain> {
    let ridges = field(256, 0.25, |u, v| {
        let phase = (3.0 * u + 0.2 * sin(TAU * v) + 1.0).fract();
        4.0 * (phase / 0.7).min((1.0 - phase) / 0.3)
    });
    Arc::new(Terrain::tiled(&ridges, vec2(0.8, 0.6)))
}

fn ripples(levels: RippleLevels) -> Option<Ripples> {
    let tile = Arc::new(field(64, 0.1 / 16.0, |u, _| 0.003 * sin(4.0 * TAU * u)));
    Some(Ripples { tile, downwind: Vec2::x(), levels, dune_quads: None })
}

/// Elements 0.1 m long and 0.24 m wide, along `path` of the distance rolled.
fn track(pattern: TreadPattern, sinkage_m: f32, wetness: f32, path: impl Fn(f32) -> Vec2) -> Track {
    let mark = |index: i32| {
        let (rolled_m, time_s) = (index as f32 * 0.1, 10.0);
        let way = (path(rolled_m + 0.01) - path(rolled_m - 0.01)).normalize();
        Mark {
            position: path(rolled_m).push(0.0),
            across: vec3(-way.y, way.x, 0.0),
            time_s,
            sinkage_m,
            wetness,
            ..Mark::default()
        }
    };
    let marks: Vec<Mark> = (-16..=16).map(mark).collect();
    let run = MarkRun { bounds: Bounds::around(marks.iter().map(|mark| mark.position)), marks, last_fraction: 1.0 };
    let tread = Tread { width_m: 0.24, length_m: 0.1, pattern, side: Side::Left };
    Track { tread, runs: vec![Arc::new(run)], pits: Vec::new(), drying_s: 5.0 }
}

fn map(width: usize, opacity: &[f32]) -> TreadPattern {
    TreadPattern::Map(Arc::new(OpacityMap { width, height: opacity.len() / width, opacity: opacity.to_vec() }))
}

#[test]
fn matte_ground_follows_lambert_s_law_and_shares_the_horizon_s_row_with_the_sky() {
    let mut world = world(Surface::Matte, Vec3::z() * 2.0, vec3(0.0, 100.0, 2.0));
    // The horizon lies a quarter of the way down row 60.
    world.camera = camera(Vec3::z() * 2.0, vec3(0.0, world.camera.focal_length_px(HEIGHT), 2.25));
    // A puddle out of sight takes the picture off the plain path.
    for puddles in [vec![], vec![Puddle { center: vec2(0.0, -50.0), radius_m: 1.0 }]] {
        world.ground.puddles = puddles;
        for (index, found) in brightness(&world).into_iter().enumerate() {
            let ground = ((index / WIDTH) as f32 - 59.25).clamp(0.0, 1.0);
            assert!((found - lambertian() * ground - SKY * (1.0 - ground)).abs() < 2e-4, "{found} at {index}");
        }
    }
}

#[test]
fn depth_lands_on_the_terrain_and_nothing_stands_in_front_of_it() {
    let views = [(vec3(3.0, 1.0, 5.5), vec3(30.0, 25.0, 1.0)), (vec3(0.0, 0.0, 20.0), Vec3::zeros())];
    for (eye, target) in views.into_iter().chain([(vec3(-400.0, 90.0, 12.0), vec3(-410.0, 80.0, 0.0))]) {
        for (roll_deg, quality) in
            [(0.0, Quality::Final), (0.0, Quality::Draft), (37.0, Quality::Final), (-170.0, Quality::Draft)]
        {
            let mut world = world(Surface::Matte, eye, target);
            world.ground.terrain = dunes();
            roll(&mut world, roll_deg);
            let picture = Renderer::new(RenderSettings { quality, ..settings() }).render(&world);
            let (view, terrain) = (View::new(&world.camera, [WIDTH, HEIGHT], Quality::Final), &world.ground.terrain);
            let mut near = 0;
            for (index, &depth_m) in picture.passes[&Pass::Depth][0].iter().enumerate().step_by(7) {
                let (x, y) = ((index % WIDTH) as f32 + 0.5, (index / WIDTH) as f32 + 0.5);
                let ray = vectorized!(|s| view.world_rays(splat(s, x), splat(s, y)).lane(0));
                let clearance_m = |depth_m: f32| (eye + ray * depth_m).z - terrain.height((eye + ray * depth_m).xy());
                if depth_m < 20.0 {
                    near += 1;
                    assert!(
                        clearance_m(depth_m).abs() < 0.01,
                        "{} m at ({x}, {y}), {roll_deg}, {quality:?}",
                        clearance_m(depth_m)
                    );
                }
                for on_the_way_m in (1..40).map(|step| depth_m.min(200.0) * step as f32 / 40.0) {
                    assert!(
                        clearance_m(on_the_way_m) > -on_the_way_m / view.focal_px,
                        "missed land at ({x}, {y}), {roll_deg}, {quality:?}"
                    );
                }
            }
            assert!(near > 500, "{near}");
        }
    }
}

#[test]
fn every_surface_has_the_albedo_that_it_was_given() {
    for surface in [Surface::Sand, Surface::Dirt, Surface::Asphalt] {
        let mut world = world(surface, Vec3::z() * 400.0, Vec3::zeros());
        world.ground.ripples = ripples(RippleLevels::ByPixel);
        let ratio = mean(brightness(&world).into_iter()) / lambertian();
        assert!((ratio - 1.0).abs() < 0.1, "{ratio} for {surface:?}");
    }
}

#[test]
fn ripples_lie_across_the_wind_and_fade_without_moire_or_a_change_of_brightness() {
    let picture = |height_m: f32, ripples| {
        let mut world = world(Surface::Sand, Vec3::z() * height_m, Vec3::zeros());
        world.ground.ripples = ripples;
        brightness(&world)
    };
    let steps = |picture: &[f32], by: usize| deviation(picture.iter().zip(&picture[by..]).map(|(a, b)| a - b));
    let near = picture(1.5, ripples(RippleLevels::ByPixel));
    assert!(steps(&near, 1) > 1.5 * steps(&near, WIDTH));
    for height_m in [1.5, 5.0, 9.0, 14.0, 30.0] {
        let [rippled, smooth] = [ripples(RippleLevels::ByPixel), None].map(|ripples| picture(height_m, ripples));
        let added = rippled.iter().zip(&smooth).map(|(a, b)| a / b - 1.0);
        assert!(mean(added.clone()).abs() < 0.06, "{} from {height_m} m", mean(added));
        // From 9 m a ripple is under two pixels long, so any pattern would be a false one.
        assert!(height_m < 9.0 || deviation(added.clone()) < 0.04, "{} from {height_m} m", deviation(added));
    }
    for levels in [RippleLevels::Finest, RippleLevels::ByQuad { shown: false }] {
        let other = picture(1.5, ripples(levels));
        assert!(mean(other.iter().zip(&near).map(|(a, b)| (a - b).abs())) < 0.05 * lambertian(), "{levels:?}");
    }
}

#[test]
fn a_rut_shades_its_sunward_wall_lights_the_other_and_erases_ripples() {
    let mut world = from_above(Surface::Sand);
    world.ground.tracks = vec![track(map(1, &[1.0]), 0.05, 0.0, |rolled_m| vec2(0.0, rolled_m))];
    // Its walls have slumped by then.
    world.time_s += 5.0;
    let picture = brightness(&world);
    let [lit, shaded, beside] = [86, 113, 20].map(|x| mean(column(&picture, x)) / lambertian());
    // The sky gives the shaded wall 0.23 of level ground's light, and the lit wall up to 0.17 more.
    assert!(lit > 1.3 && (0.2..0.42).contains(&shaded) && (beside - 1.0).abs() < 0.1, "{lit} {shaded} {beside}");

    world.ground.ripples = ripples(RippleLevels::ByPixel);
    world.ground.tracks = vec![track(map(1, &[1.0]), 0.05, 0.0, |rolled_m| vec2(rolled_m, 0.0))];
    let picture = brightness(&world);
    let [inside, outside] = [60, 5].map(|y| deviation(picture[y * WIDTH..][..WIDTH].iter().copied()));
    assert!(inside < 0.5 * outside, "{inside} {outside}");
}

#[test]
fn a_wet_mark_is_unbroken_round_a_bend_and_dries() {
    let mut world = from_above(Surface::Matte);
    let circle = |rolled_m: f32| vec2(cos(rolled_m / 0.45), sin(rolled_m / 0.45)) * 0.45;
    world.ground.tracks = vec![track(map(1, &[1.0]), 0.0, 1.0, circle)];
    world.ground.puddles = vec![Puddle { center: vec2(9.0, 0.0), radius_m: 1.0 }];
    for (index, found) in brightness(&world).into_iter().enumerate() {
        let off_m = (vec2((index % WIDTH) as f32 - 99.5, (index / WIDTH) as f32 - 59.5).norm() / 100.0 - 0.45).abs();
        assert!(off_m > 0.1 || found < 0.55 * lambertian(), "a gap at {index}");
        assert!(off_m < 0.14 || found > 0.99 * lambertian(), "a stain at {index}");
    }
    world.time_s += 5.0;
    assert!(brightness(&world).into_iter().all(|found| found > 0.99 * lambertian()));
}

#[test]
fn an_opacity_map_lies_with_its_top_to_the_front_once_for_each_element() {
    let mut world = from_above(Surface::Matte);
    world.ground.tracks = vec![track(map(2, &[1.0, 0.0, 0.0, 0.0]), 0.0, 1.0, |rolled_m| vec2(0.0, rolled_m))];
    world.ground.puddles = vec![Puddle { center: vec2(9.0, 0.0), radius_m: 1.0 }];
    let picture = brightness(&world);
    for front in (0..HEIGHT).step_by(10) {
        let quarters = [(94, 2), (106, 2), (94, 7), (106, 7)].map(|(x, y)| picture[(front + y) * WIDTH + x]);
        assert_eq!(quarters.map(|found| found < 0.6 * lambertian()), [true, false, false, false], "{quarters:?}");
    }
}

#[test]
fn a_puddle_mirrors_the_sky_at_a_grazing_angle() {
    let mut world = world(Surface::Asphalt, vec3(0.0, -20.0, 0.2), Vec3::zeros());
    world.sky = Sky::Uniform { radiance: Rgb::repeat(1.0) };
    world.ground.puddles = vec![Puddle { center: Vec2::zeros(), radius_m: 15.0 }];
    let found = brightness(&world)[60 * WIDTH + 100];
    // Schlick's form, half a pixel under an axis that dips by 0.01. The bed adds under 0.01 through what is left.
    let expected = 0.08 + 0.92 * crate::math::pow(1.0 - 0.01 - 0.5 / world.camera.focal_length_px(HEIGHT), 5.0);
    assert!((0.0..0.01).contains(&(found - expected)), "{found} for {expected}");
}

#[test]
fn a_moving_camera_smears_the_ground_along_its_way_only() {
    let mut world = from_above(Surface::Sand);
    world.ground.ripples = ripples(RippleLevels::ByPixel);
    let still = world.camera.world_from_camera.middle;
    let [sharp, along_crests, across_crests] = [Vec3::zeros(), Vec3::y(), Vec3::x()].map(|way| {
        world.camera.world_from_camera = Motion::sample(0.0, 0.1, |time_s| {
            Pose::from_parts((still.translation.vector + way * time_s as f32).into(), still.rotation)
        });
        deviation(brightness(&world)[60 * WIDTH..][20..180].iter().copied())
    });
    assert!(along_crests > 0.6 * sharp && across_crests < 0.3 * sharp, "{sharp} {along_crests} {across_crests}");
}

#[test]
fn a_slanting_horizon_stays_straight_under_a_pan_along_it() {
    let mut world = world(Surface::Matte, Vec3::z() * 2.0, vec3(0.0, 100.0, 2.0));
    world.ground.puddles = vec![Puddle { center: vec2(0.0, -50.0), radius_m: 1.0 }];
    let level = world.camera.world_from_camera.middle;
    for pan_rad_s in [0.0, 0.1, 0.4] {
        world.camera.world_from_camera = Motion::sample(0.0, 0.1, |time_s| {
            let [yaw, roll] = [Vec3::z() * pan_rad_s * time_s as f32, Vec3::y() * 0.07].map(UnitQuaternion::new);
            Pose::from_parts(level.translation, yaw * roll * level.rotation)
        });
        let picture = brightness(&world);
        let ground_px = |x| column(&picture, x).map(|found| (found - SKY) / (lambertian() - SKY)).sum::<f32>();
        for x in 20..WIDTH - 20 {
            let step_px = (ground_px(x + 1) - ground_px(x)).abs();
            assert!((step_px - 0.07).abs() < 0.02, "{step_px} in column {x} at {pan_rad_s} rad/s");
        }
    }
}

#[test]
fn a_lamp_lights_the_ground_by_the_inverse_square() {
    let mut world = from_above(Surface::Matte);
    world.lamps = vec![Lamp { position: Vec3::z() * 4.0, intensity: Rgb::repeat(16.0), spot: None }];
    assert!((brightness(&world)[60 * WIDTH + 100] - lambertian() - COLOR / PI).abs() < 1e-3);
}

#[test]
fn odd_cameras_and_suns_give_finite_pixels_whatever_was_drawn_before() {
    let (renderer, terrain) = (Renderer::new(settings()), dunes());
    let cliff = Arc::new(Terrain::bounded(&field(2, 1.0, |u, _| 100.0 * u)));
    let views = [(-Vec3::z(), Vec3::x()), (Vec3::z(), Vec3::z() * 2.0), (vec3(1e6, -1e6, 1e5), Vec3::zeros())];
    for (index, (eye, target)) in views.into_iter().cycle().take(9).enumerate() {
        let mut world = world([Surface::Sand, Surface::Dirt, Surface::Asphalt][index / 3], eye, target);
        world.sky = Sky::Clear { haze: index as f32, cirrus: 1.0, mountains_deg: 3.0 };
        world.sun = Sun::new(0.0, [90.0, 0.0, -40.0, 5.0][index % 4], None);
        world.ground.terrain = Arc::clone([&terrain, &cliff][index % 2]);
        (world.ground.scrub, world.ground.wetness, world.ground.ripples) = (1.0, 0.5, ripples(RippleLevels::ByPixel));
        let found = renderer.render(&world);
        assert!(found.linear.iter().flatten().flatten().all(|value| (0.0..1e4).contains(value)), "case {index}");
        assert!(index % 4 != 0 || found == rendered(&world), "case {index}");
    }
}

#[test]
fn a_camera_on_its_head_sees_the_same_picture_upside_down() {
    let mut world = world(Surface::Matte, vec3(3.0, 1.0, 5.5), vec3(30.0, 25.0, 1.0));
    world.ground.terrain = dunes();
    let upright = brightness(&world);
    roll(&mut world, 180.0);
    let error = mean(upright.iter().zip(brightness(&world).iter().rev()).map(|(a, b)| (a - b).abs()));
    assert!(error < 0.02 * deviation(upright.iter().copied()), "{error}");
}

#[test]
fn depth_and_normal_follow_a_rut() {
    let mut world = from_above(Surface::Sand);
    world.ground.tracks = vec![track(map(1, &[1.0]), 0.03, 0.0, |rolled_m| vec2(0.0, rolled_m))];
    let (picture, eye_m) = (rendered(&world), world.camera.world_from_camera.middle.translation.z);
    let [floor, lip, beside] = [100, 119, 20].map(|x| eye_m - mean(column(&picture.passes[&Pass::Depth][0], x)));
    assert!((-0.03..-0.02).contains(&floor) && lip > 0.005 && beside.abs() < 1e-5, "{floor} {lip} {beside}");
    let [left, right] = [86, 113].map(|x| mean(column(&picture.passes[&Pass::Normal][0], x)));
    assert!(left > 0.3 && right < -0.3, "{left} {right}");
}

#[test]
fn the_passes_hold_the_stones_and_shrubs_that_the_picture_shows() {
    let mut world = world(Surface::Dirt, Vec3::z() * 0.05, vec3(0.0, 10.0, 0.05));
    world.camera.vertical_fov_deg = 10.0;
    world.ground.scrub = 3.0;
    let (picture, light) = (rendered(&world), brightness(&world));
    let [id, depth_m] = [Pass::Id, Pass::Depth].map(|pass| &picture.passes[&pass][0]);
    // Over the horizon there is nothing else.
    let standing = Vec::from_iter((0..WIDTH * (HEIGHT / 2 - 1)).filter(|&pixel| id[pixel] == 1.0));
    assert!(
        standing.len() > 100
            && standing.iter().all(|&pixel| depth_m[pixel] < 700.0 && (light[pixel] - SKY).abs() > 1e-6)
    );
    let normal = |pixel: usize| Vec3::from_fn(|axis, _| picture.passes[&Pass::Normal][axis][pixel]);
    assert!(standing.iter().all(|&pixel| (normal(pixel).norm() - 1.0).abs() < 1e-4));
    assert!(mean(standing.iter().map(|&pixel| normal(pixel).z)) < 0.9);
}

#[test]
fn a_puddle_mirrors_a_body_at_its_image_s_place() {
    let mut world = world(Surface::Matte, vec3(0.0, -10.0, 1.0), Vec3::zeros());
    world.ground.puddles = vec![Puddle { center: Vec2::zeros(), radius_m: 30.0 }];
    let bare = brightness(&world);
    let sign = [[-1.0, 0.0, 0.5], [1.0, 0.0, 0.5], [1.0, 0.0, 1.5], [-1.0, 0.0, 1.5]];
    let glowing = Material { emission: Rgb::repeat(50.0), ..Material::matte(Rgb::zeros()) };
    world.bodies = vec![testing::still(testing::mesh(&[&sign], glowing))];
    let (picture, view) = (brightness(&world), View::new(&world.camera, [WIDTH, HEIGHT], Quality::Final));
    for (x, z, inside) in
        [(0.0, 1.0, true), (0.9, 1.4, true), (-0.9, 0.6, true), (1.1, 1.0, false), (0.0, 1.6, false), (0.0, 0.4, false)]
    {
        let at = view.project(view.in_camera(vec3(x, 0.0, -z)));
        let pixel = at.y as usize * WIDTH + at.x as usize;
        assert_eq!(picture[pixel] - bare[pixel] > 5.0, inside, "{x}, {z}");
    }
}

/// The mean change that `edit` makes to the picture of a world.
fn change(world: &World, edit: impl FnOnce(&mut Ground)) -> f32 {
    let mut edited = world.clone();
    edit(&mut edited.ground);
    mean(brightness(world).iter().zip(brightness(&edited)).map(|(before, after)| (after - before).abs()))
}

#[test]
fn blown_sand_fills_a_rut_in() {
    let bare = from_above(Surface::Sand);
    let rut = |drifted_kg_m: f32| {
        change(&bare, |ground| {
            ground.tracks = vec![track(TreadPattern::Blocks, 0.04, 0.0, |rolled_m| vec2(0.0, rolled_m))];
            let drifted = vec![(0.0, drifted_kg_m), (1.0, drifted_kg_m)];
            ground.saltation = Some(Saltation { optical_depth: 0.0, downwind: Vec2::x(), travel_m: 0.0, drifted });
        })
    };
    assert!(rut(0.0) > 0.01 && rut(5.0) < 0.6 * rut(0.0) && rut(40.0) < 0.01 * rut(0.0));
}

#[test]
fn a_splash_s_rings_run_outwards() {
    let mut pond = from_above(Surface::Matte);
    pond.ground.puddles = vec![Puddle { center: Vec2::zeros(), radius_m: 9.0 }];
    let front_px = |age_s: f32| {
        let (center, mut rung) = (Vec2::zeros(), pond.clone());
        rung.ground.splashes =
            vec![Splash { center, age_s, strength: 1.0, landing: Vec2::x() * 9.0, scatter_m: 0.1, wetness: 0.0 }];
        let (still, rung) = (brightness(&pond), brightness(&rung));
        (0..WIDTH / 2)
            .rfind(|x| (rung[60 * WIDTH + 100 + x] / still[60 * WIDTH + 100 + x] - 1.0).abs() > 0.002)
            .unwrap()
    };
    // The first leaves a hollow of 0.3 m at 1.1 m/s.
    assert!(front_px(0.55) > front_px(0.0) + 15 && front_px(0.55) <= 91, "{} and {}", front_px(0.0), front_px(0.55));
}

#[test]
fn plants_lean_in_the_wind_and_lie_flat_under_a_track() {
    let mut scrub = world(Surface::Dirt, vec3(0.0, -6.0, 1.5), Vec3::zeros());
    scrub.ground.scrub = 3.0;
    assert!(change(&scrub, |ground| ground.breeze.wind = Vec2::x() * 6.0) > 1e-4);
    let wide = |ground: &mut Ground| {
        // It is dry and sinks nowhere, so it draws nothing itself.
        let mut track = track(TreadPattern::Blocks, 0.0, 0.0, |rolled_m| vec2(0.0, rolled_m));
        track.tread.width_m = 9.0;
        ground.tracks = vec![track];
    };
    assert!(change(&scrub, wide) > 1e-4);
    scrub.ground.scrub = 0.0;
    assert_eq!(change(&scrub, wide), 0.0);
}

#[test]
fn a_crest_before_dust_has_no_steps() {
    let mut world = world(Surface::Matte, vec3(0.0, -12.0, 0.2), vec3(0.0, 0.0, 0.2));
    // A ridge along x, 8 m before the camera, that rises gently to the right and hides all ground behind it.
    let ridge = field(256, 0.25, |u, v| (1.0 - (v - 0.9375).abs() * 40.0).max(0.0) * (1.2 + 0.5 * sin(TAU * u)));
    world.ground.terrain = Arc::new(Terrain::tiled(&ridge, Vec2::x()));
    let wall = Puff { position: vec3(0.0, 22.0, 1.0), sigma_m: 7.0, extinction_m2: 2000.0 };
    world.media.push(testing::medium([wall], Rgb::repeat(0.9), 0.0));
    let picture = testing::render(&world, WIDTH, HEIGHT);
    let open_px = |x| column(&picture.passes[&Pass::Transmittance][0], x).skip(HEIGHT / 6).sum::<f32>();
    let steps_px = Vec::from_iter((60..140).map(|x| open_px(x + 1) - open_px(x)));
    assert!(steps_px.iter().sum::<f32>() > 3.0 && steps_px.iter().all(|step| step.abs() < 0.3), "{steps_px:?}");
}

#[test]
fn stones_lie_in_drifts_with_bare_silt_between() {
    let mut world = world(Surface::Dirt, Vec3::z() * 4.0, Vec3::zeros());
    world.ground.scrub = 1.0;
    let stones = |place: usize| {
        let at = vec3(7.3 * place as f32, 3.1 * place as f32, 0.0);
        let world = World { camera: camera(at + Vec3::z() * 1.0, at), ..world.clone() };
        rendered(&world).passes[&Pass::Normal][2].iter().filter(|&&up| up < 0.8).count() as f32
    };
    let mut covered = Vec::from_iter((0..24).map(stones));
    covered.sort_by(f32::total_cmp);
    assert!(covered[20] > 50.0 && covered[20] > 5.0 * covered[3], "{covered:?}");
}

#[test]
fn a_flat_plain_ends_in_swells_that_the_passes_do_not_have() {
    let mut world = world(Surface::Sand, Vec3::z() * 1.5, vec3(0.0, 10.0, 1.5));
    (world.camera.vertical_fov_deg, world.ground.color) = (6.0, vec3(0.5, 0.05, 0.05));
    let [(ruled, plain), (rolling, swelling)] = [0.0, 3.0].map(|mountains_deg| {
        world.sky = Sky::Clear { haze: 0.2, cirrus: 0.0, mountains_deg };
        let Picture { linear, passes, .. } =
            Renderer::new(testing::settings(6 * WIDTH, HEIGHT, &[Pass::Depth])).render(&world);
        let [red, green, _] = linear.unwrap();
        let skyline = |x: usize| (x..red.len()).step_by(6 * WIDTH).filter(|&at| red[at] > 1.6 * green[at]).count();
        let rows = Vec::from_iter((0..6 * WIDTH).map(skyline));
        (rows.iter().max().unwrap() - rows.iter().min().unwrap(), passes[&Pass::Depth].clone())
    });
    assert!(ruled <= 1 && rolling >= 4, "{ruled} and {rolling} pixels");
    assert!(plain == swelling);
}

#[test]
fn wind_ruffles_a_puddle_and_still_air_leaves_it_a_mirror() {
    let mut world = world(Surface::Asphalt, vec3(0.0, -4.0, 0.8), Vec3::zeros());
    (world.sky, world.sun.irradiance) = (Sky::Uniform { radiance: Rgb::repeat(1.0) }, Some(Rgb::zeros()));
    (world.ground.puddles, world.ground.color) = (vec![Puddle { center: Vec2::zeros(), radius_m: 15.0 }], Rgb::zeros());
    let [still, windy] = [0.0, 6.0].map(|wind_m_s| {
        world.ground.breeze.wind = Vec2::x() * wind_m_s;
        deviation(brightness(&world)[60 * WIDTH..][90..110].iter().copied())
    });
    assert!(still < 1e-3 && windy > 0.01, "{still} {windy}");
}

#[test]
fn streaked_ground_is_the_same_with_passes_and_its_depth_is_each_pixel_s_own() {
    let mut world = world(Surface::Sand, vec3(0.0, -4.0, 3.0), Vec3::zeros());
    world.ground.ripples = ripples(RippleLevels::ByPixel);
    let (sharp, still) = (rendered(&world), world.camera.world_from_camera.middle);
    world.camera.world_from_camera = Motion::sample(0.0, 0.4, |time_s| {
        Pose::from_parts((still.translation.vector + Vec3::x() * time_s as f32).into(), still.rotation)
    });
    let (with, without) = (rendered(&world), Renderer::new(testing::settings(WIDTH, HEIGHT, &[])).render(&world));
    assert!(with.linear == without.linear && with.linear != sharp.linear);
    assert!(with.passes[&Pass::Depth] == sharp.passes[&Pass::Depth]);
}

#[test]
fn a_small_puddle_beside_a_large_one_dries_nothing() {
    let mut world = from_above(Surface::Matte);
    world.ground.puddles = vec![Puddle { center: vec2(-4.6, 0.0), radius_m: 4.0 }];
    let alone = brightness(&world);
    world.ground.puddles.push(Puddle { center: vec2(0.3, 0.0), radius_m: 0.1 });
    assert!(alone[60 * WIDTH + 100] < 0.95 * lambertian());
    assert!(brightness(&world).iter().zip(alone).all(|(both, alone)| *both < alone + 0.02));
}
