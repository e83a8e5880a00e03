//! Known answers for the rasterizer.

use super::*;
use crate::math::{Pose, Random, Rgb, Stream, Vec3, vec2, vec3};
use crate::render::testing::{body, mesh, still};
use crate::world::*;

const SIDE: usize = 200;

/// The inverse depth of every sample, with a focal length of 100 pixels.
fn draw(body: &Body) -> Vec<Lanes> {
    let parts = MeshPart::all_of(body, &Pose::identity(), &MeshCache::default());
    let projection = Projection { scale: 100.0, center_px: vec2(100.0, 100.0), perspective: true };
    let raster = Rasterizer::new(&parts, projection, Rect::sized(SIDE, SIDE));
    let (mut picture, pool) = (vec![[0.0; LANES]; SIDE * SIDE], Pool::default());
    for band in 0..raster.covered().height().div_ceil(BAND) {
        raster.draw_band(band, &pool, |RasterBlock { area, samples, .. }| {
            for (x, y) in (0..area.height()).flat_map(|y| (0..area.width()).map(move |x| (x, y))) {
                picture[(area.top as usize + y) * SIDE + area.left as usize + x] =
                    samples.inverse_depth[y * BLOCK + x].0;
            }
        });
    }
    picture
}

fn covered_px(picture: &[Lanes]) -> f32 {
    picture.iter().flatten().filter(|&&inverse_depth| inverse_depth > 0.0).count() as f32 / LANES as f32
}

fn grey() -> Material {
    Material::matte(Rgb::repeat(0.5))
}

#[test]
fn a_triangle_covers_its_area_and_a_one_sided_one_only_from_the_front() {
    let front = [[-1.3, -0.9, 2.0], [0.21, 1.5, 2.0], [1.7, -0.37, 2.0]];
    let expected = 2500.0 * 0.5 * (3.0 * 2.4 - 0.53 * 1.51);
    for (corners, one_sided, fraction) in [([0, 1, 2], true, 1.0), ([0, 2, 1], false, 1.0), ([0, 2, 1], true, 0.0)] {
        let triangle = Mesh { one_sided, ..mesh(&[&corners.map(|corner| front[corner])], grey()) };
        assert!((covered_px(&draw(&still(triangle))) / expected - fraction).abs() < 5e-4);
    }
}

#[test]
fn shared_edges_leave_no_gaps_whether_or_not_the_mesh_spins() {
    const CELLS: usize = 90;
    let mut random = Random::new(1, Stream::Texture, 0);
    let mut point = |i: usize| {
        // Every other vertex lies exactly on a sample.
        let mut at = |cell: usize| (cell as f32 - 44.875 + (i % 2) as f32 * random.between(-0.3, 0.3)) * 0.04;
        let (x, y) = (at(i % (CELLS + 1)), at(i / (CELLS + 1)));
        (vec3(x, y, 1.0) * if i.is_multiple_of(2) { 2.0 } else { random.between(1.99, 2.01) }).into()
    };
    let points: Vec<[f32; 3]> = (0..(CELLS + 1) * (CELLS + 1)).map(&mut point).collect();
    let quad = |cell: usize| [0, 1, CELLS + 2, CELLS + 1].map(|step| points[cell + cell / CELLS + step]);
    let quads: Vec<_> = (0..CELLS * CELLS).map(quad).collect();
    let mut sheet = still(mesh(&quads.iter().map(|quad| &quad[..]).collect::<Vec<_>>(), grey()));
    for sweep_rad in [0.0, 0.1] {
        sheet.pieces[0].spin_sweep_rad = sweep_rad;
        assert_eq!(covered_px(&draw(&sheet)), (SIDE * SIDE) as f32);
    }
}

#[test]
fn a_floor_that_passes_behind_the_eye_is_cut_at_the_near_plane_and_has_true_depths() {
    let floor = [[-50.0, 0.03, -5.0], [50.0, 0.03, -5.0], [50.0, 0.03, 20.0], [-50.0, 0.03, 20.0]];
    let picture = draw(&still(mesh(&[&floor], grey())));
    for row in 101..SIDE {
        // The floor meets the near plane, 5 cm away, 60 pixels below the horizon.
        let expected = if row < 160 { (row as f32 - 99.5) / 3.0 } else { 0.0 };
        assert!(picture[row * SIDE..][..SIDE].iter().all(|pixel| (pixel[0] - expected).abs() < 1e-3), "row {row}");
    }
    assert_eq!(covered_px(&picture[..100 * SIDE]), 0.0);
}

#[test]
fn skipping_hidden_triangles_changes_no_sample() {
    let mut random = Random::new(2, Stream::Texture, 0);
    let mut triangle = |_| {
        let center = vec3(random.between(-3.0, 3.0), random.between(-3.0, 3.0), random.between(4.0, 6.0));
        [(); 3].map(|()| <[f32; 3]>::from(center + random.normal_vector() * 0.8))
    };
    let triangles: Vec<_> = (0..120).map(&mut triangle).collect();
    let mut nearest = vec![[0.0f32; LANES]; SIDE * SIDE];
    for triangle in &triangles {
        let alone = draw(&still(mesh(&[triangle], grey())));
        nearest.as_flattened_mut().iter_mut().zip(alone.as_flattened()).for_each(|(best, new)| *best = best.max(*new));
    }
    let together = draw(&still(mesh(&triangles.iter().map(|triangle| &triangle[..]).collect::<Vec<_>>(), grey())));
    // Blocks start where the mesh does, which moves the rounding of a sample that lies on an edge.
    let differing = together.as_flattened().iter().zip(nearest.as_flattened()).filter(|(a, b)| (*a - *b).abs() > 1e-4);
    assert!(differing.count() < 5);
}

#[test]
fn the_back_of_a_single_sided_material_is_not_seen() {
    let front = [[0.0, 0.0, 2.0], [0.0, 1.0, 2.0], [1.0, 0.0, 2.0]];
    for base_color_map in [None, Some(Image::of_alpha(0.5).into())] {
        let material = Material { double_sided: false, base_color_map, ..grey() };
        let covered =
            |order: [usize; 3]| covered_px(&draw(&still(mesh(&[&order.map(|i| front[i])], material.clone()))));
        assert!(covered([0, 1, 2]) > 600.0);
        assert_eq!(covered([0, 2, 1]), 0.0);
    }
}

#[test]
fn alpha_is_the_fraction_that_is_covered() {
    let square = [[-1.0, -1.0, 2.0], [1.0, -1.0, 2.0], [1.0, 1.0, 2.0], [-1.0, 1.0, 2.0]];
    let stripes = |width: usize| (0..width).map(move |i| [1.0, 1.0, 1.0, (i * 4 / width % 2) as f32]).collect();
    for (pixels, fraction) in [(vec![[1.0, 1.0, 1.0, 0.25]], 0.25), (stripes(64), 0.5), (stripes(4096), 0.5)] {
        let base_color_map = Some(Image { width: pixels.len(), height: 1, pixels }.into());
        let covered = covered_px(&draw(&still(mesh(&[&square], Material { base_color_map, ..grey() }))));
        assert!((covered / 10_000.0 - fraction).abs() < 0.005, "{covered}");
    }
}

#[test]
fn a_spinning_spoke_is_spread_evenly_over_its_sweep() {
    // Seen along its axle, an eighth of a disc sweeps half a turn.
    let rim = |angle: f32| [crate::math::cos(angle), 0.0, crate::math::sin(angle)];
    let sector: Vec<_> = [[0.0; 3]].into_iter().chain((-4..=4).map(|i| rim((i as f32 * 5.625).to_radians()))).collect();
    let facing = Pose::new(vec3(0.0, 0.0, 2.0), Vec3::x() * std::f32::consts::FRAC_PI_2);
    let mut wheel = body(mesh(&[&sector], grey()), Motion::still(facing));
    wheel.pieces[0].spin_sweep_rad = std::f32::consts::PI;
    let picture = draw(&wheel);
    for (x, y, fraction) in [(135, 100, 0.25), (125, 120, 0.25), (125, 80, 0.25), (70, 100, 0.0)] {
        assert!((covered_px(&picture[y * SIDE + x..][..1]) - fraction).abs() <= 1.0 / 16.0, "{x} {y}");
    }
    assert!((covered_px(&picture) / (std::f32::consts::PI * 2500.0 / 8.0) - 1.0).abs() < 0.01);
}
