use super::Renderer;
use super::testing::{body, joined, medium, mesh, planes, settings, still, world};
use crate::math::{Pose, Rgb, Vec3, vec3};
use crate::world::*;

const SIDE: usize = 64;
const CENTER: usize = SIDE / 2 * SIDE + SIDE / 2;

/// An upright square 2 m wide, `y` north of a camera that is 50 m up.
fn wall(y: f32, material: Material) -> Mesh {
    mesh(&[&[[-1.0, y, 49.0], [1.0, y, 49.0], [1.0, y, 51.0], [-1.0, y, 51.0]]], material)
}

fn aloft(bodies: Vec<Body>) -> World {
    World { bodies, ..world(Vec3::z() * 50.0, vec3(0.0, 10.0, 50.0)) }
}

fn render(world: &World) -> Picture {
    Renderer::new(settings(SIDE, SIDE, &Vec::from_iter(Pass::NAMED.iter().map(|named| named.1)))).render(world)
}

#[test]
fn dust_hides_a_body_that_is_seen_through_glass_and_the_passes_see_through_it() {
    let glass = Material { base_color_map: Some(Image::of_alpha(0.5).into()), ..Material::matte(Rgb::repeat(0.2)) };
    let beacon = |radiance: f32| {
        still(wall(20.0, Material { emission: Rgb::repeat(radiance), ..Material::matte(Rgb::zeros()) }))
    };
    let puff = Puff { position: vec3(0.0, 14.0, 50.0), sigma_m: 1.0, extinction_m2: 2.0 * std::f32::consts::TAU };
    let dusty = |bodies| render(&World { media: vec![medium([puff], Rgb::repeat(0.8), 0.0)], ..aloft(bodies) });
    let [dark, bright] = [0.0, 1.0].map(|radiance| dusty(vec![still(wall(1.0, glass.clone())), beacon(radiance)]));
    let at = |pass| bright.passes[&pass][0][CENTER];
    assert!(at(Pass::Id) == 3.0 && (at(Pass::Depth) - 20.0).abs() < 1e-3);
    let in_the_open = dusty(vec![beacon(1.0)]).passes[&Pass::Transmittance][0][CENTER];
    assert!(in_the_open < 0.2 && (at(Pass::Transmittance) - in_the_open).abs() < 1e-5);
    // Half of what the dust leaves gets past the glass.
    let [without, with] = [&dark, &bright].map(|picture| picture.linear.as_ref().unwrap()[0][CENTER]);
    assert!((with - without - 0.5 * at(Pass::Transmittance)).abs() < 1e-3, "{without} {with}");
    assert!((at(Pass::Clear) * at(Pass::Transmittance) + at(Pass::Dust) - with).abs() < 0.01 * with);
    assert!(bright.hidden_by_dust[0].is_none() && bright.hidden_by_dust[1].unwrap() > 0.7);
}

fn color_at(picture: &Picture, at: usize) -> Rgb {
    Rgb::from_fn(|channel, _| picture.linear.as_ref().unwrap()[channel][at])
}

#[test]
fn glass_tints_the_sky_other_bodies_and_its_own_body_once_for_each_pane() {
    let tint = vec3(0.9, 0.5, 0.2);
    let pane = |y| wall(y, Material { transmission: 1.0, specular: 0.0, ..Material::matte(tint) });
    let beacon = || wall(9.0, Material { emission: Rgb::repeat(2.0), specular: 0.0, ..Material::matte(Rgb::zeros()) });
    let twice = tint.component_mul(&tint);
    for (meshes, wanted, id) in [
        (vec![pane(5.0)], tint * 0.25, 0.0),
        (vec![joined(vec![pane(6.0), pane(5.0)])], twice * 0.25, 0.0),
        (vec![pane(5.0), beacon()], tint * 2.0, 3.0),
        (vec![beacon(), pane(5.0), pane(6.0)], twice * 2.0, 2.0),
        (vec![joined(vec![pane(5.0), beacon(), pane(6.0), pane(10.0)])], twice * 2.0, 2.0),
    ] {
        let picture = render(&aloft(meshes.into_iter().map(still).collect()));
        // These lie above the horizon, and one is on the diagonal that each pane's triangles share.
        for at in (0..4).map(|right| CENTER - 3 * SIDE + right) {
            assert!((color_at(&picture, at) - wanted).norm() < 0.003 * wanted.norm(), "{}", color_at(&picture, at));
            assert_eq!(picture.passes[&Pass::Id][0][at], id);
        }
    }
}

#[test]
fn clear_glass_mirrors_four_percent_and_passes_the_rest() {
    let pane = Material { transmission: 1.0, roughness: 0.0, ..Material::matte(Rgb::repeat(1.0)) };
    let seen = |radiance: f32| {
        let beacon = Material { emission: Rgb::repeat(radiance), specular: 0.0, ..Material::matte(Rgb::zeros()) };
        let mut world = aloft(vec![still(joined(vec![wall(5.0, pane.clone()), wall(6.0, beacon)]))]);
        world.sun.irradiance = Some(Rgb::zeros());
        color_at(&render(&world), CENTER - 8 * SIDE).x
    };
    assert!((seen(0.0) / 0.25 - 0.04).abs() < 0.002, "{}", seen(0.0));
    assert!((seen(1.0) - seen(0.0) - 0.96).abs() < 0.002, "{}", seen(1.0));
}

#[test]
fn no_light_leaks_between_a_black_window_and_its_frame() {
    let black = Material { specular: 0.0, ..Material::matte(Rgb::zeros()) };
    let strip = |from: f32, to: f32, material| {
        mesh(&[&[[from, 5.0, 49.0], [to, 5.0, 49.0], [to + 0.3, 5.0, 51.0], [from + 0.3, 5.0, 51.0]]], material)
    };
    let window =
        joined(vec![strip(-1.0, 0.0, Material { transmission: 1.0, ..black.clone() }), strip(0.0, 1.0, black)]);
    let picture = render(&aloft(vec![still(window)]));
    assert!((CENTER - 8..CENTER + 8).all(|at| color_at(&picture, at).max() < 1e-5));
}

#[test]
fn additive_points_darken_no_pixel_even_by_a_shadow() {
    let clear = world(vec3(0.0, -9.0, 4.0), Vec3::zeros());
    let puff = Puff { position: Vec3::z(), sigma_m: 0.5, extinction_m2: 4.0 };
    let dusty = World { media: vec![medium([puff], Rgb::repeat(0.3), 0.0)], ..clear.clone() };
    let gains = |blending| {
        let renderer = Renderer::new(RenderSettings { style: Style::Points { blending }, ..settings(SIDE, SIDE, &[]) });
        let [[with, ..], [without, ..]] = [&dusty, &clear].map(|world| renderer.render(world).linear.unwrap());
        Vec::from_iter(with.iter().zip(without).map(|(with, without)| with - without))
    };
    let added = gains(Blending::Additive);
    assert!(added.iter().all(|gain| *gain >= 0.0) && added.iter().any(|gain| *gain > 0.02));
    assert!(gains(Blending::Absorbing).iter().any(|gain| *gain < -0.02));
}

#[test]
fn motion_follows_a_body_and_the_camera_and_the_sky_stays_put() {
    let mut world = aloft(vec![body(wall(10.0, Material::matte(Rgb::zeros())), Motion::still(Pose::identity()))]);
    let mut camera = world.camera;
    camera.world_from_camera.middle.translation.z += 0.25;
    world.next = Some(NextFrame { camera, world_from_bodies: vec![Pose::translation(0.5, 0.0, 0.0)] });
    let ([right, down], px_per_m) = (planes(&render(&world), Pass::Motion), camera.focal_length_px(SIDE) / 10.0);
    assert!((right[CENTER] - 0.5 * px_per_m).abs() < 1e-3 && (down[CENTER] - 0.25 * px_per_m).abs() < 1e-3);
    assert!(right[0].abs() < 1e-3 && down[0].abs() < 1e-3);
    // The ground in the last row, 31.5 pixels under the horizon, sinks by 0.25 in 50.
    assert!((down[SIDE * SIDE - 1] - 31.5 * 0.25 / 50.0).abs() < 1e-3);
}

#[test]
fn a_frame_has_the_same_bytes_whether_or_not_its_radiance_is_kept() {
    // The second is bright enough to glare.
    for exposure_stops in [0.0, 3.0] {
        let world = World { exposure_stops, glare: 1.0, ..world(Vec3::z(), vec3(0.0, 9.0, 0.0)) };
        let display =
            |linear| Renderer::new(RenderSettings { linear, ..settings(150, 140, &[]) }).render(&world).display;
        assert!(display(true) == display(false));
    }
}
