use std::f32::consts::TAU;

use super::lit_puffs::LitPuff;
use super::*;
use crate::math::{Random, Stream, Vec3, exp, ln, vec3};
use crate::render::camera::View;
use crate::render::common::tile::{SKY_DEPTH_M, TILE, Tile, plane};
use crate::render::volume::layer::{Reach, VolumeLayer, VolumePainter};
use crate::world::{Blending, Camera, Cards, Motion, Quality, VOXEL_M};

const SIZE: [usize; 2] = [201, 151];
const CENTER: usize = 75 * 201 + 100;

/// Looks at the origin along +y.
fn view(distance_m: f32) -> View {
    let pose = Camera::pose_looking_at(vec3(0.0, -distance_m, 0.0), Vec3::zeros());
    View::new(&Camera::pinhole(Motion::still(pose), 30.0), SIZE, Quality::Final)
}

fn painters<'a>(puffs: &[LitPuff], view: &'a View) -> [Box<dyn VolumePainter + 'a>; 5] {
    [
        Box::new(Points::new(puffs, view, 0.0, Blending::Absorbing)),
        Box::new(Billboards::new(puffs, view, Vec3::y(), Cards::Fractal)),
        Box::new(DensityStyle::new(puffs, view, false)),
        Box::new(Voxels::new(puffs, view, Vec3::zeros(), VOXEL_M)),
        Box::new(Octree::new(puffs, view, Vec3::y(), false)),
    ]
}

/// The optical depth and the red light of each pixel, in front of a wall.
fn paint(painter: &dyn VolumePainter, view: &View, wall_m: f32) -> Vec<(f32, f32)> {
    let (mut pixels, mut depth_m, mut volume) =
        (vec![(0.0, 0.0); view.width * view.height], plane(), VolumeLayer::default());
    depth_m.fill(wall_m);
    for tile in Tile::covering(view) {
        if painter.paint(tile, &mut [Reach { depth_m: &depth_m, volume: &mut volume }]) {
            for (x, y) in (0..tile.height).flat_map(|y| (0..tile.width).map(move |x| (x, y))) {
                let at = y * TILE + x;
                pixels[(tile.top + y) * view.width + tile.left + x] =
                    (-ln(volume.transmittance[at]), volume.light[0][at]);
            }
        }
    }
    pixels
}

/// The extinction that a picture shows, if it all lies in the plane y = 0.
fn extinction_m2(pixels: &[(f32, f32)], view: &View) -> f32 {
    pixels.iter().map(|pixel| pixel.0).sum::<f32>() * (view.eye.y / view.focal_px) * (view.eye.y / view.focal_px)
}

fn puff(position: Vec3, sigma_m: f32, peak_depth: f32, red: f32) -> LitPuff {
    let extinction_m2 = peak_depth * TAU * sigma_m * sigma_m;
    LitPuff { position, sigma_m, extinction_m2, color: Vec3::x() * red, age_s: 0.5, ..Default::default() }
}

/// 3 m² in all.
fn cloud() -> Vec<LitPuff> {
    let mut random = Random::new(1, Stream::Texture, 0);
    let puff = |key| LitPuff { extinction_m2: 0.001, key, ..puff(random.normal_vector() * 0.7, 0.05, 0.0, 1.0) };
    (0..3000).map(puff).collect()
}

#[test]
fn every_style_shows_all_of_the_dust_from_near_and_from_afar() {
    for view in [15.0, 60.0, 240.0].map(view) {
        for (style, painter) in painters(&cloud(), &view).iter().enumerate() {
            let found = extinction_m2(&paint(&**painter, &view, SKY_DEPTH_M), &view);
            // Billboards draw a random few hundred of these, and the furthest voxels are smaller than a pixel.
            let tolerance = if style == 1 || style == 3 && view.eye.y < -200.0 { 0.12 } else { 0.06 };
            assert!((found / 3.0 - 1.0).abs() < tolerance, "style {style} shows {found} from {}", view.eye.y);
        }
    }
}

#[test]
fn points_hide_as_much_from_afar_as_from_near() {
    let hidden_m2 = |view: View| {
        let pixels = paint(&Points::new(&cloud(), &view, 0.0, Blending::Absorbing), &view, SKY_DEPTH_M);
        extinction_m2(&pixels.iter().map(|pixel| (pixel.1, 0.0)).collect::<Vec<_>>(), &view)
    };
    assert!((hidden_m2(view(120.0)) / hidden_m2(view(12.0)) - 1.0).abs() < 0.1);
}

#[test]
fn additive_points_hide_nothing_and_their_light_adds_up_and_falls_with_the_square_of_the_distance() {
    let light = |count: usize, distance_m: f32| {
        let (view, puffs) = (view(distance_m), vec![puff(Vec3::zeros(), 0.05, 1.0, 1.0); count]);
        let pixels = paint(&Points::new(&puffs, &view, 0.0, Blending::Additive), &view, SKY_DEPTH_M);
        assert!(pixels.iter().all(|pixel| pixel.0 == 0.0));
        pixels.iter().map(|pixel| pixel.1).sum::<f32>()
    };
    assert!((light(50, 10.0) / light(1, 10.0) - 50.0).abs() < 0.01);
    assert!((light(1, 10.0) / light(1, 30.0) - 9.0).abs() < 0.05);
}

#[test]
fn plain_cards_are_all_alike_and_a_wall_cuts_them_off_sharply() {
    let view = view(10.0);
    let draw = |cards, key, wall_m| {
        let puff = LitPuff { key, age_s: key as f32, ..puff(Vec3::zeros(), 0.3, 2.0, 1.0) };
        paint(&Billboards::new(&[puff], &view, Vec3::y(), cards), &view, wall_m)
    };
    let depths = |key| Vec::from_iter(draw(Cards::Plain, key, SKY_DEPTH_M).iter().map(|pixel| pixel.0));
    // Thinning gives each card a weight of its own.
    let (one, other) = (depths(1), depths(2));
    assert!(one.iter().zip(&other).all(|(a, b)| (a / one[CENTER] - b / other[CENTER]).abs() < 1e-3));
    let shown = |cards, wall_m| draw(cards, 1, wall_m)[CENTER].0 / draw(cards, 1, SKY_DEPTH_M)[CENTER].0;
    assert_eq!([9.95, 10.05].map(|wall_m| shown(Cards::Plain, wall_m)), [0.0, 1.0]);
    assert!((shown(Cards::Fractal, 9.95) - 0.5).abs() < 0.1);
}

#[test]
fn a_wall_hides_what_is_behind_it() {
    let view = view(20.0);
    for (style, painter) in painters(&cloud(), &view).iter().enumerate() {
        let [before, through, beyond] =
            [15.0, 20.0, 25.0].map(|wall_m| extinction_m2(&paint(&**painter, &view, wall_m), &view));
        assert!(before == 0.0 && (through / beyond - 0.53).abs() < 0.04, "style {style}: {before} {through} {beyond}");
    }
}

#[test]
fn a_camera_inside_the_dust_gets_finite_pixels() {
    let (view, mut puffs) = (view(0.5), cloud());
    puffs.extend([
        puff(view.eye, 1e-4, 1e9, 1.0),
        puff(view.eye, 1e4, 1.0, 1.0),
        puff(Vec3::repeat(1e20), 1.0, 1.0, 1.0),
    ]);
    for painter in painters(&puffs, &view) {
        let pixels = paint(&*painter, &view, SKY_DEPTH_M);
        assert!(
            pixels.iter().all(|pixel| pixel.0 >= 0.0 && pixel.1.is_finite())
                && pixels.iter().any(|pixel| pixel.1 > 0.0)
        );
    }
}

#[test]
fn a_moving_point_is_brightest_at_its_head_and_fades_to_its_tail() {
    let (view, still) = (view(10.0), puff(Vec3::zeros(), 0.01, 1.0, 1.0));
    let draw = |puff| paint(&Points::new(&[puff], &view, 0.05, Blending::Absorbing), &view, SKY_DEPTH_M);
    let streak = draw(LitPuff { velocity: Vec3::x() * 10.0, ..still });
    assert!((extinction_m2(&streak, &view) / extinction_m2(&draw(still), &view) - 1.0).abs() < 0.03);
    // The tail is a metre long, which is 28 pixels.
    let behind = |pixels: usize| streak[CENTER - pixels - 5..CENTER - pixels].iter().map(|pixel| pixel.0).sum::<f32>();
    assert!(behind(0) > behind(10) && behind(10) > behind(20) && behind(20) > 0.0);
    assert!(behind(30) < 1e-4 && streak[CENTER + 4].0 < 1e-4);
}

#[test]
fn density_adds_depths_or_follows_tong_s_equation_10() {
    let view = view(10.0);
    let depth = |depths: [f32; 2], tong| {
        let puffs = [puff(Vec3::y(), 1.0, depths[1], 1.0), puff(-Vec3::y(), 1.0, depths[0], 1.0)];
        paint(&DensityStyle::new(&puffs, &view, tong), &view, SKY_DEPTH_M)[CENTER].0
    };
    for depths @ [near, far] in [[2.0, 0.1], [0.1, 2.0]] {
        assert!((depth(depths, false) - 2.1).abs() < 0.003);
        assert!((depth(depths, true) - (near + far * exp(-near))).abs() < 0.003);
    }
}

#[test]
fn the_nearer_of_two_dense_puffs_is_the_one_seen() {
    let view = view(10.0);
    for near_red in [0.0, 1.0] {
        let puffs = [puff(Vec3::y() * 3.0, 0.3, 60.0, 1.0 - near_red), puff(Vec3::y() * -3.0, 0.3, 60.0, near_red)];
        for style in [1, 3, 4] {
            let red = paint(&*painters(&puffs, &view)[style], &view, SKY_DEPTH_M)[CENTER].1;
            assert!((red - near_red).abs() < 0.01, "style {style}: {red}");
        }
    }
}

#[test]
fn the_wireframe_follows_a_cell_s_edges() {
    // The cell runs from the origin to 4 m, so its near lower edge lies along the middle row, to the right.
    let (view, puff) = (view(20.0), puff(Vec3::repeat(2.0), 2.0, 0.25, 1.0));
    let [plain, wired] = [false, true].map(|on| paint(&Octree::new(&[puff], &view, Vec3::y(), on), &view, SKY_DEPTH_M));
    let line = |at: usize| wired[at].0 - plain[at].0;
    assert!(line(CENTER + 20) > 1.0 && line(CENTER + 20 - 5 * SIZE[0]) < 1e-4 && line(CENTER - 5) < 1e-4);
}
