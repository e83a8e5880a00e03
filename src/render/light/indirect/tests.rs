use std::f32::consts::{FRAC_2_PI, PI};

use super::*;
use crate::math::{Pose, Vec3, atan2, vec3};
use crate::render::testing::{body, mesh, world};
use crate::world::{Material, Motion, Quality, Sky, Sun};

/// Black ground under a sky of radiance 1, and a square plate, 2 m wide and 1 m up, over `place`.
fn under_a_plate(material: Material, place: Vec3) -> World {
    let plate = mesh(&[&[[-1.0, -1.0, 1.0], [1.0, -1.0, 1.0], [1.0, 1.0, 1.0], [-1.0, 1.0, 1.0]]], material);
    let mut world = world(place + vec3(0.0, -6.0, 2.0), place);
    (world.sky, world.ground.color) = (Sky::Uniform { radiance: Rgb::repeat(1.0) }, Rgb::zeros());
    let bodies = vec![body(plate, Motion::still(Pose::translation(place.x, place.y, 0.0)))];
    World { bodies, sun: Sun::new(0.0, 45.0, Some(Rgb::zeros())), ..world }
}

/// The fraction of the sky that is left at `point`, and the irradiance that bodies add.
fn on_ground(world: &World, point: Vec3) -> (f32, Rgb) {
    let (view, cache) = (&View::new(&world.camera, [1280, 720], Quality::Final), LightCache::default());
    let tracer = &cache.tracer(world, view);
    let lighting = &Lighting::new(world, &[], view, tracer, &cache);
    let light = IndirectLight::new(world, view, lighting, &lighting.dust, tracer, &cache);
    vectorized!(|s| {
        let contact = light.contact(V3::splat(s, point));
        (contact.visibility[0], contact.bounce.lane(0))
    })
}

/// From a point `x` aside from the plate's middle: the rectangles on each side of it, less or more.
fn form_factor(x: f32) -> f32 {
    let part = |a: f32, b: f32| a / (1.0 + a * a).sqrt() * atan2(b, (1.0 + a * a).sqrt());
    [1.0 + x, 1.0 - x].map(|a| (part(a, 1.0) + part(1.0, a)) * FRAC_2_PI / 2.0).iter().sum()
}

#[test]
fn a_plate_hides_the_sky_and_lights_the_ground_by_its_form_factor() {
    let lit =
        under_a_plate(Material { emission: Rgb::new(2.0, 0.0, 0.0), ..Material::matte(Rgb::zeros()) }, Vec3::zeros());
    for x in [0.0, 0.7, 1.3, 2.0] {
        let (visibility, bounce) = on_ground(&lit, vec3(x, 0.0, 0.0));
        assert!((1.0 - visibility - form_factor(x)).abs() < 0.02, "{x}: {visibility} for {}", form_factor(x));
        assert!((bounce.x / (2.0 * PI) - form_factor(x)).abs() < 0.02 && bounce.y < 1e-3, "{x}: {bounce}");
    }
}

#[test]
fn the_light_round_a_body_does_not_crawl_as_it_moves() {
    let at =
        |place: Vec3| on_ground(&under_a_plate(Material::matte(Rgb::zeros()), place), place + vec3(0.9, 0.3, 0.0)).0;
    for step in 1..4 {
        let moved = at(vec3(0.013, 0.029, 0.0) * step as f32);
        assert!((moved - at(Vec3::zeros())).abs() < 2e-3, "{moved}");
    }
}
