use crate::math::{Rgb, Vec3, vec3};
use crate::render::Renderer;
use crate::render::testing::*;
use crate::world::*;

const SIDE: usize = 256;
/// With 90 degrees, the focal length is half the side.
const FOCAL_PX: f32 = 128.0;

/// A glowing rectangle that faces the camera, between these pixels from the middle of the picture.
fn card(depth_m: f32, [left, right]: [f32; 2], [top, bottom]: [f32; 2], emission: Rgb) -> Body {
    let corner = |x: f32, y: f32| [x * depth_m / FOCAL_PX, y * depth_m / FOCAL_PX, depth_m];
    let material = Material { emission, ..Material::matte(Rgb::zeros()) };
    still(mesh(&[&[corner(left, top), corner(left, bottom), corner(right, bottom), corner(right, top)]], material))
}

/// Through a 50 mm lens.
fn dark(bodies: Vec<Body>, f_stop: f32, focus_m: f32) -> World {
    let mut world = World { sky: Sky::Uniform { radiance: Rgb::zeros() }, ..furnace(bodies) };
    world.camera.optics.aperture = Some(Aperture { f_stop, focal_length_m: 0.05, focus_m });
    world
}

/// The thin-lens formula, as a photographer's handbook has it.
fn radius_px(f_stop: f32, focus_m: f32, depth_m: f32) -> f32 {
    let diameter_m = 0.05 * 0.05 / (f_stop * (focus_m - 0.05)) * (depth_m - focus_m).abs() / depth_m;
    0.5 * diameter_m * FOCAL_PX / 0.05
}

/// A plane's sum, and its variance along one axis about the middle.
fn moments(plane: &[f32]) -> (f32, f32) {
    let side = plane.len().isqrt();
    let square = |at: usize| {
        [at % side, at / side].map(|px| px as f32 + 0.5 - (side / 2) as f32).iter().map(|px| px * px).sum::<f32>()
    };
    let sum: f32 = plane.iter().sum();
    (sum, plane.iter().enumerate().map(|(at, value)| value * square(at)).sum::<f32>() / (2.0 * sum))
}

#[test]
fn a_point_of_light_becomes_the_thin_lens_disc_on_both_sides_of_the_focus_and_keeps_its_energy() {
    // Twice the usual size, so that the widest disc stays a radius away from the picture's edge, which brightens it.
    let side = 2 * SIDE;
    for (f_stop, depth_m) in [(2.0, 8.0), (1.0, 3.0), (0.4, 40.0), (0.2, 4.0), (0.06, 9.0), (0.8, 0.5), (0.1, 0.4)] {
        let mut world = dark(vec![card(depth_m, [-0.5, 0.5], [-0.5, 0.5], Rgb::repeat(100.0))], f_stop, 1.0);
        let blurred = render(&world, side, side).linear.unwrap();
        world.camera.optics.aperture = None;
        let ((sum, variance), (sharp_sum, sharp)) =
            (moments(&blurred[1]), moments(&render(&world, side, side).linear.unwrap()[1]));
        let (found_px, wanted_px) = (2.0 * (variance - sharp).sqrt(), 2.0 * radius_px(f_stop, 1.0, depth_m));
        assert!((found_px / wanted_px - 1.0).abs() < 0.05, "{found_px} for {wanted_px}");
        assert!((sum / sharp_sum - 1.0).abs() < 0.03, "{sum} for {sharp_sum} at {wanted_px}");
        // A disc is flat, where a Gaussian of its variance would have twice this in the middle.
        let middle = blurred[1][SIDE * side + SIDE] * std::f32::consts::PI * wanted_px * wanted_px / sum;
        assert!(wanted_px < 8.0 || (middle - 1.0).abs() < 0.15, "{middle} at {wanted_px}");
    }
}

fn edge(front_m: f32, back_m: f32, focus_m: f32) -> [Vec<f32>; 3] {
    let front = card(front_m, [-200.0, 0.0], [-200.0, 200.0], Vec3::x());
    let back = card(back_m, [-200.0, 200.0], [-200.0, 200.0], Vec3::y());
    // A stripe that the front card just hides.
    let stripe = card(0.999 * back_m, [-6.0, -2.0], [-200.0, 200.0], vec3(0.0, 1.0, 1.0));
    let planes = render(&dark(vec![front, back, stripe], 0.1, focus_m), SIDE, SIDE).linear.unwrap();
    planes.map(|plane| plane[100 * SIDE..][..SIDE].to_vec())
}

#[test]
fn a_sharp_edge_has_no_halo_before_a_blurred_background() {
    let [red, green, _] = edge(1.0, 9.0, 1.0);
    assert!((0..SIDE).all(|x| (red[x] - f32::from(x < 128)).abs() < 0.01 && (red[x] + green[x] - 1.0).abs() < 0.01));
}

#[test]
fn a_blurred_edge_in_front_fades_as_a_disc_crosses_it_and_shows_what_it_hid() {
    let ([red, green, blue], radius_px) = (edge(1.0, 9.0, 9.0), radius_px(0.1, 9.0, 1.0));
    for x in 0..SIDE {
        let u = ((128.0 - (x as f32 + 0.5)) / radius_px).clamp(-1.0, 1.0);
        let covered = 0.5 + (u * (1.0 - u * u).sqrt() + libm::asinf(u)) / std::f32::consts::PI;
        assert!((red[x] - covered).abs() < 0.03 && (red[x] + green[x] - 1.0).abs() < 0.01, "{x}: {} {covered}", red[x]);
    }
    assert!(blue[124] > 0.3 && blue[130] < 0.01 && blue[118] < 0.01, "{:?}", &blue[116..132]);
}

#[test]
fn dust_is_blurred_by_its_own_depth_in_every_style_that_has_it() {
    let puff = Puff { position: Vec3::z(), sigma_m: 0.03, extinction_m2: 0.001 };
    let world = World { media: vec![medium([puff], Rgb::repeat(0.5), 0.0)], ..dark(Vec::new(), 0.2, 20.0) };
    for style in [Style::Volume, Style::Density { tong_accumulation: false }] {
        let drawn = |world: &World| {
            let passes = [Pass::Dust, Pass::DustDepth];
            let picture = Renderer::new(RenderSettings { style, ..settings(SIDE, SIDE, &passes) }).render(world);
            (moments(&picture.passes[&Pass::Dust][3]), picture.passes[&Pass::DustDepth][0][128 * SIDE + 128])
        };
        let mut pinhole = world.clone();
        pinhole.camera.optics.aperture = None;
        let (((sum, variance), depth_m), ((sharp_sum, sharp), sharp_m)) = (drawn(&world), drawn(&pinhole));
        let (found_px, wanted_px) = (2.0 * (variance - sharp).sqrt(), radius_px(0.2, 20.0, 1.0));
        assert!(
            (found_px / wanted_px - 1.0).abs() < 0.1 && (sum / sharp_sum - 1.0).abs() < 0.05,
            "{found_px} {wanted_px}"
        );
        assert!((depth_m - 1.0).abs() < 0.1 && (sharp_m - depth_m).abs() < 1e-3, "{depth_m} {sharp_m}");
    }
}

#[test]
fn a_wide_disc_follows_its_point_from_pixel_to_pixel() {
    for x_px in [0.0, 1.0, 3.0, 6.0] {
        let world = dark(vec![card(9.0, [x_px, x_px + 1.0], [0.0, 1.0], Rgb::repeat(1e3))], 0.08, 1.0);
        let plane = &render(&world, SIDE, SIDE).linear.unwrap()[1];
        let moment: f32 = plane.iter().enumerate().map(|(at, light)| light * ((at % SIDE) as f32 - 128.0)).sum();
        let found_px = moment / plane.iter().sum::<f32>();
        assert!((found_px - x_px).abs() < 0.5, "{found_px} for {x_px}");
    }
}

#[test]
fn a_body_behind_opaque_dust_leaves_no_trace() {
    let puff = Puff { position: vec3(0.0, 0.0, 2.0), sigma_m: 0.3, extinction_m2: 400.0 };
    for (f_stop, focus_m) in [(2.0, 2.5), (0.2, 0.6), (0.2, 30.0)] {
        let drawn = |bodies: Vec<Body>| {
            let (sky, media) =
                (Sky::Uniform { radiance: Rgb::repeat(1.0) }, vec![medium([puff], Rgb::repeat(0.9), 0.0)]);
            let renderer = Renderer::new(settings(SIDE, SIDE, &[Pass::Dust]));
            renderer.render(&World { sky, media, ..dark(bodies, f_stop, focus_m) }).passes[&Pass::Dust][3].clone()
        };
        let (bare, backed) = (drawn(Vec::new()), drawn(vec![card(2.8, [-30.0, 30.0], [-30.0, 30.0], Rgb::zeros())]));
        for at in (96..160).flat_map(|row| (96..160).map(move |column| row * SIDE + column)) {
            assert!(bare[at] > 0.9 && (backed[at] - bare[at]).abs() < 0.02, "{} for {} at {at}", backed[at], bare[at]);
        }
    }
}

#[test]
fn an_even_floor_shows_no_line_where_one_slice_meets_the_next() {
    // It is rolled a little, so that the slices' edges cross their cells at every height.
    let corner = |x: f32, z: f32| [x, 0.3 + 0.04 * x, z];
    let material = Material { emission: Rgb::repeat(0.5), ..Material::matte(Rgb::zeros()) };
    let floor = mesh(&[&[corner(-9.0, 9.0), corner(-9.0, 0.1), corner(9.0, 0.1), corner(9.0, 9.0)]], material);
    let [_, green, _] = render(&dark(vec![still(floor)], 0.5, 3.0), SIDE, SIDE).linear.unwrap();
    let middle = (160..225).flat_map(|row| &green[row * SIDE..][40..SIDE - 40]);
    let worst = middle.fold(0.0, |worst: f32, value| worst.max((value / 0.5 - 1.0).abs()));
    assert!(worst < 0.01, "{worst}");
}
